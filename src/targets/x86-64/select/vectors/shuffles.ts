/**
 * Selects any shuffle of two registers, from its `Picks`. Patterns are tried from the cheapest, and the last resort
 * fits all: two sources are rearranged apart and blended, and one source is shifted once for each distance that a byte
 * must travel.
 */
import type { Value } from '../../../../ir/ids.js';
import {
  ANY,
  SECOND,
  VECTOR_BYTES,
  asLanes,
  firstDistance,
  isZeroVector,
  mapBytes,
  matches,
  picksOf,
  swapped,
  type Picks,
} from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import { Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { laneSelector, type VectorCode } from './code.js';

const HALF = VECTOR_BYTES / 2;
const SIZES = [Size.Quad, Size.Long, Size.Word, Size.Byte];

// By the size of a lane.
const UNPACK_LOW = [X86.PUNPCKLBW_xx, X86.PUNPCKLWD_xx, X86.PUNPCKLDQ_xx, X86.PUNPCKLQDQ_xx];
const UNPACK_HIGH = [X86.PUNPCKHBW_xx, X86.PUNPCKHWD_xx, X86.PUNPCKHDQ_xx, X86.PUNPCKHQDQ_xx];

export function selectShuffle(code: VectorCode, size: Size, shuffle: Value): Register {
  const { selector } = code;
  const { body } = selector;
  const sources = [body.operand(shuffle, 0), body.operand(shuffle, 1)];
  const picks = picksOf(body, shuffle, size);
  const use = (index: number): Register => selector.use(sources[index]);
  if (picks.every((pick) => pick < SECOND)) return rearrange(code, picks, use(0));
  if (swapped(picks).every((pick) => pick < SECOND)) return rearrange(code, swapped(picks), use(1));
  if (isZeroVector(body, sources[1])) return mixWithZeros(code, picks, use(0));
  if (isZeroVector(body, sources[0])) return mixWithZeros(code, swapped(picks), use(1));
  return mix(code, picks, use(0), use(1));
}

export function swapBytes(code: VectorCode, size: Size, source: Register): Register {
  const picks = mapBytes((position) => position ^ ((1 << size) - 1));
  return rearrange(code, picks, source);
}

function onlyFirst(picks: Picks): Picks {
  return picks.map((pick) => (pick < SECOND ? pick : ANY));
}

/** Moves all bytes down, or up for a negative distance, and fills with zeros. */
function slide(code: VectorCode, source: Register, distance: number): Register {
  if (distance === 0) return source;
  return code.withImmediate(distance > 0 ? X86.PSRLDQ_xi : X86.PSLLDQ_xi, Math.abs(distance), source);
}

/** A shuffle of one source. */
function rearrange(code: VectorCode, picks: Picks, source: Register): Register {
  const distance = firstDistance(picks);
  if (matches(picks, (position) => position + distance)) return slide(code, source, distance);
  const longs = asLanes(picks, Size.Long);
  if (longs !== undefined) return code.permute(source, longs);
  if (code.has('ssse3')) return lookUp(code, picks, source);
  return (
    spread(code, picks, source, false) ??
    rearrangeWords(code, picks, source) ??
    pack(code, picks, source, source) ??
    rearrangeBytePairs(code, picks, source) ??
    slideEach(code, picks, source)
  );
}

/** Picks of the second source become zeros. */
function lookUp(code: VectorCode, picks: Picks, source: Register): Register {
  const table = code.bytes((position) => (picks[position] < SECOND ? picks[position] : -1));
  return code.emit(X86.PSHUFB_xx, source, table);
}

/** Widens consecutive lanes, filling with zeros or with copies, by unpacking once for each doubling. */
function spread(code: VectorCode, picks: Picks, source: Register, withZeros: boolean): Register | undefined {
  const wanted = picks.map((pick) => Math.min(pick, SECOND));
  for (const from of SIZES) {
    for (let to = from + 1; to <= Size.Quad; to++) {
      const start = picks[0];
      const pattern = (position: number): number =>
        withZeros && position % (1 << to) >= 1 << from
          ? SECOND
          : start + ((position >> to) << from) + (position % (1 << from));
      if (start === ANY || start >= SECOND || !matches(wanted, pattern)) continue;
      const zero = withZeros ? code.zero() : undefined;
      let result = start === HALF ? source : slide(code, source, start);
      for (let size = from; size < to; size++) {
        result = code.emit((size === from && start === HALF ? UNPACK_HIGH : UNPACK_LOW)[size], result, zero ?? result);
      }
      return result;
    }
  }
  return undefined;
}

/** Works if each half of the result draws on two 32-bit lanes at most: brings those there, then orders the words. */
function rearrangeWords(code: VectorCode, picks: Picks, source: Register): Register | undefined {
  const words = asLanes(picks, Size.Word);
  if (words === undefined) return undefined;
  const halves = [words.slice(0, 4), words.slice(4)];
  const needs = halves.map((half, index) => {
    const longs = [...new Set(half.filter((word) => word !== ANY).map((word) => word >> 1))];
    return longs.every((long) => long >> 1 === index) ? [index * 2, index * 2 + 1] : longs;
  });
  if (needs.some((longs) => longs.length > 2)) return undefined;
  const isInPlace = (lanes: Picks): boolean => matches(lanes, (position) => position);
  const gathered = needs.flatMap(([first, second = first]) => [first, second]);
  let result = isInPlace(gathered) ? source : code.permute(source, gathered);
  halves.forEach((half, index) => {
    const order = half.map((word) => (word === ANY ? ANY : needs[index].indexOf(word >> 1) * 2 + (word & 1)));
    if (isInPlace(order)) return;
    result = code.withImmediate(index === 0 ? X86.PSHUFLW_xxi : X86.PSHUFHW_xxi, laneSelector(order), result);
  });
  return result;
}

/** Takes the same byte of each lane, or the same word of each 32-bit lane, through both sources. */
function pack(code: VectorCode, picks: Picks, first: Register, second: Register): Register | undefined {
  const both = (prepare: (source: Register) => Register, opcode: number): Register => {
    const low = prepare(first);
    return code.emit(opcode, low, first === second ? low : prepare(second));
  };
  const start = picks[0];
  for (let size = Size.Word; size <= Size.Quad; size++) {
    if (start === ANY || start >= 1 << size || !matches(picks, (position) => start + (position << size))) continue;
    const lowBytes = code.splat(size, 0xffn);
    let result = both((source) => code.and(slide(code, source, start), lowBytes), X86.PACKUSWB_xx);
    for (let left = size; left > Size.Word; left--) result = code.emit(X86.PACKUSWB_xx, result, result);
    return result;
  }
  if ((start !== 0 && start !== 2) || !matches(picks, (position) => start + (position >> 1) * 4 + (position & 1))) {
    return undefined;
  }
  // A word that has been sign-extended passes through saturation unchanged.
  const toTop = (source: Register): Register => (start === 0 ? code.withImmediate(X86.PSLLD_xi, 16, source) : source);
  return both((source) => code.withImmediate(X86.PSRAD_xi, 16, toTop(source)), X86.PACKSSDW_xx);
}

/** Splats and byte swaps: shuffles of words, once each byte has been doubled or exchanged with its neighbor. */
function rearrangeBytePairs(code: VectorCode, picks: Picks, source: Register): Register | undefined {
  const byte = Math.max(...picks);
  if (matches(picks, () => byte)) {
    const doubled = code.emit(byte < HALF ? X86.PUNPCKLBW_xx : X86.PUNPCKHBW_xx, source, source);
    const wordSplat = mapBytes((position) => (byte % HALF) * 2 + (position & 1));
    return rearrangeWords(code, wordSplat, doubled);
  }
  const exchanged = picks.map((pick) => (pick === ANY ? ANY : pick ^ 1));
  const words = rearrangeWords(code, exchanged, source);
  if (words === undefined) return undefined;
  return code.or(code.withImmediate(X86.PSLLW_xi, 8, words), code.withImmediate(X86.PSRLW_xi, 8, words));
}

function slideEach(code: VectorCode, picks: Picks, source: Register): Register {
  const distances = new Set(picks.flatMap((pick, position) => (pick === ANY ? [] : [pick - position])));
  let result: Register | undefined;
  for (const distance of distances) {
    const arrivals = code.bytes((position) => -(picks[position] === position + distance));
    const part = code.and(slide(code, source, distance), arrivals);
    result = result === undefined ? part : code.or(result, part);
  }
  return result ?? source;
}

/** A shuffle whose second source is all zeros. */
function mixWithZeros(code: VectorCode, picks: Picks, source: Register): Register {
  const distance = firstDistance(onlyFirst(picks));
  const wanted = picks.map((pick) => Math.min(pick, SECOND));
  if (matches(wanted, (position) => Math.min((position + distance) >>> 0, SECOND)))
    return slide(code, source, distance);
  const widened = spread(code, picks, source, true);
  if (widened !== undefined) return widened;
  if (code.has('ssse3')) return lookUp(code, picks, source);
  const kept = code.bytes((position) => -(picks[position] < SECOND));
  return code.and(rearrange(code, onlyFirst(picks), source), kept);
}

/** A shuffle of two sources. */
function mix(code: VectorCode, picks: Picks, first: Register, second: Register): Register {
  const direct = mixInOrder(code, picks, first, second) ?? mixInOrder(code, swapped(picks), second, first);
  if (direct !== undefined) return direct;
  if (code.has('ssse3') && asLanes(picks, Size.Long) === undefined) {
    return code.or(lookUp(code, picks, first), lookUp(code, swapped(picks), second));
  }
  const fromFirst = rearrange(code, onlyFirst(picks), first);
  const fromSecond = rearrange(code, onlyFirst(swapped(picks)), second);
  const inPlace = picks.map((pick, position) => (pick === ANY ? ANY : (pick & SECOND) + position));
  return blend(code, inPlace, fromFirst, fromSecond);
}

/** The patterns that treat their two sources differently. */
function mixInOrder(code: VectorCode, picks: Picks, first: Register, second: Register): Register | undefined {
  for (const size of SIZES) {
    const interleaved = (position: number): number =>
      ((position >> size) & 1) * SECOND + ((position >> (size + 1)) << size) + (position % (1 << size));
    if (matches(picks, interleaved)) return code.emit(UNPACK_LOW[size], first, second);
    if (matches(picks, (position) => interleaved(position) + HALF)) return code.emit(UNPACK_HIGH[size], first, second);
  }
  const longs = asLanes(picks, Size.Long);
  if (longs?.every((long, position) => long === ANY || long >> 2 === position >> 1)) {
    return code.withImmediate(X86.SHUFPS_xxi, laneSelector(longs), first, second);
  }
  if (matches(picks, (position) => (picks[position] & SECOND) + position)) return blend(code, picks, first, second);
  const distance = firstDistance(picks);
  if (matches(picks, (position) => position + distance)) {
    if (code.has('ssse3')) return code.withImmediate(X86.PALIGNR_xxi, distance, second, first);
    return code.or(slide(code, first, distance), slide(code, second, distance - SECOND));
  }
  return pack(code, picks, first, second);
}

/** A shuffle in which no byte changes its position. */
function blend(code: VectorCode, picks: Picks, first: Register, second: Register): Register {
  const words = asLanes(picks, Size.Word);
  if (words !== undefined && code.has('sse4.1')) {
    const fromSecond = words.reduce((bits, word, position) => bits | (+(word >= HALF) << position), 0);
    return code.withImmediate(X86.PBLENDW_xxi, fromSecond, first, second);
  }
  const lowFromSecond = (position: number): number => (position < 4 ? SECOND + position : position);
  if (matches(picks, lowFromSecond)) return code.emit(X86.MOVSS_xx, first, second);
  if (matches(swapped(picks), lowFromSecond)) return code.emit(X86.MOVSS_xx, second, first);
  const mask = code.bytes((position) => -(picks[position] >= SECOND));
  return code.select(mask, second, first);
}
