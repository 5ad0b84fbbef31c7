import type { DumpTarget } from '../../../mc/dump.js';
import { createAArch64Disassembler } from './disassembler.js';

/** By the number of the first, runs of the names in the ELF ABI. */
const RELOCATIONS = {
  0: 'NONE',
  257: `ABS64 ABS32 ABS16 PREL64 PREL32 PREL16 MOVW_UABS_G0 MOVW_UABS_G0_NC MOVW_UABS_G1 MOVW_UABS_G1_NC MOVW_UABS_G2
    MOVW_UABS_G2_NC MOVW_UABS_G3 MOVW_SABS_G0 MOVW_SABS_G1 MOVW_SABS_G2 LD_PREL_LO19 ADR_PREL_LO21 ADR_PREL_PG_HI21
    ADR_PREL_PG_HI21_NC ADD_ABS_LO12_NC LDST8_ABS_LO12_NC TSTBR14 CONDBR19`,
  282: 'JUMP26 CALL26 LDST16_ABS_LO12_NC LDST32_ABS_LO12_NC LDST64_ABS_LO12_NC',
  299: 'LDST128_ABS_LO12_NC',
  309: 'GOT_LD_PREL19 LD64_GOTOFF_LO15 ADR_GOT_PAGE LD64_GOT_LO12_NC LD64_GOTPAGE_LO15 PLT32 GOTPCREL32',
  541: `TLSIE_ADR_GOTTPREL_PAGE21 TLSIE_LD64_GOTTPREL_LO12_NC TLSIE_LD_GOTTPREL_PREL19 TLSLE_MOVW_TPREL_G2
    TLSLE_MOVW_TPREL_G1 TLSLE_MOVW_TPREL_G1_NC TLSLE_MOVW_TPREL_G0 TLSLE_MOVW_TPREL_G0_NC TLSLE_ADD_TPREL_HI12
    TLSLE_ADD_TPREL_LO12 TLSLE_ADD_TPREL_LO12_NC`,
  562: 'TLSDESC_ADR_PAGE21 TLSDESC_LD64_LO12 TLSDESC_ADD_LO12',
  569: 'TLSDESC_CALL',
  1024: 'COPY GLOB_DAT JUMP_SLOT RELATIVE TLS_DTPMOD64 TLS_DTPREL64 TLS_TPREL64 TLSDESC IRELATIVE',
};

export function createAArch64DumpTarget(): DumpTarget {
  const relocationNames: string[] = [];
  for (const [first, names] of Object.entries(RELOCATIONS)) {
    names.split(/\s+/).forEach((name, index) => (relocationNames[Number(first) + index] = `R_AARCH64_${name}`));
  }
  return {
    formatName: 'elf64-littleaarch64',
    disassembler: createAArch64Disassembler(),
    relocationNames,
    unitSize: 4,
  };
}
