import { ByteBuffer } from '../../../arena/byte-buffer.js';
import type { StringId, TypeId } from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { escapeText, isBareName, standsForItself, typeText } from '../../../ir/type-text.js';

const DIGIT_ZERO = 0x30;

/** The text being made of a module, and how to write its smallest parts. */
export class Output extends ByteBuffer {
  private readonly typeTexts = new Map<TypeId, string>();

  constructor(readonly module: Module) {
    super();
  }

  /** `text` is ASCII. */
  text(text: string): this {
    this.reserve(text.length);
    const { bytes, length } = this;
    for (let index = 0; index < text.length; index++) bytes[length + index] = text.charCodeAt(index);
    this.length = length + text.length;
    return this;
  }

  /** Any safe integer. */
  number(value: number): this {
    if (value < 0 || value > 0x7fffffff) return this.text(String(value));
    let digits = 1;
    for (let rest = value; rest > 9; rest = (rest / 10) | 0) digits++;
    this.reserve(digits);
    for (let index = this.length + digits - 1; index >= this.length; index--) {
      this.bytes[index] = DIGIT_ZERO + (value % 10);
      value = (value / 10) | 0;
    }
    this.length += digits;
    return this;
  }

  /** The comma before every item of a list but the first. */
  separator(index: number): this {
    return index === 0 ? this : this.text(', ');
  }

  type(type: TypeId): this {
    let text = this.typeTexts.get(type);
    if (text === undefined) this.typeTexts.set(type, (text = typeText(this.module, type)));
    return this.text(text);
  }

  /** Without a sigil, and in quotes if it needs them. */
  name(name: StringId): this {
    const { pool, start, length } = this.module.strings;
    const end = start[name] + length[name];
    if (!isBareName(pool, start[name], end)) return this.quoted(name);
    this.append(pool, start[name], end);
    return this;
  }

  quoted(string: StringId): this {
    const { pool, start, length } = this.module.strings;
    return this.quotedBytes(pool, start[string], start[string] + length[string]);
  }

  quotedBytes(bytes: Uint8Array, start: number, end: number): this {
    this.text('"');
    for (let index = start; index < end; index++) {
      if (standsForItself(bytes[index])) this.byte(bytes[index]);
      else this.text(escapeText(bytes[index]));
    }
    return this.text('"');
  }
}
