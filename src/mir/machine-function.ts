/**
 * Machine IR: the instructions of one function for one target, in columns.
 *
 * Every instruction has the same four register slots. Slot 0 is written and the others are read, so allocators and
 * schedulers need no table of operands. Registers that an instruction names implicitly, such as the arguments of a
 * call, are its *effects*; values reach and leave them through copies, and stay in them only within a block. Until
 * allocation a virtual register is written once, except for those of phis and their inputs.
 */
import { INITIAL_CAPACITY, resized, withRoom, type Id } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { Frame } from './frame.js';
import type { MachineProbes } from './machine-probes.js';
import { ReadOnlyData } from './read-only-data.js';
import { Registers, isVirtual, type Register, type RegisterFile } from './registers.js';

export type Instruction = Id<'machine instruction'>;
/** The blocks of the IR keep their numbers; selection may add more. */
export type MachineBlock = Id<'block'>;

export const NO_INSTRUCTION: Instruction = 0;

/** Opcodes below `FirstOfTarget` are rows of the target's instruction table. */
export const enum Pseudo {
  FirstOfTarget = 8000,
  /** r0 = r1, within one bank. */
  Copy = 8128,
  /** Stores r1 to the slot referred to. The immediate is its register class. */
  Spill,
  /** Loads r0 likewise. */
  Reload,
  OpcodeLimit,
}

export const enum MachineTrait {
  /** r0 starts as a copy of r1. If they differ, the emitter copies first, so r0 differs from r2 and r3. */
  Tied = 1,
  /** r1 and r2 may be exchanged. */
  Commutative = 2,
  /** r0 and the clobbered registers are written before all the sources have been read. */
  EarlyClobber = 4,
}

/** What an instruction's `reference` is. Its `displacement` is added to that address. */
export const enum ReferenceKind {
  None,
  Slot,
  Block,
  Symbol,
  /** The start of the function's `ReadOnlyData`. */
  ReadOnly,
  /** A `blockaddress` constant. */
  BlockAddress,
  /** The end of the area for outgoing arguments, whose size is known only after selection. */
  OutgoingEnd,
  /** This and higher kinds are the target's own ways to reach a symbol. */
  FirstOfTarget,
}

/** What the passes after allocation decide about a block. */
export const enum BlockFlag {
  /** It starts before the prologue has run. */
  Frameless = 1,
  /** It starts with the prologue. */
  EntersFrame = 2,
  Aligned = 4,
}

export const REGISTER_SLOTS = 4;

/** Hears of the late passes' changes that make one instruction stand for another. */
export interface CodeListener {
  copied(copy: Instruction, original: Instruction): void;
  /** The instructions from `kept` to the end of its block now also do the work of those from `lost` on. */
  merged(kept: Instruction, lost: Instruction): void;
}

export class MachineFunction {
  readonly frame = new Frame();
  readonly readOnly = new ReadOnlyData();
  /** Whether selector, allocator and emitter should spend time on better code. */
  isOptimizing = false;
  /** Whether they should check their own results. */
  isVerifying = false;
  /** Present if the module has pseudo probes. */
  probes: MachineProbes | undefined = undefined;
  listener: CodeListener | undefined = undefined;

  /** Whether some call checks the type of its target. */
  checksCalls = false;

  /** One more than the highest instruction. Adding one may replace every column. */
  instructionCount = 1;
  opcode: Uint16Array = new Uint16Array(INITIAL_CAPACITY);
  /** `REGISTER_SLOTS` for each instruction. */
  registers: Int32Array = new Int32Array(INITIAL_CAPACITY * REGISTER_SLOTS);
  immediate: Int32Array = new Int32Array(INITIAL_CAPACITY);
  displacement: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Bits whose meaning is the target's: conditions, scales, prefixes. */
  modifiers: Int32Array = new Int32Array(INITIAL_CAPACITY);
  referenceKind: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  reference: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** 0 for none: see `setEffects`. */
  effects: Int32Array = new Int32Array(INITIAL_CAPACITY);
  location: Int32Array = new Int32Array(INITIAL_CAPACITY);
  next: Int32Array = new Int32Array(INITIAL_CAPACITY);
  previous: Int32Array = new Int32Array(INITIAL_CAPACITY);

  blockCount = 1;
  entryBlock: MachineBlock = 0;
  /** In the order of the code. */
  nextBlock: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstInstruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  lastInstruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  blockFlags: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** For the blocks that selection added and whose address is taken: what `Body.addressKey` is for the others. */
  readonly addedAddressKeys = new Map<MachineBlock, number>();
  /** For each landing pad that did nothing but jump, and is gone: the block to land in instead. */
  readonly movedPads = new Map<MachineBlock, MachineBlock>();

  /** One more than the highest virtual register. */
  registerLimit: Register = Registers.FirstVirtual;
  registerClass: Uint8Array = new Uint8Array(Registers.FirstVirtual);
  /** A physical register from which the virtual one is copied, or none. */
  hint: Uint8Array = new Uint8Array(Registers.FirstVirtual);
  /** Without optimization: the virtual registers that keep a slot of their own to the end of the function. */
  readonly lasting = new IntList<Register>();
  /** By bank, the registers that the function writes. Set by the allocator. */
  readonly written = new Int32Array(Registers.Banks);

  /** New instructions go into this block, before `position` or else at its end, and get this location. */
  currentBlock: MachineBlock = 0;
  position: Instruction = NO_INSTRUCTION;
  currentLocation = 0;

  /** For each set of effects and each bank: the registers read, and those written or clobbered. */
  private readonly effectSets = new IntList();

  constructor(
    /** Which registers are allocatable may differ from one function to the next. It is settled after selection. */
    public registerFile: RegisterFile,
    /** `MachineTrait`s by opcode. */
    readonly traits: Uint8Array,
  ) {}

  /** Leaves `blockCount - 1` empty blocks, in no order yet. */
  reset(blockCount: number): void {
    this.instructionCount = 1;
    this.registerLimit = Registers.FirstVirtual;
    this.blockCount = 1;
    while (this.blockCount < blockCount) this.createBlock();
    if (this.addedAddressKeys.size !== 0) this.addedAddressKeys.clear();
    if (this.movedPads.size !== 0) this.movedPads.clear();
    this.checksCalls = false;
    this.effectSets.clear();
    this.lasting.clear();
    this.frame.reset();
    this.readOnly.reset();
  }

  createRegister(registerClass: number): Register {
    const register = this.registerLimit++;
    if (register === this.hint.length) {
      this.hint = resized(this.hint, register * 2);
      this.registerClass = resized(this.registerClass, register * 2);
    }
    this.registerClass[register] = registerClass;
    this.hint[register] = Registers.None;
    return register;
  }

  createBlock(): MachineBlock {
    const block = this.blockCount++;
    if (block === this.nextBlock.length) {
      this.nextBlock = withRoom(this.nextBlock, block + 1);
      this.firstInstruction = withRoom(this.firstInstruction, block + 1);
      this.lastInstruction = withRoom(this.lastInstruction, block + 1);
      this.blockFlags = withRoom(this.blockFlags, block + 1);
    }
    this.nextBlock[block] = this.firstInstruction[block] = this.lastInstruction[block] = 0;
    this.blockFlags[block] = 0;
    return block;
  }

  /** Where the unwinder must land for a landing pad of the IR. */
  landingOf(pad: MachineBlock): MachineBlock {
    while (this.movedPads.has(pad)) pad = this.movedPads.get(pad) as MachineBlock;
    return pad;
  }

  /** Places a new block after the current one, and goes on in it. */
  continueIn(block: MachineBlock): void {
    this.nextBlock[block] = this.nextBlock[this.currentBlock];
    this.nextBlock[this.currentBlock] = block;
    this.currentBlock = block;
    this.position = NO_INSTRUCTION;
  }

  /** Adds an instruction at the current position. Its other columns start as zero. */
  emit(opcode: number, r0: Register, r1: Register, r2: Register, r3: Register): Instruction {
    const instruction = this.instructionCount++;
    if (instruction === this.opcode.length) this.growInstructions(instruction * 2);
    const { registers, position, currentBlock } = this;
    const first = instruction * REGISTER_SLOTS;
    registers[first] = r0;
    registers[first + 1] = r1;
    registers[first + 2] = r2;
    registers[first + 3] = r3;
    this.opcode[instruction] = opcode;
    this.immediate[instruction] = this.displacement[instruction] = this.modifiers[instruction] = 0;
    this.referenceKind[instruction] = this.effects[instruction] = 0;
    this.location[instruction] = this.currentLocation;

    const previous = position === NO_INSTRUCTION ? this.lastInstruction[currentBlock] : this.previous[position];
    this.previous[instruction] = previous;
    this.next[instruction] = position;
    if (previous === NO_INSTRUCTION) this.firstInstruction[currentBlock] = instruction;
    else this.next[previous] = instruction;
    if (position === NO_INSTRUCTION) this.lastInstruction[currentBlock] = instruction;
    else this.previous[position] = instruction;
    return instruction;
  }

  /** Takes an instruction out of its block. Its own links stay readable. */
  remove(instruction: Instruction, block: MachineBlock): void {
    const previous = this.previous[instruction];
    const next = this.next[instruction];
    if (previous === NO_INSTRUCTION) this.firstInstruction[block] = next;
    else this.next[previous] = next;
    if (next === NO_INSTRUCTION) this.lastInstruction[block] = previous;
    else this.previous[next] = previous;
  }

  /** Adds an instruction like one that reads no register and has no effects, with another result. */
  repeat(original: Instruction, result: Register): void {
    const clone = this.emit(this.opcode[original], result, 0, 0, 0);
    this.immediate[clone] = this.immediate[original];
    this.modifiers[clone] = this.modifiers[original];
    this.setReference(clone, this.referenceKind[original], this.reference[original], this.displacement[original]);
  }

  copy(target: Register, source: Register): void {
    if (isVirtual(target) && !isVirtual(source)) this.hint[target] = source;
    this.emit(Pseudo.Copy, target, source, 0, 0);
  }

  setReference(instruction: Instruction, kind: number, reference: number, displacement: number): void {
    this.referenceKind[instruction] = kind;
    this.reference[instruction] = reference;
    this.displacement[instruction] = displacement;
  }

  /** Says which registers of one bank the instruction reads, and which it writes or clobbers. */
  setEffects(instruction: Instruction, bank: number, reads: number, writes: number): void {
    const sets = this.effectSets;
    if (this.effects[instruction] === 0) {
      // Biased so that bank 1 is at the start, and so that the first set is not 0.
      this.effects[instruction] = sets.length + 1;
      for (let word = 2; word < this.registerFile.bankLimit * 2; word++) sets.push(0);
    }
    const first = this.effects[instruction] + bank * 2 - 3;
    sets.items[first] = reads;
    sets.items[first + 1] = writes;
  }

  /** Of an instruction that has effects. */
  implicitReads(instruction: Instruction, bank: number): number {
    return this.effectSets.items[this.effects[instruction] + bank * 2 - 3];
  }

  implicitWrites(instruction: Instruction, bank: number): number {
    return this.effectSets.items[this.effects[instruction] + bank * 2 - 2];
  }

  private growInstructions(capacity: number): void {
    this.opcode = resized(this.opcode, capacity);
    this.registers = resized(this.registers, capacity * REGISTER_SLOTS);
    this.immediate = resized(this.immediate, capacity);
    this.displacement = resized(this.displacement, capacity);
    this.modifiers = resized(this.modifiers, capacity);
    this.referenceKind = resized(this.referenceKind, capacity);
    this.reference = resized(this.reference, capacity);
    this.effects = resized(this.effects, capacity);
    this.location = resized(this.location, capacity);
    this.next = resized(this.next, capacity);
    this.previous = resized(this.previous, capacity);
  }
}
