import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { roundsOfPassList } from '../../build/passes/module/pass-list.js';
import { run, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';
import { chain } from '../support/modules.js';

const sum = (name, attributes = '') => `define i32 @${name}() ${attributes} {\n%x = add i32 40, 2\nret i32 %x\n}\n`;
const input = sum('main') + sum('second') + sum('untouched', 'noinline optnone');
const opt = (...words) => stoaOk(['opt', '-S', '-', ...words], { input });

test('opt and llc make a program, and llc names its output after its input', async () => {
  const cwd = temporaryFolder({ 'a.ll': input });
  await stoaOk(['opt', '-O2', 'a.ll', '-o', 'b.stoa'], { cwd });
  await Promise.all([stoaOk(['llc', 'b.stoa'], { cwd }), stoaOk(['llc', '-filetype=obj', 'b.stoa'], { cwd })]);
  assert.ok(existsSync(join(cwd, 'b.s')));
  await runOk('cc', ['b.o', '-o', 'b'], { cwd });
  assert.is((await run(join(cwd, 'b'))).status, 42);
});

test('passes can be counted, watched and bisected, and leave optnone alone', async () => {
  const [counted, bisected] = await Promise.all([
    opt('-passes=function(instcombine<no-verify-fixpoint>)', '-stats', '-print-after-all'),
    opt('-passes=instcombine', '-opt-bisect-limit=1'),
  ]);
  assert.match(counted.stdout, /@main[^]*ret i32 42[^]*@second[^]*ret i32 42[^]*@untouched[^]*add i32 40, 2/);
  assert.match(counted.stderr, /IR Dump After instcombine on second[^]*\n +2 +2 +2 +instcombine\n/);
  assert.match(bisected.stdout, /@main[^]*ret i32 42[^]*@second[^]*add i32 40, 2[^]*@untouched/);
  assert.is(
    bisected.stderr,
    'BISECT: running pass (1) instcombine on main\nBISECT: NOT running pass (2) instcombine on second\n',
  );
});

test('a list of passes may nest, and what is wrong with one is named', async () => {
  const names = [];
  const list =
    'require<globals-aa>,cgscc(devirt<4>(inline,function<eager-inv>(loop-mssa(instcombine),loop()))),instsimplify';
  for (const round of roundsOfPassList(list)) round.pipeline((name) => names.push(name));
  assert.equal(names, ['inline', 'instcombine', 'instsimplify']);
  assert.throws(() => roundsOfPassList('function(inline'), /unbalanced/);
  assert.throws(() => roundsOfPassList('inline)'), /unbalanced/);
  assert.throws(() => roundsOfPassList('inline,'), /cannot read/);
  assert.throws(() => roundsOfPassList('repeat<2>(inline)'), /'repeat' cannot hold/);
  assert.throws(() => roundsOfPassList('default<O9>'), /needs a level/);
  const { status, stderr } = await stoa(['opt', '-passes=inline,toString', '-'], { input });
  assert.is(status, 2);
  assert.match(stderr, "unknown pass 'toString'");
});

test('optimized objects and IR have the same bytes for any -j', async () => {
  const cwd = temporaryFolder({ 'chain.ll': chain(3000) });
  for (const command of ['compile', 'opt']) {
    const withThreads = (count) => stoaOk([command, '-O2', `-j${count}`, 'chain.ll', '-o', '-'], { cwd });
    const [one, three] = await Promise.all([1, 3].map(withThreads));
    assert.ok(one.bytes.equals(three.bytes), command);
  }
});

test.run();
