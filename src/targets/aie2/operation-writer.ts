/** Appends operations of the table: the short sequences that stand for a move, a constant or an access. */
import { IntList } from '../../arena/int-list.js';
import { UnsupportedError } from '../../ir/errors.js';
import { Memory, Reach } from '../../mir/memory-facts.js';
import { bankOf, type Register } from '../../mir/registers.js';
import { MAX_OPERANDS, Operations, type Operation } from '../../sched/exposed/operations.js';
import { ACCESS_FORMS, fits, fitsAdvance, isAtOffset, Mode, wrapped } from './addressing.js';
import { Access, Bank, Fixed } from './machine.js';
import { Aie } from './opcodes.generated.js';
import { Reg } from './registers.js';

/** The words of a row of `references`, to which an operation's tag points if its last operand is an address. */
export const enum Reference {
  /** A `ReferenceKind` of machine IR, or one of the two below. */
  Kind,
  Target,
  Addend,
  Width,
  SegmentStart = -1,
  /** The last bundle of a segment. */
  SegmentEnd = -2,
}

/** How far back an increment looks for the access that could make it. */
const SEARCH_LIMIT = 64;
const STACK_STEP = 0x8000;

export class OperationWriter {
  readonly code = new Operations();
  readonly references = new IntList();
  /** The first operation of the open segment. */
  first: Operation = 1;
  /** Whether increments join accesses. */
  joins = false;

  reset(joins: boolean): void {
    this.code.clear();
    this.references.length = 1;
    this.first = this.code.count;
    this.joins = joins;
  }

  /** `register` is the operand before the address, if there is one. */
  addWithAddress(opcode: Aie, register: Register, kind: number, target: number, addend = 0): void {
    const operation = this.code.add(opcode, register);
    this.code.tag[operation] = this.references.length;
    this.references.push(kind);
    this.references.push(target);
    this.references.push(addend);
  }

  /** `skipped` has a bit for each part of a compound register that need not move. */
  move(target: Register, source: Register, skipped = 0): void {
    const { code } = this;
    const bank = bankOf(target);
    if (target === source) return;
    if (bank === Bank.Accumulator) code.add(Aie.VMOV_cm, target, source);
    else if (bank === Bank.Vector) {
      const part = (skipped & 1) === 0 ? Reg.Wl0 : Reg.Wh0;
      if ((skipped & 3) === 0) code.add(Aie.VMOV_x, target, source);
      else if ((skipped & 3) !== 3) code.add(Aie.VMOV_w, part + (target & 31), part + (source & 31));
      // Two slots can add.
    } else code.add(bank === Bank.Scalar && bankOf(source) === Bank.Scalar ? Aie.ADD_i : Aie.MOV, target, source);
  }

  constant(target: Register, value: number): void {
    const bank = bankOf(target);
    if (bank === Bank.Accumulator) this.code.add(Aie.VCLR, target);
    else if (bank === Bank.Vector) {
      this.constant(Fixed.Scratch, value);
      this.code.add(Aie.VBCST_32, target, Fixed.Scratch);
    } else {
      if (bank !== Bank.Scalar) value = wrapped(value);
      this.code.add(fits(Aie.MOVA_i, target, value) ? Aie.MOVA_i : Aie.MOVXM, target, value);
    }
  }

  /** Adds a constant to a pointer, or else a register. */
  advance(pointer: Register, offset: number, step: Register = Reg.None): void {
    if (step === Reg.None && !fitsAdvance(offset)) this.constant((step = Fixed.ScratchStep), offset);
    if ((step === Reg.None && offset === 0) || (this.joins && this.joinAccess(pointer, offset, step))) return;
    if (step !== Reg.None) this.code.add(Aie.PADDB_m, pointer, step);
    else this.code.add(fits(Aie.PADDB_i, pointer, offset) ? Aie.PADDB_i : Aie.PADDA_i, pointer, offset);
  }

  moveStack(bytes: number): void {
    for (let rest = Math.abs(bytes); rest > 0; rest -= STACK_STEP)
      this.code.add(Aie.PADDB_sp, Math.sign(bytes) * Math.min(rest, STACK_STEP));
  }

  /**
   * Loads or stores the parts of a value that are not `skipped`. `base` may be sp, and then `fallback` is a pointer with
   * the same value, or none. `facts` is a row of `Memory`.
   */
  access(
    isLoad: boolean,
    access: Access,
    value: Register,
    place: AccessPlace,
    facts: ArrayLike<number>,
    skipped = 0,
  ): void {
    const { code } = this;
    const forms = ACCESS_FORMS[access];
    const opcode = isLoad ? forms.load : forms.store;
    const fromStack = (isLoad ? forms.stackLoad : forms.stackStore)!;
    // The part at the pointer itself goes last, so that it can move the pointer on.
    for (let part = forms.parts.length - 1; part >= 0; part--) {
      if ((skipped & (1 << part)) !== 0) continue;
      const register = forms.parts[part] === Reg.None ? value : forms.parts[part] + (value & 31);
      const offset = place.offset + part * forms.size;
      const base = place.base === Reg.Sp ? place.fallback : place.base;
      if (place.index !== Reg.None) code.add(opcode + Mode.Index, register, base, place.index);
      else if (place.base === Reg.Sp && fits(fromStack, register, offset)) code.add(fromStack, register, offset);
      else if (base === Reg.None) throw new UnsupportedError('a call with so many bytes of arguments');
      else if (fits(opcode, register, base, offset)) code.add(opcode, register, base, offset);
      else {
        this.constant(Fixed.ScratchIndex, offset);
        code.add(opcode + Mode.Index, register, base, Fixed.ScratchIndex);
      }
      const row = (code.count - 1) * Memory.Width;
      code.memory.set(facts, row);
      code.memory[row + Memory.Offset] += part * forms.size;
      code.memory[row + Memory.Size] = forms.size;
    }
  }

  /** Makes the last user of a pointer move it on, if that is an access right at it. */
  private joinAccess(pointer: Register, offset: number, step: Register): boolean {
    const { code } = this;
    for (let at = code.count - 1; at >= Math.max(this.first, code.count - SEARCH_LIMIT); at--) {
      // A number that looks like either register only ends the search early.
      const operands = code.operands.subarray(at * MAX_OPERANDS, (at + 1) * MAX_OPERANDS);
      if (step !== Reg.None && operands[0] === step) return false;
      if (!operands.includes(pointer)) continue;
      const opcode = code.opcode[at] + (step === Reg.None ? Mode.Post : Mode.Step);
      if (!isAtOffset(code.opcode[at]) || operands[0] === pointer || operands[2] !== 0) return false;
      if (!fits(opcode, operands[0], pointer, step || offset)) return false;
      code.opcode[at] = opcode;
      operands[2] = step || offset;
      return true;
    }
    return false;
  }
}

export interface AccessPlace {
  base: Register;
  fallback: Register;
  index: Register;
  offset: number;
}

/** A row of `Memory` for a part of the frame whose address is never taken. Objects count from 1. */
export function hiddenFacts(object: number, offset = 0): number[] {
  return [Reach.Hidden, object, -object, offset, 0, 0];
}
