import { InputError } from '../../ir/errors.js';
import { NO_TYPE, type TypeId } from '../../ir/ids.js';
import { typeText } from '../../ir/type-text.js';
import { MAX_INTEGER_BITS, Type, TypeKind } from '../../ir/types.js';
import { isDigit } from './lexer.js';
import { Forward, type Parser } from './parser.js';
import { TOKEN_TYPE, Token } from './tokens.js';

const INTEGER_PREFIX = 'i'.charCodeAt(0);

/** Any type, `void` and function types included. */
export function parseType(parser: Parser): TypeId {
  let type: TypeId = TOKEN_TYPE[parser.token];
  if (type !== NO_TYPE) parser.next();
  else type = parseCompoundType(parser);
  const token = parser.token;
  const hasSuffix = token === Token.OpenParenthesis || token === Token.Star || token === Token.AddressSpace;
  return hasSuffix ? parseSuffixes(parser, type) : type;
}

/** A type that a value can have. */
export function parseValueType(parser: Parser): TypeId {
  const start = parser.start;
  const type = parseType(parser);
  if (type === Type.Void || (type > Type.X86Amx && parser.module.types.kind(type) === TypeKind.Function)) {
    throw parser.error(`no value can have the type ${quoteType(parser, type)}`, start);
  }
  return type;
}

/** `%name = type ...`. `defined` holds the keys of `namedTypes` that have had their definition. */
export function parseTypeDefinition(parser: Parser, defined: Set<number>): void {
  const start = parser.start;
  const types = parser.module.types;
  const key = keyOfTypeName(parser);
  parser.next();
  parser.expect(Token.Equals);
  parser.expectWord('type');
  // Structs are printed in the order of their ids, so this one needs its id before those that it mentions.
  if (parser.at(Token.OpenBrace) || (parser.at(Token.Less) && parser.peekByte() === Token.OpenBrace)) {
    if (parser.namedTypes.get(key) === NO_TYPE) declareStruct(parser, key);
  }
  const body = parser.acceptWord('opaque') ? NO_TYPE : parseType(parser);
  const mentioned = parser.namedTypes.get(key);
  if (defined.has(key)) throw parser.error('this type is defined twice', start);
  defined.add(key);
  if (body === NO_TYPE || types.kind(body) === TypeKind.Struct) {
    types.setBody(mentioned || declareStruct(parser, key), body);
  } else if (mentioned === NO_TYPE) parser.namedTypes.set(key, body);
  else throw parser.error('only a struct type may be used before it is defined', start);
}

export function quoteType(parser: Parser, type: TypeId): string {
  return `'${typeText(parser.module, type)}'`;
}

export function typeMismatch(parser: Parser, what: string, actual: TypeId, wanted: TypeId, offset: number): InputError {
  return new InputError(`${what} has type ${quoteType(parser, actual)}, not ${quoteType(parser, wanted)}`, offset);
}

export function checkResultType(parser: Parser, type: TypeId, offset: number): void {
  if (type === Type.Label || type === Type.Metadata || parser.module.types.kind(type) === TypeKind.Function) {
    throw parser.error(`a function cannot return ${quoteType(parser, type)}`, offset);
  }
}

function parseCompoundType(parser: Parser): TypeId {
  const token = parser.token;
  if (token === Token.LocalName || token === Token.LocalNumber) return parseNamedType(parser);
  parser.enter();
  let type: TypeId;
  if (parser.accept(Token.OpenBracket)) type = parseArrayType(parser);
  else if (parser.accept(Token.OpenBrace)) type = parseStructType(parser, false);
  else if (parser.accept(Token.Less)) {
    type = parser.accept(Token.OpenBrace) ? parseStructType(parser, true) : parseVectorType(parser);
    parser.expect(Token.Greater);
  } else if (parser.acceptWord('target')) type = parseTargetExtensionType(parser);
  else if (parser.acceptWord('x86_mmx')) type = parser.module.types.vector(Type.I64, 1);
  else type = parseIntegerType(parser);
  parser.leave();
  return type;
}

function parseSuffixes(parser: Parser, type: TypeId): TypeId {
  const types = parser.module.types;
  if (type === Type.Pointer) type = types.pointer(parser.parseAddressSpace(0));
  for (;;) {
    if (parser.at(Token.OpenParenthesis)) type = parseFunctionType(parser, type);
    else if (parser.at(Token.Star) || parser.at(Token.AddressSpace)) {
      // What a typed pointer points to has no meaning.
      type = types.pointer(parser.parseAddressSpace(0));
      parser.expect(Token.Star);
    } else return type;
  }
}

function keyOfTypeName(parser: Parser): number {
  if (parser.token === Token.LocalName) return parser.internText() * 2;
  return parser.module.strings.internText(String(parser.value)) * 2 + 1;
}

function declareStruct(parser: Parser, key: number): TypeId {
  const type = parser.module.types.namedStruct(key >> 1, (key & 1) !== 0);
  parser.namedTypes.set(key, type);
  return type;
}

function parseNamedType(parser: Parser): TypeId {
  const key = keyOfTypeName(parser);
  let type: TypeId = parser.namedTypes.get(key);
  if (type === NO_TYPE) {
    if (parser.isInBody) throw parser.error(`the type '${parser.spelling()}' is never defined`);
    parser.noteForward(Forward.Type, key);
    type = declareStruct(parser, key);
  }
  parser.next();
  return type;
}

function parseIntegerType(parser: Parser): TypeId {
  const { bytes, start, position: end } = parser;
  let position = start + 1;
  let bits = 0;
  if (parser.token !== Token.Word || bytes[start] !== INTEGER_PREFIX) throw parser.expected('a type');
  for (; isDigit(bytes[position]); position++) bits = bits * 10 + (bytes[position] & 15);
  if (position !== end || end === start + 1) throw parser.expected('a type');
  if (bits < 1 || bits > MAX_INTEGER_BITS) throw parser.error(`an integer has from 1 to ${MAX_INTEGER_BITS} bits`);
  parser.next();
  return parser.module.types.integer(bits);
}

function parseMemberType(parser: Parser): TypeId {
  const start = parser.start;
  const type = parseValueType(parser);
  if (type >= Type.Label && type <= Type.Token) {
    throw parser.error(`${quoteType(parser, type)} cannot be part of another type`, start);
  }
  return type;
}

function parseArrayType(parser: Parser): TypeId {
  const count = parser.parseUnsigned(Number.MAX_SAFE_INTEGER);
  parser.expect(Token.X);
  const element = parseMemberType(parser);
  parser.expect(Token.CloseBracket);
  return parser.module.types.array(element, count);
}

function parseVectorType(parser: Parser): TypeId {
  const types = parser.module.types;
  const isScalable = parser.acceptWord('vscale');
  if (isScalable) parser.expect(Token.X);
  const start = parser.start;
  const count = parser.parseUnsigned(0x7fffffff);
  if (count === 0) throw parser.error('a vector needs at least one element', start);
  parser.expect(Token.X);
  const elementStart = parser.start;
  const element = parseType(parser);
  const kind = types.kind(element);
  if ((kind < TypeKind.Integer || kind > TypeKind.Pointer) && kind !== TypeKind.TargetExtension) {
    throw parser.error(`${quoteType(parser, element)} cannot be the element of a vector`, elementStart);
  }
  return types.vector(element, count, isScalable);
}

function parseStructType(parser: Parser, isPacked: boolean): TypeId {
  const stack = parser.stack;
  const base = stack.length;
  while (parser.continuesList(Token.CloseBrace, stack.length === base)) stack.push(parseMemberType(parser));
  const type = parser.module.types.struct(stack.items, isPacked, base, stack.length);
  stack.length = base;
  return type;
}

function parseFunctionType(parser: Parser, result: TypeId): TypeId {
  checkResultType(parser, result, parser.start);
  parser.enter();
  parser.next();
  const stack = parser.stack;
  const base = stack.length;
  let isVariadic = false;
  while (!isVariadic && parser.continuesList(Token.CloseParenthesis, stack.length === base)) {
    isVariadic = parser.accept(Token.Ellipsis);
    if (isVariadic) parser.expect(Token.CloseParenthesis);
    else stack.push(parseValueType(parser));
  }
  const type = parser.module.types.function(result, stack.items, isVariadic, base, stack.length);
  stack.length = base;
  parser.leave();
  return type;
}

function parseTargetExtensionType(parser: Parser): TypeId {
  parser.expect(Token.OpenParenthesis);
  const name = parser.parseString();
  const types: TypeId[] = [];
  const integers: number[] = [];
  while (parser.continuesList(Token.CloseParenthesis, false)) {
    if (parser.at(Token.Integer) || integers.length > 0) integers.push(parser.parseUnsigned());
    else types.push(parseType(parser));
  }
  return parser.module.types.targetExtension(name, types, integers);
}
