/**
 * Prologues, epilogues and their unwind information. From high addresses to low, a frame holds the incoming
 * arguments, the return address, the caller's rbp, saved registers, locals, dynamic allocas and outgoing arguments.
 */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Slot } from '../../mir/frame.js';
import type { MachineFunction } from '../../mir/machine-function.js';
import { lowestRegister } from '../../mir/registers.js';
import type { Fragment } from '../../object/fragment.js';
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

export class FrameCode {
  /** The general registers that the function saves, as a set. */
  private saved = 0;
  private savedBytes = 0;
  /** How far below rbp the locals start. */
  private localsStart = 0;
  private adjustment = 0;
  private entryOffset = 0;
  private isNaked = false;

  constructor(
    private readonly mir: MachineFunction,
    private readonly unwind: FrameDescription,
  ) {}

  /** From rbp. */
  slotOffset(slot: Slot): number {
    const frame = this.mir.frame;
    return frame.isIncoming(slot) ? 16 + frame.incomingOffset(slot) : -this.localsStart - frame.localDepth(slot);
  }

  outgoingBytes(): number {
    return (this.mir.frame.outgoingSize + 15) & ~15;
  }

  /** `preserved` is the set of general registers that the function's convention keeps for its caller. */
  emitPrologue(fragment: Fragment, traits: FunctionTraits, preserved: number): void {
    const { mir, unwind } = this;
    const out = fragment.bytes;
    this.entryOffset = out.length;
    this.saved = mir.written[Bank.General] & preserved;
    this.savedBytes = 0;
    this.isNaked = traits.isNaked;
    if (this.isNaked) {
      if (mir.frame.localsSize > 0) throw new UnsupportedError('a naked function that needs a stack frame');
      return;
    }

    encode(out, X86.PUSH_r, 0, Reg.Rbp, 0, 0, 0, 0, 0, 0);
    unwind.advanceTo(out.length - this.entryOffset);
    unwind.defineFrameOffset(16);
    unwind.saved(DWARF_RBP, -16);
    encode(out, X86.MOV_rr + Size.Quad, Reg.Rbp, Reg.Rsp, 0, 0, 0, 0, 0, 0);
    unwind.advanceTo(out.length - this.entryOffset);
    unwind.defineFrameRegister(DWARF_RBP);
    for (let rest = this.saved; rest !== 0; rest &= rest - 1) this.save(out, lowestRegister(Bank.General, rest));

    this.localsStart = (this.savedBytes + 15) & ~15;
    const size = ((this.localsStart + mir.frame.localsSize + 15) & ~15) + this.outgoingBytes() - this.savedBytes;
    const fitsRedZone = size <= RED_ZONE_BYTES && traits.mayUseRedZone && !mir.frame.makesCalls && !mir.frame.isDynamic;
    this.adjustment = fitsRedZone ? 0 : size;
    if (traits.probesStack && this.adjustment >= PAGE_BYTES) {
      encode(out, X86.LEA_rm + Size.Quad, Reg.R11, 0, Reg.Rsp, 0, 0, -size, 0, 0);
      emitStackProbe(out, Reg.R11);
    } else if (this.adjustment !== 0) encode(out, X86.SUB_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, size, 0);
    if (traits.stackRealignment !== 0)
      encode(out, X86.AND_ri + Size.Quad, Reg.Rsp, 0, 0, 0, 0, 0, -traits.stackRealignment, 0);
  }

  /** Leaves the frame. Unless the function ends there, call `resumeFrame` after the instruction that leaves it. */
  emitEpilogue(out: ByteBuffer, isLast: boolean): void {
    if (this.isNaked) return;
    if (this.saved !== 0) {
      encode(out, X86.LEA_rm + Size.Quad, Reg.Rsp, 0, Reg.Rbp, 0, 0, -this.savedBytes, 0, 0);
      for (let register = Reg.R15; register >= Reg.Rax; register--) {
        if ((this.saved & (1 << (register & 31))) !== 0) encode(out, X86.POP_r, register, 0, 0, 0, 0, 0, 0, 0);
      }
      encode(out, X86.POP_r, Reg.Rbp, 0, 0, 0, 0, 0, 0, 0);
    } else encode(out, X86.LEAVE, 0, 0, 0, 0, 0, 0, 0, 0);
    this.unwind.advanceTo(out.length - this.entryOffset);
    if (!isLast) this.unwind.rememberState();
    this.unwind.defineFrame(DWARF_RSP, 8);
  }

  resumeFrame(out: ByteBuffer): void {
    if (this.isNaked) return;
    this.unwind.advanceTo(out.length - this.entryOffset);
    this.unwind.restoreState();
  }

  private save(out: ByteBuffer, register: Reg): void {
    encode(out, X86.PUSH_r, 0, register, 0, 0, 0, 0, 0, 0);
    this.savedBytes += 8;
    this.unwind.advanceTo(out.length - this.entryOffset);
    this.unwind.saved(DWARF_NUMBERS[register & 15], -16 - this.savedBytes);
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
