import { INITIAL_CAPACITY, scratch, withRoom, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import type { Budget } from './sources.js';

/**
 * A sparse map that flows forwards through a graph. A block starts with the entries that all its predecessors agree on.
 * Those only ever shrink, so each block keeps the room that it got on the first visit.
 */
export class FlowState {
  /** By key, in the state at hand. 0 is none. */
  held: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Includes every key that holds something. */
  readonly keys = new IntList();
  /** By block: whether its entries have changed since it was last loaded. */
  isPending: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private isListed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** Pairs of a key and what it holds. */
  private readonly entries = new IntList();
  /** By block. A start of 0 means that nothing has reached it. */
  private start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private end: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(private readonly budget: Budget) {}

  reset(keyLimit: number, blockCount: number): void {
    this.held = zeroed(this.held, keyLimit);
    this.isListed = zeroed(this.isListed, keyLimit);
    this.isPending = zeroed(this.isPending, blockCount);
    this.start = zeroed(this.start, blockCount);
    this.end = scratch(this.end, blockCount);
    this.keys.clear();
    this.entries.length = 1;
  }

  set(key: number, value: number): void {
    this.held[key] = value;
    if (value === 0 || this.isListed[key] !== 0) return;
    this.isListed[key] = 1;
    this.keys.push(key);
  }

  /** Makes the block's entries the state at hand. */
  load(block: number): void {
    const { held, isListed, keys } = this;
    for (let index = 0; index < keys.length; index++) held[keys.items[index]] = isListed[keys.items[index]] = 0;
    keys.clear();
    this.isPending[block] = 0;
    if (this.start[block] === 0) return;
    const entries = this.entries.items;
    for (let at = this.start[block], end = this.end[block]; at < end; at += 2) this.set(entries[at], entries[at + 1]);
    this.budget.left -= keys.length;
  }

  /** Passes the state at hand along an edge. */
  flowInto(block: number): void {
    const { held, keys, entries } = this;
    if (this.start[block] === 0) {
      const items = (entries.items = withRoom(entries.items, entries.length + keys.length * 2 + 1));
      let end = (this.start[block] = entries.length);
      for (let index = 0; index < keys.length; index++) {
        const key = keys.items[index];
        if (held[key] === 0) continue;
        items[end++] = key;
        items[end++] = held[key];
      }
      this.end[block] = entries.length = end;
      this.isPending[block] = 1;
      this.budget.left -= keys.length;
      return;
    }
    const { items } = entries;
    const end = this.end[block];
    let kept = this.start[block];
    this.budget.left -= (end - kept) >> 1;
    for (let at = kept; at < end; at += 2) {
      if (held[items[at]] !== items[at + 1]) continue;
      items[kept++] = items[at];
      items[kept++] = items[at + 1];
    }
    if (kept === end) return;
    this.end[block] = kept;
    this.isPending[block] = 1;
  }
}
