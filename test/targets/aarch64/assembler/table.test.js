/** Checks every form of the instruction table against llvm-mc. STOA_SAMPLES=100 tries more operands for each. */
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { StatementReader } from '../../../../build/mc/statement.js';
import { Unit } from '../../../../build/mc/unit.js';
import { createAArch64Disassembler, fits, spell } from '../../../../build/targets/aarch64/assembler/disassembler.js';
import { allForms } from '../../../../build/targets/aarch64/assembler/forms.js';
import { createAArch64Listing } from '../../../../build/targets/aarch64/assembler/listing.js';
import { createAArch64Syntax } from '../../../../build/targets/aarch64/assembler/syntax.js';
import { NOTATION } from '../../../../scripts/aarch64/notation.js';
import { formsOf } from '../../../../scripts/tables/forms.js';
import { readTable } from '../../../../scripts/tables/table.js';
import { findTool, needing, run } from '../../../support/index.js';

const SAMPLES = Number(process.env.STOA_SAMPLES ?? 4);
/** LLVM has names for more hints, barriers and system registers. */
const NAMELESS = /^(hint|dsb) #|\bs[23]_\d_c/;

const syntax = createAArch64Syntax();
const disassembler = createAArch64Disassembler();
const unit = new Unit({ name: '.text', group: '' });
const tidy = (text) => text.replace(/\s+/g, ' ').trim().toLowerCase();
const hex = (word) => (word >>> 0).toString(16).padStart(8, '0');

let seed = 1;
function randomWord() {
  seed ^= seed << 13;
  seed ^= seed >>> 17;
  return (seed ^= seed << 5);
}

function assemble(text) {
  let word;
  const emit = ({ bytes }) => (word = hex(Buffer.from(bytes).readInt32LE()));
  try {
    syntax.parseInstruction(new StatementReader({ text, offset: 0, depth: 0 }, unit), { emit });
  } catch (error) {
    return error.message;
  }
  return word;
}

function disassemble(word) {
  return tidy(disassembler.decode(new Uint8Array(Int32Array.of(word).buffer), 0)?.text() ?? 'unknown');
}

/** Each operand is often all zeros or all ones, where most special cases are. */
function samplesOf(form) {
  const words = new Set();
  for (let tries = 0, found = 0; found < SAMPLES && tries < 2000; tries++) {
    let word = randomWord();
    for (const { bits = 0 } of form.pieces) word = [word | bits, word & ~bits][randomWord() & 7] ?? word;
    word = (word & ~form.mask) | form.word;
    if (!fits(form, word)) continue;
    words.add(word);
    found++;
  }
  return [...words];
}

needing(test, 'llvm-mc')('every form has the bytes and the text that llvm-mc gives it', async () => {
  const samples = allForms().flatMap((form) => samplesOf(form).map((word) => ({ form, word })));
  const mnemonics = new Set(samples.map(({ form }) => form.mnemonic));
  assert.equal(
    allForms().filter(({ mnemonic }) => !mnemonics.has(mnemonic)),
    [],
  );
  const lines = samples.map(({ form, word }) => tidy(spell(form, word, false)));
  const input = `${createAArch64Listing().heading}\n${lines.join('\n')}\n`;
  const { stdout, stderr } = await run(findTool('llvm-mc'), ['-triple=aarch64', '-show-encoding'], { input });
  const rejected = new Map(Array.from(stderr.matchAll(/:(\d+):\d+: error: (.*)/g), ([, line, why]) => [line - 2, why]));
  const answers = stdout.matchAll(/^\t([^/\n]*)(?:\/\/.*\n\s*)*?\/\/ encoding: \[(.*)\]/gm);
  const faults = [];
  for (const [index, line] of lines.entries()) {
    if (rejected.has(index)) {
      faults.push(`${line}: llvm-mc says ${rejected.get(index)}`);
      continue;
    }
    const [, text, bytes] = answers.next().value;
    const word = Buffer.from(bytes.split(',').map(Number)).readInt32LE();
    if (assemble(line) !== hex(word)) faults.push(`${line}: ${assemble(line)}, not ${hex(word)}`);
    const printed = disassemble(word);
    if (printed !== tidy(text) && !NAMELESS.test(printed)) faults.push(`${hex(word)}: ${printed}, not ${tidy(text)}`);
    const own = samples[index].word;
    if (assemble(disassemble(own)) !== hex(own)) faults.push(`${hex(own)}: ${disassemble(own)} is another word`);
  }
  assert.is(faults.join('\n'), '');
});

test('every row has a spelling that the assembler knows', () => {
  for (const row of readTable(new URL('../../../../src/targets/aarch64/instructions/', import.meta.url), [32]))
    assert.ok(formsOf(row, NOTATION).length > 0, row.spellings[0]);
});

test.run();
