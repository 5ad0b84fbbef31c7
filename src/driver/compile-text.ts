/** Compiles one module that is in memory, on the calling thread. */
import { verifyModule } from '../ir/verifier/index.js';
import { refuseMissingHardening } from '../targets/common/refused-hardening.js';
import { arrived } from './encodings.js';
import type { Failure } from './failure.js';
import { openInput } from './input-formats.js';
import { Optimizer, reserveMemory } from './optimizer.js';
import type { CompileOptions } from './options.js';
import { Workspace } from './pipeline.js';
import { generateObject, runRounds } from './single-thread.js';
import { StageTimer } from './timer.js';

/** Returns the object in pieces. What concerns no one function is thrown. */
export function compileText(text: Uint8Array, options: CompileOptions): Uint8Array[] | Failure {
  const { module } = openInput(arrived(text), options, true);
  verifyModule(module);
  refuseMissingHardening(module);
  const workspace = new Workspace(options, new StageTimer());
  const optimizer = options.optimizer && new Optimizer(module, reserveMemory(module, false), workspace);
  return (optimizer && runRounds(optimizer)) ?? generateObject(module, workspace, optimizer);
}
