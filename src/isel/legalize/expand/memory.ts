/** `memcpy`, `memmove` and `memset`: loads and stores when they are short, and otherwise library calls. */
import { alignmentLog2Of, Flag } from '../../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Emitter } from './emitter.js';
import { emitCountedLoop } from './loops.js';

const enum Operand {
  Destination,
  /** Or the value to fill with. */
  Source,
  Length,
  IsVolatile,
}

/** The longest operation done in line, in accesses of the widest kind. */
const MAX_ACCESSES = 8;
/** A move keeps all that it has loaded in registers. */
const MAX_MOVE_ACCESSES = 4;
const EVERY_BYTE = 0x01010101;

/** What a move has loaded and not yet stored. */
const loaded = new Int32Array(MAX_MOVE_ACCESSES + 8);

export function expandCopy(emit: Emitter, call: Value, intrinsic: Intrinsic): Value | undefined {
  const { body, builder } = emit;
  const destination = body.operand(call, Operand.Destination);
  const source = body.operand(call, Operand.Source);
  const isMove = intrinsic === Intrinsic.MemoryMove;
  const flags = volatility(emit, call);
  const widest = widestAccess(emit, call, true);
  const size = shortLength(emit, call, widest * (isMove ? MAX_MOVE_ACCESSES : MAX_ACCESSES));

  if (size < 0) {
    const isOrdinary = body.type[destination] === Type.Pointer && body.type[source] === Type.Pointer;
    if (isOrdinary && intrinsic !== Intrinsic.MemoryCopyInline) {
      emit.call(isMove ? 'memmove' : 'memcpy', Type.Pointer, [destination, source, lengthOf(emit, call)]);
    } else if (isMove) return undefined;
    else copyInLoop(emit, call, flags);
    return NO_VALUE;
  }

  let count = 0;
  for (let done = 0; done < size;) {
    const width = nextWidth(size, done, widest, mayOverlap(emit, call));
    const offset = Math.min(done, size - width);
    const value = builder.load(
      accessType(emit, width),
      offsetBy(emit, source, offset),
      alignmentAt(emit, call, offset),
      flags,
    );
    if (isMove) loaded[count++] = value;
    else builder.store(value, offsetBy(emit, destination, offset), alignmentAt(emit, call, offset), flags);
    done += width;
  }
  for (let index = 0, done = 0; index < count; index++) {
    const width = nextWidth(size, done, widest, mayOverlap(emit, call));
    const offset = Math.min(done, size - width);
    builder.store(loaded[index], offsetBy(emit, destination, offset), alignmentAt(emit, call, offset), flags);
    done += width;
  }
  return NO_VALUE;
}

export function expandFill(emit: Emitter, call: Value, intrinsic: Intrinsic): Value {
  const body = emit.body;
  const destination = body.operand(call, Operand.Destination);
  const byte = body.operand(call, Operand.Source);
  const flags = volatility(emit, call);
  const isConstant = body.op[byte] === Op.Integer;
  const word = isConstant ? Math.imul(body.lowWord(byte) & 0xff, EVERY_BYTE) : 0;
  const isZero = isConstant && word === 0;
  const widest = widestAccess(emit, call, isZero);
  const size = shortLength(emit, call, widest * MAX_ACCESSES);

  if (size < 0) {
    if (intrinsic === Intrinsic.MemorySet && body.type[destination] === Type.Pointer) {
      const filler = isConstant ? body.integer(Type.I32, word & 0xff) : emit.resize(byte, 32);
      emit.call('memset', Type.Pointer, [destination, filler, lengthOf(emit, call)]);
    } else expandPatternFill(emit, call);
    return NO_VALUE;
  }

  const repeated = isConstant || size < 2 ? byte : repeatByte(emit, byte, widest);
  for (let done = 0; done < size;) {
    const width = nextWidth(size, done, widest, mayOverlap(emit, call));
    const type = accessType(emit, width);
    let value: Value;
    if (isConstant) value = isZero ? body.zero(type) : body.integer(type, word, word);
    else value = emit.resize(repeated, width * 8);
    const offset = Math.min(done, size - width);
    emit.builder.store(value, offsetBy(emit, destination, offset), alignmentAt(emit, call, offset), flags);
    done += width;
  }
  return NO_VALUE;
}

/** Stores a value of any type as many times as the length says. */
export function expandPatternFill(emit: Emitter, call: Value): Value {
  const [destination, pattern] = emit.operands(call);
  emitCountedLoop(emit, call, lengthOf(emit, call), [], (index) => {
    const address = emit.builder.getElementPointer(emit.typeOf(pattern), destination, [index]);
    emit.builder.store(pattern, address, 0, volatility(emit, call));
    return [];
  });
  return NO_VALUE;
}

function copyInLoop(emit: Emitter, call: Value, flags: number): void {
  const builder = emit.builder;
  const [destination, source] = emit.operands(call);
  emitCountedLoop(emit, call, lengthOf(emit, call), [], (index) => {
    const byte = builder.load(Type.I8, builder.addBytes(source, index), 0, flags);
    builder.store(byte, builder.addBytes(destination, index), 0, flags);
    return [];
  });
}

/** The width of the next access. One that runs past the end is moved back, to overlap the one before it. */
function nextWidth(size: number, done: number, widest: number, overlaps: boolean): number {
  const left = size - done;
  if (left >= widest) return widest;
  const fitting = 1 << (31 - Math.clz32(left));
  return fitting < left && fitting * 2 <= size && overlaps ? fitting * 2 : fitting;
}

function mayOverlap(emit: Emitter, call: Value): boolean {
  return volatility(emit, call) === 0 && !emit.legality.neededAlignmentLog2?.(2);
}

function alignmentAt({ body }: Emitter, call: Value, offset: number): number {
  return Math.min(alignmentLog2Of(body.flags[call]), offset === 0 ? Infinity : 31 - Math.clz32(offset & -offset));
}

function widestAccess(emit: Emitter, call: Value, mayUseVectors: boolean): number {
  const legality = emit.legality;
  const vectorBits = legality.widestCopyBits ?? legality.vectorBits;
  const useVectors = mayUseVectors && vectorBits > legality.widestInteger && legality.holdsVectorOf(Type.I32);
  let bytes = (useVectors ? vectorBits : legality.widestInteger) >> 3;
  while ((legality.neededAlignmentLog2?.(bytes) ?? 0) > alignmentLog2Of(emit.body.flags[call]))
    bytes = Math.min(bytes, legality.widestInteger / 4) / 2;
  return bytes;
}

function accessType(emit: Emitter, bytes: number): TypeId {
  return bytes * 8 > emit.legality.widestInteger
    ? emit.types.vector(Type.I32, bytes >> 2)
    : emit.types.integer(bytes * 8);
}

/** The length if it is a constant within the limit, else -1. */
function shortLength(emit: Emitter, call: Value, limit: number): number {
  const body = emit.body;
  const length = body.operand(call, Operand.Length);
  return body.isInt32(length) && body.lowWord(length) >>> 0 <= limit ? body.lowWord(length) : -1;
}

/** As a `size_t`. */
function lengthOf(emit: Emitter, call: Value): Value {
  return emit.resize(emit.body.operand(call, Operand.Length), Math.max(32, emit.body.module.layout.pointerBits()));
}

function volatility(emit: Emitter, call: Value): number {
  return emit.body.lowWord(emit.body.operand(call, Operand.IsVolatile)) === 0 ? 0 : Flag.Volatile;
}

function offsetBy(emit: Emitter, pointer: Value, offset: number): Value {
  return offset === 0 ? pointer : emit.builder.addBytes(pointer, emit.body.integer(Type.I32, offset));
}

function repeatByte(emit: Emitter, byte: Value, count: number): Value {
  const wide = emit.resize(byte, count * 8);
  return emit.binary(Op.Mul, wide, emit.body.integer(emit.typeOf(wide), EVERY_BYTE, EVERY_BYTE));
}
