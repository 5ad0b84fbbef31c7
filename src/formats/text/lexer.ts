/**
 * Splits LLVM's text into tokens, one ahead, without making strings or objects: the current token is a few fields.
 *
 * The source must end in a newline. Every scan of a word or number then stops inside it, so those loops need no test
 * for the end, and V8 never sees a read out of bounds.
 */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { BYTE_HASH_FACTOR, hashBytes } from '../../arena/hash.js';
import { InputError } from '../../ir/errors.js';
import { NAME_DIGIT, TOKEN_SPELLING, Token, WordCode, findWord, spells } from './tokens.js';

export const enum Char {
  Tab = 9,
  Newline = 10,
  Return = 13,
  Space = 32,
  Exclamation = 33,
  Quote = 34,
  Dollar = 36,
  Star = 42,
  Plus = 43,
  Comma = 44,
  Minus = 45,
  Dot = 46,
  Slash = 47,
  Zero = 48,
  Nine = 57,
  Colon = 58,
  Semicolon = 59,
  Equals = 61,
  Backslash = 92,
  LowerA = 97,
  LowerE = 101,
  LowerF = 102,
  LowerX = 120,
  LowerZ = 122,
  /** Or-ed into a letter, it gives the lower case. */
  CaseBit = 32,
}

/** No number of this many decimal digits overflows 31 bits. */
const SMALL_DIGITS = 9;
const TWO_TO_32 = 0x100000000;

/** What a token's first byte says. A digit or a sigil gives the token itself: `Integer`, or the named form. */
const enum Lead {
  Rare = 0,
  Word = 254,
  Punctuation = 255,
}

const LEADS = new Uint8Array(256);
for (const [characters, lead] of [
  ['abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_.', Lead.Word],
  ['()*,:<=>[]^{|}', Lead.Punctuation],
  ['0123456789', Token.Integer],
  ['%', Token.LocalName],
  ['@', Token.GlobalName],
  ['!', Token.MetadataName],
  ['#', Token.RecordName],
] as const) {
  for (let index = 0; index < characters.length; index++) LEADS[characters.charCodeAt(index)] = lead;
}

const decoder = new TextDecoder();

export function isDigit(byte: number): boolean {
  return byte >= Char.Zero && byte <= Char.Nine;
}

/** -1 for a byte that is not a hexadecimal digit. */
function hexadecimalDigit(byte: number): number {
  if (isDigit(byte)) return byte - Char.Zero;
  const lower = byte | Char.CaseBit;
  return lower >= Char.LowerA && lower <= Char.LowerF ? lower - Char.LowerA + 10 : -1;
}

export class Lexer {
  token: Token = Token.End;
  /** The current token is `bytes[start]` to `bytes[position - 1]`. */
  start = 0;
  position = 0;
  /** Of a numbered name; or the low word of an integer. */
  value = 0;
  /** The next word of an integer, in two's complement. Any bits beyond are lost: see `bigValue`. */
  high = 0;
  /** The text of a name, label or string, without sigil, quotes and escapes, is this span of `textBytes`. */
  textStart = 0;
  textEnd = 0;
  /** The `hashBytes` of the text. */
  hash = 0;
  hasEscapes = false;
  /** Whether the latest text in quotes had neither escapes nor zero bytes. */
  private isPlainText = true;
  private readonly unescaped = new ByteBuffer(256);

  constructor(readonly bytes: Uint8Array) {}

  /** Makes the first token at or after `position` the current one. */
  seek(position: number): void {
    this.position = position;
    this.next();
  }

  /**
   * The common tokens are all scanned here, on purpose. V8 does not inline a function this long; were it in small
   * pieces, it would compile them again inside each of dozens of callers, which takes longer than the parse.
   */
  next(): void {
    const bytes = this.bytes;
    let position = this.position;
    let byte: number;
    for (; ; position++) {
      byte = position < bytes.length ? bytes[position] : 0;
      if (byte === Char.Space || byte === Char.Newline) continue;
      if (byte !== Char.Semicolon) break;
      while (bytes[position] !== Char.Newline) position++;
    }
    const start = (this.start = position);
    const lead = LEADS[byte];
    let token: Token;
    if (lead === Lead.Word) {
      let code = 0;
      for (let digit; (digit = NAME_DIGIT[(byte = bytes[position])]) !== 0; position++) {
        code = (Math.imul(code, WordCode.Radix) + digit) | 0;
      }
      token = byte === Char.Colon ? Token.Label : findWord(bytes, start, position, code);
      if (token <= Token.Word) return this.finishUnlistedWord(start, position);
    } else if (lead === Lead.Punctuation) {
      token = byte;
      position++;
    } else if (lead === Lead.Rare) return this.scanRareToken(start, byte);
    else {
      token = lead;
      if (token !== Token.Integer) byte = bytes[++position];
      const first = position;
      if (byte >= Char.Zero && byte <= Char.Nine) {
        let value = 0;
        for (; byte >= Char.Zero && byte <= Char.Nine; byte = bytes[++position]) {
          value = (Math.imul(value, 10) + byte - Char.Zero) | 0;
        }
        this.value = value;
        this.high = 0;
        if (token !== Token.Integer) token++;
        else if (NAME_DIGIT[byte] !== 0 || position - first > SMALL_DIGITS) return this.scanNumber(start);
        else if (byte === Char.Colon) {
          token = Token.LabelNumber;
          position++;
        }
        if (position - first > SMALL_DIGITS && token !== Token.LabelNumber) this.checkLongNumber(first, position);
      } else {
        let hash = 0;
        for (; NAME_DIGIT[byte] !== 0; byte = bytes[++position]) hash = (Math.imul(hash, BYTE_HASH_FACTOR) + byte) | 0;
        if (position === first || byte === Char.Backslash) return this.scanUnusualName(first, token);
        this.textStart = first;
        this.textEnd = position;
        this.hash = hash;
        this.hasEscapes = false;
      }
    }
    this.position = position;
    this.token = token;
  }

  accept(token: Token): boolean {
    if (this.token !== token) return false;
    this.next();
    return true;
  }

  /** For punctuation and keywords. */
  expect(token: Token): void {
    if (this.token !== token) throw this.expectedToken(token);
    this.next();
  }

  /** Whether the current token is this one. Unlike a comparison, it does not narrow the type of `token`. */
  at(token: Token): boolean {
    return this.token === token;
  }

  /** Works for any bare word, whether or not it has a token of its own. */
  isWord(word: string): boolean {
    return this.token >= Token.Word && spells(this.bytes, this.start, this.position, word);
  }

  acceptWord(word: string): boolean {
    if (!this.isWord(word)) return false;
    this.next();
    return true;
  }

  expectWord(word: string): void {
    if (!this.acceptWord(word)) throw this.expected(`'${word}'`);
  }

  /** The first byte of the token after the current one. */
  peekByte(): number {
    const bytes = this.bytes;
    // One space, then a letter or a sigil, is by far the most common.
    if (bytes[this.position] === Char.Space && LEADS[bytes[this.position + 1]] !== Lead.Rare)
      return bytes[this.position + 1];
    const position = this.skipTrivia(this.position);
    return position < this.bytes.length ? this.bytes[position] : 0;
  }

  /** Valid until the next token is read. */
  get textBytes(): Uint8Array {
    return this.hasEscapes ? this.unescaped.bytes : this.bytes;
  }

  /** Of a name, label or string. `text` is ASCII. */
  textIs(text: string): boolean {
    return spells(this.textBytes, this.textStart, this.textEnd, text);
  }

  textStartsWith(prefix: string): boolean {
    return spells(this.textBytes, this.textStart, Math.min(this.textEnd, this.textStart + prefix.length), prefix);
  }

  /** Of a name, label or string. Off the hot path. */
  text(): string {
    return decode(this.textBytes, this.textStart, this.textEnd);
  }

  /** The current token as it is written. Off the hot path. */
  spelling(): string {
    return decode(this.bytes, this.start, this.position);
  }

  /** Whether the current integer is written with so few characters that `value` is all of it. */
  get isSmallInteger(): boolean {
    return this.position - this.start <= SMALL_DIGITS;
  }

  /** The exact value of the current integer. */
  bigValue(): bigint {
    if (this.isSmallInteger) return BigInt(this.value);
    return integerValue(this.spelling());
  }

  /** Reads an integer from 0 to `limit`, which is a safe integer. */
  parseUnsigned(limit = 0xffffffff): number {
    if (this.token !== Token.Integer) throw this.expected('an integer');
    const value = this.isSmallInteger ? this.value : Number(this.bigValue());
    if (value < 0 || value > limit) throw this.expected(`an integer from 0 to ${limit}`);
    this.next();
    return value;
  }

  error(message: string, offset = this.start): InputError {
    return new InputError(message, offset);
  }

  expected(what: string): InputError {
    if (this.token === Token.End) return this.error(`expected ${what}, but the file ends`, this.bytes.length - 1);
    const found = decode(this.bytes, this.start, Math.min(this.position, this.start + 40)).split('\n')[0];
    return this.error(`expected ${what}, found '${found}'`);
  }

  private expectedToken(token: Token): InputError {
    return this.expected(`'${token > Token.Word ? TOKEN_SPELLING[token] : String.fromCharCode(token)}'`);
  }

  private finishUnlistedWord(start: number, end: number): void {
    if (this.bytes[end] === Char.Colon) return this.finishLabel(start, end);
    this.position = end;
    this.token = Token.Word;
    this.checkHexadecimalInteger();
  }

  private scanRareToken(start: number, byte: number): void {
    if (start >= this.bytes.length) {
      this.position = start;
      this.token = Token.End;
    } else if (byte === Char.Quote) this.scanStringOrLabel(start);
    else if ((byte === Char.Minus || byte === Char.Plus) && isDigit(this.bytes[start + 1])) this.scanNumber(start);
    else if (byte === Char.Dollar) this.scanComdatOrLabel(start);
    else if (byte === Char.Minus) this.finishUnlistedWord(start, this.endOfName(start));
    else {
      const position = this.skipTrivia(start);
      if (position === start) throw this.error(`unexpected ${describeByte(byte)}`);
      this.seek(position);
    }
  }

  private skipTrivia(position: number): number {
    const bytes = this.bytes;
    for (; position < bytes.length; position++) {
      const byte = bytes[position];
      if (byte === Char.Semicolon) while (bytes[position] !== Char.Newline) position++;
      else if (byte === Char.Slash && bytes[position + 1] === Char.Star) position = this.endOfBlockComment(position);
      else if (byte !== Char.Space && byte !== Char.Newline && byte !== Char.Tab && byte !== Char.Return) break;
    }
    return position;
  }

  private endOfBlockComment(start: number): number {
    for (let position = start + 3; position < this.bytes.length; position++) {
      if (this.bytes[position] === Char.Slash && this.bytes[position - 1] === Char.Star) return position;
    }
    throw this.error('this comment is never closed', start);
  }

  private endOfName(position: number): number {
    while (NAME_DIGIT[this.bytes[position]] !== 0) position++;
    return position;
  }

  private endOfDigits(position: number): number {
    while (isDigit(this.bytes[position])) position++;
    return position;
  }

  private finishLabel(start: number, end: number): void {
    this.setText(start, end, false);
    this.position = end + 1;
    this.token = Token.Label;
  }

  private checkLongNumber(start: number, end: number): void {
    const value = Number(decode(this.bytes, start, end));
    if (value >= 0x7fffffff) throw this.error('this number is too large to be a name');
    this.value = value | 0;
  }

  /** A name that is quoted, has escapes, or is missing. */
  private scanUnusualName(start: number, token: Token): void {
    const bytes = this.bytes;
    this.token = token;
    if (token === Token.MetadataName) {
      let end = start;
      while (NAME_DIGIT[bytes[end]] !== 0 || bytes[end] === Char.Backslash) end++;
      this.position = end;
      if (end === start) this.token = Token.Exclamation;
      else this.setText(start, end, true);
      return;
    }
    if (bytes[start] !== Char.Quote || token === Token.RecordName) throw this.error('expected a name or a number');
    this.scanQuoted(start);
    this.checkQuotedName();
  }

  private checkQuotedName(): void {
    if (this.isPlainText) return;
    const { textBytes, textEnd } = this;
    for (let position = this.textStart; position < textEnd; position++) {
      if (textBytes[position] === 0) throw this.error('a name cannot contain a zero byte');
    }
  }

  private scanComdatOrLabel(start: number): void {
    const end = this.endOfName(start);
    if (this.bytes[end] === Char.Colon) return this.finishLabel(start, end);
    this.token = Token.ComdatName;
    this.position = end;
    if (end === start + 1) this.scanUnusualName(end, Token.ComdatName);
    else this.setText(start + 1, end, false);
  }

  private scanStringOrLabel(start: number): void {
    this.scanQuoted(start);
    const isLabel = this.bytes[this.position] === Char.Colon;
    this.token = isLabel ? Token.Label : Token.String;
    if (!isLabel) return;
    this.checkQuotedName();
    this.position++;
  }

  private scanQuoted(quote: number): void {
    const bytes = this.bytes;
    const length = bytes.length;
    let isPlain = true;
    let hash = 0;
    let end = quote + 1;
    for (let byte; end < length && (byte = bytes[end]) !== Char.Quote; end++) {
      hash = (Math.imul(hash, BYTE_HASH_FACTOR) + byte) | 0;
      if (byte === Char.Backslash || byte === 0) isPlain = false;
    }
    if (end === length) throw this.error('this string is never closed');
    this.position = end + 1;
    this.isPlainText = isPlain;
    if (!isPlain) return this.setText(quote + 1, end, true);
    this.hasEscapes = false;
    this.textStart = quote + 1;
    this.textEnd = end;
    this.hash = hash;
  }

  private setText(start: number, end: number, hasEscapes: boolean): void {
    this.hasEscapes = hasEscapes;
    this.textStart = hasEscapes ? 0 : start;
    this.textEnd = hasEscapes ? this.unescape(start, end) : end;
    this.hash = hashBytes(this.textBytes, this.textStart, this.textEnd);
  }

  /** Returns the length. A backslash that starts no escape stands for itself. */
  private unescape(start: number, end: number): number {
    const { bytes, unescaped } = this;
    unescaped.length = 0;
    unescaped.reserve(end - start);
    const target = unescaped.bytes;
    let length = 0;
    for (let position = start; position < end; position++) {
      let byte = bytes[position];
      if (byte === Char.Backslash && bytes[position + 1] === Char.Backslash) position++;
      else if (byte === Char.Backslash && position + 2 < end) {
        const escaped = (hexadecimalDigit(bytes[position + 1]) << 4) | hexadecimalDigit(bytes[position + 2]);
        if (escaped >= 0) {
          byte = escaped;
          position += 2;
        }
      }
      target[length++] = byte;
    }
    return (unescaped.length = length);
  }

  /** Whatever starts with a digit or a sign, and is not a short unsigned integer. */
  private scanNumber(start: number): void {
    const bytes = this.bytes;
    const digits = isDigit(bytes[start]) ? start : start + 1;
    const digitsEnd = this.endOfDigits(digits);
    const nameEnd = this.endOfName(digitsEnd);
    if (bytes[nameEnd] === Char.Colon) {
      this.finishLabel(start, nameEnd);
      if (digits !== start || digitsEnd !== nameEnd) return;
      this.token = Token.LabelNumber;
      this.checkLongNumber(start, nameEnd);
    } else if (bytes[digitsEnd] === Char.Dot) {
      this.token = Token.Float;
      this.position = this.endOfExponent(this.endOfDigits(digitsEnd + 1));
    } else if (bytes[start] === Char.Zero && bytes[start + 1] === Char.LowerX) {
      this.token = Token.Float;
      this.position = nameEnd;
    } else {
      this.token = Token.Integer;
      this.position = digitsEnd;
      this.setDecimal(digits, digitsEnd, bytes[start] === Char.Minus);
    }
  }

  private endOfExponent(position: number): number {
    const bytes = this.bytes;
    if ((bytes[position] | Char.CaseBit) !== Char.LowerE) return position;
    const digits =
      bytes[position + 1] === Char.Plus || bytes[position + 1] === Char.Minus ? position + 2 : position + 1;
    return isDigit(bytes[digits]) ? this.endOfDigits(digits) : position;
  }

  private setDecimal(start: number, end: number, isNegative: boolean): void {
    let low = 0;
    let high = 0;
    for (let position = start; position < end; position++) {
      const sum = (low >>> 0) * 10 + this.bytes[position] - Char.Zero;
      low = sum | 0;
      high = (Math.imul(high, 10) + Math.floor(sum / TWO_TO_32)) | 0;
    }
    this.value = isNegative ? -low | 0 : low;
    this.high = isNegative ? (~high + (low === 0 ? 1 : 0)) | 0 : high;
  }

  /** `u0x1F` and `s0x1F` look like words. */
  private checkHexadecimalInteger(): void {
    const { bytes, start } = this;
    if (bytes[start + 1] !== Char.Zero || !/^[su]0x[0-9a-fA-F]+$/.test(this.spelling())) return;
    const value = integerValue(this.spelling());
    this.token = Token.Integer;
    this.value = Number(BigInt.asIntN(32, value));
    this.high = Number(BigInt.asIntN(32, value >> 32n));
  }
}

function integerValue(spelling: string): bigint {
  if (spelling[2] !== 'x') return BigInt(spelling);
  const value = BigInt(spelling.slice(1));
  // The highest bit that is set is the sign.
  return spelling[0] === 's' ? BigInt.asIntN(value.toString(2).length, value) : value;
}

function decode(bytes: Uint8Array, start: number, end: number): string {
  // Browsers refuse to decode a view of shared memory.
  if (end - start > 32) return decoder.decode(bytes.slice(start, end));
  let text = '';
  for (let position = start; position < end; position++) {
    if (bytes[position] > 127) return decoder.decode(bytes.slice(start, end));
    text += String.fromCharCode(bytes[position]);
  }
  return text;
}

function describeByte(byte: number): string {
  if (byte > Char.Space && byte < 127) return `character '${String.fromCharCode(byte)}'`;
  return `byte 0x${byte.toString(16).padStart(2, '0')}`;
}
