/**
 * Top-down list scheduling, one region at a time.
 *
 * Of the first few nodes whose predecessors are placed, it takes the one that adds least to an excess of live values,
 * then the one that can issue soonest, then the one on the longest path. A region whose new order would need more
 * registers than both the machine and the old order keeps the old one.
 *
 * It is for machines that wait for results, before allocation. Those that do not are scheduled by `exposed/`.
 */
import { IntList } from '../arena/int-list.js';
import { NO_INSTRUCTION, type Instruction, type MachineBlock, type MachineFunction } from '../mir/machine-function.js';
import { Dependence, DependenceGraph, NO_DEPENDENCE } from './dependence-graph.js';
import type { SchedulingModel } from './model.js';
import { Pressure } from './pressure.js';
import { MAX_REGION_NODES, Regions } from './regions.js';
import { Reservations } from './reservations.js';

const MAX_CANDIDATES = 16;

export class ListScheduler {
  private readonly regions: Regions;
  private readonly graph: DependenceGraph;
  private readonly pressure: Pressure;
  private readonly reservations = new Reservations();
  /** In their original order. */
  private readonly ready = new IntList(MAX_REGION_NODES);
  private readonly order = new Int32Array(MAX_REGION_NODES);
  /** By node: the earliest cycle that its predecessors allow. */
  private readonly nodeCycle = new Int32Array(MAX_REGION_NODES);
  private last: Instruction = NO_INSTRUCTION;

  constructor(
    private readonly mir: MachineFunction,
    model: SchedulingModel,
  ) {
    this.regions = new Regions(mir, model);
    this.graph = new DependenceGraph(mir, model, this.regions);
    this.pressure = new Pressure(mir, this.regions);
  }

  /** With `keepsMemoryOrder` no access passes another, as volatile and atomic ones require. */
  run(keepsMemoryOrder: boolean): void {
    const { mir } = this;
    this.pressure.beginFunction();
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block])
      this.scheduleBlock(block, keepsMemoryOrder);
  }

  private scheduleBlock(block: MachineBlock, keepsMemoryOrder: boolean): void {
    const { regions, order } = this;
    regions.divide(block);
    if (regions.nodeCount < 3) return;
    this.pressure.beginBlock(block);
    this.last = NO_INSTRUCTION;
    for (let first = 0, end; first < regions.nodeCount; first = end) {
      end = regions.regionEnd(first);
      let isReordered = false;
      if (end - first === 1) this.pressure.issue(first);
      else {
        this.graph.build(first, end, keepsMemoryOrder);
        this.pressure.beginRegion(first, end);
        isReordered = this.placeNodes(first);
      }
      for (let index = 0; index < end - first; index++)
        this.append(block, first + (isReordered ? order[index] : index));
    }
    this.mir.next[this.last] = NO_INSTRUCTION;
    this.mir.lastInstruction[block] = this.last;
  }

  /** Fills `order`. Returns whether the pressure stayed under its ceiling. */
  private placeNodes(first: number): boolean {
    const { graph, ready, reservations, pressure, nodeCycle } = this;
    const edges = graph.edges.items;
    reservations.clear();
    ready.clear();
    for (let node = 0; node < graph.nodeCount; node++) {
      nodeCycle[node] = 0;
      if (graph.predecessorCount[node] === 0) ready.push(node);
    }
    let fits = true;
    for (let index = 0, floor = 0; index < graph.nodeCount; index++) {
      const node = (this.order[index] = this.takeBest(first, floor));
      const cycle = this.issueCycle(node, floor);
      reservations.reserve(graph.classes[node].claims, cycle);
      floor = cycle;
      pressure.issue(first + node);
      if (pressure.isOverCeiling) fits = false;
      for (let edge = graph.firstEdge[node]; edge !== NO_DEPENDENCE; edge = edges[edge + Dependence.Next]) {
        const target = edges[edge + Dependence.Target];
        nodeCycle[target] = Math.max(nodeCycle[target], cycle + edges[edge + Dependence.Latency]);
        if (--graph.predecessorCount[target] === 0) this.makeReady(target);
      }
    }
    return fits;
  }

  private issueCycle(node: number, floor: number): number {
    return this.reservations.firstFit(this.graph.classes[node].claims, Math.max(floor, this.nodeCycle[node]));
  }

  private takeBest(first: number, floor: number): number {
    const { ready, pressure } = this;
    const { height } = this.graph;
    const count = Math.min(ready.length, MAX_CANDIDATES);
    const isTight = count > 1 && pressure.isTight;
    let best = 0;
    for (let index = 0, bestExcess = 0, bestCycle = 0; count > 1 && index < count; index++) {
      const node = ready.at(index);
      const excess = isTight ? pressure.excessAfter(first + node) : 0;
      const cycle = this.issueCycle(node, floor);
      // Among nodes that are all too much, the original order is the best guess at what frees registers.
      const urgency = excess > 0 ? 0 : bestCycle - cycle || height[node] - height[ready.at(best)];
      if (index > 0 && (bestExcess - excess || urgency) <= 0) continue;
      best = index;
      bestExcess = excess;
      bestCycle = cycle;
    }
    const node = ready.at(best);
    for (ready.length--; best < ready.length; best++) ready.items[best] = ready.items[best + 1];
    return node;
  }

  private makeReady(node: number): void {
    const { items } = this.ready;
    let index = this.ready.length++;
    for (; index > 0 && items[index - 1] > node; index--) items[index] = items[index - 1];
    items[index] = node;
  }

  private append(block: MachineBlock, node: number): void {
    const { mir } = this;
    const { nodeStarts, instructions } = this.regions;
    for (let place = nodeStarts.at(node); place < nodeStarts.at(node + 1); place++) {
      const instruction = instructions.at(place);
      mir.previous[instruction] = this.last;
      if (this.last === NO_INSTRUCTION) mir.firstInstruction[block] = instruction;
      else mir.next[this.last] = instruction;
      this.last = instruction;
    }
  }
}
