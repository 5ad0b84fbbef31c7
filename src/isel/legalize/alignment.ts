/** Loads and stores that are not aligned to their size, for targets that need them to be. */
import type { Body } from '../../ir/body.js';
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { Lowering } from './lowering.js';

/** Of a plain load or store of a legal type. */
export function isMisaligned({ body, module, legality }: Lowering, access: Value): boolean {
  if (legality.neededAlignmentLog2 === undefined) return false;
  const size = module.layout.size(accessedType(body, access));
  return alignmentLog2Of(body.flags[access]) < legality.neededAlignmentLog2(size);
}

function accessedType(body: Body, access: Value): number {
  return body.type[body.op[access] === Op.Load ? access : body.storedValue(access)];
}

/** Goes by halves, which may be split in turn. */
export function splitAccess(lowering: Lowering, access: Value): Value {
  const { body, builder, types, module } = lowering;
  const type = accessedType(body, access);
  const size = module.layout.size(type);
  const whole = types.integer(size * 8);
  const half = types.integer(size * 4);
  const alignmentLog2 = Math.min(alignmentLog2Of(body.flags[access]), Math.log2(size / 2));
  const flags = body.flags[access] & Flag.Volatile;
  const pointers = [0, size / 2].map((offset) => lowering.address(body.pointerOperand(access), offset));
  const isPointer = type === Type.Pointer || types.isPointer(type);
  if (body.op[access] === Op.Store) {
    const bits = builder.cast(isPointer ? Op.PtrToInt : Op.BitCast, body.storedValue(access), whole);
    [bits, lowering.withConstant(Op.LShr, bits, size * 4)].forEach((value, index) =>
      builder.store(builder.cast(Op.Trunc, value, half), pointers[index], alignmentLog2, flags),
    );
    return NO_VALUE;
  }
  const [low, high] = pointers.map((at) => builder.cast(Op.ZExt, builder.load(half, at, alignmentLog2, flags), whole));
  const bits = builder.binary(Op.Or, low, lowering.withConstant(Op.Shl, high, size * 4));
  return isPointer ? builder.cast(Op.IntToPtr, bits, type) : lowering.bitCast(bits, type);
}
