import type { DumpTarget } from '../../../mc/dump.js';
import { ThumbFeatures } from '../features.js';
import { createThumbDisassembler } from './disassembler.js';

/** The names in the ELF ABI, by number. */
const RELOCATIONS = `0:NONE 2:ABS32 3:REL32 5:ABS16 8:ABS8 9:SBREL32 10:THM_CALL 11:THM_PC8 24:GOTOFF32 25:BASE_PREL
  26:GOT_BREL 30:THM_JUMP24 38:TARGET1 40:V4BX 41:TARGET2 42:PREL31 47:THM_MOVW_ABS_NC 48:THM_MOVT_ABS
  49:THM_MOVW_PREL_NC 50:THM_MOVT_PREL 51:THM_JUMP19 52:THM_JUMP6 53:THM_ALU_PREL_11_0 54:THM_PC12 96:GOT_PREL
  102:THM_JUMP11 103:THM_JUMP8 104:TLS_GD32 105:TLS_LDM32 106:TLS_LDO32 107:TLS_IE32 108:TLS_LE32`;

/** These give a meaning only to bytes that otherwise have none. */
const HARMLESS_FEATURES = ['+dsp', '+fp-armv8d16'];

export function createThumbDumpTarget(features: readonly string[]): DumpTarget {
  const relocationNames: string[] = [];
  for (const [, type, name] of RELOCATIONS.matchAll(/(\d+):(\w+)/g)) relocationNames[Number(type)] = `R_ARM_${name}`;
  return {
    formatName: 'elf32-littlearm',
    disassembler: createThumbDisassembler(new ThumbFeatures([...HARMLESS_FEATURES, ...features])),
    relocationNames,
    unitSize: 2,
    addressSize: 4,
    functionBit: 1,
    comment: '@',
  };
}
