/** Files and standard streams. All is synchronous, works on any thread, and fails with a `FileError`. */
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

export const enum Stream {
  Input,
  Output,
  Error,
}

export class FileError extends Error {}

/** Names for a file that is already open. Renaming another over it would cut off whoever holds it. */
const DESCRIPTOR_PATH = /^\/(dev\/(stdout$|stderr$|fd\/)|proc\/)/;

/** The most chunks that one system call takes. */
const MAXIMUM_CHUNKS = 1024;

/** `action` completes "cannot ...". */
export function fileError(action: string, cause: unknown): FileError {
  if (cause instanceof FileError) return cause;
  const { message, code } = cause as NodeJS.ErrnoException;
  const reason = /^E\w+: ([^,]+)/.exec(message)?.[1] ?? (code === 'ENOENT' ? 'not found' : message);
  return new FileError(`cannot ${action}: ${reason}`);
}

export function printOutput(text: string): void {
  writeOutput('-', [Buffer.from(text)]);
}

export function printError(text: string): void {
  try {
    writeChunks(Stream.Error, [Buffer.from(text)]);
  } catch {
    // There is nowhere left to complain; the exit status still tells.
  }
}

export function isTerminal(stream: Stream): boolean {
  // Loading `tty` takes milliseconds, and few runs ask.
  return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(stream);
}

/** The same for all names of one regular file, and undefined for anything else. */
export function fileIdentity(path: string): string | undefined {
  try {
    const stats = path === '-' ? undefined : fs.statSync(path, { bigint: true, throwIfNoEntry: false });
    return stats?.isFile() ? identityOf(stats) : undefined;
  } catch {
    return undefined;
  }
}

export function identityOf({ dev, ino }: fs.BigIntStats): string {
  return `${dev}:${ino}`;
}

export function createFolder(path: string): void {
  try {
    fs.mkdirSync(path, { recursive: true });
  } catch (error) {
    throw fileError(`create the folder '${path}'`, error);
  }
}

/** A regular file is replaced in one step, or left as it was. Devices, pipes and `-` are written in place. */
export function writeOutput(path: string, chunks: Uint8Array[]): void {
  try {
    if (path === '-') return writeChunks(Stream.Output, chunks);
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing === undefined) replaceFile(path, chunks);
    else if (existing.isFile() && !DESCRIPTOR_PATH.test(path)) replaceFile(fs.realpathSync.native(path), chunks);
    else writeAndClose(fs.openSync(path, 'w'), chunks);
  } catch (error) {
    throw fileError(path === '-' ? 'write to standard output' : `write '${path}'`, error);
  }
}

/** For a file that nobody looks at yet. Errors speak of it as `shownPath`. */
export function writeNewFile(path: string, bytes: Uint8Array, shownPath: string): void {
  try {
    writeAndClose(fs.openSync(path, 'wx'), [bytes]);
  } catch (error) {
    throw fileError(`write '${shownPath}'`, error);
  }
}

export function hasContent(path: string, bytes: Uint8Array): boolean {
  try {
    return fs.statSync(path, { throwIfNoEntry: false })?.size === bytes.length && fs.readFileSync(path).equals(bytes);
  } catch {
    return false;
  }
}

/** How the paths start of the outputs that this process is still writing in a folder. */
export function unfinishedPrefix(folder: string): string {
  return join(folder, `.stoa-${process.pid}-`);
}

function replaceFile(path: string, chunks: Uint8Array[]): void {
  const temporary = `${unfinishedPrefix(dirname(path))}${Math.random().toString(36).slice(2)}.tmp`;
  const descriptor = fs.openSync(temporary, 'wx');
  try {
    writeAndClose(descriptor, chunks);
    fs.renameSync(temporary, path);
  } catch (error) {
    fs.rmSync(temporary, { force: true });
    throw error;
  }
}

function writeAndClose(descriptor: number, chunks: Uint8Array[]): void {
  try {
    writeChunks(descriptor, chunks);
  } finally {
    fs.closeSync(descriptor);
  }
}

function writeChunks(descriptor: number, chunks: Uint8Array[]): void {
  const pending = chunks.filter((chunk) => chunk.length > 0);
  for (let next = 0; next < pending.length;) {
    let written = whenReady(() => fs.writevSync(descriptor, pending.slice(next, next + MAXIMUM_CHUNKS)));
    while (next < pending.length && written >= pending[next].length) written -= pending[next++].length;
    if (written > 0) pending[next] = pending[next].subarray(written);
  }
}

/** Repeats a read or write until it goes through, for another process may have made the pipe non-blocking. */
export function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}
