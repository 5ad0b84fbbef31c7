/**
 * Puts the operations of one segment into bundles.
 *
 * It takes them a *region* at a time, those on the longest path first, and gives each the first cycle that its
 * dependences and the reservations allow, which may lie before those of operations already placed. Regions overlap in
 * time: all that one knows of those before it is what is in flight, and so the work for each operation is bounded.
 *
 * A transfer is placed last, by `placeTransfer`, as the length of the segment hangs on it.
 */
import { Dependences, Edge, MAX_NODES, NO_EDGE } from './dependences.js';
import type { Footprints } from './footprints.js';
import { InFlight } from './in-flight.js';
import type { Operation } from './operations.js';
import { Reservations } from './reservations.js';

/** How many bundles a region may reach back among those of the regions before it. */
const MAX_OVERLAP = 32;

export class ListScheduler {
  readonly reservations: Reservations;
  /** What comes before the current region. The caller adds what comes before the segment. */
  readonly earlier: InFlight;
  /** One more than the last cycle in which an operation issues, not counting the transfer. */
  issueEnd = 0;

  private readonly graph: Dependences;
  /** The region, without the transfer. If there is one, it is the operation at `end`. */
  private first: Operation = 0;
  private end: Operation = 0;
  private reorders = true;
  /** `issueEnd` before the region. */
  private earlierEnd = 0;
  private readonly height = new Int32Array(MAX_NODES);
  private readonly order = new Int32Array(MAX_NODES);

  constructor(private readonly footprints: Footprints) {
    this.reservations = new Reservations(footprints);
    this.earlier = new InFlight(footprints);
    this.graph = new Dependences(footprints);
  }

  begin(): void {
    this.reservations.clear();
    this.earlier.clear();
    this.issueEnd = this.first = this.end = 0;
  }

  /** Places all but the transfer. */
  place(first: Operation, end: Operation, endsInTransfer: boolean): void {
    this.reorders = true;
    // The short region comes first, so that the transfer has a full one to share its delay slots with.
    for (let stop = first + ((end - first - 1) % MAX_NODES) + 1; first < end; first = stop, stop += MAX_NODES) {
      for (let operation = this.first; operation < this.end; operation++) this.earlier.addOperation(operation);
      this.first = first;
      this.end = stop === end && endsInTransfer ? stop - 1 : stop;
      this.earlierEnd = this.issueEnd;
      this.graph.build(first, stop);
      this.sortByHeight();
      this.placeRegion();
    }
  }

  /** Likewise, but in order and one to a bundle. */
  placeInOrder(first: Operation, end: Operation, endsInTransfer: boolean): void {
    const { earlier } = this;
    this.reorders = false;
    this.first = this.end = endsInTransfer ? end - 1 : end;
    for (let operation = first; operation < this.end; operation++) {
      this.issueEnd = this.reservations.placeFrom(operation, Math.max(this.issueEnd, earlier.earliest(operation))) + 1;
      earlier.addOperation(operation);
    }
  }

  /** Takes operations that have their cycles already. */
  adopt(first: Operation, end: Operation): void {
    const { code, chosen } = this.footprints;
    this.first = first;
    this.end = end;
    for (let operation = first; operation < end; operation++)
      this.reservations.place(operation, chosen[operation], code.cycle[operation]);
  }

  /** The first bundle from which any operation is safe from the touches of those placed. */
  safeFrom(): number {
    const { code, duration } = this.footprints;
    let bundle = this.earlier.safeFrom;
    for (let operation = this.first; operation < this.end; operation++)
      bundle = Math.max(bundle, code.cycle[operation] + duration[operation]);
    return bundle;
  }

  /** Adds the touches of the last region that may matter from that bundle on. */
  addLastTouches(bundle: number, inFlight: InFlight): void {
    const { code, duration } = this.footprints;
    for (let operation = this.first; operation < this.end; operation++)
      if (code.cycle[operation] + duration[operation] > bundle) inFlight.addOperation(operation);
  }

  /** The first cycle in which the transfer has its operands, and its delay slots hold all that issues later. */
  earliestTransfer(): number {
    if (!this.reorders) return Math.max(this.issueEnd, this.earlier.earliest(this.end));
    return Math.max(this.earliest(this.end - this.first), this.issueEnd - 1 - this.footprints.model.delaySlots);
  }

  /** Tries a cycle for the transfer. If others have its slot, it goes first and the region is placed around it. */
  placeTransfer(cycle: number): boolean {
    const { reservations, end: transfer } = this;
    if (!reservations.tryPlace(transfer, cycle)) {
      if (!this.reorders) return false;
      reservations.releaseRange(this.first, transfer);
      const fits = reservations.tryPlace(transfer, cycle);
      this.placeRegion();
      if (!fits) return false;
    }
    if (cycle >= this.earliestTransfer()) return true;
    reservations.release(transfer);
    return false;
  }

  /** No node is lower than one that depends on it, even by a negative latency, so the order respects the edges. */
  private sortByHeight(): void {
    const { graph, height, order, first } = this;
    const { duration, model } = this.footprints;
    const edges = graph.edges.items;
    const count = this.end - first;
    if (count < graph.nodeCount) height[count] = model.delaySlots + 1;
    for (let node = count - 1; node >= 0; node--) {
      let longest = duration[first + node];
      for (let edge = graph.firstOut[node]; edge !== NO_EDGE; edge = edges[edge + Edge.NextOut]) {
        const target = edges[edge + Edge.Target];
        const latency = edges[edge + Edge.Latency];
        longest = Math.max(longest, height[target] + (target === count ? latency : Math.max(latency, 0)));
      }
      height[node] = longest;
    }
    for (let node = 0; node < count; node++) {
      let place = node;
      for (; place > 0 && height[order[place - 1]] < height[node]; place--) order[place] = order[place - 1];
      order[place] = node;
    }
  }

  private placeRegion(): void {
    const { first, order, reservations } = this;
    const floor = this.earlierEnd - MAX_OVERLAP;
    let issueEnd = this.earlierEnd;
    for (let index = 0; index < this.end - first; index++) {
      const node = order[index];
      const cycle = reservations.placeFrom(first + node, Math.max(floor, this.earliest(node)));
      if (cycle >= issueEnd) issueEnd = cycle + 1;
    }
    this.issueEnd = issueEnd;
  }

  private earliest(node: number): number {
    const { graph, first } = this;
    const { cycle } = this.footprints.code;
    const edges = graph.edges.items;
    let earliest = this.earlier.earliest(first + node);
    for (let edge = graph.firstIn[node]; edge !== NO_EDGE; edge = edges[edge + Edge.NextIn])
      earliest = Math.max(earliest, cycle[first + edges[edge + Edge.Source]] + edges[edge + Edge.Latency]);
    return earliest;
  }
}
