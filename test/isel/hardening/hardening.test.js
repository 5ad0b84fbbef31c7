import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { project } from '../../support/compilers.js';
import { findTool, needing, run, runOk, stoaOk } from '../../support/index.js';

const input = (name) => ({ [name]: readFileSync(new URL(`inputs/${name}`, import.meta.url), 'utf8') });

const OBJECTS = [
  ...['[7 x i8]', '[8 x i8]', '[16 x i8]', '[9 x i32]', '[4 x [9 x i8]]', '{ i32, { [8 x i8] } }', '{ [1 x i32] }'],
  ...['i64', '<16 x i8>', 'i32, i64 2', 'i8, i64 8', 'i8, i64 %n'],
];
const USES = [
  'store volatile i8 0, ptr %p',
  'store volatile ptr %p, ptr %out',
  'call void @use(ptr %p)',
  'call void @llvm.lifetime.start.p0(ptr %p)',
  '%q = getelementptr i8, ptr %p, i64 4\n store volatile i32 0, ptr %q',
  '%q = getelementptr i8, ptr %p, i64 4\n store volatile i64 0, ptr %q',
  '%q = getelementptr i8, ptr %p, i64 %n\n store volatile i8 0, ptr %q',
  '%q = select i1 %c, ptr %p, ptr %out\n store volatile i8 0, ptr %q',
];
const LEVELS = ['', 'ssp', 'ssp "stack-protector-buffer-size"="16"', 'sspstrong', 'sspreq'];

function protectedFunctions(assembly) {
  const functions = assembly.split(/^(?=f\d+:)/m).slice(1);
  return functions.filter((text) => /call.*__stack_chk_fail/.test(text)).map((text) => text.split(':')[0]);
}

needing(test, 'llc')('protects the same functions as LLVM', async () => {
  const functions = LEVELS.flatMap((level) =>
    OBJECTS.flatMap((object) => USES.map((use) => `${level} {\n %p = alloca ${object}\n ${use}\n ret void\n}`)),
  );
  const text = [
    'target triple = "x86_64-unknown-linux-gnu"\ndeclare void @use(ptr)\ndeclare void @llvm.lifetime.start.p0(ptr)',
    ...functions.map((rest, index) => `define void @f${index}(ptr %out, i64 %n, i1 %c) ${rest}`),
  ].join('\n');
  const [ours, theirs] = await Promise.all([
    stoaOk(['compile', '-O0', '-S', '-', '-o', '-'], { input: text }),
    runOk(findTool('llc'), ['-O0'], { input: text }),
  ]);
  assert.ok(protectedFunctions(theirs.stdout).length > 0);
  assert.equal(protectedFunctions(ours.stdout), protectedFunctions(theirs.stdout));
});

for (const flags of ['-O2 -flto -fstack-protector-strong', '-fstack-protector -fsanitize=safe-stack']) {
  needing(test, 'clang')(`catches an overflow, and runs the correct program, with ${flags}`, async () => {
    const folder = project(input('overflow.c'));
    await folder.run(`stoa cc ${flags} overflow.c`);
    assert.is(await folder.run('./a.out'), 'xxx\n');
    const { status, stderr } = await run(join(folder.cwd, 'a.out'), ['overflow']);
    assert.is(status, 'SIGABRT');
    assert.match(stderr, 'stack smashing detected');
  });
}

needing(test, 'clang')('keeps unsafe objects on the unsafe stack, and its pointer right', async () => {
  const folder = project(input('safe-stack.cpp'));
  await folder.run('stoa c++ -w -O2 -fsanitize=safe-stack -fstack-protector-strong safe-stack.cpp');
  assert.is(await folder.run('./a.out'), 'done\n');
});

needing(
  test,
  'clang',
  'gdb',
)('a debugger finds a variable on the unsafe stack', async () => {
  const folder = project({ ...input('overflow.c'), commands: 'break overflow.c:10\nrun\noutput buffer' });
  await folder.run('stoa cc -g -O2 -fsanitize=safe-stack overflow.c');
  assert.match(await folder.run('gdb -nx -batch -x commands a.out'), "'x' <repeats 24 times>");
});

test.run();
