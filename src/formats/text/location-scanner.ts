/**
 * Four in five nodes of a file with debug information are locations, all written alike. This reads that one spelling
 * straight from the bytes, and leaves any other, and every error, to the general parser.
 */
import { NO_METADATA } from '../../ir/ids.js';
import { Char, isDigit } from './lexer.js';
import type { Parser } from './parser.js';
import { Token } from './tokens.js';

const NO_MATCH = -1;
const MAX_DIGITS = 9;
const MAX_COLUMN = 0xffff;
/** Those after `LocationField.InlinedAt`. They all default to zero. */
const RARE_FIELD_COUNT = 3;

/** At `!DILocation`. Pushes the payload and returns true, or else changes nothing. */
export function scanLocation(parser: Parser): boolean {
  const { stack, numberedMetadata, position } = parser;
  const line = scanField(parser, '(line: ');
  const column = Math.max(0, scanField(parser, ', column: '));
  const scopeNumber = scanField(parser, ', scope: !');
  const inlinedAtNumber = scanField(parser, ', inlinedAt: !');
  const scope = scopeNumber === NO_MATCH ? NO_METADATA : numberedMetadata.get(scopeNumber);
  const inlinedAt = inlinedAtNumber === NO_MATCH ? NO_METADATA : numberedMetadata.get(inlinedAtNumber);
  const knowsNodes = scope !== NO_METADATA && (inlinedAt !== NO_METADATA || inlinedAtNumber === NO_MATCH);
  if (
    line === NO_MATCH ||
    column > MAX_COLUMN ||
    !knowsNodes ||
    parser.bytes[parser.position] !== Token.CloseParenthesis
  ) {
    parser.position = position;
    return false;
  }
  stack.push(line);
  stack.push(column);
  stack.push(scope);
  stack.push(inlinedAt);
  for (let index = 0; index < RARE_FIELD_COUNT; index++) stack.push(0);
  parser.seek(parser.position + 1);
  return true;
}

/** Moves past `prefix` and the number after it, if both are there. The source's last newline stops every scan. */
function scanField(parser: Parser, prefix: string): number {
  const bytes = parser.bytes;
  let position = parser.position;
  for (let index = 0; index < prefix.length; index++)
    if (bytes[position++] !== prefix.charCodeAt(index)) return NO_MATCH;
  const start = position;
  let value = 0;
  for (; isDigit(bytes[position]); position++) value = (Math.imul(value, 10) + bytes[position] - Char.Zero) | 0;
  if (position === start || position - start > MAX_DIGITS) return NO_MATCH;
  parser.position = position;
  return value;
}
