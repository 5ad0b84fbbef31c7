/**
 * Counting and reordering bits. An odd width is padded to a power of two, and a wide one is halved, each time by
 * emitting the same intrinsic at the new width. What is left for shifts and masks is a width that the target has.
 */
import type { Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { lowBits, powerOfTwo, roundUpWidth, type Emitter } from './emitter.js';

/** `ctpop`, `ctlz` or `cttz`. The count for zero is always the width. */
export function countBits(emit: Emitter, intrinsic: Intrinsic, value: Value): Value | undefined {
  const bits = emit.bitsOf(value);
  if (emit.isVector(value)) return emit.isNativeWidth(bits) ? countWithMasks(emit, intrinsic, value) : undefined;
  if (bits !== roundUpWidth(bits)) return countPadded(emit, intrinsic, value);
  return emit.isNativeWidth(bits) ? countWithMasks(emit, intrinsic, value) : countHalves(emit, intrinsic, value);
}

export function emitCount(emit: Emitter, intrinsic: Intrinsic, value: Value): Value {
  const isZeroPoison = emit.body.integer(Type.I1, 0);
  return emit.intrinsic(intrinsic, intrinsic === Intrinsic.PopulationCount ? [value] : [value, isZeroPoison]);
}

function countPadded(emit: Emitter, intrinsic: Intrinsic, value: Value): Value {
  const bits = emit.bitsOf(value);
  const padded = roundUpWidth(bits);
  let wide = emit.resize(value, padded);
  if (intrinsic === Intrinsic.TrailingZeros) wide = emit.or(wide, powerOfTwo(bits));
  let count = emitCount(emit, intrinsic, wide);
  if (intrinsic === Intrinsic.LeadingZeros) count = emit.subtract(count, BigInt(padded - bits));
  return emit.resize(count, bits);
}

function countHalves(emit: Emitter, intrinsic: Intrinsic, value: Value): Value {
  const bits = emit.bitsOf(value);
  const halves = splitInHalves(emit, value);
  if (intrinsic === Intrinsic.LeadingZeros) halves.reverse();
  const [first, second] = halves.map((half) => emit.resize(emitCount(emit, intrinsic, half), 32));
  const sum = emit.add(first, second);
  if (intrinsic === Intrinsic.PopulationCount) return emit.resize(sum, bits);
  return emit.resize(emit.select(emit.compare(IntPredicate.Eq, first, BigInt(bits / 2)), sum, first), bits);
}

function countWithMasks(emit: Emitter, intrinsic: Intrinsic, value: Value): Value {
  const bits = emit.bitsOf(value);
  if (intrinsic === Intrinsic.TrailingZeros) {
    return emitCount(emit, Intrinsic.PopulationCount, emit.and(emit.xor(value, -1n), emit.subtract(value, 1n)));
  }
  if (intrinsic === Intrinsic.LeadingZeros) {
    for (let step = 1; step < bits; step *= 2) value = emit.or(value, emit.shift(Op.LShr, value, step));
    return emitCount(emit, Intrinsic.PopulationCount, emit.xor(value, -1n));
  }
  // Each step leaves the counts of groups twice as wide.
  value = emit.subtract(value, emit.and(emit.shift(Op.LShr, value, 1), evenGroups(bits, 1)));
  const pairs = evenGroups(bits, 2);
  value = emit.add(emit.and(value, pairs), emit.and(emit.shift(Op.LShr, value, 2), pairs));
  value = emit.and(emit.add(value, emit.shift(Op.LShr, value, 4)), evenGroups(bits, 4));
  if (!emit.isVector(value)) return emit.shift(Op.LShr, emit.binary(Op.Mul, value, lowBits(bits) / 0xffn), bits - 8);
  for (let step = 8; step < bits; step *= 2) value = emit.add(value, emit.shift(Op.LShr, value, step));
  return emit.and(value, 0xffn);
}

/** `bswap` or `bitreverse`. */
export function reverse(emit: Emitter, intrinsic: Intrinsic, value: Value): Value | undefined {
  const bits = emit.bitsOf(value);
  if (emit.isNativeWidth(bits)) {
    if (intrinsic === Intrinsic.ByteSwap) return swapGroups(emit, value, bits / 2, 8);
    return swapGroups(emit, bits > 8 ? emit.intrinsic(Intrinsic.ByteSwap, [value]) : value, 4, 1);
  }
  if (emit.isVector(value)) return undefined;
  const padded = roundUpWidth(bits);
  if (bits !== padded) {
    const reversed = emit.intrinsic(intrinsic, [emit.resize(value, padded)]);
    return emit.resize(emit.shift(Op.LShr, reversed, padded - bits), bits);
  }
  const [low, high] = splitInHalves(emit, value).map((half) => emit.resize(emit.intrinsic(intrinsic, [half]), bits));
  return emit.or(emit.shift(Op.Shl, low, bits / 2), high);
}

/** Exchanges neighbouring groups of bits, for each size from `largest` down to `smallest`. */
function swapGroups(emit: Emitter, value: Value, largest: number, smallest: number): Value {
  const bits = emit.bitsOf(value);
  for (let size = largest; size >= smallest; size /= 2) {
    const keepEven = (groups: Value) => (size * 2 === bits ? groups : emit.and(groups, evenGroups(bits, size)));
    value = emit.or(emit.shift(Op.Shl, keepEven(value), size), keepEven(emit.shift(Op.LShr, value, size)));
  }
  return value;
}

/** 0x5555..., 0x3333..., 0x0f0f... and so on. */
function evenGroups(bits: number, size: number): bigint {
  return lowBits(bits) / (powerOfTwo(size) + 1n);
}

/** Low first. */
function splitInHalves(emit: Emitter, value: Value): Value[] {
  const half = emit.bitsOf(value) / 2;
  return [emit.resize(value, half), emit.resize(emit.shift(Op.LShr, value, half), half)];
}

export function funnelShift(emit: Emitter, isLeft: boolean, high: Value, low: Value, amount: Value): Value {
  const bits = emit.bitsOf(high);
  const known = bits === 1 ? 0n : emit.constantValue(amount);
  if (known !== undefined) {
    const distance = Number(known % BigInt(bits));
    if (distance === 0) return isLeft ? high : low;
    const up = isLeft ? distance : bits - distance;
    return emit.or(emit.shift(Op.Shl, high, up), emit.shift(Op.LShr, low, bits - up));
  }
  const last = BigInt(bits - 1);
  const isPowerOfTwo = (bits & (bits - 1)) === 0;
  const distance = isPowerOfTwo ? emit.and(amount, last) : emit.binary(Op.URem, amount, BigInt(bits));
  // The other operand moves in two steps, since a shift by the whole width is poison.
  const rest = isPowerOfTwo ? emit.xor(distance, last) : emit.subtractFrom(last, distance);
  return isLeft
    ? emit.or(emit.binary(Op.Shl, high, distance), emit.binary(Op.LShr, emit.shift(Op.LShr, low, 1), rest))
    : emit.or(emit.binary(Op.Shl, emit.shift(Op.Shl, high, 1), rest), emit.binary(Op.LShr, low, distance));
}
