import { INITIAL_CAPACITY, scratch, zeroed } from '../arena/columns.js';
import type { Body } from '../ir/body.js';

const ON_PATH = -1;
const FINISHED = -2;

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
    const { pool, lastInstruction } = body;
    const blocks = (this.blocks = scratch(this.blocks, body.blockCount));
    // For each block on the path but the last: the block, its first successor's slot, and the slot last followed.
    const path = (this.path = scratch(this.path, body.blockCount * 3));
    const state = (this.position = zeroed(this.position, body.blockCount));
    let count = 0;
    let depth = 0;
    let hasCycle = false;
    search: for (let block = body.entryBlock; ;) {
      state[block] = ON_PATH;
      let first = body.firstSuccessorSlot(lastInstruction[block]);
      // Taking the last edge first leaves the first successor right after its block.
      for (let slot = first + body.successorCount(lastInstruction[block]); ;) {
        if (slot === first) {
          state[block] = FINISHED;
          blocks[count++] = block;
          if (depth === 0) break search;
          slot = path[--depth];
          first = path[--depth];
          block = path[--depth];
          continue;
        }
        const successor = pool[--slot];
        const seen = state[successor];
        if (seen === ON_PATH) hasCycle = true;
        if (seen !== 0) continue;
        path[depth++] = block;
        path[depth++] = first;
        path[depth++] = slot;
        block = successor;
        break;
      }
    }
    for (let low = 0, high = count - 1; low <= high; low++, high--) {
      const block = blocks[low];
      state[(blocks[low] = blocks[high])] = low + 1;
      state[(blocks[high] = block)] = high + 1;
    }
    this.count = count;
    this.hasCycle = hasCycle;
  }
}
