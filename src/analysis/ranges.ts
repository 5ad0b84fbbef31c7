/** Bounds on values and the outcomes of comparisons, from shallow searches. All hold unless the value is poison. */
import { attachmentOf } from '../ir/attachments.js';
import { Attribute } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_METADATA, NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import {
  IntPredicate,
  Outcome,
  invertIntPredicate,
  isEqualityPredicate,
  isSignedPredicate,
  swapPredicate,
} from '../ir/predicates.js';
import { Type } from '../ir/types.js';
import { foldBinary, foldCast, isNonNullGlobal } from './constant-folding.js';
import {
  addNumber,
  bitMask,
  complement,
  isInteger,
  isNegative,
  negation,
  shiftCount,
  widthOf,
} from './integer-constants.js';
import { IntegerRange } from './integer-range.js';
import { computeKnownBits, knownOnes, knownZeros } from './known-bits.js';
import { attributesOfValue, promisedRange, promisedRangeStart } from './value-promises.js';

export { isKnownNonNegative } from './known-bits.js';

export const enum Truth {
  Unknown = -1,
  False,
  True,
}

const MAX_DEPTH = 4;
const MAX_PHI_INPUTS = 4;
const NON_NULL_ATTRIBUTES = (1 << Attribute.NonNull) | (1 << Attribute.Dereferenceable) | (1 << Attribute.ByValue);

const actual = new IntegerRange();
const region = new IntegerRange();

/** Sets `range` to one that holds the value, or returns false if it knows none. */
export function computeRange(body: Body, value: Value, range: IntegerRange, depth = 0): boolean {
  const op: Op = body.op[value];
  if (widthOf(body, value) === 0) return false;
  if (op === Op.Load || op === Op.Argument || op === Op.Call || op === Op.Invoke) {
    const first = promisedRangeStart(body, value);
    if (first !== NO_VALUE) return range.set(body, first, addNumber(body, promisedRange.end, -1));
    return op === Op.Call && rangeOfIntrinsic(body, value, range);
  }
  if (depth < MAX_DEPTH && op >= Op.Add && op <= Op.SExt && rangeFromOperands(body, value, range, depth + 1))
    return true;
  computeKnownBits(body, value, depth);
  if ((knownZeros.high | knownOnes.high) >= 0) return false;
  const type = body.type[value];
  return range.set(
    body,
    body.integer(type, knownOnes.low, knownOnes.high),
    body.integer(type, ~knownZeros.low, ~knownZeros.high),
  );
}

function rangeOfIntrinsic(body: Body, call: Value, range: IntegerRange): boolean {
  const intrinsic = body.intrinsic(call);
  const type = body.type[call];
  if (intrinsic >= Intrinsic.PopulationCount && intrinsic <= Intrinsic.TrailingZeros) {
    return range.set(body, body.integer(type, 0), body.integer(type, widthOf(body, call)));
  }
  if (intrinsic < Intrinsic.SMax || intrinsic > Intrinsic.UMin) return false;
  const bound = body.callArgument(call, 1);
  return body.op[bound] === Op.Integer && range.setToRegion(body, choosingPredicate(intrinsic), bound);
}

/** How the result of a minimum or maximum compares with either argument. */
export function choosingPredicate(intrinsic: Intrinsic): IntPredicate {
  if (intrinsic === Intrinsic.SMax) return IntPredicate.Sge;
  if (intrinsic === Intrinsic.SMin) return IntPredicate.Sle;
  return intrinsic === Intrinsic.UMax ? IntPredicate.Uge : IntPredicate.Ule;
}

function rangeFromOperands(body: Body, value: Value, range: IntegerRange, depth: number): boolean {
  const op: Op = body.op[value];
  const type = body.type[value];
  const left = body.operand(value, 0);
  if (op === Op.ZExt || op === Op.SExt) {
    if (
      computeRange(body, left, range, depth) &&
      !range.wraps(body, op === Op.ZExt ? IntPredicate.Ugt : IntPredicate.Sgt)
    ) {
      return range.set(body, foldCast(body, op, range.first, type), foldCast(body, op, range.last, type));
    }
    return op === Op.SExt && setToSignedBits(body, value, range, widthOf(body, left));
  }
  if (op === Op.Trunc) return false;
  const right = body.operand(value, 1);
  if (body.op[right] !== Op.Integer || isInteger(body, right, 0)) return false;
  switch (op) {
    case Op.Add:
      if (computeRange(body, left, range, depth)) {
        range.move(body, Op.Add, right);
        return true;
      }
      return (body.flags[value] & Flag.NoUnsignedWrap) !== 0 && range.setToRegion(body, IntPredicate.Uge, right);
    case Op.URem:
      return range.setToRegion(body, IntPredicate.Ult, right);
    case Op.UDiv:
      return range.setToRegion(body, IntPredicate.Ule, foldBinary(body, op, body.integer(type, -1), right));
    case Op.SRem:
      return (
        !isNegative(body, right) &&
        range.set(body, addNumber(body, negation(body, right), 1), addNumber(body, right, -1))
      );
    case Op.AShr:
      return (
        shiftCount(body, right) > 0 && setToSignedBits(body, value, range, widthOf(body, value) - body.lowWord(right))
      );
    default:
      return false;
  }
}

function setToSignedBits(body: Body, value: Value, range: IntegerRange, bits: number): boolean {
  const greatest = bitMask(body, body.type[value], 0, bits - 1);
  return range.set(body, complement(body, greatest), greatest);
}

/** Whether `value predicate constant` holds, for an `Integer` row. */
export function decideComparison(body: Body, predicate: IntPredicate, value: Value, constant: Value): Truth {
  if (computeRange(body, value, actual)) {
    if (!region.setToRegion(body, predicate, constant)) return predicate & Outcome.Equal ? Truth.True : Truth.False;
    const truth = truthWithin(body, actual, region);
    if (truth !== Truth.Unknown) return truth;
  }
  const op: Op = body.op[value];
  if (!isEqualityPredicate(predicate) || op < Op.Add || op === Op.Load) return Truth.Unknown;
  const low = body.lowWord(constant);
  const high = body.highWord(constant);
  let differs: boolean;
  if ((low | high) === 0) differs = isKnownNonZero(body, value);
  else {
    computeKnownBits(body, value);
    differs =
      ((low & knownZeros.low) | (high & knownZeros.high) | (~low & knownOnes.low) | (~high & knownOnes.high)) !== 0;
  }
  return !differs ? Truth.Unknown : predicate === IntPredicate.Ne ? Truth.True : Truth.False;
}

function truthWithin(body: Body, values: IntegerRange, accepted: IntegerRange): Truth {
  if (!accepted.overlaps(body, values)) return Truth.False;
  return accepted.contains(body, values) ? Truth.True : Truth.Unknown;
}

/** Whether no object of the function in hand can be at the null pointer of this value's type. */
export function isNullInvalid(body: Body, pointer: Value): boolean {
  const { attributes, symbols } = body.module;
  const set = attributes.ofFunction(symbols.attributes[body.symbol]);
  return body.type[pointer] === Type.Pointer && !attributes.has(set, Attribute.NullPointerIsValid);
}

/** Of a scalar integer or pointer. */
export function isKnownNonZero(body: Body, value: Value, depth = 0): boolean {
  const op: Op = body.op[value];
  switch (op) {
    case Op.Integer:
      return !isInteger(body, value, 0);
    case Op.Global:
      return isNonNullGlobal(body, value);
    case Op.Alloca:
      return isNullInvalid(body, value);
    case Op.Argument:
    case Op.Load:
    case Op.Call:
    case Op.Invoke:
      return isPromisedNonZero(body, value);
  }
  if (depth++ >= MAX_DEPTH) return false;
  const flags = body.flags[value];
  switch (op) {
    case Op.GetElementPtr:
      return (
        (flags & Flag.InBounds) !== 0 &&
        isKnownNonZero(body, body.operand(value, 0), depth) &&
        isNullInvalid(body, value)
      );
    case Op.ZExt:
    case Op.SExt:
      return isKnownNonZero(body, body.operand(value, 0), depth);
    case Op.Shl:
      return (
        (flags & (Flag.NoUnsignedWrap | Flag.NoSignedWrap)) !== 0 && isKnownNonZero(body, body.operand(value, 0), depth)
      );
    case Op.Add:
    case Op.Or:
      if (op === Op.Add && (flags & Flag.NoUnsignedWrap) === 0) return false;
      return isKnownNonZero(body, body.operand(value, 1), depth) || isKnownNonZero(body, body.operand(value, 0), depth);
    case Op.Select:
    case Op.Phi:
      if (body.operandCount[value] > MAX_PHI_INPUTS) return false;
      for (let index = op === Op.Phi ? 0 : 1; index < body.operandCount[value]; index++) {
        if (!isKnownNonZero(body, body.operand(value, index), Math.max(depth, MAX_DEPTH - 1))) return false;
      }
      return true;
    default:
      return false;
  }
}

function isPromisedNonZero(body: Body, value: Value): boolean {
  if (widthOf(body, value) !== 0) {
    return computeRange(body, value, actual) && !actual.has(body, body.integer(body.type[value], 0));
  }
  if (body.op[value] === Op.Load) return attachmentOf(body, value, 'nonnull') !== NO_METADATA;
  const mask = body.module.attributes.mask(attributesOfValue(body, value)) & NON_NULL_ATTRIBUTES;
  return (mask & (1 << Attribute.NonNull)) !== 0 || (mask !== 0 && isNullInvalid(body, value));
}

/** Whether no part of the value can be poison or `undef`. */
export function isNeverPoison(body: Body, value: Value, depth = 0): boolean {
  const op: Op = body.op[value];
  if ((op >= Op.Integer && op <= Op.Null) || op === Op.Global || op === Op.Freeze || op === Op.Alloca) return true;
  if (op === Op.Load) return attachmentOf(body, value, 'noundef') !== NO_METADATA;
  if (op <= Op.Call) return body.module.attributes.has(attributesOfValue(body, value), Attribute.NoUndef);
  if (depth >= MAX_DEPTH || (body.flags[value] & Flag.Promises) !== 0) return false;
  if (op >= Op.Shl && op <= Op.AShr) {
    if (shiftCount(body, body.operand(value, 1)) < 0) return false;
  } else if (op > Op.SExt && op !== Op.ICmp && op !== Op.FCmp && op !== Op.Select) return false;
  for (let index = 0; index < body.operandCount[value]; index++) {
    if (!isNeverPoison(body, body.operand(value, index), depth + 1)) return false;
  }
  return true;
}

/** What the `i1` value `asked` is, given that the `i1` value `known` is `isTrue`. */
export function impliedCondition(body: Body, known: Value, isTrue: boolean, asked: Value, depth = 0): Truth {
  if (known === asked) return isTrue ? Truth.True : Truth.False;
  const op: Op = body.op[known];
  if (op === Op.ICmp)
    return body.op[asked] === Op.ICmp ? impliedByComparison(body, known, isTrue, asked) : Truth.Unknown;
  if (depth++ >= MAX_DEPTH) return Truth.Unknown;
  if (op === Op.Xor && isInteger(body, body.operand(known, 1), -1)) {
    return impliedCondition(body, body.operand(known, 0), !isTrue, asked, depth);
  }
  // Both halves of a true conjunction are true, and both of a false disjunction false.
  const isLogical = op === Op.Select && isInteger(body, body.operand(known, isTrue ? 2 : 1), isTrue ? 0 : -1);
  if (!isLogical && op !== (isTrue ? Op.And : Op.Or)) return Truth.Unknown;
  const truth = impliedCondition(body, body.operand(known, 0), isTrue, asked, depth);
  if (truth !== Truth.Unknown) return truth;
  return impliedCondition(body, body.operand(known, isLogical && !isTrue ? 2 : 1), isTrue, asked, depth);
}

function impliedByComparison(body: Body, known: Value, isTrue: boolean, asked: Value): Truth {
  const left = body.operand(known, 0);
  const right = body.operand(known, 1);
  const askedLeft = body.operand(asked, 0);
  const askedRight = body.operand(asked, 1);
  const predicate = isTrue ? body.predicate(known) : invertIntPredicate(body.predicate(known));
  if (left === askedLeft && right === askedRight) return impliedPredicate(predicate, body.predicate(asked));
  if (left === askedRight && right === askedLeft)
    return impliedPredicate(swapPredicate(predicate), body.predicate(asked));
  if (body.op[right] !== Op.Integer || body.op[askedRight] !== Op.Integer) return Truth.Unknown;
  if (withoutAddend(body, left) !== withoutAddend(body, askedLeft)) return Truth.Unknown;
  const areRanges = rangeOfCondition(body, known, isTrue, actual) && rangeOfCondition(body, asked, true, region);
  return areRanges ? truthWithin(body, actual, region) : Truth.Unknown;
}

/** For two comparisons of the same operands. */
export function impliedPredicate(known: IntPredicate, asked: IntPredicate): Truth {
  if (!shareOrder(known, asked)) return Truth.Unknown;
  const shared = known & asked & 7;
  return shared === 0 ? Truth.False : shared === (known & 7) ? Truth.True : Truth.Unknown;
}

/** Whether the `Outcome` bits of two predicates mean the same. */
export function shareOrder(first: IntPredicate, second: IntPredicate): boolean {
  return (
    isSignedPredicate(first) === isSignedPredicate(second) || isEqualityPredicate(first) || isEqualityPredicate(second)
  );
}

/** x if the value is `add x, C`, or else the value. */
export function withoutAddend(body: Body, value: Value): Value {
  return body.op[value] === Op.Add && body.op[body.operand(value, 1)] === Op.Integer ? body.operand(value, 0) : value;
}

/** For a comparison with an `Integer` row: where `withoutAddend` of its left side lies if it comes out as `isTrue`. */
export function rangeOfCondition(body: Body, comparison: Value, isTrue: boolean, range: IntegerRange): boolean {
  const left = body.operand(comparison, 0);
  const predicate = isTrue ? body.predicate(comparison) : invertIntPredicate(body.predicate(comparison));
  if (!range.setToRegion(body, predicate, body.operand(comparison, 1))) return false;
  if (withoutAddend(body, left) !== left) range.move(body, Op.Sub, body.operand(left, 1));
  return true;
}
