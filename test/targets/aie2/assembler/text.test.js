import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assemble, codeOf, disassemble, list, sectionOf, withoutNops } from './in-process.js';

const relocationsOf = (object, name) =>
  sectionOf(object, name).relocations.map(
    ({ offset, type, symbol, addend }) => `${offset} ${type} ${symbol.name} ${addend}`,
  );

test('an alignment widens earlier bundles, and labels move with them', () => {
  const lines = ['vclr cm1', 'add r1, r2, r3', 'mova r0, #1 ; ret lr'];
  for (const log2 of [4, 5]) {
    const code = codeOf(
      `${lines.join('\n')}\n.p2align ${log2}\nend: mova r0, #(end - .)+7\nmovx r1, #last - end\nlast:`,
    );
    assert.is(code.length, 2 ** log2 + 8);
    assert.equal(disassemble(code).map(withoutNops), [...lines, 'mova r0, #7', 'movx r1, #8']);
  }
});

test('an alignment goes on to the next boundary rather than add a cycle', () => {
  // The gap is of two bytes, but the vector slot has no format of six.
  const code = codeOf('.fill 6\nvclr cm1\nvclr cm2\n.p2align 4');
  assert.is(code.length, 32);
  assert.equal(disassemble(code.subarray(6)).map(withoutNops), ['vclr cm1', 'vclr cm2']);
});

test('what cannot be widened is padded with empty bundles', () => {
  const code = codeOf('done\n.p2align 4\ndone\n.p2align 6');
  assert.is(code.length, 64);
  assert.equal(disassemble(code).map(withoutNops), ['done', 'done', '', '']);
});

test('the final format chooses the relocation', () => {
  const object = assemble('j #a\njl #b+16\n.p2align 5\nmovxm p0, #c\nmova r0, #d ; movxm p1, #e\n.data\n.word a+4');
  assert.equal(relocationsOf(object), ['0 0 a 0', '16 0 b 16', '32 42 c 0', '38 13 d 0', '38 44 e 0']);
  assert.equal(relocationsOf(object, '.data'), ['0 51 a 4']);
});

test('two constants of one bundle may both be defined later', () => {
  const code = codeOf('lda r0, [p0, #near] ; movxm r1, #far\nnear = -8\nfar = 0xfffffffe');
  assert.equal(disassemble(code), ['lda r0, [p0, #-8] ; movxm r1, #-2']);
});

test('a listing assembles to the same bytes and relocations', () => {
  const object = assemble(`.globl f\n.type f, @function\nf: mova r0, #d ; movxm p1, #table+4
    1: jnz r0, #1b\n nop\n .p2align 4\n nop ; jl #g\n vmac cm0, cm0, x0, x0, r0 ; nopxm ; nopa ; nopb ; nops\n ret lr
    .p2align 4\n.size f, . - f\n.data\ntable: .word f, 1b`);
  const listing = list(object);
  assert.match(listing, 'mova r0, #d ; movxm p1, #');
  assert.not.match(listing, '.byte');
  const again = assemble(listing);
  assert.equal([...sectionOf(again).bytes], [...sectionOf(object).bytes]);
  for (const name of ['.text', '.data']) assert.equal(relocationsOf(again, name), relocationsOf(object, name));
});

test('mistakes are named, at their token', () => {
  for (const [marked, message] of [
    ['add r0, r1, r2 ; ^mul r3, r4, r5', 'already has an instruction in the alu slot'],
    ['lda r0, [p0, #0] ; ^st.s8 r1, [p1, #0]', 'in the lda slot'],
    ['mov r0, r1 ; ^j #0', 'leaves no room'],
    ['nop ; ^done', "'nop' shares a bundle only"],
    ['^frob r0', "unknown or unsupported instruction 'frob'"],
    ['lda r0, [p0, #^6]', 'a multiple of 4 from -128 to 124'],
    ['add r0, r1, ^p0', "expected r0..r31 or '#'"],
    ['sel.eqz r0, r1, r2, ^r3', "expected 'r27'"],
    ['vmul cm0, ^y1, qx0, r0', 'y2..y5'],
    ['done ^r0', 'the end of the instruction'],
    ['^add r0, r1, #outside', "'outside' must be a constant"],
    ['^add r0, r1, #later\nlater = 64', 'the value 64 is out of range'],
    ['^.short outside', 'a relocation of 2 bytes'],
  ]) {
    const isExpected = (error) => error.message.includes(message) && error.offset === marked.indexOf('^');
    assert.throws(() => assemble(marked.replace('^', '')), isExpected, marked);
  }
});

test.run();
