/** Writes instructions, and the short sequences that stand for one whose operand does not fit. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import type { Register } from '../../mir/registers.js';
import { arithmeticImmediate, logicalImmediate, NO_FIT } from './immediates.js';
import { Access, accessSizeLog2, Extend, Field, Reg } from './machine.js';
import { A64, BASE_WORDS, SLOT_SHIFTS } from './opcodes.generated.js';

const NO_FIELD = 255;

function placed(register: Register, shift: number): number {
  return shift === NO_FIELD ? 0 : ((register || Reg.Sp) & 31) << shift;
}

export function wordOf(opcode: A64, fields: number, r0 = 0, r1 = 0, r2 = 0, r3 = 0): number {
  const slots = opcode * 4;
  const sources = placed(r1, SLOT_SHIFTS[slots + 1]) | placed(r2, SLOT_SHIFTS[slots + 2]);
  return BASE_WORDS[opcode] | fields | placed(r0, SLOT_SHIFTS[slots]) | sources | placed(r3, SLOT_SHIFTS[slots + 3]);
}

export function encode(out: ByteBuffer, opcode: A64, fields: number, r0 = 0, r1 = 0, r2 = 0, r3 = 0): void {
  out.int32(wordOf(opcode, fields, r0, r1, r2, r3));
}

/** In at most four instructions. */
export function encodeConstant(out: ByteBuffer, target: Register, low: number, high: number): void {
  if (high === 0 && low >>> 16 === 0) encode(out, A64.MOVZ, low << 5, target);
  else encodeLongConstant(out, target, low, high);
}

function encodeLongConstant(out: ByteBuffer, target: Register, low: number, high: number): void {
  const width = high === 0 ? 0 : Field.Wide;
  const count = high === 0 ? 2 : 4;
  const chunk = (index: number): number => ((index < 2 ? low : high) >>> ((index & 1) * 16)) & 0xffff;
  let zeros = 0;
  let ones = 0;
  for (let index = 0; index < count; index++) {
    if (chunk(index) === 0) zeros++;
    else if (chunk(index) === 0xffff) ones++;
  }
  const mask = Math.max(zeros, ones) < count - 1 ? logicalImmediate(low, high === 0 ? low : high) : NO_FIT;
  if (mask !== NO_FIT) return encode(out, A64.ORR_ri, width | mask, target, Reg.Zero);
  const filler = ones > zeros ? 0xffff : 0;
  let first = 0;
  while (first < count && chunk(first) === filler) first++;
  first %= count;
  encode(out, filler === 0 ? A64.MOVZ : A64.MOVN, width | (first << 21) | ((chunk(first) ^ filler) << 5), target);
  for (let index = first + 1; index < count; index++) {
    if (chunk(index) !== filler) encode(out, A64.MOVK, width | (index << 21) | (chunk(index) << 5), target);
  }
}

/** Either register may be the stack pointer. It may use x17. */
export function encodeOffset(out: ByteBuffer, target: Register, base: Register, offset: number): void {
  const opcode = offset < 0 ? A64.SUB_ri : A64.ADD_ri;
  const size = Math.abs(offset);
  if (size > 0xffffff) {
    encodeConstant(out, Reg.X17, offset | 0, Math.floor(offset / 2 ** 32));
    return encode(out, A64.ADD_rx, Field.Wide | Extend.None, target, base, Reg.X17);
  }
  if (size > 0xfff) {
    encode(out, opcode, Field.Wide | arithmeticImmediate(size & 0xfff000), target, base);
    base = target;
  }
  if ((size & 0xfff) !== 0 || target !== base)
    encode(out, opcode, Field.Wide | arithmeticImmediate(size & 0xfff), target, base);
}

export function fitsAccess(offset: number, sizeLog2: number): boolean {
  return (offset >= -256 && offset < 256) || fitsScaled(offset, sizeLog2);
}

function fitsScaled(offset: number, sizeLog2: number): boolean {
  return offset >= 0 && offset < 4096 << sizeLog2 && (offset & ((1 << sizeLog2) - 1)) === 0;
}

/** A load or store at any offset. It may use x17. */
export function encodeAccess(out: ByteBuffer, access: Access, value: Register, base: Register, offset: number): void {
  const sizeLog2 = accessSizeLog2(access);
  if (fitsScaled(offset, sizeLog2))
    return encode(out, A64.MEMORY_scaled, access | ((offset >> sizeLog2) << 10), value, base);
  if (fitsAccess(offset, sizeLog2))
    return encode(out, A64.MEMORY_unscaled, access | ((offset & 0x1ff) << 12), value, base);
  const near = fitsScaled(offset & 0xfff, sizeLog2) ? offset & 0xfff : 0;
  encodeOffset(out, Reg.X17, base, offset - near);
  encode(out, A64.MEMORY_scaled, access | ((near >> sizeLog2) << 10), value, Reg.X17);
}

/** The fields of a pair of such accesses that starts at `offset`. */
export function pairFields(access: Access, offset: number): number {
  const sizeLog2 = accessSizeLog2(access);
  const step = offset >> sizeLog2;
  const isVector = (access & Access.Vector) !== 0;
  if (sizeLog2 < 2 || step << sizeLog2 !== offset || step < -64 || step > 63) return NO_FIT;
  if (!isVector && (access & Access.LoadSigned) !== 0) return NO_FIT;
  const kind = isVector ? sizeLog2 - 2 : (sizeLog2 - 2) * 2;
  return (kind << 30) | (access & (Access.Vector | Access.Load)) | ((step & 0x7f) << 15);
}
