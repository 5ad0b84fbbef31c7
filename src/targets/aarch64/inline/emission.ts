import { InputError } from '../../../ir/errors.js';
import type { Module } from '../../../ir/module.js';
import type { Fragment } from '../../../object/fragment.js';
import { assembleStatement } from '../../common/inline/statement.js';
import { createAArch64Syntax } from '../assembler/syntax.js';
import { encode } from '../encoder.js';
import { Field, Reg } from '../machine.js';
import { AARCH64_OBJECT_FORMAT } from '../object-format.js';
import { A64 } from '../opcodes.generated.js';
import { spellOperand, type AssemblyStatement, type Move } from './operands.js';

/** A label, an assignment, a directive or the current address. */
const NAMES_A_POSITION = /[:=]|(?<!\w)\./;

/** Plain instructions are the same anywhere, so the branches over them can stay short. */
export function mayDependOnAddress(module: Module, { template }: AssemblyStatement): boolean {
  if (template === '') return false;
  // The module's own assembly may define macros.
  return (
    module.strings.text(module.header.assembly) !== '' || NAMES_A_POSITION.test(template.replace(/\$\{\d+:\w\}/g, 'x'))
  );
}

export function emitInlineAssembly(
  module: Module,
  fragment: Fragment,
  statement: AssemblyStatement,
  uniqueId: string,
): void {
  const { operands } = statement;
  const start = fragment.offset;
  // Even naming the function would load the assembler.
  const language = { format: AARCH64_OBJECT_FORMAT, comment: '//', createSyntax: () => createAArch64Syntax() };
  emitMoves(fragment, statement.before);
  assembleStatement(module, fragment, statement, language, {
    variant: 0,
    uniqueId,
    operand: (index, modifier) => operands[index] && spellOperand(operands[index], modifier),
  });
  if ((fragment.offset - start) % 4 !== 0)
    throw new InputError('the size of this inline assembly is not a multiple of 4 bytes').atValue(statement.call);
  emitMoves(fragment, statement.after);
}

function emitMoves({ bytes }: Fragment, moves: Move[]): void {
  for (const { target, source } of moves) encode(bytes, A64.ORR_rr, Field.Wide, target, Reg.Zero, source);
}
