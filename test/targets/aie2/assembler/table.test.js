import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ByteBuffer } from '../../../../build/arena/byte-buffer.js';
import { decodeBundle, instructionText } from '../../../../build/targets/aie2/assembler/decoder.js';
import { BundleEncoder, nextSize, smallestSize, widenToAlign } from '../../../../build/targets/aie2/bundles.js';
import { isEncodable } from '../../../../build/targets/aie2/isa.js';
import { Aie } from '../../../../build/targets/aie2/opcodes.generated.js';
import { Reg } from '../../../../build/targets/aie2/registers.js';
import { CLASS_RUNS, FORMATS, OPERANDS } from '../../../../build/targets/aie2/table.generated.js';
import { codeOf, disassemble, samplesFor, withoutNops } from './in-process.js';

const SLOT_SETS = Array.from({ length: 128 }, (_, slots) => slots).filter((slots) => !(slots & 64 && slots & 24));

/** The ends of an operand's ranges. */
function extremesOf({ registers, least, most, scale }) {
  if (registers < 0) return [least, least + scale, Math.min(most, 2 ** 31 - 1)];
  return CLASS_RUNS[registers].flatMap(({ first, codes }) => [first, first + codes.length - 1]);
}

test('every instruction comes back from its bytes, with each operand at its extremes', () => {
  const lines = OPERANDS.flatMap((operands, opcode) => {
    const extremes = operands.map(extremesOf);
    const count = Math.max(1, ...extremes.map(({ length }) => length));
    return Array.from({ length: count }, (_, round) =>
      instructionText(
        opcode,
        extremes.map((values, index) => values[(round + index) % values.length]),
      ),
    );
  });
  assert.equal(disassemble(codeOf(lines.join('\n'))), lines);
});

test('bytes worked out from the fields of the vendor’s definitions', () => {
  for (const [text, bytes] of [
    ['eq r1, r2, r3', '99378210'],
    ['jnzd r1, r2, p3', '19cc8210'],
    ['mov r1, r2', '59164118'],
    ['MOVXM LE, #0x12345', '558ae6280100'],
    ['lda lr, [sp, #-4]', 'd9c2ff07'],
    ['vmov wl1, wh2', '598f0c1a'],
    ['ret lr ; mova r0, #1', '1d1800082000'],
  ])
    assert.is(Buffer.from(codeOf(text)).toString('hex'), bytes, text);
});

test('no bytes are of two formats', () => {
  const sizes = FORMATS.map(({ size }) => size);
  const counts = [2, 4, 6, 8, 10, 12, 14, 16].map((size) => sizes.filter((other) => other === size).length);
  assert.equal(counts, [1, 6, 9, 11, 21, 20, 8, 2]);
  for (const [index, first] of FORMATS.entries()) {
    for (const second of FORMATS.slice(0, index))
      assert.ok(second.bits.some((byte, at) => (byte ^ first.bits[at]) & first.mask[at] & second.mask[at]));
  }
});

test('every set of slots comes back from every size, and its text keeps that size', () => {
  const seen = new Set();
  for (const slots of SLOT_SETS) {
    const text = samplesFor(slots).sort().join(' ; ');
    const smallest = codeOf(text || 'nop');
    assert.is(
      smallest.length,
      Math.min(...FORMATS.filter((format) => !(slots & ~format.slots)).map(({ size }) => size)),
    );
    const encoder = new BundleEncoder();
    for (const { opcode, operands } of decodeBundle(smallest, 0, smallest.length).instructions)
      encoder.add(opcode, operands, 0);
    for (let size = smallestSize(slots); size > 0; size = nextSize(slots, size)) {
      const out = new ByteBuffer();
      encoder.write(out, size);
      const [line] = disassemble(out.view());
      assert.is(withoutNops(line), text);
      assert.equal([...codeOf(line)], [...out.view()], line);
      seen.add(FORMATS.findIndex(({ bits, mask }) => bits.every((byte, at) => (out.bytes[at] & mask[at]) === byte)));
    }
  }
  assert.is(seen.size, FORMATS.length);
});

test('widening reaches a multiple of 16 by the fewest bytes', () => {
  const sums = (sets) => {
    if (sets.length === 0) return [0];
    const all = [];
    for (let size = smallestSize(sets[0]); size > 0; size = nextSize(sets[0], size))
      all.push(...sums(sets.slice(1)).map((sum) => sum + size));
    return all;
  };
  for (const [index, first] of SLOT_SETS.entries()) {
    const sets = [first, ...[32, 0, SLOT_SETS[(7 * index) % SLOT_SETS.length]].slice(index % 4)];
    const sizes = Uint8Array.from([0, ...sets], smallestSize);
    widenToAlign([0, ...sets], sizes, 1, sizes.length);
    assert.is(sizes.reduce((sum, size) => sum + size) - 2, Math.min(...sums(sets).filter((sum) => sum % 16 === 0)));
    sets.forEach((slots, at) => assert.is(nextSize(slots, sizes[at + 1] - 2), sizes[at + 1]));
  }
});

test('operands must be of their class, in range and multiples of their scale', () => {
  const load = (...operands) => isEncodable(Aie.LDA_offset, [0, ...operands], 1);
  assert.equal(
    [124, -128, 128, -132, 2].map((offset) => load(Reg.R0, Reg.P0, offset)),
    [true, true, false, false, false],
  );
  assert.equal(
    [Reg.Lr, Reg.Sp, Reg.X0, 100000].map((register) => load(register, Reg.P0, 0)),
    [true, false, false, false],
  );
  assert.equal(
    [-32, 0].map((offset) => isEncodable(Aie.VST_sp, [Reg.Wl0, offset])),
    [true, false],
  );
});

test.run();
