/** Turns the library's copies and fills, checked or not, into the intrinsics that other passes understand. */
import { isInteger } from '../../analysis/integer-constants.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { Transfer, argumentAlignmentLog2, buildTransfer, indexTypeOf } from '../utilities/memory-intrinsics.js';
import { callLibrary, constantSize, constantString } from './operands.js';

/** Makes the first three arguments those of `memcpy`, `memmove` or `memset`, as `name` says. */
export function foldTransfer(context: PassContext, call: Value, name: string): Value {
  const { body, builder } = context;
  const intrinsic =
    name === 'memset' ? Intrinsic.MemorySet : name === 'memcpy' ? Intrinsic.MemoryCopy : Intrinsic.MemoryMove;
  if (!context.library.isExternal(name)) return NO_VALUE;
  const destination = body.callArgument(call, Transfer.Destination);
  const source = body.callArgument(call, Transfer.Source);
  buildTransfer(
    context,
    intrinsic,
    destination,
    argumentAlignmentLog2(body, call, Transfer.Destination),
    intrinsic === Intrinsic.MemorySet ? builder.cast(Op.Trunc, source, Type.I8) : source,
    argumentAlignmentLog2(body, call, Transfer.Source),
    body.callArgument(call, Transfer.Length),
  );
  return destination;
}

export function foldStringCopy(context: PassContext, call: Value): Value {
  const { body } = context;
  const destination = body.callArgument(call, 0);
  const source = body.callArgument(call, 1);
  const text = constantString(body, source);
  if (text === undefined || !context.library.isExternal('memcpy')) return NO_VALUE;
  const length = body.integer(indexTypeOf(body, destination), text.length + 1);
  buildTransfer(context, Intrinsic.MemoryCopy, destination, 0, source, 0, length);
  return destination;
}

/**
 * For `__memcpy_chk` and its kin, whose last argument is the room at the destination. `isFinal` says that an
 * `llvm.objectsize` which is still there will never be known.
 */
export function foldChecked(context: PassContext, call: Value, isFinal: boolean): Value {
  const { body } = context;
  const name = context.library.nameOf(call).slice('__'.length, -'_chk'.length);
  const values = Array.from({ length: body.callArgumentCount(call) - 1 }, (_, index) => body.callArgument(call, index));
  const room = body.callArgument(call, values.length);
  const isUnlimited = isInteger(body, room, -1) || (isFinal && asksForMaximumSize(body, room));
  if (!isUnlimited && !fits(body, name, values, room)) return NO_VALUE;
  return name.startsWith('mem') ? foldTransfer(context, call, name) : callLibrary(context, name, Type.Pointer, values);
}

function asksForMaximumSize(body: Body, size: Value): boolean {
  const isQuestion = body.op[size] === Op.Call && body.intrinsic(size) === Intrinsic.ObjectSize;
  return isQuestion && isInteger(body, body.callArgument(size, 1), 0);
}

function fits(body: Body, name: string, values: readonly Value[], room: Value): boolean {
  // What is appended to has a length of its own.
  if (name.endsWith('cat')) return false;
  const hasLength = values.length > Transfer.Length;
  if (hasLength && values[Transfer.Length] === room) return true;
  const needed = hasLength
    ? (constantSize(body, values[Transfer.Length]) ?? Infinity)
    : (constantString(body, values[Transfer.Source])?.length ?? Infinity) + 1;
  return needed !== Infinity && needed <= (constantSize(body, room) ?? 0);
}
