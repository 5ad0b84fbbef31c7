/** Writes pieces of the `.debug_*` sections. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { NO_SYMBOL } from '../../ir/ids.js';
import { SectionFlag, SectionType } from '../elf/constants.js';
import type { ObjectFormat } from '../format.js';
import { Fragment, PieceRole, RelocationTarget, type Piece } from '../fragment.js';
import { DWARF_VERSION } from './codes.js';

export class DebugSections {
  readonly fragment = new Fragment();

  constructor(readonly format: ObjectFormat) {}

  /** `name` is without its `.debug_`. */
  begin(name: string): Piece {
    const piece = this.fragment.beginPiece(PieceRole.ReadOnly, NO_SYMBOL, 0);
    const isStrings = name === 'str';
    const flags = isStrings ? SectionFlag.Merge | SectionFlag.Strings : 0;
    const section = { name: `.debug_${name}`, type: SectionType.ProgramBits, flags, entrySize: +isStrings, group: '' };
    this.fragment.assembled.sections.set(piece, section);
    return piece;
  }

  /** Begins a piece with its length and version. */
  beginTable(name: string): Piece {
    const piece = this.begin(name);
    this.fragment.bytes.int32(0);
    this.fragment.bytes.int16(DWARF_VERSION);
    return piece;
  }

  endTable(): void {
    const { fragment } = this;
    fragment.bytes.setInt32(fragment.pieceStart, fragment.offset - 4);
    fragment.endPiece();
  }

  /** A whole piece. */
  add(name: string, content: ByteBuffer): Piece {
    const piece = this.begin(name);
    this.append(content);
    this.fragment.endPiece();
    return piece;
  }

  append({ bytes, length }: ByteBuffer): void {
    this.fragment.bytes.append(bytes, 0, length);
  }

  /** The sizes of an address and of a segment selector. */
  addressSizes(): void {
    this.fragment.bytes.int16(this.format.wordSize);
  }

  /** Has the field at `place` in the open piece give an offset in the section of another. */
  relocateOffset(place: number, piece: Piece, offset: number): void {
    this.fragment.relocate(place, this.format.absoluteRelocations[4]!, RelocationTarget.Piece, piece, offset);
  }

  relocateAddress(place: number, kind: RelocationTarget, target: number, offset: number): void {
    this.fragment.relocate(place, this.format.absoluteRelocations[this.format.wordSize]!, kind, target, offset);
  }
}
