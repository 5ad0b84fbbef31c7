/**
 * Software pipelining of allocated code, after B. R. Rau, "Iterative Modulo Scheduling" (1994).
 *
 * Iterations start an *interval* apart. For each interval from a lower bound up, operations are placed highest first in
 * a table of that many rows. One that finds no room evicts those in its way, and any placement evicts the successors
 * that it makes too early, until all are placed or a budget is spent. Registers are not renamed, so a value must be read
 * before the next iteration's write lands: that is an edge like any other.
 *
 * A plain list schedule of the body, repeated as soon as it can be, is both the upper bound and the last resort.
 */
import { Dependences, Edge, MAX_NODES, NO_EDGE } from './dependences.js';
import { Choice, Footprints } from './footprints.js';
import { ListScheduler } from './list-scheduler.js';
import { delayOf, measureDepths, measureHeights, recurrenceBound, resourceBound } from './loop-bounds.js';
import type { ExposedModel } from './model.js';
import type { Operation, Operations, Segment } from './operations.js';
import { Reservations } from './reservations.js';

export interface LoopSchedule {
  interval: number;
  /** How many iterations are under way at once. */
  stageCount: number;
}

/** The placements for each operation in one attempt. */
const BUDGET_RATIO = 8;
/** Attempts at one interval differ in their priorities. A cycle matters most to a short loop, which gets more. */
const MAX_ATTEMPTS = 6;
const PLACEMENTS_PER_INTERVAL = 1500;
/** After this many intervals have failed, the steps between them grow. */
const SINGLE_STEPS = 6;
/** How many rows are tried as the first of an iteration, to save stages. */
const MAX_ROTATIONS = 16;

const NOT_YET = -1;

export class ModuloScheduler {
  private readonly footprints: Footprints;
  private readonly graph: Dependences;
  private readonly table: Reservations;
  private readonly listScheduler: ListScheduler;
  private first: Operation = 0;
  private count = 0;
  private maxStages = Infinity;

  private readonly depth = new Int32Array(MAX_NODES);
  private readonly height = new Int32Array(MAX_NODES);
  private readonly priority = new Int32Array(MAX_NODES);
  private readonly isPlaced = new Uint8Array(MAX_NODES);
  /** Where each node was last placed, or `NOT_YET`. */
  private readonly time = new Int32Array(MAX_NODES);
  private readonly rotated = new Int32Array(MAX_NODES);

  private best: LoopSchedule | undefined;
  private readonly bestTime = new Int32Array(MAX_NODES);
  private readonly bestOpcode = new Uint16Array(MAX_NODES);

  constructor(model: ExposedModel) {
    this.footprints = new Footprints(model);
    this.graph = new Dependences(this.footprints);
    this.table = new Reservations(this.footprints);
    this.listScheduler = new ListScheduler(this.footprints);
  }

  /**
   * The operations are a loop's body, without its branch and counter. A loop that runs only a few times can have no more
   * than `maxStages`, which is at least 1. It fails only if there are no operations, or more than `MAX_NODES`.
   */
  run(code: Operations, first: Operation, end: Operation, maxStages = Infinity): LoopSchedule | undefined {
    const { footprints, graph } = this;
    if (end === first || end - first > MAX_NODES) return undefined;
    this.first = first;
    this.count = end - first;
    this.maxStages = maxStages;
    this.best = undefined;
    footprints.begin(code);
    footprints.describe(first, end, false);
    graph.build(first, end);
    graph.addCarried();

    const leastByResources = resourceBound(footprints, first, end);
    let best = this.repeatListSchedule(leastByResources);
    const least = recurrenceBound(graph, leastByResources, best.interval, this.depth);
    for (let interval = least, tries = 0; interval <= best.interval; interval += Math.max(1, tries - SINGLE_STEPS)) {
      const fewestStages = this.fewestStages(interval);
      if (fewestStages === Infinity || fewestStages > maxStages) continue;
      best = this.tryInterval(interval, fewestStages, best);
      tries++;
    }
    code.cycle.set(this.bestTime.subarray(0, this.count), first);
    code.opcode.set(this.bestOpcode.subarray(0, this.count), first);
    return best;
  }

  private repeatListSchedule(least: number): LoopSchedule {
    const { graph, time, first, count, listScheduler } = this;
    const edges = graph.edges.items;
    listScheduler.begin();
    listScheduler.place(first, first + count, false);
    time.set(this.footprints.code.cycle.subarray(first, first + count));
    let interval = Math.max(least, Math.ceil(listScheduler.issueEnd / this.maxStages));
    for (let edge: number = Edge.Width; edge < graph.edges.length; edge += Edge.Width) {
      const distance = edges[edge + Edge.Distance];
      const lead = time[edges[edge + Edge.Source]] + edges[edge + Edge.Latency] - time[edges[edge + Edge.Target]];
      if (distance > 0) interval = Math.max(interval, Math.ceil(lead / distance));
    }
    while (!this.foldsInto(interval)) interval++;
    return this.keepIfBetter(interval);
  }

  /** Whether the operations, at their times and in their slots, leave each other room at that interval. */
  private foldsInto(interval: number): boolean {
    const { table, time, first } = this;
    const { chosen } = this.footprints;
    table.clear(interval);
    for (let node = 0; node < this.count; node++) {
      if (!table.fits(chosen[first + node], time[node])) return false;
      table.place(first + node, chosen[first + node], time[node]);
    }
    return true;
  }

  /** What the longest path needs. Fills `depth`. */
  private fewestStages(interval: number): number {
    if (!measureDepths(this.graph, interval, this.depth)) return Infinity;
    return Math.floor(Math.max(...this.depth.subarray(0, this.count)) / interval) + 1;
  }

  /** Returns the best schedule so far. */
  private tryInterval(interval: number, fewestStages: number, best: LoopSchedule): LoopSchedule {
    const { count, priority } = this;
    measureHeights(this.graph, interval, this.height);
    const attempts = Math.min(MAX_ATTEMPTS, Math.ceil(PLACEMENTS_PER_INTERVAL / (count * BUDGET_RATIO)));
    for (
      let attempt = 0;
      attempt < attempts && (best.interval > interval || best.stageCount > fewestStages);
      attempt++
    ) {
      for (let node = 0; node < count; node++) priority[node] = this.priorityOf(node, attempt);
      if (this.placeAll(interval)) best = this.keepIfBetter(interval);
    }
    return best;
  }

  /** By height; then in the order of the source, which its author may have meant; then by height with some noise. */
  private priorityOf(node: number, attempt: number): number {
    if (attempt === 1) return -node;
    const noise = attempt === 0 ? 0 : (Math.imul((node + 1) * (2 * attempt + 1), 0x9e3779b1) >>> 16) % (2 * attempt);
    return this.height[node] + noise;
  }

  private placeAll(interval: number): boolean {
    const { count, isPlaced, priority } = this;
    this.table.clear(interval);
    isPlaced.fill(0, 0, count);
    this.time.fill(NOT_YET, 0, count);
    for (let budget = count * BUDGET_RATIO; budget >= 0; budget--) {
      let next = NOT_YET;
      for (let node = 0; node < count; node++)
        if (isPlaced[node] === 0 && (next === NOT_YET || priority[node] > priority[next])) next = node;
      if (next === NOT_YET) return true;
      if (!this.placeNode(next, interval, budget)) return false;
    }
    return false;
  }

  private placeNode(node: number, interval: number, turn: number): boolean {
    const { graph, table, time, isPlaced } = this;
    const edges = graph.edges.items;
    let earliest = this.depth[node];
    for (let edge = graph.firstIn[node]; edge !== NO_EDGE; edge = edges[edge + Edge.NextIn]) {
      const source = edges[edge + Edge.Source];
      if (isPlaced[source] !== 0) earliest = Math.max(earliest, time[source] + delayOf(edges, edge, interval));
    }
    let cycle = earliest;
    while (cycle < earliest + interval && !table.tryPlace(this.first + node, cycle)) cycle++;
    if (cycle === earliest + interval) {
      // Never where it was before, or two operations could evict each other for ever.
      cycle = Math.max(earliest, time[node] + 1);
      if (!this.force(node, cycle, turn)) return false;
    }
    time[node] = cycle;
    for (let edge = graph.firstOut[node]; edge !== NO_EDGE; edge = edges[edge + Edge.NextOut]) {
      const target = edges[edge + Edge.Target];
      if (isPlaced[target] !== 0 && time[target] < cycle + delayOf(edges, edge, interval)) this.evict(target);
    }
    isPlaced[node] = 1;
    return true;
  }

  /** Evicts what is in the way of one of the node's alternatives, which take turns. Fails if none can ever fit. */
  private force(node: number, cycle: number, turn: number): boolean {
    const { footprints, table, first } = this;
    const start = footprints.firstChoice[first + node];
    const end = footprints.choiceEnd[first + node];
    let usable = 0;
    for (let choice = start; choice < end; choice = footprints.nextChoice(choice))
      if (!table.meetsItself(choice)) usable++;
    if (usable === 0) return false;
    let choice = start;
    for (let skips = turn % usable; table.meetsItself(choice) || skips-- > 0;) choice = footprints.nextChoice(choice);
    for (let other = 0; other < this.count; other++)
      if (this.isPlaced[other] !== 0 && table.obstructs(first + other, choice, cycle)) this.evict(other);
    table.place(first + node, choice, cycle);
    return true;
  }

  private evict(node: number): void {
    this.table.release(this.first + node);
    this.isPlaced[node] = 0;
  }

  /** Keeps the schedule in `time`, with as few stages as its rows allow, if it beats the best. Returns the best. */
  private keepIfBetter(interval: number): LoopSchedule {
    const { count, rotated } = this;
    const { choices, chosen } = this.footprints;
    const start = Math.min(...this.time.subarray(0, count));
    let { best } = this;
    for (let rotation = 0; rotation < Math.min(interval, MAX_ROTATIONS); rotation++) {
      this.compact(interval, start + rotation);
      const times = rotated.subarray(0, count);
      const least = Math.min(...times);
      const stageCount = Math.floor((Math.max(...times) - least) / interval) + 1;
      const isBetter = best === undefined || (interval - best.interval || stageCount - best.stageCount) < 0;
      if (isBetter && stageCount <= this.maxStages) {
        best = { interval, stageCount };
        for (let node = 0; node < count; node++) {
          this.bestTime[node] = rotated[node] - least;
          this.bestOpcode[node] = choices.at(chosen[this.first + node] + Choice.Opcode);
        }
      }
      if (stageCount === 1) break;
    }
    return (this.best = best as LoopSchedule);
  }

  /** Fills `rotated` with the least times from `origin` on that keep each operation in its row of the table. */
  private compact(interval: number, origin: number): void {
    const { graph, rotated, time } = this;
    const edges = graph.edges.items;
    for (let node = 0; node < this.count; node++) rotated[node] = (time[node] - origin + interval) % interval;
    for (let changed = true; changed;) {
      changed = false;
      for (let edge: number = Edge.Width; edge < graph.edges.length; edge += Edge.Width) {
        const target = edges[edge + Edge.Target];
        const shortfall = rotated[edges[edge + Edge.Source]] + delayOf(edges, edge, interval) - rotated[target];
        if (shortfall <= 0) continue;
        rotated[target] += Math.ceil(shortfall / interval) * interval;
        changed = true;
      }
    }
  }
}

/**
 * Appends the code of a scheduled loop, as fixed segments without successors. For n iterations, which must be at least
 * `stageCount`, the kernel runs n - stageCount + 1 times.
 */
export function expandLoop(
  code: Operations,
  first: Operation,
  end: Operation,
  { interval, stageCount }: LoopSchedule,
): [prologue: Segment, kernel: Segment, epilogue: Segment] {
  /** What `stageCount` iterations issue from cycle `start` until `stop`. */
  const slice = (start: number, stop: number): Segment => {
    const firstCopy = code.count;
    let length = 0;
    for (let iteration = 0; iteration < stageCount; iteration++) {
      for (let operation = first; operation < end; operation++) {
        const cycle = iteration * interval + code.cycle[operation];
        if (cycle < start || cycle >= stop) continue;
        const copy = code.repeat(operation);
        code.cycle[copy] = cycle - start;
        length = Math.max(length, cycle - start + 1);
      }
    }
    if (stop !== Infinity) length = stop - start;
    return {
      first: firstCopy,
      end: code.count,
      endsInTransfer: false,
      successors: [],
      isExit: false,
      isFixed: true,
      length,
    };
  };
  const kernelStart = (stageCount - 1) * interval;
  return [slice(0, kernelStart), slice(kernelStart, kernelStart + interval), slice(kernelStart + interval, Infinity)];
}
