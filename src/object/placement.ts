/** The first step of the join: gives each piece its section and offset, and defines the symbols. */
import { TupleMap } from '../arena/tuple-map.js';
import { InputError } from '../ir/errors.js';
import type { ConstantId, SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolFlag } from '../ir/symbols.js';
import type { AssembledSection, AssembledSymbol } from './assembled.js';
import { Binding, SectionFlag, SectionType, SymbolType } from './elf/constants.js';
import type { ElfObject } from './elf/file.js';
import { COMMON_SECTION, type Section } from './elf/sections.js';
import { patchInteger, RelocationClass } from './format.js';
import {
  alignmentLog2Of,
  BlockWord,
  PieceRole,
  PieceWord,
  RelocationHeader,
  relocationsStartOf,
  RelocationWord,
  roleOf,
  sizeOf,
  type FinishedFragment,
  type Piece,
  type PlacedFragment,
} from './fragment.js';
import type { GeneratedPieces } from './generated-pieces.js';
import type { ObjectSymbols } from './object-symbols.js';
import { SectionKind, type SectionChooser } from './section-chooser.js';
import { CIE_POINTER_OFFSET, UNWIND_ALIGNMENT_LOG2 } from './unwind.js';

export class Placement {
  /** From a function and an address key to one more than the block's offset in the function's section. */
  private readonly blockOffsets = new TupleMap();
  /** The fragments in which assembly text speaks of symbols. */
  private readonly assembled: PlacedFragment[] = [];

  constructor(
    private readonly module: Module,
    private readonly object: ElfObject,
    private readonly symbols: ObjectSymbols,
    private readonly chooser: SectionChooser,
    private readonly generated: GeneratedPieces,
  ) {}

  place(fragment: FinishedFragment): PlacedFragment {
    const { pieces, blocks } = fragment;
    const count = pieces.length / PieceWord.Count;
    const placed = { fragment, sections: new Int32Array(count), offsets: new Uint32Array(count) };
    const { sections, symbols } = fragment.assembled;
    for (let piece = 1; piece < count; piece++) {
      const header = sections.size > 0 ? sections.get(piece) : undefined;
      if (header === undefined) this.placePiece(placed, piece);
      else this.placeAssembledPiece(placed, piece, header);
    }
    if (symbols.length > 0) this.assembled.push(placed);
    for (let row = 0; row < blocks.length; row += BlockWord.Count) {
      const piece = blocks[row + BlockWord.Piece];
      const owner = pieces[piece * PieceWord.Count + PieceWord.Owner];
      const offset = placed.offsets[piece] + blocks[row + BlockWord.Offset];
      this.blockOffsets.set(owner, blocks[row + BlockWord.AddressKey], 0, offset + 1);
    }
    return placed;
  }

  /** Once all pieces are placed, so that the order of symbols does not depend on where fragments end. */
  defineAssembledSymbols(): void {
    for (const placed of this.assembled) {
      for (const entry of placed.fragment.assembled.symbols) this.defineAssembledSymbol(placed, entry);
    }
  }

  /** The offset of a `blockaddress` in the section of its function. */
  blockOffset(address: ConstantId): number {
    const { constants, symbols } = this.module;
    const owner = constants.symbol(address);
    const entry = this.blockOffsets.get(owner, constants.blockAddressKey(address), 0) >>> 0;
    if (entry !== 0) return entry - 1;
    throw new InputError(`a blockaddress names a block of ${symbols.displayName(owner)} that has no code here`);
  }

  private placeAssembledPiece(placed: PlacedFragment, piece: Piece, header: AssembledSection): void {
    const pieces = placed.fragment.pieces;
    const row = piece * PieceWord.Count;
    const { chooser } = this;
    const section = (placed.sections[piece] =
      header.companion === undefined
        ? chooser.forAssembly(header)
        : chooser.beside(placed.sections[header.companion], header));
    placed.offsets[piece] = this.object.sections.allocate(section, sizeOf(pieces, row), alignmentLog2Of(pieces, row));
  }

  private defineAssembledSymbol(
    { sections, offsets }: PlacedFragment,
    { symbol, traits, place }: AssembledSymbol,
  ): void {
    const { symbols } = this;
    if (place?.kind === 'piece') {
      const section = sections[place.piece];
      // Each probe of <sys/sdt.h> defines such a symbol under `.ifndef`, which cannot see other statements.
      const isOneOfMany = traits.binding === Binding.Weak && this.object.sections.has(section, SectionFlag.Group);
      if (isOneOfMany && this.object.symbols.section(symbols.find(symbol)) === section) return;
      const isThreadLocal = this.object.sections.has(section, SectionFlag.ThreadLocal);
      const type = isThreadLocal ? SymbolType.ThreadLocal : SymbolType.None;
      symbols.define(symbol, type, section, offsets[place.piece] + place.offset, 0);
    } else if (place?.kind === 'common') symbols.define(symbol, SymbolType.Object, COMMON_SECTION, place.alignment, 0);
    else if (place?.kind === 'absolute') symbols.defineConstant(symbol, place.offset);
  }

  private placePiece(placed: PlacedFragment, piece: Piece): void {
    const { fragment } = placed;
    const pieces = fragment.pieces;
    const row = piece * PieceWord.Count;
    const role = roleOf(pieces, row);
    if (role === PieceRole.Unwind) return this.placeUnwindEntry(placed, piece);
    const owner = pieces[row + PieceWord.Owner];
    const size = sizeOf(pieces, row);
    const alignmentLog2 = alignmentLog2Of(pieces, row);
    if (role === PieceRole.ZeroData && this.isCommon(owner)) {
      return this.symbols.define(owner, SymbolType.Object, COMMON_SECTION, 2 ** alignmentLog2, size);
    }
    const section = this.chooseSection(fragment, row, role, owner);
    const offset = this.object.sections.allocate(section, size, alignmentLog2);
    if (this.object.sections.type[section] !== SectionType.NoBits) {
      placed.sections[piece] = section;
      placed.offsets[piece] = offset;
    } else if (role !== PieceRole.ZeroData && !isAllZeros(fragment, row)) {
      throw new InputError('a section for zeros cannot hold other data').inSymbol(owner);
    }
    if (role === PieceRole.Code) {
      const entry = pieces[row + PieceWord.Detail];
      this.symbols.define(
        owner,
        SymbolType.Function,
        section,
        offset + entry + (this.object.format.functionBit ?? 0),
        size - entry,
      );
    } else if (role <= PieceRole.ZeroData) {
      const isThreadLocal = this.module.symbols.has(owner, SymbolFlag.ThreadLocal);
      this.symbols.define(owner, isThreadLocal ? SymbolType.ThreadLocal : SymbolType.Object, section, offset, size);
    }
  }

  private placeUnwindEntry({ fragment, sections, offsets }: PlacedFragment, piece: Piece): void {
    const pieces = fragment.pieces;
    const row = piece * PieceWord.Count;
    const commonEntry = this.generated.commonUnwindEntry(pieces[row + PieceWord.Detail]);
    const section = this.generated.unwindSection;
    const offset = this.object.sections.allocate(section, pieces[row + PieceWord.Size], UNWIND_ALIGNMENT_LOG2);
    const pointer = pieces[row + PieceWord.Start] + CIE_POINTER_OFFSET;
    patchInteger(fragment.bytes, pointer, 4, offset + CIE_POINTER_OFFSET - commonEntry);
    sections[piece] = section;
    offsets[piece] = offset;
  }

  private isCommon(symbol: SymbolId): boolean {
    const symbols = this.module.symbols;
    return symbols.linkage[symbol] === Linkage.Common && !symbols.has(symbol, SymbolFlag.ThreadLocal);
  }

  private chooseSection(fragment: FinishedFragment, row: number, role: PieceRole, owner: SymbolId): Section {
    const { chooser } = this;
    const pieces = fragment.pieces;
    if (role === PieceRole.ExceptionTable) return chooser.forTable(owner, SectionKind.ExceptionTable);
    if (role === PieceRole.ReadOnly) return chooser.forTable(owner, this.readOnlyKind(fragment, row));
    const kind = role === PieceRole.Code ? SectionKind.Text : this.variableKind(fragment, row, owner);
    const mayMerge = role === PieceRole.Data && kind === SectionKind.ReadOnly && !hasRelocations(pieces, row);
    const merge = mayMerge ? pieces[row + PieceWord.Detail] : 0;
    return chooser.forDefinition(owner, kind, merge, alignmentLog2Of(pieces, row));
  }

  private variableKind(fragment: FinishedFragment, row: number, variable: SymbolId): SectionKind {
    const symbols = this.module.symbols;
    const isZeros = roleOf(fragment.pieces, row) === PieceRole.ZeroData;
    if (symbols.has(variable, SymbolFlag.ThreadLocal))
      return isZeros ? SectionKind.ThreadZeros : SectionKind.ThreadData;
    if (symbols.has(variable, SymbolFlag.Constant)) return this.readOnlyKind(fragment, row);
    return isZeros ? SectionKind.Zeros : SectionKind.Data;
  }

  /** Only an absolute address is left for the dynamic linker to fill in. */
  private readOnlyKind({ pieces, relocations }: FinishedFragment, row: number): SectionKind {
    const end = this.object.format.isStatic ? 0 : pieces[row + PieceWord.RelocationsEnd];
    for (let index = relocationsStartOf(pieces, row); index < end; index += RelocationWord.Count) {
      const type = relocations[index + RelocationWord.Header] & RelocationHeader.Type;
      if (this.object.format.classify(type) === RelocationClass.Absolute) return SectionKind.RelocatedReadOnly;
    }
    return SectionKind.ReadOnly;
  }
}

function hasRelocations(pieces: Int32Array, row: number): boolean {
  return relocationsStartOf(pieces, row) !== pieces[row + PieceWord.RelocationsEnd];
}

function isAllZeros({ pieces, bytes }: FinishedFragment, row: number): boolean {
  const start = pieces[row + PieceWord.Start];
  return !hasRelocations(pieces, row) && bytes.subarray(start, start + sizeOf(pieces, row)).every((byte) => byte === 0);
}
