import { copyBytes } from './byte-buffer.js';
import type { Id } from './columns.js';
import { hashBytes } from './hash.js';
import { Interner } from './interner.js';

export type StringId = Id<'string'>;

/** The empty string, which also stands for "no name". */
export const NO_STRING: StringId = 0;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

/** Gives one id to each distinct sequence of bytes. The bytes need not be text. */
export class StringTable extends Interner<Uint8Array> {
  constructor() {
    super(new Uint8Array(4096));
  }

  /** The id of `bytes[start]` to `bytes[end - 1]`, whose `hashBytes` is `hash`, or `NO_STRING`. */
  find(bytes: Uint8Array, start: number, end: number, hash: number): StringId {
    const pool = this.pool;
    for (let id = this.firstInBucket(hash); id !== 0; id = this.chain[id]) {
      if (this.hash[id] !== hash || this.length[id] !== end - start) continue;
      const shift = this.start[id] - start;
      let index = start;
      while (index < end && pool[index + shift] === bytes[index]) index++;
      if (index === end) return id;
    }
    return NO_STRING;
  }

  intern(bytes: Uint8Array, start: number, end: number, hash = hashBytes(bytes, start, end)): StringId {
    if (start === end) return NO_STRING;
    return this.find(bytes, start, end, hash) || this.insert(bytes, start, end, hash);
  }

  internBytes(bytes: Uint8Array): StringId {
    return this.intern(bytes, 0, bytes.length);
  }

  /** Off the hot path, like the other methods that take or make a JavaScript string. */
  internText(text: string): StringId {
    return this.internBytes(encoder.encode(text));
  }

  findText(text: string): StringId {
    const bytes = encoder.encode(text);
    return this.find(bytes, 0, bytes.length, hashBytes(bytes, 0, bytes.length));
  }

  text(id: StringId): string {
    // Browsers refuse to decode a view of shared memory.
    return decoder.decode(this.bytes(id).slice());
  }

  bytes(id: StringId): Uint8Array {
    return this.pool.subarray(this.start[id], this.start[id] + this.length[id]);
  }

  /** `prefix` is ASCII. */
  startsWith(id: StringId, prefix: string): boolean {
    if (this.length[id] < prefix.length) return false;
    const start = this.start[id];
    for (let index = 0; index < prefix.length; index++) {
      if (this.pool[start + index] !== prefix.charCodeAt(index)) return false;
    }
    return true;
  }

  /** `text` is ASCII. */
  equals(id: StringId, text: string): boolean {
    return this.length[id] === text.length && this.startsWith(id, text);
  }

  private insert(bytes: Uint8Array, start: number, end: number, hash: number): StringId {
    let id = this.lock() ? this.find(bytes, start, end, hash) : NO_STRING;
    if (id === NO_STRING) {
      id = this.addEntry();
      const offset = this.allocate(id, end - start);
      copyBytes(bytes, start, end, this.pool, offset);
      this.publish(id, hash);
    }
    this.unlock();
    return id;
  }
}
