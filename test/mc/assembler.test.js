import { join } from 'node:path';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { findTool, needing, runOk, stoa, stoaOk, temporaryFolder } from '../support/index.js';

const SOURCE = String.raw`
.macro pair first, second=9, rest:vararg
  .byte \first, \second
  .ifnb \rest
    pair \rest
  .endif
.endm
.globl start; .type start, @function
start: .cfi_startproc
1: pushq %rbp /* a comment; with a separator */
  .cfi_adjust_cfa_offset 8
  .cfi_rel_offset %rbp, 0
  jne 1f
  .fill 122, 1, 0x90
  jmp 2f
  .byte 0x90, 0x90
1: .skip 130, 0xcc
2: jmp 1b
  movl $later, %eax
  .p2align 4, 0x90
  .cfi_endproc
.size start, . - start
.data
table: pair 1 2 3
  .set count, 0
  .rept 3
    .short count
    count = count + 5
  .endr
  .irp size, byte, long
    .\size 1 + 2 * 3 | 8, -1 >> 60, 'a', 010, 0b11, !0, ~1, 3 < 4
  .endr
  .if count == 1
    .byte 1
  .elseif count == 15
    .byte 2
  .else
    .byte 3
  .endif
  .asciz "a;#\n\x41\101", "é"
  .uleb128 2b - start, 300
  .sleb128 -65
  .double 1.5e-3, -2
  .balign 8
  .org table + 160
  .quad 0xffffffffffffffff, external + 4
  .long external - .
.weak soft; .hidden soft
soft = table + 2
later = 77
.comm shared, 16, 8
.lcomm own, 8
`;

needing(
  test,
  'llvm-mc',
  'llvm-objdump',
  'llvm-nm',
)('bytes, relocations, symbols and frames are those of llvm-mc', async () => {
  const folder = temporaryFolder();
  const describe = async (assemble, name) => {
    const path = join(folder, name);
    await assemble(['-triple=x86_64', '-filetype=obj', '-', '-o', path], { input: SOURCE });
    const dump = async (...flags) => (await runOk(findTool('llvm-objdump'), [...flags, path])).stdout.replace(path, '');
    return [
      await dump('-s', '-r', '-j', '.text', '-j', '.data'),
      (await dump('--dwarf=frames')).match(/0x\w+: CFA=.*/g).join('\n'),
      (await runOk(findTool('llvm-nm'), ['-S', path])).stdout,
    ].join('\n');
  };
  const expected = await describe((args, options) => runOk(findTool('llvm-mc'), args, options), 'llvm.o');
  assert.is(await describe((args, options) => stoaOk(['mc', ...args], options), 'stoa.o'), expected);
});

test('-show-encoding lists bytes, and letters for what the linker fills in', async () => {
  const { stdout } = await stoaOk(['mc', '-show-encoding', '-'], { input: 'addl $1, %eax; call f' });
  assert.equal(stdout.match(/\[.*\]/g), ['[0x83,0xc0,0x01]', '[0xe8,A,A,A,A]']);
});

const ERRORS = [
  ['nop\n  .incbin "x"', "2:3: error: the directive '.incbin' is not supported"],
  ['.byte 1, 256', '1:10: error: the value 256 does not fit'],
  ['a: a:', "the symbol 'a' is already defined"],
  ['nop; jmp 1f', "1:6: error: the label '1f' is not defined"],
  ['a = b; b = a; .long a', 'is defined by itself'],
  ['.macro m; m; .endm; m', 'nested more than 100 deep'],
  ['.if 1', "1:1: error: this has no '.endif'"],
  ['1: .skip 2f - 1b + 1; 2:', 'this size depends on itself'],
  ['.bss; .byte 1', 'can hold only zeros'],
];

test('bad input is reported with its place', async () => {
  const check = async ([input, message]) => {
    const { status, stdout, stderr } = await stoa(['mc', '-filetype=obj', '-'], { input });
    assert.equal([status, stdout], [1, ''], input);
    assert.ok(stderr.includes(message), stderr);
  };
  await Promise.all(ERRORS.map(check));
});

const withStatements = (...texts) =>
  `define void @f() {\n${texts.map((text) => `call void asm sideeffect "${text}", ""()\n`).join('')}ret void\n}`;

test('a constant that statements assign differently cannot be used by another', async () => {
  const input = withStatements('.set n, 1', '.long n', '.set n, 2');
  assert.match((await stoa(['compile', '-', '-o', '-'], { input })).stderr, 'several values');
});

test('statements may each define a weak symbol in one comdat, but no other symbol', async () => {
  const probe = '.pushsection base,\\22aG\\22,@progbits,base,comdat; .weak b; b: .byte 0; .popsection';
  await stoaOk(['compile', '-', '-o', '-'], { input: withStatements(probe, probe) });
  assert.match(
    (await stoa(['compile', '-', '-o', '-'], { input: withStatements('b:', 'b:') })).stderr,
    'defined twice',
  );
});

test.run();
