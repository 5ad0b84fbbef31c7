import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, runOk, stoa, stoaOk, temporaryFolder } from '../../support/index.js';

const INPUTS = join(import.meta.dirname, 'inputs');
const WHOLE = ['-O2', '-flto=thin', '-fwhole-program-vtables'];
const HIDDEN = [...WHOLE, '-fvisibility=hidden'];
const RAW = ['-Xclang', '-disable-llvm-passes'];
const withClang = needing(test, 'clang', 'c++');

const compile = (cwd, source, flags) => runOk(findTool('clang'), [...flags, '-c', source], { cwd });

/** Gives the remarks and the output of the program. */
async function linkAndRun(cwd, files, options = [], natives = []) {
  const out = temporaryFolder();
  const flags = ['--verify-each', '--pass-remarks=devirt|inline', '--out-dir', out];
  const { stderr } = await stoaOk(['lto', ...flags, ...options, ...files, ...natives], { cwd });
  await runOk('c++', [...readdirSync(out).map((name) => join(out, name)), ...natives, '-o', 'program'], { cwd });
  return { remarks: stderr, output: (await runOk(join(cwd, 'program'))).stdout };
}

const count = (text, pattern) => text.split('\n').filter((line) => pattern.test(line)).length;

let reference;
async function expectedOutput() {
  const cwd = temporaryFolder();
  await runOk('c++', [join(INPUTS, 'main.cpp'), join(INPUTS, 'classes.cpp'), '-o', 'program'], { cwd });
  return (await runOk(join(cwd, 'program'))).stdout;
}

/** Checks the output against that of the system's compiler, and gives the remarks. */
async function remarksOnClasses(flags, options, { isArchived = false } = {}) {
  const cwd = temporaryFolder();
  reference ??= expectedOutput();
  await Promise.all(['main.cpp', 'classes.cpp'].map((name) => compile(cwd, join(INPUTS, name), flags)));
  if (isArchived) await runOk('ar', ['rcS', 'classes.a', 'classes.o'], { cwd });
  const { remarks, output } = await linkAndRun(cwd, ['main.o', isArchived ? 'classes.a' : 'classes.o'], options);
  assert.is(output, await reference);
  return remarks;
}

withClang('all three kinds work across modules, and an inlined call uses the test of its caller', async () => {
  const remarks = await remarksOnClasses([...HIDDEN, ...RAW, '-fstrict-vtable-pointers']);
  assert.is(count(remarks, /main.cpp: '_ZN1B3fooEv' inlined into 'caller'/), 2);
  assert.is(count(remarks, /main.cpp: single-impl: .* _ZN1B3fooEv/), 3);
  assert.is(count(remarks, /main.cpp: '.*Hidden4only.*' inlined into 'single'/), 1);
  assert.is(count(remarks, /main.cpp: uniform-ret-val: .*version/), 1);
  assert.is(count(remarks, /main.cpp: virtual-const-prop: .*(weight|corners|isRound)/), 4);
  assert.is(count(remarks, /classes.cpp: .*: devirtualized .*Local/), 2);
});

withClang('a split unit is read from an archive', async () => {
  assert.match(await remarksOnClasses(HIDDEN, [], { isArchived: true }), /virtual-const-prop: .*corners/);
});

withClang('checked loads are decided', async () => {
  const flags = [...HIDDEN, ...RAW, '-flto=full', '-fvirtual-function-elimination', '-fstrict-vtable-pointers'];
  assert.is(count(await remarksOnClasses(flags, ['-O1']), /single-impl: .* _ZN1B3fooEv/), 3);
});

withClang('relative vtables are decided', async () => {
  const remarks = await remarksOnClasses([...HIDDEN, ...RAW, '-fexperimental-relative-c++-abi-vtables']);
  assert.match(remarks, /single-impl: .* _ZN1B3fooEv/);
  assert.match(remarks, /virtual-const-prop: .*side/);
});

const BASES = `struct Base { virtual int value(); };
struct Middle : Base { virtual int other(); };
Base *makeForeign();
`;
const SUBCLASSES = {
  'main.cpp': `${BASES}
extern "C" int printf(const char *, ...);
int Base::value() { return 1; }
int Middle::other() { return 0; }
__attribute__((weak)) Base *makeForeign() { return new Middle; }
int main() { printf("%d", makeForeign()->value()); }`,
  'foreign.cpp': `${BASES}
struct Foreign : Middle { int value() override { return 2; } };
Base *makeForeign() { return new Foreign; }`,
};

withClang('a public class is closed only on request, and then not if it is exported', async () => {
  const cwd = temporaryFolder(SUBCLASSES);
  await compile(cwd, 'main.cpp', [...WHOLE, ...RAW]);
  const isDecided = async (...options) => /devirtualized/.test((await linkAndRun(cwd, ['main.o'], options)).remarks);
  assert.not.ok(await isDecided());
  assert.ok(await isDecided('--whole-program-visibility'));
  assert.not.ok(await isDecided('--whole-program-visibility', '--export-dynamic'));
});

for (const [kind, flags] of [
  ['a native object', []],
  ['a module without !type', ['-emit-llvm', '-o', 'foreign.o']],
  ['a module with neither !type nor RTTI', ['-emit-llvm', '-fno-rtti', '-O2', '-o', 'foreign.o']],
]) {
  withClang(`a subclass in ${kind} is respected`, async () => {
    const cwd = temporaryFolder(SUBCLASSES);
    await Promise.all([compile(cwd, 'main.cpp', [...HIDDEN, ...RAW]), compile(cwd, 'foreign.cpp', flags)]);
    const [modules, natives] = flags.length === 0 ? [[], ['foreign.o']] : [['foreign.o'], []];
    assert.is((await linkAndRun(cwd, ['main.o', ...modules], [], natives)).output, '2');
  });
}

test('a malformed !type and a malformed pattern are refused', async () => {
  const cwd = temporaryFolder({ 'bad.ll': '@table = constant ptr null, !type !{!"A"}\n' });
  const badType = await stoa(['lto', 'bad.ll', '--out-dir', 'out'], { cwd });
  assert.match(badType.stderr, /bad.ll:1:.*a !type of @table is not an offset and a type identifier/);
  assert.match((await stoa(['opt', '--pass-remarks=(', 'bad.ll'], { cwd })).stderr, 'needs a regular expression');
});

test.run();
