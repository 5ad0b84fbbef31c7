import { hashWords } from './hash.js';
import { Interner } from './interner.js';

/**
 * Gives one id to each distinct record, a short sequence of 32-bit words. Records that have an identity of their
 * own, or that refer to themselves, are made by `reserve` and `define` instead, and `intern` never returns them.
 */
export class RecordTable extends Interner<Int32Array> {
  private staging = new Int32Array(8);

  constructor() {
    super(new Int32Array(1024));
  }

  word(id: number, index: number): number {
    return this.pool[this.start[id] + index];
  }

  /** The id of the record `words[start]` to `words[end - 1]`, or 0. */
  find(words: Int32Array, start: number, end: number): number {
    return this.search(hashWords(words, start, end), words, start, end);
  }

  intern(words: Int32Array, start: number, end: number): number {
    const hash = hashWords(words, start, end);
    return this.search(hash, words, start, end) || this.insert(hash, words, start, end);
  }

  /** Interns the record made of the first `length` of these words. */
  internShort(length: number, first: number, second = 0, third = 0, fourth = 0, fifth = 0): number {
    const words = this.staging;
    words[0] = first;
    words[1] = second;
    words[2] = third;
    words[3] = fourth;
    words[4] = fifth;
    return this.intern(words, 0, length);
  }

  /** An id for a record that `define` will supply. Until then its length is 0. */
  reserve(): number {
    this.lock();
    const id = this.addEntry();
    this.unlock();
    return id;
  }

  /** Sets or replaces the content of a reserved record. */
  define(id: number, words: Int32Array, start: number, end: number): void {
    this.lock();
    this.store(id, words, start, end);
    this.unlock();
  }

  private search(hash: number, words: Int32Array, start: number, end: number): number {
    const pool = this.pool;
    for (let id = this.firstInBucket(hash); id !== 0; id = this.chain[id]) {
      if (this.hash[id] !== hash || this.length[id] !== end - start) continue;
      const shift = this.start[id] - start;
      let index = start;
      while (index < end && pool[index + shift] === words[index]) index++;
      if (index === end) return id;
    }
    return 0;
  }

  private insert(hash: number, words: Int32Array, start: number, end: number): number {
    let id = this.lock() ? this.search(hash, words, start, end) : 0;
    if (id === 0) {
      id = this.addEntry();
      this.store(id, words, start, end);
      this.publish(id, hash);
    }
    this.unlock();
    return id;
  }

  private store(id: number, words: Int32Array, start: number, end: number): void {
    const shift = this.allocate(id, end - start) - start;
    const pool = this.pool;
    for (let index = start; index < end; index++) pool[index + shift] = words[index];
  }
}
