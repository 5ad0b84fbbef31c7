/** Profiles as text, and the choice of functions, against LLVM's tools. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readInstrumented, writeInstrumented } from '../../build/profile/instrumented-text.js';
import { guidOf } from '../../build/profile/names.js';
import { readProfileList, verdictFor } from '../../build/profile/selection.js';
import { project } from '../support/compilers.js';
import { findTool, needing } from '../support/index.js';

const lines = (text) => `${text.replaceAll(' ', '\n')}\n`;
const FIRST = lines(':ir f 7 2 1 18446744073709551610 2 0 1 2 g:3 a.c;h:4 1 1 1 8:5 g 1 1 9 a.c;h 2 1 0');
const SECOND = lines(':ir g 1 1 2 g 2 1 6');

function faultOf(read, text) {
  try {
    read(text);
  } catch ({ line, message }) {
    return `${line}: ${message}`;
  }
}

test('a GUID is the start of an MD5 digest', () => {
  for (const name of ['', 'main', 'é', ...[55, 56, 64, 200].map((length) => 'x'.repeat(length))])
    assert.is(guidOf(name), createHash('md5').update(name).digest().readBigUInt64LE());
});

test('faults have line numbers', () => {
  assert.is(faultOf(readInstrumented, lines(':ir f 7 2 1 x')), "6: expected a count, not 'x'");
  assert.is(faultOf(readInstrumented, lines(':ir f 7 2 1')), '5: the profile ends where a count should follow');
  assert.is(faultOf(readInstrumented, lines(`f 7 1 ${2n ** 64n}`)), '4: a count must fit in 64 bits');
  assert.match(faultOf(readInstrumented, lines('f 7 1 1 f 7 2 1 1')), /^5: two records of 'f'/);
  assert.match(faultOf(readInstrumented, ':temporal_prof_traces'), /^1: .* not supported/);
  assert.is(faultOf(readProfileList, '# a\nfunction:f=deny'), "2: expected allow, skip or forbid, not 'deny'");
  assert.match(faultOf(readProfileList, 'fun:[a'), /^1: .* unfinished/);
});

needing(test, 'llvm-profdata')('merges with weights, saturates, and exchanges text with LLVM', async () => {
  const { run, attempt, cwd } = project({ first: FIRST, second: SECOND });
  const llvm = findTool('llvm-profdata');
  await run('stoa profdata merge --weighted-input=3,first second -o second');
  const merged = readFileSync(join(cwd, 'second'), 'utf8');
  const expected = `:ir f 7 2 3 ${2n ** 64n - 1n} 2 0 1 2 g:9 a.c;h:12 1 1 1 8:15 g 1 1 29 g 2 1 6 a.c;h 2 1 0`;
  assert.is(merged, writeInstrumented(readInstrumented(lines(expected))));
  await run(`${llvm} merge second -o binary`);
  assert.is(writeInstrumented(readInstrumented(await run(`${llvm} merge --text binary -o -`))), merged);
  const [{ stderr }, shown] = await Promise.all([
    attempt('stoa profdata show binary'),
    run('stoa profdata show --function=f --ic-targets --topn=1 first'),
  ]);
  assert.match(stderr, "convert this one with 'llvm-profdata merge --text binary -o OUTPUT'");
  assert.match(shown, /^f:\n[^]*call 0: a.c;h, 4\n[^]*Total functions: 3\n[^]*f: 18446744073709551610\n$/);
});

needing(test, 'clang')('lists and groups choose as Clang does', async () => {
  const names = ['alpha', 'beta', 'gamma', 'delta', 'f1', 'f2', 'f3', 'fx'];
  const cases = [
    ['function:{alpha,beta}=skip\nfunction:f[!1x]=forbid\nfunction:b*=allow\n[clang]\nfunction:f1=skip\n', 1, 0],
    ['[llvm]\nfunction:f?=allow\nsource:*.c=skip\ndefault:forbid\n', 2, 1],
    ['fun:*ta\nfun:f*\n!fun:f2\nfunction:gamma\n', 3, 0],
  ];
  for (const [list, groupCount, group] of cases) {
    const { run } = project({ list, 'a.c': names.map((name) => `void ${name}(void) {}\n`).join('') });
    const ir = await run(
      `${findTool('clang')} -S -emit-llvm -Xclang -disable-llvm-passes a.c -o - -fprofile-generate -fprofile-list=list ` +
        `-fprofile-function-groups=${groupCount} -fprofile-selected-function-group=${group}`,
    );
    for (const name of names) {
      const attributes = new RegExp(`Attrs: (.*)\\n.*@${name}\\(`).exec(ir)[1];
      const expected = attributes.includes('noprofile')
        ? 'forbid'
        : attributes.includes('skipprofile')
          ? 'skip'
          : 'allow';
      assert.is(verdictFor({ rules: readProfileList(list), groupCount, group }, name, 'a.c'), expected, name);
    }
  }
});

test.run();
