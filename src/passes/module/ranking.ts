/**
 * Orders functions callees first. Tarjan's algorithm finds the cycles of calls. Within one, `alwaysinline` functions
 * come first, and then only calls that are likely to be inlined are respected. Last, functions are sorted by their
 * height above the leaves, so that neighbours in the order, which threads work on at once, rarely call each other.
 */
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { NO_SYMBOL, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { MOST_HOT_INSTRUCTIONS } from '../inline/summary.js';
import { Temperature } from '../profile/temperature.js';
import { Fact, Record, type FunctionStore } from './function-store.js';
import { Reference } from './summary.js';

const SMALL_INSTRUCTION_COUNT = 60;
const TINY_INSTRUCTION_COUNT = 12;

/** A visit number above all others, for a function whose cycle is complete. */
const CLOSED = 0x7fffffff;
/** In the cycle being ordered, and not yet reached. */
const WAITING = CLOSED - 1;

/** `functions` are all that are defined, in the module's order. */
export function rankFunctions(module: Module, store: FunctionStore, functions: Int32Array): Int32Array {
  const height = new Ranking(module, store).findHeights(functions);
  const firstAt = new Int32Array(functions.length + 2);
  for (let index = 0; index < functions.length; index++) firstAt[height[functions[index]] + 1]++;
  for (let level = 1; level < firstAt.length; level++) firstAt[level] += firstAt[level - 1];
  const ranked = new Int32Array(functions.length);
  for (let index = 0; index < functions.length; index++) {
    const place = firstAt[height[functions[index]]]++;
    ranked[place] = functions[index];
    store.setFact(functions[index], Fact.Rank, place + 1);
  }
  return ranked;
}

class Ranking {
  /** From 1; 0 until the function has its place. */
  private readonly height: Int32Array;
  private readonly visit: Int32Array;
  private readonly lowest: Int32Array;
  /** How far into its summary a search has come. */
  private readonly cursor: Int32Array;
  private readonly path = new IntList<SymbolId>();
  private readonly open = new IntList<SymbolId>();
  private visitCount = 0;

  constructor(
    private readonly module: Module,
    private readonly store: FunctionStore,
  ) {
    const count = store.symbolCount;
    this.height = new Int32Array(count);
    this.visit = new Int32Array(count);
    this.lowest = new Int32Array(count);
    this.cursor = new Int32Array(count);
  }

  findHeights(functions: Int32Array): Int32Array {
    for (let index = 0; index < functions.length; index++) {
      if (this.visit[functions[index]] === 0) this.search(functions[index]);
    }
    return this.height;
  }

  private search(root: SymbolId): void {
    const { path, visit, lowest } = this;
    this.enter(root);
    while (path.length > 0) {
      const caller = path.last();
      const callee = this.nextCallee(caller);
      if (callee === NO_SYMBOL) {
        path.pop();
        if (lowest[caller] === visit[caller]) this.closeCycle(caller);
        else lowest[path.last()] = Math.min(lowest[path.last()], lowest[caller]);
      } else if (visit[callee] === 0) this.enter(callee);
      else lowest[caller] = Math.min(lowest[caller], visit[callee]);
    }
  }

  private enter(symbol: SymbolId): void {
    this.visit[symbol] = this.lowest[symbol] = ++this.visitCount;
    this.path.push(symbol);
    this.open.push(symbol);
  }

  /** After the last it gives none, and starts again. */
  private nextCallee(caller: SymbolId): SymbolId {
    const { store, cursor } = this;
    const start = store.start(caller, Record.Summary);
    for (const length = store.length(caller, Record.Summary); cursor[caller] < length;) {
      const at = start + cursor[caller];
      cursor[caller] += Reference.Length;
      const callee = store.words[at];
      if (store.words[at + Reference.CallCount] !== 0 && store.fact(callee, Fact.Size) !== 0) return callee;
    }
    cursor[caller] = 0;
    return NO_SYMBOL;
  }

  private closeCycle(first: SymbolId): void {
    const { open } = this;
    const end = open.length;
    while (open.pop() !== first);
    if (end - open.length === 1) this.place(first);
    else this.orderCycle(Array.from(open.items.subarray(open.length, end)));
  }

  private orderCycle(members: SymbolId[]): void {
    const { visit, store } = this;
    const size = (symbol: SymbolId) => (this.isAlwaysInlined(symbol) ? 0 : store.fact(symbol, Fact.Size));
    for (const member of members) visit[member] = WAITING;
    for (const root of members.sort((left, right) => size(left) - size(right))) {
      const path = visit[root] === WAITING ? [root] : [];
      visit[root] = CLOSED;
      while (path.length > 0) {
        const caller = path[path.length - 1];
        const callee = this.nextCallee(caller);
        if (callee === NO_SYMBOL) this.place(path.pop()!);
        else if (visit[callee] === WAITING && this.goesFirst(callee, caller)) {
          visit[callee] = CLOSED;
          path.push(callee);
        }
      }
    }
  }

  private goesFirst(callee: SymbolId, caller: SymbolId): boolean {
    if (this.isAlwaysInlined(caller)) return this.isAlwaysInlined(callee);
    const { store } = this;
    const size = store.fact(callee, Fact.Size);
    if (store.fact(callee, Fact.Temperature) === Temperature.CalledOften) return size <= MOST_HOT_INSTRUCTIONS;
    // A rare call must not lead the search to a function that is then placed before its hot callees.
    if (store.fact(caller, Fact.Temperature) === Temperature.CalledOften) return size <= TINY_INSTRUCTION_COUNT;
    return size <= SMALL_INSTRUCTION_COUNT || store.fact(callee, Fact.SoleCallCount) === 1;
  }

  private isAlwaysInlined(symbol: SymbolId): boolean {
    const { attributes, symbols } = this.module;
    return attributes.has(attributes.ofFunction(symbols.attributes[symbol]), Attribute.AlwaysInline);
  }

  private place(symbol: SymbolId): void {
    let highest = 0;
    for (let callee; (callee = this.nextCallee(symbol)) !== NO_SYMBOL;)
      highest = Math.max(highest, this.height[callee]);
    this.height[symbol] = highest + 1;
    this.visit[symbol] = CLOSED;
  }
}
