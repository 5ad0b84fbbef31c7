/** Prefixes, whether written as words or implied by an address. */
import type { Statement } from '../../../mc/syntax.js';
import { Modifier } from '../encoder.js';
import type { Memory } from './operands.js';

export interface Prefixes {
  /** Those that go before whatever the encoder writes. */
  readonly bytes: number[];
  modifiers: number;
}

// prettier-ignore
const BYTES = new Map([
  ['es', 0x26], ['cs', 0x2e], ['ss', 0x36], ['ds', 0x3e], ['fs', 0x64], ['gs', 0x65], ['notrack', 0x3e],
  ['data16', 0x66], ['addr32', 0x67], ['rex64', 0x48], ['lock', 0xf0], ['xacquire', 0xf2], ['xrelease', 0xf3],
  ['rep', 0xf3], ['repe', 0xf3], ['repz', 0xf3], ['repne', 0xf2], ['repnz', 0xf2], ['bnd', 0xf2],
]);

/** A prefix may be a statement by itself, so nothing need follow. */
export function parsePrefixes(statement: Statement): Prefixes {
  const prefixes: Prefixes = { bytes: [], modifiers: Modifier.None };
  for (;;) {
    if (statement.accept('{')) {
      if (!statement.accept('disp32')) statement.refuse(`the pseudo-prefix '{${statement.peek().text}}'`);
      statement.expect('}');
      prefixes.modifiers |= Modifier.WideDisplacement;
      continue;
    }
    const word = statement.peek().text.toLowerCase();
    const byte = BYTES.get(word);
    if (byte === undefined) return prefixes;
    statement.next();
    // Any prefix that the instruction brings would cancel it.
    if (word === 'rex64' && !statement.atEnd() && !/^callq?$/i.test(statement.peek().text))
      statement.refuse("'rex64' on an instruction other than a call");
    const modifier = statement.atEnd() ? Modifier.None : modifierFor(word);
    if (modifier === Modifier.None) prefixes.bytes.push(byte);
    prefixes.modifiers |= modifier;
  }
}

/** The encoder knows where these belong among the other prefixes. */
function modifierFor(word: string): Modifier {
  if (word === 'lock') return Modifier.Lock;
  if (word.startsWith('repn')) return Modifier.Repne;
  return word.startsWith('rep') ? Modifier.Rep : Modifier.None;
}

export function applyAddressPrefixes(prefixes: Prefixes, { segment, base, index }: Memory): void {
  const byte = segment && BYTES.get(segment.name);
  if (byte) prefixes.bytes.push(byte);
  if ((base ?? index)?.size === 32) prefixes.modifiers |= Modifier.Address32;
}
