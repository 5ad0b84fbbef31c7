import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printBody, printModule } from '../../../build/formats/text/printer.js';
import { attachText, readText } from '../../../build/formats/text/reader.js';
import { Body } from '../../../build/ir/body.js';
import { InputError } from '../../../build/ir/errors.js';
import { Module } from '../../../build/ir/module.js';
import { Op } from '../../../build/ir/opcodes.js';
import { SymbolFlag, SymbolKind } from '../../../build/ir/symbols.js';
import { findTool, needing, runOk, temporaryFolder } from '../../support/index.js';

const UNUSUAL = readFileSync(new URL('inputs/unusual-syntax.ll', import.meta.url), 'utf8');

function read(text, options) {
  return readText(Buffer.from(text), { keepNames: true, ...options });
}

function load(module, name) {
  const body = new Body();
  module.loadBody(module.symbols.find(module.strings.findText(name)), body);
  return body;
}

function forEachBody(module, visit) {
  const { symbols } = module;
  const body = new Body();
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    if (symbols.kind[symbol] !== SymbolKind.Function || !symbols.has(symbol, SymbolFlag.Defined)) continue;
    module.loadBody(symbol, body);
    visit?.(body);
  }
}

function errorOf(text, options) {
  try {
    forEachBody(read(text, options).module);
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

needing(test, 'opt')('unusual text means what it means to LLVM', async () => {
  const path = join(temporaryFolder(), 'module.ll');
  const normalize = async (text) => {
    writeFileSync(path, text);
    return (await runOk(findTool('opt'), ['-S', path])).stdout;
  };
  assert.fixture(await normalize(printModule(read(UNUSUAL).module)), await normalize(UNUSUAL));
});

test('line ends, a missing last newline and summaries change nothing', () => {
  const print = (text) => Buffer.from(printModule(read(text).module)).toString();
  const summary = '^0 = module: (path: "a)", hash: (0, 0, 0, 0, 0))\n^1 = flags: 8';
  assert.fixture(print(UNUSUAL.replaceAll('\n', '\r\n') + summary), print(UNUSUAL));
});

test('shared text gives the same bodies', () => {
  const { module, bodies } = read(UNUSUAL);
  const copy = Module.attach(structuredClone(module.share(1000)));
  attachText(copy, structuredClone(bodies.share()));
  const [fromCopy, fromOriginal] = [copy, module].map((source) => {
    const texts = [];
    forEachBody(source, (body) => texts.push(printBody(body)));
    return texts;
  });
  assert.is(fromCopy.length, 7);
  assert.equal(fromCopy, fromOriginal);
});

test('a body may outgrow its columns at any instruction', () => {
  const count = 3000;
  const blocks = Array.from({ length: count }, (_, index) => `b${index}: br label %b${index + 1}\n`).join('');
  const body = load(read(`define void @f() { ${blocks} b${count}: ret void }`).module, 'f');
  assert.is(body.blockCount, count + 2);
  assert.is(body.op[body.lastInstruction[body.lastBlock]], Op.Return);
});

test('a use before the definition counts as a use of it', () => {
  const body = load(
    read('define void @f() { br label %l  l: %a = phi i8 [0, %0], [%a, %l]  br label %l }').module,
    'f',
  );
  const phi = body.firstInstruction[body.lastBlock];
  assert.is(body.operand(phi, 1), phi);
  assert.is(body.useCount[phi], 1);
});

test('calling an intrinsic declares it', () => {
  const { module } = read('define i8 @f() { %a = call i8 @llvm.ctpop.i8(i8 3) ret i8 %a }');
  const body = load(module, 'f');
  const symbol = body.calledSymbol(body.firstInstruction[body.entryBlock]);
  assert.is(module.symbols.displayName(symbol), '@llvm.ctpop.i8');
  assert.is(
    module.symbols.valueType[symbol],
    module.types.function(module.types.integer(8), [module.types.integer(8)]),
  );
});

test('blocks get their address keys whichever bodies were parsed before', () => {
  const text = `
    @g = global ptr blockaddress(@f, %global)
    define ptr @f() {
      indirectbr ptr null, [label %1]
      1: ret ptr blockaddress(@f, %own)
      own: unreachable
      global: unreachable
      foreign: unreachable
      plain: unreachable ; blockaddress(@f, %plain)
    }
    define ptr @h() { ret ptr blockaddress(@f, %foreign) }`;
  const keys = (keepNames) => {
    const { module } = read(text, { keepNames });
    load(module, 'h');
    const body = load(module, 'f');
    return Array.from(body.addressKey.subarray(0, body.blockCount), (key) => module.strings.text(key)).filter(Boolean);
  };
  assert.equal(keys(false), ['1', 'own', 'global']);
  assert.equal(keys(true), ['1', 'own', 'global', 'foreign']);
});

test('a wrong guess at the end of a body is an error that care avoids', () => {
  const padding = `;${' '.repeat(300000)}\n`;
  const early = 'define { i8 } @f() {\n  ret { i8\n} undef\n}\n';
  const late = 'define void @f() {\n  ret void }\ndefine void @g() {\n  ret void\n}\n';
  for (const text of [early, late]) {
    assert.ok(errorOf(padding + text));
    assert.is(errorOf(padding + text, { careful: true }), undefined);
  }
});

const inBody = (text) => `define void @f(i32 %x) {\n${text}\nret void\n}`;

/** The error must point just after the `§`. */
const FAULTS = [
  ['@a = global i8 0 §?', "unexpected character '?'"],
  ['@a = global [1 x i8] c§"a', 'never closed'],
  ['@a = global i8 0 §@a = global i8 0', 'declared twice'],
  ['@a = global ptr §@b', "'@b' is never declared"],
  ['@a = global ptr §@b @b = addrspace(1) global i8 0', "has type 'ptr addrspace(1)', not 'ptr'"],
  ['@a = external global §%t', "'%t' is never defined"],
  ['@a = global i8 0, §comdat', 'comdat is never defined'],
  ['@a = global i8 0, align §3', 'power of two'],
  ['@a = global float §0.1', "a value of type 'float'"],
  ['@a = global [2 x i8] §[i8 1]', 'has 2 members, but this constant has 1'],
  ['@a = global [1 x i8] §[i8 1, i8 2]', 'has 1 members, but this constant has 2'],
  ['@a = global { i8 } { §i16 1 }', "has type 'i16', not 'i8'"],
  ['@a = global i8 §ptrtoint (ptr @a to i64)', "has type 'i64', not 'i8'"],
  ['@a = global §i0 0', 'from 1 to'],
  ['%t = type {} §%t = type {}', 'defined twice'],
  ['!0 = !{§!1}', "'!1' is never defined"],
  ['!0 = !{} §!0 = !{}', 'defined twice'],
  ['define void @f() §{ ret void', 'never closed'],
  ['define void @f() { §}', 'expected an instruction'],
  [`@a = external global ${'[1 x '.repeat(1000)}§[1 x i8`, 'nested more than'],
  [inBody('%a = add i32 %x, §%y'), "'%y' is never defined"],
  [inBody('br label §%9'), "'%9' is never defined"],
  [inBody('br label §%x'), 'a value, not a block'],
  [inBody('§%x = add i32 1, 1'), 'defined twice'],
  [inBody('a: br label %a §a:'), 'defined twice'],
  [inBody('§%0 = add i32 1, 1'), 'expected the number 1'],
  [inBody('%a = add i64 §%x, 1'), "has type 'i32', not 'i64'"],
  [inBody('%a = add i64 §%b, 1 %b = add i8 1, 1'), "has type 'i8', not 'i64'"],
  [inBody('%a = add §exact i32 1, 1'), "cannot be 'exact'"],
  [inBody('§%a = store i8 0, ptr null'), 'cannot have a name'],
  [inBody('%a = extractvalue { i8 } undef, §1'), 'has no member 1'],
  [inBody('%a = alloca { i8 §i8'), "expected ',' or '}'"],
  [inBody('call void (i8) @f(§i32 1)'), "has type 'i32', not 'i8'"],
  [inBody('call void §@g()'), 'never declared'],
  [inBody('store ptr blockaddress(@f, §%b), ptr null'), 'no such block'],
  ['§@"a\0b" = global i8 0', 'zero byte'],
  [inBody('§"a\\00b":'), 'zero byte'],
  [`%t = type opaque ${inBody('§%a = alloca %t')}`, 'opaque'],
];

for (const [marked, message] of FAULTS) {
  test(`refuses ${marked.slice(0, 80).replaceAll('\n', ' ')}`, () => {
    const error = errorOf(marked.replace('§', ''));
    assert.match(error?.message ?? 'no error', message);
    assert.is(error.offset, marked.indexOf('§'));
  });
}

test('text with any one word missing, or cut short there, is read or refused with a location', () => {
  for (const { index, 0: word } of UNUSUAL.matchAll(/\S+/g)) {
    for (const text of [UNUSUAL.slice(0, index + 1), UNUSUAL.slice(0, index) + UNUSUAL.slice(index + word.length)]) {
      const offset = errorOf(text)?.offset ?? 0;
      assert.ok(offset >= 0 && offset <= text.length, `without '${word}' at ${index}`);
    }
  }
});

test.run();
