/** Finds and runs Clang and the system's link driver. */
import { execFileSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { FileError, fileIdentity, writeOutput } from '../../driver/files.js';
import { execute, stopIfInterrupted } from '../processes.js';
import { LINKS_THROUGH_CLANG } from './flags.js';
import type { Invocation } from './invocation.js';
import { responseFileText } from './response-files.js';

export interface Tool {
  path: string;
  /** They come before all others. */
  words: string[];
}

const CLANG_NAMES = ['clang-22', 'clang', ...[21, 20, 19, 18, 17, 16, 15, 14].map((version) => `clang-${version}`)];

const NO_CLANG =
  'Clang was not found, and stoa needs it to parse C and C++\n' +
  "Install a version from 14 to 22, with 'apt install clang', 'dnf install clang' or from https://releases.llvm.org,\n" +
  'or set STOA_CLANG to its path.';

/**
 * The `cc` on the PATH may be a link to stoa, or a script that runs it. So each tool is told in this variable which
 * programs are already running, and a stoa that starts among them passes those over.
 */
const CALLERS = 'STOA_CC_CALLERS';

/** Well within any system's limit. */
const MOST_COMMAND_LENGTH = 100_000;

let responseFileCount = 0;

export function findClang({ isCxx }: Invocation): Tool {
  const path = findProgram('STOA_CLANG', CLANG_NAMES);
  if (path === undefined) throw new FileError(NO_CLANG);
  return { path, words: isCxx ? ['--driver-mode=g++'] : [] };
}

export function findLinker(invocation: Invocation): Tool {
  if (!process.env.STOA_LINKER && invocation.flags.some((flag) => LINKS_THROUGH_CLANG.test(flag))) {
    return findClang(invocation);
  }
  const names = invocation.isCxx ? ['c++', 'g++'] : ['cc', 'gcc'];
  const path = findProgram('STOA_LINKER', names);
  if (path !== undefined) return { path, words: [] };
  if (findProgram('STOA_CLANG', CLANG_NAMES) !== undefined) return findClang(invocation);
  throw new FileError(
    `'${names[0]}' was not found, and stoa needs it to link\n` +
      "Install it, with 'apt install build-essential' or 'dnf install gcc-c++', or set STOA_LINKER to its path.",
  );
}

/** Resolves to whether the tool succeeded. If not, it has said why. */
export async function runTool(tool: Tool, words: string[], folder: string): Promise<boolean> {
  if (words.join(' ').length > MOST_COMMAND_LENGTH) {
    const path = join(folder, `words-${responseFileCount++}.rsp`);
    writeOutput(path, [Buffer.from(responseFileText(words))]);
    words = [`@${path}`];
  }
  const options = { stdio: 'inherit', env: environmentOf(tool) } as const;
  const status = await execute(tool.path, tool.path, [...tool.words, ...words], options);
  stopIfInterrupted();
  return status === 0;
}

/** What the tool prints, or nothing if it fails. */
export function askTool(tool: Tool, words: string[]): string {
  try {
    const env = { ...environmentOf(tool), LC_ALL: 'C' };
    return execFileSync(tool.path, [...tool.words, ...words], { env, encoding: 'utf8', stdio: 'pipe' });
  } catch {
    return '';
  }
}

function callers(): string[] {
  return process.env[CALLERS]?.split(delimiter) ?? [];
}

function environmentOf({ path }: Tool): NodeJS.ProcessEnv {
  return { ...process.env, [CALLERS]: [...callers(), path].join(delimiter) };
}

function findProgram(variable: string, names: string[]): string | undefined {
  const chosen = process.env[variable];
  const folders = (process.env.PATH ?? '').split(delimiter);
  const paths = (chosen ? [chosen] : names).flatMap((name) =>
    name.includes('/') ? resolve(name) : folders.map((folder) => resolve(folder, name)),
  );
  const running = callers().map(fileIdentity);
  const path = paths.find((candidate) => isProgram(candidate) && !running.includes(fileIdentity(candidate)));
  if (path !== undefined || !chosen) return path;
  const fault = paths.some(isProgram) ? 'runs stoa again' : 'is not a program';
  throw new FileError(`${variable} is '${chosen}', which ${fault}`);
}

function isProgram(path: string): boolean {
  try {
    if (fileIdentity(path) === undefined) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
