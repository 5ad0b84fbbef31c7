import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { programFiles } from '../../../bench/program.js';
import { runOk, stoaOk, temporaryFolder } from '../../support/index.js';

/** Enough to last until a second thread has started. */
export const LARGE = programFiles(8, 18_000);

/** `user` imports `twice` and `helper` from `library`, and calls `long`, which is too long to import. */
export function threeModules({ factor = 2, addend = 1 } = {}) {
  const steps = Array.from({ length: 60 }, (_, step) => `%v${step + 1} = ${step % 2 ? 'mul' : 'xor'} i32 %v${step}, 3`);
  return {
    'main.ll': `declare i32 @user(i32)
      define i32 @main(i32 %count) {
        %result = call i32 @user(i32 %count)
        ret i32 %result
      }`,
    'user.ll': `declare i32 @twice(i32)
      declare i32 @long(i32)
      define i32 @user(i32 %x) noinline {
        %first = call i32 @twice(i32 %x)
        %second = call i32 @long(i32 %x)
        %sum = add i32 %first, %second
        ret i32 %sum
      }`,
    'library.ll': `define i32 @long(i32 %x) {
        %v0 = add i32 %x, ${addend}
        ${steps.join('\n')}
        ret i32 %v60
      }
      define i32 @twice(i32 %x) {
        %result = call i32 @helper(i32 %x)
        ret i32 %result
      }
      define internal i32 @helper(i32 %x) {
        %result = mul i32 %x, ${factor}
        ret i32 %result
      }`,
  };
}

export function project(files) {
  const cwd = temporaryFolder(files);
  const names = Object.keys(files).filter((name) => name.endsWith('.ll'));
  return { cwd, names, link: (folder, ...options) => link(cwd, folder, [...options, ...names]) };
}

/** Resolves to the objects, and the names of the modules for which code was made. */
async function link(cwd, folder, words) {
  await stoaOk(['lto', '--out-dir', folder, '--time-trace-file', `${folder}.json`, ...words], { cwd });
  const events = JSON.parse(readFileSync(join(cwd, `${folder}.json`))).traceEvents;
  const encloses = (outer, inner) => outer.tid === inner.tid && outer.ts <= inner.ts && inner.ts < outer.ts + outer.dur;
  const compiled = events
    .filter(({ name }) => name === 'generate code')
    .map((inner) => events.find((outer) => outer.name === 'compile' && encloses(outer, inner)).args.detail);
  return { objects: objectsIn(join(cwd, folder)), compiled: compiled.sort(), events };
}

export function objectsIn(folder) {
  const names = readdirSync(folder).filter((name) => name.endsWith('.o'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

export async function outputOf(cwd) {
  await runOk('cc', [...Object.keys(objectsIn(cwd)), '-o', 'program'], { cwd });
  return (await runOk(join(cwd, 'program'))).stdout;
}
