import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoa, temporaryFolder } from '../support/index.js';

async function link(first, second) {
  const cwd = temporaryFolder({ 'a.ll': first, 'b.ll': second });
  return { cwd, ...(await stoa(['link', '-S', 'a.ll', 'b.ll'], { cwd })) };
}

const flag = (behavior, value) => `!llvm.module.flags = !{!0}\n!0 = !{i32 ${behavior}, !"f", ${value}}`;
const comdat = (kind, value) => `$c = comdat ${kind}\n@c = global ${value}, comdat`;
const constructor = (name, key) => `define internal void @${name}() { ret void }
@llvm.global_ctors = appending global [1 x {i32, ptr, ptr}] [{i32, ptr, ptr} {i32 1, ptr @${name}, ptr ${key}}]`;
const KEY = '$k = comdat any\n@k = linkonce_odr global i8 0, comdat\n';

const RESULTS = [
  ['strong over weak', '@x = weak global i8 1', '@x = global i8 2', '@x = global i8 2'],
  ['common', '@x = common global i8 0, align 16', '@x = common global i64 0', 'global i64 0, align 16'],
  ['visibility', '@x = external hidden global i8', '@x = unnamed_addr global i8 2', '@x = hidden global'],
  ['largest comdat', comdat('any', 'i8 1'), comdat('largest', 'i16 2'), '@c = global i16 2'],
  ['matching comdat', comdat('exactmatch', 'i8 1'), comdat('exactmatch', 'i8 1'), '@c = global i8 1'],
  ['constructors', constructor('z', 'null'), constructor('y', 'null'), /\[2 x .*@z.*@y/],
  ['keyed constructors', KEY + constructor('z', '@k'), KEY + constructor('y', '@k'), /\[1 x .*@z/],
  ['structs', '%t = type {i8}\n@a = global %t undef', '%t = type {i16}\n@b = global %t undef', '@b = global %t.0'],
  ['cycles', '!n = !{!0}\n!0 = !{!1}\n!1 = !{!0}', '!n = !{!0}\n!0 = distinct !{!0}', '!2 = distinct !{!2}'],
  ['uniquing', '!n = !{!0}\n!0 = !{i8 1}', '!n = !{!0}\n!0 = !{i8 1}', '!n = !{!0, !0}'],
  ['nocallback', 'declare void @f() nocallback nounwind\n@p = global ptr @f', '', '#0 = { nounwind }'],
  ['max', flag(7, 'i32 1'), flag(7, 'i32 2'), '!"f", i32 2'],
  ['min without the flag', '', flag(8, 'i32 2'), '!"f", i32 0'],
  ['override', flag(1, 'i32 1'), flag(4, 'i32 2'), '!"f", i32 2'],
  ['append unique', flag(6, '!{i8 1}'), flag(6, '!{i8 1, i8 2}'), '!{i8 1, i8 2}'],
];
for (const [name, first, second, expected] of RESULTS) {
  test(name, async () => {
    const { stdout, stderr } = await link(first, second);
    assert.is(stderr, '');
    assert.match(stdout, expected);
  });
}

const CONFLICTS = [
  ['is defined twice,', '@x = global i8 1', '@x = global i8 2'],
  ['different sizes', comdat('samesize', 'i8 1'), comdat('samesize', 'i16 1')],
  ['different contents', comdat('exactmatch', 'i8 1'), comdat('exactmatch', 'i8 2')],
  ['different values', flag(1, 'i32 1'), flag(1, 'i32 2')],
];
for (const [problem, first, second] of CONFLICTS) {
  test(`refuses: ${problem}`, async () => {
    const { status, stderr } = await link(first, second);
    assert.is(status, 1);
    assert.match(stderr, `${problem} in a.ll and b.ll`);
  });
}

test('a linked program keeps its locals apart', async () => {
  const { cwd } = await link(
    `@n = internal global i32 40
    declare i32 @add(i32)
    define i32 @main() { %n = load i32, ptr @n  %r = call i32 @add(i32 %n)  ret i32 %r }`,
    `@n = global i32 2
    define i32 @add(i32 %a) { %n = load i32, ptr @n  %r = add i32 %a, %n  ret i32 %r }`,
  );
  await stoa(['link', 'a.ll', 'b.ll', '-o', 'both.stoa'], { cwd });
  assert.is((await stoa(['run', 'both.stoa'], { cwd })).status, 42);
});

test.run();
