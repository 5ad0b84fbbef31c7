import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { readElf } from '../../../../build/object/elf/reader.js';
import { FORMATS } from '../../../../build/targets/aie2/table.generated.js';
import { stoa, stoaOk, temporaryFolder } from '../../../support/index.js';
import { assemble, codeOf, disassemble, samplesFor, sectionOf } from './in-process.js';

async function link(...sources) {
  const folder = temporaryFolder();
  const inputs = sources.map((source, index) => {
    writeFileSync(join(folder, `${index}.o`), typeof source === 'string' ? assemble(source) : source);
    return join(folder, `${index}.o`);
  });
  const path = join(folder, 'image');
  const { stderr } = await stoa(['ld', '-nostdlib', ...inputs, '-o', path]);
  return { path, stderr, read: () => Uint8Array.from(readFileSync(path)) };
}

const START = '.globl _start\n_start:\n';
const addressOf = (image, name) => Number(readElf(image).symbols.find((symbol) => symbol.name === name).value);

test('each relocation gives the bytes that its constant would', async () => {
  const values = { small: -341, target: 0xabcd0, wide: 0x89abcdef };
  const symbolic = [
    [0, 'mova r1, #small'],
    [3, 'movx r2, #small'],
    [4, 'mov r3, #small'],
    [6, 'jnz r4, #target'],
    [6, 'movxm r5, #wide'],
  ];
  const code = FORMATS.flatMap(({ slots, size }) =>
    symbolic
      .filter(([slot]) => slots & (1 << slot))
      .map(([slot, text]) =>
        [text, ...samplesFor(slots & ~(1 << slot)), ...(slots === 64 && size === 8 ? ['nop'] : [])].join(';'),
      ),
  ).join('\n');
  const definitions = Object.entries(values)
    .map(([name, value]) => `.globl ${name}\n${name} = ${value + 1024}\n`)
    .join('');
  const shifted = code.replace(/#[a-z]+/g, '$&-1024');
  const object = assemble(START + shifted);
  assert.is(new Set(sectionOf(object).relocations.map(({ type }) => type)).size, 50);
  const image = (await link(object, definitions)).read();
  assert.equal(disassemble(sectionOf(image).bytes), disassemble(codeOf(definitions + shifted)));
});

test('code and data have a memory each, and the entry comes first', async () => {
  const { path, read } = await link(
    '.globl f\nf: ret lr\n.fill 2044\n.data\n.globl pointer\npointer: .word f\n.section .table, "a"\ntable: .byte 1\n.bss\n.zero 5',
    `${START} jl #f\nmovxm p0, #pointer`,
  );
  const image = read();
  assert.equal(
    ['_start', 'f', 'table', 'pointer', '_end'].map((name) => addressOf(image, name)),
    [0, 16, 0x400, 0x401, 0x420],
  );
  assert.equal([...sectionOf(image, '.data').bytes], [16, 0, 0, 0]);
  assert.match((await stoaOk(['objdump', '-d', path])).stdout, /jl #0x10 <f>\n.*movxm p0, #0x401\n/);
});

test('no function but the entry has the address of a null pointer', async () => {
  assert.is(addressOf((await link(`f: ret lr\n.p2align 4\n${START} done`)).read(), 'f'), 16);
});

test('what does not fit is reported', async () => {
  const { stderr } = await link(`${START} mova r0, #far\nj #far+0xffc00\n.data\nfar: .word 0`);
  assert.match(stderr, /R_AIE_10 .* 0x400 is not in \[-0x400, 0x3ff\]/);
  assert.match(stderr, /R_AIE_1 .* 0x100000 is not in \[0x0, 0xfffff\]/);
  assert.match((await link(`${START} done\n.bss\n.zero 0x100000`)).stderr, 'does not fit in the address space');
});

test('objects for another AI Engine are refused', async () => {
  const object = assemble(`${START} done`);
  const flagsOffset = 36;
  object[flagsOffset] = 3;
  assert.match((await link(object)).stderr, 'another AI Engine');
});

test('mc shows encodings, and reads them back', async () => {
  const { stdout } = await stoaOk(['mc', '-triple=aie2', '-show-encoding', '-'], {
    input: 'ret lr; mova r0, #1 // one',
  });
  const input = /encoding: (.*)/.exec(stdout)[1];
  assert.is((await stoaOk(['mc', '-triple=aie2', '-disassemble', '-'], { input })).stdout, '\tmova r0, #1 ; ret lr\n');
});

test.run();
