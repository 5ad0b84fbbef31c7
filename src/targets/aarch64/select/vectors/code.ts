import { vectorOfBytes } from '../../../../isel/vector-patterns.js';
import { ReferenceKind } from '../../../../mir/machine-function.js';
import type { Register } from '../../../../mir/registers.js';
import { A64Pseudo, Access, Field, RegisterClass } from '../../machine.js';
import { A64 } from '../../opcodes.generated.js';
import type { A64Selector } from '../selector.js';

/** The logarithm of a lane's bytes. */
export const enum Size {
  Byte,
  Half,
  Word,
  Double,
}

export const enum VectorField {
  SizeShift = 22,
  /** Of the number of a lane, and of the count of a shift. */
  ImmediateShift = 16,
}

/** The fields of an integer instruction on a whole register. */
export function integerLanes(size: Size): number {
  return Field.Quad | (size << VectorField.SizeShift);
}

export function floatLanes(size: Size): number {
  return Field.Quad | (size === Size.Double ? Field.Double : 0);
}

export function laneNumber(size: Size, lane: number): number {
  return (((2 * lane + 1) << size) & 31) << VectorField.ImmediateShift;
}

/** From 0 to one less than the width. */
export function leftShift(size: Size, count: number): number {
  return ((8 << size) + count) << VectorField.ImmediateShift;
}

/** From 1 to the width. */
export function rightShift(size: Size, count: number): number {
  return ((16 << size) - count) << VectorField.ImmediateShift;
}

/** Emits vector instructions as expressions: each method returns a new register and leaves its operands alone. */
export class VectorCode {
  constructor(readonly selector: A64Selector) {}

  emit(opcode: number, fields: number, first: Register = 0, second: Register = 0, third: Register = 0): Register {
    const { selector } = this;
    return selector.emit(opcode, fields, selector.mir.createRegister(RegisterClass.Vector), first, second, third);
  }

  /** An instruction for which lanes do not matter, or are bytes. */
  bitwise(opcode: A64, first: Register, second: Register = 0, third: Register = 0): Register {
    return this.emit(opcode, Field.Quad, first, second, third);
  }

  /** A constant, from a function of the position of each byte. */
  bytes(byteAt: (position: number) => number): Register {
    const { selector } = this;
    const { mir } = selector;
    const result = this.emit(A64Pseudo.Load, Access.WholeVector | Access.Load);
    const offset = mir.readOnly.addConstant(vectorOfBytes(selector.module, byteAt), 4);
    mir.setReference(selector.latest, ReferenceKind.ReadOnly, 0, offset);
    return result;
  }

  repeatByte(byte: number): Register {
    return this.emit(A64.MOVI_v, Field.Quad | ((byte >> 5) << 16) | ((byte & 31) << 5));
  }

  /** In a general register, extended with zeros. */
  firstLane(size: Size, source: Register): Register {
    const fields = laneNumber(size, 0) | (size === Size.Double ? Field.Quad : 0);
    return this.selector.emit(A64.UMOV, fields, this.selector.general(), source);
  }

  /** Leaves in the first lane what `across` makes of all. Two lanes are too few for that, and take `pairwise`. */
  reduce(across: A64, pairwise: A64, fields: number, source: Register): Register {
    const size: Size = (fields >> VectorField.SizeShift) & 3;
    const isPair = size === ((fields & Field.Quad) === 0 ? Size.Word : Size.Double);
    return isPair ? this.emit(pairwise, fields, source, source) : this.emit(across, fields, source);
  }
}
