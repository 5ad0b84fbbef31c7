/** Each program here fails to link, or gives another status, if the wrong symbol is made local, dropped or renamed. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertFails, generatorOf, optimizeAndRun, textOf } from './support.js';

const returning = (header, value, attributes = '') => `define ${header}() ${attributes} { ret i32 ${value} }\n`;
const calling = (name, callee) => `define i32 @${name}() { %result = call i32 ${callee}()\n ret i32 %result }\n`;
const used = (name) => `@llvm.compiler.used = appending global [1 x ptr] [ptr @${name}], section "llvm.metadata"\n`;
const LOAD_VALUE = 'asm "movl value(%rip), $0", "=r"';

test('a preserved linkonce definition is linked, though nothing uses it', async () => {
  for (const internalize of [true, false]) {
    const source = returning('linkonce_odr i32 @wanted', 42) + returning('linkonce_odr i32 @unwanted', 1);
    const generator = generatorOf([source], ['wanted', 'absent'], { internalize });
    assert.match(textOf(generator), 'define weak_odr i32 @wanted');
    assert.not.match(textOf(generator), 'unwanted');
    assert.is(await optimizeAndRun(generator, 'int wanted(); int main() { return wanted(); }'), 42);
  }
});

test('a preserved weak definition gives way to a native one, and the others clash with none', async () => {
  const source = `${returning('weak i32 @hook', 1)} ${returning('hidden i32 @own', 2, 'noinline optnone')}
    @tentative = common global i32 0
    define i32 @main() {
      %hook = call i32 @hook()
      %own = call i32 @own()
      %tentative = load volatile i32, ptr @tentative
      %part = add i32 %hook, %own
      %sum = add i32 %part, %tentative
      ret i32 %sum
    }`;
  const native = 'int tentative = 9; int hook() { return 40; } int own() { return 9; }';
  assert.is(await optimizeAndRun(generatorOf([source], ['main', 'hook']), native), 42);
});

test('used symbols and those in sections stay', async () => {
  const source = `${returning('i32 @listed', 40)} ${used('listed')} @entry = global i32 2, section "entries"`;
  const native = 'extern int __start_entries; int listed(); int main() { return listed() + __start_entries; }';
  assert.is(await optimizeAndRun(generatorOf([source], []), native), 42);
});

test('what assembly mentions stays', async () => {
  const jump = `module asm "entry: jmp target"\n declare i32 @entry()\n ${calling('main', '@entry')}`;
  assert.is(await optimizeAndRun(generatorOf([jump, returning('linkonce_odr i32 @target', 42)])), 42);
  assert.is(await optimizeAndRun(generatorOf([calling('main', LOAD_VALUE), '@value = global i32 42'])), 42);
});

test('a local that assembly mentions keeps its name, or the clash is reported', async () => {
  const bystander = '@value = internal global i32 1\n @address = global ptr @value';
  const mentioned = (name) => `@value = internal global i32 42\n ${calling(name, LOAD_VALUE)}`;
  const sources = [bystander, mentioned('main') + used('value')];
  assert.is(await optimizeAndRun(generatorOf(sources, ['main', 'address'])), 42);

  const message = 'assembly mentions the local symbol @value of b.ll, but another module has a symbol of that name';
  assertFails(() => generatorOf([mentioned('other'), sources[1]]).optimize(), { kind: 'invalid', message });
  const unsure = generatorOf([mentioned('other'), mentioned('main')]);
  unsure.optimize();
  assert.equal(unsure.warnings, [message]);
});

const DIVIDING = `
  @number = global i128 84
  define i32 @main() {
    %number = load volatile i128, ptr @number
    %quotient = udiv i128 u0x10000000000000000, %number
    %status = trunc i128 %quotient to i32
    ret i32 %status
  }`;

test("a routine that the back end calls stays, and no module's local stands in for it", async () => {
  const routine = (linkage) => `define ${linkage} i128 @__udivti3(i128 %a, i128 %b) noinline optnone { ret i128 42 }`;
  assert.is(await optimizeAndRun(generatorOf([DIVIDING, routine('linkonce')])), 42);
  const local = `${routine('internal')}\n @address = global ptr @__udivti3`;
  assert.is(
    await optimizeAndRun(generatorOf([DIVIDING, local], ['main', 'address'])),
    Number((2n ** 64n / 84n) % 256n),
  );
});

test('a verbatim name is a use of the plain one', async () => {
  const caller = `declare i32 @"\\01answer"()\n ${calling('main', '@"\\01answer"')}`;
  assert.is(await optimizeAndRun(generatorOf([caller, returning('i32 @answer', 42)])), 42);
});

const GROUP = `
  $group = comdat any
  @state = linkonce_odr global i32 42, comdat($group)
  @second = weak_odr alias i32 (), ptr @group
  define linkonce_odr i32 @group() noinline optnone comdat { %state = load i32, ptr @state\n ret i32 %state }
  ${calling('main', '@group')}`;
const NATIVE_GROUP = String.raw`asm(".section .text.group,\"axG\",@progbits,group,comdat\n"
  ".weak group, second\n group: second: mov $7, %eax\n ret\n .text");`;

test('a comdat stays whole if one member is preserved', async () => {
  for (const member of ['group', 'second']) {
    const generator = generatorOf([GROUP], ['main', member]);
    assert.not.match(textOf(generator), 'internal');
    assert.is(await optimizeAndRun(generator, NATIVE_GROUP), 7);
  }
});

test('an internalized comdat gives way to no other', async () => {
  const generator = generatorOf([GROUP]);
  assert.match(textOf(generator), '@state = internal global');
  assert.is(await optimizeAndRun(generator, NATIVE_GROUP), 42);
});

test('constructors still run', async () => {
  const source = `
    @status = global i32 0
    @llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] [{ i32, ptr, ptr } { i32 65535, ptr @start, ptr @status }]
    define void @start() { store i32 42, ptr @status\n ret void }
    define i32 @main() { %status = load i32, ptr @status\n ret i32 %status }`;
  assert.is(await optimizeAndRun(generatorOf([source])), 42);
});

test.run();
