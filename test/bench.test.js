import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT, runOk } from './support/index.js';

test('the benchmarks run', async () => {
  const files = ['bench/main.js', 'examples/mandelbrot.ll'].map((name) => join(ROOT, name));
  const { stdout } = await runOk(process.execPath, [files[0], '--time', '1', files[1]]);
  for (const row of ['select instructions', 'load .stoa', 'stoa compile -O0']) assert.match(stdout, row);
});

test.run();
