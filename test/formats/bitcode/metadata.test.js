import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readBitcode } from '../../../build/formats/bitcode/reader.js';
import { InputError } from '../../../build/ir/errors.js';
import { findTool, needing, runOk, temporaryFolder } from '../../support/index.js';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const read = (bytes) => readBitcode(bytes, { keepNames: true }).module;
const print = (module) => new TextDecoder().decode(printModule(module));

async function makeBitcode(tool, args) {
  const path = join(temporaryFolder(), 'module.bc');
  await runOk(findTool(tool), [...args, '-o', path]);
  return path;
}

const assemble = (name) => makeBitcode('llvm-as', ['-disable-verify', pathOf(`../text/inputs/round-trip/${name}`)]);
const compile = (clang, level) => makeBitcode(clang, ['-c', '-emit-llvm', '-g', level, pathOf('inputs/debug.cpp')]);

async function throughLlvm(path, input) {
  const flags = ['-S', '-disable-verify', '-disable-auto-upgrade-debug-info'];
  const { stdout } = await runOk(findTool('opt'), [...flags, path], { input });
  return stdout.replace(/^; ModuleID.*\n| +; preds = .*/gm, '');
}

async function assertSameAsLlvm(path) {
  const module = read(readFileSync(path));
  const text = print(module);
  assert.fixture(await throughLlvm('-', text), await throughLlvm(path));
  assert.fixture(print(module), text, 'loading the bodies again changes nothing');
}

for (const name of ['debug-nodes.ll', 'debug-records.ll']) {
  needing(
    test,
    'llvm-as',
    'opt',
  )(`${name} reads as it does in LLVM`, async () => assertSameAsLlvm(await assemble(name)));
}

for (const level of ['-O0', '-O2']) {
  needing(
    test,
    'clang',
    'opt',
  )(`C++ at ${level} reads as it does in LLVM`, async () => {
    await assertSameAsLlvm(await compile('clang', level));
  });
}

for (const clang of ['clang-14', 'clang-19']) {
  needing(
    test,
    clang,
    'opt',
  )(`debug information from ${clang} stays valid`, async () => {
    const input = print(read(readFileSync(await compile(clang, '-O2'))));
    const { stdout, stderr } = await runOk(findTool('opt'), ['-S'], { input });
    assert.is(stderr, '');
    assert.match(stdout, /#dbg_value\(!DIArgList\(i32 %/);
    assert.match(stdout, 'name: "Least", value: -9223372036854775808');
  });
}

needing(test, 'llvm-as')('damaged metadata is read or refused, and never crashes the reader', async () => {
  const bytes = readFileSync(await assemble('debug-nodes.ll'));
  let refusals = 0;
  for (let index = 0; index < bytes.length; index += 3) {
    const damaged = Uint8Array.from(bytes);
    damaged[index] ^= 1 << (index % 8);
    try {
      read(damaged);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refusals++;
    }
  }
  assert.ok(refusals > 0);
});

test.run();
