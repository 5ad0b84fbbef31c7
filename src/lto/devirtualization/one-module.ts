/** For `-passes=wholeprogramdevirt`, which takes one module to be the whole program. */
import { isInterposable } from '../../analysis/linkage.js';
import { Body } from '../../ir/body.js';
import type { Module } from '../../ir/module.js';
import { SymbolFlag } from '../../ir/symbols.js';
import { BodyVerifier } from '../../ir/verifier/index.js';
import { FunctionOptimizer } from '../../passes/module/function-optimizer.js';
import { FunctionStore, reserveStore } from '../../passes/module/function-store.js';
import { listFunctions } from '../../passes/module/planner.js';
import { makeRound, ModulePass } from '../../passes/module/schedule.js';
import { InputError } from '../../ir/errors.js';
import { applyVirtualJob } from './apply.js';
import { Devirtualizer } from './decide.js';
import { NoteTaker } from './notes.js';

export function decideForModule(module: Module, hasWholeProgramVisibility: boolean): void {
  const { symbols, strings } = module;
  const functions = listFunctions(module);
  const same = (symbol: number) => symbol;
  const taker = new NoteTaker(module, same);
  const body = new Body(module);
  const verifier = new BodyVerifier();
  const optimizer = new FunctionOptimizer(module, new FunctionStore(reserveStore(symbols.count, 0, false)), body, {
    log: () => {},
  });
  const promotion = makeRound(ModulePass.None, (run) => run('sroa'));
  try {
    for (const symbol of functions) {
      module.loadBody(symbol, body);
      verifier.verify(body);
      optimizer.optimize(promotion, 0);
      taker.addFunction(optimizer.context);
    }
  } catch (error) {
    // The first round meets the same fault, and can say where it is.
    if (error instanceof InputError) return;
    throw error;
  }
  const find = (name: string) => symbols.find(strings.findText(name));
  const devirtualizer = new Devirtualizer({
    notes: [taker.finish()],
    hasWholeProgramVisibility,
    isPartial: false,
    nodeOf: (_, symbol) => symbol,
    resolve: same,
    identify: same,
    isLive: () => true,
    isFinal: (symbol) => !isInterposable(module, symbol),
    isRepresentative: () => true,
    isCallable: (symbol) => !symbols.isLocal(symbol) || symbols.comdat[symbol] === 0,
    isForeign: (name) => find(name) !== 0 && !symbols.isEmitted(find(name)),
    defines: (name) => symbols.has(find(name), SymbolFlag.Defined),
  });
  devirtualizer.decideFor(0, functions);
  const [job] = devirtualizer.finish();
  if (job !== undefined) applyVirtualJob(module, job, same);
}
