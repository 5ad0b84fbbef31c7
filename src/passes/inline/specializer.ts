/**
 * Works out what is left of a callee at one call site: which values the constant arguments decide, and which blocks
 * can still run. The cost model and the copy both rest on it, so dead code is neither paid for nor copied.
 *
 * It is one walk over the frozen body, which is in reverse postorder unless an unusual list of passes made it. Should
 * an edge lead back to a block that was taken for dead, the walk starts again and keeps everything.
 */
import { foldBinary, foldCast, foldCompare } from '../../analysis/constant-folding.js';
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { Body } from '../../ir/body.js';
import { Header, Word } from '../../ir/frozen-body.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op, isConstantOp, isInstructionOp, isTerminatorOp } from '../../ir/opcodes.js';
import { Cost } from './costs.js';
import { Summary, blockCost, isPassedByValue } from './summary.js';

/** Rows and blocks of the callee go by their numbers in the frozen body. */
export class Specializer {
  frozen: Int32Array = new Int32Array(0);
  firstRow = 0;
  /** One more than the last instruction. */
  instructionLimit = 0;
  /** By row: where its words start. */
  start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By row: what stands for it in the caller, or none so far. */
  values: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block. */
  isLive: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By block: the only successor it can take, or none. */
  taken: Int32Array = new Int32Array(INITIAL_CAPACITY);
  liveBlockCount = 0;
  returnCount = 0;
  /** The last live block that returns. */
  returningBlock = 0;
  cost = 0;
  private body = new Body();

  run(body: Body, call: Value, frozen: Int32Array, summary: Int32Array): void {
    this.body = body;
    this.frozen = frozen;
    const argumentCount = summary[Summary.ArgumentCount];
    const rowLimit = (this.firstRow = argumentCount + 1) + frozen[Header.Rows];
    const start = (this.start = scratch(this.start, rowLimit));
    let at = Header.Length + argumentCount + 2 * frozen[Header.Blocks];
    for (let row = this.firstRow; row < rowLimit; row++) {
      start[row] = at;
      if (isTerminatorOp(frozen[at + Word.Op])) this.instructionLimit = row + 1;
      at += Word.Operands + frozen[at + Word.OperandCount] + frozen[at + Word.ExtraCount];
    }
    for (let prunes = true; ; prunes = false) {
      const values = (this.values = zeroed(this.values, rowLimit));
      for (let index = 0; index < argumentCount; index++) {
        // The callee of a byval argument sees a copy, at another address.
        values[index + 1] = isPassedByValue(summary, index) ? NO_VALUE : body.callArgument(call, index);
      }
      if (this.walk(summary, prunes)) return;
    }
  }

  /** What stands for a row, making it first if it is a constant. */
  valueOf(row: number): Value {
    const { values, frozen } = this;
    if (values[row] !== NO_VALUE || row < this.instructionLimit) return values[row];
    const at = this.start[row];
    if (!isConstantOp(frozen[at + Word.Op])) return NO_VALUE;
    const type = frozen[at + Word.Type];
    return (values[row] = this.body.constantRow(frozen[at], type, frozen[at + Word.Detail], frozen[at + Word.Flags]));
  }

  isEdgeLive(from: number, to: number): boolean {
    return this.isLive[from] !== 0 && (this.taken[from] === NO_BLOCK || this.taken[from] === to);
  }

  private walk(summary: Int32Array, prunes: boolean): boolean {
    const { frozen, start, values } = this;
    const blockLimit = frozen[Header.Blocks] + 1;
    const isLive = (this.isLive = zeroed(this.isLive, blockLimit));
    this.taken = zeroed(this.taken, blockLimit);
    if (prunes) isLive[1] = 1;
    else isLive.fill(1, 1, blockLimit);
    this.cost = this.liveBlockCount = this.returnCount = 0;
    for (let row = this.firstRow; row < this.instructionLimit; row++) {
      const at = start[row];
      const op: Op = frozen[at + Word.Op];
      const block = frozen[at + Word.Block];
      if (!isInstructionOp(op) || isLive[block] === 0) continue;
      if (isTerminatorOp(op)) {
        this.liveBlockCount++;
        this.cost += blockCost(summary, block);
        if (op === Op.Return) {
          this.returnCount++;
          this.returningBlock = block;
        } else if (!this.followEdges(at, block, prunes)) return false;
      } else if (prunes && op >= Op.Add && op <= Op.Phi && (values[row] = this.fold(op, at, block)) !== NO_VALUE) {
        if (op !== Op.Phi && op !== Op.Trunc) this.cost -= Cost.Instruction;
      }
    }
    return true;
  }

  private followEdges(at: number, block: number, prunes: boolean): boolean {
    const { frozen, isLive } = this;
    const op: Op = frozen[at + Word.Op];
    const operandCount = frozen[at + Word.OperandCount];
    let first = at + Word.Operands + operandCount;
    let end = first + frozen[at + Word.ExtraCount];
    const value = prunes && (op === Op.Branch || op === Op.Switch) ? this.constantOperand(at, 0) : NO_VALUE;
    if (this.body.op[value] === Op.Integer) {
      let edge = op === Op.Branch && this.body.lowWord(value) === 0 ? 1 : 0;
      for (let index = 1; index < operandCount; index++) if (this.constantOperand(at, index) === value) edge = index;
      this.taken[block] = frozen[(first += edge)];
      this.cost -= operandCount * Cost.Instruction;
      end = first + 1;
    }
    for (; first < end; first++) {
      if (frozen[first] <= block && isLive[frozen[first]] === 0) return false;
      isLive[frozen[first]] = 1;
    }
    return true;
  }

  private constantOperand(at: number, index: number): Value {
    const value = this.valueOf(this.frozen[at + Word.Operands + index]);
    const op = this.body.op[value];
    return op === Op.Integer || op === Op.Null || op === Op.Global ? value : NO_VALUE;
  }

  private fold(op: Op, at: number, block: number): Value {
    const { body, frozen } = this;
    if (op === Op.Phi) return this.foldPhi(at, block);
    const first = this.constantOperand(at, 0);
    if (first === NO_VALUE) return NO_VALUE;
    if (op >= Op.Trunc && op <= Op.SExt) return foldCast(body, op, first, frozen[at + Word.Type]);
    if (op === Op.Select) {
      return body.op[first] === Op.Integer ? this.constantOperand(at, body.lowWord(first) === 0 ? 2 : 1) : NO_VALUE;
    }
    const second = op <= Op.Xor || op === Op.ICmp ? this.constantOperand(at, 1) : NO_VALUE;
    if (second === NO_VALUE) return NO_VALUE;
    if (op === Op.ICmp) return foldCompare(body, frozen[at + Word.Detail], first, second);
    return foldBinary(body, op, first, second);
  }

  private foldPhi(at: number, block: number): Value {
    const count = this.frozen[at + Word.OperandCount];
    let common = NO_VALUE;
    for (let index = 0; index < count; index++) {
      const from = this.frozen[at + Word.Operands + count + index];
      if (from >= block) return NO_VALUE;
      if (!this.isEdgeLive(from, block)) continue;
      const value = this.constantOperand(at, index);
      if (value === NO_VALUE || (common !== NO_VALUE && value !== common)) return NO_VALUE;
      common = value;
    }
    return common;
  }
}
