/**
 * The edges between the blocks of a machine function, and how often each is taken. They exist only when optimizing:
 * `isel/flow-builder.ts` makes them after selection, and whoever changes a branch afterwards keeps them true.
 *
 * - No block falls through. One with successors ends in a run of instructions that refer to blocks, the last of them
 *   unconditional, or in one jump through a register.
 * - Two blocks have at most one edge between them, however many branches or table entries it stands for.
 * - An *abnormal* edge is named by no instruction: it leads to a landing pad, a target of `indirectbr` or a label of
 *   `callbr`. It leaves its block at `abnormalExit`, which need not be last, and cannot be split or redirected.
 *
 * To visit successors: `for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge])`.
 * Predecessors go likewise by `firstIn` and `nextIn`. `split` puts a block on an edge, and `redirect` moves its end.
 */
import { INITIAL_CAPACITY, resized, type Id } from '../arena/columns.js';
import {
  NO_INSTRUCTION,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from './machine-function.js';

export type Edge = Id<'machine edge'>;

export const NO_EDGE: Edge = 0;

export class MachineFlow {
  /** One more than the highest edge. Adding an edge or a block may replace every column. */
  edgeCount = 1;
  source: Int32Array = new Int32Array(INITIAL_CAPACITY);
  target: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Those of one block's edges add up to 1. */
  probability: Float64Array = new Float64Array(INITIAL_CAPACITY);
  isAbnormal: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  nextOut: Int32Array = new Int32Array(INITIAL_CAPACITY);
  nextIn: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private previousIn: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** If the function ran under a profile, the frequencies of a single run and of the least hot count. Otherwise 0. */
  frequencyOfOneRun = 0;
  hotFrequency = 0;

  // By block.
  firstOut: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstIn: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** How often the block runs for each call of the function. */
  frequency: Float64Array = new Float64Array(INITIAL_CAPACITY);
  abnormalExit: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The part of `readOnly.tableTargets` through which the block jumps; empty for most. */
  tableStart: Int32Array = new Int32Array(INITIAL_CAPACITY);
  tableEnd: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(
    readonly mir: MachineFunction,
    /** Of the unconditional jump to the block referred to. */
    readonly jumpOpcode: number,
  ) {}

  /** Leaves every block of the function without edges. */
  reset(): void {
    this.edgeCount = 1;
    for (let block = 1; block < this.mir.blockCount; block++) this.clearBlock(block);
  }

  /** A new block without edges, in no place in the order yet. */
  createBlock(frequency: number): MachineBlock {
    const block = this.mir.createBlock();
    this.clearBlock(block);
    this.frequency[block] = frequency;
    return block;
  }

  /** There must be none between the two yet. */
  addEdge(source: MachineBlock, target: MachineBlock, probability: number, isAbnormal = false): Edge {
    const edge = this.edgeCount++;
    if (edge === this.source.length) this.growEdges(edge * 2);
    this.source[edge] = source;
    this.probability[edge] = probability;
    this.isAbnormal[edge] = +isAbnormal;
    this.nextOut[edge] = this.firstOut[source];
    this.firstOut[source] = edge;
    this.attach(edge, target);
    return edge;
  }

  /** Leaves the instructions alone. */
  removeEdge(edge: Edge): void {
    const { nextOut, firstOut } = this;
    const source = this.source[edge];
    this.detach(edge);
    if (firstOut[source] === edge) {
      firstOut[source] = nextOut[edge];
      return;
    }
    let before = firstOut[source];
    while (nextOut[before] !== edge) before = nextOut[before];
    nextOut[before] = nextOut[edge];
  }

  findEdge(source: MachineBlock, target: MachineBlock): Edge {
    let edge = this.firstOut[source];
    while (edge !== NO_EDGE && this.target[edge] !== target) edge = this.nextOut[edge];
    return edge;
  }

  edgeFrequency(edge: Edge): number {
    return this.frequency[this.source[edge]] * this.probability[edge];
  }

  /** Without a profile, `guess` is the least frequency that is hot. */
  isHot(frequency: number, guess: number): boolean {
    return frequency >= (this.hotFrequency || guess);
  }

  /** Whether a profile shows that the block did not run. */
  neverRan(block: MachineBlock): boolean {
    return this.frequency[block] < this.frequencyOfOneRun / 8;
  }

  /** The first of the instructions that end a block with successors. Nothing may be inserted after it. */
  firstBranch(block: MachineBlock): Instruction {
    const { previous, referenceKind, lastInstruction } = this.mir;
    let branch = lastInstruction[block];
    while (previous[branch] !== NO_INSTRUCTION && referenceKind[previous[branch]] === ReferenceKind.Block)
      branch = previous[branch];
    return branch;
  }

  /**
   * Makes a normal edge, with its branches and table entries, lead elsewhere. It is merged into an edge that leads
   * there already. This takes time in proportion to the source's successors, and changes no block's frequency.
   */
  redirect(edge: Edge, target: MachineBlock): void {
    const { reference, referenceKind, next, readOnly } = this.mir;
    const source = this.source[edge];
    const old = this.target[edge];
    if (old === target) return;
    for (let branch = this.firstBranch(source); branch !== NO_INSTRUCTION; branch = next[branch]) {
      if (referenceKind[branch] === ReferenceKind.Block && reference[branch] === old) reference[branch] = target;
    }
    const entries = readOnly.tableTargets.items;
    for (let entry = this.tableStart[source]; entry < this.tableEnd[source]; entry++) {
      if (entries[entry] === old) entries[entry] = target;
    }
    const twin = this.findEdge(source, target);
    if (twin === NO_EDGE) {
      this.detach(edge);
      this.attach(edge, target);
    } else {
      this.probability[twin] += this.probability[edge];
      this.removeEdge(edge);
    }
  }

  /** Puts a block that only jumps on a normal edge, right after its source. New instructions go before that jump. */
  split(edge: Edge): MachineBlock {
    const mir = this.mir;
    const target = this.target[edge];
    const block = this.createBlock(this.edgeFrequency(edge));
    mir.currentBlock = this.source[edge];
    mir.currentLocation = mir.location[mir.lastInstruction[mir.currentBlock]];
    mir.continueIn(block);
    mir.position = mir.emit(this.jumpOpcode, 0, 0, 0, 0);
    mir.setReference(mir.position, ReferenceKind.Block, target, 0);
    this.redirect(edge, block);
    this.addEdge(block, target, 1);
    return block;
  }

  private attach(edge: Edge, target: MachineBlock): void {
    const first = this.firstIn[target];
    this.target[edge] = target;
    this.nextIn[edge] = first;
    this.previousIn[first] = edge;
    this.previousIn[edge] = NO_EDGE;
    this.firstIn[target] = edge;
  }

  private detach(edge: Edge): void {
    const before = this.previousIn[edge];
    const after = this.nextIn[edge];
    if (before === NO_EDGE) this.firstIn[this.target[edge]] = after;
    else this.nextIn[before] = after;
    this.previousIn[after] = before;
  }

  private clearBlock(block: MachineBlock): void {
    if (block === this.firstOut.length) this.growBlocks(block * 2);
    this.firstOut[block] = this.firstIn[block] = this.abnormalExit[block] = 0;
    this.tableStart[block] = this.tableEnd[block] = 0;
    this.frequency[block] = 0;
  }

  private growEdges(capacity: number): void {
    this.source = resized(this.source, capacity);
    this.target = resized(this.target, capacity);
    this.probability = resized(this.probability, capacity);
    this.isAbnormal = resized(this.isAbnormal, capacity);
    this.nextOut = resized(this.nextOut, capacity);
    this.nextIn = resized(this.nextIn, capacity);
    this.previousIn = resized(this.previousIn, capacity);
  }

  private growBlocks(capacity: number): void {
    this.firstOut = resized(this.firstOut, capacity);
    this.firstIn = resized(this.firstIn, capacity);
    this.frequency = resized(this.frequency, capacity);
    this.abnormalExit = resized(this.abnormalExit, capacity);
    this.tableStart = resized(this.tableStart, capacity);
    this.tableEnd = resized(this.tableEnd, capacity);
  }
}
