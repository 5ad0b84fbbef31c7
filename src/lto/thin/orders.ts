/** What the `Order` for one symbol does to a module. */
import { MemoryAccess, withAttribute } from '../../analysis/known-attributes.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import { NO_STRING, NO_SYMBOL, type StringId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { hasVerbatimName } from '../link-names.js';
import type { OpenImage } from './image.js';
import { Fate, Order } from './job.js';
import { Conduct } from './summary.js';

const VISIBILITY = SymbolFlag.Hidden | SymbolFlag.Protected | SymbolFlag.DllImport | SymbolFlag.DllExport;

/** Its name without the mark of a verbatim one, unless it would then pass for an intrinsic. */
export function plainName(module: Module, symbol: SymbolId): Uint8Array {
  const { strings, symbols } = module;
  const isMarked = hasVerbatimName(module, symbol) && !strings.startsWith(symbols.name[symbol], '\x01llvm.');
  return strings.bytes(symbols.name[symbol]).subarray(+isMarked);
}

/** The name by which other modules know a local symbol. */
export function suffixedName({ module, listed }: OpenImage, symbol: SymbolId, suffix: string): Uint8Array {
  const name = module.symbols.name[symbol];
  // Assemblers keep names that start with a dot for themselves.
  const stem = module.strings.bytes(name).subarray(+module.strings.startsWith(name, '.L'));
  const tail = new TextEncoder().encode(
    name === NO_STRING ? `unnamed.symbol.${listed.indexOf(symbol)}${suffix}` : suffix,
  );
  const bytes = new Uint8Array(stem.length + tail.length);
  bytes.set(stem);
  bytes.set(tail, stem.length);
  return bytes;
}

/** Frees the name of a local symbol. Without a new one, it gets some that is unused. */
export function renameLocal({ symbols, strings }: Module, symbol: SymbolId, name: StringId = NO_STRING): void {
  const old = symbols.name[symbol];
  for (let count = 0; name === NO_STRING; count++) {
    const candidate = strings.internText(`${strings.text(old)}.${count}`);
    if (symbols.find(candidate) === NO_SYMBOL) name = candidate;
  }
  symbols.bind(old, NO_SYMBOL);
  symbols.rename(symbol, name);
}

/** For `Internalize`, `Hide` and `Retain`. */
export function changeLinkage({ symbols }: Module, symbol: SymbolId, fate: Fate): void {
  if (fate === Fate.Retain) {
    symbols.linkage[symbol] = symbols.linkage[symbol] === Linkage.LinkOnce ? Linkage.Weak : Linkage.WeakOdr;
    return;
  }
  const isHidden = fate === Fate.Hide;
  symbols.linkage[symbol] = isHidden ? Linkage.External : Linkage.Internal;
  symbols.flags[symbol] =
    (symbols.flags[symbol] & ~VISIBILITY) | SymbolFlag.DsoLocal | (isHidden ? SymbolFlag.Hidden : 0);
  symbols.comdat[symbol] = 0;
}

export function applyFacts(module: Module, symbol: SymbolId, order: number): void {
  const { symbols } = module;
  if ((order & Order.IsConstant) !== 0 && symbols.kind[symbol] === SymbolKind.Variable)
    symbols.flags[symbol] |= SymbolFlag.Constant;
  if ((order & Order.IsInProgram) === 0) return;
  symbols.flags[symbol] |= SymbolFlag.DefinedElsewhere;
  if (symbols.linkage[symbol] === Linkage.ExternWeak) symbols.linkage[symbol] = Linkage.External;
  if ((order & Order.IsHidden) !== 0)
    symbols.flags[symbol] = (symbols.flags[symbol] & ~VISIBILITY) | SymbolFlag.Hidden | SymbolFlag.DsoLocal;
  const promises = order >> Order.PromisesShift;
  if (promises !== 0 && symbols.kind[symbol] === SymbolKind.Function) addPromises(module, symbol, promises);
}

function addPromises(module: Module, symbol: SymbolId, promises: number): void {
  const { attributes, symbols } = module;
  let set = attributes.ofFunction(symbols.attributes[symbol]);
  if ((promises & Conduct.Unwinds) !== 0) set = withAttribute(module, set, Attribute.NoUnwind);
  if ((promises & Conduct.MayNotReturn) !== 0) set = withAttribute(module, set, Attribute.WillReturn);
  if ((promises & Conduct.Writes) !== 0 && !hasWritableParameter(module, symbol)) {
    const declared = attributes.has(set, Attribute.Memory)
      ? attributes.integer(set, Attribute.Memory)
      : MemoryAccess.All;
    const allowed = (promises & Conduct.Reads) !== 0 ? 0 : MemoryAccess.ReadsAll;
    set = withAttribute(module, withAttribute(module, set, Attribute.NoSync), Attribute.Memory, declared & allowed);
  }
  symbols.attributes[symbol] = attributes.withSlot(symbols.attributes[symbol], AttributeSlot.Function, set);
}

/** The callee's own passes may then add a store. */
function hasWritableParameter({ attributes, symbols }: Module, symbol: SymbolId): boolean {
  const list = symbols.attributes[symbol];
  for (let slot: number = AttributeSlot.FirstParameter; slot < attributes.slotCount(list); slot++) {
    if (attributes.has(attributes.slot(list, slot), Attribute.Writable)) return true;
  }
  return false;
}
