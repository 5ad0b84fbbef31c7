import { InputError } from '../../../ir/errors.js';
import type { Module } from '../../../ir/module.js';
import type { Fragment } from '../../../object/fragment.js';
import { assembleStatement } from '../../common/inline/statement.js';
import { createThumbSyntax } from '../assembler/syntax.js';
import type { ThumbFeatures } from '../features.js';
import { THUMB_OBJECT_FORMAT } from '../object-format.js';
import { spellOperand, type AssemblyStatement } from './operands.js';

export function emitInlineAssembly(
  module: Module,
  fragment: Fragment,
  statement: AssemblyStatement,
  uniqueId: string,
  features: ThumbFeatures,
): void {
  const { operands } = statement;
  const createSyntax = () => createThumbSyntax(features, module.strings.text(module.header.triple));
  assembleStatement(
    module,
    fragment,
    statement,
    { format: THUMB_OBJECT_FORMAT, comment: '@', createSyntax, variant: features },
    {
      variant: 0,
      uniqueId,
      operand: (index, modifier) => operands[index] && spellOperand(operands[index], modifier),
    },
  );
  if (fragment.offset % 2 !== 0)
    throw new InputError('the size of this inline assembly is odd').atValue(statement.call);
}
