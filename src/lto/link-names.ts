/** Symbols as the native linker knows them. */
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { ConstantWalker } from '../passes/module/constant-walker.js';

/** A name that starts with this is meant as it stands, without it. */
const VERBATIM_MARK = '\x01';

export function hasVerbatimName({ strings, symbols }: Module, symbol: SymbolId): boolean {
  return strings.startsWith(symbols.name[symbol], VERBATIM_MARK);
}

/** The name that an object file gives the symbol. */
export function objectName({ strings, symbols }: Module, symbol: SymbolId): string {
  const name = strings.text(symbols.name[symbol]);
  return name.startsWith(VERBATIM_MARK) ? name.slice(1) : name;
}

/** The members of `llvm.used` and `llvm.compiler.used`. */
export function usedSymbols({ constants, strings, symbols }: Module): Set<SymbolId> {
  const used = new Set<SymbolId>();
  const walker = new ConstantWalker(constants);
  for (const list of ['llvm.used', 'llvm.compiler.used'])
    walker.add(symbols.initializer[symbols.find(strings.findText(list))]);
  for (let symbol; (symbol = walker.next()) !== NO_SYMBOL;) used.add(symbol);
  return used;
}
