/** Shapes of integer code that several targets fold into one instruction. */
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { IntPredicate, unsignedPredicate } from '../ir/predicates.js';
import { Type } from '../ir/types.js';
import type { Selector } from './selector.js';

/** The amount of a shift by a constant that is in range, or -1. */
export function shiftAmount({ body, module }: Selector, shift: Value): number {
  const op = body.op[shift];
  if (op < Op.Shl || op > Op.AShr || !body.isInt32(body.operand(shift, 1))) return -1;
  const amount = body.lowWord(body.operand(shift, 1));
  return amount >= 0 && amount < module.types.bits(body.type[shift]) ? amount : -1;
}

export function isAllOnes({ body }: Selector, value: Value): boolean {
  return body.isInt32(value) && body.lowWord(value) === -1;
}

/** What a foldable `not` complements; none for any other value. */
export function complemented(selector: Selector, value: Value): Value {
  const { body } = selector;
  const isNot = body.op[value] === Op.Xor && isAllOnes(selector, body.operand(value, 1)) && selector.isFoldable(value);
  return isNot ? body.operand(value, 0) : NO_VALUE;
}

function isComparison({ body }: Selector, value: Value, predicate: IntPredicate): boolean {
  return (
    body.op[value] === Op.ICmp && body.predicate(value) === predicate && body.type[body.operand(value, 0)] === Type.I32
  );
}

/** Whether a `select` is how legalization compares two pairs of words: the low ones if the high ones are equal. */
export function comparesPairs(selector: Selector, select: Value): boolean {
  const { body } = selector;
  if (body.op[select] !== Op.Select || body.op[body.operand(select, 2)] !== Op.ICmp) return false;
  const [isEqual, low, high] = [body.operand(select, 0), body.operand(select, 1), body.operand(select, 2)];
  const predicate: IntPredicate = body.predicate(high);
  return (
    predicate !== IntPredicate.Eq &&
    predicate !== IntPredicate.Ne &&
    isComparison(selector, isEqual, IntPredicate.Eq) &&
    isComparison(selector, low, unsignedPredicate(predicate)) &&
    body.operand(isEqual, 0) === body.operand(high, 0) &&
    body.operand(isEqual, 1) === body.operand(high, 1)
  );
}

/** A sum or difference of words, and the carry or borrow of another: `left op right op carry(lowLeft op lowRight)`. */
export interface CarryChain {
  left: Value;
  /** None for zero. */
  right: Value;
  lowLeft: Value;
  lowRight: Value;
  /** The lower operation, if only parts of the chain come after it, so that it can wait until `root`. */
  low: Value;
}

/** For the `add` or `sub` that is `root`, in the form that legalization gives it. */
export function matchCarryChain(selector: Selector, high: Value): CarryChain | undefined {
  const { body } = selector;
  const op = body.op[high];
  const [partial, carry] = [body.operand(high, 0), body.operand(high, 1)];
  if (body.op[carry] !== Op.ZExt || !selector.isFoldable(carry)) return undefined;
  const wraps = body.operand(carry, 0);
  if (!isComparison(selector, wraps, IntPredicate.Ult) || !selector.isFoldable(wraps)) return undefined;
  let [lowLeft, lowRight] = [body.operand(wraps, 0), body.operand(wraps, 1)];
  if (op === Op.Add) {
    if (body.op[lowLeft] !== Op.Add || body.operand(lowLeft, 0) !== lowRight) return undefined;
    [lowLeft, lowRight] = [lowRight, body.operand(lowLeft, 1)];
  }
  const isFolded = body.op[partial] === op && selector.isFoldable(partial);
  let low = body.previous[high];
  while (low === carry || low === wraps || (isFolded && low === partial)) low = body.previous[low];
  const isLow = body.op[low] === op && body.operand(low, 0) === lowLeft && body.operand(low, 1) === lowRight;
  return {
    left: isFolded ? body.operand(partial, 0) : partial,
    right: isFolded ? body.operand(partial, 1) : NO_VALUE,
    lowLeft,
    lowRight,
    low: isLow ? low : NO_VALUE,
  };
}
