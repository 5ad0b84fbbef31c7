/** Chooses the ELF relocation for a field that the assembler cannot fill. */
import { Relocation, X86_64_OBJECT_FORMAT } from '../object-format.js';

export const enum FixupKind {
  Plain,
  /** The processor extends the field's sign to 64 bits. */
  Signed,
  Branch,
  /** A load from the GOT that the linker may rewrite, without or with a REX prefix. */
  Relaxable,
  RelaxableRex,
  /** The value starts with `_GLOBAL_OFFSET_TABLE_`. */
  GlobalOffsetTable,
}

/** By modifier and size in bytes. */
const RELATIVE: Record<string, Relocation | undefined> = {
  plt4: Relocation.Plt32,
  gotpcrel4: Relocation.GotPcRel,
  gotpcrel_norelax4: Relocation.GotPcRel,
  gottpoff4: Relocation.GotTpOff,
  tlsgd4: Relocation.TlsGd,
  tlsld4: Relocation.TlsLd,
};
const ABSOLUTE: Record<string, Relocation | undefined> = {
  plt4: Relocation.Plt32,
  gotpcrel4: Relocation.GotPcRel,
  got4: Relocation.Got32,
  got8: Relocation.Got64,
  gotoff8: Relocation.GotOff64,
  tpoff4: Relocation.TpOff32,
  tpoff8: Relocation.TpOff64,
  dtpoff4: Relocation.DtpOff32,
  dtpoff8: Relocation.DtpOff64,
};

export function relocationType(
  kind: FixupKind,
  size: number,
  isRelative: boolean,
  modifier: string,
): number | undefined {
  if (modifier === 'gotpcrel' && kind === FixupKind.Relaxable) return Relocation.GotPcRelX;
  if (modifier === 'gotpcrel' && kind === FixupKind.RelaxableRex) return Relocation.RexGotPcRelX;
  if (modifier !== '') return (isRelative ? RELATIVE : ABSOLUTE)[modifier + size];
  if (kind === FixupKind.GlobalOffsetTable && isRelative && size >= 4)
    return size === 8 ? Relocation.GotPc64 : Relocation.GotPc32;
  if (size === 4 && kind === FixupKind.Branch) return Relocation.Plt32;
  if (size === 4 && kind === FixupKind.Signed && !isRelative) return Relocation.Absolute32Signed;
  return X86_64_OBJECT_FORMAT[isRelative ? 'relativeRelocations' : 'absoluteRelocations'][size];
}
