/** Parses the specialized metadata nodes, such as `!DILocation(line: 1, scope: !2)`, by the table in `debug-info.ts`. */
import { hashBytes } from '../../arena/hash.js';
import { DWARF_ENCODINGS, DWARF_OPERATIONS, VIRTUALITIES, type Enumeration } from '../../ir/debug-enumerations.js';
import {
  DebugKind,
  DwarfOperation,
  FieldKind,
  NOT_GIVEN,
  Presence,
  SubprogramFlag,
  describeNode,
  fieldIndex,
  type Field,
} from '../../ir/debug-info.js';
import { NO_CONSTANT, NO_METADATA, type ConstantId, type MetadataId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { MAX_INTEGER_BITS, Type } from '../../ir/types.js';
import { parseMetadata } from './metadata-parser.js';
import type { Parser } from './parser.js';
import { Token, spells } from './tokens.js';

/** A kind of node, arranged for the lexer, which has the hash of each name at hand. */
export interface Grammar {
  readonly kind: DebugKind;
  readonly name: string;
  readonly fields: readonly Field[];
  readonly fieldHashes: Int32Array;
  /** Each field's `name: `, end to end, and where each starts. */
  readonly labels: Uint8Array;
  readonly labelStarts: Int32Array;
  readonly defaults: Int32Array;
  /** Bit `n` stands for field `n`. */
  readonly required: number;
}

const NOT_FOUND = -1;

let subprogramFlagsIndex: number | undefined;
let grammarsByHash: Map<number, Grammar> | undefined;
/** The enumeration members seen so far, by the hash of their names. */
const knownMembers = new Map<number, { name: string; enumeration: Enumeration; value: number }>();

/** The caller must compare the name. */
export function findGrammar(hash: number): Grammar | undefined {
  return (grammarsByHash ??= buildGrammars()).get(hash);
}

/** The value of the name between `start` and `end`, if the parser has met it before. */
export function knownMember(
  hash: number,
  enumeration: Enumeration | undefined,
  bytes: Uint8Array,
  start: number,
  end: number,
): number | undefined {
  const member = knownMembers.get(hash);
  const isKnown = member !== undefined && member.enumeration === enumeration && spells(bytes, start, end, member.name);
  return isKnown ? member.value : undefined;
}

/** At the node's name. Pushes its payload on the parser's stack, and returns its kind. */
export function parseSpecializedNode(parser: Parser, isDistinct: boolean): DebugKind {
  const grammar = findGrammar(parser.hash);
  if (grammar === undefined || !parser.textIs(grammar.name)) throw parser.expected('a kind of metadata node');
  const start = parser.start;
  const base = parser.stack.length;
  const kind = grammar.kind;
  parser.next();
  parser.expect(Token.OpenParenthesis);
  if (kind === DebugKind.Expression) parseExpression(parser);
  else if (kind === DebugKind.ArgumentList) parseConstantArguments(parser);
  else parseFields(parser, grammar, start);
  const fault = findFault(kind, isDistinct, parser.stack.items, base);
  if (fault !== undefined) throw parser.error(`'!${grammar.name}' ${fault}`, start);
  return kind;
}

/** The rules that concern more than one field. The payload starts at `words[base]`. */
export function findFault(kind: DebugKind, isDistinct: boolean, words: Int32Array, base: number): string | undefined {
  switch (kind) {
    case DebugKind.AssignId:
      return isDistinct ? undefined : "must be 'distinct'";
    case DebugKind.Subprogram: {
      const isDefinition =
        (words[base + (subprogramFlagsIndex ??= fieldIndex(kind, 'spFlags'))] & SubprogramFlag.Definition) !== 0;
      return isDefinition && !isDistinct ? "must be 'distinct' when it is a definition" : undefined;
    }
    case DebugKind.CompileUnit: {
      if (!isDistinct) return "must be 'distinct'";
      const lacksLanguage = words[base + fieldIndex(kind, 'language')] === NOT_GIVEN;
      const lacksName = words[base + fieldIndex(kind, 'sourceLanguageName')] === NOT_GIVEN;
      return lacksLanguage === lacksName ? "needs exactly one of 'language' and 'sourceLanguageName'" : undefined;
    }
    case DebugKind.File: {
      const lacksKind = words[base + fieldIndex(kind, 'checksumkind')] === 0;
      const lacksChecksum = words[base + fieldIndex(kind, 'checksum')] === 0;
      return lacksKind === lacksChecksum ? undefined : "needs both of 'checksumkind' and 'checksum', or neither";
    }
    default:
      return undefined;
  }
}

function buildGrammars(): Map<number, Grammar> {
  const encoder = new TextEncoder();
  const hashOf = (text: string): number => hashBytes(encoder.encode(text), 0, text.length);
  const grammars = new Map<number, Grammar>();
  for (let kind = DebugKind.Location; kind < DebugKind.End; kind++) {
    const { name, fields } = describeNode(kind);
    const labelStarts = new Int32Array(fields.length + 1);
    fields.forEach((field, index) => (labelStarts[index + 1] = labelStarts[index] + `${field.name}: `.length));
    grammars.set(hashOf(name), {
      kind,
      name,
      fields,
      fieldHashes: Int32Array.from(fields, (field) => hashOf(field.name)),
      labels: encoder.encode(fields.map((field) => `${field.name}: `).join('')),
      labelStarts,
      defaults: Int32Array.from(fields, (field) => field.absent),
      required: fields.reduce((mask, field, index) => mask | (+(field.presence === Presence.Required) << index), 0),
    });
  }
  return grammars;
}

function parseFields(parser: Parser, grammar: Grammar, start: number): void {
  const { stack } = parser;
  const { defaults, fields } = grammar;
  const base = stack.length;
  for (let index = 0; index < defaults.length; index++) stack.push(defaults[index]);
  let given = 0;
  let oldFlags = SubprogramFlag.Definition;
  for (let isFirst = true; parser.continuesList(Token.CloseParenthesis, isFirst); isFirst = false) {
    if (parser.token !== Token.Label) throw parser.expected(`a field of '!${grammar.name}'`);
    const index = findField(parser, grammar);
    if (index === NOT_FOUND) {
      oldFlags = parseOldSubprogramField(parser, grammar, oldFlags);
      continue;
    }
    if (given & (1 << index)) throw parser.error(`the field '${fields[index].name}' is given twice`);
    given |= 1 << index;
    parser.next();
    // Parsing the value may move the stack.
    const word = parseField(parser, fields[index]);
    stack.items[base + index] = word;
  }
  const missing = grammar.required & ~given;
  if (missing !== 0) {
    throw parser.error(`'!${grammar.name}' needs the field '${fields[31 - Math.clz32(missing)].name}'`, start);
  }
  if (grammar.kind === DebugKind.Subprogram) {
    const index = fieldIndex(DebugKind.Subprogram, 'spFlags');
    if ((given & (1 << index)) === 0) stack.items[base + index] = oldFlags;
  }
}

function findField(parser: Parser, { fieldHashes, fields }: Grammar): number {
  for (let index = 0; index < fieldHashes.length; index++) {
    if (fieldHashes[index] === parser.hash && parser.textIs(fields[index].name)) return index;
  }
  return NOT_FOUND;
}

const OLD_SUBPROGRAM_FIELDS = new Map([
  ['isLocal', SubprogramFlag.LocalToUnit],
  ['isDefinition', SubprogramFlag.Definition],
  ['isOptimized', SubprogramFlag.Optimized],
  ['virtuality', SubprogramFlag.Virtuality],
]);

/** A subprogram may spell out what `spFlags` says. Returns `flags` as this field changes them. */
function parseOldSubprogramField(parser: Parser, grammar: Grammar, flags: number): number {
  const mask = grammar.kind === DebugKind.Subprogram ? OLD_SUBPROGRAM_FIELDS.get(parser.text()) : undefined;
  if (mask === undefined) throw parser.error(`'!${grammar.name}' has no field '${parser.text()}'`);
  parser.next();
  const bits = mask === SubprogramFlag.Virtuality ? parseMember(parser, VIRTUALITIES, 2) : parseBoolean(parser) * mask;
  return (flags & ~mask) | bits;
}

function parseField(parser: Parser, field: Field): number {
  switch (field.kind) {
    case FieldKind.Node:
      return parseNodeOrNull(parser);
    case FieldKind.Unsigned:
      return parser.parseUnsigned(field.limit) | 0;
    case FieldKind.String:
      return parser.parseString();
    case FieldKind.Enumerated:
      return parseMember(parser, field.names, field.limit);
    case FieldKind.Flags: {
      let flags = 0;
      do flags |= parseMember(parser, field.names, field.limit);
      while (parser.accept(Token.Bar));
      return flags;
    }
    case FieldKind.Boolean:
      return parseBoolean(parser);
    case FieldKind.Size:
    case FieldKind.Bound:
    case FieldKind.ExpressionBound:
      return parser.token === Token.Integer ? parseNumberAsMetadata(parser, field.kind) : parseNodeOrNull(parser);
    default:
      return parseRareField(parser, field.kind);
  }
}

function parseRareField(parser: Parser, kind: FieldKind): number {
  const { stack, module } = parser;
  if (kind === FieldKind.WideInteger) return parseWideInteger(parser);
  if (kind === FieldKind.OptionalString) return module.metadata.string(parser.parseString());
  if (kind === FieldKind.Signed) {
    checkInteger(parser, 32, true);
    const value = parser.value;
    parser.next();
    return value;
  }
  const base = stack.length;
  parser.expect(Token.OpenBrace);
  while (parser.continuesList(Token.CloseBrace, stack.length === base)) stack.push(parseNodeOrNull(parser));
  const tuple = module.metadata.node(MetadataKind.Tuple, stack.items, base, stack.length);
  stack.length = base;
  return tuple;
}

function parseNodeOrNull(parser: Parser): MetadataId {
  return parser.accept(Token.Null) ? NO_METADATA : parseMetadata(parser);
}

function parseBoolean(parser: Parser): number {
  if (parser.accept(Token.True)) return 1;
  if (parser.accept(Token.False)) return 0;
  throw parser.expected("'true' or 'false'");
}

/** A name from the enumeration, or a number. */
function parseMember(parser: Parser, enumeration: Enumeration | undefined, limit: number): number {
  if (parser.token === Token.Integer || enumeration === undefined) return parser.parseUnsigned(limit) | 0;
  const hash = hashBytes(parser.bytes, parser.start, parser.position);
  let member = knownMembers.get(hash);
  if (member === undefined || member.enumeration !== enumeration || !parser.isWord(member.name)) {
    const name = parser.spelling();
    const value = enumeration.members.get(name);
    if (value === undefined) throw parser.expected(`a valid ${enumeration.description}`);
    knownMembers.set(hash, (member = { name, enumeration, value }));
  }
  parser.next();
  return member.value;
}

/** Leaves the integer as the current token. */
function checkInteger(parser: Parser, bits: number, isSigned: boolean): void {
  if (parser.token !== Token.Integer) throw parser.expected('an integer');
  if (parser.isSmallInteger && (isSigned || parser.value >= 0)) return;
  const value = parser.bigValue();
  if (value !== (isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value))) {
    throw parser.expected(`${isSigned ? 'a signed' : 'an unsigned'} integer of ${bits} bits`);
  }
}

function parseNumberAsMetadata(parser: Parser, kind: FieldKind): MetadataId {
  const { metadata, constants } = parser.module;
  checkInteger(parser, 64, kind !== FieldKind.Size);
  const { value, high } = parser;
  parser.next();
  if (kind === FieldKind.ExpressionBound) {
    return metadata.node(DebugKind.Expression, [DwarfOperation.SignedConstant, 0, value, high]);
  }
  if (kind === FieldKind.Size && (value | high) === 0) return NO_METADATA;
  return metadata.constant(constants.integer(Type.I64, value, high));
}

function parseWideInteger(parser: Parser): ConstantId {
  const { types, constants } = parser.module;
  if (parser.token !== Token.Integer) throw parser.expected('an integer');
  let constant = NO_CONSTANT;
  if (!parser.isSmallInteger) {
    const value = parser.bigValue();
    const bits = Math.ceil(((value < 0n ? ~value : value).toString(2).length + 1) / 64) * 64;
    if (bits > MAX_INTEGER_BITS) throw parser.error('this integer is too large');
    if (value !== 0n) constant = constants.bigInteger(types.integer(bits), value);
  } else if (parser.value !== 0) constant = constants.integer(Type.I64, parser.value);
  parser.next();
  return constant;
}

function parseExpression(parser: Parser): void {
  const { stack } = parser;
  for (let isFirst = true; parser.continuesList(Token.CloseParenthesis, isFirst); isFirst = false) {
    if (parser.token === Token.Integer) {
      checkInteger(parser, 64, false);
      stack.push(parser.value);
      stack.push(parser.high);
      parser.next();
    } else {
      const isEncoding = parser.bytes[parser.start + 'DW_'.length] === 'A'.charCodeAt(0);
      stack.push(parseMember(parser, isEncoding ? DWARF_ENCODINGS : DWARF_OPERATIONS, 0));
      stack.push(0);
    }
  }
}

function parseConstantArguments(parser: Parser): void {
  for (let isFirst = true; parser.continuesList(Token.CloseParenthesis, isFirst); isFirst = false) {
    const start = parser.start;
    const argument = parseMetadata(parser);
    if (parser.module.metadata.kind(argument) !== MetadataKind.Constant) throw parser.error('expected a value', start);
    parser.stack.push(argument);
  }
}
