import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolKind } from '../../ir/symbols.js';
import { CommonTraits } from '../common/function-traits.js';
import { isHardFloat, ThumbFeatures } from './features.js';

const REFUSED_FEATURES = /^\+(?:reserve-r\d+|no-movt|aapcs-frame-chain|read-tp-.*)$/;
const REFUSED_ATTRIBUTES = ['cmse_nonsecure_entry', 'probe-stack'];

/** A hard-float triple needs the unit, so it implies it. */
function featuresOf({ attributes, strings, header }: Module, set: AttributeSetId): ThumbFeatures {
  const implied = isHardFloat(strings.text(header.triple)) ? ['+fp-armv8d16sp'] : [];
  const changes = strings.text(attributes.string(set, 'target-features') ?? 0).split(',');
  const features = new ThumbFeatures([...implied, ...changes]);
  if (changes.includes('+soft-float')) features.hasFloat = features.hasDouble = false;
  return features;
}

/**
 * What the module as a whole counts on. Which types are legal cannot differ between its functions, so with soft
 * arguments it has a floating-point unit only if all that name their features do.
 */
export function moduleFeatures(module: Module): ThumbFeatures {
  const { symbols, attributes, strings, header } = module;
  const sets = new Set<AttributeSetId>();
  for (let position = 0; position < symbols.declaredCount; position++) {
    const symbol = symbols.order[position];
    if (symbols.kind[symbol] === SymbolKind.Function) sets.add(attributes.ofFunction(symbols.attributes[symbol]));
  }
  const named = [...sets].filter((set) => attributes.string(set, 'target-features') !== undefined);
  const all = named.map((set) => featuresOf(module, set));
  const features = all[0] ?? featuresOf(module, 0);
  features.hasFloat =
    isHardFloat(strings.text(header.triple)) || (all.length > 0 && all.every((each) => each.hasFloat));
  return features;
}

export class FunctionTraits extends CommonTraits {
  readonly features: ThumbFeatures;
  readonly hasLongCalls = this.featureChanges.includes('+long-calls');

  constructor(module: Module, set: AttributeSetId) {
    super(module, set, REFUSED_FEATURES);
    const refused = REFUSED_ATTRIBUTES.find((name) => module.attributes.string(set, name) !== undefined);
    if (refused !== undefined) throw new UnsupportedError(`the function attribute '${refused}'`);
    this.features = featuresOf(module, set);
  }
}
