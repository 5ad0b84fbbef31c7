/** Selects any shuffle of two registers, from its `Picks`: one instruction if a pattern fits, else table lookups. */
import type { Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import {
  ANY,
  SECOND,
  VECTOR_BYTES,
  asLanes,
  firstDistance,
  isZeroVector,
  matches,
  picksOf,
  swapped,
  type Picks,
} from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import { Field, RegisterClass } from '../../machine.js';
import { A64 } from '../../opcodes.generated.js';
import { integerLanes, laneNumber, leftShift, Size, type VectorCode } from './code.js';

const SIZES = [Size.Double, Size.Word, Size.Half, Size.Byte];
/** Where `ext` has its distance, and `ins` the byte that it starts to read at. */
const SOURCE_SHIFT = 11;

/** For each instruction, the lane of both sources together that a lane of its result comes from. */
const PERMUTATIONS: readonly [A64, (lane: number, count: number) => number][] = [
  [A64.ZIP1_v, (lane, count) => (lane >> 1) + (lane & 1) * count],
  [A64.ZIP2_v, (lane, count) => ((lane + count) >> 1) + (lane & 1) * count],
  [A64.UZP1_v, (lane) => lane * 2],
  [A64.UZP2_v, (lane) => lane * 2 + 1],
  [A64.TRN1_v, (lane, count) => (lane & ~1) + (lane & 1) * count],
  [A64.TRN2_v, (lane, count) => (lane | 1) + (lane & 1) * count],
];

/** By the size of the groups within which they reverse lanes, from `Half` up. */
const REVERSALS = [A64.REV16_v, A64.REV32_v, A64.REV64_v];

export function selectShuffle(code: VectorCode, size: Size, shuffle: Value): Register {
  const { selector } = code;
  const { body } = selector;
  let picks = picksOf(body, shuffle, size);
  let [first, second] = [body.operand(shuffle, 0), body.operand(shuffle, 1)];
  const isFromFirst = (pick: number): boolean => pick !== ANY && pick < SECOND;
  if (!picks.some(isFromFirst) || (isZeroVector(body, first) && picks.some((pick) => pick >= SECOND)))
    [picks, first, second] = [swapped(picks), second, first];
  if (picks.every((pick) => pick < SECOND))
    return repeatScalar(code, size, picks, first) ?? rearrange(code, picks, selector.use(first));
  const source = selector.use(first);
  if (isZeroVector(body, second)) {
    return (
      extendWithZeros(code, picks, source) ??
      permute(
        code,
        picks,
        source,
        () => code.repeatByte(0),
        (pick) => Math.min(pick, SECOND),
      ) ??
      lookUp(code, picks, source)
    );
  }
  const other = selector.use(second);
  return (
    mix(code, picks, source, other) ??
    mix(code, swapped(picks), other, source) ??
    code.bitwise(
      A64.TBX_v,
      lookUp(code, picks, source),
      other,
      code.bytes((position) => swapped(picks)[position]),
    )
  );
}

/** Reverses the lanes of one size within each group of a larger one. */
export function reverse(code: VectorCode, size: Size, group: Size, source: Register): Register {
  return size === group ? source : code.emit(REVERSALS[group - 1], integerLanes(size), source);
}

/** The 16 bytes from `distance` on of both sources together. */
export function slide(code: VectorCode, distance: number, first: Register, second: Register): Register {
  return distance === 0 ? first : code.emit(A64.EXT_v, Field.Quad | (distance << SOURCE_SHIFT), first, second);
}

/** Half of a register's lanes of that size, each in one twice as wide. */
function extend(code: VectorCode, opcode: A64, size: Size, start: number, source: Register): Register {
  return code.emit(opcode, (start === 0 ? 0 : Field.Quad) | leftShift(size, 0), source);
}

/** The byte that `extend` reads for a position in the lower half of a wide lane. */
function extendedByte(size: Size, start: number, position: number): number {
  return start + ((position >> (size + 1)) << size) + (position % (1 << size));
}

function isInUpperHalf(size: Size, position: number): boolean {
  return ((position >> size) & 1) !== 0;
}

function extendWithZeros(code: VectorCode, picks: Picks, source: Register): Register | undefined {
  const wanted = picks.map((pick) => Math.min(pick, SECOND));
  for (let size = Size.Byte; size < Size.Double; size++) {
    const start = [0, VECTOR_BYTES / 2].find((start) =>
      matches(wanted, (position) => (isInUpperHalf(size, position) ? SECOND : extendedByte(size, start, position))),
    );
    if (start !== undefined) return extend(code, A64.UXTL_v, size, start, source);
  }
  return undefined;
}

/** The legalizer's `sext` shuffles lanes of that size into the upper halves of wider ones, and shifts those down. */
export function extendSigns(code: VectorCode, size: Size, shifted: Value): Register | undefined {
  const { selector } = code;
  const { body } = selector;
  const { types, layout } = selector.module;
  if (body.op[shifted] !== Op.BitCast) return undefined;
  const shuffle = body.operand(shifted, 0);
  if (body.op[shuffle] !== Op.ShuffleVector || !selector.isFoldable(shuffle)) return undefined;
  if (layout.size(types.element(body.type[shuffle])) !== 1 << size) return undefined;
  const wanted = picksOf(body, shuffle, size).map((pick, position) => (isInUpperHalf(size, position) ? pick : ANY));
  const start = [0, VECTOR_BYTES / 2].find((start) =>
    matches(wanted, (position) => extendedByte(size, start, position)),
  );
  return start === undefined
    ? undefined
    : extend(code, A64.SXTL_v, size, start, selector.use(body.operand(shuffle, 0)));
}

/** The lane that fills the whole result, if one does. */
function repeatedLane(picks: Picks, size: Size): number | undefined {
  const lanes = asLanes(picks, size);
  const lane = lanes?.find((pick) => pick !== ANY);
  return lane !== undefined && matches(lanes!, () => lane) ? lane : undefined;
}

/** A splat of what has just been inserted needs no insertion. */
function repeatScalar(code: VectorCode, size: Size, picks: Picks, source: Value): Register | undefined {
  const { selector } = code;
  const { body } = selector;
  if (body.op[source] !== Op.InsertElement || !selector.isNearby(source)) return undefined;
  if (repeatedLane(picks, size) !== body.lowWord(body.operand(source, 2))) return undefined;
  const scalar = body.operand(source, 1);
  const opcode = selector.classOf(body.type[scalar]) === RegisterClass.General ? A64.DUP_r : A64.DUP_v;
  return code.emit(opcode, Field.Quad | laneNumber(size, 0), selector.use(scalar));
}

/** A shuffle of one source. */
function rearrange(code: VectorCode, picks: Picks, source: Register): Register {
  const distance = firstDistance(picks) & (VECTOR_BYTES - 1);
  if (matches(picks, (position) => (position + distance) % VECTOR_BYTES)) return slide(code, distance, source, source);
  for (const size of SIZES) {
    const lane = repeatedLane(picks, size);
    if (lane !== undefined) return code.emit(A64.DUP_v, Field.Quad | laneNumber(size, lane), source);
    for (let group: Size = size + 1; group <= Size.Double; group++) {
      if (matches(picks, (position) => position ^ ((1 << group) - (1 << size))))
        return reverse(code, size, group, source);
    }
  }
  return (
    permute(
      code,
      picks,
      source,
      () => source,
      (pick) => pick % SECOND,
    ) ?? lookUp(code, picks, source)
  );
}

function mix(code: VectorCode, picks: Picks, first: Register, second: Register): Register | undefined {
  const distance = firstDistance(picks);
  if (distance > 0 && distance < VECTOR_BYTES && matches(picks, (position) => position + distance))
    return slide(code, distance, first, second);
  return (
    permute(
      code,
      picks,
      first,
      () => second,
      (pick) => pick,
    ) ?? replaceLane(code, picks, first, second)
  );
}

/** `canonical` maps picks that are known to hold the same byte to the same number. */
function permute(
  code: VectorCode,
  picks: Picks,
  first: Register,
  second: () => Register,
  canonical: (pick: number) => number,
): Register | undefined {
  const wanted = picks.map(canonical);
  for (const size of SIZES) {
    for (const [opcode, sourceOf] of PERMUTATIONS) {
      const pattern = (position: number): number =>
        canonical((sourceOf(position >> size, VECTOR_BYTES >> size) << size) + (position % (1 << size)));
      if (matches(wanted, pattern)) return code.emit(opcode, integerLanes(size), first, second());
    }
  }
  return undefined;
}

/** The first source, with one lane from the second. */
function replaceLane(code: VectorCode, picks: Picks, first: Register, second: Register): Register | undefined {
  for (const size of SIZES) {
    const lanes = asLanes(picks, size) ?? [];
    const moved = lanes.flatMap((pick, lane) => (pick === ANY || pick === lane ? [] : lane));
    if (moved.length !== 1) continue;
    const start = (lanes[moved[0]] << size) - SECOND;
    return code.emit(A64.INS_lane, laneNumber(size, moved[0]) | (start << SOURCE_SHIFT), first, second);
  }
  return undefined;
}

/** Picks of the second source become zeros. */
function lookUp(code: VectorCode, picks: Picks, source: Register): Register {
  return code.bitwise(
    A64.TBL_v,
    source,
    code.bytes((position) => picks[position]),
  );
}
