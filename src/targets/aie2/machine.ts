/**
 * How AIE2 uses machine IR. An instruction of the table has its registers in the slots, in the order of its text, and
 * then its immediate. Everything is in sequential order, with one result each: post-increments, delay slots and bundles
 * come only after allocation, in `lowering.ts` and the scheduler.
 *
 * A vector of 512 bits takes an x register, and one of 256 the low half of one. r30, r31, m7 and dj7 are never
 * allocated. r30 holds what a branch tests, and the others serve within one expansion.
 */
import { MachineTrait, Pseudo } from '../../mir/machine-function.js';
import type { RegisterFile } from '../../mir/registers.js';
import { Reg } from './registers.js';

export const enum Bank {
  Scalar = 1,
  Pointer,
  /** m0 to m7, by which pointers move. */
  Step,
  /** dj0 to dj7, by which accesses are indexed. */
  Index,
  Vector,
  Accumulator,
  Limit,
}

export const enum RegisterClass {
  Scalar,
  Pointer,
  Step,
  Index,
  Half,
  Vector,
  Accumulator,
}

/** The registers that instructions or the emitter want by name. */
export const enum Fixed {
  /** The lane of a `vextract`. */
  ExtractedLane = Reg.R0 + 16,
  Selection = Reg.R0 + 27,
  Configuration = Reg.R0 + 28,
  InsertedLane = Reg.R0 + 29,
  Tested = Reg.R0 + 30,
  Scratch = Reg.R0 + 31,
  FramePointer = Reg.P0 + 7,
  ScratchStep = Reg.M0 + 7,
  ScratchIndex = Reg.Dj0 + 7,
}

export const STACK_ALIGNMENT_LOG2 = 5;
/** The bytes that one vector access moves. */
export const PART_BYTES = 32;

function registerFile(pointers: number): RegisterFile {
  return {
    classes: [
      { bank: Bank.Scalar, sizeLog2: 2 },
      { bank: Bank.Pointer, sizeLog2: 2 },
      { bank: Bank.Step, sizeLog2: 2 },
      { bank: Bank.Index, sizeLog2: 2 },
      { bank: Bank.Vector, sizeLog2: 5 },
      { bank: Bank.Vector, sizeLog2: 6 },
      { bank: Bank.Accumulator, sizeLog2: 7 },
    ],
    allocatable: Int32Array.of(0, 0x3fffffff, pointers, 0x7f, 0x7f, 0xfff, 0x1ff),
    calleeSaved: Int32Array.of(0, 0xff0000, 0xc0, 0, 0, 0, 0),
    bankLimit: Bank.Limit,
    spreadsValues: true,
  };
}

export const REGISTER_FILE = registerFile(0xff);
export const REGISTER_FILE_WITH_FRAME = registerFile(0x7f);

/** The `modifiers` of a load or store. A scalar word may be in any of the first four banks. */
export const enum Access {
  Word,
  Byte,
  SignedByte,
  Short,
  SignedShort,
  Half,
  Vector,
  Accumulator,
}

/** By `RegisterClass`. */
export const WHOLE_ACCESSES = [
  Access.Word,
  Access.Word,
  Access.Word,
  Access.Word,
  Access.Half,
  Access.Vector,
  Access.Accumulator,
];

export const enum AiePseudo {
  /**
   * r0 = memory at r1, or in the slot or outgoing area referred to, plus the displacement or the index r2. The immediate
   * is a row of the selector's `memoryFacts`.
   */
  Load = Pseudo.FirstOfTarget,
  /** Stores r3 likewise. */
  Store,
  /** r0 = the address of what is referred to, or else the stack pointer, plus the displacement. */
  Address,
  /** sp = r1. */
  SetStack,
  /** r0 = r1 + the size of the outgoing area. */
  PastOutgoing,
  /** r0 = the immediate: as a scalar, or in each word of a vector. An accumulator can only be cleared. */
  Constant,
  /** r0 = r1 plus the immediate, or plus r2. */
  Advance,
  /** r0 = one half of r1, which the immediate names. */
  TakeHalf,
  /** r0 = the low halves of r1 and r2. */
  JoinHalves,
  /** The vector multiplication whose opcode is the immediate, with `Fixed.Configuration` as its last operand. */
  Multiply,
  /** r30 = r1. It is left out if its branch can test r1 itself. */
  Test,
  /** Goes to the block referred to if r30 is not zero, or with 1 in the modifiers if it is. See `loops.ts` for the immediate. */
  BranchIf,
  /** Leaves the frame and returns. */
  Return,
  /** Leaves the frame and jumps to the symbol referred to, or else to r1. */
  TailCall,
  /** Calls likewise. */
  Call,
}

export function machineTraits(): Uint8Array {
  const traits = new Uint8Array(Pseudo.OpcodeLimit);
  traits[AiePseudo.Advance] = traits[AiePseudo.JoinHalves] = MachineTrait.Tied;
  return traits;
}
