/** Runs other programs, and looks after the temporary files that pass between them and stoa. */
import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError, printError, Stream, unfinishedPrefix } from '../driver/files.js';

const FORWARDED_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

const INTERRUPTED = 'stoa: error: interrupted';

/**
 * A handler of signals cannot run while this thread compiles, so it would put off Ctrl-C until the work was done.
 * Instead the signal ends stoa at once, and this script, which waits for its input to close, cleans up.
 */
const SWEEPER = `read -r _; rm -rf -- "$1" "$2"*; echo '${INTERRUPTED}' >&2`;

class Interruption extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super(INTERRUPTED);
  }
}

const children = new Set<ChildProcess>();
let received: NodeJS.Signals | undefined;

function forward(signal: NodeJS.Signals): void {
  received = signal;
  for (const child of children) child.kill(signal);
}

/** Resolves to the exit status. Signals go to the child, so that this process lives to clean up. */
export function execute(path: string, name: string, words: string[], options: SpawnOptions): Promise<number> {
  return new Promise((resolve, reject) => {
    // Before the child starts, or a signal in between would leave it running.
    if (children.size === 0) for (const signal of FORWARDED_SIGNALS) process.on(signal, forward);
    const child = spawn(path, words, { argv0: name, ...options });
    children.add(child);
    const forget = () => {
      children.delete(child);
      if (children.size === 0) for (const signal of FORWARDED_SIGNALS) process.off(signal, forward);
    };
    child.on('error', (error) => {
      forget();
      reject(fileError(`run '${name}'`, error));
    });
    child.on('exit', (status, signal) => {
      forget();
      if (signal === null) return resolve(status ?? 0);
      if (signal === 'SIGINT') received ??= signal;
      if (signal !== received && signal !== 'SIGPIPE') printError(`stoa: '${name}' was ended by ${signal}\n`);
      resolve(128 + constants.signals[signal]);
    });
  });
}

/** Leaves the enclosing `withTemporaryFolder` if a signal came while a child ran. */
export function stopIfInterrupted(): void {
  if (received !== undefined) throw new Interruption(received);
}

/** However `work` ends, the folder goes, and so does any half-written output in `outputFolder`. */
export async function withTemporaryFolder<Result>(
  work: (folder: string) => Promise<Result>,
  outputFolder?: string,
): Promise<Result> {
  const folder = temporaryFolder();
  const sweeper = spawn('/bin/sh', ['-c', SWEEPER, 'stoa', folder, unfinishedPrefix(outputFolder ?? folder)], {
    detached: true,
    stdio: ['pipe', 'ignore', Stream.Error],
  });
  // Without a shell the work can still be done.
  sweeper.on('error', () => undefined);
  let interruption: Interruption | undefined;
  try {
    return await work(folder);
  } catch (error) {
    if (error instanceof Interruption) interruption = error;
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
    if (sweeper.pid !== undefined) sweeper.kill('SIGKILL');
    if (interruption !== undefined) endBy(interruption.signal);
  }
}

/** Shells and make stop only if their child was itself ended by the signal. */
function endBy(signal: NodeJS.Signals): never {
  printError(`${INTERRUPTED}\n`);
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
  process.exit(128 + constants.signals[signal]);
}

function temporaryFolder(): string {
  try {
    return mkdtempSync(join(tmpdir(), 'stoa-'));
  } catch (error) {
    throw fileError(`create a folder in '${tmpdir()}'`, error);
  }
}
