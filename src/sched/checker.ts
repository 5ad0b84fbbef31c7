/**
 * Checks a schedule without the scheduler's graph. It runs each block symbolically before and after, noting what every
 * instruction observes: who wrote its registers and flags, which accesses to its memory came first, and the last
 * barrier. The two runs must agree.
 */
import { NO_INSTRUCTION, REGISTER_SLOTS, ReferenceKind } from '../mir/machine-function.js';
import type { Instruction, MachineBlock, MachineFunction } from '../mir/machine-function.js';
import { Registers, isVirtual, lowestRegister, type Register } from '../mir/registers.js';
import { Behavior, type SchedulingModel } from './model.js';

/** A set of instructions is the sum of these. */
function fingerprint(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 15), 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 13), 0x85ebca6b);
}

/** The loads, or the stores, made so far. Slot 0 is memory that may be anywhere. */
class Accesses {
  private all = 0;
  private readonly bySlot = new Map<number, number>();

  add(slot: number, instruction: Instruction): void {
    this.all = (this.all + fingerprint(instruction)) | 0;
    this.bySlot.set(slot, ((this.bySlot.get(slot) ?? 0) + fingerprint(instruction)) | 0);
  }

  overlapping(slot: number): number {
    return slot === 0 ? this.all : ((this.bySlot.get(slot) ?? 0) + (this.bySlot.get(0) ?? 0)) | 0;
  }
}

class SymbolicState {
  readonly observations = new Map<string, number>();
  readonly writers = new Map<Register, Instruction>();
  readonly loads = new Accesses();
  readonly stores = new Accesses();
  flags = 0;
  barrier = NO_INSTRUCTION;
}

export class ScheduleChecker {
  private readonly originals = new Map<MachineBlock, Instruction[]>();

  /** Call it before scheduling. */
  constructor(
    private readonly mir: MachineFunction,
    private readonly model: SchedulingModel,
    private readonly keepsMemoryOrder: boolean,
  ) {
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block])
      this.originals.set(block, this.instructionsOf(block));
  }

  check(): void {
    for (const [block, original] of this.originals) {
      const fail = (message: string): never => {
        throw new Error(`the schedule of machine block ${block} ${message}`);
      };
      const scheduled = this.instructionsOf(block);
      const members = new Set(scheduled);
      if (scheduled.length !== original.length || !original.every((instruction) => members.has(instruction)))
        fail('has other instructions');
      const actual = this.run(scheduled);
      for (const [what, value] of this.run(original)) if (actual.get(what) !== value) fail(`changes ${what}`);
    }
  }

  private instructionsOf(block: MachineBlock): Instruction[] {
    const { mir } = this;
    const instructions = [];
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) instructions.push(at);
    return instructions;
  }

  private run(instructions: Instruction[]): Map<string, number> {
    const state = new SymbolicState();
    for (const instruction of instructions) this.execute(instruction, state);
    for (const [register, writer] of state.writers)
      if (isVirtual(register)) state.observations.set(`the last value of register ${register}`, writer);
    return state.observations;
  }

  private execute(instruction: Instruction, state: SymbolicState): void {
    const { mir } = this;
    const has = (behavior: Behavior) => (this.model.behaviorOf(mir, instruction) & behavior) !== 0;
    const observe = (what: string, value: number) =>
      state.observations.set(`${what} of instruction ${instruction}`, value);
    const read = (register: Register, role: string) =>
      observe(`${role}, register ${register},`, state.writers.get(register) ?? 0);
    const registers = mir.registers.subarray(instruction * REGISTER_SLOTS, (instruction + 1) * REGISTER_SLOTS);
    const slot = this.slotOf(instruction);

    observe('the last barrier', state.barrier);
    registers.forEach((register, index) => {
      if (index > 0 && register !== Registers.None) read(register, `source ${index}`);
    });
    for (const register of this.implicit(instruction, false)) read(register, 'an implicit source');
    if (has(Behavior.ReadsFlags)) observe('the flags', state.flags);
    if (has(Behavior.Loads)) {
      observe('the stores before the load', state.stores.overlapping(slot));
      state.loads.add(slot, instruction);
    }
    if (has(Behavior.Stores) || (has(Behavior.Loads) && this.keepsMemoryOrder)) {
      observe('the accesses before that', state.stores.overlapping(slot) + state.loads.overlapping(slot));
      state.stores.add(slot, instruction);
    }
    if (registers[0] !== Registers.None) state.writers.set(registers[0], instruction);
    for (const register of this.implicit(instruction, true)) state.writers.set(register, instruction);
    if (has(Behavior.ReplacesFlags)) state.flags = instruction;
    if (has(Behavior.ChangesFlags)) state.flags = fingerprint(state.flags) ^ instruction;
    if (has(Behavior.Barrier)) state.barrier = instruction;
  }

  private slotOf(instruction: Instruction): number {
    const { referenceKind, reference, frame } = this.mir;
    const isLocal = referenceKind[instruction] === ReferenceKind.Slot && !frame.isIncoming(reference[instruction]);
    return isLocal && !this.keepsMemoryOrder ? reference[instruction] : 0;
  }

  private implicit(instruction: Instruction, written: boolean): Register[] {
    const { mir } = this;
    const registers = [];
    for (let bank = 1; mir.effects[instruction] !== 0 && bank < mir.registerFile.bankLimit; bank++) {
      const set = written ? mir.implicitWrites(instruction, bank) : mir.implicitReads(instruction, bank);
      registers.push(...membersOf(bank, set));
    }
    return registers;
  }
}

function membersOf(bank: number, set: number): Register[] {
  const members = [];
  for (; set !== 0; set &= set - 1) members.push(lowestRegister(bank, set));
  return members;
}
