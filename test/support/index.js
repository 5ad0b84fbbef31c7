export { temporaryFolder } from './folders.js';
export { throughLlvm, toBitcode, withoutComments } from './llvm.js';
export { AARCH64, thumbMachine, X86_64 } from './machines.js';
export { CLI, ROOT, run, runOk, stoa, stoaOk } from './processes.js';
export { findTool, needing } from './tools.js';
