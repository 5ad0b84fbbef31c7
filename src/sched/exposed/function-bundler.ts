/**
 * Schedules a function for an exposed pipeline, a segment at a time, without draining the pipeline between them.
 *
 * What is still in flight at the end of a segment travels along every path until it has landed. A segment on the way
 * that is yet to be scheduled starts from it. One that is *settled*, being fixed or scheduled, cannot change, so the
 * segment that it left grows until the two agree. At an exit, it grows until no operation at all could disagree.
 */
import { zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Footprints } from './footprints.js';
import { InFlight } from './in-flight.js';
import { ListScheduler } from './list-scheduler.js';
import type { ExposedModel } from './model.js';
import { NO_OPERATION, type Operation, type Operations, type Segment } from './operations.js';

/** What one path brings to a segment. */
const enum Arrival {
  /** Its rows of `Touch`, in `arrivingTouches`. */
  Start,
  End,
  Next,
  Width,
}

/** A segment that starts while something is in flight. */
const enum Visit {
  Segment,
  /** Counted from the end of the segment that it left. */
  Bundle,
  Width,
}

export class FunctionBundler {
  private readonly footprints: Footprints;
  private readonly scheduler: ListScheduler;
  private segments: Segment[] = [];
  private isSettled: Uint8Array = new Uint8Array(0);

  /** Rows of `Arrival`. The first stands for none. */
  private readonly arrivals = new IntList();
  private firstArrival: Int32Array = new Int32Array(0);
  private readonly arrivingTouches = new IntList();
  /** For each segment, what is taken in its first `depth` cycles. */
  private arrivingClaims: Int32Array = new Int32Array(0);

  /** Lists of the operations in the first `depth` bundles of a segment, each ending in `NO_OPERATION`. */
  private readonly heads = new IntList<Operation>();
  /** By segment, or 0 until it is needed. */
  private headStart: Int32Array = new Int32Array(0);

  /** What leaves the current segment, with cycles that count from its start. */
  private readonly leaving: InFlight;
  private readonly carried = new IntList();
  /** Rows of `Visit`. */
  private readonly visits = new IntList();

  constructor(private readonly model: ExposedModel) {
    this.footprints = new Footprints(model);
    this.scheduler = new ListScheduler(this.footprints);
    this.leaving = new InFlight(this.footprints);
  }

  /** Without `reorders`, operations issue in order and one to a bundle. */
  run(code: Operations, segments: Segment[], reorders: boolean): void {
    this.begin(code, segments);
    for (let index = 0; index < segments.length; index++) if (segments[index].isFixed) this.adopt(index);
    for (let index = 0; index < segments.length; index++) if (!segments[index].isFixed) this.schedule(index, reorders);
  }

  private begin(code: Operations, segments: Segment[]): void {
    const count = segments.length;
    this.segments = segments;
    this.isSettled = zeroed(this.isSettled, count);
    this.firstArrival = zeroed(this.firstArrival, count);
    this.headStart = zeroed(this.headStart, count);
    this.arrivingClaims = zeroed(this.arrivingClaims, count * this.model.depth);
    this.arrivals.length = Arrival.Width;
    this.arrivingTouches.clear();
    this.heads.length = 1;
    this.footprints.begin(code);
    for (let index = 0; index < count; index++) {
      const { first, end, isFixed } = segments[index];
      this.footprints.describe(first, end, isFixed);
      this.isSettled[index] = +isFixed;
    }
  }

  private adopt(index: number): void {
    const segment = this.segments[index];
    this.scheduler.begin();
    this.scheduler.adopt(segment.first, segment.end);
    this.trace(segment, NO_OPERATION);
    this.handOn(segment);
  }

  private schedule(index: number, reorders: boolean): void {
    const { scheduler } = this;
    const segment = this.segments[index];
    const { first, end, endsInTransfer } = segment;
    scheduler.begin();
    this.receive(index);
    if (reorders) scheduler.place(first, end, endsInTransfer);
    else scheduler.placeInOrder(first, end, endsInTransfer);
    this.isSettled[index] = 1;

    const transfer = endsInTransfer ? end - 1 : NO_OPERATION;
    for (segment.length = this.leastLength(index); ; segment.length++) {
      if (endsInTransfer && !scheduler.placeTransfer(segment.length - 1 - this.model.delaySlots)) continue;
      this.headStart[index] = 0;
      if (this.agreesWithSettled(segment, this.trace(segment, transfer))) break;
      if (endsInTransfer) scheduler.reservations.release(transfer);
    }
    this.handOn(segment);
  }

  private leastLength(index: number): number {
    const { scheduler } = this;
    const { endsInTransfer, isExit, successors } = this.segments[index];
    let length = endsInTransfer ? scheduler.earliestTransfer() + 1 + this.model.delaySlots : scheduler.issueEnd;
    // Going round a loop takes time, even if there is nothing in it.
    for (let edge = 0; length === 0 && edge < successors.length; edge++) if (successors[edge] <= index) length = 1;
    return isExit ? Math.max(length, scheduler.safeFrom()) : length;
  }

  private receive(index: number): void {
    const { arrivals, arrivingClaims } = this;
    const { earlier, reservations } = this.scheduler;
    const { depth } = this.model;
    const rows = this.arrivingTouches.items;
    for (let arrival = this.firstArrival[index]; arrival !== 0; arrival = arrivals.at(arrival + Arrival.Next))
      earlier.addRows(rows, arrivals.at(arrival + Arrival.Start), arrivals.at(arrival + Arrival.End), 0);
    for (let cycle = 0; cycle < depth; cycle++) {
      const claims = arrivingClaims[index * depth + cycle];
      if (claims !== 0) reservations.block(cycle, claims);
    }
  }

  /** Fills `leaving` and `visits`. Returns for how many bundles after the segment something is in flight. */
  private trace(segment: Segment, transfer: Operation): number {
    const { scheduler, leaving, carried, visits } = this;
    const { length } = segment;
    leaving.clear();
    carried.clear();
    scheduler.earlier.appendRows(length, carried);
    leaving.addRows(carried.items, 0, carried.length, length);
    scheduler.addLastTouches(length, leaving);
    if (transfer !== NO_OPERATION) leaving.addOperation(transfer);
    const flight = Math.max(leaving.safeFrom, scheduler.reservations.safeFrom()) - length;

    visits.clear();
    if (flight > 0) this.visitSuccessors(segment, 0);
    for (let visit = 0; visit < visits.length; visit += Visit.Width) {
      const index = visits.at(visit + Visit.Segment);
      if (this.isSettled[index] === 0) continue;
      const end = visits.at(visit + Visit.Bundle) + this.segments[index].length;
      if (end < flight) this.visitSuccessors(this.segments[index], end);
    }
    return flight;
  }

  private visitSuccessors({ successors }: Segment, bundle: number): void {
    for (let edge = 0; edge < successors.length; edge++) {
      this.visits.push(successors[edge]);
      this.visits.push(bundle);
    }
  }

  private agreesWithSettled(segment: Segment, flight: number): boolean {
    const { visits, heads, leaving } = this;
    const { code, chosen } = this.footprints;
    const { reservations } = this.scheduler;
    if (segment.isExit && flight > 0) return false;
    for (let visit = 0; visit < visits.length; visit += Visit.Width) {
      const index = visits.at(visit + Visit.Segment);
      const bundle = visits.at(visit + Visit.Bundle);
      if (this.isSettled[index] === 0) continue;
      if (this.segments[index].isExit && bundle + this.segments[index].length < flight) return false;
      for (let place = this.headOf(index); heads.at(place) !== NO_OPERATION; place++) {
        const operation = heads.at(place);
        const cycle = segment.length + bundle + code.cycle[operation];
        if (cycle < leaving.earliest(operation) || !reservations.fits(chosen[operation], cycle)) return false;
      }
    }
    return true;
  }

  private headOf(index: number): number {
    if (this.headStart[index] !== 0) return this.headStart[index];
    const { heads } = this;
    const { cycle } = this.footprints.code;
    const { first, end } = this.segments[index];
    this.headStart[index] = heads.length;
    for (let operation = first; operation < end; operation++)
      if (cycle[operation] < this.model.depth) heads.push(operation);
    heads.push(NO_OPERATION);
    return this.headStart[index];
  }

  /** Gives what leaves the segment to those that it reaches and that are not settled. */
  private handOn(segment: Segment): void {
    const { visits, arrivals, arrivingTouches, arrivingClaims } = this;
    const { reservations } = this.scheduler;
    const { depth } = this.model;
    for (let visit = 0; visit < visits.length; visit += Visit.Width) {
      const index = visits.at(visit + Visit.Segment);
      if (this.isSettled[index] !== 0) continue;
      const start = segment.length + visits.at(visit + Visit.Bundle);
      const arrival = arrivals.length;
      arrivals.push(arrivingTouches.length);
      this.leaving.appendRows(start, arrivingTouches);
      arrivals.push(arrivingTouches.length);
      arrivals.push(this.firstArrival[index]);
      this.firstArrival[index] = arrival;
      for (let cycle = 0; cycle < depth; cycle++)
        arrivingClaims[index * depth + cycle] |= reservations.at(start + cycle);
    }
  }
}
