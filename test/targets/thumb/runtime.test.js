/** Runs what depends on the processor, the run-time library or the unwinder. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, runOk, stoaOk, temporaryFolder, thumbMachine } from '../../support/index.js';

const HARD = thumbMachine('hard');
const LEVELS = ['-O0', '-O2'];
const boardTest = needing(test, 'clang', 'llvm-objdump', ...HARD.tools);
const input = (name) => join(ROOT, 'test/targets', name);

async function expectOutput(machine, object, expected, ...linked) {
  await runOk(machine.cxx, [...machine.linkFlags, object, ...linked, '-o', `${object}.elf`]);
  const { status, stdout } = await machine.run(`${object}.elf`);
  assert.is(`${stdout}status ${status}`, `${expected}\nstatus 0`, object);
}

/** At both levels. Returns the optimized object. */
async function expectOfSource(machine, source, expected, ...flags) {
  const cwd = temporaryFolder();
  const front = [`--target=${machine.triple}`, ...machine.clangFlags, '-O1', '-Xclang', '-disable-llvm-passes'];
  await runOk(findTool('clang'), [...front, ...flags, '-c', '-emit-llvm', input(source), '-o', 'input.bc'], { cwd });
  await Promise.all(
    LEVELS.map(async (level) => {
      await stoaOk(['compile', level, '--function-sections', 'input.bc', '-o', `at${level}.o`], { cwd });
      await expectOutput(machine, join(cwd, `at${level}.o`), expected);
    }),
  );
  return join(cwd, 'at-O2.o');
}

boardTest('pairs of words, soft floats and packed fields give what the host gives', async () => {
  const source = 'thumb/inputs/arithmetic.c';
  const program = join(temporaryFolder(), 'host');
  await runOk('cc', [input(source), '-o', program]);
  const expected = (await runOk(program)).stdout.trim();
  await Promise.all([
    expectOfSource(HARD, source, expected),
    expectOfSource(thumbMachine('soft'), source, expected, '-mno-unaligned-access', '-mlong-calls'),
  ]);
});

boardTest('atomic operations', async () => {
  const { stdout } = await runOk(findTool('llvm-objdump'), [
    '-d',
    await expectOfSource(HARD, 'inputs/atomics.c', 'done'),
  ]);
  // One processor would not notice a missing order.
  for (const sign of ['ldaexb', 'stlexh', 'ldrexb', 'strex\t', 'lda\t', 'stlb', 'dmb'])
    assert.ok(stdout.includes(sign), sign);
});

for (const flag of ['-fomit-frame-pointer', '-fno-omit-frame-pointer']) {
  boardTest(`exceptions cross frames of every shape ${flag}`, () =>
    expectOfSource(HARD, 'inputs/frames.cpp', 'caught 7, cleaned 6, returned 7', flag),
  );
}

boardTest('thread-local variables', () => expectOfSource(HARD, 'thumb/inputs/thread-local.c', '42 1'));

/** A loop that counts its argument down to zero. Each store in it takes at least ten bytes. */
function longLoop(storeCount) {
  const store = (_, index) => `store volatile i32 ${0x12341001 + index}, ptr %cell`;
  return `define i32 @loop${storeCount}(i32 %start, ptr %cell) noinline nounwind {
      entry: br label %head
      head: %left = phi i32 [%start, %entry], [%next, %body]
        %rounds = phi i32 [0, %entry], [%more, %body]
        %goesOn = icmp ne i32 %left, 0
        br i1 %goesOn, label %body, label %exit
      body: ${Array.from({ length: storeCount }, store).join('\n')}
        %next = lshr i32 %left, 1
        %more = add i32 %rounds, 1
        br label %head
      exit: ret i32 %rounds
    }`;
}

boardTest('branches reach over every size of loop, up to more than a megabyte', async () => {
  const counts = [1, 11, 12, 13, 24, 25, 26, 204, 205, 106000];
  const cwd = temporaryFolder({
    'far.ll': `target triple = "${HARD.triple}"\n${counts.map(longLoop).join('\n')}`,
    'main.cpp': `#include <stdio.h>
      extern "C" int ${counts.map((count) => `loop${count}(int, int *)`)};
      int main() { int cell; printf("%d\\n", ${counts.map((n) => `loop${n}(0, &cell) + loop${n}(5, &cell)`).join('+')}); }`,
  });
  await Promise.all(
    LEVELS.map(async (level) => {
      await stoaOk(['llc', level, '--filetype=obj', 'far.ll', '-o', `at${level}.o`], { cwd });
      await expectOutput(HARD, join(cwd, `at${level}.o`), 3 * counts.length, join(cwd, 'main.cpp'));
    }),
  );
});

test.run();
