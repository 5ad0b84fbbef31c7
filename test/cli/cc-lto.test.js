/** Links with IR in them, as build tools ask for them. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeArchive } from '../../build/object/archive-writer.js';
import { readArchive } from '../../build/object/archive.js';
import { project } from '../support/compilers.js';
import { needing } from '../support/index.js';

const withClang = needing(test, 'clang');

const PRINTF = 'int printf(const char *, ...);\n';

withClang('takes what is needed from archives that mix IR and code', async () => {
  const { run, attempt, temporaries } = project({
    'main.c': `${PRINTF}int twice(int);\nint main(void) { printf("%d", twice(20)); }`,
    'twice.c': 'int native(void);\nint twice(int n) { return 2 * n + native(); }',
    'native.c': 'int callback(void);\nint native(void) { return callback(); }',
    'callback.c': 'int callback(void) { return 2; }',
    'unused.c': `${PRINTF}__attribute__((constructor)) static void start(void) { printf("whole "); }`,
    'lib/script.ld': 'INPUT(libmixed.a)',
  });
  await Promise.all([run('stoa cc -O2 -flto -c main.c twice.c callback.c unused.c'), run('stoa cc -c native.c')]);
  await run('ar rc lib/libmixed.a unused.o callback.o native.o twice.o');
  await run('ar rcT lib/thin.a unused.o callback.o native.o twice.o');
  const [{ stderr }, { stderr: remarks }] = await Promise.all([
    attempt('stoa cc main.o lib/script.ld'),
    attempt('stoa cc main.o -Llib -lmixed -lmixed -Rpass=inline -o some'),
    run('stoa cc main.o -Wl,-L,lib,--whole-archive,-l:thin.a,--no-whole-archive -o all'),
  ]);
  assert.is(await run('./some'), '42');
  assert.is(await run('./all'), 'whole 42');
  assert.match(remarks, /twice.*inlined into.*main/);
  assert.match(stderr, "names 'lib/libmixed.a', which holds IR");
  assert.equal(temporaries(), []);
});

withClang('a shared library keeps its symbols, and a program those that it or a flag names', async () => {
  const { run } = project({
    'library.c': 'int hook(void);\nint api(void) { return hook() + 1; }',
    'main.c': `${PRINTF}int api(void);\nint hook(void) { return 41; }\nvoid kept(void) {}\nvoid dropped(void) {}
      int main(void) { printf("%d", api()); }`,
  });
  await run('stoa cc -O2 -flto -fPIC -shared library.c -o library.so');
  await run('stoa cc -O2 -flto main.c ./library.so -u kept');
  assert.is(await run('./a.out'), '42');
  assert.equal((await run('nm a.out')).match(/kept|dropped/g), ['kept']);
});

withClang('--wrap catches the calls from other files, and only those', async () => {
  const { run } = project({
    'main.c': `${PRINTF}int get(void), inside(void), outside(void);
      int main(void) { printf("%d %d %d", get(), inside(), outside()); }`,
    'get.c': `int relay(void);
      int get(void) { return 1; }\nint inside(void) { return get(); }\nint outside(void) { return relay(); }`,
    'wrap.c': `int get(void), __real_get(void);
      int __wrap_get(void) { return __real_get() + 10; }\nint relay(void) { return get(); }`,
  });
  await run('stoa cc -O2 -flto main.c get.c wrap.c -Wl,--wrap=get');
  assert.is(await run('./a.out'), '11 1 11');
});

needing(
  test,
  'clang',
  'cmake',
  'ninja',
  'llvm-ar',
)('builds a CMake project as a whole', async () => {
  const { run } = project({
    'CMakeLists.txt': `cmake_minimum_required(VERSION 3.13)\nproject(tiny CXX)
      add_library(fail STATIC fail.cpp)\nadd_executable(main main.cpp)\ntarget_link_libraries(main fail)`,
    'fail.cpp': 'void fail(int n) { throw n; }\nextern "C" void dropped() {}',
    'main.cpp': `extern "C" ${PRINTF}void fail(int);\nint main() { try { fail(42); } catch (int n) { printf("%d", n); } }`,
  });
  const flags = '-DCMAKE_BUILD_TYPE=Release -DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON';
  assert.match(await run(`cmake -G Ninja -B build ${flags}`, { env: { CXX: 'stoa c++' } }), 'ABI info - done');
  await run('ninja -C build');
  assert.is(await run('build/main'), '42');
  assert.not.match(await run('nm build/main'), 'dropped');
});

needing(
  test,
  'clang',
  'rustc',
)('links for rustc, with a crate and a C object', async () => {
  const { run } = project({
    'add.c': 'int add(int a, int b) { return a + b; }',
    'half.rs': '#[inline(never)]\npub fn half(n: i32) -> i32 { n / 2 }',
    'main.rs': `extern "C" { fn add(a: i32, b: i32) -> i32; }
      fn main() { print!("{}", unsafe { add(half::half(80), 2) }); }`,
  });
  const rustc = 'rustc --edition 2021 -C linker-plugin-lto -C linker=stoa-cc -C opt-level=2';
  await Promise.all([run('stoa cc -O2 -flto -c add.c'), run(`${rustc} --crate-type rlib half.rs`)]);
  await run(`${rustc} --extern half=libhalf.rlib -C link-arg=add.o main.rs`);
  assert.is(await run('./main'), '42');
});

test('an archive that stoa writes has an index that the linker accepts', async () => {
  const { cwd, run, attempt } = project({
    'main.ll': 'declare i32 @seven()\ndefine i32 @main() {\n  %n = call i32 @seven()\n  ret i32 %n\n}',
    'seven.ll': 'define i32 @seven() {\n  ret i32 7\n}',
  });
  await run('stoa cc -c main.ll seven.ll');
  const members = [
    { name: 'odd size, and a long näme', bytes: Buffer.from('odd') },
    { name: 'seven.o', bytes: readFileSync(join(cwd, 'seven.o')) },
  ];
  const archive = Buffer.concat(writeArchive(members));
  assert.equal(readArchive(archive), members);
  writeFileSync(join(cwd, 'seven.a'), archive);
  await run('cc main.o seven.a');
  assert.is((await attempt('./a.out')).status, 7);
});

test.run();
