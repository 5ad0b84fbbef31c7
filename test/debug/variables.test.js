/**
 * Optimized code shows a variable's true value or none. STOA_DEBUG_SEEDS=N tries N programs on each target, and also
 * steps through each of their instructions, which is slow.
 */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { AARCH64, needing, thumbMachine, X86_64 } from '../support/index.js';
import { randomProgram } from './random-program.js';
import { Program } from './support.js';

const SEEDS = Number(process.env.STOA_DEBUG_SEEDS ?? 1);
const IS_THOROUGH = process.env.STOA_DEBUG_SEEDS !== undefined;
/** Its program is a short one. */
const FIRST_SEED = 2;

/** The variables of all frames at each stop, with `undefined` for those that are optimized out. */
async function watch(machine, text, level, advance) {
  const program = await new Program('random.c', machine, text).build(level);
  const script = `break random.c:${program.lineOf('the end')}
set $end = $bpnum
${advance === 'continue' ? 'break probe' : ''}
set print frame-arguments all
set width 0
${advance}
while !$_isvoid($pc) && ($_isvoid($_hit_bpnum) || $_hit_bpnum != $end)
echo STOP\\n
backtrace -full ${advance === 'continue' ? '' : 1}
${advance}
end`;
  writeFileSync(join(program.cwd, 'script'), script);
  const [output] = await program.inspect('main', ['source script']);
  assert.not.match(output, '<error');
  return output
    .split('STOP\n')
    .slice(1)
    .map((stop) => {
      const shown = [...stop.matchAll(/\b(v\d+) ?= ?(-?[\d.]+)?/g)];
      return { stop, values: new Map(shown.map(([, name, value]) => [name, value])) };
    });
}

const references = new Map();

/** The programs compute the same on every target, so one run at -O0 serves all. */
function reference(text) {
  if (!references.has(text)) references.set(text, watch(X86_64, text, 0, 'continue'));
  return references.get(text);
}

async function compareAtCalls(machine, seed) {
  const text = randomProgram(seed, false);
  const [plain, optimized] = await Promise.all([reference(text), watch(machine, text, 2, 'continue')]);
  assert.is(optimized.length, plain.length);
  let [known, all] = [0, 0];
  plain.forEach(({ values }, index) => {
    for (const [name, value] of values) {
      assert.ok(value, `${name} has no value at -O0`);
      const shown = optimized[index].values.get(name);
      all++;
      if (shown === undefined) continue;
      assert.is(shown, value, `seed ${seed}, ${name} in ${optimized[index].stop}`);
      known++;
    }
  });
  assert.ok(known > all / 3, `seed ${seed}: only ${known} of ${all} values are shown`);
}

async function compareAtEachInstruction(machine, seed) {
  const [plain, optimized] = await Promise.all([
    reference(randomProgram(seed, true)),
    watch(machine, randomProgram(seed, false), 2, 'stepi'),
  ]);
  const taken = new Set(plain.flatMap(({ values }) => [...values].map(String)));
  const shown = optimized.flatMap(({ stop, values }) =>
    [...values].filter(([, value]) => value !== undefined).map((pair) => [String(pair), stop]),
  );
  assert.ok(shown.length > optimized.length);
  for (const [pair, stop] of shown) assert.ok(taken.has(pair), `seed ${seed}: never ${pair} in ${stop}`);
}

for (const machine of [X86_64, AARCH64, thumbMachine('hard')]) {
  const check = needing(test, 'clang', 'llvm-dwarfdump', 'gdb-multiarch', ...machine.tools);
  check(`${machine.triple}: -O0 shows variables that are not in plain slots`, async () => {
    const program = await new Program('frames.c', machine).build(0);
    const names = ['given', 'made', 'aligned', 'flexible[1]', 'sizeof flexible'];
    const label = ['break gather:finish', 'info breakpoints', 'print $_ == $pc'];
    const shown = await program.inspect('gather', [...names.map((name) => `print ${name}`), ...label]);
    assert.is(shown.pop(), '1');
    assert.equal(shown.slice(0, names.length), [
      '{first = 1, second = 2, third = 3}',
      '{first = 3, second = 5, third = 6}',
      '77',
      '88',
      '8',
    ]);
  });
  for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
    check(`${machine.triple}, program ${seed}: -O2 agrees with -O0 at calls`, () => compareAtCalls(machine, seed));
    if (!IS_THOROUGH) continue;
    check(`${machine.triple}, program ${seed}: no instruction shows a value that the variable never has`, () =>
      compareAtEachInstruction(machine, seed),
    );
  }
}

test.run();
