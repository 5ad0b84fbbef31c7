import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { assembleFile } from '../../../../build/driver/assemble.js';
import { listObject } from '../../../../build/mc/listing/list-object.js';
import { createAArch64Listing } from '../../../../build/targets/aarch64/assembler/listing.js';
import { AARCH64_OBJECT_FORMAT } from '../../../../build/targets/aarch64/object-format.js';
import { findTool, needing, runOk, stoaOk, temporaryFolder } from '../../../support/index.js';

const TRIPLE = '-triple=aarch64-linux-gnu';
const PROGRAM = fileURLToPath(new URL('program.s', import.meta.url));
const withLlvm = needing(test, 'llvm-mc', 'llvm-objdump');

async function assembled(assemble, input) {
  const object = join(temporaryFolder(), 'out.o');
  await assemble([TRIPLE, '-filetype=obj', '-', '-o', object], { input });
  return object;
}
const byStoa = (input) => assembled((args, options) => stoaOk(['mc', ...args], options), input);
const byLlvm = (input) => assembled((args, options) => runOk(findTool('llvm-mc'), args, options), input);

/** The code, the data, and the relocations of both. */
async function contents(object) {
  const dump = async (...flags) => (await runOk(findTool('llvm-objdump'), [...flags, object])).stdout;
  const text = (await dump('-s', '-j.text', '-j.data')) + (await dump('-r', '-j.rela.text', '-j.rela.data'));
  return text.replaceAll(object, '');
}

withLlvm('a program has the bytes and the relocations that llvm-mc gives it', async () => {
  const source = readFileSync(PROGRAM, 'utf8');
  const expected = await contents(await byLlvm(source));
  assert.match(expected, 'R_AARCH64_TLSDESC_CALL');
  assert.is(await contents(await byStoa(source)), expected);
});

withLlvm('literal pools are those of llvm-mc', async () => {
  const source = 'ldr x0, =0x50000; ldr w1, =0x12345; ldr x2, =-2; ret; .ltorg; ldr x3, =external+8';
  assert.is(await contents(await byStoa(source)), await contents(await byLlvm(source)));
});

withLlvm('the listing of an object assembles to that object', async () => {
  const object = await byStoa(readFileSync(PROGRAM, 'utf8'));
  const listing = Buffer.from(listObject([readFileSync(object)], AARCH64_OBJECT_FORMAT, createAArch64Listing()));
  assert.match(listing.toString(), '\tldr\tq1, [x0, :lo12:external]\n');
  assert.match(listing.toString(), '\t.inst\t0x04a03000\n');
  assert.is(await contents(await byLlvm(listing)), await contents(object));
});

withLlvm('compile -S gives the code that compile does', async () => {
  const input = `target triple = "aarch64-linux-gnu"
    @count = dso_local global i32 0
    @shared = external global i64
    declare void @use(i64)
    define internal void @near() {
      ret void
    }
    define void @f(i1 %again) {
      br label %loop
    loop:
      store i32 70000, ptr @count
      %value = load i64, ptr @shared
      call void @use(i64 %value)
      call void @near()
      br i1 %again, label %loop, label %end
    end:
      ret void
    }`;
  const object = join(temporaryFolder(), 'out.o');
  await stoaOk(['compile', '-', '-o', object], { input });
  const { stdout } = await stoaOk(['compile', '-S', '-', '-o', '-'], { input });
  assert.match(stdout, '\tbl\tuse\n');
  assert.is(await contents(await byLlvm(stdout)), await contents(object));
});

withLlvm('objdump prints what llvm-objdump does, less its comments', async () => {
  const object = await byLlvm(readFileSync(PROGRAM, 'utf8').replace(', 0x04a03000', ''));
  const { stdout } = await runOk(findTool('llvm-objdump'), ['-dr', object]);
  assert.is((await stoaOk(['objdump', '-dr', object])).stdout, stdout.replace(/ *\/\/.*/g, ''));
});

needing(test, 'ld.lld')('objdump names the entries of the procedure linkage table', async () => {
  const object = await byStoa('bl first; bl second');
  await runOk(findTool('ld.lld'), ['-shared', object, '-o', `${object}.so`]);
  assert.match((await stoaOk(['objdump', '-d', `${object}.so`])).stdout, /\tbl\t.*<first@plt>\n.*\tbl\t.*<second@plt>/);
});

test('mc shows encodings in a comment, and reads them back', async () => {
  const shown = await stoaOk(['mc', TRIPLE, '-show-encoding', '-'], { input: 'mov x0, #1' });
  assert.match(shown.stdout, '// encoding: [0x20,0x00,0x80,0xd2]');
  const read = await stoaOk(['mc', TRIPLE, '-disassemble', '-'], { input: '0x20 0x00 0x80 0xd2' });
  assert.match(read.stdout, '\tmov\tx0, #1\n');
});

const ERRORS = [
  ['frob x0', 1, "unknown instruction 'frob'"],
  ['add x0, w1, x2', 9, "invalid operand for 'add'"],
  ['add x0, x1', 11, "too few operands for 'add'"],
  ['add x0, x1, #4097', 13, 'out of range'],
  ['and x0, x1, #5', 13, 'this constant has no encoding'],
  ['mov w0, #0x100000000', 9, 'this constant has no encoding'],
  ['ldr x0, [x1, #257]', 14, 'out of range'],
  ['ldr x0, [x0], #8', 5, 'in conflict'],
  ['fmov d0, #0.1', 10, 'out of range'],
  ['adrp x0, :lo12:a', 10, "':lo12:' is not valid here"],
  ['tbz w0, #0, 1f; .skip 32768; 1:', 1, 'the distance 32772 is out of range'],
  ['add x0, x0, :dtprel_lo12:a', 13, "the modifier ':dtprel_lo12:'"],
  ['add z0.s, z1.s, z2.s', 1, "the SVE instruction 'add'"],
  ['smstart', 1, "the SME instruction 'smstart'"],
  ['ldr d0, =a', 5, "loading 'd0' from a literal pool"],
  ['ldr w0, =0x123456789', 1, 'does not fit'],
];

test('errors name their column', () => {
  for (const [source, column, message] of ERRORS) {
    const folder = temporaryFolder({ 'bad.s': source });
    const options = { triple: 'aarch64-linux-gnu', writesObject: true };
    const text = assembleFile(join(folder, 'bad.s'), join(folder, 'bad.o'), options)?.text ?? `accepted: ${source}`;
    assert.match(text, `:1:${column}: `, text);
    assert.match(text, message, text);
  }
});

test.run();
