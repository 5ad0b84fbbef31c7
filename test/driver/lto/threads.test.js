import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { CLI, run, stoa, stoaOk } from '../../support/index.js';
import { LARGE, objectsIn, outputOf, project, threeModules } from './support.js';

/** A script for `--require` that runs `action` just before the second object is staged. */
const beforeSecondObject = (action) => `
  const fs = require('node:fs');
  const { openSync } = fs;
  let count = 0;
  fs.openSync = (path, ...rest) => {
    if (String(path).includes('-objects/') && ++count === 2) { ${action} }
    return openSync(path, ...rest);
  };`;

/** Runs a link that must fail, into a folder that has an earlier object. Nothing there may change. */
async function failingLink(files, script, ...options) {
  const { cwd, names, link } = project({ ...files, 'hook.cjs': script, 'out/main.o': 'earlier' });
  const words = ['lto', '--out-dir', 'out', '--cache-dir', 'cache', ...options, ...names];
  const result = await run(process.execPath, ['--require', './hook.cjs', CLI, ...words], { cwd });
  assert.equal(readdirSync(join(cwd, 'out')), ['main.o']);
  assert.is(readFileSync(join(cwd, 'out/main.o'), 'utf8'), 'earlier');
  return { ...result, link };
}

test('objects do not depend on the threads, each of which has a lane in the trace', async () => {
  const { cwd, names, link } = project(LARGE);
  const [one] = await Promise.all([link('one', '-j1'), stoaOk(['compile', '--out-dir', 'plain', ...names], { cwd })]);
  const two = await link('two', '--threads=2');
  assert.equal(two.objects, one.objects);
  assert.is(await outputOf(join(cwd, 'two')), await outputOf(join(cwd, 'plain')));
  const lanes = two.events.filter(({ name }) => name === 'thread_name');
  assert.equal(
    lanes.map(({ tid, args }) => [tid, args.name]),
    [
      [0, 'main'],
      [1, 'worker 1'],
    ],
  );
  assert.equal(two.compiled, names.toSorted());
});

test('a worker that dies ends the link', async () => {
  // The main thread waits for the worker to take a module, and so to meet its end.
  const script = `
    const fs = require('node:fs');
    const { openSync } = fs;
    fs.openSync = (path, ...rest) => {
      if (!require('node:worker_threads').isMainThread && String(path).endsWith('.ll')) {
        openSync('dying', 'w');
        process.exit(9);
      }
      for (let waited = 0; String(path).includes('cache/') && !fs.existsSync('dying') && waited < 3000; waited++)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
      return openSync(path, ...rest);
    };`;
  const { status, stderr } = await failingLink(LARGE, script, '--threads=2');
  assert.match(stderr, /^stoa: error: a worker thread died: .*9\n$/);
  assert.is(status, 70);
});

test('a full disk ends the link', async () => {
  const full = "throw Object.assign(new Error('ENOSPC: no space left on device, open'), { code: 'ENOSPC' })";
  const { status, stderr } = await failingLink(threeModules(), beforeSecondObject(full));
  assert.match(stderr, /^\w+\.ll: error: cannot write 'out\/\w+\.o': no space left on device\n$/);
  assert.is(status, 1);
});

for (const signal of ['SIGINT', 'SIGKILL']) {
  test(`${signal} leaves no output, and a cache that is good`, async () => {
    const script = beforeSecondObject(`process.kill(process.pid, '${signal}'); for (;;);`);
    const { status, stderr, link } = await failingLink(threeModules(), script);
    assert.equal([status, stderr], [signal, 'stoa: error: interrupted\n']);
    const [resumed, cold] = await Promise.all([link('out', '--cache-dir', 'cache'), link('cold')]);
    assert.is(resumed.compiled.length, 1);
    assert.equal(resumed.objects, cold.objects);
  });
}

test('each bad module is reported at its line, and an input is never overwritten', async () => {
  const { cwd, names } = project(threeModules());
  writeFileSync(join(cwd, 'kept.o'), threeModules()['main.ll']);
  writeFileSync(join(cwd, 'main.ll'), 'define i32 @main() {\n  ret i64 0\n}');
  writeFileSync(join(cwd, 'user.ll'), '\n\nnonsense');
  const [bad, clash] = await Promise.all([
    stoa(['lto', '--out-dir', 'out', ...names], { cwd }),
    stoa(['lto', '--out-dir', '.', 'kept.o'], { cwd }),
  ]);
  assert.match(bad.stderr, /^main\.ll:2:\d+: error[^]*\nuser\.ll:3:1: error/);
  assert.match(clash.stderr, "the output 'kept.o' is also an input");
  assert.equal([bad.status, clash.status, objectsIn(cwd)], [1, 1, { 'kept.o': threeModules()['main.ll'] }]);
});

test('--save-temps writes the merged module, and each module with its imports', async () => {
  const { cwd, link } = project(threeModules());
  const [saved, plain] = await Promise.all([link('saved', '--save-temps'), link('plain')]);
  assert.equal(saved.objects, plain.objects);
  const text = (name) => readFileSync(join(cwd, 'saved', name), 'utf8');
  assert.match(text('merged.ll'), /define i32 @main[^]*define i32 @long/);
  assert.match(text('user.imported.ll'), 'define available_externally hidden i32 @twice');
  await stoaOk(['verify', 'saved/merged.ll', 'saved/user.imported.ll', 'saved/library.imported.ll'], { cwd });
});

test.run();
