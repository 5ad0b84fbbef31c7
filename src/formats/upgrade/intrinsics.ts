/**
 * Upgrades the declarations of intrinsics, in place. Bodies are read later and still use the old names, so each old
 * name goes on finding its symbol. Where several declarations collapse into one, the others leave the module's order,
 * and their names find the survivor.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import { InputError } from '../../ir/errors.js';
import { NO_SYMBOL, type AttributeListId, type SymbolId, type TypeId } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { currentIntrinsicName } from './intrinsic-names.js';

export const NO_PARAMETER = -1;

/** Returns whether bodies may hold calls that need upgrading. */
export function upgradeIntrinsics(module: Module): boolean {
  const { symbols } = module;
  const retired = new Set<SymbolId>();
  let hasNewSignatures = false;
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.intrinsic[symbol] === Intrinsic.None || symbols.kind[symbol] !== SymbolKind.Function) continue;
    if (symbols.has(symbol, SymbolFlag.Defined)) continue;
    if (isDebugIntrinsic(symbols.intrinsic[symbol]) || !rename(module, symbol)) retired.add(symbol);
    const type = symbols.valueType[symbol];
    const removed = removedParameter(module, symbols.intrinsic[symbol], type);
    if (removed === NO_PARAMETER) continue;
    symbols.valueType[symbol] = typeWithout(module, type, removed);
    symbols.attributes[symbol] = attributesWithout(module, symbols.attributes[symbol], removed, 0);
    hasNewSignatures = true;
  }
  if (retired.size !== 0) symbols.removeFromOrder(retired);
  return hasNewSignatures || retired.size !== 0;
}

export function isDebugIntrinsic(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.DebugDeclare && intrinsic <= Intrinsic.DebugLabel;
}

/** The size that a lifetime marker had, or the alignment that a masked access had, if this type still has it. */
export function removedParameter({ types }: Module, intrinsic: Intrinsic, functionType: TypeId): number {
  const count = types.parameterCount(functionType);
  switch (intrinsic) {
    case Intrinsic.LifetimeStart:
    case Intrinsic.LifetimeEnd:
      return count === 2 ? 0 : NO_PARAMETER;
    case Intrinsic.MaskedLoad:
    case Intrinsic.MaskedGather:
      return count === 4 ? 1 : NO_PARAMETER;
    case Intrinsic.MaskedStore:
    case Intrinsic.MaskedScatter:
      return count === 4 ? 2 : NO_PARAMETER;
    default:
      return NO_PARAMETER;
  }
}

export function typeWithout({ types }: Module, functionType: TypeId, removed: number): TypeId {
  const parameters = Array.from({ length: types.parameterCount(functionType) }, (_, index) =>
    types.parameter(functionType, index),
  );
  parameters.splice(removed, 1);
  return types.function(types.result(functionType), parameters, types.isVariadic(functionType));
}

/** An `alignment` other than 0 goes to the parameter before the removed one. */
export function attributesWithout(
  { attributes }: Module,
  list: AttributeListId,
  removed: number,
  alignment: number,
): AttributeListId {
  const slot = AttributeSlot.FirstParameter + removed;
  const sets = new Int32Array(Math.max(slot, attributes.slotCount(list)));
  for (let index = 0; index < sets.length; index++)
    sets[index] = attributes.slot(list, index < slot ? index : index + 1);
  if (alignment !== 0) {
    sets[slot - 1] = attributes.set([...attributes.triples(sets[slot - 1]), Attribute.Align, alignment, 0]);
  }
  return attributes.list(sets);
}

/** False if another symbol has the new name, and takes this one's place. */
function rename(module: Module, symbol: SymbolId): boolean {
  const { symbols, strings } = module;
  const oldName = symbols.name[symbol];
  const name = strings.internText(currentIntrinsicName(module, strings.text(oldName), symbols.valueType[symbol]));
  if (name === oldName) return true;
  const survivor = symbols.find(name);
  if (survivor === NO_SYMBOL) {
    symbols.rename(symbol, name);
    return true;
  }
  if (symbols.kind[survivor] !== SymbolKind.Function) {
    const message = `${symbols.displayName(symbol)} is now ${symbols.displayName(survivor)}, which is not a function`;
    throw new InputError(message, symbols.sourceOffset[symbol] - 1);
  }
  symbols.bind(oldName, survivor);
  return false;
}
