/**
 * Floating-point literals. A decimal or plain hexadecimal literal is a double, which must fit a narrower type
 * exactly. The other formats give their own bits after a letter: `0xH`, `0xR`, `0xK`, `0xL` and `0xM`.
 */
import type { TypeId } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';

const DECIMAL = /^[-+]?\d+\.\d*(?:[eE][-+]?\d+)?$/;
const HEXADECIMAL = /^0x([HRKLM]?)([0-9a-fA-F]+)$/;
const DOUBLE_FRACTION_BITS = 52;

const scratch = new DataView(new ArrayBuffer(8));

/** The bits of a literal as a value of `type`, or undefined if it is malformed or is not such a value. */
export function floatLiteralBits(type: TypeId, text: string): bigint | undefined {
  if (DECIMAL.test(text)) {
    scratch.setFloat64(0, Number(text));
    return fromDouble(type, scratch.getBigUint64(0));
  }
  const match = HEXADECIMAL.exec(text);
  if (match === null) return undefined;
  const [, letter, digits] = match;
  if (letter === '') return fitting(digits, 64) === undefined ? undefined : fromDouble(type, BigInt(`0x${digits}`));
  if (letter !== formatLetter(type)) return undefined;
  if (letter === 'H' || letter === 'R') return fitting(digits, 16);
  // The wide formats are two numbers side by side: the top 16 bits then the rest, or the low half then the high.
  const split = letter === 'K' ? 4 : digits.length < 16 ? 0 : 16;
  if (digits.length > split + 16) return undefined;
  const first = BigInt(`0x0${digits.slice(0, split)}`);
  const second = BigInt(`0x0${digits.slice(split)}`);
  return letter === 'K' ? (first << 64n) | second : (second << 64n) | first;
}

export function floatLiteralText(type: TypeId, bits: bigint): string {
  if (type === Type.Double) return doubleText(bits);
  if (type === Type.Float) return doubleText(widenFloat(bits));
  const prefix = `0x${formatLetter(type)}`;
  if (type === Type.Half || type === Type.BFloat) return prefix + hexadecimal(bits, 4);
  if (type === Type.X86Fp80) return prefix + hexadecimal(bits, 20);
  return prefix + hexadecimal(BigInt.asUintN(64, bits), 16) + hexadecimal(bits >> 64n, 16);
}

function formatLetter(type: TypeId): string {
  return 'HRKLM'.charAt(type - Type.Half);
}

function fitting(digits: string, bits: number): bigint | undefined {
  const value = BigInt(`0x${digits}`);
  return value === BigInt.asUintN(bits, value) ? value : undefined;
}

function fromDouble(type: TypeId, bits: bigint): bigint | undefined {
  if (type === Type.Double) return bits;
  if (type === Type.Float) return narrow(bits, 8, 23);
  if (type === Type.Half) return narrow(bits, 5, 10);
  return type === Type.BFloat ? narrow(bits, 8, 7) : undefined;
}

/** A double in a narrower format, or undefined if that would lose a bit. It keeps the payload of a NaN. */
function narrow(double: bigint, exponentBits: number, fractionBits: number): bigint | undefined {
  const sign = (double >> 63n) << BigInt(exponentBits + fractionBits);
  if (BigInt.asUintN(63, double) === 0n) return sign;
  const oldExponent = Number(double >> BigInt(DOUBLE_FRACTION_BITS)) & 0x7ff;
  const topExponent = (1 << exponentBits) - 1;
  let exponent = oldExponent - 1023 + (topExponent >> 1);
  let fraction = BigInt.asUintN(DOUBLE_FRACTION_BITS, double);
  let dropped = DOUBLE_FRACTION_BITS - fractionBits;
  if (oldExponent === 0x7ff) exponent = topExponent;
  else if (exponent >= topExponent) return undefined;
  else if (exponent <= 0) {
    fraction |= 1n << BigInt(DOUBLE_FRACTION_BITS);
    dropped += 1 - exponent;
    exponent = 0;
  }
  if (BigInt.asUintN(dropped, fraction) !== 0n) return undefined;
  return sign | (BigInt(exponent) << BigInt(fractionBits)) | (fraction >> BigInt(dropped));
}

function widenFloat(bits: bigint): bigint {
  scratch.setUint32(0, Number(bits));
  const value = scratch.getFloat32(0);
  // The processor would make a signalling NaN quiet.
  if (Number.isNaN(value)) return ((bits >> 31n) << 63n) | (0x7ffn << 52n) | (BigInt.asUintN(23, bits) << 29n);
  scratch.setFloat64(0, value);
  return scratch.getBigUint64(0);
}

/** Decimal where six significant digits give the value back exactly. */
function doubleText(bits: bigint): string {
  scratch.setBigUint64(0, bits);
  const value = scratch.getFloat64(0);
  const decimal = Math.abs(value).toExponential(5);
  if (!Number.isFinite(value) || Number(decimal) !== Math.abs(value)) return `0x${hexadecimal(bits, 0)}`;
  const [digits, exponent] = decimal.split('e');
  return `${bits >> 63n === 0n ? '' : '-'}${digits}0e${exponent[0]}${exponent.slice(1).padStart(2, '0')}`;
}

function hexadecimal(value: bigint, digits: number): string {
  return value.toString(16).toUpperCase().padStart(digits, '0');
}
