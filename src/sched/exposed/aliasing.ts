/** Whether two accesses of one segment may touch the same bytes, from their rows of `Memory`. */
import { Memory, Reach, UNKNOWN_STRIDE } from '../../mir/memory-facts.js';

export const NEVER = -1;

function mayShareObject(memory: Int32Array, left: number, right: number): boolean {
  const leftReach: Reach = memory[left + Memory.Reach];
  const rightReach: Reach = memory[right + Memory.Reach];
  if (leftReach === rightReach)
    return leftReach < Reach.Global || memory[left + Memory.Object] === memory[right + Memory.Object];
  const narrower: Reach = Math.max(leftReach, rightReach);
  const wider: Reach = Math.min(leftReach, rightReach);
  return narrower < Reach.Own || (narrower === Reach.Own && wider < Reach.Outside);
}

function haveSameBase(memory: Int32Array, left: number, right: number): boolean {
  const base = memory[left + Memory.Base];
  if (base === 0 || base !== memory[right + Memory.Base]) return false;
  return memory[left + Memory.Size] > 0 && memory[right + Memory.Size] > 0;
}

/** Within one pass through the segment. */
export function mayOverlap(memory: Int32Array, earlier: number, later: number): boolean {
  if (haveSameBase(memory, earlier, later)) {
    const gap = memory[later + Memory.Offset] - memory[earlier + Memory.Offset];
    if (gap >= memory[earlier + Memory.Size] || gap + memory[later + Memory.Size] <= 0) return false;
  }
  return mayShareObject(memory, earlier, later);
}

/** The fewest iterations, 1 or more, after which `later` may touch what `earlier` did; or `NEVER`. */
export function carriedDistance(memory: Int32Array, earlier: number, later: number): number {
  if (!mayShareObject(memory, earlier, later)) return NEVER;
  const stride = memory[earlier + Memory.Stride];
  if (!haveSameBase(memory, earlier, later)) return 1;
  if (stride === UNKNOWN_STRIDE || stride !== memory[later + Memory.Stride]) return 1;
  if (stride === 0) return mayOverlap(memory, earlier, later) ? 1 : NEVER;
  // They overlap while the distance that `later` has moved lies strictly between these two.
  const gap = (memory[later + Memory.Offset] - memory[earlier + Memory.Offset]) * Math.sign(stride);
  const meeting = -gap - memory[(stride > 0 ? later : earlier) + Memory.Size];
  const parting = -gap + memory[(stride > 0 ? earlier : later) + Memory.Size];
  const distance = Math.max(1, Math.floor(meeting / Math.abs(stride)) + 1);
  return distance * Math.abs(stride) < parting ? distance : NEVER;
}
