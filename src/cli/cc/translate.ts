/** Takes the sources of a command as far as it asks: to IR, assembly or objects. An error in one does not stop the rest. */
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, parse } from 'node:path';
import { compileBatch } from '../../driver/batch.js';
import type { Diagnostic } from '../../driver/failure.js';
import { FileError, isTerminal, Stream, writeOutput } from '../../driver/files.js';
import type { ProfileOptions } from '../../driver/options.js';
import { UsageError } from '../arguments.js';
import { checkInputs } from '../build.js';
import { ExitStatus } from '../command.js';
import { refuseOverwrite } from '../module-tool.js';
import { hasProfileOptions, profileOptions } from '../profile-options.js';
import { findRefusal } from './flags.js';
import { precompileHeader, runFrontEnd, type FrontEndJob } from './front-end.js';
import { Goal, lastFlag, SourceKind, type Invocation, type Source } from './invocation.js';
import { compileOptions } from './options.js';
import { profileFlags } from './profile-flags.js';
import { followLineMarkers, report, warn } from './reports.js';

export interface Translation {
  status: ExitStatus;
  /** What stands for each source in the link: an object, or with `-flto` its IR. */
  products: Map<Source, string>;
}

/** For a source that needs no front end, `path` is the source itself. */
interface Job extends FrontEndJob {
  output: string;
}

export async function translate(invocation: Invocation, folder: string): Promise<Translation> {
  const jobs = planJobs(invocation, folder);
  checkFlags(invocation, jobs);
  const profile = jobs.some(isModule) ? await profileOptions(profileFlags(invocation.flags)) : undefined;
  const parsed = await inParallel(jobs, async (job) => {
    if (job.source.kind === SourceKind.Header) return precompileHeader(invocation, job.source, folder);
    return job.path === job.source.path || runFrontEnd(invocation, job, folder);
  });
  const ready = jobs.filter((_, index) => parsed[index]);
  const diagnostics = [
    ...(await assemble(invocation, ready.filter(isAssembly))),
    ...(await (invocation.usesLto && !invocation.emitsIr && invocation.goal !== Goal.Assembly ? store : compile)(
      invocation,
      ready.filter(isModule),
      profile,
    )),
  ];
  const status = report(diagnostics, new Map(jobs.map(({ source, path }) => [source, path])));
  return {
    status: status === ExitStatus.Done && ready.length < jobs.length ? ExitStatus.BadInput : status,
    products: new Map(jobs.map(({ source, output }) => [source, output])),
  };
}

export function isModule({ source }: { source: Source }): boolean {
  return source.kind === SourceKind.Program || source.kind === SourceKind.Ir;
}

function isAssembly({ source }: Job): boolean {
  return source.kind === SourceKind.Assembly || source.kind === SourceKind.AssemblyWithMacros;
}

function planJobs(invocation: Invocation, folder: string): Job[] {
  const { goal, emitsIr, usesLto } = invocation;
  const isLinkedAsItIs = usesLto && !hasProfileOptions(profileFlags(invocation.flags));
  // A makefile that links `$^` often names headers, of which nothing is wanted.
  const sources = invocation.sources.filter(({ kind }) => goal !== Goal.Link || kind !== SourceKind.Header);
  if (sources.length > 0) checkInputs(sources.map(({ path }) => path));
  return sources.map((source, index) => {
    const { name } = parse(source.path);
    const temporary = join(folder, `${index}-${name}`);
    let path = source.path;
    if (source.kind === SourceKind.Program) path = `${temporary}.bc`;
    if (source.kind === SourceKind.AssemblyWithMacros) path = `${temporary}.s`;
    const [text, binary] = emitsIr && isModule({ source }) ? ['.ll', '.bc'] : ['.s', '.o'];
    const target = invocation.output ?? name + (goal === Goal.Assembly ? text : binary);
    refuseOverwrite(source.path, target);
    if (goal !== Goal.Link) return { source, path, target, output: target };
    return { source, path, target, output: isLinkedAsItIs && isModule({ source }) ? path : `${temporary}.o` };
  });
}

function checkFlags(invocation: Invocation, jobs: Job[]): void {
  const { goal, flags, output, linkParts } = invocation;
  if (goal === Goal.Object && output === '-' && isTerminal(Stream.Output)) {
    throw new UsageError('will not write an object to a terminal');
  }
  const unused =
    goal === Goal.Link ? undefined : linkParts.find((part) => 'word' in part && !part.word.startsWith('-'));
  if (unused && 'word' in unused && jobs.length === 0)
    warn(invocation, `'${unused.word}' is unused, as nothing is linked`);
  if (jobs.some(isAssembly)) {
    // Every object says that it needs no executable stack, and the assembler gives no warnings.
    const flag = lastFlag(
      invocation,
      /^-Xassembler$|^-Wa,(?!(,?--(noexecstack|64|fatal-warnings|no-warn))+$)|^-m(16|x?32)$/,
    );
    if (flag !== undefined) throw new FileError(`'${flag}': stoa's assembler does not support this flag`);
  }
  if (!jobs.some(isModule)) return;
  const refusal = findRefusal(flags);
  if (refusal !== undefined) throw new FileError(refusal);
}

/** Runs as many at once as there are cores. After an exception it starts no more, and waits for those that run. */
async function inParallel(jobs: Job[], work: (job: Job) => Promise<boolean>): Promise<boolean[]> {
  const results: boolean[] = [];
  let next = 0;
  const lane = async () => {
    try {
      for (let index = next++; index < jobs.length; index = next++) results[index] = await work(jobs[index]);
    } finally {
      next = jobs.length;
    }
  };
  const lanes = Array.from({ length: availableParallelism() }, lane);
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
  return results;
}

async function assemble({ goal, triple = '', features }: Invocation, jobs: Job[]): Promise<Diagnostic[]> {
  if (jobs.length === 0) return [];
  const { assembleFile } = await import('../../driver/assemble.js');
  return jobs.flatMap(({ source, path, output }) => {
    const isPreprocessed = source.kind === SourceKind.AssemblyWithMacros;
    if (goal === Goal.Assembly) {
      if (isPreprocessed) writeOutput(output, [readFileSync(path)]);
      return [];
    }
    const diagnostic = assembleFile(path, output, { triple, features, writesObject: true, showsEncoding: false });
    if (diagnostic === undefined) return [];
    return isPreprocessed ? followLineMarkers(diagnostic, path, readFileSync(path, 'utf8')) : diagnostic;
  });
}

async function compile(invocation: Invocation, jobs: Job[], profile?: ProfileOptions): Promise<Diagnostic[]> {
  if (jobs.length === 0) return [];
  const { optimizer, ...options } = compileOptions(invocation, invocation.level ?? '0');
  // As with Clang, the assembly of a module that waits for the link is its IR.
  optimizer.writesIr ||= invocation.usesLto;
  const result = await compileBatch(
    jobs.map(({ path }) => path),
    jobs.map(({ output }) => output),
    {
      ...options,
      profile,
      assembly: invocation.goal === Goal.Assembly,
      optimizer: optimizer.level === '0' && !optimizer.writesIr ? undefined : optimizer,
    },
    invocation.threadLimit,
    () => undefined,
  );
  return result.diagnostics;
}

/** Keeps modules for a later link. One in this very command reads them as they are, unless a profile changes them. */
async function store(invocation: Invocation, jobs: Job[], profile?: ProfileOptions): Promise<Diagnostic[]> {
  // Profiles are dealt with here, as in Clang, so that the link needs no flag.
  if (profile !== undefined) return compile({ ...invocation, level: '0' }, jobs, profile);
  if (invocation.goal === Goal.Link) return [];
  const { withVerifiedModule } = await import('../../driver/whole-module.js');
  const { writeSummarized } = await import('../../driver/lto/summarized-file.js');
  return jobs.flatMap(
    ({ path, output }) => withVerifiedModule(path, (module) => writeOutput(output, [writeSummarized(module)])) ?? [],
  );
}
