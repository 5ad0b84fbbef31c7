/**
 * Replaces narrow counters that are extended, usually to index an array, with counters as wide as an address.
 *
 * An extension moves through every operation that cannot wrap in its sense, until it reaches a counter or leaves the
 * loop. Each narrow instruction on the way turns into a `trunc` of its wide twin, with the flag that says that nothing
 * was cut off. So other users need not be found, and the `trunc` itself remembers what has been widened.
 */
import { Counter, isInvariant, matchCounterOrNext } from '../../analysis/induction.js';
import { NO_LOOP, type Loop, type Loops } from '../../analysis/loops.js';
import { Flag } from '../../ir/flags.js';
import { NO_TYPE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { isSignedPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import { convert, indexType } from './expansion.js';
import { form, isSimple } from './simplify.js';

const MAX_DEPTH = 4;
const BOTH_ORDERS = Flag.NoSignedWrap | Flag.NoUnsignedWrap;

/** Works on one simple loop at a time. */
export class Widener {
  private readonly counter = new Counter();
  private context!: PassContext;
  private loops!: Loops;
  private loop: Loop = NO_LOOP;
  private type: TypeId = NO_TYPE;
  /** The wrap flag that goes with the kind of extension in hand. */
  private order: number = Flag.NoSignedWrap;

  enter(context: PassContext, loops: Loops, loop: Loop): void {
    this.context = context;
    this.loops = loops;
    this.loop = loop;
    this.type = indexType(context);
  }

  /** Returns whether the `sext` or `zext` is gone. */
  removeExtension(extension: Value): boolean {
    const { body } = this.context;
    const narrow = body.operand(extension, 0);
    if (body.type[extension] !== this.type || this.isInvariant(narrow)) return false;
    const isSigned = body.op[extension] === Op.SExt;
    const mayBeSigned = isSigned || (body.flags[extension] & Flag.NonNegative) !== 0;
    const canWiden =
      (mayBeSigned && this.canWidenAs(Flag.NoSignedWrap, narrow)) ||
      (!isSigned && this.canWidenAs(Flag.NoUnsignedWrap, narrow));
    if (canWiden) body.replace(extension, this.widen(narrow));
    return canWiden;
  }

  /** Compares the wide values, where that lets a `trunc` go. */
  widenComparison(comparison: Value): boolean {
    const { body } = this.context;
    const left = body.operand(comparison, 0);
    const right = body.operand(comparison, 1);
    const narrow = this.isInvariant(left) ? right : left;
    const other = narrow === left ? right : left;
    if (body.op[narrow] !== Op.Trunc || this.isInvariant(narrow)) return false;
    const isSigned = isSignedPredicate(body.predicate(comparison));
    const prefersUnsigned = !isSigned && (body.flags[narrow] & Flag.NoUnsignedWrap) !== 0;
    this.order = prefersUnsigned ? Flag.NoUnsignedWrap : Flag.NoSignedWrap;
    if (!this.isWidened(narrow) || !(this.isInvariant(other) || this.isWidened(other))) return false;
    if (!matchCounterOrNext(this.counter, body, this.loops, this.loop, body.operand(narrow, 0))) return false;
    body.setOperand(comparison, 0, this.widen(left));
    body.setOperand(comparison, 1, this.widen(right));
    eraseIfDead(this.context, narrow);
    return true;
  }

  private isInvariant(value: Value): boolean {
    return isInvariant(this.context.body, this.loops, this.loop, value);
  }

  private isWidened(value: Value): boolean {
    const { body } = this.context;
    if (body.op[value] !== Op.Trunc || (body.flags[value] & this.order) === 0) return false;
    return body.type[body.operand(value, 0)] === this.type;
  }

  private canWidenAs(order: Flag, value: Value): boolean {
    this.order = order;
    return this.canWiden(value, MAX_DEPTH);
  }

  private canWiden(value: Value, depth: number): boolean {
    const { body } = this.context;
    if (this.isInvariant(value) || this.isWidened(value)) return true;
    const op = body.op[value];
    if (op === Op.Phi) {
      const { counter } = this;
      return counter.match(body, this.loops, this.loop, value) && (body.flags[counter.next] & this.order) !== 0;
    }
    const isLinear = op === Op.Add || op === Op.Sub || op === Op.Mul || op === Op.Shl;
    const promise = op === Op.Or ? Flag.Disjoint : isLinear ? this.order : 0;
    if (depth === 0 || (body.flags[value] & promise) === 0) return false;
    if (op === Op.Shl && body.op[body.operand(value, 1)] !== Op.Integer) return false;
    return this.canWiden(body.operand(value, 0), depth - 1) && this.canWiden(body.operand(value, 1), depth - 1);
  }

  private widen(value: Value): Value {
    const { body, builder } = this.context;
    if (this.isInvariant(value)) return this.extendBeforeLoop(value);
    if (body.op[value] === Op.Phi) this.widenCounter(value);
    if (this.isWidened(value)) return body.operand(value, 0);
    const left = this.widen(body.operand(value, 0));
    // If this is an increment, widening its counter has dealt with it.
    if (this.isWidened(value)) return body.operand(value, 0);
    const right = this.widen(body.operand(value, 1));
    if (this.isWidened(value)) return body.operand(value, 0);
    const op = body.op[value];
    const wide = builder.before(value).binary(op, left, right, op === Op.Or ? Flag.Disjoint : this.order);
    this.turnIntoTruncation(value, wide, this.order);
    return wide;
  }

  private extendBeforeLoop(value: Value): Value {
    const { body, builder } = this.context;
    if (this.isWidened(value)) return body.operand(value, 0);
    const outer = this.loops.parent[this.loop];
    const staysFixed = outer !== NO_LOOP && isSimple(outer) && isInvariant(body, this.loops, outer, value);
    builder.before(body.lastInstruction[form.preheader[staysFixed ? outer : this.loop]]);
    return convert(this.context, this.order === Flag.NoSignedWrap ? Op.SExt : Op.ZExt, value, this.type);
  }

  private widenCounter(phi: Value): void {
    const { context, loops, loop, counter } = this;
    const { body, builder } = context;
    counter.match(body, loops, loop, phi);
    const { start, step, next, stride } = counter;
    // Where both extensions give the same, the wide counter serves for both.
    const isNonNegative = stride > 0 && body.isInt32(start) && body.lowWord(start) >= 0;
    const orders = isNonNegative ? body.flags[next] & BOTH_ORDERS : this.order;
    const wideStart = this.extendBeforeLoop(start);
    const wideStep = this.extendBeforeLoop(step);
    const wide = builder.before(phi).phi(this.type, [wideStart, wideStart], [form.preheader[loop], form.latch[loop]]);
    const wideNext = builder.before(next).binary(Op.Add, wide, wideStep, orders);
    body.setOperand(wide, 1, wideNext);
    this.turnIntoTruncation(next, wideNext, orders);
    body.unlink(phi);
    body.insertBefore(body.firstNonPhi(loops.header[loop]), phi);
    this.turnIntoTruncation(phi, wide, orders);
  }

  private turnIntoTruncation(narrow: Value, wide: Value, flags: number): void {
    const { body } = this.context;
    body.reshape(narrow, 1, 0);
    body.initOperand(narrow, 0, wide);
    body.op[narrow] = Op.Trunc;
    body.flags[narrow] = flags;
  }
}
