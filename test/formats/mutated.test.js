/** Damaged input ends in a result or an `InputError`, at every stage. STOA_FUZZ_SCALE multiplies the attempts. */
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { CheckedBuffer, checksum, FileField, SectionField } from '../../build/formats/flat/container.js';
import { writeFlat } from '../../build/formats/flat/writer.js';
import { InputError } from '../../build/ir/errors.js';
import { compile, openBitcode, openFlat, parse, print, verified } from '../support/in-process.js';
import { needing, toBitcode } from '../support/index.js';
import { mutateBytes, mutateLines, mutateTokens, picker } from '../support/mutations.js';
import { randomModule } from '../support/random-module.js';

const ATTEMPTS = 150 * Number(process.env.STOA_FUZZ_SCALE ?? 1);
const INPUTS = new URL('text/inputs/round-trip/', import.meta.url);
const TEXTS = [
  ...readdirSync(INPUTS).map((name) => readFileSync(new URL(name, INPUTS))),
  ...[1, 2, 3, 4].map((seed) => Buffer.from(randomModule(picker(seed)))),
];

function isRefused(action, attempt) {
  try {
    action();
    return false;
  } catch (error) {
    if (error instanceof InputError) return true;
    throw new Error(`attempt ${attempt}: ${error.stack}`, { cause: error });
  }
}

function expectOrderlyEnds(originals, mutate, read) {
  const pick = picker(1);
  let refusals = 0;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const bytes = mutate(pick(originals), pick);
    // Printing does not wait for the verifier: it is how people look at a broken module.
    isRefused(() => print(read(bytes)), attempt);
    if (isRefused(() => compile(verified(read(bytes))), attempt)) refusals++;
  }
  assert.ok(refusals > 0 && refusals < ATTEMPTS, `${refusals} refusals: the mutations do not reach every stage`);
}

for (const mutate of [mutateBytes, mutateTokens, mutateLines]) {
  test(`text: ${mutate.name}`, () => expectOrderlyEnds(TEXTS, mutate, parse));
}

/** Changes a byte inside a section and repairs its checksum, so that the reader's other checks are reached. */
function mutateSection(original, pick) {
  const bytes = Uint8Array.from(original);
  const file = new CheckedBuffer(bytes);
  const root = file.follow(0);
  const bodies = file.child(root, FileField.Bodies);
  const count = file.vectorLength(bodies, 4);
  const isBody = count > 0 && pick(2) === 0;
  const section = isBody ? file.follow(bodies + 4 + 4 * pick(count)) : file.child(root, FileField.Tables);
  const { words } = file.openSection(section);
  const at = words.byteOffset + pick(words.byteLength);
  bytes[at] = pick([bytes[at] + 1, bytes[at] - 1, bytes[at] ^ (1 << pick(8)), pick(16), 0, 0xff]);
  file.words[file.locate(section, SectionField.Checksum) >> 2] = checksum(words);
  return bytes;
}

for (const mutate of [mutateBytes, mutateSection]) {
  test(`.stoa: ${mutate.name}`, () => {
    const files = TEXTS.map((text) => writeFlat(parse(text)));
    expectOrderlyEnds(files, mutate, openFlat);
  });
}

needing(test, 'llvm-as')('bitcode: mutateBytes', async () => {
  expectOrderlyEnds(await Promise.all(TEXTS.map(toBitcode)), mutateBytes, openBitcode);
});

test.run();
