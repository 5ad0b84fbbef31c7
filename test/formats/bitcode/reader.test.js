import { readFileSync, readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { openBitcode, print, verified } from '../../support/in-process.js';
import { findTool, needing, runOk, throughLlvm, toBitcode } from '../../support/index.js';

const INPUTS = new URL('../text/inputs/round-trip/', import.meta.url);

/** LLVM's tools add one where the module has none. */
const withoutLayout = (text) => text.replace(/^target datalayout.*\n/m, '');

for (const name of readdirSync(INPUTS)) {
  needing(
    test,
    'opt',
    'llvm-as',
  )(`${name}: its bitcode reads as the same module`, async () => {
    const text = readFileSync(new URL(name, INPUTS));
    const bitcode = await toBitcode(text);
    // LLVM 22 cannot read back every attribute that it writes.
    const copies = [name === 'attributes.ll' ? text : bitcode, print(openBitcode(bitcode))];
    const [before, after] = await Promise.all(copies.map((copy) => throughLlvm(copy, '-disable-verify')));
    assert.fixture(withoutLayout(after), withoutLayout(before));
  });
}

needing(test, 'clang-14')('a struct may be a member before its own record', async () => {
  const input = 'struct outer; struct inner { struct outer *up; }; struct outer { struct inner in; }; struct inner g;';
  const { bytes } = await runOk(findTool('clang-14'), '-x c -c -emit-llvm -o - -'.split(' '), { input });
  assert.match(print(verified(openBitcode(bytes))), '%struct.outer = type { %struct.inner }');
});

test.run();
