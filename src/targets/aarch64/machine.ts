/**
 * How AArch64 uses machine IR. An instruction's `modifiers` hold all of its fields but the registers, already in their
 * places. A slot with no register is encoded as 31, the zero register. x16 and x17 are never allocated: the emitter
 * uses them for offsets that are too far, and linkers for veneers.
 */
import type { TypeId } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { MachineTrait, Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import type { RegisterFile } from '../../mir/registers.js';
import { TIED_OPCODES } from './opcodes.generated.js';

export const enum Bank {
  General = 1,
  Vector = 2,
}

export const enum Reg {
  Zero = 0,
  X0 = 32,
  X1,
  X8 = X0 + 8,
  X15 = X0 + 15,
  X16,
  X17,
  X18,
  Fp = X0 + 29,
  Lr,
  Sp,
  V0,
}

export const enum RegisterClass {
  General,
  /** The low half of a vector register. */
  Scalar,
  /** A whole one. It also carries `fp128`. */
  Vector,
}

export const ALL_VECTORS = -1;
/** x0 to x15. x18 belongs to the platform. */
export const CALLER_SAVED = 0xffff;
/** x19 to x28. */
export const CALLEE_SAVED = 0x1ff80000;
/** A function keeps only the low halves of v8 to v15. */
export const CALLEE_SAVED_VECTORS = 0xff00;

export const REGISTER_FILE: RegisterFile = {
  classes: [
    { bank: Bank.General, sizeLog2: 3 },
    { bank: Bank.Vector, sizeLog2: 3 },
    { bank: Bank.Vector, sizeLog2: 4 },
  ],
  allocatable: Int32Array.of(0, CALLER_SAVED | CALLEE_SAVED, ALL_VECTORS),
  calleeSaved: Int32Array.of(0, CALLEE_SAVED, CALLEE_SAVED_VECTORS),
  bankLimit: 3,
};

/** Fields that many instructions have in the same place. */
export const enum Field {
  /** It works on 64 bits. */
  Wide = 1 << 31,
  /** Of a bit-field instruction or `extr`, which says so twice. */
  WideBits = Wide | (1 << 22),
  /** A vector instruction works on 128 bits. */
  Quad = 1 << 30,
  Double = 1 << 22,
  Half = 3 << 22,
  ConditionShift = 12,
}

/** Of a legal integer or pointer type. Bits beyond a type's width hold anything. */
export function widthOf(type: TypeId): number {
  return type <= Type.I32 ? 0 : Field.Wide;
}

export function precisionOf(type: TypeId): number {
  return type === Type.Float ? 0 : type === Type.Double ? Field.Double : Field.Half;
}

export { Condition } from '../common/arm-conditions.js';

export const enum Shift {
  Left = 0,
  Right = 1 << 22,
  RightSigned = 2 << 22,
  AmountShift = 10,
}

/** How a register operand or an index is widened. Add the logarithm of its bytes, shifted by `SizeShift`. */
export const enum Extend {
  Unsigned = 0,
  Signed = 4 << 13,
  SizeShift = 13,
  UnsignedWord = 2 << 13,
  SignedWord = 6 << 13,
  None = 3 << 13,
  /** Of an index: it counts in units of the access. */
  Scaled = 1 << 12,
}

/** The `modifiers` of a load or store. Add the logarithm of its bytes, shifted by `SizeShift`. */
export const enum Access {
  Store = 0,
  Load = 1 << 22,
  /** Extends the sign to 64 bits. */
  LoadSigned = 2 << 22,
  Vector = 1 << 26,
  /** With a size of 0. */
  WholeVector = Vector | (2 << 22),
  SizeShift = 30,
  Mask = (3 << SizeShift) | Vector | (3 << 22),
}

export function accessSizeLog2(access: number): number {
  return (access & Access.WholeVector) === Access.WholeVector ? 4 : access >>> Access.SizeShift;
}

/** The fields of a `hint`. Processors without the extension do nothing. */
export const enum Hint {
  /** `xpaclri` */
  StripSignature = 7 << 5,
  /** `paciasp` and `autiasp` */
  Sign = 25 << 5,
  Authenticate = 29 << 5,
  /** Added to either. */
  KeyB = 2 << 5,
  /** `bti c` and `bti j` */
  CallTarget = 34 << 5,
  JumpTarget = 36 << 5,
}

export const enum A64Reference {
  /** The symbol's entry in the global offset table. */
  Got = ReferenceKind.FirstOfTarget,
}

/** Each is expanded by the emitter. Those from `Call` on need a frame. */
export const enum A64Pseudo {
  /** r0 = memory at r1, or at what is referred to, plus the displacement or the index r2. */
  Load = Pseudo.FirstOfTarget,
  /** Stores r3 likewise. */
  Store,
  /** r0 = the address of what is referred to, plus the displacement. */
  Address,
  /** r0 = the immediate, with the displacement as its high word. */
  Constant,
  /** r0 = the floating-point number with those bits. */
  FloatConstant,
  /** r0 = r1 if the condition in the modifiers holds, else r2; whole vector registers. */
  SelectVector,
  /** r0 = r1 plus the offset of the thread-local symbol referred to. The immediate is its model. */
  ThreadLocalOffset,
  /** Leaves the frame and returns. */
  Return,
  /** Leaves the frame and jumps to the symbol referred to, or else to r1. */
  TailCall,
  /** Calls likewise. The immediate is the `invoke`, if it is one. */
  Call,
  /** x0 = the offset of the symbol referred to from the thread pointer, through its descriptor. */
  ThreadLocalCall,
  /** Lowers the stack pointer to r1, touching each page on the way. */
  ProbeStack,
  /** See `atomics.ts`. */
  Atomic,
  /** The immediate is an index into the selector's `assemblyStatements`. */
  InlineAssembly,
}

export function machineTraits(): Uint8Array {
  const traits = new Uint8Array(Pseudo.OpcodeLimit);
  for (const opcode of TIED_OPCODES) traits[opcode] = MachineTrait.Tied;
  traits[A64Pseudo.Atomic] = MachineTrait.EarlyClobber;
  return traits;
}
