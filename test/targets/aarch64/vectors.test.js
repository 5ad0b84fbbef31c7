import { join } from 'node:path';
import { test } from 'uvu';
import { DRIVER, VECTORS, byLlvm, byStoa, expectAgreement, seeded } from '../../isel/legalize/agreement.js';
import { NATIVE_VECTORS, generateNativeCases } from '../../isel/legalize/native-vectors.js';
import { generateCases, moduleOf } from '../../isel/legalize/operations.js';
import { AARCH64, needing, runOk, temporaryFolder } from '../../support/index.js';
import { generateNeonCases } from './neon-cases.js';

let driver;

async function compileDriver() {
  const object = join(temporaryFolder(), 'driver.o');
  await runOk(AARCH64.cc, ['-O2', '-c', DRIVER, '-o', object]);
  return object;
}

/** One for each case that finished. */
async function hashes(object) {
  const program = join(temporaryFolder(), 'program');
  const objects = await Promise.all([(driver ??= compileDriver()), object]);
  await runOk(AARCH64.cc, [...objects, '-lm', '-o', program]);
  return (await AARCH64.run(program)).stdout.split('\n');
}

for (const [name, levels, cases] of [
  ['NEON intrinsics', ['-O0', '-O2'], generateNeonCases(seeded())],
  [
    'operations on whole registers',
    ['-O2'],
    [...generateCases(NATIVE_VECTORS, seeded()), ...generateNativeCases(seeded())],
  ],
  ['operations on vectors of illegal types', ['-O0'], generateCases(VECTORS, seeded())],
]) {
  needing(
    test,
    'llc',
    ...AARCH64.tools,
  )(`${name} compute what LLVM's do`, async () => {
    const source = moduleOf(cases, '', '', 'aarch64');
    const expected = hashes(byLlvm(source));
    for (const level of levels) await expectAgreement(cases, hashes(byStoa(source, level)), expected);
  });
}

test.run();
