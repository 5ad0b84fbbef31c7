import { resized } from './columns.js';

/** A growable sequence of bytes. Multi-byte values are little-endian. */
export class ByteBuffer {
  /** Valid below `length`, and only until the buffer next grows. */
  bytes: Uint8Array;
  length = 0;

  constructor(capacity = 1024) {
    this.bytes = new Uint8Array(capacity);
  }

  /** Makes room, so that a hot loop may write `count` bytes to `bytes` itself and then advance `length`. */
  reserve(count: number): void {
    const needed = this.length + count;
    if (needed > this.bytes.length) this.bytes = resized(this.bytes, Math.max(needed, this.bytes.length * 2));
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  int16(value: number): void {
    this.byte(value);
    this.byte(value >> 8);
  }

  int32(value: number): void {
    this.reserve(4);
    this.setInt32(this.length, value);
    this.length += 4;
  }

  /** `value` is any safe integer. */
  int64(value: number): void {
    this.int32(value | 0);
    this.int32(Math.floor(value / 0x100000000));
  }

  unsignedLeb128(value: number): void {
    for (; value > 0x7f; value = Math.floor(value / 128)) this.byte((value & 0x7f) | 0x80);
    this.byte(value);
  }

  signedLeb128(value: number): void {
    for (; value < -64 || value > 63; value = Math.floor(value / 128)) this.byte((value & 0x7f) | 0x80);
    this.byte(value & 0x7f);
  }

  append(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    copyBytes(source, start, end, this.bytes, this.length);
    this.length += (end - start) | 0;
  }

  repeat(value: number, count: number): void {
    this.reserve(count);
    const { bytes, length } = this;
    if (count > 32) bytes.fill(value, length, length + count);
    else for (let index = 0; index < count; index++) bytes[length + index] = value;
    this.length += count | 0;
  }

  /** Pads with `fill` to a multiple of `alignment`, a power of two. */
  align(alignment: number, fill = 0): void {
    this.repeat(fill, -this.length & (alignment - 1));
  }

  getInt32(offset: number): number {
    const bytes = this.bytes;
    return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24);
  }

  setInt32(offset: number, value: number): void {
    const bytes = this.bytes;
    bytes[offset] = value;
    bytes[offset + 1] = value >> 8;
    bytes[offset + 2] = value >> 16;
    bytes[offset + 3] = value >> 24;
  }

  view(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}

/** Short runs are copied by hand, since `set` needs a view and a view is an allocation. */
export function copyBytes(source: Uint8Array, start: number, end: number, target: Uint8Array, offset: number): void {
  if (end - start > 64) target.set(source.subarray(start, end), offset);
  else for (let index = start; index < end; index++) target[offset++] = source[index];
}
