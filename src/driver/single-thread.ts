/** Takes a module through the compiler on the calling thread alone. What concerns no one function is thrown. */
import type { Module } from '../ir/module.js';
import type { FinishedFragment } from '../object/fragment.js';
import { isFailure, type Failure } from './failure.js';
import { addLocalCopies, originalOf } from './local-copies.js';
import type { Optimizer } from './optimizer.js';
import { Pipeline, type Workspace } from './pipeline.js';
import { divideModule } from './ranges.js';

/** Those that end in the store. */
export function runRounds(optimizer: Optimizer): Failure | undefined {
  for (let round = 0; round < optimizer.storedRoundCount; round++) {
    const functions = optimizer.plan(round);
    const result = optimizer.optimizeRange(round, functions, 0, functions.length);
    if (isFailure(result)) return result;
    optimizer.conclude(functions);
  }
  return undefined;
}

/** With an optimizer, this is its last round, and `runRounds` must have come first. */
export function generateObject(module: Module, workspace: Workspace, optimizer?: Optimizer): Uint8Array[] | Failure {
  if (optimizer === undefined) addLocalCopies(module);
  else optimizer.plan(optimizer.storedRoundCount);
  const pipeline = new Pipeline(module, workspace, optimizer);
  const fragments: FinishedFragment[] = pipeline.leadingFragments();
  const weightOf = (symbol: number) => optimizer?.weight(symbol) ?? module.bodies!.weight(originalOf(module, symbol));
  for (const { start, end } of divideModule(module, 1, weightOf)) {
    const fragment = pipeline.compileRange(start, end);
    if (isFailure(fragment)) return fragment;
    fragments.push(fragment);
  }
  return pipeline.join(fragments);
}
