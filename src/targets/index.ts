import { UnsupportedError } from '../ir/errors.js';
import type { AssemblerSyntax } from '../mc/syntax.js';
import type { Target } from '../mir/target.js';
import { createAArch64Syntax } from './aarch64/assembler/syntax.js';
import { AARCH64 } from './aarch64/index.js';
import { createAie2Syntax } from './aie2/assembler/syntax.js';
import { AIE2 } from './aie2/index.js';
import { createThumbSyntax } from './thumb/assembler/syntax.js';
import { ThumbFeatures } from './thumb/features.js';
import { THUMB } from './thumb/index.js';
import { createX86Syntax } from './x86-64/assembler/syntax.js';
import { X86_64 } from './x86-64/index.js';

/** Systems that do not use ELF, or not the usual ABI. */
const OTHER_SYSTEMS = /windows|win32|mingw|cygwin|uefi|darwin|macos|ios|apple|x32|ilp32|macho|coff/;

const enum Architecture {
  X86_64,
  AArch64,
  Thumb,
  Aie2,
}

/** By `Architecture`. A module without a triple is compiled for x86-64. */
const TRIPLES = [
  /^(?:x86_64|amd64)(?:-|$)|^$/,
  /^(?:aarch64|arm64)(?:-|$)/,
  /^(?:thumb|arm)v8(?:\.1)?m\.main(?:-|$)/,
  /^aie2(?:-|$)/,
];

/** Even naming a target loads it, so none is named before this has chosen. */
function architectureOf(triple: string): Architecture {
  const architecture = TRIPLES.findIndex((pattern) => pattern.test(triple));
  if (architecture < 0 || OTHER_SYSTEMS.test(triple)) throw new UnsupportedError(`the target '${triple}'`);
  return architecture;
}

export function findTarget(triple: string): Target {
  switch (architectureOf(triple)) {
    case Architecture.X86_64:
      return X86_64;
    case Architecture.AArch64:
      return AARCH64;
    case Architecture.Thumb:
      return THUMB;
    case Architecture.Aie2:
      return AIE2;
  }
}

/** Apart from `Target`, so that the assembler is loaded only when it is needed. */
export function findAssemblerSyntax(triple: string, features: readonly string[] = []): AssemblerSyntax {
  switch (architectureOf(triple)) {
    case Architecture.X86_64:
      return createX86Syntax();
    case Architecture.AArch64:
      return createAArch64Syntax();
    case Architecture.Thumb:
      return createThumbSyntax(new ThumbFeatures(features), triple);
    case Architecture.Aie2:
      return createAie2Syntax();
  }
}
