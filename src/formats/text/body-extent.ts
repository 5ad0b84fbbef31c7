/** Finds where function bodies end, without parsing them. */
import { Char } from './lexer.js';
import { Token } from './tokens.js';

export const NOT_FOUND = -1;

/**
 * The first `}` after `open` that starts a line, which is where LLVM's printer ends a body. `searchable` is the
 * caller's own array, since a Node `Buffer` searches several times faster than a plain one.
 */
export function guessBodyEnd(searchable: Uint8Array, bytes: Uint8Array, open: number): number {
  let position = open;
  do position = searchable.indexOf(Token.CloseBrace, position + 1);
  while (position !== NOT_FOUND && bytes[position - 1] !== Char.Newline);
  return position;
}

/** The `}` that matches the `{` at `open`, outside strings and comments. */
export function findBodyEnd(bytes: Uint8Array, open: number): number {
  let depth = 0;
  for (let position = open; position < bytes.length; position++) {
    const byte = bytes[position];
    if (byte === Token.OpenBrace) depth++;
    else if (byte === Token.CloseBrace) {
      if (--depth === 0) return position;
    } else if (byte === Char.Semicolon || byte === Char.Quote || byte === Char.Slash) {
      position = endOfOpaqueText(bytes, position);
      if (position === NOT_FOUND) break;
    }
  }
  return NOT_FOUND;
}

/** The last byte of the string or comment that starts at `start`. */
function endOfOpaqueText(bytes: Uint8Array, start: number): number {
  if (bytes[start] !== Char.Slash)
    return bytes.indexOf(bytes[start] === Char.Quote ? Char.Quote : Char.Newline, start + 1);
  if (bytes[start + 1] !== Char.Star) return start;
  let position = start + 2;
  do position = bytes.indexOf(Char.Slash, position + 1);
  while (position !== NOT_FOUND && bytes[position - 1] !== Char.Star);
  return position;
}
