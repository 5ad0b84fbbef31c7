/**
 * A *range* is a part of a variable's life that gets one register or none. Each variable starts as one range, and
 * splitting replaces a range by smaller ones. Wherever no range with a register covers it, a variable is in its slot,
 * or can be computed again.
 *
 * A range has disjoint *intervals* of positions and, for each instruction that names it there, one *use*.
 */
import { INITIAL_CAPACITY, resized, scratch, type Id } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Pseudo, REGISTER_SLOTS } from '../../mir/machine-function.js';
import { Registers, type Register } from '../../mir/registers.js';
import type { SpillHooks } from '../../mir/spill-hooks.js';
import { Segment, type Liveness } from './liveness.js';
import type { Timeline } from './timeline.js';

export type Range = Id<'live range'>;

export const NO_RANGE: Range = 0;

/** A use is the instruction's index, shifted, with these bits. */
export const enum Use {
  Writes = 1,
  /** A bit for each register slot. */
  Operands = 15,
  Reads = Operands - Writes,
  ReadsLate = 16,
  IndexShift = 5,
}

/** The first position at which a use needs its register. */
export function startOfUse(use: number): number {
  return (use >> Use.IndexShift) * 2 + ((use & Use.Reads) === 0 ? 1 : 0);
}

export function endOfUse(use: number): number {
  return (use >> Use.IndexShift) * 2 + ((use & (Use.Writes | Use.ReadsLate)) === 0 ? 1 : 2);
}

/** How far a range has been split. It only ever rises, which is why allocation ends. */
export const enum Stage {
  Whole,
  /** This and the next few are split into regions. */
  FirstRegion,
  /** To be split into the clusters of uses that no block boundary or call divides. */
  Blocks = FirstRegion + 3,
  Cluster,
  /** Covers one instruction, and must have a register. */
  Minimal,
}

/** Added to the size of a range, so that the weights of short ones depend more on their uses than on their length. */
const SIZE_BIAS = 50;

export class Ranges {
  count = 1;
  variable: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Offsets into `intervals`. */
  firstInterval: Int32Array = new Int32Array(INITIAL_CAPACITY);
  endInterval: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Offsets into `uses`. */
  firstUse: Int32Array = new Int32Array(INITIAL_CAPACITY);
  endUse: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** How many positions it covers. */
  size: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** What its uses would cost in memory. */
  cost: Float64Array = new Float64Array(INITIAL_CAPACITY);
  stage: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  register: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** Links the ranges of one variable, from its whole one. */
  nextSibling: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** Pairs of a first position and an end. */
  readonly intervals = new IntList();
  readonly uses = new IntList();

  // By variable.
  whole: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The only instruction that defines it, if that can be repeated anywhere. */
  recipe: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Whether it is copied to or from a physical register. */
  isHinted: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private isDefined: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

  constructor(
    private readonly timeline: Timeline,
    private readonly hooks: SpillHooks,
  ) {}

  /** Makes the whole range of each variable, and has the instructions name variables. */
  build(liveness: Liveness, variableOf: Int32Array): void {
    const { mir, occurrenceCount: counts } = this.timeline;
    const { uses } = this;
    const limit = mir.registerLimit;
    this.count = 1;
    this.intervals.clear();
    this.whole = scratch(this.whole, limit);
    this.recipe = scratch(this.recipe, limit);
    this.isHinted = scratch(this.isHinted, limit);
    this.isDefined = scratch(this.isDefined, limit);
    for (let register = Registers.FirstVirtual; register < limit; register++) {
      if (variableOf[register] !== register) counts[variableOf[register]] += counts[register];
    }
    uses.length = 0;
    for (let variable = Registers.FirstVirtual; variable < limit; variable++) {
      if (counts[variable] === 0 || variableOf[variable] !== variable) continue;
      this.whole[variable] = NO_RANGE;
      this.recipe[variable] = this.isHinted[variable] = this.isDefined[variable] = 0;
      const range = (this.whole[variable] = this.open(variable, Stage.Whole));
      const segments = liveness.segments;
      for (let segment = liveness.firstSegment[variable]; segment !== 0; segment = segments[segment + Segment.Next])
        this.addInterval(range, segments[segment + Segment.From], segments[segment + Segment.To]);
      uses.length += counts[variable];
    }
    uses.items = scratch(uses.items, uses.length);
    this.findUses(variableOf);
  }

  includes(range: Range, position: number): boolean {
    const intervals = this.intervals.items;
    let low = this.firstInterval[range];
    for (let high = this.endInterval[range]; low < high;) {
      const middle = low + (((high - low) >> 2) << 1);
      if (intervals[middle + 1] <= position) low = middle + 2;
      else high = middle;
    }
    return low < this.endInterval[range] && intervals[low] <= position;
  }

  /** Starts a range, which must get all its intervals and uses before the next is started. */
  open(variable: Register, stage: Stage): Range {
    const range = this.count++;
    if (range === this.variable.length) this.grow(range * 2);
    const whole = this.whole[variable];
    this.variable[range] = variable;
    this.firstInterval[range] = this.endInterval[range] = this.intervals.length;
    this.firstUse[range] = this.endUse[range] = this.uses.length;
    this.size[range] = this.register[range] = 0;
    this.cost[range] = 0;
    this.stage[range] = stage;
    this.nextSibling[range] = whole === NO_RANGE ? NO_RANGE : this.nextSibling[whole];
    this.nextSibling[whole] = range;
    return range;
  }

  /** Intervals come in the order of their starts, and are joined where they touch. */
  addInterval(range: Range, from: number, to: number): void {
    const intervals = this.intervals;
    const last = intervals.length - 1;
    if (last > this.firstInterval[range] && from <= intervals.items[last]) {
      if (to <= intervals.items[last]) return;
      this.size[range] += to - intervals.items[last];
      intervals.items[last] = to;
      return;
    }
    intervals.push(from);
    intervals.push(to);
    this.endInterval[range] = intervals.length;
    this.size[range] += to - from;
  }

  addUse(range: Range, use: number): void {
    this.uses.push(use);
    this.endUse[range]++;
    this.cost[range] += this.costOfUse(use);
  }

  /** How much the range gains from each position for which it holds a register. */
  weight(range: Range): number {
    if (this.stage[range] === Stage.Minimal) return Infinity;
    const weight = this.cost[range] / (this.size[range] + SIZE_BIAS);
    return this.recipe[this.variable[range]] === 0 ? weight : weight / 2;
  }

  /** Whether no block boundary lies within its span. */
  isLocal(range: Range): boolean {
    const { rank } = this.timeline;
    const intervals = this.intervals.items;
    return rank[intervals[this.firstInterval[range]] >> 1] === rank[intervals[this.endInterval[range] - 1] >> 1];
  }

  /** Writes a register, or the variable again, into the instructions that use the range. */
  rename(range: Range, register: Register): void {
    const { mir, instruction } = this.timeline;
    const registers = mir.registers;
    const uses = this.uses.items;
    for (let position = this.firstUse[range], end = this.endUse[range]; position < end; position++) {
      const use = uses[position];
      const first = instruction[use >> Use.IndexShift] * REGISTER_SLOTS;
      if ((use & 1) !== 0) registers[first] = register;
      if ((use & 2) !== 0) registers[first + 1] = register;
      if ((use & 4) !== 0) registers[first + 2] = register;
      if ((use & 8) !== 0) registers[first + 3] = register;
    }
  }

  private costOfUse(use: number): number {
    const cost = this.timeline.costAt(use >> Use.IndexShift);
    return (use & Use.Writes) !== 0 && (use & Use.Reads) !== 0 ? cost * 2 : cost;
  }

  /** A copy within one variable is no use of it, and is left without registers. */
  private findUses(variableOf: Int32Array): void {
    const { mir, indexCount, instruction: instructions, lateSlots, rank, cost: blockCost } = this.timeline;
    const { registers, opcode } = mir;
    const { whole, endUse, cost, isDefined, recipe } = this;
    const uses = this.uses.items;
    for (let index = 1; index < indexCount; index++) {
      const instruction = instructions[index];
      const first = instruction * REGISTER_SLOTS;
      const result = registers[first];
      const source = registers[first + 1];
      const sources = source | registers[first + 2] | registers[first + 3];
      if ((result | sources) < Registers.FirstVirtual) continue;
      if (opcode[instruction] === Pseudo.Copy) {
        if (Math.min(result, source) < Registers.FirstVirtual) this.isHinted[variableOf[Math.max(result, source)]] = 1;
        else if (variableOf[result] === variableOf[source]) {
          registers[first] = registers[first + 1] = Registers.None;
          continue;
        }
      }
      for (let slot = REGISTER_SLOTS - 1; slot >= 0; slot--) {
        const register = registers[first + slot];
        if (register < Registers.FirstVirtual) continue;
        const range = whole[(registers[first + slot] = variableOf[register])];
        const bits = (1 << slot) | (((lateSlots[index] >> slot) & 1) * Use.ReadsLate);
        const last = endUse[range] - 1;
        const isRepeated = cost[range] > 0 && uses[last] >> Use.IndexShift === index;
        if (isRepeated) uses[last] |= bits;
        else uses[endUse[range]++] = (index << Use.IndexShift) | bits;
        if (!isRepeated || slot === 0) cost[range] += blockCost[rank[index]];
      }
      if (result < Registers.FirstVirtual) continue;
      const variable = registers[first];
      const isRecipe = (sources | isDefined[variable]) === 0 && this.hooks.isRematerializable(instruction);
      recipe[variable] = isRecipe ? instruction : 0;
      isDefined[variable] = 1;
    }
  }

  private grow(capacity: number): void {
    this.variable = resized(this.variable, capacity);
    this.firstInterval = resized(this.firstInterval, capacity);
    this.endInterval = resized(this.endInterval, capacity);
    this.firstUse = resized(this.firstUse, capacity);
    this.endUse = resized(this.endUse, capacity);
    this.size = resized(this.size, capacity);
    this.cost = resized(this.cost, capacity);
    this.stage = resized(this.stage, capacity);
    this.register = resized(this.register, capacity);
    this.nextSibling = resized(this.nextSibling, capacity);
  }
}
