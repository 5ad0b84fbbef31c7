/** Instructions that move lanes: `shufflevector`, `extractelement` and `insertelement`. */
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import { fromLanes, isInRegisters, laneOf, lanesOf, lanesPerPart, mapLanes } from './lanes.js';
import { KEEP, type Lowering } from './lowering.js';
import { fromMask, laneBits, toMask } from './masks.js';

/** A lane of a register. */
interface Pick {
  register: Value;
  lane: number;
}

const UNKNOWN_LANE = -1;

export function lowerShuffle(lowering: Lowering, shuffle: Value): Value {
  const { body, builder, typeParts, types } = lowering;
  const type = body.type[shuffle];
  const operands = lowering.operands(shuffle);
  const sourceType = body.type[operands[0]];
  const hasManyWidths = lowering.legality.vectorBits === 0;
  const mayStay = typeParts.isLegal(type) && (hasManyWidths ? typeParts.isLegal(sourceType) : type === sourceType);
  if (mayStay && lowering.legality.supports(body, shuffle)) return KEEP;
  const count = types.elementCount(sourceType);
  const indices = mapLanes(lowering, type, (lane) => body.extra(shuffle, lane));

  const known = lowering.recordedMask(operands[0]);
  if (known !== NO_VALUE && isInRegisters(lowering, types.withShapeOf(type, types.element(body.type[known])))) {
    return fromMask(lowering, type, builder.shuffle(known, toMask(lowering, operands[1], body.type[known]), indices));
  }
  if (hasManyWidths || !isInRegisters(lowering, type) || !isInRegisters(lowering, sourceType)) {
    const lanes = indices.map((index) =>
      index < 0 ? body.poison(types.element(type)) : laneOf(lowering, operands[+(index >= count)], index % count),
    );
    return fromLanes(lowering, type, lanes);
  }

  const width = lanesPerPart(lowering, type);
  const sources = operands.map((operand) => lowering.parts(operand));
  const pickAt = (lane: number): Pick | undefined => {
    const index = indices[lane] ?? -1;
    if (index < 0) return undefined;
    const register = sources[+(index >= count)][Math.floor((index % count) / width)];
    return body.op[register] === Op.Poison ? undefined : { register, lane: (index % count) % width };
  };
  const registers = [];
  for (let first = 0; first < indices.length; first += width) {
    const picks = Array.from({ length: width }, (_, lane) => pickAt(first + lane));
    registers.push(gather(lowering, typeParts.type(type, 0), picks));
  }
  return lowering.join(type, registers);
}

/** Fills one register by shuffling in its sources one after another or, if the target cannot, lane by lane. */
function gather(lowering: Lowering, type: TypeId, picks: readonly (Pick | undefined)[]): Value {
  const { body, builder } = lowering;
  const sources = [...new Set(picks.flatMap((pick) => pick?.register ?? []))];
  if (sources.length === 0) return body.poison(type);
  let result = sources[0];
  // Where `result` has each lane that is wanted from the sources merged so far.
  let positions = picks.map((pick) => (pick?.register === result ? pick.lane : -1));
  if (sources.length === 1 && positions.every((position, lane) => position < 0 || position === lane)) return result;
  for (const source of sources.length === 1 ? [body.poison(type)] : sources.slice(1)) {
    const indices = picks.map((pick, lane) => (pick?.register === source ? picks.length + pick.lane : positions[lane]));
    result = builder.shuffle(result, source, indices);
    if (!lowering.keepIfSupported(result)) {
      const poison = body.poison(lowering.types.element(type));
      return fromLanes(
        lowering,
        type,
        picks.map((pick) => (pick === undefined ? poison : laneOf(lowering, pick.register, pick.lane))),
      );
    }
    positions = indices.map((index, lane) => (index < 0 ? -1 : lane));
  }
  return result;
}

/** The unsigned value of an index if it is a constant, which may be out of range. */
function knownLane(lowering: Lowering, index: Value): number {
  const body = lowering.body;
  if (body.isInt32(index) && body.lowWord(index) >= 0) return body.lowWord(index);
  if (!isConstantOp(body.op[index])) return UNKNOWN_LANE;
  if (body.op[index] === Op.Undef || body.op[index] === Op.Poison) return Infinity;
  return Number(BigInt.asUintN(lowering.bitsOf(index), lowering.module.constants.bigValue(body.constantOf(index))));
}

/** Whether an `extractelement` or `insertelement` is in legal form already. */
function isSelectable(
  { body, legality, typeParts }: Lowering,
  instruction: Value,
  index: Value,
  lane: number,
): boolean {
  const indexType = body.type[index];
  if (
    !typeParts.isLegal(body.type[body.operand(instruction, 0)]) ||
    !typeParts.isLegal(indexType) ||
    indexType === Type.I1
  )
    return false;
  return lane === UNKNOWN_LANE ? legality.supports(body, instruction) : body.lowWord(index) === lane;
}

/** Whether a register holds the vector, though none holds a lane of it. */
function hasWideLanes({ typeParts, types }: Lowering, vector: TypeId): boolean {
  return typeParts.isLegal(vector) && !typeParts.isLegal(types.element(vector));
}

export function lowerExtractElement(lowering: Lowering, extract: Value): Value {
  const { body, builder, types } = lowering;
  const [vector, index] = lowering.operands(extract);
  const type = body.type[vector];
  const lane = knownLane(lowering, index);
  if (lane >= types.elementCount(type)) return body.poison(body.type[extract]);
  if (hasWideLanes(lowering, type)) return builder.load(body.type[extract], spill(lowering, vector, index), 2);
  if (isSelectable(lowering, extract, index, lane)) return KEEP;
  if (lane !== UNKNOWN_LANE) return laneOf(lowering, vector, lane);
  if (laneBits(lowering, type) % 8 === 0) return builder.load(body.type[extract], spill(lowering, vector, index), 0);
  const isLane = laneTest(lowering, index);
  return lanesOf(lowering, vector).reduce((chosen, value, lane) => builder.select(isLane(lane), value, chosen));
}

export function lowerInsertElement(lowering: Lowering, insert: Value): Value {
  const { body, builder, typeParts, types } = lowering;
  const [vector, element, index] = lowering.operands(insert);
  const type = body.type[insert];
  const lane = knownLane(lowering, index);
  if (lane >= types.elementCount(type)) return body.poison(type);
  const isWide = hasWideLanes(lowering, type);
  if (!isWide && isSelectable(lowering, insert, index, lane)) return KEEP;
  if (lane === UNKNOWN_LANE || isWide) {
    if (laneBits(lowering, type) % 8 === 0) {
      builder.store(element, spill(lowering, vector, index), 0);
      return builder.load(type, lowering.temporary(type), lowering.temporaryAlignmentLog2(type));
    }
    const isLane = laneTest(lowering, index);
    return fromLanes(
      lowering,
      type,
      lanesOf(lowering, vector).map((value, lane) => builder.select(isLane(lane), element, value)),
    );
  }
  if (typeParts.form(type) === Form.Lanes) {
    const parts = lowering.parts(element);
    return lowering.withParts(vector, lane * parts.length, parts);
  }
  const width = lanesPerPart(lowering, type);
  const position = Math.floor(lane / width);
  const [register] = lowering.parts(vector, position, 1);
  const value = lowering.resize(element, types.element(body.type[register]), Op.ZExt);
  return lowering.withParts(vector, position, [
    builder.insertElement(register, value, body.integer(Type.I32, lane % width)),
  ]);
}

function laneTest(lowering: Lowering, index: Value): (lane: number) => Value {
  const number = lowering.resize(index, Type.I32, Op.ZExt);
  return (lane) => lowering.builder.compareIntegers(IntPredicate.Eq, number, lowering.body.integer(Type.I32, lane));
}

/** Stores a vector on the stack and returns the address of a lane. An index out of range must do no harm. */
function spill(lowering: Lowering, vector: Value, index: Value): Value {
  const { body, builder, types } = lowering;
  const type = body.type[vector];
  const count = types.elementCount(type);
  const slot = lowering.temporary(type);
  builder.store(vector, slot, lowering.temporaryAlignmentLog2(type));
  const lane = lowering.resize(builder.unary(Op.Freeze, body.type[index], index), lowering.indexType(slot), Op.ZExt);
  const last = lowering.integer(body.type[lane], count - 1);
  const clamped =
    (count & (count - 1)) === 0
      ? builder.binary(Op.And, lane, last)
      : builder.select(builder.compareIntegers(IntPredicate.Ult, lane, last), lane, last);
  return builder.addBytes(slot, lowering.withConstant(Op.Mul, clamped, laneBits(lowering, type) / 8));
}
