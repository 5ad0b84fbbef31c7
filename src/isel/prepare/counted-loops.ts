/**
 * Shapes each loop of one block for a machine with hardware loops and post-incrementing accesses. Every address that
 * moves by a constant gets a pointer of its own, and the exit test becomes a word that counts down to zero. A count of
 * zero then stands for 2^32.
 */
import { Counter, ExitTest, isInvariant } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../../passes/context.js';
import { advance, convert, expandCount, indexType, withNumber } from '../../passes/loops/expansion.js';
import { form, isSimple, loopPass } from '../../passes/loops/simplify.js';
import { eraseIfDead } from '../../passes/utilities/dead-code.js';
import { walkAddress } from '../address-parts.js';

/** Each takes a register. */
const MAX_POINTERS = 5;
const MAX_STEPS = 24;

export const prepareCountedLoops = loopPass((context, loops) => {
  let changed = false;
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.blockCount(loop) !== 1 || !isSimple(loop)) continue;
    new CountedLoop(context, loops, loop).prepare();
    changed = true;
  }
  return changed;
}, false);

class CountedLoop {
  private readonly counter = new Counter();
  private steps = 0;

  constructor(
    private readonly context: PassContext,
    private readonly loops: Loops,
    private readonly loop: Loop,
  ) {}

  prepare(): void {
    const { body } = this.context;
    const block = this.loops.header[this.loop];
    const accesses: Value[] = [];
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] === Op.Call && body.intrinsic(value) === 0) return;
      if (body.op[value] === Op.Load || body.op[value] === Op.Store) accesses.push(value);
    }
    this.countDown();
    const pointers = new Map<Value, Value>();
    for (const access of accesses) this.reduceAddress(access, pointers);
    this.eraseIdleCounters();
  }

  private countDown(): void {
    const { context, loops, loop } = this;
    const { body, builder, module } = context;
    const block = loops.header[loop];
    const test = new ExitTest();
    if (!test.match(context, loops, loop, block, block)) return;
    const constant = test.constantCount(body);
    const isNarrow = module.types.bits(body.type[test.counter.step]) <= 32;
    if (constant < 0 ? !isNarrow || !test.isCountable(body) : constant >= 2 ** 31) return;
    builder.before(body.lastInstruction[form.preheader[loop]]);
    const count = withNumber(context, Op.Add, convert(context, Op.ZExt, expandCount(context, test), Type.I32), 1);
    const left = this.addCounter(count, body.integer(Type.I32, -1));
    const predicate = test.insideEdge === 0 ? IntPredicate.Ne : IntPredicate.Eq;
    body.setOperand(
      test.branch,
      0,
      builder.compareIntegers(predicate, body.operand(left, 1), body.integer(Type.I32, 0)),
    );
    eraseIfDead(context, test.comparison);
  }

  /** Leaves the builder at the end of the loop. */
  private addCounter(start: Value, step: Value): Value {
    const { context, loop } = this;
    const { body, builder } = context;
    const block = this.loops.header[loop];
    const phi = builder
      .before(body.firstInstruction[block])
      .phi(body.type[start], [start, start], [form.preheader[loop], block]);
    builder.before(body.lastInstruction[block]);
    body.setOperand(phi, 1, advance(context, phi, step));
    return phi;
  }

  /** `pointers` has the new pointer for each address that has one. */
  private reduceAddress(access: Value, pointers: Map<Value, Value>): void {
    const { context } = this;
    const { body, builder, module } = context;
    const address = body.pointerOperand(access);
    const root = stripConstantOffsets(body, address);
    const offset = body.integer(indexType(context), stripped.offset);
    if (body.op[root] !== Op.GetElementPtr || body.type[root] !== Type.Pointer) return;
    let pointer = pointers.get(root);
    if (pointer === undefined) {
      const spare = 32 - module.layout.indexBits();
      this.steps = 0;
      const stride = this.strideOf(root);
      if (stride === undefined || stride << spare === 0 || pointers.size === MAX_POINTERS) return;
      builder.before(body.lastInstruction[form.preheader[this.loop]]);
      pointer = this.addCounter(this.firstValueOf(root), body.integer(indexType(context), (stride << spare) >> spare));
      pointers.set(root, pointer);
    }
    builder.before(access);
    body.setOperand(access, body.op[access] === Op.Store ? 1 : 0, advance(context, pointer, offset));
    eraseIfDead(context, address);
  }

  /** How far the bits of a value that count in an address move in each iteration. Undefined if that is no constant. */
  private strideOf(value: Value): number | undefined {
    const { body, module } = this.context;
    if (isInvariant(body, this.loops, this.loop, value)) return 0;
    if (++this.steps > MAX_STEPS || module.layout.bits(body.type[value]) < module.layout.indexBits()) return undefined;
    const op: Op = body.op[value];
    if (op === Op.Phi)
      return (this.counter.match(body, this.loops, this.loop, value) && this.counter.stride) || undefined;
    if (module.types.isVector(body.type[value]) || !LINEAR_OPS.includes(op)) return undefined;
    let sum = this.strideOf(body.operand(value, 0));
    const add = (term: Value, scale: number): void => {
      const stride = sum === undefined ? undefined : this.strideOf(term);
      sum = stride === undefined ? undefined : (sum! + Math.imul(stride, scale)) | 0;
    };
    if (sum === undefined || body.operandCount[value] === 1) return sum;
    const right = body.operand(value, 1);
    if (op === Op.GetElementPtr) walkAddress(body, value, add);
    else if (op === Op.Mul || op === Op.Shl) {
      if (!body.isInt32(right) || (op === Op.Shl && body.lowWord(right) >>> 0 > 31)) return undefined;
      return op === Op.Mul ? Math.imul(sum, body.lowWord(right)) : sum << body.lowWord(right);
    } else if (op === Op.Or && (body.flags[value] & Flag.Disjoint) === 0) return undefined;
    else add(right, op === Op.Sub ? -1 : 1);
    return sum;
  }

  /** Computes, at the builder's position, what a value with a stride is in the first iteration. */
  private firstValueOf(value: Value): Value {
    const { body, builder } = this.context;
    if (isInvariant(body, this.loops, this.loop, value)) return value;
    if (this.counter.match(body, this.loops, this.loop, value)) return this.counter.start;
    const operands = Array.from({ length: body.operandCount[value] }, (_, index) =>
      this.firstValueOf(body.operand(value, index)),
    );
    const op: Op = body.op[value];
    const isZero = (operand: Value): boolean => body.isInt32(operand) && body.lowWord(operand) === 0;
    if (op === Op.GetElementPtr && operands.slice(1).every(isZero)) return operands[0];
    if (isZero(operands[0]) && (operands.length === 1 || op === Op.Mul || op === Op.Shl))
      return body.integer(body.type[value], 0);
    return builder.instruction(op, body.type[value], operands, [], body.detail[value], 0);
  }

  /** Those that only keep themselves going. */
  private eraseIdleCounters(): void {
    const { counter, loops, loop } = this;
    const { body } = this.context;
    for (let phi = body.firstInstruction[loops.header[loop]], following; body.op[phi] === Op.Phi; phi = following) {
      following = body.next[phi];
      if (!counter.match(body, loops, loop, phi) || body.useCount[phi] + body.useCount[counter.next] !== 2) continue;
      if (following === counter.next) following = body.next[following];
      body.erase(counter.next);
      body.erase(phi);
    }
  }
}

const LINEAR_OPS = [Op.Add, Op.Sub, Op.Or, Op.Mul, Op.Shl, Op.Trunc, Op.ZExt, Op.SExt, Op.GetElementPtr];
