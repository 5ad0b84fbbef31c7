import { NO_METADATA, type SymbolId } from '../ir/ids.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolFlag } from '../ir/symbols.js';

const semanticInterposition = new WeakMap<Module, boolean>();

/** Whether the linker or loader may put a definition that behaves differently in this one's place. */
export function isInterposable(module: Module, symbol: SymbolId): boolean {
  const linkage: Linkage = module.symbols.linkage[symbol];
  if (linkage === Linkage.LinkOnce || linkage === Linkage.Weak) return true;
  if (linkage === Linkage.Common || linkage === Linkage.ExternWeak) return true;
  if (module.symbols.has(symbol, SymbolFlag.DsoLocal)) return false;
  if (!semanticInterposition.has(module)) semanticInterposition.set(module, asksForInterposition(module));
  return semanticInterposition.get(module) === true;
}

function asksForInterposition(module: Module): boolean {
  const { strings, metadata, constants } = module;
  return module.namedNodes('llvm.module.flags').some((flag) => {
    const value = metadata.payload(flag, 2);
    if (value === NO_METADATA || metadata.kind(value) !== MetadataKind.Constant) return false;
    const key = metadata.payload(metadata.payload(flag, 1), 0);
    return strings.equals(key, 'SemanticInterposition') && !constants.isZero(metadata.payload(value, 0));
  });
}
