import type { Id } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { UnsupportedError } from '../ir/errors.js';

export type Slot = Id<'slot'>;

export const NO_SLOT: Slot = 0;

const MAX_FRAME_BYTES = 0x7000_0000;

/** The stack frame of one function: its slots, and what selection has learnt that shapes the prologue. */
export class Frame {
  /** The bytes that all local slots take. */
  localsSize = 0;
  /** The start of the locals must be aligned so. */
  alignmentLog2 = 0;
  /** The most bytes of arguments that one call passes on the stack. */
  outgoingSize = 0;
  makesCalls = false;
  /** Whether the stack pointer moves after the prologue. */
  isDynamic = false;
  /** Whether a call may return twice, like `setjmp`. No slot may then be reused. */
  returnsTwice = false;
  /** Whether slots are reached from a register of their own rather than from the stack pointer. */
  hasPointer = true;
  /** The slots before this one stay at the start of the locals, in their order: a stack protector depends on it. */
  firstMovableSlot: Slot = 1;
  /** A local's distance from the start of the locals to its far end, or `~offset` into the incoming arguments. */
  private readonly places = new IntList();
  /** For each slot, its size and the logarithm of its alignment. */
  private readonly shapes = new IntList();

  /** One more than the highest slot. */
  get slotLimit(): number {
    return this.places.length;
  }

  reset(): void {
    this.localsSize = this.alignmentLog2 = this.outgoingSize = 0;
    this.hasPointer = true;
    this.firstMovableSlot = 1;
    this.makesCalls = this.isDynamic = this.returnsTwice = false;
    this.places.clear();
    this.shapes.clear();
    this.add(0, 0, 0);
  }

  addLocal(size: number, alignmentLog2: number): Slot {
    if (this.localsSize + size > MAX_FRAME_BYTES) throw new UnsupportedError('a stack frame of more than 1.75 GiB');
    const slot = this.add(0, size, alignmentLog2);
    this.place(slot);
    return slot;
  }

  /** Puts a local slot after those that `localsSize` covers. */
  place(slot: Slot): void {
    const alignmentLog2 = this.shapes.at(slot * 2 + 1);
    const mask = (1 << alignmentLog2) - 1;
    this.places.items[slot] = this.localsSize = (this.localsSize + this.size(slot) + mask) & ~mask;
    if (alignmentLog2 > this.alignmentLog2) this.alignmentLog2 = alignmentLog2;
  }

  /** Of a local slot. */
  size(slot: Slot): number {
    return this.shapes.at(slot * 2);
  }

  /** A slot in the arguments that the caller left on the stack. */
  addIncoming(offset: number): Slot {
    return this.add(~offset, 0, 0);
  }

  isIncoming(slot: Slot): boolean {
    return this.places.at(slot) < 0;
  }

  incomingOffset(slot: Slot): number {
    return ~this.places.at(slot);
  }

  /** How far from the start of the locals the slot ends. On a stack that grows down, that is its address. */
  localDepth(slot: Slot): number {
    return this.places.at(slot);
  }

  private add(place: number, size: number, alignmentLog2: number): Slot {
    this.shapes.push(size);
    this.shapes.push(alignmentLog2);
    this.places.push(place);
    return this.places.length - 1;
  }
}
