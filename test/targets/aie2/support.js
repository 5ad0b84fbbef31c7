/** Compiles, links and simulates AIE2 programs in this process, and runs the same IR on the host. */
import { join } from 'node:path';
import { assemble } from '../../../build/driver/assemble.js';
import { compileText } from '../../../build/driver/compile-text.js';
import { openRuntime } from '../../../build/driver/runtime-library.js';
import { Module } from '../../../build/ir/module.js';
import { link } from '../../../build/object/link/link.js';
import { simulate } from '../../../build/targets/aie2/simulator/index.js';
import { findLinkTarget } from '../../../build/targets/link-targets.js';
import { findTool, runOk, temporaryFolder } from '../../support/index.js';

export const TRIPLE = 'aie2-none-unknown-elf';

/** The object for IR text. Above level '0', the compiler checks its own work as `--verify-each` has it do. */
export function compileObject(text, level = '2') {
  const optimizer = { level, writesIr: false, verifyEach: true, printAfterAll: false, statistics: false };
  const options = { triple: TRIPLE, functionSections: false, dataSections: false, timePasses: false, backtraces: true };
  const result = compileText(Buffer.from(text), { ...options, optimizer: level === '0' ? undefined : optimizer });
  if (!Array.isArray(result)) throw new Error(result.message);
  return Buffer.concat(result);
}

export function assembleObject(text) {
  return Buffer.concat(assemble(text, new Module(), { triple: TRIPLE, writesObject: true, showsEncoding: false }));
}

/** Links objects as `stoa ld` would, and returns the image. */
export function linkObjects(objects, options = {}) {
  const inputs = objects.map((_, index) => ({ kind: 'file', name: `${index}.o`, isWhole: false }));
  const empty = { searchFolders: [], undefinedNames: [], requiredNames: [], wrappedNames: [], targetNames: [] };
  const host = {
    exists: () => false,
    read: (path) => objects[parseInt(path)],
    warn(message) {
      throw new Error(message);
    },
    findTarget: findLinkTarget,
    openRuntime,
  };
  return link({ inputs, sectionStarts: new Map(), ...empty, ...options }, host).bytes;
}

export function runImage(image, options = {}) {
  return simulate(image, options);
}

/** What `simulate` reports of a module that has a `main`. */
export function runProgram(text, level, options) {
  return runImage(linkObjects([compileObject(text, level)]), options);
}

/** What the `main` of each module returns when clang compiles it for the host. The modules must name no triple. */
export async function resultsOnHost(texts) {
  const modules = texts.map((text, index) => text.replaceAll(/@(?!llvm\.)/g, `@program${index}.`));
  const calls = texts.map(
    (_, index) => `%result${index} = call i32 @program${index}.main()
      call i32 (ptr, ...) @printf(ptr @format, i32 %result${index})`,
  );
  const driver = `@format = constant [4 x i8] c"%d\\0A\\00"
    declare i32 @printf(ptr, ...)
    define i32 @main() {\n${calls.join('\n')}\nret i32 0\n}`;
  const folder = temporaryFolder({ 'all.ll': [...modules, driver].join('\n') });
  await runOk(findTool('clang'), ['-w', 'all.ll', '-lm', '-o', 'all'], { cwd: folder });
  return (await runOk(join(folder, 'all'))).stdout.trim().split('\n').map(Number);
}
