/**
 * Operations that treat each lane alike. Each is done a register at a time if the target can, and otherwise a lane at
 * a time. The target is asked about the first register, so that spare lanes are never scalarized.
 */
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { OP_SHAPE, Op, Shape } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import { lowerBooleanBinary } from './integers.js';
import { isInRegisters, lanesPerPart, mapLanes, scalarize } from './lanes.js';
import type { Lowering } from './lowering.js';
import { fromMask, integerLanes, laneBits, repeatLanes, toMask } from './masks.js';

/** Does an instruction register by register, for a result of `type`. None if the target cannot. */
export function byRegisters(
  lowering: Lowering,
  instruction: Value,
  type: TypeId = lowering.body.type[instruction],
  operands: readonly Value[] = lowering.operands(instruction),
): Value {
  const { body, typeParts, types } = lowering;
  if (!isInRegisters(lowering, type)) return NO_VALUE;
  const fits = (other: TypeId): boolean =>
    types.isVector(other)
      ? isInRegisters(lowering, other) && lanesPerPart(lowering, other) === lanesPerPart(lowering, type)
      : typeParts.isLegal(other);
  if (!operands.every((operand) => fits(body.type[operand]))) return NO_VALUE;
  const results = [];
  for (let index = 0; index < lowering.partCount(type); index++) {
    const parts = operands.map((operand) =>
      types.isVector(body.type[operand]) ? lowering.parts(operand, index, 1)[0] : operand,
    );
    results.push(lowering.copy(instruction, typeParts.type(type, index), parts));
    if (!lowering.keepIfSupported(results[index])) return NO_VALUE;
  }
  return lowering.join(type, results);
}

/** Arithmetic, a comparison, a cast other than `bitcast`, `getelementptr`, or `select` on a vector of conditions. */
export function lowerLaneWise(lowering: Lowering, instruction: Value): Value {
  return withoutScalarizing(lowering, instruction) || scalarize(lowering, instruction);
}

function withoutScalarizing(lowering: Lowering, instruction: Value): Value {
  const { body, types } = lowering;
  const op = body.op[instruction];
  const type = body.type[instruction];
  if (lowering.legality.vectorBits === 0) return NO_VALUE;
  if (op === Op.ICmp || op === Op.FCmp) return lowerCompare(lowering, instruction);
  if (op === Op.Select) return lowerVectorSelect(lowering, instruction);
  if (op === Op.GetElementPtr) return NO_VALUE;
  if (OP_SHAPE[op] === Shape.Cast) return lowerCast(lowering, instruction);
  if (types.element(type) === Type.I1)
    return OP_SHAPE[op] === Shape.IntegerBinary ? lowerLogic(lowering, instruction) : NO_VALUE;
  // A spare lane could be a zero divisor.
  if (op >= Op.UDiv && op <= Op.SRem && lowering.bitsOf(instruction) < lowering.legality.vectorBits) return NO_VALUE;
  return byRegisters(lowering, instruction);
}

function lowerCompare(lowering: Lowering, comparison: Value): Value {
  const body = lowering.body;
  const operandType = body.type[body.operand(comparison, 0)];
  if (!isInRegisters(lowering, operandType)) return NO_VALUE;
  const mask = byRegisters(lowering, comparison, integerLanes(lowering, operandType, laneBits(lowering, operandType)));
  return mask && fromMask(lowering, body.type[comparison], mask);
}

function lowerVectorSelect(lowering: Lowering, select: Value): Value {
  const { body, builder } = lowering;
  const type = body.type[select];
  const [condition, ifTrue, ifFalse] = lowering.operands(select);
  if (type === body.type[condition]) {
    const otherwise = builder.binary(Op.And, lowering.withConstant(Op.Xor, condition, 1), ifFalse);
    return builder.binary(Op.Or, builder.binary(Op.And, condition, ifTrue), otherwise);
  }
  if (!isInRegisters(lowering, type)) return NO_VALUE;
  const mask = toMask(lowering, condition, integerLanes(lowering, type, laneBits(lowering, type)));
  return byRegisters(lowering, select, type, [mask, ifTrue, ifFalse]);
}

/** Any binary operation on vectors of `i1`. */
function lowerLogic(lowering: Lowering, instruction: Value): Value {
  const { body, builder } = lowering;
  const op = body.op[instruction];
  const type = body.type[instruction];
  const [left, right] = lowering.operands(instruction);
  if (op < Op.And) return lowerBooleanBinary(lowering, op, left, right);
  const known = lowering.recordedMask(left) || lowering.recordedMask(right);
  if (known !== NO_VALUE) {
    const maskType = body.type[known];
    return fromMask(
      lowering,
      type,
      builder.binary(op, toMask(lowering, left, maskType), toMask(lowering, right, maskType)),
    );
  }
  const others = lowering.parts(right);
  return lowering.join(
    type,
    lowering.parts(left).map((part, index) => builder.binary(op, part, others[index])),
  );
}

function lowerCast(lowering: Lowering, cast: Value): Value {
  const { body, builder, typeParts, types } = lowering;
  const op = body.op[cast];
  const type = body.type[cast];
  const source = body.operand(cast, 0);
  const sourceType = body.type[source];
  if (op === Op.Trunc && typeParts.form(type) === Form.WideLanes && isInRegisters(lowering, sourceType)) {
    return lowering.join(type, [lowering.resize(source, typeParts.type(type, 0), Op.ZExt)]);
  }
  if (!isInRegisters(lowering, type)) return NO_VALUE;
  const bits = laneBits(lowering, type);
  const sourceBits = laneBits(lowering, sourceType);
  if ((op === Op.SIToFP || op === Op.UIToFP) && sourceBits < bits) {
    const extended = builder.cast(op === Op.SIToFP ? Op.SExt : Op.ZExt, source, integerLanes(lowering, type, bits));
    return builder.cast(Op.SIToFP, extended, type);
  }
  if (types.element(sourceType) === Type.I1) {
    const mask = toMask(lowering, source, type);
    return op === Op.SExt ? mask : lowering.withConstant(Op.And, mask, 1);
  }
  if (!isInRegisters(lowering, sourceType)) return NO_VALUE;
  if ((op === Op.FPToSI || op === Op.FPToUI) && bits < sourceBits) {
    return builder.cast(Op.Trunc, builder.cast(Op.FPToSI, source, integerLanes(lowering, type, sourceBits)), type);
  }
  if (op >= Op.Trunc && op <= Op.SExt) return resizeLanes(lowering, op, source, type);
  if (op >= Op.PtrToInt && op <= Op.IntToPtr) return bits === sourceBits ? lowering.bitCast(source, type) : NO_VALUE;
  return byRegisters(lowering, cast);
}

/** All legal vectors are equally wide, so a change in the width of lanes is a shuffle of the narrower ones. */
function resizeLanes(lowering: Lowering, op: Op, source: Value, type: TypeId): Value {
  const { body, builder, types } = lowering;
  const count = types.elementCount(type);
  const bits = laneBits(lowering, type);
  const sourceBits = laneBits(lowering, body.type[source]);
  if (op === Op.SExt) return lowering.withConstant(Op.AShr, repeatLanes(lowering, source, type), bits - sourceBits);
  if (op === Op.Trunc) {
    const ratio = sourceBits / bits;
    const narrow = lowering.bitCast(source, types.vector(types.element(type), count * ratio));
    return builder.shuffle(
      narrow,
      body.poison(body.type[narrow]),
      mapLanes(lowering, type, (lane) => lane * ratio),
    );
  }
  const picks = mapLanes(lowering, type, (lane) => [
    lane,
    ...new Array<number>(bits / sourceBits - 1).fill(count + lane),
  ]);
  return lowering.bitCast(builder.shuffle(source, body.zero(body.type[source]), picks.flat()), type);
}
