import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { project } from '../support/compilers.js';
import { needing } from '../support/index.js';
import { CLI } from '../support/processes.js';

const withClang = needing(test, 'clang');

const SOURCES = {
  'main.c': '#include "seven.h"\nint printf(const char *, ...);\nint main(void) { printf("%d", seven() * FACTOR); }',
  'seven.h': 'int seven(void);',
  'seven.S': '#define N 7\n.globl seven\nseven: movl $N, %eax\nret\n',
};

function script(path, text) {
  writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
}

withClang('compiles C and assembly, names the outputs in dependency files, and links', async () => {
  const { cwd, run, temporaries } = project({ ...SOURCES, words: '-DFACTOR="2 * 3" -MMD -MP' });
  await run('stoa cc -O2 -c @words main.c seven.S');
  assert.is(readFileSync(join(cwd, 'main.d'), 'utf8'), 'main.o: main.c seven.h\nseven.h:\n');
  await run('stoa-cc main.o seven.o');
  assert.is(await run('./a.out'), '42');
  assert.equal(temporaries(), []);
});

withClang('stops at preprocessed source, IR or assembly', async () => {
  const { run } = project({});
  const input = 'static int add(int n) { return n + STEP; }\nint five(void) { return add(2); }';
  const [source, ir, assembly] = await Promise.all(
    ['-E', '-S -emit-llvm', '-S'].map((flags) => run(`stoa cc -O2 -DSTEP=3 ${flags} -x c - -o -`, { input })),
  );
  assert.match(source, 'n + 3');
  assert.match(ir, 'ret i32 5');
  assert.match(assembly, /five:[^]*\$(0x)?5, %eax/);
});

withClang('an error names the source, and does not stop the others', async () => {
  const { attempt, files } = project({
    'good.c': 'int n;',
    'parse.c': 'int n = ;',
    'refused.c': '__attribute__((ms_abi)) int f(void) { return 1; }',
    'wrong.S': '#define A\n#define B\nfrobnicate\n',
  });
  const { status, stderr } = await attempt('stoa cc -c parse.c refused.c wrong.S good.c');
  assert.is(status, 1);
  for (const place of [/^parse.c:1:9: error/m, /^refused.c: error: in function @f/m, /^wrong.S:3:1: error/m]) {
    assert.match(stderr, place);
  }
  assert.equal(
    files().filter((name) => name.endsWith('.o')),
    ['good.o'],
  );
});

test('refuses a sanitizer, and an output that is an input', async () => {
  const { attempt } = project(SOURCES);
  assert.match(
    (await attempt('stoa cc -fsanitize=address main.c')).stderr,
    "'-fsanitize=address': stoa does not support",
  );
  assert.match((await attempt('stoa cc main.c -o ./main.c')).stderr, 'is also an input');
});

test('says how to get Clang', async () => {
  const { attempt, bin } = project(SOURCES);
  symlinkSync(process.execPath, join(bin, 'node'));
  const { status, stderr } = await attempt('stoa cc -c main.c', { env: { PATH: bin, STOA_CLANG: '' } });
  assert.is(status, 1);
  assert.match(stderr, /Clang was not found[^]*apt install clang/);
});

const PROGRAM = { 'main.ll': 'define i32 @main() {\n  ret i32 3\n}' };

test('links although the first cc on the PATH is stoa', async () => {
  const { attempt, run, bin } = project(PROGRAM);
  script(join(bin, 'cc'), 'exec stoa cc "$@"');
  await run('stoa cc main.ll');
  assert.is((await attempt('./a.out')).status, 3);
});

test('reports a full disk', async () => {
  const { status, stderr } = await project(PROGRAM).attempt('stoa cc -c main.ll -o /dev/full');
  assert.is(status, 1);
  assert.match(stderr, "cannot write '/dev/full': no space left on device");
});

/** Sends Ctrl-C's signal once the command has opened the pipe `gate` to read it. */
async function interrupt({ cwd, env, run }, words, extraEnvironment) {
  await run('mkfifo gate');
  const child = spawn(process.execPath, [CLI, 'cc', ...words], {
    cwd,
    env: { ...process.env, ...env, ...extraEnvironment },
  });
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const gate = await open(join(cwd, 'gate'), 'w');
  child.kill('SIGINT');
  const [, signal] = await once(child, 'close');
  await gate.close();
  assert.is(signal, 'SIGINT');
  assert.is(stderr, 'stoa: error: interrupted\n');
}

test('Ctrl-C stops stoa in the middle of its own work, and leaves nothing', async () => {
  const folder = project({});
  await interrupt(folder, ['-c', '-x', 'ir', 'gate']);
  assert.equal([folder.files(), folder.temporaries()], [['gate'], []]);
});

test('Ctrl-C removes what the linker had begun to write', async () => {
  const folder = project(PROGRAM);
  script(join(folder.bin, 'slow-linker'), 'echo half > a.out; exec cat gate');
  await interrupt(folder, ['main.ll'], { STOA_LINKER: 'slow-linker' });
  assert.equal([folder.files(), folder.temporaries()], [['gate', 'main.ll'], []]);
});

test.run();
