import { roundUp } from '../../object/link/model.js';
import {
  absolute,
  blockOffset,
  gotOffset,
  gotRelative,
  integerRule,
  NO_CHANGE,
  relative,
  relocationTable,
  slotOffset,
  slotRelative,
  threadOffset,
  type LinkTarget,
} from '../../object/link/target.js';
import { Relocation, X86_64_OBJECT_FORMAT } from './object-format.js';

export function createX86LinkTarget(): LinkTarget {
  const throughSlot = integerRule(4, 'signed', slotRelative, 'address');
  return {
    machine: X86_64_OBJECT_FORMAT.machine,
    wordSize: 8,
    flags: 0,
    names: /^(elf64-x86-64|i386:x86-64|elf_x86_64)$/,
    imageBase: 0x200000n,
    pageSize: 0x1000n,
    functionBit: 0n,
    // The block ends at the thread pointer.
    threadPointerOffset: roundUp,
    ...relocationTable('R_X86_64_', [
      [Relocation.None, 'NONE', NO_CHANGE],
      [Relocation.Absolute64, '64', integerRule(8, 'wrapping', absolute)],
      [Relocation.Absolute32, '32', integerRule(4, 'unsigned', absolute)],
      [Relocation.Absolute32Signed, '32S', integerRule(4, 'signed', absolute)],
      [Relocation.Absolute16, '16', integerRule(2, 'either', absolute)],
      [Relocation.Absolute8, '8', integerRule(1, 'either', absolute)],
      [Relocation.Pc64, 'PC64', integerRule(8, 'wrapping', relative)],
      [Relocation.Pc32, 'PC32', integerRule(4, 'signed', relative)],
      [Relocation.Pc16, 'PC16', integerRule(2, 'signed', relative)],
      [Relocation.Pc8, 'PC8', integerRule(1, 'signed', relative)],
      [Relocation.Plt32, 'PLT32', integerRule(4, 'signed', relative)],
      [Relocation.GotPcRel, 'GOTPCREL', throughSlot],
      [Relocation.GotPcRelX, 'GOTPCRELX', throughSlot],
      [Relocation.RexGotPcRelX, 'REX_GOTPCRELX', throughSlot],
      [Relocation.Got32, 'GOT32', integerRule(4, 'signed', slotOffset, 'address')],
      [Relocation.Got64, 'GOT64', integerRule(8, 'wrapping', slotOffset, 'address')],
      [Relocation.GotOff64, 'GOTOFF64', integerRule(8, 'wrapping', gotOffset, 'base')],
      [Relocation.GotPc32, 'GOTPC32', integerRule(4, 'signed', gotRelative, 'base')],
      [Relocation.GotPc64, 'GOTPC64', integerRule(8, 'wrapping', gotRelative, 'base')],
      [Relocation.TpOff32, 'TPOFF32', integerRule(4, 'signed', threadOffset)],
      [Relocation.TpOff64, 'TPOFF64', integerRule(8, 'wrapping', threadOffset)],
      [Relocation.GotTpOff, 'GOTTPOFF', integerRule(4, 'signed', slotRelative, 'thread-offset')],
      [Relocation.DtpOff32, 'DTPOFF32', integerRule(4, 'signed', blockOffset)],
      [Relocation.DtpOff64, 'DTPOFF64', integerRule(8, 'wrapping', blockOffset)],
      [Relocation.TlsGd, 'TLSGD'],
      [Relocation.TlsLd, 'TLSLD'],
      [31, 'PLTOFF64'],
      [32, 'SIZE32'],
      [33, 'SIZE64'],
      [34, 'GOTPC32_TLSDESC'],
      [35, 'TLSDESC_CALL'],
    ]),
  };
}
