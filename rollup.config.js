/** Bundles the output of `tsc` as CommonJS, which Node starts sooner than ES modules. */
import { chmodSync, rmSync } from 'node:fs';

const ENUM = /^((?:export )?var (\w+));\n\(function \(\2\) \{\n([^]*?)^\}\)\(\2 \|\| \(\2 = \{\}\)\);/gm;

/** `tsc` inlines the members of const enums, but builds their objects in a way that looks like a side effect. */
const dropUnusedEnums = {
  name: 'drop-unused-enums',
  transform: (code) => code.replace(ENUM, '$1 = /*#__PURE__*/ (function ($2) {\n$3    return $2;\n})({});'),
};

const distribution = {
  name: 'distribution',
  renderStart: () => rmSync('dist', { recursive: true, force: true }),
  writeBundle: () => chmodSync('dist/stoa.cjs', 0o755),
};

export default {
  input: { stoa: 'build/cli/main.js', worker: 'build/driver/worker.js' },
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
    externalLiveBindings: false,
    hoistTransitiveImports: false,
  },
};
