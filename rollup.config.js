/** Bundles the output of `tsc` as CommonJS, which Node starts sooner than ES modules. */
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { cachePath, compileChunk } from './build/driver/code-cache.js';

/** Node itself loads these chunks, and they load the rest. */
const LOADERS = ['stoa', 'worker-start', 'code-cache'];

const ENUM = /^((?:export )?var (\w+));\n\(function \(\2\) \{\n([^]*?)^\}\)\(\2 \|\| \(\2 = \{\}\)\);/gm;

/** `tsc` inlines the members of const enums, but builds their objects in a way that looks like a side effect. */
const dropUnusedEnums = {
  name: 'drop-unused-enums',
  transform: (code) => code.replace(ENUM, '$1 = /*#__PURE__*/ (function ($2) {\n$3    return $2;\n})({});'),
};

const distribution = {
  name: 'distribution',
  renderStart: () => rmSync('dist', { recursive: true, force: true }),
  writeBundle(_, bundle) {
    chmodSync('dist/stoa.cjs', 0o755);
    for (const { name, fileName } of Object.values(bundle)) {
      if (!LOADERS.includes(name)) writeCodeCache(resolve('dist', fileName));
    }
  },
};

function writeCodeCache(path) {
  // Compile every function now, but save the result under the flags that it will be loaded with.
  setFlagsFromString('--no-lazy');
  const script = compileChunk(path);
  setFlagsFromString('--lazy');
  writeFileSync(cachePath(path), script.createCachedData());
}

export default {
  input: {
    stoa: 'build/cli/start.js',
    main: 'build/cli/main.js',
    'worker-start': 'build/driver/worker-start.js',
    worker: 'build/driver/worker.js',
  },
  external: [/^node:/, 'piscina'],
  plugins: [dropUnusedEnums, distribution],
  onwarn(warning, warn) {
    if (warning.code === 'UNRESOLVED_IMPORT') throw new Error(warning.message);
    warn(warning);
  },
  output: {
    dir: 'dist',
    format: 'cjs',
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    generatedCode: 'es2015',
    dynamicImportInCjs: false,
    interop: 'esModule',
    externalLiveBindings: false,
    hoistTransitiveImports: false,
  },
};
