import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { TEXTS } from '../../../../build/targets/aie2/assembler/texts.generated.js';
import { meaningOf } from '../../../../build/targets/aie2/simulator/meanings/index.js';
import { implicitTiming, memoryRead, memoryWrite } from '../../../../build/targets/aie2/timing.js';
import { nops, run, stop, UNDEFINED, wordsOf } from './programs.js';

test('each meaning accounts for the implicit operands that the table gives it', () => {
  for (const [opcode, text] of TEXTS.entries()) {
    const meaning = meaningOf(opcode);
    if (meaning === undefined) continue;
    assert.equal(
      meaning.implicit ?? [],
      implicitTiming(opcode).map(({ register }) => register),
      text,
    );
    assert.equal([!!meaning.load, !!meaning.store], [memoryRead(opcode) > 0, memoryWrite(opcode) > 0], text);
  }
});

test('scalar instructions', () => {
  const cases = [
    ['add r0, r1, r2', 0x7fffffff, 1, -0x80000000],
    ['add r0, r1, #-64', 4, 0, -60],
    ['add.nc r0, r1, #-32', 4, 0, -28],
    ['sub r0, r1, r2', 3, 5, -2],
    ['add r3, r1, r2\nadd.nc r3, r2, #0\nadc r0, r2, r2', -1, 1, 3],
    ['add r3, r1, r2\nadc r0, r2, r2', -2, 1, 2],
    ['sub r3, r1, r2\nsbc r0, r2, r1', 1, 9, 7],
    ['sub r3, r1, r2\nsbc r0, r1, r2', 9, 1, 8],
    ['sub r3, r1, r2\nsbc r3, r2, r2\nsbc r0, r1, r1', 0, -1, -1],
    ['mul r0, r1, r2', 0x7fffffff, 0x7ffffffd, 3],
    ['and r0, r1, r2', 12, 10, 8],
    ['or r0, r1, r2', 12, 10, 14],
    ['xor r0, r1, r2', 12, 10, 6],
    ['lshl r0, r1, r2', 3, 31, -0x80000000],
    ['lshl r0, r1, r2', -16, -28, 15],
    ['ashl r0, r1, r2', -16, -2, -4],
    ['ashl r0, r1, r2', -16, 2, -64],
    ['lshl r0, r1, r2', 1, 32, UNDEFINED],
    ['ashl r0, r1, r2', 1, -32, UNDEFINED],
    ['eq r0, r1, r2', 4, 4, 1],
    ['ne r0, r1, r2', 4, 4, 0],
    ['lt r0, r1, r2', -1, 1, 1],
    ['ltu r0, r1, r2', -1, 1, 0],
    ['ge r0, r1, r2', -1, 1, 0],
    ['geu r0, r1, r2', -1, 1, 1],
    ['eqz r0, r1', 0, 0, 1],
    ['nez r0, r1', -5, 0, 1],
    ['movx r27, #2\nsel.nez r0, r1, r2, r27', 5, 6, 5],
    ['movx r27, #2\nsel.eqz r0, r1, r2, r27', 5, 6, 6],
    ['abs r0, r1', -7, 0, 7],
    ['clz r0, r1', 0, 0, 32],
    ['clb r0, r1', -256, 0, 24],
    ['extend.s8 r0, r1', 0x180, 0, -128],
    ['extend.u8 r0, r1', -1, 0, 255],
    ['extend.s16 r0, r1', 0x18000, 0, -32768],
    ['extend.u16 r0, r1', -1, 0, 65535],
    ['mov dj1, r1\nmov r0, dj1', -1, 0, 0xfffff],
    ['mov dn1, r1\nmov r0, dn1', -1, 0, 0xfffff],
    ['mov p1, r1\nmov m2, r2\npaddb [p1], m2\npadda [p1], #8\nmov r0, p1', 100, -40, 68],
    ['mov sp, r1\npadda [sp], #-32\nmov r0, sp', 96, 0, 64],
  ];
  const code = cases.map(([text, a, b]) => `movxm r1, #${a}\nmovxm r2, #${b}\n${text}\nnop\nst r0, [p0], #4\n`);
  const results = wordsOf(run(`movxm p0, #data\n${code.join('')}`), cases.length);
  cases.forEach(([text, a, b, expected], index) => assert.is(results[index], expected, `${text} of ${a} and ${b}`));
});

test('loads of each width, in each addressing mode', () => {
  const load = (code) => run(`movxm p0, #data+4\nmova dj0, #-2\nmova m0, #-4\n${code}`, '.word 0x8382f180, 7').result;
  assert.is(load('lda.s8 r0, [p0, #-3]'), -15);
  assert.is(load('lda.u8 r0, [p0, #-3]'), 0xf1);
  assert.is(load('lda.s16 r0, [p0, dj0]'), -0x7c7e);
  assert.is(load('lda.u16 r0, [p0, dj0]'), 0x8382);
  assert.is(load('lda r0, [p0], #-4'), 7);
  assert.is(load('lda r1, [p0], m0\nlda.u8 r0, [p0], #1'), 0x80);
  assert.is(load('mov sp, p0\nst m0, [sp, #-4]\nlda r0, [sp, #-4]'), 0xffffc);
});

/** 64 bytes for each of x0 and x1, then 128 for cm0. */
const INPUT = Uint8Array.from({ length: 256 }, (_, index) => Math.imul(index + 1, 0x9e3779b1) >>> 24);
const QUARTERS = ['amll', 'amlh', 'amhl', 'amhh'];

/** Runs the code on the input, and returns the bytes of those registers. */
function onVectors(code, registers) {
  const inputs = ['wl0', 'wh0', 'wl1', 'wh1', ...QUARTERS.map((name) => `${name}0`)];
  const loads = inputs.map((name) => `vlda ${name}, [p0], #32\n`).join('');
  const stores = registers.map((name) => `vst ${name}, [p0], #32\n`).join('');
  const program = `movxm p0, #data\n${loads}${nops(6)}${code}\n${nops(4)}${stores}`;
  return run(program, `.byte ${INPUT.join(', ')}\nout:`).readSymbol('out', 32 * registers.length);
}

function lanes(bytes, bits, isSigned = false) {
  return Array.from({ length: (8 * bytes.length) / bits }, (_, lane) => {
    const own = bytes.subarray((lane * bits) / 8, ((lane + 1) * bits) / 8);
    const value = own.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
    return isSigned ? BigInt.asIntN(bits, value) : value;
  });
}

const [X0, X1, CM0] = [INPUT.subarray(0, 64), INPUT.subarray(64, 128), INPUT.subarray(128)];

function assertLanes(bytes, bits, expected, message) {
  assert.equal(
    lanes(bytes, bits),
    expected.map((value) => BigInt.asUintN(bits, value)),
    message,
  );
}

test('vector instructions', () => {
  for (const bits of [8, 16, 32]) {
    const [a, b] = [lanes(X0, bits, true), lanes(X1, bits, true)];
    const check = (code, lane) =>
      assertLanes(
        onVectors(code, ['wl2', 'wh2']),
        bits,
        a.map((_, index) => lane(index)),
        code,
      );
    check(`vadd.${bits} x2, x0, x1`, (index) => a[index] + b[index]);
    check(`vsub.${bits} x2, x0, x1`, (index) => a[index] - b[index]);
    check(`movx r1, #-3\nvbcst.${bits} x2, r1`, () => -3n);
    check(`movx r1, #-3\nmovx r29, #9\nvinsert.${bits} x2, x0, r29, r1`, (index) => (index === 9 ? -3n : a[index]));
    check(`movx r16, #11\nvextract.s${bits} r1, x0, r16\nnop\nvbcst.${bits} x2, r1`, () => a[11]);
    check(`vextbcst.${bits} x2, x0, #5`, () => a[5]);
    const mask = bits === 8 ? 'r17:r16' : 'r16';
    const [unsignedA, unsignedB] = [lanes(X0, bits), lanes(X1, bits)];
    const pick = (holds) => (index) => (holds(index) ? b[index] : a[index]);
    const select = `nop\nvsel.${bits} x2, x0, x1, ${mask}`;
    check(
      `vlt.s${bits} ${mask}, x0, x1\n${select}`,
      pick((index) => a[index] < b[index]),
    );
    check(
      `vge.d${bits} ${mask}, x0, x1\n${select}`,
      pick((index) => unsignedA[index] >= unsignedB[index]),
    );
    check(
      `vmax_lt.s${bits} x2, ${mask}, x0, x1`,
      pick((index) => a[index] < b[index]),
    );
    check(
      `vmin_ge.d${bits} x2, ${mask}, x0, x1`,
      pick((index) => unsignedA[index] >= unsignedB[index]),
    );
    check(`vbneg_ltz.s${bits} x2, ${mask}, x0`, (index) => ~a[index]);
    check(`vneg_gtz${bits} x2, ${mask}, x0`, (index) => -a[index]);
    check(
      `vneg_gtz${bits} x2, ${mask}, x0\n${select}`,
      pick((index) => a[index] > 0n),
    );
    check(`movx r1, #${(3 * bits) / 8}\nvshift x2, x0, x1, r1`, (index) => [...a, ...b][index + 3]);
    if (bits !== 32) continue;
    check('vband x2, x0, x1', (index) => a[index] & b[index]);
    check('vbor x2, x0, x1', (index) => a[index] | b[index]);
    check('vmov x2, x1', (index) => b[index]);
  }
});

const accumulate = (code, word) =>
  onVectors(
    `movxm r1, #${word}\n${code}`,
    QUARTERS.map((name) => `${name}1`),
  );

const matrix = (rows, depth, columns) => (a, b) => {
  const product = new Array(rows * columns).fill(0n);
  for (let row = 0; row < rows; row++) {
    for (let inner = 0; inner < depth; inner++) {
      for (let column = 0; column < columns; column++) {
        product[row * columns + column] += a[row * depth + inner] * b[inner * columns + column];
      }
    }
  }
  return product;
};

const pairs = (half) => (a, b) => a.slice(0, half).map((_, i) => a[i] * b[i] + a[i + half] * b[i + half]);

test('each mode of the multiplier, with each pair of signs', () => {
  for (const [mode, leftBits, rightBits, bits, multiply] of [
    [0x28, 8, 8, 32, pairs(32)],
    [0x38, 16, 16, 32, (a, b) => a.map((value, lane) => value * b[lane])],
    [0x5a, 16, 16, 64, pairs(16)],
    [0x08, 8, 8, 32, matrix(4, 8, 8)],
    [0x10, 16, 8, 32, matrix(4, 4, 8)],
    [0x18, 16, 16, 32, matrix(4, 2, 8)],
    [0x12, 16, 8, 64, matrix(2, 8, 8)],
    [0x32, 16, 8, 64, matrix(4, 8, 4)],
    [0x1a, 16, 16, 64, matrix(2, 4, 8)],
    [0x3a, 16, 16, 64, matrix(4, 4, 4)],
    [0x02, 32, 16, 64, matrix(4, 2, 4)],
  ]) {
    for (const signs of [0, 0x100, 0x200, 0x300]) {
      const product = multiply(lanes(X0, leftBits, signs & 0x200), lanes(X1, rightBits, signs & 0x100));
      const expected = lanes(CM0, bits).map((old, lane) => old + product[lane]);
      assertLanes(accumulate('vmac cm1, cm0, x0, x1, r1', mode | signs), bits, expected, (mode | signs).toString(16));
    }
  }
});

test('the terms of a sum, and the flags that change them', () => {
  const product = pairs(16)(lanes(X0, 16, true), lanes(X1, 16, true));
  for (const [code, word, lane] of [
    ['vmul cm1, x0, x1, r1', 0x35a, (_, term) => term],
    ['vnegmul cm1, x0, x1, r1', 0x35a, (_, term) => -term],
    ['vmsc cm1, cm0, x0, x1, r1', 0x35a, (old, term) => old - term],
    ['vmsc cm1, cm0, x0, x1, r1', 0xb5a, (old, term) => old + term],
    ['vmac cm1, cm0, x0, x1, r1', 0x35b, (_, term) => term],
    ['vmac cm1, cm0, x0, x1, r1', 0x175a, (old, term) => term - (old << 16n)],
    ['vadd cm1, cm0, cm0, r1', 0x0002, (old) => 2n * old],
    ['vsub cm1, cm0, cm0, r1', 0x0003, (old) => -old],
    ['vsub cm1, cm0, cm0, r1', 0x2002, (old) => 2n * old],
    ['vnegmac cm1, cm0, x0, x1, r1', 0x35a, (old, term) => -old - term],
    ['vnegmsc cm1, cm0, x0, x1, r1', 0x35a, (old, term) => term - old],
    ['vnegadd cm1, cm0, cm0, r1', 0x0002, (old) => -2n * old],
    ['vnegsub cm1, cm0, cm0, r1', 0x0003, (old) => old],
    ['vneg cm1, cm0, r1', 0x0002, (old) => -old],
    ['vmov cm1, cm0', 0, (old) => old],
    ['vclr cm1', 0, () => 0n],
  ]) {
    const expected = lanes(CM0, 64).map((old, index) => lane(old, product[index]));
    assertLanes(accumulate(code, word), 64, expected, `${code} with ${word.toString(16)}`);
  }
});

test('other configuration words are refused', () => {
  const using = (word) => stop(`movxm r1, #${word}\nvmul cm0, x0, x1, r1`);
  assert.match(using(0x88), 'the configuration word 0x88 (amode 0, bmode 1, variant 4) is not simulated');
  assert.match(using(0x3c), 'amode 2');
  assert.match(using(0x10038), 'bits above 13');
});

test.run();
