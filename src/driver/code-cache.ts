/**
 * Loads the chunks of the bundle with the bytecode that the build saved for them, so that no thread has to parse the
 * compiler's source. Without a cache for this very build of Node, they load as usual.
 */
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

type ChunkFunction = (exports: object, require: (name: string) => unknown, __filename: string) => void;

const FOLDER = fileURLToPath(new URL('.', import.meta.url));

/** V8 checks only its version and flags, but bytecode also depends on how the executable was built. */
const NODE_BUILD = `${process.version}-${process.arch}-${statSync(process.execPath, { throwIfNoEntry: false })?.size}`;

const loaded = new Map<string, object>();
const requireOutside = createRequire(import.meta.url);

export function cachePath(chunkPath: string): string {
  return `${chunkPath}.${NODE_BUILD}.cache`;
}

export function compileChunk(path: string, cachedData?: Buffer): Script {
  const source = `(function (exports, require, __filename) {${readFileSync(path).toString()}\n})`;
  return new Script(source, { filename: path, cachedData });
}

/** Stands in for `require` within the bundle. */
export function requireChunk(name: string): unknown {
  if (!name.startsWith('./')) return requireOutside(name);
  return name.startsWith('./lazy-') ? standInFor(name) : loadChunk(name);
}

/** An object that takes on the exports of a chunk when it is first asked for one. */
function standInFor(name: string): object {
  const loader = new Proxy(
    {},
    {
      get: (_, key, standIn: object): unknown => {
        const exports = loadChunk(name);
        Object.setPrototypeOf(standIn, exports);
        return Reflect.get(exports, key);
      },
    },
  );
  return Object.create(loader) as object;
}

function loadChunk(name: string): object {
  let exports = loaded.get(name);
  if (exports === undefined) {
    loaded.set(name, (exports = {}));
    const path = join(FOLDER, name);
    (compileChunk(path, readCache(path)).runInThisContext() as ChunkFunction)(exports, requireChunk, path);
  }
  return exports;
}

function readCache(chunkPath: string): Buffer | undefined {
  try {
    return readFileSync(cachePath(chunkPath));
  } catch {
    return undefined;
  }
}
