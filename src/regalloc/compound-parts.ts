/**
 * Finds which parts of a compound register a spill, reload or copy need not move, since nothing will read them. It is a
 * backward analysis after allocation, over the parts of registers and of spill slots, in which a move needs a part of
 * its source only if that part of its target is needed.
 */
import { NO_EDGE, type MachineFlow } from '../mir/machine-flow.js';
import {
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  type Instruction,
  type MachineBlock,
} from '../mir/machine-function.js';
import { bankOf, lowestRegister, Registers, type Register } from '../mir/registers.js';

export interface CompoundFacts {
  /** By bank: how many parts its registers have, at most 8. */
  readonly partCounts: readonly number[];
  /** The parts that an instruction reads of the register in a slot, a bit for each. */
  readParts(instruction: Instruction, slot: number): number;
}

/** Leaves in the `modifiers` of each such move the parts that it may skip. */
export function findDeadParts(flow: MachineFlow, facts: CompoundFacts): void {
  new PartLiveness(flow, facts).run();
}

class PartLiveness {
  /** By register or slot that some move names, its index in a state: a byte with a bit for each part. */
  private readonly places = new Map<number, number>();
  private live = new Uint8Array(0);

  constructor(
    private readonly flow: MachineFlow,
    private readonly facts: CompoundFacts,
  ) {}

  run(): void {
    const { mir, firstOut, nextOut, target } = this.flow;
    const blocks: MachineBlock[] = [];
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      blocks.push(block);
      for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at])
        for (const place of this.endsOf(at) ?? [])
          if (!this.places.has(place)) this.places.set(place, this.places.size);
    }
    // After a second return from `setjmp`, slots are read without an edge.
    if (this.places.size === 0 || mir.frame.returnsTwice) return;
    const width = this.places.size;
    const liveIn = new Uint8Array(mir.blockCount * width);
    const live = (this.live = new Uint8Array(width));
    blocks.reverse();
    for (let changed = true; changed;) {
      changed = false;
      for (const block of blocks) {
        live.fill(0);
        for (let edge = firstOut[block]; edge !== NO_EDGE; edge = nextOut[edge])
          for (let index = 0; index < width; index++) live[index] |= liveIn[target[edge] * width + index];
        for (let at = mir.lastInstruction[block]; at !== NO_INSTRUCTION; at = mir.previous[at]) this.step(at);
        if (live.every((parts, index) => parts === liveIn[block * width + index])) continue;
        liveIn.set(live, block * width);
        changed = true;
      }
    }
  }

  /** For a move of a compound register: its target and its source. A slot is a negative number. */
  private endsOf(at: Instruction): [number, number] | undefined {
    const { opcode, registers, reference } = this.flow.mir;
    if (opcode[at] < Pseudo.Copy) return undefined;
    const [target, source] = [registers[at * REGISTER_SLOTS], registers[at * REGISTER_SLOTS + 1]];
    if (this.facts.partCounts[bankOf(target || source)] < 2) return undefined;
    return [target || -reference[at], source || -reference[at]];
  }

  private step(at: Instruction): void {
    const { mir } = this.flow;
    const ends = this.endsOf(at);
    if (ends !== undefined) {
      const needed = this.kill(ends[0]);
      mir.modifiers[at] = ~needed & 0xff;
      return this.read(ends[1], needed);
    }
    this.kill(mir.registers[at * REGISTER_SLOTS]);
    for (let bank = 1; mir.effects[at] !== 0 && bank < mir.registerFile.bankLimit; bank++) {
      for (let set = mir.implicitWrites(at, bank); set !== 0; set &= set - 1) this.kill(lowestRegister(bank, set));
      for (let set = mir.implicitReads(at, bank); set !== 0; set &= set - 1) this.read(lowestRegister(bank, set), 0xff);
    }
    for (let slot = 1; slot < REGISTER_SLOTS; slot++) {
      const source: Register = mir.registers[at * REGISTER_SLOTS + slot];
      if (source !== Registers.None) this.read(source, this.facts.readParts(at, slot));
    }
  }

  /** Returns the parts that were needed. */
  private kill(place: number): number {
    const index = this.places.get(place);
    if (index === undefined) return 0;
    const needed = this.live[index];
    this.live[index] = 0;
    return needed;
  }

  private read(place: number, parts: number): void {
    const index = this.places.get(place);
    if (index !== undefined) this.live[index] |= parts;
  }
}
