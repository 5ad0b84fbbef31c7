import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';

/** Lines that differ from each other in little: the length of a number, a flag, the order of operands. */
const LINES = [
  (to, left, _, digits) => `${to} = sdiv i64 ${left}, 1${'0'.repeat(digits)}`,
  (to, left, right) => `${to} = sub i64 ${left}, ${right}`,
  (to, left, right) => `${to} = sub nsw i64 ${right}, ${left}, !dbg !${(right.length % 2) + 1}`,
  (to, left, _, digits) => `${to} = call i64 @f(i64 ${digits}, i64 ${left}), !note !${(digits % 2) + 1}`,
  (to, left) => `${to} = call i64 asm "%1, !dbg !2", "=r,r"(i64 ${left})`,
  (to, left) => `${to} = add i64 %struct.x, ${left} ; as ${left}`,
  (to, _, __, digits) => `${to} = load i64, ptr getelementptr (%0, ptr @g, i64 ${digits}), align 8`,
];

function moduleText(steps) {
  const lines = steps.map(([kind, left, right, digits], index) =>
    LINES[kind](`%${index + 2}`, `%${2 + (left % (index || 1))}`, `%${2 + (right % (index || 1))}`, digits),
  );
  return `%0 = type { i64 }\n@g = external global %0
define i64 @f(i64 %0, i64 %struct.x) {\n  %2 = freeze i64 %0\n  ${lines.slice(1).join('\n  ')}\n  ret i64 %0\n}
!0 = distinct !DISubprogram()\n!1 = !DILocation(line: 1, scope: !0)\n!2 = !DILocation(line: 2, scope: !0)\n`;
}

const reprint = (text, careful) =>
  Buffer.from(printModule(readText(Buffer.from(text), { keepNames: true, careful }).module)).toString();

const step = fc.tuple(fc.nat(LINES.length - 1), fc.nat(), fc.nat(), fc.nat(9));
const text = moduleText(fc.sample(step, { seed: 1, numRuns: 10_000 }));

test('a long text reads the same with stencils as without', () => {
  assert.ok(reprint(text, false) === reprint(text, true));
});

test('a line that a stencil would fit is still checked', () => {
  const faulty = text.replace('  ret i64 %0', '  %10002 = sub i64 %2, %99999\n  ret i64 %0');
  assert.throws(() => reprint(faulty, false), /'%99999' is never defined/);
});

test('names fill the holes that numbers do', () => {
  const named = text.replace(/%(\d+[0-4])\b/g, '%v$1');
  assert.ok(reprint(named, false) === reprint(named, true));
  const twice = named.replace('  ret i64 %0', '  %v10 = sub i64 %2, %3\n  ret i64 %0');
  assert.throws(() => reprint(twice, false), /'%v10' is defined twice/);
});

test('a type is not taken for the local that has its name', () => {
  const lines = ['T', 'T', 'T', 'U'].map((type, index) => `%a${index} = getelementptr %${type}, ptr %"T"`);
  const source = `%T = type { i8 }\n%U = type { i64 }\ndefine void @f(ptr %T, ptr %U) {\n${lines.join('\n')}\nret void\n}\n`;
  assert.is(reprint(source, false), reprint(source, true));
});

test.run();
