/**
 * Numbers a function for allocation. Each block has a *rank*, its place in the order. Each instruction has an *index*,
 * and so has the label that starts a block. Index i has two *positions*: sources are read at 2i and the result is
 * written at 2i + 1. Moves go in the *gap* before an instruction, so a value changes place only at even positions.
 *
 * A *bundle* is a set of block boundaries that edges connect. A value has one place throughout a bundle, so no edge
 * ever needs a move, and it does not matter which edges can be split.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { NO_EDGE, type MachineFlow } from '../../mir/machine-flow.js';
import { NO_INSTRUCTION, REGISTER_SLOTS, type MachineFunction } from '../../mir/machine-function.js';
import { Registers } from '../../mir/registers.js';

/** Code that never runs still takes space. */
const COST_OF_SIZE = 1 / 512;

/** The bits of a positive floating-point number are close to its logarithm. */
const SINGLE = Float32Array.of(COST_OF_SIZE);
const SINGLE_BITS = new Int32Array(SINGLE.buffer);
const LEAST_COST_BITS = SINGLE_BITS[0];

/** Follows `parent` to the representative of a set, halving the path. */
export function findRoot(parent: Int32Array, member: number): number {
  for (; parent[member] !== member; member = parent[member]) parent[member] = parent[parent[member]];
  return member;
}

export class Timeline {
  readonly mir: MachineFunction;
  indexCount = 0;
  /** By index. A label has no instruction. */
  instruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  rank: Int32Array = new Int32Array(INITIAL_CAPACITY);

  rankCount = 0;
  rankOfBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  // By rank.
  block: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The position of the label. There is one more, for the end of the function. */
  start: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** What one more instruction in the block costs. */
  cost: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** The last gap before the block's branches. */
  branchGap: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The last gap before any edge leaves, abnormal ones included. */
  private exitGap: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /**
   * The *occurrences* of each virtual register, linked in the order of execution. One is `index * REGISTER_SLOTS` plus
   * the slot, and never 0. Both columns by register start at `Registers.FirstVirtual`.
   */
  firstOccurrence: Int32Array = new Int32Array(INITIAL_CAPACITY);
  nextOccurrence: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By register: the index of its only definition, or -1 if it has several. */
  definition: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** A union-find forest over the entry (2 * rank) and exit (2 * rank + 1) of each block, made when first needed. */
  private bundles: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private hasBundles = false;

  constructor(readonly flow: MachineFlow) {
    this.mir = flow.mir;
  }

  compute(): void {
    this.hasBundles = false;
    this.makeRoom();
    this.numberInstructions();
    this.linkOccurrences();
  }

  costAt(index: number): number {
    return this.cost[this.rank[index]];
  }

  /** A small number that rises with the logarithm of the block's cost, by 8 for each doubling. */
  costLevel(rank: number): number {
    SINGLE[0] = this.cost[rank];
    return (SINGLE_BITS[0] - LEAST_COST_BITS) >> 20;
  }

  /** The last gap in which a value that has been live since `from` can be put in its place for the successors. */
  lastGap(rank: number, from: number): number {
    return from <= this.exitGap[rank] ? this.exitGap[rank] : this.branchGap[rank];
  }

  /** A number below twice `rankCount`. */
  entryBundle(rank: number): number {
    if (!this.hasBundles) this.findBundles();
    return this.bundles[rank * 2];
  }

  exitBundle(rank: number): number {
    if (!this.hasBundles) this.findBundles();
    return this.bundles[rank * 2 + 1];
  }

  private makeRoom(): void {
    const { blockCount, instructionCount, registerLimit } = this.mir;
    const indices = instructionCount + blockCount;
    this.instruction = scratch(this.instruction, indices);
    this.rank = scratch(this.rank, indices);
    this.nextOccurrence = scratch(this.nextOccurrence, indices * REGISTER_SLOTS);
    this.firstOccurrence = zeroed(this.firstOccurrence, registerLimit);
    this.definition = zeroed(this.definition, registerLimit);
    if (blockCount <= this.block.length) return;
    this.rankOfBlock = scratch(this.rankOfBlock, blockCount);
    this.block = scratch(this.block, blockCount);
    this.start = scratch(this.start, blockCount);
    this.cost = scratch(this.cost, blockCount);
    this.branchGap = scratch(this.branchGap, blockCount);
    this.exitGap = scratch(this.exitGap, blockCount);
  }

  private numberInstructions(): void {
    const { flow, mir, instruction: instructions, rank: ranks } = this;
    const next = mir.next;
    let index = 0;
    let rank = 0;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block], rank++) {
      const branch = flow.firstOut[block] === NO_EDGE ? NO_INSTRUCTION : flow.firstBranch(block);
      const exit = flow.abnormalExit[block] || branch;
      this.rankOfBlock[block] = rank;
      this.block[rank] = block;
      this.start[rank] = index * 2;
      this.cost[rank] = flow.frequency[block] + COST_OF_SIZE;
      instructions[index] = NO_INSTRUCTION;
      ranks[index++] = rank;
      for (let instruction = mir.firstInstruction[block]; ; instruction = next[instruction]) {
        if (instruction === branch) this.branchGap[rank] = index * 2;
        if (instruction === exit) this.exitGap[rank] = index * 2;
        if (instruction === NO_INSTRUCTION) break;
        instructions[index] = instruction;
        ranks[index++] = rank;
      }
    }
    this.start[rank] = index * 2;
    instructions[index] = NO_INSTRUCTION;
    ranks[index] = rank;
    this.indexCount = index;
    this.rankCount = rank;
  }

  private linkOccurrences(): void {
    const { instruction: instructions, firstOccurrence, nextOccurrence, definition } = this;
    const registers = this.mir.registers;
    for (let index = this.indexCount - 1; index > 0; index--) {
      const first = instructions[index] * REGISTER_SLOTS;
      for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
        const register = registers[first + slot];
        if (register < Registers.FirstVirtual) continue;
        if (slot === 0) definition[register] = definition[register] === 0 ? index : -1;
        nextOccurrence[index * REGISTER_SLOTS + slot] = firstOccurrence[register];
        firstOccurrence[register] = index * REGISTER_SLOTS + slot;
      }
    }
  }

  private findBundles(): void {
    const { flow, rankCount, rankOfBlock } = this;
    const bundles = (this.bundles = scratch(this.bundles, rankCount * 2));
    for (let boundary = 0; boundary < rankCount * 2; boundary++) bundles[boundary] = boundary;
    for (let rank = 0; rank < rankCount; rank++) {
      for (let edge = flow.firstOut[this.block[rank]]; edge !== NO_EDGE; edge = flow.nextOut[edge])
        bundles[findRoot(bundles, rank * 2 + 1)] = findRoot(bundles, rankOfBlock[flow.target[edge]] * 2);
    }
    for (let boundary = 0; boundary < rankCount * 2; boundary++) bundles[boundary] = findRoot(bundles, boundary);
    this.hasBundles = true;
  }
}
