import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { InputError } from '../../build/ir/errors.js';
import { CodeDump } from '../../build/mc/dump.js';
import { readElf } from '../../build/object/elf/reader.js';
import { findDumpTarget } from '../../build/targets/dump-targets.js';
import { findTool, needing, runOk, stoa, stoaOk } from '../support/index.js';

const SOURCE = `
first: call external
  movq $1, table+8(%rip)
  jne second+1
  .zero 13
  ret
second: movabsq $.Llocal, %rax
  .byte 6
  jmp *8(%rax,%rcx,8)
.section .text.cold,"ax"
  nop
.Llocal: ud2
`;

const assemble = async (input) =>
  (await runOk(findTool('llvm-mc'), ['-triple=x86_64', '-filetype=obj'], { input })).bytes;

needing(
  test,
  'llvm-mc',
  'llvm-objdump',
)('the listing is that of llvm-objdump', async () => {
  const input = await assemble(SOURCE);
  for (const flags of [['-d'], ['-dr', '-M', 'intel'], ['-d', '-r', '--no-show-raw-insn']]) {
    const expected = await runOk(findTool('llvm-objdump'), [...flags, '-'], { input });
    assert.fixture((await stoaOk(['objdump', ...flags, '-'], { input })).stdout, expected.stdout);
  }
});

needing(test, 'llvm-mc')('a damaged file is listed or refused', async () => {
  const object = await assemble(SOURCE);
  const options = { isIntel: false, showsRelocations: true, showsBytes: true };
  for (let offset = 0; offset < object.length; offset++) {
    assert.throws(
      () => readElf(object.subarray(0, offset)),
      (error) => error instanceof InputError,
    );
    for (const byte of [0, 0xff]) {
      try {
        const file = readElf(Uint8Array.from(object).fill(byte, offset, offset + 1));
        Array.from(new CodeDump(file, findDumpTarget(file.machine), options).lines('damaged'));
      } catch (error) {
        assert.instance(error, InputError, error.stack);
      }
    }
  }
});

needing(test, 'llvm-mc')('section indexes may exceed 16 bits', async () => {
  const sections = Array.from({ length: 0x10000 }, (_, index) => `.section s${index}\n`);
  const { symbols } = readElf(await assemble(`${sections.join('')}last:\n`));
  assert.is(symbols.find(({ name }) => name === 'last').section.name, 's65535');
});

test('another kind of file is refused', async () => {
  const { status, stderr } = await stoa(['objdump', '-d', '-'], { input: 'text' });
  assert.equal([status, stderr], [1, '<stdin>: error: not an ELF file\n']);
});

test('mc disassembles a list of bytes', async () => {
  const intel = await stoaOk(['mc', '-disassemble', '-output-asm-variant=1', '-'], { input: '0x48 0x89 0xe5, 195' });
  assert.is(intel.stdout, '\tmov\trbp, rsp\n\tret\n');
  const { status, stderr } = await stoa(['mc', '-disassemble', '-'], { input: '0x90\n0x06\n' });
  assert.is(status, 1);
  assert.match(stderr, '<stdin>:2:1: error: unknown or incomplete instruction');
});

test.run();
