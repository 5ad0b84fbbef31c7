/** What the assembler and a target's instruction parser know of each other. */
import type { StatementReader } from './statement.js';
import type { Unit } from './unit.js';

export const enum TokenKind {
  /** The end of the statement. */
  End,
  /** Letters, digits, `_`, `.` and, after the first character, `$`. Also a local label such as `1f`. */
  Name,
  /** Also a character such as `'a'`. */
  Number,
  String,
  /** One character, such as `%`, `$`, `@` or `{`, or an operator of two. */
  Punctuation,
}

export interface Token {
  readonly kind: TokenKind;
  readonly text: string;
  /** Of a number. */
  readonly value: bigint;
  readonly column: number;
}

/** Opaque to targets. */
export interface AssemblerSymbol {
  readonly name: string;
}

/** A constant is always folded to a `number`. A modifier is in lower case and without its `@`, or empty. */
export type Expression =
  | { readonly kind: 'number'; readonly value: bigint }
  | { readonly kind: 'symbol'; readonly symbol: AssemblerSymbol; readonly modifier: string }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression };

/** A field whose value is known only after layout or linking. Its bytes are left as zeros. */
export interface Fixup {
  /** From the start of the instruction. */
  readonly offset: number;
  readonly size: number;
  readonly value: Expression;
  /** Whether the field's own address is subtracted. */
  readonly isRelative: boolean;
  /** Added to the value, such as -4 for a field that counts from its own end. */
  readonly addend: number;
  /** The target's own, for `relocationType`. It is 0 for data directives. */
  readonly kind: number;
  /** For a field that is only some bits of its bytes. Then `kind` is a relocation type, which `ObjectFormat` patches. */
  readonly bitField?: BitField;
}

export interface BitField {
  readonly modifier: string;
  /** In place of `ObjectFormat.patch`: the fixup's bytes with the value in them, or undefined if it does not fit. */
  readonly insert?: (value: number) => ArrayLike<number> | undefined;
  /** Whether there is no relocation for it, so that even a global symbol means its definition here. */
  readonly isLocal?: boolean;
  /** Whether a distance counts from the start of the word of four bytes in which the field begins. */
  readonly countsFromWord?: boolean;
  /** What is added to the address of a function. */
  readonly functionBit?: number;
}

export interface Encoding {
  readonly bytes: ArrayLike<number>;
  readonly fixups: readonly Fixup[];
}

/** The tokens of one statement. */
export interface Statement {
  /** The index of the next token. Set it to go back. */
  position: number;
  peek(ahead?: number): Token;
  next(): Token;
  atEnd(): boolean;
  /** Takes the next token if it is that name or punctuation. */
  accept(text: string): boolean;
  expect(text: string): void;
  /** Stops before the first token that cannot continue it, such as the `(` in `8(%rax)`. */
  parseExpression(): Expression;
  /** A number, a symbol with its modifier, a unary operator with its operand, or an expression in parentheses. */
  parsePrimary(): Expression;
  /** Applies a binary operator, and folds constants. */
  combine(operator: string, left: Expression, right: Expression): Expression;
  /** Throws an `InputError` at the token, by default the next. */
  fail(message: string, token?: Token): never;
  /** Throws an `UnsupportedError` that names `what`. */
  refuse(what: string, token?: Token): never;
}

export interface InstructionSink {
  /** For directives that make symbols or sections. */
  readonly unit: Unit;
  /** Set by `.intel_syntax` and `.att_syntax`. */
  readonly isIntel: boolean;
  /** `relaxed` takes the place of `encoding` unless each fixup of that is resolved here and fits as a signed number. */
  emit(encoding: Encoding, relaxed?: Encoding): void;
  /** It takes the first of `sizes`, or a later and larger one if that saves padding before an alignment. */
  emitWidenable(sizes: readonly number[], encode: (size: number) => Encoding): void;
  /** The address of `size` bytes that hold the value, at the next `.ltorg` or the end of the section. */
  literal(value: Expression, size: number): Expression;
}

/** Where the GNU assembler's common syntax differs between targets. */
export interface Dialect {
  /** If so, `#` begins a comment only at the start of a statement. */
  readonly hasHashImmediates: boolean;
  /** Whether `@` begins a comment. Then a modifier follows its symbol in parentheses. */
  readonly hasAtComments?: boolean;
  /** Whether `;` separates the instructions of one statement, rather than statements. */
  readonly hasBundles?: boolean;
  /** The least alignment of a section that holds an instruction. */
  readonly codeAlignmentLog2?: number;
  /** Of `.word`, in bytes. */
  readonly wordSize: number;
  /** Whether `.align` means `.p2align`, rather than `.balign`. */
  readonly alignsByPowers: boolean;
}

export interface AssemblerSyntax {
  readonly dialect: Dialect;
  /** Starts after the name. False if the target has no such directive of its own. */
  parseDirective?(name: string, statement: StatementReader, sink: InstructionSink): boolean;
  /** Starts at the mnemonic or a prefix, and takes the whole statement. */
  parseInstruction(statement: StatementReader, sink: InstructionSink): void;
  /** Called at the end of each text. */
  finishText?(sink: InstructionSink): void;
  /** Called after that if the text is a whole file, to add what describes its object. */
  finishFile?(sink: InstructionSink): void;
  /** The ELF type for a fixup that is left to the linker, or undefined if there is none. */
  relocationType(kind: number, size: number, isRelative: boolean, modifier: string): number | undefined;
  /** `count` bytes of instructions that do nothing. */
  padding(count: number): ArrayLike<number>;
  /** For `.cfi` directives. The name is in lower case and has no `%`. */
  dwarfRegister(name: string): number | undefined;
}
