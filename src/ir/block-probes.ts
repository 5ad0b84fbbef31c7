import type { Block, Value } from './ids.js';

/**
 * While passes work on a body, its pseudo probes are not instructions but notes on its blocks, so no pass finds one in
 * its way. A probe runs as often as its block. An edit that changes that for a block that can still run must say so here.
 */
export interface BlockProbes {
  has(block: Block): boolean;
  /** The block no longer runs when it did. Its probes go, and so do their copies, which would give part of a count. */
  drop(block: Block): void;
  /** What `from` did is also done in `to`, after the instruction `after`, or first if that is none. */
  copy(from: Block, to: Block, after: Value): void;
  /** Like `copy`, for a block that is going. */
  move(from: Block, to: Block, after: Value): void;
  clone(from: Block, to: Block, copyOf: (original: Value) => Value): void;
  /** Instructions have moved from `head` to `tail`. The probes that follow those or `last` go with them. */
  split(head: Block, tail: Block, last: Value): void;
  /** `copies` are the instructions that have replaced `call`. Those that were probes become none. */
  inline(call: Value, copies: Int32Array): void;
}
