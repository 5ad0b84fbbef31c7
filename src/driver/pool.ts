import { fileURLToPath } from 'node:url';
import type { Seat } from './crew.js';
import type { LinkPlan } from './lto/steps.js';
import type { Plan } from './plan.js';

export type Work = { batch: Plan } | { link: LinkPlan };

export type WorkerTask = Work & { seat: Seat };

/** Starts a worker in each seat. Its one task lasts as long as the work, and nobody waits for it to end. */
export async function startWorkers(work: Work, seats: Seat[], onCrash: (error: unknown) => void): Promise<void> {
  const { Piscina } = await import('piscina');
  const pool = new Piscina<WorkerTask, void>({
    filename: fileURLToPath(new URL('worker-start.cjs', import.meta.url)),
    name: 'work',
    minThreads: seats.length,
    maxThreads: seats.length,
    recordTiming: false,
  });
  pool.on('error', onCrash);
  for (const seat of seats) {
    const transferList = seat.ports.filter((port) => port !== undefined);
    pool.run({ ...work, seat }, { transferList }).catch(onCrash);
  }
}
