/** Aligns code by giving earlier instructions longer encodings, where each `nop` would cost a cycle. */
import type { Chunk, Tail } from './unit.js';

export type WidenableChunk = Chunk & { tail: Extract<Tail, { kind: 'widenable' }> };

/** Beyond this alignment the search would be slow, and the rest of a gap is left to padding. */
const LARGEST_ALIGNMENT = 256;

/** A way to grow: the last choice, and those for the later chunks. */
interface Plan {
  readonly chunk: Chunk;
  readonly size: number;
  readonly rest: Plan | undefined;
}

/**
 * Grows the tails of `chunks`, the last ones first. The growth closes the gap, or else reaches the boundary after,
 * or else leaves as little of the gap as it can. It never exceeds `limit`. Returns whether anything grew.
 */
export function widen(chunks: readonly WidenableChunk[], gap: number, alignment: number, limit: number): boolean {
  const period = Math.min(alignment, LARGEST_ALIGNMENT);
  gap %= period;
  const most = Math.min(limit, period === alignment ? gap + period : gap);
  const plans = new Map<number, Plan | undefined>([[0, undefined]]);
  for (let index = chunks.length - 1; index >= 0 && !plans.has(gap); index--) {
    const chunk = chunks[index];
    for (const [grown, rest] of [...plans]) {
      for (const size of chunk.tail.sizes) {
        const growth = grown + size - chunk.tailSize;
        if (growth <= most && !plans.has(growth)) plans.set(growth, { chunk, size, rest });
      }
    }
  }
  let growth = !plans.has(gap) && plans.has(gap + period) ? gap + period : gap;
  while (!plans.has(growth)) growth--;
  for (let plan = plans.get(growth); plan; plan = plan.rest) plan.chunk.tailSize = plan.size;
  return growth > 0;
}
