/** Starts a link: finds its inputs, and sets the workers going while this thread loads the compiler. */
import { arrangeSeats, sharedCounters, type Seat } from '../crew.js';
import { lowerBackgroundThreads } from '../engine.js';
import type { Diagnostic } from '../failure.js';
import { createFolder } from '../files.js';
import { chooseThreadCount } from '../plan.js';
import { startWorkers } from '../pool.js';
import { findInputs, isUnit } from './inputs.js';
import type { LinkRequest, LinkResult } from './request.js';
import type { LinkPlan } from './steps.js';

/** A file that cannot be written is thrown as a `FileError`. All else that goes wrong is among the diagnostics. */
export async function runLink(request: LinkRequest, onProgress = (_fraction: number): void => {}): Promise<LinkResult> {
  const diagnostics: Diagnostic[] = [];
  const inputs = findInputs(request.files, diagnostics);
  if (diagnostics.length > 0) return { objects: [], diagnostics };
  if (request.cache !== undefined) createFolder(request.cache.folder);

  const units = inputs.map(({ content }) => content).filter(isUnit);
  const totalSize = units.reduce((sum, { weight }) => sum + weight, 0);
  // A thread that cannot repay its warm-up makes the link slower, so a limit is no reason to start it.
  const repaid = chooseThreadCount(totalSize, request.options, undefined);
  const useful = request.threadCount ?? Math.min(repaid, request.threadLimit ?? repaid);
  const seats: Seat[] = arrangeSeats(Math.max(1, Math.min(useful, units.length)), 1);
  const plan: LinkPlan = {
    options: request.options,
    cacheFolder: request.cache?.folder,
    isTraced: request.tracePath !== undefined,
    compiles: request.plans !== true,
    isOver: sharedCounters(1),
  };
  let crash: { error: unknown } | undefined;
  if (seats.length === 1) lowerBackgroundThreads(totalSize);
  else await startWorkers({ link: plan }, seats.slice(1), (error) => (crash ??= { error }));
  const { Conductor } = await import('./conductor.js');
  return new Conductor(request, plan, seats[0], () => crash, onProgress).run(inputs);
}
