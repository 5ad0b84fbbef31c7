/** Runs what depends on the processor, the linker, the loader or the unwinder. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, findTool, needing, ROOT, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const crossTest = needing(test, 'clang', 'llvm-objdump', ...AARCH64.tools);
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
  await runOk(AARCH64.cc, [object, ...linked, '-o', `${object}.out`]);
  const { status, stdout } = await AARCH64.run(`${object}.out`);
  assert.is(`${stdout}status ${status}`, `${expected}\nstatus 0`, object);
}

for (const [way, flag, signs] of [
  ['exclusive pairs', '-mno-outline-atomics', ['ldaxrb', 'stlxrh', 'ldxr', 'stlxp', 'ldar', 'stlr', 'dmb\tishld']],
  ['single instructions', '-march=armv8.3-a', ['swpalb', 'ldaddab', 'ldsminl', 'casalh', 'caspal', 'ldapr']],
  ['support routines', '-moutline-atomics', ['swp1_acq_rel', 'ldadd8_rel', 'ldclr8_relax', 'cas16_acq_rel']],
]) {
  crossTest(`atomic operations by ${way}`, async () => {
    const objects = await objectsOf(input('atomics.c'), flag);
    await Promise.all(objects.map((object) => expectOutput(object, '64 -120000 40000 40000 20000.0 40000')));
    // An emulator on a strongly ordered host would not notice a missing order.
    const { stdout } = await runOk(findTool('llvm-objdump'), ['-dr', '--mattr=+v8.3a', objects[1]]);
    for (const sign of signs) assert.ok(stdout.includes(sign), sign);
  });
}

test.run();
