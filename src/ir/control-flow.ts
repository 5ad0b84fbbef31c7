import { INITIAL_CAPACITY, scratch, zeroed } from '../arena/columns.js';
import type { Body } from './body.js';
import { NO_BLOCK, type Block } from './ids.js';

/**
 * The predecessors of every block, one for each edge, in the order of the function's blocks. It is a snapshot: after
 * a terminator changes, `compute` it again. One instance serves any number of bodies.
 */
export class ControlFlow {
  /** The predecessors of a block run from `start[block]` to `start[block + 1]` in `sources`. */
  start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  sources: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private blockCount = 0;

  /** Every block must have its terminator. */
  compute(body: Body): void {
    this.blockCount = body.blockCount;
    const start = (this.start = zeroed(this.start, body.blockCount + 1));
    const { pool, lastInstruction, nextBlock, previousBlock, blockCount } = body;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = nextBlock[block]) {
      const terminator = lastInstruction[block];
      const first = body.firstSuccessorSlot(terminator);
      for (let slot = first + body.successorCount(terminator) - 1; slot >= first; slot--) start[pool[slot]]++;
    }
    // Each entry first marks the end of its run, and moves to the start as the run is filled backwards.
    for (let block = 1, sum = 0; block <= blockCount; block++) start[block] = sum += start[block];
    const sources = (this.sources = scratch(this.sources, start[blockCount]));
    for (let block = body.lastBlock; block !== NO_BLOCK; block = previousBlock[block]) {
      const terminator = lastInstruction[block];
      const first = body.firstSuccessorSlot(terminator);
      for (let slot = first + body.successorCount(terminator) - 1; slot >= first; slot--) {
        sources[--start[pool[slot]]] = block;
      }
    }
  }

  /** Whether the block is older than the snapshot. */
  covers(block: Block): boolean {
    return block < this.blockCount;
  }

  predecessorCount(block: Block): number {
    return this.start[block + 1] - this.start[block];
  }

  predecessor(block: Block, index: number): Block {
    return this.sources[this.start[block] + index];
  }
}
