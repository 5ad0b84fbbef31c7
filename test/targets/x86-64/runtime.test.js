/** Runs programs that depend on the unwinder, the dynamic loader and the linker. */
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const input = (name) => fileURLToPath(new URL(`inputs/${name}`, import.meta.url));
const clang = (cwd, ...args) => runOk(findTool('clang'), args, { cwd });
const outputOf = async (cwd, program) => (await runOk(join(cwd, program))).stdout;

/** The program must print the same whether stoa or Clang makes its code. */
async function compareWithClang(source, flags, linkFlags = []) {
  const cwd = temporaryFolder();
  await clang(cwd, ...flags, '-S', '-emit-llvm', input(source), '-o', 'program.ll');
  await stoaOk(['compile', 'program.ll', '-o', 'program.o'], { cwd });
  await clang(cwd, ...linkFlags, 'program.o', '-o', 'actual');
  await clang(cwd, ...linkFlags, 'program.ll', '-o', 'expected');
  assert.is(await outputOf(cwd, 'actual'), await outputOf(cwd, 'expected'));
}

for (const [level, library] of [
  ['-O0', 'libstdc++'],
  ['-O2', 'libc++'],
]) {
  const flags = ['--driver-mode=g++', `-stdlib=${library}`];
  needing(test, 'clang')(`exceptions work with ${library}, from ${level} input`, () =>
    compareWithClang('exceptions.cpp', [...flags, level], flags),
  );
  needing(test, 'clang')(`setjmp, computed goto, ifuncs, musttail and probes work, from ${level} input`, () =>
    compareWithClang('control.c', [level, '-fstack-clash-protection']),
  );
}

/** `@name()` adds 1, 2, ... to a variable of each model, and returns their sum. */
function threadLocalModule(name, models) {
  const variables = models.map((model, index) => {
    const linkage = model.includes('local') ? 'internal' : '';
    return `@${name}${index} = ${linkage} thread_local${model} global i32 ${index % 2 ? 0 : 100}, align ${4 << index}`;
  });
  const updates = models.map(
    (_, index) => `
      %address${index} = call ptr @llvm.threadlocal.address.p0(ptr @${name}${index})
      %old${index} = load i32, ptr %address${index}
      %new${index} = add i32 %old${index}, ${index + 1}
      store i32 %new${index}, ptr %address${index}
      %sum${index} = add i32 %new${index}, ${index === 0 ? 0 : `%sum${index - 1}`}`,
  );
  return `${variables.join('\n')}\ndefine i32 @${name}() {${updates.join('')}\nret i32 %sum${models.length - 1}\n}`;
}

const LIBRARY_MODELS = ['', '(localdynamic)', '(initialexec)'];
const THREAD_LOCAL_FILES = {
  'library.ll': threadLocalModule('library', LIBRARY_MODELS),
  'program.ll': threadLocalModule('program', [...LIBRARY_MODELS, '(localexec)']),
  'main.c': `#include <pthread.h>
    #include <stdio.h>
    int library(void), program(void);
    extern __thread int library0;
    static void *report(void *unused) {
      int sum = library();
      printf("%d %d %d,", sum, library0, program());
      return unused;
    }
    int main(void) {
      pthread_t thread;
      report(0);
      pthread_create(&thread, 0, report, 0);
      pthread_join(thread, 0);
      report(0);
    }`,
};

async function checkThreadLocals(linkFlags) {
  const cwd = temporaryFolder(THREAD_LOCAL_FILES);
  await stoaOk(['compile', 'library.ll', 'program.ll', '--out-dir', '.'], { cwd });
  await runOk('cc', [...linkFlags, '-shared', 'library.o', '-o', 'library.so'], { cwd });
  for (const library of [join(cwd, 'library.so'), 'library.o']) {
    await runOk('cc', [...linkFlags, '-pthread', 'main.c', 'program.o', library, '-o', 'main'], { cwd });
    assert.is(await outputOf(cwd, 'main'), '206 101 210,206 101 210,212 102 220,');
  }
}

test("each thread-local model works with the system's linker", () => checkThreadLocals([]));

needing(test, 'ld.lld')('each thread-local model works with lld', () => {
  const folder = temporaryFolder();
  symlinkSync(findTool('ld.lld'), join(folder, 'ld.lld'));
  return checkThreadLocals([`-B${folder}`, '-fuse-ld=lld']);
});

test.run();
