/** The instructions that allocate, address and access memory. */
import { ATOMIC_OPERATION_SPELLING, Flag, Ordering, alignmentFlags, orderingFlags } from '../../ir/flags.js';
import { NO_STRING, type StringId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { corrupt, unknown } from './bitstream.js';
import { lookUp } from './context.js';
import { decodeAlignment } from './globals.js';
import type { Operands } from './operands.js';
import { addressFlags } from './operators.js';
import { takeValueType } from './types.js';

const IN_ALLOCA_BIT = 1 << 5;
const SWIFT_ERROR_BIT = 1 << 7;

export function readLoad(operands: Operands, isAtomic: boolean): Value {
  operands.addTyped();
  return finishAccess(operands, Op.Load, takeValueType(operands.context), isAtomic);
}

export function readStore(operands: Operands, isAtomic: boolean): Value {
  const pointer = operands.takeTyped();
  operands.addTyped();
  operands.values.push(pointer);
  return finishAccess(operands, Op.Store, Type.Void, isAtomic);
}

export function readAddress(operands: Operands): Value {
  const { stream, context } = operands;
  const types = context.module.types;
  const flags = addressFlags(stream.take());
  const source = takeValueType(context);
  let type = operands.addTyped();
  if (!types.isPointer(types.scalar(type))) throw corrupt('the base of a getelementptr is not a pointer');
  while (stream.remaining > 0) {
    const indexType = operands.addTyped();
    if (indexType > Type.I64 && !types.isVector(type)) type = types.withShapeOf(indexType, type);
  }
  return operands.create(Op.GetElementPtr, type, flags, source);
}

export function readAlloca(operands: Operands): Value {
  const { stream, context } = operands;
  const { types, layout } = context.module;
  const allocated = takeValueType(context);
  const countType = takeValueType(context);
  operands.values.push(operands.numbered(stream.take(), countType));
  const bits = stream.take();
  const alignment = decodeAlignment((bits & 31) | ((bits >> 8) << 5));
  let flags = alignmentFlags(alignment < 0 ? layout.preferredAlignmentLog2(allocated) : alignment);
  if (bits & IN_ALLOCA_BIT) flags |= Flag.InAlloca;
  if (bits & SWIFT_ERROR_BIT) flags |= Flag.SwiftError;
  const addressSpace = stream.remaining > 0 ? stream.take() : layout.allocaAddressSpace;
  return operands.create(Op.Alloca, addressSpace === 0 ? Type.Pointer : types.pointer(addressSpace), flags, allocated);
}

export function readFence(operands: Operands): Value {
  return operands.create(Op.Fence, Type.Void, orderingFlags(takeOrdering(operands)), takeScope(operands));
}

export function readCompareExchange(operands: Operands): Value {
  operands.addTyped();
  const type = operands.addTyped();
  operands.add(type);
  let flags = takeVolatile(operands);
  const ordering = takeOrdering(operands);
  const scope = takeScope(operands);
  flags |= orderingFlags(ordering, takeOrdering(operands)) | (operands.stream.take() !== 0 ? Flag.Weak : 0);
  const result = operands.context.module.types.struct([type, Type.I1]);
  return operands.create(Op.CompareExchange, result, flags | takeAlignment(operands), scope);
}

export function readAtomicUpdate(operands: Operands): Value {
  operands.addTyped();
  const type = operands.addTyped();
  const operation = operands.stream.take();
  if (operation >>> 0 >= ATOMIC_OPERATION_SPELLING.length) throw unknown('atomic operation', operation);
  operands.extras.push(operation);
  const flags = takeVolatile(operands) | orderingFlags(takeOrdering(operands));
  const scope = takeScope(operands);
  return operands.create(Op.AtomicUpdate, type, flags | takeAlignment(operands), scope);
}

function finishAccess(operands: Operands, op: Op, type: TypeId, isAtomic: boolean): Value {
  const flags = takeAlignment(operands) | takeVolatile(operands);
  if (!isAtomic) return operands.create(op, type, flags, NO_STRING);
  return operands.create(op, type, flags | orderingFlags(takeOrdering(operands)), takeScope(operands));
}

function takeAlignment({ stream }: Operands): number {
  const log2 = decodeAlignment(stream.take());
  if (log2 < 0) throw corrupt('an access has no alignment');
  return alignmentFlags(log2);
}

function takeVolatile({ stream }: Operands): number {
  return stream.take() !== 0 ? Flag.Volatile : 0;
}

function takeOrdering({ stream }: Operands): Ordering {
  const ordering = stream.take();
  if (ordering < Ordering.Unordered || ordering > Ordering.SequentiallyConsistent) throw unknown('ordering', ordering);
  return ordering;
}

function takeScope({ stream, context }: Operands): StringId {
  return lookUp(context.tables.syncScopes, stream.take(), 'synchronization scope');
}
