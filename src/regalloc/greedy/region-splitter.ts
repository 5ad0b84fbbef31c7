/**
 * Finds the part of a range that is best kept in a register which is not free for all of it.
 *
 * The range is cut at block boundaries into *spans*, and each bundle that it crosses is a *node* to be put either in
 * the register or out of it. A span with uses gives its nodes a *bias* towards the register, since that saves a load or
 * a store; one in which the register is taken biases them away. A span with neither *links* its two nodes, at the price
 * of a move if they differ. The best choice is a minimum cut, and one sweep comes close to it: links are taken from
 * the heaviest down, and each is cut if both sides can pay for that out of opposite biases, and else contracted.
 *
 * Where that leaves much to be gained, the search is repeated as if registers were free between the uses of their
 * holders, who are then to be split in turn. Each cut costs them a move as well.
 */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Registers, bitOf, lowestRegister, type Register } from '../../mir/registers.js';
import { unionOf, type Occupancy } from './occupancy.js';
import { NO_RANGE, Use, startOfUse, type Range, type Ranges, type Stage } from './ranges.js';
import { findRoot, type Timeline } from './timeline.js';

const enum Span {
  From,
  To,
  Rank,
  /** Nodes, or 0 where the span starts or ends within its block. */
  Entry,
  Exit,
  FirstUse,
  EndUse,
  /** The registers that are taken somewhere in the span. */
  Taken,
  /** Those taken before its first use is over, and from its last use on. */
  TakenEarly,
  TakenLate,
  /** Those that cannot hold it at all on entry, and on exit. */
  TakenAtEntry,
  TakenAtExit,
  Width,
}

const IMPOSSIBLE = -1e30;
/** Others are displaced if that gains this much and a quarter more than the best free register does. */
const LEAST_GAIN_TO_DISPLACE = 4;
const DISPLACING_MARGIN = 1.25;
/** The second search is made only if so much more is within reach, which takes a loop. */
const LEAST_STAKE_TO_DISPLACE = 16;
/** How much of the cost of a span in which a register is taken counts against its promise. */
const TAKEN_SHARE = 0.03;
const LINK_INDICES = 2 ** 32;

export class RegionSplitter {
  /** After `split`: the part that is to have the register, and the rest, if any. */
  inside: Range = NO_RANGE;
  outside: Range = NO_RANGE;
  /** Whether others hold the register within `inside`. */
  displaces = false;

  private bestGain = 0;
  /** The gain if some register were free throughout. */
  private mostGain = 0;
  private spans: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private spanEnd = 0;
  /** The spans that may be links, lightest first, each below its weight in one number. */
  private links: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private linkCount = 0;
  private nodeOfBundle: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private nodeCount = 0;
  private parent: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private bias: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private isInside: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly promise = new Float64Array(32);
  private readonly bundles = new IntList();
  private readonly chosen = new IntList();

  constructor(
    private readonly timeline: Timeline,
    private readonly ranges: Ranges,
    private readonly occupancy: Occupancy,
  ) {}

  reset(): void {
    this.nodeOfBundle = zeroed(this.nodeOfBundle, this.timeline.rankCount * 2);
  }

  /** Returns the register that gains most, counting its `bonus` by index in the bank, or none if none gains. */
  choose(range: Range, bank: number, candidates: number, bonus: Float64Array): Register {
    const { occupancy } = this;
    this.findSpans(range);
    this.bestGain = 0;
    this.displaces = false;
    const free = this.search(occupancy.busy, bank, candidates, bonus, 1);
    this.bestGain = this.bestGain * DISPLACING_MARGIN + LEAST_GAIN_TO_DISPLACE;
    if (this.mostGain <= this.bestGain + LEAST_STAKE_TO_DISPLACE) return free;
    occupancy.prepareActive(bank);
    const held = this.search(occupancy.active, bank, candidates, bonus, 2);
    this.displaces = held !== Registers.None;
    if (!this.displaces && free !== Registers.None) this.findTaken(occupancy.busy, bank);
    return held || free;
  }

  /** Replaces the range as `choose` has just decided. */
  split(range: Range, bank: number, register: Register, stage: Stage): void {
    this.chosen.clear();
    const { spans, spanEnd, isInside } = this;
    for (let span = 0; span < spanEnd; span += Span.Width) {
      if (isInside[spans[span + Span.Entry]] + isInside[spans[span + Span.Exit]] !== 0)
        this.chooseIntervals(span, bank, bitOf(register));
    }
    this.inside = this.collect(range, true, stage);
    this.outside =
      this.ranges.size[this.inside] === this.ranges.size[range] ? NO_RANGE : this.collect(range, false, stage);
  }

  /** Tries the most promising register, and returns it if it beats `bestGain`. */
  private search(
    words: Int32Array,
    bank: number,
    candidates: number,
    bonus: Float64Array,
    movesPerCut: number,
  ): Register {
    const { isInside, bias, parent, nodeCount, promise } = this;
    this.findTaken(words, bank);
    candidates = this.estimate(candidates, bonus);
    if (candidates === 0) return Registers.None;
    let best = lowestRegister(0, candidates);
    for (let rest = candidates; rest !== 0; rest &= rest - 1) {
      const index = lowestRegister(0, rest);
      if (promise[index] > promise[best]) best = index;
    }
    this.setBiases(1 << best);
    if (this.positiveBias() + bonus[best] <= this.bestGain) return Registers.None;
    const gain = this.cut(1 << best, movesPerCut);
    if (gain <= 0 || gain + bonus[best] <= this.bestGain) return Registers.None;
    this.bestGain = gain + bonus[best];
    for (let node = 1; node < nodeCount; node++) isInside[node] = +(bias[findRoot(parent, node)] > 0);
    return lowestRegister(bank, 1 << best);
  }

  /** Fills in each register's `promise`, a rough guess at its gain. Returns the candidates that could gain at all. */
  private estimate(candidates: number, bonus: Float64Array): number {
    const { spans, spanEnd, promise } = this;
    const costs = this.timeline.cost;
    promise.set(bonus);
    let useful = 0;
    // Neighbouring spans differ in few registers, so each register is charged for a whole run at once.
    let taken = 0;
    let total = 0;
    for (let span = 0; ; span += Span.Width) {
      const next = span < spanEnd ? spans[span + Span.Taken] & candidates : 0;
      for (let changed = taken ^ next; changed !== 0; changed &= changed - 1)
        promise[lowestRegister(0, changed)] += (next & changed & -changed) === 0 ? -total : total;
      if (span === spanEnd) return useful;
      taken = next;
      const cost = costs[spans[span + Span.Rank]];
      total += cost * TAKEN_SHARE;
      if (spans[span + Span.FirstUse] === spans[span + Span.EndUse]) continue;
      const early = spans[span + Span.Entry] === 0 ? 0 : candidates & ~spans[span + Span.TakenEarly];
      const late = spans[span + Span.Exit] === 0 ? 0 : candidates & ~spans[span + Span.TakenLate];
      useful |= early | late;
      for (let rest = early | late; rest !== 0; rest &= rest - 1)
        promise[lowestRegister(0, rest)] += (early & late & rest & -rest) === 0 ? cost : cost * 2;
    }
  }

  private findSpans(range: Range): void {
    const { ranges, bundles } = this;
    const { rank: ranks, start } = this.timeline;
    const intervals = ranges.intervals.items;
    const uses = ranges.uses.items;
    const endUse = ranges.endUse[range];
    let use = ranges.firstUse[range];
    // A block has at most one span at each of its ends.
    this.spans = scratch(this.spans, this.timeline.rankCount * 2 * Span.Width);
    this.links = scratch(this.links, this.timeline.rankCount);
    this.spanEnd = this.linkCount = this.mostGain = 0;
    this.nodeCount = 1;
    for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
      for (let from = intervals[interval], end = intervals[interval + 1]; from < end;) {
        const rank = ranks[from >> 1];
        const to = Math.min(end, start[rank + 1]);
        const firstUse = use;
        while (use < endUse && startOfUse(uses[use]) < to) use++;
        this.addSpan(rank, from, to, firstUse, use);
        from = to;
      }
    }
    while (bundles.length > 0) this.nodeOfBundle[bundles.pop()] = 0;
    if (this.linkCount > 1) this.links.subarray(0, this.linkCount).sort();
    this.parent = scratch(this.parent, this.nodeCount);
    this.bias = scratch(this.bias, this.nodeCount);
    this.isInside = scratch(this.isInside, this.nodeCount);
    this.isInside[0] = 0;
    this.occupancy.work += ranges.size[range] + this.spanEnd;
  }

  private addSpan(rank: number, from: number, to: number, firstUse: number, endUse: number): void {
    const { timeline } = this;
    const entry = from === timeline.start[rank] ? this.nodeOf(timeline.entryBundle(rank)) : 0;
    const exit = to === timeline.start[rank + 1] ? this.nodeOf(timeline.exitBundle(rank)) : 0;
    if (entry === 0 && exit === 0) return;
    const span = this.spanEnd;
    const spans = this.spans;
    this.spanEnd += Span.Width;
    spans[span + Span.From] = from;
    spans[span + Span.To] = to;
    spans[span + Span.Rank] = rank;
    spans[span + Span.Entry] = entry;
    spans[span + Span.Exit] = exit;
    spans[span + Span.FirstUse] = firstUse;
    spans[span + Span.EndUse] = endUse;
    if (firstUse < endUse) this.mostGain += timeline.cost[rank] * (entry === 0 || exit === 0 ? 1 : 2);
    else if (entry === 0 || exit === 0) this.mostGain += timeline.cost[rank] / 2;
    else if (entry !== exit) this.links[this.linkCount++] = timeline.costLevel(rank) * LINK_INDICES + span;
  }

  private findTaken(words: Int32Array, bank: number): void {
    const { spans, spanEnd, timeline, occupancy } = this;
    const base = occupancy.base(bank);
    const uses = this.ranges.uses.items;
    for (let span = 0; span < spanEnd; span += Span.Width) {
      const from = spans[span + Span.From];
      const to = spans[span + Span.To];
      const lastGap = timeline.lastGap(spans[span + Span.Rank], from);
      const taken = unionOf(words, base + from, base + to);
      spans[span + Span.Taken] = spans[span + Span.TakenEarly] = spans[span + Span.TakenLate] = taken;
      spans[span + Span.TakenAtEntry] = words[base + from];
      spans[span + Span.TakenAtExit] = unionOf(words, base + lastGap, base + to);
      if (spans[span + Span.FirstUse] === spans[span + Span.EndUse]) continue;
      const early = (uses[spans[span + Span.FirstUse]] >> Use.IndexShift) * 2 + 2;
      const late = Math.min((uses[spans[span + Span.EndUse] - 1] >> Use.IndexShift) * 2, lastGap);
      spans[span + Span.TakenEarly] = unionOf(words, base + from, base + Math.min(early, to));
      spans[span + Span.TakenLate] = unionOf(words, base + Math.max(late, from), base + to);
    }
  }

  private nodeOf(bundle: number): number {
    if (this.nodeOfBundle[bundle] !== 0) return this.nodeOfBundle[bundle];
    this.bundles.push(bundle);
    return (this.nodeOfBundle[bundle] = this.nodeCount++);
  }

  private setBiases(bit: number): void {
    const { spans, spanEnd, bias, parent, nodeCount } = this;
    const costs = this.timeline.cost;
    for (let node = 0; node < nodeCount; node++) bias[(parent[node] = node)] = 0;
    for (let span = 0; span < spanEnd; span += Span.Width) {
      const entry = spans[span + Span.Entry];
      const exit = spans[span + Span.Exit];
      const isUnused = spans[span + Span.FirstUse] === spans[span + Span.EndUse];
      if (isUnused && entry !== 0 && exit !== 0 && (spans[span + Span.Taken] & bit) === 0) continue;
      const cost = costs[spans[span + Span.Rank]];
      // Where an unused span ends within its block, another range of the variable takes over, by a move at best.
      const gain = isUnused ? cost / 2 : cost;
      if ((spans[span + Span.TakenEarly] & bit) === 0) bias[entry] += gain;
      else bias[entry] += (spans[span + Span.TakenAtEntry] & bit) === 0 ? -cost : IMPOSSIBLE;
      if ((spans[span + Span.TakenLate] & bit) === 0) bias[exit] += gain;
      else bias[exit] += (spans[span + Span.TakenAtExit] & bit) === 0 ? -cost : IMPOSSIBLE;
    }
  }

  /** Leaves a positive bias at the root of each node that is to be in the register, and returns the gain. */
  private cut(bit: number, movesPerCut: number): number {
    const { spans, links, bias, parent } = this;
    const costs = this.timeline.cost;
    for (let link = this.linkCount - 1; link >= 0; link--) {
      const span = links[link] >>> 0;
      if ((spans[span + Span.Taken] & bit) !== 0) continue;
      const one = findRoot(parent, spans[span + Span.Entry]);
      const other = findRoot(parent, spans[span + Span.Exit]);
      if (one === other) continue;
      const cost = costs[spans[span + Span.Rank]] * movesPerCut;
      const high = bias[one] > bias[other] ? one : other;
      const low = one + other - high;
      if (bias[high] > cost && bias[low] <= -cost) {
        bias[high] -= cost;
        bias[low] += cost;
      } else {
        bias[high] += bias[low];
        bias[low] = 0;
        parent[low] = high;
      }
    }
    return this.positiveBias();
  }

  private positiveBias(): number {
    const { bias, nodeCount } = this;
    let total = 0;
    for (let node = 1; node < nodeCount; node++) if (bias[node] > 0) total += bias[node];
    return total;
  }

  /** The register is kept from the entry for as many uses as it stays free, and likewise back from the exit. */
  private chooseIntervals(span: number, bank: number, bit: number): void {
    const { spans, timeline, chosen } = this;
    const from = spans[span + Span.From];
    const to = spans[span + Span.To];
    const entry = spans[span + Span.Entry];
    const exit = spans[span + Span.Exit];
    const enters = this.isInside[entry] !== 0;
    const leaves = this.isInside[exit] !== 0;
    if ((spans[span + Span.Taken] & bit) === 0 && (enters || entry === 0) && (leaves || exit === 0)) {
      if (chosen.length > 0 && chosen.last() === from) chosen.pop();
      else chosen.push(from);
      chosen.push(to);
      return;
    }
    const busy = this.displaces ? this.occupancy.active : this.occupancy.busy;
    const base = this.occupancy.base(bank);
    const uses = this.ranges.uses.items;
    const rank = spans[span + Span.Rank];
    const lastGap = exit === 0 ? timeline.branchGap[rank] : timeline.lastGap(rank, from);
    if (enters) {
      let limit = from;
      while (limit < Math.min(to, lastGap) && (busy[base + limit] & bit) === 0) limit++;
      let end = from + 2;
      for (let use = spans[span + Span.FirstUse]; use < spans[span + Span.EndUse]; use++) {
        const after = (uses[use] >> Use.IndexShift) * 2 + 2;
        if (after <= limit) end = after;
      }
      chosen.push(from);
      chosen.push(end);
    }
    if (!leaves) return;
    let limit = to;
    while (limit > from && (busy[base + limit - 1] & bit) === 0) limit--;
    let start = lastGap;
    for (let use = spans[span + Span.EndUse] - 1; use >= spans[span + Span.FirstUse]; use--) {
      const before = (uses[use] >> Use.IndexShift) * 2;
      if (before >= limit) start = Math.min(start, before);
    }
    chosen.push(start);
    chosen.push(to);
  }

  /** Makes a range of what lies within the chosen intervals, or of what does not. */
  private collect(range: Range, isInside: boolean, stage: Stage): Range {
    const { ranges, chosen } = this;
    const part = ranges.open(ranges.variable[range], stage);
    let next = 0;
    for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
      let from = ranges.intervals.at(interval);
      const to = ranges.intervals.at(interval + 1);
      for (; next < chosen.length && chosen.at(next) < to; next += 2) {
        if (isInside) ranges.addInterval(part, chosen.at(next), chosen.at(next + 1));
        else if (from < chosen.at(next)) ranges.addInterval(part, from, chosen.at(next));
        from = chosen.at(next + 1);
      }
      if (!isInside && from < to) ranges.addInterval(part, from, to);
    }
    next = 0;
    for (let position = ranges.firstUse[range]; position < ranges.endUse[range]; position++) {
      const use = ranges.uses.at(position);
      while (next < chosen.length && chosen.at(next) <= startOfUse(use)) next++;
      if (((next & 1) !== 0) === isInside) ranges.addUse(part, use);
    }
    return part;
  }
}
