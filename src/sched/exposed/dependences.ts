/**
 * The dependences among a short run of operations, which are its *nodes*, numbered from 0 in their sequential order.
 *
 * An edge says that its target, `Distance` iterations later, issues at least `Latency` cycles after its source.
 * Latencies are signed, as only the touches must keep their order: a slow write may issue before an earlier read of the
 * same register, or before an earlier and faster write.
 */
import { IntList } from '../../arena/int-list.js';
import { Memory } from '../../mir/memory-facts.js';
import { NEVER, carriedDistance, mayOverlap } from './aliasing.js';
import { Ordering, forwarding, type Footprints } from './footprints.js';
import { Touch } from './model.js';
import type { Operation } from './operations.js';

/** Every two accesses to memory are compared, so this bounds the work for each. */
export const MAX_NODES = 256;

export const NO_EDGE = 0;

export const enum Edge {
  Source,
  Target,
  Latency,
  Distance,
  /** The next with the same target, and with the same source. */
  NextIn,
  NextOut,
  Width,
}

/** A touch that later ones must follow. */
const enum Use {
  Node,
  Cycle,
  Bypass,
  /** For a read, the one before it. */
  Earlier,
  Width,
}

/** A nearer dependence is only stricter, and this keeps products with an interval small. */
const MAX_DISTANCE = 1024;

/** Both are volatile, or one is a barrier. */
function areOrdered(left: Ordering, right: Ordering): boolean {
  return left + right >= Ordering.Barrier;
}

export class Dependences {
  nodeCount = 0;
  /** Rows of `Edge`. The first stands for none. */
  readonly edges = new IntList(4 * Edge.Width);
  readonly firstIn = new Int32Array(MAX_NODES);
  readonly firstOut = new Int32Array(MAX_NODES);

  private first: Operation = 0;
  /** Rows of `Use`. The first stands for none. */
  private readonly uses = new IntList();
  private readonly lastWrite: Int32Array;
  private readonly lastRead: Int32Array;
  private readonly usedUnits = new IntList();
  /** The nodes that touch memory. */
  private readonly accesses = new IntList();

  constructor(private readonly footprints: Footprints) {
    this.lastWrite = new Int32Array(footprints.memoryUnit);
    this.lastRead = new Int32Array(footprints.memoryUnit);
  }

  build(first: Operation, end: Operation): void {
    const { usedUnits } = this;
    const { memoryRead, memoryWrite } = this.footprints;
    while (usedUnits.length > 0) {
      const unit = usedUnits.pop();
      this.lastWrite[unit] = this.lastRead[unit] = 0;
    }
    this.first = first;
    this.nodeCount = end - first;
    this.edges.length = Edge.Width;
    this.uses.length = Use.Width;
    this.accesses.clear();
    for (let node = 0; node < end - first; node++) {
      this.firstIn[node] = this.firstOut[node] = NO_EDGE;
      this.followRegisters(node, 0);
      this.recordRegisters(node);
      if ((memoryRead[first + node] | memoryWrite[first + node]) !== 0) this.followMemory(node);
    }
  }

  /** After `build`, adds the edges from one iteration of a loop to later ones. */
  addCarried(): void {
    const { accesses, first } = this;
    const { code, ordering, memoryWrite } = this.footprints;
    const { memory } = code;
    for (let node = 0; node < this.nodeCount; node++) {
      this.followRegisters(node, 1);
      this.forgetWritten(node);
    }
    for (let later = 0; later < accesses.length; later++) {
      for (let earlier = 0; earlier < accesses.length; earlier++) {
        const source = first + accesses.at(earlier);
        const target = first + accesses.at(later);
        const isOrdered = areOrdered(ordering[source], ordering[target]);
        if (!isOrdered && (memoryWrite[source] | memoryWrite[target]) === 0) continue;
        const distance = isOrdered ? 1 : carriedDistance(memory, source * Memory.Width, target * Memory.Width);
        if (distance === NEVER) continue;
        const latency = this.memoryLatency(source, target, isOrdered);
        this.addEdge(source - first, target - first, latency, Math.min(distance, MAX_DISTANCE));
      }
    }
  }

  private followRegisters(node: number, distance: number): void {
    const { touches, firstTouch, touchEnd, memoryUnit } = this.footprints;
    const rows = touches.items;
    const uses = this.uses.items;
    for (let row = firstTouch[this.first + node], end = touchEnd[this.first + node]; row < end; row += Touch.Width) {
      const unit = rows[row + Touch.Unit];
      if (unit === memoryUnit) continue;
      const cycle = rows[row + Touch.Cycle];
      const bypass = rows[row + Touch.Bypass];
      const writes = rows[row + Touch.Writes] !== 0;
      const write = this.lastWrite[unit];
      if (write !== 0) {
        const saved = writes ? 0 : forwarding(uses[write + Use.Bypass], bypass);
        this.addEdge(uses[write + Use.Node], node, uses[write + Use.Cycle] - cycle + 1 - saved, distance);
      }
      if (!writes) continue;
      for (let read = this.lastRead[unit]; read !== 0; read = uses[read + Use.Earlier]) {
        const latency = uses[read + Use.Cycle] - cycle + forwarding(bypass, uses[read + Use.Bypass]);
        this.addEdge(uses[read + Use.Node], node, latency, distance);
      }
    }
  }

  private recordRegisters(node: number): void {
    const { uses, lastWrite, lastRead } = this;
    const { touches, firstTouch, touchEnd, memoryUnit } = this.footprints;
    const rows = touches.items;
    for (let row = firstTouch[this.first + node], end = touchEnd[this.first + node]; row < end; row += Touch.Width) {
      const unit = rows[row + Touch.Unit];
      if (unit === memoryUnit) continue;
      const cycle = rows[row + Touch.Cycle];
      const write = lastWrite[unit];
      // What follows its last write of a unit also follows its other touches of it.
      if (write !== 0 && uses.at(write + Use.Node) === node && uses.at(write + Use.Cycle) >= cycle) continue;
      if ((write | lastRead[unit]) === 0) this.usedUnits.push(unit);
      const use = uses.length;
      uses.push(node);
      uses.push(cycle);
      uses.push(rows[row + Touch.Bypass]);
      uses.push(lastRead[unit]);
      if (rows[row + Touch.Writes] === 0) lastRead[unit] = use;
      else {
        lastWrite[unit] = use;
        lastRead[unit] = 0;
      }
    }
  }

  /** Once an iteration has written a unit, the edges within it order the rest of its touches. */
  private forgetWritten(node: number): void {
    const { touches, firstTouch, touchEnd, memoryUnit } = this.footprints;
    for (let row = firstTouch[this.first + node]; row < touchEnd[this.first + node]; row += Touch.Width) {
      const unit = touches.at(row + Touch.Unit);
      if (unit !== memoryUnit && touches.at(row + Touch.Writes) !== 0) this.lastWrite[unit] = this.lastRead[unit] = 0;
    }
  }

  private followMemory(node: number): void {
    const { first } = this;
    const { code, ordering, memoryWrite } = this.footprints;
    const { memory } = code;
    const accesses = this.accesses.items;
    const target = first + node;
    const targetOrdering = ordering[target];
    const targetWrite = memoryWrite[target];
    for (let index = this.accesses.length - 1; index >= 0; index--) {
      const source = first + accesses[index];
      const isOrdered = areOrdered(ordering[source], targetOrdering);
      if (!isOrdered && (memoryWrite[source] | targetWrite) === 0) continue;
      if (!isOrdered && !mayOverlap(memory, source * Memory.Width, target * Memory.Width)) continue;
      this.addEdge(source - first, node, this.memoryLatency(source, target, isOrdered), 0);
      if (this.standsForEarlier(source, target)) break;
    }
    this.accesses.push(node);
  }

  /** Whether `source` itself follows every earlier access that `target` must, as a write of the same place does. */
  private standsForEarlier(source: Operation, target: Operation): boolean {
    const { code, ordering, memoryWrite } = this.footprints;
    const { memory } = code;
    if (ordering[source] === Ordering.Barrier) return true;
    if (memoryWrite[source] === 0 || ordering[target] === Ordering.Barrier) return false;
    const row = source * Memory.Width;
    const lastWord = memory[row + Memory.Base] === 0 ? Memory.Object : Memory.Size;
    for (let word = 0; word <= lastWord; word++)
      if (memory[row + word] !== memory[target * Memory.Width + word]) return false;
    return true;
  }

  /** An operation that both reads and writes memory reads first. */
  private memoryLatency(source: Operation, target: Operation, isOrdered: boolean): number {
    const { memoryRead, memoryWrite } = this.footprints;
    if (memoryWrite[source] === 0 && !isOrdered) return memoryRead[source] - memoryWrite[target];
    return (memoryWrite[source] || memoryRead[source]) - (memoryRead[target] || memoryWrite[target]) + 1;
  }

  private addEdge(source: number, target: number, latency: number, distance: number): void {
    const { edges } = this;
    const newest = this.firstOut[source];
    if (newest !== NO_EDGE && edges.at(newest + Edge.Target) === target) {
      if (edges.at(newest + Edge.Distance) === distance) {
        if (latency > edges.at(newest + Edge.Latency)) edges.items[newest + Edge.Latency] = latency;
        return;
      }
    }
    const edge = edges.length;
    edges.push(source);
    edges.push(target);
    edges.push(latency);
    edges.push(distance);
    edges.push(this.firstIn[target]);
    edges.push(newest);
    this.firstIn[target] = this.firstOut[source] = edge;
  }
}
