/** Recognizes rotations and byte swaps that are written with shifts and masks. */
import { isInteger, shiftCount, widthOf } from '../../analysis/integer-constants.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { INTRINSIC_NAME, Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callIntrinsic } from '../utilities/intrinsic-calls.js';
import { constantOperand } from './rewriting.js';

const MAX_DEPTH = 12;
const MAX_STEPS = 48;

/** For `or` or `xor` of these operands. */
export function recognizeBitPermutation(context: PassContext, join: Value, left: Value, right: Value): Value {
  const body = context.body;
  const type = body.type[join];
  if (type < Type.I8 || type > Type.I64) return NO_VALUE;
  if (body.op[join] === Op.Or && type !== Type.I8 && firstLeaf(body, left) === firstLeaf(body, right)) {
    const source = swappedSource(body, join);
    if (source !== NO_VALUE) return permute(context, Intrinsic.ByteSwap, [source]);
  }
  const up = body.op[left] === Op.Shl ? left : right;
  const down = up === left ? right : left;
  if (body.op[up] !== Op.Shl || body.op[down] !== Op.LShr) return NO_VALUE;
  const x = body.operand(up, 0);
  if (x !== body.operand(down, 0)) return NO_VALUE;
  const upCount = body.operand(up, 1);
  const downCount = body.operand(down, 1);
  if (completes(body, join, upCount, downCount)) return permute(context, Intrinsic.FunnelShiftLeft, [x, x, upCount]);
  if (completes(body, join, downCount, upCount)) return permute(context, Intrinsic.FunnelShiftRight, [x, x, downCount]);
  return NO_VALUE;
}

function permute({ body, builder }: PassContext, intrinsic: Intrinsic, values: Value[]): Value {
  const type = body.type[values[0]];
  return callIntrinsic(builder, INTRINSIC_NAME[intrinsic], type, values, [type]);
}

/** Whether `rest` is the width less `count`, or with `or` also if both are 0. */
function completes(body: Body, join: Value, count: Value, rest: Value): boolean {
  const bits = widthOf(body, join);
  if (shiftCount(body, count) > 0) return isInteger(body, rest, bits - body.lowWord(count));
  if (body.op[count] === Op.ZExt && body.op[rest] === Op.ZExt) {
    count = body.operand(count, 0);
    rest = body.operand(rest, 0);
    if (widthOf(body, count) < 8) return false;
  }
  const isMasked = body.op[join] === Op.Or && isInteger(body, constantOperand(body, rest, Op.And), bits - 1);
  if (isMasked) rest = body.operand(rest, 0);
  if (body.op[rest] !== Op.Sub) return false;
  const minuend = body.operand(rest, 0);
  if (!isInteger(body, minuend, bits) && !(isMasked && isInteger(body, minuend, 0))) return false;
  if (body.operand(rest, 1) === count) return true;
  return (
    isMasked &&
    isInteger(body, constantOperand(body, count, Op.And), bits - 1) &&
    body.operand(count, 0) === body.operand(rest, 1)
  );
}

/** Where the chain of first operands leaves the bitwise operations. All parts of a byte swap lead to one value. */
function firstLeaf(body: Body, value: Value): Value {
  for (let depth = 0; depth < MAX_DEPTH * 2; depth++) {
    const op: Op = body.op[value];
    if ((op < Op.Shl || op > Op.Or) && op !== Op.ZExt && op !== Op.Trunc) break;
    value = body.operand(value, 0);
  }
  return value;
}

let stepsLeft = 0;
let source: Value = NO_VALUE;
let placedBytes = 0;

/** The value whose bytes `join` holds in reverse, or none. */
function swappedSource(body: Body, join: Value): Value {
  const size = widthOf(body, join) >> 3;
  const allBytes = (1 << size) - 1;
  stepsLeft = MAX_STEPS;
  source = NO_VALUE;
  placedBytes = 0;
  const isSwap = placeBytes(body, join, size, allBytes, 0, 0) && placedBytes === allBytes;
  return isSwap && body.type[source] === body.type[join] ? source : NO_VALUE;
}

/** Checks that the bytes of `value` in the set `wanted`, which end up `distance` bytes higher, are zero or in place. */
function placeBytes(body: Body, value: Value, size: number, wanted: number, distance: number, depth: number): boolean {
  wanted &= (1 << (widthOf(body, value) >> 3)) - 1;
  if (body.type[value] < Type.I8 || body.type[value] > Type.I64 || stepsLeft-- <= 0 || depth++ > MAX_DEPTH)
    return false;
  if (wanted === 0) return true;
  const op: Op = body.op[value];
  // A single byte that is already in place needs no further look, whatever it is made of.
  const byte = 31 - Math.clz32(wanted);
  if (
    wanted === 1 << byte &&
    byte + distance === size - 1 - byte &&
    (source === value || (source === NO_VALUE && !movesBytes(body, value)))
  ) {
    source = value;
    placedBytes |= wanted;
    return true;
  }
  if (!movesBytes(body, value)) return false;
  const operand = body.operand(value, 0);
  if (op === Op.ZExt || op === Op.Trunc) return placeBytes(body, operand, size, wanted, distance, depth);
  const right = body.operand(value, 1);
  if (op === Op.Or)
    return (
      placeBytes(body, operand, size, wanted, distance, depth) && placeBytes(body, right, size, wanted, distance, depth)
    );
  if (op === Op.And) return placeBytes(body, operand, size, wanted & keptBytes(body, right), distance, depth);
  const count = body.lowWord(right) >> 3;
  if (op === Op.Shl) return placeBytes(body, operand, size, wanted >> count, distance + count, depth);
  return placeBytes(body, operand, size, wanted << count, distance - count, depth);
}

function movesBytes(body: Body, value: Value): boolean {
  const op: Op = body.op[value];
  if (op === Op.Shl || op === Op.LShr) return shiftCount(body, body.operand(value, 1)) % 8 === 0;
  if (op === Op.And)
    return body.op[body.operand(value, 1)] === Op.Integer && keptBytes(body, body.operand(value, 1)) >= 0;
  return op === Op.Or || op === Op.ZExt || op === Op.Trunc;
}

/** The set of bytes that a mask keeps, or -1 if it cuts through one. */
function keptBytes(body: Body, mask: Value): number {
  let kept = 0;
  for (let index = 0; index < 8; index++) {
    const byte = ((index < 4 ? body.lowWord(mask) : body.highWord(mask)) >>> (index * 8)) & 0xff;
    if (byte === 0xff) kept |= 1 << index;
    else if (byte !== 0) return -1;
  }
  return kept;
}
