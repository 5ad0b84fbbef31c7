/** Checks every form of the instruction table against llvm-mc. STOA_SAMPLES=100 tries more operands for each. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fits, spell } from '../../../../build/targets/thumb/assembler/disassembler.js';
import { allForms, bytesOf } from '../../../../build/targets/thumb/assembler/forms.js';
import { formsOf } from '../../../../scripts/tables/forms.js';
import { readTable } from '../../../../scripts/tables/table.js';
import { NOTATION } from '../../../../scripts/thumb/notation.js';
import { needing } from '../../../support/index.js';
import { Assemblers, randomWords, REFUSED, tidy } from './oracle.js';

const SAMPLES = Number(process.env.STOA_SAMPLES ?? 4);
/** Where llvm-mc is stricter than the architecture, or chooses another encoding or spelling of the same thing. */
const OTHERWISE_IN_LLVM = new RegExp(
  [
    /^(it eq;)?(vldr|ldrd)\S* [^[]*#/, // It takes no number for the label.
    /^it eq;(trap|udf|pac|aut|rsbeq\.w|dsbeq #0x[04])/,
    /^(it eq;)?(ld|st)c\S* p1[01],/,
    /hint\S* #2[45]\d/, // It knows these only as `dbg`.
    /vl(st|ld)m/, // It prints the registers that are implied.
    /(ld|st)rd.*\[sp.*(!|\], #.*)$/, // It calls the writeback undefined.
    /(add|sub)\S* (\w+, )+(#-1$|pc, #)/,
  ]
    .map(({ source }) => source)
    .join('|'),
);
const random = randomWords(1);

/** Each operand is often all zeros or all ones, where most special cases are. */
function samplesOf(form, features) {
  const words = new Set();
  for (let tries = 0, found = 0; found < SAMPLES && tries < 500 * SAMPLES; tries++) {
    let word = random();
    for (const { bits = 0 } of form.pieces) word = [word | bits, word & ~bits][random() & 7] ?? word;
    word = (word & ~form.mask) | form.word;
    if (!fits(form, word, features)) continue;
    words.add(word);
    found++;
  }
  return [...words];
}

/** Inside an IT block if it must be, and now and then if it may. */
function caseOf(form, word) {
  const mayBeInside = !form.tags.includes('outside') && form.mnemonic !== 'bkpt';
  const isInside = form.tags.includes('inside') || (mayBeInside && (random() & 3) === 0);
  const own = Buffer.from(bytesOf(word)).toString('hex');
  if (isInside) return { form, text: `it eq;${tidy(spell(form, word, 0))}`, own: `08bf${own}` };
  return { form, text: tidy(spell(form, word)), own };
}

async function compare(changes, forms) {
  const both = new Assemblers(changes);
  const cases = forms.flatMap((form) => samplesOf(form, both.features).map((word) => caseOf(form, word)));
  const mnemonics = new Set(cases.map(({ form }) => form.mnemonic));
  const faults = forms
    .filter(({ mnemonic }) => !mnemonics.has(mnemonic))
    .map(({ mnemonic }) => `${mnemonic}: no sample`);
  const [encodings, texts] = await Promise.all([
    both.assembleWithLlvm(cases.map(({ text }) => text)),
    both.disassembleWithLlvm(cases.map(({ own }) => own)),
  ]);
  for (const [index, { form, text, own }] of cases.entries()) {
    const { bytes, error } = both.assemble(text);
    if (OTHERWISE_IN_LLVM.test(text) && !error) continue;
    // Some spellings that are never printed are those of GNU as alone.
    const expected = encodings[index] === REFUSED && !form.isPreferred && !error ? bytes : encodings[index];
    if (bytes !== expected) faults.push(`${text}: ${error ?? bytes}, not ${expected}`);
    const printed = both.disassemble(own);
    if (printed !== texts[index]) faults.push(`${own}: ${printed}, not ${texts[index]}`);
  }
  assert.is(faults.join('\n'), '');
}

const needsMore = ({ tags }) => tags.includes('cde') || tags.includes('v8.1m');

needing(test, 'llvm-mc')('every form has the bytes and the text that llvm-mc gives it', async () => {
  const forms = allForms().filter(({ mnemonic }) => !mnemonic.startsWith('it'));
  await compare(
    ['+dsp', '+fp-armv8d16'],
    forms.filter((form) => !needsMore(form)),
  );
  await compare(['+mve.fp', '+fp-armv8d16', '+cdecp0', '+cdecp5'], forms.filter(needsMore));
});

needing(test, 'llvm-mc')('every IT block gives the conditions that llvm-mc reads in it', async () => {
  const both = new Assemblers([]);
  const blocks = Array.from({ length: 14 * 16 }, (_, byte) => byte).filter((byte) => byte & 15);
  const cases = blocks.map(
    (byte) => `${byte.toString(16).padStart(2, '0')}bf${'0130'.repeat(Math.clz32(byte & -byte) - 27)}`,
  );
  const texts = await both.disassembleWithLlvm(cases);
  assert.equal(
    cases.map((hex) => both.disassemble(hex)),
    texts,
  );
  assert.equal(
    texts.map((text) => both.assemble(text).bytes),
    cases,
  );
});

test('every row has a spelling that the assembler knows', () => {
  for (const row of readTable(new URL('../../../../src/targets/thumb/instructions/', import.meta.url), [16, 32]))
    assert.ok(formsOf(row, NOTATION).length > 0, row.spellings[0]);
});

test.run();
