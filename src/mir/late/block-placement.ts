/**
 * Orders the blocks so that likely edges fall through.
 *
 * Blocks are placed in chains. A chain goes on to its likeliest successor that is *ready*, with all its forward
 * predecessors placed, or that the chain's edge nearly always leads to. When it ends, the block that became ready last
 * starts the next. A loop is finished before anything outside it is placed, and is then rotated to end where breaking
 * its cycle costs least. Cold blocks, which only unlikely edges reach, come last.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { NO_LOOP, Loops, type Loop } from '../../analysis/loops.js';
import { NO_EDGE, type Edge, type MachineFlow } from '../machine-flow.js';
import { BlockFlag, type MachineBlock } from '../machine-function.js';
import { isBranch, type LateTarget } from './instructions.js';
import { orderByCounts } from './measured-placement.js';

const COLD_PROBABILITY = 1 / 40;
/** The exit of a long loop is unlikely, but not cold. */
const MAX_COLD_FREQUENCY = 0.5;
const DOMINANT_SHARE = 0.8;
/** Deeper loops count as part of those around them, which bounds the work for each block. */
const MAX_DEPTH = 8;
const MIN_ALIGNED_FREQUENCY = 2;
/** Of an extra jump, where a taken branch costs 1. */
const JUMP_COST = 0.5;

const enum State {
  OnPath = 1,
  Reached = 2,
  Warm = 4,
  Placed = 8,
}

export class BlockPlacement {
  private loops = new Loops();
  private isForSize = false;
  private state: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private loopOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The forward edges into the block whose sources are not placed yet, and the frequency of all of them. */
  private pending: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private inflow: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private isBackEdge: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** For each open loop, a stack of ready blocks, and where it starts in `order`. */
  private firstReady: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private nextReady: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private loopStart: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private cappedLoop: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private open: Loop = NO_LOOP;
  private readonly coldReady = new IntList<MachineBlock>();
  private readonly order = new IntList<MachineBlock>();
  private readonly work = new IntList();

  constructor(
    private readonly flow: MachineFlow,
    private readonly target: LateTarget,
  ) {}

  /** `loops` are those of the IR, which had `knownBlocks` blocks. */
  run(loops: Loops, knownBlocks: number, isForSize: boolean): void {
    const { flow, order } = this;
    order.clear();
    if (flow.frequencyOfOneRun > 0) orderByCounts(flow, order, !isForSize);
    else this.orderByLoops(loops, knownBlocks, isForSize);
    order.push(0);
    for (let index = 1; index < order.length; index++) {
      flow.mir.nextBlock[order.at(index - 1)] = order.at(index);
      this.preferLikelyBranch(order.at(index - 1), order.at(index));
    }
  }

  private orderByLoops(loops: Loops, knownBlocks: number, isForSize: boolean): void {
    const { mir } = this.flow;
    const { order, coldReady } = this;
    this.loops = loops;
    this.isForSize = isForSize;
    this.state = zeroed(this.state, mir.blockCount);
    this.nextReady = scratch(this.nextReady, mir.blockCount);
    this.findWarmBlocks();
    this.findForwardEdges();
    this.assignLoops(knownBlocks);
    coldReady.clear();
    this.placeFrom(mir.entryBlock);
    for (let index = 0; index < coldReady.length; index++) this.placeFrom(coldReady.at(index));
    // What remains has had its address taken, and nothing more.
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if ((this.state[block] & State.Placed) === 0) order.push(block);
    }
  }

  private findWarmBlocks(): void {
    const { flow, state, work } = this;
    state[flow.mir.entryBlock] = State.Warm;
    work.clear();
    work.push(flow.mir.entryBlock);
    while (work.length > 0) {
      const block = work.pop();
      let count = 0;
      for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) count++;
      for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
        const successor = flow.target[edge];
        if (state[successor] !== 0) continue;
        const isUnlikely = flow.probability[edge] * count < COLD_PROBABILITY * 2;
        const leavesLoop = flow.frequency[block] > 1 && flow.probability[edge] > COLD_PROBABILITY;
        if (isUnlikely && !leavesLoop && flow.edgeFrequency(edge) < MAX_COLD_FREQUENCY) continue;
        state[successor] = State.Warm;
        work.push(successor);
      }
    }
  }

  /** Edges from cold blocks to warm ones count as going back. */
  private findForwardEdges(): void {
    const { flow, state, work } = this;
    const { entryBlock, blockCount } = flow.mir;
    const pending = (this.pending = zeroed(this.pending, blockCount));
    const inflow = (this.inflow = zeroed(this.inflow, blockCount));
    const isBackEdge = (this.isBackEdge = scratch(this.isBackEdge, flow.edgeCount));
    state[entryBlock] |= State.OnPath | State.Reached;
    work.push(entryBlock);
    work.push(flow.firstOut[entryBlock]);
    while (work.length > 0) {
      const edge: Edge = work.pop();
      const block = work.last();
      if (edge === NO_EDGE) {
        state[work.pop()] &= ~State.OnPath;
        continue;
      }
      work.push(flow.nextOut[edge]);
      const successor = flow.target[edge];
      isBackEdge[edge] = state[successor] & (State.OnPath | (~state[block] & State.Warm));
      if (isBackEdge[edge] !== 0) continue;
      pending[successor]++;
      inflow[successor] += flow.edgeFrequency(edge);
      if ((state[successor] & State.Reached) !== 0) continue;
      state[successor] |= State.OnPath | State.Reached;
      work.push(successor);
      work.push(flow.firstOut[successor]);
    }
  }

  /** A block that the IR lacks follows the one it was made from, and is in its loop unless it only leaves. */
  private assignLoops(knownBlocks: number): void {
    const { flow, loops } = this;
    const mir = flow.mir;
    const loopOf = (this.loopOf = zeroed(this.loopOf, mir.blockCount));
    this.firstReady = zeroed(this.firstReady, loops.count + 1);
    if (loops.count === 0) return;
    this.loopStart = scratch(this.loopStart, loops.count + 1);
    const capped = (this.cappedLoop = zeroed(this.cappedLoop, loops.count + 1));
    for (let loop = loops.count; loop > NO_LOOP; loop--) {
      capped[loop] = loops.depth[loop] <= MAX_DEPTH ? loop : capped[loops.parent[loop]];
    }
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      if ((this.state[block] & State.Warm) === 0) continue;
      if (block < knownBlocks) {
        loopOf[block] = capped[loops.loopOf[block]];
        continue;
      }
      const edge = flow.firstOut[block];
      const source = flow.source[flow.firstIn[block]];
      let loop = edge === NO_EDGE ? NO_LOOP : source < knownBlocks ? capped[loops.loopOf[source]] : loopOf[source];
      if (flow.nextOut[edge] === NO_EDGE && flow.target[edge] < knownBlocks) {
        while (loop !== NO_LOOP && !loops.contains(loop, flow.target[edge])) loop = loops.parent[loop];
      }
      loopOf[block] = loop;
    }
  }

  private isInside(loop: Loop, block: MachineBlock): boolean {
    const inner = this.loopOf[block];
    return (
      loop === NO_LOOP || inner === loop || (inner !== NO_LOOP && this.loops.contains(loop, this.loops.header[inner]))
    );
  }

  private placeFrom(block: MachineBlock): void {
    if ((this.state[block] & State.Placed) !== 0) return;
    this.open = NO_LOOP;
    while (block !== 0) {
      this.place(block);
      block = this.chooseNext();
    }
  }

  private place(block: MachineBlock): void {
    const { flow, state, loops, firstReady } = this;
    for (let loop = this.loopOf[block]; loop !== this.open; loop = loops.parent[loop])
      this.loopStart[loop] = this.order.length;
    this.open = this.loopOf[block];
    state[block] |= State.Placed;
    this.order.push(block);
    for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
      const successor = flow.target[edge];
      if (this.isBackEdge[edge] !== 0 || --this.pending[successor] !== 0) continue;
      if ((state[block] & ~state[successor] & State.Warm) !== 0) {
        this.coldReady.push(successor);
        continue;
      }
      let loop = this.open;
      while (!this.isInside(loop, successor)) loop = loops.parent[loop];
      this.nextReady[successor] = firstReady[loop];
      firstReady[loop] = successor;
    }
  }

  private chooseNext(): MachineBlock {
    const { firstReady, state } = this;
    for (;;) {
      const loop = this.open;
      let block = this.bestSuccessor(this.order.last());
      while (block === 0 && firstReady[loop] !== 0) {
        block = firstReady[loop];
        firstReady[loop] = this.nextReady[block];
        if ((state[block] & State.Placed) !== 0) block = 0;
      }
      if (block !== 0 || loop === NO_LOOP) return block;
      if (!this.isForSize) this.finishLoop(loop);
      this.open = this.loops.parent[loop];
    }
  }

  private bestSuccessor(block: MachineBlock): MachineBlock {
    const { flow, state } = this;
    let best = 0;
    let bestProbability = -1;
    for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
      const successor = flow.target[edge];
      if ((state[successor] & (State.Placed | State.Warm)) !== (state[block] & State.Warm)) continue;
      if (flow.isAbnormal[edge] !== 0 || this.isBackEdge[edge] !== 0 || !this.isInside(this.open, successor)) continue;
      if (this.pending[successor] !== 0 && flow.edgeFrequency(edge) < this.inflow[successor] * DOMINANT_SHARE) continue;
      // Between equals, the order of the source decides.
      const probability = flow.probability[edge] * (flow.mir.nextBlock[block] === successor ? 1.01 : 1);
      if (probability <= bestProbability) continue;
      best = successor;
      bestProbability = probability;
    }
    return best;
  }

  private finishLoop(loop: Loop): void {
    const { flow, order, loopOf } = this;
    const start = this.loopStart[loop];
    const end = order.length;
    const header = order.at(start);
    if (start === 0) return;
    const entryCost = this.inflow[header] * (1 + JUMP_COST);
    let bottom = end - 1;
    let least = this.costOfBreak(loop, order.last(), header);
    for (let index = start; index < end - 1; index++) {
      const block = order.at(index);
      if (loopOf[block] !== loop && loopOf[order.at(index + 1)] !== loop) continue;
      const cost = this.costOfBreak(loop, block, order.at(index + 1)) + entryCost;
      if (cost >= least) continue;
      least = cost;
      bottom = index;
    }
    if (bottom !== end - 1) {
      for (let index = start; index <= bottom; index++) order.push(order.at(index));
      order.items.copyWithin(start, bottom + 1, order.length);
      order.length = end;
    }
    const top = order.at(start);
    if (this.loops.height[loop] === 0 && flow.frequency[top] >= MIN_ALIGNED_FREQUENCY)
      flow.mir.blockFlags[top] |= BlockFlag.Aligned;
  }

  /** What it costs if the loop ends with `block` and starts with `following`. */
  private costOfBreak(loop: Loop, block: MachineBlock, following: MachineBlock): number {
    const flow = this.flow;
    if (!isBranch(flow.mir, flow.mir.lastInstruction[block])) return 0;
    let onward = 0;
    let leaving = 0;
    let other = 0;
    for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
      const successor = flow.target[edge];
      if (flow.isAbnormal[edge] !== 0) continue;
      if (successor === following) onward = flow.edgeFrequency(edge);
      else if (!this.isInside(loop, successor) && (this.state[successor] & State.Warm) !== 0)
        leaving = flow.edgeFrequency(edge);
      else other = flow.edgeFrequency(edge);
    }
    if (leaving > 0) return onward - leaving;
    return onward + JUMP_COST * (other > 0 ? Math.min(onward, other) : onward);
  }

  /** Where neither of two edges falls through, the likelier should not take both a branch and a jump. */
  private preferLikelyBranch(block: MachineBlock, following: MachineBlock): void {
    const { flow } = this;
    const mir = flow.mir;
    const jump = mir.lastInstruction[block];
    const branch = mir.previous[jump];
    if (!isBranch(mir, jump) || !isBranch(mir, branch) || isBranch(mir, mir.previous[branch])) return;
    const taken = mir.reference[branch];
    const otherwise = mir.reference[jump];
    if (taken === following || otherwise === following || flow.probability[flow.findEdge(block, taken)] >= 0.5) return;
    this.target.invert(mir, branch);
    mir.reference[branch] = otherwise;
    mir.reference[jump] = taken;
  }
}
