import { cpSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { BOARD_TOOLS, boot } from '../../support/board.js';
import { needing, ROOT, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const GCC = 'arm-none-eabi-gcc';
const PROCESSOR = ['-mcpu=cortex-m33', '-mfloat-abi=hard'];
const COUNTDOWN = '3...\n2...\n1...\nHello from a Cortex-M!\n';

function copyOf(path) {
  const folder = temporaryFolder();
  cpSync(join(ROOT, path), folder, { recursive: true });
  return folder;
}

async function assertRuns(cwd, status, text) {
  const result = await boot(join(cwd, 'firmware.elf'));
  // QEMU sends some kinds of semihosted output to its standard error.
  assert.is((result.stdout + result.stderr).replace(/^qemu-system-arm: warning.*\n/gm, ''), text);
  assert.is(result.status, status);
}

needing(
  test,
  GCC,
  ...BOARD_TOOLS,
)("GCC's objects and newlib make a program that prints on the board", async () => {
  const cwd = copyOf('test/object/link/inputs');
  await runOk(GCC, [...PROCESSOR, '-O1', '-g', '-ffunction-sections', '-c', 'start.c', 'print.c'], { cwd });
  const find = async (name) => dirname((await runOk(GCC, [...PROCESSOR, `-print-file-name=${name}`])).stdout.trim());
  const folders = ['-L', await find('libc.a'), '-L', await find('libgcc.a')];
  await stoaOk(['ld', '-Tboard.ld', 'start.o', 'print.o', ...folders, '--gc-sections', '-o', 'firmware.elf'], { cwd });
  await assertRuns(cwd, 7, 'in RAM\n12 1428571428 0.375\n');
});

needing(test, ...BOARD_TOOLS)("the example boots after its README's commands", async () => {
  const cwd = copyOf('examples/firmware');
  for (const [, words] of readFileSync(join(cwd, 'README.md'), 'utf8').matchAll(/^stoa (.*)/gm))
    await stoaOk(words.split(' '), { cwd });
  await assertRuns(cwd, 0, COUNTDOWN);
});

needing(
  test,
  'clang',
  ...BOARD_TOOLS,
)('stoa cc links C, assembly and IR for bare metal, with LTO', async () => {
  const cwd = temporaryFolder({
    'main.c': 'void print(const char *); int answer(void); int main(void) { print("C\\n"); return answer(); }',
    'answer.S':
      '#define N 42\n.syntax unified\n.globl answer\n.thumb_func\nanswer: movs r0, N\nbx lr\ncx1 p0, r0, #1\n',
  });
  const [script, start] = ['board.ld', 'start.ll'].map((name) => join(ROOT, 'examples/firmware', name));
  const flags = '--target=arm-none-eabi -march=armv8m.main+cdecp0 -O2 -flto -nostdlib -Wl,--gc-sections'.split(' ');
  await stoaOk(['cc', ...flags, '-T', script, start, 'main.c', 'answer.S', '-o', 'firmware.elf'], { cwd });
  await assertRuns(cwd, 42, 'C\n');
});

test.run();
