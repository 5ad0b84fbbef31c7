/**
 * Divides a block into *nodes*, which the scheduler moves whole, and those into *regions*, within which it moves them.
 *
 * A node stretches from the write of a physical register or of the flags to its last read. So
 * copies stay by the instruction that needs them and a comparison by its user, and no such value is live between two
 * nodes: the many instructions that clobber flags need no order among themselves. A node with a barrier in it is a
 * region of its own.
 */
import { IntList } from '../arena/int-list.js';
import {
  NO_INSTRUCTION,
  REGISTER_SLOTS,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../mir/machine-function.js';
import { Registers, bankOf, bitOf, isVirtual } from '../mir/registers.js';
import { Behavior, type SchedulingModel } from './model.js';

/** Bounds the work for each node, and how far it can move. */
export const MAX_REGION_NODES = 128;

export class Regions {
  /** Those of the block, in their original order. An index into this list is a *place*. */
  readonly instructions = new IntList<Instruction>();
  /** By place. */
  readonly behaviors = new IntList();
  /** The first place of each node, and then the end of the last. */
  readonly nodeStarts = new IntList();
  private readonly isPinned = new IntList();
  /** By place, whether a physical register or a flag is live just before it. */
  private readonly isGlued = new IntList();
  private readonly live = new Int32Array(Registers.Banks);

  constructor(
    private readonly mir: MachineFunction,
    private readonly model: SchedulingModel,
  ) {}

  get nodeCount(): number {
    return this.isPinned.length;
  }

  divide(block: MachineBlock): void {
    const { mir, model, instructions, behaviors, nodeStarts, isPinned, isGlued } = this;
    instructions.length = behaviors.length = nodeStarts.length = isPinned.length = isGlued.length = 0;
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      instructions.push(at);
      behaviors.push(model.behaviorOf(mir, at));
      isGlued.push(0);
    }
    this.glue();
    for (let place = 0; place < instructions.length; place++) {
      if (place === 0 || isGlued.at(place) === 0) {
        nodeStarts.push(place);
        // What is live on entry, such as an argument, must be read before anything can clobber it.
        isPinned.push(isGlued.at(place));
      }
      if ((behaviors.at(place) & Behavior.Barrier) !== 0) isPinned.items[isPinned.length - 1] = 1;
    }
    nodeStarts.push(instructions.length);
  }

  /** The node after the last of the region that starts at `first`. */
  regionEnd(first: number): number {
    if (this.isPinned.at(first) !== 0) return first + 1;
    const limit = Math.min(this.nodeCount, first + MAX_REGION_NODES);
    let end = first + 1;
    while (end < limit && this.isPinned.at(end) === 0) end++;
    return end;
  }

  private glue(): void {
    const { mir, live } = this;
    const { registers } = mir;
    const { allocatable, bankLimit } = mir.registerFile;
    let areFlagsLive = false;
    for (let bank = 1; bank < bankLimit; bank++) live[bank] = 0;
    for (let place = this.instructions.length - 1; place >= 0; place--) {
      const instruction = this.instructions.at(place);
      const behavior = this.behaviors.at(place);
      if ((behavior & Behavior.ReplacesFlags) !== 0) areFlagsLive = false;
      if ((behavior & Behavior.ReadsFlags) !== 0) areFlagsLive = true;
      for (let bank = 1; mir.effects[instruction] !== 0 && bank < bankLimit; bank++)
        live[bank] &= ~mir.implicitWrites(instruction, bank);
      for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
        const register = registers[instruction * REGISTER_SLOTS + slot];
        if (register === Registers.None || isVirtual(register)) continue;
        const bank = bankOf(register);
        if (slot > 0) live[bank] |= bitOf(register);
        else if ((allocatable[bank] & bitOf(register)) !== 0) live[bank] &= ~bitOf(register);
        // A reserved register, such as the stack pointer, is live everywhere.
        else this.behaviors.items[place] |= Behavior.Barrier;
      }
      let anyLive = +areFlagsLive;
      for (let bank = 1; bank < bankLimit; bank++) {
        if (mir.effects[instruction] !== 0) live[bank] |= mir.implicitReads(instruction, bank);
        anyLive |= live[bank] & allocatable[bank];
      }
      this.isGlued.items[place] = +(anyLive !== 0);
    }
  }
}
