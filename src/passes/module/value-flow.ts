/**
 * Follows values between functions whose every call is known. Each parameter and each result of such a function is a
 * *slot*. Constants flow forwards from slot to slot, and need flows backwards. Both start from the best case, so they
 * see through recursion, and a slot changes at most twice, so the work is linear.
 */
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { NO_CONSTANT, type ConstantId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Call, Flow, ResultUse, Source } from './call-summary.js';
import { Record, type FunctionStore } from './function-store.js';
import { Use } from './summary.js';

/** Stands for every slot of the other functions: it holds no constant, and is needed. */
export const OPEN_SLOT = 0;

const SPECIAL_PARAMETER =
  (1 << Attribute.InAlloca) |
  (1 << Attribute.Preallocated) |
  (1 << Attribute.Nest) |
  (1 << Attribute.SwiftSelf) |
  (1 << Attribute.SwiftAsync) |
  (1 << Attribute.SwiftError);
const SPECIAL_FUNCTION = [Attribute.Naked, Attribute.AllocSize, Attribute.AllocKind, Attribute.PresplitCoroutine];

/** Lists of slots, by slot. */
class Edges {
  readonly first: Int32Array;
  /** Pairs of a slot and the next pair. */
  readonly links = new IntList();

  constructor(slotCount: number) {
    this.first = new Int32Array(slotCount);
    this.links.push(0);
  }

  add(from: number, to: number): void {
    this.links.push(to);
    this.links.push(this.first[from]);
    this.first[from] = this.links.length - 2;
  }
}

export class ValueFlow {
  /** By function: the slot of its result, which those of its parameters follow; or `OPEN_SLOT`. */
  readonly resultSlot: Int32Array;
  readonly isNeeded: Uint8Array;
  /** By slot: a `Source` that is not a parameter. */
  private readonly value: Int32Array;
  private readonly passesTo: Edges;
  private readonly needs: Edges;
  private readonly pending = new IntList();

  constructor(
    private readonly module: Module,
    private readonly store: FunctionStore,
    functions: Int32Array,
    uses: Uint8Array,
    findsConstants: boolean,
  ) {
    this.resultSlot = new Int32Array(store.symbolCount);
    const slotCount = this.assignSlots(functions, uses);
    this.isNeeded = new Uint8Array(slotCount);
    this.value = new Int32Array(slotCount).fill(findsConstants ? Source.Undefined : Source.Unknown, 1);
    this.passesTo = new Edges(slotCount);
    this.needs = new Edges(slotCount);
    if (slotCount === 1) return;
    for (let index = 0; index < functions.length; index++) this.connect(functions[index]);
    this.spreadConstants();
    this.spreadNeed();
  }

  /** None unless the slot always holds one. */
  constantIn(slot: number): ConstantId {
    return Math.max(this.value[slot], NO_CONSTANT);
  }

  private assignSlots(functions: Int32Array, uses: Uint8Array): number {
    const { symbols, types } = this.module;
    const { store, resultSlot } = this;
    const { words } = store;
    const isPinned = new Uint8Array(store.symbolCount);
    for (let index = 0; index < functions.length; index++) {
      const caller = functions[index];
      const start = store.start(caller, Record.Calls);
      const end = start + store.length(caller, Record.Calls);
      isPinned[caller] |= words[start + Flow.IsPinned];
      let at = start + Flow.Parameters + types.parameterCount(symbols.valueType[caller]);
      for (; at < end; at += Call.Arguments + words[at + Call.ArgumentCount]) {
        if (words[at + Call.Result] === ResultUse.Pinned) isPinned[words[at + Call.Callee]] = 1;
      }
    }
    let slotCount = 1;
    for (let index = 0; index < functions.length; index++) {
      const symbol = functions[index];
      if (uses[symbol] !== Use.Called || isPinned[symbol] !== 0 || !this.mayChangeType(symbol)) continue;
      resultSlot[symbol] = slotCount;
      slotCount += 1 + types.parameterCount(symbols.valueType[symbol]);
    }
    return slotCount;
  }

  private mayChangeType(symbol: SymbolId): boolean {
    const { symbols, types, attributes } = this.module;
    if (!symbols.isLocal(symbol) || types.isVariadic(symbols.valueType[symbol])) return false;
    const convention = symbols.property(symbol, SymbolProperty.CallingConvention);
    if (
      convention !== CallingConvention.C &&
      convention !== CallingConvention.Fast &&
      convention !== CallingConvention.Cold
    )
      return false;
    if (symbols.property(symbol, SymbolProperty.Prologue) !== NO_CONSTANT) return false;
    const list = symbols.attributes[symbol];
    for (let slot = attributes.slotCount(list) - 1; slot > 0; slot--) {
      if ((attributes.mask(attributes.slot(list, slot)) & SPECIAL_PARAMETER) !== 0) return false;
    }
    return list === 0 || !SPECIAL_FUNCTION.some((kind) => attributes.has(attributes.ofFunction(list), kind));
  }

  private connect(caller: SymbolId): void {
    const { symbols, types, attributes } = this.module;
    const { store, needs } = this;
    const { words } = store;
    const start = store.start(caller, Record.Calls);
    const end = start + store.length(caller, Record.Calls);
    const own = this.resultSlot[caller];
    const parameterCount = types.parameterCount(symbols.valueType[caller]);
    for (let index = 0; own !== OPEN_SLOT && index < parameterCount; index++) {
      if (words[start + Flow.Parameters + index] !== 0) needs.add(OPEN_SLOT, own + 1 + index);
      // Such a parameter points to a copy.
      const set = attributes.ofParameter(symbols.attributes[caller], index);
      if (attributes.has(set, Attribute.ByValue)) this.merge(own + 1 + index, Source.Unknown);
    }
    this.pass(own, words[start + Flow.Result], own);
    for (
      let at = start + Flow.Parameters + parameterCount;
      at < end;
      at += Call.Arguments + words[at + Call.ArgumentCount]
    ) {
      const result = this.resultSlot[words[at + Call.Callee]];
      const use = words[at + Call.Result];
      if (use !== ResultUse.None && result !== OPEN_SLOT)
        needs.add(use === ResultUse.Returned ? own : OPEN_SLOT, result);
      for (let index = 0; index < words[at + Call.ArgumentCount]; index++) {
        const source = words[at + Call.Arguments + index];
        const target = result === OPEN_SLOT ? OPEN_SLOT : result + 1 + index;
        this.pass(own, source, target);
        if (source <= Source.FirstParameter && own !== OPEN_SLOT) needs.add(target, parameterSlot(own, source));
      }
    }
  }

  /** `source` is in terms of the function whose result has the slot `own`. */
  private pass(own: number, source: number, target: number): void {
    if (target === OPEN_SLOT) return;
    if (source > Source.FirstParameter) this.merge(target, source);
    else if (own === OPEN_SLOT) this.merge(target, Source.Unknown);
    else this.passesTo.add(parameterSlot(own, source), target);
  }

  private merge(slot: number, value: number): void {
    const known = this.value[slot];
    if (value === Source.Undefined || value === known || known === Source.Unknown) return;
    this.value[slot] = known === Source.Undefined ? value : Source.Unknown;
    this.pending.push(slot);
  }

  private spreadConstants(): void {
    const { first, links } = this.passesTo;
    while (this.pending.length > 0) {
      const slot = this.pending.pop();
      for (let link = first[slot]; link !== 0; link = links.items[link + 1])
        this.merge(links.items[link], this.value[slot]);
    }
  }

  /** Those who use a slot that holds a constant get the constant instead. */
  private spreadNeed(): void {
    const { first, links } = this.needs;
    this.isNeeded[OPEN_SLOT] = 1;
    this.pending.push(OPEN_SLOT);
    while (this.pending.length > 0) {
      for (let link = first[this.pending.pop()]; link !== 0; link = links.items[link + 1]) {
        const slot = links.items[link];
        if (this.isNeeded[slot] !== 0 || this.constantIn(slot) !== NO_CONSTANT) continue;
        this.isNeeded[slot] = 1;
        this.pending.push(slot);
      }
    }
  }
}

function parameterSlot(resultSlot: number, source: number): number {
  return resultSlot + 1 + Source.FirstParameter - source;
}
