/** Measures, compares and searches constant strings, and compares short memory with loads. */
import { isInteger } from '../../analysis/integer-constants.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { offsetPointer } from '../utilities/memory-intrinsics.js';
import { constantBytes, constantSize, constantString } from './operands.js';

/** How far after a call its users are looked for. */
const MAX_SCAN = 12;

export function foldLength(context: PassContext, call: Value, kind: LibraryFunction): Value {
  const { body } = context;
  const pointer = body.callArgument(call, 0);
  const limit = kind === LibraryFunction.Strlen ? Infinity : constantSize(body, body.callArgument(call, 1));
  if (limit === undefined) return NO_VALUE;
  const text = limit === 0 ? '' : constantString(body, pointer, limit);
  if (text !== undefined) return body.integer(body.type[call], text.length);
  return isOnlyTestedForZero(body, call) ? loadByte(context, pointer, call) : NO_VALUE;
}

export function foldComparison(context: PassContext, call: Value, kind: LibraryFunction): Value {
  const { body, builder } = context;
  const left = body.callArgument(call, 0);
  const right = body.callArgument(call, 1);
  const size = kind === LibraryFunction.Strcmp ? Infinity : constantSize(body, body.callArgument(call, 2));
  if (left === right || size === 0) return body.integer(Type.I32, 0);
  if (size === undefined) return NO_VALUE;
  const isText = kind === LibraryFunction.Strcmp || kind === LibraryFunction.Strncmp;
  const first = constantBytes(body, left, size, isText ? 0 : undefined);
  const second = constantBytes(body, right, first === undefined ? 1 : size, isText ? 0 : undefined);
  if (first !== undefined && second !== undefined)
    return body.integer(Type.I32, first < second ? -1 : first > second ? 1 : 0);
  if (size === 1 || first === '' || second === '') {
    return builder.binary(Op.Sub, loadByte(context, left, call), loadByte(context, right, call));
  }
  if (isText || (kind === LibraryFunction.Memcmp && !isOnlyTestedForZero(body, call))) return NO_VALUE;
  return compareWithLoads(context, left, right, size);
}

/** One load from each side, or two that may overlap. The result is 1 if they differ. */
function compareWithLoads(context: PassContext, left: Value, right: Value, size: number): Value {
  const { body, builder, module } = context;
  const wordSize = Math.min(module.layout.lengthBits() >> 3, 8);
  if (size > 2 * wordSize) return NO_VALUE;
  const width = Math.min(1 << (31 - Math.clz32(size)), wordSize);
  const type = module.types.integer(width * 8);
  const load = (pointer: Value, offset: number): Value =>
    builder.load(type, offsetPointer(context, pointer, offset), 0);
  const differenceAt = (offset: number): Value => builder.binary(Op.Xor, load(left, offset), load(right, offset));
  let difference = differenceAt(0);
  if (size > width) difference = builder.binary(Op.Or, difference, differenceAt(size - width));
  return builder.cast(Op.ZExt, builder.compareIntegers(IntPredicate.Ne, difference, body.integer(type, 0)), Type.I32);
}

export function foldSearch(context: PassContext, call: Value, kind: LibraryFunction): Value {
  const { body } = context;
  const pointer = body.callArgument(call, 0);
  const wanted = body.callArgument(call, 1);
  const size = kind === LibraryFunction.Memchr ? constantSize(body, body.callArgument(call, 2)) : Infinity;
  if (size === 0) return body.zero(Type.Pointer);
  if (size === undefined || body.op[wanted] !== Op.Integer) return NO_VALUE;
  const byte = body.lowWord(wanted) & 0xff;
  const text = constantBytes(body, pointer, size, kind === LibraryFunction.Memchr ? byte : 0);
  if (text === undefined) return NO_VALUE;
  let position = text.length === size ? -1 : text.length;
  if (kind !== LibraryFunction.Memchr && byte !== 0) {
    const character = String.fromCharCode(byte);
    position = kind === LibraryFunction.Strchr ? text.indexOf(character) : text.lastIndexOf(character);
  }
  return position < 0 ? body.zero(Type.Pointer) : offsetPointer(context, pointer, position);
}

/** As an unsigned number of the call's type. */
function loadByte({ body, builder }: PassContext, pointer: Value, call: Value): Value {
  return builder.cast(Op.ZExt, builder.load(Type.I8, pointer, 0), body.type[call]);
}

function isOnlyTestedForZero(body: Body, call: Value): boolean {
  let usesLeft = body.useCount[call];
  let user = body.next[call];
  for (let steps = 0; steps < MAX_SCAN && user !== NO_VALUE && usesLeft > 0; steps++, user = body.next[user]) {
    if (body.op[user] !== Op.ICmp || body.operand(user, 0) !== call) continue;
    if (isEqualityPredicate(body.predicate(user)) && isInteger(body, body.operand(user, 1), 0)) usesLeft--;
  }
  return usesLeft === 0;
}
