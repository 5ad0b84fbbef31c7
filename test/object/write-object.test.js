import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Module } from '../../build/ir/module.js';
import { SymbolFlag, SymbolKind } from '../../build/ir/symbols.js';
import { Type } from '../../build/ir/types.js';
import { DataEmitter } from '../../build/object/data.js';
import { patchInteger, RelocationClass } from '../../build/object/format.js';
import { Fragment, PieceRole, RelocationTarget } from '../../build/object/fragment.js';
import { FrameDescription } from '../../build/object/unwind.js';
import { writeObject } from '../../build/object/write-object.js';
import { Relocation, X86_64_OBJECT_FORMAT } from '../../build/targets/x86-64/object-format.js';
import { needing, run, runOk, temporaryFolder } from '../support/index.js';

const SHARED_SECTIONS = { functionSections: false, dataSections: false };

function define(module, name, kind, type) {
  const symbol = module.symbols.mention(module.strings.internText(name));
  module.symbols.declare(symbol, kind, type);
  module.symbols.flags[symbol] = SymbolFlag.Defined;
  return symbol;
}

/** `main` jumps to `f1`, and so on; the last one returns 42. Sizes and alignments vary. */
function chainOfFunctions(count, functionsPerFragment, options = SHARED_SECTIONS) {
  const module = new Module();
  const type = module.types.function(Type.I32, []);
  const names = Array.from({ length: count }, (_, index) => (index === 0 ? 'main' : `f${index}`));
  const functions = names.map((name) => define(module, name, SymbolKind.Function, type));
  const [fragment, frame, fragments] = [new Fragment(), new FrameDescription(X86_64_OBJECT_FORMAT), []];
  functions.forEach((symbol, index) => {
    const piece = fragment.beginPiece(PieceRole.Code, symbol, [4, 0, 4, 2, 7][index % 5]);
    fragment.bytes.repeat(0x90, index % 23);
    if (index + 1 < count) {
      fragment.bytes.byte(0xe9);
      fragment.relocate(fragment.offset, Relocation.Plt32, RelocationTarget.Symbol, functions[index + 1], -4);
      fragment.bytes.int32(0);
    } else for (const byte of [0xb8, 42, 0, 0, 0, 0xc3]) fragment.bytes.byte(byte);
    const size = fragment.offset;
    fragment.endPiece();
    frame.reset();
    frame.emit(fragment, symbol, piece, 0, size, 0, 0);
    if ((index + 1) % functionsPerFragment === 0) fragments.push(fragment.take());
  });
  return Buffer.concat(writeObject(module, X86_64_OBJECT_FORMAT, [...fragments, fragment.take()], options));
}

function saved(bytes) {
  const path = join(temporaryFolder(), 'test.o');
  writeFileSync(path, bytes);
  return path;
}

async function statusOfProgram(object) {
  const { stderr } = await runOk('cc', [object, '-o', `${object}.out`]);
  assert.is(stderr, '');
  return (await run(`${object}.out`)).status;
}

test('the bytes do not depend on the division into fragments', () => {
  const whole = chainOfFunctions(3000, Infinity);
  for (const size of [1, 7, 1001]) assert.ok(chainOfFunctions(3000, size).equals(whole), `fragments of ${size}`);
});

test('runs of code that are handed out without a copy link and run', async () => {
  assert.is(await statusOfProgram(saved(chainOfFunctions(3000, 1001))), 42);
});

needing(test, 'readelf')('symbols in sections past 65,280 keep their sections', async () => {
  const object = saved(chainOfFunctions(66_000, 5000, { ...SHARED_SECTIONS, functionSections: true }));
  const { stdout, stderr } = await runOk('readelf', ['--wide', '--sections', '--symbols', object]);
  assert.is(stderr, '');
  const [, index] = /\[(\d+)\] \.text\.f65999 /.exec(stdout);
  assert.ok(Number(index) > 65_280);
  assert.ok(new RegExp(`FUNC +GLOBAL +DEFAULT +${index} f65999\\n`).test(stdout));
});

needing(test, 'readelf')('a 32-bit object keeps its addends in its data', async () => {
  const i386 = {
    ...X86_64_OBJECT_FORMAT,
    machine: 3,
    wordSize: 4,
    hasExplicitAddends: false,
    absoluteRelocations: { 4: 1 },
    relativeRelocations: { 4: 2 },
    classify: (type) => (type === 1 ? RelocationClass.Absolute : RelocationClass.Relative),
    patch: (bytes, offset, type, value) => patchInteger(bytes, offset, 4, value),
  };
  const module = new Module();
  module.setDataLayout('e-p:32:32');
  const [number, pointer] = [Type.I32, Type.Pointer].map((type) =>
    define(module, `v${type}`, SymbolKind.Variable, type),
  );
  module.symbols.initializer[number] = module.constants.integer(Type.I32, 0x11223344);
  const fragment = new Fragment();
  new DataEmitter(module, i386).emitVariable(number, fragment);
  fragment.beginPiece(PieceRole.Data, pointer, 2);
  fragment.relocate(0, 1, RelocationTarget.Symbol, number, 3);
  fragment.bytes.int32(0);
  fragment.endPiece();
  const object = saved(Buffer.concat(writeObject(module, i386, [fragment.take()], SHARED_SECTIONS)));
  const { stdout, stderr } = await runOk('readelf', ['--wide', '--all', '--hex-dump=.data', object]);
  assert.is(stderr, '');
  assert.match(stdout, /Class: +ELF32/);
  assert.match(stdout, new RegExp(`'\\.rel\\.data'[^]*\\n00000004 +\\w+ R_386_32 +00000000 +v${Type.I32}\\n`));
  assert.match(stdout, new RegExp(`00000004 +4 OBJECT +GLOBAL +DEFAULT +\\d+ v${Type.Pointer}\\n`));
  assert.match(stdout, '44332211 03000000');
});

test.run();
