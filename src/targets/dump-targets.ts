import { UnsupportedError } from '../ir/errors.js';
import type { DumpTarget } from '../mc/dump.js';
import { createX86DumpTarget } from './x86-64/assembler/dump-target.js';
import { X86_64_OBJECT_FORMAT } from './x86-64/object-format.js';

/** By the machine number of an ELF file. */
export function findDumpTarget(machine: number): DumpTarget {
  if (machine === X86_64_OBJECT_FORMAT.machine) return createX86DumpTarget();
  throw new UnsupportedError(`code for ELF machine ${machine}`);
}
