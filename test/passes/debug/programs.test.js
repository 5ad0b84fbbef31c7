import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const folder = temporaryFolder();
const withTools = needing(test, 'clang', 'llvm-objdump', 'llvm-dwarfdump');

async function frontEnd(name, debug) {
  const output = join(folder, `${name}${debug}.ll`);
  const flags = ['--target=x86_64-linux-gnu', '-O2', debug, '-Xclang', '-disable-llvm-passes', '-S', '-emit-llvm'];
  await runOk(findTool('clang'), [...flags, join(ROOT, 'test/passes/debug/inputs', `${name}.c`), '-o', output]);
  return output;
}

async function machineCode(input, level) {
  const object = join(folder, 'code.o');
  await stoaOk(['compile', level, input, '-o', object]);
  return (await runOk(findTool('llvm-objdump'), ['-dr', object])).stdout;
}

withTools('-g changes no machine code', async () => {
  const [described, plain] = await Promise.all(['-g', '-g0'].map((debug) => frontEnd('work', debug)));
  for (const level of ['-O0', '-O2']) {
    const code = await machineCode(plain, level);
    assert.match(code, '<walk>:');
    assert.fixture(await machineCode(described, level), code);
  }
});

withTools('an imported function brings its scopes, but not the variables of its unit', async () => {
  await stoaOk(['lto', '-O2', await frontEnd('main', '-g'), await frontEnd('work', '-g'), '--out-dir', folder]);
  const { stdout } = await runOk(findTool('llvm-dwarfdump'), [join(folder, 'main-g.o')]);
  assert.match(stdout, /DW_TAG_inlined_subroutine\s+DW_AT_abstract_origin.*"scaled"/);
  assert.match(stdout, '"factor"');
  assert.not.match(stdout, '"calls"');
});

withTools('the scanners of nodes and declarations read what the parser does', async () => {
  // Only a long text has its bodies scanned.
  const text = readFileSync(await frontEnd('work', '-g'), 'utf8') + `;${' '.repeat(300_000)}\n`;
  const respelled = text.replace(/^(!\d+) = /gm, '$1  = ').replaceAll('#dbg_declare(', '#dbg_declare( ');
  const print = async (source) => {
    writeFileSync(join(folder, 'text.ll'), source);
    return (await stoaOk(['opt', '-passes=verify', '-S', join(folder, 'text.ll'), '-o', '-'])).stdout;
  };
  const [scanned, parsed] = [await print(text), await print(respelled)];
  assert.match(parsed, '#dbg_declare(');
  assert.fixture(scanned, parsed);
});

test.run();
