import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { CommonTraits } from '../common/function-traits.js';

/** x18 is never allocated, so reserving it changes nothing. */
const REFUSED_FEATURES = /^\+(?:reserve-(?!x18$).*|call-saved-.*|strict-align|execute-only)$|^-(?:fp-armv8|neon)$/;

export class FunctionTraits extends CommonTraits {
  /** Those that `target-features` turns on, without the plus sign. Front ends list all that a processor implies. */
  readonly features = new Set<string>();

  constructor(module: Module, set: AttributeSetId) {
    super(module, set, REFUSED_FEATURES);
    for (const change of this.featureChanges) {
      if (change.startsWith('+')) this.features.add(change.slice(1));
      else this.features.delete(change.slice(1));
    }
  }
}
