/**
 * What one thread makes of a run of definitions: *pieces* of bytes, each owned by a symbol, with their relocations.
 *
 * A piece does not know its section or address; the join (`write-object.ts`) chooses both. So the object's bytes do not
 * depend on how definitions were divided into fragments.
 */
import { ByteBuffer, copyBytes } from '../arena/byte-buffer.js';
import { INITIAL_CAPACITY, withRoom, type Id } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import type { StringId, SymbolId } from '../ir/ids.js';
import type { Assembled } from './assembled.js';
import type { FunctionRecord } from './dwarf/function-record.js';

/** A piece of one fragment. */
export type Piece = Id<'piece'>;
export const NO_PIECE: Piece = 0;

/** Each role documents its piece's `Detail`. The first three define their owner. */
export const enum PieceRole {
  /** The offset of the function's entry. */
  Code,
  /** A `Merge`. */
  Data,
  /** Has a size but no bytes: see `addZeroPiece`. The high word of the size. */
  ZeroData,
  /** A function's jump tables and constants. */
  ReadOnly,
  /** The `cieKey` of the entry. */
  Unwind,
  ExceptionTable,
  Count,
}

/** Whether the linker may merge a piece with equal ones: 0, or the size of an entry, perhaps with `Strings`. */
export const enum Merge {
  EntrySize = 0xff,
  Strings = 0x100,
}

export const enum RelocationTarget {
  /** A `SymbolId`. */
  Symbol,
  /** The start of a `Piece` of the same fragment. */
  Piece,
  /** A `blockaddress` constant. */
  BlockAddress,
  /** A pointer to a `SymbolId`, which the join makes. */
  IndirectSymbol,
  /** The entry of this object's code for a `SymbolId`, even if the linker chooses another definition. */
  OwnCode,
}

/** The words of a row of `pieces`. Row 0 is all zeros. */
export const enum PieceWord {
  /** The role in the low byte, and the logarithm of the alignment above it. */
  Header,
  Owner,
  Start,
  Size,
  /** An index into `relocations`. The piece's first relocation is where those of the previous piece end. */
  RelocationsEnd,
  Detail,
  Count,
}

/** The words of a row of `relocations`. */
export const enum RelocationWord {
  Offset,
  /** See `RelocationHeader`. */
  Header,
  Target,
  Addend,
  Count,
}

export const enum RelocationHeader {
  Type = 0xffff,
  TargetShift = 16,
  Target = 7 << TargetShift,
  /** The next row belongs to this one: its addend is the high word of this row's, and see `Subtracts`. */
  Extended = 1 << 19,
  /** On the second row of a relocation: its target is subtracted. */
  Subtracts = 1 << 20,
}

export const enum BlockWord {
  Piece,
  AddressKey,
  Offset,
  Count,
}

/** Plain data, which can be posted to another thread. */
export interface FinishedFragment {
  /** Pieces of one role lie together and are aligned, so that the join can take long runs of them as they are. */
  bytes: Uint8Array;
  pieces: Int32Array;
  relocations: Int32Array;
  blocks: Int32Array;
  /** The target of each `IndirectSymbol` relocation. */
  indirectSymbols: Int32Array;
  assembled: Assembled;
  /** Those that have debug information. */
  functions: FunctionRecord[];
}

/** A fragment with the place of each piece. A piece that takes no room in the file has no section. */
export interface PlacedFragment {
  fragment: FinishedFragment;
  sections: Int32Array;
  offsets: Uint32Array;
}

/** In `FinishedFragment.bytes`, padding for a greater alignment would cost more than it saves. */
const MAX_KEPT_ALIGNMENT_LOG2 = 6;

export class Fragment {
  /** Append to it between `beginPiece` and `endPiece`. */
  readonly bytes = new ByteBuffer();
  /** The id that the next `beginPiece` returns. */
  nextPiece: Piece = 1;
  /** Where the open piece starts in `bytes`. */
  pieceStart = 0;
  assembled: Assembled = { sections: new Map(), symbols: [], dataInCode: [] };
  readonly functions: FunctionRecord[] = [];

  private pieces: Int32Array = new Int32Array(INITIAL_CAPACITY * PieceWord.Count);
  private openRow = 0;
  private relocations: Int32Array = new Int32Array(INITIAL_CAPACITY * RelocationWord.Count);
  private relocationsEnd = 0;
  private readonly blocks = new IntList();
  private readonly indirectSymbols = new IntList<SymbolId>();
  private readonly deferred: (() => void)[] = [];

  /** The offset in the open piece of the next byte written. */
  get offset(): number {
    return this.bytes.length - this.pieceStart;
  }

  /** Of the open piece. */
  get owner(): SymbolId {
    return this.pieces[this.openRow + PieceWord.Owner];
  }

  /** Names the relocation that is made next, for `retarget`. */
  get nextRelocation(): number {
    return this.relocationsEnd;
  }

  retarget(relocation: number, target: number): void {
    this.relocations[relocation + RelocationWord.Target] = target;
  }

  /** Follows code that has moved within the open piece, for the relocations from `first` on. */
  moveRelocations(first: number, moved: (offset: number) => number): void {
    const relocations = this.relocations;
    for (let row = first; row < this.relocationsEnd; row += RelocationWord.Count) {
      relocations[row + RelocationWord.Offset] = moved(relocations[row + RelocationWord.Offset]);
    }
  }

  /** Aligns the open piece at least so. */
  raiseAlignment(log2: number): void {
    const { pieces, openRow } = this;
    if (log2 > alignmentLog2Of(pieces, openRow))
      pieces[openRow + PieceWord.Header] = roleOf(pieces, openRow) | (log2 << 8);
  }

  /** Calls `addPieces` once the open definition and its tables are complete. */
  afterDefinition(addPieces: () => void): void {
    this.deferred.push(addPieces);
  }

  beginPiece(role: PieceRole, owner: SymbolId, alignmentLog2: number): Piece {
    if (this.deferred.length > 0 && role <= PieceRole.ZeroData) this.addDeferredPieces();
    const row = this.nextPiece * PieceWord.Count;
    const pieces = (this.pieces = withRoom(this.pieces, row + PieceWord.Count));
    this.openRow = row;
    this.pieceStart = this.bytes.length;
    pieces[row + PieceWord.Header] = role | (alignmentLog2 << 8);
    pieces[row + PieceWord.Owner] = owner;
    pieces[row + PieceWord.Start] = this.pieceStart;
    pieces[row + PieceWord.Detail] = 0;
    return this.nextPiece++;
  }

  endPiece(): void {
    this.pieces[this.openRow + PieceWord.Size] = this.offset;
    this.pieces[this.openRow + PieceWord.RelocationsEnd] = this.relocationsEnd;
  }

  /** A whole `ZeroData` piece. `size` is any safe integer. */
  addZeroPiece(owner: SymbolId, alignmentLog2: number, size: number): void {
    this.beginPiece(PieceRole.ZeroData, owner, alignmentLog2);
    this.endPiece();
    this.pieces[this.openRow + PieceWord.Size] = size;
    this.setDetail(Math.floor(size / 0x100000000));
  }

  /** Of the open piece: see `PieceRole`. */
  setDetail(detail: number): void {
    this.pieces[this.openRow + PieceWord.Detail] = detail;
  }

  /** Says that the open piece of code starts with that many bytes of prefix data. */
  setEntryOffset(offset: number): void {
    this.setDetail(offset);
  }

  /** Gives its place in the open piece to a block whose address is taken. */
  markBlock(addressKey: StringId, offset: number): void {
    this.blocks.push(this.nextPiece - 1);
    this.blocks.push(addressKey);
    this.blocks.push(offset);
  }

  /** `offset` is in the open piece, `type` is an ELF relocation type, and `addend` is any safe integer. */
  relocate(offset: number, type: number, targetKind: RelocationTarget, target: number, addend: number): void {
    if (targetKind === RelocationTarget.IndirectSymbol) this.indirectSymbols.push(target);
    const header = type | (targetKind << RelocationHeader.TargetShift);
    if ((addend | 0) === addend) return this.addRelocationRow(offset, header, target, addend);
    this.addRelocationRow(offset, header | RelocationHeader.Extended, target, addend);
    this.addRelocationRow(offset, 0, 0, Math.floor(addend / 0x100000000));
  }

  /** Like `relocate`, for an addend of a full 64 bits. */
  relocateWide(offset: number, type: number, targetKind: RelocationTarget, target: number, addend: bigint): void {
    const header = type | (targetKind << RelocationHeader.TargetShift) | RelocationHeader.Extended;
    this.addRelocationRow(offset, header, target, Number(BigInt.asIntN(32, addend)));
    this.addRelocationRow(offset, 0, 0, Number(BigInt.asIntN(32, addend >> 32n)));
  }

  /**
   * Subtracts an address from the value of the `relocateWide` just made. That one's type must be the one to use if
   * the subtracted address turns out to be in the piece's own section: a type relative to the place.
   */
  subtract(targetKind: RelocationTarget, target: number): void {
    const row = this.relocationsEnd - RelocationWord.Count;
    const header = RelocationHeader.Subtracts | (targetKind << RelocationHeader.TargetShift);
    this.relocations[row + RelocationWord.Header] = header;
    this.relocations[row + RelocationWord.Target] = target;
  }

  /** Everything added so far. Leaves the fragment empty. */
  take(): FinishedFragment {
    this.addDeferredPieces();
    const pieces = this.pieces.slice(0, this.nextPiece * PieceWord.Count);
    const finished = {
      bytes: this.groupByRole(pieces),
      pieces,
      relocations: this.relocations.slice(0, this.relocationsEnd),
      blocks: this.blocks.items.slice(0, this.blocks.length),
      indirectSymbols: this.indirectSymbols.items.slice(0, this.indirectSymbols.length),
      assembled: this.assembled,
      functions: this.functions.splice(0),
    };
    this.assembled = { sections: new Map(), symbols: [], dataInCode: [] };
    this.bytes.length = this.pieceStart = this.relocationsEnd = 0;
    this.nextPiece = 1;
    this.blocks.clear();
    this.indirectSymbols.clear();
    return finished;
  }

  private addDeferredPieces(): void {
    for (const addPieces of this.deferred.splice(0)) addPieces();
  }

  private addRelocationRow(offset: number, header: number, target: number, addend: number): void {
    const row = this.relocationsEnd;
    this.relocationsEnd = row + RelocationWord.Count;
    const relocations = (this.relocations = withRoom(this.relocations, this.relocationsEnd));
    relocations[row + RelocationWord.Offset] = offset;
    relocations[row + RelocationWord.Header] = header;
    relocations[row + RelocationWord.Target] = target;
    relocations[row + RelocationWord.Addend] = addend;
  }

  /** Copies the bytes in their finished order, and updates the starts in `pieces`. */
  private groupByRole(pieces: Int32Array): Uint8Array {
    let end = 0;
    for (let role = 0; role < PieceRole.Count; role++) {
      if (role === PieceRole.ZeroData) continue;
      for (let row = PieceWord.Count; row < pieces.length; row += PieceWord.Count) {
        if (roleOf(pieces, row) !== role) continue;
        const mask = (1 << Math.min(alignmentLog2Of(pieces, row), MAX_KEPT_ALIGNMENT_LOG2)) - 1;
        end = (end + mask) & ~mask;
        pieces[row + PieceWord.Start] = end;
        end += pieces[row + PieceWord.Size];
      }
    }
    const bytes = new Uint8Array(end);
    for (let row = PieceWord.Count; row < pieces.length; row += PieceWord.Count) {
      if (roleOf(pieces, row) === PieceRole.ZeroData) continue;
      const start = this.pieces[row + PieceWord.Start];
      copyBytes(this.bytes.bytes, start, start + pieces[row + PieceWord.Size], bytes, pieces[row + PieceWord.Start]);
    }
    return bytes;
  }
}

export function roleOf(pieces: Int32Array, row: number): PieceRole {
  return pieces[row + PieceWord.Header] & 0xff;
}

export function alignmentLog2Of(pieces: Int32Array, row: number): number {
  return pieces[row + PieceWord.Header] >> 8;
}

export function sizeOf(pieces: Int32Array, row: number): number {
  const low = pieces[row + PieceWord.Size];
  return roleOf(pieces, row) === PieceRole.ZeroData ? (low >>> 0) + pieces[row + PieceWord.Detail] * 0x100000000 : low;
}

export function relocationsStartOf(pieces: Int32Array, row: number): number {
  return pieces[row - PieceWord.Count + PieceWord.RelocationsEnd];
}

export function targetKindOf(relocationHeader: number): RelocationTarget {
  return (relocationHeader & RelocationHeader.Target) >> RelocationHeader.TargetShift;
}
