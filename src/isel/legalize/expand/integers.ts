/** Integer arithmetic that checks, saturates, compares or needs more than one word, at any width. */
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op, OverflowCheck } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { lowBits, powerOfTwo, roundUpWidth, type Emitter } from './emitter.js';
import { modeOf } from './library.js';
import { emitCountedLoop } from './loops.js';

/** The left operand if the predicate holds, else the right: a minimum or a maximum. */
export function choose(emit: Emitter, predicate: IntPredicate, left: Value, right: Value | bigint): Value {
  const other = typeof right === 'bigint' ? emit.integer(emit.typeOf(left), right) : right;
  return emit.select(emit.compare(predicate, left, other), left, other);
}

export function compareThreeWays(emit: Emitter, isSigned: boolean, left: Value, right: Value, type: TypeId): Value {
  const greater = emit.compare(isSigned ? IntPredicate.Sgt : IntPredicate.Ugt, left, right);
  const less = emit.compare(isSigned ? IntPredicate.Slt : IntPredicate.Ult, left, right);
  return emit.subtract(emit.cast(Op.ZExt, greater, type), emit.cast(Op.ZExt, less, type));
}

// Overflow

function checkedOp(check: OverflowCheck): Op {
  return check <= OverflowCheck.UnsignedAdd ? Op.Add : check <= OverflowCheck.UnsignedSub ? Op.Sub : Op.Mul;
}

export function withOverflow(emit: Emitter, check: OverflowCheck, left: Value, right: Value, type: TypeId): Value {
  const result = emit.binary(checkedOp(check), left, right);
  return emit.pair(type, result, overflows(emit, check, left, right, result));
}

/** Leaves the question to the target where it may have an answer. */
function overflows(emit: Emitter, check: OverflowCheck, left: Value, right: Value, result: Value): Value {
  return !emit.isVector(left) && emit.isNativeWidth(emit.bitsOf(left))
    ? emit.builder.pair(Op.Overflows, Type.I1, left, right, 0, check)
    : computeOverflow(emit, check, left, right, result);
}

export function computeOverflow(
  emit: Emitter,
  check: OverflowCheck,
  left: Value,
  right: Value,
  result = emit.binary(checkedOp(check), left, right),
): Value {
  switch (check) {
    case OverflowCheck.UnsignedAdd:
      return emit.compare(IntPredicate.Ult, result, left);
    case OverflowCheck.UnsignedSub:
      return emit.compare(IntPredicate.Ult, left, right);
    case OverflowCheck.SignedAdd:
      return emit.compare(IntPredicate.Slt, emit.and(emit.xor(result, left), emit.xor(result, right)), 0n);
    case OverflowCheck.SignedSub:
      return emit.compare(IntPredicate.Slt, emit.and(emit.xor(result, left), emit.xor(left, right)), 0n);
    case OverflowCheck.UnsignedMul:
      return emit.compare(IntPredicate.Ne, multiplyHigh(emit, false, left, right), 0n);
    case OverflowCheck.SignedMul:
      return emit.compare(IntPredicate.Ne, multiplyHigh(emit, true, left, right), emit.signMask(result));
  }
}

// Saturation

/** For an addition or a subtraction. */
export function saturate(emit: Emitter, check: OverflowCheck, left: Value, right: Value): Value {
  const result = emit.binary(checkedOp(check), left, right);
  if (check === OverflowCheck.UnsignedAdd || check === OverflowCheck.UnsignedSub) {
    const limit = check === OverflowCheck.UnsignedAdd ? -1n : 0n;
    return emit.select(computeOverflow(emit, check, left, right, result), limit, result);
  }
  return emit.select(overflows(emit, check, left, right, result), limitWithSignOf(emit, left), result);
}

export function shiftSaturating(emit: Emitter, isSigned: boolean, value: Value, amount: Value): Value {
  const result = emit.binary(Op.Shl, value, amount);
  const lostBits = emit.compare(IntPredicate.Ne, emit.binary(isSigned ? Op.AShr : Op.LShr, result, amount), value);
  return emit.select(lostBits, isSigned ? limitWithSignOf(emit, value) : -1n, result);
}

function limitWithSignOf(emit: Emitter, value: Value): Value {
  return emit.xor(emit.signMask(value), lowBits(emit.bitsOf(value) - 1));
}

/** Brings an integer into the range of a narrower type, and truncates it. */
export function truncateSaturating(emit: Emitter, isSigned: boolean, value: Value, bits: number): Value {
  if (!isSigned) return emit.resize(choose(emit, IntPredicate.Ult, value, lowBits(bits)), bits);
  const capped = choose(emit, IntPredicate.Slt, value, lowBits(bits - 1));
  return emit.resize(choose(emit, IntPredicate.Sgt, capped, -powerOfTwo(bits - 1)), bits);
}

// Multiplication

function multiplyHigh(emit: Emitter, isSigned: boolean, left: Value, right: Value): Value {
  const bits = emit.bitsOf(left);
  if (bits === emit.legality.widestInteger && !emit.isVector(left)) {
    return emit.binary(isSigned ? Op.SMulHigh : Op.UMulHigh, left, right);
  }
  const product = emit.binary(Op.Mul, emit.resize(left, bits * 2, isSigned), emit.resize(right, bits * 2, isSigned));
  return emit.resize(emit.shift(Op.LShr, product, bits), bits);
}

/** For a target that lacks the instruction. */
export function computeMultiplyHigh(emit: Emitter, isSigned: boolean, left: Value, right: Value): Value {
  const bits = emit.bitsOf(left);
  if (bits !== emit.legality.widestInteger || emit.isVector(left)) return multiplyHigh(emit, isSigned, left, right);
  if (isSigned) {
    const excess = emit.add(emit.and(emit.signMask(left), right), emit.and(emit.signMask(right), left));
    const unsigned = emit.legality.lacksMultiplyHigh
      ? computeMultiplyHigh(emit, false, left, right)
      : emit.binary(Op.UMulHigh, left, right);
    return emit.subtract(unsigned, excess);
  }
  // Long multiplication in half words, whose products and carries fit a word.
  const low = (value: Value) => emit.and(value, lowBits(bits / 2));
  const high = (value: Value) => emit.shift(Op.LShr, value, bits / 2);
  const [leftLow, leftHigh, rightLow, rightHigh] = [low(left), high(left), low(right), high(right)];
  const first = emit.add(emit.binary(Op.Mul, leftHigh, rightLow), high(emit.binary(Op.Mul, leftLow, rightLow)));
  const second = emit.add(emit.binary(Op.Mul, leftLow, rightHigh), low(first));
  return emit.add(emit.binary(Op.Mul, leftHigh, rightHigh), emit.add(high(first), high(second)));
}

// Division

/** A scalar `udiv`, `sdiv`, `urem` or `srem`. */
export function expandDivision(emit: Emitter, division: Value): Value {
  const op: Op = emit.body.op[division];
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const isRemainder = op === Op.URem || op === Op.SRem;
  const [left, right] = emit.operands(division);
  const bits = emit.bitsOf(left);

  const divisor = isSigned ? undefined : emit.constantValue(right);
  if (divisor !== undefined && divisor !== 0n && (divisor & (divisor - 1n)) === 0n) {
    return isRemainder ? emit.and(left, divisor - 1n) : emit.shift(Op.LShr, left, divisor.toString(2).length - 1);
  }
  if (bits <= emit.legality.widestInteger * 2) {
    const padded = roundUpWidth(bits);
    if (padded !== bits) {
      const wide = emit.binary(op, emit.resize(left, padded, isSigned), emit.resize(right, padded, isSigned));
      return emit.resize(wide, bits);
    }
    const type = emit.typeOf(left);
    return emit.call(`__${isSigned ? '' : 'u'}${isRemainder ? 'mod' : 'div'}${modeOf(type)}3`, type, [left, right]);
  }

  if (!isSigned) return divideBitByBit(emit, division, left, right, isRemainder);
  const leftSign = emit.signMask(left);
  const rightSign = emit.signMask(right);
  const dividend = emit.negateWhere(leftSign, left);
  const magnitude = divideBitByBit(emit, division, dividend, emit.negateWhere(rightSign, right), isRemainder);
  return emit.negateWhere(isRemainder ? leftSign : emit.xor(leftSign, rightSign), magnitude);
}

/** Restoring division. The dividend leaves a variable at the top as the quotient enters it at the bottom. */
function divideBitByBit(emit: Emitter, position: Value, dividend: Value, divisor: Value, isRemainder: boolean): Value {
  const bits = emit.bitsOf(dividend);
  const initial = [dividend, emit.body.zero(emit.typeOf(dividend))];
  const results = emitCountedLoop(emit, position, emit.integer(Type.I32, bits), initial, (_, [quotient, remainder]) => {
    // The remainder never exceeds the part of the dividend seen so far, so this shift loses nothing.
    const trial = emit.or(emit.shift(Op.Shl, remainder, 1), emit.shift(Op.LShr, quotient, bits - 1));
    const fits = emit.compare(IntPredicate.Uge, trial, divisor);
    return [
      emit.or(emit.shift(Op.Shl, quotient, 1), emit.resize(fits, bits)),
      emit.select(fits, emit.subtract(trial, divisor), trial),
    ];
  });
  return results[isRemainder ? 1 : 0];
}
