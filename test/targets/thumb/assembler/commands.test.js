import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, runOk, stoa, stoaOk, temporaryFolder } from '../../../support/index.js';

const TRIPLE = '-triple=thumbv8m.main-none-eabi';
const read = (name) => readFileSync(fileURLToPath(new URL(name, import.meta.url)), 'utf8');
const withLlvm = needing(test, 'llvm-mc', 'llvm-objdump');

async function objectOf(make) {
  const object = join(temporaryFolder(), 'out.o');
  await make(['-', '-o', object]);
  return object;
}
const byStoa = (input) => objectOf((files) => stoaOk(['mc', TRIPLE, '-filetype=obj', ...files], { input }));
const byLlvm = (input) =>
  objectOf((files) => runOk(findTool('llvm-mc'), [TRIPLE, '-filetype=obj', ...files], { input }));
const llvmDump = async (object, ...flags) =>
  (await runOk(findTool('llvm-objdump'), [...flags, object])).stdout.replaceAll(object, '');

/** The bytes, relocations and function symbols, in an order of their own. Unwind sections lose their suffixes. */
async function contents(object) {
  const text = (await llvmDump(object, '-srt')).replace(/(\.ARM\.ex(?:idx|tab))[\w.]*/g, '$1');
  const parts = text.split(/^(?=Contents of|RELOCATION REC|SYMBOL TABLE)/m).map((part) => part.trim());
  const sections = parts.filter((part) =>
    /^(Contents of section |RELOCATION RECORDS FOR \[)\.(text|data|isr|ARM\.ex)/.test(part),
  );
  return [...sections, ...text.match(/^.* F .*/gm)].sort().join('\n');
}

withLlvm('a start-up file has the bytes, relocations and symbols that llvm-mc gives it', async () => {
  const expected = await contents(await byLlvm(read('start.s')));
  assert.match(expected, '__aeabi_unwind_cpp_pr1');
  assert.is(await contents(await byStoa(read('start.s'))), expected);
});

withLlvm('objdump follows IT blocks and data as llvm-objdump does', async () => {
  const object = await byStoa(read('start.s'));
  const tidy = (text) =>
    text
      .replace(/\s*@ (imm|0x).*/g, '')
      .replace(/[ \t]+/g, ' ')
      .replace(/#(\d+)\b/g, (_, digits) => `#0x${Number(digits).toString(16)}`)
      .split('\n')
      .filter((line) => !/\badr|\.\.\.| 00 00 00/.test(line))
      .slice(2)
      .join('\n');
  assert.is(
    tidy((await stoaOk(['objdump', '-dr', object])).stdout),
    tidy(await llvmDump(object, '-dr', '--mattr=+fp-armv8d16')),
  );
});

withLlvm('a listing assembles to the code that was compiled', async () => {
  const input = read('listed.ll.txt');
  const expected = await contents(await objectOf((files) => stoaOk(['compile', '-O2', ...files], { input })));
  const listing = (await stoaOk(['compile', '-O2', '-S', '-', '-o', '-'], { input })).stdout;
  assert.match(listing, '.handlerdata');
  assert.is(await contents(await byStoa(listing)), expected);
  const code = (text) => text.match(/^Contents of section \.(text|ARM\.extab):\n( .*\n)*/gm);
  assert.equal(code(await contents(await byLlvm(listing))), code(expected));
});

test('options choose the custom datapaths', async () => {
  const input = 'cx1 p3, r1, #16';
  for (const flags of [['-march=armv8m.main+cdecp0+cdecp3'], ['-mcpu=cortex-m55+cdecp3'], [TRIPLE, '-mattr=+cdecp3']]) {
    assert.match(
      (await stoaOk(['mc', ...flags, '-show-encoding', '-'], { input })).stdout,
      '@ encoding: [0x00,0xee,0x10,0x13]',
    );
  }
  const object = await byStoa(`.arch_extension cdecp3\n${input}`);
  assert.match((await stoaOk(['objdump', '-d', object])).stdout, 'mcr\tp3');
  assert.match((await stoaOk(['objdump', '-d', '--mattr=+cdecp3', object])).stdout, 'cx1\tp3');
  assert.match(
    (await stoa(['mc', '-triple=aarch64', '-mattr=+cdecp3', '-'], { input })).stderr,
    'needs Armv8-M Mainline',
  );
});

test('mistakes are named', async () => {
  const cases = [
    ['addeq r0, r1', 'must be in an IT block'],
    ['ite eq; moveq r0, r1; moveq r0, r2', "the condition 'ne'"],
    ['itt eq; popeq {pc}; moveq r0, r1', 'the last instruction of its IT block'],
    ['it eq', 'ends within an IT block'],
    ['cbz r0, 1f; .space 200; 1:', 'the distance 198 is out of range'],
    ['ldr r0, elsewhere', 'must be a label in this section'],
    ['add.n r8, r1, #1', 'has no encoding of 16 bits'],
    ['vadd.f32 s0, s1, s2', 'needs a floating-point unit'],
    ['vadd.i32 q0, q1, q2', "the MVE instruction 'vadd.i32'"],
    ['.arm', "'.arm'"],
    ['.syntax divided', "'.syntax divided'"],
    ['.fnstart', "has no '.fnend'"],
  ];
  for (const [input, message] of cases) assert.match((await stoa(['mc', TRIPLE, '-'], { input })).stderr, message);
});

test.run();
