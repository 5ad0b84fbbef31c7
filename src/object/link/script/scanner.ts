/** What makes a token of a script depends on where it stands (`*` and `-` may be part of a name), so the parser says. */
import { fail } from '../errors.js';

const BLANKS = /(?:\s+|\/\*[^]*?\*\/|#.*)*/y;
const QUOTED = /"[^"]*"/y;

export const SYMBOL = /[A-Za-z_.$][\w.$]*/y;
/** A section's or region's name. */
export const NAME = /(?:(?!\/\*)[\w.$/\\~+-])+/y;
/** A file's name, or a pattern. */
export const WORD = /[^\s(){},;"]+/y;

export class Scanner {
  private offset = 0;
  private line = 1;
  private lineStart = 0;

  constructor(
    private readonly path: string,
    private readonly text: string,
  ) {
    this.advance(0);
  }

  get place(): string {
    return `${this.path}:${this.line}:${this.offset - this.lineStart + 1}`;
  }

  get isAtEnd(): boolean {
    return this.offset === this.text.length;
  }

  /** A pattern must be sticky. */
  peek(token: RegExp | string): string | undefined {
    if (typeof token !== 'string') {
      token.lastIndex = this.offset;
      return token.exec(this.text)?.[0];
    }
    const continues = /\w$/.test(token) && /[\w.$]/.test(this.text.charAt(this.offset + token.length));
    return this.text.startsWith(token, this.offset) && !continues ? token : undefined;
  }

  take(token: RegExp | string): string | undefined {
    const text = this.peek(token);
    if (text !== undefined) this.advance(text.length);
    return text;
  }

  expect(token: string): void {
    if (this.take(token) === undefined) this.expected(`'${token}'`);
  }

  /** Any name may be in quotes. */
  name(pattern: RegExp, what: string): string {
    return this.take(QUOTED)?.slice(1, -1) ?? this.take(pattern) ?? this.expected(what);
  }

  parenthesized<T>(read: () => T): T {
    this.expect('(');
    const result = read();
    this.expect(')');
    return result;
  }

  /** Names in parentheses, with blanks or commas between them. */
  list(what: string): string[] {
    const names: string[] = [];
    this.expect('(');
    while (!this.take(')')) if (!this.take(',')) names.push(this.name(WORD, what));
    return names;
  }

  expected(what: string): never {
    const found = this.peek(/[\w.$]{1,40}|[!-~]/y);
    const shown = this.isAtEnd
      ? 'the end of the file'
      : found === undefined
        ? 'something that is not text'
        : `'${found}'`;
    return fail(`expected ${what}, but found ${shown}`, this.place);
  }

  private advance(length: number): void {
    BLANKS.lastIndex = this.offset + length;
    BLANKS.test(this.text);
    for (; this.offset < BLANKS.lastIndex; this.offset++) {
      if (this.text[this.offset] !== '\n') continue;
      this.line++;
      this.lineStart = this.offset + 1;
    }
    if (this.text.startsWith('/*', this.offset)) fail('the comment is never closed', this.place);
  }
}
