/**
 * The ELF symbols for a module's symbols. They are made in the order of definition or of first reference, never in that
 * of their ids, which may depend on timing.
 */
import { hashBytes } from '../arena/hash.js';
import { IntList } from '../arena/int-list.js';
import { ConstantKind } from '../ir/constants.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { NO_STRING, NO_SYMBOL, type StringId, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolKind, type Symbols } from '../ir/symbols.js';
import { TypeKind } from '../ir/types.js';
import type { AssembledSymbol, SymbolTraits } from './assembled.js';
import { ConstantEvaluator, isPlain, type AddressSum } from './constant-evaluator.js';
import { Binding, SymbolType, Visibility } from './elf/constants.js';
import type { ElfObject } from './elf/file.js';
import type { NameTable } from './elf/names.js';
import { ABSOLUTE_SECTION, NO_SECTION, type Section } from './elf/sections.js';
import { NO_ELF_SYMBOL, SymbolList, type ElfSymbol, type SymbolTable } from './elf/symbols.js';
import { isForExecutable } from './module-directives.js';

/** A name that starts with this byte is meant as it stands, without it. */
const VERBATIM_MARK = 1;

export class ObjectSymbols {
  private readonly symbols: Symbols;
  private readonly table: SymbolTable;
  private readonly names: NameTable;
  private readonly elfSymbols: Int32Array;
  private readonly localCopies: Int32Array;
  private readonly unnamedNumbers: Int32Array;
  /** What assembly text says of symbols. */
  private readonly traits = new Map<SymbolId, SymbolTraits>();
  private readonly assembledAliases = new Map<SymbolId, { base: SymbolId; offset?: number }>();
  private readonly reassigned = new Set<SymbolId>();
  private unnamedCount = 0;
  private readonly mayBeShared: boolean;
  /** The name last written, perhaps as the tail of a section's, and whose it is. */
  private lastName = 0;
  private lastNamed: SymbolId = NO_SYMBOL;

  constructor(
    private readonly module: Module,
    object: ElfObject,
  ) {
    this.symbols = module.symbols;
    this.table = object.symbols;
    this.names = object.names;
    this.elfSymbols = new Int32Array(module.symbols.count);
    this.localCopies = new Int32Array(module.symbols.count);
    this.unnamedNumbers = new Int32Array(module.symbols.count);
    this.mayBeShared = !isForExecutable(module);
  }

  /** Names the source file, for the local symbols that follow. */
  addFileSymbol(): void {
    const { strings, header } = this.module;
    const path = strings.bytes(header.sourceFileName);
    const start = path.lastIndexOf('/'.charCodeAt(0)) + 1;
    if (start === path.length) return;
    const symbol = this.table.add(this.names.begin(), Binding.Local, SymbolType.File, Visibility.Default);
    this.names.appendString(strings, header.sourceFileName, start);
    this.names.end();
    this.table.define(symbol, ABSOLUTE_SECTION, 0, 0);
  }

  /** Before anything is defined. */
  describe({ symbol, traits, place }: AssembledSymbol): void {
    const isLocal = place !== undefined && place.kind !== 'version';
    this.traits.set(symbol, { ...(isLocal && { binding: Binding.Local }), ...this.traits.get(symbol), ...traits });
    if (place?.kind === 'alias' || place?.kind === 'version') this.assembledAliases.set(symbol, place);
  }

  /** Several statements may assign one symbol, but then the others cannot use it: they do not know which value holds. */
  defineConstant(symbol: SymbolId, value: number): void {
    const existing = this.elfSymbols[symbol];
    if (this.reassigned.has(symbol)) return;
    if (this.table.section(existing) !== ABSOLUTE_SECTION)
      this.define(symbol, SymbolType.None, ABSOLUTE_SECTION, value, 0);
    else if (this.table.value(existing) !== value) {
      this.table.define(existing, ABSOLUTE_SECTION, value, 0);
      this.reassigned.add(symbol);
      this.elfSymbols[symbol] = NO_ELF_SYMBOL;
    }
  }

  /** Once everything else is defined. */
  defineAssembledAliases(): void {
    const { table, assembledAliases } = this;
    for (const first of assembledAliases.keys()) {
      const chain = new Set([first]);
      for (const alias of chain) {
        const base = assembledAliases.get(alias)?.base;
        if (base !== undefined) chain.add(base);
      }
      for (const alias of [...chain].reverse()) {
        const entry = assembledAliases.get(alias);
        if (entry === undefined) continue;
        assembledAliases.delete(alias);
        // A version has no offset.
        const { base, offset } = entry;
        const target = this.elfSymbols[base];
        if (table.section(target) !== NO_SECTION) {
          if (offset === undefined) this.traits.set(alias, { binding: table.binding(target) });
          const value = table.value(target) + (offset ?? 0);
          this.define(alias, table.type(target), table.section(target), value, offset ? 0 : table.size(target));
        } else if (offset === undefined) {
          this.traits.set(alias, { binding: this.traits.get(base)?.binding ?? this.bindingOf(base) });
          this.elfSymbols[base] = this.reference(alias);
        } else if (offset === 0) this.elfSymbols[alias] = this.reference(base);
        else throw new InputError(`${this.symbols.displayName(base)} must be defined in a section of this module`);
      }
    }
  }

  define(symbol: SymbolId, type: SymbolType, section: Section, value: number, size: number): void {
    const traits = this.traits.size > 0 ? this.traits.get(symbol) : undefined;
    const isPrivate =
      this.symbols.linkage[symbol] === Linkage.Private ||
      (traits?.isTemporary === true && traits.binding === Binding.Local);
    const twin = isPrivate ? symbol : this.twinOf(symbol);
    if (this.elfSymbols[twin] !== NO_ELF_SYMBOL) {
      throw new InputError(`the symbol ${this.symbols.displayName(twin)} is defined twice`).inSymbol(symbol);
    }
    const elfSymbol = isPrivate ? this.table.addUnlisted(type) : this.add(symbol, type);
    this.table.define(elfSymbol, section, value, traits?.size ?? size);
    this.elfSymbols[symbol] = this.elfSymbols[twin] = elfSymbol;
  }

  /** Once all functions and variables are defined. */
  defineAliases(): void {
    const symbols = this.symbols;
    const evaluator = new ConstantEvaluator(this.module);
    const pending = new IntList<SymbolId>();
    for (let position = 0; position < symbols.declaredCount; position++) {
      if (this.isPendingAlias(symbols.order[position])) pending.push(symbols.order[position]);
      while (pending.length > 0) {
        const alias = pending.last();
        try {
          if (pending.length > symbols.count) throw new InputError('aliases form a cycle');
          const target = evaluator.evaluate(symbols.initializer[alias]);
          const base = this.baseOf(target);
          if (this.isPendingAlias(base)) pending.push(base);
          else this.defineAlias(pending.pop(), base, Number(target.number));
        } catch (error) {
          throw error instanceof InputError ? error.inSymbol(alias) : error;
        }
      }
    }
  }

  /** None if the symbol is neither defined nor yet referred to. */
  find(symbol: SymbolId): ElfSymbol {
    return this.elfSymbols[symbol];
  }

  /** Once everything is defined. */
  reference(symbol: SymbolId): ElfSymbol {
    return this.elfSymbols[symbol] || this.addUndefined(symbol);
  }

  /** A listed, local symbol for a definition that is private or that `bypassesInterposition`. */
  localCopy(symbol: SymbolId): ElfSymbol {
    if (this.localCopies[symbol] === NO_ELF_SYMBOL) {
      const name = this.names.begin();
      if (this.traits.get(symbol)?.isTemporary !== true) this.names.appendAscii('.L');
      this.appendName(symbol);
      this.localCopies[symbol] = this.table.addLocalCopy(name, this.elfSymbols[symbol]);
    }
    return this.localCopies[symbol];
  }

  /**
   * Whether code must refer to this module's own definition. The code for a `dso_local` symbol assumes that it cannot
   * be interposed, but the linker of a shared library sees only its default visibility, and would refuse such code.
   */
  bypassesInterposition(symbol: SymbolId): boolean {
    const symbols = this.symbols;
    const mask = SymbolFlag.DsoLocal | SymbolFlag.Defined | SymbolFlag.Hidden | SymbolFlag.Protected;
    if (!this.mayBeShared || (symbols.flags[symbol] & mask) !== (SymbolFlag.DsoLocal | SymbolFlag.Defined))
      return false;
    const comdat = symbols.comdat[symbol];
    const mayBeDiscarded = comdat !== 0 && symbols.comdats.note[comdat] !== ComdatSelection.NoDeduplicate;
    return symbols.linkage[symbol] === Linkage.External && !mayBeDiscarded;
  }

  /** The symbol that gives a group its name. */
  signature(name: StringId, group: Section): ElfSymbol {
    const existing = this.elfSymbols[this.symbols.find(name)];
    if (existing !== NO_ELF_SYMBOL && this.table.list(existing) !== SymbolList.Unlisted) return existing;
    const signature = this.table.add(this.names.begin(), Binding.Local, SymbolType.None, Visibility.Default);
    this.appendString(name);
    this.table.define(signature, group, 0, 0);
    return signature;
  }

  /** Ends the name being written with that of a symbol. */
  appendName(symbol: SymbolId): void {
    const name = this.symbols.name[symbol];
    this.lastName = this.names.begin();
    this.lastNamed = symbol;
    if (name !== NO_STRING) this.appendString(name);
    else this.names.addAscii(`__unnamed_${(this.unnamedNumbers[symbol] ||= ++this.unnamedCount)}`);
  }

  private appendString(name: StringId): void {
    const strings = this.module.strings;
    this.names.appendString(strings, name, strings.pool[strings.start[name]] === VERBATIM_MARK ? 1 : 0);
    this.names.end();
  }

  private add(symbol: SymbolId, type: SymbolType): ElfSymbol {
    const flags = this.symbols.flags[symbol];
    const isHidden = (flags & SymbolFlag.Hidden) !== 0;
    const isProtected = (flags & SymbolFlag.Protected) !== 0;
    const visibility = isHidden ? Visibility.Hidden : isProtected ? Visibility.Protected : Visibility.Default;
    if (this.lastNamed !== symbol) this.appendName(symbol);
    const traits = this.traits.size > 0 ? this.traits.get(symbol) : undefined;
    if (traits === undefined) return this.table.add(this.lastName, this.bindingOf(symbol), type, visibility);
    if (type !== SymbolType.ThreadLocal) type = traits.type ?? type;
    return this.table.add(
      this.lastName,
      traits.binding ?? this.bindingOf(symbol),
      type,
      traits.visibility ?? visibility,
    );
  }

  private bindingOf(symbol: SymbolId): Binding {
    const linkage = this.symbols.linkage[symbol];
    if (linkage >= Linkage.Internal) return Binding.Local;
    if (linkage === Linkage.External || linkage === Linkage.AvailableExternally) return Binding.Global;
    // A thread-local symbol cannot be common, and weak is the nearest thing.
    return linkage === Linkage.Common && !this.symbols.has(symbol, SymbolFlag.ThreadLocal)
      ? Binding.Global
      : Binding.Weak;
  }

  private addUndefined(symbol: SymbolId): ElfSymbol {
    const symbols = this.symbols;
    if (this.reassigned.has(symbol)) {
      throw new UnsupportedError(`using ${symbols.displayName(symbol)}, to which other assembly gives several values,`);
    }
    if (symbols.isEmitted(symbol)) {
      throw new InputError(`${symbols.displayName(symbol)} is used, but has no place in the object`).inSymbol(symbol);
    }
    const twin = this.twinOf(symbol);
    const type = symbols.has(symbol, SymbolFlag.ThreadLocal) ? SymbolType.ThreadLocal : SymbolType.None;
    return (this.elfSymbols[symbol] = this.elfSymbols[twin] ||= this.add(symbol, type));
  }

  /** `@"\01f"` and `@f` are one symbol to the linker. Gives the second for the first, and else the symbol itself. */
  private twinOf(symbol: SymbolId): SymbolId {
    const { strings, symbols } = this.module;
    const name = symbols.name[symbol];
    if (name === NO_STRING || strings.pool[strings.start[name]] !== VERBATIM_MARK) return symbol;
    const bytes = strings.bytes(name);
    const twin = symbols.find(strings.find(bytes, 1, bytes.length, hashBytes(bytes, 1, bytes.length)));
    return twin === NO_SYMBOL || symbols.linkage[twin] === Linkage.Private ? symbol : twin;
  }

  private isPendingAlias(symbol: SymbolId): boolean {
    const symbols = this.symbols;
    return symbols.kind[symbol] >= SymbolKind.Alias && symbols.isEmitted(symbol) && this.elfSymbols[symbol] === 0;
  }

  /** None for a plain number. */
  private baseOf(target: AddressSum): SymbolId {
    const constants = this.module.constants;
    if (isPlain(target)) {
      if (Number.isSafeInteger(Number(target.number))) return NO_SYMBOL;
    } else if (target.added.length === 1 && target.subtracted.length === 0) {
      if (constants.kind(target.added[0]) !== ConstantKind.BlockAddress) return constants.symbol(target.added[0]);
    }
    throw new UnsupportedError('an alias for anything but a symbol plus an offset');
  }

  private defineAlias(alias: SymbolId, base: SymbolId, offset: number): void {
    const { table, symbols } = this;
    if (base === NO_SYMBOL) return this.define(alias, SymbolType.None, ABSOLUTE_SECTION, offset, 0);
    const target = this.elfSymbols[base];
    const section = table.section(target);
    if (section <= NO_SECTION && section !== ABSOLUTE_SECTION) {
      throw new InputError(`${symbols.displayName(base)} must be defined in a section of this module`);
    }
    let type = table.type(target);
    if (symbols.kind[alias] === SymbolKind.IFunc) type = SymbolType.IndirectFunction;
    const valueType = symbols.valueType[alias];
    const isFunction = this.module.types.kind(valueType) === TypeKind.Function;
    if (isFunction && type === SymbolType.Object) type = SymbolType.Function;
    // The size decides how much a copy relocation copies, so it must not reach past the base.
    const size = Math.max(0, table.size(target) - Math.max(0, offset));
    this.define(alias, type, section, table.value(target) + offset, size);
  }
}
