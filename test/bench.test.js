import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ROOT, run, temporaryFolder } from './support/index.js';

const bench = (...options) =>
  run(process.execPath, [join(ROOT, 'bench/main.js'), '--time', '1', ...options, join(ROOT, 'examples/mandelbrot.ll')]);

test('the benchmarks run, and compare with saved results', async () => {
  const saved = join(temporaryFolder(), 'saved.json');
  const first = await bench('-O2', '--save', saved);
  assert.is(first.status, 0, first.stderr);
  const rows = ['allocate registers', 'gvn', 'schedule', 'load .stoa', 'stoa compile -O2'];
  for (const row of rows) assert.match(first.stdout, row);
  const { status, stdout, stderr } = await bench('--stages-only', '--scheduler', '--size', '1000', '--compare', saved);
  assert.is(status, 0, stderr);
  assert.match(stdout, 'AIE2 scheduler, 1,000 operations');
  assert.match(stdout, 'speed over saved');
  assert.match(stdout, 'Stages at -O0');
});

test('bad options are refused before anything is measured', async () => {
  const folder = temporaryFolder({
    text: 'hello',
    damaged: '{"format":"stoa benchmark 1","modules":{"a":{"instructions":1,"tables":{"t":{"row":"1"}}}}}',
  });
  for (const [options, message] of [
    [['--compare', join(folder, 'text')], 'is not a file that --save wrote'],
    [['--compare', join(folder, 'damaged')], 'is not a file that --save wrote'],
    [['--compare', join(folder, 'missing')], 'cannot read'],
    [['--save', join(folder, 'missing/saved.json')], 'cannot write'],
    [['-O7'], 'not -O7'],
  ]) {
    const { status, stdout, stderr } = await bench(...options);
    assert.equal([status, stdout], [1, '']);
    assert.match(stderr, message);
  }
});

test.run();
