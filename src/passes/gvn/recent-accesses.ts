/**
 * A guess, in constant time, at whether a search for the source of a load can succeed. Nine in ten cannot: the address
 * is new, or an unknown function has been called since its last access. A wrong guess costs only time or a load.
 *
 * The walk visits a block after those that lead to it, so one clock can order the accesses and calls of every path.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { mixHash } from '../../arena/hash.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import type { Block, TypeId, Value } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { Ordinals } from './ordinals.js';

const MAX_CLOCK = 1 << 29;
const MAX_TABLE_BITS = 16;

export class RecentAccesses {
  /** By the hash of a word's address: when it was last accessed. Times before `start` are another function's. */
  private readonly times = new Int32Array(1 << MAX_TABLE_BITS);
  private readonly ordinals = new Ordinals();
  private mask = 0;
  private clock = 0;
  private start = 0;
  /** The last unknown call on any path to here. */
  private lastCall = 0;
  /** The same, without the worst predecessor of the last join, which may get a load of its own. */
  private barrier = 0;
  private lastCallAtEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);

  reset(body: Body): void {
    if (this.clock > MAX_CLOCK) this.times.fill((this.clock = 0));
    this.ordinals.reset(body);
    this.mask = (1 << Math.min(32 - Math.clz32(body.instructionRows), MAX_TABLE_BITS)) - 1;
    this.start = this.lastCall = this.barrier = ++this.clock;
    this.lastCallAtEnd = scratch(this.lastCallAtEnd, body.blockCount);
  }

  leaveBlock(block: Block): void {
    this.lastCallAtEnd[block] = this.lastCall;
    this.lastCall = this.barrier = this.start;
  }

  /** Call it for each finished predecessor of the next block. */
  enterFrom(predecessor: Block, isOnly: boolean): void {
    const time = this.lastCallAtEnd[predecessor];
    this.barrier = isOnly ? time : Math.max(this.barrier, Math.min(this.lastCall, time));
    this.lastCall = Math.max(this.lastCall, time);
  }

  noteUnknownCall(): void {
    this.lastCall = this.barrier = ++this.clock;
  }

  /** It counts as an access to everything at a constant distance. */
  noteFill(body: Body, pointer: Value): void {
    this.times[mixHash(0, this.ordinals.of(stripConstantOffsets(body, pointer))) & this.mask] = this.clock;
  }

  /** Returns when the first of the bytes may last have been accessed. Equal indexed addresses are one value by now. */
  noteAccess(body: Body, pointer: Value, type: TypeId): number {
    const { times, mask, clock } = this;
    const whole = mixHash(0, this.ordinals.of(stripConstantOffsets(body, pointer)));
    const first = whole + (stripped.offset >> 2) + 1;
    const time = Math.max(times[first & mask], times[whole & mask]);
    times[first & mask] = clock;
    if (type === Type.I64 || type === Type.Double) times[(first + 1) & mask] = clock;
    else if (type >= Type.I128) times[whole & mask] = clock;
    return time;
  }

  isInFunction(time: number): boolean {
    return time >= this.start;
  }

  isSinceUnknownCall(time: number): boolean {
    return time >= this.barrier;
  }
}
