import { readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readElf } from '../../../../build/object/elf/reader.js';
import { viewSchedule } from '../../../../build/targets/aie2/view/index.js';
import { stoa } from '../../../support/index.js';
import { assemble, build, nops, wide, WIDE_NOP } from './programs.js';

const SMALL = 'movxm p0, #data\nmovx r0, #300\nst r0, [p0, #0]; mul r1, r0, r0\nnop\ndone';

test('stoa sim traces, reports and prints memory', async () => {
  const { status, stdout } = await stoa(['sim', '--trace', '--print=data:6', build(SMALL).image]);
  assert.is(status, 300 & 0xff);
  assert.equal(
    stdout.split('\n').map((line) => line.trim().replace(/ +/g, ' ')),
    [
      '1 00000 movxm p0, #4096 | p0=0x1000',
      '2 00006 movx r0, #300 | r0=0x12c',
      '3 0000a st r0, [p0, #0]; mul r1, r0, r0',
      '4 00010 nop | r1=0x15f90',
      '5 00012 done',
      '6',
      '7 | [0x1000]=0x12c',
      'result 300 (0x12c)',
      'cycles 5',
      ...['lda 0 0.0%', 'ldb 0 0.0%', 'st 1 20.0%', 'alu 3 60.0%', 'mv 0 0.0%', 'vec 0 0.0%', 'lng 1 20.0%'],
      'empty 1 20.0%',
      'data:',
      '+0000 2c 01 00 00 ef be',
      '',
    ],
  );
});

test('stoa sim says why it cannot go on', async () => {
  const { object, image } = build(SMALL);
  const cases = [
    [['--trace', '--max-cycles=2', image], 1, /error: cycle 2, .*the limit of 2 cycles/, /movx r0/],
    [[object], 1, /error: this is an object file/],
    [['--print=absent', image], 1, /there is no symbol 'absent'/],
    [['--memory-size=64', image], 1, /section '.data' does not fit in the 64 bytes of data memory/],
    [['--max-cycles=many', image], 2, /--max-cycles is a positive number, not 'many'/],
  ];
  await Promise.all(
    cases.map(async ([words, expected, message, output]) => {
      const { status, stdout, stderr } = await stoa(['sim', ...words]);
      assert.is(status, expected);
      assert.match(stderr, message);
      if (output) assert.match(stdout, output);
    }),
  );
});

const LOOP = `movxm ls, #.Lfirst
movxm le, #.Llast
movx r0, #0
nopb; mova r1, #4; nops; movxm p0, #data+8; nopv
.Lfirst:
${WIDE_NOP}.Llast:
${wide('add r0, r0, #1')}.globl other
other:
jl #other
${nops(5)}done`;

const view = (path, options) => viewSchedule(readElf(readFileSync(path)), { format: 'text', ...options });

test('a schedule has cycles down and slots across', async () => {
  const { stdout } = await stoa(['objdump', '--schedule', build(LOOP).object, '--disassemble-symbols=_start']);
  assert.is(
    stdout,
    `_start: 6 bundles, 6 instructions, 64 bytes
cycle address size | lda         | ldb | st  | alu            | mv  | vec |
    1   00000    6 |             |     |     | movxm ls, #.L20      |     |
    2   00006    6 |             |     |     | movxm le, #.L30      |     |
    3   0000c    4 |             |     |     | movx r0, #0    |     |     |
    4   00010   16 | mova r1, #4 |     |     | movxm p0, #(data+8)  |     |
.L20:
    5   00020   16 |             |     |     |                |     |     | loop start
.L30:
    6   00030   16 |             |     |     | add r0, r0, #1 |     |     | loop end
`,
  );
});

test('a program shows its targets, loops and delay slots too', () => {
  const text = view(build(LOOP).image);
  assert.match(text, /movxm le, #\.L30 [^]*\n\.L30:\n.*add r0, r0, #1 .*\| loop end\n/);
  assert.match(text, /jl #other .*\|\n(.*delay \d\n){4}.*delay 5\n.*done .*\|\n$/);
  assert.throws(() => view(build(LOOP).image, { symbols: ['absent'] }), /there is no function 'absent'/);
});

test('each relocation of a bundle goes to its own instruction', () => {
  assert.match(view(assemble('mova r1, #small; movxm p0, #large-4')), /mova r1, #small .* movxm p0, #\(large-4\)/);
});

test('names stay text in a picture', async () => {
  const object = assemble('"<script>&":\nj #"a\'<b>"\n.byte 0, 0');
  const { stdout } = await stoa(['objdump', '--schedule=svg', object]);
  assert.match(stdout, '>&#60;script&#62;&#38;: 2 bundles');
  assert.match(stdout, '>j #a&#39;&#60;b&#62;</text>');
  assert.match(stdout, 'delay 1, &#60;not a bundle&#62;');
  assert.equal([...new Set(stdout.match(/(?<=<\/?)\w+/g))], ['svg', 'rect', 'text']);
});

test.run();
