/**
 * How Thumb uses machine IR. Selection picks instructions of 32 bits, and the emitter makes each narrow if its
 * registers and the flags allow. `modifiers` hold an instruction's fields, already in their places, but for its
 * registers and for the constant of `DATA_ri`, which is the `immediate`. A slot with no register is encoded as 15, which
 * makes a comparison of a subtraction and a move of an `orr`. r12 is never allocated: the emitter uses it for offsets
 * that are too far, and linkers for thunks.
 *
 * Only single-precision registers are allocated. A double lives in two core registers, and visits the two halves of a D
 * register where a convention or an instruction wants it there.
 */
import { MachineTrait, Pseudo } from '../../mir/machine-function.js';
import type { RegisterFile } from '../../mir/registers.js';
import { TIED_OPCODES } from './opcodes.generated.js';

export const enum Bank {
  Core = 1,
  Float = 2,
}

export const enum Reg {
  None = 0,
  R0 = 32,
  R1,
  R2,
  R3,
  Fp = R0 + 7,
  Ip = R0 + 12,
  Sp,
  Lr,
  Pc,
  S0 = 64,
}

export const enum RegisterClass {
  Core,
  Float,
}

export const enum RegisterSet {
  Arguments = 0xf,
  Low = 0xff,
  Fp = 1 << 7,
  Lr = 1 << 14,
  Pc = 1 << 15,
  /** r4 to r11, and lr, which a function must save to use and a call still clobbers. */
  Saved = 0xff0 | Lr,
  Clobbered = Arguments | Lr,
  ClobberedFloats = 0xffff,
  SavedFloats = ~0xffff,
}

function registerFile(reserved: number): RegisterFile {
  return {
    classes: [
      { bank: Bank.Core, sizeLog2: 2 },
      { bank: Bank.Float, sizeLog2: 2 },
    ],
    allocatable: Int32Array.of(0, (RegisterSet.Arguments | RegisterSet.Saved) & ~reserved, -1),
    calleeSaved: Int32Array.of(0, RegisterSet.Saved, RegisterSet.SavedFloats),
    bankLimit: 3,
  };
}

export const REGISTER_FILE = registerFile(0);
export const REGISTER_FILE_WITH_FRAME = registerFile(RegisterSet.Fp);

/** Offsets of stack arguments start with this many bytes, below the real ones, that stand for r0 to r3. */
export const REGISTER_HOMES = 16;

/** The operation of `DATA_ri` and `DATA_rr`. */
export const enum Data {
  Shift = 21,
  And = 0 << Shift,
  AndNot = 1 << Shift,
  Or = 2 << Shift,
  OrNot = 3 << Shift,
  Xor = 4 << Shift,
  Add = 8 << Shift,
  AddCarry = 10 << Shift,
  SubtractCarry = 11 << Shift,
  Subtract = 13 << Shift,
  Reverse = 14 << Shift,
  Mask = 15 << Shift,
  SetsFlags = 1 << 20,
}

/** How `DATA_rr` shifts its second source. Add an `amountField`. */
export const enum Shift {
  Left = 0,
  Right = 1 << 4,
  RightSigned = 2 << 4,
  Rotate = 3 << 4,
  Mask = 3 << 4,
  /** To where `SHIFT_rr` has it. */
  ToRegisterForm = 17,
}

/** The `modifiers` of a load or store. */
export const enum Access {
  Store = 0,
  Load = 1 << 20,
  Signed = 1 << 24,
  Byte = 0,
  Half = 1 << 21,
  Word = 2 << 21,
  SizeMask = 3 << 21,
  Mask = Load | Signed | SizeMask,
  /** Of the index. */
  ScaleShift = 4,
  ScaleMask = 3 << ScaleShift,
  /** Not volatile, and aligned to a word: it may join its neighbour. */
  MayPair = 1,
}

export const enum Extension {
  Unsigned = 1 << 20,
  Byte = 1 << 22,
}

/** Each is expanded by the emitter. Those from `Call` on need a frame. */
export const enum ThumbPseudo {
  /** r0 = memory at r1, or in the slot referred to, plus the displacement or the index r2. */
  Load = Pseudo.FirstOfTarget,
  /** Stores r3 likewise. */
  Store,
  /** r0 = the address of what is referred to, plus the displacement. */
  Address,
  /** r0 = the immediate, in either bank. */
  Constant,
  /** r0 = r1 + the immediate, whatever its size. */
  AddConstant,
  /** r0 = 1 if the condition in the modifiers holds, else 0. */
  SetIf,
  /** r0 = r2, or without one the immediate, if the condition holds; else r1. */
  MoveIf,
  /** The instruction whose opcode is the immediate, with r1 as the old value of its result. */
  Accumulate,
  /** r0 = the offset of the symbol referred to from the thread pointer. */
  ThreadOffset,
  /** Leaves the frame and returns. */
  Return,
  /** Leaves the frame and jumps to the symbol referred to, or else to r1. */
  TailCall,
  /** Calls likewise. The immediate is the `invoke`, if it is one. */
  Call,
  /** See `non-local-jumps.ts`. */
  SetJump,
  LongJump,
  /** See `atomics.ts`. */
  Atomic,
  /** The immediate is an index into the selector's `assemblyStatements`. */
  InlineAssembly,
}

export function machineTraits(): Uint8Array {
  const traits = new Uint8Array(Pseudo.OpcodeLimit);
  for (const opcode of [...TIED_OPCODES, ThumbPseudo.MoveIf, ThumbPseudo.Accumulate])
    traits[opcode] = MachineTrait.Tied;
  traits[ThumbPseudo.Atomic] = MachineTrait.EarlyClobber;
  return traits;
}
