/** Finds the outside programs that some tests use as oracles. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const LLVM_VERSION = 22;
const LLVM_TOOL = /^(clang(?!-\d)|llvm-|opt$|llc$|lli$|ld\.lld$)/;

const found = new Map();

/** The path of a program, or undefined. LLVM's tools go by their plain names (`opt`) and must be of version 22. */
export function findTool(name) {
  if (!found.has(name)) found.set(name, LLVM_TOOL.test(name) ? findLlvmTool(name) : findOnPath(name));
  return found.get(name);
}

/**
 * Stands in for uvu's `test` when a test needs outside programs: `needing(test, 'llc')('name', () => ...)`. Without
 * them the test is reported as skipped, or fails if STOA_NO_SKIPS is set.
 */
export function needing(test, ...tools) {
  const missing = tools.filter((tool) => findTool(tool) === undefined).join(', ');
  if (missing === '') return test;
  return (name) => {
    if (process.env.STOA_NO_SKIPS) {
      test(name, () => {
        throw new Error(`needs ${missing}, and STOA_NO_SKIPS is set`);
      });
    } else {
      console.log(`skipped, for want of ${missing}: ${name}`);
      test.skip(name);
    }
  };
}

function findOnPath(name) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

function findLlvmTool(name) {
  const versioned = findOnPath(`${name}-${LLVM_VERSION}`);
  if (versioned !== undefined) return versioned;
  const plain = findOnPath(name);
  if (plain === undefined) return undefined;
  const banner = spawnSync(plain, ['--version'], { encoding: 'utf8' }).stdout ?? '';
  return new RegExp(`(version|LLD) ${LLVM_VERSION}\\.`).test(banner) ? plain : undefined;
}
