/** One thread's part in the rounds of one module: it takes a function out of the store, through passes, and back. */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { freezeInto, measureFrozen, thawBody } from '../../ir/frozen-body.js';
import type { SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { PassContext } from '../context.js';
import { summarizeForInlining } from '../inline/summary.js';
import { isHandsOff, PassManager, type Instruments } from '../manager.js';
import { Fact, Record, type FunctionStore } from './function-store.js';
import { RankedProgram } from './ranked-program.js';
import type { Round } from './schedule.js';
import { Summarizer } from './summary.js';

export class FunctionOptimizer {
  readonly program: RankedProgram;
  readonly context: PassContext;
  readonly manager: PassManager;
  private readonly summarizer: Summarizer;
  /** By attribute set: whether it asks for small code. */
  private readonly asksForSize = new Map<number, boolean>();

  constructor(
    private readonly module: Module,
    private readonly store: FunctionStore,
    private readonly body: Body,
    instruments: Instruments,
  ) {
    body.module = module;
    this.program = new RankedProgram(module, store);
    this.context = new PassContext(module, body, this.program);
    this.manager = new PassManager(this.context, instruments);
    this.summarizer = new Summarizer(module);
  }

  thaw(symbol: SymbolId): void {
    this.body.reset(this.module, symbol);
    thawBody(this.store.words, this.body, this.store.start(symbol, Record.Body));
  }

  /** Of the function in the body. */
  optimize(round: Round, roundIndex: number): void {
    const { context, manager } = this;
    const { symbol } = this.body;
    this.program.begin(symbol, roundIndex, round.isOrdered);
    context.flowChanged();
    context.attributes = this.module.symbols.attributes[symbol];
    context.level = round.level;
    context.prefersSize = round.prefersSize || this.prefersSize();
    round.pipeline(isHandsOff(context) ? manager.runRequired : manager.run, context);
  }

  summarize(round: Round): void {
    const { store, body, summarizer, context } = this;
    store.setFact(body.symbol, Fact.Attributes, context.attributes);
    store.setFact(body.symbol, Fact.Size, summarizer.summarize(body));
    store.write(body.symbol, Record.Summary, summarizer.words.items, summarizer.words.length);
    if (!round.isOrdered) return;
    const summary = summarizeForInlining(context);
    if (summary === undefined) store.allocate(body.symbol, Record.InlineSummary, 0);
    else store.write(body.symbol, Record.InlineSummary, summary, summary.length);
  }

  /** The last step for a function. */
  freeze(round: Round): void {
    const { store, body } = this;
    const start = store.allocate(body.symbol, Record.Body, measureFrozen(body));
    freezeInto(body, store.words, start);
    if (round.isOrdered) this.program.finish();
  }

  private prefersSize(): boolean {
    const { attributes } = this.module;
    const set = attributes.ofFunction(this.context.attributes);
    let asks = this.asksForSize.get(set);
    if (asks === undefined) {
      asks = attributes.has(set, Attribute.OptimizeForSize) || attributes.has(set, Attribute.MinSize);
      this.asksForSize.set(set, asks);
    }
    return asks;
  }
}
