/**
 * Questions about `Op.Integer` rows, and arithmetic on them. They are kept sign-extended to 64 bits, which preserves
 * both their signed and their unsigned order.
 */
import { WordPair, leadingZeros, lowBitsMask, trailingZeros } from '../arena/word-pair.js';
import type { Body } from '../ir/body.js';
import type { TypeId, Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Outcome, isSignedPredicate, type IntPredicate } from '../ir/predicates.js';
import { Type } from '../ir/types.js';

const SIGN = 1 << 31;
const pair = new WordPair();

/** The width of a scalar integer type whose constants are `Op.Integer` rows, or else 0. */
export function narrowBits(body: Body, type: TypeId): number {
  if (type <= Type.I64) return type > Type.I1 ? 1 << type : type === Type.I1 ? 1 : 0;
  const types = body.module.types;
  return types.isInteger(type) && types.bits(type) <= 64 ? types.bits(type) : 0;
}

/** `narrowBits` of a value's type. */
export function widthOf(body: Body, value: Value): number {
  return narrowBits(body, body.type[value]);
}

/** Whether any value is the constant with this signed value. Note that `true` is -1. */
export function isInteger(body: Body, value: Value, number: number): boolean {
  return body.op[value] === Op.Integer && body.lowWord(value) === number && body.highWord(value) === number >> 31;
}

export function isNegative(body: Body, constant: Value): boolean {
  return body.highWord(constant) < 0;
}

export function isSignedMinimum(body: Body, constant: Value): boolean {
  return isNegative(body, constant) && lowZeroCount(body, constant) === widthOf(body, constant) - 1;
}

export function isSignedMaximum(body: Body, constant: Value): boolean {
  return lowMaskLength(body, constant) === widthOf(body, constant) - 1;
}

/** 64 for zero. */
export function lowZeroCount(body: Body, constant: Value): number {
  return trailingZeros(body.lowWord(constant), body.highWord(constant));
}

/** The bits that the unsigned value needs. */
export function activeBits(body: Body, constant: Value): number {
  if (isNegative(body, constant)) return widthOf(body, constant);
  return 64 - leadingZeros(body.lowWord(constant), body.highWord(constant));
}

/** k if the unsigned value is 2^k, or else -1. */
export function exactLog2(body: Body, constant: Value): number {
  const zeros = lowZeroCount(body, constant);
  return zeros === activeBits(body, constant) - 1 ? zeros : -1;
}

/** k if the unsigned value is 2^k - 1, or else -1. */
export function lowMaskLength(body: Body, constant: Value): number {
  const length = activeBits(body, constant);
  return trailingZeros(~body.lowWord(constant), ~body.highWord(constant)) >= length ? length : -1;
}

/** The value of a constant that is a valid shift count for its type, or -1 for anything else. */
export function shiftCount(body: Body, value: Value): number {
  if (body.op[value] !== Op.Integer || body.highWord(value) !== 0) return -1;
  const count = body.lowWord(value);
  return count >= 0 && count < widthOf(body, value) ? count : -1;
}

/** The constant with bits `start` up to but without `end` set. */
export function bitMask(body: Body, type: TypeId, start: number, end: number): Value {
  return body.integer(type, lowBitsMask(end) & ~lowBitsMask(start), lowBitsMask(end - 32) & ~lowBitsMask(start - 32));
}

export function truthValue(body: Body, isTrue: boolean): Value {
  return body.integer(Type.I1, isTrue ? 1 : 0);
}

export function addNumber(body: Body, constant: Value, addend: number): Value {
  pair.set(body.lowWord(constant), body.highWord(constant)).add(addend, addend >> 31);
  return body.integer(body.type[constant], pair.low, pair.high);
}

export function complement(body: Body, constant: Value): Value {
  return body.integer(body.type[constant], ~body.lowWord(constant), ~body.highWord(constant));
}

export function negation(body: Body, constant: Value): Value {
  pair.set(~body.lowWord(constant), ~body.highWord(constant)).add(1, 0);
  return body.integer(body.type[constant], pair.low, pair.high);
}

/** Whether every bit set in `part` is set in `whole`. */
export function isSubsetOfBits(body: Body, part: Value, whole: Value): boolean {
  return ((body.lowWord(part) & ~body.lowWord(whole)) | (body.highWord(part) & ~body.highWord(whole))) === 0;
}

export function comparisonHolds(body: Body, predicate: IntPredicate, left: Value, right: Value): boolean {
  if (left === right) return (predicate & Outcome.Equal) !== 0;
  const bias = isSignedPredicate(predicate) ? 0 : SIGN;
  const isLess =
    body.highWord(left) === body.highWord(right)
      ? (body.lowWord(left) ^ SIGN) < (body.lowWord(right) ^ SIGN)
      : (body.highWord(left) ^ bias) < (body.highWord(right) ^ bias);
  return (predicate & (isLess ? Outcome.Less : Outcome.Greater)) !== 0;
}
