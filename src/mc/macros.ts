/** Macros, repetition and conditions: what decides which statements the parser sees. */
import { InputError } from '../ir/errors.js';
import { locate, splitLines, type Line } from './lexer.js';
import { StatementReader } from './statement.js';
import type { Dialect } from './syntax.js';
import type { Unit } from './unit.js';

interface Macro {
  readonly parameters: { name: string; fallback: string; qualifier: string | undefined }[];
  readonly body: string;
}

const MAX_DEPTH = 100;
const MAX_EXPANDED_SIZE = 1 << 24;
const DIRECTIVE = /^(?:[\w.$]+\s*:\s*)*(\.\w+)/;
const NUMERIC_TESTS: Record<string, ((value: bigint) => boolean) | undefined> = {
  '.if': (value) => value !== 0n,
  '.elseif': (value) => value !== 0n,
  '.ifne': (value) => value !== 0n,
  '.ifeq': (value) => value === 0n,
  '.iflt': (value) => value < 0n,
  '.ifle': (value) => value <= 0n,
  '.ifgt': (value) => value > 0n,
  '.ifge': (value) => value >= 0n,
};

export class Expander {
  readonly macros = new Map<string, Macro>();
  /** The lines to come, with the next one last. */
  private pending: Line[] = [];
  /** The `.if` of each branch that is being assembled. */
  private readonly conditions: Line[] = [];
  private useCount = 0;
  private expandedSize = 0;

  constructor(
    private readonly unit: Unit,
    private readonly dialect: Dialect,
  ) {}

  start(text: string): void {
    this.pending = splitLines(text, this.dialect).reverse();
  }

  next(): Line | undefined {
    const line = this.pending.pop();
    if (!line && this.conditions.length > 0) throw locate(new InputError("this has no '.endif'"), this.conditions[0]);
    return line;
  }

  /** False if the statement is none of its business. */
  expand(statement: StatementReader): boolean {
    const token = statement.next();
    const name = token.text.toLowerCase();
    const macro = this.macros.get(token.text);
    if (macro !== undefined) this.use(macro, statement);
    else if (name === '.macro') this.define(statement);
    else if (name === '.purgem') this.macros.delete(statement.parseName());
    else if (/^\.(rept?|irpc?)$/.test(name)) this.repeat(name, statement);
    else if (name.startsWith('.if')) this.choose(name, statement);
    else if (/^\.(else|elseif|endif)$/.test(name)) {
      if (this.conditions.pop() === undefined) statement.fail(`'${name}' has no '.if'`, token);
      if (name !== '.endif') this.takeBlock(/^\.if/, '.endif');
    } else {
      statement.position--;
      return false;
    }
    return true;
  }

  /** Takes lines up to the matching `closer`, or to one of `stops` at the same level, which comes last. */
  private takeBlock(opener: RegExp, closer: string, stops: string[] = []): Line[] {
    const lines: Line[] = [];
    for (let depth = 0; ;) {
      const line = this.pending.pop();
      if (line === undefined) throw new InputError(`this has no '${closer}'`);
      lines.push(line);
      const name = DIRECTIVE.exec(line.text)?.[1].toLowerCase().replace('.endmacro', '.endm') ?? '';
      if (opener.test(name)) depth++;
      else if (name === closer ? depth-- === 0 : depth === 0 && stops.includes(name)) return lines;
    }
  }

  private takeBody(opener: RegExp, closer: string): string {
    const texts = this.takeBlock(opener, closer).map(({ text }) => text);
    // Labels before the closing directive belong to the body.
    return texts.join('\n').replace(/\.\w+$/, '');
  }

  private choose(name: string, statement: StatementReader): void {
    while (name !== '.else' && !this.test(name, statement)) {
      const lines = this.takeBlock(/^\.if/, '.endif', ['.else', '.elseif']);
      statement = new StatementReader(lines[lines.length - 1], this.unit);
      while (statement.peek(1).text === ':') statement.position += 2;
      name = statement.next().text.toLowerCase();
      if (name === '.endif') return;
    }
    if (!statement.atEnd()) statement.fail(`unexpected '${statement.peek().text}'`);
    this.conditions.push(statement.line);
  }

  private test(name: string, statement: StatementReader): boolean {
    const numeric = NUMERIC_TESTS[name];
    if (numeric !== undefined) return numeric(statement.parseConstant());
    if (/^\.if(n|not)?def$/.test(name)) {
      const { isDefined } = this.unit.reference(statement.parseName());
      // Another statement might define it, and those are assembled apart, in any order.
      if (!isDefined && this.unit.outer !== undefined)
        statement.refuse(`'${name}' of a name from outside the statement`);
      return isDefined === (name === '.ifdef');
    }
    if (name === '.ifb' || name === '.ifnb') return (statement.rest() === '') === (name === '.ifb');
    if (!/^\.if(n?c|eqs|nes)$/.test(name)) statement.refuse(`the directive '${name}'`);
    const [left, ...right] = statement.rest().split(',');
    return (left.trim() === right.join(',').trim()) === (name === '.ifc' || name === '.ifeqs');
  }

  private define(statement: StatementReader): void {
    const name = statement.parseName();
    if (this.macros.has(name)) statement.fail(`the macro '${name}' is already defined`);
    statement.accept(',');
    const parameters = splitArguments(statement.rest()).map(({ text }) => {
      const match = /^(\w+)(?::(req|vararg))?(?:\s*=\s*(.*))?$/.exec(text) ?? statement.fail(`bad parameter '${text}'`);
      return { name: match[1], qualifier: match[2], fallback: unquote(match[3] ?? '') };
    });
    this.macros.set(name, { parameters, body: this.takeBody(/^\.macro$/, '.endm') });
  }

  private use({ parameters, body }: Macro, statement: StatementReader): void {
    const values = new Map(parameters.map(({ name, fallback }) => [name, fallback]));
    const source = statement.rest();
    let position = 0;
    for (const { text, start } of splitArguments(source)) {
      const keyword = /^(\w+)\s*=(?!=)\s*(.*)/.exec(text);
      if (keyword !== null && values.has(keyword[1])) {
        values.set(keyword[1], unquote(keyword[2]));
        continue;
      }
      const { name, qualifier } = parameters[position++] ?? statement.fail('too many arguments for the macro');
      if (text !== '') values.set(name, qualifier === 'vararg' ? source.slice(start) : unquote(text));
      if (qualifier === 'vararg') break;
    }
    for (const { name, qualifier } of parameters) {
      if (qualifier === 'req' && values.get(name) === '') statement.fail(`the macro needs a value for '${name}'`);
    }
    this.insert(substitute(body, values.set('@', String(this.useCount++))), statement);
  }

  private repeat(name: string, statement: StatementReader): void {
    const body = `${this.takeBody(/^\.(rept?|irpc?)$/, '.endr')}\n`;
    if (name.startsWith('.rep')) {
      const count = statement.parseInRange(0, Math.floor(MAX_EXPANDED_SIZE / body.length));
      return this.insert(body.repeat(count), statement);
    }
    const parameter = statement.parseName();
    statement.accept(',');
    const source = statement.rest();
    const values = name === '.irpc' ? [...unquote(source)] : splitArguments(source).map(({ text }) => unquote(text));
    const copies = (values.length > 0 ? values : ['']).map((value) => substitute(body, new Map([[parameter, value]])));
    this.insert(copies.join(''), statement);
  }

  private insert(text: string, statement: StatementReader): void {
    if (statement.line.depth >= MAX_DEPTH) statement.refuse(`a macro nested more than ${MAX_DEPTH} deep`);
    this.expandedSize += text.length + 1;
    if (this.expandedSize > MAX_EXPANDED_SIZE) statement.refuse('an expansion of more than 16 MiB');
    for (const line of splitLines(text, this.dialect, statement.line).reverse()) this.pending.push(line);
  }
}

function substitute(body: string, values: Map<string, string>): string {
  return body.replace(/\\(\w+|@|\(\))/g, (text, name: string) => (name === '()' ? '' : (values.get(name) ?? text)));
}

function unquote(text: string): string {
  return text.replace(/^"(.*)"$/, '$1');
}

/** Commas separate arguments, and so do spaces that touch no operator, outside parentheses and strings. */
function splitArguments(source: string): { text: string; start: number }[] {
  const list: { text: string; start: number }[] = [];
  let start = 0;
  let depth = 0;
  const separators = /"(?:[^"\\]|\\.)*"|[()]|\s*,\s*|(?<![-+*/|&^<>=\s])\s+(?![-+*/|&^<>=\s])/g;
  for (const { 0: text, index } of source.matchAll(separators)) {
    if (text === '(' || text === ')') depth += text === '(' ? 1 : -1;
    else if (depth === 0 && text[0] !== '"') {
      list.push({ text: source.slice(start, index), start });
      start = index + text.length;
    }
  }
  return source === '' ? list : [...list, { text: source.slice(start), start }];
}
