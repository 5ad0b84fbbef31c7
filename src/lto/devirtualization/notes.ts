/** What the summary of a module says about its vtables and virtual calls. Symbols go by the summary's numbers. */
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { Body } from '../../ir/body.js';
import { ConstantKind } from '../../ir/constants.js';
import { NO_CONSTANT, NO_METADATA, NO_SYMBOL, type ConstantId, type MetadataId, type SymbolId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolFlag, SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { declaresTypeTests } from '../../ir/type-tests.js';
import type { Question } from '../../ir/virtual-calls.js';
import type { PassContext } from '../../passes/context.js';
import { findVirtualCalls } from '../../passes/devirtualize/call-sites.js';
import { formulaOf, type Formula } from './formulas.js';
import { typeEntries } from './type-entries.js';

/** A string means the same in every module. A number stands for a distinct node, and so for a type of one module. */
export type TypeName = string | number;

export interface VirtualNotes {
  hasTypeTests: boolean;
  vtables: Vtable[];
  callers: Caller[];
  formulas: [symbol: number, name: string, formula: Formula][];
  /** If the module defines a vtable without `!type`: the `_ZTI`, `_ZTS` and `_ZTV` symbols that it mentions. */
  untypedClasses: string[];
  /** Whether such a vtable also lacks RTTI, so that nothing tells which classes it derives from. */
  hasUnknownClass: boolean;
}

/** Any variable with `!type`, even a declaration. */
export interface Vtable {
  symbol: number;
  name: string;
  /** In the order of `typeEntries`. */
  types: [offset: number, type: TypeName][];
  isPublic: boolean;
  hasRtti: boolean;
  /** Only for a constant definition that lies where the compiler pleases. */
  slots?: Slot[];
}

/** A relative slot holds the distance of the function from the byte `base` of its vtable. */
export type Slot = [offset: number, symbol: number, base?: number];

/** In place of a symbol. */
export const PURE_VIRTUAL = -1;

export interface Caller {
  symbol: number;
  tested: TypeName[];
  calls: [type: TypeName, question: Question][];
}

const CLASS_SYMBOL = /^_ZT[ISV]/;

export class NoteTaker {
  private readonly notes: VirtualNotes;
  private readonly localTypes = new Map<MetadataId, number>();
  /** For taking constant addresses apart. */
  private scratch: Body | undefined = undefined;

  constructor(
    private readonly module: Module,
    private readonly numberOf: (symbol: SymbolId) => number,
  ) {
    const hasTypeTests = declaresTypeTests(module);
    this.notes = { hasTypeTests, vtables: [], callers: [], formulas: [], untypedClasses: [], hasUnknownClass: false };
  }

  /** Once its stack slots have been promoted. */
  addFunction(context: PassContext): void {
    const symbol = this.numberOf(context.body.symbol);
    const formula = formulaOf(context.body, this.numberOf);
    if (formula !== undefined) this.notes.formulas.push([symbol, this.nameOf(context.body.symbol), formula]);
    if (!this.notes.hasTypeTests) return;
    const tested = new Set<MetadataId>();
    const facts = findVirtualCalls(context, ({ type }) => tested.add(type)).flatMap((call) => call.facts);
    for (const { type } of facts) tested.add(type);
    if (tested.size === 0) return;
    const calls = facts.map(({ type, question }): Caller['calls'][0] => [this.typeName(type), question]);
    this.notes.callers.push({
      symbol,
      tested: [...tested].map((type) => this.typeName(type)),
      calls: [...new Map(calls.map((call) => [JSON.stringify(call), call])).values()],
    });
  }

  /** Undefined if there is nothing to say. */
  finish(): VirtualNotes | undefined {
    const { notes } = this;
    const { symbols, strings } = this.module;
    const variables = symbols.order
      .subarray(0, symbols.declaredCount)
      .filter((symbol) => symbols.kind[symbol] === SymbolKind.Variable);
    let hasUntyped = false;
    for (const symbol of variables) {
      const entries = typeEntries(this.module, symbol);
      if (entries.length > 0) notes.vtables.push(this.describe(symbol, entries));
      else if (symbols.isEmitted(symbol) && strings.startsWith(symbols.name[symbol], '_ZTV')) {
        hasUntyped = true;
        notes.hasUnknownClass ||= !this.describe(symbol, entries).hasRtti;
      }
    }
    if (hasUntyped) {
      notes.untypedClasses = Array.from(variables, (one) => this.nameOf(one)).filter((name) => CLASS_SYMBOL.test(name));
    }
    return notes.hasTypeTests || hasUntyped || notes.vtables.length + notes.formulas.length > 0 ? notes : undefined;
  }

  private nameOf(symbol: SymbolId): string {
    return this.module.strings.text(this.module.symbols.name[symbol]);
  }

  private typeName(type: MetadataId): TypeName {
    const { metadata, strings } = this.module;
    if (metadata.kind(type) === MetadataKind.String) return strings.text(metadata.payload(type, 0));
    if (!metadata.isDistinct(type)) return UNNAMED_TYPE;
    if (!this.localTypes.has(type)) this.localTypes.set(type, this.localTypes.size);
    return this.localTypes.get(type)!;
  }

  private describe(symbol: SymbolId, entries: [number, MetadataId][]): Vtable {
    const { symbols } = this.module;
    const vtable: Vtable = {
      symbol: this.numberOf(symbol),
      name: this.nameOf(symbol),
      types: entries.map(([offset, type]) => [offset, this.typeName(type)]),
      isPublic: this.isPublic(symbol),
      hasRtti: false,
    };
    const isFixed = symbols.has(symbol, SymbolFlag.Constant) && !symbols.has(symbol, SymbolFlag.ExternallyInitialized);
    const isPlaced =
      symbols.has(symbol, SymbolFlag.ThreadLocal) || symbols.property(symbol, SymbolProperty.Section) !== 0;
    if (isFixed && !isPlaced && symbols.isEmitted(symbol)) {
      vtable.slots = this.findSlots(symbol, vtable);
    }
    return vtable;
  }

  /** The second and third operands that `!vcall_visibility` may have limit it to a range, and are not understood. */
  private isPublic(vtable: SymbolId): boolean {
    const { symbols, metadata, strings, constants } = this.module;
    const node = metadata.findAttachment(symbols.attachments[vtable], strings.internText('vcall_visibility'));
    if (node === NO_METADATA || metadata.kind(node) !== MetadataKind.Tuple || metadata.payloadLength(node) !== 1)
      return true;
    const level = metadata.payload(node, 0);
    if (level === NO_METADATA || metadata.kind(level) !== MetadataKind.Constant) return true;
    const constant = metadata.payload(level, 0);
    return constants.kind(constant) !== ConstantKind.Integer || ![1, 2].includes(constants.numberValue(constant));
  }

  private findSlots(symbol: SymbolId, vtable: Vtable): Slot[] {
    const { symbols, constants, types, layout } = this.module;
    const slots: Slot[] = [];
    const pending = [[symbols.initializer[symbol], 0]];
    for (const [constant, offset] of pending) {
      const type = constants.type(constant);
      if (constants.kind(constant) === ConstantKind.Aggregate && types.isAggregate(type)) {
        for (let index = 0; index < constants.payloadLength(constant); index++) {
          pending.push([constants.member(constant, index), offset + layout.memberOffset(type, index)]);
        }
        continue;
      }
      const [target, base] = types.isPointer(type) ? [this.symbolIn(constant)] : this.relativeSlot(symbol, constant);
      if (target === NO_SYMBOL) continue;
      const name = this.nameOf(target);
      vtable.hasRtti ||= name.startsWith('_ZTI');
      if (symbols.kind[target] === SymbolKind.Variable || symbols.intrinsic[target] !== 0) continue;
      const number = name === '__cxa_pure_virtual' ? PURE_VIRTUAL : this.numberOf(target);
      slots.push(base === undefined ? [offset, number] : [offset, number, base]);
    }
    return slots;
  }

  private symbolIn(constant: ConstantId): SymbolId {
    const { constants } = this.module;
    const kind = constant === NO_CONSTANT ? undefined : constants.kind(constant);
    const isSymbol = kind === ConstantKind.Global || kind === ConstantKind.DsoLocalEquivalent;
    return isSymbol ? constants.symbol(constant) : NO_SYMBOL;
  }

  /** Reads `trunc (sub (ptrtoint @function, ptrtoint (@vtable + base)))`. */
  private relativeSlot(vtable: SymbolId, constant: ConstantId): [SymbolId, number?] {
    const { constants, types } = this.module;
    const operand = (of: ConstantId, op: Op, index = 0): ConstantId =>
      of !== NO_CONSTANT && constants.kind(of) === ConstantKind.Expression && constants.expressionOp(of) === op
        ? constants.expressionOperand(of, index)
        : NO_CONSTANT;
    const difference = operand(constant, Op.Trunc);
    const [target, from] = [0, 1].map((index) => operand(operand(difference, Op.Sub, index), Op.PtrToInt));
    if (from === NO_CONSTANT || constants.type(constant) !== types.integer(32)) return [NO_SYMBOL];
    const body = (this.scratch ??= new Body(this.module));
    const isOwn = stripConstantOffsets(body, body.constant(from)) === body.global(vtable);
    return isOwn ? [this.symbolIn(target), stripped.offset] : [NO_SYMBOL];
  }
}

/** Stands for every identifier that is neither a string nor distinct. Nothing is decided for it. */
export const UNNAMED_TYPE = '';
