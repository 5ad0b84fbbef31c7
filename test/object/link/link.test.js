import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { writeArchive } from '../../../build/object/archive-writer.js';
import { readElf } from '../../../build/object/elf/reader.js';
import { LinkError } from '../../../build/object/link/errors.js';
import { link } from '../../../build/object/link/link.js';
import { findLinkTarget } from '../../../build/targets/link-targets.js';
import { findTool, needing, run, runOk, stoaOk, temporaryFolder } from '../../support/index.js';

const THUMB = 'thumbv8m.main-none-eabi';
const assembling = needing(test, 'llvm-mc');

async function assemble(input, triple = THUMB) {
  return (await runOk(findTool('llvm-mc'), [`-triple=${triple}`, '-filetype=obj'], { input })).bytes;
}

/** Links files that are in memory, in their order. Those that are text are scripts. */
function linkFiles(files, options = {}) {
  const inputs = Object.keys(files).map((name) => ({ kind: 'file', name, isWhole: false }));
  const empty = { searchFolders: [], undefinedNames: [], requiredNames: [], wrappedNames: [], targetNames: [] };
  const host = {
    exists: (path) => path in files,
    read: (path) => Buffer.from(files[path]),
    warn() {},
    findTarget: findLinkTarget,
  };
  return link({ inputs, sectionStarts: new Map(), ...empty, ...options }, host).bytes;
}

function errorsOf(files, options) {
  try {
    linkFiles(files, options);
  } catch (error) {
    assert.instance(error, LinkError, error.stack);
    return error.problems.map(({ place, message }) => `${place ?? 'stoa'}: ${message}`).join('\n');
  }
  return '';
}

const COMMON = `.globl _start, callee, value
  .section .b,"ax"\n.space 4096\n.type callee,%function\ncallee: nop
  .data\n.space 0x1238\nvalue: .long callee, value - ., callee + 4
  .section .tdata,"awT"\n.p2align 4\n.space 24\nlocal: .long 1
  .text\n.type _start,%function\n_start:\n`;

const RELOCATED = {
  [THUMB]: `.globl near, literal\n.weak absent
    bl callee; b.w callee; beq.w callee; .reloc ., R_ARM_THM_JUMP11, near; .short 0xe7fe
    .reloc ., R_ARM_THM_JUMP8, near; .short 0xd0fe; .reloc ., R_ARM_THM_PC8, literal; .short 0x48ff
    movw r0, :lower16:value - 4; movt r0, :upper16:value - 4
    movw r0, :lower16:callee - .; movt r0, :upper16:callee - .; ldr.w r0, literal; adr.w r0, literal
    movs r0, :upper8_15:value; adds r0, :lower0_7:value; bl absent; .long local(tpoff), callee(prel31), value(target1)
    .section .a,"ax"\n.p2align 2\n.thumb_func\nnear: bl _start; beq.w _start; ldr.w r0, back\nliteral: .long 0
    .text\n.globl back\nback: .long value(target2)`,
  aarch64: `bl callee; b.eq callee; tbz x0, 1, callee; adr x0, value + 1; adrp x0, value; add x0, x0, :lo12:value
    ldr x0, [x0, :lo12:value]; ldrh w0, [x0, :lo12:value]; ldr x0, value; movz x0, :abs_g1:value
    movk x0, :abs_g0_nc:value; add x0, x0, :tprel_hi12:local; add x0, x0, :tprel_lo12_nc:local; .quad value`,
  x86_64: 'call callee; movl $value, %eax; movq value(%rip), %rax; movq $value, %rax; movl %fs:local@tpoff, %eax',
};

for (const [triple, code] of Object.entries(RELOCATED)) {
  needing(
    test,
    'llvm-mc',
    'ld.lld',
  )(`relocations for ${triple} agree with lld`, async () => {
    const script = `SECTIONS { . = 0x7ff00; .text : { *(.text) *(.a) *(.b) } =0 .data : ALIGN(8) { *(.data) }
      .tdata : { *(.tdata) } }`;
    const files = { 'a.o': await assemble(COMMON + code, triple), 'a.ld': script };
    const cwd = temporaryFolder(files);
    await runOk(findTool('ld.lld'), ['a.o', '-Ta.ld', '--no-relax', '--target2=rel', '-o', 'expected'], { cwd });
    const loaded = (bytes) =>
      readElf(bytes).sections.flatMap(({ address, bytes }) => (address > 0n ? [address, ...bytes] : []));
    assert.equal(loaded(linkFiles(files)), loaded(readFileSync(join(cwd, 'expected'))));
  });
}

needing(
  test,
  'llvm-mc',
  'llvm-objcopy',
)('Intel HEX and binary output hold what the ELF file loads', async () => {
  const script = 'SECTIONS { .text 0x800fff8 : { *(.text) } .data 0x20000000 : AT(0x8010040) { *(.data) } }';
  const files = { 'a.o': await assemble('.fill 40, 1, 7\n.data\n.long .'), 'a.ld': script };
  const cwd = temporaryFolder(files);
  await stoaOk(['ld', 'a.o', '-T', 'a.ld', '--oformat', 'ihex', '-o', 'a.hex', '-Map=a.map'], { cwd });
  const convert = async (input, ...flags) =>
    (await runOk(findTool('llvm-objcopy'), [...flags, '-Obinary', '-', '-'], { input })).bytes;
  const binary = Buffer.from(linkFiles(files, { format: 'binary' }));
  assert.equal(await convert(linkFiles(files)), binary);
  assert.equal(await convert(readFileSync(join(cwd, 'a.hex')), '-Iihex'), binary);
  assert.match(readFileSync(join(cwd, 'a.map'), 'utf8'), /20000000 +8010040 +4 +1 +a\.o:\(\.data\)/);
});

assembling('symbols resolve across archives, weak and common symbols, comdats and --wrap', async () => {
  const comdat = (value) => `.section .c,"aG",%progbits,once,comdat\n.globl once\nonce: .byte ${value}\n`;
  const [main, used, unused] = await Promise.all([
    assemble(`.globl _start\n.weak soft, optional\n.comm shared,4\nsoft:\n_start: .byte soft, optional, wrapped
      .long once, shared\n${comdat(5)}.section .dead,"a"\n.long missing`),
    assemble(`.globl soft, __wrap_wrapped\nsoft = 2\n__wrap_wrapped = 3\n.comm shared,16\n${comdat(6)}`),
    assemble('.globl optional\noptional = 9'),
  ]);
  const archive = Buffer.concat(
    writeArchive([
      { name: 'unused.o', bytes: unused },
      { name: 'used.o', bytes: used },
    ]),
  );
  const files = { 'lib.a': archive, 'main.o': main };
  const { sections } = readElf(linkFiles(files, { wrappedNames: ['wrapped'], collectsGarbage: true }));
  const named = (wanted) => sections.find(({ name }) => name === wanted);
  assert.equal([...named('.text').bytes.subarray(0, 3), ...named('.c').bytes, named('.bss').size], [2, 0, 3, 5, 16]);
  assert.match(errorsOf(files), "undefined symbol 'missing'\n  referenced by main.o:(.dead+0x0)");
  assert.match(errorsOf({ ...files, 'b.o': main }), "'_start'\n  defined in main.o:(.text)\n  defined in b.o:(.text)");
});

assembling('the unwind index is sorted, and closes its gaps and its end', async () => {
  const part = (name) => `.section .${name},"ax"\n.fnstart\n.save {r4, lr}\nnop\n.fnend\n`;
  const object = await assemble(`${part('c')}${part('a')}.section .b,"ax"\nnop`);
  const script = '__aeabi_unwind_cpp_pr0 = 0; SECTIONS { .text 0x100 : { *(SORT(.?)) } }';
  const { address, bytes } = readElf(linkFiles({ 'a.o': object, 'a.ld': script })).sections.find(
    ({ name }) => name === '.ARM.exidx',
  );
  const words = [...new Int32Array(bytes.slice().buffer)];
  const meanings = words.map((word, index) =>
    index % 2 ? word !== 1 : Number(address) + 4 * index + ((word << 1) >> 1),
  );
  assert.equal(meanings, [0x100, true, 0x102, false, 0x104, true, 0x106, false]);
});

for (const [triple, tools, code] of [
  ['x86_64', [], 'movq value@GOTPCREL(%rip), %rax; movl (%rax), %edi; movl $60, %eax; syscall'],
  [
    'aarch64',
    ['qemu-aarch64'],
    `bl far; mov x8, 93; svc 0\n.section .far,"ax"
    far: adrp x0, :got:value; ldr x0, [x0, :got_lo12:value]; ldr w0, [x0]; ret`,
  ],
]) {
  needing(
    test,
    'llvm-mc',
    ...tools,
  )(`a program for ${triple} reaches its data through the GOT`, async () => {
    const cwd = temporaryFolder({
      'a.o': await assemble(`.globl _start, value\n_start: ${code}\n.data\nvalue: .long 42`, triple),
    });
    await stoaOk(['ld', 'a.o', '--section-start=.far=40000000'], { cwd });
    const [program, ...words] = [...tools, join(cwd, 'a.out')];
    assert.is((await run(program, words)).status, 42);
  });
}

assembling('an orphan with an address moves no other section', async () => {
  const object = await assemble('nop\n.section .vectors,"a"\n.long 0\n.data\n.long 0');
  const sectionStarts = new Map([
    ['.vectors', 0x100n],
    ['.text', 0x400n],
  ]);
  const { sections } = readElf(linkFiles({ object }, { sectionStarts }));
  assert.equal(sections.map(({ address }) => address).filter(Boolean), [0x400n, 0x404n, 0x100n]);
});

assembling('scripts compute, sort and fill', async () => {
  const object = await assemble([10, 9].map((number) => `.section .t.${number},"a"\n.byte ${number}\n`).join(''));
  const script = `size = DEFINED(size) ? size : 1K >> 7; PROVIDE(unused = nowhere);
    SECTIONS { .t 0x10 : { BYTE(last - ADDR(.t)) *(SORT_BY_INIT_PRIORITY(.t.*)) FILL(0xaabb) . = size - 2;
      SHORT(MAX(1, 2) + 3 * SIZEOF(.t)) last = .; } }`;
  assert.equal(
    [...linkFiles({ 'a.o': object, 'a.ld': script }, { format: 'binary' })],
    [8, 9, 10, 0xaa, 0xbb, 0xaa, 26, 0],
  );
});

assembling('errors say what is wrong and where', async () => {
  const object = await assemble(
    '.globl far\nfirst: .short 0xe7fe\n.reloc first, R_ARM_THM_JUMP11, far\n.size first, 2\nbig: .space 30\n.data\n.long 0',
  );
  for (const [script, message] of [
    [
      'far = 0; MEMORY { ROM (rwx) : o = 0, l = 16 }',
      "'ROM' overflows by 20 bytes: section '.text' does not fit, from 'big'",
    ],
    ['far = 0;', "a.o:(.text+0x0): relocation R_ARM_THM_JUMP11 against 'far' in 'first' is out of range"],
    ['far = 0; SECTIONS { .text 0 : { *(.text) } .data 4 : { *(.data) } }', "'.data' [0x4, 0x8) overlap"],
    ['\n  PHDRS { }', "a.ld:2:3: the command 'PHDRS' is not supported"],
    ['far = 1 +;', "a.ld:1:10: expected an expression, but found ';'"],
    ['far = 1 / 0;', 'a.ld:1:9: division by zero'],
    ['far = other; other = far;', "undefined symbol 'other'"],
    ['far = 0; ASSERT(far, "too near")', 'a.ld:1:10: too near'],
    ['INCLUDE a.ld', 'includes itself'],
  ])
    assert.match(errorsOf({ 'a.o': object, 'a.ld': script }), message);
  const [soft, hard, arm] = await Promise.all([
    assemble('.eabi_attribute 23, 3'),
    assemble('.eabi_attribute 28, 1'),
    assemble('nop', 'armv7'),
  ]);
  assert.match(errorsOf({ soft, hard }), 'float ABIs clash');
  assert.match(errorsOf({ 'a.ll': '; A comment' }), "'stoa cc' links IR");
  assert.match(errorsOf({ arm }), 'Arm-state code');
});

assembling('a damaged object gives an error or a program, and never a crash', async () => {
  const object = await assemble(`.cpu cortex-m33\n.comm c,4\n.section .t,"axG",%progbits,g,comdat
    .fnstart\ng: bl g2\n.long c\n.cantunwind\n.fnend\n.data\n.globl g2\ng2:`);
  let failures = 0;
  for (let offset = 0; offset < object.length; offset++) {
    const damaged = Buffer.from(object).fill(offset % 4 === 0 ? object[offset] ^ 1 : 0xff, offset, offset + 1);
    if (errorsOf({ 'a.o': damaged, 'a.ld': 'SECTIONS {}' }) !== '') failures++;
  }
  assert.ok(failures > 0 && failures < object.length);
});

test.run();
