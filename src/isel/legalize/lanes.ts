/** Vectors taken apart into lanes and put together again: the last resort, which works for every shape. */
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import { constantLane } from './constants.js';
import type { Lowering } from './lowering.js';

/** Whether a type is a vector whose lanes are those of one or more legal vectors. */
export function isInRegisters({ typeParts }: Lowering, type: TypeId): boolean {
  const form = typeParts.form(type);
  return form === Form.Vector || form === Form.Registers;
}

/** The lanes in each part of a vector that is not carried lane by lane. */
export function lanesPerPart({ typeParts, types }: Lowering, type: TypeId): number {
  return types.elementCount(typeParts.type(type, 0));
}

export function laneOf(lowering: Lowering, vector: Value, lane: number): Value {
  const { body, typeParts, types } = lowering;
  const type = body.type[vector];
  const element = types.element(type);
  const constant = isConstantOp(body.op[vector]) ? constantLane(body, vector, lane) : NO_VALUE;
  if (constant !== NO_VALUE) return constant;
  if (typeParts.form(type) === Form.Lanes) {
    const count = typeParts.count(element);
    return lowering.join(element, lowering.parts(vector, lane * count, count));
  }
  const width = lanesPerPart(lowering, type);
  const value = laneOfRegister(lowering, lowering.parts(vector, Math.floor(lane / width), 1)[0], lane % width, width);
  return lowering.resize(value, element, Op.ZExt);
}

/** Looks through insertions, so that a run of scalarized operations stays out of the vector registers. */
function laneOfRegister({ body, builder }: Lowering, register: Value, lane: number, width: number): Value {
  for (let source = register, step = 0; step < width && body.op[source] === Op.InsertElement; step++) {
    const index = body.operand(source, 2);
    if (!body.isInt32(index) || body.lowWord(index) < 0) break;
    if (body.lowWord(index) === lane) return body.operand(source, 1);
    source = body.operand(source, 0);
  }
  const constant = isConstantOp(body.op[register]) ? constantLane(body, register, lane) : NO_VALUE;
  return constant || builder.extractElement(register, body.integer(Type.I32, lane));
}

export function lanesOf(lowering: Lowering, vector: Value): Value[] {
  return mapLanes(lowering, lowering.body.type[vector], (lane) => laneOf(lowering, vector, lane));
}

export function mapLanes<Item>(lowering: Lowering, type: TypeId, make: (lane: number) => Item): Item[] {
  // This refuses a vector too long to take apart.
  lowering.partCount(type);
  return Array.from({ length: lowering.types.elementCount(type) }, (_, lane) => make(lane));
}

export function fromLanes(lowering: Lowering, type: TypeId, lanes: readonly Value[]): Value {
  const { body, builder, typeParts, types } = lowering;
  if (typeParts.form(type) === Form.Lanes)
    return lowering.join(
      type,
      lanes.flatMap((lane) => lowering.parts(lane)),
    );
  const registerType = typeParts.type(type, 0);
  const width = types.elementCount(registerType);
  const registers = new Array<Value>(typeParts.count(type)).fill(body.zero(registerType));
  lanes.forEach((value, lane) => {
    if (body.op[value] === Op.Poison || body.op[value] === Op.Undef) return;
    const index = Math.floor(lane / width);
    const element = lowering.resize(value, types.element(registerType), Op.SExt);
    registers[index] = builder.insertElement(registers[index], element, body.integer(Type.I32, lane % width));
  });
  const vector = lowering.join(type, registers);
  if (types.element(type) === Type.I1) lowering.recordMask(vector, registers[0]);
  return vector;
}

/** Does for each lane what an instruction does for all. Its result may be a struct of vectors. */
export function scalarize(lowering: Lowering, instruction: Value): Value {
  const { body, builder, types } = lowering;
  const type = body.type[instruction];
  const operands = lowering.operands(instruction);
  const fields = types.isStruct(type)
    ? Array.from({ length: types.fieldCount(type) }, (_, index) => types.field(type, index))
    : undefined;
  const laneType =
    fields === undefined ? types.element(type) : types.struct(fields.map((field) => types.element(field)));
  const results = mapLanes(lowering, fields?.[0] ?? type, (lane) => {
    const scalars = operands.map((operand) =>
      types.isVector(body.type[operand]) ? laneOf(lowering, operand, lane) : operand,
    );
    return lowering.copy(instruction, laneType, scalars);
  });
  if (fields === undefined) return fromLanes(lowering, type, results);
  const vectors = fields.map((field, index) =>
    fromLanes(
      lowering,
      field,
      results.map((result) => builder.extractValue(result, index)),
    ),
  );
  return lowering.join(
    type,
    vectors.flatMap((vector) => lowering.parts(vector)),
  );
}
