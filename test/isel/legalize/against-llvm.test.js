import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing, run, runOk, temporaryFolder } from '../../support/index.js';
import { DRIVER, VECTORS, byLlvm, byStoa, expectAgreement, seeded } from './agreement.js';
import { ALL_VECTORS, NARROW, legalizeFor } from './imaginary-targets.js';
import { NATIVE_VECTORS, generateNativeCases } from './native-vectors.js';
import { generateCalls, generateCases, moduleOf, shape } from './operations.js';

const SCALARS = [1, 3, 24, 33, 65, 128, 129, 256, 600, 'fp128', 'x86_fp80'].map((element) => shape(0, element));

/** Links objects, or promises of them, and returns one hash for each case that finished. */
async function hashes(...objects) {
  const program = join(temporaryFolder(), 'program');
  await runOk('cc', ['-O2', DRIVER, ...(await Promise.all(objects)), '-lm', '-o', program]);
  return (await run(program)).stdout.split('\n');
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
