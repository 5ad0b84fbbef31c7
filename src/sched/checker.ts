/**
 * Checks a schedule without the scheduler's graph. It runs each block symbolically before and after, noting what every
 * instruction observes: who wrote its registers and flags, which accesses to its memory came first, and the last
 * barrier. The two runs must agree. In an exposed pipeline, the second takes each read and write at its own cycle.
 */
import { NO_INSTRUCTION, REGISTER_SLOTS, ReferenceKind } from '../mir/machine-function.js';
import type { Instruction, MachineBlock, MachineFunction } from '../mir/machine-function.js';
import { Registers, isVirtual, lowestRegister, type Register } from '../mir/registers.js';
import { Behavior, type SchedulingModel } from './model.js';

interface Event {
  instruction: Instruction;
  cycle: number;
  isWrite: boolean;
  apply(): void;
}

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

  /** `cycles` matter only in an exposed pipeline. */
  check(cycles: Int32Array): void {
    for (const [block, original] of this.originals) {
      const fail = (message: string): never => {
        throw new Error(`the schedule of machine block ${block} ${message}`);
      };
      const scheduled = this.instructionsOf(block);
      const members = new Set(scheduled);
      if (scheduled.length !== original.length || !original.every((instruction) => members.has(instruction)))
        fail('has other instructions');
      if (this.model.isExposed) this.checkIssue(scheduled, cycles, fail);
      const actual = this.model.isExposed ? this.run(original, cycles) : this.run(scheduled);
      for (const [what, value] of this.run(original)) if (actual.get(what) !== value) fail(`changes ${what}`);
    }
  }

  private instructionsOf(block: MachineBlock): Instruction[] {
    const { mir } = this;
    const instructions = [];
    for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION; at = mir.next[at]) instructions.push(at);
    return instructions;
  }

  /** No cycle may have more claims within a set of units than the set has members. */
  private checkIssue(scheduled: Instruction[], cycles: Int32Array, fail: (message: string) => never): void {
    const claimsByCycle = new Map<number, number[]>();
    scheduled.forEach((instruction, index) => {
      if (cycles[instruction] < (index === 0 ? 0 : cycles[scheduled[index - 1]])) fail('is not in order of cycles');
      for (const { units, start, length } of this.model.classOf(this.mir, instruction).claims) {
        for (let cycle = cycles[instruction] + start, left = length; left > 0; cycle++, left--)
          claimsByCycle.set(cycle, [...(claimsByCycle.get(cycle) ?? []), units]);
      }
    });
    for (const [cycle, claims] of claimsByCycle) {
      for (const units of claims) {
        const within = claims.filter((other) => (other & ~units) === 0);
        if (within.length > membersOf(0, units).length) fail(`overbooks a unit in cycle ${cycle}`);
      }
    }
  }

  private run(instructions: Instruction[], cycles?: Int32Array): Map<string, number> {
    const state = new SymbolicState();
    const events = instructions.flatMap((instruction) => this.eventsOf(instruction, state));
    if (cycles !== undefined) {
      const time = ({ instruction, cycle, isWrite }: Event) => (cycles[instruction] + cycle) * 2 - +isWrite;
      // Writes in one cycle have no order. Taking them backwards shows up any two that needed one.
      events.reverse().sort((left, right) => time(left) - time(right));
    }
    for (const event of events) event.apply();
    for (const [register, writer] of state.writers) {
      if (this.model.isExposed || isVirtual(register))
        state.observations.set(`the last value of register ${register}`, writer);
    }
    return state.observations;
  }

  /** Reads come first. */
  private eventsOf(instruction: Instruction, state: SymbolicState): Event[] {
    const { mir } = this;
    const { operands, implicitRead, implicitWrite, memory } = this.model.classOf(mir, instruction);
    const has = (behavior: Behavior) => (this.model.behaviorOf(mir, instruction) & behavior) !== 0;
    const observe = (what: string, value: number) =>
      state.observations.set(`${what} of instruction ${instruction}`, value);
    const events: Event[] = [];
    const early = (cycle: number, apply: () => void) => events.push({ instruction, cycle, isWrite: false, apply });
    const late = (cycle: number, apply: () => void) => events.push({ instruction, cycle, isWrite: true, apply });
    const read = (register: Register, cycle: number, role: string) =>
      early(cycle, () => observe(`${role}, register ${register},`, state.writers.get(register) ?? 0));
    const write = (register: Register, cycle: number) => late(cycle, () => state.writers.set(register, instruction));
    const registers = mir.registers.subarray(instruction * REGISTER_SLOTS, (instruction + 1) * REGISTER_SLOTS);
    const slot = this.slotOf(instruction);

    early(0, () => observe('the last barrier', state.barrier));
    registers.forEach((register, index) => {
      if (index > 0 && register !== Registers.None) read(register, operands[index], `source ${index}`);
    });
    for (const register of this.implicit(instruction, false)) read(register, implicitRead, 'an implicit source');
    if (has(Behavior.ReadsFlags)) early(implicitRead, () => observe('the flags', state.flags));
    if (has(Behavior.Loads)) {
      early(memory, () => observe('the stores before the load', state.stores.overlapping(slot)));
      early(memory, () => state.loads.add(slot, instruction));
    }
    if (has(Behavior.Stores) || (has(Behavior.Loads) && this.keepsMemoryOrder)) {
      late(memory + 1, () => {
        observe('the accesses before that', state.stores.overlapping(slot) + state.loads.overlapping(slot));
        state.stores.add(slot, instruction);
      });
    }
    if (registers[0] !== Registers.None) write(registers[0], operands[0]);
    for (const register of this.implicit(instruction, true)) write(register, implicitWrite);
    if (has(Behavior.ReplacesFlags)) late(implicitWrite, () => (state.flags = instruction));
    if (has(Behavior.ChangesFlags)) late(implicitWrite, () => (state.flags = fingerprint(state.flags) ^ instruction));
    if (has(Behavior.Barrier)) late(1, () => (state.barrier = instruction));
    return events;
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
