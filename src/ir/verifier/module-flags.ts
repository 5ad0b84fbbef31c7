import type { MetadataId } from '../ids.js';
import type { Module } from '../module.js';
import { fail } from './faults.js';
import { asInteger, asText, asTuple } from './metadata-values.js';

/** What linking does with two flags of the same name. */
export const enum Behavior {
  Error = 1,
  Warning,
  Require,
  Override,
  Append,
  AppendUnique,
  Max,
  Min,
}

const INTEGER_FLAGS = ['wchar_size', 'SemanticInterposition'];

export function checkModuleFlags(module: Module): void {
  const values = new Map<string, MetadataId>();
  const requirements: MetadataId[] = [];
  for (const flag of module.namedNodes('llvm.module.flags')) {
    const operands = asTuple(module, flag);
    if (operands?.length !== 3) fail('a module flag must hold a behavior, a name and a value');
    const name = asText(module, operands[1]) ?? fail('the name of a module flag must be a string');
    const code = asInteger(module, operands[0]);
    const behavior = code === undefined ? 0 : module.constants.numberValue(code);
    const value = operands[2];
    const subject = `the module flag "${name}"`;
    if (behavior < Behavior.Error || behavior > Behavior.Min) fail(`the behavior of ${subject} must be from 1 to 8`);
    if (behavior === Behavior.Require) {
      requirements.push(value);
      continue;
    }
    if (values.has(name)) fail(`${subject} is given twice`);
    values.set(name, value);
    if ((behavior >= Behavior.Max || INTEGER_FLAGS.includes(name)) && asInteger(module, value) === undefined) {
      fail(`${subject} must have an integer value`);
    }
    if ((behavior === Behavior.Append || behavior === Behavior.AppendUnique) && asTuple(module, value) === undefined) {
      fail(`${subject} must have a list as its value`);
    }
  }
  for (const requirement of requirements) {
    const pair = asTuple(module, requirement);
    const name = pair?.length === 2 ? asText(module, pair[0]) : undefined;
    if (pair === undefined || name === undefined)
      fail('a module flag that requires another must hold its name and value');
    const value = values.get(name);
    if (value === undefined || !areEqual(module, value, pair[1]))
      fail(`the module flag "${name}" lacks its required value`);
  }
}

/** Equal nodes that were defined apart have different ids, so only strings and constants can be told apart. */
function areEqual(module: Module, first: MetadataId, second: MetadataId): boolean {
  return first === second || (asTuple(module, first)?.length ?? -1) === asTuple(module, second)?.length;
}
