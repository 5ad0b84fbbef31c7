/** Makes local the definitions that nothing outside a module can need, so that the optimizer sees all their uses. */
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolProperty, type Symbols } from '../ir/symbols.js';
import { usedSymbols } from './link-names.js';
import { baseObject } from './link-resolution.js';

const ONLY_EXTERNAL = SymbolFlag.Hidden | SymbolFlag.Protected | SymbolFlag.DllImport | SymbolFlag.DllExport;
const KNOWN_OUTSIDE = SymbolFlag.DllExport | SymbolFlag.ExternallyInitialized;

export function internalize(module: Module, isPreserved: (symbol: SymbolId) => boolean): void {
  const { symbols, strings } = module;
  const used = usedSymbols(module);
  const mustStay = (symbol: SymbolId) =>
    isPreserved(symbol) ||
    used.has(symbol) ||
    symbols.has(symbol, KNOWN_OUTSIDE) ||
    symbols.property(symbol, SymbolProperty.Section) !== 0 ||
    symbols.linkage[symbol] === Linkage.Appending ||
    strings.startsWith(symbols.name[symbol], 'llvm.');

  for (const group of comdatGroups(module)) {
    const external = group.filter((symbol) => !symbols.isLocal(symbol));
    // The native linker may take another object's copy of a comdat, and then no use of this one may remain.
    if (external.length === 0 || external.some(mustStay)) continue;
    for (const symbol of external) makeInternal(symbols, symbol);
    // The members still live and die together, but no other object's comdat can stand in for them.
    const comdat = symbols.comdat[baseObject(module, group[0])];
    if (group.length === 1) symbols.comdat[group[0]] = 0;
    else symbols.comdats.note[comdat] = ComdatSelection.NoDeduplicate;
  }
}

export function makeInternal(symbols: Symbols, symbol: SymbolId): void {
  symbols.linkage[symbol] = Linkage.Internal;
  symbols.flags[symbol] = (symbols.flags[symbol] & ~ONLY_EXTERNAL) | SymbolFlag.DsoLocal;
}

/** The definitions of each comdat with their aliases, and every other definition by itself. */
function comdatGroups(module: Module): SymbolId[][] {
  const { symbols } = module;
  const groups: SymbolId[][] = [];
  const byComdat = new Map<number, SymbolId[]>();
  for (const symbol of symbols.order.subarray(0, symbols.declaredCount)) {
    if (!symbols.isEmitted(symbol)) continue;
    const comdat = symbols.comdat[baseObject(module, symbol)];
    const group = byComdat.get(comdat) ?? [];
    if (group.push(symbol) === 1) groups.push(group);
    if (comdat !== 0) byComdat.set(comdat, group);
  }
  return groups;
}
