/**
 * Turns the relocations of placed pieces into constants where it can, and else into those of the file.
 *
 * It runs twice over each fragment. The first run counts, and makes the symbols that are needed; the second writes.
 * Working each relocation out twice costs less than the memory to remember it would.
 */
import { TupleMap } from '../arena/tuple-map.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Binding, SectionFlag, SymbolType, Visibility } from './elf/constants.js';
import type { ElfFile, ElfObject } from './elf/file.js';
import { NO_SECTION, type Section } from './elf/sections.js';
import { NO_ELF_SYMBOL, SymbolList, type ElfSymbol, type SymbolTable } from './elf/symbols.js';
import { RelocationClass, type ObjectFormat } from './format.js';
import {
  PieceRole,
  PieceWord,
  RelocationHeader,
  RelocationTarget,
  RelocationWord,
  roleOf,
  targetKindOf,
  type Piece,
  type PlacedFragment,
} from './fragment.js';
import type { GeneratedPieces } from './generated-pieces.js';
import type { ObjectSymbols } from './object-symbols.js';
import type { Placement } from './placement.js';

/** The place of a relocation's target. */
class Location {
  section: Section = NO_SECTION;
  /** It may pass 32 bits, and a field that starts as an integer would be reshaped then. */
  offset = Number.NaN;
  /** None for a place that only its section names. */
  symbol: ElfSymbol = NO_ELF_SYMBOL;
  /** None unless the target is a symbol of the module. */
  source: SymbolId = NO_SYMBOL;
}

export class Relocator {
  private readonly format: ObjectFormat;
  private readonly table: SymbolTable;
  private readonly target = new Location();
  private readonly labels = new TupleMap();
  private readonly subtracted = new Location();

  constructor(
    private readonly module: Module,
    private readonly object: ElfObject,
    private readonly symbols: ObjectSymbols,
    private readonly placement: Placement,
    private readonly generated: GeneratedPieces,
  ) {
    this.format = object.format;
    this.table = object.symbols;
  }

  /** Counts if there is no file yet. */
  run(placed: PlacedFragment, file: ElfFile | undefined): void {
    const { pieces, relocations } = placed.fragment;
    let piece = 1;
    try {
      for (let row = 0; row < relocations.length; row += RelocationWord.Count) {
        while (row >= pieces[piece * PieceWord.Count + PieceWord.RelocationsEnd]) piece++;
        this.relocate(placed, piece, row, file);
        if ((relocations[row + RelocationWord.Header] & RelocationHeader.Extended) !== 0) row += RelocationWord.Count;
      }
    } catch (error) {
      throw error instanceof InputError ? error.inSymbol(pieces[piece * PieceWord.Count + PieceWord.Owner]) : error;
    }
  }

  private relocate(placed: PlacedFragment, piece: Piece, row: number, file: ElfFile | undefined): void {
    const { target, format } = this;
    const { pieces, relocations, bytes } = placed.fragment;
    const header = relocations[row + RelocationWord.Header];
    const type = header & RelocationHeader.Type;
    const section = placed.sections[piece];
    const place = placed.offsets[piece] + relocations[row + RelocationWord.Offset];
    const field = pieces[piece * PieceWord.Count + PieceWord.Start] + relocations[row + RelocationWord.Offset];
    this.locate(target, placed, row);

    // The addend is `high * 2 ** 32 + addend`, which is exact where one number would not be.
    let addend = relocations[row + RelocationWord.Addend];
    let high = 0;
    if ((header & RelocationHeader.Extended) !== 0) {
      const second = row + RelocationWord.Count;
      high = relocations[second + RelocationWord.Addend] - (addend >> 31);
      if ((relocations[second + RelocationWord.Header] & RelocationHeader.Subtracts) !== 0) {
        const subtracted = this.subtracted;
        this.locate(subtracted, placed, second);
        if (this.isConstantDifference(section)) {
          // A difference that is too wide for its field was truncated by the program.
          format.patch(bytes, field, type, exactSum(high, addend + target.offset - subtracted.offset));
          return;
        }
        addend += place - subtracted.offset;
      }
    }

    const relocationClass = format.classify(type);
    const isInCode = roleOf(pieces, piece * PieceWord.Count) === PieceRole.Code;
    let symbol = target.symbol;
    const isFixed = relocationClass !== RelocationClass.Symbolic && this.isFixed(target, isInCode);
    if (isFixed && relocationClass === RelocationClass.Relative && target.section === section) {
      if (file !== undefined) this.patch(bytes, field, type, exactSum(high, addend + target.offset - place));
      return;
    }
    const keepsSymbol = format.keepsSymbol?.(type) === true;
    if (keepsSymbol && symbol === NO_ELF_SYMBOL && relocationClass === RelocationClass.Absolute) {
      symbol = this.labelAt(target.section, target.offset + addend);
      addend = 0;
    } else if (isFixed && !keepsSymbol) {
      if (symbol === NO_ELF_SYMBOL || this.table.list(symbol) !== SymbolList.Local) {
        // The linker finds a merged entry by its address, which an addend might leave.
        if (target.source !== NO_SYMBOL && this.object.sections.has(target.section, SectionFlag.Merge))
          symbol = this.symbols.localCopy(target.source);
        else {
          symbol = this.table.ofSection(target.section);
          addend += target.offset;
        }
      }
    } else if (symbol === NO_ELF_SYMBOL) {
      symbol = this.table.ofSection(target.section);
      addend += target.offset;
    } else if (this.table.list(symbol) === SymbolList.Unlisted) symbol = this.symbols.localCopy(target.source);

    if (file === undefined) this.object.sections.relocationCount[section]++;
    else {
      file.addRelocation(section, place, type, symbol, addend | 0, (high + Math.floor(addend / 0x100000000)) | 0);
      if (!format.hasExplicitAddends) this.patch(bytes, field, type, exactSum(high, addend));
    }
  }

  /** A local symbol for a place that has none. */
  private labelAt(section: Section, offset: number): ElfSymbol {
    let label = this.labels.get(section, offset, 0);
    if (label !== NO_ELF_SYMBOL) return label;
    const name = this.object.names.addAscii(`.L${section}.${offset}`);
    label = this.table.add(name, Binding.Local, SymbolType.None, Visibility.Default);
    this.table.define(label, section, offset, 0);
    this.labels.set(section, offset, 0, label);
    return label;
  }

  private locate(location: Location, placed: PlacedFragment, row: number): void {
    const table = this.table;
    const relocations = placed.fragment.relocations;
    const kind = targetKindOf(relocations[row + RelocationWord.Header]);
    const target = relocations[row + RelocationWord.Target];
    location.symbol = NO_ELF_SYMBOL;
    location.source = kind === RelocationTarget.Symbol ? target : NO_SYMBOL;
    if (kind === RelocationTarget.Piece) {
      location.section = placed.sections[target];
      location.offset = placed.offsets[target];
    } else if (kind === RelocationTarget.OwnCode) {
      location.section = table.section(this.symbols.find(target));
      location.offset = table.value(this.symbols.find(target)) - (this.format.functionBit ?? 0);
    } else if (kind === RelocationTarget.BlockAddress) {
      location.offset = this.placement.blockOffset(target);
      location.section = table.section(this.symbols.find(this.module.constants.symbol(target)));
    } else {
      const symbol =
        kind === RelocationTarget.Symbol ? this.symbols.reference(target) : this.generated.pointerTo(target);
      location.symbol = symbol;
      location.section = table.section(symbol);
      location.offset = table.value(symbol);
    }
  }

  /** Whether the target is sure to be the place where this object defines it. */
  private isFixed({ symbol, section, source }: Location, isInCode: boolean): boolean {
    if (symbol === NO_ELF_SYMBOL) return true;
    if (section <= NO_SECTION) return false;
    const isLocal = this.table.list(symbol) !== SymbolList.Global;
    if (!isLocal && !(isInCode && this.symbols.bypassesInterposition(source))) return false;
    const type = this.table.type(symbol);
    return type !== SymbolType.IndirectFunction && type !== SymbolType.ThreadLocal;
  }

  /**
   * Whether `target` less `subtracted` is known now. If not, it can be had relative to a place in `section`: ELF has no
   * relocation for any other difference.
   */
  private isConstantDifference(section: Section): boolean {
    const { target, subtracted, table } = this;
    const isRelative = subtracted.section === section;
    const isConstant =
      target.section === subtracted.section &&
      target.section > NO_SECTION &&
      (target.symbol === subtracted.symbol || !this.object.sections.has(target.section, SectionFlag.Merge)) &&
      table.type(target.symbol) !== SymbolType.IndirectFunction;
    if (table.type(subtracted.symbol) === SymbolType.IndirectFunction || !(isConstant || isRelative)) {
      throw new UnsupportedError('in ELF, a difference between addresses in different sections');
    }
    return isConstant && !(isRelative && table.binding(target.symbol) === Binding.Weak);
  }

  private patch(bytes: Uint8Array, field: number, type: number, value: number): void {
    if (!this.format.patch(bytes, field, type, value))
      throw new InputError(`the offset ${value} does not fit its field`);
  }
}

function exactSum(high: number, low: number): number {
  const sum = high * 0x100000000 + low;
  if (high !== 0 && !Number.isSafeInteger(sum)) throw new UnsupportedError('a relative address of more than 53 bits');
  return sum;
}
