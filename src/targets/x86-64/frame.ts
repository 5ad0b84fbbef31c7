/**
 * Prologues, epilogues and their unwind information. From high addresses to low, a frame holds the incoming
 * arguments, the return address, the caller's rbp, saved registers, locals, dynamic allocas and outgoing arguments.
 *
 * Optimized code usually has no frame pointer. Its slots are then reached from rsp, and rbp is saved like any register.
 */
import { countOnes } from '../../arena/bits.js';
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Slot } from '../../mir/frame.js';
import { BlockFlag, type MachineFunction } from '../../mir/machine-function.js';
import { bitOf, lowestRegister, type Register } from '../../mir/registers.js';
import type { FrameDescription } from '../../object/unwind.js';
import { encode } from './encoder.js';
import type { FunctionTraits } from './function-traits.js';
import { Bank, Condition, Size } from './machine.js';
import { X86 } from './opcodes.generated.js';
import { Reg } from './registers.js';

const RED_ZONE_BYTES = 128;
const PAGE_BYTES = 4096;
/** By hardware number. */
const DWARF_NUMBERS = [0, 2, 1, 3, 7, 6, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15];
const DWARF_RBP = 6;
const DWARF_RSP = 7;
const DWARF_R11 = 11;
const DWARF_XMM0 = 17;

export class FrameCode {
  /** The register that `slotOffset` counts from. */
  base = Reg.Rbp;
  /** Whether the prologue is not at the function's entry. */
  isLate = false;
  /** The general registers that the function pushes, as a set, apart from a frame pointer. */
  private saved = 0;
  // Distances below the canonical frame address, which is where the incoming arguments start.
  private savedEnd = 0;
  private localsStart = 0;
  private baseDepth = 0;
  /** How far the prologue lowers rsp after its pushes. */
  private adjustment = 0;
  private entryOffset = 0;
  /** Whether the code being written, and the unwind rules in force, have a frame. */
  private isInFrame = false;
  private mayClobberRcx = false;
  private probesStack = false;
  private realignment = 0;

  constructor(
    private readonly mir: MachineFunction,
    private readonly unwind: FrameDescription,
  ) {}

  slotOffset(slot: Slot): number {
    const frame = this.mir.frame;
    return (
      this.baseDepth +
      (frame.isIncoming(slot) ? frame.incomingOffset(slot) : -this.localsStart - frame.localDepth(slot))
    );
  }

  dwarfNumber(register: Register): number {
    return register >= Reg.Xmm0 ? DWARF_XMM0 + (register & 15) : DWARF_NUMBERS[register & 15];
  }

  offsetFromFrameAddress(slot: Slot): number {
    return this.slotOffset(slot) - this.baseDepth;
  }

  outgoingBytes(): number {
    return (this.mir.frame.outgoingSize + 15) & ~15;
  }

  /** `preserved` is the set of general registers that the function's convention keeps for its caller. */
  beginFunction(out: ByteBuffer, entryOffset: number, traits: FunctionTraits, preserved: number): void {
    const { mir } = this;
    this.entryOffset = entryOffset;
    this.isInFrame = false;
    this.isLate = (mir.blockFlags[mir.entryBlock] & BlockFlag.Frameless) !== 0;
    this.plan(traits, preserved);
    if (traits.isNaked) {
      if (mir.frame.localsSize > 0) throw new UnsupportedError('a naked function that needs a stack frame');
    } else if (!this.isLate) this.emitPrologue(out);
  }

  /** For a late prologue. Blocks with and without a frame may come in any order. */
  beginBlock(out: ByteBuffer, flags: BlockFlag): void {
    const isInFrame = (flags & BlockFlag.Frameless) === 0;
    if (isInFrame !== this.isInFrame) this.describeFrame(out, isInFrame);
    if ((flags & BlockFlag.EntersFrame) !== 0) this.emitPrologue(out);
  }

  /** Leaves the frame. Unless the function ends there, call `resumeFrame` after the instruction that leaves it. */
  emitEpilogue(out: ByteBuffer, isLast: boolean, isRcxFree: boolean): void {
    if (!this.isInFrame) return;
    if (this.base === Reg.Rsp) return this.popFrame(out, isRcxFree && this.mayClobberRcx);
    if (this.saved !== 0) {
      encode(out, X86.LEA_rm + Size.Quad, Reg.Rsp, 0, Reg.Rbp, 0, 0, 16 - this.savedEnd, 0, 0);
      for (let register = Reg.R15; register >= Reg.Rax; register--) {
        if ((this.saved & bitOf(register)) !== 0) encode(out, X86.POP_r, register, 0, 0, 0, 0, 0, 0, 0);
      }
      encode(out, X86.POP_r, Reg.Rbp, 0, 0, 0, 0, 0, 0, 0);
    } else encode(out, X86.LEAVE, 0, 0, 0, 0, 0, 0, 0, 0);
    this.beginRow(out);
    if (!isLast) this.unwind.rememberState();
    this.unwind.defineFrame(DWARF_RSP, 8);
  }

  resumeFrame(out: ByteBuffer): void {
    if (!this.isInFrame || this.baseDepth === 8) return;
    this.beginRow(out);
    if (this.base === Reg.Rsp) this.unwind.defineFrameOffset(this.baseDepth);
    else this.unwind.restoreState();
  }

  private plan(traits: FunctionTraits, preserved: number): void {
    const { frame, written } = this.mir;
    const { hasPointer } = frame;
    this.base = hasPointer ? Reg.Rbp : Reg.Rsp;
    this.saved = written[Bank.General] & preserved & ~(hasPointer ? bitOf(Reg.Rbp) : 0);
    let depth = hasPointer ? 16 : 8;
    depth += countOnes(this.saved) * 8;
    this.savedEnd = depth;
    this.localsStart = hasPointer || frame.alignmentLog2 > 3 ? (depth + 15) & ~15 : depth;
    const mask = hasPointer || frame.makesCalls ? 15 : 7;
    const size = ((this.localsStart + frame.localsSize + mask) & ~mask) + this.outgoingBytes() - depth;
    const fitsRedZone = size <= RED_ZONE_BYTES && traits.mayUseRedZone && !frame.makesCalls && !frame.isDynamic;
    this.adjustment = fitsRedZone ? 0 : size;
    this.baseDepth = hasPointer ? 16 : depth + this.adjustment;
    this.mayClobberRcx = (preserved & bitOf(Reg.Rcx)) === 0;
    this.probesStack = traits.probesStack;
    this.realignment = traits.stackRealignment;
  }

  private emitPrologue(out: ByteBuffer): void {
    const { unwind, adjustment } = this;
    const hasPointer = this.base === Reg.Rbp;
    let depth = 8;
    this.isInFrame = true;
    if (hasPointer) {
      this.save(out, Reg.Rbp, (depth += 8), true);
      encode(out, X86.MOV_rr + Size.Quad, Reg.Rbp, Reg.Rsp, 0, 0, 0, 0, 0, 0);
      this.beginRow(out);
      unwind.defineFrameRegister(DWARF_RBP);
    }
    for (let rest = this.saved; rest !== 0; rest &= rest - 1) {
      this.save(out, lowestRegister(Bank.General, rest), (depth += 8), !hasPointer);
    }
    if (this.probesStack && adjustment >= PAGE_BYTES) this.lowerByPages(out);
    else if (adjustment === 8 && !hasPointer) encode(out, X86.PUSH_r, 0, Reg.Rax, 0, 0, 0, 0, 0, 0);
    else if (adjustment !== 0) encode(out, X86.SUB_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, adjustment, 0);
    if (adjustment !== 0 && !hasPointer) {
      this.beginRow(out);
      unwind.defineFrameOffset(this.baseDepth);
    }
    if (this.realignment !== 0) encode(out, X86.AND_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, -this.realignment, 0);
  }

  private lowerByPages(out: ByteBuffer): void {
    encode(out, X86.LEA_rm + Size.Quad, Reg.R11, 0, Reg.Rsp, 0, 0, -this.adjustment, 0, 0);
    if (this.base === Reg.Rbp) return emitStackProbe(out, Reg.R11);
    this.beginRow(out);
    this.unwind.defineFrame(DWARF_R11, this.baseDepth);
    emitStackProbe(out, Reg.R11);
    this.beginRow(out);
    this.unwind.defineFrameRegister(DWARF_RSP);
  }

  private popFrame(out: ByteBuffer, isRcxFree: boolean): void {
    let depth = this.savedEnd;
    if (this.adjustment !== 0) {
      if (this.adjustment === 8 && isRcxFree) encode(out, X86.POP_r, Reg.Rcx, 0, 0, 0, 0, 0, 0, 0);
      else encode(out, X86.ADD_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, this.adjustment, 0);
      this.beginRow(out);
      this.unwind.defineFrameOffset(depth);
    }
    for (let register = Reg.R15; depth > 8; register--) {
      if ((this.saved & bitOf(register)) === 0) continue;
      encode(out, X86.POP_r, register, 0, 0, 0, 0, 0, 0, 0);
      this.beginRow(out);
      this.unwind.defineFrameOffset((depth -= 8));
    }
  }

  private save(out: ByteBuffer, register: Reg, depth: number, movesBase: boolean): void {
    encode(out, X86.PUSH_r, 0, register, 0, 0, 0, 0, 0, 0);
    this.beginRow(out);
    if (movesBase) this.unwind.defineFrameOffset(depth);
    this.unwind.saved(DWARF_NUMBERS[register & 15], -depth);
  }

  /** Changes the unwind rules to those after the prologue or before it. The function has no frame pointer. */
  private describeFrame(out: ByteBuffer, isInFrame: boolean): void {
    this.isInFrame = isInFrame;
    this.beginRow(out);
    this.unwind.defineFrameOffset(isInFrame ? this.baseDepth : 8);
    for (let rest = this.saved, depth = 16; rest !== 0; rest &= rest - 1, depth += 8) {
      const register = DWARF_NUMBERS[lowestRegister(Bank.General, rest) & 15];
      if (isInFrame) this.unwind.saved(register, -depth);
      else this.unwind.restored(register);
    }
  }

  private beginRow(out: ByteBuffer): void {
    this.unwind.advanceTo(out.length - this.entryOffset);
  }
}

/** Lowers rsp to `limit` a page at a time, touching each, so that it cannot jump over the guard page. */
export function emitStackProbe(out: ByteBuffer, limit: Reg): void {
  const loop = out.length;
  encode(out, X86.OR_mi + Size.Quad, 0, 0, Reg.Rsp, 0, 0, 0, 0, 0);
  encode(out, X86.SUB_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, PAGE_BYTES, 0);
  encode(out, X86.CMP_rr + Size.Quad, 0, Reg.Rsp, limit, 0, 0, 0, 0, 0);
  encode(out, X86.JCC8_i, 0, 0, 0, 0, 0, 0, loop - out.length - 2, Condition.Above);
  encode(out, X86.MOV_rr + Size.Quad, Reg.Rsp, limit, 0, 0, 0, 0, 0, 0);
  encode(out, X86.OR_mi + Size.Quad, 0, 0, Reg.Rsp, 0, 0, 0, 0, 0);
}
