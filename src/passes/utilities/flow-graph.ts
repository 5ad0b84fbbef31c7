/**
 * The edges of a function, kept up to date while a pass edits them.
 *
 * The edges that leave a block are numbered consecutively, in the order of its successors, and those that enter one
 * form a doubly linked list. So moving an edge takes constant time. Finding its entry in a phi does not, and a pass
 * stays linear by asking `afford` before it does such work.
 */
import { INITIAL_CAPACITY, resized, withRoom, zeroed } from '../../arena/columns.js';
import type { ReversePostorder } from '../../analysis/reverse-postorder.js';
import type { Body } from '../../ir/body.js';
import { NO_BLOCK, type Block } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

export type Edge = number;
export const NO_EDGE: Edge = 0;

/** Work below this is part of the constant cost of a step. */
const FREE_WORK = 64;
const BASE_BUDGET = 200_000;
const BUDGET_PER_VALUE = 16;

export class FlowGraph {
  body!: Body;
  private budget = 0;

  // By block
  predecessorCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstEntering: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Whether an edge that closes a cycle led here when the graph was built. */
  isLoopHeader: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private firstLeaving: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private leavingCount: Int32Array = new Int32Array(INITIAL_CAPACITY);

  // By edge
  private edgeCount = 1;
  source: Int32Array = new Int32Array(INITIAL_CAPACITY);
  nextEntering: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private previousEntering: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private target: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** Every block that has successors must be reachable. */
  build(body: Body, order: ReversePostorder): void {
    this.body = body;
    this.budget = BASE_BUDGET + body.instructionRows * BUDGET_PER_VALUE;
    this.predecessorCount = zeroed(this.predecessorCount, body.blockCount);
    this.firstEntering = zeroed(this.firstEntering, body.blockCount);
    this.isLoopHeader = zeroed(this.isLoopHeader, body.blockCount);
    this.firstLeaving = withRoom(this.firstLeaving, body.blockCount);
    this.leavingCount = zeroed(this.leavingCount, body.blockCount);
    this.linkAll(order);
  }

  /** What `attach` does, for every block at once. */
  private linkAll({ blocks, count }: ReversePostorder): void {
    const { body, predecessorCount, firstEntering, firstLeaving, leavingCount } = this;
    const { pool, lastInstruction } = body;
    let { source, target, nextEntering, previousEntering } = this;
    let end = 1;
    for (let index = count - 1; index >= 0; index--) {
      const block = blocks[index];
      const terminator = lastInstruction[block];
      const first = (firstLeaving[block] = end);
      end += leavingCount[block] = body.successorCount(terminator);
      if (end > source.length) {
        this.growEdges(end * 2);
        ({ source, target, nextEntering, previousEntering } = this);
      }
      for (let edge = end - 1, slots = body.firstSuccessorSlot(terminator) - first; edge >= first; edge--) {
        const successor = (target[edge] = pool[slots + edge]);
        source[edge] = block;
        previousEntering[edge] = NO_EDGE;
        previousEntering[(nextEntering[edge] = firstEntering[successor])] = edge;
        firstEntering[successor] = edge;
        predecessorCount[successor]++;
      }
      // Going backwards, a block has only been entered yet by edges that close a cycle.
      if (predecessorCount[block] !== 0) this.isLoopHeader[block] = 1;
    }
    this.edgeCount = end;
  }

  /** Takes note of a block made since `build`, which has no edges yet. */
  add(block: Block): Block {
    this.predecessorCount = withRoom(this.predecessorCount, block + 1);
    this.firstEntering = withRoom(this.firstEntering, block + 1);
    this.isLoopHeader = withRoom(this.isLoopHeader, block + 1);
    this.firstLeaving = withRoom(this.firstLeaving, block + 1);
    this.leavingCount = withRoom(this.leavingCount, block + 1);
    this.predecessorCount[block] = this.firstEntering[block] = this.isLoopHeader[block] = this.leavingCount[block] = 0;
    return block;
  }

  /** Forgets the edges that leave a block. */
  detach(block: Block): void {
    const first = this.firstLeaving[block];
    for (let edge = first + this.leavingCount[block] - 1; edge >= first; edge--) this.unlink(edge);
    this.leavingCount[block] = 0;
  }

  /** Reads the edges that leave a block from its terminator, in place of those known. */
  attach(block: Block): void {
    const { body } = this;
    const terminator = body.lastInstruction[block];
    const count = body.successorCount(terminator);
    const fits = count <= this.leavingCount[block];
    this.detach(block);
    if (!fits) {
      this.firstLeaving[block] = this.edgeCount;
      this.edgeCount += count;
      if (this.edgeCount > this.source.length) this.growEdges(this.edgeCount * 2);
    }
    this.leavingCount[block] = count;
    for (let index = count - 1; index >= 0; index--) {
      const edge = this.firstLeaving[block] + index;
      this.source[edge] = block;
      this.link(edge, body.successor(terminator, index));
    }
  }

  /** Changes the terminator too, but no phi. */
  redirect(edge: Edge, target: Block): void {
    this.unlink(edge);
    this.link(edge, target);
    this.body.setSuccessor(this.body.lastInstruction[this.source[edge]], this.successorIndex(edge), target);
  }

  leaving(block: Block, successorIndex: number): Edge {
    return this.firstLeaving[block] + successorIndex;
  }

  successorIndex(edge: Edge): number {
    return edge - this.firstLeaving[this.source[edge]];
  }

  /** None unless exactly one edge enters the block, and from another. */
  onlyPredecessor(block: Block): Block {
    if (this.predecessorCount[block] !== 1) return NO_BLOCK;
    const predecessor = this.source[this.firstEntering[block]];
    return predecessor === block ? NO_BLOCK : predecessor;
  }

  /** Whether there is budget left for that many steps, which are then taken from it. */
  afford(work: number): boolean {
    if (work <= FREE_WORK) return true;
    if (work > this.budget) return false;
    this.budget -= work;
    return true;
  }

  /** For searching the phis of a block that many times. */
  affordPhis(block: Block, times = 1): boolean {
    return (
      this.body.op[this.body.firstInstruction[block]] !== Op.Phi || this.afford(this.predecessorCount[block] * times)
    );
  }

  /** For changing all edges that leave a block, with their phis. */
  affordLeaving(block: Block): boolean {
    const first = this.firstLeaving[block];
    const count = this.leavingCount[block];
    if (!this.afford(count)) return false;
    for (let edge = first; edge < first + count; edge++) if (!this.affordPhis(this.target[edge])) return false;
    return true;
  }

  private link(edge: Edge, target: Block): void {
    const next = this.firstEntering[target];
    this.target[edge] = target;
    this.nextEntering[edge] = next;
    this.previousEntering[edge] = NO_EDGE;
    this.previousEntering[next] = edge;
    this.firstEntering[target] = edge;
    this.predecessorCount[target]++;
  }

  private unlink(edge: Edge): void {
    const next = this.nextEntering[edge];
    const previous = this.previousEntering[edge];
    if (previous === NO_EDGE) this.firstEntering[this.target[edge]] = next;
    else this.nextEntering[previous] = next;
    this.previousEntering[next] = previous;
    this.predecessorCount[this.target[edge]]--;
  }

  private growEdges(capacity: number): void {
    this.source = resized(this.source, capacity);
    this.target = resized(this.target, capacity);
    this.nextEntering = resized(this.nextEntering, capacity);
    this.previousEntering = resized(this.previousEntering, capacity);
  }
}
