/** The FlatBuffers layer of a `.stoa` file. The library's reader trusts every offset, so this one checks them. */
import { InputError } from '../../ir/errors.js';

export const FORMAT_VERSION = 1;
export const FILE_IDENTIFIER = 'STOA';
export type Column = Uint8Array | Uint16Array | Int32Array;

export const enum FileField {
  Version,
  Tables,
  Bodies,
  Summary,
  Count,
}
export const enum SectionField {
  Checksum,
  Bytes,
  Count,
}
export const enum BodyField {
  Constants,
  Metadata,
  Forms,
  Operands,
  Locations,
  Attachments,
  Names,
  BlockNames,
  AddressKeys,
}

const EMPTY = new Uint8Array(0);

export function damaged(what: string): never {
  throw new InputError(`damaged .stoa file: ${what}`);
}

/** FNV-1a over 32-bit words, with a rotation. Every step is invertible, so a change to one word always shows. */
export function checksum(words: Int32Array): number {
  let sum = 0x811c9dc5 | 0;
  for (let index = 0; index < words.length; index++)
    sum = Math.imul(((sum << 13) | (sum >>> 19)) ^ words[index], 0x01000193);
  return sum;
}

/** The summary for link-time optimization, if the file has one. `bytes` must start on a multiple of four. */
export function storedSummary(bytes: Uint8Array): Uint8Array | undefined {
  const file = new CheckedBuffer(bytes);
  const root = file.follow(0);
  return file.has(root, FileField.Summary) ? file.openSection(file.child(root, FileField.Summary)).bytes : undefined;
}

/** A buffer that starts on a multiple of four bytes. Tables are known by their offset in it. */
export class CheckedBuffer {
  readonly words: Int32Array;

  constructor(readonly bytes: Uint8Array) {
    this.words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >> 2);
  }

  word(offset: number): number {
    if (offset < 0 || offset + 4 > this.bytes.length || (offset & 3) !== 0) damaged('an offset is out of range');
    return this.words[offset >> 2];
  }

  follow(offset: number): number {
    return offset + (this.word(offset) >>> 0);
  }

  scalar(table: number, field: number): number {
    const offset = this.locate(table, field);
    return offset === 0 ? 0 : this.word(offset);
  }

  /** The table or vector that a required field points to. */
  child(table: number, field: number): number {
    return this.follow(this.locate(table, field) || damaged('a field is missing'));
  }

  has(table: number, field: number): boolean {
    return this.locate(table, field) !== 0;
  }

  vectorLength(vector: number, width: number): number {
    const length = this.word(vector) >>> 0;
    if (vector + 4 + length * width > this.bytes.length) damaged('it is cut short');
    return length;
  }

  /** A view, not a copy. */
  column(table: number, field: number): Column {
    const offset = this.locate(table, field);
    if (offset === 0) return EMPTY;
    const column = this.follow(offset);
    const log2 = this.locate(column, 0) !== 0 ? 0 : this.locate(column, 1) !== 0 ? 1 : 2;
    const vector = this.child(column, log2);
    const length = this.vectorLength(vector, 1 << log2);
    const View = log2 === 0 ? Uint8Array : log2 === 1 ? Uint16Array : Int32Array;
    return new View(this.bytes.buffer as ArrayBuffer, this.bytes.byteOffset + vector + 4, length);
  }

  sectionSize(section: number): number {
    return this.vectorLength(this.child(section, SectionField.Bytes), 1);
  }

  openSection(section: number): CheckedBuffer {
    const start = this.child(section, SectionField.Bytes) + 4;
    const size = this.sectionSize(section);
    const inner = new CheckedBuffer(this.bytes.subarray(start, start + size));
    if (size % 4 !== 0 || checksum(inner.words) !== this.scalar(section, SectionField.Checksum))
      damaged('a checksum is wrong');
    return inner;
  }

  private locate(table: number, field: number): number {
    const layout = table - this.word(table);
    const slot = 4 + field * 2;
    const offset = slot < this.half(layout) ? this.half(layout + slot) : 0;
    return offset === 0 ? 0 : table + offset;
  }

  private half(offset: number): number {
    if (offset < 0 || offset + 2 > this.bytes.length) damaged('an offset is out of range');
    return this.bytes[offset] | (this.bytes[offset + 1] << 8);
  }
}
