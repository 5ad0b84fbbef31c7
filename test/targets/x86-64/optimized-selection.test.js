/** The patterns of optimized selection must compute what plain selection does. STOA_FUZZ_SCALE multiplies their number. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { picker } from '../../support/mutations.js';

const SCALE = Number(process.env.STOA_FUZZ_SCALE ?? 1);
const pick = picker(5);
const oneOf = (choices) => choices[pick(choices.length)];
const PREDICATES = ['eq', 'ne', 'ult', 'ugt', 'slt', 'sge'];

function constant(bits) {
  const power = 1n << BigInt(pick(bits));
  const wide = BigInt(pick(1 << 30)) * BigInt(pick(1 << 30)) * 17n;
  return BigInt.asIntN(bits, oneOf([BigInt(pick(40)), BigInt(-pick(40)), power, power - 1n, -power, power * 3n, wide]));
}

function divisor(bits) {
  const number = constant(bits);
  return number === 0n || number === -1n ? 7n : number;
}

/** Each makes `%r`, of type `t`, from `%a` and `%b` or from the memory at `%p`, which holds `%a`. */
const PATTERNS = [
  (t, bits) => `%r = ${oneOf(['udiv', 'sdiv', 'urem', 'srem'])} ${t} %a, ${divisor(bits)}`,
  (t, bits, by = divisor(bits), sign = oneOf(['u', 's'])) =>
    `%x = ${sign}rem ${t} %a, ${by}\n%y = sub ${t} %a, %x\n%r = ${sign}div exact ${t} %y, ${by}`,
  (t, bits) => `%r = ${oneOf(['mul', 'and', 'xor', 'sub'])} ${t} ${oneOf(['%a', 0])}, ${oneOf([constant(bits), '%b'])}`,
  (t, bits) =>
    `%x = shl ${t} %a, ${pick(5)}\n%y = add ${t} %b, %x\n%r = add ${t} ${oneOf(['%x', '%y'])}, ${constant(bits)}`,
  (t, bits) =>
    `%n = and ${t} %b, ${bits - 1}\n%x = load ${t}, ptr %p\n%r = ${oneOf(['shl', 'lshr', 'ashr'])} ${t} %x, %n`,
  (t, bits) =>
    `%x = load ${t}, ptr %p\n%y = ${oneOf(['add', 'sub', 'and', 'or', 'xor'])} ${t} ` +
    `${oneOf(['%x, %b', '%b, %x', `%x, ${constant(bits)}`])}\nstore ${t} %y, ptr %p\n%r = load ${t}, ptr %p`,
  (t, bits) =>
    `%n = and ${t} %b, ${bits - 1}\n%bit = shl ${t} 1, %n\n%x = load ${t}, ptr %p\n` +
    `%y = and ${t} ${oneOf(['%x', '%a'])}, ${oneOf([constant(bits), constant(bits), '%b', '%bit'])}\n` +
    `%c = icmp ${oneOf(['eq', 'ne'])} ${t} %y, 0\n%r = zext i1 %c to ${t}`,
  (t, bits) =>
    `%x = load ${t}, ptr %p\n%c = icmp ${oneOf(PREDICATES)} ${t} %x, %b\n%d = icmp ${oneOf(PREDICATES)} ${t} %b, ${constant(bits)}\n` +
    `%e = ${oneOf(['and i1 %c, %d', 'or i1 %c, %d', 'xor i1 %c, true', ...['true', 'false'].flatMap((k) => [`select i1 %c, i1 %d, i1 ${k}`, `select i1 %c, i1 ${k}, i1 %d`])])}\n` +
    `br i1 %e, label %yes, label %join\nyes:\nbr label %join\njoin:\n%r = phi ${t} [ %a, %entry ], [ 3, %yes ]`,
  (t) => {
    const lowest = oneOf([0, 1, -20, 60]);
    const labels = ['one', 'two', 'three', 'four'].slice(0, 1 + pick(4));
    const span = oneOf([6, 30, 60]);
    const cases = [...new Set(Array.from({ length: 12 }, () => lowest + pick(span)))];
    return (
      `%x = load ${t}, ptr %p\nswitch ${t} %x, label %join [ ${cases.map((number) => `${t} ${number}, label %${oneOf(labels)}`).join(' ')} ]\n` +
      `${labels.map((label) => `${label}:\nbr label %join\n`).join('')}join:\n` +
      `%r = phi ${t} [ 9, %entry ]${labels.map((label, index) => `, [ ${index}, %${label} ]`).join('')}`
    );
  },
  (t) =>
    `%x = bitcast i64 %first to double\n%y = bitcast i64 %second to double\n` +
    `%c = fcmp ${oneOf(['olt', 'ogt', 'ule', 'uge', 'ole'])} double %x, %y\n` +
    `%z = select i1 %c, ${oneOf(['double %x, double %y', 'double %y, double %x'])}\n` +
    `%w = bitcast double %z to i64\n%same = icmp eq i64 %w, %first\n%r = zext i1 %same to ${t}`,
];

function generateFunction(index) {
  const bits = oneOf([8, 16, 32, 64]);
  const t = `i${bits}`;
  const [narrow, widen] = bits === 64 ? ['bitcast', 'bitcast'] : ['trunc', 'zext'];
  return `define i64 @f${index}(i64 %first, i64 %second, ptr %p) {
entry:
%a = ${narrow} i64 %first to ${t}
%b = ${narrow} i64 %second to ${t}
${PATTERNS[index % PATTERNS.length](t, bits)}
%result = ${widen} ${t} %r to i64
ret i64 %result
}
`;
}

const functions = Array.from({ length: 800 * SCALE }, (_, index) => generateFunction(index));
const inputs = [
  ...Array.from({ length: 150 }, (_, index) => index - 25),
  ...Array.from({ length: 150 }, () => constant(64)),
];

const MAIN = `#include <stdio.h>
extern unsigned long (*const functions[])(long, long, long *);
static const long inputs[] = { ${inputs.map((input) => `${BigInt.asUintN(64, BigInt(input))}ul`).join(', ')} };
int main(void) {
  for (int f = 0; f < ${functions.length}; f++) {
    unsigned long sum = 0;
    for (int a = 0; a < ${inputs.length}; a++)
      for (int b = a % 7; b < ${inputs.length}; b += 7) {
        long memory = inputs[a];
        sum = sum * 31 + functions[f](inputs[a], inputs[b], &memory);
        sum = sum * 31 + memory;
      }
    printf("%lx\\n", sum);
  }
}`;

test('optimized code computes what plain code does', async () => {
  const table = `@functions = constant [${functions.length} x ptr] [${functions.map((_, index) => `ptr @f${index}`)}]\n`;
  const folder = temporaryFolder({ 'patterns.ll': table + functions.join(''), 'main.c': MAIN });
  const build = async (name, ...command) => {
    await stoaOk([...command, 'patterns.ll', '-o', `${name}.o`], { cwd: folder });
    await runOk('cc', ['-O1', 'main.c', `${name}.o`, '-o', name], { cwd: folder });
    return (await runOk(join(folder, name))).stdout.split('\n');
  };
  const [plain, ...optimized] = await Promise.all([
    build('plain', 'compile', '-O0'),
    build('selected', 'llc', '-O2', '-filetype=obj', '-verify-each'),
    build('optimized', 'compile', '-O2', '-verify-each'),
  ]);
  assert.is(plain.length, functions.length + 1);
  for (const sums of optimized) functions.forEach((text, index) => assert.is(sums[index], plain[index], text));
});

test.run();
