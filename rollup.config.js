/** Bundles the output of `tsc` as CommonJS, which Node starts sooner than ES modules. */
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync } from 'node:fs';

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
    const chunks = Object.values(bundle).filter(({ name }) => !LOADERS.includes(name));
    execFileSync(process.execPath, [
      'scripts/write-code-cache.js',
      ...chunks.map(({ fileName }) => `dist/${fileName}`),
    ]);
  },
};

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
