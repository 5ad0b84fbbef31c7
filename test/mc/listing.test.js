import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { createX86Listing } from '../../build/targets/x86-64/assembler/listing.js';
import { findTool, needing, run, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';

const PROGRAM = String.raw`
$shared = comdat any
@format = private unnamed_addr constant [16 x i8] c"%d \22%d\22 %d\09%d\FF\0A\00"
@"odd name" = global i32 5
@"1é" = internal global ptr getelementptr (i8, ptr @"odd name", i64 4)
@"a\22b" = internal global i32 1
@0 = private global [40 x i8] zeroinitializer
@common = common global i32 0, align 16
@general = thread_local global i32 7
@local = internal thread_local(localexec) global i32 0
@one = global i32 1, section "mixed"
@distance = constant i64 sub (i64 ptrtoint (ptr blockaddress(@jump, %far) to i64), i64 ptrtoint (ptr blockaddress(@jump, %near) to i64))
@alias = hidden alias i32 (i32), ptr @shared
@llvm.global_ctors = appending global [1 x {i32, ptr, ptr}] [{i32, ptr, ptr} {i32 200, ptr @start, ptr null}]
@_ZTIi = external constant ptr
declare i32 @printf(ptr, ...)
declare extern_weak void @absent()
declare ptr @__cxa_allocate_exception(i64)
declare void @__cxa_throw(ptr, ptr, ptr)
declare i32 @__gxx_personality_v0(...)

define internal void @start() prefix i32 u0x12345678 {
  store i32 3, ptr @local
  store ptr @absent, ptr @0
  ret void
}

define linkonce_odr i32 @shared(i32 %x) comdat {
  switch i32 %x, label %other [i32 0, label %a  i32 1, label %b  i32 2, label %c  i32 3, label %a  i32 4, label %c  i32 5, label %b]
a:
  ret i32 10
b:
  ret i32 20
c:
  ret i32 30
other:
  ret i32 0
}

define dso_local i32 @jump() {
  %distance = load i64, ptr @distance
  %target = getelementptr i8, ptr blockaddress(@jump, %near), i64 %distance
  indirectbr ptr %target, [label %near, label %far]
near:
  br label %end
far:
  ret i32 2
end:
  ret i32 1
}

define i32 @main() personality ptr @__gxx_personality_v0 {
  %exception = call ptr @__cxa_allocate_exception(i64 4)
  invoke void @__cxa_throw(ptr %exception, ptr @_ZTIi, ptr null) to label %never unwind label %caught
never:
  unreachable
caught:
  %pad = landingpad {ptr, i32} catch ptr @_ZTIi
  %a = load i32, ptr @general
  %b = load i32, ptr @local
  %c = call i32 @alias(i32 4)
  %d = call i32 @jump()
  call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b, i32 %c, i32 %d)
  ret i32 0
}`;

for (const [assembler, ...options] of [['as'], ['llvm-mc', '-filetype=obj']]) {
  needing(
    test,
    assembler,
    'g++',
    'objcopy',
  )(`${assembler} makes of a listing the code of the object`, async () => {
    const cwd = temporaryFolder({ 'a.ll': PROGRAM });
    await stoaOk(['compile', 'a.ll', '-o', 'direct.o'], { cwd });
    await stoaOk(['compile', '-S', 'a.ll', '--out-dir', '.'], { cwd });
    assert.is((await run(findTool(assembler), [...options, 'a.s', '-o', 'listed.o'], { cwd })).stderr, '');
    for (const name of ['direct', 'listed']) {
      await runOk(findTool('g++'), [`${name}.o`, '-o', name], { cwd });
      assert.match((await runOk(join(cwd, name), [])).stdout, '7 "3" 30\t2');
      await runOk(findTool('objcopy'), ['-O', 'binary', '-j', '.text', `${name}.o`, `${name}.text`], { cwd });
    }
    assert.equal(readFileSync(join(cwd, 'listed.text')), readFileSync(join(cwd, 'direct.text')));
  });
}

test('a global name that assembly cannot spell is refused', async () => {
  const { stdout, stderr } = await stoa(['compile', '-S', '-', '-o', '-'], { input: '@"a\\0Ab" = global i8 0' });
  assert.is(stdout, '');
  assert.match(stderr, 'the name "a\\nb"');
});

const PINS = [
  ['8b4508', ''],
  ['8b4500', ''],
  ['8b4000', '{disp8} '],
  ['8b8008000000', '{disp32} '],
  ['e900000000', '{disp32} '],
  ['e900100000', ''],
  ['81c101000000', undefined],
  ['c1e001', undefined],
  ['4089c8', undefined],
  ['8b0420', undefined],
  ['8bc1', undefined],
  ['4a8b07', undefined],
  ['f00107', ''],
  ['f08907', undefined],
  ['f3a4', ''],
  ['f30107', undefined],
  ['0fc7f0', undefined],
];

test('an encoding that an assembler would shorten is pinned or has no text', () => {
  const syntax = createX86Listing();
  for (const [hexadecimal, pin] of PINS) {
    const bytes = Buffer.from(hexadecimal, 'hex');
    assert.is(syntax.lengthPin(bytes, 0, syntax.disassembler.decode(bytes, 0), []), pin, hexadecimal);
  }
});

test.run();
