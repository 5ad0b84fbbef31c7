import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { disassembleByteList } from '../../../build/mc/byte-list.js';
import { createX86Disassembler } from '../../../build/targets/x86-64/assembler/decoder.js';
import { Modifier } from '../../../build/targets/x86-64/encoder.js';
import { FORMS } from '../../../build/targets/x86-64/forms.generated.js';
import { findTool, needing, runOk } from '../../support/index.js';
import { bytesOf, sampleOf, VARIANTS } from './instruction-samples.js';

const disassembler = createX86Disassembler();
const decode = (hex) => disassembler.decode(Buffer.from(hex, 'hex'), 0);
const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => line.replace(/#.*/, '').replace(/\s+/g, ' ').trim())
    .filter(Boolean);

for (const isIntel of [false, true]) {
  needing(test, 'llvm-mc')(`every form reads as in llvm-mc, in ${isIntel ? 'Intel' : 'AT&T'} syntax`, async () => {
    const samples = FORMS.flatMap((form) =>
      Array.from({ length: VARIANTS }, (_, variant) => bytesOf(sampleOf(form, variant), Modifier.Exact)),
    );
    const input = samples.join('\n');
    const flags = ['-triple=x86_64', '--disassemble', `--output-asm-variant=${Number(isIntel)}`];
    const expected = linesOf((await runOk(findTool('llvm-mc'), flags, { input })).stdout);
    const actual = linesOf(disassembleByteList(input, disassembler, { isIntel }));
    assert.is(actual.length, samples.length);
    const differences = samples.flatMap((bytes, index) =>
      actual[index] === expected[index] ? [] : `${bytes}: ${actual[index]}, not ${expected[index]}`,
    );
    assert.is(differences.length, 0, differences.join('\n'));
  });
}

test('prefixes and unusual operands', () => {
  for (const [hex, text] of [
    ['88e0', 'movb\t%ah, %al'],
    ['4088e0', 'movb\t%spl, %al'],
    ['f0ff00', 'lock incl\t(%rax)'],
    ['f348ab', 'rep stosq\t%rax, %es:(%rdi)'],
    ['3effe0', 'notrack jmpq\t*%rax'],
    ['64488b042528000000', 'movq\t%fs:40, %rax'],
    ['678b0488', 'movl\t(%eax,%ecx,4), %eax'],
    ['666648e800000000', 'callq\t0'],
    ['6690', 'nop'],
    ['4990', 'xchgq\t%r8, %rax'],
  ]) {
    assert.equal([decode(hex).text(), decode(hex).length], [text, hex.length / 2]);
  }
});

test('what is cut short, too long or not in the table is unknown', () => {
  for (const hex of ['', '48', 'e8000000', '8b04', '06', 'c5fc58c0', 'f30f54c0', '66e80000', `${'2e'.repeat(15)}90`]) {
    assert.is(decode(hex), undefined, hex);
  }
});

test('an unknown vector instruction is passed over whole', () => {
  for (const hex of ['c5fc58c0', 'c4e37d18400801', '62f17c4858442401', '0f70c11b', 'c5fc77', '06']) {
    assert.is(disassembler.unknownLength(Buffer.from(`${hex}9090`, 'hex'), 0, Infinity), hex.length / 2, hex);
  }
});

test('fields can be replaced by expressions', () => {
  const symbolize = ({ kind, offset }) => `${kind}${offset}`;
  assert.is(decode('c7050000000000000000').text({ symbolize }), 'movl\t$immediate6, displacement2(%rip)');
  assert.is(decode('ebfe').branchTarget, 0);
});

test('any two opcode bytes are unknown or print in full', () => {
  for (const lead of [[], [0x0f], [0x66, 0x4d], [0xc4, 0xe2, 0x79]]) {
    for (let pair = 0; pair < 0x10000; pair += 7) {
      const instruction = disassembler.decode(Uint8Array.of(...lead, pair >> 8, pair, ...new Uint8Array(9)), 0);
      if (instruction) assert.not.match(instruction.text() + instruction.text({ isIntel: true }), /undefined|NaN/);
    }
  }
});

test('a byte list is refused at its first fault', () => {
  for (const text of ['0x90 0x100', '0x90 nop', '0x90 0xe8 0']) {
    assert.throws(
      () => disassembleByteList(text, disassembler, {}),
      (error) => error.offset === 5,
    );
  }
});

test.run();
