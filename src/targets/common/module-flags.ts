/** Refuses the module-wide requests that the code would otherwise fail to honour without a word. */
import { UnsupportedError } from '../../ir/errors.js';
import { NO_STRING } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { integerFlag } from '../../object/module-directives.js';

const REFUSED_FLAGS = [
  'cf-protection-branch',
  'cf-protection-return',
  'kcfi',
  'branch-target-enforcement',
  'sign-return-address',
  'guarded-control-stack',
];
/** By the value of the flag. */
const CODE_MODELS = ['tiny', 'small', 'kernel', 'medium', 'large'];

/** `honoured` are the flags that this target does implement. */
export function checkModuleFlags(module: Module, honoured: readonly string[]): void {
  const refused = REFUSED_FLAGS.find((name) => integerFlag(module, name) && !honoured.includes(name));
  if (refused !== undefined) throw new UnsupportedError(`the module flag '${refused}'`);
  const alignment = integerFlag(module, 'override-stack-alignment') || 16;
  if (alignment !== 16) throw new UnsupportedError(`a stack alignment of ${alignment}`);
  const model = integerFlag(module, 'Code Model') ?? CODE_MODELS.indexOf('small');
  if (CODE_MODELS[model] !== 'small') throw new UnsupportedError(`the code model '${CODE_MODELS[model] ?? model}'`);
  checkVariableModels(module);
}

function checkVariableModels({ symbols, strings }: Module): void {
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.properties[symbol] === 0) continue;
    const model = symbols.property(symbol, SymbolProperty.CodeModel);
    if (model !== NO_STRING && !strings.equals(model, 'small'))
      throw new UnsupportedError(`the code model '${strings.text(model)}' of ${symbols.displayName(symbol)}`);
  }
}
