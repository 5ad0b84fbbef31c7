/**
 * How often each block runs for one call of its function.
 *
 * One unit of mass enters the function and flows forwards, through the blocks in a reverse postorder that keeps each
 * loop together. What leaves a loop waits until the loop is complete. The loop's *scale*, its number of rounds, is then
 * the factor by which as much leaves it as entered. Mass on edges that go backwards is simply dropped, so a cycle that
 * is not a natural loop counts as running once.
 */
import { INITIAL_CAPACITY, scratch, withRoom, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import type { Block } from '../ir/ids.js';
import { BranchProbabilities } from './branch-probabilities.js';
import { NO_LOOP, type Loop, type Loops } from './loops.js';
import type { ReversePostorder } from './reverse-postorder.js';

const MAX_GUESSED_SCALE = 1024;
const MAX_MEASURED_SCALE = 2 ** 32;
/** An exit is handled once for each loop that it leaves, so deeper loops count as part of those around them. */
const MAX_DEPTH = 12;
const MIN_FREQUENCY = 2 ** -30;
const MAX_FREQUENCY = 2 ** 40;

/** A snapshot. */
export class Frequencies {
  private readonly probabilities = new BranchProbabilities();
  private frequency: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private scale: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** The edges that leave the open loops, and for each open loop where its own start. */
  private readonly exitTargets = new IntList<Block>();
  private exitMasses: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private readonly firstExits = new IntList();
  private maxScale = MAX_GUESSED_SCALE;

  /** 1 for the entry, 0 for an unreachable block and positive for any other. */
  ofBlock(block: Block): number {
    return this.frequency[block];
  }

  ofEdge(block: Block, successorIndex: number): number {
    return this.frequency[block] === 0 ? 0 : this.frequency[block] * this.probabilities.of(block, successorIndex);
  }

  /** Of an edge from a reachable block, given that the block runs. */
  probability(block: Block, successorIndex: number): number {
    return this.probabilities.of(block, successorIndex);
  }

  compute(body: Body, order: ReversePostorder, loops: Loops, isMeasured = false): void {
    this.maxScale = isMeasured ? MAX_MEASURED_SCALE : MAX_GUESSED_SCALE;
    this.probabilities.compute(body, order, loops);
    const frequency = (this.frequency = zeroed(this.frequency, body.blockCount));
    const scale = (this.scale = scratch(this.scale, loops.count + 1));
    for (let loop = 0; loop <= loops.count; loop++) scale[loop] = 1;
    this.exitTargets.clear();
    this.firstExits.clear();
    frequency[body.entryBlock] = 1;
    let open = NO_LOOP;
    for (let index = 0; index < order.count; index++) {
      const block = loops.count === 0 ? order.blocks[index] : loops.block(NO_LOOP, index);
      while (open !== NO_LOOP && !loops.contains(open, block)) open = this.close(loops, open);
      const loop = loops.loopOf[block];
      if (loop !== open && loops.depth[loop] <= MAX_DEPTH) {
        open = loop;
        this.firstExits.push(this.exitTargets.length);
      }
      const mass = (frequency[block] = Math.max(frequency[block], MIN_FREQUENCY));
      const terminator = body.lastInstruction[block];
      for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
        const target = body.successor(terminator, edge);
        const share = mass * this.probabilities.of(block, edge);
        if (open !== NO_LOOP && !loops.contains(open, target)) this.addExit(target, share);
        else if (order.position[target] > order.position[block]) frequency[target] += share;
      }
    }
    if (loops.count === 0) return;
    while (open !== NO_LOOP) open = this.close(loops, open);
    for (let loop = loops.count; loop > NO_LOOP; loop--) scale[loop] *= scale[loops.parent[loop]];
    for (let index = 0; index < order.count; index++) {
      const block = order.blocks[index];
      frequency[block] = Math.min(frequency[block] * scale[loops.loopOf[block]], MAX_FREQUENCY);
    }
  }

  private addExit(target: Block, mass: number): void {
    const index = this.exitTargets.length;
    this.exitTargets.push(target);
    this.exitMasses = withRoom(this.exitMasses, index + 1);
    this.exitMasses[index] = mass;
  }

  /** Scales the loop's exits and hands them to its parent, which it returns. */
  private close(loops: Loops, loop: Loop): Loop {
    const { exitTargets, exitMasses, frequency } = this;
    const first = this.firstExits.pop();
    const end = exitTargets.length;
    const outer = loops.parent[loop];
    const entering = frequency[loops.header[loop]];
    let leaving = entering / this.maxScale;
    let total = 0;
    for (let index = first; index < end; index++) total += exitMasses[index];
    if (total > leaving) leaving = Math.min(total, entering);
    const scale = (this.scale[loop] = entering / leaving);
    exitTargets.length = first;
    for (let index = first; index < end; index++) {
      const target = exitTargets.at(index);
      const mass = exitMasses[index] * scale;
      if (outer !== NO_LOOP && !loops.contains(outer, target)) this.addExit(target, mass);
      else if (outer === NO_LOOP || target !== loops.header[outer]) frequency[target] += mass;
    }
    return outer;
  }
}
