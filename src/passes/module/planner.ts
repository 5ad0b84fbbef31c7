/** The serial steps between rounds. They read summaries and the module's tables, and never a body. */
import { IntList } from '../../arena/int-list.js';
import type { SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Linkage, SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { setSectionPrefix } from '../profile/temperature.js';
import { Fact, Record, type FunctionStore } from './function-store.js';
import { dropDefinition, isDiscardable, Liveness } from './liveness.js';
import { optimizeGlobals } from './optimize-globals.js';
import { rankFunctions } from './ranking.js';
import { ModulePass, type Round } from './schedule.js';
import { changeSignature } from './signature-changes.js';
import { Use } from './summary.js';
import { ValueFlow } from './value-flow.js';

/** In the module's order. */
export function listFunctions({ symbols }: Module): Int32Array {
  const functions = new IntList<SymbolId>();
  for (let place = 0; place < symbols.declaredCount; place++) {
    const symbol = symbols.order[place];
    if (symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined)) functions.push(symbol);
  }
  return functions.items.slice(0, functions.length);
}

/** Decides the module passes of a round other than the first, and returns its functions in the order to take them. */
export function planRound(module: Module, store: FunctionStore, { modulePasses, isOrdered }: Round): Int32Array {
  const { symbols } = module;
  const dropWhere = (isUnwanted: (symbol: SymbolId) => boolean): void => {
    for (let symbol = 1; symbol < symbols.count; symbol++) {
      if (symbols.has(symbol, SymbolFlag.Defined) && isUnwanted(symbol)) dropDefinition(module, store, symbol);
    }
  };
  if (modulePasses & ModulePass.RemoveAvailableExternally) {
    dropWhere((symbol) => symbols.linkage[symbol] === Linkage.AvailableExternally);
  }
  const keepsAll = (modulePasses & ModulePass.RemoveDeadGlobals) === 0;
  const roots = modulePasses & ModulePass.KeepVirtualTargets ? virtualTargets(module) : [];
  const { isLive, uses, callCount } = new Liveness(module, store, keepsAll, roots);
  dropWhere((symbol) => isLive[symbol] === 0);
  const functions = listFunctions(module);
  for (let symbol = 1; symbol < store.symbolCount; symbol++) {
    store.setFact(symbol, Fact.IsNeverRead, 0);
    store.allocate(symbol, Record.SignatureChange, 0);
  }
  if (modulePasses & ModulePass.OptimizeGlobals) optimizeGlobals(module, store, uses);
  if (modulePasses & ModulePass.ChangeSignatures) {
    const flow = new ValueFlow(module, store, functions, uses, (modulePasses & ModulePass.PropagateConstants) !== 0);
    const removesDead = (modulePasses & ModulePass.RemoveDeadArguments) !== 0;
    for (let index = 0; index < functions.length; index++)
      changeSignature(module, store, functions[index], flow, removesDead);
  }
  for (let index = 0; index < functions.length; index++) {
    const symbol = functions[index];
    const goesWithCalls = uses[symbol] === Use.Called && isDiscardable(symbols, symbol) && symbols.isEmitted(symbol);
    store.setFact(symbol, Fact.SoleCallCount, goesWithCalls ? callCount[symbol] : 0);
    const temperature = store.fact(symbol, Fact.Temperature);
    if (temperature !== 0 && modulePasses & ModulePass.ChooseSections) setSectionPrefix(module, symbol, temperature);
  }
  return isOrdered ? rankFunctions(module, store, functions) : functions;
}

function virtualTargets({ header }: Module): SymbolId[] {
  const answers = [...(header.virtualCalls?.answers.values() ?? [])].flatMap((ofType) => [...ofType.values()]);
  return answers.flatMap((answer) => (answer.kind === 'single-impl' ? [answer.target] : []));
}

/** Makes what a round has found part of the module. */
export function concludeRound(module: Module, store: FunctionStore, functions: Int32Array): void {
  const { symbols, strings } = module;
  for (let index = 0; index < functions.length; index++) {
    symbols.attributes[functions[index]] = store.fact(functions[index], Fact.Attributes);
  }
  // The order in which threads added symbols depends on timing.
  let firstAdded = symbols.declaredCount;
  while (firstAdded > 0 && symbols.order[firstAdded - 1] >= store.symbolCount) firstAdded--;
  const added = Array.from(symbols.order.subarray(firstAdded, symbols.declaredCount), (symbol) => ({
    symbol,
    name: strings.text(symbols.name[symbol]),
  }));
  added.sort((left, right) => (left.name < right.name ? -1 : 1));
  added.forEach(({ symbol }, index) => (symbols.order[firstAdded + index] = symbol));
}
