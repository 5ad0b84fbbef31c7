/** Attributes and calling conventions. */
import { ATTRIBUTE_PAYLOAD, Attribute, AttributePayload } from '../../ir/attribute-kinds.js';
import type { AttributeSetId } from '../../ir/ids.js';
import { Type } from '../../ir/types.js';
import { RETIRED_ATTRIBUTES, upgradeFunctionAttributes } from '../upgrade/attributes.js';
import { parseBounds, parseRange } from './constant-parser.js';
import type { Parser } from './parser.js';
import {
  ALLOCATION_KINDS,
  CALLING_CONVENTIONS,
  CAPTURE_COMPONENTS,
  EVERY_MEMORY_LOCATION,
  FLOAT_CLASSES,
  MEMORY_ACCESSES,
  MEMORY_LOCATIONS,
  NO_ALLOCATION_COUNT,
  UNWIND_TABLE_KINDS,
  capturesBits,
  riscvVlsConvention,
} from './spellings.js';
import { TOKEN_ATTRIBUTE, TOKEN_TYPE, Token, wordMeanings } from './tokens.js';
import { parseType } from './type-parser.js';

const MAX_CONVENTION = 1023;
const TWO_TO_32 = 0x100000000;
const TOKEN_CONVENTION = wordMeanings({ fastcc: CALLING_CONVENTIONS.fastcc, coldcc: CALLING_CONVENTIONS.coldcc });

export function parseCallingConvention(parser: Parser): number {
  const token = parser.token;
  if (token < Token.Word || TOKEN_TYPE[token] !== 0 || TOKEN_ATTRIBUTE[token] !== 0) return 0;
  if (TOKEN_CONVENTION[token] === 0) return parseRareConvention(parser);
  parser.next();
  return TOKEN_CONVENTION[token];
}

function parseRareConvention(parser: Parser): number {
  const start = parser.start;
  let convention: number | undefined;
  if (parser.acceptWord('cc')) return parser.parseUnsigned(MAX_CONVENTION);
  if (parser.acceptWord('riscv_vls_cc')) {
    convention = riscvVlsConvention(parser.at(Token.OpenParenthesis) ? parseParenthesized(parser) : 128);
  } else {
    const word = parser.spelling();
    if (/^cc\d+$/.test(word)) convention = Number(word.slice(2));
    else if (Object.hasOwn(CALLING_CONVENTIONS, word)) convention = CALLING_CONVENTIONS[word];
    else return 0;
    parser.next();
  }
  if (convention === undefined || convention > MAX_CONVENTION) throw parser.error('unknown calling convention', start);
  return convention;
}

export function atAttribute(parser: Parser): boolean {
  return TOKEN_ATTRIBUTE[parser.token] !== 0 || parser.token === Token.String;
}

/** The attributes of a parameter or result. */
export function parseAttributes(parser: Parser): AttributeSetId {
  if (!atAttribute(parser)) return 0;
  const base = parser.stack.length;
  const kind = TOKEN_ATTRIBUTE[parser.token];
  if (kind !== 0 && kind < Attribute.Count && ATTRIBUTE_PAYLOAD[kind] === AttributePayload.None) {
    parser.next();
    // Most often it is `noundef` alone.
    if (!atAttribute(parser)) return (parser.singletonSets[kind] ||= parser.module.attributes.set([kind, 0, 0]));
    pushTriple(parser, kind, 0, 0);
  }
  while (atAttribute(parser)) pushAttribute(parser);
  return popAttributeSet(parser, base);
}

/** The attributes after a call's arguments, with its groups expanded. */
export function parseCallAttributes(parser: Parser): AttributeSetId {
  let set: AttributeSetId = 0;
  for (;;) {
    if (parser.at(Token.AttributeGroup)) {
      set = mergeAttributes(parser, set, attributeGroup(parser, parser.value));
      parser.next();
    } else if (atAttribute(parser)) set = mergeAttributes(parser, set, parseFunctionAttributes(parser));
    else return set;
  }
}

function parseFunctionAttributes(parser: Parser): AttributeSetId {
  return upgradeFunctionAttributes(parser.module, parseAttributes(parser));
}

/** As in LLVM, a group that is never defined is empty. */
export function attributeGroup(parser: Parser, number: number): AttributeSetId {
  return Math.max(0, parser.attributeGroups.get(number) - 1);
}

export function mergeAttributes(parser: Parser, first: AttributeSetId, second: AttributeSetId): AttributeSetId {
  if (first === 0 || second === 0) return first || second;
  const attributes = parser.module.attributes;
  return attributes.set([...attributes.triples(first), ...attributes.triples(second)]);
}

/** `attributes #0 = { ... }`, after its first word. */
export function parseAttributeGroup(parser: Parser): void {
  if (!parser.at(Token.AttributeGroup)) throw parser.expected("the number of an attribute group, such as '#0'");
  const number = parser.value;
  parser.next();
  parser.expect(Token.Equals);
  parser.expect(Token.OpenBrace);
  const set = parseFunctionAttributes(parser);
  if (!parser.accept(Token.CloseBrace)) throw parser.expected("an attribute or '}'");
  parser.attributeGroups.set(number, mergeAttributes(parser, attributeGroup(parser, number), set) + 1);
}

/** The set of the attributes that were pushed since the stack's length was `base`. */
export function popAttributeSet(parser: Parser, base: number): AttributeSetId {
  const stack = parser.stack;
  const set = parser.module.attributes.set(stack.items, base, stack.length);
  stack.length = base;
  return set;
}

/** Reads one attribute onto the stack. */
export function pushAttribute(parser: Parser): void {
  if (parser.at(Token.String)) {
    const key = parser.parseString();
    return pushTriple(parser, Attribute.String, key, parser.accept(Token.Equals) ? parser.parseString() : 0);
  }
  const kind = TOKEN_ATTRIBUTE[parser.token];
  parser.next();
  if (kind >= Attribute.Count) {
    const [, successor, payload] = RETIRED_ATTRIBUTES[kind - Attribute.Count];
    pushTriple(parser, successor, payload, 0);
  } else if (ATTRIBUTE_PAYLOAD[kind] === AttributePayload.None) pushTriple(parser, kind, 0, 0);
  else if (kind === Attribute.Align || kind === Attribute.AlignStack) pushInteger(parser, kind, parseAlignment(parser));
  else if (kind === Attribute.Dereferenceable || kind === Attribute.DereferenceableOrNull) {
    pushInteger(parser, kind, parseParenthesized(parser));
  } else if (kind === Attribute.UnwindTable && !parser.at(Token.OpenParenthesis)) {
    pushInteger(parser, kind, UNWIND_TABLE_KINDS.async);
  } else {
    parser.expect(Token.OpenParenthesis);
    pushWithArguments(parser, kind);
  }
}

function pushTriple(parser: Parser, kind: Attribute, first: number, second: number): void {
  const stack = parser.stack;
  stack.push(kind);
  stack.push(first);
  stack.push(second);
}

function pushInteger(parser: Parser, kind: Attribute, value: number): void {
  pushTriple(parser, kind, value | 0, (value / TWO_TO_32) | 0);
}

function parseParenthesized(parser: Parser): number {
  parser.expect(Token.OpenParenthesis);
  const value = parser.parseUnsigned(Number.MAX_SAFE_INTEGER);
  parser.expect(Token.CloseParenthesis);
  return value;
}

/** `8`, `(8)` or, as groups have it, `=8`. */
function parseAlignment(parser: Parser): number {
  const isParenthesized = !parser.accept(Token.Equals) && parser.accept(Token.OpenParenthesis);
  const log2 = parser.parseAlignment();
  if (isParenthesized) parser.expect(Token.CloseParenthesis);
  return log2 < 31 ? 1 << log2 : 2 ** log2;
}

/** After the opening parenthesis. */
function pushWithArguments(parser: Parser, kind: Attribute): void {
  let first: number;
  let second = 0;
  switch (kind) {
    case Attribute.Range: {
      const [lower, upper] = parseBounds(parser, parseType(parser));
      return pushTriple(parser, kind, lower, upper);
    }
    case Attribute.Initializes:
      first = parseRangeList(parser);
      break;
    case Attribute.Captures:
      first = parseCaptures(parser);
      break;
    case Attribute.Memory:
      first = parseMemoryEffects(parser);
      break;
    case Attribute.NoFpClass:
      first = parseFloatClasses(parser);
      break;
    case Attribute.AllocKind:
      first = parseAllocationKinds(parser);
      break;
    case Attribute.UnwindTable:
      first = parseChoice(parser, UNWIND_TABLE_KINDS);
      break;
    case Attribute.AllocSize:
      second = parser.parseUnsigned();
      first = parser.accept(Token.Comma) ? parser.parseUnsigned() : NO_ALLOCATION_COUNT;
      break;
    case Attribute.VscaleRange:
      second = parser.parseUnsigned();
      first = parser.accept(Token.Comma) ? parser.parseUnsigned() : second;
      break;
    default:
      first = parseType(parser);
  }
  parser.expect(Token.CloseParenthesis);
  pushTriple(parser, kind, first, second);
}

/** Reads one of the words that are the keys of `choices`, and returns its value. */
export function parseChoice(parser: Parser, choices: Readonly<Record<string, number>>): number {
  for (const word in choices) if (parser.acceptWord(word)) return choices[word];
  throw parser.expected(`one of ${Object.keys(choices).join(', ')}`);
}

/** Reads one of `words`, of which some may be empty, and returns its index. */
export function parseWordOf(parser: Parser, words: readonly string[]): number {
  for (let index = 0; index < words.length; index++) if (parser.acceptWord(words[index])) return index;
  throw parser.expected(`one of ${words.filter((word) => word !== '').join(', ')}`);
}

function parseRangeList(parser: Parser): number {
  const { types, constants } = parser.module;
  const bounds = [];
  do bounds.push(...parseRange(parser, Type.I64));
  while (parser.accept(Token.Comma));
  return constants.aggregate(types.array(Type.I64, bounds.length), bounds);
}

function parseCaptures(parser: Parser): number {
  let other = 0;
  let returned: number | undefined;
  do {
    if (returned === undefined && parser.at(Token.Label) && parser.textIs('ret')) {
      returned = 0;
      parser.next();
    }
    const components = parseChoice(parser, CAPTURE_COMPONENTS);
    if (returned === undefined) other |= components;
    else returned |= components;
  } while (parser.accept(Token.Comma));
  return capturesBits(other, returned);
}

function parseMemoryEffects(parser: Parser): number {
  let effects = 0;
  let hasLocation = false;
  do {
    if (parser.at(Token.Label)) {
      const location = MEMORY_LOCATIONS.findIndex((name) => name !== '' && parser.textIs(name));
      if (location < 0) throw parser.expected("a kind of memory, such as 'argmem:'");
      parser.next();
      effects = (effects & ~(3 << (location * 2))) | (parseWordOf(parser, MEMORY_ACCESSES) << (location * 2));
      hasLocation = true;
    } else if (hasLocation) throw parser.error('the default access must come first');
    else effects = parseWordOf(parser, MEMORY_ACCESSES) * EVERY_MEMORY_LOCATION;
  } while (parser.accept(Token.Comma));
  return effects;
}

function parseFloatClasses(parser: Parser): number {
  if (parser.at(Token.Integer)) return parser.parseUnsigned(FLOAT_CLASSES.all);
  let classes = 0;
  do classes |= parseChoice(parser, FLOAT_CLASSES);
  while (!parser.at(Token.CloseParenthesis));
  return classes;
}

function parseAllocationKinds(parser: Parser): number {
  const start = parser.start;
  let kinds = 0;
  for (const word of parser.module.strings.text(parser.parseString()).split(',')) {
    if (!Object.hasOwn(ALLOCATION_KINDS, word)) throw parser.error(`unknown kind of allocation '${word}'`, start);
    kinds |= ALLOCATION_KINDS[word];
  }
  return kinds;
}
