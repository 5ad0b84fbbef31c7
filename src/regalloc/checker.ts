/**
 * Proves an allocation right, in the manner of regalloc2's checker, and shares no logic with an allocator.
 *
 * The function is run on symbols. Each *place*, a register or a slot, holds the set of *names* whose current value it
 * is known to have; a name is a register of the function as it was before allocation. A definition gives its name to
 * one place and takes it from all others, an original copy gives its target's name to every place that has its
 * source's, and a move carries a place's whole set. Where edges meet, the sets are intersected until nothing changes.
 * Every instruction must find the names it used to read in the places it reads now.
 *
 * An instruction that can be repeated anywhere also gives its name to a place that stands for what it computes.
 */
import { NO_EDGE, type MachineFlow } from '../mir/machine-flow.js';
import {
  MachineTrait,
  NO_INSTRUCTION,
  Pseudo,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../mir/machine-function.js';
import { Registers, bankOf, bitOf, isVirtual, type Register } from '../mir/registers.js';
import type { SpillHooks } from '../mir/spill-hooks.js';

/** A physical register, minus a slot, or the description of a computation. */
type Place = number | string;
/** The lists are never changed, so states may share them. */
type State = Map<Place, readonly Register[]>;

export class AllocationChecker {
  private readonly mir: MachineFunction;
  private readonly registers: Int32Array;
  private readonly opcodes: Uint16Array;
  private readonly order = new Map<MachineBlock, Instruction[]>();
  private readonly computations = new Map<Instruction, string>();
  /** The computations that the allocator has repeated. The others need no place. */
  private readonly repeated = new Set<string>();
  private readonly entryStates = new Map<MachineBlock, State>();
  private readonly pending = new Set<MachineBlock>();
  private state: State = new Map();
  private block: MachineBlock = 0;

  /** Remembers a function that is about to be allocated. */
  constructor(
    private readonly flow: MachineFlow,
    hooks: SpillHooks,
  ) {
    const mir = (this.mir = flow.mir);
    this.registers = mir.registers.slice(0, mir.instructionCount * REGISTER_SLOTS);
    this.opcodes = mir.opcode.slice(0, mir.instructionCount);
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
      const instructions = this.instructionsOf(block);
      this.order.set(block, instructions);
      for (const instruction of instructions) {
        const [result, ...sources] = operandsOf(this.registers, instruction);
        if (isVirtual(result) && !sources.some(Boolean) && hooks.isRematerializable(instruction))
          this.computations.set(instruction, this.describe(instruction));
      }
    }
  }

  /** Throws if the function, now allocated, could compute anything else than before. */
  check(): void {
    const { mir, pending } = this;
    for (const block of this.order.keys()) {
      this.block = block;
      for (const instruction of this.instructionsOf(block)) this.checkForm(instruction);
    }
    const initial: State = new Map();
    for (let register = 32; register < mir.registerFile.bankLimit * 32; register++) initial.set(register, [register]);
    this.entryStates.set(mir.entryBlock, initial);
    pending.add(mir.entryBlock);
    // States only shrink, so whatever fails on the way would also fail in the end.
    while (pending.size > 0) {
      for (const [block, originals] of this.order) if (pending.delete(block)) this.runBlock(block, originals);
    }
  }

  private instructionsOf(block: MachineBlock): Instruction[] {
    const { firstInstruction, next } = this.mir;
    const instructions = [];
    for (let instruction = firstInstruction[block]; instruction !== NO_INSTRUCTION; instruction = next[instruction])
      instructions.push(instruction);
    return instructions;
  }

  private describe(instruction: Instruction): string {
    const { opcode, immediate, displacement, modifiers, referenceKind, reference } = this.mir;
    const target = referenceKind[instruction] === ReferenceKind.None ? 0 : reference[instruction];
    return `${[opcode, immediate, displacement, modifiers, referenceKind].map((column) => column[instruction])},${target}`;
  }

  private isInserted(instruction: Instruction): boolean {
    return instruction >= this.opcodes.length;
  }

  private require(condition: boolean, instruction: Instruction, complaint: string): void {
    if (!condition)
      throw new Error(`wrong register allocation: instruction ${instruction} of block ${this.block} ${complaint}`);
  }

  /** The rules that hold for an instruction by itself. */
  private checkForm(instruction: Instruction): void {
    const { mir } = this;
    const operands = operandsOf(mir.registers, instruction);
    const before = this.isInserted(instruction) ? [] : operandsOf(this.registers, instruction);
    const [result, ...sources] = operands;
    const opcode = mir.opcode[instruction];
    for (const register of operands.filter(Boolean)) {
      this.require(!isVirtual(register), instruction, 'still names a virtual register');
      const isAllowed = (mir.registerFile.allocatable[bankOf(register)] & bitOf(register)) !== 0;
      const names = this.isInserted(instruction) ? this.registers : before;
      this.require(isAllowed || names.includes(register), instruction, 'names a reserved register');
    }
    if (this.isInserted(instruction)) {
      const previous = mir.previous[instruction];
      const followsBranch = previous !== NO_INSTRUCTION && mir.referenceKind[previous] === ReferenceKind.Block;
      this.require(!followsBranch, instruction, 'follows a branch');
      if (opcode < Pseudo.Copy) this.repeated.add(this.describe(instruction));
    }
    if (result === Registers.None) return;
    this.require((mir.written[bankOf(result)] & bitOf(result)) !== 0, instruction, 'writes an unannounced register');
    const traits = mir.traits[opcode];
    const isTied = (traits & MachineTrait.Tied) !== 0;
    const others = [...sources.slice(isTied ? 1 : 0), ...this.implicit(instruction, false)];
    if (isTied && result !== sources[0]) this.require(!others.includes(result), instruction, 'overwrites a source');
    if ((traits & MachineTrait.EarlyClobber) !== 0)
      this.require(!others.includes(result), instruction, 'clobbers a source with its result');
  }

  private implicit(instruction: Instruction, writes: boolean): Register[] {
    const mir = this.mir;
    const found: Register[] = [];
    for (let bank = 1; mir.effects[instruction] !== 0 && bank < mir.registerFile.bankLimit; bank++) {
      const set = writes ? mir.implicitWrites(instruction, bank) : mir.implicitReads(instruction, bank);
      for (let index = 0; index < 32; index++) if ((set & (1 << index)) !== 0) found.push(bank * 32 + index);
    }
    return found;
  }

  private runBlock(block: MachineBlock, originals: readonly Instruction[]): void {
    this.block = block;
    this.state = new Map(this.entryStates.get(block));
    const surviving = this.instructionsOf(block);
    const survivors = new Set(surviving);
    let next = 0;
    const skipRemoved = (): void => {
      while (next < originals.length && !survivors.has(originals[next])) this.runRemoved(originals[next++]);
    };
    skipRemoved();
    for (const instruction of surviving) {
      if (this.isInserted(instruction)) {
        this.runMove(instruction);
        continue;
      }
      this.require(originals[next++] === instruction, instruction, 'is out of order');
      this.runOriginal(instruction);
      if (instruction === this.flow.abnormalExit[block]) this.leave(block, 1);
      skipRemoved();
    }
    this.leave(block, 0);
  }

  private leave(block: MachineBlock, isAbnormal: number): void {
    const { flow, state } = this;
    for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge]) {
      if (flow.isAbnormal[edge] !== isAbnormal) continue;
      const target = flow.target[edge];
      const known = this.entryStates.get(target);
      if (known === undefined) {
        this.entryStates.set(target, new Map(state));
        this.pending.add(target);
        continue;
      }
      for (const [place, names] of known) {
        const arriving = state.get(place) ?? [];
        const common = arriving === names ? names : names.filter((name) => arriving.includes(name));
        if (common.length === names.length) continue;
        if (common.length === 0) known.delete(place);
        else known.set(place, common);
        this.pending.add(target);
      }
    }
  }

  private runMove(instruction: Instruction): void {
    const { mir, state } = this;
    const [target, source] = operandsOf(mir.registers, instruction);
    const opcode = mir.opcode[instruction];
    const slot = -mir.reference[instruction];
    if (opcode === Pseudo.Copy) this.require(bankOf(target) === bankOf(source), instruction, 'copies between banks');
    const from = opcode === Pseudo.Reload ? slot : opcode < Pseudo.Copy ? this.describe(instruction) : source;
    const names = state.get(from) ?? [];
    const isTransfer = opcode === Pseudo.Spill || opcode === Pseudo.Reload;
    if (isTransfer) {
      const { bank } = mir.registerFile.classes[mir.immediate[instruction]];
      this.require(bank === bankOf(target || source), instruction, 'has the wrong register class');
    }
    state.set(opcode === Pseudo.Spill ? slot : target, names);
  }

  private runRemoved(instruction: Instruction): void {
    const [result, source] = operandsOf(this.registers, instruction);
    if (this.opcodes[instruction] === Pseudo.Copy) return this.alias(result, source);
    this.require(this.computations.has(instruction), instruction, 'has been removed');
    this.forget(result);
    this.noteComputation(instruction, result);
  }

  private runOriginal(instruction: Instruction): void {
    const { mir } = this;
    const [name, ...wanted] = operandsOf(this.registers, instruction);
    const [result, ...sources] = operandsOf(mir.registers, instruction);
    if (this.opcodes[instruction] === Pseudo.Copy) {
      this.runMove(instruction);
      return this.alias(name, wanted[0]);
    }
    const isFolded = mir.opcode[instruction] !== this.opcodes[instruction];
    const slot = -mir.reference[instruction];
    const orders = [wanted];
    if ((mir.traits[this.opcodes[instruction]] & MachineTrait.Commutative) !== 0)
      orders.push([wanted[1], wanted[0], wanted[2]]);
    const readsRight = orders.some((names) =>
      isFolded
        ? this.readsFolded(names, sources, slot)
        : names.every((each, index) => this.holds(sources[index], each)),
    );
    this.require(readsRight, instruction, `does not find ${wanted} in ${sources}`);
    for (const register of this.implicit(instruction, false))
      this.require(this.holds(register, register), instruction, `finds register ${register} overwritten`);

    const clobbered = this.implicit(instruction, true);
    if ((mir.traits[mir.opcode[instruction]] & MachineTrait.EarlyClobber) !== 0) {
      const isSafe = sources.every((source, index) => !isVirtual(wanted[index]) || !clobbered.includes(source));
      this.require(isSafe, instruction, 'clobbers a source');
    }
    for (const register of clobbered) this.define(register, register);
    if (name === Registers.None) return;
    this.require(isVirtual(name) ? !clobbered.includes(result) : result === name, instruction, 'misplaces its result');
    this.require(result !== Registers.None || isFolded, instruction, 'has lost its result');
    this.define(name, result || slot);
    this.noteComputation(instruction, name);
  }

  /** One source at most may have gone to the slot, and the others keep their order. */
  private readsFolded(wanted: Register[], sources: Register[], slot: Place): boolean {
    const names = wanted.filter(Boolean);
    const places: Place[] = sources.filter(Boolean);
    const matches = (candidate: Place[]): boolean =>
      candidate.length === names.length && names.every((name, index) => this.holds(candidate[index], name));
    return matches(places) || names.some((_, gap) => matches([...places.slice(0, gap), slot, ...places.slice(gap)]));
  }

  private holds(place: Place, name: Register): boolean {
    if (!isVirtual(name) && place !== name) return false;
    const isReserved = !isVirtual(name) && (this.mir.registerFile.allocatable[bankOf(name)] & bitOf(name)) === 0;
    return isReserved || (this.state.get(place)?.includes(name) ?? false);
  }

  private forget(name: Register): void {
    for (const [place, names] of this.state) {
      if (names.includes(name))
        this.state.set(
          place,
          names.filter((other) => other !== name),
        );
    }
  }

  private define(name: Register, place: Place): void {
    this.forget(name);
    this.state.set(place, [name]);
  }

  private alias(name: Register, source: Register): void {
    if (name === source) return;
    this.forget(name);
    for (const [place, names] of this.state) if (names.includes(source)) this.state.set(place, [...names, name]);
  }

  private noteComputation(instruction: Instruction, name: Register): void {
    const place = this.computations.get(instruction);
    if (place !== undefined && this.repeated.has(place))
      this.state.set(place, [...(this.state.get(place) ?? []), name]);
  }
}

function operandsOf(registers: Int32Array, instruction: Instruction): Register[] {
  const first = instruction * REGISTER_SLOTS;
  return [registers[first], registers[first + 1], registers[first + 2], registers[first + 3]];
}
