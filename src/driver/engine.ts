/** Adjusts Node and V8 to a compile that is over before they would have warmed up. */
import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/** Less input is done before the optimizer matters. */
const LEAST_BYTES = 1 << 18;

/** Enough for the compiler's own thread to keep its core, and too little to starve the others on a busy machine. */
const BACKGROUND_NICENESS = 5;

/**
 * V8 optimizes on four threads, which on a machine with few cores take turns with the thread they are meant to speed
 * up. Linux gives each thread a priority of its own; lowering theirs takes a tenth off SQLite on two cores. With
 * workers on every core it would only delay their optimized code.
 */
export function lowerBackgroundThreads(totalBytes: number): void {
  if (totalBytes < LEAST_BYTES || process.platform !== 'linux') return;
  try {
    const priority = Math.min(19, getPriority() + BACKGROUND_NICENESS);
    for (const thread of readdirSync('/proc/self/task')) {
      if (Number(thread) !== process.pid) setPriority(Number(thread), priority);
    }
  } catch {
    // Some sandboxes allow neither, and only speed is at stake.
  }
}
