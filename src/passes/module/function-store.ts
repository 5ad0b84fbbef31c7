/**
 * What is kept of each function between rounds: records of words, bump-allocated from one array that threads may
 * share. A record is written by one thread, and read by others only after the function has been marked finished or
 * the round has ended. The word before a record says how much room it has. Touching fresh memory is the main cost of
 * freezing, so each thread keeps lists of the room that it has released.
 */
import { withRoom } from '../../arena/columns.js';
import { SharedTableFullError } from '../../arena/interner.js';
import type { SymbolId } from '../../ir/ids.js';

export const enum Record {
  /** See `frozen-body.ts`. */
  Body,
  /** See `summary.ts`. */
  Summary,
  /** See `call-summary.ts`. Only kept for a round that needs it. */
  Calls,
  InlineSummary,
  /** See `signature-changes.ts`. */
  SignatureChange,
  Count,
}

/** What is known of a symbol besides its records. */
export const enum Fact {
  /** Of a function: its attribute list after the pipeline that ran last. */
  Attributes,
  /** Of a function that is defined and has been summarized: its number of instructions. */
  Size,
  /** Its place in an ordered round, from 1; or 0. */
  Rank,
  /** The last ordered round that has finished it, or `ABANDONED`. */
  FinishedRound,
  SoleCallCount,
  /** Whether an unordered round has seen a call of it that is marked `alwaysinline`. */
  IsInliningDemanded,
  /** A `Temperature`. */
  Temperature,
  /** Of a variable: whether this round removes the stores to it. */
  IsNeverRead,
  /** A start and a length for each `Record`. */
  Records,
  Count = Records + 2 * Record.Count,
}

export function lengthFact(record: Record): Fact {
  return Fact.Records + 2 * record + 1;
}

/** It passes through `postMessage` without copying, if it is shared. */
export interface StoreMemory {
  /** A row of `Fact`s for each symbol that the module had at first. */
  facts: Int32Array;
  /** The first word says how many are in use. */
  words: Int32Array;
  isShared: boolean;
}

const WORDS_PER_INSTRUCTION = 16;
/** For inlining. Shared memory cannot grow, and room that is never touched is free. */
const MARGIN = 3;
const LEAST_SHARED_WORDS = 1 << 22;
const MOST_WORDS = 1 << 30;
const BIN_COUNT = 128;
const BINS_SEARCHED = 4;

export function reserveStore(symbolCount: number, instructionCount: number, isShared: boolean): StoreMemory {
  const allocate = (length: number) =>
    isShared ? new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT)) : new Int32Array(length);
  const expected = Math.ceil(instructionCount + symbolCount) * WORDS_PER_INSTRUCTION;
  const words = allocate(Math.min(expected * MARGIN + (isShared ? LEAST_SHARED_WORDS : 1), MOST_WORDS));
  words[0] = 1;
  return { facts: allocate(symbolCount * Fact.Count), words, isShared };
}

export class FunctionStore {
  readonly facts: Int32Array;
  /** Writing a record may replace it. */
  words: Int32Array;
  readonly isShared: boolean;
  /** Symbols from here on were added by passes. They have no facts. */
  readonly symbolCount: number;
  /** By bin: the start of some released room, whose first word is the start of the next. */
  private readonly firstFree = new Int32Array(BIN_COUNT);

  constructor({ facts, words, isShared }: StoreMemory) {
    this.facts = facts;
    this.words = words;
    this.isShared = isShared;
    this.symbolCount = (facts.length / Fact.Count) | 0;
  }

  fact(symbol: SymbolId, fact: Fact): number {
    return symbol < this.symbolCount ? this.facts[symbol * Fact.Count + fact] : 0;
  }

  setFact(symbol: SymbolId, fact: Fact, value: number): void {
    this.facts[symbol * Fact.Count + fact] = value;
  }

  /** In `words`. */
  start(symbol: SymbolId, record: Record): number {
    return this.fact(symbol, Fact.Records + 2 * record);
  }

  /** 0 if there is no such record. */
  length(symbol: SymbolId, record: Record): number {
    return this.fact(symbol, lengthFact(record));
  }

  /** All the words that any record is in. */
  usedWords(): Int32Array {
    return this.words.subarray(0, this.words[0]);
  }

  view(symbol: SymbolId, record: Record): Int32Array {
    const start = this.start(symbol, record);
    return this.words.subarray(start, start + this.length(symbol, record));
  }

  /** Makes room for a record, in place of the old one, and returns its start. */
  allocate(symbol: SymbolId, record: Record, length: number): number {
    const at = symbol * Fact.Count + Fact.Records + 2 * record;
    const old = this.facts[at];
    if (length > (old === 0 ? 0 : this.words[old - 1])) {
      this.release(symbol, record);
      this.facts[at] = this.reuse(length) || this.take(length);
    }
    this.facts[at + 1] = length;
    return this.facts[at];
  }

  /** Gives the room of a record that no thread will read again to this thread's later ones. */
  release(symbol: SymbolId, record: Record): void {
    const at = symbol * Fact.Count + Fact.Records + 2 * record;
    const start = this.facts[at];
    if (start === 0) return;
    const bin = binOf(this.words[start - 1]);
    this.words[start] = this.firstFree[bin];
    this.firstFree[bin] = start;
    this.facts[at] = this.facts[at + 1] = 0;
  }

  write(symbol: SymbolId, record: Record, source: Int32Array, length: number): void {
    const start = this.allocate(symbol, record, length);
    const words = this.words;
    for (let index = 0; index < length; index++) words[start + index] = source[index];
  }

  /** 0 if nothing that was released is near the size. */
  private reuse(length: number): number {
    const { firstFree, words } = this;
    for (let bin = binOf(length), last = bin + BINS_SEARCHED; bin < last; bin++) {
      const start = firstFree[bin];
      if (start === 0 || words[start - 1] < length) continue;
      firstFree[bin] = words[start];
      return start;
    }
    return 0;
  }

  private take(length: number): number {
    const start =
      1 + (this.isShared ? Atomics.add(this.words, 0, length + 1) : (this.words[0] += length + 1) - length - 1);
    if (start <= 0 || start + length > this.words.length) {
      if (this.isShared) throw new SharedTableFullError();
      this.words = withRoom(this.words, start + length);
    }
    this.words[start - 1] = length;
    return start;
  }
}

/** Four bins for each doubling of the length. */
function binOf(length: number): number {
  const shift = Math.max(0, 29 - Math.clz32(length));
  return 4 * shift + (length >> shift);
}
