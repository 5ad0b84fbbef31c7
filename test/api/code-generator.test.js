import { LtoCodeGenerator, LtoModule } from 'stoa-compiler';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assertFails, generatorOf, optimizeAndRun, read, statusOf, textOf } from './support.js';

const MAIN = `
  declare i32 @twice(i32)
  define i32 @main() {
    %result = call i32 @twice(i32 21)
    ret i32 %result
  }`;
const TWICE = `
  @factor = global i32 2
  define i32 @twice(i32 %x) {
    %factor = load i32, ptr @factor
    %product = mul i32 %x, %factor
    ret i32 %product
  }`;

test('optimizes across modules', async () => {
  const generator = generatorOf([MAIN, TWICE]);
  assert.match(textOf(generator), 'define internal i32 @twice(i32 %x)');
  generator.optimize();
  assert.match(textOf(generator), 'ret i32 42');
  assert.not.match(textOf(generator), /twice|factor/);
  assert.is(await statusOf(generator.generateCode()), 42);
  assert.equal(generator.warnings, []);
});

test('makes code at every level, optimized or not', async () => {
  const onlyHere = 'define available_externally i32 @twice(i32 %x) alwaysinline { %y = add i32 %x, %x\n ret i32 %y }';
  const statuses = [0, 1, 2, 3, 's', 'z'].flatMap((level) => [
    statusOf(generatorOf([MAIN, onlyHere], ['main'], { level }).generateCode()),
    optimizeAndRun(generatorOf([MAIN, level === 0 ? onlyHere : TWICE], ['main'], { level })),
  ]);
  assert.equal(await Promise.all(statuses), Array(12).fill(42));
});

test('leaves every symbol visible without internalization', async () => {
  const native = 'extern int factor; int twice(int); int main() { factor = 3; return twice(5); }';
  assert.is(await optimizeAndRun(generatorOf([TWICE], [], { internalize: false }), native), 15);
});

test('gives functions and variables their own sections on request', () => {
  const sections = (options) =>
    Buffer.from(generatorOf([TWICE], ['twice', 'factor'], options).generateCode())
      .toString('latin1')
      .match(/\.text\.twice|\.data\.factor/g);
  assert.is(sections({}), null);
  assert.equal(sections({ functionSections: true }), ['.text.twice']);
  assert.equal(sections({ dataSections: true }), ['.data.factor']);
});

test('writes a merged module that another generator can compile', async () => {
  const first = generatorOf([MAIN, TWICE]);
  first.optimize();
  for (const format of ['stoa', 'text']) {
    const second = new LtoCodeGenerator({ internalize: false });
    second.addModule(new LtoModule(first.mergedModule(format), 'merged'));
    assert.is(await statusOf(second.generateCode()), 42);
  }
});

test('gives the same results whatever was asked before, and whoever else uses a module', () => {
  const modules = [read(MAIN), read(TWICE)];
  const [plain, busy] = [new LtoCodeGenerator(), new LtoCodeGenerator()];
  for (const module of modules) {
    busy.addModule(module);
    busy.mergedModule('stoa');
    busy.generateCode();
    plain.addModule(module);
  }
  busy.mergedModule('text');
  for (const generator of [plain, busy]) {
    generator.preserveSymbol('main');
    generator.optimize();
  }
  busy.optimize();
  const text = textOf(busy);
  const object = plain.generateCode();
  assert.match(text, 'ret i32 42');
  assert.equal(busy.generateCode(), object);
  assert.equal(busy.generateCode(), object);
  assert.is(textOf(busy), text);
});

test('collects each warning once', () => {
  const flag = (value) => `!llvm.module.flags = !{!0}\n!0 = !{i32 2, !"size", i32 ${value}}`;
  const generator = generatorOf([flag(1), flag(2)]);
  generator.generateCode();
  generator.generateCode();
  assert.equal(generator.warnings, ['the module flag "size" has different values in a.ll and b.ll']);
});

test('reports a conflict, as often as it is asked', () => {
  const generator = generatorOf([MAIN, MAIN]);
  for (const method of ['optimize', 'generateCode']) {
    const message = /^@main is defined twice, in a\.ll and b\.ll$/;
    assertFails(() => generator[method](), { kind: 'invalid', message, file: undefined });
  }
});

test('refuses to mix data layouts only if a type would change', () => {
  const older = 'target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-f80:128-n8:16:32:64-S128"\n';
  const harmless = generatorOf([MAIN, older + TWICE]);
  harmless.optimize();
  assert.match(harmless.warnings[0], 'different data layouts');
  const moved = generatorOf([MAIN, `${older}@pair = global { i8, i128 } zeroinitializer`]);
  assertFails(() => moved.optimize(), { kind: 'invalid', message: 'b.ll lays out { i8, i128 } unlike' });
});

test("one module's assembly leaves the next its own section and syntax", async () => {
  const first = 'module asm ".intel_syntax noprefix; .data; .long 0"';
  const second = 'module asm ".globl main; main: movl $42, %eax; ret"';
  assert.is(await optimizeAndRun(generatorOf([first, second])), 42);
});

test('an alias keeps its own body when its target is overridden', async () => {
  const weak = `
    @values = weak global [2 x i32] [i32 0, i32 30]
    @last = alias i32, getelementptr (i8, ptr @values, i64 4)
    @original = alias i32 (), ptr @hook
    define weak i32 @hook() { ret i32 2 }
    define i32 @main() {
      %original = call i32 @original()
      %hook = call i32 @hook()
      %last = load i32, ptr @last
      %part = add i32 %original, %hook
      %sum = add i32 %part, %last
      ret i32 %sum
    }`;
  const strong = '@values = global [2 x i32] zeroinitializer\n define i32 @hook() { ret i32 10 }';
  assert.is(await optimizeAndRun(generatorOf([weak, strong])), 42);
  assert.is(await optimizeAndRun(generatorOf([strong, weak])), 42);
});

test('traces a failure of the back end to its module', () => {
  const faulty = '\n\ndefine void @faulty() {\n  call void asm sideeffect "movl (", ""()\n  ret void\n}';
  for (const level of [0, 2]) {
    const generator = generatorOf([TWICE, faulty], ['faulty'], { level });
    generator.optimize();
    assertFails(() => generator.generateCode(), { message: 'in inline assembly', file: 'b.ll', line: 3 });
    const binary = new LtoCodeGenerator({ level, internalize: false });
    binary.addModule(new LtoModule(generator.mergedModule('stoa'), 'b.stoa'));
    assertFails(() => binary.generateCode(), { message: /^b\.stoa: in .*@faulty: /, line: undefined });
  }
});

test('says how it was misused', () => {
  const module = read(MAIN);
  const generator = new LtoCodeGenerator();
  const refuses = (action, message) => assertFails(action, { kind: 'misuse', message });
  refuses(() => new LtoCodeGenerator(null), 'the options must be an object, not null');
  refuses(() => new LtoCodeGenerator({ level: '2' }), 'level must be one of 0, 1, 2, 3, "s", "z", not "2"');
  refuses(() => new LtoCodeGenerator({ internalise: false }), 'there is no option "internalise"');
  refuses(() => generator.generateCode(), 'no module has been added');
  refuses(() => generator.addModule(Buffer.from(MAIN)), 'must be an LtoModule, not an instance of Uint8Array');
  refuses(() => generator.addModule(), 'must be an LtoModule, not undefined');
  refuses(() => generator.preserveSymbol(module.symbols[0]), 'must be a string');
  generator.addModule(module);
  refuses(() => generator.addModule(module), 'a.ll: the module was already added');
  refuses(() => generator.mergedModule('bitcode'), 'one of "text", "stoa", not "bitcode"');
  generator.optimize();
  refuses(() => generator.addModule(read(TWICE)), 'addModule() cannot be called after optimize()');
  refuses(() => generator.preserveSymbol('main'), 'preserveSymbol() cannot be called after optimize()');
});

test.run();
