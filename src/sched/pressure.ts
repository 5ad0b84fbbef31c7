/**
 * Counts the virtual registers of each bank that are live as the nodes of a block issue.
 *
 * It does without liveness analysis: a register that several blocks name is taken to live to the end of each, and one
 * that only passes through a block is not seen. `HEADROOM` stands for those.
 */
import { zeroed } from '../arena/columns.js';
import { NO_INSTRUCTION, REGISTER_SLOTS, type MachineFunction } from '../mir/machine-function.js';
import { Registers, isVirtual, type Register } from '../mir/registers.js';
import type { Regions } from './regions.js';

const HEADROOM = 3;
const SEVERAL_BLOCKS = -1;

export class Pressure {
  // By bank.
  private readonly live = new Int32Array(Registers.Banks);
  private readonly comfortable = new Int32Array(Registers.Banks);
  private readonly ceiling = new Int32Array(Registers.Banks);

  // By register. One is live while it has both writes behind it and reads ahead.
  private home: Int32Array = new Int32Array(0);
  private countedIn: Int32Array = new Int32Array(0);
  private writes: Int32Array = new Int32Array(0);
  private reads: Int32Array = new Int32Array(0);

  constructor(
    private readonly mir: MachineFunction,
    private readonly regions: Regions,
  ) {}

  beginFunction(): void {
    const { mir } = this;
    const { allocatable, bankLimit } = mir.registerFile;
    for (let bank = 1; bank < bankLimit; bank++) {
      this.comfortable[bank] = -HEADROOM;
      for (let set = allocatable[bank]; set !== 0; set &= set - 1) this.comfortable[bank]++;
    }
    const home = (this.home = zeroed(this.home, mir.registerLimit));
    this.countedIn = zeroed(this.countedIn, mir.registerLimit);
    this.writes = zeroed(this.writes, mir.registerLimit);
    this.reads = zeroed(this.reads, mir.registerLimit);
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
        for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
          const register = mir.registers[at * REGISTER_SLOTS + slot];
          home[register] = home[register] === 0 || home[register] === block ? block : SEVERAL_BLOCKS;
        }
      }
    }
  }

  /** For the block that `regions` has divided. */
  beginBlock(block: number): void {
    const { instructions } = this.regions;
    const { reads, writes, countedIn } = this;
    this.live.fill(0);
    for (let place = 0; place < instructions.length; place++) {
      for (let slot = REGISTER_SLOTS - 1; slot >= 0; slot--) {
        const register = this.mir.registers[instructions.at(place) * REGISTER_SLOTS + slot];
        if (!isVirtual(register)) continue;
        if (countedIn[register] !== block) {
          countedIn[register] = block;
          writes[register] = +(slot > 0);
          reads[register] = +(this.home[register] === SEVERAL_BLOCKS);
          this.live[this.bankOf(register)] += writes[register];
        }
        if (slot > 0) reads[register]++;
      }
    }
  }

  /** Sets the ceiling of a region: what is comfortable, or what its original order needs if that is more. */
  beginRegion(first: number, end: number): void {
    const { live, ceiling } = this;
    const { bankLimit } = this.mir.registerFile;
    for (let bank = 1; bank < bankLimit; bank++) ceiling[bank] = Math.max(this.comfortable[bank], live[bank]);
    for (let node = first; node < end; node++) {
      this.issue(node);
      for (let bank = 1; bank < bankLimit; bank++) ceiling[bank] = Math.max(ceiling[bank], live[bank]);
    }
    for (let node = first; node < end; node++) this.step(node, -1);
  }

  issue(node: number): void {
    this.step(node, 1);
  }

  get isOverCeiling(): boolean {
    return this.excessOver(this.ceiling, 0) > 0;
  }

  /** Whether one more value would be uncomfortable. */
  get isTight(): boolean {
    return this.excessOver(this.comfortable, 1) > 0;
  }

  /** How many more values than is comfortable would be live after the node. */
  excessAfter(node: number): number {
    this.step(node, 1);
    const excess = this.excessOver(this.comfortable, 0);
    this.step(node, -1);
    return excess;
  }

  private excessOver(limits: Int32Array, added: number): number {
    let excess = 0;
    for (let bank = 1; bank < this.mir.registerFile.bankLimit; bank++)
      excess += Math.max(0, this.live[bank] + added - limits[bank]);
    return excess;
  }

  /** A direction of -1 takes the node back. */
  private step(node: number, direction: number): void {
    const { nodeStarts, instructions } = this.regions;
    const { reads, writes } = this;
    for (let place = nodeStarts.at(node); place < nodeStarts.at(node + 1); place++) {
      for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
        const register = this.mir.registers[instructions.at(place) * REGISTER_SLOTS + slot];
        if (!isVirtual(register)) continue;
        const wasLive = writes[register] > 0 && reads[register] > 0;
        if (slot === 0) writes[register] += direction;
        else reads[register] -= direction;
        this.live[this.bankOf(register)] += +(writes[register] > 0 && reads[register] > 0) - +wasLive;
      }
    }
  }

  private bankOf(register: Register): number {
    return this.mir.registerFile.classes[this.mir.registerClass[register]].bank;
  }
}
