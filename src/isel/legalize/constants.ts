/** Constants that a target cannot take as operands: they are folded, turned into instructions, or taken apart. */
import type { Body } from '../../ir/body.js';
import { ConstantKind } from '../../ir/constants.js';
import { UnsupportedError } from '../../ir/errors.js';
import { NO_CONSTANT, NO_VALUE, type ConstantId, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import type { Lowering } from './lowering.js';

/** Larger offsets could take a relocation out of its range, even though the symbol is within it. */
const MAX_FOLDED_OFFSET = 1 << 24;

/** The `Global` row for a constant that is a symbol plus a small offset, or none. */
export function foldAddress(body: Body, constant: ConstantId): Value {
  const { constants, symbols, types } = body.module;
  if (!types.isPointer(constants.type(constant))) return NO_VALUE;
  let offset = 0;
  while (constants.kind(constant) === ConstantKind.Expression) {
    const op = constants.expressionOp(constant);
    if (op === Op.GetElementPtr) offset += constantOffset(body.module, constant);
    else if (op !== Op.BitCast) return NO_VALUE;
    if (!(Math.abs(offset) < MAX_FOLDED_OFFSET)) return NO_VALUE;
    constant = constants.expressionOperand(constant, 0);
  }
  const kind = constants.kind(constant);
  if (kind !== ConstantKind.Global && kind !== ConstantKind.DsoLocalEquivalent && kind !== ConstantKind.NoCfi)
    return NO_VALUE;
  const symbol = constants.symbol(constant);
  return symbols.has(symbol, SymbolFlag.ThreadLocal) ? NO_VALUE : body.global(symbol, offset);
}

/** What a `getelementptr` expression adds to its base, or NaN if that is not a plain, small number. */
function constantOffset({ constants, layout, types }: Module, expression: ConstantId): number {
  let type = constants.expressionDetail(expression);
  let offset = 0;
  for (let position = 1; position < constants.expressionOperandCount(expression); position++) {
    const operand = constants.expressionOperand(expression, position);
    if (constants.kind(operand) !== ConstantKind.Integer) return NaN;
    const index = constants.numberValue(operand);
    offset += position === 1 ? index * layout.size(type) : layout.memberOffset(type, index);
    if (Math.abs(offset) >= MAX_FOLDED_OFFSET) return NaN;
    if (position > 1) type = types.member(type, index);
  }
  return offset;
}

/** Whether a value is a constant that only instructions can compute. */
export function needsInstructions(lowering: Lowering, value: Value): boolean {
  const body = lowering.body;
  const { constants, symbols } = lowering.module;
  if (body.op[value] === Op.Global) return symbols.has(body.globalSymbol(value), SymbolFlag.ThreadLocal);
  if (body.op[value] !== Op.Constant) return false;
  const constant = body.constantOf(value);
  const kind = constants.kind(constant);
  if (kind === ConstantKind.Aggregate && lowering.typeParts.form(body.type[value]) === Form.Vector) {
    for (let lane = constants.payloadLength(constant) - 1; lane >= 0; lane--) {
      if (!isNumber(lowering.module, constants.member(constant, lane))) return true;
    }
  }
  return kind >= ConstantKind.Expression && kind !== ConstantKind.BlockAddress && kind !== ConstantKind.InlineAssembly;
}

function isNumber(module: Module, constant: ConstantId): boolean {
  return module.constants.kind(constant) <= ConstantKind.Poison;
}

/** Computes a constant for which `needsInstructions` holds. Its operands get their turn when the result is visited. */
export function materialize(lowering: Lowering, value: Value): Value {
  const { body, builder } = lowering;
  const constants = lowering.module.constants;
  const type = body.type[value];
  if (body.op[value] === Op.Global) return builder.unary(Op.Intrinsic, type, value, 0, Intrinsic.ThreadLocalAddress);
  const constant = body.constantOf(value);
  if (constants.kind(constant) === ConstantKind.Aggregate) return materializeVector(lowering, constant);
  if (constants.kind(constant) !== ConstantKind.Expression) throw new UnsupportedError("a 'ptrauth' constant");
  const operands = [];
  for (let index = 0; index < constants.expressionOperandCount(constant); index++) {
    operands.push(constantRow(body, constants.expressionOperand(constant, index)));
  }
  const op = constants.expressionOp(constant);
  if (op === Op.ShuffleVector) throw new UnsupportedError("a 'shufflevector' constant expression");
  return builder.instruction(
    op,
    type,
    operands,
    [],
    constants.expressionDetail(constant),
    constants.expressionFlags(constant),
  );
}

function materializeVector(lowering: Lowering, constant: ConstantId): Value {
  const { body, builder, module, types } = lowering;
  const type = module.constants.type(constant);
  let vector = body.poison(type);
  for (let lane = 0; lane < types.elementCount(type); lane++) {
    const element = constantRow(body, module.constants.member(constant, lane));
    vector = builder.insertElement(vector, element, body.integer(Type.I32, lane));
  }
  return vector;
}

/** Use this rather than `Body.constant` for what may be an address: the row of a folded one must gain no use. */
export function constantRow(body: Body, constant: ConstantId): Value {
  return foldAddress(body, constant) || body.constant(constant);
}

/** One lane of a vector if it is a constant other than an expression; else none. */
export function constantLane(body: Body, vector: Value, lane: number): Value {
  const constant = body.constantOf(vector);
  const member = constant === NO_CONSTANT ? NO_CONSTANT : body.module.constants.member(constant, lane);
  return member === NO_CONSTANT ? NO_VALUE : constantRow(body, member);
}

/** `count` parts of a constant of illegal type, from `start` on. */
export function constantParts(lowering: Lowering, value: Value, start: number, count: number): Value[] {
  if (needsInstructions(lowering, value)) return lowering.parts(materialize(lowering, value), start, count);
  const parts = [];
  for (let index = start; index < start + count; index++) parts.push(constantPart(lowering, value, index));
  return parts;
}

function constantPart(lowering: Lowering, value: Value, index: number): Value {
  const { body, typeParts, types } = lowering;
  const type = body.type[value];
  const op = body.op[value];
  if (op === Op.Null) return body.zero(typeParts.type(type, index));
  if (op === Op.Undef) return body.undef(typeParts.type(type, index));
  if (op === Op.Poison) return body.poison(typeParts.type(type, index));
  switch (typeParts.form(type)) {
    case Form.Limbs:
      return constantLimb(lowering, value, typeParts.type(type, index), index);
    case Form.Aggregate:
      return aggregatePart(lowering, body.constantOf(value), index);
    case Form.Lanes: {
      const perLane = typeParts.count(types.element(type));
      return lowering.parts(constantLane(body, value, Math.floor(index / perLane)), index % perLane, 1)[0];
    }
    default:
      return constantRegister(lowering, body.constantOf(value), typeParts.type(type, index), index);
  }
}

function constantLimb({ body, module, types }: Lowering, value: Value, limbType: TypeId, index: number): Value {
  const isWide = types.bits(limbType) === 64;
  if (body.op[value] !== Op.Constant) {
    return body.integer(limbType, index === 0 ? body.lowWord(value) : body.highWord(value), body.highWord(value));
  }
  const constant = body.constantOf(value);
  const word = isWide ? index * 2 : index;
  const low = module.constants.payload(constant, word);
  const hasHigh = isWide && word + 1 < module.constants.payloadLength(constant);
  return body.integer(limbType, low, hasHigh ? module.constants.payload(constant, word + 1) : low >> 31);
}

function aggregatePart(lowering: Lowering, constant: ConstantId, index: number): Value {
  const { typeParts, types } = lowering;
  const constants = lowering.module.constants;
  for (let type = constants.type(constant); types.isAggregate(type); type = constants.type(constant)) {
    const member = typeParts.memberAt(type, index);
    index -= typeParts.memberStart(type, member);
    constant = constants.member(constant, member);
    if (constant === NO_CONSTANT) throw new UnsupportedError('a constant expression of aggregate type');
  }
  return lowering.parts(constantRow(lowering.body, constant), index, 1)[0];
}

function constantRegister(lowering: Lowering, constant: ConstantId, registerType: TypeId, index: number): Value {
  const { body, types } = lowering;
  const constants = lowering.module.constants;
  const element = types.element(registerType);
  const width = types.elementCount(registerType);
  const count = types.elementCount(constants.type(constant));
  const lanes = new Array<ConstantId>(width).fill(constants.zero(element));
  for (let lane = 0; lane < width; lane++) {
    // Spare lanes repeat the others, so that a splat stays one.
    const member = constants.member(constant, (index * width + lane) % count);
    if (constants.type(member) === element) lanes[lane] = member;
    else if (!isNumber(lowering.module, member)) lanes[lane] = constants.expression(Op.SExt, element, 0, 0, [member]);
    else if (constants.kind(member) === ConstantKind.Integer)
      lanes[lane] = constants.bigInteger(element, constants.bigValue(member));
  }
  return body.constant(constants.aggregate(registerType, lanes));
}
