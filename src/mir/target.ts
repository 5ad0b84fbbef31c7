import type { Analyses } from '../analysis/analyses.js';
import type { Body } from '../ir/body.js';
import type { Module } from '../ir/module.js';
import type { ObjectFormat } from '../object/format.js';
import type { FinishedFragment, Fragment } from '../object/fragment.js';
import type { TargetDescription } from '../passes/target-description.js';
import type { Legality } from './legality.js';

/** All that the rest of the compiler knows of a target. */
export interface Target {
  /** For modules that give none. */
  readonly dataLayout: string;
  readonly objectFormat: ObjectFormat;
  /** For the passes, if they are not to assume the usual. */
  readonly description?: TargetDescription;
  createBackend(module: Module): Backend;
  /** The sections in which an object says what it needs of the machine and of other objects. */
  describeModule?(module: Module): FinishedFragment;
}

/** Turns the functions of one module into code, one at a time. Call its methods in the order they stand in. */
export interface Backend {
  /** Answers for the function last begun. */
  readonly legality: Legality;
  /** With `analyses` of the body, the back end optimizes. If it `verifies`, it checks the result of its own stages. */
  beginFunction(body: Body, analyses?: Analyses, verifies?: boolean): void;
  /** The body must be in legal form. */
  select(body: Body): void;
  /** Reorders the instructions of a function that is being optimized. It may be left out. */
  schedule(): void;
  allocate(): void;
  emit(fragment: Fragment): void;
}
