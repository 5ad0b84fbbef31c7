/** `bitcast` to or from a vector, where one of the types is illegal. Lane 0 has the lowest bits. */
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { fromLanes, isInRegisters, laneOf, lanesOf, lanesPerPart, mapLanes } from './lanes.js';
import { combine, shiftLimb } from './limbs.js';
import type { Lowering } from './lowering.js';
import { integerLanes, laneBits, toMask } from './masks.js';

export function lowerVectorBitCast(lowering: Lowering, cast: Value): Value {
  const { body, typeParts, types } = lowering;
  const type = body.type[cast];
  const source = body.operand(cast, 0);
  const sourceType = body.type[source];
  if (type === sourceType) return source;
  if (isInRegisters(lowering, type) && isInRegisters(lowering, sourceType)) {
    return lowering.join(
      type,
      lowering.parts(source).map((part) => lowering.bitCast(part, typeParts.type(type, 0))),
    );
  }
  const lanesIn = (type: TypeId): number => (types.isVector(type) ? types.elementCount(type) : 1);
  if (lanesIn(type) === lanesIn(sourceType)) {
    const lanes = (types.isVector(sourceType) ? lanesOf(lowering, source) : [source]).map((lane) =>
      lowering.bitCast(lane, types.scalar(type)),
    );
    return types.isVector(type) ? fromLanes(lowering, type, lanes) : lanes[0];
  }
  if (types.isInteger(type)) return toInteger(lowering, source, type);
  if (types.isInteger(sourceType)) return fromInteger(lowering, source, type);
  return lowering.bitCast(lowering.bitCast(source, types.integer(lowering.bitsOf(source))), type);
}

/** The legal vector whose lanes are the limbs of an integer type, if `vector` can be seen as some of those. */
function limbVector(lowering: Lowering, vector: TypeId, integer: TypeId): TypeId | undefined {
  const { legality, typeParts, types } = lowering;
  const limbType = typeParts.type(integer, 0);
  if (legality.vectorBits === 0 || !isInRegisters(lowering, vector) || !legality.holdsVectorOf(limbType))
    return undefined;
  return types.vector(limbType, legality.vectorBits / types.bits(limbType));
}

function toInteger(lowering: Lowering, vector: Value, type: TypeId): Value {
  const { body, types } = lowering;
  const vectorType = body.type[vector];
  const view = limbVector(lowering, vectorType, type);
  if (view !== undefined) {
    const width = types.elementCount(view);
    const registers = lowering.parts(vector).map((part) => lowering.bitCast(part, view));
    const limbs = Array.from({ length: lowering.partCount(type) }, (_, limb) =>
      laneOf(lowering, registers[Math.floor(limb / width)], limb % width),
    );
    return lowering.join(type, limbs);
  }
  const bits = laneBits(lowering, vectorType);
  const signs = bits === 1 ? gatherSigns(lowering, vector, type) : NO_VALUE;
  return (
    signs ||
    concatenate(
      lowering,
      lanesOf(lowering, vector).map((lane) => lowering.bitCast(lane, types.integer(bits))),
      bits,
      type,
    )
  );
}

/** The bits of a vector of `i1` by `LaneSigns`, or none if the target lacks that. */
function gatherSigns(lowering: Lowering, booleans: Value, type: TypeId): Value {
  const { body, builder } = lowering;
  const known = lowering.recordedMask(booleans);
  const maskType = known === NO_VALUE ? integerLanes(lowering, body.type[booleans], 8) : body.type[known];
  if (!isInRegisters(lowering, maskType)) return NO_VALUE;
  const fields = [];
  for (const register of lowering.parts(toMask(lowering, booleans, maskType))) {
    fields.push(builder.unary(Op.LaneSigns, Type.I32, register));
    if (!lowering.keepIfSupported(fields[fields.length - 1])) return NO_VALUE;
  }
  return concatenate(lowering, fields, lanesPerPart(lowering, maskType), type);
}

/** The integer that has these fields, lowest first. Each is an integer with nothing set beyond its low `bits`. */
function concatenate(lowering: Lowering, fields: readonly Value[], bits: number, type: TypeId): Value {
  const { body, typeParts, types } = lowering;
  const limbType = typeParts.type(type, 0);
  const width = types.bits(limbType);
  const limbs = new Array<Value>(lowering.partCount(type)).fill(body.zero(limbType));
  fields.forEach((field, index) => {
    const start = index * bits;
    for (let limb = Math.floor(start / width); limb * width < start + bits && limb < limbs.length; limb++) {
      const distance = start - limb * width;
      const low = lowering.resize(shiftLimb(lowering, Op.LShr, field, Math.max(0, -distance)), limbType, Op.ZExt);
      limbs[limb] = combine(lowering, Op.Or, limbs[limb], shiftLimb(lowering, Op.Shl, low, Math.max(0, distance)));
    }
  });
  return lowering.join(type, limbs);
}

function fromInteger(lowering: Lowering, integer: Value, type: TypeId): Value {
  const { body, typeParts, types } = lowering;
  const limbs = lowering.parts(integer);
  const view = limbVector(lowering, type, body.type[integer]);
  if (view !== undefined) {
    const registers = [];
    for (let first = 0, width = types.elementCount(view); first < limbs.length; first += width) {
      registers.push(
        lowering.bitCast(fromLanes(lowering, view, limbs.slice(first, first + width)), typeParts.type(type, 0)),
      );
    }
    return lowering.join(type, registers);
  }
  const bits = laneBits(lowering, type);
  const width = lowering.bitsOf(limbs[0]);
  const fieldType = types.integer(bits);
  const lanes = mapLanes(lowering, type, (lane) => {
    const start = lane * bits;
    let field = body.zero(fieldType);
    for (let limb = Math.floor(start / width); limb * width < start + bits; limb++) {
      const distance = start - limb * width;
      const low = lowering.resize(shiftLimb(lowering, Op.LShr, limbs[limb], Math.max(0, distance)), fieldType, Op.ZExt);
      field = combine(lowering, Op.Or, field, shiftLimb(lowering, Op.Shl, low, Math.max(0, -distance)));
    }
    return lowering.bitCast(field, types.element(type));
  });
  return fromLanes(lowering, type, lanes);
}
