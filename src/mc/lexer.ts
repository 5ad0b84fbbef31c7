/** Splits assembly text into statements, and a statement into tokens. */
import { InputError } from '../ir/errors.js';
import { TokenKind, type Dialect, type Token } from './syntax.js';

/** A statement without its comments. */
export interface Line {
  readonly text: string;
  /** In the source. All that a macro expands to has the offset of its use. */
  readonly offset: number;
  /** How many expansions it lies within. */
  readonly depth: number;
}

/** Adds the place to an error that has none. */
export function locate<Failure>(error: Failure, line: Line, column = 0): Failure {
  if (error instanceof InputError && error.offset < 0) error.offset = line.offset + (line.depth > 0 ? 0 : column);
  return error;
}

const SEPARATOR = /"(?:[^"\\\n]|\\.)*"|'(?:[^\\\n]|\\.)'|\/\*[^]*?(?:\*\/|$)|(?:#|\/\/)[^\n]*|[;\n]|$/g;
const SEPARATOR_WITH_HASH_IMMEDIATES = new RegExp(SEPARATOR.source.replace('#', '#(?<=(?:^|[\\n;])[ \\t]*#)'), 'g');
const SEPARATOR_WITH_AT = new RegExp(String.raw`@(?<!\\@)[^\n]*|${SEPARATOR_WITH_HASH_IMMEDIATES.source}`, 'g');
const SEPARATOR_WITH_BUNDLES = new RegExp(SEPARATOR_WITH_HASH_IMMEDIATES.source.replaceAll(';', ''), 'g');

function separatorOf({ hasAtComments, hasBundles, hasHashImmediates }: Dialect): RegExp {
  if (hasAtComments) return SEPARATOR_WITH_AT;
  if (hasBundles) return SEPARATOR_WITH_BUNDLES;
  return hasHashImmediates ? SEPARATOR_WITH_HASH_IMMEDIATES : SEPARATOR;
}

/** `origin` is the line that expanded to `source`, if any did. */
export function splitLines(source: string, dialect: Dialect, origin?: Line): Line[] {
  const lines: Line[] = [];
  let text = '';
  let start = 0;
  let copied = 0;
  for (const { 0: match, index } of source.matchAll(separatorOf(dialect))) {
    if (match[0] === '"' || match[0] === "'") continue;
    text += source.slice(copied, index);
    copied = index + match.length;
    if (match.startsWith('/*')) {
      if (match.length < 4 || !match.endsWith('*/'))
        throw new InputError('unterminated comment', origin?.offset ?? index);
      text += ' '.repeat(match.length);
      continue;
    }
    const indent = text.search(/\S/);
    if (indent >= 0) {
      lines.push({ text: text.trim(), offset: origin?.offset ?? start + indent, depth: origin ? origin.depth + 1 : 0 });
    }
    text = '';
    start = copied;
  }
  return lines;
}

const TOKEN =
  /([A-Za-z_.\u0080-\uffff][\w.$\u0080-\uffff]*|\d+[bf](?!\w))|(\d\w*|'(?:[^\\]|\\.)')|("(?:[^"\\]|\\.)*")|<<|>>|[<>=!]=|<>|&&|\|\||\S/g;

export function tokenize(line: Line): Token[] {
  const tokens: Token[] = [];
  for (const { 0: text, 1: name, 2: number, 3: string, index: column } of line.text.matchAll(TOKEN)) {
    const kind = name ? TokenKind.Name : number ? TokenKind.Number : string ? TokenKind.String : TokenKind.Punctuation;
    if (text === '"') throw locate(new InputError('unterminated string'), line, column);
    const value = number ? numberValue(text) : 0n;
    // What is no number may still be part of a section's name, or of a floating-point literal.
    tokens.push({ kind: value === undefined ? TokenKind.Punctuation : kind, text, value: value ?? 0n, column });
  }
  tokens.push({ kind: TokenKind.End, text: '', value: 0n, column: line.text.length });
  return tokens;
}

function numberValue(text: string): bigint | undefined {
  if (text[0] === "'") return BigInt(stringBytes(text)[0]);
  if (/^[\da-f]+h$/i.test(text)) return BigInt(`0x${text.slice(0, -1)}`);
  const digits = text.replace(/u?l{0,2}$/i, '');
  if (/^0[0-7]+$/.test(digits)) return BigInt(`0o${digits}`);
  return /^(0|[1-9]\d*|0x[\da-f]+|0b[01]+)$/i.test(digits) ? BigInt(digits) : undefined;
}

const ESCAPES: Record<string, number | undefined> = { b: 8, t: 9, n: 10, f: 12, r: 13, '"': 34, "'": 39, '\\': 92 };

/** The bytes of a quoted string or character. */
export function stringBytes(quoted: string): number[] {
  const bytes: number[] = [];
  for (const [text, octal, hex, letter] of quoted
    .slice(1, -1)
    .matchAll(/\\(?:([0-7]{1,3})|[xX]([\da-fA-F]+)|(.))|[^\\]+/g)) {
    if (octal) bytes.push(parseInt(octal, 8) & 0xff);
    else if (hex) bytes.push(parseInt(hex.slice(-2), 16));
    else if (letter) {
      const byte = ESCAPES[letter];
      if (byte === undefined) throw new InputError(`unknown escape '${text}'`);
      bytes.push(byte);
    } else for (const byte of new TextEncoder().encode(text)) bytes.push(byte);
  }
  return bytes;
}
