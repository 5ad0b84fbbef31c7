/**
 * Links the modules of a program for optimization. Besides the IR, three parties use symbols, all by name: the native
 * objects, whose needs the caller lists; assembly; and the calls that the compiler itself adds. What they name must be
 * linked, must survive the optimizer, and must not be confused with a local symbol of some other module.
 */
import { InputError } from '../ir/errors.js';
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Linkage } from '../ir/symbols.js';
import { namesInAssembly } from './assembly-names.js';
import { internalize } from './internalize.js';
import { checkLayout } from './link-layouts.js';
import { objectName, usedSymbols } from './link-names.js';
import type { Candidate, LinkInput } from './link-resolution.js';
import { linkModules } from './link.js';
import { isRuntimeName } from './runtime-names.js';

export interface ProgramOptions {
  /** Names as an object file has them. */
  preserved: ReadonlySet<string>;
  internalizes: boolean;
  warn(message: string): void;
}

export interface LinkedProgram {
  module: Module;
  origins: Map<SymbolId, Candidate>;
}

/** Every body of the inputs must have been loaded once, so that their inline assembly is known. */
export function linkProgram(inputs: LinkInput[], { preserved, internalizes, warn }: ProgramOptions): LinkedProgram {
  const assemblyNames = new Map(inputs.map((input) => [input, namesInAssembly(input.module)]));
  const names = new Set(preserved);
  for (const mentioned of assemblyNames.values()) for (const name of mentioned) names.add(name);
  for (const { module } of inputs) for (const name of verbatimNames(module)) names.add(name);
  const isUsedByName = (module: Module, symbol: SymbolId) => {
    const name = objectName(module, symbol);
    return names.has(name) || isRuntimeName(name);
  };
  const isInOwnAssembly = ({ input, symbol }: Candidate) =>
    assemblyNames.get(input)!.has(objectName(input.module, symbol));

  const origins = new Map<SymbolId, Candidate>();
  const module = linkModules(inputs, warn, {
    isNeeded: (definition) =>
      definition.input.module.symbols.isLocal(definition.symbol)
        ? isInOwnAssembly(definition)
        : isUsedByName(definition.input.module, definition.symbol),
    mustRename: (local) => isUsedByName(local.input.module, local.symbol) && !isInOwnAssembly(local),
    onLinked: (symbol, origin) => origins.set(symbol, origin),
  });
  for (const input of inputs) checkLayout(input, module);

  const { linkage } = module.symbols;
  for (const [symbol, origin] of origins) {
    if (module.symbols.isLocal(symbol)) {
      // The copy of an overridden definition is local too, but its name rightly means the one that prevails.
      if (origin.input.module.symbols.isLocal(origin.symbol) && isInOwnAssembly(origin))
        checkName(objectName(module, symbol), origin, warn);
    } else if (isUsedByName(module, symbol)) {
      if (linkage[symbol] === Linkage.LinkOnce) linkage[symbol] = Linkage.Weak;
      if (linkage[symbol] === Linkage.LinkOnceOdr) linkage[symbol] = Linkage.WeakOdr;
    }
  }
  if (internalizes) internalize(module, (symbol) => isUsedByName(module, symbol));
  return { module, origins };
}

/** `@"\01f"` and `@f` are two symbols until they reach the object, so either may be a use of the other. */
function verbatimNames(module: Module): string[] {
  const { symbols, strings } = module;
  return Array.from(symbols.order.subarray(0, symbols.declaredCount))
    .filter((symbol) => !symbols.isLocal(symbol) && strings.startsWith(symbols.name[symbol], '\x01'))
    .map((symbol) => objectName(module, symbol));
}

/** Assembly does not follow a renaming. But unless the symbol is marked as used, the word may be only a mnemonic. */
function checkName(name: string, { input, symbol }: Candidate, warn: (message: string) => void): void {
  if (name === objectName(input.module, symbol)) return;
  const subject = `the local symbol ${input.module.symbols.displayName(symbol)} of ${input.name}`;
  const problem = `assembly mentions ${subject}, but another module has a symbol of that name`;
  if (usedSymbols(input.module).has(symbol)) throw new InputError(problem);
  warn(problem);
}
