/** How to link and run a program for each target. `tools` are those needed beyond the host's compilers. */
import { join } from 'node:path';
import { BOARD_TOOLS, boot } from './board.js';
import { ROOT, run } from './processes.js';

export const X86_64 = {
  triple: 'x86_64-linux-gnu',
  cc: 'cc',
  cxx: 'c++',
  tools: [],
  clangFlags: [],
  linkFlags: [],
  run,
};

export const AARCH64 = {
  triple: 'aarch64-linux-gnu',
  cc: 'aarch64-linux-gnu-gcc',
  cxx: 'aarch64-linux-gnu-g++',
  tools: ['aarch64-linux-gnu-gcc', 'aarch64-linux-gnu-g++', 'qemu-aarch64'],
  clangFlags: [],
  linkFlags: [],
  run: (program, args = [], options = {}) =>
    run('qemu-aarch64', ['-L', '/usr/aarch64-linux-gnu', program, ...args], options),
};

/** `floatAbi` is `hard`, `softfp` or `soft`. */
export function thumbMachine(floatAbi) {
  const processor = ['-mcpu=cortex-m33', `-mfloat-abi=${floatAbi}`];
  const layout = '-Wl,--section-start=.vectors=0x10000000,-Ttext-segment=0x80000000,-z,noexecstack';
  return {
    triple: `thumbv8m.main-none-eabi${floatAbi === 'hard' ? 'hf' : ''}`,
    cc: 'arm-none-eabi-gcc',
    cxx: 'arm-none-eabi-g++',
    tools: ['arm-none-eabi-gcc', ...BOARD_TOOLS],
    clangFlags: [...processor, '-fshort-enums', '-nostdlibinc', '-isystem', '/usr/include/newlib'],
    linkFlags: [...processor, '--specs=rdimon.specs', join(ROOT, 'test/support/board-start.s'), layout],
    run: boot,
  };
}

/** By a text that holds a triple, or none. */
export function machineFor(text) {
  if (/thumb/.test(text)) return thumbMachine(/eabihf/.test(text) ? 'hard' : 'softfp');
  return /aarch64|arm64/.test(text) ? AARCH64 : X86_64;
}
