import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { threadsToFillCores } from '../../build/driver/plan.js';
import { run, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';
import { chain } from '../support/modules.js';

const LARGE = 12_000;

test('one module has the same bytes for any -j, and runs', async () => {
  const cwd = temporaryFolder({ 'chain.ll': chain(LARGE) });
  const compile = (threads) => stoaOk(['compile', `-j${threads}`, '--time-passes', 'chain.ll', '-o', '-'], { cwd });
  const [one, two, four] = await Promise.all([1, 2, 4].map(compile));
  assert.ok(one.bytes.equals(two.bytes) && one.bytes.equals(four.bytes));
  assert.match(one.stderr, 'on 1 thread\n');
  assert.match(two.stderr + four.stderr, /on [234] threads/);
  const folder = temporaryFolder({ 'chain.o': four.bytes });
  await runOk('cc', ['chain.o', '-lm', '-o', 'chain'], { cwd: folder });
  assert.is((await run(join(folder, 'chain'))).status, LARGE % 256);
});

test('a batch has the same bytes and errors for any -j', async () => {
  const sizes = [1500, 3, 5000, 200, 1, 2000, 40, 700];
  const files = Object.fromEntries(sizes.map((size, index) => [`m${index}.ll`, chain(size)]));
  files['bad0.ll'] = chain(10, (index) => (index === 5 ? 'nonsense' : undefined));
  files['bad1.ll'] = chain(1600, (index) => (index === 1500 ? 'nonsense' : undefined));
  const cwd = temporaryFolder(files);
  const compile = (threads) => stoa(['compile', '-j', threads, ...Object.keys(files), '--out-dir', threads], { cwd });
  const [one, four] = await Promise.all(['1', '4'].map(compile));
  assert.equal([one.status, four.status], [1, 1]);
  assert.match(one.stderr, /^bad0\.ll:[^]*\nbad1\.ll:/);
  assert.is(four.stderr, one.stderr);
  const objects = readdirSync(join(cwd, '4'));
  assert.is(objects.length, sizes.length);
  for (const name of objects) {
    assert.ok(readFileSync(join(cwd, '1', name)).equals(readFileSync(join(cwd, '4', name))), name);
  }
});

test('the first error in the module is reported, whichever thread meets one first', async () => {
  const source = chain(8000, (index) => (index >= 6000 ? `%bad = add i32 %absent${index}, 1` : undefined));
  const line = source.split('\n').findIndex((text) => text.includes('%absent')) + 1;
  const cwd = temporaryFolder({ 'chain.ll': source });
  const { status, stderr } = await stoa(['compile', '-j3', 'chain.ll', '-o', 'chain.o'], { cwd });
  assert.is(status, 1);
  assert.match(stderr, new RegExp(`^chain\\.ll:${line}:\\d+: error: .*%absent6000`));
  assert.equal(readdirSync(cwd), ['chain.ll']);
});

test('a large module compiles even if its braces are not where Clang puts them', async () => {
  const source = chain(1000);
  const compile = (input) => stoaOk(['compile', '-', '-o', '-'], { input });
  const [usual, unusual] = await Promise.all([source, source.replace('\n}', ' }')].map(compile));
  assert.ok(usual.bytes.equals(unusual.bytes));
});

test('by default, short work leaves each thread a core for the JIT, and long work takes every core', () => {
  const megabytes = 2 ** 20;
  assert.equal(
    [1, 2, 16].map((cores) => threadsToFillCores(14 * megabytes, cores)),
    [1, 1, 8],
  );
  assert.equal(
    [1, 2, 16].map((cores) => threadsToFillCores(330 * megabytes, cores)),
    [1, 2, 16],
  );
});

test.run();
