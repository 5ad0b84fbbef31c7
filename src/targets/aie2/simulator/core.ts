/**
 * The pipeline. Nothing waits for anything: issuing a bundle puts each stage of its instructions on the agenda of the
 * cycle that the timing table gives. A cycle reads operands, then computes and loads, then writes registers and memory.
 */
import { REGISTER_NAMES } from '../assembler/names.js';
import { Slot } from '../isa.js';
import { Reg } from '../registers.js';
import { RESOURCE_NAMES, UNIT_LIMIT } from '../timing.js';
import type { Image } from './image.js';
import type { Surroundings } from './meanings/meaning.js';
import { Program, type Bundle } from './program.js';
import { Sequencer } from './sequencer.js';
import { maskOf, textOf, UNIT_WORDS, type Instruction, type Stage, type Transfer } from './stages.js';
import { Fault, Latches, SimulationError, UNDEFINED_WORD } from './state.js';
import type { Tracer } from './trace.js';

/** More than any instruction's cycles, and a power of two. */
const HORIZON = 16;
const SLOT_COUNT = Slot.Lng + 1;

/** The stages of one cycle, the oldest instruction's first. */
class Agenda {
  readonly stages: Stage[] = [];
  length = 0;
}

export class Core implements Surroundings {
  readonly memory: Int32Array;
  readonly program: Program;
  /** The first is 1. */
  cycle = 0;
  private readonly registers = new Int32Array(UNIT_LIMIT * UNIT_WORDS);
  private readonly sequencer: Sequencer;
  private readonly agendas = Array.from({ length: HORIZON }, () => new Agenda());
  /** By cycle of issue and slot. */
  private readonly latches = new Array<Latches | undefined>(HORIZON * SLOT_COUNT).fill(undefined);
  /** By unit: the last cycle in which it was written. */
  private readonly writeCycles = new Float64Array(UNIT_LIMIT);
  private bundle: Bundle | undefined;
  /** The one to blame for a fault, if not the bundle. */
  private acting: Instruction | undefined;
  private isDone = false;

  constructor(
    private readonly image: Image,
    private readonly tracer: Tracer | undefined,
  ) {
    this.memory = image.data;
    this.program = new Program(image);
    this.sequencer = new Sequencer(this.program, this.registers);
    for (let unit = 0; unit < UNIT_LIMIT; unit++) {
      this.registers.fill(UNDEFINED_WORD & maskOf(unit), unit * UNIT_WORDS, (unit + 1) * UNIT_WORDS);
    }
    // The vendor's compiler takes this for granted when it wants unsigned lanes.
    this.registers[Reg.CrVaddSign * UNIT_WORDS] = 0;
  }

  register(unit: Reg): number {
    return this.registers[unit * UNIT_WORDS];
  }

  /** Returns the cycle in which `done` issued. What is in flight then still lands. */
  run(cycleLimit: number): number {
    try {
      this.issueUntilDone(cycleLimit);
      const cycles = this.cycle;
      while (this.agendas.some(({ length }) => length > 0)) {
        this.cycle++;
        this.tracer?.begin(this.cycle, undefined);
        this.runCycle();
      }
      return cycles;
    } catch (error) {
      throw error instanceof Fault ? this.locate(error) : error;
    } finally {
      this.tracer?.finish();
    }
  }

  branch(kind: string, target: number, isTaken: boolean): void {
    this.sequencer.branch(kind, target, isTaken);
  }

  returnAddress(): number {
    return this.sequencer.returnAddress(this.bundle!);
  }

  halt(): void {
    this.isDone = true;
  }

  private issueUntilDone(cycleLimit: number): void {
    const { agendas, program, sequencer } = this;
    for (let bundle = sequencer.first(this.image.entry); ; bundle = program.after(bundle, sequencer.next(bundle))) {
      this.bundle = bundle;
      if (this.cycle >= cycleLimit) throw new Fault(`the limit of ${cycleLimit} cycles is reached`);
      const cycle = ++this.cycle;
      bundle.count++;
      this.tracer?.begin(cycle, bundle);
      const { stages } = bundle;
      for (let index = 0; index < stages.length; index++) {
        const agenda = agendas[(cycle + stages[index].age) & (HORIZON - 1)];
        agenda.stages[agenda.length++] = stages[index];
      }
      this.runCycle();
      if (this.isDone) return;
    }
  }

  private runCycle(): void {
    const agenda = this.agendas[this.cycle & (HORIZON - 1)];
    const { stages, length } = agenda;
    if (length === 0) return;
    let claimed = 0;
    for (let index = 0; index < length; index++) {
      const stage = stages[index];
      this.acting = stage.instruction;
      if (claimed & stage.claims) throw this.portConflict(stage, claimed & stage.claims, stages);
      claimed |= stage.claims;
      if (stage.reads.length > 0 || stage.actions.length > 0 || stage.age === 0) this.readAndAct(stage, agenda);
    }
    for (let index = 0; index < length; index++) this.write(stages[index], stages);
    agenda.length = 0;
    this.acting = undefined;
  }

  private latchesOf({ age, instruction }: Stage): Latches {
    return (this.latches[((this.cycle - age) & (HORIZON - 1)) * SLOT_COUNT + instruction.slot] ??= new Latches());
  }

  private readAndAct(stage: Stage, agenda: Agenda): void {
    const { registers } = this;
    const { immediates, reads, actions } = stage;
    const latches = this.latchesOf(stage);
    const { words } = latches;
    for (let index = 0; index < immediates.length; index += 2) words[immediates[index]] = immediates[index + 1];
    for (let index = 0; index < reads.length; index++) {
      const read = reads[index];
      for (let word = 0; word < read.size; word++) words[read.latch + word] = registers[read.unit * UNIT_WORDS + word];
      if (read.bypass !== 0) this.forward(read, words, agenda);
    }
    for (let index = 0; index < actions.length; index++) actions[index](latches, this);
  }

  /** A read sees a write of the same cycle if both are on one bypass. Such a result was computed a cycle ago or more. */
  private forward(read: Transfer, words: Int32Array, { stages, length }: Agenda): void {
    for (let index = 0; index < length; index++) {
      for (const write of stages[index].writes) {
        if (write.unit !== read.unit || write.bypass !== read.bypass) continue;
        const source = this.latchesOf(stages[index]).words;
        for (let word = 0; word < read.size; word++) words[read.latch + word] = source[write.latch + word];
      }
    }
  }

  private write(stage: Stage, all: Stage[]): void {
    const { registers, writeCycles, cycle } = this;
    const { writes, store } = stage;
    if (writes.length === 0 && store === undefined) return;
    const latches = this.latchesOf(stage);
    for (let index = 0; index < writes.length; index++) {
      const { unit, latch, size, mask } = writes[index];
      if (writeCycles[unit] === cycle) throw this.doubleWrite(stage, unit, all);
      writeCycles[unit] = cycle;
      for (let word = 0; word < size; word++) registers[unit * UNIT_WORDS + word] = latches.words[latch + word] & mask;
      if (unit >= Reg.Ls && unit <= Reg.Lc) this.sequencer.noteSetup();
      this.tracer?.wroteRegister(unit, registers.subarray(unit * UNIT_WORDS, unit * UNIT_WORDS + size));
    }
    if (store === undefined) return;
    store(latches, this);
    this.tracer?.wroteMemory(latches.address, stage.storeSize, this.memory);
  }

  private portConflict(stage: Stage, shared: number, all: Stage[]): Fault {
    const bit = 31 - Math.clz32(shared);
    const other = all.find(({ claims }) => claims & (1 << bit))!;
    return this.clash(stage, `port conflict on ${RESOURCE_NAMES[bit]}`, other);
  }

  private doubleWrite(stage: Stage, unit: number, all: Stage[]): Fault {
    const other = all.find(({ writes }) => writes.some((write) => write.unit === unit))!;
    return this.clash(stage, `${REGISTER_NAMES[unit]} is written twice in one cycle`, other);
  }

  private clash(stage: Stage, problem: string, { instruction, age }: Stage): Fault {
    this.acting = stage.instruction;
    const place = this.image.describe(instruction.address);
    return new Fault(`${problem}, with '${textOf(instruction)}' issued at ${place} in cycle ${this.cycle - age}`);
  }

  private locate({ message }: Fault): SimulationError {
    const { acting, cycle } = this;
    const address = acting?.address ?? this.bundle?.address ?? this.image.entry;
    const subject = acting ? `'${textOf(acting)}': ` : '';
    return new SimulationError(
      `cycle ${cycle}, at ${this.image.describe(address)}: ${subject}${message}`,
      address,
      cycle,
    );
  }
}
