/** Adjusts Node and V8 to a compile that is over before they would have warmed up. */
import { readdirSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';

/**
 * A compile of a second or so spends more processor time in V8's optimizer than in stoa. Making the optimizer less
 * thorough gets its code sooner: on SQLite, a fifth off the elapsed time and a quarter off the processor time.
 */
const HASTY_FLAGS = [
  '--no-turbo-loop-peeling',
  '--no-turbo-escape',
  '--no-turbo-loop-variable',
  '--no-turbo-allocation-folding',
  '--max-inlined-bytecode-size=60',
  '--max-inlined-bytecode-size-cumulative=200',
].join(' ');

/** The flags were measured on this version, that of Node 20. Another might not even know them. */
const MEASURED_V8 = '11.';

// Less input is done before the optimizer matters, and more repays its best work.
const LEAST_BYTES = 1 << 18;
const GREATEST_BYTES = 1 << 26;

/** Flags hold for the whole process, and a change voids cached bytecode. So call this once all threads have loaded. */
export async function tuneEngine(bytesPerThread: number): Promise<void> {
  if (bytesPerThread < LEAST_BYTES || bytesPerThread > GREATEST_BYTES) return;
  if (process.versions.v8.startsWith(MEASURED_V8)) (await import('node:v8')).setFlagsFromString(HASTY_FLAGS);
}

/** Enough for the compiler's own thread to keep its core, and too little to starve the others on a busy machine. */
const BACKGROUND_NICENESS = 5;

/**
 * V8 optimizes on four threads, which on a machine with few cores take turns with the thread they are meant to speed
 * up. Linux gives each thread a priority of its own; lowering theirs takes a tenth off SQLite on two cores. Call this
 * before any worker starts.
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
