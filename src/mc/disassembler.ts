/** What a target provides so that its machine code can be read back as text. */

/** A number inside an instruction's bytes, which a relocation or a label may stand for. */
export interface Field {
  /** A `page` counts from the start of the 4 KiB in which the instruction lies. An `address` is a whole one, in code. */
  kind: 'displacement' | 'immediate' | 'target' | 'page' | 'address';
  /** Where its bytes start in the buffer that was decoded. */
  offset: number;
  size: number;
  /** As stored, and sign-extended. */
  value: bigint;
  /** Whether it counts from the end of the instruction. */
  isRelative: boolean;
  /** Where several fields share their bytes: the type of the relocation that means this one. */
  relocationType?: number;
}

export interface PrintOptions {
  isIntel?: boolean;
  isHexadecimal?: boolean;
  /** An expression to print in place of a field's number, or undefined to keep the number. */
  symbolize?: (field: Field) => string | undefined;
}

export interface DecodedInstruction {
  readonly length: number;
  /** In the order of their bytes. */
  readonly fields: readonly Field[];
  /** The offset, in the buffer that was decoded, to which a direct jump or call goes. */
  readonly branchTarget: number | undefined;
  /** Whether an instruction before it gives it a condition, so that its bytes alone do not decide its text. */
  readonly isInBlock?: boolean;
  /** The mnemonic and, after a tab, the operands. Prefixes come first, on the same line. */
  text(options?: PrintOptions): string;
}

export interface Disassembler {
  /** The instruction at `offset`, or undefined if the bytes before `end` make none that the target knows. */
  decode(bytes: Uint8Array, offset: number, end?: number): DecodedInstruction | undefined;
  /** How many bytes to pass over, at least one, where `decode` fails. */
  unknownLength(bytes: Uint8Array, offset: number, end: number): number;
}
