import { fileURLToPath } from 'node:url';
import type { Seat } from './crew.js';
import type { Plan } from './plan.js';

export interface WorkerTask {
  plan: Plan;
  seat: Seat;
}

/** Starts a worker in each seat. Its one task lasts as long as the batch, and nobody waits for it to end. */
export async function startWorkers(plan: Plan, seats: Seat[], onCrash: (error: unknown) => void): Promise<void> {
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
    pool.run({ plan, seat }, { transferList }).catch(onCrash);
  }
}
