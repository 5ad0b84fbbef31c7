/** One job of a plan as a file, and running it. Its paths start from the plan's folder, where it must run. */
import { readFileSync } from 'node:fs';
import { importedNumbers, packJobs, type Job, type JobNotes } from '../../lto/thin/job.js';
import { BUILD_ID } from '../build-id.js';
import { arrangeSeats, sharedCounters } from '../crew.js';
import { lowerBackgroundThreads } from '../engine.js';
import type { Diagnostic } from '../failure.js';
import { FileError, fileError } from '../files.js';
import type { CompileOptions } from '../options.js';
import { findSource } from '../source.js';
import { hashOf } from './cache.js';
import { OutputFolder } from './outputs.js';
import { LinkThread, type LinkedModule, type Outcome } from './steps.js';

interface JobFile {
  build: string;
  /** Of all the rest, which is in no form to be edited. */
  checksum: string;
  content: {
    options: CompileOptions;
    output: string;
    /** The job's own, and then its sources. */
    modules: { path: string; hash: string; suffix: string }[];
    orders: number[];
    entries: number[][];
    notes?: JobNotes;
  };
}

const checksumOf = (content: JobFile['content']): string => hashOf(JSON.stringify(content));

/** `modules` are the job's own, and then its sources. */
export function formatJob(
  job: Job,
  modules: JobFile['content']['modules'],
  output: string,
  options: CompileOptions,
): string {
  const entries = job.sources.map((source) => Array.from(source.entries));
  const content = { options, output, modules, orders: Array.from(job.orders), entries, notes: job.notes };
  return `${JSON.stringify({ build: BUILD_ID, checksum: checksumOf(content), content } satisfies JobFile)}\n`;
}

/** Returns what went wrong with a module. */
export async function runJobFile(path: string): Promise<Diagnostic | undefined> {
  const content = readJob(path);
  const folder = new OutputFolder('.');
  const stagedOutput = folder.stagedPath(content.output);
  const modules = content.modules.map(({ path, hash, suffix }): LinkedModule => {
    try {
      return {
        unit: { ...findSource(path), name: path, offset: 0 },
        hash,
        suffix,
        output: content.output,
        stagedOutput,
      };
    } catch (error) {
      throw error instanceof FileError ? new FileError(`${path}: ${error.message}`) : error;
    }
  });
  const sources = content.entries.map((entries, index) => ({ module: index + 1, entries: Int32Array.from(entries) }));
  const jobs = packJobs([{ orders: Int32Array.from(content.orders), sources, notes: content.notes }]);
  const plan = { options: content.options, isTraced: false, compiles: true, isOver: sharedCounters(1) };
  const thread = new LinkThread(plan, arrangeSeats(1, 1)[0]);
  lowerBackgroundThreads(modules[0].unit.weight);

  const needed = new Map(sources.map((source) => [source.module, new Set(importedNumbers(source))]));
  for (const index of needed.keys()) {
    const { image, diagnostic } = thread.workerFor({ name: 'prepare', order: [index], modules, needed })(0) as Outcome;
    if (diagnostic !== undefined) return diagnostic;
    modules[index].image = image;
  }
  folder.open([content.output], new Set());
  try {
    const { object, diagnostic } = thread.workerFor({ name: 'compile', order: [0], modules, jobs })(0) as Outcome;
    if (object !== undefined) await folder.commit([modules[0]], [object]);
    return diagnostic;
  } finally {
    folder.discard();
  }
}

function readJob(path: string): JobFile['content'] {
  let file: Partial<JobFile> | null;
  try {
    file = JSON.parse(readFileSync(path, 'utf8')) as Partial<JobFile> | null;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw fileError(`read '${path}'`, error);
    file = null;
  }
  if (file?.content === undefined || file.checksum !== checksumOf(file.content))
    throw new FileError(`'${path}' is not a job as 'stoa lto --plan' wrote it`);
  if (file.build !== BUILD_ID) throw new FileError(`'${path}' was planned by another build of stoa; plan again`);
  return file.content;
}
