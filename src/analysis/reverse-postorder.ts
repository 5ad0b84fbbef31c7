import { INITIAL_CAPACITY, scratch, zeroed } from '../arena/columns.js';
import type { Body } from '../ir/body.js';
import type { Block } from '../ir/ids.js';

/** The reachable blocks, each before its successors except along edges that close a cycle. It is a snapshot. */
export class ReversePostorder {
  count = 0;
  /** Valid below `count`. */
  blocks: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By block: one more than its index in `blocks`, or 0 if it is unreachable. */
  position: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Whether some edge goes backwards. Without one there is no loop of any kind. */
  hasCycle = false;
  private path: Int32Array = new Int32Array(INITIAL_CAPACITY);

  compute(body: Body): void {
    const blocks = (this.blocks = scratch(this.blocks, body.blockCount));
    const path = (this.path = scratch(this.path, body.blockCount));
    // While a block is on the path, this holds one more than the number of edges still to follow; then -1.
    const state = (this.position = zeroed(this.position, body.blockCount));
    let count = 0;
    let depth = 0;
    this.hasCycle = false;
    path[0] = body.entryBlock;
    state[body.entryBlock] = body.successorCount(body.lastInstruction[body.entryBlock]) + 1;
    while (depth >= 0) {
      const block: Block = path[depth];
      if (state[block] === 1) {
        state[block] = -1;
        blocks[count++] = block;
        depth--;
        continue;
      }
      // Taking the last edge first leaves the first successor right after its block.
      const successor = body.successor(body.lastInstruction[block], --state[block] - 1);
      if (state[successor] > 0) this.hasCycle = true;
      if (state[successor] !== 0) continue;
      state[successor] = body.successorCount(body.lastInstruction[successor]) + 1;
      path[++depth] = successor;
    }
    for (let low = 0, high = count - 1; low <= high; low++, high--) {
      const block = blocks[low];
      state[(blocks[low] = blocks[high])] = low + 1;
      state[(blocks[high] = block)] = high + 1;
    }
    this.count = count;
  }
}
