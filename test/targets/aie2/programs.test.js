/** STOA_PROGRAMS says how many random programs to run, and STOA_FIRST_SEED where to start. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, runOk } from '../../support/index.js';
import { randomProgram } from './random-programs.js';
import { resultsOnHost, runProgram } from './support.js';

const KERNELS = join(ROOT, 'test/targets/aie2/kernels');
const PROGRAM_COUNT = Number(process.env.STOA_PROGRAMS ?? 8);
const FIRST_SEED = Number(process.env.STOA_FIRST_SEED ?? 1);
const PROGRAMS_PER_EXECUTABLE = 50;

const withClang = needing(test, 'clang');

/** One line for each program and level at which the simulator does not give the host's result. */
async function disagreements(programs) {
  const expected = await resultsOnHost(programs.map(({ text }) => text));
  return programs.flatMap(({ name, text }, index) =>
    ['0', '2'].flatMap((level) => {
      let outcome;
      try {
        outcome = runProgram(text, level).result | 0;
      } catch (error) {
        outcome = error.message;
      }
      return outcome === expected[index] ? [] : [`${name} at -O${level}: expected ${expected[index]}, got ${outcome}`];
    }),
  );
}

/** IR for a 32-bit machine, without what ties it to that machine or keeps it from sharing a file with other modules. */
async function portableIr(path) {
  const flags = '--target=riscv32 -ffreestanding -fno-math-errno -O1 -ffp-contract=off -S -emit-llvm -o -'.split(' ');
  const { stdout } = await runOk(findTool('clang'), [...flags, path]);
  const isNoInline = (group) => new RegExp(`^attributes ${group} = .*noinline`, 'm').test(stdout);
  return stdout
    .replaceAll(/^(target|source_filename|attributes|declare|!).*\n|, ![\w.]+ !\d+/gm, '')
    .replaceAll(/ (#\d+)/g, (_, group) => (isNoInline(group) ? ' noinline' : ''));
}

withClang("kernels give the host's results", async () => {
  const names = readdirSync(KERNELS).filter((name) => name.endsWith('.c'));
  const kernels = await Promise.all(names.map(async (name) => ({ name, text: await portableIr(join(KERNELS, name)) })));
  assert.is((await disagreements(kernels)).join('\n'), '');
});

withClang("random programs give the host's results", async () => {
  const seeds = Array.from({ length: PROGRAM_COUNT }, (_, index) => FIRST_SEED + index);
  const failures = [];
  while (seeds.length > 0) {
    const batch = seeds.splice(0, PROGRAMS_PER_EXECUTABLE);
    failures.push(...(await disagreements(batch.map((seed) => ({ name: `seed ${seed}`, text: randomProgram(seed) })))));
  }
  assert.is(failures.join('\n'), '');
});

test.run();
