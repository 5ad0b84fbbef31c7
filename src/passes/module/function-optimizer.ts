/** One thread's part in the rounds of one module: it takes a function out of the store, through passes, and back. */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { freezeInto, measureFrozen, thawBody } from '../../ir/frozen-body.js';
import type { SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolKind } from '../../ir/symbols.js';
import { liftProbes } from '../../profile/probes/lifted.js';
import { PassContext } from '../context.js';
import { dropHintlessLoops } from '../debug/locations.js';
import { summarizeForInlining } from '../inline/summary.js';
import { isHandsOff, PassManager, type Instruments } from '../manager.js';
import { temperatureOf } from '../profile/temperature.js';
import { summarizeCalls } from './call-summary.js';
import { Fact, lengthFact, Record, type FunctionStore } from './function-store.js';
import { bypassAliases, removeUnreadStores } from './optimize-globals.js';
import { RankedProgram } from './ranked-program.js';
import { ModulePass, type Round } from './schedule.js';
import { applySignatureChanges, formerArguments } from './signature-changes.js';
import { Reference, Summarizer } from './summary.js';

export class FunctionOptimizer {
  readonly program: RankedProgram;
  readonly context: PassContext;
  readonly manager: PassManager;
  private readonly summarizer: Summarizer;
  private readonly hasAliases: boolean;
  private readonly hasProbes: boolean;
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
    this.hasProbes = module.declaresProbes();
    this.hasAliases = module.symbols.kind.subarray(0, module.symbols.count).includes(SymbolKind.Alias);
  }

  /** The body comes out in line with the signatures that the round has decided on. */
  thaw(symbol: SymbolId): void {
    const { body, store } = this;
    if (store.length(symbol, Record.Body) === 0)
      throw new Error('a call to this function appeared after its last was gone');
    body.reset(this.module, symbol);
    const former = formerArguments(body, store);
    thawBody(store.words, body, store.start(symbol, Record.Body), former);
    if (former !== undefined || this.refersToAny(lengthFact(Record.SignatureChange)))
      applySignatureChanges(body, store);
  }

  /** Of the function in the body. */
  optimize(round: Round, roundIndex: number): void {
    const { context, manager } = this;
    const { symbol } = this.body;
    this.program.begin(symbol, roundIndex, round.isOrdered);
    context.flowChanged();
    context.attributes = this.module.symbols.attributes[symbol];
    context.level = round.level;
    context.counts.begin();
    context.prefersSize = round.prefersSize || context.counts.neverRan || this.prefersSize();
    if (this.hasProbes) liftProbes(this.body);
    if (isHandsOff(context)) return round.pipeline(manager.runRequired, context);
    if (roundIndex === 0 && this.module.symbols.attachments[symbol] !== 0) dropHintlessLoops(this.body);
    if (round.modulePasses & ModulePass.BypassAliases && this.hasAliases) bypassAliases(this.body);
    if (round.modulePasses & ModulePass.OptimizeGlobals && this.refersToAny(Fact.IsNeverRead))
      removeUnreadStores(context, this.store);
    if (roundIndex > 0 && round.modulePasses & ~ModulePass.KeepVirtualTargets) manager.inspect('module passes');
    round.pipeline(manager.run, context);
  }

  summarize(round: Round, next: Round | undefined): void {
    const { store, body, summarizer, context } = this;
    store.setFact(body.symbol, Fact.Attributes, context.attributes);
    const probeCount = this.hasProbes ? liftProbes(body).lower() : 0;
    const size = summarizer.summarize(body) - probeCount;
    store.setFact(body.symbol, Fact.Size, size);
    if (round.isOrdered && next !== undefined && next.modulePasses & ModulePass.RemoveDeadGlobals)
      this.releaseAbsorbed();
    store.write(body.symbol, Record.Summary, summarizer.words.items, summarizer.words.length);
    if (next !== undefined && next.modulePasses & ModulePass.ChangeSignatures) {
      summarizeCalls(body, summarizer.words);
      store.write(body.symbol, Record.Calls, summarizer.words.items, summarizer.words.length);
    }
    if (!round.isOrdered) {
      if (context.counts.entry >= 0) store.setFact(body.symbol, Fact.Temperature, temperatureOf(context));
      while (summarizer.demanded.length > 0) store.setFact(summarizer.demanded.pop(), Fact.IsInliningDemanded, 1);
      return;
    }
    const summary = summarizeForInlining(context, size, store.fact(body.symbol, Fact.IsInliningDemanded) !== 0);
    if (summary === undefined) store.allocate(body.symbol, Record.InlineSummary, 0);
    else store.write(body.symbol, Record.InlineSummary, summary.items, summary.length);
  }

  /** The last step for a function. */
  freeze(round: Round): void {
    const { store, body } = this;
    const start = store.allocate(body.symbol, Record.Body, measureFrozen(body));
    freezeInto(body, store.words, start);
    if (round.isOrdered) this.program.finish();
  }

  /** A local function whose only caller no longer calls it is dead. A chain of such would fill the store. */
  private releaseAbsorbed(): void {
    const { store, body } = this;
    const { symbols } = this.module;
    const start = store.start(body.symbol, Record.Summary);
    for (let at = start, end = at + store.length(body.symbol, Record.Summary); at < end; at += Reference.Length) {
      const callee = store.words[at + Reference.Symbol];
      const callCount = store.words[at + Reference.CallCount];
      if (callCount === 0 || store.fact(callee, Fact.SoleCallCount) !== callCount) continue;
      if (!symbols.isLocal(callee) || symbols.comdat[callee] !== 0 || this.summarizer.refersTo(callee)) continue;
      if (!this.program.awaitEarlier(callee)) continue;
      store.release(callee, Record.Body);
      store.release(callee, Record.InlineSummary);
    }
  }

  /** Whether the function in hand, as it was last summarized, uses a symbol for which the fact is not 0. */
  private refersToAny(fact: Fact): boolean {
    const { store, body } = this;
    const start = store.start(body.symbol, Record.Summary);
    for (let at = start, end = at + store.length(body.symbol, Record.Summary); at < end; at += Reference.Length) {
      if (store.fact(store.words[at + Reference.Symbol], fact) !== 0) return true;
    }
    return false;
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
