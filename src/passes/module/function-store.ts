/**
 * What is kept of each function between rounds: records of words, bump-allocated from one array that threads may
 * share. A record is written by one thread, and read by others only after the function has been marked finished or
 * the round has ended.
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
/** Shared memory cannot grow, and inlining may. Room that is never touched is free. */
const SHARED_MARGIN = 4;
const LEAST_SHARED_WORDS = 1 << 22;
const MOST_WORDS = 1 << 30;

export function reserveStore(symbolCount: number, instructionCount: number, isShared: boolean): StoreMemory {
  const allocate = (length: number) =>
    isShared ? new Int32Array(new SharedArrayBuffer(length * Int32Array.BYTES_PER_ELEMENT)) : new Int32Array(length);
  const expected = Math.ceil(instructionCount + symbolCount) * WORDS_PER_INSTRUCTION;
  const words = allocate(Math.min(isShared ? LEAST_SHARED_WORDS + expected * SHARED_MARGIN : expected, MOST_WORDS));
  words[0] = 1;
  return { facts: allocate(symbolCount * Fact.Count), words, isShared };
}

export class FunctionStore {
  readonly facts: Int32Array;
  /** Writing a record may replace it, but old views stay valid. */
  words: Int32Array;
  readonly isShared: boolean;
  /** Symbols from here on were added by passes. They have no facts. */
  readonly symbolCount: number;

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

  view(symbol: SymbolId, record: Record): Int32Array {
    const start = this.start(symbol, record);
    return this.words.subarray(start, start + this.length(symbol, record));
  }

  /** Makes room for a record, in place of the old one if it fits, and returns its start. */
  allocate(symbol: SymbolId, record: Record, length: number): number {
    const at = symbol * Fact.Count + Fact.Records + 2 * record;
    if (length > this.facts[at + 1]) this.facts[at] = this.take(length);
    this.facts[at + 1] = length;
    return this.facts[at];
  }

  write(symbol: SymbolId, record: Record, source: Int32Array, length: number): void {
    const start = this.allocate(symbol, record, length);
    const words = this.words;
    for (let index = 0; index < length; index++) words[start + index] = source[index];
  }

  private take(length: number): number {
    const start = this.isShared ? Atomics.add(this.words, 0, length) : (this.words[0] += length) - length;
    if (start < 0 || start + length > this.words.length) {
      if (this.isShared) throw new SharedTableFullError();
      this.words = withRoom(this.words, start + length);
    }
    return start;
  }
}
