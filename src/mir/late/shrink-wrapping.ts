/**
 * Moves the prologue past the early exits of a function.
 *
 * A *region* grows from the entry, over blocks that need no frame and have all their predecessors in it. It is of use
 * when it has an exit and just one other way out, which gets the prologue. A short exit that the rest of the function
 * shares is copied. The allocator will have put values in callee-saved registers from the start, so within the region
 * each of those has a stand-in: the register it was copied from, or one that is free.
 */
import { IntList } from '../../arena/int-list.js';
import { NO_EDGE, type MachineFlow } from '../machine-flow.js';
import {
  BlockFlag,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
} from '../machine-function.js';
import { Registers, bankOf, bitOf, lowestRegister, type Register } from '../registers.js';
import { appendCopies, appendJump, countInstructions, type LateTarget } from './instructions.js';

const MAX_REGION_BLOCKS = 12;
const MAX_BLOCK_LENGTH = 24;
const MAX_SHARED_EXIT_LENGTH = 4;
const MAX_ADDED_COPIES = 2;
const MIN_EXIT_FREQUENCY = 0.2;

export class ShrinkWrapping {
  /** By bank, the registers that may hold something on entry. */
  private readonly incoming = new Int32Array(Registers.Banks);
  private readonly region = new IntList<MachineBlock>();
  private readonly frontier = new IntList<MachineBlock>();
  /** The short exits to which the region has edges. */
  private readonly exits = new IntList<MachineBlock>();
  // By bank, for the region and its exits.
  private readonly named = new Int32Array(Registers.Banks);
  private readonly written = new Int32Array(Registers.Banks);
  private readonly writtenAgain = new Int32Array(Registers.Banks);
  private readonly standIn = new Uint8Array(Registers.FirstVirtual);
  private readonly replaced = new IntList<Register>();

  constructor(
    private readonly flow: MachineFlow,
    private readonly target: LateTarget,
  ) {}

  /** Before allocation, while the only physical registers that the entry block reads are those that it must. */
  noteArguments(): void {
    const { mir } = this.flow;
    for (let bank = 0; bank < mir.registerFile.bankLimit; bank++) this.incoming[bank] = 0;
    for (let at = mir.firstInstruction[mir.entryBlock]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      for (let slot = 1; slot < REGISTER_SLOTS; slot++) {
        const register = mir.registers[at * REGISTER_SLOTS + slot];
        if (register < Registers.FirstVirtual) this.incoming[bankOf(register)] |= bitOf(register);
      }
    }
  }

  run(): void {
    const { flow, region, exits } = this;
    const mir = flow.mir;
    const framed = this.growRegion();
    if (framed === 0 || !this.chooseStandIns()) return;
    const size = region.length;
    for (let index = 0; index < exits.length; index++) {
      const exit = exits.at(index);
      const own = this.isEnclosed(exit) ? exit : this.divertEdgesTo(exit);
      if (own !== exit) appendCopies(mir, own, exit);
      region.push(own);
    }
    for (let index = 0; index < region.length; index++) this.rename(region.at(index));
    region.length = size;
    const prologue = this.divertEdgesTo(framed);
    mir.blockFlags[prologue] = BlockFlag.Frameless | BlockFlag.EntersFrame;
    for (let index = 0; index < this.replaced.length; index++) {
      mir.emit(Pseudo.Copy, this.replaced.at(index), this.standIn[this.replaced.at(index)], 0, 0);
    }
    appendJump(flow, prologue, framed);
    flow.addEdge(prologue, framed, 1);
  }

  /** Returns the one block in which the rest of the function starts, or none. */
  private growRegion(): MachineBlock {
    const { flow, region, frontier, exits } = this;
    region.clear();
    exits.clear();
    frontier.clear();
    frontier.push(flow.mir.entryBlock);
    let framed = 0;
    let regionSize = 0;
    let exitCount = 0;
    let exitFrequency = 0;
    let bestFrequency = 0;
    for (let index = 0; index < frontier.length && region.length < MAX_REGION_BLOCKS; index++) {
      const block = frontier.at(index);
      if (!this.isFrameless(block) || !this.isEnclosed(block)) continue;
      frontier.items[index] = frontier.last();
      frontier.length--;
      index = -1;
      region.push(block);
      if (flow.firstOut[block] === NO_EDGE) exitFrequency += flow.frequency[block];
      for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
        const successor = flow.target[edge];
        const list = this.isShortExit(successor) ? exits : frontier;
        if (list === exits) exitFrequency += flow.edgeFrequency(edge);
        if (!includes(list, successor)) list.push(successor);
      }
      if (frontier.length !== 1 || exitFrequency <= bestFrequency) continue;
      framed = frontier.at(0);
      regionSize = region.length;
      exitCount = exits.length;
      bestFrequency = exitFrequency;
    }
    region.length = regionSize;
    exits.length = exitCount;
    return bestFrequency >= MIN_EXIT_FREQUENCY ? framed : 0;
  }

  private isEnclosed(block: MachineBlock): boolean {
    const flow = this.flow;
    let edge = flow.firstIn[block];
    while (edge !== NO_EDGE && includes(this.region, flow.source[edge])) edge = flow.nextIn[edge];
    return edge === NO_EDGE;
  }

  private isShortExit(block: MachineBlock): boolean {
    const { flow } = this;
    if (flow.firstOut[block] !== NO_EDGE) return false;
    return (
      countInstructions(flow.mir, block, MAX_SHARED_EXIT_LENGTH) <= MAX_SHARED_EXIT_LENGTH && this.isFrameless(block)
    );
  }

  /** Whether the block could run without a frame, given stand-ins. */
  private isFrameless(block: MachineBlock): boolean {
    const { flow } = this;
    const mir = flow.mir;
    if (flow.abnormalExit[block] !== NO_INSTRUCTION || flow.tableEnd[block] > flow.tableStart[block]) return false;
    let length = 0;
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      if (++length > MAX_BLOCK_LENGTH || this.needsFrame(at)) return false;
    }
    return true;
  }

  private needsFrame(instruction: Instruction): boolean {
    const { flow, target } = this;
    const mir = flow.mir;
    const kind = mir.referenceKind[instruction];
    if (kind === ReferenceKind.Slot || kind === ReferenceKind.OutgoingEnd || target.needsFrame(mir.opcode[instruction]))
      return true;
    for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
      const register = mir.registers[instruction * REGISTER_SLOTS + slot];
      if ((target.stackRegisters[bankOf(register)] & bitOf(register)) !== 0) return true;
    }
    for (let bank = 1; bank < mir.registerFile.bankLimit && mir.effects[instruction] !== 0; bank++) {
      const implied = mir.implicitReads(instruction, bank) | mir.implicitWrites(instruction, bank);
      if ((implied & mir.registerFile.calleeSaved[bank]) !== 0) return true;
    }
    return false;
  }

  private chooseStandIns(): boolean {
    const { region, exits, named, written, writtenAgain, standIn, replaced } = this;
    const { allocatable, calleeSaved, bankLimit } = this.flow.mir.registerFile;
    named.fill(0);
    written.fill(0);
    writtenAgain.fill(0);
    for (let index = 0; index < region.length; index++) this.noteRegisters(region.at(index));
    for (let index = 0; index < exits.length; index++) this.noteRegisters(exits.at(index));
    replaced.clear();
    let addedCopies = 0;
    for (let bank = 1; bank < bankLimit; bank++) {
      let free = allocatable[bank] & ~calleeSaved[bank] & ~named[bank] & ~this.incoming[bank];
      for (let rest = named[bank] & calleeSaved[bank]; rest !== 0; rest &= rest - 1) {
        const register = lowestRegister(bank, rest);
        replaced.push(register);
        standIn[register] = this.unchangedSourceOf(register);
        if (standIn[register] !== Registers.None) continue;
        if (free === 0 || ++addedCopies > MAX_ADDED_COPIES) return false;
        standIn[register] = lowestRegister(bank, free);
        free &= free - 1;
      }
    }
    return true;
  }

  private noteRegisters(block: MachineBlock): void {
    const { named, written, writtenAgain } = this;
    const mir = this.flow.mir;
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      for (let slot = 0; slot < REGISTER_SLOTS; slot++) {
        const register = mir.registers[at * REGISTER_SLOTS + slot];
        const bank = bankOf(register);
        named[bank] |= bitOf(register);
        if (slot !== 0) continue;
        writtenAgain[bank] |= written[bank] & bitOf(register);
        written[bank] |= bitOf(register);
      }
      for (let bank = 1; bank < mir.registerFile.bankLimit && mir.effects[at] !== 0; bank++) {
        // Nothing runs after an exit.
        const writes = this.target.isExit(mir.opcode[at]) ? 0 : mir.implicitWrites(at, bank);
        named[bank] |= mir.implicitReads(at, bank) | writes;
        written[bank] |= writes;
      }
    }
  }

  /** The argument of which the register is a copy throughout the region, or none. */
  private unchangedSourceOf(register: Register): Register {
    const mir = this.flow.mir;
    const bank = bankOf(register);
    if ((this.writtenAgain[bank] & bitOf(register)) !== 0) return Registers.None;
    for (let at = mir.firstInstruction[mir.entryBlock]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      if (mir.opcode[at] !== Pseudo.Copy || mir.registers[at * REGISTER_SLOTS] !== register) continue;
      const source = mir.registers[at * REGISTER_SLOTS + 1];
      if (((this.written[bank] | mir.registerFile.calleeSaved[bank]) & bitOf(source)) === 0) return source;
    }
    return Registers.None;
  }

  private rename(block: MachineBlock): void {
    const mir = this.flow.mir;
    const { registers, registerFile } = mir;
    mir.blockFlags[block] = BlockFlag.Frameless;
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) {
      for (let slot = at * REGISTER_SLOTS; slot < (at + 1) * REGISTER_SLOTS; slot++) {
        const register = registers[slot];
        if ((registerFile.calleeSaved[bankOf(register)] & bitOf(register)) !== 0)
          registers[slot] = this.standIn[register];
      }
    }
  }

  /** Leads the region's edges to a new, empty block instead, and goes on in that. */
  private divertEdgesTo(old: MachineBlock): MachineBlock {
    const { flow, region } = this;
    const block = flow.createBlock(0);
    for (let index = 0; index < region.length; index++) {
      const edge = flow.findEdge(region.at(index), old);
      if (edge === NO_EDGE) continue;
      flow.frequency[block] += flow.edgeFrequency(edge);
      flow.mir.currentBlock = region.at(index);
      flow.redirect(edge, block);
    }
    flow.mir.continueIn(block);
    return block;
  }
}

function includes(list: IntList, item: number): boolean {
  for (let index = 0; index < list.length; index++) if (list.at(index) === item) return true;
  return false;
}
