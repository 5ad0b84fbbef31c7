import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, run, runOk, stoaOk, temporaryFolder } from '../support/index.js';

const INLINE_COUNTER = `
$count = comdat any
$counter = comdat any
@counter = linkonce_odr global i32 0, comdat
define linkonce_odr i32 @count() comdat {
  %old = load i32, ptr @counter
  %new = add i32 %old, 1
  store i32 %new, ptr @counter
  ret i32 %new
}`;

const FILES = {
  'library.ll': `${INLINE_COUNTER}
    @bound = dso_local global i32 30
    @merged = dso_local unnamed_addr constant i32 10
    define dso_local i32 @sum() {
      %bound = load i32, ptr @bound
      %merged = load i32, ptr @merged
      %count = call i32 @count()
      %partial = add i32 %bound, %merged
      %sum = add i32 %partial, %count
      ret i32 %sum
    }`,
  'other.ll': `${INLINE_COUNTER}
    declare i32 @sum()
    define i32 @answer() {
      call i32 @count()
      %sum = call i32 @sum()
      ret i32 %sum
    }`,
  'main.c': 'int answer(void); int main(void) { return answer(); }',
};

/** The library keeps one copy of the inline counter, and its `dso_local` symbols bind to itself. */
async function checkSharedLibrary(compileFlags, linkFlags) {
  const cwd = temporaryFolder(FILES);
  await stoaOk(['compile', '-O0', ...compileFlags, 'library.ll', 'other.ll', '--out-dir', '.'], { cwd });
  const inputs = ['library.o', 'other.o', '-Wl,--gc-sections,-z,text,--fatal-warnings'];
  await runOk('cc', ['-shared', ...linkFlags, ...inputs, '-o', 'library.so'], { cwd });
  await runOk('cc', ['main.c', join(cwd, 'library.so'), '-o', 'main'], { cwd });
  assert.is((await run(join(cwd, 'main'))).status, 42);
}

for (const flags of [[], ['-function-sections', '-data-sections']]) {
  const variant = flags.length === 0 ? 'shared sections' : 'a section for each symbol';
  test(`the system's linker makes a shared library from ${variant}`, () => checkSharedLibrary(flags, []));
  needing(test, 'ld.lld')(`lld makes a shared library from ${variant}`, () => {
    const folder = temporaryFolder();
    symlinkSync(findTool('ld.lld'), join(folder, 'ld.lld'));
    return checkSharedLibrary(flags, [`-B${folder}`, '-fuse-ld=lld']);
  });
}

test.run();
