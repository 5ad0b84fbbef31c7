import { ByteBuffer } from '../../arena/byte-buffer.js';
import { withRoom } from '../../arena/columns.js';
import type { StringId } from '../../ir/ids.js';
import { Char } from './lexer.js';
import type { Parser } from './parser.js';

const enum Field {
  Hash,
  /** In the source or, if negative, the complement of an offset in `unescaped`. */
  Start,
  Length,
  Meaning,
  Width,
}

/**
 * The names in one function body, as spans of the source. Each gets an entry, a positive number, which holds one
 * word of meaning. The index is open-addressed, and a slot counts only if it carries the current epoch.
 */
export class LocalNames {
  /** Where the latest name in quotes stands. */
  lastQuoted = -1;
  private entries: Int32Array = new Int32Array(256 * Field.Width);
  private entriesEnd: number = Field.Width;
  /** Pairs of an epoch and an entry. */
  private slots = new Int32Array(1024);
  private epoch = 1;
  private readonly unescaped = new ByteBuffer(64);

  constructor(private readonly parser: Parser) {}

  clear(): void {
    this.epoch++;
    this.lastQuoted = -1;
    this.entriesEnd = Field.Width;
    this.unescaped.length = 0;
  }

  /** The entry for the text of the current token. A new one means 0. */
  current(): number {
    const parser = this.parser;
    if (parser.bytes[parser.start + 1] === Char.Quote) this.lastQuoted = parser.start;
    return this.find(parser.textBytes, parser.textStart, parser.textEnd, parser.hash);
  }

  find(textBytes: Uint8Array, textStart: number, textEnd: number, hash: number): number {
    const { slots, entries, epoch } = this;
    const mask = slots.length - 2;
    for (let slot = firstSlot(hash) & mask; ; slot = (slot + 2) & mask) {
      if (slots[slot] !== epoch) return this.add(slot, textBytes, textStart, textEnd, hash);
      const entry = slots[slot + 1];
      if (entries[entry + Field.Hash] !== hash || entries[entry + Field.Length] !== textEnd - textStart) continue;
      const bytes = this.bytesOf(entry);
      const shift = this.startOf(entry) - textStart;
      let index = textStart;
      while (index < textEnd && bytes[index + shift] === textBytes[index]) index++;
      if (index === textEnd) return entry;
    }
  }

  meaning(entry: number): number {
    return this.entries[entry + Field.Meaning];
  }

  setMeaning(entry: number, meaning: number): void {
    this.entries[entry + Field.Meaning] = meaning;
  }

  intern(entry: number): StringId {
    const start = this.startOf(entry);
    const end = start + this.entries[entry + Field.Length];
    return this.parser.module.strings.intern(this.bytesOf(entry), start, end, this.entries[entry + Field.Hash]);
  }

  private bytesOf(entry: number): Uint8Array {
    return this.entries[entry + Field.Start] < 0 ? this.unescaped.bytes : this.parser.bytes;
  }

  private startOf(entry: number): number {
    const start = this.entries[entry + Field.Start];
    return start < 0 ? ~start : start;
  }

  private add(slot: number, textBytes: Uint8Array, textStart: number, textEnd: number, hash: number): number {
    const hasEscapes = textBytes !== this.parser.bytes;
    const entry = this.entriesEnd;
    this.entriesEnd += Field.Width;
    const entries = (this.entries = withRoom(this.entries, this.entriesEnd));
    entries[entry + Field.Hash] = hash;
    entries[entry + Field.Start] = hasEscapes ? ~this.unescaped.length : textStart;
    entries[entry + Field.Length] = textEnd - textStart;
    entries[entry + Field.Meaning] = 0;
    if (hasEscapes) this.unescaped.append(textBytes, textStart, textEnd);
    this.slots[slot] = this.epoch;
    this.slots[slot + 1] = entry;
    // An entry is four words and a slot two, so this keeps the index at most half full.
    if (this.entriesEnd > this.slots.length) this.grow();
    return entry;
  }

  private grow(): void {
    const slots = (this.slots = new Int32Array(this.slots.length * 2));
    const mask = slots.length - 2;
    for (let entry: number = Field.Width; entry < this.entriesEnd; entry += Field.Width) {
      let slot = firstSlot(this.entries[entry + Field.Hash]) & mask;
      while (slots[slot] !== 0) slot = (slot + 2) & mask;
      slots[slot] = this.epoch;
      slots[slot + 1] = entry;
    }
  }
}

function firstSlot(hash: number): number {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return mixed ^ (mixed >> 15);
}
