/**
 * A module is optimized in rounds. Each starts with a serial step, which decides the module passes from summaries
 * alone. Then any number of threads take every function through the round's pipeline, and summarize it anew.
 */
import { LEVELS, type Pipeline } from '../pipelines.js';

/** Bits. */
export const enum ModulePass {
  None = 0,
  RemoveDeadGlobals = 1,
  OptimizeGlobals = 2,
  PropagateConstants = 4,
  RemoveDeadArguments = 8,
  RemoveAvailableExternally = 16,
  BypassAliases = 32,
  /** The round may make direct calls of the functions that `ModuleHeader.virtualCalls` names. */
  KeepVirtualTargets = 64,
  /** From the counts of a profile. */
  ChooseSections = 128,
  /** Those that need `summarizeCalls`. */
  ChangeSignatures = PropagateConstants | RemoveDeadArguments,
}

export const MODULE_PASSES = new Map([
  ['globaldce', ModulePass.RemoveDeadGlobals],
  ['globalopt', ModulePass.OptimizeGlobals | ModulePass.BypassAliases | ModulePass.RemoveDeadGlobals],
  ['ipsccp', ModulePass.PropagateConstants],
  ['deadargelim', ModulePass.RemoveDeadArguments],
  ['elim-avail-extern', ModulePass.RemoveAvailableExternally],
]);

export interface Round {
  /** `ModulePass`es. The first round has none that needs summaries. */
  modulePasses: number;
  pipeline: Pipeline;
  /** Whether functions go callees first and see the results of those before them. Never in the first round. */
  isOrdered: boolean;
  /** 1 to 3. */
  level: number;
  prefersSize: boolean;
}

export function makeRound(modulePasses: number, pipeline: Pipeline = () => {}, isOrdered = false): Round {
  return { modulePasses, pipeline, isOrdered, level: 2, prefersSize: false };
}

/** `name` is what follows `-O`. The last round is not ordered, so code can be made in it. */
export function roundsOfLevel(name: string): Round[] {
  if (name === '0') return [makeRound(ModulePass.None)];
  const prefersSize = name === 's' || name === 'z';
  const level = prefersSize ? 2 : Number(name);
  const { early, main, late } = LEVELS[level - 1];
  const cleanUp = ModulePass.RemoveDeadGlobals | ModulePass.OptimizeGlobals;
  return [
    makeRound(ModulePass.BypassAliases, early),
    makeRound(
      cleanUp | ModulePass.ChangeSignatures | ModulePass.KeepVirtualTargets | ModulePass.ChooseSections,
      main,
      true,
    ),
    makeRound(cleanUp | ModulePass.RemoveAvailableExternally, late),
  ].map((round) => ({ ...round, level, prefersSize }));
}
