/**
 * Reads a file on several threads, while its owner already scans the start. Reading is mostly the first touch of fresh
 * memory, which threads can do side by side.
 */
import { sharedCounters } from './crew.js';
import { readRange } from './source.js';

const PART_SIZE = 1 << 21;
/** After this long the owner reads a part that another thread has claimed. Both write the same bytes. */
const PATIENCE_MS = 200;

export interface ReadJob {
  path: string;
  bytes: Uint8Array;
  /** By part: 1 once it is in `bytes`. */
  isRead: Int32Array;
}

export function readJob(path: string, bytes: Uint8Array): ReadJob {
  return { path, bytes, isRead: sharedCounters(Math.ceil(bytes.length / PART_SIZE)) };
}

export function readPart({ path, bytes, isRead }: ReadJob, part: number): void {
  readRange(path, bytes, part * PART_SIZE, Math.min((part + 1) * PART_SIZE, bytes.length));
  Atomics.store(isRead, part, 1);
  Atomics.notify(isRead, part);
}

/**
 * The owner's side: a function that returns once the bytes up to an offset, and the last of the file, are there, and
 * says how far they are. Rather than wait, it claims parts through `nextPart` like everyone else.
 */
export function arrivalOf(job: ReadJob, nextPart: Int32Array): (offset: number) => number {
  const { isRead, bytes } = job;
  let complete = 0;
  if (isRead.length > 1) readPart(job, isRead.length - 1);
  return (offset) => {
    while (complete < isRead.length && complete * PART_SIZE <= offset) {
      if (Atomics.load(isRead, complete) !== 0) complete++;
      else {
        const part = Atomics.add(nextPart, 0, 1);
        if (part < isRead.length) readPart(job, part);
        else if (Atomics.wait(isRead, complete, 0, PATIENCE_MS) === 'timed-out') readPart(job, complete);
      }
    }
    return Math.min(complete * PART_SIZE, bytes.length);
  };
}
