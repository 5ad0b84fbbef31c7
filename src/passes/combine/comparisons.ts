/** Rules for `icmp` of scalars. One with a constant is strict, and an equality if only one value passes or fails. */
import { foldBinary, foldCast } from '../../analysis/constant-folding.js';
import {
  activeBits,
  addNumber,
  bitMask,
  comparisonHolds,
  exactLog2,
  isInteger,
  isNegative,
  isSubsetOfBits,
  negation,
  shiftCount,
  truthValue,
  widthOf,
} from '../../analysis/integer-constants.js';
import { IntegerRange } from '../../analysis/integer-range.js';
import { isOpaque } from '../../analysis/known-bits.js';
import { gepScale, stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { Truth, decideComparison, isKnownNonZero, isNullInvalid } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import {
  IntPredicate,
  Outcome,
  isEqualityPredicate,
  isSignedPredicate,
  unsignedPredicate,
} from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { buildOutcomeTest, plainTest, testsRangePlainly } from './conditions.js';
import {
  NO_WRAP,
  become,
  becomeCompare,
  buildNot,
  constantOperand,
  hasFlag,
  hasOneUse,
  isWholeAddress,
  otherOperand,
} from './rewriting.js';

const region = new IntegerRange();

export function combineComparison(context: PassContext, compare: Value, left: Value, right: Value): Value {
  const body = context.body;
  const predicate: IntPredicate = body.predicate(compare);
  if (left === right) return truthValue(body, (predicate & Outcome.Equal) !== 0);
  if (body.op[right] === Op.Integer) return compareWithConstant(context, compare, left, right);
  if (body.type[left] === Type.Pointer) return compareAddresses(body, compare, left, right);
  const op: Op = body.op[left];
  if (op === body.op[right]) {
    const simpler = compareAlike(body, compare, left, right);
    if (simpler !== NO_VALUE) return simpler;
  }
  if (!isEqualityPredicate(predicate) || widthOf(body, left) === 0) return NO_VALUE;
  if (body.type[left] === Type.I1 && predicate === IntPredicate.Ne) return become(body, compare, Op.Xor, left, right);
  const addend = otherOperand(body, left, Op.Add, right) || otherOperand(body, right, Op.Add, left);
  return addend && becomeCompare(body, compare, predicate, addend, body.integer(body.type[left], 0));
}

/** Whether adding the same to both sides, with these flags, keeps the outcome. */
function keepsOrder(predicate: IntPredicate, flags: number): boolean {
  return (
    isEqualityPredicate(predicate) ||
    (flags & (isSignedPredicate(predicate) ? Flag.NoSignedWrap : Flag.NoUnsignedWrap)) !== 0
  );
}

/** Both sides have the same opcode. */
function compareAlike(body: Body, compare: Value, left: Value, right: Value): Value {
  const op: Op = body.op[left];
  const predicate: IntPredicate = body.predicate(compare);
  if (op < Op.Add || op > Op.PtrToInt) return NO_VALUE;
  const x = body.operand(left, 0);
  const y = body.operand(right, 0);
  if (body.type[x] !== body.type[y]) return NO_VALUE;
  if (op === Op.ZExt) return becomeCompare(body, compare, unsignedPredicate(predicate), x, y);
  if (op === Op.SExt || (op === Op.PtrToInt && isWholeAddress(body, left, x)))
    return becomeCompare(body, compare, predicate, x, y);
  if (op !== Op.Add || !keepsOrder(predicate, body.flags[left] & body.flags[right])) return NO_VALUE;
  if (x === y) return becomeCompare(body, compare, predicate, body.operand(left, 1), body.operand(right, 1));
  const isShared = body.operand(left, 1) === body.operand(right, 1);
  return isShared && hasOneUse(body, left) && hasOneUse(body, right)
    ? becomeCompare(body, compare, predicate, x, y)
    : NO_VALUE;
}

function compareAddresses(body: Body, compare: Value, left: Value, right: Value): Value {
  const predicate: IntPredicate = body.predicate(compare);
  if (!isEqualityPredicate(predicate)) return NO_VALUE;
  const op: Op = body.op[left];
  if (body.op[right] === Op.Null) {
    if (op === Op.IntToPtr && isWholeAddress(body, body.operand(left, 0), left)) {
      return becomeCompare(
        body,
        compare,
        predicate,
        body.operand(left, 0),
        body.zero(body.type[body.operand(left, 0)]),
      );
    }
    if (op === Op.GetElementPtr && hasFlag(body, left, Flag.InBounds) && isNullInvalid(body, left)) {
      return becomeCompare(body, compare, predicate, body.operand(left, 0), right);
    }
    return isKnownNonZero(body, left) ? truthValue(body, predicate === IntPredicate.Ne) : NO_VALUE;
  }
  if (op !== Op.GetElementPtr && body.op[right] !== Op.GetElementPtr) return NO_VALUE;
  const base = stripConstantOffsets(body, left);
  const offset = stripped.offset;
  if (base === stripConstantOffsets(body, right))
    return truthValue(body, (offset === stripped.offset) === (predicate === IntPredicate.Eq));
  return compareWithBase(body, compare, left, right) || compareWithBase(body, compare, right, left);
}

/** `gep inbounds p, i` is p only if i is 0: so a loop over a slice tests its length. */
function compareWithBase(body: Body, compare: Value, gep: Value, base: Value): Value {
  if (body.op[gep] !== Op.GetElementPtr || body.operand(gep, 0) !== base || !hasFlag(body, gep, Flag.InBounds))
    return NO_VALUE;
  if (gepScale(body, gep) === 0) return NO_VALUE;
  const index = body.operand(gep, 1);
  return becomeCompare(body, compare, body.predicate(compare), index, body.zero(body.type[index]));
}

function compareWithConstant(context: PassContext, compare: Value, left: Value, constant: Value): Value {
  const body = context.body;
  const predicate: IntPredicate = body.predicate(compare);
  const isEquality = isEqualityPredicate(predicate);
  if (!isEquality && isFarFromEnds(body, predicate, constant)) {
    if (predicate & Outcome.Equal) {
      const bound = addNumber(body, constant, predicate & Outcome.Less ? 1 : -1);
      return becomeCompare(body, compare, predicate & ~Outcome.Equal, left, bound);
    }
  } else if (!isEquality) {
    if (!region.setToRegion(body, predicate, constant)) return truthValue(body, (predicate & Outcome.Equal) !== 0);
    testsRangePlainly(body, region);
    if (plainTest.predicate !== predicate)
      return becomeCompare(body, compare, plainTest.predicate, left, plainTest.constant);
  }
  if (body.type[left] === Type.I1)
    return isInteger(body, constant, 0) === (predicate === IntPredicate.Ne) ? left : buildNot(context, left);
  const op: Op = body.op[left];
  if (isOpaque(body, left)) return NO_VALUE;
  const isZeroTest = isEquality && isInteger(body, constant, 0);
  if (isZeroTest && op === Op.And) return compareMaskedWithZero(context, compare, left, constant);
  const simpler = op >= Op.Call && op <= Op.PtrToInt ? lookThrough(context, compare, left, constant) : NO_VALUE;
  if (simpler !== NO_VALUE || ((op === Op.Add || op === Op.Sub) && isOpaqueSum(body, left))) return simpler;
  const truth = decideComparison(body, predicate, left, constant);
  return truth === Truth.Unknown ? NO_VALUE : truthValue(body, truth === Truth.True);
}

/** Whether an ordering by this constant passes and fails several values, strict or not, and is no test of the sign. */
function isFarFromEnds(body: Body, predicate: IntPredicate, constant: Value): boolean {
  const limit = 1 << Math.min(Math.max(widthOf(body, constant) - 2, 0), 30);
  const number = body.lowWord(constant);
  return limit > 4 && body.isInt32(constant) && number < limit && number > (isSignedPredicate(predicate) ? -limit : 2);
}

function isOpaqueSum(body: Body, sum: Value): boolean {
  return !hasFlag(body, sum, Flag.NoUnsignedWrap) && isOpaque(body, body.operand(sum, 0));
}

/** `x & y` against 0, by `eq` or `ne`. */
function compareMaskedWithZero(context: PassContext, compare: Value, and: Value, zero: Value): Value {
  const body = context.body;
  const x = body.operand(and, 0);
  const mask = body.operand(and, 1);
  if (body.op[mask] !== Op.Integer || !hasOneUse(body, and)) return NO_VALUE;
  const isMoved = body.op[x] === Op.ZExt || body.op[x] === Op.LShr;
  const simpler = isMoved ? testBitsInPlace(context, compare, x, mask, zero) : NO_VALUE;
  if (simpler !== NO_VALUE || !isNegative(body, mask)) return simpler;
  const limit = negation(body, mask);
  const predicate = body.predicate(compare) === IntPredicate.Eq ? IntPredicate.Ult : IntPredicate.Uge;
  return exactLog2(body, limit) >= 0 ? becomeCompare(body, compare, predicate, x, limit) : NO_VALUE;
}

/** Compares what the left side is made from instead. */
function lookThrough(context: PassContext, compare: Value, left: Value, constant: Value): Value {
  const body = context.body;
  const predicate: IntPredicate = body.predicate(compare);
  const op: Op = body.op[left];
  const x = body.operand(left, 0);
  switch (op) {
    case Op.Call:
      return compareOrdering(context, predicate, left, constant);
    case Op.ZExt:
    case Op.SExt: {
      const narrow = foldCast(body, Op.Trunc, constant, body.type[x]);
      if (foldCast(body, op, narrow, body.type[left]) !== constant) return NO_VALUE;
      return becomeCompare(body, compare, op === Op.ZExt ? unsignedPredicate(predicate) : predicate, x, narrow);
    }
    case Op.Trunc: {
      const isSigned = hasFlag(body, left, Flag.NoSignedWrap);
      if (
        widthOf(body, x) === 0 ||
        !(isSigned || (hasFlag(body, left, Flag.NoUnsignedWrap) && !isSignedPredicate(predicate)))
      )
        return NO_VALUE;
      return becomeCompare(
        body,
        compare,
        predicate,
        x,
        foldCast(body, isSigned ? Op.SExt : Op.ZExt, constant, body.type[x]),
      );
    }
    case Op.PtrToInt:
      return isInteger(body, constant, 0) && isWholeAddress(body, left, x)
        ? becomeCompare(body, compare, predicate, x, body.zero(Type.Pointer))
        : NO_VALUE;
    case Op.Add:
      return compareSum(body, compare, left, constant);
    default:
      return op <= Op.Xor && isEqualityPredicate(predicate)
        ? solveEquality(context, compare, left, constant)
        : NO_VALUE;
  }
}

function compareSum(body: Body, compare: Value, sum: Value, constant: Value): Value {
  const predicate: IntPredicate = body.predicate(compare);
  const addend = constantOperand(body, sum, Op.Add);
  const x = body.operand(sum, 0);
  // A counter that is tested after its step would otherwise live on beside its successor.
  if (addend === NO_VALUE || (body.op[x] === Op.Phi && !hasOneUse(body, sum))) return NO_VALUE;
  const difference = foldBinary(body, Op.Sub, constant, addend);
  if (isEqualityPredicate(predicate)) return becomeCompare(body, compare, predicate, x, difference);
  const isSigned = isSignedPredicate(predicate);
  const direction = !isSigned ? IntPredicate.Ule : isNegative(body, addend) ? IntPredicate.Sge : IntPredicate.Sle;
  if (keepsOrder(predicate, body.flags[sum])) {
    if (comparisonHolds(body, direction, difference, constant))
      return becomeCompare(body, compare, predicate, x, difference);
    return truthValue(body, (predicate & direction & ~Outcome.Equal & 7) === 0);
  }
  region.setToRegion(body, predicate, constant);
  region.move(body, Op.Sub, addend);
  return testsRangePlainly(body, region)
    ? becomeCompare(body, compare, plainTest.predicate, x, plainTest.constant)
    : NO_VALUE;
}

/** `x op y` against a constant, by `eq` or `ne`. */
function solveEquality(context: PassContext, compare: Value, left: Value, constant: Value): Value {
  const body = context.body;
  const predicate: IntPredicate = body.predicate(compare);
  const isEq = predicate === IntPredicate.Eq;
  const op: Op = body.op[left];
  const type = body.type[left];
  const x = body.operand(left, 0);
  const y = body.operand(left, 1);
  const isZero = isInteger(body, constant, 0);
  if (op === Op.Sub && body.op[x] === Op.Integer)
    return becomeCompare(body, compare, predicate, y, foldBinary(body, op, x, constant));
  if (op === Op.Xor && body.op[y] === Op.Integer)
    return becomeCompare(body, compare, predicate, x, foldBinary(body, op, y, constant));
  if (op === Op.And && y === constant && exactLog2(body, y) >= 0) {
    return becomeCompare(body, compare, isEq ? IntPredicate.Ne : IntPredicate.Eq, left, body.integer(type, 0));
  }
  if (op === Op.And && body.op[y] === Op.Integer && hasOneUse(body, left) && isSubsetOfBits(body, constant, y)) {
    const simpler = testBitsInPlace(context, compare, x, y, constant);
    if (simpler !== NO_VALUE) return simpler;
  }
  if (!isZero) return NO_VALUE;
  if (op === Op.Sub || op === Op.Xor)
    return hasOneUse(body, left) ? becomeCompare(body, compare, predicate, x, y) : NO_VALUE;
  const losesNoBits =
    hasFlag(body, left, Flag.Exact) || (hasFlag(body, left, NO_WRAP) && (op === Op.Shl || isKnownNonZero(body, y)));
  if (losesNoBits) return becomeCompare(body, compare, predicate, x, constant);
  if (body.op[y] !== Op.Integer || !hasOneUse(body, left)) return NO_VALUE;
  let limit = NO_VALUE;
  if (op === Op.UDiv) limit = y;
  else if (op === Op.LShr && shiftCount(body, y) >= 0)
    limit = bitMask(body, type, body.lowWord(y), body.lowWord(y) + 1);
  return limit && becomeCompare(body, compare, isEq ? IntPredicate.Ult : IntPredicate.Uge, x, limit);
}

/** Tests the bits of `value` under a mask where they were before a shift or an extension. */
function testBitsInPlace(
  { body, builder }: PassContext,
  compare: Value,
  value: Value,
  mask: Value,
  expected: Value,
): Value {
  const op: Op = body.op[value];
  if (op !== Op.ZExt && op !== Op.LShr) return NO_VALUE;
  const source = body.operand(value, 0);
  if (op === Op.ZExt) {
    if (!hasOneUse(body, value) || activeBits(body, mask) > widthOf(body, source)) return NO_VALUE;
    mask = foldCast(body, Op.Trunc, mask, body.type[source]);
    expected = foldCast(body, Op.Trunc, expected, body.type[source]);
  } else {
    const count = body.operand(value, 1);
    // A mask that leaves 31 bits seldom fits into an instruction.
    const room = Math.min(widthOf(body, value), 31) - activeBits(body, mask);
    if (shiftCount(body, count) < 0 || shiftCount(body, count) > room) return NO_VALUE;
    mask = foldBinary(body, Op.Shl, mask, count);
    expected = foldBinary(body, Op.Shl, expected, count);
  }
  return becomeCompare(body, compare, body.predicate(compare), builder.binary(Op.And, source, mask), expected);
}

/** A test of the result of `llvm.scmp` or `llvm.ucmp` is a test of its arguments. */
function compareOrdering(context: PassContext, predicate: IntPredicate, call: Value, constant: Value): Value {
  const body = context.body;
  const intrinsic = body.intrinsic(call);
  if (intrinsic !== Intrinsic.SCompare && intrinsic !== Intrinsic.UCompare) return NO_VALUE;
  let outcomes = 0;
  for (let result = -1; result <= 1; result++) {
    if (!comparisonHolds(body, predicate, body.integer(body.type[call], result), constant)) continue;
    outcomes |= result < 0 ? Outcome.Less : result > 0 ? Outcome.Greater : Outcome.Equal;
  }
  return buildOutcomeTest(
    context,
    outcomes,
    intrinsic === Intrinsic.SCompare,
    body.callArgument(call, 0),
    body.callArgument(call, 1),
  );
}
