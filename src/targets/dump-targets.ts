import { InputError, UnsupportedError } from '../ir/errors.js';
import type { Module } from '../ir/module.js';
import type { DumpTarget } from '../mc/dump.js';
import type { ListingSyntax } from '../mc/listing/syntax.js';
import { createAArch64DumpTarget } from './aarch64/assembler/dump-target.js';
import { createAArch64Listing } from './aarch64/assembler/listing.js';
import { AARCH64_OBJECT_FORMAT } from './aarch64/object-format.js';
import { createAie2DumpTarget } from './aie2/assembler/dump-target.js';
import { createAie2Listing } from './aie2/assembler/listing.js';
import { AIE2_OBJECT_FORMAT } from './aie2/object-format.js';
import { createThumbDumpTarget } from './thumb/assembler/dump-target.js';
import { createThumbListing } from './thumb/assembler/listing.js';
import { moduleFeatures } from './thumb/function-traits.js';
import { THUMB_OBJECT_FORMAT } from './thumb/object-format.js';
import { createX86DumpTarget } from './x86-64/assembler/dump-target.js';
import { createX86Listing } from './x86-64/assembler/listing.js';
import { X86_64_OBJECT_FORMAT } from './x86-64/object-format.js';

/** For the targets whose assembler and disassembler have no features to choose. */
export function refuseFeatures(features: readonly string[]): void {
  const feature = features.find((name) => name.startsWith('+cde')) ?? features.at(0);
  if (feature !== undefined) throw new InputError(`the feature '${feature.slice(1)}' needs Armv8-M Mainline`);
}

/** By the machine number of an ELF file. */
export function findDumpTarget(machine: number, features: readonly string[] = []): DumpTarget {
  if (machine === THUMB_OBJECT_FORMAT.machine) return createThumbDumpTarget(features);
  refuseFeatures(features);
  if (machine === X86_64_OBJECT_FORMAT.machine) return createX86DumpTarget();
  if (machine === AARCH64_OBJECT_FORMAT.machine) return createAArch64DumpTarget();
  if (machine === AIE2_OBJECT_FORMAT.machine) return createAie2DumpTarget();
  throw new UnsupportedError(`code for ELF machine ${machine}`);
}

export function findListingSyntax(machine: number, module: Module): ListingSyntax {
  if (machine === THUMB_OBJECT_FORMAT.machine)
    return createThumbListing(moduleFeatures(module), module.strings.text(module.header.triple));
  if (machine === X86_64_OBJECT_FORMAT.machine) return createX86Listing();
  if (machine === AARCH64_OBJECT_FORMAT.machine) return createAArch64Listing();
  if (machine === AIE2_OBJECT_FORMAT.machine) return createAie2Listing();
  throw new UnsupportedError(`assembly for ELF machine ${machine}`);
}
