/** Takes one module through the rounds of the optimizer. Each thread that works on the module has its own. */
import type { Analyses } from '../analysis/analyses.js';
import type { IntList } from '../arena/int-list.js';
import { writeFlat } from '../formats/flat/writer.js';
import { printModule } from '../formats/text/printer.js';
import type { SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { decideForModule } from '../lto/devirtualization/one-module.js';
import { isHandsOff } from '../passes/manager.js';
import { exportModule } from '../passes/module/export.js';
import { FunctionOptimizer } from '../passes/module/function-optimizer.js';
import { Fact, FunctionStore, reserveStore, type StoreMemory } from '../passes/module/function-store.js';
import { roundsOfPassList } from '../passes/module/pass-list.js';
import { concludeRound, listFunctions, planRound } from '../passes/module/planner.js';
import { ModulePass, roundsOfLevel, type Round } from '../passes/module/schedule.js';
import type { Product } from './crew.js';
import { captureFailure } from './diagnostics.js';
import type { Failure } from './failure.js';
import { printError } from './files.js';
import type { OptimizerOptions } from './options.js';
import type { Workspace } from './pipeline.js';
import { Stage } from './timer.js';

export function reserveMemory(module: Module, isShared: boolean): StoreMemory {
  const instructionCount = listFunctions(module).reduce((sum, symbol) => sum + module.bodies!.weight(symbol), 0);
  return reserveStore(module.symbols.count, instructionCount, isShared);
}

/** What must be decided before the module is shared, and before memory is reserved for its symbols. */
export function prepareModule(module: Module, { passes, hasWholeProgramVisibility }: OptimizerOptions): void {
  if (passes?.includes('wholeprogramdevirt') && module.header.virtualCalls === undefined) {
    decideForModule(module, hasWholeProgramVisibility === true);
  }
}

function chooseRounds({ level, passes, writesIr }: OptimizerOptions): Round[] {
  if (passes === undefined) return roundsOfLevel(level);
  // C++ libraries have `alwaysinline` functions that exist nowhere else, and the object should link.
  return roundsOfPassList(writesIr || passes === '' ? passes : `always-inline,${passes}`);
}

/** For a module that is not to be taken through the rounds that the options ask for. */
export interface Course {
  rounds: Round[];
  /** Whether its bodies come from an earlier round, and not from a reader. */
  isVerified: boolean;
}

export class Optimizer {
  /** How many rounds end in the store. Code is made in one more, unless the output is IR. */
  readonly storedRoundCount: number;
  private readonly options: OptimizerOptions;
  private readonly rounds: Round[];
  readonly store: FunctionStore;
  readonly functions: FunctionOptimizer;

  constructor(
    readonly module: Module,
    readonly memory: StoreMemory,
    private readonly workspace: Workspace,
    private readonly course?: Course,
  ) {
    const options = (this.options = workspace.options.optimizer!);
    this.rounds = course?.rounds ?? chooseRounds(options);
    this.storedRoundCount = this.rounds.length - (options.writesIr ? 0 : 1);
    this.store = new FunctionStore(memory);
    const instruments = { ...options, measures: workspace.measures, log: printError };
    this.functions = new FunctionOptimizer(module, this.store, workspace.body, instruments);
  }

  /** The pass that threw, if one did. */
  get failedPass(): string | undefined {
    return this.functions.manager.current;
  }

  /** Those made by `finish`. They come too late to have a place in a range, so they go with their function. */
  get addedConstants(): IntList<SymbolId> {
    return this.functions.program.added;
  }

  /** On the owner's thread, before a round. Returns its functions in the order to take them. */
  plan(round: number): Int32Array {
    this.workspace.timer.enter(Stage.Plan);
    return round === 0 ? listFunctions(this.module) : planRound(this.module, this.store, this.rounds[round]);
  }

  /** On the owner's thread, after a round. */
  conclude(functions: Int32Array): void {
    this.workspace.timer.enter(Stage.Plan);
    concludeRound(this.module, this.store, functions);
  }

  /** In instructions. */
  weight(symbol: SymbolId): number {
    return this.store.fact(symbol, Fact.Size) || this.module.bodies!.weight(symbol);
  }

  /** Takes `functions[start]` to `functions[end - 1]` through a round. After a failure, call it no more. */
  optimizeRange(round: number, functions: Int32Array, start: number, end: number): Product | Failure {
    const { module, workspace } = this;
    const { timer } = workspace;
    let index = start;
    try {
      for (; index < end; index++) {
        this.optimize(functions[index], round);
        timer.enter(Stage.Summarize);
        this.functions.summarize(this.rounds[round], this.rounds.at(round + 1));
        timer.enter(Stage.Store);
        this.functions.freeze(this.rounds[round]);
      }
      return {};
    } catch (error) {
      for (const symbol of functions.subarray(index, end)) this.functions.program.abandon(symbol);
      workspace.discardUnfinished();
      const where = {
        stage: timer.stage,
        pass: this.failedPass,
        module,
        symbol: functions[index],
        body: workspace.body,
      };
      return captureFailure(error, where, workspace.options.backtraces);
    }
  }

  /** Leaves a function in the body, after its last round. Returns what the back end needs to optimize it, if it is to. */
  finish(symbol: SymbolId): Analyses | undefined {
    const { context } = this.functions;
    this.optimize(symbol, this.storedRoundCount);
    return this.options.level === '0' || isHandsOff(context) ? undefined : context;
  }

  /** After the last round. */
  writeIr(asText: boolean): Uint8Array {
    const removesUnused = this.rounds.some(({ modulePasses }) => modulePasses & ModulePass.RemoveDeadGlobals);
    exportModule(this.module, this.store, removesUnused);
    return asText ? printModule(this.module) : writeFlat(this.module);
  }

  private optimize(symbol: SymbolId, round: number): void {
    const { timer, body, verifier } = this.workspace;
    if (round === 0) {
      timer.enter(Stage.ParseBody);
      this.module.loadBody(symbol, body);
      timer.enter(Stage.VerifyBody);
      if (this.course?.isVerified !== true) verifier.verify(body);
    } else {
      timer.enter(Stage.Store);
      this.functions.thaw(symbol);
    }
    timer.enter(Stage.Optimize);
    this.functions.optimize(this.rounds[round], round);
  }
}
