/**
 * Prologues and epilogues. From high addresses to low, a frame holds the incoming arguments, the argument registers that
 * must lie next to them, saved core registers, saved floating-point ones, locals, dynamic allocas and outgoing
 * arguments. The frame pointer r7 points to its own saved value, with lr above it. Slots are reached from sp, unless
 * that moves.
 */
import { countOnes } from '../../arena/bits.js';
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Slot } from '../../mir/frame.js';
import { BlockFlag, type MachineFunction } from '../../mir/machine-function.js';
import { lowestRegister, type Register } from '../../mir/registers.js';
import type { FrameDescription } from '../../object/unwind.js';
import type { CommonTraits } from '../common/function-traits.js';
import { encode, encodeMove, encodeOffset, Indexing } from './encoder.js';
import { Access, Bank, Reg, REGISTER_HOMES, RegisterSet } from './machine.js';
import { T } from './opcodes.generated.js';
import { UnwindOpcodes } from './unwind.js';

const DWARF_S0 = 64;
const FIRST_SAVED_DOUBLE = 8;
const DOUBLE_PRECISION = 1 << 8;
const SAVED_LOW = RegisterSet.Saved & RegisterSet.Low;

function bytesOf(set: number): number {
  return countOnes(set) * 4;
}

/** How much of the prologue is in effect. */
const enum Built {
  Nothing,
  Homes,
  Saved,
  Pointer,
  SavedLater,
  Doubles,
  All,
}

const FIRST_DWARF_DOUBLE = 256;

export class FrameCode {
  /** For a debugger: returns the rules that hold from the end of the code so far. */
  rulesFromHere: (() => FrameDescription) | undefined = undefined;
  private described = Built.Nothing;
  /** The register that `slotOffset` counts from. */
  base = Reg.Sp;
  /** Whether the code being written has a frame. */
  private isInFrame = false;
  /** Sets of core registers, in the order of their pushes. The last is empty unless r7 must lie next to lr. */
  private homed = 0;
  private saved = 0;
  private savedLater = 0;
  private savedDoubles = 0;
  // Distances down from the stack pointer on entry.
  private pointerDepth = 0;
  private savedDepth = 0;
  private localsDepth = 0;
  private depth = 0;

  constructor(private readonly mir: MachineFunction) {}

  slotOffset(slot: Slot): number {
    const { frame } = this.mir;
    const fromEntry = frame.isIncoming(slot)
      ? frame.incomingOffset(slot) - REGISTER_HOMES
      : -this.localsDepth - frame.localDepth(slot);
    return fromEntry + (this.base === Reg.Sp ? this.depth : this.pointerDepth);
  }

  dwarfNumber(register: Register): number {
    return register >= Reg.S0 ? DWARF_S0 + (register & 31) : register & 15;
  }

  offsetFromFrameAddress(slot: Slot): number {
    return this.slotOffset(slot) - (this.base === Reg.Sp ? this.depth : this.pointerDepth);
  }

  outgoingBytes(): number {
    return alignUp(Math.max(0, this.mir.frame.outgoingSize - REGISTER_HOMES), 8);
  }

  /** `homed` are the argument registers to put below the incoming arguments. */
  beginFunction(out: ByteBuffer, traits: CommonTraits, homed: number): void {
    const { frame, written, blockFlags, entryBlock } = this.mir;
    if (traits.stackRealignment > 0) throw new UnsupportedError('realigning the stack');
    if (traits.isNaked && frame.localsSize > 0) throw new UnsupportedError('a naked function that needs a stack frame');
    let saved = (written[Bank.Core] & RegisterSet.Saved) | (frame.hasPointer ? RegisterSet.Fp : 0);
    // With lr saved, the last pop returns.
    if (saved !== 0 || frame.makesCalls) saved |= RegisterSet.Lr;
    const floats = written[Bank.Float] & RegisterSet.SavedFloats;
    this.savedDoubles = floats === 0 || traits.isNaked ? 0 : ((31 - Math.clz32(floats)) >> 1) - FIRST_SAVED_DOUBLE + 1;
    this.homed = homed;
    const isEmpty = frame.localsSize + this.outgoingBytes() === 0;
    // One more register is shorter than moving sp twice.
    const spare = ~saved & SAVED_LOW;
    if (isEmpty && frame.makesCalls && (bytesOf(saved) + bytesOf(homed)) % 8 !== 0) saved |= spare & -spare;
    if (traits.isNaked) saved = this.homed = 0;
    this.savedLater = frame.hasPointer ? saved & ~SAVED_LOW & ~RegisterSet.Lr : 0;
    this.saved = saved & ~this.savedLater;
    this.pointerDepth = bytesOf(this.homed) + 8;
    this.savedDepth = bytesOf(this.homed) + bytesOf(saved) + this.savedDoubles * 8;
    this.localsDepth = alignUp(this.savedDepth, 1 << frame.alignmentLog2);
    const isAligned = !isEmpty || frame.makesCalls || frame.isDynamic;
    this.depth = alignUp(this.localsDepth + frame.localsSize, isAligned ? 8 : 4) + this.outgoingBytes();
    this.base = frame.isDynamic ? Reg.Fp : Reg.Sp;
    this.isInFrame = false;
    this.described = Built.Nothing;
    if (!traits.isNaked && (blockFlags[entryBlock] & BlockFlag.Frameless) === 0) this.emitPrologue(out);
  }

  /** With a late prologue, blocks with and without a frame may come in any order. */
  beginBlock(out: ByteBuffer, flags: BlockFlag): void {
    const isLate = (this.mir.blockFlags[this.mir.entryBlock] & BlockFlag.Frameless) !== 0;
    const enters = isLate && (flags & BlockFlag.EntersFrame) !== 0;
    if (isLate) this.isInFrame = (flags & BlockFlag.Frameless) === 0;
    this.describe(this.isInFrame && !enters ? Built.All : Built.Nothing);
    if (enters) this.emitPrologue(out);
  }

  /** Leaves the frame, and with `returns` the function. It keeps r0 to r3, and r12. */
  emitEpilogue(out: ByteBuffer, returns: boolean): void {
    if (this.isInFrame) {
      const fromPointer = this.pointerDepth - this.savedDepth;
      if (this.base === Reg.Sp) encodeOffset(out, Reg.Sp, Reg.Sp, this.depth - this.savedDepth);
      else {
        if (fromPointer !== 0) encodeOffset(out, Reg.Lr, Reg.Fp, fromPointer);
        encodeMove(out, Reg.Sp, fromPointer !== 0 ? Reg.Lr : Reg.Fp);
      }
      this.describe(Built.Doubles);
      this.transferDoubles(out, T.VPOP);
      this.describe(Built.SavedLater);
      transfer(out, this.savedLater, true);
      this.describe(Built.Saved);
      if (returns && this.saved !== 0 && this.homed === 0)
        return transfer(out, this.saved ^ RegisterSet.Lr ^ RegisterSet.Pc, true);
      transfer(out, this.saved, true);
      this.describe(Built.Homes);
      encodeOffset(out, Reg.Sp, Reg.Sp, bytesOf(this.homed));
      this.describe(Built.Nothing);
    }
    if (returns) encode(out, T.BX, 0, Reg.None, Reg.Lr);
  }

  /** How to undo the prologue. */
  unwindOpcodes(): number[] {
    const opcodes = new UnwindOpcodes();
    if (this.mir.frame.hasPointer && this.saved !== 0) {
      opcodes.setStack(Reg.Fp & 15);
      opcodes.moveStack(this.pointerDepth - this.savedDepth);
    } else opcodes.moveStack(this.depth - this.savedDepth);
    opcodes.popDoubles(FIRST_SAVED_DOUBLE, this.savedDoubles);
    opcodes.pop(this.savedLater);
    opcodes.pop(this.saved);
    opcodes.moveStack(bytesOf(this.homed));
    return opcodes.bytes;
  }

  private emitPrologue(out: ByteBuffer): void {
    this.isInFrame = true;
    transfer(out, this.homed, false);
    this.describe(Built.Homes);
    transfer(out, this.saved, false);
    this.describe(Built.Saved);
    if (this.mir.frame.hasPointer) encodeOffset(out, Reg.Fp, Reg.Sp, bytesOf(this.saved) - 8);
    this.describe(Built.Pointer);
    transfer(out, this.savedLater, false);
    this.describe(Built.SavedLater);
    this.transferDoubles(out, T.VPUSH);
    this.describe(Built.Doubles);
    encodeOffset(out, Reg.Sp, Reg.Sp, this.savedDepth - this.depth);
    this.describe(Built.All);
  }

  /** Writes the rules that differ from those so far. */
  private describe(built: Built): void {
    const { described, savedDoubles } = this;
    if (this.rulesFromHere === undefined || built === described) return;
    const rules = this.rulesFromHere();
    const homes = bytesOf(this.homed);
    const pushed = homes + bytesOf(this.saved);
    const depths = [0, homes, pushed, pushed, pushed + bytesOf(this.savedLater), this.savedDepth, this.depth];
    const usesPointer = built >= Built.Pointer && this.mir.frame.hasPointer && this.saved !== 0;
    rules.defineFrame((usesPointer ? Reg.Fp : Reg.Sp) & 15, usesPointer ? this.pointerDepth : depths[built]);
    const note = (step: Built, registers: number[], size: number): void =>
      registers.forEach((register, index) => {
        if (built >= step && described < step) rules.saved(register, index * size - depths[step]);
        else if (built < step && described >= step) rules.restored(register);
      });
    const members = (set: number): number[] =>
      Array.from({ length: 16 }, (_, bit) => bit).filter((bit) => (set >> bit) & 1);
    note(Built.Saved, members(this.saved), 4);
    note(Built.SavedLater, members(this.savedLater), 4);
    note(
      Built.Doubles,
      Array.from({ length: savedDoubles }, (_, index) => FIRST_DWARF_DOUBLE + FIRST_SAVED_DOUBLE + index),
      8,
    );
    this.described = built;
  }

  private transferDoubles(out: ByteBuffer, opcode: T): void {
    if (this.savedDoubles > 0)
      encode(out, opcode, DOUBLE_PRECISION | (this.savedDoubles * 2), Reg.S0 + FIRST_SAVED_DOUBLE * 2);
  }
}

/** Pushes or pops a set of core registers. */
function transfer(out: ByteBuffer, set: number, pops: boolean): void {
  if (set === 0) return;
  const link = pops ? RegisterSet.Pc : RegisterSet.Lr;
  if ((set & ~RegisterSet.Low & ~link) === 0)
    encode(out, pops ? T.POP_narrow : T.PUSH_narrow, (set & RegisterSet.Low) | (set & link ? 0x100 : 0));
  else if ((set & (set - 1)) !== 0) encode(out, pops ? T.POP : T.PUSH, set);
  else {
    const fields = Access.Word | Indexing.WriteBack | 4 | (pops ? Access.Load | Indexing.Up : Indexing.Before);
    encode(out, T.MEMORY_ri8, fields, lowestRegister(Bank.Core, set), Reg.Sp);
  }
}
