/**
 * Brings each scalar `getelementptr` to one of two forms: `gep i8, p, C`, or `gep [size x i8], p, i` with an index as
 * wide as the pointer's. Constant offsets are merged and moved outermost, where an addressing mode can take them.
 */
import { foldBinary, foldCast, isUndefined } from '../../analysis/constant-folding.js';
import { isInteger, isNegative, narrowBits, shiftCount } from '../../analysis/integer-constants.js';
import { isKnownNonNegative } from '../../analysis/known-bits.js';
import { gepScale, hasFixedSize, stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { buildResize, changeOperand, constantOperand, hasFlag, hasOneUse } from './rewriting.js';

const IN_BOUNDS = Flag.InBounds | Flag.NoSignedWrap;
/** The largest step that addressing modes commonly scale by. */
const MAX_MERGED_SCALE = 8;

export function indexTypeOf({ module }: PassContext, pointer: TypeId): TypeId {
  const bits = module.layout.indexBits(module.types.addressSpace(pointer));
  return bits === 64 ? Type.I64 : module.types.integer(bits);
}

export function combineAddress(context: PassContext, gep: Value): Value {
  const { body, module } = context;
  const type = body.type[gep];
  if (type !== Type.Pointer && module.types.isVector(type)) return NO_VALUE;
  const indexType = indexTypeOf(context, type);
  const element = body.elementType(gep);
  if (body.operandCount[gep] === 2 && body.type[body.operand(gep, 1)] === indexType) {
    const index = body.operand(gep, 1);
    if (body.op[index] === Op.Integer) {
      if (element === Type.I8) return combineConstantOffset(context, gep, index);
    } else if (!isConstantOp(body.op[index])) return combineIndexing(context, gep, index);
    else return isUndefined(body, index) ? body.operand(gep, 0) : NO_VALUE;
  }
  if (narrowBits(body, indexType) === 0 || !hasFixedSize(module.types, element)) return NO_VALUE;
  if (body.operandCount[gep] !== 3 || !isInteger(body, body.operand(gep, 1), 0) || !module.types.isStruct(element)) {
    return splitIndices(context, gep, indexType);
  }
  const offset = module.layout.fieldOffset(element, body.lowWord(body.operand(gep, 2)));
  const base = body.operand(gep, 0);
  return offset === 0 ? base : becomeOffset(body, gep, base, sizeConstant(body, indexType, offset));
}

function becomeOffset(body: Body, gep: Value, base: Value, offset: Value): Value {
  body.reshape(gep, 2, 0);
  body.initOperand(gep, 0, base);
  body.initOperand(gep, 1, offset);
  body.detail[gep] = Type.I8;
  body.flags[gep] = flagsOfSum(body.flags[gep]);
  return gep;
}

/** C if the value is the instruction `gep i8, p, C`, or else none. */
function constantOffsetOf(body: Body, value: Value): Value {
  const isBytes =
    body.op[value] === Op.GetElementPtr && body.elementType(value) === Type.I8 && body.operandCount[value] === 2;
  return isBytes ? constantOperand(body, value, Op.GetElementPtr) : NO_VALUE;
}

function combineConstantOffset(context: PassContext, gep: Value, offset: Value): Value {
  const body = context.body;
  const base = body.operand(gep, 0);
  if (isInteger(body, offset, 0) || isUndefined(body, base)) return base;
  if (body.op[base] === Op.Global || body.op[base] === Op.Constant) return constantAddress(context, gep);
  const inner = constantOffsetOf(body, base);
  if (inner === NO_VALUE || body.type[inner] !== body.type[offset]) return NO_VALUE;
  body.flags[gep] = flagsOfSum(body.flags[gep] & body.flags[base]);
  changeOperand(body, gep, 0, body.operand(base, 0));
  return changeOperand(body, gep, 1, foldBinary(body, Op.Add, inner, offset));
}

/** What stays true when offsets are added up first. With `nusw` alone, their sum could overflow. */
function flagsOfSum(flags: number): number {
  return flags & Flag.InBounds ? flags : flags & Flag.NoUnsignedWrap;
}

function constantAddress(context: PassContext, gep: Value): Value {
  const { body, module } = context;
  const global = stripConstantOffsets(body, gep);
  if (body.op[global] !== Op.Global) return NO_VALUE;
  if (stripped.offset === 0) return global;
  const type = body.type[gep];
  const operands = [body.constantOf(global), module.constants.integer(indexTypeOf(context, type), stripped.offset)];
  return body.constant(
    module.constants.expression(Op.GetElementPtr, type, stripped.isInBounds ? IN_BOUNDS : 0, Type.I8, operands),
  );
}

function combineIndexing(context: PassContext, gep: Value, index: Value): Value {
  const { body, module } = context;
  const base = body.operand(gep, 0);
  const scale = gepScale(body, gep);
  if (scale === 0) return hasFixedSize(module.types, body.elementType(gep)) ? base : NO_VALUE;
  if (!Number.isSafeInteger(scale)) return NO_VALUE;
  const offset = constantOffsetOf(body, base);
  if (offset !== NO_VALUE) {
    // The new intermediate address lies between the old ends only if both steps go forwards.
    const flags = body.flags[gep] & body.flags[base];
    const goesForwards = (flags & Flag.InBounds) !== 0 && !isNegative(body, offset) && isKnownNonNegative(body, index);
    const kept = goesForwards || flags & Flag.NoUnsignedWrap ? flagsOfSum(flags) : 0;
    return context.builder.addBytes(buildStep(context, body.operand(base, 0), index, scale, kept), offset, kept);
  }
  const op: Op = body.op[index];
  const isExtendedSum = (op === Op.SExt || op === Op.ZExt) && body.op[body.operand(index, 0)] === Op.Add;
  const mayAbsorb = (op === Op.Shl || op === Op.Add || isExtendedSum) && hasOneUse(body, index);
  const rewritten = mayAbsorb ? absorbIndex(context, gep, index, scale) : NO_VALUE;
  if (rewritten !== NO_VALUE) return rewritten;
  const element = stepType(context, scale);
  if (element === body.elementType(gep)) return NO_VALUE;
  body.detail[gep] = element;
  return gep;
}

/** Moves a constant addend of the index into the offset, or a small factor into the step. */
function absorbIndex(context: PassContext, gep: Value, index: Value, scale: number): Value {
  const { body, builder } = context;
  const base = body.operand(gep, 0);
  const type = body.type[index];
  const op: Op = body.op[index];
  if (op === Op.Shl) {
    const count = shiftCount(body, body.operand(index, 1));
    if (count < 0 || scale > MAX_MERGED_SCALE >> Math.min(count, 31)) return NO_VALUE;
    const flags = hasFlag(body, index, Flag.NoSignedWrap) ? body.flags[gep] & IN_BOUNDS : 0;
    return buildStep(context, base, body.operand(index, 0), scale << count, flags);
  }
  const isExtended = op === Op.SExt || op === Op.ZExt;
  const sum = isExtended ? body.operand(index, 0) : index;
  let addend = constantOperand(body, sum, Op.Add);
  if (addend === NO_VALUE || narrowBits(body, type) === 0) return NO_VALUE;
  let rest = body.operand(sum, 0);
  if (isExtended) {
    const isSigned =
      hasFlag(body, sum, Flag.NoSignedWrap) && (op === Op.SExt || hasFlag(body, index, Flag.NonNegative));
    if (!hasOneUse(body, sum) || !(isSigned || (op === Op.ZExt && hasFlag(body, sum, Flag.NoUnsignedWrap))))
      return NO_VALUE;
    rest = builder.cast(isSigned ? Op.SExt : Op.ZExt, rest, type);
    addend = foldCast(body, isSigned ? Op.SExt : Op.ZExt, addend, type);
  }
  const offset = foldBinary(body, Op.Mul, addend, sizeConstant(body, type, scale));
  return builder.addBytes(buildStep(context, base, rest, scale, 0), offset);
}

/** Makes one step for each varying index and each run of constant ones. The flags promise as much of every step. */
function splitIndices(context: PassContext, gep: Value, indexType: TypeId): Value {
  const { body, builder, module } = context;
  const { types, layout } = module;
  const count = body.operandCount[gep];
  if (count > 2 && indexesIntoVector(context, gep)) return NO_VALUE;
  const flags = flagsOfSum(body.flags[gep]);
  const zero = body.integer(indexType, 0);
  let pointer = body.operand(gep, 0);
  let offset = zero;
  let type = body.elementType(gep);
  for (let position = 1; position < count; position++) {
    let index = body.operand(gep, position);
    let bytes: Value;
    if (position > 1 && types.isStruct(type)) {
      bytes = sizeConstant(body, indexType, layout.fieldOffset(type, body.lowWord(index)));
      type = types.field(type, body.lowWord(index));
    } else {
      if (position > 1) type = types.element(type);
      if (isInteger(body, index, 0)) continue;
      if (body.op[index] !== Op.Integer) {
        if (offset !== zero) pointer = builder.addBytes(pointer, offset, flags);
        pointer = buildStep(
          context,
          pointer,
          buildResize(context, Op.SExt, index, indexType),
          layout.size(type),
          flags,
        );
        offset = zero;
        continue;
      }
      index = body.integer(indexType, body.lowWord(index), body.highWord(index));
      bytes = foldBinary(body, Op.Mul, index, sizeConstant(body, indexType, layout.size(type)));
    }
    offset = offset === zero ? bytes : foldBinary(body, Op.Add, offset, bytes);
  }
  return offset === zero ? pointer : becomeOffset(body, gep, pointer, offset);
}

/** Lanes need not be a whole number of bytes apart. */
function indexesIntoVector({ body, module }: PassContext, gep: Value): boolean {
  const types = module.types;
  let type = body.elementType(gep);
  for (let position = 2; position < body.operandCount[gep]; position++) {
    if (types.isVector(type)) return true;
    type = types.member(type, body.lowWord(body.operand(gep, position)));
  }
  return false;
}

export function sizeConstant(body: Body, type: TypeId, size: number): Value {
  return body.integer(type, size | 0, (size / 0x100000000) | 0);
}

function stepType({ module }: PassContext, scale: number): TypeId {
  return scale === 1 ? Type.I8 : module.types.array(Type.I8, scale);
}

function buildStep(context: PassContext, base: Value, index: Value, scale: number, flags: number): Value {
  return context.builder.pair(Op.GetElementPtr, context.body.type[base], base, index, flags, stepType(context, scale));
}
