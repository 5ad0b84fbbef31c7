/** The first round of one module of a link, which gives its summary and its image. */
import { NO_SYMBOL } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { verifyModule } from '../../ir/verifier/index.js';
import { makeImage } from '../../lto/thin/image.js';
import { dropFormerNames } from '../../lto/thin/split-units.js';
import { listSymbols, SummaryBuilder } from '../../lto/thin/summarize.js';
import { encodeSummary } from '../../lto/thin/summary.js';
import { roundsOfLevel } from '../../passes/module/schedule.js';
import { refuseMissingHardening } from '../../targets/common/refused-hardening.js';
import { BUILD_ID } from '../build-id.js';
import { captureFailure } from '../diagnostics.js';
import { arrived, decodeText } from '../encodings.js';
import { FailureKind, isFailure, type Failure } from '../failure.js';
import { openInput } from '../input-formats.js';
import { Optimizer, reserveMemory } from '../optimizer.js';
import { targetOf, type Workspace } from '../pipeline.js';
import { Stage } from '../timer.js';

export interface Wishes {
  summary: boolean;
  image: boolean;
  /** Which functions the image needs, by their numbers. With a summary it has all. */
  needs?: (number: number) => boolean;
}

export interface Prepared {
  summary?: Uint8Array;
  image?: Uint8Array;
}

/** Neither result refers to `bytes`. */
export function prepareBytes(bytes: Uint8Array, workspace: Workspace, wishes: Wishes): Prepared | Failure {
  const { timer, options } = workspace;
  const attempt = (careful: boolean): Prepared | Failure => {
    let module: Module | undefined;
    try {
      timer.enter(Stage.ParseModule);
      module = openInput(decodeText(arrived(bytes)), options, careful).module;
      timer.enter(Stage.VerifyModule);
      verifyModule(module);
      targetOf(module);
      return prepare(module, workspace, wishes);
    } catch (error) {
      return captureFailure(error, { stage: timer.stage, module }, options.backtraces);
    }
  };
  const result = attempt(false);
  return isFailure(result) && result.kind === FailureKind.BadInput ? attempt(true) : result;
}

/** It runs the same passes at every level, so that one summary serves them all. */
export function prepare(module: Module, workspace: Workspace, wishes: Wishes): Prepared | Failure {
  refuseMissingHardening(module);
  dropFormerNames(module);
  const listed = listSymbols(module);
  const course = { rounds: roundsOfLevel('2').slice(0, 1), isVerified: false };
  const optimizer = new Optimizer(module, reserveMemory(module, false), workspace, course);
  const builder = wishes.summary ? new SummaryBuilder(optimizer.functions.context, optimizer.store, listed) : undefined;
  const { needs } = wishes;
  const wanted = needs && new Set(listed.map((symbol, number) => (needs(number) ? symbol : NO_SYMBOL)));
  const functions = optimizer.plan(0).filter((symbol) => wanted?.has(symbol) !== false);
  for (let index = 0; index < functions.length; index++) {
    const result = optimizer.optimizeRange(0, functions, index, index + 1);
    if (isFailure(result)) return result;
    builder?.addFunction();
  }
  optimizer.conclude(functions);
  return {
    summary: builder && encodeSummary(builder.finish(BUILD_ID)),
    image: wishes.image ? makeImage(module, listed, optimizer.store) : undefined,
  };
}
