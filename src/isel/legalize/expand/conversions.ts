/** Scalar conversions to and from floating point. Each rounds once, whatever steps it takes. */
import type { TypeId, Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { FloatPredicate, IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { emitCount } from './bits.js';
import { lowBits, powerOfTwo, roundUpWidth, type Emitter } from './emitter.js';
import { formatOf, hasHardwareFor, isShortFloat, widenShortFloat } from './float-formats.js';
import { choose } from './integers.js';
import { modeOf } from './library.js';

// Between formats

export function extendFloat(emit: Emitter, value: Value, type: TypeId): Value {
  const from = emit.typeOf(value);
  if (isShortFloat(from) && type !== Type.Float) return emit.cast(Op.FPExt, widenShortFloat(emit, value), type);
  if (from !== Type.BFloat) return emit.call(`__extend${modeOf(from)}${modeOf(type)}2`, type, [value]);
  return emit.cast(Op.BitCast, emit.shift(Op.Shl, emit.resize(emit.toBits(value), 32), 16), type);
}

export function truncateFloat(emit: Emitter, value: Value, type: TypeId): Value {
  const from = emit.typeOf(value);
  if (type !== Type.BFloat) return emit.call(`__trunc${modeOf(from)}${modeOf(type)}2`, type, [value]);

  // libgcc has routines for bfloat only since version 13.
  let single = emit.cast(Op.FPTrunc, value, Type.Float);
  if (from !== Type.Float) single = roundToOdd(emit, single, value, emit.cast(Op.FPExt, single, from));
  const bits = emit.toBits(single);
  const kept = emit.shift(Op.LShr, bits, 16);
  const nearestEven = emit.shift(Op.LShr, emit.add(emit.add(bits, 0x7fffn), emit.and(kept, 1n)), 16);
  const quieted = emit.or(kept, formatOf(emit, type).quietBit);
  const result = emit.select(emit.compareFloats(FloatPredicate.Uno, single, single), quieted, nearestEven);
  return emit.cast(Op.BitCast, emit.resize(result, 16), type);
}

/**
 * Turns a result rounded to nearest into the neighbour of the exact one whose last bit is set, unless it was exact.
 * Rounding that to at least two bits fewer is as good as rounding the exact result (Boldo and Melquiond, 2008).
 * `exact` compares with `rounded` as the exact result does with `nearest`.
 */
export function roundToOdd(emit: Emitter, nearest: Value, exact: Value, rounded: Value): Value {
  const bits = emit.toBits(nearest);
  const isInexact = emit.compareFloats(FloatPredicate.One, exact, rounded);
  const isNegative = emit.compare(IntPredicate.Slt, bits, 0n);
  const wasRoundedAway = emit.xor(emit.compareFloats(FloatPredicate.Olt, exact, rounded), isNegative);
  const towardZero = emit.subtract(bits, emit.resize(wasRoundedAway, emit.bitsOf(bits)));
  return emit.cast(Op.BitCast, emit.select(isInexact, emit.or(towardZero, 1n), bits), emit.typeOf(nearest));
}

// To integers

export function floatToInteger(emit: Emitter, isSigned: boolean, value: Value, type: TypeId): Value {
  const from = emit.typeOf(value);
  if (isShortFloat(from)) return emit.cast(isSigned ? Op.FPToSI : Op.FPToUI, widenShortFloat(emit, value), type);
  const bits = emit.types.bits(type);
  const widest = emit.legality.widestInteger;
  if (bits > widest * 2) return floatToWideInteger(emit, value, bits);

  const isHard = hasHardwareFor(emit, from);
  const padded = roundUpWidth(isHard && bits >= 32 ? Math.max(bits, widest) : bits);
  if (padded !== bits) return emit.resize(emit.cast(Op.FPToSI, value, emit.types.integer(padded)), bits);
  if (isSigned || !isHard || bits > widest) {
    return emit.call(`__fix${isSigned ? '' : 'uns'}${modeOf(from)}${modeOf(type)}`, type, [value]);
  }
  // The upper half of the range moves down into that of a signed conversion, which is exact.
  const middle = emit.float(from, formatOf(emit, from).powerOfTwo(bits - 1));
  const isHigh = emit.compareFloats(FloatPredicate.Oge, value, middle);
  const lowered = emit.binary(Op.FSub, value, emit.select(isHigh, middle, emit.body.zero(from)));
  return emit.xor(emit.cast(Op.FPToSI, lowered, type), emit.shift(Op.Shl, emit.resize(isHigh, bits), bits - 1));
}

/** Shifts the significand into place. */
function floatToWideInteger(emit: Emitter, value: Value, bits: number): Value {
  const format = formatOf(emit, emit.typeOf(value));
  const fractionBits = format.precision - 1;
  const raw = emit.toBits(value);
  const field = emit.and(
    emit.resize(emit.shift(Op.LShr, raw, format.significandBits), 32),
    BigInt(format.bias * 2 + 1),
  );
  const width = Math.max(bits, format.bits);
  const significand = emit.resize(emit.or(emit.and(raw, lowBits(fractionBits)), powerOfTwo(fractionBits)), width);

  const up = emit.subtract(field, BigInt(format.bias + fractionBits));
  const raised = emit.binary(Op.Shl, significand, emit.resize(up, width));
  const lowered = emit.binary(Op.LShr, significand, emit.resize(emit.subtractFrom(0, up), width));
  const shifted = emit.resize(emit.select(emit.compare(IntPredicate.Slt, up, 0n), lowered, raised), bits);
  const magnitude = emit.select(emit.compare(IntPredicate.Ult, field, BigInt(format.bias)), 0n, shifted);
  return emit.negateWhere(emit.resize(emit.signMask(raw), bits, true), magnitude);
}

/** Also for vectors. */
export function floatToIntegerSaturating(emit: Emitter, isSigned: boolean, source: Value, type: TypeId): Value {
  const value = widenShortFloat(emit, source);
  const from = emit.typeOf(value);
  const format = formatOf(emit, from);
  const magnitudeBits = emit.types.bits(emit.types.scalar(type)) - (isSigned ? 1 : 0);
  const limit = format.powerOfTwo(magnitudeBits);
  const isTooHigh = emit.compareFloats(FloatPredicate.Oge, value, emit.float(from, limit));
  const capped = emit.select(
    isTooHigh,
    lowBits(magnitudeBits),
    emit.cast(isSigned ? Op.FPToSI : Op.FPToUI, value, type),
  );
  if (!isSigned) return emit.select(emit.compareFloats(FloatPredicate.Ule, value, emit.body.zero(from)), 0n, capped);
  const isTooLow = emit.compareFloats(FloatPredicate.Ole, value, emit.float(from, limit | format.signBit));
  const clamped = emit.select(isTooLow, -powerOfTwo(magnitudeBits), capped);
  return emit.select(emit.compareFloats(FloatPredicate.Uno, value, value), 0n, clamped);
}

// From integers

export function integerToFloat(emit: Emitter, isSigned: boolean, value: Value, type: TypeId): Value | undefined {
  const bits = emit.bitsOf(value);
  const widest = emit.legality.widestInteger;
  const op = isSigned ? Op.SIToFP : Op.UIToFP;
  // An integer that float must round is infinite as a half anyway.
  if (type === Type.Half) return emit.cast(Op.FPTrunc, emit.cast(op, value, Type.Float), type);
  if (type === Type.BFloat) {
    const { precision } = formatOf(emit, Type.Double);
    const double =
      bits <= precision
        ? emit.cast(op, value, Type.Double)
        : scaleLeadingBits(emit, isSigned, value, precision, Type.Double);
    return emit.cast(Op.FPTrunc, double, type);
  }
  const format = formatOf(emit, type);
  if (bits > widest * 2) {
    const kept = roundUpWidth(format.precision + 3) - 1;
    return kept < widest * 2 ? scaleLeadingBits(emit, isSigned, value, kept, type) : undefined;
  }

  const isHard = hasHardwareFor(emit, type);
  const padded = roundUpWidth(isHard && bits >= 32 ? Math.max(bits, widest) : bits);
  if (padded !== bits) return emit.cast(Op.SIToFP, emit.resize(value, padded, isSigned), type);
  if (isSigned || !isHard || bits > widest) {
    return emit.call(`__float${isSigned ? '' : 'un'}${modeOf(emit.typeOf(value))}${modeOf(type)}`, type, [value]);
  }
  const isHigh = emit.compare(IntPredicate.Slt, value, 0n);
  if (format.precision >= bits) {
    const correction = emit.select(isHigh, emit.float(type, format.powerOfTwo(bits)), emit.body.zero(type));
    return emit.binary(Op.FAdd, emit.cast(Op.SIToFP, value, type), correction);
  }
  // The bit that halving drops must still break a tie.
  const halved = emit.or(emit.shift(Op.LShr, value, 1), emit.and(value, 1n));
  const converted = emit.cast(Op.SIToFP, emit.select(isHigh, halved, value), type);
  return emit.select(isHigh, emit.binary(Op.FAdd, converted, converted), converted);
}

/** Converts the `kept` leading bits, the last of which also says whether any below it is set, and scales the result. */
function scaleLeadingBits(emit: Emitter, isSigned: boolean, value: Value, kept: number, type: TypeId): Value {
  const bits = emit.bitsOf(value);
  const format = formatOf(emit, type);
  const magnitude = isSigned ? emit.negateWhere(emit.signMask(value), value) : value;
  const zeros = emit.resize(emitCount(emit, Intrinsic.LeadingZeros, magnitude), 32);
  const dropped = choose(emit, IntPredicate.Sgt, emit.subtractFrom(bits - kept, zeros), 0n);
  const amount = emit.resize(dropped, bits);

  // Rounding down and then setting the last bit rounds to odd, for negative numbers too.
  const leading = emit.binary(isSigned ? Op.AShr : Op.LShr, value, amount);
  const isInexact = emit.compare(IntPredicate.Ne, emit.binary(Op.Shl, leading, amount), value);
  const width = roundUpWidth(kept + 1);
  const converted = emit.cast(
    Op.SIToFP,
    emit.or(emit.resize(leading, width, isSigned), emit.resize(isInexact, width)),
    type,
  );

  const field = emit.add(choose(emit, IntPredicate.Ult, dropped, BigInt(format.bias)), BigInt(format.bias));
  const scale = emit.or(
    emit.shift(Op.Shl, emit.resize(field, format.bits), format.significandBits),
    format.storedLeadingBit,
  );
  return emit.binary(Op.FMul, converted, emit.cast(Op.BitCast, scale, type));
}
