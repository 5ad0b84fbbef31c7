/** The values that the counters of a loop stay within, which decide comparisons and rule out wrapping. */
import { holdsIn, holdsThroughout } from '../../analysis/guards.js';
import {
  Counter,
  ExitTest,
  UNKNOWN_COUNT,
  isInvariant,
  matchCounterOrNext,
  wrapFlagFor,
} from '../../analysis/induction.js';
import { NO_LOOP, type Loop, type Loops } from '../../analysis/loops.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import {
  IntPredicate,
  Outcome,
  invertIntPredicate,
  isSignedPredicate,
  swapPredicate,
  unsignedPredicate,
} from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { form } from './simplify.js';

const BOTH_ORDERS = Flag.NoSignedWrap | Flag.NoUnsignedWrap;

/** Of one simple loop at a time, from the test in its latch. */
export class CounterFacts {
  readonly test = new ExitTest();
  /** At most this many back edges are taken. */
  count = UNKNOWN_COUNT;
  /** The phi that is always short of the test's bound, if there is one. */
  private bounded: Value = NO_VALUE;
  /** The strict predicate that says so. */
  private relation: IntPredicate = IntPredicate.Ult;

  private readonly counter = new Counter();
  private context!: PassContext;
  private loops!: Loops;
  private loop: Loop = NO_LOOP;
  private preheader: Block = NO_BLOCK;

  compute(context: PassContext, loops: Loops, loop: Loop): void {
    const { test } = this;
    this.context = context;
    this.loops = loops;
    this.loop = loop;
    this.preheader = form.preheader[loop];
    this.bounded = NO_VALUE;
    this.count = UNKNOWN_COUNT;
    if (!test.match(context, loops, loop, form.latch[loop], form.latch[loop])) return;
    this.count = test.constantCount(context.body);
    if (!test.testsNext || (test.predicate & Outcome.Equal) !== 0) return;
    // By induction: the start is short of the bound, and the test says the same of each later value.
    if (test.predicate !== IntPredicate.Ne) this.tryRelation(test.predicate);
    else if (test.counter.stride === 1) this.tryRelation(IntPredicate.Ult, IntPredicate.Slt);
    else if (test.counter.stride === -1) this.tryRelation(IntPredicate.Ugt, IntPredicate.Sgt);
  }

  /** The wrap flags that the increment of an integer counter can have. */
  wrapFlags(counter: Counter): number {
    const { body, module } = this.context;
    const { start, stride } = counter;
    let flags = body.flags[counter.next] & BOTH_ORDERS;
    if (counter.phi === this.bounded) {
      if (stride === 1 && (this.relation & Outcome.Less) !== 0) flags |= wrapFlagFor(this.relation);
      if (stride === -1 && this.relation === IntPredicate.Sgt) flags |= Flag.NoSignedWrap;
    }
    const type = body.type[start];
    if (this.hasConstantRange(counter)) {
      const end = body.lowWord(start) + (this.count + 1) * stride;
      const half = 2 ** (module.types.bits(type) - 1);
      if (end >= -half && end < half) flags |= Flag.NoSignedWrap;
      if (stride > 0 && body.lowWord(start) >= 0 && end < half * 2) flags |= Flag.NoUnsignedWrap;
    }
    const mayStayPositive = flags === Flag.NoSignedWrap && stride > 0;
    return mayStayPositive && this.holds(IntPredicate.Sge, start, body.integer(type, 0)) ? BOTH_ORDERS : flags;
  }

  /** What a comparison in the loop always gives, if that is known. */
  decide(comparison: Value): boolean | undefined {
    const { loops, loop } = this;
    const { body } = this.context;
    const side = isInvariant(body, loops, loop, body.operand(comparison, 1)) ? 0 : 1;
    const value = body.operand(comparison, side);
    const limit = body.operand(comparison, 1 - side);
    if (!isInvariant(body, loops, loop, limit) || !matchCounterOrNext(this.counter, body, loops, loop, value)) return;
    if (this.counter.stride === 0) return;
    const predicate: IntPredicate = side === 0 ? body.predicate(comparison) : swapPredicate(body.predicate(comparison));
    if (this.alwaysHolds(predicate, value, limit)) return true;
    return this.alwaysHolds(invertIntPredicate(predicate), value, limit) ? false : undefined;
  }

  private alwaysHolds(predicate: IntPredicate, value: Value, limit: Value): boolean {
    const { counter } = this;
    const { body } = this.context;
    if (this.hasConstantRange(counter) && body.isInt32(limit)) return this.holdsInRange(predicate, value, limit);
    const ahead = counter.stride > 0 ? Outcome.Greater : Outcome.Less;
    const direction = predicate & (Outcome.Less | Outcome.Greater);
    if (direction === ahead && (counter.monotonicOrders(body) & wrapFlagFor(predicate)) !== 0) {
      return this.holds(predicate, counter.start, limit);
    }
    if (value !== this.bounded) return false;
    const staysPositive = this.relation === IntPredicate.Slt && counter.monotonicOrders(body) === BOTH_ORDERS;
    if (this.followsFromBound(this.relation, predicate, limit)) return true;
    return (
      staysPositive &&
      this.holds(IntPredicate.Sge, counter.start, body.integer(body.type[value], 0)) &&
      this.followsFromBound(unsignedPredicate(this.relation), predicate, limit)
    );
  }

  private followsFromBound(relation: IntPredicate, predicate: IntPredicate, limit: Value): boolean {
    const follows = predicate === IntPredicate.Ne || (predicate & ~Outcome.Equal) === relation;
    return follows && this.holds(relation | Outcome.Equal, this.test.bound, limit);
  }

  private holdsInRange(predicate: IntPredicate, value: Value, limit: Value): boolean {
    const { counter } = this;
    const { body, module } = this.context;
    const first = body.lowWord(counter.start) + (value === counter.next ? counter.stride : 0);
    const last = first + this.count * counter.stride;
    const low = Math.min(first, last);
    const high = Math.max(first, last);
    const half = 2 ** (module.types.bits(body.type[value]) - 1);
    if (low < -half || high >= half) return false;
    if (!isSignedPredicate(predicate) && (low < 0 || body.lowWord(limit) < 0)) return false;
    return holdsThroughout(predicate, low, high, body.lowWord(limit));
  }

  hasConstantRange(counter: Counter): boolean {
    const isSmall = this.count !== UNKNOWN_COUNT && this.count < 2 ** 32;
    return isSmall && counter.stride !== 0 && this.context.body.isInt32(counter.start);
  }

  private tryRelation(first: IntPredicate, second = first): void {
    const { counter, bound } = this.test;
    this.relation = this.holds(first, counter.start, bound) ? first : second;
    if (this.holds(this.relation, counter.start, bound)) this.bounded = counter.phi;
  }

  private holds(predicate: IntPredicate, left: Value, right: Value): boolean {
    return holdsIn(this.context, this.preheader, predicate, left, right);
  }
}
