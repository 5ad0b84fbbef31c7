/**
 * Prologues, epilogues and their unwind information. From high addresses to low, a frame holds the incoming arguments,
 * saved registers with x29 and x30 lowest, locals, dynamic allocas and outgoing arguments. Slots are reached from sp,
 * since offsets upwards go much further, unless it moves.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { IntList } from '../../arena/int-list.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Slot } from '../../mir/frame.js';
import { BlockFlag, NO_INSTRUCTION, REGISTER_SLOTS, type MachineFunction } from '../../mir/machine-function.js';
import { bankOf, bitOf, lowestRegister, type Register } from '../../mir/registers.js';
import type { FrameDescription } from '../../object/unwind.js';
import { withDistance } from './branches.js';
import { encode, encodeAccess, encodeOffset, pairFields, wordOf } from './encoder.js';
import { Signing, type FunctionTraits } from './function-traits.js';
import {
  A64Pseudo,
  Access,
  Bank,
  CALLEE_SAVED,
  CALLEE_SAVED_VECTORS,
  Condition,
  Extend,
  Field,
  Hint,
  Reg,
} from './machine.js';
import { A64 } from './opcodes.generated.js';

const PAGE_BYTES = 4096;
/** The ABI lets a function leave so much of its frame untouched. */
const UNPROBED_BYTES = 1024;
const DWARF_V0 = 64;
const WORD = 3 << Access.SizeShift;

function dwarfNumber(register: Register): number {
  return (register & 31) + (bankOf(register) === Bank.General ? 0 : DWARF_V0);
}

/** A call may count as writing v8 to v15, for the sake of their upper halves, but it keeps what must be saved. */
export function savedVectors(mir: MachineFunction): number {
  if ((mir.written[Bank.Vector] & CALLEE_SAVED_VECTORS) === 0) return 0;
  let set = 0;
  for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      const result = mir.registers[at * REGISTER_SLOTS];
      if (bankOf(result) === Bank.Vector) set |= bitOf(result);
      if (mir.effects[at] !== 0 && mir.opcode[at] !== A64Pseudo.Call) set |= mir.implicitWrites(at, Bank.Vector);
    }
  }
  return set & CALLEE_SAVED_VECTORS;
}

export function signsReturnAddress({ frame }: MachineFunction, { signing, isNaked }: FunctionTraits): boolean {
  if (signing === Signing.None || isNaked) return false;
  return signing === Signing.All || frame.hasPointer || frame.makesCalls;
}

export class FrameCode {
  /** The register that `slotOffset` counts from. */
  base = Reg.Sp;
  /** Whether the prologue is not at the function's entry. */
  isLate = false;
  /** From the lowest address, two of one bank at a time. The second may be none. */
  private readonly saved = new IntList<Register>();
  private savedSize = 0;
  /** How far the prologue lowers sp after saving registers. */
  private adjustment = 0;
  private entryOffset = 0;
  /** Whether the code being written, and the unwind rules in force, have a frame. */
  private isInFrame = false;
  private probesStack = false;
  /** Whether the return address is signed while there is a frame. */
  private signs = false;

  constructor(
    private readonly mir: MachineFunction,
    private readonly unwind: FrameDescription,
  ) {}

  slotOffset(slot: Slot): number {
    const { frame } = this.mir;
    const fromSaved = frame.isIncoming(slot) ? this.savedSize + frame.incomingOffset(slot) : -frame.localDepth(slot);
    return fromSaved + (this.base === Reg.Sp ? this.adjustment : 0);
  }

  dwarfNumber(register: Register): number {
    return dwarfNumber(register);
  }

  offsetFromFrameAddress(slot: Slot): number {
    return this.slotOffset(slot) - this.savedSize - (this.base === Reg.Sp ? this.adjustment : 0);
  }

  outgoingBytes(): number {
    return alignUp(this.mir.frame.outgoingSize, 16);
  }

  beginFunction(out: ByteBuffer, entryOffset: number, traits: FunctionTraits): void {
    const { frame, written, blockFlags, entryBlock } = this.mir;
    const { saved } = this;
    saved.clear();
    if (frame.hasPointer || frame.makesCalls) this.planSaving(Bank.General, 3 << (Reg.Fp & 31));
    this.planSaving(Bank.General, written[Bank.General] & CALLEE_SAVED);
    this.planSaving(Bank.Vector, savedVectors(this.mir));
    this.savedSize = saved.length * 8;
    this.adjustment = alignUp(frame.localsSize, 16) + this.outgoingBytes();
    this.base = frame.isDynamic ? Reg.Fp : Reg.Sp;
    this.probesStack = traits.probesStack;
    this.signs = signsReturnAddress(this.mir, traits);
    this.unwind.usesKeyB = this.signs && traits.signsWithKeyB;
    this.entryOffset = entryOffset;
    this.isInFrame = false;
    this.isLate = (blockFlags[entryBlock] & BlockFlag.Frameless) !== 0;
    if (traits.stackRealignment > 16) throw new UnsupportedError('a stack alignment of more than 16');
    if (traits.isNaked) {
      if (frame.localsSize > 0) throw new UnsupportedError('a naked function that needs a stack frame');
    } else if (!this.isLate) this.emitPrologue(out);
  }

  /** For a late prologue. Blocks with and without a frame may come in any order. */
  beginBlock(out: ByteBuffer, flags: BlockFlag): void {
    const isInFrame = (flags & BlockFlag.Frameless) === 0;
    if (isInFrame !== this.isInFrame) {
      this.describeFrame(out, (this.isInFrame = isInFrame));
      if (this.signs) this.unwind.negateSigning();
    }
    if ((flags & BlockFlag.EntersFrame) !== 0) this.emitPrologue(out);
  }

  /** Leaves the frame. Unless the function ends there, call `resumeFrame` after the instruction that leaves it. */
  emitEpilogue(out: ByteBuffer, isLast: boolean): void {
    const { frame } = this.mir;
    if (!this.needsEpilogue()) return;
    if (!isLast) this.unwind.rememberState();
    if (frame.isDynamic) encodeOffset(out, Reg.Sp, Reg.Fp, 0);
    else this.moveStack(out, this.savedSize + this.adjustment, this.savedSize);
    for (let index = this.saved.length - 2; index >= 0; index -= 2) this.transfer(out, index, Access.Load);
    if (this.savedSize > 0) this.describeFrame(out, false);
    if (this.signs) this.changeSigning(out, Hint.Authenticate);
  }

  resumeFrame(out: ByteBuffer): void {
    if (!this.needsEpilogue()) return;
    this.beginRow(out);
    this.unwind.restoreState();
  }

  private needsEpilogue(): boolean {
    return this.isInFrame && (this.signs || this.savedSize + this.adjustment > 0);
  }

  /** The signature covers sp, which must be as it was on entry. */
  private changeSigning(out: ByteBuffer, hint: Hint): void {
    encode(out, A64.HINT, hint + (this.unwind.usesKeyB ? Hint.KeyB : 0));
    this.beginRow(out);
    this.unwind.negateSigning();
  }

  private planSaving(bank: Bank, set: number): void {
    for (; set !== 0; set &= set - 1) this.saved.push(lowestRegister(bank, set));
    if (this.saved.length % 2 !== 0) this.saved.push(Reg.Zero);
  }

  private emitPrologue(out: ByteBuffer): void {
    const { unwind, savedSize } = this;
    const { hasPointer } = this.mir.frame;
    this.isInFrame = true;
    if (this.signs) this.changeSigning(out, Hint.Sign);
    for (let index = 0; index < this.saved.length; index += 2) {
      this.transfer(out, index, Access.Store);
      if (index > 0) continue;
      this.beginRow(out);
      unwind.defineFrameOffset(savedSize);
    }
    if (hasPointer) encodeOffset(out, Reg.Fp, Reg.Sp, 0);
    if (savedSize > 0) this.beginRow(out);
    if (hasPointer) unwind.defineFrameRegister(dwarfNumber(Reg.Fp));
    this.describeSaved(true);
    if (!this.probesStack || this.adjustment <= UNPROBED_BYTES)
      return this.moveStack(out, savedSize, savedSize + this.adjustment);
    encodeOffset(out, Reg.X16, Reg.Sp, -this.adjustment);
    encodeStackProbe(out, Reg.X16);
  }

  /** From one depth below the incoming arguments to another. */
  private moveStack(out: ByteBuffer, from: number, to: number): void {
    if (from === to) return;
    encodeOffset(out, Reg.Sp, Reg.Sp, from - to);
    if (this.mir.frame.hasPointer) return;
    this.beginRow(out);
    this.unwind.defineFrameOffset(to);
  }

  /** Saves or restores two registers. The lowest two also move sp past all. */
  private transfer(out: ByteBuffer, index: number, direction: Access): void {
    const first = this.saved.at(index);
    const second = this.saved.at(index + 1);
    const isLoad = direction === Access.Load;
    const access = direction | WORD | (bankOf(first) === Bank.Vector ? Access.Vector : 0);
    const offset = index > 0 ? index * 8 : isLoad ? this.savedSize : -this.savedSize;
    if (second !== Reg.Zero) {
      const opcode = index > 0 ? A64.PAIR_offset : isLoad ? A64.PAIR_post : A64.PAIR_pre;
      encode(out, opcode, pairFields(access, offset), first, Reg.Sp, second);
    } else if (index > 0) encodeAccess(out, access, first, Reg.Sp, offset);
    else encode(out, isLoad ? A64.MEMORY_post : A64.MEMORY_pre, access | ((offset & 0x1ff) << 12), first, Reg.Sp);
  }

  /** Changes the unwind rules to those after the prologue, or before it. */
  private describeFrame(out: ByteBuffer, isInFrame: boolean): void {
    this.beginRow(out);
    if (isInFrame && this.mir.frame.hasPointer) this.unwind.defineFrame(dwarfNumber(Reg.Fp), this.savedSize);
    else this.unwind.defineFrame(dwarfNumber(Reg.Sp), isInFrame ? this.savedSize + this.adjustment : 0);
    this.describeSaved(isInFrame);
  }

  private describeSaved(isSaved: boolean): void {
    for (let index = 0; index < this.saved.length; index++) {
      const register = this.saved.at(index);
      if (register === Reg.Zero) continue;
      if (isSaved) this.unwind.saved(dwarfNumber(register), index * 8 - this.savedSize);
      else this.unwind.restored(dwarfNumber(register));
    }
  }

  private beginRow(out: ByteBuffer): void {
    this.unwind.advanceTo(out.length - this.entryOffset);
  }
}

/** Lowers sp to `limit` a page at a time, touching each, so that it cannot jump over the guard page. */
export function encodeStackProbe(out: ByteBuffer, limit: Register): void {
  const loop = out.length;
  encodeAccess(out, Access.Load | WORD, Reg.Zero, Reg.Sp, 0);
  encodeOffset(out, Reg.Sp, Reg.Sp, -PAGE_BYTES);
  encode(out, A64.SUBS_rx, Field.Wide | Extend.None, Reg.Zero, Reg.Sp, limit);
  out.int32(withDistance(wordOf(A64.B_cond, Condition.Higher), loop - out.length));
  encodeOffset(out, Reg.Sp, limit, 0);
  encodeAccess(out, Access.Load | WORD, Reg.Zero, Reg.Sp, 0);
}
