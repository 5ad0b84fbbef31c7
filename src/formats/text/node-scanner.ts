/**
 * With debug information, half of a text is the definitions of metadata nodes, which one thread must read before any
 * other can start. This reads them straight from the bytes, in the one spelling that LLVM prints: a node a line, and
 * fields in order. Any other line, and every error, is left to the general parser.
 */
import { BYTE_HASH_FACTOR } from '../../arena/hash.js';
import { DebugKind, FieldKind, fieldIndex } from '../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Type } from '../../ir/types.js';
import { Cursor, NO_MATCH } from './cursor.js';
import { findFault, findGrammar, knownMember, type Grammar } from './debug-info-parser.js';
import { Char } from './lexer.js';
import { defineNode } from './metadata-parser.js';
import { Forward, type Parser } from './parser.js';
import { Token, spells } from './tokens.js';

/** Well within what the reader of a text that is still arriving has waited for. */
const MAX_BATCH_BYTES = 1 << 20;

export class NodeScanner extends Cursor {
  private readonly subprogramFlags = 1 << fieldIndex(DebugKind.Subprogram, 'spFlags');

  constructor(private readonly parser: Parser) {
    super(parser.bytes);
  }

  /** Reads definitions from the parser's current token on. Returns whether there was any that it could read. */
  scanRun(): boolean {
    const { parser } = this;
    const base = parser.stack.length;
    const limit = Math.min(parser.start + MAX_BATCH_BYTES, this.bytes.length);
    let start = (this.position = parser.start);
    while (start < limit && this.scanDefinition(base)) start = this.position;
    parser.stack.length = base;
    if (start === parser.start) return false;
    parser.seek(start);
    return true;
  }

  private scanDefinition(base: number): boolean {
    const { parser, bytes } = this;
    const start = this.position;
    if (bytes[this.position++] !== Char.Exclamation) return false;
    const number = this.scanNumber();
    if (number === NO_MATCH || !this.skip(' = ')) return false;
    const isDistinct = this.skip('distinct ');
    if (bytes[this.position++] !== Char.Exclamation) return false;
    const kind = bytes[this.position] === Token.OpenBrace ? this.scanTuple() : this.scanSpecialized(isDistinct, base);
    if (kind === NO_MATCH || bytes[this.position++] !== Char.Newline) return false;
    defineNode(parser, number, kind, isDistinct, base, start);
    return true;
  }

  private scanTuple(): number {
    this.position++;
    do {
      const node = this.scanReference();
      if (node === NO_MATCH) return NO_MATCH;
      this.parser.stack.push(node);
    } while (this.skip(', '));
    return this.bytes[this.position++] === Token.CloseBrace ? MetadataKind.Tuple : NO_MATCH;
  }

  private scanSpecialized(isDistinct: boolean, base: number): number {
    const { bytes } = this;
    const { stack } = this.parser;
    const start = this.position;
    const grammar = findGrammar(this.scanWord());
    if (grammar === undefined || !spells(bytes, start, this.position, grammar.name)) return NO_MATCH;
    if (bytes[this.position++] !== Token.OpenParenthesis) return NO_MATCH;
    const { kind, defaults } = grammar;
    for (let index = 0; index < defaults.length; index++) stack.push(defaults[index]);
    const given = this.scanFields(grammar, stack.items, base);
    // Without its flags, a subprogram is in an older form.
    const required = kind === DebugKind.Subprogram ? grammar.required | this.subprogramFlags : grammar.required;
    if (given === 0 || (required & ~given) !== 0) return NO_MATCH;
    return findFault(kind, isDistinct, stack.items, base) === undefined ? kind : NO_MATCH;
  }

  /** Returns a bit for each field that is given, or 0 if there is no match. */
  private scanFields(grammar: Grammar, words: Int32Array, base: number): number {
    const { bytes } = this;
    const { labels, labelStarts, fields } = grammar;
    let given = 0;
    for (let index = 0; index < fields.length; index++) {
      let position = this.position;
      let at = labelStarts[index];
      const end = labelStarts[index + 1];
      for (; at < end && bytes[position] === labels[at]; at++) position++;
      if (at < end) continue;
      this.position = position;
      const word = this.scanValue(grammar, index);
      if (word === NO_MATCH) return 0;
      words[base + index] = word;
      given |= 1 << index;
      const byte = bytes[this.position++];
      if (byte === Token.CloseParenthesis) return given;
      if (byte !== Char.Comma || bytes[this.position++] !== Char.Space) return 0;
    }
    return 0;
  }

  private scanValue({ fields }: Grammar, index: number): number {
    const field = fields[index];
    switch (field.kind) {
      case FieldKind.Node:
        return this.scanReference();
      case FieldKind.Unsigned: {
        const number = this.scanNumber();
        return number > field.limit ? NO_MATCH : number;
      }
      case FieldKind.String:
        return this.scanString();
      case FieldKind.Enumerated:
      case FieldKind.Flags: {
        let bits = 0;
        do {
          const start = this.position;
          const hash = this.scanWord();
          if (this.position === start + 1 && this.bytes[start] === Char.Zero) continue;
          bits |= knownMember(hash, field.names, this.bytes, start, this.position) ?? NO_MATCH;
        } while (field.kind === FieldKind.Flags && this.skip(' | '));
        return bits;
      }
      case FieldKind.Boolean:
        return this.skip('true') ? 1 : this.skip('false') ? 0 : NO_MATCH;
      case FieldKind.Size: {
        const { metadata, constants } = this.parser.module;
        const size = this.scanNumber();
        return size <= 0 ? size : metadata.constant(constants.integer(Type.I64, size, 0));
      }
      default:
        return NO_MATCH;
    }
  }

  /** `!0` or `null`. */
  private scanReference(): MetadataId {
    const { parser } = this;
    const start = this.position;
    if (this.bytes[start] !== Char.Exclamation) return this.skip('null') ? NO_METADATA : NO_MATCH;
    this.position++;
    const number = this.scanNumber();
    if (number === NO_MATCH) return NO_MATCH;
    let node = parser.numberedMetadata.get(number);
    if (node === NO_METADATA) {
      parser.numberedMetadata.set(number, (node = parser.module.metadata.reserve()));
      parser.noteForward(Forward.Metadata, node, start);
    }
    return node;
  }

  private scanString(): number {
    const { bytes } = this;
    if (bytes[this.position] !== Char.Quote) return NO_MATCH;
    const start = this.position + 1;
    let end = start;
    let hash = 0;
    for (let byte; (byte = bytes[end]) !== Char.Quote; end++) {
      if (byte < Char.Space || byte === Char.Backslash) return NO_MATCH;
      hash = (Math.imul(hash, BYTE_HASH_FACTOR) + byte) | 0;
    }
    this.position = end + 1;
    return this.parser.module.strings.intern(bytes, start, end, hash);
  }
}
