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
  /** The most bytes of arguments that one call passes on the stack. */
  outgoingSize = 0;
  makesCalls = false;
  /** Whether the stack pointer moves after the prologue. */
  isDynamic = false;
  /** Whether a call may return twice, like `setjmp`. No slot may then be reused. */
  returnsTwice = false;
  /** A local's distance from the start of the locals to its far end, or `~offset` into the incoming arguments. */
  private readonly places = new IntList();

  reset(): void {
    this.localsSize = this.outgoingSize = 0;
    this.makesCalls = this.isDynamic = this.returnsTwice = false;
    this.places.clear();
    this.places.push(0);
  }

  /** The start of the locals must be aligned to at least `alignmentLog2`. */
  addLocal(size: number, alignmentLog2: number): Slot {
    if (this.localsSize + size > MAX_FRAME_BYTES) throw new UnsupportedError('a stack frame of more than 1.75 GiB');
    const mask = (1 << alignmentLog2) - 1;
    this.localsSize = (this.localsSize + size + mask) & ~mask;
    return this.add(this.localsSize);
  }

  /** A slot in the arguments that the caller left on the stack. */
  addIncoming(offset: number): Slot {
    return this.add(~offset);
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

  private add(place: number): Slot {
    this.places.push(place);
    return this.places.length - 1;
  }
}
