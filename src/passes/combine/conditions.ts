/** Merges two conditions that are joined by `and`, `or` or the selects that stand for them. */
import { foldBinary } from '../../analysis/constant-folding.js';
import {
  addNumber,
  isInteger,
  isSignedMaximum,
  isSignedMinimum,
  negation,
  truthValue,
} from '../../analysis/integer-constants.js';
import { IntegerRange } from '../../analysis/integer-range.js';
import { Truth, impliedCondition, rangeOfCondition, shareOrder, withoutAddend } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import {
  IntPredicate,
  isEqualityPredicate,
  isSignedPredicate,
  signedPredicate,
  swapPredicate,
} from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { constantOperand, hasOneUse } from './rewriting.js';

const ALL_OUTCOMES = 7;
const firstRange = new IntegerRange();
const secondRange = new IntegerRange();

/** The other results of `testsRangePlainly`. */
export const plainTest = { predicate: IntPredicate.Eq, constant: NO_VALUE };

/** Whether one comparison with a constant accepts exactly this range. It finds the canonical one. */
export function testsRangePlainly(body: Body, { first, last }: IntegerRange): boolean {
  if (first === last) return found(IntPredicate.Eq, first);
  const below = addNumber(body, first, -1);
  const above = addNumber(body, last, 1);
  if (below === above) return found(IntPredicate.Ne, below);
  if (isSignedMinimum(body, first)) return found(IntPredicate.Slt, above);
  if (isSignedMaximum(body, last)) return found(IntPredicate.Sgt, below);
  if (isInteger(body, first, 0)) return found(IntPredicate.Ult, above);
  return isInteger(body, last, -1) && found(IntPredicate.Ugt, below);
}

function found(predicate: IntPredicate, constant: Value): boolean {
  plainTest.predicate = predicate;
  plainTest.constant = constant;
  return true;
}

/** Whether comparing two scalars has one of these `Outcome`s. */
export function buildOutcomeTest(
  { body, builder }: PassContext,
  outcomes: number,
  isSigned: boolean,
  left: Value,
  right: Value,
): Value {
  if (outcomes === 0 || outcomes === ALL_OUTCOMES) return truthValue(body, outcomes !== 0);
  return builder.compareIntegers(
    isSigned && !isEqualityPredicate(outcomes) ? signedPredicate(outcomes) : outcomes,
    left,
    right,
  );
}

/** With `isGuarded`, `second` may be poison without harm where `first` decides. */
export function mergeConditions(
  context: PassContext,
  isAnd: boolean,
  first: Value,
  second: Value,
  isGuarded: boolean,
): Value {
  const { body, builder } = context;
  const implied = impliedCondition(body, first, isAnd, second);
  if (implied !== Truth.Unknown) return (implied === Truth.True) === isAnd ? first : truthValue(body, !isAnd);
  if (body.op[first] !== Op.ICmp || body.op[second] !== Op.ICmp) return NO_VALUE;
  const x = body.operand(first, 0);
  const y = body.operand(first, 1);
  const otherX = body.operand(second, 0);
  const otherY = body.operand(second, 1);
  const predicate: IntPredicate = body.predicate(first);
  if (
    body.op[y] === Op.Integer &&
    body.op[otherY] === Op.Integer &&
    withoutAddend(body, x) === withoutAddend(body, otherX)
  ) {
    return mergeRanges(context, isAnd, first, second);
  }
  if ((x === otherX && y === otherY) || (x === otherY && y === otherX)) {
    const other: IntPredicate = x === otherX ? body.predicate(second) : swapPredicate(body.predicate(second));
    if (!shareOrder(predicate, other)) return NO_VALUE;
    const outcomes = (isAnd ? predicate & other : predicate | other) & ALL_OUTCOMES;
    return buildOutcomeTest(context, outcomes, isSignedPredicate(predicate | other), x, y);
  }
  // What is left is that both are zero, or its opposite.
  if (predicate !== (isAnd ? IntPredicate.Eq : IntPredicate.Ne) || body.predicate(second) !== predicate)
    return NO_VALUE;
  if (y !== otherY || !isInteger(body, y, 0) || !hasOneUse(body, first) || !hasOneUse(body, second)) return NO_VALUE;
  const areMasks = constantOperand(body, x, Op.And) !== NO_VALUE && constantOperand(body, otherX, Op.And) !== NO_VALUE;
  if (isGuarded && !(areMasks && body.operand(x, 0) === body.operand(otherX, 0))) return NO_VALUE;
  return builder.compareIntegers(predicate, builder.binary(Op.Or, x, otherX), y);
}

/** A disjunction is handled as the opposite of the conjunction of the opposites. */
function mergeRanges({ body, builder }: PassContext, isAnd: boolean, first: Value, second: Value): Value {
  if (!rangeOfCondition(body, first, isAnd, firstRange) || !rangeOfCondition(body, second, isAnd, secondRange))
    return NO_VALUE;
  if (!firstRange.overlaps(body, secondRange) || !firstRange.intersect(body, secondRange)) return NO_VALUE;
  if (!isAnd) firstRange.invert(body);
  const x = withoutAddend(body, body.operand(first, 0));
  if (testsRangePlainly(body, firstRange)) return builder.compareIntegers(plainTest.predicate, x, plainTest.constant);
  if (!hasOneUse(body, first) && !hasOneUse(body, second)) return NO_VALUE;
  const span = foldBinary(body, Op.Sub, firstRange.last, firstRange.first);
  return builder.compareIntegers(IntPredicate.Ule, builder.binary(Op.Add, x, negation(body, firstRange.first)), span);
}
