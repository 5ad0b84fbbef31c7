/** Runs generated loops with and without the loop passes. STOA_SEED chooses other loops. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { runOk, stoaOk, temporaryFolder } from '../../support/index.js';
import { randomLoops } from './random-loops.js';

const SEED = Number(process.env.STOA_SEED ?? 1);
const FUNCTION_COUNT = 250;
const LOOP_PASSES = 'loop-rotate,licm,simple-loop-unswitch,indvars,loop-idiom,loop-deletion,loop-unroll-full';

test('the loop passes keep the results of random loops', async () => {
  const cwd = temporaryFolder({ 'loops.ll': randomLoops(SEED, FUNCTION_COUNT) });
  const outputOf = async (name, ...flags) => {
    await stoaOk(['compile', ...flags, 'loops.ll', '-o', `${name}.o`], { cwd });
    await runOk('cc', [`${name}.o`, '-o', name], { cwd });
    return (await runOk(`./${name}`, [], { cwd })).stdout;
  };
  const passes = (name, list) => outputOf(name, '-O2', '-verify-each', `-passes=${list},loop-reduce`);
  const [expected, ...results] = await Promise.all([
    outputOf('plain', '-O0'),
    passes('raw', `sroa,${LOOP_PASSES}`),
    passes('canonical', `sroa,instcombine,simplifycfg,${LOOP_PASSES},simplifycfg,loop-simplify,${LOOP_PASSES}`),
  ]);
  assert.is(expected.trim().split('\n').length, FUNCTION_COUNT * 3);
  for (const result of results) assert.fixture(result, expected);
});

test.run();
