/**
 * The dominator tree, by the semi-NCA algorithm (Georgiadis, "Linear-Time Algorithms for Dominators and Related
 * Problems", 2005).
 *
 * A depth-first search numbers the reachable blocks from 1, and all further work is on those numbers. Going from the
 * highest down, each gets its semidominator, with path compression. Going up again, the immediate dominator of each
 * is the nearest ancestor of its parent whose number is no higher than that semidominator. Last, the tree is laid
 * out in preorder, so that a subtree is an interval and `dominates` takes constant time.
 *
 * The search for that ancestor would be quadratic on a long chain with many exits, so it follows skew-binary jump
 * pointers (Myers, "An Applicative Random-Access Stack", 1983), and the whole takes O(n log n). Nothing recurses.
 *
 * Most graphs need none of that. In reverse postorder, a block's immediate dominator is the nearest common ancestor of
 * its earlier predecessors (Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm", 2001), unless some edge
 * that goes backwards comes from outside that ancestor's subtree. `computeInOrder` tries this first.
 */
import { scratch, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from './body.js';
import type { ControlFlow } from './control-flow.js';
import { NO_BLOCK, type Block } from './ids.js';

const INITIAL_CAPACITY = 256;
/** For each block, before the quick way is given up. */
const MAX_STEPS_UPWARDS = 32;

/** A snapshot, like `ControlFlow`. One instance serves any number of bodies. */
export class Dominators {
  reachableCount = 0;

  /** By block; 0 if it is unreachable. */
  private number: Int32Array = new Int32Array(INITIAL_CAPACITY);

  // By number.
  private blocks: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The parent in the search, until it becomes the immediate dominator. */
  private parent: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private semidominator: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** A shortcut towards the root: in the search tree for path compression, then in the dominator tree. */
  private ancestor: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The least semidominator on the path that `ancestor` skips. */
  private least: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private depths: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private treePosition: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private subtreeSize: Int32Array = new Int32Array(INITIAL_CAPACITY);

  private work: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Pairs of the blocks that an edge going backwards leaves and enters. */
  private readonly backEdges = new IntList<Block>();

  compute(body: Body, flow: ControlFlow): void {
    this.number = zeroed(this.number, body.blockCount);
    if (body.blockCount > this.blocks.length) this.grow(body.blockCount);
    this.search(body);
    this.findSemidominators(flow);
    this.findImmediateDominators();
    this.layOutTree();
  }

  /** The same, given the `count` reachable blocks in reverse postorder. */
  computeInOrder(body: Body, flow: ControlFlow, order: Int32Array, count: number): void {
    this.number = zeroed(this.number, body.blockCount);
    if (body.blockCount > this.blocks.length) this.grow(body.blockCount);
    this.reachableCount = count;
    let isRight = this.joinEarlierPredecessors(flow, order);
    if (isRight) this.layOutTree();
    for (const { backEdges } = this; isRight && backEdges.length > 0;) {
      const dominator = this.immediateDominator(backEdges.pop());
      isRight = this.dominates(dominator, backEdges.pop());
    }
    if (!isRight) this.compute(body, flow);
  }

  isReachable(block: Block): boolean {
    return this.number[block] !== 0;
  }

  /** The reachable blocks, from index 0, in an order that puts each after all that dominate it. */
  reachableBlock(index: number): Block {
    return this.blocks[index + 1];
  }

  /** None for the entry and for unreachable blocks. */
  immediateDominator(block: Block): Block {
    return this.blocks[this.parent[this.number[block]]];
  }

  /** A block dominates itself, and every block dominates an unreachable one. */
  dominates(dominator: Block, block: Block): boolean {
    const { number, treePosition } = this;
    const upper = number[dominator];
    const lower = number[block];
    return lower === 0 || (treePosition[lower] - treePosition[upper]) >>> 0 < this.subtreeSize[upper];
  }

  /** The place of a reachable block in the tree's preorder. Those that it dominates follow, up to `subtreeEnd`. */
  subtreeStart(block: Block): number {
    return this.treePosition[this.number[block]];
  }

  subtreeEnd(block: Block): number {
    return this.subtreeStart(block) + this.subtreeSize[this.number[block]];
  }

  /** Returns false if that takes too long. */
  private joinEarlierPredecessors({ start, sources }: ControlFlow, order: Int32Array): boolean {
    const { number, blocks, parent, backEdges, reachableCount } = this;
    let budget = reachableCount * MAX_STEPS_UPWARDS;
    backEdges.clear();
    for (let node = 1; node <= reachableCount; node++) {
      const block = (blocks[node] = order[node - 1]);
      let dominator = 0;
      // Later predecessors tend to lie deeper, so starting with them climbs each path once.
      for (let edge = start[block + 1] - 1, first = start[block]; edge >= first; edge--) {
        let source = number[sources[edge]];
        if (source === 0) {
          backEdges.push(sources[edge]);
          backEdges.push(block);
        } else if (dominator === 0) dominator = source;
        else {
          for (; source !== dominator; budget--) {
            if (source > dominator) source = parent[source];
            else dominator = parent[dominator];
          }
          if (budget < 0) return false;
        }
      }
      number[block] = node;
      parent[node] = dominator;
    }
    return true;
  }

  /** The parents are the search's stack, and `work` holds the next edge of each block on it. */
  private search(body: Body): void {
    const { number, blocks, parent, work: nextEdge } = this;
    let count = 1;
    number[body.entryBlock] = 1;
    blocks[1] = body.entryBlock;
    parent[1] = nextEdge[1] = 0;
    for (let node = 1; node !== 0;) {
      const terminator = body.lastInstruction[blocks[node]];
      const edge = nextEdge[node]++;
      const successor = edge < body.successorCount(terminator) ? body.successor(terminator, edge) : NO_BLOCK;
      if (successor === NO_BLOCK) node = parent[node];
      else if (number[successor] === 0) {
        number[successor] = ++count;
        blocks[count] = successor;
        parent[count] = node;
        nextEdge[count] = 0;
        node = count;
      }
    }
    this.reachableCount = count;
  }

  private findSemidominators(flow: ControlFlow): void {
    const { number, blocks, parent, semidominator, ancestor, least } = this;
    for (let node = this.reachableCount; node > 1; node--) {
      let best = parent[node];
      for (let index = flow.predecessorCount(blocks[node]) - 1; index >= 0; index--) {
        const source = number[flow.predecessor(blocks[node], index)];
        const candidate = source > node ? this.leastAbove(source, node) : source;
        if (candidate !== 0 && candidate < best) best = candidate;
      }
      semidominator[node] = least[node] = best;
      ancestor[node] = parent[node];
    }
  }

  /** The least semidominator of `node` and those of its ancestors that are numbered above `limit`. */
  private leastAbove(node: number, limit: number): number {
    const { ancestor, least, work: path } = this;
    let length = 0;
    for (; ancestor[node] > limit; node = ancestor[node]) path[length++] = node;
    while (length > 0) {
      const child = path[--length];
      if (least[node] < least[child]) least[child] = least[node];
      ancestor[child] = ancestor[node];
      node = child;
    }
    return least[node];
  }

  private findImmediateDominators(): void {
    const { parent, semidominator, ancestor: jump, depths } = this;
    jump[1] = 1;
    depths[1] = 0;
    for (let node = 2; node <= this.reachableCount; node++) {
      const limit = semidominator[node];
      let dominator = parent[node];
      while (dominator > limit) dominator = jump[dominator] > limit ? jump[dominator] : parent[dominator];
      parent[node] = dominator;
      depths[node] = depths[dominator] + 1;
      const hop = jump[dominator];
      jump[node] = depths[dominator] - depths[hop] === depths[hop] - depths[jump[hop]] ? jump[hop] : dominator;
    }
  }

  /** A dominator has a lower number than all it dominates, so two sweeps do the work of a traversal. */
  private layOutTree(): void {
    const { parent, subtreeSize, treePosition, work: nextFree, reachableCount } = this;
    for (let node = 1; node <= reachableCount; node++) subtreeSize[node] = 1;
    for (let node = reachableCount; node > 1; node--) subtreeSize[parent[node]] += subtreeSize[node];
    nextFree[0] = subtreeSize[0] = 0;
    for (let node = 1; node <= reachableCount; node++) {
      treePosition[node] = nextFree[parent[node]];
      nextFree[parent[node]] += subtreeSize[node];
      nextFree[node] = treePosition[node] + 1;
    }
  }

  private grow(count: number): void {
    this.blocks = scratch(this.blocks, count);
    this.parent = scratch(this.parent, count);
    this.semidominator = scratch(this.semidominator, count);
    this.ancestor = scratch(this.ancestor, count);
    this.least = scratch(this.least, count);
    this.depths = scratch(this.depths, count);
    this.treePosition = scratch(this.treePosition, count);
    this.subtreeSize = scratch(this.subtreeSize, count);
    this.work = scratch(this.work, count);
  }
}
