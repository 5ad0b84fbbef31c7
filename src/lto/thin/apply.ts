/** Turns a module into what its job asks for. Afterwards it is compiled like any other. */
import type { IntegerColumn } from '../../arena/packed-columns.js';
import { NO_STRING, NO_SYMBOL, type SymbolId } from '../../ir/ids.js';
import { Module } from '../../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { makeDeclaration } from '../../passes/module/liveness.js';
import { applyVirtualJob } from '../devirtualization/apply.js';
import { mapTargets } from '../devirtualization/decide.js';
import { isRuntimeName } from '../runtime-names.js';
import { hasVerbatimName } from '../link-names.js';
import type { OpenImage } from './image.js';
import { importAll, type ImportSource } from './importer.js';
import { Fate, Order, type Job, type JobTarget } from './job.js';
import { applyFacts, changeLinkage, plainName, renameLocal, suffixedName } from './orders.js';
import { LinkError } from './program.js';

export function applyJob(image: OpenImage, suffix: string, { orders, notes }: Job, sources: ImportSource[]): void {
  const { module, listed } = image;
  if (orders.length !== listed.length) throw new LinkError('the module does not match its summary');
  const unused = new Set<SymbolId>();
  listed.forEach((symbol, number) => {
    const fate = orders[number] & Order.Fate;
    if (fate === Fate.Drop) unused.add(symbol);
    if (fate === Fate.Drop) drop(module, symbol);
    else if (fate === Fate.Hide && (module.symbols.isLocal(symbol) || module.symbols.name[symbol] === NO_STRING))
      promote(image, symbol, suffix);
    if (fate === Fate.Hide || fate === Fate.Retain) changeLinkage(module, symbol, fate);
  });
  if (sources.length > 0) for (const symbol of listed) prepareName(module, symbol);
  const counterparts = importAll(module, image.imported, sources, unused);
  // Until now, imports could tell these from the module's local symbols, which they never mean.
  listed.forEach((symbol, number) => {
    if ((orders[number] & Order.Fate) === Fate.Internalize) changeLinkage(module, symbol, Fate.Internalize);
    applyFacts(module, symbol, orders[number]);
  });
  if (notes?.virtual === undefined) return;
  const find = (target: JobTarget) =>
    typeof target === 'number' ? listed[target] : counterparts[target[0]][target[1]];
  applyVirtualJob(module, mapTargets(notes.virtual, find), find);
}

/** All that a job takes from a source, and nothing else of it: equal columns mean equal imports. */
export function describeImports(source: ImportSource): IntegerColumn[] {
  const scratch = new Module();
  const bodies = new Map<SymbolId, Int32Array>();
  const [counterparts] = importAll(scratch, bodies, [source], new Set());
  const orders = source.entries.filter((_, index) => index % 2 === 1);
  return [Int32Array.from([...counterparts, ...orders, ...bodies.keys()]), ...bodies.values(), ...scratch.columns()];
}

/** Imported code must find a symbol under either spelling, and the calls made for it must not find a local variable. */
function prepareName(module: Module, symbol: SymbolId): void {
  const { symbols, strings } = module;
  if (hasVerbatimName(module, symbol)) {
    const name = strings.internBytes(plainName(module, symbol));
    if (symbols.find(name) === NO_SYMBOL) renameLocal(module, symbol, name);
  }
  const isVariable = symbols.kind[symbol] === SymbolKind.Variable && symbols.linkage[symbol] === Linkage.Internal;
  if (isVariable && isRuntimeName(strings.text(symbols.name[symbol]))) renameLocal(module, symbol);
}

function drop(module: Module, symbol: SymbolId): void {
  const { symbols } = module;
  if (!symbols.has(symbol, SymbolFlag.Defined)) return;
  // As a declaration, it would pass for a symbol of that name in another module.
  if (symbols.isLocal(symbol) && symbols.name[symbol] !== NO_STRING) renameLocal(module, symbol);
  if (!symbols.has(symbol, SymbolFlag.Hidden | SymbolFlag.Protected)) symbols.flags[symbol] &= ~SymbolFlag.DsoLocal;
  makeDeclaration(module, symbol);
}

function promote(image: OpenImage, symbol: SymbolId, suffix: string): void {
  const { module } = image;
  const name = module.strings.internBytes(suffixedName(image, symbol, suffix));
  if (module.symbols.find(name) !== NO_SYMBOL) throw new LinkError(`the name ${module.strings.text(name)} is taken`);
  renameLocal(module, symbol, name);
}
