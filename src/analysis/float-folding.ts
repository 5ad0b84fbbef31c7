/**
 * Exact arithmetic on `float` and `double` constants. NaNs are left alone, since their payloads differ between
 * machines, and so are subnormal numbers, which a function may ask to be flushed. A `float` operation done in double
 * and then rounded gives the correctly rounded result.
 */
import type { Body } from '../ir/body.js';
import { NO_VALUE, type TypeId, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Outcome, type FloatPredicate } from '../ir/predicates.js';
import { Type } from '../ir/types.js';
import { isNegative, narrowBits, truthValue, widthOf } from './integer-constants.js';

const view = new DataView(new ArrayBuffer(8));
const LEAST_NORMAL_FLOAT = 2 ** -126;
const LEAST_NORMAL_DOUBLE = 2 ** -1022;

/** The number that a value is, or NaN if it is no constant that may be folded. */
export function floatValue(body: Body, value: Value): number {
  const type = body.type[value];
  if (body.op[value] !== Op.Float || type > Type.Double) return NaN;
  view.setInt32(0, body.lowWord(value), true);
  view.setInt32(4, body.highWord(value), true);
  const number = type === Type.Float ? view.getFloat32(0, true) : view.getFloat64(0, true);
  return isFoldable(type, number) ? number : NaN;
}

/** The constant nearest to `number`, or none. */
export function floatConstant(body: Body, type: TypeId, number: number): Value {
  if ((type !== Type.Float && type !== Type.Double) || !isFoldable(type, number)) return NO_VALUE;
  if (type === Type.Float) view.setFloat32(0, number, true);
  else view.setFloat64(0, number, true);
  return body.float(type, view.getInt32(0, true), type === Type.Float ? 0 : view.getInt32(4, true));
}

export function foldFloatBinary(body: Body, op: Op, left: Value, right: Value): Value {
  const x = floatValue(body, left);
  const y = floatValue(body, right);
  const result =
    op === Op.FAdd ? x + y : op === Op.FSub ? x - y : op === Op.FMul ? x * y : op === Op.FDiv ? x / y : x % y;
  return floatConstant(body, body.type[left], result);
}

export function foldFloatCompare(body: Body, predicate: FloatPredicate, left: Value, right: Value): Value {
  const x = floatValue(body, left);
  const y = floatValue(body, right);
  const outcome = x < y ? Outcome.Less : x > y ? Outcome.Greater : x === y ? Outcome.Equal : 0;
  return outcome === 0 ? NO_VALUE : truthValue(body, (predicate & outcome) !== 0);
}

/** `constant` is an `Integer` row. */
export function foldIntegerToFloat(body: Body, isSigned: boolean, constant: Value, type: TypeId): Value {
  let number = body.numberValue(constant);
  if (!Number.isSafeInteger(number)) return NO_VALUE;
  if (!isSigned && isNegative(body, constant)) number += 2 ** widthOf(body, constant);
  // Rounding twice could go wrong.
  return Number.isSafeInteger(number) ? floatConstant(body, type, number) : NO_VALUE;
}

/** Out of range it gives none rather than poison, which keeps what programs that rely on the hardware get. */
export function foldFloatToInteger(body: Body, isSigned: boolean, constant: Value, type: TypeId): Value {
  const bits = narrowBits(body, type);
  const number = Math.trunc(floatValue(body, constant));
  const limit = 2 ** (isSigned ? bits - 1 : bits);
  if (bits === 0 || !(number < limit && number >= (isSigned ? -limit : 0))) return NO_VALUE;
  return body.integer(type, number | 0, Math.floor(number / 0x100000000) | 0);
}

function isFoldable(type: TypeId, number: number): boolean {
  return number === 0 || Math.abs(number) >= (type === Type.Float ? LEAST_NORMAL_FLOAT : LEAST_NORMAL_DOUBLE);
}
