/** Parses the subset of GNU ld's scripts that firmware uses, and refuses the rest by name. */
import { fail } from '../errors.js';
import { parseExpression } from './expression-parser.js';
import { parseInputDescription } from './input-parser.js';
import { NAME, Scanner, SYMBOL, WORD } from './scanner.js';
import type { Assertion, Assignment, Expression, Fill, OutputDescription, Script, SectionItem } from './syntax.js';

/** For the commands that take effect as they are read. */
export interface ScriptHost {
  /** Calls `parse` on the text of the script with that name. */
  include(name: string, place: string, parse: (scanner: Scanner) => void): void;
  addInput(name: string, place: string): void;
  addSearchFolder(path: string): void;
}

const ASSIGNMENT_START = /(?:[A-Za-z_.$][\w.$]*|"[^"]*")(?:\s|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:[-+*/&|^]|<<|>>)?=(?!=)/y;
const SECTION_TYPE = /\(\s*(?:NOLOAD|COPY|INFO|DSECT|OVERLAY|READONLY)?\s*\)/y;
const DATA_SIZES: Record<string, number> = { BYTE: 1, SHORT: 2, LONG: 4, QUAD: 8, SQUAD: 8 };

export class ScriptParser {
  constructor(
    private readonly scanner: Scanner,
    private readonly script: Script,
    private readonly host: ScriptHost,
  ) {}

  parseFile(): void {
    this.repeat(false, (parser) => parser.parseCommand());
  }

  /** The operand of `--defsym`. */
  parseDefinition(): void {
    this.script.statements.push(this.parseAssignment());
    if (!this.scanner.isAtEnd) this.scanner.expected('the end of the definition');
  }

  /** Parses the items of a block or of a whole file. `INCLUDE` may stand for any number of them. */
  private repeat(isBlock: boolean, parseItem: (parser: ScriptParser) => void): void {
    const { scanner, script, host } = this;
    if (isBlock) scanner.expect('{');
    while (!(isBlock ? scanner.take('}') : scanner.isAtEnd)) {
      const { place } = scanner;
      if (scanner.isAtEnd) scanner.expected("'}'");
      if (scanner.take(/[;,]/y)) continue;
      if (!scanner.take('INCLUDE')) parseItem(this);
      else {
        const name = scanner.name(WORD, "a file's name");
        host.include(name, place, (inner) => new ScriptParser(inner, script, host).repeat(false, parseItem));
      }
    }
  }

  private parseCommand(): void {
    const { scanner, script, host } = this;
    if (this.takeStatement(script.statements)) return;
    const { place } = scanner;
    const command = scanner.take(SYMBOL) ?? scanner.expected('a command');
    switch (command) {
      case 'MEMORY':
        return this.repeat(true, (parser) => parser.parseRegion());
      case 'SECTIONS':
        script.hasSections = true;
        return this.repeat(true, (parser) => parser.takeStatement(script.statements) || parser.parseOutput());
      case 'INPUT':
      case 'GROUP':
        return scanner.list("a file's name").forEach((name) => host.addInput(name, place));
      case 'SEARCH_DIR':
        return scanner.list("a folder's name").forEach((name) => host.addSearchFolder(name));
      case 'EXTERN':
        return void script.externalNames.push(...scanner.list('a symbol'));
      case 'OUTPUT_FORMAT':
      case 'OUTPUT_ARCH':
        // Of three formats, the last is for little-endian output.
        return void script.targetNames.push({ name: scanner.list('a name').at(-1) ?? '', place });
      case 'REGION_ALIAS': {
        const names = scanner.list("a region's name");
        if (names.length !== 2) fail("'REGION_ALIAS' takes an alias and a region", place);
        return void script.aliases.push({ alias: names[0], name: names[1], place });
      }
      default:
        if (!/^[A-Z_]+$/.test(command)) scanner.expected(`'=' after '${command}'`);
        fail(`the command '${command}' is not supported`, place);
    }
  }

  /** Takes what may stand anywhere, if that comes next. */
  private takeStatement(statements: { push(statement: Assignment | Assertion): void }): boolean {
    const { scanner } = this;
    const { place } = scanner;
    if (scanner.peek(ASSIGNMENT_START)) {
      statements.push(this.parseAssignment());
      if (!scanner.take(/[;,]/y)) scanner.expected("';'");
      return true;
    }
    const keyword = scanner.take(/(?:ENTRY|ASSERT|PROVIDE_HIDDEN|PROVIDE|HIDDEN)\b/y);
    if (keyword === undefined) return false;
    scanner.expect('(');
    if (keyword === 'ENTRY') this.script.entry = scanner.name(WORD, 'a symbol');
    else if (keyword === 'ASSERT') {
      const condition = parseExpression(scanner);
      scanner.expect(',');
      statements.push({ kind: 'assertion', condition, message: scanner.name(WORD, 'a message'), place });
    } else {
      const assignment = this.parseAssignment();
      if (assignment.name === '.') fail(`'${keyword}' needs a symbol`, place);
      statements.push({ ...assignment, isProvided: keyword !== 'HIDDEN', isHidden: keyword !== 'PROVIDE' });
    }
    scanner.expect(')');
    return true;
  }

  private parseAssignment(): Assignment {
    const { scanner } = this;
    const { place } = scanner;
    const name = scanner.name(SYMBOL, 'a symbol');
    const operator = (scanner.take(/(?:[-+*/&|^]|<<|>>)?=/y) ?? scanner.expected("'='")).slice(0, -1);
    let value = parseExpression(scanner);
    if (operator !== '')
      value = { kind: 'operation', operator, operands: [{ kind: 'symbol', name, place }, value], place };
    return { kind: 'assignment', name, value, place };
  }

  private parseRegion(): void {
    const { scanner, script } = this;
    if (this.takeStatement(script.statements)) return;
    const { place } = scanner;
    const name = scanner.name(NAME, "a region's name");
    if (script.regions.has(name)) fail(`the region '${name}' is already defined`, place);
    const readAttributes = () => scanner.take(/[rwxail!\s]+/iy) ?? scanner.expected("attributes such as 'rx'");
    const attributes = scanner.peek('(') ? scanner.parenthesized(readAttributes).toLowerCase() : '';
    scanner.expect(':');
    const field = (spelling: RegExp, what: string) => {
      if (!scanner.take(spelling)) scanner.expected(what);
      scanner.expect('=');
      return parseExpression(scanner);
    };
    const origin = field(/(?:ORIGIN|org|o)\b/y, "'ORIGIN'");
    scanner.take(',');
    script.regions.set(name, { name, attributes, origin, length: field(/(?:LENGTH|len|l)\b/y, "'LENGTH'"), place });
  }

  private parseOutput(): void {
    const { scanner } = this;
    const { place } = scanner;
    this.refuse(/OVERLAY\b/y);
    const name = scanner.name(NAME, "a section's name or '}'");
    const output: OutputDescription = { kind: 'output', name, items: [], place };
    if (!scanner.peek(':') && !scanner.peek(SECTION_TYPE)) {
      if (scanner.peek(/\(\s*(?:READONLY\s*\(\s*)?TYPE\b/y)) fail("'TYPE' is not supported", scanner.place);
      if (scanner.peek('{')) scanner.expected("':'");
      output.address = parseExpression(scanner);
    }
    const type = scanner.take(SECTION_TYPE)?.replace(/\W/g, '');
    if (type) output.type = type === 'NOLOAD' || type === 'READONLY' ? type : 'COPY';
    scanner.expect(':');
    for (;;) {
      if (scanner.take('AT')) output.loadAddress = this.parseOperand();
      else if (scanner.take('ALIGN')) output.alignment = this.parseOperand();
      else if (scanner.take('SUBALIGN')) output.inputAlignment = this.parseOperand();
      // Load addresses are always aligned as the input asks.
      else if (!scanner.take('ALIGN_WITH_INPUT')) break;
    }
    this.refuse(/ONLY_IF_R[OW]\b/y);
    this.repeat(true, (parser) => parser.parseItem(output.items));
    if (scanner.take('>')) output.region = scanner.name(NAME, "a region's name");
    if (scanner.take(/AT\s*>/y)) output.loadRegion = scanner.name(NAME, "a region's name");
    if (output.loadRegion !== undefined && output.loadAddress) fail(`'${name}' has both 'AT' and 'AT>'`, place);
    if (scanner.peek(':')) fail("placing a section in a segment of 'PHDRS' is not supported", scanner.place);
    if (scanner.take('=')) output.fill = this.parseFill();
    this.script.statements.push(output);
  }

  private parseItem(items: SectionItem[]): void {
    const { scanner } = this;
    if (this.takeStatement(items)) return;
    // It means nothing for ELF.
    if (scanner.take(/CONSTRUCTORS\b|SORT\s*\(\s*CONSTRUCTORS\s*\)/y)) return;
    this.refuse(/(?:CREATE_OBJECT_SYMBOLS|ASCIZ|LINKER_VERSION)\b/y);
    const keyword = scanner.take(/(?:BYTE|SHORT|LONG|S?QUAD|FILL)(?=\s*\()/y);
    if (keyword === undefined) items.push(parseInputDescription(scanner));
    else if (keyword === 'FILL') items.push(scanner.parenthesized(() => this.parseFill()));
    else items.push({ kind: 'data', size: DATA_SIZES[keyword], value: this.parseOperand() });
  }

  /** A plain hexadecimal number is as long as it is written. */
  private parseFill(): Fill {
    const digits = this.scanner.peek(/0x[\da-f]+\b/iy);
    const value = parseExpression(this.scanner);
    return { kind: 'fill', value, size: digits && value.kind === 'number' ? (digits.length - 1) >> 1 : 4 };
  }

  private parseOperand(): Expression {
    return this.scanner.parenthesized(() => parseExpression(this.scanner));
  }

  private refuse(keywords: RegExp): void {
    const keyword = this.scanner.peek(keywords);
    if (keyword !== undefined) fail(`'${keyword}' is not supported`, this.scanner.place);
  }
}
