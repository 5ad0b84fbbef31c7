/**
 * Vectors of `i1` as *masks*: integer vectors whose lanes are all ones or all zeros.
 *
 * A comparison yields a mask as wide as its operands, and a `select` wants one as wide as its own, while the parts of
 * a vector of `i1` have a width fixed by the calling convention. So a rule that has a mask makes the parts from it but
 * also records the mask. Users prefer the record, and parts that nobody wanted are removed as dead code.
 */
import { ConstantKind } from '../../ir/constants.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Form } from '../type-parts.js';
import { fromLanes, isInRegisters, lanesOf, mapLanes } from './lanes.js';
import type { Lowering } from './lowering.js';

/** The integer vector with as many lanes as `vector`, each of that many bits. */
export function integerLanes({ types }: Lowering, vector: TypeId, bits: number): TypeId {
  return types.withShapeOf(vector, types.integer(bits));
}

export function laneBits({ module, types }: Lowering, vector: TypeId): number {
  return module.layout.bits(types.element(vector));
}

export function toMask(lowering: Lowering, booleans: Value, type: TypeId): Value {
  const { body, builder } = lowering;
  let mask = lowering.recordedMask(booleans);
  if (mask === NO_VALUE) {
    if (isConstantOp(body.op[booleans])) mask = constantMask(lowering, booleans, type);
    else if (lowering.typeParts.form(body.type[booleans]) === Form.WideLanes) {
      const bits = lowering.withConstant(Op.And, lowering.parts(booleans)[0], 1);
      mask = builder.binary(Op.Sub, body.zero(body.type[bits]), bits);
    }
  }
  if (mask !== NO_VALUE) return resizeMask(lowering, mask, type);
  const lanes = lanesOf(lowering, booleans).map((lane) => lowering.resize(lane, lowering.types.element(type), Op.SExt));
  return fromLanes(lowering, type, lanes);
}

/** None if a lane is an expression. */
function constantMask(lowering: Lowering, booleans: Value, type: TypeId): Value {
  const { body, types } = lowering;
  const constants = lowering.module.constants;
  const constant = body.constantOf(booleans);
  const members = mapLanes(lowering, type, (lane) => constants.member(constant, lane));
  if (members.some((member) => member === 0 || constants.kind(member) > ConstantKind.Poison)) return NO_VALUE;
  const lanes = members.map((member) => {
    const isSet = constants.kind(member) === ConstantKind.Integer && !constants.isZero(member);
    return constants.integer(types.element(type), isSet ? -1 : 0);
  });
  return body.constant(constants.aggregate(type, lanes));
}

export function fromMask(lowering: Lowering, type: TypeId, mask: Value): Value {
  const { builder, typeParts, types } = lowering;
  const parts =
    typeParts.form(type) === Form.WideLanes
      ? [resizeMask(lowering, mask, typeParts.type(type, 0))]
      : lanesOf(lowering, mask).map((lane) => builder.cast(Op.Trunc, lane, types.element(type)));
  const booleans = lowering.join(type, parts);
  lowering.recordMask(booleans, mask);
  return booleans;
}

function resizeMask(lowering: Lowering, mask: Value, type: TypeId): Value {
  const source = lowering.body.type[mask];
  const canRepeat = isInRegisters(lowering, source) && isInRegisters(lowering, type);
  if (canRepeat && laneBits(lowering, type) > laneBits(lowering, source)) return repeatLanes(lowering, mask, type);
  return lowering.resize(mask, type, Op.SExt);
}

/** Fills each of the wider lanes of `type` with copies of the matching lane of `vector`. */
export function repeatLanes(lowering: Lowering, vector: Value, type: TypeId): Value {
  const { body, builder } = lowering;
  const ratio = laneBits(lowering, type) / laneBits(lowering, body.type[vector]);
  const picks = mapLanes(lowering, type, (lane) => new Array<number>(ratio).fill(lane)).flat();
  return lowering.bitCast(builder.shuffle(vector, body.poison(body.type[vector]), picks), type);
}
