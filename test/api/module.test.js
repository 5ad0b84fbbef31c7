import { LtoCodeGenerator, LtoModule } from 'stoa-compiler';
import { runInNewContext } from 'node:vm';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { needing, stoaOk, toBitcode } from '../support/index.js';
import { assertFails, read, textOf } from './support.js';

const PLAIN = {
  kind: 'function',
  isDefined: true,
  isWeak: false,
  common: undefined,
  visibility: 'default',
  isThreadLocal: false,
  comdat: undefined,
  isUsed: false,
  canBeOmitted: false,
};

/** `expected` says, by name, how each symbol differs from a plain function. */
function assertSymbols({ symbols }, expected) {
  assert.is(symbols.length, Object.keys(expected).length, symbols.map(({ name }) => name).join());
  for (const symbol of symbols) assert.equal(symbol, { name: symbol.name, ...PLAIN, ...expected[symbol.name] });
}

const EVERY_KIND = String.raw`
target triple = "x86_64-unknown-linux-gnu"
$group = comdat any
$own = comdat nodeduplicate
@tentative = common global [5 x i32] zeroinitializer, align 32
@counter = hidden thread_local global i32 0
@outside = external global i32
@table = linkonce_odr local_unnamed_addr constant i32 1
@state = linkonce_odr local_unnamed_addr global i32 1, comdat($group)
@own = protected global i32 0, comdat
@note = constant i8 0, section "llvm.metadata"
@0 = private constant i8 0
@llvm.used = appending global [1 x ptr] [ptr @kept], section "llvm.metadata"
@llvm.compiler.used = appending global [1 x ptr] [ptr @own], section "llvm.metadata"
@other = weak alias void (), ptr @group
declare extern_weak void @optional()
declare void @llvm.trap()
define void @kept() { ret void }
define void @"\01verbatim"() { ret void }
define internal void @local() { ret void }
define available_externally void @borrowed() { ret void }
define linkonce_odr void @group() unnamed_addr comdat { ret void }
!llvm.linker.options = !{!0, !1}
!llvm.dependent-libraries = !{!2}
!0 = !{!"-z", !"now"}
!1 = !{!"-lz", !"-lm"}
!2 = !{!"pthread"}
`;

function assertEveryKind(bytes) {
  const module = new LtoModule(bytes, 'every');
  assert.is(module.name, 'every');
  assert.is(module.triple, 'x86_64-unknown-linux-gnu');
  assert.equal(module.linkerOptions, [
    ['-z', 'now'],
    ['-lz', '-lm'],
  ]);
  assert.equal(module.dependentLibraries, ['pthread']);
  assertSymbols(module, {
    tentative: { kind: 'variable', common: { size: 20, alignment: 32 } },
    counter: { kind: 'variable', visibility: 'hidden', isThreadLocal: true },
    outside: { kind: 'variable', isDefined: false },
    table: { kind: 'variable', isWeak: true, canBeOmitted: true },
    state: { kind: 'variable', isWeak: true, comdat: 'group' },
    own: { kind: 'variable', visibility: 'protected', isUsed: true },
    other: { isWeak: true, comdat: 'group' },
    optional: { isDefined: false, isWeak: true },
    kept: { isUsed: true },
    verbatim: {},
    borrowed: { isDefined: false },
    group: { isWeak: true, comdat: 'group', canBeOmitted: true },
  });
  const generator = new LtoCodeGenerator();
  generator.addModule(module);
  assert.match(textOf(generator), 'define void @kept()');
}

test('describes text', () => assertEveryKind(Buffer.from(EVERY_KIND)));

test('describes a .stoa file', async () =>
  assertEveryKind((await stoaOk(['as', '-', '-o', '-'], { input: EVERY_KIND })).bytes));

needing(test, 'llvm-as')('describes bitcode', async () => assertEveryKind(await toBitcode(EVERY_KIND)));

test('lists what module-level assembly defines and uses', () => {
  const module = read(`
    module asm ".globl entry; .type entry, @function; entry: call helper; call needed@PLT; jmp inner"
    module asm "inner: lea .Lprivate(%rip), %rax; ret"
    module asm ".weak maybe, declared; .hidden declared; declared: ret"
    module asm ".comm block, 24, 8"
    module asm ".symver entry, entry@V1"
    @private = private constant i8 0
    declare void @inner()
    declare void @declared()
    define internal void @helper() { ret void }`);
  assertSymbols(module, {
    entry: {},
    'entry@V1': {},
    needed: { kind: 'unknown', isDefined: false },
    maybe: { kind: 'unknown', isDefined: false, isWeak: true },
    declared: { isWeak: true, visibility: 'hidden' },
    block: { kind: 'variable', common: { size: 24, alignment: 8 } },
  });
});

test('parses no body until the module is added', () => {
  const module = read('define void @f() {\n  nonsense\n}\n');
  assertSymbols(module, { f: {} });
  for (const generator of [new LtoCodeGenerator(), new LtoCodeGenerator()]) {
    const place = { file: 'a.ll', line: 2, column: 3 };
    assertFails(() => generator.addModule(module), { kind: 'invalid', message: /^a\.ll:2:3: /, ...place });
    assertFails(() => generator.optimize(), { kind: 'misuse', message: 'no module has been added' });
  }
});

test('describes a module for another target, which no generator takes', () => {
  const module = read('target triple = "riscv64-linux-gnu"\ndeclare void @f()');
  assertSymbols(module, { f: { isDefined: false } });
  assertFails(() => new LtoCodeGenerator().addModule(module), {
    kind: 'unsupported',
    message: 'riscv64',
    file: 'a.ll',
  });
});

test("takes another realm's bytes, and keeps its own copy", () => {
  const bytes = runInNewContext('Uint8Array').from(Buffer.from('define i32 @f() {\n  ret i32 7\n}\n'));
  const module = new LtoModule(bytes, 'a.ll');
  bytes.fill(0);
  const generator = new LtoCodeGenerator();
  generator.addModule(module);
  assert.match(textOf(generator), 'ret i32 7');
});

test('says what is wrong with its input', () => {
  assertFails(() => read('\n@x = global i32 oops'), { kind: 'invalid', message: /^a\.ll:2:17: /, line: 2, column: 17 });
  assertFails(() => read('\x7fELF\x02'), { message: 'a.ll: this is an ELF file', line: undefined });
  assertFails(() => new LtoModule(Uint8Array.of(0x42, 0x43, 0xc0, 0xde, 1), 'a.bc'), {
    kind: 'invalid',
    message: /^a\.bc: /,
    line: undefined,
  });
  assertFails(() => read('module asm "movl ("'), { message: 'in module assembly', file: 'a.ll' });
  assertFails(() => new LtoModule('a.ll', 'a.ll'), { kind: 'misuse', message: 'must be a Uint8Array, not "a.ll"' });
  assertFails(() => new LtoModule(Buffer.of()), { kind: 'misuse', message: 'must be a string, not undefined' });
});

test.run();
