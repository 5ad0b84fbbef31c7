/** Brings symbols of other modules into one, with or without their definitions. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import { NO_STRING, NO_SYMBOL, type StringId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Table, type Translate } from '../../ir/references.js';
import { Linkage, SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { TypeKind } from '../../ir/types.js';
import { isDiscardable } from '../../passes/module/liveness.js';
import { allowCallbacks, allowCallbacksAtCall } from '../link-attributes.js';
import { RecordMover, StructMerger } from '../link-records.js';
import type { OpenImage } from './image.js';
import { Fate, Order } from './job.js';
import { applyFacts, plainName, renameLocal, suffixedName } from './orders.js';

export interface ImportSource {
  image: OpenImage;
  suffix: string;
  /** As in a `JobSource`. */
  entries: Int32Array;
}

/**
 * Adds the frozen bodies to `bodies`, and takes from `unused` the declarations that it puts to use. Returns, for each
 * source, the symbol that stands for each of its entries.
 */
export function importAll(
  target: Module,
  bodies: Map<SymbolId, Int32Array>,
  sources: ImportSource[],
  unused: Set<SymbolId>,
): SymbolId[][] {
  const structs = new StructMerger(target);
  return sources.map((source) => new Importer(target, bodies, unused, structs, source).run());
}

class Importer {
  private readonly source: Module;
  private readonly mover: RecordMover;
  private readonly moved = new Map<SymbolId, SymbolId>();
  /** Symbols of the source whose counterparts are new, and still need their types. */
  private readonly undeclared: SymbolId[] = [];

  constructor(
    private readonly target: Module,
    private readonly bodies: Map<SymbolId, Int32Array>,
    private readonly unused: Set<SymbolId>,
    structs: StructMerger,
    private readonly from: ImportSource,
  ) {
    this.source = from.image.module;
    this.mover = new RecordMover(this.source, target, structs, (symbol) => this.counterpart(symbol, false), true);
  }

  run(): SymbolId[] {
    const { entries, image } = this.from;
    const list = Array.from({ length: entries.length / 2 }, (_, index) => ({
      symbol: image.listed[entries[2 * index]],
      order: entries[2 * index + 1],
    }));
    const counterparts = list.map(({ symbol, order }) => this.counterpart(symbol, (order & Order.Fate) === Fate.Copy));
    this.finishMoving();
    list.forEach(({ symbol, order }, index) => {
      const own = counterparts[index];
      if (this.target.symbols.isEmitted(own)) return;
      if (!this.target.symbols.has(own, SymbolFlag.Defined)) this.reconcile(symbol, own);
      if ((order & Order.Fate) !== Fate.Leave && this.mayTakeDefinition(symbol, own))
        this.define(symbol, own, order & Order.Fate);
      applyFacts(this.target, own, order);
    });
    return counterparts;
  }

  private counterpart(symbol: SymbolId, isCopied: boolean): SymbolId {
    let own = this.moved.get(symbol);
    if (own !== undefined) return own;
    const { symbols } = this.target;
    const name = this.nameFor(symbol, isCopied);
    if (symbols.find(name) !== NO_SYMBOL && symbols.isLocal(symbols.find(name)))
      renameLocal(this.target, symbols.find(name));
    own = symbols.find(name);
    if (own === NO_SYMBOL) {
      own = symbols.mention(name);
      this.undeclared.push(symbol);
    }
    this.moved.set(symbol, own);
    return own;
  }

  private nameFor(symbol: SymbolId, isCopied: boolean): StringId {
    const { source, target } = this;
    const name = source.symbols.name[symbol];
    if (!isCopied && !source.symbols.isLocal(symbol) && name !== NO_STRING)
      return target.strings.internBytes(plainName(source, symbol));
    const { image, suffix } = this.from;
    return target.strings.internBytes(suffixedName(image, symbol, isCopied ? `${suffix}.copy` : suffix));
  }

  /** Moving a record may meet a symbol, and declaring a symbol moves records. */
  private finishMoving(): void {
    do {
      for (let symbol; (symbol = this.undeclared.shift()) !== undefined;) this.declare(symbol, this.moved.get(symbol)!);
      this.mover.finish();
    } while (this.undeclared.length > 0);
  }

  private declare(symbol: SymbolId, own: SymbolId): void {
    const from = this.source.symbols;
    const to = this.target.symbols;
    const type = this.mover.move(Table.Type, from.valueType[symbol]);
    const attributes = this.moveAttributes(symbol);
    to.declare(
      own,
      this.target.types.kind(type) === TypeKind.Function ? SymbolKind.Function : SymbolKind.Variable,
      type,
    );
    to.attributes[own] = attributes;
    to.linkage[own] = from.linkage[symbol] === Linkage.ExternWeak ? Linkage.ExternWeak : Linkage.External;
    to.flags[own] = from.flags[symbol] & ~(SymbolFlag.Defined | SymbolFlag.DllExport);
    // The source may count on a definition of its own that is no more binding than its visibility says.
    if (from.has(symbol, SymbolFlag.Defined) && !from.has(symbol, SymbolFlag.Hidden | SymbolFlag.Protected))
      to.flags[own] &= ~SymbolFlag.DsoLocal;
    for (const property of [SymbolProperty.AddressSpace, SymbolProperty.CallingConvention])
      to.setProperty(own, property, from.property(symbol, property));
  }

  /** A declaration that the code of two modules shares may promise only what holds for both. */
  private reconcile(symbol: SymbolId, own: SymbolId): void {
    const from = this.source.symbols;
    const to = this.target.symbols;
    const wasUnused = this.unused.delete(own);
    if (from.linkage[symbol] !== Linkage.ExternWeak) to.linkage[own] = Linkage.External;
    else if (wasUnused) {
      to.linkage[own] = Linkage.ExternWeak;
      if (!from.has(symbol, SymbolFlag.DsoLocal) && !to.has(own, SymbolFlag.Hidden | SymbolFlag.Protected))
        to.flags[own] &= ~SymbolFlag.DsoLocal;
    }
    if (!from.has(symbol, SymbolFlag.Constant)) to.flags[own] &= ~SymbolFlag.Constant;
  }

  private moveAttributes(symbol: SymbolId): number {
    const { symbols, strings } = this.source;
    const list = this.mover.move(Table.AttributeList, symbols.attributes[symbol]);
    return strings.startsWith(symbols.name[symbol], 'llvm.') ? list : allowCallbacks(this.target, list);
  }

  /** C lets a module declare a name as something that it is not. */
  private mayTakeDefinition(symbol: SymbolId, own: SymbolId): boolean {
    const from = this.source.symbols;
    const to = this.target.symbols;
    const agreeOn = (property: SymbolProperty) => from.property(symbol, property) === to.property(own, property);
    if (to.has(own, SymbolFlag.Defined | SymbolFlag.ThreadLocal) || from.kind[symbol] !== to.kind[own]) return false;
    if (!agreeOn(SymbolProperty.AddressSpace) || !agreeOn(SymbolProperty.CallingConvention)) return false;
    if (from.kind[symbol] === SymbolKind.Variable) return true;
    const type = this.mover.move(Table.Type, from.valueType[symbol]);
    return type === to.valueType[own];
  }

  private define(symbol: SymbolId, own: SymbolId, fate: Fate): void {
    const from = this.source.symbols;
    const to = this.target.symbols;
    const { move } = this.mover;
    // Moving may add symbols, which replaces the columns.
    let attributes = this.moveAttributes(symbol);
    // Nobody has checked that callers in other modules have the target features that it needs.
    if (!isDiscardable(from, symbol))
      attributes = this.target.attributes.without(attributes, AttributeSlot.Function, Attribute.AlwaysInline);
    const type = move(Table.Type, from.valueType[symbol]);
    const properties = move(Table.Properties, from.properties[symbol]);
    const initializer = move(Table.Constant, from.initializer[symbol]);
    const isFunction = from.kind[symbol] === SymbolKind.Function;
    const attachments = isFunction ? move(Table.Attachments, from.attachments[symbol]) : 0;
    const translate: Translate = (table, id) =>
      table === Table.Signature ? allowCallbacksAtCall(this.target, move(table, id)) : move(table, id);
    if (isFunction) this.bodies.set(own, this.from.image.translateBody(symbol, translate));
    this.finishMoving();
    to.attributes[own] = attributes;
    to.valueType[own] = type;
    to.properties[own] = properties;
    to.initializer[own] = initializer;
    to.attachments[own] = attachments;
    to.flags[own] |= SymbolFlag.Defined;
    to.linkage[own] = fate === Fate.Copy ? Linkage.Internal : Linkage.AvailableExternally;
    if (fate === Fate.Copy)
      to.flags[own] = (to.flags[own] & ~(SymbolFlag.Hidden | SymbolFlag.Protected)) | SymbolFlag.DsoLocal;
  }
}
