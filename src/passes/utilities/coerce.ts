/**
 * Does in registers what a store of one type and a load of another would do in memory. New instructions go where
 * `context.builder` stands, and constants fold. Vectors are first narrowed to the lanes concerned, so that a poison
 * lane elsewhere does no harm.
 */
import { foldBinary, foldCast } from '../../analysis/constant-folding.js';
import type { TypeId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

/** Whether a value is nothing but the bits it has in memory. A pointer of another address space may be more. */
export function isCoercible(module: Module, type: TypeId): boolean {
  if (type <= Type.I128) return type !== Type.Void && type !== Type.PpcFp128;
  const { types, layout } = module;
  if (!types.isVector(type)) return types.isInteger(type);
  return (
    !types.isScalable(type) && isCoercible(module, types.element(type)) && layout.bits(types.element(type)) % 8 === 0
  );
}

/** Whether `extractBytes` can do this. */
export function canCoerce(context: PassContext, value: Value, byteOffset: number, type: TypeId): boolean {
  const module = context.module;
  const source = context.body.type[value];
  if (source === type) return byteOffset === 0;
  if (byteOffset < 0 || !isCoercible(module, source) || !isCoercible(module, type)) return false;
  return byteOffset + module.layout.storeSize(type) <= module.layout.storeSize(source);
}

/** What a load of `type` reads, `byteOffset` bytes into where `value` was stored. */
export function extractBytes(context: PassContext, value: Value, byteOffset: number, type: TypeId): Value {
  const body = context.body;
  const { types, layout } = context.module;
  const source = body.type[value];
  if (source === type) return value;
  if (isUndefined(context, value)) return body.undef(type);
  if (body.op[value] === Op.Null) return body.zero(type);
  const size = layout.storeSize(type);
  const sourceSize = layout.storeSize(source);
  if (size === sourceSize) return reinterpret(context, value, type);
  if (types.isVector(source)) {
    const laneSize = layout.storeSize(types.element(source));
    const first = Math.floor(byteOffset / laneSize);
    const count = Math.ceil((byteOffset + size) / laneSize) - first;
    if (count * laneSize < sourceSize || count === 1) {
      return extractBytes(context, extractLanes(context, value, first, count), byteOffset - first * laneSize, type);
    }
  }
  const whole = reinterpret(context, value, types.integer(sourceSize * 8));
  const shifted = shift(context, Op.LShr, whole, bitPosition(context, sourceSize, byteOffset, size));
  return reinterpret(context, cast(context, Op.Trunc, shifted, types.integer(size * 8)), type);
}

/** What `whole` becomes when `part` is stored `byteOffset` bytes into it. Both must be coercible. */
export function insertBytes(context: PassContext, whole: Value, byteOffset: number, part: Value): Value {
  const body = context.body;
  const { types, layout, constants } = context.module;
  const type = body.type[whole];
  const size = layout.storeSize(body.type[part]);
  const wholeSize = layout.storeSize(type);
  if (size === wholeSize) return extractBytes(context, part, 0, type);
  if (isUndefined(context, part) && body.op[whole] !== Op.Poison) return whole;
  if (types.isVector(type)) {
    const laneSize = layout.storeSize(types.element(type));
    const first = Math.floor(byteOffset / laneSize);
    const count = Math.ceil((byteOffset + size) / laneSize) - first;
    if (count * laneSize < wholeSize || count === 1) {
      const isCovered = count * laneSize === size;
      const old = extractLanes(context, isCovered ? body.undef(type) : whole, first, count);
      return insertLanes(context, whole, first, insertBytes(context, old, byteOffset - first * laneSize, part));
    }
  }
  const integer = types.integer(wholeSize * 8);
  const position = bitPosition(context, wholeSize, byteOffset, size);
  const bits = extractBytes(context, part, 0, types.integer(size * 8));
  let result = shift(context, Op.Shl, cast(context, Op.ZExt, bits, integer), position);
  if (!isUndefined(context, whole)) {
    const mask = body.constant(constants.bigInteger(integer, ~(((1n << BigInt(size * 8)) - 1n) << BigInt(position))));
    const kept = binary(context, Op.And, reinterpret(context, whole, integer), mask);
    result = kept === body.zero(integer) ? result : binary(context, Op.Or, kept, result);
  }
  return reinterpret(context, result, type);
}

/** What a load of a coercible type reads from memory filled with `byte`, an `i8`. */
export function splatByte(context: PassContext, byte: Value, type: TypeId): Value {
  const body = context.body;
  const { types, layout, constants } = context.module;
  if (isUndefined(context, byte)) return body.undef(type);
  if (body.op[byte] === Op.Integer && body.lowWord(byte) === 0) return body.zero(type);
  if (types.isVector(type)) {
    const lane = splatByte(context, byte, types.element(type));
    const constant = body.constantOf(lane);
    if (constant) return body.constant(constants.splat(type, constant));
    const first = context.builder.insertElement(body.poison(type), lane, body.integer(Type.I32, 0));
    return context.builder.shuffle(first, body.poison(type), new Int32Array(types.elementCount(type)));
  }
  const bits = layout.storeSize(type) * 8;
  if (bits === 8) return reinterpret(context, byte, type);
  const integer = types.integer(bits);
  const ones = body.constant(constants.bigInteger(integer, ((1n << BigInt(bits)) - 1n) / 255n));
  return reinterpret(context, binary(context, Op.Mul, cast(context, Op.ZExt, byte, integer), ones), type);
}

function isUndefined(context: PassContext, value: Value): boolean {
  const op = context.body.op[value];
  return op === Op.Undef || op === Op.Poison;
}

function bitPosition(context: PassContext, wholeSize: number, offset: number, size: number): number {
  return 8 * (context.module.layout.isBigEndian ? wholeSize - size - offset : offset);
}

/** Between types of the same store size. */
function reinterpret(context: PassContext, value: Value, type: TypeId): Value {
  const { types, layout } = context.module;
  const source = context.body.type[value];
  if (source === type) return value;
  const bytes = types.integer(layout.storeSize(type) * 8);
  if (types.scalar(source) === Type.Pointer) {
    return reinterpret(context, cast(context, Op.PtrToInt, value, addressType(context, source)), type);
  }
  if (types.scalar(type) === Type.Pointer) {
    return cast(context, Op.IntToPtr, reinterpret(context, value, addressType(context, type)), type);
  }
  if (layout.bits(source) % 8 !== 0) return reinterpret(context, cast(context, Op.ZExt, value, bytes), type);
  if (layout.bits(type) % 8 !== 0) return cast(context, Op.Trunc, reinterpret(context, value, bytes), type);
  return cast(context, Op.BitCast, value, type);
}

/** As wide as the pointer is in memory. */
function addressType(context: PassContext, pointer: TypeId): TypeId {
  const { types, layout } = context.module;
  return types.withShapeOf(pointer, types.integer(layout.storeSize(Type.Pointer) * 8));
}

/** One lane gives a scalar. */
function extractLanes(context: PassContext, vector: Value, first: number, count: number): Value {
  const { body, builder } = context;
  const types = context.module.types;
  const element = types.element(body.type[vector]);
  if (isUndefined(context, vector)) return body.undef(count === 1 ? element : types.vector(element, count));
  if (count === 1) return builder.extractElement(vector, body.integer(Type.I32, first));
  const mask = Array.from({ length: count }, (_, lane) => first + lane);
  return builder.shuffle(vector, body.poison(body.type[vector]), mask);
}

function insertLanes(context: PassContext, vector: Value, first: number, lanes: Value): Value {
  const { body, builder } = context;
  const types = context.module.types;
  if (!types.isVector(body.type[lanes])) return builder.insertElement(vector, lanes, body.integer(Type.I32, first));
  const length = types.elementCount(body.type[vector]);
  const end = first + types.elementCount(body.type[lanes]);
  const spread = Array.from({ length }, (_, lane) => (lane >= first && lane < end ? lane - first : -1));
  const blend = spread.map((source, lane) => (source < 0 ? lane : length + lane));
  return builder.shuffle(vector, builder.shuffle(lanes, body.poison(body.type[lanes]), spread), blend);
}

function cast(context: PassContext, op: Op, value: Value, type: TypeId): Value {
  return foldCast(context.body, op, value, type) || context.builder.cast(op, value, type);
}

function binary(context: PassContext, op: Op, left: Value, right: Value): Value {
  return foldBinary(context.body, op, left, right) || context.builder.binary(op, left, right);
}

function shift(context: PassContext, op: Op, value: Value, bits: number): Value {
  return bits === 0 ? value : binary(context, op, value, context.body.integer(context.body.type[value], bits));
}
