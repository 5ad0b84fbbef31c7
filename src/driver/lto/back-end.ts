/** Makes the object of one module of a link. */
import { printModule } from '../../formats/text/printer.js';
import { applyJob } from '../../lto/thin/apply.js';
import { OpenImage } from '../../lto/thin/image.js';
import type { ImportSource } from '../../lto/thin/importer.js';
import type { Job } from '../../lto/thin/job.js';
import { roundsOfLevel } from '../../passes/module/schedule.js';
import { captureFailure } from '../diagnostics.js';
import type { Failure } from '../failure.js';
import { writeOutput } from '../files.js';
import { Optimizer, reserveMemory } from '../optimizer.js';
import type { Workspace } from '../pipeline.js';
import { generateObject, runRounds } from '../single-thread.js';
import { Stage } from '../timer.js';
import type { Lane } from './trace.js';

export interface BackEndTask {
  image: Uint8Array;
  suffix: string;
  job: Job;
  sources: ImportSource[];
  /** Where to write the module as it is before optimization. */
  dumpPath?: string;
}

export function runBackEnd(task: BackEndTask, workspace: Workspace, lane: Lane): Uint8Array[] | Failure {
  const { timer, options } = workspace;
  const image = new OpenImage(task.image, true);
  const { module } = image;
  try {
    timer.enter(Stage.Prepare);
    lane.span('import', () => applyJob(image, task.suffix, task.job, task.sources));
    if (task.dumpPath !== undefined) writeOutput(task.dumpPath, [printModule(module)]);
    const { level, verifyEach } = options.optimizer!;
    const rounds = roundsOfLevel(level);
    // The passes of the first round have run. It remains to see what each function calls and refers to now.
    rounds[0].pipeline = (run) => module.header.virtualCalls !== undefined && run('wholeprogramdevirt');
    const optimizer = new Optimizer(module, reserveMemory(module, false), workspace, {
      rounds,
      isVerified: !verifyEach,
    });
    const failure = lane.span('optimize', () => runRounds(optimizer));
    return failure ?? lane.span('generate code', () => generateObject(module, workspace, optimizer));
  } catch (error) {
    workspace.discardUnfinished();
    return captureFailure(error, { stage: timer.stage, module }, options.backtraces);
  }
}
