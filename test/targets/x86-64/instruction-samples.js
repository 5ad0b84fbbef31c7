/** Makes sample instructions from the forms of the table: the encoder's arguments, and the same in Intel syntax. */
import { ByteBuffer } from '../../../build/arena/byte-buffer.js';
import { encode } from '../../../build/targets/x86-64/encoder.js';
import { Reg } from '../../../build/targets/x86-64/registers.js';

const CONDITIONS = 'o no b ae e ne be a s ns p np l ge le g'.split(' ');
const LEGACY = 'ax cx dx bx sp bp si di'.split(' ');
const SEGMENTS = 'es cs ss ds fs gs'.split(' ');
const WIDTHS = { 8: 'byte', 16: 'word', 32: 'dword', 64: 'qword', 80: 'tbyte', 128: 'xmmword' };
const STRING_SUFFIXES = { 8: 'b', 16: 'w', 32: 'd', 64: 'q' };
const IMMEDIATES = {
  8: [1, 0, 127, -128, -1, 9],
  16: [1, 127, 128, -128, -129, 0x7fff, -0x8000],
  32: [1, 127, 128, -128, -129, 0x7fffffff, -0x80000000],
};

/** With sixteen variants, every register meets every operand, and every condition is used. */
export const VARIANTS = 16;

export function gprName(number, size) {
  if (number >= 8) return `r${number}${{ 8: 'b', 16: 'w', 32: 'd', 64: '' }[size]}`;
  const name = LEGACY[number];
  return { 8: `${name.replace('x', '')}l`, 16: name, 32: `e${name}`, 64: `r${name}` }[size];
}

export function addressText({ slots: [, , base, index], scaleLog2, displacement }) {
  const terms = [];
  if (base !== Reg.None) terms.push(base === Reg.Rip ? 'rip' : gprName(base & 15, 64));
  if (index !== Reg.None) terms.push(`${1 << scaleLog2}*${gprName(index & 15, 64)}`);
  return `[${[...terms, displacement].join(' + ')}]`;
}

export function instruction(opcode, fields) {
  return { opcode, slots: [0, 0, 0, 0], scaleLog2: 0, displacement: 0, immediate: 0, modifiers: 0, ...fields };
}

export function encodeInto(out, { opcode, slots, scaleLog2, displacement, immediate, modifiers }, more = 0) {
  encode(out, opcode, ...slots, scaleLog2, displacement, immediate, modifiers | more);
}

export function bytesOf(sample, modifiers) {
  const out = new ByteBuffer(1);
  encodeInto(out, sample, modifiers);
  return [...out.view()].map((byte) => `0x${byte.toString(16).padStart(2, '0')}`).join(',');
}

export function sampleOf(form, variant) {
  const sample = instruction(form.opcode, { form, modifiers: variant, operandTexts: [] });
  for (const [position, operand] of form.operands.entries()) {
    sample.operandTexts.push(fillOperand(sample, operand, (variant + 5 * position) % 16));
  }
  let mnemonic = form.mnemonic.replace(/cc$/, CONDITIONS[variant]);
  if (form.size !== 0 && form.operands.length === 0) mnemonic += STRING_SUFFIXES[form.size];
  sample.text = `${mnemonic} ${sample.operandTexts.join(', ')}`;
  return sample;
}

function fillOperand(sample, { kind, size, slot, text }, number) {
  const register = (first, index, name) => {
    sample.slots[slot] = first + index;
    return name;
  };
  switch (kind) {
    case 'literal':
      return text;
    case 'gpr':
      return register(Reg.Rax, number, gprName(number, size));
    case 'xmm':
      return register(Reg.Xmm0, number, `xmm${number}`);
    case 'segment':
      return register(Reg.Es, number % 6, SEGMENTS[number % 6]);
    case 'control':
      return register(Reg.Cr0, number, `cr${number}`);
    case 'debug':
      return register(Reg.Dr0, number, `dr${number}`);
    case 'stack':
      // With st(0) on both sides, two rows would have one spelling.
      sample.immediate = 1 + (number % 7);
      return `st(${sample.immediate})`;
    case 'memory':
      sample.slots[2] = Reg.Rax + number;
      sample.slots[3] = number % 3 === 0 ? Reg.None : Reg.Rax + ((number * 12 + 1) % 16);
      sample.scaleLog2 = number & 3;
      sample.displacement = [0, -8, 0x1234][number % 3];
      return (size ? `${WIDTHS[size]} ptr ` : '') + addressText(sample);
    default:
      return fillImmediate(sample, kind, size, number);
  }
}

function fillImmediate(sample, kind, size, number) {
  if (size === 64) {
    Object.assign(sample, { displacement: 0x11223344, immediate: 0x99aabbcc | 0 });
    return kind === 'absolute' ? '[0x1122334499aabbcc]' : '0x1122334499aabbcc';
  }
  const value = IMMEDIATES[size][number % IMMEDIATES[size].length];
  // The second immediate of `enter` lies above the first.
  const isSecond = sample.form.mnemonic === 'enter' && size === 8;
  sample.immediate = isSecond ? (sample.immediate & 0xffff) | (value << 16) : value;
  return String(value);
}
