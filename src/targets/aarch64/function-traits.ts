import { InputError } from '../../ir/errors.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { integerFlag } from '../../object/module-directives.js';
import { CommonTraits } from '../common/function-traits.js';

/** x18 is never allocated, so reserving it changes nothing. */
const REFUSED_FEATURES = /^\+(?:reserve-(?!x18$).*|call-saved-.*|strict-align|execute-only)$|^-(?:fp-armv8|neon)$/;

/** Each is both a module flag and a function attribute. A guarded control stack needs no code. */
export const BRANCH_PROTECTIONS = ['branch-target-enforcement', 'sign-return-address', 'guarded-control-stack'];

/** Which functions sign their return address. */
export const enum Signing {
  None,
  /** Those that store it. */
  NonLeaf,
  All,
}

/** By `Signing`. */
const SIGNING_NAMES = ['none', 'non-leaf', 'all'];

export class FunctionTraits extends CommonTraits {
  /** Those that `target-features` turns on, without the plus sign. Front ends list all that a processor implies. */
  readonly features = new Set<string>();
  readonly signing: Signing;
  readonly signsWithKeyB: boolean;

  constructor(module: Module, set: AttributeSetId) {
    super(module, set, REFUSED_FEATURES, BRANCH_PROTECTIONS);
    const text = (key: string): string | undefined => {
      const value = module.attributes.string(set, key);
      return value === undefined ? undefined : module.strings.text(value);
    };
    // The object's note makes a promise for every function, even for one without the attribute.
    const marks = text('branch-target-enforcement');
    this.marksBranchTargets =
      marks === undefined ? Boolean(integerFlag(module, 'branch-target-enforcement')) : marks !== 'false';
    // Older front ends give a default for all functions, in flags with the value 1.
    const isDefault = (flag: string): boolean => integerFlag(module, flag) === 1;
    const usual = !isDefault('sign-return-address')
      ? 'none'
      : isDefault('sign-return-address-all')
        ? 'all'
        : 'non-leaf';
    const scope = text('sign-return-address') ?? usual;
    const key = text('sign-return-address-key') ?? (isDefault('sign-return-address-with-bkey') ? 'b_key' : 'a_key');
    if (!SIGNING_NAMES.includes(scope)) throw new InputError(`'${scope}' is no value of 'sign-return-address'`);
    if (!/^[ab]_key$/.test(key)) throw new InputError(`'${key}' is no value of 'sign-return-address-key'`);
    this.signing = SIGNING_NAMES.indexOf(scope);
    this.signsWithKeyB = key === 'b_key';
    for (const change of this.featureChanges) {
      if (change.startsWith('+')) this.features.add(change.slice(1));
      else this.features.delete(change.slice(1));
    }
  }
}
