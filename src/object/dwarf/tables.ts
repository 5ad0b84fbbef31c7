/** The tables that entries refer to by index, so that few of their attributes need a relocation. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import type { StringId, SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import type { Piece, RelocationTarget } from '../fragment.js';
import type { DebugSections } from './sections.js';

export class StringTable {
  readonly headerSize = 8;
  private readonly characters = new ByteBuffer();
  private readonly offsets = new IntList();
  /** One more than each index. */
  private readonly known = new TupleMap();

  constructor(private readonly strings: Module['strings']) {}

  indexOf(string: StringId): number {
    const { strings, characters, offsets } = this;
    const known = this.known.get(string, 0, 0);
    if (known !== 0) return known - 1;
    offsets.push(characters.length);
    characters.append(strings.pool, strings.start[string], strings.start[string] + strings.length[string]);
    characters.byte(0);
    this.known.set(string, 0, 0, offsets.length);
    return offsets.length - 1;
  }

  write(sections: DebugSections): Piece {
    const { fragment } = sections;
    const characters = sections.add('str', this.characters);
    const piece = sections.beginTable('str_offsets');
    fragment.bytes.int16(0);
    for (let index = 0; index < this.offsets.length; index++) {
      sections.relocateOffset(fragment.offset, characters, this.offsets.at(index));
      fragment.bytes.int32(0);
    }
    sections.endTable();
    return piece;
  }
}

export class AddressTable {
  readonly headerSize = 8;
  /** Triples, as `add` takes them. */
  private readonly rows = new IntList();

  add(kind: RelocationTarget, symbol: SymbolId, offset = 0): number {
    this.rows.push(kind);
    this.rows.push(symbol);
    this.rows.push(offset);
    return this.rows.length / 3 - 1;
  }

  write(sections: DebugSections): Piece {
    const { rows } = this;
    const { fragment, format } = sections;
    const piece = sections.beginTable('addr');
    sections.addressSizes();
    for (let row = 0; row < rows.length; row += 3) {
      sections.relocateAddress(fragment.offset, rows.at(row), rows.at(row + 1), rows.at(row + 2));
      fragment.bytes.repeat(0, format.wordSize);
    }
    sections.endTable();
    return piece;
  }
}

/** The kinds of item that lists of ranges and of locations number alike. */
const enum Item {
  End = 0,
  BaseIndex = 1,
  IndexAndLength = 3,
  OffsetPair = 4,
}

/** Lists of ranges, or of locations. */
export class ListTable {
  readonly headerSize = 12;
  /** A location's expression follows its range. */
  readonly bytes = new ByteBuffer();
  private readonly starts = new IntList();

  constructor(private readonly name: 'rnglists' | 'loclists') {}

  /** Returns the index of the list. Its pairs count from the address with the index `base`. */
  begin(base?: number): number {
    this.starts.push(this.bytes.length);
    if (base !== undefined) {
      this.bytes.byte(Item.BaseIndex);
      this.bytes.unsignedLeb128(base);
    }
    return this.starts.length - 1;
  }

  addPair(start: number, end: number): void {
    this.addItem(Item.OffsetPair, start, end);
  }

  addFrom(address: number, length: number): void {
    this.addItem(Item.IndexAndLength, address, length);
  }

  end(): void {
    this.bytes.byte(Item.End);
  }

  write(sections: DebugSections): Piece {
    const { starts } = this;
    const { bytes } = sections.fragment;
    const piece = sections.beginTable(this.name);
    sections.addressSizes();
    bytes.int32(starts.length);
    for (let index = 0; index < starts.length; index++) bytes.int32(starts.length * 4 + starts.at(index));
    sections.append(this.bytes);
    sections.endTable();
    return piece;
  }

  private addItem(kind: Item, first: number, second: number): void {
    this.bytes.byte(kind);
    this.bytes.unsignedLeb128(first);
    this.bytes.unsignedLeb128(second);
  }
}
