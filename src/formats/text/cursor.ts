import { BYTE_HASH_FACTOR } from '../../arena/hash.js';
import { Char } from './lexer.js';
import { NAME_DIGIT } from './tokens.js';

/** In place of a number, or of whatever else a scanner looks for. */
export const NO_MATCH = -1;
const MAX_DIGITS = 9;

/** For scanners that know the exact spelling to expect. The source's last newline stops every scan. */
export class Cursor {
  position = 0;

  constructor(protected readonly bytes: Uint8Array) {}

  /** Returns its hash. */
  protected scanWord(): number {
    const { bytes } = this;
    let position = this.position;
    let hash = 0;
    for (let byte; NAME_DIGIT[(byte = bytes[position])] !== 0; position++)
      hash = (Math.imul(hash, BYTE_HASH_FACTOR) + byte) | 0;
    this.position = position;
    return hash;
  }

  protected scanNumber(): number {
    const { bytes, position: start } = this;
    let position = start;
    let number = 0;
    for (let byte; (byte = bytes[position]) >= Char.Zero && byte <= Char.Nine; position++)
      number = (Math.imul(number, 10) + byte - Char.Zero) | 0;
    this.position = position;
    return position === start || position - start > MAX_DIGITS ? NO_MATCH : number;
  }

  protected skip(text: string): boolean {
    const { bytes, position } = this;
    for (let index = 0; index < text.length; index++)
      if (bytes[position + index] !== text.charCodeAt(index)) return false;
    this.position = position + text.length;
    return true;
  }
}
