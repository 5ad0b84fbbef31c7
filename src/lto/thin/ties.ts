/** Finds what binds the symbols of a module to their names, to each other and to the system's linker. */
import { NO_STRING, NO_SYMBOL, type StringId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { structors } from '../../object/module-directives.js';
import { ConstantWalker } from '../../passes/module/constant-walker.js';
import { assemblyTexts, definesNames, namesInAssembly } from '../assembly-names.js';
import { baseObject } from '../link-resolution.js';
import { hasVerbatimName } from '../link-names.js';
import { isRuntimeName } from '../runtime-names.js';
import { Trait } from './summary.js';

const GLOBAL_DIRECTIVE = /\.(?:globa?l|weak)\s+"?([\w.$]+)/g;

export class Ties {
  /** By symbol: `Pinned`, `InComdat`, `Entangled` and `Aliased`. */
  readonly traits: Int32Array;
  /** The members of a comdat form a ring, so that each keeps the others alive. */
  readonly nextInComdat: Int32Array;
  readonly assemblyNames: Set<string>;
  readonly assemblyDefinitions: string[];
  readonly associated: StringId;
  /** Declarations that may stand for something that the module's assembly defines and keeps to itself. */
  readonly suppliedByAssembly = new Set<SymbolId>();
  /** Whether assembly uses or defines a name that means something else in other modules. */
  namesLocalInAssembly = false;
  /** Whether a local function would catch calls that the compiler adds to imported code. */
  shadowsRuntime = false;
  private readonly walker: ConstantWalker;

  /** After every body has been loaded. */
  constructor(
    private readonly module: Module,
    listed: Int32Array,
  ) {
    const { symbols, strings } = module;
    this.traits = new Int32Array(symbols.count);
    this.nextInComdat = new Int32Array(symbols.count);
    this.walker = new ConstantWalker(module.constants);
    this.associated = strings.findText('associated');
    this.assemblyNames = namesInAssembly(module);
    const assembly = assemblyTexts(module).join('\n');
    this.assemblyDefinitions = Array.from(assembly.matchAll(GLOBAL_DIRECTIVE), ([, name]) => name);
    this.tieToAssembly(definesNames(assembly));
    this.tieComdats(listed);
    for (const symbol of listed) this.tie(symbol);
    for (const list of ['llvm.global_ctors', 'llvm.global_dtors'])
      for (const { key } of structors(module, list)) this.traits[key] |= Trait.Entangled;
  }

  /** Whether inline assembly might stop working in another module. */
  get assemblyNeedsModule(): boolean {
    return this.namesLocalInAssembly || this.module.header.assembly !== NO_STRING;
  }

  private tieToAssembly(hasDefinitions: boolean): void {
    const { symbols, strings } = this.module;
    const globalNames = new Set(this.assemblyDefinitions);
    this.namesLocalInAssembly = hasDefinitions;
    for (const name of this.assemblyNames) {
      for (const spelling of [name, `\x01${name}`, name.replace(/^\.L/, '')]) {
        const symbol = symbols.find(strings.findText(spelling));
        if (symbol === NO_SYMBOL || !(hasDefinitions || symbols.isLocal(symbol))) continue;
        this.traits[symbol] |= Trait.Pinned;
        this.namesLocalInAssembly = true;
        if (hasDefinitions && symbols.kind[symbol] === SymbolKind.Variable) this.traits[symbol] |= Trait.Aliased;
        if (symbols.isEmitted(symbol)) this.keepCopy(symbol);
        else if (!symbols.has(symbol, SymbolFlag.Defined) && !globalNames.has(name))
          this.suppliedByAssembly.add(symbol);
      }
    }
  }

  /** Keeps a definition in its module even if another of its name prevails. */
  keepCopy(symbol: SymbolId): void {
    const { symbols } = this.module;
    if (symbols.linkage[symbol] !== Linkage.External && !symbols.isLocal(symbol))
      this.traits[symbol] |= Trait.Entangled;
  }

  private tieComdats(listed: Int32Array): void {
    const { traits, nextInComdat } = this;
    const { symbols } = this.module;
    const firstMember = new Int32Array(symbols.comdats.count);
    for (const symbol of listed) {
      // An alias lies in the section of its base, so it comes and goes with that.
      const comdat = symbols.comdat[baseObject(this.module, symbol)];
      if (comdat === 0) continue;
      traits[symbol] |= Trait.InComdat;
      const isOrdinary =
        symbols.comdatName(comdat) === symbols.name[symbol] && symbols.comdats.note[comdat] === ComdatSelection.Any;
      if (!isOrdinary) traits[symbol] |= Trait.Entangled;
      const first = (firstMember[comdat] ||= symbol);
      if (first === symbol) continue;
      nextInComdat[symbol] = nextInComdat[first] || first;
      nextInComdat[first] = symbol;
      traits[symbol] |= Trait.Entangled;
      traits[first] |= Trait.Entangled;
    }
  }

  private tie(symbol: SymbolId): void {
    const { traits, module } = this;
    const { symbols, strings, metadata } = module;
    if (hasVerbatimName(module, symbol)) traits[symbol] |= Trait.Pinned;
    if (this.isAliasedByLinker(symbol)) traits[symbol] |= Trait.Aliased;
    if (!symbols.has(symbol, SymbolFlag.Defined)) return;
    const hasRuntimeName =
      symbols.kind[symbol] !== SymbolKind.Variable &&
      symbols.isEmitted(symbol) &&
      isRuntimeName(strings.text(symbols.name[symbol]));
    this.shadowsRuntime ||= hasRuntimeName && symbols.isLocal(symbol);
    const name = symbols.name[symbol];
    const linkage = symbols.linkage[symbol];
    const isPinned =
      symbols.property(symbol, SymbolProperty.Section) !== NO_STRING ||
      symbols.kind[symbol] === SymbolKind.IFunc ||
      strings.startsWith(name, 'llvm.') ||
      metadata.findAttachment(symbols.attachments[symbol], this.associated) !== 0 ||
      (hasRuntimeName && !symbols.isLocal(symbol));
    if (isPinned) traits[symbol] |= Trait.Pinned;
    if (linkage === Linkage.Common) traits[symbol] |= Trait.Entangled;
    if (strings.equals(name, 'llvm.used') || strings.equals(name, 'llvm.compiler.used')) {
      for (const used of this.symbolsIn(symbol)) traits[used] |= Trait.Pinned;
    } else if (symbols.kind[symbol] >= SymbolKind.Alias) {
      // What an alias leads to must stay defined here, and the alias goes with its comdat.
      for (const base of this.symbolsIn(symbol)) {
        this.keepCopy(base);
        if (symbols.comdat[base] !== 0) traits[base] |= Trait.Entangled;
        const object = baseObject(module, base);
        if (symbols.kind[object] === SymbolKind.Variable && !symbols.has(object, SymbolFlag.Constant)) {
          traits[base] |= Trait.Aliased;
          traits[symbol] |= Trait.Aliased;
        }
        if (symbols.comdat[base] !== 0 || symbols.kind[base] === SymbolKind.Alias)
          traits[symbol] |= Trait.Entangled | Trait.InComdat;
      }
    }
  }

  /** The bounds of a section are other names for the variables in it. */
  private isAliasedByLinker(symbol: SymbolId): boolean {
    const { symbols, strings } = this.module;
    if (symbols.kind[symbol] !== SymbolKind.Variable) return false;
    if (symbols.property(symbol, SymbolProperty.Section) !== NO_STRING)
      return !symbols.has(symbol, SymbolFlag.Constant);
    return strings.startsWith(symbols.name[symbol], '__start_') || strings.startsWith(symbols.name[symbol], '__stop_');
  }

  private symbolsIn(owner: SymbolId): SymbolId[] {
    const found: SymbolId[] = [];
    this.walker.forget();
    this.walker.add(this.module.symbols.initializer[owner]);
    for (let symbol; (symbol = this.walker.next()) !== NO_SYMBOL;) found.push(symbol);
    return found;
  }
}
