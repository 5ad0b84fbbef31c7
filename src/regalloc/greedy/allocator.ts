/**
 * The register allocator of -O1 and above, in the family of priority-based colouring and LLVM's greedy allocator.
 *
 * After coalescing, ranges take registers in turn: those with a hint, then long ones, then the local ones that fill
 * the gaps. A range that finds none free *evicts* lighter ones. One that cannot waits until all others have had their
 * turn, and is then split: into the region that fits best into some register and the rest, a few times over; then into
 * clusters of uses within blocks; and at last into single uses, which take their operand from memory where the target
 * can, and otherwise may evict anything. `Rewriter` then connects the pieces.
 *
 * Evicting and the search for regions are dear, and kept for ranges with enough at stake: the others go straight to
 * their clusters. All searching is also charged to one budget. Once that is spent, so do all long ranges.
 */
import { UnsupportedError } from '../../ir/errors.js';
import type { MachineFlow } from '../../mir/machine-flow.js';
import { MachineTrait, Pseudo, REGISTER_SLOTS, type MachineFunction } from '../../mir/machine-function.js';
import { Registers, bankOf, bitOf, lowestRegister, type Register } from '../../mir/registers.js';
import type { SpillHooks } from '../../mir/spill-hooks.js';
import { Coalescer } from './coalescer.js';
import { Liveness } from './liveness.js';
import { Occupancy, unionOf } from './occupancy.js';
import { RangeQueue } from './range-queue.js';
import { NO_RANGE, Ranges, Stage, Use, endOfUse, startOfUse, type Range } from './ranges.js';
import { RegionSplitter } from './region-splitter.js';
import { Rewriter } from './rewriter.js';
import { Timeline } from './timeline.js';

const BASE_BUDGET = 1 << 23;
const BUDGET_PER_INSTRUCTION = 50;
/** A range of at most so many positions is worth a search even without a budget. No cluster has a longer gap. */
const SHORT_RANGE = 128;

/** A whole range evicts others only if its uses cost so much for each position. */
const LEAST_DENSITY_TO_EVICT = 0.01;
/**
 * A range is worth the search for a region if the square of its cost is so much for each position. The bar rises
 * slowly with the length, as the longest ranges are those of an interpreter's loop, which gain most.
 */
const LEAST_STAKE_TO_SEARCH = 0.02;
/** What a search leaves over seldom gains from another, so its cost counts for this much. */
const LEFTOVER_SHARE = 1 / 16;

/** What saving and restoring one more register costs, where the entry costs 1 for each instruction. */
const SAVING_COST = 1;

/** Ranges that wait to be split have priorities below 1; the others add their size to one of these. */
const enum Priority {
  Waiting = 0,
  Usual = 1,
  Hinted = 2 ** 30,
}

const enum Visit {
  Weigh,
  /** The range may evict others in turn. */
  Evict,
  /** It is to be split. */
  Displace,
}

export class GreedyAllocator {
  private readonly mir: MachineFunction;
  private readonly timeline: Timeline;
  private readonly liveness: Liveness;
  private readonly coalescer: Coalescer;
  private readonly ranges: Ranges;
  private readonly occupancy: Occupancy;
  private readonly splitter: RegionSplitter;
  private readonly rewriter: Rewriter;
  private readonly queue = new RangeQueue();
  private readonly bankOfClass: Uint8Array;
  private budget = 0;
  /** By index in the bank: the cost of the copies that the register would save, for those that `findHints` returns. */
  /** By bank, the registers that have had their turn. */
  private readonly handedOut = new Int32Array(Registers.Banks);
  private readonly savings = new Float64Array(32);

  constructor(flow: MachineFlow, hooks: SpillHooks) {
    this.mir = flow.mir;
    this.timeline = new Timeline(flow);
    this.liveness = new Liveness(this.timeline);
    this.coalescer = new Coalescer(this.timeline, this.liveness);
    this.ranges = new Ranges(this.timeline, hooks);
    this.occupancy = new Occupancy(this.timeline, this.ranges);
    this.splitter = new RegionSplitter(this.timeline, this.ranges, this.occupancy);
    this.rewriter = new Rewriter(this.timeline, this.liveness, this.ranges, hooks);
    this.bankOfClass = Uint8Array.from(this.mir.registerFile.classes, (registerClass) => registerClass.bank);
  }

  run(): void {
    const { ranges, queue } = this;
    this.timeline.compute();
    this.liveness.compute();
    this.coalescer.run();
    ranges.build(this.liveness, this.coalescer.variableOf);
    this.occupancy.reset();
    this.handedOut.fill(0);
    this.splitter.reset();
    this.rewriter.reset();
    this.budget = BASE_BUDGET + this.timeline.indexCount * BUDGET_PER_INSTRUCTION;
    queue.length = 0;

    const wholeCount = ranges.count;
    for (let range = 1; range < wholeCount; range++) {
      if (this.liveness.isHomed[ranges.variable[range]] !== 0) this.rewriter.noteSplit(range);
      if (!ranges.isLocal(range)) this.enqueue(range);
    }
    this.drain(Priority.Hinted);
    this.allocateLocals(wholeCount, 1);
    this.drain(Priority.Usual);
    this.allocateLocals(wholeCount, 0);
    this.drain(Priority.Waiting);
    this.rewriter.run();
  }

  /** After a run: where a virtual register that is live into the block is there. A physical one, `~slot`, or 0. */
  placeOnEntry(register: Register, block: number): number {
    const { ranges, timeline } = this;
    const variable = this.coalescer.variableOf[register];
    const position = timeline.start[timeline.rankOfBlock[block]];
    const whole = ranges.whole[variable];
    if (!ranges.includes(whole, position)) return 0;
    for (let range = whole; range !== NO_RANGE; range = ranges.nextSibling[range])
      if (ranges.register[range] !== Registers.None && ranges.includes(range, position)) return ranges.register[range];
    return ranges.recipe[variable] === 0 ? ~this.rewriter.slots.of(variable) : 0;
  }

  /** Selection numbers registers in the order of their last uses, which is a good one for intervals. */
  private allocateLocals(wholeCount: number, hinted: number): void {
    const ranges = this.ranges;
    for (let range = 1; range < wholeCount; range++) {
      if (ranges.isHinted[ranges.variable[range]] === hinted && ranges.isLocal(range)) this.allocate(range);
    }
  }

  private enqueue(range: Range): void {
    const ranges = this.ranges;
    const isHinted = ranges.isHinted[ranges.variable[range]] !== 0;
    this.queue.push(range, (isHinted ? Priority.Hinted : Priority.Usual) + ranges.size[range]);
  }

  /** The costliest of the waiting ranges gets the first pick of what is left. */
  private postpone(range: Range): void {
    this.ranges.stage[range] ||= Stage.FirstRegion;
    this.queue.push(range, 1 - 1 / (1 + this.ranges.cost[range]));
  }

  private drain(priority: Priority): void {
    while (this.queue.hasAtLeast(priority)) this.allocate(this.queue.pop());
  }

  private allocate(range: Range): void {
    const { ranges, occupancy } = this;
    const file = this.mir.registerFile;
    const bank = this.bankOfClass[this.mir.registerClass[ranges.variable[range]]];
    occupancy.prepare(bank);
    if (occupancy.work > this.budget && ranges.size[range] > SHORT_RANGE) return this.splitIntoClusters(range, bank);
    const free = occupancy.freeIn(occupancy.busy, bank, range, file.allocatable[bank]);
    const cheap = free & ~this.unsaved(bank);
    if (cheap !== 0) occupancy.assign(range, this.choose(range, bank, cheap));
    else this.allocateScarce(range, bank, free);
  }

  /** The callee-saved registers that the function does not have to save so far. */
  private unsaved(bank: number): number {
    return this.mir.registerFile.calleeSaved[bank] & ~this.occupancy.used[bank];
  }

  private allocateScarce(range: Range, bank: number, free: number): void {
    const { ranges, occupancy } = this;
    const stage: Stage = ranges.stage[range];
    const isWorthSaving = ranges.cost[range] >= SAVING_COST && ranges.recipe[ranges.variable[range]] === 0;
    if (free !== 0 && isWorthSaving) return occupancy.assign(range, lowestRegister(bank, free));
    const mayEvict =
      stage === Stage.Whole
        ? ranges.cost[range] >= ranges.size[range] * LEAST_DENSITY_TO_EVICT
        : stage >= Stage.Cluster;
    let emptied = mayEvict ? this.evictFor(range, bank) : Registers.None;
    if (stage === Stage.Minimal && free !== 0) emptied ||= lowestRegister(bank, free);
    if (emptied !== Registers.None) return occupancy.assign(range, emptied);
    if (stage === Stage.Minimal) throw new UnsupportedError('an instruction that needs more registers than there are');
    if (stage === Stage.Whole) this.postpone(range);
    else if (!this.isWorthSearch(range) || !this.splitIntoRegions(range, bank)) this.splitIntoClusters(range, bank);
  }

  private choose(range: Range, bank: number, free: number): Register {
    const savings = this.savings;
    let hints = this.findHints(range, bank) & free;
    if (hints === 0) return this.chooseAmong(bank, free & ~this.mir.registerFile.calleeSaved[bank] || free);
    let best = lowestRegister(bank, hints);
    while ((hints &= hints - 1) !== 0) {
      const register = lowestRegister(bank, hints);
      if (savings[register & 31] > savings[best & 31]) best = register;
    }
    return best;
  }

  private chooseAmong(bank: number, free: number): Register {
    if (!this.mir.registerFile.spreadsValues) return lowestRegister(bank, free);
    if ((free & ~this.handedOut[bank]) === 0) this.handedOut[bank] &= ~free;
    const register = lowestRegister(bank, free & ~this.handedOut[bank]);
    this.handedOut[bank] |= bitOf(register);
    return register;
  }

  /** The registers at the other ends of the range's copies and ties. Fills in their `savings`. */
  private findHints(range: Range, bank: number): number {
    const { ranges, timeline, savings } = this;
    const { registers, opcode, traits } = this.mir;
    const uses = ranges.uses.items;
    let hints = 0;
    for (let position = ranges.firstUse[range], end = ranges.endUse[range]; position < end; position++) {
      const use = uses[position];
      const instruction = timeline.instruction[use >> Use.IndexShift];
      const trait = traits[opcode[instruction]];
      if (opcode[instruction] !== Pseudo.Copy && (trait & MachineTrait.Tied) === 0) continue;
      const tiedSources = (trait & MachineTrait.Commutative) === 0 ? 2 : 6;
      if ((use & (tiedSources | Use.Writes)) === 0) continue;
      const other = registers[instruction * REGISTER_SLOTS + (use & Use.Writes)];
      if (bankOf(other) !== bank) continue;
      if ((hints & bitOf(other)) === 0) savings[other & 31] = 0;
      savings[other & 31] += timeline.costAt(use >> Use.IndexShift);
      hints |= bitOf(other);
    }
    return hints;
  }

  /** Empties the register whose heaviest range in the way is lightest, if that is lighter than this one. */
  private evictFor(range: Range, bank: number): Register {
    const { ranges, occupancy } = this;
    let limit = ranges.weight(range);
    if (limit === 0) return Registers.None;
    const allowed = this.mir.registerFile.allocatable[bank] & ~this.unsaved(bank);
    let best = Registers.None;
    for (let rest = occupancy.freeIn(occupancy.fixed, bank, range, allowed); rest !== 0; rest &= rest - 1) {
      const register = lowestRegister(bank, rest);
      const weight = this.visitOwners(range, register, limit, Visit.Weigh);
      if (weight >= limit) continue;
      best = register;
      limit = weight;
    }
    if (best !== Registers.None) this.visitOwners(range, best, Infinity, Visit.Evict);
    return best;
  }

  /** Returns the greatest weight among the ranges in the way, or the first that reaches `limit`. */
  private visitOwners(range: Range, register: Register, limit: number, visit: Visit): number {
    const { ranges, occupancy } = this;
    const { busy } = occupancy;
    const intervals = ranges.intervals.items;
    const owners = occupancy.ownersOf(register);
    const base = occupancy.base(bankOf(register));
    const bit = bitOf(register);
    let heaviest = 0;
    let last = NO_RANGE;
    for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
      const end = intervals[interval + 1];
      for (let position = intervals[interval]; position < end; position++) {
        if ((busy[base + position] & bit) === 0 || owners[position] === last) continue;
        last = owners[position];
        heaviest = Math.max(heaviest, ranges.weight(last));
        if (heaviest >= limit) {
          occupancy.work += position - intervals[interval];
          return heaviest;
        }
        if (visit === Visit.Weigh) continue;
        occupancy.release(last);
        if (visit === Visit.Evict) this.enqueue(last);
        else this.postpone(last);
      }
      occupancy.work += end - intervals[interval];
    }
    return heaviest;
  }

  private isWorthSearch(range: Range): boolean {
    const { cost, size, stage } = this.ranges;
    if (stage[range] >= Stage.Blocks || this.ranges.isLocal(range)) return false;
    const stake = stage[range] === Stage.FirstRegion ? cost[range] : cost[range] * LEFTOVER_SHARE;
    return stake * stake >= size[range] * LEAST_STAKE_TO_SEARCH;
  }

  private splitIntoRegions(range: Range, bank: number): boolean {
    const { ranges, splitter, savings } = this;
    const hints = this.findHints(range, bank);
    const unsaved = this.unsaved(bank);
    for (let index = 0; index < 32; index++) {
      if ((hints & (1 << index)) === 0) savings[index] = 0;
      savings[index] = savings[index] / 2 - ((unsaved & (1 << index)) === 0 ? 0 : SAVING_COST * 2);
    }
    const register = splitter.choose(range, bank, this.mir.registerFile.allocatable[bank], savings);
    if (register === Registers.None) return false;
    this.rewriter.noteSplit(range);
    splitter.split(range, bank, register, ranges.stage[range] + 1);
    if (splitter.displaces) this.visitOwners(splitter.inside, register, Infinity, Visit.Displace);
    this.occupancy.assign(splitter.inside, register);
    if (splitter.outside !== NO_RANGE && ranges.cost[splitter.outside] > 0) this.postpone(splitter.outside);
    return true;
  }

  /** Leaves the range in memory but for runs of uses within one block, as long as a register is free for them. */
  private splitIntoClusters(range: Range, bank: number): void {
    const { ranges, timeline, occupancy } = this;
    const usable = this.mir.registerFile.allocatable[bank] & ~this.unsaved(bank);
    const base = occupancy.base(bank);
    const endUse = ranges.endUse[range];
    let interval = ranges.firstInterval[range];
    this.rewriter.noteSplit(range);
    for (let first = ranges.firstUse[range]; first < endUse;) {
      const from = startOfUse(ranges.uses.at(first));
      while (ranges.intervals.at(interval + 1) <= from) interval += 2;
      const rank = timeline.rank[from >> 1];
      let limit = ranges.intervals.at(interval + 1);
      // What is live on exit must be back in memory before the block can be left.
      if (limit >= timeline.start[rank + 1]) limit = timeline.lastGap(rank, ranges.intervals.at(interval));
      let to = endOfUse(ranges.uses.at(first));
      let free = usable & ~unionOf(occupancy.busy, base + from, base + to);
      let end = first + 1;
      for (; end < endUse && endOfUse(ranges.uses.at(end)) <= limit; end++) {
        const further = endOfUse(ranges.uses.at(end));
        if (further - to > SHORT_RANGE) break;
        const stillFree = free & ~unionOf(occupancy.busy, base + to, base + further);
        if (stillFree === 0) break;
        occupancy.work += further - to;
        free = stillFree;
        to = further;
      }
      if (end > first + 1 || !this.rewriter.tryInMemory(ranges.variable[range], ranges.uses.at(first))) {
        const cluster = ranges.open(ranges.variable[range], end > first + 1 ? Stage.Cluster : Stage.Minimal);
        ranges.addInterval(cluster, from, to);
        for (; first < end; first++) ranges.addUse(cluster, ranges.uses.at(first));
        if (free === 0) this.enqueue(cluster);
        else occupancy.assign(cluster, this.choose(cluster, bank, free));
      }
      first = end;
    }
  }
}
