/** Casts between integers and pointers or floating-point numbers, where the integer has an unsuitable width. */
import type { TypeId, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { Lowering } from './lowering.js';

/** `ptrtoint`, `ptrtoaddr` or `inttoptr`. */
export function lowerPointerCast(lowering: Lowering, cast: Value): Value {
  const { body, builder } = lowering;
  const source = body.operand(cast, 0);
  if (body.op[cast] === Op.IntToPtr) {
    const integer = lowering.resize(source, lowering.carrierOf(lowering.bitsOf(cast)), Op.ZExt);
    return builder.cast(Op.IntToPtr, integer, body.type[cast]);
  }
  const integer = builder.cast(Op.PtrToInt, source, lowering.carrierOf(lowering.bitsOf(source)));
  return lowering.resize(integer, body.type[cast], Op.ZExt);
}

/** Between scalars, one of which has an illegal type. */
export function lowerScalarBitCast(lowering: Lowering, cast: Value): Value {
  const { body, builder, typeParts } = lowering;
  const source = body.operand(cast, 0);
  const type = body.type[cast];
  if (typeParts.type(type, 0) === typeParts.type(body.type[source], 0))
    return lowering.join(type, lowering.parts(source));
  const float = typeParts.isLegal(type) ? type : body.type[source];
  const slot = lowering.temporary(float);
  builder.store(source, slot, lowering.temporaryAlignmentLog2(float));
  return builder.load(type, slot, lowering.temporaryAlignmentLog2(float));
}

/** The legal type in which an integer of one limb is converted. */
function conversionType(bits: number): TypeId {
  return bits < 32 ? Type.I32 : Type.I64;
}

/** From `i1` or an illegal type. The wider type has a spare bit, so the cheaper signed conversion serves both. */
export function lowerIntegerToFloat(lowering: Lowering, cast: Value): Value {
  const { body, builder } = lowering;
  const source = body.operand(cast, 0);
  const bits = lowering.bitsOf(source);
  if (bits >= lowering.legality.widestInteger) return lowering.expand(cast);
  const wider = lowering.resize(source, conversionType(bits), body.op[cast] === Op.SIToFP ? Op.SExt : Op.ZExt);
  return builder.cast(Op.SIToFP, wider, body.type[cast]);
}

/** To `i1` or an illegal type. */
export function lowerFloatToInteger(lowering: Lowering, cast: Value): Value {
  const { body, builder } = lowering;
  const bits = lowering.bitsOf(cast);
  if (bits >= lowering.legality.widestInteger) return lowering.expand(cast);
  return builder.cast(Op.Trunc, builder.cast(Op.FPToSI, body.operand(cast, 0), conversionType(bits)), body.type[cast]);
}
