/**
 * Numbers a function for allocation. Each block has a *rank*, its place in the order. Each instruction has an *index*,
 * and so has the label that starts a block. Index i has two *positions*: sources are read at 2i and the result is
 * written at 2i + 1. Moves go in the *gap* before an instruction, so a value changes place only at even positions.
 *
 * A *bundle* is a set of block boundaries that edges connect. A value has one place throughout a bundle, so no edge
 * ever needs a move, and it does not matter which edges can be split.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { NO_EDGE, type MachineFlow } from '../../mir/machine-flow.js';
import {
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  type MachineFunction,
} from '../../mir/machine-function.js';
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

/** A bit for each slot whose source must not share a register with what the instruction writes. */
function findLateSlots(traits: number, registers: Int32Array, first: number): number {
  if ((traits & MachineTrait.EarlyClobber) !== 0) return (traits & MachineTrait.Tied) === 0 ? 0b1110 : 0b1100;
  if ((traits & MachineTrait.Tied) === 0) return 0;
  const tied = registers[first + 1];
  const isSecondLate = registers[first + 2] !== tied && (traits & MachineTrait.Commutative) === 0;
  return (isSecondLate ? 0b100 : 0) | (registers[first + 3] === tied ? 0 : 0b1000);
}

export class Timeline {
  readonly mir: MachineFunction;
  indexCount = 0;
  /** By index. A label has no instruction. */
  instruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  rank: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** See `findLateSlots`. */
  lateSlots: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  // Indices, in rising order, so that later stages need no sweep of their own.
  /** The copies between virtual registers. */
  readonly copies = new IntList();
  /** The tied instructions with a virtual result. */
  readonly ties = new IntList();
  /** The instructions that name a physical register or have effects. */
  readonly constrained = new IntList();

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
   * the slot, and never 0. The columns by register start at `Registers.FirstVirtual`.
   */
  firstOccurrence: Int32Array = new Int32Array(INITIAL_CAPACITY);
  lastOccurrence: Int32Array = new Int32Array(INITIAL_CAPACITY);
  nextOccurrence: Int32Array = new Int32Array(INITIAL_CAPACITY);
  occurrenceCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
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
    this.findOccurrences();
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
    if (indices > this.rank.length || registerLimit > this.definition.length || blockCount > this.block.length)
      this.grow(indices, registerLimit, blockCount);
    for (let register = Registers.FirstVirtual; register < registerLimit; register++)
      this.firstOccurrence[register] = this.occurrenceCount[register] = this.definition[register] = 0;
    this.copies.length = this.ties.length = this.constrained.length = 0;
  }

  private grow(indices: number, registerLimit: number, blockCount: number): void {
    this.instruction = scratch(this.instruction, indices);
    this.rank = scratch(this.rank, indices);
    this.lateSlots = scratch(this.lateSlots, indices);
    this.nextOccurrence = scratch(this.nextOccurrence, this.rank.length * REGISTER_SLOTS);
    this.firstOccurrence = scratch(this.firstOccurrence, registerLimit);
    this.lastOccurrence = scratch(this.lastOccurrence, registerLimit);
    this.occurrenceCount = scratch(this.occurrenceCount, registerLimit);
    this.definition = scratch(this.definition, registerLimit);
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

  private findOccurrences(): void {
    const { instruction: instructions, indexCount, lateSlots, definition } = this;
    const { firstOccurrence, lastOccurrence, nextOccurrence, occurrenceCount } = this;
    const { registers, opcode, traits, effects } = this.mir;
    for (let index = 1; index < indexCount; index++) {
      const instruction = instructions[index];
      const first = instruction * REGISTER_SLOTS;
      let physical = effects[instruction];
      if ((physical | registers[first] | registers[first + 1] | registers[first + 2] | registers[first + 3]) === 0)
        continue;
      for (let slot = REGISTER_SLOTS - 1; slot >= 0; slot--) {
        const register = registers[first + slot];
        if (register < Registers.FirstVirtual) {
          physical |= register;
          continue;
        }
        const occurrence = index * REGISTER_SLOTS + slot;
        if (occurrenceCount[register]++ === 0) firstOccurrence[register] = occurrence;
        else nextOccurrence[lastOccurrence[register]] = occurrence;
        nextOccurrence[(lastOccurrence[register] = occurrence)] = 0;
      }
      const trait = traits[opcode[instruction]];
      lateSlots[index] = trait === 0 ? 0 : findLateSlots(trait, registers, first);
      if (physical !== 0) this.constrained.push(index);
      const result = registers[first];
      if (result < Registers.FirstVirtual) continue;
      definition[result] = definition[result] === 0 ? index : -1;
      if ((trait & MachineTrait.Tied) !== 0) this.ties.push(index);
      else if (physical === 0 && opcode[instruction] === Pseudo.Copy) this.copies.push(index);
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
