/** Runs what depends on the processor, the linker, the loader or the unwinder. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, findTool, needing, ROOT, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const crossTest = needing(test, 'clang', 'llvm-nm', 'llvm-objdump', ...AARCH64.tools);
const input = (name) => join(ROOT, 'test/targets/aarch64/inputs', name);

/** Returns an object made without optimization, and one made with it. */
async function objectsOf(source, ...flags) {
  const cwd = temporaryFolder();
  const front = [`--target=${AARCH64.triple}`, '-O1', '-Xclang', '-disable-llvm-passes', '-c', '-emit-llvm'];
  await runOk(findTool('clang'), [...front, ...flags, source, '-o', 'input.bc'], { cwd });
  return Promise.all(
    ['-O0', '-O2'].map(async (level) => {
      await stoaOk(['compile', level, 'input.bc', '-o', `at${level}.o`], { cwd });
      return join(cwd, `at${level}.o`);
    }),
  );
}

async function expectOutput(object, expected, ...linked) {
  await runOk(AARCH64.cxx, [object, ...linked, '-o', `${object}.out`]);
  const { status, stdout } = await AARCH64.run(`${object}.out`);
  assert.is(`${stdout}status ${status}`, `${expected}\nstatus 0`, object);
}

for (const [way, flag, signs] of [
  ['exclusive pairs', '-mno-outline-atomics', ['ldaxrb', 'stlxrh', 'ldxr', 'stlxp', 'ldar', 'stlr', 'dmb\tishld']],
  ['single instructions', '-march=armv8.3-a', ['swpalb', 'ldaddab', 'ldsminl', 'casalh', 'caspal', 'ldapr']],
  ['support routines', '-moutline-atomics', ['swp1_acq_rel', 'ldadd8_rel', 'ldclr8_relax', 'cas16_acq_rel']],
]) {
  crossTest(`atomic operations by ${way}`, async () => {
    const objects = await objectsOf(input('../../inputs/atomics.c'), flag);
    await Promise.all(objects.map((object) => expectOutput(object, '64 -120000 40000 40000 20000.0 40000')));
    // An emulator on a strongly ordered host would not notice a missing order.
    const { stdout } = await runOk(findTool('llvm-objdump'), ['-dr', '--mattr=+v8.3a', objects[1]]);
    for (const sign of signs) assert.ok(stdout.includes(sign), sign);
  });
}

crossTest('thread-local variables of every model, in a program and in shared libraries', async () => {
  const [programs, libraries] = await Promise.all([
    objectsOf(input('thread-local.c')),
    objectsOf(input('thread-local.c'), '-DLIBRARY', '-fPIC'),
  ]);
  for (const [index, program] of programs.entries()) {
    const shared = `${libraries[index]}.so`;
    await runOk(AARCH64.cc, ['-shared', libraries[index], '-o', shared]);
    // In a program, the linker rewrites the dynamic sequences.
    for (const library of [shared, libraries[index]]) await expectOutput(program, '2345 2345 3456', library);
  }
});

for (const flags of [[], ['-fomit-frame-pointer'], ['-fstack-clash-protection']]) {
  crossTest(`exceptions cross frames of every shape ${flags}`, async () => {
    const objects = await objectsOf(input('../../inputs/frames.cpp'), ...flags);
    await Promise.all(objects.map((object) => expectOutput(object, 'caught 7, cleaned 6, returned 7')));
  });
}

crossTest('a large frame does not step over a guard page', async () => {
  const objects = await objectsOf(input('probes.c'), '-fstack-clash-protection');
  await Promise.all(objects.map((object) => expectOutput(object, 'stopped 2')));
});

/** A loop that takes 4 from its argument while `test` holds. Each store in it is at least five instructions. */
function longLoop(name, test, storeCount) {
  const store = (_, index) => `store volatile i64 ${0x123456789abc0001n + BigInt(index)}, ptr @cell`;
  return `define i64 @${name}(i64 %start) noinline {
      entry: br label %head
      head: %x = phi i64 [%start, %entry], [%next, %body]
        ${test}
        br i1 %holds, label %body, label %exit
      body: ${Array.from({ length: storeCount }, store).join('\n')}
        %next = sub i64 %x, 4
        br label %head
      exit: ret i64 %x
    }`;
}

crossTest('branches reach over 32 KiB and over a megabyte', async () => {
  const cwd = temporaryFolder({
    'far.ll': `target triple = "${AARCH64.triple}"
      @cell = internal global i64 0
      ${longLoop('bit', '%bit = and i64 %x, 4 %holds = icmp ne i64 %bit, 0', 2000)}
      ${longLoop('order', '%holds = icmp sgt i64 %x, 5', 53000)}`,
    'main.cpp': `#include <stdio.h>
      extern "C" long bit(long), order(long);
      int main() { printf("%ld %ld %ld %ld\\n", bit(3), bit(13), order(2), order(12)); }`,
  });
  await Promise.all(
    ['-O0', '-O2'].map(async (level) => {
      const object = join(cwd, `at${level}.o`);
      await stoaOk(['llc', level, '--filetype=obj', 'far.ll', '-o', object], { cwd });
      const { stdout } = await runOk(findTool('llvm-nm'), ['--print-size', '--radix=d', object]);
      assert.ok(Number(/(\d+) T order/.exec(stdout)[1]) > 2 ** 20, 'the loop is too short');
      await expectOutput(object, '3 9 2 4', join(cwd, 'main.cpp'));
    }),
  );
});

for (const flags of [[], ['-flto']]) {
  crossTest(`stoa cc builds for AArch64 ${flags}`, async () => {
    const cwd = temporaryFolder({
      'main.c': 'int printf(const char *, ...), next(void);\nint main(void) { next(); printf("%d\\n", next()); }',
      'next.c': 'static _Atomic int count = 40;\nint next(void) { return ++count; }',
    });
    const cc = (...args) => stoaOk(['cc', `--target=${AARCH64.triple}`, '-O2', ...flags, ...args], { cwd });
    await cc('-c', 'next.c');
    await cc('main.c', 'next.o', '-o', 'program');
    assert.is((await AARCH64.run(join(cwd, 'program'))).stdout, '42\n');
  });
}

test.run();
