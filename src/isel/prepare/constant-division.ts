/**
 * Division by a constant, as a multiplication by its scaled reciprocal (Granlund and Montgomery, "Division by Invariant
 * Integers using Multiplication", 1994).
 *
 * For a dividend below 2^n, the multiplier ceil(2^p / d) gives the exact quotient if it times d exceeds 2^p by at most
 * 2^(p - n). The least such p is searched for.
 */
import { computeMultiplyHigh } from '../legalize/expand/integers.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import type { Emitter } from '../legalize/expand/emitter.js';

/** What replaces a legal, scalar division or remainder; none if it is best left to the target. */
export function divideByConstant(emit: Emitter, division: Value): Value {
  const { body } = emit;
  const op: Op = body.op[division];
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const isRemainder = op === Op.URem || op === Op.SRem;
  const [dividend, right] = emit.operands(division);
  const bits = emit.bitsOf(dividend);
  const unsigned = emit.constantValue(right) ?? 0n;
  const divisor = isSigned ? BigInt.asIntN(bits, unsigned) : unsigned;
  const magnitude = divisor < 0n ? -divisor : divisor;
  if (magnitude <= 1n) return NO_VALUE;

  let quotient: Value;
  if ((body.flags[division] & Flag.Exact) !== 0) quotient = divideExactly(emit, dividend, divisor, isSigned);
  else if ((magnitude & (magnitude - 1n)) === 0n) return NO_VALUE;
  else if (!isSigned) quotient = divideUnsigned(emit, dividend, divisor);
  else quotient = divideSigned(emit, dividend, divisor, magnitude);
  return isRemainder ? emit.subtract(dividend, emit.binary(Op.Mul, quotient, divisor)) : quotient;
}

function reciprocal(divisor: bigint, dividendBits: number, leastPower: number): [multiplier: bigint, power: number] {
  for (let power = leastPower; ; power++) {
    const scale = 1n << BigInt(power);
    const multiplier = scale / divisor + 1n;
    if (multiplier * divisor - scale <= 1n << BigInt(power - dividendBits)) return [multiplier, power];
  }
}

function trailingZeros(number: bigint): number {
  return (number & -number).toString(2).length - 1;
}

/** An odd number has an inverse modulo any power of two, and each of Newton's steps doubles its right bits. */
function divideExactly(emit: Emitter, dividend: Value, divisor: bigint, isSigned: boolean): Value {
  const shift = trailingZeros(divisor);
  const odd = divisor >> BigInt(shift);
  let inverse = odd;
  for (let step = 0; step < 5; step++) inverse = BigInt.asUintN(64, inverse * (2n - odd * inverse));
  const shifted = emit.shift(isSigned ? Op.AShr : Op.LShr, dividend, shift);
  return odd === 1n ? shifted : emit.binary(Op.Mul, shifted, inverse);
}

function divideUnsigned(emit: Emitter, dividend: Value, divisor: bigint): Value {
  const bits = emit.bitsOf(dividend);
  if (divisor >> BigInt(bits - 1) !== 0n) return emit.resize(emit.compare(IntPredicate.Uge, dividend, divisor), bits);
  const [multiplier, power] = reciprocal(divisor, bits, bits);
  if (multiplier >> BigInt(bits) === 0n) return scale(emit, dividend, multiplier, power, false);
  const shift = trailingZeros(divisor);
  if (shift > 0) {
    const [smaller, lower] = reciprocal(divisor >> BigInt(shift), bits - shift, bits);
    return scale(emit, emit.shift(Op.LShr, dividend, shift), smaller, lower, false);
  }
  // The multiplier has one bit too many. That bit adds the dividend, which is done by halves so as not to overflow.
  const high = scale(emit, dividend, BigInt.asUintN(bits, multiplier), bits, false);
  const mean = emit.add(emit.shift(Op.LShr, emit.subtract(dividend, high), 1), high);
  return emit.shift(Op.LShr, mean, power - bits - 1);
}

function divideSigned(emit: Emitter, dividend: Value, divisor: bigint, magnitude: bigint): Value {
  const bits = emit.bitsOf(dividend);
  const [multiplier, power] = reciprocal(magnitude, bits - 1, bits);
  let floor: Value;
  if (bits < emit.legality.widestInteger || multiplier >> BigInt(bits - 1) === 0n) {
    floor = scale(emit, dividend, multiplier, power, true);
  } else floor = emit.shift(Op.AShr, emit.add(scale(emit, dividend, multiplier, bits, true), dividend), power - bits);
  // Rounding towards zero adds one for a negative dividend.
  const sign = emit.signMask(dividend);
  return divisor < 0n ? emit.subtract(sign, floor) : emit.subtract(floor, sign);
}

/** floor(value * multiplier / 2^power). */
function scale(emit: Emitter, value: Value, multiplier: bigint, power: number, isSigned: boolean): Value {
  const bits = emit.bitsOf(value);
  const shift = isSigned ? Op.AShr : Op.LShr;
  if (bits === emit.legality.widestInteger) {
    const high = emit.legality.lacksMultiplyHigh
      ? computeMultiplyHigh(
          emit,
          isSigned,
          value,
          emit.body.integer(
            emit.typeOf(value),
            Number(BigInt.asIntN(32, multiplier)),
            Number(BigInt.asIntN(32, multiplier >> 32n)),
          ),
        )
      : emit.binary(isSigned ? Op.SMulHigh : Op.UMulHigh, value, multiplier);
    return emit.shift(shift, high, power - bits);
  }
  const product = emit.binary(Op.Mul, emit.resize(value, Math.max(32, bits * 2), isSigned), multiplier);
  return emit.resize(emit.shift(shift, product, power), bits);
}
