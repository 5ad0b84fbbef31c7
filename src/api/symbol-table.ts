/** Lists the symbols that a module's object would have, from its tables and its assembly. No body is loaded. */
import { featuresForAssembly } from '../driver/features.js';
import { NO_STRING, type SymbolId } from '../ir/ids.js';
import { Module } from '../ir/module.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../ir/symbols.js';
import { TypeKind } from '../ir/types.js';
import { objectName, usedSymbols } from '../lto/link-names.js';
import { baseObject } from '../lto/link-resolution.js';
import { assembleModuleAssembly } from '../mc/inline.js';
import type { AssembledPlace, SymbolTraits } from '../object/assembled.js';
import { Binding, SymbolType, Visibility } from '../object/elf/constants.js';
import { findAssemblerSyntax, findTarget } from '../targets/index.js';
import type { LtoSymbol } from './lto-symbol.js';

type Entry = { -readonly [Key in keyof LtoSymbol]: LtoSymbol[Key] };

/** By name. Local symbols are listed until the end, because assembly may use them or make them global. */
interface Table {
  entries: Map<string, Entry>;
  locals: Set<string>;
}

const WEAK = [Linkage.ExternWeak, Linkage.LinkOnce, Linkage.LinkOnceOdr, Linkage.Weak, Linkage.WeakOdr];

const KIND_OF_TYPE: Partial<Record<SymbolType, LtoSymbol['kind']>> = {
  [SymbolType.Function]: 'function',
  [SymbolType.IndirectFunction]: 'function',
  [SymbolType.Object]: 'variable',
  [SymbolType.ThreadLocal]: 'variable',
};

export function listSymbols(module: Module): LtoSymbol[] {
  const { symbols, strings } = module;
  const table: Table = { entries: new Map(), locals: new Set() };
  const used = usedSymbols(module);
  for (const symbol of symbols.order.subarray(0, symbols.declaredCount)) {
    if (symbols.name[symbol] === NO_STRING || strings.startsWith(symbols.name[symbol], 'llvm.')) continue;
    if (strings.equals(symbols.property(symbol, SymbolProperty.Section), 'llvm.metadata')) continue;
    const entry = describe(module, symbol, used.has(symbol));
    // `@"\01f"` and `@f` are one symbol.
    if (table.entries.get(entry.name)?.isDefined) continue;
    table.entries.set(entry.name, entry);
    if (symbols.isLocal(symbol)) table.locals.add(entry.name);
  }
  if (module.header.assembly !== NO_STRING) addAssembly(table, module);
  return [...table.entries.values()].filter(({ name }) => !table.locals.has(name));
}

function describe(module: Module, symbol: SymbolId, isUsed: boolean): Entry {
  const { symbols, strings, types } = module;
  const linkage = symbols.linkage[symbol];
  const base = baseObject(module, symbol);
  const comdat = symbols.comdat[base];
  const isDeduplicated = comdat !== 0 && symbols.comdats.note[comdat] !== ComdatSelection.NoDeduplicate;
  const isFunction = [symbol, base].some((each) => types.kind(symbols.valueType[each]) === TypeKind.Function);
  const isWritable = symbols.kind[base] === SymbolKind.Variable && !symbols.has(base, SymbolFlag.Constant);
  const isAnonymous =
    symbols.has(symbol, SymbolFlag.UnnamedAddress) ||
    (symbols.has(symbol, SymbolFlag.LocalUnnamedAddress) && !isWritable);
  const visibility = symbols.has(symbol, SymbolFlag.Protected) ? 'protected' : 'default';
  return {
    name: objectName(module, symbol),
    kind: isFunction ? 'function' : 'variable',
    isDefined: symbols.isEmitted(symbol),
    isWeak: WEAK.includes(linkage),
    common: linkage === Linkage.Common ? extentOf(module, symbol) : undefined,
    visibility: symbols.has(symbol, SymbolFlag.Hidden) ? 'hidden' : visibility,
    isThreadLocal: symbols.has(symbol, SymbolFlag.ThreadLocal),
    comdat: isDeduplicated ? strings.text(symbols.comdatName(comdat)) : undefined,
    isUsed,
    canBeOmitted: linkage === Linkage.LinkOnceOdr && isAnonymous,
  };
}

function extentOf({ symbols, layout }: Module, symbol: SymbolId): LtoSymbol['common'] {
  const type = symbols.valueType[symbol];
  const given = symbols.alignmentLog2(symbol);
  return { size: layout.size(type), alignment: 2 ** (given < 0 ? layout.preferredAlignmentLog2(type) : given) };
}

function addAssembly(table: Table, source: Module): void {
  const { strings, header } = source;
  const { entries, locals } = table;
  // The assembler declares every name that it meets, so it gets a module of its own.
  const module = new Module();
  module.header.assembly = module.strings.internText(strings.text(header.assembly));
  const triple = strings.text(header.triple);
  const context = {
    module,
    format: findTarget(triple).objectFormat,
    syntax: findAssemblerSyntax(triple, featuresForAssembly(source)),
  };
  const { assembled } = assembleModuleAssembly(context);
  for (const symbol of module.symbols.order.subarray(0, module.symbols.declaredCount)) {
    const name = objectName(module, symbol);
    if (!entries.has(name)) entries.set(name, { ...describe(module, symbol, false), kind: 'unknown' });
    // The name that a private symbol of the IR goes by.
    if (name.startsWith('.L')) locals.add(name);
  }
  const entryOf = (symbol: SymbolId) => entries.get(objectName(module, symbol))!;
  for (const { symbol, traits, place } of assembled.symbols) {
    const entry = entryOf(symbol);
    if (place?.kind === 'version') {
      const base = entryOf(place.base);
      Object.assign(entry, base, { name: entry.name });
      if (locals.has(base.name)) locals.add(entry.name);
      continue;
    }
    if (traits.binding !== undefined && traits.binding !== Binding.Local) locals.delete(entry.name);
    else if (traits.binding === Binding.Local || place !== undefined) locals.add(entry.name);
    applyTraits(entry, traits, place);
    if (place?.kind === 'piece') entry.comdat = assembled.sections.get(place.piece)?.group || undefined;
  }
}

function applyTraits(entry: Entry, { binding, type, visibility, size }: SymbolTraits, place?: AssembledPlace): void {
  if (place !== undefined) entry.isDefined = true;
  if (place?.kind === 'common') entry.common = { size: size ?? 0, alignment: place.alignment };
  if (binding !== undefined) entry.isWeak = binding === Binding.Weak;
  if (type !== undefined) entry.kind = KIND_OF_TYPE[type] ?? entry.kind;
  if (type === SymbolType.ThreadLocal) entry.isThreadLocal = true;
  if (visibility === Visibility.Hidden) entry.visibility = 'hidden';
  if (visibility === Visibility.Protected) entry.visibility = 'protected';
}
