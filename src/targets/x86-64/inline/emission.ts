import type { Module } from '../../../ir/module.js';
import type { Slot } from '../../../mir/frame.js';
import type { Fragment } from '../../../object/fragment.js';
import { assembleStatement } from '../../common/inline/statement.js';
import { createX86Syntax } from '../assembler/syntax.js';
import { X86_64_OBJECT_FORMAT } from '../object-format.js';
import { spellOperand, type AssemblyStatement } from './operands.js';

export function emitInlineAssembly(
  module: Module,
  fragment: Fragment,
  statement: AssemblyStatement,
  uniqueId: string,
  slotOffset: (slot: Slot) => number,
): void {
  const { operands, isIntel } = statement;
  // Even naming the function would load the assembler.
  const language = { format: X86_64_OBJECT_FORMAT, comment: '#', createSyntax: () => createX86Syntax() };
  assembleStatement(module, fragment, statement, language, {
    variant: +isIntel,
    uniqueId,
    operand: (index, modifier) => operands[index] && spellOperand(operands[index], modifier, isIntel, slotOffset),
  });
}
