/**
 * The stack frame. The stack grows upwards, so from the stack pointer down a frame holds outgoing arguments, saved
 * registers and locals, and below it lie the incoming arguments. The frame pointer p7, where there is one, is the stack
 * pointer as the prologue leaves it.
 */
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Slot } from '../../mir/frame.js';
import type { MachineFunction } from '../../mir/machine-function.js';
import { lowestRegister } from '../../mir/registers.js';
import { Bank, Fixed, PART_BYTES, STACK_ALIGNMENT_LOG2 } from './machine.js';
import { Reg } from './registers.js';

/** All that a pointer can address. */
const MAX_FRAME_BYTES = 1 << 19;

export class FrameLayout {
  /** From the highest address. */
  readonly saved: Reg[] = [];
  size = 0;
  outgoingBytes = 0;
  private localsTop = 0;

  constructor(private readonly mir: MachineFunction) {}

  plan(): void {
    const { frame, written, registerFile } = this.mir;
    const { saved } = this;
    saved.length = 0;
    if (frame.makesCalls) saved.push(Reg.Lr);
    for (const bank of [Bank.Scalar, Bank.Pointer]) {
      const set = written[bank] & registerFile.calleeSaved[bank] & registerFile.allocatable[bank];
      for (let rest = set; rest !== 0; rest &= rest - 1) saved.push(lowestRegister(bank, rest));
    }
    if (frame.hasPointer && (frame.isDynamic || frame.slotLimit > 1)) saved.push(Fixed.FramePointer as number);
    this.outgoingBytes = alignUp(frame.outgoingSize, frame.isDynamic ? PART_BYTES : 4);
    this.localsTop = alignUp(
      this.outgoingBytes + saved.length * 4,
      1 << Math.min(frame.alignmentLog2, STACK_ALIGNMENT_LOG2),
    );
    this.size = alignUp(this.localsTop + frame.localsSize, PART_BYTES);
    if (this.size >= MAX_FRAME_BYTES) throw new UnsupportedError('a stack frame of 512 KiB or more');
  }

  get hasPointer(): boolean {
    return this.saved.at(-1) === (Fixed.FramePointer as number) && this.mir.frame.hasPointer;
  }

  /** Like `slotOffset`, for an index into `saved`. */
  savedOffset(index: number): number {
    return -this.outgoingBytes - 4 * (index + 1);
  }

  /** From the stack pointer as the prologue leaves it. */
  slotOffset(slot: Slot): number {
    const { frame } = this.mir;
    return frame.isIncoming(slot) ? -this.size - frame.incomingOffset(slot) : -this.localsTop - frame.localDepth(slot);
  }
}
