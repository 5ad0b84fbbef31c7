/** Calls generated signatures between stoa's code and Clang's. STOA_SEED chooses other signatures. */
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, findTool, needing, runOk, stoaOk, temporaryFolder, thumbMachine, X86_64 } from '../support/index.js';
import { generateSignatures } from './signature-generator.js';

const SEED = Number(process.env.STOA_SEED ?? 1);
const SIGNATURE_COUNT = 50;

function randomBelow(state) {
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

async function checkSignatures(machine, seed, level) {
  const cwd = temporaryFolder(generateSignatures(randomBelow(seed), SIGNATURE_COUNT, machine.triple));
  const clang = (...args) =>
    runOk(findTool('clang'), ['-w', `--target=${machine.triple}`, ...machine.clangFlags, ...args], { cwd });
  await Promise.all(
    ['caller', 'callee'].map(async (side) => {
      await clang(level, '-S', '-emit-llvm', `${side}.c`);
      await clang('-c', `${side}.ll`, '-o', `clang-${side}.o`);
      await stoaOk(['compile', level, `${side}.ll`, '-o', `stoa-${side}.o`], { cwd });
    }),
  );
  const outcome = async (caller, callee) => {
    await runOk(machine.cc, [...machine.linkFlags, `${caller}-caller.o`, `${callee}-callee.o`, '-o', 'program'], {
      cwd,
    });
    const { status, stdout } = await machine.run(join(cwd, 'program'));
    return `${stdout}status ${status}`;
  };
  assert.is(await outcome('clang', 'clang'), 'done\nstatus 0', 'Clang disagrees with itself');
  assert.is(await outcome('stoa', 'clang'), 'done\nstatus 0', 'stoa calls Clang');
  assert.is(await outcome('clang', 'stoa'), 'done\nstatus 0', 'Clang calls stoa');
}

for (const [machine, ...levels] of [
  [X86_64, '-O0', '-O2'],
  [AARCH64, '-O0', '-O2'],
  [thumbMachine('hard'), '-O0', '-O2'],
  [thumbMachine('softfp'), '-O1'],
]) {
  levels.forEach((level, index) => {
    needing(
      test,
      'clang',
      ...machine.tools,
    )(`calls cross between stoa and Clang for ${machine.triple} at ${level}`, () =>
      checkSignatures(machine, SEED + index, level),
    );
  });
}

test.run();
