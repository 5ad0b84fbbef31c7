/** The constants that instructions hold in a code of their own. Values are unsigned numbers of `width` bits. */
import { logicalImmediate } from '../immediates.js';

export type ConstantKind = 'bitmask' | 'notmask' | 'movedmask' | 'wide' | 'inverted' | 'bytemask';

interface Code {
  decode(field: number, width: number): bigint | undefined;
  /** A candidate, which is right only if it decodes to the value. */
  encode(value: bigint, width: number): number;
}

const ones = (count: number): bigint => (1n << BigInt(count)) - 1n;
const invert = (value: bigint | undefined, width: number) => (value === undefined ? undefined : value ^ ones(width));

/** A rotated run of ones, repeated. The field is `N:immr:imms`. */
function decodeBitmask(field: number, width: number): bigint | undefined {
  const size = 2 ** (31 - Math.clz32(((field >> 6) & 64) | (~field & 63)));
  const count = (field & (size - 1)) + 1;
  const rotation = (field >> 6) & 63;
  if (size < 2 || size > width || count === size || rotation >= size) return undefined;
  const element = ((ones(count) << BigInt(size - rotation)) | (ones(count) >> BigInt(rotation))) & ones(size);
  return element * (ones(width) / ones(size));
}

function encodeBitmask(value: bigint, width: number): number {
  const low = Number(BigInt.asIntN(32, value));
  return logicalImmediate(low, width === 32 ? low : Number(BigInt.asIntN(32, value >> 32n))) >> 10;
}

/** 16 bits at a multiple of 16. The field is `hw:imm16`. */
function encodeWide(value: bigint): number {
  let place = 0;
  while (value >> BigInt(place * 16) > 0xffffn) place++;
  return (place << 16) | Number(value >> BigInt(place * 16));
}

function decodeWide(field: number, width: number): bigint | undefined {
  const value = BigInt(field & 0xffff) << BigInt((field >> 16) * 16);
  return value >> BigInt(width) === 0n && encodeWide(value) === field ? value : undefined;
}

export const isWide = (value: bigint, width: number): boolean => decodeWide(encodeWide(value), width) === value;
const BYTES = [0, 1, 2, 3, 4, 5, 6, 7];

/** Of the three kinds of `mov`, each has only the values that the ones before lack. */
export const CONSTANT_CODES: Readonly<Record<ConstantKind, Code>> = {
  wide: { decode: decodeWide, encode: encodeWide },
  inverted: {
    decode(field, width) {
      const value = invert(decodeWide(field, width), width);
      return value === undefined || isWide(value, width) ? undefined : value;
    },
    encode: (value, width) => encodeWide(value ^ ones(width)),
  },
  movedmask: {
    decode(field, width) {
      const value = decodeBitmask(field, width);
      return value === undefined || isWide(value, width) || isWide(value ^ ones(width), width) ? undefined : value;
    },
    encode: encodeBitmask,
  },
  bitmask: { decode: decodeBitmask, encode: encodeBitmask },
  notmask: {
    decode: (field, width) => invert(decodeBitmask(field, width), width),
    encode: (value, width) => encodeBitmask(value ^ ones(width), width),
  },
  bytemask: {
    decode: (field) => BYTES.reduce((sum, byte) => sum | (BigInt(((field >> byte) & 1) * 255) << BigInt(byte * 8)), 0n),
    encode: (value) => BYTES.reduce((sum, byte) => sum | (Number((value >> BigInt(byte * 8)) & 1n) << byte), 0),
  },
};

/** The top bit of an integer instruction chooses its width. */
export function constantWidth(kind: ConstantKind, word: number): number {
  return kind === 'bytemask' || word < 0 ? 64 : 32;
}

/** A sign, three bits of exponent and four of fraction. */
export function decodeFloat(field: number): number {
  return (field & 0x80 ? -1 : 1) * (1 + (field & 15) / 16) * 2 ** ((((field >> 4) & 7) ^ 4) - 3);
}

export function encodeFloat(value: number): number | undefined {
  for (let field = 0; field < 256; field++) if (decodeFloat(field) === value) return field;
  return undefined;
}
