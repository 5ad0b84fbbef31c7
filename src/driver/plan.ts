/** What every thread knows about a batch, decided before any starts. */
import { availableParallelism } from 'node:os';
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
  /** The sum of the files' weights. */
  totalSize: number;
  counters: Int32Array;
  /** For each thread, the milliseconds it spent in each stage. */
  times: Float64Array[];
  /** For each thread, what the pass manager measures. None unless that was asked for. */
  measures: Float64Array[];
}

/** One thread compiles this much text before a worker has started. */
const LEAST_BYTES_PER_THREAD = 1 << 20;

/** Until a thread has compiled about this much text, V8 keeps a second core busy optimizing the compiler for it. */
const WARM_UP_BYTES = 20 << 20;

/** The optimizer does this many times the work on a byte of input. */
const OPTIMIZER_EFFORT = 4;

/** But V8 takes this many times as long to warm it up: on two cores, a second thread still loses on 33 MB of Rust. */
const OPTIMIZER_WARM_UP = 6;

/** Room for the measures of any number of passes that there may be. */
const MEASURE_BYTES = 1 << 13;

const LARGE_FILE_SIZE = 1 << 19;

export function isLarge(file: Source): boolean {
  return file.weight >= LARGE_FILE_SIZE;
}

/** A thread that is warming up counts for two cores: on two, a second thread makes SQLite take a quarter longer. */
export function threadsToFillCores(totalSize: number, cores: number): number {
  return Math.min(cores, Math.max(Math.ceil(cores / 2), Math.floor(totalSize / WARM_UP_BYTES)));
}

export function chooseThreadCount(totalSize: number, { optimizer }: CompileOptions, limit: number | undefined): number {
  const work = optimizer === undefined ? totalSize : totalSize * OPTIMIZER_EFFORT;
  const warmWork = optimizer === undefined ? work : work / OPTIMIZER_WARM_UP;
  // Dumps and bisection follow passes in the order they run in.
  const isTraced = optimizer !== undefined && (optimizer.printAfterAll || optimizer.bisectLimit !== undefined);
  const wanted = isTraced ? 1 : (limit ?? threadsToFillCores(warmWork, availableParallelism()));
  return Math.max(1, Math.min(wanted, Math.floor(work / LEAST_BYTES_PER_THREAD)));
}

export function planBatch(files: PlannedFile[], options: CompileOptions, threadLimit: number | undefined): Plan {
  const totalSize = files.reduce((sum, file) => sum + file.weight, 0);
  const { optimizer } = options;
  const isMeasured = optimizer !== undefined && (optimizer.statistics || options.timePasses);
  const threadCount = chooseThreadCount(totalSize, options, threadLimit);
  const largeCount = files.filter(isLarge).length;
  const counters = sharedCounters(Counter.Count);
  counters[Counter.NextLargeFile] = 1;
  counters[Counter.NextSmallFile] = Math.max(largeCount, 1);
  const newTimes = () => new Float64Array(new SharedArrayBuffer(Stage.Count * Float64Array.BYTES_PER_ELEMENT));
  return {
    options,
    files: files.toSorted((first, second) => second.weight - first.weight),
    largeCount,
    totalSize,
    counters,
    times: Array.from({ length: threadCount }, newTimes),
    measures: Array.from(
      { length: isMeasured ? threadCount : 0 },
      () => new Float64Array(new SharedArrayBuffer(MEASURE_BYTES)),
    ),
  };
}
