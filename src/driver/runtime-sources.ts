import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileError } from './files.js';

/** The IR and assembly in a folder of `runtime/`. */
export function readRuntimeSources(folder: string): [name: string, text: string][] {
  const root = dirname(createRequire(import.meta.url).resolve('stoa-compiler/package.json'));
  const path = join(root, 'runtime', folder);
  try {
    const names = readdirSync(path).filter((name) => /\.(ll|s)$/.test(name));
    return names.sort().map((name) => [name, readFileSync(join(path, name), 'utf8')]);
  } catch (error) {
    throw fileError(`read '${path}'`, error);
  }
}
