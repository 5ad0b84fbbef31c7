import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, run, runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { ALL_VECTORS, NARROW, legalizeFor } from './imaginary-targets.js';
import { NATIVE_VECTORS, generateNativeCases } from './native-vectors.js';
import { generateCalls, generateCases, moduleOf, shape } from './operations.js';

const DRIVER = fileURLToPath(new URL('inputs/run-cases.c', import.meta.url));

const SCALARS = [1, 3, 24, 33, 65, 128, 129, 256, 600, 'fp128', 'x86_fp80'].map((element) => shape(0, element));
const VECTORS = [
  [1, [1, 32, 'double']],
  [2, [1, 8, 32, 64, 128, 'float', 'double']],
  [3, [1, 8, 24, 64, 'float']],
  [4, [1, 5, 16, 24, 32, 64, 'float', 'half']],
  [6, [16, 32]],
  [8, [1, 8, 32, 'float']],
  [16, [1, 8]],
  [32, [1, 8]],
].flatMap(([count, elements]) => elements.map((element) => shape(count, element)));

function seeded(state = Number(process.env.STOA_SEED ?? 1)) {
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

async function compile(source, command) {
  const folder = temporaryFolder({ 'in.ll': source });
  await command([join(folder, 'in.ll'), '-O0', '-o', join(folder, 'out.o')]);
  return join(folder, 'out.o');
}

const LLC_FLAGS = ['-fast-isel=false', '-filetype=obj', '-relocation-model=pic'];
const byLlvm = (source) => compile(source, (args) => runOk(findTool('llc'), [...LLC_FLAGS, ...args]));
const byStoa = (source) => compile(source, (args) => stoaOk(['compile', ...args]));

/** Links objects, or promises of them, and returns one hash for each case that finished. */
async function hashes(...objects) {
  const program = join(temporaryFolder(), 'program');
  await runOk('cc', ['-O2', DRIVER, ...(await Promise.all(objects)), '-lm', '-o', program]);
  return (await run(program)).stdout.split('\n');
}

async function expectAgreement(cases, ours, oracle, ignored = new Set()) {
  const [actual, expected] = await Promise.all([ours, oracle]);
  assert.is(expected.length, cases.length + 1, 'the oracle did not finish');
  const wrong = cases.filter((_, index) => actual[index] !== expected[index] && !ignored.has(`@case${index}`));
  const names = wrong.slice(0, 20).map(({ name }) => name);
  assert.is(wrong.length, 0, `${names.join('\n')}\n\n${wrong[0]?.body}`);
}

const withLlvm = needing(test, 'llc');

for (const [name, types, imaginary] of [
  ['scalars', SCALARS, NARROW],
  ['vectors', VECTORS, ALL_VECTORS],
]) {
  const cases = generateCases(types, seeded());
  let oracle;
  const expected = () => (oracle ??= hashes(byLlvm(moduleOf(cases))));

  withLlvm(`operations on ${name} of illegal types compute what LLVM's do`, async () => {
    await expectAgreement(cases, hashes(byStoa(moduleOf(cases))), expected());
  });

  withLlvm(`operations on ${name} keep their meaning when other types and operations are legal`, async () => {
    const { text, spoiled } = legalizeFor(imaginary, moduleOf(cases));
    assert.ok(spoiled.size < cases.length / 5);
    await expectAgreement(cases, hashes(byLlvm(text)), expected(), spoiled);
  });
}

withLlvm("operations on whole vector registers compute what LLVM's do, with and without SSE4.2", async () => {
  const cases = [...generateCases(NATIVE_VECTORS, seeded()), ...generateNativeCases(seeded())];
  const expected = hashes(byLlvm(moduleOf(cases)));
  for (const attributes of ['', '"target-cpu"="x86-64-v2"']) {
    await expectAgreement(cases, hashes(byStoa(moduleOf(cases, '', attributes))), expected);
  }
});

withLlvm("values of illegal types pass to and from LLVM's code", async () => {
  const { cases, declarations, callees } = generateCalls([...SCALARS, ...VECTORS, shape(2, 'ptr')], seeded());
  const callers = moduleOf(cases, declarations);
  const [theirCallers, theirCallees] = [byLlvm(callers), byLlvm(callees)];
  const expected = hashes(theirCallers, theirCallees);
  await expectAgreement(cases, hashes(byStoa(callers), theirCallees), expected);
  await expectAgreement(cases, hashes(theirCallers, byStoa(callees)), expected);
});

test.run();
