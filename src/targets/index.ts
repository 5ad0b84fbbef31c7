import { UnsupportedError } from '../ir/errors.js';
import type { AssemblerSyntax } from '../mc/syntax.js';
import type { Target } from '../mir/target.js';
import { createAArch64Syntax } from './aarch64/assembler/syntax.js';
import { AARCH64 } from './aarch64/index.js';
import { createThumbSyntax } from './thumb/assembler/syntax.js';
import { ThumbFeatures } from './thumb/features.js';
import { THUMB } from './thumb/index.js';
import { createX86Syntax } from './x86-64/assembler/syntax.js';
import { X86_64 } from './x86-64/index.js';

/** Systems that do not use ELF and the System V ABI with 64-bit pointers. */
const OTHER_SYSTEMS = /windows|win32|mingw|cygwin|uefi|darwin|macos|ios|apple|x32|ilp32|macho|coff/;

/** Apart from `Target`, so that the assembler is loaded only when it is needed. */
export function findAssemblerSyntax(triple: string, features: readonly string[] = []): AssemblerSyntax {
  const target = findTarget(triple);
  if (target === THUMB) return createThumbSyntax(new ThumbFeatures(features), triple);
  return target === X86_64 ? createX86Syntax() : createAArch64Syntax();
}

/** A module without a triple is compiled for x86-64. */
export function findTarget(triple: string): Target {
  if (triple === '' || (/^(?:x86_64|amd64)(?:-|$)/.test(triple) && !OTHER_SYSTEMS.test(triple))) return X86_64;
  if (/^(?:aarch64|arm64)(?:-|$)/.test(triple) && !OTHER_SYSTEMS.test(triple)) return AARCH64;
  if (/^(?:thumb|arm)v8(?:\.1)?m\.main(?:-|$)/.test(triple) && !OTHER_SYSTEMS.test(triple)) return THUMB;
  throw new UnsupportedError(`the target '${triple}'`);
}
