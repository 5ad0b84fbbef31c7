/** All that Clang is asked to do: parse, preprocess, and answer questions. None of LLVM's passes runs. */
import { existsSync, readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { writeOutput } from '../../driver/files.js';
import { ExitStatus } from '../command.js';
import { Goal, SourceKind, type Invocation, type Source } from './invocation.js';
import { isProfileFlag, wordsForProbes } from './profile-flags.js';
import { findClang, runTool } from './tools.js';

/** Bitcode is a little quicker than text, both to write and to read. */
const MAKE_IR = ['-c', '-emit-llvm', '-Xclang', '-disable-llvm-passes'];

export interface FrontEndJob {
  source: Source;
  /** Where the IR or the preprocessed assembly goes. */
  path: string;
  /** The file that the user will get, after which others are named. */
  target: string;
}

/** Hands the whole command to Clang. */
export async function askClang(invocation: Invocation, folder: string): Promise<ExitStatus> {
  const words = invocation.words
    .filter((word) => !isProfileFlag(word))
    .map((word) => word.replace(/^-flto=(\d+|auto|jobserver)$/, '-flto'));
  return (await runTool(findClang(invocation), words, folder)) ? ExitStatus.Done : ExitStatus.BadInput;
}

export function precompileHeader(invocation: Invocation, source: Source, folder: string): Promise<boolean> {
  return runTool(findClang(invocation), [...invocation.frontEndWords, ...sourceWords(source)], folder);
}

/** Resolves to whether it succeeded. */
export async function runFrontEnd(invocation: Invocation, job: FrontEndJob, folder: string): Promise<boolean> {
  const { dependencies, flags } = invocation;
  const words = [...invocation.frontEndWords];
  words.push(...(job.source.kind === SourceKind.Program ? irWords(invocation, job) : ['-E', '-Qunused-arguments']));
  const rules = `${job.path}.d`;
  if (dependencies.isWanted) {
    words.push('-MF', rules);
    if (!flags.some((flag) => /^-M[TQ]/.test(flag))) words.push('-MQ', job.target);
  }
  words.push(...sourceWords(job.source), '-o', job.path);
  if (!(await runTool(findClang(invocation), words, folder))) return false;
  // A source that is already preprocessed has none.
  if (dependencies.isWanted && existsSync(rules)) {
    writeOutput(dependencies.path ?? withExtension(job.target, '.d'), [readFileSync(rules)]);
  }
  return true;
}

function irWords({ flags, usesLto, trace, goal }: Invocation, { target }: FrontEndJob): string[] {
  const words = [...MAKE_IR, ...wordsForProbes(flags)];
  // This gives vtables their type metadata. For ThinLTO, Clang might split the module in two.
  if (usesLto) words.push('-flto=full');
  if (trace && goal !== Goal.Link) words.push(`-ftime-trace=${trace.path ?? withExtension(target, '.json')}`);
  return words;
}

function sourceWords({ language, path }: Source): string[] {
  return language === undefined ? [path] : ['-x', language, path];
}

function withExtension(path: string, extension: string): string {
  return path.slice(0, path.length - extname(path).length) + extension;
}
