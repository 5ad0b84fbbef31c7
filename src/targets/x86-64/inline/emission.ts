import { InputError } from '../../../ir/errors.js';
import type { Module } from '../../../ir/module.js';
import { substitute } from '../../../isel/inline-assembly.js';
import { InlineAssembler } from '../../../mc/inline.js';
import type { Slot } from '../../../mir/frame.js';
import type { Fragment } from '../../../object/fragment.js';
import { createX86Syntax } from '../assembler/syntax.js';
import { X86_64_OBJECT_FORMAT } from '../object-format.js';
import { spellOperand, type AssemblyStatement } from './operands.js';

const assemblers = new WeakMap<Module, InlineAssembler>();

/** Many statements are only barriers for the optimizer, and need not load the assembler. */
const BLANK = /^\s*(?:#|$)/;

export function emitInlineAssembly(
  module: Module,
  fragment: Fragment,
  statement: AssemblyStatement,
  uniqueId: string,
  slotOffset: (slot: Slot) => number,
): void {
  const { template, operands, isIntel } = statement;
  try {
    const text = substitute(template, {
      variant: +isIntel,
      uniqueId,
      operand: (index, modifier) => operands[index] && spellOperand(operands[index], modifier, isIntel, slotOffset),
    });
    if (text.split('\n').every((line) => BLANK.test(line))) return;
    let assembler = assemblers.get(module);
    if (assembler === undefined)
      assemblers.set(module, (assembler = new InlineAssembler(module, X86_64_OBJECT_FORMAT, createX86Syntax())));
    assembler.assemble(text, fragment, statement);
  } catch (error) {
    throw error instanceof InputError ? error.atValue(statement.call) : error;
  }
}
