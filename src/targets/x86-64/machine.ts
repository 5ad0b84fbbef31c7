/** How x86-64 uses machine IR: its register classes, pseudo-instructions and the meaning of its free columns. */
import type { TypeId } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { MachineTrait, Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import { bitOf, setOf, type RegisterFile } from '../../mir/registers.js';
import { OPCODE_TRAITS, OpcodeTrait } from './opcodes.generated.js';
import { Reg } from './registers.js';

export const enum Bank {
  General = 1,
  Xmm = 2,
}

export const enum RegisterClass {
  General,
  /** The low half of an XMM register. */
  Scalar,
  /** A whole XMM register. It also carries `fp128` and, between uses of the x87 stack, `x86_fp80`. */
  Vector,
}

export const ALL_XMM = 0xffff;
export const CALLEE_SAVED = setOf([Reg.Rbx, Reg.R12, Reg.R13, Reg.R14, Reg.R15]);
export const ALLOCATABLE = 0xffff & ~bitOf(Reg.Rsp) & ~bitOf(Reg.Rbp);
export const CALLER_SAVED = ALLOCATABLE & ~CALLEE_SAVED;

export const REGISTER_FILE: RegisterFile = {
  classes: [
    { bank: Bank.General, sizeLog2: 3 },
    { bank: Bank.Xmm, sizeLog2: 3 },
    { bank: Bank.Xmm, sizeLog2: 4 },
  ],
  allocatable: Int32Array.of(0, ALLOCATABLE, ALL_XMM),
  calleeSaved: Int32Array.of(0, CALLEE_SAVED, 0),
  bankLimit: 3,
};

/** For a function without a frame pointer. */
export const REGISTER_FILE_WITH_RBP: RegisterFile = {
  ...REGISTER_FILE,
  allocatable: Int32Array.of(0, ALLOCATABLE | bitOf(Reg.Rbp), ALL_XMM),
  calleeSaved: Int32Array.of(0, CALLEE_SAVED | bitOf(Reg.Rbp), 0),
};

/** Added to a size-generic opcode. */
export const enum Size {
  Byte,
  Word,
  Long,
  Quad,
}

/** Of a legal integer or pointer type. */
export function sizeOf(type: TypeId): Size {
  if (type === Type.I32) return Size.Long;
  if (type === Type.I16) return Size.Word;
  return type <= Type.I8 ? Size.Byte : Size.Quad;
}

/** The size to compute in where the bits beyond the type's width do not matter. */
export function wideSizeOf(type: TypeId): Size {
  return type <= Type.I32 ? Size.Long : Size.Quad;
}

/** In the hardware's numbering: flipping the lowest bit negates one. */
export const enum Condition {
  Overflow,
  NoOverflow,
  Below,
  AboveOrEqual,
  Equal,
  NotEqual,
  BelowOrEqual,
  Above,
  Sign,
  NoSign,
  Parity,
  NoParity,
  Less,
  GreaterOrEqual,
  LessOrEqual,
  Greater,
}

/** Stands for a `Condition` in a jump that has none. */
export const ALWAYS = 16;

/** `modifiers` holds the encoder's `Modifier`s, and above them the logarithm of the index scale. */
export const enum ModifierField {
  ScaleShift = 28,
  Encoder = (1 << ScaleShift) - 1,
}

/** The `modifiers` of a `Pseudo.Copy` after allocation. */
export const enum CopyModifier {
  /** Copying the low 32 bits will do. */
  Narrow = 1,
}

export const enum X86Reference {
  /** The symbol's entry in the global offset table. */
  Got = ReferenceKind.FirstOfTarget,
  /** The entry that holds a thread-local symbol's offset from the thread pointer. */
  GotThreadOffset,
  /** That offset itself. */
  ThreadOffset,
}

/** Each is expanded by the emitter. */
export const enum X86Pseudo {
  /** Leaves the frame and returns. */
  Return = Pseudo.FirstOfTarget,
  /** Calls the symbol referred to, or else r1. The immediate is the `invoke`, if it is one. */
  Call,
  /** Leaves the frame and jumps likewise. */
  TailCall,
  /** rax = the address of the thread-local symbol referred to, through `__tls_get_addr`. */
  ThreadLocalCall,
  /** The immediate is an index into the selector's `assemblyStatements`. */
  InlineAssembly,
  /** r0 = 0, an XMM register. */
  ZeroVector,
  /** r0 = r2 if the condition in the modifiers holds, else r1; XMM registers. */
  SelectVector,
  /** Lowers the stack pointer to r1, touching each page on the way. */
  ProbeStack,
  /** `__builtin_setjmp` and `__builtin_longjmp`, on the buffer that rax points to. */
  SetJump,
  LongJump,
}

export function machineTraits(): Uint8Array {
  const traits = new Uint8Array(Pseudo.OpcodeLimit);
  for (let opcode = 0; opcode < OPCODE_TRAITS.length; opcode++) {
    if ((OPCODE_TRAITS[opcode] & OpcodeTrait.Tied) === 0) continue;
    const commutes = (OPCODE_TRAITS[opcode] & OpcodeTrait.Commutative) !== 0;
    traits[opcode] = commutes ? MachineTrait.Tied | MachineTrait.Commutative : MachineTrait.Tied;
  }
  traits[X86Pseudo.SelectVector] = MachineTrait.Tied;
  return traits;
}
