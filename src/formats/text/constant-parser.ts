import { ByteBuffer } from '../../arena/byte-buffer.js';
import { AssemblyFlag, ConstantKind } from '../../ir/constants.js';
import type { InputError } from '../../ir/errors.js';
import { NO_CONSTANT, NO_TYPE, type ConstantId, type TypeId } from '../../ir/ids.js';
import { OP_SHAPE, Op, Shape } from '../../ir/opcodes.js';
import { Type, TypeKind } from '../../ir/types.js';
import { floatLiteralBits } from './float-literals.js';
import { parseFlags, parsePredicate } from './operands.js';
import type { Parser } from './parser.js';
import { blockAddressKey, parseSymbolReference } from './symbol-references.js';
import { TOKEN_ADDRESS_FLAG, TOKEN_OP, TOKEN_TYPE, Token } from './tokens.js';
import { parseValueType, quoteType, typeMismatch } from './type-parser.js';

const dataBuffer = new ByteBuffer();

export function parseTypedConstant(parser: Parser): ConstantId {
  return parseConstant(parser, parseValueType(parser));
}

export function parseConstant(parser: Parser, type: TypeId): ConstantId {
  const { constants, types } = parser.module;
  let constant: ConstantId;
  switch (parser.token) {
    case Token.Integer:
      if (!types.isInteger(type)) throw notOfType(parser, type);
      constant =
        types.bits(type) > 64
          ? constants.bigInteger(type, parser.bigValue())
          : constants.integer(type, parser.value, parser.high);
      break;
    case Token.GlobalName:
    case Token.GlobalNumber:
      if (!types.isPointer(type)) throw notOfType(parser, type);
      return constants.global(type, parseSymbolReference(parser, type));
    case Token.Null:
      if (!types.isPointer(type)) throw notOfType(parser, type);
      constant = constants.zero(type);
      break;
    case Token.True:
    case Token.False:
      if (type !== Type.I1) throw notOfType(parser, type);
      constant = constants.integer(type, +parser.at(Token.True));
      break;
    case Token.Float: {
      const bits = types.isFloat(type) ? floatLiteralBits(type, parser.spelling()) : undefined;
      if (bits === undefined) throw notOfType(parser, type);
      constant = constants.bigFloat(type, bits);
      break;
    }
    case Token.ZeroInitializer:
    case Token.Undef:
    case Token.Poison:
      if (type === Type.Label || type === Type.Metadata) throw notOfType(parser, type);
      if (parser.at(Token.ZeroInitializer)) constant = constants.zero(type);
      else constant = parser.at(Token.Undef) ? constants.undef(type) : constants.poison(type);
      break;
    default:
      return parseCompoundConstant(parser, type);
  }
  parser.next();
  return constant;
}

/** Whether the current token starts an expression, which is the one kind of constant that states its own type. */
export function atExpression(parser: Parser): boolean {
  return TOKEN_OP[parser.token] !== 0;
}

/** The type of a `getelementptr` whose type so far is `type`, given one more index. */
export function addressType(parser: Parser, type: TypeId, indexType: TypeId): TypeId {
  const types = parser.module.types;
  return indexType <= Type.I64 || types.isVector(type) ? type : types.withShapeOf(indexType, type);
}

export function checkAddressBase(parser: Parser, type: TypeId, offset: number): void {
  const types = parser.module.types;
  if (!types.isPointer(types.scalar(type))) {
    throw parser.error(`the base of a getelementptr must be a pointer, not ${quoteType(parser, type)}`, offset);
  }
}

export function checkVector(parser: Parser, type: TypeId, offset: number): void {
  if (!parser.module.types.isVector(type)) {
    throw parser.error(`expected a vector, found a value of type ${quoteType(parser, type)}`, offset);
  }
}

function notOfType(parser: Parser, type: TypeId): InputError {
  return parser.expected(`a value of type ${quoteType(parser, type)}`);
}

function parseCompoundConstant(parser: Parser, type: TypeId): ConstantId {
  const start = parser.start;
  parser.enter();
  let constant: ConstantId;
  if (atExpression(parser)) constant = parseExpression(parser);
  else if (parser.token >= Token.Word) constant = parseWordConstant(parser, type);
  else constant = parseAggregate(parser, type);
  parser.leave();
  const actual = parser.module.constants.type(constant);
  if (actual !== type) throw typeMismatch(parser, 'this constant', actual, type, start);
  return constant;
}

function parseAggregate(parser: Parser, type: TypeId): ConstantId {
  const types = parser.module.types;
  const kind = types.kind(type);
  if (kind === TypeKind.Array && parser.at(Token.OpenBracket)) {
    return parseIntegerArray(parser, type) || parseMembers(parser, type, Token.CloseBracket);
  }
  if (kind === TypeKind.Vector && !types.isScalable(type) && parser.at(Token.Less)) {
    return parseMembers(parser, type, Token.Greater);
  }
  if (!types.isStruct(type)) throw notOfType(parser, type);
  if (types.structBody(type) === NO_TYPE) throw parser.error(`the fields of ${quoteType(parser, type)} are not known`);
  const isPacked = types.isPacked(type);
  if ((isPacked && !parser.accept(Token.Less)) || !parser.at(Token.OpenBrace)) throw notOfType(parser, type);
  const constant = parseMembers(parser, type, Token.CloseBrace);
  if (isPacked) parser.expect(Token.Greater);
  return constant;
}

function parseMembers(parser: Parser, type: TypeId, close: Token): ConstantId {
  const { stack, start } = parser;
  const { types, constants } = parser.module;
  const base = stack.length;
  const count = types.memberCount(type);
  parser.next();
  while (parser.continuesList(close, stack.length === base)) {
    const memberStart = parser.start;
    const index = stack.length - base;
    const memberType = parseValueType(parser);
    if (index < count && memberType !== types.member(type, index)) {
      throw typeMismatch(parser, 'this member', memberType, types.member(type, index), memberStart);
    }
    stack.push(parseConstant(parser, memberType));
  }
  if (stack.length - base !== count) throw wrongLength(parser, type, stack.length - base, start);
  // LLVM reads `[]` as poison, though it reads `{}` as zero.
  if (count === 0 && close === Token.CloseBracket) return constants.poison(type);
  const constant = constants.aggregate(type, stack.items, base, stack.length);
  stack.length = base;
  return constant;
}

function wrongLength(parser: Parser, type: TypeId, length: number, offset: number): InputError {
  const count = parser.module.types.memberCount(type);
  return parser.error(`${quoteType(parser, type)} has ${count} members, but this constant has ${length}`, offset);
}

/** Tables of plain integers go straight to bytes. For any other array this reads nothing, and returns none. */
function parseIntegerArray(parser: Parser, type: TypeId): ConstantId {
  const { types, constants } = parser.module;
  const element = types.element(type);
  if (element < Type.I8 || element > Type.I64) return NO_CONSTANT;
  const size = constants.dataElementSize(type);
  const start = parser.start;
  dataBuffer.length = 0;
  do {
    parser.next();
    if (TOKEN_TYPE[parser.token] !== element) break;
    parser.next();
    if (!parser.at(Token.Integer)) break;
    const end = dataBuffer.length + size;
    dataBuffer.int32(parser.value);
    if (size === 8) dataBuffer.int32(parser.high);
    dataBuffer.length = end;
    parser.next();
    if (end === size * types.elementCount(type) && parser.accept(Token.CloseBracket)) {
      return constants.data(type, dataBuffer.bytes, 0, end);
    }
  } while (parser.at(Token.Comma));
  parser.seek(start);
  return NO_CONSTANT;
}

function parseWordConstant(parser: Parser, type: TypeId): ConstantId {
  const { types, constants } = parser.module;
  if (parser.isWord('c')) return parseCharacterArray(parser, type);
  if (type === Type.Token && parser.acceptWord('none')) return constants.zero(type);
  if (types.isVector(type) && parser.acceptWord('splat')) {
    const start = parser.start;
    const [element] = parseOperands(parser, 1, 1);
    const actual = constants.type(element);
    if (actual !== types.element(type)) throw typeMismatch(parser, 'this element', actual, types.element(type), start);
    return constants.splat(type, element);
  }
  if (!types.isPointer(type)) throw notOfType(parser, type);
  if (parser.acceptWord('asm')) return parseInlineAssembly(parser, type);
  if (parser.isWord('blockaddress')) return parseBlockAddress(parser, type);
  if (parser.acceptWord('ptrauth')) {
    return constants.make(ConstantKind.PointerAuthentication, type, parseOperands(parser, 2, 5));
  }
  const isNoCfi = parser.acceptWord('no_cfi');
  if (!isNoCfi && !parser.acceptWord('dso_local_equivalent')) throw notOfType(parser, type);
  const symbol = parseSymbolReference(parser, type);
  return constants.make(isNoCfi ? ConstantKind.NoCfi : ConstantKind.DsoLocalEquivalent, type, [symbol]);
}

function parseCharacterArray(parser: Parser, type: TypeId): ConstantId {
  const { types, constants } = parser.module;
  if (types.kind(type) !== TypeKind.Array || types.element(type) !== Type.I8) throw notOfType(parser, type);
  parser.next();
  if (!parser.at(Token.String)) throw parser.expected('a string');
  const length = parser.textEnd - parser.textStart;
  if (length !== types.elementCount(type)) throw wrongLength(parser, type, length, parser.start);
  const constant = constants.data(type, parser.textBytes, parser.textStart, parser.textEnd);
  parser.next();
  return constant;
}

function parseInlineAssembly(parser: Parser, type: TypeId): ConstantId {
  let flags = 0;
  if (parser.acceptWord('sideeffect')) flags |= AssemblyFlag.SideEffects;
  if (parser.acceptWord('alignstack')) flags |= AssemblyFlag.AlignStack;
  if (parser.acceptWord('inteldialect')) flags |= AssemblyFlag.IntelDialect;
  if (parser.acceptWord('unwind')) flags |= AssemblyFlag.MayUnwind;
  const text = parser.parseString();
  parser.expect(Token.Comma);
  return parser.module.constants.make(ConstantKind.InlineAssembly, type, [text, parser.parseString(), flags]);
}

/** From the word `blockaddress` on. It records the block in `parser.addressedBlocks`. */
export function parseAddressedBlock(parser: Parser, type: TypeId): [symbol: number, key: number] {
  parser.next();
  parser.expect(Token.OpenParenthesis);
  const symbol = parseSymbolReference(parser, type);
  parser.expect(Token.Comma);
  if (!parser.at(Token.LocalName) && !parser.at(Token.LocalNumber)) throw parser.expected('the name of a block');
  const key = blockAddressKey(parser, parser.at(Token.LocalName) ? parser.internText() : { number: parser.value });
  const blocks = parser.addressedBlocks.get(symbol) ?? new Map<number, number>();
  if (!blocks.has(key)) parser.addressedBlocks.set(symbol, blocks.set(key, parser.start));
  parser.next();
  parser.expect(Token.CloseParenthesis);
  return [symbol, key];
}

function parseBlockAddress(parser: Parser, type: TypeId): ConstantId {
  return parser.module.constants.make(ConstantKind.BlockAddress, type, parseAddressedBlock(parser, type));
}

/** A list of typed constants in parentheses. */
function parseOperands(parser: Parser, least: number, most: number): ConstantId[] {
  const start = parser.start;
  const operands: ConstantId[] = [];
  parser.expect(Token.OpenParenthesis);
  while (parser.continuesList(Token.CloseParenthesis, operands.length === 0)) operands.push(parseTypedConstant(parser));
  if (operands.length < least || operands.length > most) {
    throw parser.error(`expected ${least === most ? least : `from ${least} to ${most}`} operands`, start);
  }
  return operands;
}

export function parseExpression(parser: Parser): ConstantId {
  const op: Op = TOKEN_OP[parser.token];
  const start = parser.start;
  parser.next();
  if (op === Op.GetElementPtr) return parseAddressExpression(parser);
  if (OP_SHAPE[op] === Shape.Cast) return parseCastExpression(parser, op);
  if (OP_SHAPE[op] === Shape.IntegerBinary || OP_SHAPE[op] === Shape.FloatBinary)
    return parseBinaryExpression(parser, op);
  if (op >= Op.ExtractElement && op <= Op.ShuffleVector) return parseVectorExpression(parser, op);
  if (op === Op.ICmp || op === Op.FCmp) return parseComparisonExpression(parser, op);
  if (op === Op.Select || op === Op.FNeg) return parseSelectOrNegation(parser, op);
  parser.seek(start);
  throw parser.error(`'${parser.spelling()}' is not a constant expression`);
}

/** LLVM 22 has none of the opcodes that this and the next function read: see `upgrade/expressions.ts`. */
function parseComparisonExpression(parser: Parser, op: Op): ConstantId {
  const { types, constants } = parser.module;
  const predicate = parsePredicate(parser, op);
  const operands = parseOperands(parser, 2, 2);
  const type = types.withShapeOf(constants.type(operands[0]), Type.I1);
  return constants.expression(op, type, 0, predicate, operands);
}

function parseSelectOrNegation(parser: Parser, op: Op): ConstantId {
  const constants = parser.module.constants;
  const count = op === Op.Select ? 3 : 1;
  const operands = parseOperands(parser, count, count);
  return constants.expression(op, constants.type(operands[count - 1]), 0, 0, operands);
}

function parseCastExpression(parser: Parser, op: Op): ConstantId {
  parser.expect(Token.OpenParenthesis);
  const operand = parseTypedConstant(parser);
  parser.expect(Token.To);
  const type = parseValueType(parser);
  parser.expect(Token.CloseParenthesis);
  const constants = parser.module.constants;
  // With typed pointers, most casts were from one pointer to another.
  if (op === Op.BitCast && constants.type(operand) === type) return operand;
  return constants.expression(op, type, 0, 0, [operand]);
}

function parseBinaryExpression(parser: Parser, op: Op): ConstantId {
  const constants = parser.module.constants;
  const flags = parseFlags(parser, op);
  const start = parser.start;
  const operands = parseOperands(parser, 2, 2);
  const [left, right] = operands.map((operand) => constants.type(operand));
  if (left !== right) throw typeMismatch(parser, 'the second operand', right, left, start);
  return constants.expression(op, left, flags, 0, operands);
}

/** The mask of a constant `shufflevector` is its third operand. */
function parseVectorExpression(parser: Parser, op: Op): ConstantId {
  const { types, constants } = parser.module;
  const start = parser.start;
  const count = op === Op.ExtractElement ? 2 : 3;
  const operands = parseOperands(parser, count, count);
  let type = constants.type(operands[0]);
  checkVector(parser, type, start);
  if (op === Op.ExtractElement) type = types.element(type);
  else if (op === Op.ShuffleVector) {
    checkVector(parser, constants.type(operands[2]), start);
    type = types.withShapeOf(constants.type(operands[2]), types.element(type));
  }
  return constants.expression(op, type, 0, 0, operands);
}

function parseAddressExpression(parser: Parser): ConstantId {
  const constants = parser.module.constants;
  let flags = 0;
  for (; TOKEN_ADDRESS_FLAG[parser.token] !== 0; parser.next()) flags |= TOKEN_ADDRESS_FLAG[parser.token];
  const [rangeStart, rangeEnd] = parser.acceptWord('inrange') ? parseRange(parser, Type.I64) : [0, 0];
  parser.expect(Token.OpenParenthesis);
  const sourceType = parseValueType(parser);
  parser.expect(Token.Comma);
  const baseStart = parser.start;
  const operands = [parseTypedConstant(parser)];
  let type = constants.type(operands[0]);
  checkAddressBase(parser, type, baseStart);
  while (parser.continuesList(Token.CloseParenthesis, false)) {
    // Up to LLVM 18 this hint marked an index. Dropping it is always safe.
    parser.acceptWord('inrange');
    const index = parseTypedConstant(parser);
    operands.push(index);
    type = addressType(parser, type, constants.type(index));
  }
  return constants.expression(Op.GetElementPtr, type, flags, sourceType, operands, rangeStart, rangeEnd);
}

/** `(lower, upper)` */
export function parseRange(parser: Parser, type: TypeId): ConstantId[] {
  parser.expect(Token.OpenParenthesis);
  return parseBounds(parser, type);
}

/** `lower, upper)` */
export function parseBounds(parser: Parser, type: TypeId): ConstantId[] {
  return [Token.Comma, Token.CloseParenthesis].map((follower) => {
    if (!parser.at(Token.Integer)) throw parser.expected('an integer');
    const bound = parseConstant(parser, type);
    parser.expect(follower);
    return bound;
  });
}
