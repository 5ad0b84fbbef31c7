/**
 * The dependences among the nodes of one region, which are numbered from 0 in their original order.
 *
 * An edge says that its target issues at least `latency` cycles after its source. Latencies are *signed*: they come
 * from the cycles at which the two instructions touch the operand, so a slow write may issue before an earlier read.
 *
 * Registers and memory are alike *locations*, each with its last write and the reads since. Memory is one location
 * for each of a few stack slots and one for the rest, and an access through a pointer touches them all. So there are
 * a bounded number of edges for each operand.
 */
import { withRoom } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { REGISTER_SLOTS, ReferenceKind, type Instruction, type MachineFunction } from '../mir/machine-function.js';
import { Registers, isVirtual } from '../mir/registers.js';
import { Behavior, type SchedulingClass, type SchedulingModel } from './model.js';
import { MAX_REGION_NODES, type Regions } from './regions.js';

/** Memory takes the numbers below the first bank of registers. */
const OTHER_MEMORY = 0;
const MAX_SLOTS = 8;

export const NO_DEPENDENCE = -1;

export const enum Dependence {
  Target,
  Latency,
  Next,
  Width,
}

const enum Access {
  Node,
  Cycle,
  /** For a read, the one before it. */
  Earlier,
  Width,
}

export class DependenceGraph {
  nodeCount = 0;
  /** Rows of `Dependence`. */
  readonly edges = new IntList();
  readonly firstEdge = new Int32Array(MAX_REGION_NODES);
  readonly predecessorCount = new Int32Array(MAX_REGION_NODES);
  /** The cycles from a node's issue to the last result that depends on it. */
  readonly height = new Int32Array(MAX_REGION_NODES);
  /** That of each node's slowest instruction. */
  readonly classes: SchedulingClass[] = [];

  /** Rows of `Access`. The first stands for none. */
  private readonly accesses = new IntList();
  private lastWrite: Int32Array = new Int32Array(Registers.FirstVirtual);
  private lastRead: Int32Array = new Int32Array(Registers.FirstVirtual);
  private readonly touched = new IntList();
  /** The slot at index `i` is location `i + 1`. */
  private readonly slots = new IntList();

  constructor(
    private readonly mir: MachineFunction,
    private readonly model: SchedulingModel,
    private readonly regions: Regions,
  ) {}

  build(first: number, end: number, keepsMemoryOrder: boolean): void {
    const { mir, classes } = this;
    const { nodeStarts, instructions, behaviors } = this.regions;
    this.reset(end - first);
    for (let place = nodeStarts.at(first); place < nodeStarts.at(end); place++) this.noteSlot(instructions.at(place));
    for (let node = 0; node < this.nodeCount; node++) {
      this.firstEdge[node] = NO_DEPENDENCE;
      this.predecessorCount[node] = 0;
      const start = nodeStarts.at(first + node);
      for (let place = start; place < nodeStarts.at(first + node + 1); place++) {
        const instruction = instructions.at(place);
        const timing = this.model.classOf(mir, instruction);
        if (place === start || timing.operands[0] > classes[node].operands[0]) classes[node] = timing;
        this.addRegisters(node, instruction, timing);
        const access = behaviors.at(place) & (Behavior.Loads | Behavior.Stores);
        if (access === 0) continue;
        if (keepsMemoryOrder) this.addMemory(node, OTHER_MEMORY, access | Behavior.Stores, timing.memory);
        else this.addMemory(node, this.memoryLocation(instruction), access, timing.memory);
      }
    }
    this.measureHeights();
  }

  private reset(nodeCount: number): void {
    this.nodeCount = nodeCount;
    while (this.touched.length > 0) {
      const location = this.touched.pop();
      this.lastWrite[location] = this.lastRead[location] = 0;
    }
    this.lastWrite = withRoom(this.lastWrite, this.mir.registerLimit);
    this.lastRead = withRoom(this.lastRead, this.mir.registerLimit);
    this.edges.length = this.slots.length = 0;
    this.accesses.length = Access.Width;
  }

  /** Incoming slots may overlap each other, so they are not told apart. */
  private noteSlot(instruction: Instruction): void {
    const { referenceKind, reference, frame } = this.mir;
    if (referenceKind[instruction] !== ReferenceKind.Slot || frame.isIncoming(reference[instruction])) return;
    if (this.slots.length < MAX_SLOTS && this.memoryLocation(instruction) === OTHER_MEMORY)
      this.slots.push(reference[instruction]);
  }

  private memoryLocation(instruction: Instruction): number {
    if (this.mir.referenceKind[instruction] !== ReferenceKind.Slot) return OTHER_MEMORY;
    let location = this.slots.length;
    while (location !== OTHER_MEMORY && this.slots.at(location - 1) !== this.mir.reference[instruction]) location--;
    return location;
  }

  private addMemory(node: number, location: number, access: number, cycle: number): void {
    const last = location === OTHER_MEMORY ? this.slots.length : location;
    for (; location <= last; location++) {
      if ((access & Behavior.Loads) !== 0) this.read(node, location, cycle);
      if ((access & Behavior.Stores) !== 0) this.write(node, location, cycle + 1);
    }
  }

  /** Physical registers live and die within a node. */
  private addRegisters(node: number, instruction: Instruction, timing: SchedulingClass): void {
    const { mir } = this;
    for (let slot = REGISTER_SLOTS - 1; slot >= 0; slot--) {
      const register = mir.registers[instruction * REGISTER_SLOTS + slot];
      if (!isVirtual(register)) continue;
      if (slot === 0) this.write(node, register, timing.operands[0]);
      else this.read(node, register, timing.operands[slot]);
    }
  }

  private read(node: number, location: number, cycle: number): void {
    this.follow(this.lastWrite[location], node, cycle);
    this.lastRead[location] = this.record(node, location, cycle);
  }

  private write(node: number, location: number, cycle: number): void {
    this.follow(this.lastWrite[location], node, cycle - 1);
    for (let read = this.lastRead[location]; read !== 0; read = this.accesses.at(read + Access.Earlier))
      this.follow(read, node, cycle - 1);
    this.lastWrite[location] = this.record(node, location, cycle);
    this.lastRead[location] = 0;
  }

  private record(node: number, location: number, cycle: number): number {
    const { accesses } = this;
    if ((this.lastWrite[location] | this.lastRead[location]) === 0) this.touched.push(location);
    accesses.push(node);
    accesses.push(cycle);
    accesses.push(this.lastRead[location]);
    return accesses.length - Access.Width;
  }

  /** Makes cycle `cycle` of the node come no sooner than the access. */
  private follow(access: number, node: number, cycle: number): void {
    const { edges } = this;
    const source = this.accesses.at(access + Access.Node);
    if (access === 0 || source === node) return;
    const latency = this.accesses.at(access + Access.Cycle) - cycle;
    const newest = this.firstEdge[source];
    if (newest !== NO_DEPENDENCE && edges.at(newest + Dependence.Target) === node) {
      edges.items[newest + Dependence.Latency] = Math.max(latency, edges.at(newest + Dependence.Latency));
      return;
    }
    this.firstEdge[source] = edges.length;
    edges.push(node);
    edges.push(latency);
    edges.push(newest);
    this.predecessorCount[node]++;
  }

  private measureHeights(): void {
    const { height } = this;
    const edges = this.edges.items;
    for (let node = this.nodeCount - 1; node >= 0; node--) {
      let longest = this.classes[node].operands[0];
      for (let edge = this.firstEdge[node]; edge !== NO_DEPENDENCE; edge = edges[edge + Dependence.Next])
        longest = Math.max(longest, edges[edge + Dependence.Latency] + height[edges[edge + Dependence.Target]]);
      height[node] = longest;
    }
  }
}
