import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, ROOT, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';

const SOURCE = join(ROOT, 'test/profile/inputs/probed.cpp');
const PROBE = /call void @llvm\.pseudoprobe\(i64 (-?\d+), i64 (\d+),.*/g;
const folder = temporaryFolder({
  'hit.c': '#include <stdio.h>\nvoid hit(long guid, long index) { printf("%ld %ld\\n", guid, index); }\n',
});
const here = { cwd: folder };
const tool = async (name, ...args) => (await runOk(findTool(name), args, here)).stdout;
const own = async (...args) => (await stoaOk(args, here)).stdout;
const write = (name, text) => writeFileSync(join(folder, name), text);
const descriptors = (ir) => [...ir.matchAll(/!\{i64 (-?\d+), i64 (\d+), !"(.*)"\}/g)].map((match) => match.slice(1));

let parsed;
const parse = () =>
  (parsed ??= tool('clang', '-O2', '-S', '-emit-llvm', '-Xclang', '-disable-llvm-passes', SOURCE, '-o', 'in.ll'));

/** How often each probe runs, by `name index`. */
async function runCounting(ir, name) {
  write(`${name}.ll`, `${ir.replace(PROBE, 'call void @hit(i64 $1, i64 $2)')}\ndeclare void @hit(i64, i64)\n`);
  await own('compile', `${name}.ll`, '-o', `${name}.o`);
  await tool('gcc', `${name}.o`, 'hit.c', '-lstdc++', '-o', name);
  const names = new Map(descriptors(ir).map(([guid, , text]) => [guid, text]));
  const counts = new Map([...ir.matchAll(PROBE)].map(([, guid, index]) => [`${names.get(guid)} ${index}`, 0]));
  for (const [, guid, index] of (await runOk(join(folder, name))).stdout.matchAll(/(\S+) (\d+)/g))
    counts.set(`${names.get(guid)} ${index}`, counts.get(`${names.get(guid)} ${index}`) + 1);
  return counts;
}

needing(
  test,
  'clang',
  'opt',
)("probes and checksums are LLVM's", async () => {
  await parse();
  const [ours, theirs] = await Promise.all([
    own('opt', '-passes=pseudo-probe', '-S', 'in.ll'),
    tool('opt', '-passes=pseudo-probe', '-S', 'in.ll'),
  ]);
  assert.ok(descriptors(ours).length > 10);
  assert.equal(descriptors(ours), descriptors(theirs));
  assert.equal(ours.match(PROBE), theirs.match(PROBE));
  write('theirs.ll', theirs);
  assert.equal((await own('opt', '--pseudo-probes', '-S', 'theirs.ll')).match(PROBE), theirs.match(PROBE));
});

needing(
  test,
  'clang',
  'gcc',
)('a probe that survives optimization runs as often as before', async () => {
  await parse();
  const [before, after] = await Promise.all(
    ['-O0', '-O2'].map(async (level) =>
      runCounting(await own('opt', level, '--pseudo-probes', '--verify-each', '-S', 'in.ll'), `counting${level}`),
    ),
  );
  assert.equal(
    [...after],
    [...after.keys()].map((probe) => [probe, before.get(probe)]),
  );
  assert.ok(after.size > before.size * 0.7, `${after.size} of ${before.size} survive`);
  assert.is(after.get('_ZL10afterwardsv 1'), 9);
});

for (const triple of ['x86_64-linux-gnu', 'aarch64-linux-gnu']) {
  needing(
    test,
    'clang',
    'ld.lld',
    'llvm-profgen',
  )(`llvm-profgen decodes probes for ${triple}`, async () => {
    const flags = [`--target=${triple}`, '-O2', '-ffunction-sections', '-fpseudo-probe-for-profiling'];
    await own('cc', ...flags, '-c', SOURCE, '-o', `${triple}.o`);
    await tool('ld.lld', '-e', 'main', '--unresolved-symbols=ignore-all', `${triple}.o`, '-o', triple);
    const listing = await tool(
      'llvm-profgen',
      `--binary=${triple}`,
      '--show-disassembly-only',
      '--show-pseudo-probe',
      '--output=-',
      '--perfscript=hit.c',
    );
    assert.match(
      listing,
      /FUNC: _ZL4leafi\.__uniq\.\d+ Index: 2 +Type: Block +Inlined: @ inlines:2 @ _ZL6middlei\S+:2\n/,
    );
    assert.match(listing, /FUNC: main Index: \d+ +Type: IndirectCall *\n.*\t(callq\t\*|blr)/);
    assert.match(listing, /<rotates>:\n.*FUNC: rotates Index: 1 /);
  });
}

test('probes cost nothing, and keep equal blocks apart', async () => {
  const probe = (index) => `  call void @llvm.pseudoprobe(i64 7, i64 ${index}, i32 0, i64 -1)\n`;
  const many = Array.from({ length: 400 }, (_, index) => probe(index + 10)).join('');
  write(
    'given.ll',
    `declare void @llvm.pseudoprobe(i64, i64, i32, i64)
declare void @stop() noreturn
define i32 @forwards(ptr %p) {
  store i32 5, ptr %p
${many}  %v = load i32, ptr %p
  ret i32 %v
}
define i32 @caller(ptr %p, i1 %a, i1 %b) {
  br i1 %a, label %first, label %next
next:
  %v = call i32 @forwards(ptr %p)
  br i1 %b, label %second, label %end
first:
${probe(1)}  call void @stop()
  unreachable
second:
${probe(2)}  call void @stop()
  unreachable
end:
  ret i32 %v
}
`,
  );
  const caller = (await own('opt', '-O2', '-S', 'given.ll')).split('@caller')[1];
  assert.match(caller, 'ret i32 5');
  assert.is(caller.match(PROBE).length, 402);
  assert.is(caller.match(/call void @stop/g).length, 2);
});

const BRANCHING = `define void @f(i1 %c, ptr %p) {
  br i1 %c, label %then, label %else
then:
  call void %p()
  br label %end
else:
  br label %end
end:
  ret void
}
`;

test('a sample profile becomes weights, targets and an entry count', async () => {
  write('f.ll', BRANCHING);
  const [[, checksum]] = descriptors(await own('opt', '--pseudo-probes', '-S', 'f.ll'));
  // Probe 4 has been optimized away.
  const samples = (sum) =>
    `f:9:9\n 1: 60\n 2: 50\n 3: 50 g:50\n 5: 60\n !CFGChecksum: ${sum}\n` +
    `[main:2 @ f]:9:9\n 1: 40\n 2: 40\n 3: 40 g:40\n !CFGChecksum: ${sum}\n`;
  const apply = (text) => stoa(['opt', '--profile-sample-use=-', '-S', 'f.ll'], { ...here, input: text });
  const [fresh, stale, lines, bad] = await Promise.all(
    [samples(checksum), samples(1), 'f:9:9\n 1: 9\n', 'f:9:9\n 1: 9 g\n'].map(apply),
  );
  assert.is(fresh.stderr, '');
  assert.match(fresh.stdout, '!{!"branch_weights", i32 91, i32 11}');
  assert.match(fresh.stdout, '!{!"function_entry_count", i64 100}');
  assert.match(fresh.stdout, /!\{!"VP", i32 0, i64 90, i64 -?\d+, i64 90\}/);
  assert.match(stale.stderr, /warning: the sample profile is stale, and not used, for 'f'/);
  assert.not.match(stale.stdout, 'branch_weights');
  assert.match(lines.stderr, 'sample profiles based on lines are not supported');
  assert.match(bad.stderr, ":2: expected 'name:count', not 'g'");
  assert.equal([stale.status, lines.status, bad.status], [0, 1, 1]);
});

needing(test, 'llvm-profdata')('sample profiles merge and show as in LLVM', async () => {
  write(
    'nested.txt',
    'g:5:1\n 1: 5\n !CFGChecksum: 7\nmain:900:1\n 10: 3\n 3: 90 b:20 a:70\n 4.2: 5\n 5: g:300\n  1: 100\n  !CFGChecksum: 7\n !CFGChecksum: 12\n !Attributes: 2\n',
  );
  write('contexts.txt', '[main:3 @ f:2.1 @ g]:40:3\n 1: 40\n !CFGChecksum: 5\n[main]:30:3\n 1: 30\n !CFGChecksum: 6\n');
  const commands = [
    ['merge', '--sample', '--text', 'nested.txt', '--weighted-input=3,nested.txt', '-o', '-'],
    ['merge', '--sample', '--text', 'contexts.txt', 'contexts.txt', '-o', '-'],
    ['show', '--sample', 'nested.txt'],
  ];
  for (const args of commands) assert.is(await own('profdata', ...args), await tool('llvm-profdata', ...args));
});

test('samples supplement static functions under either name', async () => {
  const record = (name, ...counts) => `${name}\n1\n${counts.length}\n${counts.join('\n')}\n\n`;
  const cold = ['a.c;plain', 'a.c;bare', 'a.c;long.__uniq.5', 'a.c;twice', 'b.c;twice', 'a.c;other.__uniq.1'];
  write(
    'counted.txt',
    `:ir\n${record('hot', 1e9, 1e6)}${record('a.c;rare', 1, 2)}${cold.map((name) => record(name, 0, 0)).join('')}`,
  );
  const sampled = ['plain', 'bare.__uniq.7', 'long', 'twice', 'other.__uniq.2', 'rare'];
  write('sampled.txt', sampled.map((name) => `${name}:500:1\n 1: 500\n`).join(''));
  const flags = ['--supplement-instr-with-sample=sampled.txt', '--suppl-min-size-threshold=0', '-o', 'sum.txt'];
  const { stderr } = await stoaOk(['profdata', 'merge', 'counted.txt', ...flags], here);
  const sum = readFileSync(join(folder, 'sum.txt'), 'utf8').replace(/^#.*\n/gm, '');
  const firstCount = (name) => sum.split(`${name}\n1\n2\n`)[1].split('\n')[0];
  const HOT = `${2n ** 64n - 1n}`;
  assert.equal(cold.map(firstCount), [HOT, HOT, HOT, '0', '0', '0']);
  assert.is(firstCount('a.c;rare'), '1500000000');
  assert.match(stderr, "the samples of 'twice' are not used");
});

test.run();
