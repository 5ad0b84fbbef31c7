/** Reads the operands of a statement as those of one form after another, building the word as it goes. */
import { TokenKind, type Expression, type Fixup, type Statement, type Token } from '../syntax.js';
import { solve, type TableForm, type TableOperand } from './forms.js';

const DECIMAL = /^[-+]?\d+\.?\d*(e[-+]?\d+)?$/i;
export const OUT_OF_RANGE = 'this value is out of range';

export abstract class TableMatcher<Operand extends TableOperand> {
  word = 0;
  fixups: Fixup[] = [];
  /** Of the form that got furthest. */
  mismatch: { progress: number; token: Token; problem: string };
  /** The bits of `word` that have their values. */
  protected known = 0;
  /** The operand whose value is not known yet. */
  protected reference: { operand: Operand; modifier: string; value: Expression; token: Token } | undefined;
  private readonly start: number;
  /** The first token of the piece that is being matched. */
  protected token: Token;

  constructor(protected readonly statement: Statement) {
    this.start = statement.position;
    this.token = statement.peek();
    this.mismatch = { progress: -1, token: this.token, problem: '' };
  }

  matches(form: TableForm<Operand>): boolean {
    const { statement } = this;
    statement.position = this.start;
    this.word = form.word;
    this.known = form.mask;
    this.reference = undefined;
    this.fixups = [];
    for (const piece of form.pieces) {
      if (piece === ' ') continue;
      const { position } = statement;
      this.token = statement.peek();
      if (typeof piece === 'string' ? this.plainName(statement.next().text) === piece : this.operand(piece)) continue;
      statement.position = position;
      return this.reject(this.token.kind === TokenKind.End ? 'too few operands' : 'invalid operand');
    }
    this.token = statement.peek();
    if (!statement.atEnd()) return this.reject('invalid operand');
    this.token = statement.peek(this.start - statement.position);
    const isValid = form.derived.every(({ field, value }) => this.set(field, value(this.word)));
    if (!isValid || !form.isValid(this.word)) return this.reject('these operands are out of range or in conflict');
    return this.finish(form);
  }

  /** How the table spells a word. */
  protected plainName(text: string): string {
    return text.toLowerCase();
  }

  protected reject(problem: string): false {
    const progress = this.statement.position;
    if (progress > this.mismatch.progress) this.mismatch = { progress, token: this.token, problem };
    return false;
  }

  protected set(operand: TableOperand, value: number | undefined): boolean {
    const word = value === undefined ? undefined : solve(operand, value, this.word, operand.bits & ~this.known);
    if (word === undefined) return false;
    this.word = word;
    this.known |= operand.bits;
    return true;
  }

  /** The lexer knows only integers, so this joins the tokens that it made. */
  protected float(use: (value: number) => boolean): boolean {
    const { statement } = this;
    statement.accept('#');
    let text = '';
    while (!statement.atEnd() && statement.peek().text !== ',') text += statement.next().text;
    return DECIMAL.test(text) && (use(Number(text)) || this.reject(OUT_OF_RANGE));
  }

  /** Takes the tokens of one operand, and sets its bits. */
  protected abstract operand(operand: Operand): boolean;

  /** Deals with `reference`, once all else has matched. */
  protected abstract finish(form: TableForm<Operand>): boolean;
}
