/**
 * Merges virtual registers that copies and tied operands connect into *variables*, wherever they never hold different
 * values at one position. Splitting undoes the merges that turn out badly.
 *
 * Copies go first, the frequent ones before the rare. Ties follow backwards, so that a chain of them learns from its
 * end which operand of a commutative instruction closes a loop.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { MachineTrait, REGISTER_SLOTS } from '../../mir/machine-function.js';
import { Registers, isVirtual, type Register } from '../../mir/registers.js';
import { Segment, type Liveness } from './liveness.js';
import { findRoot, type Timeline } from './timeline.js';

const BASE_BUDGET = 1 << 23;
const BUDGET_PER_INSTRUCTION = 32;
/** Variables with so few segments between them are merged even without a budget. */
const FREE_SEGMENTS = 32;
const COST_LEVELS = 32;

export class Coalescer {
  /** By register: the one that names its variable, and has the variable's segments. */
  variableOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private budget = 0;
  /** Lists of the indices of copies, by the logarithm of their cost. Each is empty between runs. */
  private readonly firstCopy = new Int32Array(COST_LEVELS);
  private nextCopy: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(
    private readonly timeline: Timeline,
    private readonly liveness: Liveness,
  ) {}

  run(): void {
    const { mir, indexCount, instruction, ties } = this.timeline;
    const { registers, registerLimit } = mir;
    const variableOf = (this.variableOf = scratch(this.variableOf, registerLimit));
    for (let register = Registers.FirstVirtual; register < registerLimit; register++) variableOf[register] = register;
    // A second return needs values that look dead on the paths in between, so none may take another's slot.
    if (mir.frame.returnsTwice) return;
    this.budget = BASE_BUDGET + indexCount * BUDGET_PER_INSTRUCTION;
    const firstCopy = this.firstCopy;
    const nextCopy = (this.nextCopy = scratch(this.nextCopy, indexCount));
    for (let levels = this.sortCopies(); levels !== 0;) {
      const level = 31 - Math.clz32(levels);
      levels ^= 1 << level;
      for (let index = firstCopy[level]; index !== 0; index = nextCopy[index]) {
        const first = instruction[index] * REGISTER_SLOTS;
        this.tryMerge(registers[first], registers[first + 1]);
      }
    }
    while (ties.length > 0) this.tie(instruction[ties.pop()]);
    for (let register = Registers.FirstVirtual; register < registerLimit; register++)
      if (variableOf[register] !== register) variableOf[register] = findRoot(variableOf, register);
  }

  /** Returns the set of levels that have copies. */
  private sortCopies(): number {
    const { timeline, firstCopy, nextCopy } = this;
    const { mir, instruction, definition, copies } = timeline;
    let levels = 0;
    for (let copy = 0; copy < copies.length; copy++) {
      const index = copies.items[copy];
      // A phi joins its own input first of all.
      let level = COST_LEVELS - 1;
      if (definition[mir.registers[instruction[index] * REGISTER_SLOTS + 1]] >= 0)
        level = Math.min(timeline.costLevel(timeline.rank[index]) >> 3, COST_LEVELS - 2);
      nextCopy[index] = (levels & (1 << level)) === 0 ? 0 : firstCopy[level];
      firstCopy[level] = index;
      levels |= 1 << level;
    }
    return levels;
  }

  private tie(instruction: number): void {
    const { registers, traits, opcode } = this.timeline.mir;
    const first = instruction * REGISTER_SLOTS;
    const result = registers[first];
    const left = registers[first + 1];
    const right = registers[first + 2];
    const commutes = (traits[opcode[instruction]] & MachineTrait.Commutative) !== 0 && isVirtual(right);
    if (commutes && findRoot(this.variableOf, right) === findRoot(this.variableOf, result)) return;
    if (!(isVirtual(left) && this.tryMerge(result, left)) && commutes) this.tryMerge(result, right);
  }

  private tryMerge(one: Register, other: Register): boolean {
    const { firstSegment, segmentCount, isHomed } = this.liveness;
    const registerClass = this.timeline.mir.registerClass;
    const kept = findRoot(this.variableOf, one);
    const merged = findRoot(this.variableOf, other);
    if (kept === merged) return true;
    if (registerClass[kept] !== registerClass[merged] || isHomed[kept] + isHomed[merged] !== 0) return false;
    const count = segmentCount[kept] + segmentCount[merged];
    if (count > FREE_SEGMENTS && this.budget < 0) return false;
    this.budget -= count;
    if (this.interfere(firstSegment[kept], firstSegment[merged])) return false;
    firstSegment[kept] = this.mergeSegments(firstSegment[kept], firstSegment[merged]);
    firstSegment[merged] = 0;
    segmentCount[kept] = count;
    this.variableOf[merged] = kept;
    return true;
  }

  private interfere(left: number, right: number): boolean {
    const segments = this.liveness.segments;
    while (left !== 0 && right !== 0) {
      const leftTo = segments[left + Segment.To];
      const rightTo = segments[right + Segment.To];
      const overlap = segments[left + Segment.From] < rightTo && segments[right + Segment.From] < leftTo;
      if (overlap && segments[left + Segment.Value] !== segments[right + Segment.Value]) return true;
      if (leftTo < rightTo) left = segments[left + Segment.Next];
      else right = segments[right + Segment.Next];
    }
    return false;
  }

  /** Orders the segments of both lists by their starts. The unused segment 0 serves as the head. */
  private mergeSegments(left: number, right: number): number {
    const segments = this.liveness.segments;
    let last = 0;
    while (left !== 0 && right !== 0) {
      const taken = segments[left + Segment.From] <= segments[right + Segment.From] ? left : right;
      if (taken === left) left = segments[left + Segment.Next];
      else right = segments[right + Segment.Next];
      segments[last + Segment.Next] = taken;
      last = taken;
    }
    segments[last + Segment.Next] = left || right;
    return segments[Segment.Next];
  }
}
