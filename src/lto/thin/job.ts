import type { VirtualJob } from '../devirtualization/decide.js';

/**
 * What the serial step tells the back end of one module. With that module and its sources, a job decides every byte of
 * the object. So it holds nothing that the module cannot use: that would only spoil the cache.
 */
export interface Job {
  /** An `Order` for each symbol of the summary. */
  orders: Int32Array;
  sources: JobSource[];
  notes?: JobNotes;
}

/** A module from which another needs symbols. */
export interface JobSource {
  module: number;
  /** Pairs: the number of one of its symbols, and an `Order`. */
  entries: Int32Array;
}

/** What few jobs have. It must survive JSON. */
export interface JobNotes {
  virtual?: VirtualJob<JobTarget>;
}

/** The number of one of the module's own symbols, or the indexes of a source and of one of its entries. */
export type JobTarget = number | [source: number, entry: number];

export const enum Fate {
  /** Of another module's symbol, this means that it is declared. */
  Leave,
  /** The definition becomes a declaration. Of a declaration, this means that nothing uses it. */
  Drop,
  Internalize,
  /** It becomes the one definition of a hidden name. A local symbol takes its module's suffix. */
  Hide,
  /** A linkonce definition becomes weak. */
  Retain,
  /** Another module's definition becomes `available_externally`. */
  Borrow,
  /** Another module's function becomes a local one. */
  Copy,
}

/** Bits. All but the fate tell of the definition that the symbol leads to. */
export const enum Order {
  Fate = 7,
  IsInProgram = 8,
  IsHidden = 16,
  IsConstant = 32,
  /** The `Conduct` that it is known not to have. */
  PromisesShift = 6,
}

/** The jobs of a link, in a form that crosses to a thread at no cost. */
export interface PackedJobs {
  /** For each module, where its job starts; then the jobs. */
  words: Int32Array;
  notes: Map<number, JobNotes>;
}

export function packJobs(jobs: Job[]): PackedJobs {
  const notes = new Map<number, JobNotes>();
  const size = (job: Job) => job.sources.reduce((sum, { entries }) => sum + 2 + entries.length, 3 + job.orders.length);
  const length = jobs.reduce((sum, job) => sum + size(job), 0);
  const words = new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT));
  let at = jobs.length;
  const append = (column: Int32Array): void => {
    words[at++] = column.length;
    words.set(column, at);
    at += column.length;
  };
  jobs.forEach((job, module) => {
    if (job.notes !== undefined) notes.set(module, job.notes);
    words[module] = at;
    append(job.orders);
    words[at++] = job.sources.length;
    for (const source of job.sources) {
      words[at++] = source.module;
      append(source.entries);
    }
  });
  return { words, notes };
}

export function unpackJob({ words, notes }: PackedJobs, module: number): Job {
  let at = words[module];
  const next = (): Int32Array => words.subarray(at + 1, (at += 1 + words[at]));
  const orders = next();
  const sources = Array.from({ length: words[at++] }, () => ({ module: words[at++], entries: next() }));
  return { orders, sources, notes: notes.get(module) };
}

/** The numbers of the symbols whose definitions are wanted of a source. */
export function importedNumbers({ entries }: JobSource): number[] {
  const numbers: number[] = [];
  for (let at = 0; at < entries.length; at += 2) {
    if ((entries[at + 1] & Order.Fate) !== Fate.Leave) numbers.push(entries[at]);
  }
  return numbers;
}
