/**
 * The storage and hash index behind the tables that give one id to each distinct sequence of bytes or words.
 *
 * A table starts private to its thread, and grows as needed. `share` moves it to shared memory with a fixed amount
 * of room, after which every thread that `attach`es may look up and add entries at once. Lookups take no lock: an
 * entry never changes, and is linked into its bucket only when complete. Buckets are chains, so a shared table never
 * needs rehashing. Ids added while shared depend on timing, so no output may depend on their order.
 */
import { resized, sharedCopy, withRoom } from './columns.js';
import { acquireLock, releaseLock } from './lock.js';
import type { IntegerColumn } from './packed-columns.js';

const enum Counter {
  Entries,
  PoolLength,
  Lock,
  Count,
}

/** What another thread needs to `attach`. It passes through `postMessage` without a copy. */
export interface SharedInterner<Pool> {
  counters: Int32Array;
  pool: Pool;
  start: Int32Array;
  length: Int32Array;
  note: Int32Array;
  hash: Int32Array;
  chain: Int32Array;
  buckets: Int32Array;
}

/** Thrown when a shared table has used up the room it was given. */
export class SharedTableFullError extends Error {
  constructor() {
    super('a table shared between threads is full');
  }
}

export abstract class Interner<Pool extends Uint8Array | Int32Array> {
  /** The content of entry `id` is `pool[start[id]]` and on, for `length[id]`. Adding an entry may replace columns. */
  pool: Pool;
  start: Int32Array = new Int32Array(256);
  length: Int32Array = new Int32Array(256);
  /** One word an entry for the table's owner, no part of its identity. */
  note: Int32Array = new Int32Array(256);
  protected hash: Int32Array = new Int32Array(256);
  protected chain: Int32Array = new Int32Array(256);
  protected buckets: Int32Array = new Int32Array(256);
  private counters: Int32Array = new Int32Array(Counter.Count);
  private isShared = false;

  constructor(pool: Pool) {
    this.pool = pool;
    // Id 0 means "none" in every table.
    this.counters[Counter.Entries] = 1;
  }

  /** One more than the highest id. */
  get count(): number {
    return this.counters[Counter.Entries];
  }

  /** Grows a private table at once to hold that many entries and pool items in all. */
  makeRoom(entries: number, poolItems: number): void {
    if (this.isShared) return;
    if (entries > this.start.length) this.growEntries(entries);
    this.pool = withRoom(this.pool, poolItems);
  }

  /** Moves the table to shared memory, leaving room for that many more entries and pool items. */
  share(spareEntries: number, sparePool: number): SharedInterner<Pool> {
    const count = this.count;
    const capacity = count + spareEntries;
    const poolLength = this.counters[Counter.PoolLength];
    // Room is a generous bound; most of it stays unused.
    while (this.buckets.length < count + spareEntries / 64) this.doubleBuckets();
    const shared = {
      counters: sharedCopy(this.counters, Counter.Count, Counter.Count),
      pool: sharedCopy(this.pool, poolLength, poolLength + sparePool),
      start: sharedCopy(this.start, count, capacity),
      length: sharedCopy(this.length, count, capacity),
      note: sharedCopy(this.note, count, capacity),
      hash: sharedCopy(this.hash, count, capacity),
      chain: sharedCopy(this.chain, count, capacity),
      buckets: sharedCopy(this.buckets, this.buckets.length, this.buckets.length),
    };
    this.attach(shared);
    return shared;
  }

  attach(shared: SharedInterner<Pool>): void {
    Object.assign(this, shared);
    this.isShared = true;
  }

  /** Views of all that is in use. */
  columns(): IntegerColumn[] {
    const entries = [this.start, this.length, this.note, this.hash, this.chain];
    const pool = this.pool.subarray(0, this.counters[Counter.PoolLength]);
    return [this.counters, this.buckets, pool, ...entries.map((column) => column.subarray(0, this.count))];
  }

  /** Becomes the table whose `columns` these were. */
  adopt(next: () => IntegerColumn): void {
    this.counters = next() as Int32Array;
    this.buckets = next() as Int32Array;
    this.pool = next() as Pool;
    this.start = next() as Int32Array;
    this.length = next() as Int32Array;
    this.note = next() as Int32Array;
    this.hash = next() as Int32Array;
    this.chain = next() as Int32Array;
  }

  protected firstInBucket(hash: number): number {
    return this.buckets[(hash ^ (hash >>> 16)) & (this.buckets.length - 1)];
  }

  /** Enters the section in which entries are added. True if another thread may have added some meanwhile. */
  protected lock(): boolean {
    if (this.isShared) acquireLock(this.counters, Counter.Lock);
    return this.isShared;
  }

  protected unlock(): void {
    if (this.isShared) releaseLock(this.counters, Counter.Lock);
  }

  /** A new, empty entry. The lock must be held. */
  protected addEntry(): number {
    const id = this.counters[Counter.Entries];
    if (id === this.start.length) this.growEntries(id * 2);
    this.counters[Counter.Entries] = id + 1;
    return id;
  }

  /** Gives an entry `length` fresh items of the pool and returns where they start. The lock must be held. */
  protected allocate(id: number, length: number): number {
    const start = this.counters[Counter.PoolLength];
    if (start + length > this.pool.length) {
      this.refuseIfShared();
      this.pool = withRoom(this.pool, start + length);
    }
    this.counters[Counter.PoolLength] = start + length;
    this.start[id] = start;
    this.length[id] = length;
    return start;
  }

  /** Makes a complete entry visible to lookups. The lock must be held. */
  protected publish(id: number, hash: number): void {
    if (!this.isShared && id > this.buckets.length) this.doubleBuckets();
    const bucket = (hash ^ (hash >>> 16)) & (this.buckets.length - 1);
    this.hash[id] = hash;
    this.chain[id] = this.buckets[bucket];
    if (this.isShared) Atomics.store(this.buckets, bucket, id);
    else this.buckets[bucket] = id;
  }

  private refuseIfShared(): void {
    if (!this.isShared) return;
    this.unlock();
    throw new SharedTableFullError();
  }

  private growEntries(capacity: number): void {
    this.refuseIfShared();
    this.start = resized(this.start, capacity);
    this.length = resized(this.length, capacity);
    this.note = resized(this.note, capacity);
    this.hash = resized(this.hash, capacity);
    this.chain = resized(this.chain, capacity);
  }

  private doubleBuckets(): void {
    const { hash, chain, buckets: old } = this;
    const buckets = new Int32Array(old.length * 2);
    for (let index = 0; index < old.length; index++) {
      for (let id = old[index]; id !== 0;) {
        const next = chain[id];
        const bucket = (hash[id] ^ (hash[id] >>> 16)) & (buckets.length - 1);
        chain[id] = buckets[bucket];
        buckets[bucket] = id;
        id = next;
      }
    }
    this.buckets = buckets;
  }
}
