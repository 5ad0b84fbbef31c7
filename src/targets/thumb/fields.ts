/** Where Thumb scatters numbers over an instruction. A *word* of 32 bits has the first halfword in its upper half. */
import { patchInteger } from '../../object/format.js';

export const NO_FIT = -1;

export function readHalfwords(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 16) | (bytes[at + 1] << 24) | bytes[at + 2] | (bytes[at + 3] << 8);
}

export function patchHalfwords(bytes: Uint8Array, at: number, word: number): void {
  patchInteger(bytes, at, 4, (word >>> 16) | (word << 16));
}

/** Whether the value is a signed number of that many bits. */
export function reaches(value: number, bits: number): boolean {
  return (value << (32 - bits)) >> (32 - bits) === value;
}

/** Twelve bits, as in `addw`. */
export function immediateField(value: number): number {
  return ((value & 0x800) << 15) | ((value & 0x700) << 4) | (value & 0xff);
}

export function immediateOf(word: number): number {
  return ((word >> 15) & 0x800) | ((word >> 4) & 0x700) | (word & 0xff);
}

/** Sixteen bits, as in `movw`. */
export function halfwordField(value: number): number {
  return ((value & 0xf000) << 4) | immediateField(value);
}

/** The five bits of a shift or of a position. */
export function amountField(amount: number): number {
  return ((amount & 0x1c) << 10) | ((amount & 3) << 6);
}

export function amountOf(word: number): number {
  return ((word >> 10) & 0x1c) | ((word >> 6) & 3);
}

/** The field of a constant that is a shifted byte, or a byte repeated; else `NO_FIT`. */
export function constantField(value: number): number {
  value |= 0;
  const byte = value & 0xff;
  if (value === byte) return byte;
  if (value === Math.imul(byte, 0x10001)) return immediateField(0x100 | byte);
  if (value === Math.imul(byte, 0x1010101)) return immediateField(0x300 | byte);
  if (value === Math.imul(value & 0xff00, 0x10001)) return immediateField(0x200 | ((value >> 8) & 0xff));
  const shift = 24 - Math.clz32(value);
  return (value >>> shift) << shift === value
    ? immediateField(((32 - shift) << 7) | ((value >>> shift) & 0x7f))
    : NO_FIT;
}

/** For a branch of 32 bits: `bits` is 21 if it has a condition, and else 25. */
export function branchField(distance: number, bits: number): number {
  const sign = (distance >> 31) & 1;
  const low = (sign << 26) | ((distance >> 1) & 0x7ff);
  if (bits === 21) return low | ((distance & 0x3f000) << 4) | ((distance >> 5) & 0x2000) | ((distance >> 8) & 0x800);
  const flipped = sign === 0 ? ~distance : distance;
  return low | ((distance & 0x3ff000) << 4) | ((flipped >> 10) & 0x2000) | ((flipped >> 11) & 0x800);
}
