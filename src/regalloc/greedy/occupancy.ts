/**
 * Which registers are taken at each position, as one word for each bank. The union over a range answers for all
 * registers at once, which is what makes the common question cheap.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { MachineTrait, REGISTER_SLOTS } from '../../mir/machine-function.js';
import { Registers, bankOf, bitOf, type Register } from '../../mir/registers.js';
import { Stage, endOfUse, startOfUse, type Range, type Ranges } from './ranges.js';
import type { Timeline } from './timeline.js';

export function unionOf(words: Int32Array, word: number, end: number): number {
  let set = 0;
  for (; word + 4 <= end; word += 4) set |= words[word] | words[word + 1] | words[word + 2] | words[word + 3];
  for (; word < end; word++) set |= words[word];
  return set;
}

/** A search for a free register looks whether any is left after so many positions. */
const STRIDE = 64;

export class Occupancy {
  /** The registers that instructions name themselves. A bank's words start at `base(bank)`. */
  fixed: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Those, and the ones that ranges hold. */
  busy: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Like `busy`, but without the stretches between the uses of a range that could still be split around them. */
  active: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By bank, the registers that have been handed out or are written under their own name. */
  readonly used = new Int32Array(Registers.Banks);
  /** How many positions have been looked at. */
  work = 0;

  /** By register and position: the range that holds it, where it is busy but not fixed. */
  private readonly owners: Int32Array[] = Array.from({ length: Registers.FirstVirtual }, () => new Int32Array(0));
  private positionCount = 0;
  private preparedBanks = 0;
  /** The banks for which `active` is kept. */
  private activeBanks = 0;

  constructor(
    private readonly timeline: Timeline,
    private readonly ranges: Ranges,
  ) {}

  reset(): void {
    this.positionCount = this.timeline.indexCount * 2;
    this.preparedBanks = this.activeBanks = this.work = 0;
    const words = this.positionCount * (this.timeline.mir.registerFile.bankLimit - 1);
    this.fixed = scratch(this.fixed, words);
    this.busy = scratch(this.busy, words);
    this.active = scratch(this.active, words);
  }

  /** Must come before any other question about the bank. Many functions never need their second one. */
  prepare(bank: number): void {
    if ((this.preparedBanks & (1 << bank)) === 0) this.markFixed(bank);
  }

  /** Must come before `active` is read, which few functions need. */
  prepareActive(bank: number): void {
    if ((this.activeBanks & (1 << bank)) !== 0) return;
    const { ranges } = this;
    const base = this.base(bank);
    this.activeBanks |= 1 << bank;
    this.active.set(this.fixed.subarray(base, base + this.positionCount), base);
    for (let range = 1; range < ranges.count; range++)
      if (bankOf(ranges.register[range]) === bank) this.flipActive(range);
  }

  base(bank: number): number {
    return (bank - 1) * this.positionCount;
  }

  /** Those of the `candidates` that are nowhere in `fixed`, or `busy`, within the range. */
  freeIn(words: Int32Array, bank: number, range: Range, candidates: number): number {
    const { firstInterval, endInterval } = this.ranges;
    const intervals = this.ranges.intervals.items;
    const base = this.base(bank);
    for (let interval = firstInterval[range]; interval < endInterval[range] && candidates !== 0; interval += 2) {
      const end = base + intervals[interval + 1];
      for (let word = base + intervals[interval]; word < end && candidates !== 0; word += STRIDE) {
        const stop = Math.min(word + STRIDE, end);
        candidates &= ~unionOf(words, word, stop);
        this.work += stop - word;
      }
    }
    return candidates;
  }

  ownersOf(register: Register): Int32Array {
    return this.owners[register];
  }

  assign(range: Range, register: Register): void {
    const { ranges, busy } = this;
    const intervals = ranges.intervals.items;
    const bank = bankOf(register);
    const base = this.base(bank);
    const bit = bitOf(register);
    if (this.owners[register].length < this.positionCount)
      this.owners[register] = scratch(this.owners[register], this.positionCount);
    const owners = this.owners[register];
    for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
      for (let position = intervals[interval], end = intervals[interval + 1]; position < end; position++) {
        busy[base + position] |= bit;
        owners[position] = range;
      }
    }
    this.used[bank] |= bit;
    ranges.register[range] = register;
    ranges.rename(range, register);
    if ((this.activeBanks & (1 << bank)) !== 0) this.flipActive(range);
  }

  release(range: Range): void {
    const { ranges, busy } = this;
    const intervals = ranges.intervals.items;
    const base = this.base(bankOf(ranges.register[range]));
    const others = ~bitOf(ranges.register[range]);
    for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
      for (let word = base + intervals[interval], end = base + intervals[interval + 1]; word < end; word++)
        busy[word] &= others;
    }
    this.work += ranges.size[range];
    if ((this.activeBanks & (1 << bankOf(ranges.register[range]))) !== 0) this.flipActive(range);
    ranges.register[range] = Registers.None;
    ranges.rename(range, ranges.variable[range]);
  }

  private flipActive(range: Range): void {
    const { ranges, active } = this;
    const base = this.base(bankOf(ranges.register[range]));
    const bit = bitOf(ranges.register[range]);
    if (ranges.stage[range] >= Stage.Blocks) {
      const intervals = ranges.intervals.items;
      for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2)
        for (let position = intervals[interval]; position < intervals[interval + 1]; position++)
          active[base + position] ^= bit;
      return;
    }
    const uses = ranges.uses.items;
    for (let use = ranges.firstUse[range]; use < ranges.endUse[range]; use++)
      for (let position = startOfUse(uses[use]); position < endOfUse(uses[use]); position++)
        active[base + position] ^= bit;
  }

  /** Physical registers are live only within a block, or from its start. No range of the bank has one yet. */
  private markFixed(bank: number): void {
    const { mir, instruction: instructions, constrained, lateSlots, start, rank } = this.timeline;
    const { registers, effects } = mir;
    const { fixed } = this;
    const base = this.base(bank);
    fixed.fill(0, base, base + this.positionCount);
    let live = 0;
    let written = 0;
    for (let place = constrained.length - 1; place >= 0; place--) {
      const index = constrained.items[place];
      const instruction = instructions[index];
      const first = instruction * REGISTER_SLOTS;
      let writes = bankOf(registers[first]) === bank ? bitOf(registers[first]) : 0;
      let reads = 0;
      let lateReads = 0;
      if (effects[instruction] !== 0) {
        writes |= mir.implicitWrites(instruction, bank);
        reads = mir.implicitReads(instruction, bank);
        if ((mir.traits[mir.opcode[instruction]] & (MachineTrait.Tied | MachineTrait.EarlyClobber)) !== 0)
          lateReads = reads;
      }
      for (let slot = 1; slot < REGISTER_SLOTS; slot++) {
        const source = registers[first + slot];
        if (source === Registers.None || bankOf(source) !== bank) continue;
        reads |= bitOf(source);
        if (((lateSlots[index] >> slot) & 1) !== 0) lateReads |= bitOf(source);
      }
      fixed[base + index * 2 + 1] = live | writes | lateReads;
      written |= writes;
      live = (live & ~writes) | reads;
      if (live === 0) continue;
      const label = start[rank[index]];
      const from = Math.max(label, place === 0 ? 0 : constrained.items[place - 1] * 2 + 2);
      for (let position = from; position <= index * 2; position++) fixed[base + position] = live;
      if (from === label) live = 0;
    }
    this.busy.set(fixed.subarray(base, base + this.positionCount), base);
    this.used[bank] = written;
    this.preparedBanks |= 1 << bank;
  }
}
