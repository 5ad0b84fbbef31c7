/** What every thread knows about a batch, decided before any starts. */
import { sharedCounters } from './crew.js';
import type { CompileOptions } from './options.js';
import type { Source } from './source.js';
import { Stage } from './timer.js';

export interface PlannedFile extends Source {
  /** Its place among the inputs. */
  index: number;
  output: string;
}

export const enum Counter {
  NextLargeFile,
  NextSmallFile,
  FilesDone,
  KilobytesDone,
  Count,
}

export interface Plan {
  options: CompileOptions;
  /** Largest first, so that the last to finish are short. The first is the main thread's. */
  files: PlannedFile[];
  /** How many of the first files are worth dividing between threads. */
  largeCount: number;
  totalSize: number;
  counters: Int32Array;
  /** For each thread, the milliseconds it spent in each stage. */
  times: Float64Array[];
}

/** A worker needs about as long to start and warm up as one thread needs to compile this much text. */
const BYTES_PER_THREAD = 1 << 20;

const LARGE_FILE_SIZE = 1 << 19;

export function isLarge(file: Source): boolean {
  return file.size >= LARGE_FILE_SIZE;
}

export function planBatch(files: PlannedFile[], options: CompileOptions, threadLimit: number): Plan {
  const totalSize = files.reduce((sum, file) => sum + file.size, 0);
  const threadCount = Math.max(1, Math.min(threadLimit, Math.floor(totalSize / BYTES_PER_THREAD)));
  const largeCount = files.filter(isLarge).length;
  const counters = sharedCounters(Counter.Count);
  counters[Counter.NextLargeFile] = 1;
  counters[Counter.NextSmallFile] = Math.max(largeCount, 1);
  const newTimes = () => new Float64Array(new SharedArrayBuffer(Stage.Count * Float64Array.BYTES_PER_ELEMENT));
  return {
    options,
    files: files.toSorted((first, second) => second.size - first.size),
    largeCount,
    totalSize,
    counters,
    times: Array.from({ length: threadCount }, newTimes),
  };
}
