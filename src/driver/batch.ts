/** Compiles files to objects, on the calling thread and as many workers as the work is worth. */
import { arrangeSeats, MAIN_THREAD, type Seat } from './crew.js';
import { lowerBackgroundThreads } from './engine.js';
import { FailureKind, WorkerError, type Diagnostic } from './failure.js';
import { FileError } from './files.js';
import type { CompileOptions } from './options.js';
import { Counter, isLarge, planBatch, type Plan, type PlannedFile } from './plan.js';
import { displayName, findSource, readAhead } from './source.js';
import { startWorkers } from './pool.js';

export interface BatchResult {
  /** One for each file that failed, in the order of the inputs. */
  diagnostics: Diagnostic[];
  times: Float64Array[];
  measures: Float64Array[];
}

/** Compiles each input to the output at the same index. With no `threadLimit`, it uses every core. */
export async function compileBatch(
  inputs: string[],
  outputs: string[],
  options: CompileOptions,
  threadLimit: number | undefined,
  onProgress: (fractionDone: number) => void,
): Promise<BatchResult> {
  const unreadable: Diagnostic[] = [];
  const files: PlannedFile[] = [];
  inputs.forEach((path, index) => {
    try {
      files.push({ ...findSource(path), index, output: outputs[index] });
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      unreadable[index] = { kind: FailureKind.File, text: `${displayName(path)}: error: ${error.message}\n` };
    }
  });
  const plan = planBatch(files, options, threadLimit);
  const threadCount = plan.times.length;
  const seats = arrangeSeats(threadCount, Math.min(Math.max(plan.largeCount, 1), threadCount));
  const failed = files.length > 0 ? await runPlan(plan, seats, onProgress) : [];
  return {
    diagnostics: inputs.flatMap((_, index) => unreadable[index] ?? failed[index] ?? []),
    times: plan.times,
    measures: plan.measures,
  };
}

async function runPlan(plan: Plan, seats: Seat[], onProgress: (fractionDone: number) => void) {
  let crash: { error: unknown } | undefined;
  if (seats.length === 1) lowerBackgroundThreads(plan.totalSize);
  if (seats.length > 1) await startWorkers({ batch: plan }, seats.slice(1), (error) => (crash ??= { error }));
  // The workers start, or else the first file is read, while this thread loads the compiler.
  const first = plan.files[0];
  const reading = seats.length === 1 && first.contents === undefined && isLarge(first) ? readAhead(first) : undefined;
  const { CompileThread } = await import('./compile-thread.js');
  first.contents ??= await reading;
  const thread = new CompileThread(plan, seats[MAIN_THREAD]);
  thread.crew.onTick = () => {
    if (crash !== undefined) throw new WorkerError(crash.error);
    onProgress((Atomics.load(plan.counters, Counter.KilobytesDone) * 1024) / (plan.totalSize || 1));
  };
  await thread.run();
  return thread.crew.diagnostics;
}
