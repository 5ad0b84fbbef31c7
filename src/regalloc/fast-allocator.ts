/**
 * The register allocator of -O0: one backward walk over each block.
 *
 * Walking backwards, the first sight of a register is its last use and its definition frees it, so no liveness
 * analysis is needed, and a value that is copied to a fixed register learns of that before it is placed. A value
 * that loses its register is reloaded after the instruction that took it, and stored where it is defined. Nothing
 * stays in a register from one block to the next.
 */
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { UnsupportedError } from '../ir/errors.js';
import { NO_SLOT, type Slot } from '../mir/frame.js';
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
import { Registers, bankOf, bitOf, isVirtual, lowestRegister, type Register } from '../mir/registers.js';

/** The home of a virtual register that is live between blocks. */
const SEVERAL_BLOCKS = -1;

export class FastAllocator {
  // By virtual register.
  private home: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private assigned: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private slot: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** By physical register: the virtual one in it, if it is in `occupied`. */
  private readonly occupant = new Int32Array(Registers.FirstVirtual);
  /** By physical register: the `clock` at its latest sight. */
  private readonly lastSeen = new Int32Array(Registers.FirstVirtual);
  private clock = 0;
  /** Its slot is free before its definition, but not for the reloads that follow the defining instruction. */
  private lastSpilled: Register = Registers.None;

  // Sets, by bank.
  private readonly occupied = new Int32Array(Registers.Banks);
  /** Registers that hold a value under their own name. */
  private readonly fixed = new Int32Array(Registers.Banks);
  /** Registers that the instruction in hand rules out. */
  private readonly blocked = new Int32Array(Registers.Banks);

  private readonly bankOfClass: Uint8Array;
  private readonly freeSlots: IntList<Slot>[];

  constructor(private readonly mir: MachineFunction) {
    this.bankOfClass = Uint8Array.from(mir.registerFile.classes, (registerClass) => registerClass.bank);
    this.freeSlots = mir.registerFile.classes.map(() => new IntList<Slot>());
  }

  run(): void {
    const mir = this.mir;
    this.home = zeroed(this.home, mir.registerLimit);
    this.assigned = zeroed(this.assigned, mir.registerLimit);
    this.slot = zeroed(this.slot, mir.registerLimit);
    this.clock = 0;
    this.lastSpilled = Registers.None;
    for (let index = 0; index < this.freeSlots.length; index++) this.freeSlots[index].clear();
    for (let bank = 1; bank < mir.registerFile.bankLimit; bank++)
      mir.written[bank] = this.occupied[bank] = this.fixed[bank] = 0;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) this.findHomes(block);
    for (let index = 0; index < mir.lasting.length; index++) this.home[mir.lasting.at(index)] = SEVERAL_BLOCKS;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) this.allocateBlock(block);
  }

  private findHomes(block: MachineBlock): void {
    const { registers, next, firstInstruction } = this.mir;
    const home = this.home;
    for (let instruction = firstInstruction[block]; instruction !== NO_INSTRUCTION; instruction = next[instruction]) {
      const first = instruction * REGISTER_SLOTS;
      for (let index = first + 1; index < first + REGISTER_SLOTS; index++) {
        if (home[registers[index]] !== block) home[registers[index]] = SEVERAL_BLOCKS;
      }
      home[registers[first]] = home[registers[first]] === 0 ? block : SEVERAL_BLOCKS;
    }
  }

  private allocateBlock(block: MachineBlock): void {
    const mir = this.mir;
    const bankLimit = mir.registerFile.bankLimit;
    mir.currentBlock = block;
    for (let instruction = mir.lastInstruction[block]; instruction !== NO_INSTRUCTION;) {
      this.allocateInstruction(instruction);
      instruction = mir.previous[instruction];
    }
    for (let bank = 1; bank < bankLimit; bank++) {
      // A register that is fixed on entry is never also occupied, so these reloads leave it alone.
      this.evictAll(bank, this.occupied[bank], NO_INSTRUCTION);
      this.fixed[bank] = 0;
    }
  }

  private allocateInstruction(instruction: Instruction): void {
    const { mir, blocked } = this;
    const first = instruction * REGISTER_SLOTS;
    const opcode = mir.opcode[instruction];
    const traits = mir.traits[opcode];
    const hasEffects = mir.effects[instruction] !== 0;
    this.clock++;
    if (this.lastSpilled !== Registers.None) this.recycleSlot();
    for (let bank = mir.registerFile.bankLimit - 1; bank > 0; bank--) blocked[bank] = 0;
    if (hasEffects) this.clearForEffects(instruction);

    let result = mir.registers[first];
    if (result !== Registers.None) {
      result = isVirtual(result) ? this.define(result, instruction) : this.defineFixed(result, instruction);
      mir.registers[first] = result;
      mir.written[bankOf(result)] |= bitOf(result);
    }
    if (hasEffects) this.fixImplicitReads(instruction, traits);
    if (result !== Registers.None && (traits & MachineTrait.EarlyClobber) !== 0) this.block(result);
    if ((traits & MachineTrait.Commutative) !== 0) this.tieDyingSource(first);

    for (let index = first + 1; index < first + REGISTER_SLOTS; index++) {
      const source = mir.registers[index];
      if (source === Registers.None) continue;
      const physical = isVirtual(source) ? this.use(source, result, instruction) : this.useFixed(source, instruction);
      mir.registers[index] = physical;
      this.block(physical);
      if (index === first + 1 && (traits & MachineTrait.Tied) !== 0 && result !== Registers.None) this.block(result);
    }
  }

  /** A tied source that dies here can share the result's register, which saves a copy. */
  private tieDyingSource(first: number): void {
    const registers = this.mir.registers;
    const left = registers[first + 1];
    const right = registers[first + 2];
    if (!isVirtual(left) || !isVirtual(right) || this.assigned[left] === 0 || this.assigned[right] !== 0) return;
    registers[first + 1] = right;
    registers[first + 2] = left;
  }

  private clearForEffects(instruction: Instruction): void {
    const mir = this.mir;
    for (let bank = mir.registerFile.bankLimit - 1; bank > 0; bank--) {
      const writes = mir.implicitWrites(instruction, bank);
      const named = writes | mir.implicitReads(instruction, bank);
      this.evictAll(bank, named & this.occupied[bank], instruction);
      this.fixed[bank] &= ~writes;
      this.blocked[bank] = named;
      mir.written[bank] |= writes;
    }
  }

  private fixImplicitReads(instruction: Instruction, traits: number): void {
    for (let bank = this.mir.registerFile.bankLimit - 1; bank > 0; bank--) {
      this.fixed[bank] |= this.mir.implicitReads(instruction, bank);
      if ((traits & MachineTrait.EarlyClobber) === 0) this.blocked[bank] = 0;
    }
  }

  private define(register: Register, instruction: Instruction): Register {
    const mir = this.mir;
    let physical = this.assigned[register];
    if (physical === Registers.None) physical = this.choose(register, mir.hint[register], instruction);
    else this.release(physical);
    const isLocal = this.home[register] !== SEVERAL_BLOCKS;
    if (isLocal && this.slot[register] === NO_SLOT) return physical;
    this.transfer(Pseudo.Spill, register, physical, instruction);
    if (isLocal && !mir.frame.returnsTwice) this.lastSpilled = register;
    return physical;
  }

  private recycleSlot(): void {
    this.freeSlots[this.mir.registerClass[this.lastSpilled]].push(this.slot[this.lastSpilled]);
    this.lastSpilled = Registers.None;
  }

  private defineFixed(physical: Register, instruction: Instruction): Register {
    const bank = bankOf(physical);
    if ((this.occupied[bank] & bitOf(physical)) !== 0) this.evict(physical, instruction);
    this.fixed[bank] &= ~bitOf(physical);
    return physical;
  }

  private use(register: Register, wanted: Register, instruction: Instruction): Register {
    let physical = this.assigned[register];
    if (physical === Registers.None) {
      physical = this.choose(register, wanted || this.mir.hint[register], instruction);
      this.assigned[register] = physical;
      this.occupant[physical] = register;
      this.occupied[bankOf(physical)] |= bitOf(physical);
    }
    this.lastSeen[physical] = this.clock;
    return physical;
  }

  private useFixed(physical: Register, instruction: Instruction): Register {
    const bank = bankOf(physical);
    if ((this.occupied[bank] & bitOf(physical)) !== 0) this.evict(physical, instruction);
    this.fixed[bank] |= bitOf(physical);
    return physical;
  }

  private block(physical: Register): void {
    this.blocked[bankOf(physical)] |= bitOf(physical);
  }

  /** A register that is free, or has been made so. */
  private choose(register: Register, wanted: Register, instruction: Instruction): Register {
    const file = this.mir.registerFile;
    const bank = this.bankOfClass[this.mir.registerClass[register]];
    const usable = file.allocatable[bank] & ~this.fixed[bank] & ~this.blocked[bank];
    const free = usable & ~this.occupied[bank];
    if (bankOf(wanted) === bank && (free & bitOf(wanted)) !== 0) return wanted;
    if (free !== 0) return lowestRegister(bank, free & ~file.calleeSaved[bank] || free);
    return this.evictStalest(bank, usable, instruction);
  }

  private evictStalest(bank: number, candidates: number, instruction: Instruction): Register {
    if (candidates === 0) throw new UnsupportedError('an instruction that needs more registers than there are');
    let victim = lowestRegister(bank, candidates);
    for (let rest = candidates; rest !== 0; rest &= rest - 1) {
      const candidate = lowestRegister(bank, rest);
      if (this.lastSeen[candidate] < this.lastSeen[victim]) victim = candidate;
    }
    this.evict(victim, instruction);
    return victim;
  }

  private evictAll(bank: number, set: number, after: Instruction): void {
    for (; set !== 0; set &= set - 1) this.evict(lowestRegister(bank, set), after);
  }

  private evict(physical: Register, after: Instruction): void {
    this.transfer(Pseudo.Reload, this.occupant[physical], physical, after);
    this.mir.written[bankOf(physical)] |= bitOf(physical);
    this.release(physical);
  }

  private release(physical: Register): void {
    this.assigned[this.occupant[physical]] = Registers.None;
    this.occupied[bankOf(physical)] &= ~bitOf(physical);
  }

  /** Inserts a spill or reload after an instruction or, with none, at the start of the block. */
  private transfer(opcode: Pseudo, register: Register, physical: Register, after: Instruction): void {
    const mir = this.mir;
    const registerClass = mir.registerClass[register];
    if (this.slot[register] === NO_SLOT) {
      const free = this.freeSlots[registerClass];
      const sizeLog2 = mir.registerFile.classes[registerClass].sizeLog2;
      const mayShare = free.length > 0 && this.home[register] !== SEVERAL_BLOCKS;
      this.slot[register] = mayShare ? free.pop() : mir.frame.addLocal(1 << sizeLog2, sizeLog2);
    }
    mir.position = after === NO_INSTRUCTION ? mir.firstInstruction[mir.currentBlock] : mir.next[after];
    mir.currentLocation = mir.location[after === NO_INSTRUCTION ? mir.position : after];
    const isSpill = opcode === Pseudo.Spill;
    const instruction = mir.emit(opcode, isSpill ? 0 : physical, isSpill ? physical : 0, 0, 0);
    mir.immediate[instruction] = registerClass;
    mir.setReference(instruction, ReferenceKind.Slot, this.slot[register], 0);
  }
}
