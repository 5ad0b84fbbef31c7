import type { DumpTarget } from '../../../mc/dump.js';
import { createX86Disassembler } from './decoder.js';

/** In the order of their numbers in the psABI. */
const RELOCATIONS = `NONE 64 PC32 GOT32 PLT32 COPY GLOB_DAT JUMP_SLOT RELATIVE GOTPCREL 32 32S 16 PC16 8 PC8 DTPMOD64
  DTPOFF64 TPOFF64 TLSGD TLSLD DTPOFF32 GOTTPOFF TPOFF32 PC64 GOTOFF64 GOTPC32 GOT64 GOTPCREL64 GOTPC64 GOTPLT64
  PLTOFF64 SIZE32 SIZE64 GOTPC32_TLSDESC TLSDESC_CALL TLSDESC IRELATIVE RELATIVE64 PC32_BND PLT32_BND GOTPCRELX
  REX_GOTPCRELX CODE_4_GOTPCRELX CODE_4_GOTTPOFF CODE_4_GOTPC32_TLSDESC`;

export function createX86DumpTarget(): DumpTarget {
  return {
    formatName: 'elf64-x86-64',
    disassembler: createX86Disassembler(),
    relocationNames: RELOCATIONS.split(/\s+/).map((name) => `R_X86_64_${name}`),
  };
}
