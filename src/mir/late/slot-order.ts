/** Lays the local slots out anew: without those that nothing uses, and with the busiest where offsets are short. */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Slot } from '../frame.js';
import { NO_INSTRUCTION, ReferenceKind, type MachineFunction } from '../machine-function.js';

/** In a frame this small, every offset is short. */
const SMALL_FRAME_BYTES = 96;

let uses: Int32Array = new Int32Array(INITIAL_CAPACITY);
const order = new IntList<Slot>();

/**
 * Offsets count from the start of the locals if `isBaseAtStart`, else from their end. With `keepsAll`, slots may have
 * uses that instructions do not show.
 */
export function orderSlots(mir: MachineFunction, isBaseAtStart: boolean, keepsAll: boolean): void {
  const frame = mir.frame;
  if (frame.localsSize === 0) return;
  uses = zeroed(uses, frame.slotLimit);
  for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      if (mir.referenceKind[at] === ReferenceKind.Slot) uses[mir.reference[at]]++;
    }
  }
  order.clear();
  for (let slot = frame.firstMovableSlot; slot < frame.slotLimit; slot++) {
    if (!frame.isIncoming(slot) && (keepsAll || uses[slot] > 0)) order.push(slot);
  }
  if (frame.localsSize > SMALL_FRAME_BYTES) {
    const sign = isBaseAtStart ? -1 : 1;
    order.items
      .subarray(0, order.length)
      .sort((left, right) => sign * (uses[left] / frame.size(left) - uses[right] / frame.size(right)) || left - right);
  }
  frame.localsSize = frame.alignmentLog2 = 0;
  for (let slot = 1; slot < frame.firstMovableSlot; slot++) if (keepsAll || uses[slot] > 0) frame.place(slot);
  for (let index = 0; index < order.length; index++) frame.place(order.at(index));
}
