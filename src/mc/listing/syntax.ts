import type { ElfFile, ElfSection } from '../../object/elf/reader.js';
import type { DecodedInstruction, Disassembler, Field } from '../disassembler.js';
import type { Places } from './places.js';

/** How assembly asks for a relocation type. */
export interface RelocationSpelling {
  /** For `.reloc`. */
  readonly name: string;
  readonly size: number;
  /** Whether the field's own address is subtracted. */
  readonly isRelative: boolean;
  /** What follows the symbol in a data directive, such as `@PLT`. Undefined if no directive gives this type. */
  readonly inData?: string;
  /** The same, for each kind of operand. */
  readonly inOperand?: Readonly<Partial<Record<Field['kind'], string>>>;
  /** For a field within the instruction at `offset`: what precedes the symbol, or undefined if nothing gives this type. */
  readonly inBitField?: (bytes: Uint8Array, offset: number) => string | undefined;
  /** Whether the prefix of `inBitField` applies to a whole sum only in parentheses. */
  readonly isParenthesized?: boolean;
  /** Where addends are kept in the fields: the one to write beside the symbol. */
  readonly storedAddend?: (bytes: Uint8Array, offset: number) => number;
  /** For a type that only marks an instruction: the directive before it, which takes the symbol. */
  readonly asDirective?: string;
}

/** What a target provides so that its objects can be listed as assembly. */
export interface ListingSyntax {
  readonly disassembler: Disassembler;
  /** The first line of a listing. */
  readonly heading?: string;
  /** What stands before the type of a symbol or a section, by default `@`. */
  readonly typePrefix?: string;
  /** Where the length of even an unknown instruction is clear: the directive that gives one as a number. */
  readonly rawInstruction?: (bytes: Uint8Array) => string;
  /** Says which sections directives stand for instead. Those are `lines`, after the heading, and marks in `places`. */
  replaceSections?(file: ElfFile, places: Places): { lines: string[]; sections: ElfSection[] };
  relocation(type: number): RelocationSpelling | undefined;
  /** How many bytes at `offset` only pad an instruction that a linker may rewrite. */
  paddingPrefixLength(bytes: Uint8Array, offset: number): number;
  /**
   * What to write before an instruction's text so that an assembler gives it the length that it has here, or undefined
   * if nothing would. `relocated` are those of its fields that the linker fills.
   */
  lengthPin(
    bytes: Uint8Array,
    offset: number,
    instruction: DecodedInstruction,
    relocated: readonly Field[],
  ): string | undefined;
}
