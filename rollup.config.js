/** Bundles the output of `tsc` as CommonJS, which Node starts sooner than ES modules. */
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { transformSync } from 'esbuild';
import { bindImports, inlineNumbers, stampBuild } from './scripts/bundle-plugins.js';
import { libraryEntry } from './scripts/library-entry.js';

/** Node itself loads these chunks, and they load the rest. */
const LOADERS = ['stoa', 'worker-start', 'code-cache'];

/**
 * Each chunk costs a millisecond to open, so a compile has only two. A chunk takes the modules that its pattern names
 * and all that they import, unless an earlier chunk has them or a later one names them. One whose name starts with
 * `lazy-` is loaded when an export of it is first used, so no module may use one while it is being initialized.
 */
const CHUNKS = [
  ['code-cache', /driver\/code-cache\.js/],
  ['front', /cli\/(main|compile)\.js/],
  ['compiler', /driver\/compile-thread\.js|x86-64\/padding\.js/],
  ['lazy-aarch64-assembler', /aarch64\/(assembler\/|forms\.generated)/],
  ['lazy-thumb-assembler', /thumb\/(assembler\/|forms\.generated)/],
  ['lazy-aie2-assembler', /^targets\/aie2\/assembler\//],
  ['lazy-aarch64-optimizer', /^targets\/aarch64\/(late\/|optimizing-stages|scheduling)/],
  ['lazy-aarch64', /^targets\/aarch64\/(?!assembler\/|inline\/|forms|hardening)/],
  ['lazy-aarch64-inline', /^targets\/aarch64\/inline\//],
  ['lazy-thumb-optimizer', /^targets\/thumb\/optimizing-stages/],
  ['lazy-thumb', /^targets\/thumb\/(?!assembler\/|inline\/|forms|linking)/],
  ['lazy-thumb-inline', /^targets\/thumb\/inline\//],
  ['lazy-aie2-optimizer', /^targets\/aie2\/optimizing-stages/],
  ['lazy-aie2', /^targets\/aie2\/(?!assembler\/|simulator\/|view\/|runtime|linking)|^sched\/exposed\//],
  ['lazy-debug', /^(mir\/debug|object\/dwarf)\//],
  ['lazy-printer', /formats\/text\/printer\.js/],
  ['lazy-bitcode', /formats\/bitcode\/reader\.js/],
  ['lazy-flat-reader', /formats\/flat\/reader\.js/],
  ['lazy-flat-writer', /formats\/flat\/writer\.js/],
  [
    'lazy-optimizer',
    /^(analysis|passes)\/(?!profile\/)|\/(late|prepare|optimized)\/(?!measured-)|\/(optimizer|optimizing-stages|slot-sharing|machine-flow)\.js/,
  ],
  ['lazy-stack-hardening', /^isel\/hardening\//],
  ['lazy-protection', /^targets\/[^/]+\/hardening\.js/],
  ['lazy-devirtualization', /^lto\/devirtualization\//],
  ['lazy-scheduler', /^sched\/|\/scheduling(\.generated)?\.js/],
  ['lazy-inline-assembly', /targets\/[^/]+\/inline\//],
  ['lazy-assembler', /mc\/|targets\/[^/]+\/(assembler\/|forms\.generated)/],
  [
    'lazy-vectors',
    /select\/vectors\/|vector-patterns|legalize\/(shuffles|vectors|vector-bit-casts|expand\/(vectors|constrained))\.js/,
  ],
  ['lazy-record-mover', /^lto\/link-records\.js/],
  ['lazy-profile-basics', /^profile\/(summary|names|md5)\.js/],
  ['lazy-profile-guided', /^passes\/profile\/|\/measured-placement\.js/],
  ['lazy-probes', /^profile\/probes\/(lifted|identity|descriptors)|(machine|pseudo)-probes\.js/],
  ['lazy-profile', /^driver\/profile-/],
];

let chunkByModule;

function assignChunks({ getModuleIds, getModuleInfo }) {
  const chunks = new Map();
  for (const id of getModuleIds()) {
    const name = CHUNKS.find(([, pattern]) => pattern.test(relative('build', id)))?.[0];
    if (name !== undefined && !getModuleInfo(id).isExternal) chunks.set(id, name);
  }
  for (const [name] of CHUNKS) {
    // Iterating over a map also visits what is added meanwhile.
    for (const [id, chunk] of chunks) {
      if (chunk !== name) continue;
      for (const imported of getModuleInfo(id).importedIds) {
        if (!chunks.has(imported) && !getModuleInfo(imported).isExternal) chunks.set(imported, name);
      }
    }
  }
  return chunks;
}

const ENUM = /^((?:export )?var (\w+));\n\(function \(\2\) \{\n([^]*?)^\}\)\(\2 \|\| \(\2 = \{\}\)\);/gm;

/** `tsc` inlines the members of const enums, but builds their objects in a way that looks like a side effect. */
const dropUnusedEnums = {
  name: 'drop-unused-enums',
  transform: (code) => code.replace(ENUM, '$1 = /*#__PURE__*/ (function ($2) {\n$3    return $2;\n})({});'),
};

/** Every thread reads the source of a chunk even when it has the bytecode. `STOA_READABLE=1` keeps it readable. */
const minify = {
  name: 'minify',
  // Users see the names of the library's classes.
  renderChunk: (code, { name }) =>
    process.env.STOA_READABLE || name === 'library'
      ? null
      : transformSync(code, { minifyWhitespace: true, minifyIdentifiers: true, format: 'cjs' }).code,
};

const distribution = {
  name: 'distribution',
  renderStart: () => rmSync('dist', { recursive: true, force: true }),
  writeBundle(_, bundle) {
    chmodSync('dist/stoa.cjs', 0o755);
    // rustc and CMAKE_C_COMPILER want a compiler that is one word.
    for (const name of ['cc', 'c++']) {
      const script = `#!/usr/bin/env node\nprocess.argv.splice(2, 0, '${name}');\nrequire('./stoa.cjs');\n`;
      writeFileSync(`dist/stoa-${name}.cjs`, script, { mode: 0o755 });
    }
    const chunks = Object.values(bundle).filter(({ type, name }) => type === 'chunk' && !LOADERS.includes(name));
    execFileSync(process.execPath, [
      'scripts/write-code-cache.js',
      ...chunks.map(({ fileName }) => `dist/${fileName}`),
    ]);
  },
};

export default {
  input: {
    stoa: 'build/cli/start.js',
    front: 'build/cli/main.js',
    'worker-start': 'build/driver/worker-start.js',
    worker: 'build/driver/worker.js',
    library: 'build/index.js',
  },
  preserveEntrySignatures: 'allow-extension',
  external: [/^node:/, 'piscina', 'flatbuffers'],
  plugins: [stampBuild, dropUnusedEnums, inlineNumbers, bindImports, minify, libraryEntry, distribution],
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
    manualChunks: (id, graph) => (chunkByModule ??= assignChunks(graph)).get(id),
    onlyExplicitManualChunks: true,
  },
};
