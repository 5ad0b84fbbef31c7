import { existsSync, lstatSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { CLI, ROOT, run, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';
import { returning } from '../support/modules.js';

const BAD = 'define i32 @main() {\n\tret i32 %missing\n}\n';

test('--version and --help', async () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  assert.is((await stoaOk(['-version'])).stdout, `stoa ${version}\n`);
  assert.match((await stoaOk(['--help'])).stdout, /compile[^]*run[^]*Examples:/);
  assert.match((await stoaOk(['compile', '--help'])).stdout, /--out-dir FOLDER[^]*Examples:/);
});

test('bad usage has status 2 and writes nothing', async () => {
  const cwd = temporaryFolder({ 'a.ll': returning(0), 'other/a.ll': returning(1) });
  const cases = [
    ['frobnicate', "unknown command 'frobnicate'"],
    ['compile', 'no input files'],
    ['compile a.ll', 'say where to write'],
    ['compile a.ll -o', '-o needs a value'],
    ['compile a.ll -o a.o --fast', "unknown option '--fast'"],
    ['compile a.ll -o a.o -O4', '-O4 is not a level'],
    ['compile a.ll -o a.o -j0', '-j needs a number'],
    ['compile a.ll other/a.ll -o a.o', '-o takes one input'],
    ['compile a.ll -o other/../a.ll', 'is also an input'],
    ['compile a.ll other/a.ll --out-dir out', "'a.ll' and 'other/a.ll' would both write 'out/a.o'"],
  ];
  const check = async ([line, message]) => {
    const { status, stderr } = await stoa(line.split(' '), { cwd });
    assert.is(status, 2, line);
    assert.match(stderr, message);
  };
  await Promise.all(cases.map(check));
  assert.equal(readdirSync(cwd).sort(), ['a.ll', 'other']);
});

test('an error shows its line with a caret, and leaves the old output alone', async () => {
  const cwd = temporaryFolder({ 'bad.ll': BAD, 'bad.o': 'old' });
  const { status, stderr } = await stoa(['compile', 'bad.ll', '-o', 'bad.o'], { cwd });
  assert.is(status, 1);
  assert.match(stderr, /^bad\.ll:2:10: error: .*%missing.*\n\tret i32 %missing\n\t {8}\^\n$/);
  assert.is(readFileSync(join(cwd, 'bad.o'), 'utf8'), 'old');
  assert.equal(readdirSync(cwd).sort(), ['bad.ll', 'bad.o']);
});

test('an unsupported construct names its function', async () => {
  const input =
    'declare i32 @llvm.amdgcn.workitem.id.x()\n' +
    'define i32 @lane() {\n  %id = call i32 @llvm.amdgcn.workitem.id.x()\n  ret i32 %id\n}\n';
  const { status, stderr } = await stoa(['compile', '-', '-o', '/dev/null'], { input });
  assert.is(status, 1);
  assert.match(stderr, /^<stdin>:3:\d+: error: in function @lane: .*llvm\.amdgcn\.workitem\.id\.x.* is not supported/);
});

test('in a batch, bad files are reported in order and do not stop the others', async () => {
  const cwd = temporaryFolder({
    'a.ll': BAD,
    'b.ll': returning(0),
    'c.bc': Buffer.from('BC\xc0\xde', 'latin1'),
    'd.ll': `target triple = "sparc-sun-solaris"\n${returning(0)}`,
    'e.ll': `target datalayout = "E-p:32:32"\n${returning(0)}`,
    'empty.ll': '',
  });
  const inputs = ['a.ll', 'absent.ll', 'b.ll', 'c.bc', 'd.ll', 'e.ll', 'empty.ll'];
  const { status, stderr } = await stoa(['compile', ...inputs, '-out-dir=deep/out'], { cwd });
  assert.is(status, 1);
  assert.match(stderr, /^a\.ll:2:[^]*^absent\.ll: error: .*no such file[^]*^c\.bc: error: invalid bitcode/m);
  assert.match(stderr, /^d\.ll:.*sparc[^]*^e\.ll:.*data layout/m);
  assert.equal(readdirSync(join(cwd, 'deep/out')).sort(), ['b.o', 'empty.o']);
});

test('pipes, devices and links work as files', async () => {
  const cwd = temporaryFolder({ 'a.ll': returning(3), 'real.o': '' });
  symlinkSync('real.o', join(cwd, 'link.o'));
  await stoaOk(['compile', 'a.ll', '-o', 'link.o'], { cwd });
  assert.ok(lstatSync(join(cwd, 'link.o')).isSymbolicLink());
  const object = readFileSync(join(cwd, 'real.o'));
  assert.is(object.toString('latin1', 0, 4), '\x7fELF');
  assert.equal((await stoaOk(['compile', '-', '-o', '-'], { input: returning(3) })).bytes, object);
  const pipeline = 'cat a.ll | "$0" "$1" compile /dev/stdin -o /dev/stdout | cat';
  assert.equal((await runOk('sh', ['-c', pipeline, process.execPath, CLI], { cwd })).bytes, object);
});

test('an output that cannot be written is an error', async () => {
  const cwd = temporaryFolder({ 'a.ll': returning(0) });
  const { status, stderr } = await stoa(['compile', 'a.ll', '-o', 'absent/a.o'], { cwd });
  assert.is(status, 1);
  assert.is(stderr, "a.ll: error: cannot write 'absent/a.o': no such file or directory\n");
  assert.not(existsSync(join(cwd, 'absent')));
});

test('-mtriple, the section options and --time-passes', async () => {
  const cwd = temporaryFolder({
    'a.ll': `target triple = "sparc-sun-solaris"\n@count = global i32 1\n${returning(5)}`,
  });
  const flags = ['-mtriple=x86_64-linux-gnu', '-function-sections', '--data-sections', '-time-passes'];
  const { stderr } = await stoaOk(['compile', ...flags, 'a.ll', '-o', 'a.o'], { cwd });
  assert.match(stderr, /\d\s+select instructions\n[^]*total, on 1 thread\n/);
  const object = readFileSync(join(cwd, 'a.o'), 'latin1');
  assert.ok(object.includes('.text.main') && object.includes('.data.count'));
  await runOk('cc', ['a.o', '-o', 'a'], { cwd });
  assert.is((await run(join(cwd, 'a'))).status, 5);
});

test.run();
