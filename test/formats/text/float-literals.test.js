import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { floatLiteralBits, floatLiteralText } from '../../../build/formats/text/float-literals.js';
import { Type } from '../../../build/ir/types.js';

const LITERALS = [
  [Type.Double, '1.000000e-01', 0x3fb999999999999an],
  [Type.Double, '-0.000000e+00', 1n << 63n],
  [Type.Double, '0x4132D68700000000', 0x4132d68700000000n],
  [Type.Float, '1.500000e+00', 0x3fc00000n],
  [Type.Float, '0x36A0000000000000', 1n],
  [Type.Float, '0x7FF4000000000000', 0x7fa00000n],
  [Type.Half, '0xH3C00', 0x3c00n],
  [Type.BFloat, '0xR3F80', 0x3f80n],
  [Type.X86Fp80, '0xK3FFF8000000000000001', 0x3fff8000000000000001n],
  [Type.Fp128, '0xL00000000000000013FFF000000000000', (0x3fffn << 112n) | 1n],
  [Type.PpcFp128, '0xM3FF00000000000000000000000000000', 0x3ff0000000000000n],
];

test('a literal and its bits give each other', () => {
  for (const [type, text, bits] of LITERALS) {
    assert.is(floatLiteralBits(type, text), bits, text);
    assert.is(floatLiteralText(type, bits), text);
  }
});

test('a double narrows only when nothing is lost', () => {
  assert.is(floatLiteralBits(Type.Half, '65504.0'), 0x7bffn);
  assert.is(floatLiteralBits(Type.Half, '5.9604644775390625e-8'), 1n);
  for (const text of ['65536.0', '0.1', '2.98023223876953125e-8', '0x7FF0000000000001', '0x1']) {
    assert.is(floatLiteralBits(Type.Half, text), undefined, text);
  }
});

test('a literal of another format is refused', () => {
  assert.is(floatLiteralBits(Type.Float, '0xH3C00'), undefined);
  assert.is(floatLiteralBits(Type.Fp128, '1.0'), undefined);
  assert.is(floatLiteralBits(Type.Half, '0xH13C00'), undefined);
});

test.run();
