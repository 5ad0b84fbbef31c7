/**
 * The forest of natural loops. A loop is a header, and the blocks that reach one of its back edges without passing it;
 * a cycle with several entries is not a loop.
 *
 * Headers are taken in postorder, so inner loops come first. Each walks backwards from its latches and steps over the
 * loops found so far, with path compression. The forest is then numbered in postorder, which makes a subtree an
 * interval of numbers, and the blocks are sorted so that a loop is an interval too. All of it is near linear, however
 * deep the nesting.
 */
import { INITIAL_CAPACITY, scratch, zeroed, type Id } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { ControlFlow } from '../ir/control-flow.js';
import type { Dominators } from '../ir/dominators.js';
import type { Block } from '../ir/ids.js';
import type { ReversePostorder } from './reverse-postorder.js';

export type Loop = Id<'loop'>;
export const NO_LOOP: Loop = 0;

/** A snapshot. Loops are numbered from 1 to `count`, each after those inside it and those that run before it. */
export class Loops {
  count = 0;
  /** By block: the innermost loop around it. */
  loopOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
  header: Int32Array = new Int32Array(INITIAL_CAPACITY);
  parent: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** 1 for an outermost loop, and 0 for `NO_LOOP`. */
  depth: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** 0 for an innermost loop, else one more than the highest loop inside. */
  height: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private lowestInside: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private size: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private blocks: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private knownBlocks = 0;

  // By header, until the loops have numbers.
  private outerHeader: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private shortcut: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private loopsInside: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly work = new IntList<Block>();

  /** Says that there is no loop among that many blocks. */
  clear(blockCount: number): void {
    this.count = 0;
    this.knownBlocks = blockCount;
    this.loopOf = zeroed(this.loopOf, blockCount);
  }

  /** Follows `clear`. */
  compute(flow: ControlFlow, order: ReversePostorder, dominators: Dominators): void {
    this.outerHeader = scratch(this.outerHeader, this.knownBlocks);
    this.shortcut = scratch(this.shortcut, this.knownBlocks);
    this.loopsInside = scratch(this.loopsInside, this.knownBlocks);
    const { start, sources } = flow;
    const { blocks, position } = order;
    const { work } = this;
    for (let index = order.count - 1; index > 0; index--) {
      const block = blocks[index];
      for (let edge = start[block + 1] - 1; edge >= start[block]; edge--) {
        const source = sources[edge];
        if (position[source] > index && dominators.dominates(block, source)) work.push(source);
      }
      if (work.length > 0) this.claimBlocks(block, flow, order);
    }
    this.numberLoops(order);
    this.sortBlocks(order);
  }

  /** A block made since the snapshot is in no loop until it is adopted. */
  contains(loop: Loop, block: Block): boolean {
    if (block >= this.knownBlocks) return false;
    const inner = this.loopOf[block];
    return inner <= loop && inner >= this.lowestInside[loop];
  }

  /** Makes `loopOf` and `contains` right for a new block. It joins no list of blocks. */
  adopt(block: Block, loop: Loop): void {
    if (block >= this.loopOf.length) {
      const old = this.loopOf;
      (this.loopOf = scratch(old, block + 1)).set(old);
    }
    while (this.knownBlocks <= block) this.loopOf[this.knownBlocks++] = NO_LOOP;
    this.loopOf[block] = loop;
  }

  /** Those of inner loops count too. */
  blockCount(loop: Loop): number {
    return this.size[loop];
  }

  /** The header is first, and the order is a reverse postorder that keeps each inner loop together. */
  block(loop: Loop, index: number): Block {
    return this.blocks[this.start[loop] + index];
  }

  /** Starts from the latches in `work`. For now, `loopOf` holds headers. */
  private claimBlocks(header: Block, { start, sources }: ControlFlow, { position }: ReversePostorder): void {
    const { loopOf, shortcut, outerHeader, loopsInside, work } = this;
    this.count++;
    loopOf[header] = shortcut[header] = header;
    outerHeader[header] = loopsInside[header] = 0;
    while (work.length > 0) {
      let block = work.pop();
      if (loopOf[block] === 0) loopOf[block] = header;
      else {
        for (block = loopOf[block]; shortcut[block] !== block;) block = shortcut[block] = shortcut[shortcut[block]];
        if (block === header) continue;
        outerHeader[block] = shortcut[block] = header;
        loopsInside[header] += loopsInside[block] + 1;
      }
      for (let edge = start[block + 1] - 1; edge >= start[block]; edge--) {
        if (position[sources[edge]] !== 0) work.push(sources[edge]);
      }
    }
  }

  private numberLoops(order: ReversePostorder): void {
    const length = this.count + 1;
    const headers = (this.header = scratch(this.header, length));
    const parent = (this.parent = scratch(this.parent, length));
    const depth = (this.depth = scratch(this.depth, length));
    const lowestInside = (this.lowestInside = scratch(this.lowestInside, length));
    const nextFree = (this.start = scratch(this.start, length));
    const size = (this.size = zeroed(this.size, length));
    const height = (this.height = zeroed(this.height, length));
    const loopOf = this.loopOf;
    nextFree[NO_LOOP] = 1;
    // A header comes before the blocks of its loop, so it has its number by the time they ask for it.
    for (let index = 0; index < order.count; index++) {
      const block = order.blocks[index];
      if (loopOf[block] === block) {
        const outer = loopOf[this.outerHeader[block]];
        const loop = nextFree[outer] + this.loopsInside[block];
        lowestInside[loop] = nextFree[loop] = nextFree[outer];
        nextFree[outer] = loop + 1;
        headers[loop] = block;
        parent[loop] = outer;
        depth[loop] = depth[outer] + 1;
        loopOf[block] = loop;
      } else loopOf[block] = loopOf[loopOf[block]];
      size[loopOf[block]]++;
    }
    for (let loop = 1; loop < length; loop++) {
      size[parent[loop]] += size[loop];
      height[parent[loop]] = Math.max(height[parent[loop]], height[loop] + 1);
    }
  }

  private sortBlocks(order: ReversePostorder): void {
    const { loopOf, header, parent, start, size, shortcut: nextFree } = this;
    const blocks = (this.blocks = scratch(this.blocks, order.count));
    start[NO_LOOP] = nextFree[NO_LOOP] = 0;
    for (let index = 0; index < order.count; index++) {
      const block = order.blocks[index];
      const loop = loopOf[block];
      if (header[loop] === block) {
        start[loop] = nextFree[loop] = nextFree[parent[loop]];
        nextFree[parent[loop]] += size[loop];
      }
      blocks[nextFree[loop]++] = block;
    }
  }
}
