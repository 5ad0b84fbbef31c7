import type { Body } from '../ir/body.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate, Outcome, isSignedPredicate } from '../ir/predicates.js';
import { foldBinary } from './constant-folding.js';
import { addNumber, bitMask, comparisonHolds, complement, widthOf } from './integer-constants.js';

/**
 * The integers from `first` up to and with `last`, which are `Integer` rows of one type. It may wrap around. It is
 * never empty and never holds every value: whatever would make it so returns false and leaves it meaningless.
 */
export class IntegerRange {
  first: Value = NO_VALUE;
  last: Value = NO_VALUE;

  set(body: Body, first: Value, last: Value): boolean {
    this.first = first;
    this.last = last;
    return addNumber(body, last, 1) !== first;
  }

  /** To the values x for which `x predicate constant` holds. */
  setToRegion(body: Body, predicate: IntPredicate, constant: Value): boolean {
    if (predicate === IntPredicate.Eq || predicate === IntPredicate.Ne) {
      this.first = this.last = constant;
      if (predicate === IntPredicate.Ne) this.invert(body);
      return true;
    }
    const bits = widthOf(body, constant);
    const greatest = bitMask(body, body.type[constant], 0, isSignedPredicate(predicate) ? bits - 1 : bits);
    // A strict comparison that never holds wraps around to every value.
    const gap = predicate & Outcome.Equal ? 0 : 1;
    if (predicate & Outcome.Greater) return this.set(body, addNumber(body, constant, gap), greatest);
    return this.set(body, complement(body, greatest), addNumber(body, constant, -gap));
  }

  invert(body: Body): void {
    const first = this.first;
    this.first = addNumber(body, this.last, 1);
    this.last = addNumber(body, first, -1);
  }

  /** Adds a constant to every member, or subtracts it. */
  move(body: Body, op: Op.Add | Op.Sub, constant: Value): void {
    this.first = foldBinary(body, op, this.first, constant);
    this.last = foldBinary(body, op, this.last, constant);
  }

  has(body: Body, constant: Value): boolean {
    const isFromFirst = comparisonHolds(body, IntPredicate.Uge, constant, this.first);
    const isUpToLast = comparisonHolds(body, IntPredicate.Ule, constant, this.last);
    return this.wraps(body, IntPredicate.Ugt) ? isFromFirst || isUpToLast : isFromFirst && isUpToLast;
  }

  /** Whether it passes from the greatest value to the least, in the unsigned or the signed order. */
  wraps(body: Body, order: IntPredicate.Ugt | IntPredicate.Sgt): boolean {
    return comparisonHolds(body, order, this.first, this.last);
  }

  overlaps(body: Body, other: IntegerRange): boolean {
    return this.has(body, other.first) || other.has(body, this.first);
  }

  contains(body: Body, other: IntegerRange): boolean {
    return this.has(body, other.first) && !other.has(body, addNumber(body, this.last, 1));
  }

  /** Keeps what is also in a range that overlaps it. False, with no change, if that is two pieces. */
  intersect(body: Body, other: IntegerRange): boolean {
    const hasStartOfOther = this.has(body, other.first);
    if (hasStartOfOther && other.has(body, this.first) && this.first !== other.first) return false;
    if (hasStartOfOther) this.first = other.first;
    if (this.has(body, other.last)) this.last = other.last;
    return true;
  }
}
