/** The optional features of a target, which each function lists in `target-features`. */
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { SymbolFlag, SymbolKind } from '../ir/symbols.js';

const KEY = 'target-features';

function definedFunctions({ symbols }: Module): SymbolId[] {
  return Array.from(symbols.order.subarray(0, symbols.declaredCount)).filter(
    (symbol) => symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined),
  );
}

function featuresOf({ attributes, strings, symbols }: Module, symbol: SymbolId): string {
  return strings.text(attributes.string(attributes.ofFunction(symbols.attributes[symbol]), KEY) ?? 0);
}

/** Puts changes such as `+a,-b` after each function's own, which they then override. */
export function addFeatures(module: Module, changes: string): void {
  const { attributes, strings, symbols } = module;
  for (const symbol of definedFunctions(module)) {
    const list = symbols.attributes[symbol];
    const all = strings.internText([featuresOf(module, symbol), changes].filter(Boolean).join(','));
    const triples = [
      ...attributes.triples(attributes.ofFunction(list)),
      Attribute.String,
      strings.internText(KEY),
      all,
    ];
    symbols.attributes[symbol] = attributes.withSlot(list, AttributeSlot.Function, attributes.set(triples));
  }
}

/** What the module's own assembly may use: whatever some function may. */
export function featuresForAssembly(module: Module): string[] {
  const lists = new Set(definedFunctions(module).map((symbol) => featuresOf(module, symbol)));
  return [...lists].flatMap((list) => list.split(',')).filter((change) => change.startsWith('+'));
}
