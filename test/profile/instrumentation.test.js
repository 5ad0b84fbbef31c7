/** Programs are instrumented and run, and their counts must be exact. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readInstrumented } from '../../build/profile/instrumented-text.js';
import { guidOf } from '../../build/profile/names.js';
import { project } from '../support/compilers.js';
import { needing } from '../support/index.js';

const FLOW = readFileSync(new URL('inputs/flow.ll', import.meta.url), 'utf8');

const profileAt = (...path) => readInstrumented(readFileSync(join(...path), 'utf8')).functions;
const entryCounts = (functions) => Object.fromEntries([...functions].map(([name, [{ counts }]]) => [name, counts[0]]));

/** The operands of the `!prof` of each line that has `text`. */
function profilesOf(ir, text) {
  return ir
    .split('\n')
    .filter((line) => line.includes(text) && line.includes('!prof'))
    .map((line) =>
      new RegExp(`^${/!prof (!\d+)/.exec(line)[1]} = !{(.*)}`, 'm').exec(ir)[1].replace(/i\d+ |[!",]/g, ''),
    );
}

needing(test, 'cc')('runs add up to exact weights, and a changed function is reported', async () => {
  const changed = FLOW.replace('i32 3, label %jump', 'i32 3, label %call');
  const { run, attempt, cwd } = project({ 'flow.ll': FLOW, 'changed.ll': changed, 'notes.txt': 'notes' });
  await run('stoa compile --profile-generate=deep/er flow.ll -o flow.o');
  await run('cc flow.o');
  await Promise.all([run('./a.out'), run('./a.out')]);
  const entries = entryCounts(profileAt(cwd, 'deep/er/default.proftext'));
  assert.equal(entries, { 'flow.c;flock': 10n, idle: 0n, main: 2n });

  const [ir, stale, foreign] = await Promise.all([
    run('stoa opt --profile-use=deep/er flow.ll -S'),
    attempt('stoa opt --profile-use=deep/er changed.ll -S'),
    attempt('./a.out', { env: { LLVM_PROFILE_FILE: 'notes.txt' } }),
  ]);
  const guid = (name) => BigInt.asIntN(64, guidOf(name));
  assert.equal(
    profilesOf(ir, 'define'),
    [10, 0, 2].map((count) => `function_entry_count ${count}`),
  );
  assert.equal(profilesOf(ir, '  ], '), ['branch_weights 12 2 2 2 2']);
  assert.equal(profilesOf(ir, ' select '), ['branch_weights 2 2']);
  assert.equal(profilesOf(ir, 'indirectbr'), ['branch_weights 2 2']);
  assert.equal(profilesOf(ir, 'br i1'), ['branch_weights 18 2']);
  assert.equal(profilesOf(ir, 'call i32'), [`VP 0 14 ${guid('flow.c;flock')} 10 ${guid('abs')} 4`]);
  assert.match(ir, '!"ProfileSummary"');
  assert.is(stale.stderr, "flow.c: warning: the profile is stale, and was ignored, for 1 of 5 functions: 'main'\n");
  assert.equal(profilesOf(stale.stdout, 'br i1'), []);
  assert.match(foreign.stderr, "cannot add to 'notes.txt'");
  assert.is(readFileSync(join(cwd, 'notes.txt'), 'utf8'), 'notes');
});

needing(
  test,
  'aarch64-linux-gnu-gcc',
  'qemu-aarch64',
)('groups merge into the whole, on AArch64', async () => {
  const { run, cwd } = project({ 'flow.ll': FLOW });
  const groups = [0, 1].map((group) => ` --profile-function-groups=2 --profile-selected-function-group=${group}`);
  await Promise.all(
    ['', ...groups].map(async (flags, index) => {
      await run(`stoa compile --mtriple=aarch64-linux-gnu --profile-generate=${index}${flags} flow.ll -o ${index}.o`);
      await run(`aarch64-linux-gnu-gcc -static ${index}.o -o ${index}.out`);
      await run(`qemu-aarch64 ${index}.out`);
    }),
  );
  const [whole, ...parts] = ['0', '1', '2'].map((folder) => profileAt(cwd, folder, 'default.proftext'));
  assert.ok(parts.every(({ size }) => size > 0));
  const merged = await run('stoa profdata merge 1/default.proftext 2/default.proftext');
  assert.equal(Object.fromEntries(readInstrumented(merged).functions), Object.fromEntries(whole));
});

needing(test, 'clang')('counts survive LTO, inline functions, exceptions, libraries and forks', async () => {
  const shared = 'inline int shared(int n) { if (n == 3) throw n; return n; }\n';
  const { run, cwd } = project({
    'library.cpp': `${shared}extern "C" int api(int n) { return shared(n); }`,
    'other.cpp': `${shared}extern "C" int other(int n) { return shared(n); }`,
    'main.cpp': `${shared}extern "C" int api(int), other(int), fork(), wait(int *);
      int main() {
        for (int i = 0; i < 5; i++) try { shared(i); other(i); api(i); } catch (int) {}
        if (fork() == 0) api(0); else wait(0);
      }`,
  });
  await run('stoa c++ -fprofile-generate -fPIC -shared library.cpp -o library.so');
  await run('stoa c++ -O2 -flto -fprofile-generate main.cpp other.cpp ./library.so');
  await run('./a.out');
  assert.equal(entryCounts(profileAt(cwd, 'default.proftext')), { main: 1n, api: 5n, other: 4n, _Z6sharedi: 14n });
  await run('./a.out', { env: { LLVM_PROFILE_FILE: 'each/%p%m.txt' } });
  assert.match(readdirSync(join(cwd, 'each')).join(), /^\d+\.txt,\d+\.txt$/);
});

test('a forbidden function takes in no instrumented one, and a skipped one does', async () => {
  const caller = (name) => `define i32 @${name}() {\n  %n = call i32 @callee()\n  ret i32 %n\n}\n`;
  const { run, cwd } = project({ 'a.ll': `${caller('no')}${caller('yes')}define i32 @callee() {\n  ret i32 1\n}\n` });
  writeFileSync(join(cwd, 'list'), 'function:no=forbid\nfunction:yes=skip\n');
  const ir = await run('stoa opt -O2 --profile-generate --profile-list=list a.ll -S');
  const [no, yes] = ['no', 'yes'].map((name) => new RegExp(`@${name}\\([^}]*`).exec(ir)[0]);
  assert.match(no, 'call i32 @callee');
  assert.not.match(no, 'counters');
  assert.not.match(yes, 'call');
  assert.is(yes.match(/store/g).length, 1);
});

test.run();
