/** Intrinsics that work across the lanes of a fixed vector. */
import { NO_VALUE, type TypeId, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { emitCount } from './bits.js';
import type { Emitter } from './emitter.js';

const REDUCING_OPS = new Map<Intrinsic, Op>([
  [Intrinsic.ReduceAdd, Op.Add],
  [Intrinsic.ReduceMul, Op.Mul],
  [Intrinsic.ReduceAnd, Op.And],
  [Intrinsic.ReduceOr, Op.Or],
  [Intrinsic.ReduceXor, Op.Xor],
  [Intrinsic.ReduceFAdd, Op.FAdd],
  [Intrinsic.ReduceFMul, Op.FMul],
]);

const REDUCING_INTRINSICS = new Map<Intrinsic, Intrinsic>([
  [Intrinsic.ReduceSMax, Intrinsic.SMax],
  [Intrinsic.ReduceSMin, Intrinsic.SMin],
  [Intrinsic.ReduceUMax, Intrinsic.UMax],
  [Intrinsic.ReduceUMin, Intrinsic.UMin],
  [Intrinsic.ReduceFMax, Intrinsic.MaxNum],
  [Intrinsic.ReduceFMin, Intrinsic.MinNum],
  [Intrinsic.ReduceFMaximum, Intrinsic.Maximum],
  [Intrinsic.ReduceFMinimum, Intrinsic.Minimum],
]);

export function expandVectorIntrinsic(
  emit: Emitter,
  intrinsic: Intrinsic,
  values: Value[],
  type: TypeId,
): Value | undefined {
  const { body, builder } = emit;
  const [first, second, third] = values;
  switch (intrinsic) {
    case Intrinsic.ReduceFAdd:
    case Intrinsic.ReduceFMul:
      return reduceInOrder(emit, intrinsic, first, second);
    case Intrinsic.VectorExtract:
      return slice(emit, first, body.lowWord(second), emit.types.elementCount(type));
    case Intrinsic.VectorInsert: {
      const [count, start, length] = [emit.laneCount(first), body.lowWord(third), emit.laneCount(second)];
      const padded = shuffle(emit, second, body.poison(emit.typeOf(second)), count, (lane) =>
        lane < length ? lane : -1,
      );
      return shuffle(emit, first, padded, count, (lane) =>
        lane >= start && lane < start + length ? count + lane - start : lane,
      );
    }
    case Intrinsic.VectorReverse: {
      const count = emit.laneCount(first);
      return shuffle(emit, first, body.poison(type), count, (lane) => count - 1 - lane);
    }
    case Intrinsic.VectorInterleave: {
      const count = emit.laneCount(first);
      return shuffle(emit, first, second, count * 2, (lane) => (lane >> 1) + (lane & 1) * count);
    }
    case Intrinsic.VectorDeinterleave: {
      const [even, odd] = [0, 1].map((parity) =>
        shuffle(emit, first, body.poison(emit.typeOf(first)), emit.laneCount(first) / 2, (lane) => lane * 2 + parity),
      );
      return emit.pair(type, even, odd);
    }
    case Intrinsic.StepVector:
      return laneNumbers(emit, type);
    case Intrinsic.ActiveLaneMask: {
      // Comparing with the number of lanes left, which saturates at zero, cannot overflow.
      const left = emit.resize(
        emit.intrinsic(Intrinsic.USubSaturating, [second, first]),
        Math.max(32, emit.bitsOf(first)),
      );
      const wide = emit.types.withShapeOf(type, emit.typeOf(left));
      const lanes = new Int32Array(emit.types.elementCount(type));
      const bound = builder.shuffle(emit.withLane(body.poison(wide), 0, left), body.poison(wide), lanes);
      return emit.compare(IntPredicate.Ult, laneNumbers(emit, wide), bound);
    }
    case Intrinsic.TrailingZeroLanes: {
      const isSet = emit.bitsOf(first) === 1 ? first : emit.compare(IntPredicate.Ne, first, 0n);
      const fromFirstLane = body.module.layout.isBigEndian ? Intrinsic.LeadingZeros : Intrinsic.TrailingZeros;
      return emit.resize(emitCount(emit, fromFirstLane, packBooleans(emit, isSet)), emit.types.bits(type));
    }
    case Intrinsic.MaskedLoad:
    case Intrinsic.MaskedGather:
    case Intrinsic.MaskedExpandLoad:
      // Before LLVM 22, an alignment stands before the mask.
      return accessMasked(emit, intrinsic, first, values[values.length - 2], values[values.length - 1], false);
    case Intrinsic.MaskedStore:
    case Intrinsic.MaskedScatter:
    case Intrinsic.MaskedCompressStore:
      return accessMasked(emit, intrinsic, second, values[values.length - 1], first, true);
    default:
      return reduceInAnyOrder(emit, intrinsic, first);
  }
}

function shuffle(emit: Emitter, first: Value, second: Value, length: number, source: (lane: number) => number): Value {
  const mask = Array.from({ length }, (_, lane) => source(lane));
  return emit.builder.shuffle(first, second, mask);
}

function slice(emit: Emitter, vector: Value, start: number, length: number): Value {
  return shuffle(emit, vector, emit.body.poison(emit.typeOf(vector)), length, (lane) => start + lane);
}

function laneNumbers(emit: Emitter, type: TypeId): Value {
  const { constants, types } = emit.body.module;
  const lanes = Array.from({ length: types.elementCount(type) }, (_, lane) =>
    constants.bigInteger(types.element(type), BigInt(lane)),
  );
  return emit.body.constant(constants.aggregate(type, lanes));
}

function packBooleans(emit: Emitter, vector: Value): Value {
  return emit.cast(Op.BitCast, vector, emit.types.integer(emit.laneCount(vector)));
}

// Reductions

function combine(emit: Emitter, reduction: Intrinsic, left: Value, right: Value): Value {
  const op = REDUCING_OPS.get(reduction);
  if (op !== undefined) return emit.binary(op, left, right);
  const intrinsic = REDUCING_INTRINSICS.get(reduction);
  if (intrinsic === undefined) throw new Error('this intrinsic is not a reduction');
  return emit.intrinsic(intrinsic, [left, right]);
}

function reduceInOrder(emit: Emitter, reduction: Intrinsic, start: Value, vector: Value, firstLane = 0): Value {
  let result = start;
  for (let lane = firstLane; lane < emit.laneCount(vector); lane++) {
    result = combine(emit, reduction, result, emit.lane(vector, lane));
  }
  return result;
}

function reduceInAnyOrder(emit: Emitter, reduction: Intrinsic, vector: Value): Value {
  const bits = emit.bitsOf(vector);
  if (bits === 1 && reduction === Intrinsic.ReduceOr)
    return emit.compare(IntPredicate.Ne, packBooleans(emit, vector), 0n);
  if (bits === 1 && reduction === Intrinsic.ReduceAnd)
    return emit.compare(IntPredicate.Eq, packBooleans(emit, vector), -1n);
  // Whole registers combine without moving any lane.
  const registerBits = emit.legality.vectorBits || Infinity;
  const half = emit.laneCount(vector) / 2;
  if (!Number.isInteger(half) || half * 2 * bits <= registerBits)
    return reduceInOrder(emit, reduction, emit.lane(vector, 0), vector, 1);
  // The target may have an instruction for what is left.
  const combined = combine(emit, reduction, slice(emit, vector, 0, half), slice(emit, vector, half, half));
  return emit.intrinsic(reduction, [combined], emit.types.element(emit.typeOf(vector)));
}

// Masked memory

/**
 * Loads or stores lane by lane, without branches: a lane that is switched off goes to a stack slot instead. `data` is
 * what to store, or what the lanes that are not loaded hold.
 */
function accessMasked(
  emit: Emitter,
  intrinsic: Intrinsic,
  base: Value,
  mask: Value,
  data: Value,
  isStore: boolean,
): Value | undefined {
  const { body, builder, types } = emit;
  const layout = body.module.layout;
  const element = types.element(emit.typeOf(data));
  const size = layout.storeSize(element);
  const isScattered = emit.isVector(base);
  const isPacked = intrinsic === Intrinsic.MaskedExpandLoad || intrinsic === Intrinsic.MaskedCompressStore;
  if (types.addressSpace(types.scalar(emit.typeOf(base))) !== layout.allocaAddressSpace) return undefined;
  if (!isScattered && layout.bits(element) !== size * 8) return undefined;

  const elsewhere = emit.stackSlot(element);
  const step = body.integer(Type.I32, isPacked ? layout.size(element) : size);
  let cursor = base;
  let result = data;
  for (let lane = 0; lane < emit.laneCount(data); lane++) {
    const isOn = emit.lane(mask, lane);
    const address = emit.select(isOn, isScattered ? emit.lane(base, lane) : cursor, elsewhere);
    const given = emit.lane(data, lane);
    if (isStore) builder.store(given, address, 0);
    else result = emit.withLane(result, lane, emit.select(isOn, builder.load(element, address, 0), given));
    if (isScattered) continue;
    const next = builder.addBytes(cursor, step);
    cursor = isPacked ? emit.select(isOn, next, cursor) : next;
  }
  return isStore ? NO_VALUE : result;
}
