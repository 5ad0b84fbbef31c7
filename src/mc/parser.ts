/** Reads GNU assembly a statement at a time: labels, assignments, and the choice of who handles the rest. */
import { UnsupportedError } from '../ir/errors.js';
import type { AssembledSection } from '../object/assembled.js';
import { parseDataDirective } from './data-directives.js';
import { FrameDirectives } from './frame-directives.js';
import { locate, type Line } from './lexer.js';
import { LiteralPools } from './literal-pools.js';
import { Expander } from './macros.js';
import type { AssemblyContext } from './output.js';
import { SectionDirectives } from './section-directives.js';
import { StatementReader } from './statement.js';
import { parseSymbolDirective } from './symbol-directives.js';
import { TokenKind, type Encoding, type Expression, type InstructionSink } from './syntax.js';
import { Unit, type Section } from './unit.js';

/** Directives that change neither code nor data, and that an assembler may pass over. */
const HINTS = /^\.(file|ident|addrsig|addrsig_sym|code64)$/;

export class Parser implements InstructionSink {
  readonly unit: Unit;
  isIntel = false;
  /** Hears of each statement that is left after expansion, with the instructions that it made. */
  listener: ((text: string, encodings: Encoding[]) => void) | undefined;
  private readonly expander: Expander;
  private readonly sections: SectionDirectives;
  private readonly frames: FrameDirectives;
  private readonly pools: LiteralPools;
  private line!: Line;
  private encodings: Encoding[] = [];

  constructor(
    private readonly context: AssemblyContext,
    first: AssembledSection,
  ) {
    this.unit = new Unit(first);
    this.expander = new Expander(this.unit, context.syntax.dialect);
    this.sections = new SectionDirectives(this.unit);
    this.frames = new FrameDirectives(this.unit, context);
    this.pools = new LiteralPools(this.unit);
  }

  /** Takes over the macros and constants of another text. */
  inherit(other: Parser): void {
    for (const [name, macro] of other.expander.macros) this.expander.macros.set(name, macro);
    this.unit.outer = other.unit;
  }

  parse(text: string): void {
    const { expander } = this;
    expander.start(text);
    for (let line = expander.next(); line !== undefined; line = expander.next()) {
      try {
        this.line = line;
        this.parseStatement(new StatementReader(line, this.unit));
      } catch (error) {
        throw locate(error, line);
      }
    }
    this.frames.finish();
    this.context.syntax.finishText?.(this);
    // The section of inline assembly has no name, and its function goes on after the text.
    const homeless = this.unit.first.header.name === '' ? this.pools.firstWaiting(this.unit.first) : undefined;
    if (homeless) throw locate(new UnsupportedError("within a function, a literal pool without '.ltorg'"), homeless);
    for (const section of this.unit.sections.values()) this.pools.flush(section);
  }

  literal(value: Expression, size: number): Expression {
    return this.pools.add(value, size, this.line);
  }

  emit(encoding: Encoding, relaxed?: Encoding): void {
    const { line } = this;
    const section = this.beginInstruction(encoding);
    if (relaxed === undefined) section.append(encoding, line);
    else section.endChunk({ kind: 'branch', encoding, relaxed, line });
  }

  emitWidenable(sizes: readonly number[], encode: (size: number) => Encoding): void {
    this.beginInstruction(encode(sizes[0])).endChunk({ kind: 'widenable', sizes, encode, line: this.line });
  }

  private beginInstruction(encoding: Encoding): Section {
    this.encodings.push(encoding);
    const { section } = this.unit;
    section.switchTo('instructions');
    const countsFromWord = encoding.fixups.some(({ bitField }) => bitField?.countsFromWord);
    section.alignmentLog2 = Math.max(
      section.alignmentLog2,
      countsFromWord ? 2 : (this.context.syntax.dialect.codeAlignmentLog2 ?? 0),
    );
    return section;
  }

  private parseStatement(statement: StatementReader): void {
    const { unit, line } = this;
    while (statement.peek(1).text === ':' && statement.peek().kind !== TokenKind.Punctuation) {
      this.listener?.(`${statement.peek().text}:`, []);
      if (statement.peek().kind === TokenKind.Number) unit.defineNumbered(String(statement.next().value));
      else unit.defineNamed(statement.parseName(), line);
      statement.next();
    }
    if (statement.atEnd()) return;
    const first = statement.peek();
    this.encodings = [];
    if (statement.peek(1).text === '=') {
      const name = statement.parseName();
      if (name === '.') statement.refuse("assigning to '.'", first);
      statement.next();
      unit.assign(name, statement.parseExpression(), line);
    } else if (this.expander.expand(statement)) return;
    else if (first.text.startsWith('.')) {
      if (!this.parseDirective(statement.next().text.toLowerCase(), statement)) {
        statement.refuse(`the directive '${first.text}'`, first);
      }
    } else this.context.syntax.parseInstruction(statement, this);
    if (!statement.atEnd()) statement.fail(`unexpected '${statement.peek().text}'`);
    this.listener?.(`\t${line.text.slice(first.column)}`, this.encodings);
  }

  private parseDirective(name: string, statement: StatementReader): boolean {
    const { syntax } = this.context;
    if (name === '.intel_syntax' || name === '.att_syntax') {
      this.isIntel = name === '.intel_syntax';
      statement.accept(this.isIntel ? 'noprefix' : 'prefix');
    } else if (HINTS.test(name)) statement.rest();
    else if (name === '.ltorg' || name === '.pool') this.pools.flush(this.unit.section);
    else if (name === '.error' || name === '.err') statement.fail(statement.atEnd() ? name : statement.parseName());
    else if (name.startsWith('.cfi_')) return this.frames.parse(name, statement);
    else {
      return (
        parseDataDirective(name, statement, this.unit, syntax.dialect) ||
        parseSymbolDirective(name, statement, this.unit) ||
        this.sections.parse(name, statement) ||
        (syntax.parseDirective?.(name, statement, this) ?? false)
      );
    }
    return true;
  }
}
