/** Which symbols a module needs, and how they are used by those it needs. It reads summaries, and no body. */
import { IntList } from '../../arena/int-list.js';
import { MetadataKind } from '../../ir/metadata.js';
import { NO_METADATA, NO_SYMBOL, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind, SymbolProperty, type Symbols } from '../../ir/symbols.js';
import { TypeKind } from '../../ir/types.js';
import { ConstantWalker } from './constant-walker.js';
import { Fact, Record, type FunctionStore } from './function-store.js';
import { Reference, Use } from './summary.js';

/** Whether a definition may be left out of a module that does not use it. */
export function isDiscardable(symbols: Symbols, symbol: SymbolId): boolean {
  const linkage = symbols.linkage[symbol];
  return (linkage >= Linkage.AvailableExternally && linkage <= Linkage.LinkOnceOdr) || symbols.isLocal(symbol);
}

export class Liveness {
  readonly isLive: Uint8Array;
  /** `Use`s, by symbol. */
  readonly uses: Uint8Array;
  readonly callCount: Int32Array;
  private readonly pending = new IntList<SymbolId>();
  private readonly walker: ConstantWalker;
  /** The members of each comdat, as a list that is emptied when one of them is found live. */
  private readonly firstMember: Int32Array;
  private readonly nextMember: Int32Array;
  private readonly associated: number;

  /** With `keepsAll`, every definition counts as needed. `roots` are needed too, and may be used in any way. */
  constructor(
    private readonly module: Module,
    private readonly store: FunctionStore,
    keepsAll: boolean,
    roots: SymbolId[] = [],
  ) {
    const { symbols } = module;
    this.isLive = new Uint8Array(symbols.count);
    this.uses = new Uint8Array(symbols.count);
    this.callCount = new Int32Array(symbols.count);
    this.firstMember = new Int32Array(symbols.comdats.count);
    this.nextMember = new Int32Array(symbols.count);
    this.walker = new ConstantWalker(module.constants);
    this.associated = module.strings.findText('associated');
    for (let place = 0; place < symbols.declaredCount; place++) {
      const symbol = symbols.order[place];
      if (!symbols.has(symbol, SymbolFlag.Defined)) continue;
      this.nextMember[symbol] = this.firstMember[symbols.comdat[symbol]];
      this.firstMember[symbols.comdat[symbol]] = symbol;
      if (keepsAll || !isDiscardable(symbols, symbol)) this.mark(symbol, 0);
    }
    for (const root of roots) this.mark(root, Use.Escapes);
    while (this.pending.length > 0) this.follow(this.pending.pop());
  }

  private mark(symbol: SymbolId, uses: number): void {
    this.uses[symbol] |= uses;
    if (this.isLive[symbol] !== 0) return;
    this.isLive[symbol] = 1;
    this.pending.push(symbol);
  }

  private follow(symbol: SymbolId): void {
    const { walker, store } = this;
    const { symbols } = this.module;
    const { words } = store;
    const start = store.start(symbol, Record.Summary);
    for (let at = start, end = at + store.length(symbol, Record.Summary); at < end; at += Reference.Length) {
      this.mark(words[at], words[at + Reference.Uses]);
      this.callCount[words[at]] += words[at + Reference.CallCount];
    }
    const comdat = symbols.comdat[symbol];
    if (comdat !== 0) {
      for (let member = this.firstMember[comdat]; member !== NO_SYMBOL; member = this.nextMember[member]) {
        this.mark(member, 0);
      }
      this.firstMember[comdat] = NO_SYMBOL;
    }
    walker.add(symbols.initializer[symbol]);
    if (symbols.properties[symbol] !== 0) {
      for (let property = SymbolProperty.Personality; property <= SymbolProperty.Prologue; property++) {
        walker.add(symbols.property(symbol, property));
      }
    }
    if (this.associated !== 0) this.followAssociation(symbol);
    for (let other; (other = walker.next()) !== NO_SYMBOL;) this.mark(other, Use.Escapes);
  }

  /** The section of a symbol with `!associated` is tied to that of another. */
  private followAssociation(symbol: SymbolId): void {
    const { metadata, symbols } = this.module;
    const node = metadata.findAttachment(symbols.attachments[symbol], this.associated);
    const operand = node !== NO_METADATA && metadata.payloadLength(node) > 0 ? metadata.payload(node, 0) : NO_METADATA;
    if (operand !== NO_METADATA && metadata.kind(operand) === MetadataKind.Constant) {
      this.walker.add(metadata.payload(operand, 0));
    }
  }
}

/** Leaves a declaration, since metadata may still name the symbol. An object file has no trace of an unused one. */
export function makeDeclaration({ symbols, types }: Module, symbol: SymbolId): void {
  const isFunction = types.kind(symbols.valueType[symbol]) === TypeKind.Function;
  symbols.kind[symbol] = isFunction ? SymbolKind.Function : SymbolKind.Variable;
  symbols.flags[symbol] &= ~(SymbolFlag.Defined | SymbolFlag.DllExport);
  symbols.linkage[symbol] = Linkage.External;
  symbols.initializer[symbol] = symbols.comdat[symbol] = symbols.attachments[symbol] = 0;
  for (let property = SymbolProperty.Personality; property <= SymbolProperty.Prologue; property++) {
    symbols.setProperty(symbol, property, 0);
  }
}

export function dropDefinition(module: Module, store: FunctionStore, symbol: SymbolId): void {
  makeDeclaration(module, symbol);
  if (symbol >= store.symbolCount) return;
  store.allocate(symbol, Record.Summary, 0);
  store.setFact(symbol, Fact.Size, 0);
  store.setFact(symbol, Fact.Rank, 0);
}
