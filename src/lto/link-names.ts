/** Symbols as the native linker knows them. */
import { ConstantKind } from '../ir/constants.js';
import { NO_CONSTANT, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { symbolBehindCasts } from '../object/symbol-constants.js';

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
  for (const name of ['llvm.used', 'llvm.compiler.used']) {
    const list = symbols.initializer[symbols.find(strings.findText(name))];
    if (list === NO_CONSTANT || constants.kind(list) !== ConstantKind.Aggregate) continue;
    for (let index = 0; index < constants.payloadLength(list); index++)
      used.add(symbolBehindCasts(constants, constants.member(list, index)));
  }
  return used;
}
