import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, run, runOk, temporaryFolder } from '../../support/index.js';

const RUNTIME = join(ROOT, 'runtime/aie2');

needing(test, 'clang')("the routines agree with the host's hardware", async () => {
  const folder = temporaryFolder();
  const sources = readdirSync(RUNTIME).filter((name) => name.endsWith('.ll'));
  for (const name of sources) {
    const text = readFileSync(join(RUNTIME, name), 'utf8').replace(/^target triple.*/m, '');
    writeFileSync(join(folder, name), text.replaceAll(/@(?=__|mem|fmod|sqrt)/g, '@tested_'));
  }
  const program = join(folder, 'check');
  const inputs = [join(ROOT, 'test/targets/aie2/inputs/runtime-check.c'), ...sources.map((name) => join(folder, name))];
  await runOk(findTool('clang'), ['-w', ...inputs, '-lm', '-o', program]);
  assert.match((await run(program)).stdout, /^0 failures in \d{7} checks\n$/);
});

test.run();
