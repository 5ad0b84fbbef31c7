import { readdirSync, readFileSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { programFiles, programModule } from '../../../bench/program.js';
import { stoaOk } from '../../support/index.js';
import { project, threeModules } from './support.js';

const CACHED = ['--cache-dir', 'cache'];
const ALL = ['library.ll', 'main.ll', 'user.ll'];

const entriesOf = (cwd) => readdirSync(join(cwd, 'cache')).map((name) => join(cwd, 'cache', name));

test('an edit recompiles only the modules that it reaches, to the bytes of a cold link', async () => {
  const { cwd, link } = project(threeModules());
  assert.equal((await link('out', ...CACHED)).compiled, ALL);
  assert.equal((await link('out', ...CACHED)).compiled, []);
  for (const [change, expected] of [
    [{ addend: 5 }, ['library.ll']],
    [{ addend: 5, factor: 7 }, ['library.ll', 'user.ll']],
  ]) {
    writeFileSync(join(cwd, 'library.ll'), threeModules(change)['library.ll']);
    const [cached, cold] = await Promise.all([link('out', ...CACHED), link('cold')]);
    assert.equal(cached.compiled, expected);
    assert.equal(cached.objects, cold.objects);
  }
});

test('a module that imports from all is found again without opening all', async () => {
  const { cwd, names, link } = project(programFiles(13, 1200));
  // With a stored summary, the edited module is not opened until its importers need it.
  const edit = (bias) =>
    stoaOk(['as', '--module-summary', '-', '-o', 'module0.ll'], { cwd, input: programModule(0, 12, 100, bias) });
  await edit(0);
  await link('out', ...CACHED);
  await edit(1);
  const { compiled, events } = await link('out', ...CACHED);
  assert.equal(compiled, ['module0.ll']);
  assert.ok(events.filter(({ name }) => name === 'prepare').length < names.length - 4);
});

test('options and exports are part of the key', async () => {
  const { link } = project(threeModules());
  await link('out', ...CACHED);
  const [level, exported] = await Promise.all([
    link('level', ...CACHED, '-O1'),
    link('exported', ...CACHED, '--export', 'user'),
  ]);
  assert.equal(level.compiled, ALL);
  assert.equal(exported.compiled, ['main.ll', 'user.ll']);
});

test('two links may fill one cache at once, and damaged entries count as missing', async () => {
  const { cwd, link } = project(threeModules());
  const [first, second] = await Promise.all([link('first', ...CACHED), link('second', ...CACHED)]);
  assert.equal(first.objects, second.objects);
  entriesOf(cwd).forEach((path, index) => {
    const bytes = readFileSync(path);
    bytes[bytes.length >> 1] ^= 1;
    if (index % 2 === 0) writeFileSync(path, bytes);
    else truncateSync(path, bytes.length >> 1);
  });
  const again = await link('again', ...CACHED);
  assert.equal(again.compiled, ALL);
  assert.equal(again.objects, first.objects);
});

test('pruning takes what was longest unused, and what a killed build left, and no other file', async () => {
  const { cwd, link } = project(threeModules());
  await link('out', ...CACHED);
  const total = (paths) => paths.reduce((sum, path) => sum + statSync(path).size, 0);
  const bound = total(entriesOf(cwd)) + 200;
  for (const name of ['notes.txt', '.stoa-1-abc.tmp']) writeFileSync(join(cwd, 'cache', name), '');
  for (const path of entriesOf(cwd)) utimesSync(path, 1, 1);
  await link('out', ...CACHED, '-O1', '--cache-size', String(bound));
  assert.ok(total(entriesOf(cwd)) <= bound);
  assert.equal(
    readdirSync(join(cwd, 'cache')).filter((name) => !name.startsWith('stoa-')),
    ['notes.txt'],
  );
  assert.equal((await link('out', ...CACHED, '-O1')).compiled, []);
});

test.run();
