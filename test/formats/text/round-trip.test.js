import { readFileSync, readdirSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { printModule } from '../../../build/formats/text/printer.js';
import { readText } from '../../../build/formats/text/reader.js';
import { needing, throughLlvm, withoutComments } from '../../support/index.js';

const INPUTS = new URL('inputs/round-trip/', import.meta.url);

function reprint(text) {
  const { module } = readText(new TextEncoder().encode(text), { keepNames: true });
  return new TextDecoder().decode(printModule(module));
}

const unverified = (text) => throughLlvm(text, '-disable-verify');

for (const name of readdirSync(INPUTS)) {
  const original = readFileSync(new URL(name, INPUTS), 'utf8');

  test(`${name}: printed text reads back as itself`, () => {
    const printed = reprint(original);
    assert.fixture(reprint(printed), printed);
  });

  needing(test, 'opt')(`${name}: LLVM sees the same module before and after`, async () => {
    const [before, after] = await Promise.all([unverified(original), unverified(reprint(original))]);
    assert.fixture(after, before);
  });

  // Rare debug fields have other spellings than LLVM's, with the same meaning.
  if (name === 'debug-nodes.ll') continue;
  needing(test, 'opt')(`${name}: the layout is LLVM's`, async () => {
    const expected = await unverified(original);
    assert.fixture(withoutComments(reprint(expected)), expected);
  });
}

test.run();
