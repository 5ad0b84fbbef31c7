import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { integerFlag } from '../../object/module-directives.js';
import { CommonTraits } from '../common/function-traits.js';
import { enabledFeatures } from './features.js';

const REFUSED_FEATURES = /^\+soft-float$|^-sse2?$/;

export class FunctionTraits extends CommonTraits {
  /** Those of `target-cpu` and `target-features` and all that they imply, without the plus sign. */
  readonly features: ReadonlySet<string>;

  constructor(module: Module, set: AttributeSetId) {
    super(module, set, REFUSED_FEATURES);
    this.features = enabledFeatures(this.cpu, this.featureChanges);
    this.marksBranchTargets = Boolean(integerFlag(module, 'cf-protection-branch'));
  }
}
