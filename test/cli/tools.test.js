import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { stoa, stoaOk, temporaryFolder } from '../support/index.js';

const GOOD = 'define i32 @"é"(i32 %x) {\n\t%y = add i32 %x, 1\n\tret i32 %y\n}\n';
const BAD = 'define i32 @main() {\n\tret i32 %missing\n}\n';

function savedForms(text) {
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  return {
    'clean.ll': text,
    'märk.ll': `\ufeff${text}`,
    'crlf.ll': text.replaceAll('\n', '\r\n'),
    'unended.ll': text.trimEnd(),
    'little.ll': utf16(text),
    'big.ll': utf16(text).swap16(),
    'powershell.ll': utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'big-mark.ll': utf16(`\ufeff${text}`).swap16(),
  };
}

test('text compiles to the same object however it was saved', async () => {
  const files = savedForms(`source_filename = "a.c"\n${GOOD}`);
  const cwd = temporaryFolder(files);
  await stoaOk(['compile', ...Object.keys(files), '--out-dir', 'out'], { cwd });
  const object = (name) => readFileSync(join(cwd, 'out', name.replace('.ll', '.o')), 'hex');
  for (const name in files) assert.is(object(name), object('clean.ll'), name);
});

test('an error keeps its place however the text was saved', async () => {
  const files = savedForms(BAD);
  const { status, stderr } = await stoa(['verify', ...Object.keys(files)], { cwd: temporaryFolder(files) });
  assert.is(status, 1);
  for (const name in files) assert.match(stderr, `${name}:2:10: error: `);
});

test('files given by mistake are named', async () => {
  const cases = [
    ['/* A licence. */\n#include <stdio.h>\n', 'C or C++ source'],
    ['// Greets.\nfn main() {}\n', 'Rust source'],
    ['\t.text\n', 'assembly'],
    ['\x7fELF\x02\x01', 'an ELF file'],
    [Buffer.from('cffaedfe07000001', 'hex'), 'a Mach-O file'],
    [Buffer.from('64860700', 'hex'), 'a COFF object'],
    ['!<arch>\n', 'an archive'],
    [gzipSync(GOOD), 'a compressed file'],
  ];
  const files = Object.fromEntries(cases.map(([contents], index) => [`${index}.ll`, contents]));
  const cwd = temporaryFolder(files);
  for (const command of [['verify'], ['compile', '--out-dir', 'out']]) {
    const { stderr } = await stoa([...command, ...Object.keys(files), '.'], { cwd });
    cases.forEach(([, name], index) => assert.match(stderr, `${index}.ll: error: this is ${name}, not LLVM IR`));
    assert.match(stderr, 'this is a directory');
  }
});

test('dis prints a valid module, and writes nothing for another', async () => {
  assert.match((await stoaOk(['dis', '-'], { input: GOOD })).stdout, '  %y = add i32 %x, 1\n');
  const cwd = temporaryFolder({ 'a.ll': BAD });
  assert.is((await stoa(['dis', 'a.ll', '-o', 'b.ll'], { cwd })).status, 1);
  assert.is((await stoa(['dis', 'a.ll', '-o', 'a.ll'], { cwd })).status, 2);
  assert.equal(readdirSync(cwd), ['a.ll']);
});

test('analyze counts opcodes and instructions', async () => {
  const { opcodes, largestFunctions } = JSON.parse((await stoaOk(['analyze', '--json', '-'], { input: GOOD })).stdout);
  assert.equal(opcodes.map(({ name, count }) => `${name} ${count}`).sort(), ['add 1', 'ret 1']);
  assert.is(largestFunctions[0].instructions, 2);
});

test('input past a limit is refused', async () => {
  const deep = `@a = external global ${'{'.repeat(50000)}i8${'}'.repeat(50000)}\n`;
  const cwd = temporaryFolder({ 'huge.ll': '', 'deep.ll': deep });
  truncateSync(join(cwd, 'huge.ll'), 2 ** 31);
  const { status, stderr } = await stoa(['verify', 'huge.ll', 'deep.ll'], { cwd });
  assert.is(status, 1);
  assert.match(stderr, /huge\.ll: error: .*2 GiB[^]*deep\.ll:1:\d+: error: .*nest/);
});

test('nested debug-info nodes do not overflow the stack', async () => {
  const nested = (depth) =>
    `!n = !{!0}\n!0 = ${'!DIDerivedType(tag: DW_TAG_pointer_type, baseType: '.repeat(depth)}null${')'.repeat(depth)}\n`;
  await stoaOk(['dis', '-'], { input: nested(500) });
  assert.match((await stoa(['dis', '-'], { input: nested(990) })).stderr, 'levels deep');
});

test('as writes a file that dis prints like the text, and that compiles', async () => {
  const cwd = temporaryFolder({ 'a.ll': GOOD });
  await stoaOk(['as', 'a.ll', '-o', 'a.stoa'], { cwd });
  assert.is((await stoaOk(['dis', 'a.stoa'], { cwd })).stdout, (await stoaOk(['dis', 'a.ll'], { cwd })).stdout);
  await stoaOk(['compile', 'a.stoa', '-o', 'a.o'], { cwd });
});

test.run();
