import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assembleModuleAssembly } from '../../../../build/mc/inline.js';
import { writeObject } from '../../../../build/object/write-object.js';
import { createX86Syntax } from '../../../../build/targets/x86-64/assembler/syntax.js';
import { FORMS } from '../../../../build/targets/x86-64/forms.generated.js';
import { X86_64_OBJECT_FORMAT as format } from '../../../../build/targets/x86-64/object-format.js';
import { parse } from '../../../support/in-process.js';
import { findTool, needing, runOk, temporaryFolder } from '../../../support/index.js';
import { sampleOf } from '../instruction-samples.js';

const withLlvm = needing(test, 'llvm-mc', 'llvm-objcopy', 'llvm-objdump');
const INTEL = '.intel_syntax noprefix';
const ATT = '.att_syntax';
const FLAGS = ['-triple=x86_64', '-filetype=obj'];

/** Each statement has a slot of its own, so that a difference in length spoils no other. */
const SLOT = 16;

/** In Intel syntax, LLVM picks an operand size of its own beside a segment register. */
const SIZED_OTHERWISE = /^(push|pop) [fg]s|^mov (\w\w|r\d+w), [c-gs]s$|^mov [c-gs]s, (\w\w|r\d+w)$/;

/** Branches to a number mean nothing in an object; the files of spellings cover them. */
const ROWS = FORMS.filter((form) => form.operands.every(({ kind }) => kind !== 'relative'))
  .flatMap((form) => (form.operands.length > 0 ? [0, 3, 5, 12] : [0]).map((variant) => sampleOf(form, variant).text))
  .filter((text) => !SIZED_OTHERWISE.test(text));

function spellingsIn(name) {
  const text = readFileSync(new URL(name, import.meta.url), 'utf8');
  return text
    .replace(/#.*/g, '')
    .trim()
    .split(/\s*[;\n]\s*/);
}

function assemble(text) {
  const module = parse(`module asm "${text.replaceAll('\n', '\\0A')}"`);
  const fragment = assembleModuleAssembly({ module, format, syntax: createX86Syntax() });
  return Buffer.concat(writeObject(module, format, [fragment], { functionSections: false, dataSections: false }));
}

/** The bytes and relocations of each slot, as text. */
async function slotsOf(object, cwd) {
  const { bytes } = await runOk(findTool('llvm-objcopy'), ['-O', 'binary', '-j', '.text', object, '-'], { cwd });
  const slots = bytes.toString('hex').match(new RegExp(`.{${2 * SLOT}}`, 'g'));
  const { stdout } = await runOk(findTool('llvm-objdump'), ['-r', object], { cwd });
  for (const [, offset, type, target] of stdout.matchAll(/^([\da-f]{16}) (\S+) +(\S+)/gm))
    slots[Math.floor(parseInt(offset, 16) / SLOT)] += ` ${offset.at(-1)} ${type} ${target}`;
  return slots;
}

async function assertAssemblesAlike(syntax, statements) {
  const slots = statements.map((statement) => `${statement}; .balign ${SLOT}, 0xcc\n`);
  const text = `${syntax}\n${slots.join('')}`;
  const cwd = temporaryFolder({ 'in.s': text, 'stoa.o': assemble(text) });
  await runOk(findTool('llvm-mc'), [...FLAGS, 'in.s', '-o', 'llvm.o'], { cwd });
  const [actual, expected] = await Promise.all([slotsOf('stoa.o', cwd), slotsOf('llvm.o', cwd)]);
  assert.is(expected.length, statements.length);
  const differences = statements.flatMap((statement, index) =>
    actual[index] === expected[index] ? [] : [`${statement}: ${actual[index]}, not ${expected[index]}`],
  );
  assert.is(differences.join('\n'), '');
}

withLlvm('every row assembles as with LLVM in Intel syntax', () => assertAssemblesAlike(INTEL, ROWS));

withLlvm('every row assembles as with LLVM in AT&T syntax', async () => {
  const flags = ['-triple=x86_64', '-x86-asm-syntax=intel', '-output-asm-variant=0'];
  const { stdout } = await runOk(findTool('llvm-mc'), flags, { input: ROWS.join('\n') });
  await assertAssemblesAlike(
    ATT,
    stdout
      .replace(/#.*/g, '')
      .trim()
      .split(/\s*\n\s*/),
  );
});

withLlvm('AT&T aliases, prefixes and relocations', () => assertAssemblesAlike(ATT, spellingsIn('att.s')));

withLlvm('Intel addresses, expressions and aliases', () => assertAssemblesAlike(INTEL, spellingsIn('intel.s')));

withLlvm('code is padded with the same no-operations', () => {
  const statements = Array.from({ length: SLOT - 1 }, (_, index) => `.fill ${index + 1}, 1, 0xc3; .balign ${SLOT}`);
  return assertAssemblesAlike(ATT, statements);
});

test('what cannot be encoded is reported with its reason', () => {
  const cases = [
    ['inc (%rax)', /size of 'inc' is ambiguous/],
    ['movb %ah, (%r8)', /'ah' cannot be used .* REX/],
    ['addq $0x80000000, %rax', /out of range/],
    ['movl %eax, %rcx', /invalid operands for 'movl'/],
    ['mov (%rax,%rsp), %eax', /'rsp' cannot be the index/],
    ['vaddps %xmm0, %xmm1, %xmm2', /AVX instruction 'vaddps' is not supported/],
    ['jcc .', /unknown instruction 'jcc'/],
    [`${INTEL}; mov eax, [rax - rcx]`, /only be added or scaled/],
  ];
  for (const [text, reason] of cases) assert.throws(() => assemble(text), reason, text);
});

test.run();
