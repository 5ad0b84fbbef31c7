/** What the package exports is a promise. Change `surface.txt` only to add to it. */
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as library from 'stoa-compiler';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT, run, runOk, temporaryFolder } from '../support/index.js';

const require = createRequire(import.meta.url);

function projectWith(files) {
  const folder = temporaryFolder(files);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/stoa-compiler'));
  return folder;
}

test('the declarations are those promised', () => {
  const declarations = readFileSync(join(ROOT, 'dist/index.d.cts'), 'utf8').replace(/^ *\/\*\*[^]*?\*\/\n/gm, '');
  assert.fixture(declarations, readFileSync(new URL('surface.txt', import.meta.url), 'utf8'));
});

test('import and require give the same classes, with no undeclared members', () => {
  assert.equal({ ...library }, { ...require('stoa-compiler') });
  const members = Object.values(library).map(({ name, prototype }) => [name, ...Object.getOwnPropertyNames(prototype)]);
  assert.equal(members, [
    [
      'LtoCodeGenerator',
      'constructor',
      'warnings',
      'addModule',
      'preserveSymbol',
      'optimize',
      'generateCode',
      'mergedModule',
    ],
    ['LtoModule', 'constructor'],
    ['StoaError', 'constructor'],
  ]);
  assert.throws(() => require('stoa-compiler/dist/compiler.cjs'), /not defined by "exports"/);
});

test('the declarations pass strict checks, without the types of Node', async () => {
  const source = `
    import { LtoCodeGenerator, LtoModule, StoaError, type LtoOptions, type LtoSymbol } from 'stoa-compiler';
    const options: LtoOptions = { level: 's' };
    export const symbols: readonly LtoSymbol[] = new LtoModule(new Uint8Array(), 'empty').symbols;
    export const object: Uint8Array = new LtoCodeGenerator(options).generateCode();
    export const lineOf = (error: unknown) => error instanceof StoaError && error.line;
    // @ts-expect-error
    new LtoCodeGenerator({ level: 4 });`;
  const compilerOptions = { strict: true, noEmit: true, module: 'node16', lib: ['es2020'], types: [] };
  const cwd = projectWith({ 'a.mts': source, 'b.cts': source, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const { status, stdout } = await run(process.execPath, [require.resolve('typescript/bin/tsc')], { cwd });
  assert.equal({ status, stdout }, { status: 0, stdout: '' });
});

test("the manual's example works, prints only its own lines, and leaves V8's flags alone", async () => {
  const [, example] = /```js\n([^]*?)```/.exec(readFileSync(join(ROOT, 'docs/api.md'), 'utf8'));
  const cwd = projectWith({
    'example.mjs': example,
    // The tag is a hash of V8's version and flags.
    'watch.cjs': `const { cachedDataVersionTag } = require('node:v8');
      const before = cachedDataVersionTag();
      process.on('exit', () => console.log(cachedDataVersionTag() === before ? 'same flags' : 'other flags'));`,
    'a.ll': 'declare i32 @answer()\ndefine i32 @main() { %answer = call i32 @answer()\n ret i32 %answer }',
    'b.ll': 'define i32 @answer() { ret i32 42 }',
  });
  const { stdout, stderr } = await runOk(process.execPath, ['-r', './watch.cjs', 'example.mjs', 'a.ll', 'b.ll'], {
    cwd,
  });
  assert.is(stdout + stderr, 'a.ll needs answer\na.ll defines main\nb.ll defines answer\nsame flags\n');
  await runOk('cc', ['program.o', '-o', 'program'], { cwd });
  assert.is((await run(join(cwd, 'program'))).status, 42);
});

test.run();
