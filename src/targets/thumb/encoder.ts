/**
 * Writes instructions, each in the shortest form that means the same. Most narrow forms set the flags, so those who may
 * choose one are told whether the flags are free.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { bankOf, type Register } from '../../mir/registers.js';
import type { Condition } from '../common/arm-conditions.js';
import { amountOf, constantField, halfwordField, immediateField, NO_FIT } from './fields.js';
import { Access, Bank, Data, Extension, Reg, Shift } from './machine.js';
import { BASE_WORDS, LOW_BIT_SHIFTS, SLOT_SHIFTS, T } from './opcodes.generated.js';

const NO_FIELD = 255;

/** The operations of `DATA_narrow_rr`, `DATA_narrow_ri` and `DATA_high`. */
export const enum Narrow {
  And = 0 << 6,
  Xor = 1 << 6,
  ShiftLeft = 2 << 6,
  AddCarry = 5 << 6,
  SubtractCarry = 6 << 6,
  Rotate = 7 << 6,
  Test = 8 << 6,
  Negate = 9 << 6,
  Compare = 10 << 6,
  CompareNegative = 11 << 6,
  Or = 12 << 6,
  Multiply = 13 << 6,
  AndNot = 14 << 6,
  Not = 15 << 6,
  MoveByte = 0 << 11,
  CompareByte = 1 << 11,
  AddByte = 2 << 11,
  SubtractByte = 3 << 11,
  AddHigh = 0 << 8,
  CompareHigh = 1 << 8,
  MoveHigh = 2 << 8,
  /** Of the forms with three operands. */
  Subtracts = 1 << 9,
}

/** Fields of `MEMORY_ri8`, `MEMORY_pair` and `VMEMORY`. */
export const enum Indexing {
  Before = 1 << 10,
  Up = 1 << 9,
  WriteBack = 1 << 8,
  WordsUp = 1 << 23,
}

/** By `Data`, the narrow operation whose result is its first source. */
const TWO_OPERANDS = [
  Narrow.And,
  Narrow.AndNot,
  Narrow.Or,
  -1,
  Narrow.Xor,
  -1,
  -1,
  -1,
  -1,
  -1,
  Narrow.AddCarry,
  Narrow.SubtractCarry,
  -1,
  -1,
  -1,
];
/** By the logarithm of the size. */
const NARROW_ACCESSES = [T.MEMORY_narrow_byte, T.MEMORY_narrow_half, T.MEMORY_narrow_word];

export function isLow(register: Register): boolean {
  return register >> 3 === Reg.R0 >> 3;
}

function placed(register: Register, slot: number): number {
  const shift = SLOT_SHIFTS[slot];
  if (shift === NO_FIELD) return 0;
  const number = register === Reg.None ? 15 : register & 31;
  return bankOf(register) === Bank.Float
    ? ((number >> 1) << shift) | ((number & 1) << LOW_BIT_SHIFTS[slot])
    : number << shift;
}

export function encode(out: ByteBuffer, opcode: T, fields: number, r0 = 0, r1 = 0, r2 = 0, r3 = 0): void {
  const slots = opcode * 4;
  const base = BASE_WORDS[opcode];
  const word =
    base | fields | placed(r0, slots) | placed(r1, slots + 1) | placed(r2, slots + 2) | placed(r3, slots + 3);
  if (base < 0) out.int32((word >>> 16) | (word << 16));
  else out.int16(word);
}

export function encodeHigh(out: ByteBuffer, operation: Narrow, first: Register, second: Register): void {
  encode(out, T.DATA_high, operation | ((first & 8) << 4) | (first & 7), Reg.None, second);
}

/** Within either bank, or between them. It keeps the flags. */
export function encodeMove(out: ByteBuffer, target: Register, source: Register): void {
  if (bankOf(target) === Bank.Float) encode(out, bankOf(source) === Bank.Float ? T.VMOV : T.VMOV_fr, 0, target, source);
  else if (bankOf(source) === Bank.Float) encode(out, T.VMOV_rf, 0, target, source);
  else encodeHigh(out, Narrow.MoveHigh, target, source);
}

/** Makes the next instruction depend on the condition and, if `hasElse`, the one after it on its opposite. */
export function encodeIf(out: ByteBuffer, condition: Condition, hasElse = false): void {
  encode(out, T.IT, (condition << 4) | (hasElse ? ((~condition & 1) << 3) | 4 : 8));
}

/** Whether one instruction can make it. */
export function isShortConstant(value: number): boolean {
  return value >>> 16 === 0 || constantField(value) !== NO_FIT || constantField(~value) !== NO_FIT;
}

export function encodeConstant(out: ByteBuffer, target: Register, value: number, mayClobber: boolean): void {
  if (mayClobber && isLow(target) && value >>> 8 === 0) encode(out, T.DATA_narrow_ri, Narrow.MoveByte | value, target);
  else if (constantField(value) !== NO_FIT) encode(out, T.DATA_ri, Data.Or | constantField(value), target);
  else if (constantField(~value) !== NO_FIT) encode(out, T.DATA_ri, Data.OrNot | constantField(~value), target);
  else if (value >>> 16 === 0) encode(out, T.MOVW, halfwordField(value), target);
  else {
    encodeConstant(out, target, value & 0xffff, mayClobber);
    encode(out, T.MOVT, halfwordField(value >>> 16), target);
  }
}

/** By its bits. It may use r12. */
export function encodeFloatConstant(out: ByteBuffer, target: Register, bits: number): void {
  const exponent = (bits >> 25) & 0x3f;
  if ((bits & 0x7ffff) === 0 && (exponent === 0x20 || exponent === 0x1f)) {
    const byte = ((bits >>> 24) & 0x80) | ((bits >> 19) & 0x7f);
    return encode(out, T.VMOV_i, ((byte >> 4) << 16) | (byte & 15), target);
  }
  encodeConstant(out, Reg.Ip, bits, false);
  encodeMove(out, target, Reg.Ip);
}

/** Whether one instruction can add it. */
export function isShortOffset(offset: number): boolean {
  return Math.abs(offset) < 0x1000 || constantField(Math.abs(offset)) !== NO_FIT;
}

/** A sum in at most four instructions and no other register. If the target is sp, so must the base be. */
export function encodeOffset(
  out: ByteBuffer,
  target: Register,
  base: Register,
  offset: number,
  mayClobber = false,
): void {
  const size = Math.abs(offset);
  const isNegative = offset < 0;
  if (size === 0) return target === base ? undefined : encodeMove(out, target, base);
  if (base === Reg.Sp && (size & 3) === 0) {
    if (target === Reg.Sp && size < 512) return encode(out, T.SUM_stack, (+isNegative << 7) | (size >> 2));
    if (isLow(target) && !isNegative && size < 1024) return encode(out, T.ADD_from_stack, size >> 2, target);
  }
  if (mayClobber && encodeNarrowSum(out, isNegative, target, base, size)) return;
  if (size < 0x1000) return encode(out, isNegative ? T.SUBW : T.ADDW, immediateField(size), target, base);
  // The highest bits go first, so that sp stays a multiple of four.
  const first = constantField(size) !== NO_FIT ? size : (size & (0xff << (24 - Math.clz32(size)))) >>> 0;
  encode(out, T.DATA_ri, (isNegative ? Data.Subtract : Data.Add) | constantField(first), target, base);
  encodeOffset(out, target, target, isNegative ? first - size : size - first, mayClobber);
}

function encodeNarrowSum(out: ByteBuffer, subtracts: boolean, target: Register, base: Register, size: number): boolean {
  if (!isLow(target) || !isLow(base) || size >>> 8 !== 0 || (target !== base && size >= 8)) return false;
  if (target === base) encode(out, T.DATA_narrow_ri, (subtracts ? Narrow.SubtractByte : Narrow.AddByte) | size, target);
  else encode(out, T.SUM_narrow_ri3, (subtracts ? Narrow.Subtracts : 0) | (size << 6), target, base);
  return true;
}

/** `constant` must have a `constantField`. */
export function encodeWithConstant(
  out: ByteBuffer,
  fields: number,
  result: Register,
  source: Register,
  constant: number,
  mayClobber: boolean,
): void {
  const operation: Data = fields & Data.Mask;
  if (mayClobber || (fields & Data.SetsFlags) !== 0) {
    const subtracts = operation === Data.Subtract;
    if (subtracts && result === Reg.None && isLow(source) && constant >>> 8 === 0)
      return encode(out, T.DATA_narrow_ri, Narrow.CompareByte | constant, source);
    if ((subtracts || operation === Data.Add) && encodeNarrowSum(out, subtracts, result, source, constant)) return;
    if (operation === Data.Reverse && constant === 0 && isLow(result) && isLow(source))
      return encode(out, T.DATA_narrow_rr, Narrow.Negate, result, source);
  }
  encode(out, T.DATA_ri, fields | constantField(constant), result, source);
}

export function encodeData(
  out: ByteBuffer,
  fields: number,
  result: Register,
  left: Register,
  right: Register,
  mayClobber: boolean,
): void {
  const operation: Data = fields & Data.Mask;
  const setsFlags = (fields & Data.SetsFlags) !== 0;
  const amount = amountOf(fields);
  const isNarrow = (setsFlags || mayClobber) && isLow(right) && isLow(result || left) && isLow(left || result);
  if (amount !== 0) {
    if (isNarrow && left === Reg.None && operation === Data.Or && (fields & Shift.Mask) !== Shift.Rotate)
      return encode(out, T.SHIFT_narrow, ((fields & Shift.Mask) << 7) | (amount << 6), result, right);
  } else if (result === Reg.None) {
    if (operation === Data.Subtract && !isNarrow) return encodeHigh(out, Narrow.CompareHigh, left, right);
    const test =
      operation === Data.Subtract ? Narrow.Compare : operation === Data.Add ? Narrow.CompareNegative : Narrow.Test;
    if (isNarrow && operation !== Data.Xor) return encode(out, T.DATA_narrow_rr, test, left, right);
  } else if (left === Reg.None) {
    if (operation === Data.Or && !setsFlags) return encodeMove(out, result, right);
    if (operation === Data.OrNot && isNarrow) return encode(out, T.DATA_narrow_rr, Narrow.Not, result, right);
  } else if (isNarrow && (operation === Data.Add || operation === Data.Subtract)) {
    return encode(out, T.SUM_narrow_rr, operation === Data.Add ? 0 : Narrow.Subtracts, result, left, right);
  } else {
    const commutes = operation !== Data.AndNot && operation !== Data.SubtractCarry;
    const other = result === left ? right : commutes && result === right ? left : Reg.None;
    const narrow = TWO_OPERANDS[operation >> Data.Shift];
    if (other !== Reg.None && isNarrow && narrow >= 0) return encode(out, T.DATA_narrow_rr, narrow, result, other);
    if (other !== Reg.None && operation === Data.Add && !setsFlags)
      return encodeHigh(out, Narrow.AddHigh, result, other);
  }
  encode(out, T.DATA_rr, fields, result, left, right);
}

/** Any instruction but those of `Data`. */
export function encodeOther(
  out: ByteBuffer,
  opcode: T,
  fields: number,
  r0: Register,
  r1: Register,
  r2: Register,
  r3: Register,
  mayClobber: boolean,
): void {
  if (isLow(r0) && isLow(r1)) {
    if (opcode === T.EXTEND) {
      const kind = (fields & Extension.Unsigned ? 0x80 : 0) | (fields & Extension.Byte ? 0x40 : 0);
      return encode(out, T.EXTEND_narrow, kind, r0, r1);
    }
    if (opcode === T.REV && fields < 0x20) return encode(out, T.REV_narrow, fields << 2, r0, r1);
    if (mayClobber && isLow(r2)) {
      if (opcode === T.MLA && r3 === Reg.None && (r0 === r1 || r0 === r2))
        return encode(out, T.DATA_narrow_rr, Narrow.Multiply, r0, r0 === r1 ? r2 : r1);
      const shift: Shift = fields >> Shift.ToRegisterForm;
      if (opcode === T.SHIFT_rr && r0 === r1)
        return encode(
          out,
          T.DATA_narrow_rr,
          shift === Shift.Rotate ? Narrow.Rotate : Narrow.ShiftLeft + (shift << 2),
          r0,
          r2,
        );
    }
  }
  encode(out, opcode, fields, r0, r1, r2, r3);
}

export function fitsAccess(offset: number, isFloat: boolean): boolean {
  return isFloat ? fitsWords(offset) : offset > -256 && offset < 4096;
}

export function fitsWords(offset: number): boolean {
  return (offset & 3) === 0 && Math.abs(offset) < 1024;
}

/** The fields of an offset that `fitsWords`. */
export function wordsField(offset: number): number {
  return (offset < 0 ? 0 : Indexing.WordsUp) | (Math.abs(offset) >> 2);
}

/** The bytes that a word's load or store takes if it needs no other instruction. */
export function wordAccessSize(value: Register, base: Register, offset: number): number {
  return isLow(value) && offset >>> 0 < (base === Reg.Sp ? 1024 : isLow(base) ? 128 : 0) && (offset & 3) === 0 ? 2 : 4;
}

/** A load or store at any offset. It may use r12. */
export function encodeAccess(out: ByteBuffer, access: Access, value: Register, base: Register, offset: number): void {
  const isFloat = bankOf(value) === Bank.Float;
  if (!fitsAccess(offset, isFloat)) {
    const near = offset & (isFloat ? 0x3fc : 0xfff);
    encodeOffset(out, Reg.Ip, base, offset - near);
    [base, offset] = [Reg.Ip, near];
  }
  if (isFloat) return encode(out, T.VMEMORY, (access & Access.Load) | wordsField(offset), value, base);
  const sizeLog2 = (access & Access.SizeMask) >> 21;
  const steps = offset >> sizeLog2;
  if (isLow(value) && (access & Access.Signed) === 0 && steps << sizeLog2 === offset && steps >= 0) {
    const load = (access & Access.Load) >> 9;
    if (isLow(base) && steps < 32) return encode(out, NARROW_ACCESSES[sizeLog2], load | (steps << 6), value, base);
    if (base === Reg.Sp && sizeLog2 === 2 && steps < 256)
      return encode(out, T.MEMORY_narrow_stack, load | steps, value);
  }
  if (offset >= 0) encode(out, T.MEMORY_ri12, (access & Access.Mask) | offset, value, base);
  else encode(out, T.MEMORY_ri8, (access & Access.Mask) | Indexing.Before | -offset, value, base);
}

export function encodeIndexed(out: ByteBuffer, access: Access, value: Register, base: Register, index: Register): void {
  if (!isLow(value) || !isLow(base) || !isLow(index) || (access & Access.ScaleMask) !== 0)
    return encode(out, T.MEMORY_rr, access & (Access.Mask | Access.ScaleMask), value, base, index);
  const sizeLog2 = (access & Access.SizeMask) >> 21;
  const operation = access & Access.Signed ? 3 + sizeLog2 * 4 : (access & Access.Load ? 6 : 2) - sizeLog2;
  encode(out, T.MEMORY_narrow_rr, operation << 9, value, base, index);
}
