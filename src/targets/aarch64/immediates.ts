/** Which numbers fit which fields. Each function gives the fields in their places, or `NO_FIT`. */
import { countOnes } from '../../arena/bits.js';

export const NO_FIT = -1;

/** For `add` and its like: twelve bits, perhaps shifted by twelve. */
export function arithmeticImmediate(value: number): number {
  if (value < 0 || value > 0xfff000) return NO_FIT;
  if (value <= 0xfff) return value << 10;
  return (value & 0xfff) === 0 ? (1 << 22) | (value >> 2) : NO_FIT;
}

function trailingZeros(word: number): number {
  return word === 0 ? 32 : 31 - Math.clz32(word & -word);
}

/** For `and` and its like: a rotated run of ones, repeated. For 32 bits, give the word twice. */
export function logicalImmediate(low: number, high: number): number {
  if (low === high && (low === 0 || low === -1)) return NO_FIT;
  // A run starts at each one whose lower neighbour, going round, is a zero.
  const lowStarts = low & ~((low << 1) | (high >>> 31));
  const highStarts = high & ~((high << 1) | (low >>> 31));
  let size = 64;
  if (low === high) for (size = 32; size > 2 && ((low >>> (size / 2)) | (low << (32 - size / 2))) === low;) size /= 2;
  const repeats = 64 / size;
  if (countOnes(lowStarts) + countOnes(highStarts) !== repeats) return NO_FIT;
  const start = lowStarts === 0 ? 32 + trailingZeros(highStarts) : trailingZeros(lowStarts);
  const length = (countOnes(low) + countOnes(high)) / repeats;
  return (size === 64 ? 1 << 22 : 0) | ((-start & (size - 1)) << 16) | ((((-size << 1) | (length - 1)) & 63) << 10);
}

/** For `fmov`, from the bits of a float, or of a double. */
export function floatImmediate(low: number, high: number, isDouble: boolean): number {
  const top = isDouble ? high : low;
  const fractionShift = isDouble ? 16 : 19;
  if ((isDouble && low !== 0) || (top & ((1 << fractionShift) - 1)) !== 0) return NO_FIT;
  const exponent = (top & 0x7fffffff) >> (fractionShift + 6);
  const lead = isDouble ? 0x100 : 0x20;
  if (exponent !== lead && exponent !== lead - 1) return NO_FIT;
  return (((top >>> 31) << 7) | ((top >> fractionShift) & 0x7f)) << 13;
}

/** `immr` and `imms` of a bit-field instruction. */
export function bitField(rotation: number, highest: number): number {
  return (rotation << 16) | (highest << 10);
}
