/**
 * Answers a function's questions about the others. Threads claim functions in the order of their ranks and wait only
 * for lower ones, so the lowest that is unfinished never waits, and there is no deadlock.
 */
import type { Program } from '../../analysis/program.js';
import { IntList } from '../../arena/int-list.js';
import { NO_STRING, NO_SYMBOL, type AttributeListId, type ConstantId, type SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { Fact, Record, type FunctionStore } from './function-store.js';

/** The thread that had claimed the function failed. */
const ABANDONED = -1;

/** A thread that throws abandons its functions, so only one that was killed can use this up. */
const PATIENCE_MS = 300_000;

export class RankedProgram implements Program {
  /** What `addConstant` has made for the function in hand. */
  readonly added = new IntList<SymbolId>();
  private symbol: SymbolId = NO_SYMBOL;
  private round = 0;
  /** 0 if the round is not ordered. */
  private rank = 0;
  private constantCount = 0;

  constructor(
    private readonly module: Module,
    private readonly store: FunctionStore,
  ) {}

  get inputSymbolCount(): number {
    return this.store.symbolCount;
  }

  begin(symbol: SymbolId, round: number, isOrdered: boolean): void {
    this.symbol = symbol;
    this.round = round;
    this.rank = isOrdered ? this.store.fact(symbol, Fact.Rank) : 0;
    this.constantCount = 0;
    this.added.clear();
  }

  /** Lets those of higher rank read the records of the function in hand. */
  finish(): void {
    this.publish(this.symbol, this.round);
  }

  abandon(symbol: SymbolId): void {
    this.publish(symbol, ABANDONED);
  }

  attributesOf(callee: SymbolId): AttributeListId {
    return this.awaitEarlier(callee)
      ? this.store.fact(callee, Fact.Attributes)
      : this.module.symbols.attributes[callee];
  }

  inlineSummary(callee: SymbolId): Int32Array | undefined {
    const exists = this.awaitEarlier(callee) && this.store.length(callee, Record.InlineSummary) !== 0;
    return exists ? this.store.view(callee, Record.InlineSummary) : undefined;
  }

  finishedBody(callee: SymbolId): Int32Array {
    return this.store.view(callee, Record.Body);
  }

  soleCallCount(callee: SymbolId): number {
    return this.store.fact(callee, Fact.SoleCallCount);
  }

  addConstant(purpose: string, initializer: ConstantId, alignmentLog2: number): SymbolId {
    const { symbols, strings, constants } = this.module;
    // The name always ends in a count, so no two functions compete for one.
    const owner = symbols.name[this.symbol];
    const stem = `${purpose}.${owner === NO_STRING ? `.${this.symbol}` : strings.text(owner)}`;
    let name;
    do name = strings.internText(`${stem}.${this.constantCount++}`);
    while (symbols.find(name) !== NO_SYMBOL);
    const symbol = symbols.external(name, SymbolKind.Variable, constants.type(initializer));
    symbols.linkage[symbol] = Linkage.Private;
    symbols.flags[symbol] = SymbolFlag.Defined | SymbolFlag.DsoLocal | SymbolFlag.UnnamedAddress | SymbolFlag.Constant;
    symbols.initializer[symbol] = initializer;
    symbols.setAlignmentLog2(symbol, alignmentLog2);
    this.added.push(symbol);
    return symbol;
  }

  /** Whether the function comes before the one in hand. If so, it is finished when this returns. */
  awaitEarlier(callee: SymbolId): boolean {
    const rank = this.store.fact(callee, Fact.Rank);
    if (rank === 0 || rank >= this.rank) return false;
    if (this.store.isShared) this.waitFor(callee);
    return true;
  }

  private waitFor(callee: SymbolId): void {
    const { facts } = this.store;
    const at = callee * Fact.Count + Fact.FinishedRound;
    for (let seen; (seen = Atomics.load(facts, at)) !== this.round;) {
      if (seen === ABANDONED || Atomics.wait(facts, at, seen, PATIENCE_MS) === 'timed-out') {
        throw new Error(`another thread did not finish ${this.module.symbols.displayName(callee)}`);
      }
    }
  }

  private publish(symbol: SymbolId, state: number): void {
    if (!this.store.isShared) return;
    const at = symbol * Fact.Count + Fact.FinishedRound;
    Atomics.store(this.store.facts, at, state);
    Atomics.notify(this.store.facts, at);
  }
}
