/** A statement of inline assembly whose operands have their places, and how it becomes code. */
import { InputError } from '../../../ir/errors.js';
import type { Value } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { substitute, type Substitution } from '../../../isel/inline-assembly.js';
import { InlineAssembler } from '../../../mc/inline.js';
import type { AssemblerSyntax } from '../../../mc/syntax.js';
import type { ObjectFormat } from '../../../object/format.js';
import type { Fragment, RelocationTarget } from '../../../object/fragment.js';

export type ConstantOperand =
  | { kind: 'number'; value: bigint }
  /** `name` is one of the statement's aliases. */
  | { kind: 'address'; name: string; offset: number };

/** `Place` is how the target describes a register or memory. */
export interface Statement<Place> {
  template: string;
  isIntel: boolean;
  operands: (Place | ConstantOperand)[];
  aliases: Map<string, { kind: RelocationTarget; target: number }>;
  /** For errors and for its landing pad. */
  call: Value;
}

export interface AssemblyLanguage {
  format: ObjectFormat;
  /** What starts a comment. */
  comment: string;
  createSyntax(): AssemblerSyntax;
  /** What the syntax depends on, if functions may differ in that. */
  variant?: object;
}

const assemblers = new WeakMap<object, InlineAssembler>();

export function withOffset(name: string, offset: number): string {
  return offset === 0 ? name : `${name}${offset > 0 ? '+' : ''}${offset}`;
}

export function assembleStatement(
  module: Module,
  fragment: Fragment,
  statement: Statement<unknown>,
  { format, comment, createSyntax, variant = module }: AssemblyLanguage,
  substitution: Omit<Substitution, 'comment'>,
): void {
  try {
    const text = substitute(statement.template, { ...substitution, comment });
    // Many statements are only barriers for the optimizer, and need not load the assembler.
    if (text.split('\n').every((line) => line.trim() === '' || line.trimStart().startsWith(comment))) return;
    let assembler = assemblers.get(variant);
    if (assembler === undefined)
      assemblers.set(variant, (assembler = new InlineAssembler(module, format, createSyntax())));
    assembler.assemble(text, fragment, statement);
  } catch (error) {
    throw error instanceof InputError ? error.atValue(statement.call) : error;
  }
}
