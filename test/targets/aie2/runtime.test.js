import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, run, runOk, stoa, stoaOk, temporaryFolder } from '../../support/index.js';
import { compileObject, linkObjects, runImage, runProgram } from './support.js';

const RUNTIME = join(ROOT, 'runtime/aie2');

needing(test, 'clang')("the routines agree with the host's hardware", async () => {
  const folder = temporaryFolder();
  const sources = readdirSync(RUNTIME).filter((name) => name.endsWith('.ll'));
  for (const name of sources) {
    const text = readFileSync(join(RUNTIME, name), 'utf8').replace(/^target triple.*/m, '');
    writeFileSync(
      join(folder, name),
      text.replaceAll(/@(?=__|mem|fmod|sqrt|fma|round|floor|ceil|trunc|rint|nearbyint)/g, '@tested_'),
    );
  }
  const program = join(folder, 'check');
  const inputs = [join(ROOT, 'test/targets/aie2/inputs/runtime-check.c'), ...sources.map((name) => join(folder, name))];
  await runOk(findTool('clang'), ['-w', ...inputs, '-lm', '-o', program]);
  assert.match((await run(program)).stdout, /^0 failures in \d{7} checks\n$/);
});

const DIVIDING = `
  @seven = global i32 7
  define i32 @main() {
    %divisor = load volatile i32, ptr @seven
    %quotient = sdiv i32 -100, %divisor
    %remainder = urem i32 100, %divisor
    %sum = add i32 %quotient, %remainder
    ret i32 %sum
  }`;

test('ld brings in only the files that are needed, and none with -nostdlib', async () => {
  const cwd = temporaryFolder({ 'main.o': compileObject(DIVIDING) });
  const map = (await stoaOk(['ld', 'main.o', '-M'], { cwd })).stdout;
  assert.equal([...new Set(map.match(/(?<=<runtime>\/)[\w.-]+/g))].sort(), ['division-32.ll', 'start.s']);
  assert.is(runImage(readFileSync(join(cwd, 'a.out'))).result | 0, -12);
  assert.match((await stoa(['ld', 'main.o', '-nostdlib'], { cwd })).stderr, /undefined symbol '__divsi3'/);
});

test("a program's own routine wins, and the others of its file still come", () => {
  const own = compileObject('define i32 @__divsi3(i32 %x, i32 %y) {\n ret i32 1000\n}');
  assert.is(runImage(linkObjects([compileObject(DIVIDING), own])).result, 1002);
});

test('constructors run in their order, before main', () => {
  const step = (name, digit) => `define void @${name}() {
      %old = load i32, ptr @digits
      %shifted = mul i32 %old, 10
      %new = add i32 %shifted, ${digit}
      store i32 %new, ptr @digits
      ret void
    }`;
  const entry = (priority, name) => `{ i32, ptr, ptr } { i32 ${priority}, ptr @${name}, ptr null }`;
  const text = `@digits = global i32 0
    @llvm.global_ctors = appending global [2 x { i32, ptr, ptr }] [${entry(300, 'late')}, ${entry(200, 'early')}]
    ${step('late', 2)}
    ${step('early', 1)}
    define i32 @main() {
      %digits = load i32, ptr @digits
      ret i32 %digits
    }`;
  assert.is(runProgram(text, '0').result, 12);
});

test('atomic operations are plain accesses', () => {
  const text = `@wide = global i64 u0x1ffffffff, align 8
    @byte = global i8 5
    define i32 @main() {
      %before = atomicrmw add ptr @wide, i64 1 seq_cst
      %failed = cmpxchg ptr @byte, i8 4, i8 9 seq_cst seq_cst
      %found = extractvalue { i8, i1 } %failed, 0
      %swapped = cmpxchg ptr @byte, i8 %found, i8 7 seq_cst seq_cst
      %succeeded = extractvalue { i8, i1 } %swapped, 1
      %after = load atomic i64, ptr @wide seq_cst, align 8
      %difference = sub i64 %after, %before
      %one = trunc i64 %difference to i8
      %byte = load i8, ptr @byte
      %sum = add i8 %one, %byte
      %chosen = select i1 %succeeded, i8 %sum, i8 0
      %result = zext i8 %chosen to i32
      ret i32 %result
    }`;
  for (const level of ['0', '2']) assert.is(runProgram(text, level).result, 8);
});

test('abort stops with 134', () => {
  assert.is(runProgram('declare void @abort()\ndefine i32 @main() {\n call void @abort()\n ret i32 0\n}').result, 134);
});

test('addresses in data take a word each, as pointers and as integers', () => {
  const text = `@array = global [8 x i32] zeroinitializer
    @words = global { ptr, ptr, i32, i20, ptr } {
      ptr @array, ptr getelementptr (i32, ptr @array, i32 262145),
      i32 ptrtoint (ptr getelementptr (i32, ptr @array, i32 2) to i32), i20 ptrtoint (ptr @array to i20),
      ptr inttoptr (i32 -1 to ptr) }
    define i32 @main() {
      ret i32 ptrtoint (ptr @array to i32)
    }`;
  const { result, readSymbol } = runProgram(text, '0');
  const words = new Uint32Array(Uint8Array.from(readSymbol('words', 20)).buffer);
  assert.equal([...words], [result, result + 4, result + 8, result, 0xfffff]);
});

test.run();
