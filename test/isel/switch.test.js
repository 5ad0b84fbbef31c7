import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoaOk, temporaryFolder } from '../support/index.js';

/** Runs of neighbouring cases, some of them at the ends of the type's range. */
function caseValues(bits) {
  const limit = 1n << BigInt(bits - 1);
  const start = fc.oneof(fc.constantFrom(-limit, limit - 5n, -3n, 1n << 31n), fc.bigInt(-limit, limit));
  return fc
    .array(fc.tuple(start, fc.array(fc.bigInt(0n, 20n), { maxLength: 12 })), { maxLength: 8 })
    .map((runs) => [
      ...new Set(runs.flatMap(([first, steps]) => steps.map((step) => BigInt.asIntN(bits, first + step)))),
    ]);
}

function switchFunction(name, type, values) {
  const cases = values.map((value, index) => `${type} ${value}, label %case${index}`);
  const blocks = values.map((_, index) => `case${index}:\n  ret i32 ${index}\n`);
  return `define i32 @${name}(${type} %value) {
  switch ${type} %value, label %other [ ${cases.join(' ')} ]
${blocks.join('')}other:
  ret i32 -1
}\n`;
}

test('a switch finds each case, and the default beside each', async () => {
  const functions = [];
  const calls = [];
  const expected = [];
  for (const bits of [8, 16, 32, 64]) {
    fc.sample(caseValues(bits), { seed: bits, numRuns: 12 }).forEach((values, index) => {
      const name = `pick${bits}_${index}`;
      functions.push(switchFunction(name, `i${bits}`, values));
      for (const probe of values.flatMap((value) => [value - 1n, value, value + 1n, value + (1n << 32n)])) {
        const value = BigInt.asIntN(bits, probe);
        calls.push(`  %r${calls.length} = call i32 @${name}(i${bits} ${value})
  call i32 (ptr, ...) @printf(ptr @format, i32 %r${calls.length})\n`);
        expected.push(`${values.indexOf(value)}\n`);
      }
    });
  }
  const path = join(temporaryFolder(), 'switches.ll');
  writeFileSync(
    path,
    `@format = constant [4 x i8] c"%d\\0A\\00"
declare i32 @printf(ptr, ...)
${functions.join('')}define i32 @main() {\n${calls.join('')}  ret i32 0\n}\n`,
  );
  assert.is((await stoaOk(['run', path])).stdout, expected.join(''));
});

test.run();
