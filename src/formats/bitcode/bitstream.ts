/**
 * LLVM's container format: nested blocks of records, each a code and a list of 64-bit operands.
 *
 * An abbreviation is a list of (encoding, argument) pairs. The current record is kept as two columns of words, and is
 * overwritten by the next. No count is believed beyond the bits that are left in its block.
 */
import { withRoom } from '../../arena/columns.js';
import { joinWords } from '../../arena/words.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';

// prettier-ignore
export const enum BlockId {
  Info = 0, Module = 8, AttributeLists, AttributeGroups, Constants, Function, Identification, ValueNames, Metadata,
  MetadataAttachments, Types, UseLists, BundleTags = 21, MetadataKinds, StringTable, SyncScopes = 26,
}

/** What `next` returns instead of a record's code. */
export const enum Entry {
  End = -1,
  /** The caller must `enter` or `skip` the block, which is `blockId`. */
  Block = -2,
}

// prettier-ignore
const enum Encoding { Literal, Fixed, Variable, Array, Char6, Blob }
// prettier-ignore
const enum Marker { End, Block, Abbreviation, Unabbreviated, FirstAbbreviated }

/** For each kind of block, the abbreviations it starts with. */
export type BlockInfo = Map<number, Int32Array[]>;

interface Scope {
  width: number;
  end: number;
  abbreviations: Int32Array[];
}

const CHAR6 = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._';
const MAX_BYTES = 1 << 29;
const SET_BLOCK_ID = 1;

export function corrupt(problem: string): InputError {
  return new InputError(`invalid bitcode: ${problem}`);
}

export function unknown(what: string, code: number): InputError {
  return new UnsupportedError(`bitcode ${what} ${code}`);
}

export class Bitstream {
  /** In bits. */
  position = 0;
  blockId = 0;
  /** The operands of the current record. */
  length = 0;
  low: Int32Array = new Int32Array(64);
  high: Int32Array = new Int32Array(64);
  /** The next operand that `take` returns. */
  cursor = 0;
  /** Offsets into `bytes`. */
  blobStart = 0;
  blobEnd = 0;
  private scope: Scope;
  private readonly outerScopes: Scope[] = [];
  private blockEnd = 0;
  private blockWidth = 0;
  private lastHigh = 0;
  private text: Uint8Array = new Uint8Array(64);

  constructor(
    readonly bytes: Uint8Array,
    readonly info: BlockInfo = new Map(),
  ) {
    if (bytes.length >= MAX_BYTES) throw new UnsupportedError('bitcode of 512 MB or more');
    this.scope = { width: 2, end: bytes.length * 8, abbreviations: [] };
  }

  /** Leaves all blocks, and stands as `next` did when it found a block at a `blockPosition`. */
  seekBlock(position: number): void {
    this.scope = this.outerScopes[0] ?? this.scope;
    this.outerScopes.length = 0;
    this.position = position;
    this.readBlockHeader();
  }

  /** Of the last block that `next` found. */
  blockPosition = 0;

  /** The code of the next record, or an `Entry`. */
  next(): number {
    for (;;) {
      const marker = this.fixed(this.scope.width);
      if (marker >= Marker.Unabbreviated) {
        this.length = this.cursor = this.blobStart = this.blobEnd = 0;
        const code = marker === Marker.Unabbreviated ? this.readPlain() : this.readAbbreviated(marker);
        if (code < 0) throw corrupt('a record has an impossible code');
        return code;
      }
      if (marker === Marker.End) return this.leave();
      if (marker === Marker.Block) return this.readBlockHeader();
      this.scope.abbreviations.push(this.readAbbreviation());
    }
  }

  /** As `next`, but skips inner blocks. */
  nextRecord(): number {
    let code = this.next();
    for (; code === Entry.Block; code = this.next()) this.skip();
    return code;
  }

  enter(): void {
    this.outerScopes.push(this.scope);
    const abbreviations = this.info.get(this.blockId)?.slice() ?? [];
    this.scope = { width: this.blockWidth, end: this.blockEnd, abbreviations };
  }

  skip(): void {
    this.position = this.blockEnd;
  }

  /** Reads the `BlockId.Info` block that was just entered. */
  readInfo(): void {
    for (let code = this.nextRecord(); code !== Entry.End; code = this.nextRecord()) {
      if (code === SET_BLOCK_ID) this.info.set(this.take(), (this.scope.abbreviations = []));
    }
  }

  get remaining(): number {
    return this.length - this.cursor;
  }

  /** The low word of the next operand. */
  take(): number {
    if (this.cursor >= this.length) throw corrupt('a record is too short');
    return this.low[this.cursor++];
  }

  /** Zero if the record has ended, as those of older producers do. */
  takeOptional(): number {
    return this.cursor < this.length ? this.low[this.cursor++] : 0;
  }

  /** Exact if it is a safe integer. */
  takeNumber(): number {
    return joinWords(this.take(), this.high[this.cursor - 1]);
  }

  /** Rewrites the next operand, whose lowest bit is its sign, as two's complement, and takes it. */
  takeSigned(): number {
    const index = this.cursor;
    const word = this.take();
    let low = (word >>> 1) | (this.high[index] << 31);
    let high = this.high[index] >>> 1;
    if ((word & 1) !== 0) {
      high = low !== 0 ? ~high : high === 0 ? 1 << 31 : -high;
      low = -low | 0;
    }
    this.high[index] = high;
    return (this.low[index] = low);
  }

  /** The next `count` operands as bytes, at the start of a buffer that the next call overwrites. */
  takeBytes(count: number): Uint8Array {
    if (count < 0 || count > this.remaining) throw corrupt('a string is longer than its record');
    if (count > this.text.length) this.text = new Uint8Array(count * 2);
    for (let index = 0; index < count; index++) this.text[index] = this.low[this.cursor++];
    return this.text;
  }

  /** Up to 32 bits. */
  fixed(width: number): number {
    const { bytes, position } = this;
    if (position + width > this.scope.end) throw corrupt('it ends too early');
    this.position = position + width;
    const at = position >>> 3;
    const shift = position & 7;
    let word = (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> shift;
    if (shift + width > 32) word |= bytes[at + 4] << (32 - shift);
    return word & (-1 >>> (32 - width));
  }

  /** The low word of a number in chunks of `width` bits, of which the top one says that more follow. */
  variable(width: number): number {
    const more = 1 << (width - 1);
    let chunk = this.fixed(width);
    let low = chunk & ~more;
    for (let shift = width - 1; (chunk & more) !== 0; shift += width - 1) {
      if (shift >= 64) throw corrupt('a number has more than 64 bits');
      chunk = this.fixed(width);
      const bits = chunk & ~more;
      if (shift < 32) low |= bits << shift;
      this.lastHigh |= shift < 32 ? bits >>> (32 - shift) : bits << (shift - 32);
    }
    return low;
  }

  private align(): void {
    this.position += -this.position & 31;
  }

  private leave(): Entry {
    this.align();
    const outer = this.outerScopes.pop();
    if (outer === undefined || this.position !== this.scope.end) throw corrupt('a block ends in the wrong place');
    this.scope = outer;
    return Entry.End;
  }

  private readBlockHeader(): Entry {
    this.blockPosition = this.position;
    this.blockId = this.variable(8);
    this.blockWidth = this.variable(4);
    this.align();
    this.blockEnd = (this.fixed(32) >>> 0) * 32 + this.position;
    if (this.blockWidth < 2 || this.blockWidth > 31) throw corrupt('a block has an impossible width');
    if (this.blockEnd > this.scope.end) throw corrupt('it ends too early');
    return Entry.Block;
  }

  private readCount(width: number): number {
    const count = this.variable(width);
    if (count < 0 || count > this.scope.end - this.position) throw corrupt('a record is longer than its block');
    return count;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.low.length) return;
    this.low = withRoom(this.low, this.length + count);
    this.high = withRoom(this.high, this.length + count);
  }

  private readOperand(encoding: Encoding, argument: number): number {
    this.lastHigh = 0;
    if (encoding === Encoding.Variable) return this.variable(argument);
    if (encoding === Encoding.Fixed) return this.fixed(argument);
    return encoding === Encoding.Literal ? argument : CHAR6.charCodeAt(this.fixed(6));
  }

  private readOperands(count: number, encoding: Encoding, argument: number): void {
    this.reserve(count);
    for (; count > 0; count--) {
      this.low[this.length] = this.readOperand(encoding, argument);
      this.high[this.length++] = this.lastHigh;
    }
  }

  private readPlain(): number {
    const code = this.variable(6);
    this.readOperands(this.readCount(6), Encoding.Variable, 6);
    return code;
  }

  private readAbbreviated(marker: number): number {
    const pairs = this.scope.abbreviations[marker - Marker.FirstAbbreviated];
    if (pairs === undefined) throw corrupt('a record uses an abbreviation that is not defined');
    const code = this.readOperand(pairs[0], pairs[1]);
    for (let index = 2; index < pairs.length; index += 2) {
      if (pairs[index] === Encoding.Array) {
        index += 2;
        this.readOperands(this.readCount(6), pairs[index], pairs[index + 1]);
      } else if (pairs[index] === Encoding.Blob) this.readBlob();
      else this.readOperands(1, pairs[index], pairs[index + 1]);
    }
    return code;
  }

  private readBlob(): void {
    const size = this.readCount(6);
    this.align();
    this.blobStart = this.position / 8;
    this.blobEnd = this.blobStart + size;
    this.position += size * 8;
    if (this.position > this.scope.end) throw corrupt('a blob is longer than its block');
    this.align();
  }

  private readAbbreviation(): Int32Array {
    const pairs: number[] = [];
    for (let left = this.readCount(5); left > 0; left--) {
      if (this.fixed(1) === 1) {
        pairs.push(Encoding.Literal, this.variable(8));
        continue;
      }
      const encoding = this.fixed(3);
      const hasWidth = encoding === Encoding.Fixed || encoding === Encoding.Variable;
      const width = hasWidth ? this.variable(5) : 0;
      const isList = encoding === Encoding.Array || encoding === Encoding.Blob;
      const isMisplaced = isList && (pairs.length === 0 || pairs.at(-2) === Encoding.Array);
      if (isMisplaced || encoding > Encoding.Blob || width >>> 0 > 32 || (encoding === Encoding.Array && left !== 2)) {
        throw corrupt('an abbreviation is malformed');
      }
      pairs.push(hasWidth && width === 0 ? Encoding.Literal : encoding, width);
    }
    if (pairs.length === 0) throw corrupt('an abbreviation is empty');
    return Int32Array.from(pairs);
  }
}
