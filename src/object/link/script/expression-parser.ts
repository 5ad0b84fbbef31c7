import { fail } from '../errors.js';
import { NAME, SYMBOL, type Scanner } from './scanner.js';
import type { Expression } from './syntax.js';

/** As in C, from the loosest. */
const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< <= > >=', '<< >>', '+ -', '* / %'].map((row) => row.split(' '));
/** The slash of `/DISCARD/` may follow a fill pattern, but divides nothing. */
const BINARY = /\|\||&&|[=!<>]=|<<|>>|(?!\/DISCARD\/)[-+*/%&|^<>]/y;

const QUERIES = ['ADDR', 'LOADADDR', 'SIZEOF', 'ALIGNOF', 'ORIGIN', 'LENGTH', 'DEFINED', 'CONSTANT'];
const OPERAND_COUNTS = new Map([
  ['ALIGN', [1, 2]],
  ['ABSOLUTE', [1]],
  ['LOG2CEIL', [1]],
  ['MAX', [2]],
  ['MIN', [2]],
]);

/** Parsing and evaluation recurse. */
const MAXIMUM_DEPTH = 500;

export function parseExpression(scanner: Scanner, depth = 0): Expression {
  const condition = parseBinary(scanner, 0, depth);
  const { place } = scanner;
  if (!scanner.take('?')) return condition;
  const ifTrue = parseExpression(scanner, depth + 1);
  scanner.expect(':');
  return {
    kind: 'operation',
    operator: '?',
    operands: [condition, ifTrue, parseExpression(scanner, depth + 1)],
    place,
  };
}

function parseBinary(scanner: Scanner, leastLevel: number, depth: number): Expression {
  let left = parseOperand(scanner, depth);
  for (;;) {
    const { place } = scanner;
    const operator = scanner.peek(BINARY) ?? '';
    const level = LEVELS.findIndex((operators) => operators.includes(operator));
    if (level < leastLevel) return left;
    scanner.expect(operator);
    left = { kind: 'operation', operator, operands: [left, parseBinary(scanner, level + 1, ++depth)], place };
  }
}

function parseOperand(scanner: Scanner, depth: number): Expression {
  const { place } = scanner;
  if (depth > MAXIMUM_DEPTH) fail('the expression is nested too deeply', place);
  if (scanner.peek('(')) return scanner.parenthesized(() => parseExpression(scanner, depth + 1));
  const sign = scanner.take(/[-+~!]/y);
  if (sign) return { kind: 'operation', operator: `unary${sign}`, operands: [parseOperand(scanner, depth + 1)], place };
  const digits = scanner.take(/\d\w*/y);
  if (digits) return { kind: 'number', value: parseNumber(digits) ?? fail(`'${digits}' is not a number`, place) };

  const isCall = scanner.peek(/[A-Z][A-Z\d_]*\s*\((?!\s*(NOLOAD|COPY|INFO|DSECT|OVERLAY|READONLY)?\s*\))/y);
  const name = scanner.name(SYMBOL, 'an expression');
  if (name === 'SIZEOF_HEADERS') fail("'SIZEOF_HEADERS' is not supported", place);
  if (!isCall) return { kind: 'symbol', name, place };
  if (QUERIES.includes(name))
    return { kind: 'query', query: name, name: scanner.parenthesized(() => scanner.name(NAME, 'a name')), place };
  const counts = OPERAND_COUNTS.get(name) ?? fail(`the function '${name}' is not supported`, place);
  const operands: Expression[] = [];
  scanner.parenthesized(() => {
    do operands.push(parseExpression(scanner, depth + 1));
    while (scanner.take(','));
  });
  if (!counts.includes(operands.length)) fail(`'${name}' takes ${counts.join(' or ')} operands`, place);
  return { kind: 'operation', operator: name, operands, place };
}

export function parseNumber(text: string): bigint | undefined {
  if (/^\d[\da-f]*h$/i.test(text)) return BigInt(`0x${text.slice(0, -1)}`);
  const match = /^(?:0([0-7]+)|(0x[\da-f]+|0|[1-9]\d*))([km]?)$/i.exec(text);
  if (match === null) return undefined;
  return BigInt(match[2] ?? `0o${match[1]}`) << BigInt(10 * ['', 'k', 'm'].indexOf(match[3].toLowerCase()));
}
