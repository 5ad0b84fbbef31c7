/** Compiles generated cases with LLVM and with stoa, and compares the hashes that the driver prints for each. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import * as assert from 'uvu/assert';
import { findTool, runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { shape } from './operations.js';

export const DRIVER = fileURLToPath(new URL('inputs/run-cases.c', import.meta.url));

export const VECTORS = [
  [1, [1, 32, 'double']],
  [2, [1, 8, 32, 64, 128, 'float', 'double']],
  [3, [1, 8, 24, 64, 'float']],
  [4, [1, 5, 16, 24, 32, 64, 'float', 'half']],
  [6, [16, 32]],
  [8, [1, 8, 32, 'float']],
  [16, [1, 8]],
  [32, [1, 8]],
].flatMap(([count, elements]) => elements.map((element) => shape(count, element)));

export function seeded(state = Number(process.env.STOA_SEED ?? 1)) {
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

async function compile(source, command, level = '-O0') {
  const folder = temporaryFolder({ 'in.ll': source });
  await command([join(folder, 'in.ll'), level, '-o', join(folder, 'out.o')]);
  return join(folder, 'out.o');
}

const LLC_FLAGS = ['-fast-isel=false', '-global-isel=false', '-filetype=obj', '-relocation-model=pic'];
export const byLlvm = (source) => compile(source, (args) => runOk(findTool('llc'), [...LLC_FLAGS, ...args]));
export const byStoa = (source, level) => compile(source, (args) => stoaOk(['compile', ...args]), level);

export async function expectAgreement(cases, ours, oracle, ignored = new Set()) {
  const [actual, expected] = await Promise.all([ours, oracle]);
  assert.is(expected.length, cases.length + 1, 'the oracle did not finish');
  const wrong = cases.filter((_, index) => actual[index] !== expected[index] && !ignored.has(`@case${index}`));
  const names = wrong.slice(0, 20).map(({ name }) => name);
  assert.is(wrong.length, 0, `${names.join('\n')}\n\n${wrong[0]?.body}`);
}
