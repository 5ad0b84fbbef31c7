import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoaOk, temporaryFolder } from '../support/index.js';

/** Each ties or fixes registers in its own way. `right` is odd, so it is a safe divisor. */
const STEPS = [
  [(to, left, right) => `${to} = add i64 ${left}, ${right}`, (left, right) => left + right],
  [(to, left, right) => `${to} = sub i64 ${left}, ${right}`, (left, right) => left - right],
  [(to, left, right) => `${to} = mul i64 ${left}, ${right}`, (left, right) => left * right],
  [(to, left, right) => `${to} = urem i64 ${left}, ${right}`, (left, right) => left % right],
  [
    (to, left, right) => `${to}.count = and i64 ${right}, 15\n${to} = lshr i64 ${left}, ${to}.count`,
    (left, right) => left >> (right & 15n),
  ],
  [
    (to, left, right) =>
      `${to}.less = icmp ult i64 ${left}, ${right}\n${to} = select i1 ${to}.less, i64 ${right}, i64 ${left}`,
    (left, right) => (left < right ? right : left),
  ],
  [(to, left, right) => `${to} = call i64 @mix(i64 ${right}, i64 ${left})`, (left, right) => left ^ (right * 3n)],
  [
    (to, left, right) => `br label ${to}.block\n${to.slice(1)}.block:\n${to} = xor i64 ${left}, ${right}`,
    (left, right) => left ^ right,
  ],
];

function program(name, steps) {
  const values = [0x9e3779b97f4a7c15n];
  const lines = [];
  for (const [kind, leftPick, rightPick] of steps) {
    const to = `%v${values.length}`;
    const [left, right] = [leftPick % values.length, rightPick % values.length];
    lines.push(`${to}.odd = or i64 %v${right}, 1`, STEPS[kind][0](to, `%v${left}`, `${to}.odd`));
    values.push(BigInt.asUintN(64, STEPS[kind][1](values[left], values[right] | 1n)));
  }
  // Using every value again at the end keeps them all live.
  values.forEach((_, index) => lines.push(`%sum${index + 1} = add i64 ${index ? `%sum${index}` : 0}, %v${index}`));
  const text = `define i64 @${name}(i64 %v0) {\n${lines.join('\n')}\nret i64 %sum${values.length}\n}\n`;
  return {
    text,
    sum: BigInt.asUintN(
      64,
      values.reduce((sum, value) => sum + value),
    ),
  };
}

test('values survive more pressure than there are registers', async () => {
  const step = fc.tuple(fc.nat(STEPS.length - 1), fc.nat(), fc.nat());
  const programs = fc
    .sample(fc.array(step, { minLength: 20, maxLength: 120, size: 'max' }), { seed: 1, numRuns: 60 })
    .map((steps, index) => program(`f${index}`, steps));
  const calls = programs.map(
    (_, index) => `%r${index} = call i64 @f${index}(i64 u0x9e3779b97f4a7c15)
call i32 (ptr, ...) @printf(ptr @format, i64 %r${index})\n`,
  );
  const path = join(temporaryFolder(), 'pressure.ll');
  writeFileSync(
    path,
    `@format = constant [5 x i8] c"%lu\\0A\\00"
declare i32 @printf(ptr, ...)
define i64 @mix(i64 %a, i64 %b) {\n%triple = mul i64 %a, 3\n%mixed = xor i64 %triple, %b\nret i64 %mixed\n}
${programs.map(({ text }) => text).join('')}define i32 @main() {\n${calls.join('')}ret i32 0\n}\n`,
  );
  for (const flags of [['-O0'], ['-O2', '-passes=verify', '-verify-each']])
    assert.is((await stoaOk(['run', ...flags, path])).stdout, programs.map(({ sum }) => `${sum}\n`).join(''));
});

test.run();
