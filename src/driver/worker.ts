import { CompileThread } from './compile-thread.js';
import type { WorkerTask } from './pool.js';

export function work({ plan, seat }: WorkerTask): Promise<void> {
  return new CompileThread(plan, seat).run();
}
