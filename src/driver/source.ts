/** Reads input files straight into shared memory, where every thread can parse them. */
import { closeSync, openSync, read, readSync, statSync } from 'node:fs';
import { sharedCopy } from '../arena/columns.js';
import { SIGNATURE_SIZE, sizeAsText } from './density.js';
import { FileError, fileError, identityOf, Stream, whenReady } from './files.js';

export interface Source {
  path: string;
  size: number;
  /** Its size as text, by which work is divided. */
  weight: number;
  /** Its first bytes. */
  start: Uint8Array;
  /** As `fileIdentity` gives it. */
  identity?: string;
  /** All of a pipe or device, whose size is known only once it has been read. */
  contents?: Uint8Array;
}

/** Offsets into a source are signed 32-bit integers. */
const MAXIMUM_SIZE = 2 ** 31 - 2;

/** Untouched room is free, and growing is not. */
const FIRST_STREAM_CAPACITY = 1 << 26;

const PAGE_SIZE = 4096;

/** A `Buffer`, because its `indexOf` is several times faster. */
export function sharedBytes(length: number): Uint8Array {
  return Buffer.from(new SharedArrayBuffer(length));
}

export function findSource(path: string): Source {
  try {
    const stats = path === '-' ? undefined : statSync(path, { bigint: true });
    if (stats?.isDirectory()) throw new FileError('this is a directory; name the files in it');
    if (stats?.isFile() && stats.size > 0) {
      const start = new Uint8Array(SIGNATURE_SIZE);
      withFile(path, (descriptor) => readSync(descriptor, start));
      const size = checkedSize(Number(stats.size));
      return { path, size, weight: sizeAsText(start, size), start, identity: identityOf(stats) };
    }
    const contents = path === '-' ? readStream(Stream.Input) : withFile(path, readStream);
    return { path, size: contents.length, weight: sizeAsText(contents, contents.length), start: contents, contents };
  } catch (error) {
    throw fileError('read the file', error);
  }
}

/** Reads a file on one of Node's own threads. If that fails, so will the ordinary reading, which then says why. */
export function readAhead({ path, size }: Source): Promise<Uint8Array | undefined> {
  return new Promise((resolve) => {
    const descriptor = openSync(path, 'r');
    const bytes = sharedBytes(size);
    read(descriptor, bytes, 0, size, 0, (error, count) => {
      closeSync(descriptor);
      resolve(error === null && count === size ? bytes : undefined);
    });
  }).catch(() => undefined) as Promise<Uint8Array | undefined>;
}

export function readWhole({ path, size, contents }: Source): Uint8Array {
  if (contents !== undefined) return contents;
  const bytes = sharedBytes(size);
  readRange(path, bytes, 0, size);
  return bytes;
}

/** Fills `bytes[start]` to `bytes[end - 1]` from the same place in the file, counted from `origin`. */
export function readRange(path: string, bytes: Uint8Array, start: number, end: number, origin = 0): void {
  try {
    withFile(path, (descriptor) => {
      for (let offset = start; offset < end;) {
        const count = readSync(descriptor, bytes, offset, end - offset, origin + offset);
        if (count === 0) throw new FileError('the file shrank while it was being read');
        offset += count;
      }
    });
  } catch (error) {
    throw fileError('read the file', error);
  }
  // In a virtual machine, a page that only the kernel has written can fault again when the parser first reads it.
  // Touching it now moves that cost, 1.5 ms a MB, from the one thread that scans the module to all that read it.
  for (let offset = start; offset < end; offset += PAGE_SIZE) Atomics.load(bytes, offset);
}

function withFile<Result>(path: string, use: (descriptor: number) => Result): Result {
  const descriptor = openSync(path, 'r');
  try {
    return use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function readStream(descriptor: number): Uint8Array {
  let bytes = sharedBytes(FIRST_STREAM_CAPACITY);
  for (let length = 0; ;) {
    if (length === bytes.length) bytes = sharedCopy(bytes, length, Math.min(length * 4, MAXIMUM_SIZE + 1));
    const count = whenReady(() => readSync(descriptor, bytes, length, bytes.length - length, null));
    if (count === 0) return bytes.subarray(0, length);
    length = checkedSize(length + count);
  }
}

export function checkedSize(size: number): number {
  if (size > MAXIMUM_SIZE) throw new FileError('an input of 2 GiB or more is not supported');
  return size;
}

/** For messages. */
export function displayName(path: string): string {
  return path === '-' ? '<stdin>' : path;
}
