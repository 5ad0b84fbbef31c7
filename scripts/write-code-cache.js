/** Saves the bytecode of the chunks named. It is a process of its own because V8's flags must be set at the start. */
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { cachePath, compileChunk } from '../build/driver/code-cache.js';
import { setV8Flags } from '../build/driver/v8-flags.js';

setV8Flags();
for (const path of process.argv.slice(2).map((name) => resolve(name))) {
  // Compile every function now, but save the result under the flags that it will be loaded with.
  setFlagsFromString('--no-lazy');
  const script = compileChunk(path);
  setFlagsFromString('--lazy');
  writeFileSync(cachePath(path), script.createCachedData());
}
