/**
 * Writes the files that `exports` in package.json names. They hand on the exports of the chunk `library`, which loads
 * like any other, so `import` and `require` give the same classes.
 */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// Importing it would have Node scan its megabytes for exports.
const typescript = createRequire(import.meta.url)('typescript');

/** Joins the declarations of the files that src/index.ts names. A type from any other file is left undefined. */
function declarations() {
  const paths = readFileSync('src/index.ts', 'utf8').matchAll(/ from '\.\/(.+)\.js';$/gm);
  const parts = Array.from(paths, ([, path]) => {
    const fileName = `src/${path}.ts`;
    const options = { fileName, reportDiagnostics: true, compilerOptions: { target: 'es2022' } };
    const { outputText, diagnostics } = typescript.transpileDeclaration(readFileSync(fileName, 'utf8'), options);
    if (diagnostics.length > 0) throw new Error(`${fileName}: ${diagnostics[0].messageText}`);
    return outputText.replace(/^import .*\n/gm, '');
  });
  return parts.join('');
}

export const libraryEntry = {
  name: 'library-entry',
  generateBundle(_, bundle) {
    const names = this.getModuleInfo(bundle['library.cjs'].facadeModuleId).exports;
    const files = {
      'index.cjs': [
        "'use strict';",
        "const library = require('./code-cache.cjs').requireChunk('./library.cjs');",
        ...names.map((name) => `exports.${name} = library.${name};`),
      ].join('\n'),
      'index.js': `export { ${names.join(', ')} } from './index.cjs';`,
      'index.d.cts': declarations().trimEnd(),
      'index.d.ts': "export * from './index.cjs';",
    };
    for (const [fileName, text] of Object.entries(files))
      this.emitFile({ type: 'asset', fileName, source: `${text}\n` });
  },
};
