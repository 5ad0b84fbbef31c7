import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ByteBuffer } from '../../../build/arena/byte-buffer.js';
import { lastDisplacementOffset, Modifier } from '../../../build/targets/x86-64/encoder.js';
import { FORMS, OPCODES_BY_NAME as X86 } from '../../../build/targets/x86-64/forms.generated.js';
import { OPCODE_TRAITS } from '../../../build/targets/x86-64/opcodes.generated.js';
import { Reg } from '../../../build/targets/x86-64/registers.js';
import { findTool, needing, runOk } from '../../support/index.js';
import { addressText, bytesOf, encodeInto, instruction, sampleOf, VARIANTS } from './instruction-samples.js';

const withLlvm = needing(test, 'llvm-mc');
const TIED = 1;

const has = (form, kind) => form.operands.some((operand) => operand.kind === kind);
const samplesOf = (forms) =>
  forms.flatMap((form) =>
    Array.from({ length: form.operands.length > 0 ? VARIANTS : 1 }, (_, variant) => sampleOf(form, variant)),
  );
const BRANCHES = FORMS.filter((form) => has(form, 'relative'));
const STRAIGHT = FORMS.filter((form) => !has(form, 'relative'));

async function llvmMc(flags, lines) {
  const { stdout, stderr } = await runOk(findTool('llvm-mc'), ['-triple=x86_64', ...flags], {
    input: lines.join('\n'),
  });
  assert.is(stderr, '');
  return stdout;
}

async function assemble(lines) {
  const output = await llvmMc(['-x86-asm-syntax=intel', '-show-encoding'], lines);
  const encodings = [...output.matchAll(/encoding: \[(.*)\]/g)].map((match) => match[1]);
  assert.is(encodings.length, lines.length);
  return encodings;
}

function disassemble(samples, ...flags) {
  const blocks = samples.map((sample) => `[${bytesOf(sample, Modifier.Exact)}]`);
  return llvmMc(['-disassemble', '-output-asm-variant=1', ...flags], blocks);
}

async function disassembleToLines(samples) {
  const lines = (await disassemble(samples)).replace(/#.*/g, '').split('\n');
  const instructions = lines.map((line) => line.trim().replace(/\s+/g, ' ')).filter(Boolean);
  assert.is(instructions.length, samples.length);
  return instructions;
}

/** Reports one difference for each opcode. */
function assertSame(samples, actual, expected) {
  const differences = new Map();
  for (const [index, { opcode, text }] of samples.entries()) {
    if (actual[index] !== expected[index]) differences.set(opcode, `${text}: ${actual[index]}, not ${expected[index]}`);
  }
  assert.is([...differences.values()].join('\n'), '');
}

async function assertAssemblesAlike(samples) {
  const expected = await assemble(samples.map(({ text }) => text));
  const actual = samples.map((sample) => bytesOf(sample));
  assertSame(samples, actual, expected);
}

/** Where two encodings are right, and the encoder's choice is not that of LLVM. */
function isChosenOtherwise({ form, opcode, immediate, text }) {
  if (opcode === X86.MOV_ri + 3) return immediate >= 0;
  // The encoder reaches a form for the accumulator through the general one, and only when it is shorter.
  if (/^[re]?ax$/.test(form.operands[0]?.text) && form.operands[1]?.size > 8)
    return immediate === (immediate << 24) >> 24;
  if (form.mnemonic === 'xchg') return /ax\b/.test(text) && !has(form, 'memory');
  // In Intel syntax, LLVM picks an operand size of its own beside a segment register.
  return /^(push|pop) [fg]s|^mov (\w\w|r\d+w), [c-gs]s$/.test(text);
}

/**
 * LLVM ties bit scans and scalar operations for the part of the destination that they keep, which compiled code does not
 * rely on. It leaves `cmpxchg` untied, though that reads its destination.
 */
const TIED_OTHERWISE = /^(cmpxchg|bs[fr]|(r?sqrt|rcp|round)s[sd]|cvts[isd]2s[sd])$/;

withLlvm('LLVM reads every form as the instruction that its row spells', async () => {
  const samples = samplesOf(STRAIGHT).filter(({ text }) => text !== 'xchg ax, ax'); // Printed as a nop.
  // Assembling both spellings hides the aliases among which LLVM's printer may choose.
  const [actual, expected] = await Promise.all([
    disassembleToLines(samples).then(assemble),
    assemble(samples.map(({ text }) => text)),
  ]);
  assertSame(samples, actual, expected);
});

withLlvm('the first form of each spelling gives the bytes that LLVM assembles', async () => {
  const spellings = new Set();
  const first = STRAIGHT.filter((form) => {
    const operands = form.operands.map(({ kind, size, text }) => text ?? kind + size);
    const spelling = `${form.mnemonic} ${form.size} ${operands}`;
    return !spellings.has(spelling) && spellings.add(spelling);
  });
  await assertAssemblesAlike(samplesOf(first).filter((sample) => !isChosenOtherwise(sample)));
});

withLlvm('branches carry their condition and distance', async () => {
  const samples = samplesOf(BRANCHES);
  const expected = samples.map(({ text }) => text);
  assertSame(samples, await disassembleToLines(samples), expected);
});

withLlvm('forms are tied where those of LLVM are', async () => {
  const forms = STRAIGHT.filter((form) => form.operands.some(({ slot }) => slot === 0));
  const samples = forms.filter((form) => !TIED_OTHERWISE.test(form.mnemonic)).map((form) => sampleOf(form, 10));
  const dumps = (await disassemble(samples, '-show-inst')).split('<MCInst').slice(1);
  const expected = samples.map(({ form, operandTexts }, index) => {
    const result = operandTexts[form.operands.findIndex(({ slot }) => slot === 0)];
    return dumps[index].split(`Reg:${result.toUpperCase()}>`).length > 2;
  });
  const actual = samples.map(({ opcode }) => (OPCODE_TRAITS[opcode] & TIED) !== 0);
  assertSame(samples, actual, expected);
});

withLlvm('every base, index and width of displacement is encoded as by LLVM', async () => {
  const gprs = Array.from({ length: 16 }, (_, number) => Reg.Rax + number);
  const samples = [];
  for (const base of [Reg.None, Reg.Rip, ...gprs]) {
    for (const index of base === Reg.Rip ? [Reg.None] : [Reg.None, ...gprs.filter((reg) => reg !== Reg.Rsp)]) {
      for (const displacement of [0, 127, 128, -128, -129, -0x80000000]) {
        const slots = [Reg.Rcx, Reg.None, base, index];
        const sample = instruction(X86.LEA_rm + 2, { slots, scaleLog2: samples.length & 3, displacement });
        samples.push({ ...sample, text: `lea ecx, ${addressText(sample)}` });
      }
    }
  }
  await assertAssemblesAlike(samples);
});

withLlvm('operands go in the documented slots, and modifiers add their prefixes', async () => {
  const { Rax, Rcx, Rdx, Rbx, Rsi, R9, Ah, Xmm1, Xmm9 } = Reg;
  const cases = [
    ['add ecx, edx', X86.ADD_rr + 2, [Rcx, R9, Rdx, 0]],
    ['cmp rcx, rdx', X86.CMP_rr + 3, [0, Rcx, Rdx, 0]],
    ['mov sil, dl', X86.MOV_rr, [Rsi, Rdx, 0, 0]],
    ['mov [rbx + rsi], cx', X86.MOV_mr + 1, [0, Rcx, Rbx, Rsi]],
    ['div r9', X86.DIV_r + 3, [0, R9, 0, 0]],
    ['shld ecx, edx, 3', X86.SHLD_rri + 2, [Rcx, 0, Rdx, 0], { immediate: 3 }],
    ['xchg [rbx], ecx', X86.XCHG_mr + 2, [Rcx, 0, Rbx, 0]],
    ['shlx ecx, edx, r9d', X86.SHLX_rrr + 2, [Rcx, Rdx, R9, 0]],
    ['movzx ecx, ah', X86.MOVZX8_rr + 2, [Rcx, Ah, 0, 0]],
    ['movq rcx, xmm9', X86.MOVQ_rx, [Rcx, Xmm9, 0, 0]],
    ['cvtsi2sd xmm1, r9', X86.CVTSI2SD_xr + 3, [Xmm1, R9, 0, 0]],
    ['faddp st(2), st', X86.FADDP_s, [0, 0, 0, 0], { immediate: 2 }],
    ['mov r9d, 7', X86.MOV_ri + 3, [R9, 0, 0, 0], { immediate: 7 }],
    ['and cx, -2', X86.AND_ri + 1, [Rcx, 0, 0, 0], { immediate: 0xfffe }],
    ['lock xadd [rbx], r9w', X86.XADD_mr + 1, [R9, 0, Rbx, 0], { modifiers: Modifier.Lock }],
    ['rep movsq', X86.MOVS + 3, [0, 0, 0, 0], { modifiers: Modifier.Rep }],
    ['repne scasb', X86.SCAS, [0, 0, 0, 0], { modifiers: Modifier.Repne }],
    ['mov rax, fs:[0]', X86.MOV_rm + 3, [Rax, 0, 0, 0], { modifiers: Modifier.Fs }],
    ['mov ax, gs:[ebx]', X86.MOV_rm + 1, [Rax, 0, Rbx, 0], { modifiers: Modifier.Gs | Modifier.Address32 }],
    ['{disp32} mov al, [rbx]', X86.MOV_rm, [Rax, 0, Rbx, 0], { modifiers: Modifier.WideDisplacement }],
  ];
  await assertAssemblesAlike(
    cases.map(([text, opcode, slots, fields]) => instruction(opcode, { text, slots, ...fields })),
  );
});

test('the last displacement can be found again', () => {
  const out = new ByteBuffer(1);
  encodeInto(out, instruction(X86.CMP_mi + 3, { slots: [0, 0, Reg.Rip, 0], displacement: 0x12345678, immediate: 999 }));
  assert.is(out.getInt32(lastDisplacementOffset()), 0x12345678);
  encodeInto(out, instruction(X86.JCC_i, { immediate: -77 }));
  assert.is(out.getInt32(lastDisplacementOffset()), -77);
});

test('what has no encoding is refused, and leaves the buffer as it was', () => {
  const out = new ByteBuffer();
  assert.throws(() => encodeInto(out, instruction(X86.IMUL_rr)), /operand size/);
  assert.throws(() => encodeInto(out, instruction(X86.NEG_m, { slots: [0, 0, Reg.Rax, Reg.Rsp] })), /index/);
  assert.throws(() => encodeInto(out, instruction(X86.NEG_m, { slots: [0, 0, Reg.Rip, Reg.Rax] })), /index/);
  assert.is(out.length, 0);
});

test.run();
