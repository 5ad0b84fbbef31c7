/** The directives that make bytes: numbers, strings, fills and alignment. */
import { addressOf, fits, littleEndian } from './expressions.js';
import type { StatementReader } from './statement.js';
import { TokenKind, type Dialect } from './syntax.js';
import type { Unit } from './unit.js';

// prettier-ignore
const INTEGER_SIZES: Record<string, number | undefined> = {
  '.byte': 1, '.short': 2, '.hword': 2, '.value': 2, '.2byte': 2,
  '.long': 4, '.int': 4, '.4byte': 4, '.quad': 8, '.xword': 8, '.dword': 8, '.8byte': 8, '.octa': 16,
};
const OTHER_DATA = /^\.(asci[iz]|string|float|single|double|[us]leb128|zero|skip|space|fill)$/;
export const MAX_ALIGNMENT_LOG2 = 30;

/** False if the directive is of another kind. */
export function parseDataDirective(name: string, statement: StatementReader, unit: Unit, dialect: Dialect): boolean {
  const { section } = unit;
  const { line } = statement;
  const append = (bytes: ArrayLike<number>): void => section.append({ bytes, fixups: [] }, line);
  const size = name === '.word' ? dialect.wordSize : INTEGER_SIZES[name];
  if (size !== undefined || OTHER_DATA.test(name)) section.switchTo('data');
  if (size !== undefined) {
    statement.list(() => parseInteger(size, statement, unit));
    return true;
  }
  switch (name) {
    case '.ascii':
    case '.asciz':
    case '.string':
      statement.list(() => {
        do append(statement.parseString());
        while (name === '.ascii' && statement.peek().kind === TokenKind.String);
        if (name !== '.ascii') append([0]);
      });
      return true;
    case '.float':
    case '.single':
    case '.double':
      statement.list(() => {
        const value = parseFloatingPoint(statement);
        append(new Uint8Array((name === '.double' ? Float64Array.of(value) : Float32Array.of(value)).buffer));
      });
      return true;
    case '.uleb128':
    case '.sleb128':
      statement.list(() =>
        section.endChunk({ kind: 'leb128', value: statement.parseExpression(), isSigned: name === '.sleb128', line }),
      );
      return true;
    case '.zero':
    case '.skip':
    case '.space':
    case '.org': {
      let count = statement.parseExpression();
      if (name === '.org') {
        const from = addressOf(unit.here());
        if (count.kind === 'number') count = statement.combine('+', addressOf(section.start()), count);
        count = statement.combine('-', count, from);
      }
      section.endChunk({ kind: 'fill', count, pattern: [statement.accept(',') ? parseByte(statement) : 0], line });
      return true;
    }
    case '.fill': {
      const count = statement.parseExpression();
      const width = statement.accept(',') ? statement.parseInRange(0, 8) : 1;
      const value = statement.accept(',') ? BigInt.asUintN(32, statement.parseConstant()) : 0n;
      section.endChunk({ kind: 'fill', count, pattern: littleEndian(value, width), line });
      return true;
    }
    case '.align':
    case '.balign':
    case '.p2align': {
      const isPower = name === '.p2align' || (name === '.align' && dialect.alignsByPowers);
      const log2 = isPower ? statement.parseInRange(0, MAX_ALIGNMENT_LOG2) : parseAlignmentLog2(statement);
      const fill = statement.accept(',') && statement.peek().text !== ',' ? parseByte(statement) : undefined;
      const limit = statement.accept(',') ? statement.parseInRange(0, 2 ** 31) : 0;
      section.align(log2, line, fill, limit || Infinity);
      return true;
    }
    default:
      return false;
  }
}

export function parseAlignmentLog2(statement: StatementReader): number {
  const token = statement.peek();
  const log2 = Math.log2(statement.parseInRange(0, 2 ** MAX_ALIGNMENT_LOG2) || 1);
  return Number.isInteger(log2) ? log2 : statement.fail('an alignment must be a power of two', token);
}

export function parseByte(statement: StatementReader): number {
  return statement.parseInRange(-128, 255) & 0xff;
}

function parseInteger(size: number, statement: StatementReader, { section }: Unit): void {
  const token = statement.peek();
  const value = statement.parseExpression();
  const isKnown = value.kind === 'number';
  if (isKnown && !fits(value.value, size, false))
    statement.fail(`the value ${value.value} does not fit its field`, token);
  const fixups = isKnown ? [] : [{ offset: 0, size, value, isRelative: false, addend: 0, kind: 0 }];
  section.append({ bytes: littleEndian(isKnown ? value.value : 0n, size), fixups }, statement.line);
}

function parseFloatingPoint(statement: StatementReader): number {
  const token = statement.peek();
  const text = statement.parseWord().replace(/inf(inity)?$/i, 'Infinity');
  if (/^nan$/i.test(text)) return NaN;
  return Number.isNaN(Number(text)) ? statement.fail('expected a decimal number', token) : Number(text);
}
