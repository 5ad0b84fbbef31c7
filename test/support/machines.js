/** How to link and run a program for each target. `tools` are those needed beyond the host's compilers. */
import { run } from './processes.js';

export const X86_64 = { triple: 'x86_64-linux-gnu', cc: 'cc', cxx: 'c++', tools: [], run };

export const AARCH64 = {
  triple: 'aarch64-linux-gnu',
  cc: 'aarch64-linux-gnu-gcc',
  cxx: 'aarch64-linux-gnu-g++',
  tools: ['aarch64-linux-gnu-gcc', 'aarch64-linux-gnu-g++', 'qemu-aarch64'],
  run: (program, args = [], options = {}) =>
    run('qemu-aarch64', ['-L', '/usr/aarch64-linux-gnu', program, ...args], options),
};

/** By a text that holds a triple, or none. */
export function machineFor(text) {
  return /aarch64|arm64/.test(text) ? AARCH64 : X86_64;
}
