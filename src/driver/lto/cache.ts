/**
 * A folder of entries named by the hash of all that went into them. It needs no lock: an entry appears whole, by a
 * rename, and two builds that write the same one write the same bytes. Each ends with a hash of its name and content,
 * so one that was damaged reads as missing.
 */
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { BUILD_ID } from '../build-id.js';
import { writeOutput } from '../files.js';

type Hashable = string | ArrayBufferView;

export const DEFAULT_CACHE_BYTES = 2 ** 30;

const DIGEST_SIZE = 32;
const ENTRY_NAME = /^stoa-[0-9a-f]{64}$/;
const UNFINISHED_NAME = /^\.stoa-\d+-\w*\.tmp$/;
/** The time of an entry's last use is kept no more exactly than this. */
const USE_GRAIN_MS = 60_000;
/** What has been unfinished for so long was left by a build that was killed. */
const ABANDONED_MS = 3_600_000;

function digestOf(parts: Hashable[]): Buffer {
  const hash = createHash('sha256');
  // The lengths keep one part from running into the next.
  hash.update(
    Float64Array.from(parts, (part) => (typeof part === 'string' ? Buffer.byteLength(part) : part.byteLength)),
  );
  for (const part of parts) hash.update(part as string | Uint8Array);
  return hash.digest();
}

export function hashOf(content: Hashable): string {
  return digestOf([content]).toString('hex');
}

export function keyOf(kind: string, parts: Hashable[]): string {
  return digestOf([`${BUILD_ID} ${kind} ${parts.length}`, ...parts]).toString('hex');
}

export class Cache {
  constructor(private readonly folder: string) {}

  /** The bytes start on a whole word. */
  get(key: string): Uint8Array | undefined {
    let descriptor;
    try {
      descriptor = fs.openSync(this.pathOf(key), 'r');
      const { size, mtimeMs } = fs.fstatSync(descriptor);
      const bytes = new Uint8Array(size);
      if (size < DIGEST_SIZE || fs.readSync(descriptor, bytes) !== size) return undefined;
      const content = bytes.subarray(0, size - DIGEST_SIZE);
      if (!digestOf([key, content]).equals(bytes.subarray(content.length))) return undefined;
      if (Date.now() - mtimeMs > USE_GRAIN_MS) markUsed(descriptor);
      return content;
    } catch {
      return undefined;
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }

  put(key: string, content: Uint8Array): void {
    writeOutput(this.pathOf(key), [content, digestOf([key, content])]);
  }

  /** Removes the entries longest unused until the rest fit. It touches no file that it could not have made. */
  prune(mostBytes: number): void {
    const entries: { path: string; size: number; used: number }[] = [];
    let total = 0;
    for (const name of fs.readdirSync(this.folder)) {
      const isEntry = ENTRY_NAME.test(name);
      if (!isEntry && !UNFINISHED_NAME.test(name)) continue;
      const path = `${this.folder}/${name}`;
      // Another build may be pruning too.
      const stats = fs.statSync(path, { throwIfNoEntry: false });
      if (stats === undefined) continue;
      if (isEntry) {
        entries.push({ path, size: stats.size, used: stats.mtimeMs });
        total += stats.size;
      } else if (Date.now() - stats.mtimeMs > ABANDONED_MS) fs.rmSync(path, { force: true });
    }
    if (total > mostBytes) entries.sort((first, second) => second.used - first.used);
    while (total > mostBytes) {
      const { path, size } = entries.pop()!;
      fs.rmSync(path, { force: true });
      total -= size;
    }
  }

  private pathOf(key: string): string {
    return join(this.folder, `stoa-${key}`);
  }
}

function markUsed(descriptor: number): void {
  try {
    fs.futimesSync(descriptor, new Date(), new Date());
  } catch {
    // The entry may be another user's. It will only be pruned sooner.
  }
}
