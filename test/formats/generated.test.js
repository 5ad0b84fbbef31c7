/** Round trips of generated modules. STOA_FUZZ_SCALE multiplies their number. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeFlat } from '../../build/formats/flat/writer.js';
import { compile, openBitcode, openFlat, parse, print, verified } from '../support/in-process.js';
import { needing, throughLlvm, toBitcode } from '../support/index.js';
import { picker } from '../support/mutations.js';
import { randomModule } from '../support/random-module.js';

const SCALE = Number(process.env.STOA_FUZZ_SCALE ?? 1);
const MODULES = Array.from({ length: 24 * SCALE }, (_, seed) => randomModule(picker(seed)));
const FEW = MODULES.slice(0, 5 * SCALE);

test('printed text reads back as itself', () => {
  for (const text of MODULES) {
    const printed = print(verified(parse(text)));
    assert.fixture(print(parse(printed)), printed);
  }
});

test('printed text compiles to the same object', () => {
  const objectOf = (text) => Buffer.concat(compile(verified(parse(text))));
  for (const text of MODULES) assert.ok(objectOf(text).equals(objectOf(print(parse(text)))), text);
});

test('.stoa loses nothing, and is written again byte for byte', () => {
  for (const text of MODULES) {
    const bytes = writeFlat(parse(text));
    assert.fixture(print(verified(openFlat(bytes))), print(parse(text)));
    assert.is(Buffer.compare(writeFlat(openFlat(bytes)), bytes), 0, text);
  }
});

needing(test, 'opt')('LLVM sees the same module before and after printing', async () => {
  for (const text of FEW) assert.fixture(await throughLlvm(print(parse(text))), await throughLlvm(text));
});

needing(
  test,
  'opt',
  'llvm-as',
)('bitcode is read as LLVM reads it', async () => {
  for (const bytes of await Promise.all(FEW.map(toBitcode))) {
    assert.fixture(await throughLlvm(print(verified(openBitcode(bytes)))), await throughLlvm(bytes));
  }
});

test.run();
