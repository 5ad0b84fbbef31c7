import { sharedCopy, withRoom } from './columns.js';

/** What another thread needs to read the same table. */
export interface SharedNumberTable {
  dense: Int32Array;
  sparse: Map<number, number>;
  limit: number;
}

/**
 * Maps numbers that an input chose to integers. They are nearly always dense, so an array holds those below `limit`;
 * a `Map` holds the rest, which keeps one huge number from costing memory. Absent keys read as 0.
 */
export class NumberTable {
  private dense: Int32Array = new Int32Array(256);
  private sparse = new Map<number, number>();
  private used = 0;

  constructor(private limit: number) {}

  get(key: number): number {
    if (key >= this.limit) return this.sparse.get(key) ?? 0;
    return key < this.dense.length ? this.dense[key] : 0;
  }

  set(key: number, value: number): void {
    if (key >= this.limit || key >= this.dense.length) return this.setBeyond(key, value);
    this.dense[key] = value;
    if (key >= this.used) this.used = key + 1;
  }

  clear(limit: number): void {
    const { dense, used } = this;
    for (let key = 0; key < used; key++) dense[key] = 0;
    if (this.sparse.size !== 0) this.sparse.clear();
    this.used = 0;
    this.limit = limit;
  }

  /** A copy that must not be changed. */
  share(): SharedNumberTable {
    return { dense: sharedCopy(this.dense, this.used, this.used), sparse: this.sparse, limit: this.limit };
  }

  attach(shared: SharedNumberTable): void {
    Object.assign(this, shared);
  }

  private setBeyond(key: number, value: number): void {
    if (key >= this.limit) this.sparse.set(key, value);
    else {
      this.dense = withRoom(this.dense, key + 1);
      this.set(key, value);
    }
  }
}
