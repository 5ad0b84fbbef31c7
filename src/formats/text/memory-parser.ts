/** The instructions that allocate, address and access memory. Each function starts after the opcode. */
import {
  ATOMIC_OPERATION_SPELLING,
  Flag,
  ORDERING_SPELLING,
  Ordering,
  alignmentFlags,
  orderingFlags,
} from '../../ir/flags.js';
import { NO_STRING, NO_VALUE, type StringId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { parseWordOf } from './attribute-parser.js';
import { addressType, checkAddressBase } from './constant-parser.js';
import type { Locals } from './locals.js';
import { acceptOperandComma, createFromStack, createUnary, parseNextOperand } from './operands.js';
import type { Parser } from './parser.js';
import { TOKEN_ADDRESS_FLAG, Token } from './tokens.js';
import { parseValueType } from './type-parser.js';

const NO_ALIGNMENT = -1;

export function parseLoad(locals: Locals): Value {
  const parser = locals.parser;
  const isAtomic = parser.accept(Token.Atomic);
  let flags = parser.accept(Token.Volatile) ? Flag.Volatile : 0;
  const type = parseValueType(parser);
  const pointer = parseNextOperand(locals);
  const scope = isAtomic ? parseScope(parser) : NO_STRING;
  if (isAtomic) flags |= orderingFlags(parseOrdering(parser));
  return createUnary(locals, Op.Load, type, flags | parseAccessAlignment(parser, type, isAtomic), scope, pointer);
}

export function parseStore(locals: Locals): Value {
  const { parser, body } = locals;
  const isAtomic = parser.accept(Token.Atomic);
  let flags = parser.accept(Token.Volatile) ? Flag.Volatile : 0;
  const value = locals.parseTypedValue();
  const pointer = parseNextOperand(locals);
  const scope = isAtomic ? parseScope(parser) : NO_STRING;
  if (isAtomic) flags |= orderingFlags(parseOrdering(parser));
  flags |= parseAccessAlignment(parser, body.type[value], isAtomic);
  const store = body.create(Op.Store, Type.Void, flags, scope, 2, 0);
  body.initOperand(store, 0, value);
  body.initOperand(store, 1, pointer);
  return store;
}

export function parseGetElementPointer(locals: Locals): Value {
  const { parser, body } = locals;
  const stack = parser.stack;
  const base = stack.length;
  let flags = 0;
  for (; TOKEN_ADDRESS_FLAG[parser.token] !== 0; parser.next()) flags |= TOKEN_ADDRESS_FLAG[parser.token];
  const sourceType = parseValueType(parser);
  parser.expect(Token.Comma);
  const start = parser.start;
  let type = parseValueType(parser);
  if (type !== Type.Pointer) checkAddressBase(parser, type, start);
  stack.push(locals.parseValue(type));
  while (acceptOperandComma(parser)) {
    const index = locals.parseTypedValue();
    stack.push(index);
    type = addressType(parser, type, body.type[index]);
  }
  return createFromStack(locals, Op.GetElementPtr, type, flags, sourceType, base);
}

export function parseAlloca(locals: Locals): Value {
  const { parser, body } = locals;
  let flags = parser.acceptWord('inalloca') ? Flag.InAlloca : 0;
  if (parser.acceptWord('swifterror')) flags |= Flag.SwiftError;
  const allocated = parseValueType(parser);
  let count = NO_VALUE;
  let alignment = NO_ALIGNMENT;
  let type: TypeId = Type.Pointer;
  for (let isFirst = true; acceptOperandComma(parser); isFirst = false) {
    if (parser.accept(Token.Align)) alignment = parser.parseAlignment();
    else if (parser.at(Token.AddressSpace)) type = parser.module.types.pointer(parser.parseAddressSpace(0));
    else if (isFirst) count = locals.parseTypedValue();
    else throw parser.expected("'align' or 'addrspace'");
  }
  flags |= alignmentFlags(alignment < 0 ? parser.module.layout.preferredAlignmentLog2(allocated) : alignment);
  return createUnary(locals, Op.Alloca, type, flags, allocated, count || body.integer(Type.I32, 1));
}

export function parseFence(locals: Locals): Value {
  const scope = parseScope(locals.parser);
  return locals.body.create(Op.Fence, Type.Void, orderingFlags(parseOrdering(locals.parser)), scope, 0, 0);
}

export function parseCompareExchange(locals: Locals): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  let flags = parser.acceptWord('weak') ? Flag.Weak : 0;
  if (parser.accept(Token.Volatile)) flags |= Flag.Volatile;
  stack.push(locals.parseTypedValue());
  stack.push(parseNextOperand(locals));
  const valueType = locals.body.type[stack.last()];
  stack.push(parseNextOperand(locals));
  const scope = parseScope(parser);
  flags |= orderingFlags(parseOrdering(parser), parseOrdering(parser)) | parseUpdateAlignment(parser, valueType);
  const type = parser.module.types.struct([valueType, Type.I1]);
  return createFromStack(locals, Op.CompareExchange, type, flags, scope, base);
}

export function parseAtomicUpdate(locals: Locals): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  let flags = parser.accept(Token.Volatile) ? Flag.Volatile : 0;
  const operation = parseWordOf(parser, ATOMIC_OPERATION_SPELLING);
  stack.push(locals.parseTypedValue());
  stack.push(parseNextOperand(locals));
  const type = locals.body.type[stack.last()];
  stack.push(operation);
  const scope = parseScope(parser);
  flags |= orderingFlags(parseOrdering(parser)) | parseUpdateAlignment(parser, type);
  return createFromStack(locals, Op.AtomicUpdate, type, flags, scope, base, 2);
}

function parseScope(parser: Parser): StringId {
  if (!parser.acceptWord('syncscope')) return NO_STRING;
  parser.expect(Token.OpenParenthesis);
  const scope = parser.parseString();
  parser.expect(Token.CloseParenthesis);
  return scope;
}

function parseOrdering(parser: Parser): Ordering {
  return parseWordOf(parser, ORDERING_SPELLING);
}

function parseOptionalAlignment(parser: Parser): number {
  if (!acceptOperandComma(parser)) return NO_ALIGNMENT;
  parser.expect(Token.Align);
  return parser.parseAlignment();
}

function parseAccessAlignment(parser: Parser, type: TypeId, isAtomic: boolean): number {
  const alignment = parseOptionalAlignment(parser);
  if (alignment !== NO_ALIGNMENT) return alignmentFlags(alignment);
  if (isAtomic) throw parser.expected('an alignment, which an atomic access needs');
  return alignmentFlags(parser.module.layout.alignmentLog2(type));
}

/** The default is the size of the value. */
function parseUpdateAlignment(parser: Parser, type: TypeId): number {
  const alignment = parseOptionalAlignment(parser);
  if (alignment !== NO_ALIGNMENT) return alignmentFlags(alignment);
  return alignmentFlags(Math.max(0, 31 - Math.clz32(parser.module.layout.storeSize(type))));
}
