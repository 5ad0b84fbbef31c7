/** A cursor over the tokens of one statement, and the grammar of expressions. */
import { InputError, UnsupportedError } from '../ir/errors.js';
import { constant, fold, MAX_EXPRESSION_DEPTH } from './expressions.js';
import { locate, stringBytes, tokenize, type Line } from './lexer.js';
import { TokenKind, type Expression, type Statement, type Token } from './syntax.js';
import type { Label, Unit } from './unit.js';

/** From the loosest to the tightest. Unlike in C, the bitwise operators bind tighter than addition. */
const PRECEDENCE = new Map(
  ['||', '&&', '== != <> < <= > >=', '+ -', '| & ^ !', '* / % << >>'].flatMap((level, index) =>
    level.split(' ').map((operator) => [operator, index + 1] as const),
  ),
);

const ARM_MODIFIER = /^(target[12]|prel31|tpoff|plt|got\w*|tls\w+|sbrel)$/i;

export class StatementReader implements Statement {
  position = 0;
  private readonly tokens: Token[];
  private depth = 0;

  constructor(
    readonly line: Line,
    private readonly unit: Unit,
  ) {
    this.tokens = tokenize(line);
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== TokenKind.End) this.position++;
    return token;
  }

  atEnd(): boolean {
    return this.peek().kind === TokenKind.End;
  }

  accept(text: string): boolean {
    if (this.peek().text !== text) return false;
    this.next();
    return true;
  }

  expect(text: string): void {
    if (!this.accept(text)) this.fail(`expected '${text}'`);
  }

  /** Takes the rest of the statement, as it is written. */
  rest(): string {
    const text = this.line.text.slice(this.peek().column);
    this.position = this.tokens.length - 1;
    return text;
  }

  /** Calls `item` for each member of a list that commas separate. */
  list(item: () => void): void {
    if (this.atEnd()) return;
    do item();
    while (this.accept(','));
  }

  parseString(): number[] {
    if (this.peek().kind !== TokenKind.String) this.fail('expected a string');
    return stringBytes(this.next().text);
  }

  parseName(): string {
    if (this.peek().kind === TokenKind.String) return new TextDecoder().decode(Uint8Array.from(this.parseString()));
    return this.peek().kind === TokenKind.Name ? this.next().text : this.fail('expected a name');
  }

  /** A string, or all the text up to a comma. */
  parseWord(): string {
    if (this.peek().kind === TokenKind.String) return this.parseName();
    const start = this.peek().column;
    while (!this.atEnd() && this.peek().text !== ',') this.next();
    return this.line.text.slice(start, this.peek().column).trim() || this.fail('expected a name');
  }

  parseConstant(): bigint {
    const token = this.peek();
    const expression = this.parseExpression();
    return expression.kind === 'number' ? expression.value : this.fail('expected a constant', token);
  }

  parseInRange(low: number, high: number): number {
    const token = this.peek();
    const value = this.parseConstant();
    return value >= low && value <= high ? Number(value) : this.fail(`expected a value from ${low} to ${high}`, token);
  }

  parseExpression(minimum = 1): Expression {
    let left = this.parsePrimary();
    for (;;) {
      const precedence = PRECEDENCE.get(this.peek().text) ?? 0;
      if (precedence < minimum) return left;
      left = this.combine(this.next().text, left, this.parseExpression(precedence + 1));
    }
  }

  parsePrimary(): Expression {
    if (++this.depth > MAX_EXPRESSION_DEPTH) this.refuse(`an expression nested more than ${MAX_EXPRESSION_DEPTH} deep`);
    const expression = this.parseOperand();
    this.depth--;
    return expression;
  }

  combine(operator: string, left: Expression, right: Expression): Expression {
    if (left.kind === 'number' && right.kind === 'number') return constant(fold(operator, left.value, right.value));
    if (
      operator === '-' &&
      left.kind === 'symbol' &&
      right.kind === 'symbol' &&
      left.modifier + right.modifier === ''
    ) {
      const [end, start] = [left.symbol as Label, right.symbol as Label];
      if (end.chunk !== undefined && end.chunk === start.chunk)
        return constant(end.offsetInChunk - start.offsetInChunk);
    }
    return { kind: 'binary', operator, left, right };
  }

  fail(message: string, token = this.peek()): never {
    throw locate(new InputError(message), this.line, token.column);
  }

  refuse(what: string, token = this.peek()): never {
    throw locate(new UnsupportedError(what), this.line, token.column);
  }

  /** As in Arm's `handler(target1)`. */
  private parenthesizedModifier(): string {
    if (this.peek().text !== '(' || this.peek(2).text !== ')' || !ARM_MODIFIER.test(this.peek(1).text)) return '';
    this.position += 3;
    return this.peek(-2).text.toLowerCase();
  }

  private parseOperand(): Expression {
    const { kind } = this.peek();
    if (kind === TokenKind.Number) return constant(this.next().value);
    if (kind === TokenKind.Name || kind === TokenKind.String) {
      const symbol =
        kind === TokenKind.Name ? this.unit.reference(this.parseName()) : this.unit.named(this.parseName());
      const modifier = this.accept('@') ? this.parseName().toLowerCase() : this.parenthesizedModifier();
      return symbol.value?.kind === 'number' && modifier === '' ? symbol.value : { kind: 'symbol', symbol, modifier };
    }
    if (this.accept('+')) return this.parsePrimary();
    if (this.accept('-')) return this.combine('-', constant(0), this.parsePrimary());
    if (this.accept('~')) return this.combine('^', constant(-1), this.parsePrimary());
    if (this.accept('!')) return this.combine('&', constant(1), this.combine('==', constant(0), this.parsePrimary()));
    if (!this.accept('(')) this.fail('expected an expression');
    const inner = this.parseExpression();
    this.expect(')');
    if (inner.kind !== 'symbol' || !this.accept('@')) return inner;
    return { ...inner, modifier: this.parseName().toLowerCase() };
  }
}
