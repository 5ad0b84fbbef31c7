/**
 * Sparse conditional constant propagation (Wegman and Zadeck, 1991).
 *
 * Every value is first supposed to have none, and every block never to run. One sweep in reverse postorder settles a
 * function without cycles; only what comes round a back edge needs the lists of users. A small struct has a cell for
 * each field. `undef` counts as a constant that any other may refine.
 */
import { constantMember, foldInstruction, foldLoad } from '../analysis/constant-folding.js';
import type { Users } from '../analysis/users.js';
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import { replaceWithJump } from '../ir/control-flow-edits.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Op, isConstantOp } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';
import type { PassContext } from './context.js';
import { switchTarget } from './simplify-flow/switches.js';
import { removeUnreachableBlocks } from './utilities/dead-code.js';

/** A cell holds one of these, or a constant. A block's exit holds one of these, or its only successor that runs. */
const UNSEEN = 0;
const VARIES = -1;
const MAX_FIELDS = 4;
const MAX_PHI_ENTRIES = 64;

class ConstantPropagation {
  private context!: PassContext;
  private body!: Body;
  /** By value. For a tracked struct, where its cells start in `fields`. */
  private cell: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly fields = new IntList();
  private exit: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private runs: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By block: whether all its instructions have been visited once. */
  private isVisited: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By block: whether the sweep has been there, be it before the block was known to run. */
  private isPassed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly enteredBlocks = new IntList<Block>();
  private readonly changedValues = new IntList<Value>();
  private isSweeping = false;
  private foundConstant = false;

  run(context: PassContext): boolean {
    const body = (this.body = context.body);
    this.context = context;
    this.cell = zeroed(this.cell, body.valueCount);
    this.exit = zeroed(this.exit, body.blockCount);
    this.runs = zeroed(this.runs, body.blockCount);
    this.isVisited = zeroed(this.isVisited, body.blockCount);
    this.isPassed = zeroed(this.isPassed, body.blockCount);
    this.fields.clear();
    this.fields.push(UNSEEN);
    this.enteredBlocks.clear();
    this.changedValues.clear();
    this.foundConstant = false;
    this.solve();
    return this.foundConstant && this.rewrite();
  }

  private solve(): void {
    const { body, enteredBlocks, changedValues } = this;
    const order = this.context.order();
    this.runs[body.entryBlock] = 1;
    this.isSweeping = true;
    for (let index = 0; index < order.count; index++) {
      const block = order.blocks[index];
      this.isPassed[block] = 1;
      if (this.runs[block] !== 0) this.visitBlock(block);
    }
    this.isSweeping = false;
    if (!order.hasCycle) return;
    let users: Users | undefined;
    while (enteredBlocks.length + changedValues.length > 0) {
      if (changedValues.length === 0) {
        this.visitBlock(enteredBlocks.pop());
        continue;
      }
      users ??= this.context.findUsers();
      const value = changedValues.pop();
      for (let index = users.count(value) - 1; index >= 0; index--) {
        const user = users.user(value, index);
        if (this.isVisited[body.block[user]] !== 0) this.visit(user);
      }
    }
  }

  /** After the first time, only its phis. */
  private visitBlock(block: Block): void {
    const { body } = this;
    const isFirst = this.isVisited[block] === 0;
    this.isVisited[block] = 1;
    for (
      let value = body.firstInstruction[block];
      value !== NO_VALUE && (isFirst || body.op[value] === Op.Phi);
      value = body.next[value]
    ) {
      this.visit(value);
    }
  }

  private visit(instruction: Value): void {
    const { body } = this;
    const op = body.op[instruction];
    if (op < Op.Call) this.visitTerminator(instruction);
    if (this.cell[instruction] === VARIES) return;
    if (op <= Op.Call || op === Op.Store) this.lower(instruction, VARIES);
    else if (this.isStruct(instruction)) this.visitStruct(instruction);
    else this.lower(instruction, op === Op.Phi ? this.mergePhi(instruction, -1) : this.evaluate(instruction));
  }

  private evaluate(instruction: Value): number {
    const { body } = this;
    const op = body.op[instruction];
    const count = body.operandCount[instruction];
    if (count === 0 || count > 3 || op === Op.Alloca) return VARIES;
    if (op === Op.Select) return this.mergeSelect(instruction, -1);
    if (op === Op.ExtractValue && body.extraCount[instruction] === 1)
      return this.stateOf(body.operand(instruction, 0), body.extra(instruction, 0));
    const first = this.stateOf(body.operand(instruction, 0), -1);
    const second = count > 1 ? this.stateOf(body.operand(instruction, 1), -1) : first;
    if (first === UNSEEN || second === UNSEEN) return UNSEEN;
    if (first === VARIES || second === VARIES) {
      const known = Math.max(first, second);
      const absorbs =
        known > 0 &&
        body.isInt32(known) &&
        (op === Op.Or ? body.lowWord(known) === -1 : (op === Op.And || op === Op.Mul) && body.lowWord(known) === 0);
      return absorbs ? known : VARIES;
    }
    if (op !== Op.Load) return (count < 3 && foldInstruction(body, instruction, first, second, NO_VALUE)) || VARIES;
    return (
      ((body.flags[instruction] & (Flag.Volatile | Flag.Ordering)) === 0 &&
        foldLoad(this.context, first, body.type[instruction])) ||
      VARIES
    );
  }

  /** Of a whole value, or of one field if `field` is not negative. */
  private stateOf(value: Value, field: number): number {
    const { body } = this;
    const op = body.op[value];
    if (isConstantOp(op)) return field < 0 ? value : constantMember(body, value, field) || VARIES;
    const cell = op === Op.Argument ? VARIES : this.cell[value];
    if (cell <= 0) return cell;
    if (this.isStruct(value)) return field < 0 ? VARIES : this.fields.items[cell + field];
    return field < 0 ? cell : constantMember(body, cell, field) || VARIES;
  }

  private isStruct(value: Value): boolean {
    const type = this.body.type[value];
    return type > Type.X86Amx && this.body.module.types.isStruct(type);
  }

  private visitStruct(instruction: Value): void {
    const { body, fields } = this;
    const op = body.op[instruction];
    const count = body.module.types.fieldCount(body.type[instruction]);
    const isTracked =
      op === Op.Phi || op === Op.Select || (op === Op.InsertValue && body.extraCount[instruction] === 1);
    if (!isTracked || count > MAX_FIELDS) return this.lower(instruction, VARIES);
    if (this.cell[instruction] === UNSEEN) {
      this.cell[instruction] = fields.length;
      for (let field = 0; field < count; field++) fields.push(UNSEEN);
    }
    for (let field = 0; field < count; field++) {
      let state: number;
      if (op === Op.Phi) state = this.mergePhi(instruction, field);
      else if (op === Op.Select) state = this.mergeSelect(instruction, field);
      else if (field === body.extra(instruction, 0)) state = this.stateOf(body.operand(instruction, 1), -1);
      else state = this.stateOf(body.operand(instruction, 0), field);
      const slot = this.cell[instruction] + field;
      state = this.meet(fields.items[slot], state);
      if (state !== fields.items[slot] && !this.isSweeping) this.changedValues.push(instruction);
      fields.items[slot] = state;
    }
  }

  private mergePhi(phi: Value, field: number): number {
    const { body } = this;
    if (body.operandCount[phi] > MAX_PHI_ENTRIES) return VARIES;
    let state = UNSEEN;
    for (let index = body.operandCount[phi] - 1; index >= 0 && state !== VARIES; index--) {
      const exit = this.exit[body.incomingBlock(phi, index)];
      if (exit === VARIES || exit === body.block[phi])
        state = this.meet(state, this.stateOf(body.operand(phi, index), field));
    }
    return state;
  }

  private mergeSelect(select: Value, field: number): number {
    const { body } = this;
    const condition = this.stateOf(body.operand(select, 0), -1);
    if (condition === UNSEEN) return UNSEEN;
    if (condition > 0 && body.op[condition] === Op.Integer)
      return this.stateOf(body.operand(select, body.lowWord(condition) !== 0 ? 1 : 2), field);
    return this.meet(this.stateOf(body.operand(select, 1), field), this.stateOf(body.operand(select, 2), field));
  }

  private meet(first: number, second: number): number {
    if (first === second || second === UNSEEN) return first;
    if (first === UNSEEN) return second;
    if (first === VARIES || second === VARIES) return VARIES;
    const { op } = this.body;
    if (op[first] === Op.Poison || (op[first] === Op.Undef && op[second] !== Op.Poison)) return second;
    return op[second] === Op.Poison || op[second] === Op.Undef ? first : VARIES;
  }

  private lower(instruction: Value, state: number): void {
    state = this.meet(this.cell[instruction], state);
    if (state === this.cell[instruction]) return;
    this.cell[instruction] = state;
    if (state !== VARIES) this.foundConstant = true;
    if (!this.isSweeping) this.changedValues.push(instruction);
  }

  private visitTerminator(terminator: Value): void {
    const { body } = this;
    const block = body.block[terminator];
    const old = this.exit[block];
    if (old === VARIES) return;
    let exit = this.exitOf(terminator);
    if (exit === old || exit === UNSEEN) return;
    if (old !== UNSEEN) exit = VARIES;
    this.exit[block] = exit;
    if (exit !== VARIES) {
      this.foundConstant = true;
      this.enter(exit);
    } else
      for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--)
        this.enter(body.successor(terminator, edge));
  }

  private exitOf(terminator: Value): number {
    const { body } = this;
    const op = body.op[terminator];
    if (op !== Op.Branch && op !== Op.Switch) return VARIES;
    const condition = this.stateOf(body.operand(terminator, 0), -1);
    if (condition <= 0) return condition;
    if (body.op[condition] !== Op.Integer) return VARIES;
    return op === Op.Switch
      ? switchTarget(body, terminator, condition)
      : body.successor(terminator, body.lowWord(condition) !== 0 ? 0 : 1);
  }

  private enter(block: Block): void {
    this.runs[block] = 1;
    if (this.isPassed[block] !== 0) this.enteredBlocks.push(block);
  }

  private rewrite(): boolean {
    const { body, context } = this;
    let changed = false;
    let changedFlow = false;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      if (this.runs[block] === 0) continue;
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (this.cell[value] <= 0 || this.isStruct(value)) continue;
        body.replace(value, this.cell[value]);
        changed = true;
      }
      if (this.exit[block] <= 0) continue;
      replaceWithJump(body, body.lastInstruction[block], this.exit[block]);
      changedFlow = true;
    }
    if (!changedFlow) return changed;
    context.flowChanged();
    removeUnreachableBlocks(context);
    return true;
  }
}

const propagation = new ConstantPropagation();

export function propagateConstants(context: PassContext): boolean {
  return propagation.run(context);
}
