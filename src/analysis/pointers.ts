/** Takes addresses apart. Looking through a constant expression may create a row, and so replace the body's columns. */
import type { Body } from '../ir/body.js';
import { ConstantKind } from '../ir/constants.js';
import { Flag } from '../ir/flags.js';
import type { TypeId, Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Type, TypeKind, type Types } from '../ir/types.js';

/** Unreachable code may hold a cycle of addresses, and a long chain must not be walked from each of its links. */
const MAX_STEPS = 32;
const MAX_OFFSET = 0x3fffffff;
/** Anything less fits every index type. */
const SMALL_OFFSET = 128;

/** What `constantGepOffset` gives for an offset that varies or is huge. */
export const UNKNOWN_OFFSET = -0x40000000;

/** The other results of the last `stripConstantOffsets`. */
export const stripped = {
  /** In bytes. It fits 31 bits and the pointer's index type, so that unequal offsets are unequal addresses. */
  offset: 0,
  /** Whether every step taken was `inbounds`. */
  isInBounds: true,
};

/** The pointer from which this one is a known number of bytes away. */
export function stripConstantOffsets(body: Body, pointer: Value): Value {
  let offset = 0;
  let flags: number = Flag.InBounds;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const op: Op = body.op[pointer];
    const isInstruction = op === Op.GetElementPtr;
    if (!isInstruction && (op !== Op.Constant || !isGepExpression(body, pointer))) break;
    const step = constantGepOffset(body, pointer);
    if (step === UNKNOWN_OFFSET || (offset !== 0 && !fitsIndex(body, pointer, offset + step))) break;
    offset += step;
    flags &= isInstruction ? body.flags[pointer] : body.module.constants.expressionFlags(body.detail[pointer]);
    pointer = isInstruction ? body.operand(pointer, 0) : gepOperand(body, pointer, 0);
  }
  stripped.offset = offset;
  stripped.isInBounds = flags !== 0;
  return pointer;
}

/** What is left without any `getelementptr` and pointer `bitcast`. After very many, the result is still one of them. */
export function underlyingObject(body: Body, pointer: Value): Value {
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    const op = body.op[pointer];
    const isInstruction = op === Op.GetElementPtr || op === Op.BitCast;
    if (!isInstruction && (op !== Op.Constant || !isGepExpression(body, pointer))) break;
    const base = isInstruction ? body.operand(pointer, 0) : gepOperand(body, pointer, 0);
    if (body.type[base] !== body.type[pointer]) break;
    pointer = base;
  }
  return pointer;
}

/** The bytes for each unit of the only index of a scalar `getelementptr`; 0 if it has another form or no fixed step. */
export function gepScale(body: Body, gep: Value): number {
  const { types, layout } = body.module;
  const element = body.elementType(gep);
  if (body.operandCount[gep] !== 2 || types.isVector(body.type[gep])) return 0;
  return hasFixedSize(types, element) ? layout.size(element) : 0;
}

/** The bytes that a scalar `getelementptr`, an instruction or an expression, adds to its base; or `UNKNOWN_OFFSET`. */
export function constantGepOffset(body: Body, gep: Value): number {
  if (body.operandCount[gep] === 2 && body.type[gep] === Type.Pointer) {
    const index = body.operand(gep, 1);
    if (!body.isInt32(index)) return UNKNOWN_OFFSET;
    const offset = body.lowWord(index);
    if (body.elementType(gep) === Type.I8 && fitsIndex(body, gep, offset)) return offset;
  }
  return sumOfIndices(body, gep);
}

function sumOfIndices(body: Body, gep: Value): number {
  const { types, layout, constants } = body.module;
  const isInstruction = body.op[gep] === Op.GetElementPtr;
  const count = isInstruction ? body.operandCount[gep] : constants.expressionOperandCount(body.detail[gep]);
  let type = isInstruction ? body.elementType(gep) : constants.expressionDetail(body.detail[gep]);
  if (body.type[gep] !== Type.Pointer && types.isVector(body.type[gep])) return UNKNOWN_OFFSET;
  let offset = 0;
  for (let position = 1; position < count; position++) {
    const operand = gepOperand(body, gep, position);
    if (!body.isInt32(operand)) return UNKNOWN_OFFSET;
    const index = body.lowWord(operand);
    if (position === 1) {
      if (type !== Type.I8 && !hasFixedSize(types, type)) return UNKNOWN_OFFSET;
      if (index !== 0) offset = index * layout.size(type);
    } else {
      if (types.isVector(type) && layout.bits(types.element(type)) !== layout.size(types.element(type)) * 8) {
        return UNKNOWN_OFFSET;
      }
      if (index !== 0) offset += layout.memberOffset(type, index);
      type = types.member(type, index);
    }
    if (!fitsIndex(body, gep, offset)) return UNKNOWN_OFFSET;
  }
  return offset | 0;
}

/** Whether `layout.size` is the whole truth. An aggregate with a scalable member has one as its first. */
export function hasFixedSize(types: Types, type: TypeId): boolean {
  while (type > Type.I128) {
    const kind = types.kind(type);
    if (kind === TypeKind.Vector) return !types.isScalable(type);
    if (!types.isAggregate(type)) return kind === TypeKind.Integer || kind === TypeKind.Pointer;
    if (kind !== TypeKind.Array && types.fieldCount(type) === 0) return types.structBody(type) !== 0;
    type = types.member(type, 0);
  }
  return true;
}

/** Of a `Constant` row. */
function isGepExpression(body: Body, value: Value): boolean {
  const constants = body.module.constants;
  const constant = body.detail[value];
  return constants.kind(constant) === ConstantKind.Expression && constants.expressionOp(constant) === Op.GetElementPtr;
}

function gepOperand(body: Body, gep: Value, index: number): Value {
  if (body.op[gep] !== Op.Constant) return body.operand(gep, index);
  return body.constant(body.module.constants.expressionOperand(body.detail[gep], index));
}

function fitsIndex(body: Body, pointer: Value, offset: number): boolean {
  const magnitude = Math.abs(offset);
  if (magnitude < SMALL_OFFSET) return true;
  const { types, layout } = body.module;
  const bits = layout.indexBits(types.addressSpace(body.type[pointer]));
  return magnitude <= (bits > 30 ? MAX_OFFSET : (1 << (bits - 1)) - 1);
}
