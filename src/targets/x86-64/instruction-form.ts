import type { X86 } from './opcodes.generated.js';

/** What an assembler or disassembler needs to know of an opcode. Compiling never loads these. */
export interface InstructionForm {
  readonly opcode: X86;
  /** As in Intel syntax. In a conditional form, the final `cc` stands for the condition. */
  readonly mnemonic: string;
  /** In Intel order. */
  readonly operands: readonly OperandForm[];
  /** The operand size in bits of a form made from a size-generic row, else 0. */
  readonly size: number;
  /** As spelled in `target-features`; empty if every x86-64 processor has the instruction. */
  readonly feature: string;
}

export interface OperandForm {
  readonly kind:
    | 'gpr'
    | 'xmm'
    | 'segment'
    | 'control'
    | 'debug'
    | 'stack'
    | 'memory'
    | 'immediate'
    | 'signExtended'
    | 'relative'
    | 'absolute'
    | 'literal';
  /** In bits, of the register, the memory accessed or the encoded field; 0 where no size applies. */
  readonly size: number;
  readonly access: 'read' | 'write' | 'modify';
  /** Which of the encoder's register slots holds a register operand. */
  readonly slot?: number;
  /** The spelling of a literal: a fixed register or number, which the encoding implies. */
  readonly text?: string;
}
