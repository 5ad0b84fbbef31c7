/**
 * Dominance frontiers (Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm", 2001).
 *
 * On some graphs their total size is quadratic. Once a budget is spent, the remaining joins are not entered in any
 * frontier but listed as `unresolved`, and taken to be in all of them: a phi too many is never wrong.
 */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Block } from '../../ir/ids.js';
import type { PassContext } from '../context.js';

const ENTRIES_PER_BLOCK = 16;
const SPARE_ENTRIES = 1 << 18;

export class Frontiers {
  /** By block: the first entry of its frontier, or 0. */
  first: Int32Array = new Int32Array(INITIAL_CAPACITY);
  // By entry.
  readonly join = new IntList<Block>();
  readonly next = new IntList();
  readonly unresolved = new IntList<Block>();

  compute(context: PassContext): void {
    const { join, next } = this;
    const flow = context.flow();
    const dominators = context.dominators();
    const first = (this.first = zeroed(this.first, context.body.blockCount));
    const budget = dominators.reachableCount * ENTRIES_PER_BLOCK + SPARE_ENTRIES;
    join.length = next.length = 1;
    join.items[0] = 0;
    this.unresolved.clear();
    for (let index = 1; index < dominators.reachableCount; index++) {
      const block = dominators.reachableBlock(index);
      const edges = flow.predecessorCount(block);
      if (edges < 2) continue;
      if (join.length > budget) {
        this.unresolved.push(block);
        continue;
      }
      const top = dominators.immediateDominator(block);
      for (let edge = 0; edge < edges; edge++) {
        let runner = flow.predecessor(block, edge);
        for (; runner !== top && join.at(first[runner]) !== block; runner = dominators.immediateDominator(runner)) {
          next.push(first[runner]);
          first[runner] = join.length;
          join.push(block);
        }
      }
    }
  }
}
