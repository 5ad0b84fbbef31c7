import { CompileThread } from './compile-thread.js';
import type { WorkerTask } from './pool.js';

export async function work(task: WorkerTask): Promise<void> {
  if ('batch' in task) return new CompileThread(task.batch, task.seat).run();
  const { LinkThread } = await import('./lto/steps.js');
  return new LinkThread(task.link, task.seat).help();
}
