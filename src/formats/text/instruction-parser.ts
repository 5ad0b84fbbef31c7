/**
 * Parses one instruction, from its opcode to just before its attachments. Only what is needed to give the result a
 * type is checked here; the rest is the verifier's.
 */
import { ConstantKind } from '../../ir/constants.js';
import { Flag } from '../../ir/flags.js';
import type { TypeId, Value } from '../../ir/ids.js';
import { OP_SHAPE, Op, Shape } from '../../ir/opcodes.js';
import { Type, TypeKind } from '../../ir/types.js';
import { parseCall } from './call-parser.js';
import { checkVector, parseTypedConstant } from './constant-parser.js';
import type { Locals } from './locals.js';
import {
  parseAlloca,
  parseAtomicUpdate,
  parseCompareExchange,
  parseFence,
  parseGetElementPointer,
  parseLoad,
  parseStore,
} from './memory-parser.js';
import {
  acceptOperandComma,
  createFromPairs,
  createFromStack,
  createUnary,
  parseFlags,
  parseNextOperand,
  parsePredicate,
  pushLabelList,
} from './operands.js';
import type { Parser } from './parser.js';
import { TOKEN_OP, TOKEN_TAIL_KIND, Token } from './tokens.js';
import { parseType, parseValueType, quoteType } from './type-parser.js';

/** The result is in no block yet. */
export function parseInstruction(locals: Locals): Value {
  const parser = locals.parser;
  const op: Op = TOKEN_OP[parser.token];
  if (op === Op.Placeholder) return parseTailCall(locals);
  parser.next();
  switch (op) {
    case Op.Load:
      return parseLoad(locals);
    case Op.Store:
      return parseStore(locals);
    case Op.GetElementPtr:
      return parseGetElementPointer(locals);
    case Op.Jump:
      return parseBranch(locals);
    case Op.Call:
    case Op.Invoke:
    case Op.CallBranch:
      return parseCall(locals, op, 0);
    case Op.Alloca:
      return parseAlloca(locals);
    case Op.ICmp:
    case Op.FCmp:
      return parseBinary(locals, op);
    case Op.Phi:
      return parsePhi(locals);
    case Op.Return:
      return parseReturn(locals);
    default:
      if (OP_SHAPE[op] === Shape.Cast) return parseCast(locals, op);
      return OP_SHAPE[op] === Shape.Special ? parseRareInstruction(locals, op) : parseBinary(locals, op);
  }
}

function parseRareInstruction(locals: Locals, op: Op): Value {
  switch (op) {
    case Op.Unreachable:
      return locals.body.create(op, Type.Void, 0, 0, 0, 0);
    case Op.Switch:
      return parseSwitch(locals);
    case Op.IndirectBranch:
      return parseIndirectBranch(locals);
    case Op.FNeg:
    case Op.Freeze:
    case Op.Resume:
    case Op.VaArg:
      return parseUnary(locals, op);
    case Op.Select:
      return parseSelect(locals);
    case Op.ExtractValue:
    case Op.InsertValue:
      return parseAggregateAccess(locals, op);
    case Op.ExtractElement:
    case Op.InsertElement:
    case Op.ShuffleVector:
      return parseVectorAccess(locals, op);
    case Op.Fence:
      return parseFence(locals);
    case Op.CompareExchange:
      return parseCompareExchange(locals);
    case Op.AtomicUpdate:
      return parseAtomicUpdate(locals);
    case Op.LandingPad:
      return parseLandingPad(locals);
    case Op.CatchPad:
    case Op.CleanupPad:
      return parseFuncletPad(locals, op);
    default:
      return parseFuncletTerminator(locals, op);
  }
}

function parseTailCall(locals: Locals): Value {
  const parser = locals.parser;
  const kind = TOKEN_TAIL_KIND[parser.token];
  if (kind === 0) throw parser.expected('an instruction');
  parser.next();
  if (TOKEN_OP[parser.token] !== Op.Call) throw parser.expected("'call'");
  parser.next();
  return parseCall(locals, Op.Call, kind);
}

/** Arithmetic and comparisons. */
function parseBinary(locals: Locals, op: Op): Value {
  const { parser, body } = locals;
  const flags = parseFlags(parser, op);
  const isComparison = op === Op.ICmp || op === Op.FCmp;
  const predicate = isComparison ? parsePredicate(parser, op) : 0;
  let type = parseValueType(parser);
  const left = locals.parseValue(type);
  parser.expect(Token.Comma);
  const right = locals.parseValue(type);
  if (isComparison) type = parser.module.types.withShapeOf(type, Type.I1);
  const instruction = body.create(op, type, flags, predicate, 2, 0);
  body.initOperand(instruction, 0, left);
  body.initOperand(instruction, 1, right);
  return instruction;
}

function parseCast(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const flags = parseFlags(parser, op);
  const value = locals.parseTypedValue();
  parser.expect(Token.To);
  return createUnary(locals, op, parseValueType(parser), flags, 0, value);
}

function parseUnary(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const flags = parseFlags(parser, op);
  const value = locals.parseTypedValue();
  let type: TypeId = op === Op.Resume ? Type.Void : locals.body.type[value];
  if (op === Op.VaArg) {
    parser.expect(Token.Comma);
    type = parseValueType(parser);
  }
  return createUnary(locals, op, type, flags, 0, value);
}

function parseSelect(locals: Locals): Value {
  const stack = locals.parser.stack;
  const base = stack.length;
  const flags = parseFlags(locals.parser, Op.Select);
  stack.push(locals.parseTypedValue());
  stack.push(parseNextOperand(locals));
  const type = locals.body.type[stack.last()];
  stack.push(parseNextOperand(locals));
  return createFromStack(locals, Op.Select, type, flags, 0, base);
}

function parsePhi(locals: Locals): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  const flags = parseFlags(parser, Op.Phi);
  const type = parseValueType(parser);
  for (let hasMore = parser.at(Token.OpenBracket); hasMore; hasMore = acceptOperandComma(parser)) {
    parser.expect(Token.OpenBracket);
    stack.push(locals.parseValue(type));
    parser.expect(Token.Comma);
    stack.push(locals.parseBlock());
    parser.expect(Token.CloseBracket);
  }
  return createFromPairs(locals, Op.Phi, type, flags, base);
}

function parseReturn(locals: Locals): Value {
  const type = parseType(locals.parser);
  if (type === Type.Void) return locals.body.create(Op.Return, Type.Void, 0, 0, 0, 0);
  return createUnary(locals, Op.Return, Type.Void, 0, 0, locals.parseValue(type));
}

function parseBranch(locals: Locals): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  const isConditional = parser.token !== Token.LabelType;
  if (isConditional) {
    stack.push(locals.parseTypedValue());
    parser.expect(Token.Comma);
    stack.push(locals.parseLabel());
    parser.expect(Token.Comma);
  }
  stack.push(locals.parseLabel());
  return createFromStack(locals, isConditional ? Op.Branch : Op.Jump, Type.Void, 0, 0, base, isConditional ? 1 : 0);
}

function parseSwitch(locals: Locals): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  do {
    stack.push(locals.parseTypedValue());
    parser.expect(Token.Comma);
    stack.push(locals.parseLabel());
    if (stack.length === base + 2) parser.expect(Token.OpenBracket);
  } while (!parser.accept(Token.CloseBracket));
  return createFromPairs(locals, Op.Switch, Type.Void, 0, base);
}

function parseIndirectBranch(locals: Locals): Value {
  const parser = locals.parser;
  const base = parser.stack.length;
  parser.stack.push(locals.parseTypedValue());
  parser.expect(Token.Comma);
  pushLabelList(locals, true);
  return createFromStack(locals, Op.IndirectBranch, Type.Void, 0, 0, base, 1);
}

function parseAggregateAccess(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const types = parser.module.types;
  const base = stack.length;
  stack.push(locals.parseTypedValue());
  const aggregate = locals.body.type[stack.last()];
  if (op === Op.InsertValue) stack.push(parseNextOperand(locals));
  const operandCount = stack.length - base;
  let member = aggregate;
  parser.expect(Token.Comma);
  do {
    const start = parser.start;
    const index = parser.parseUnsigned(0x7fffffff);
    if (!types.isAggregate(member) || index >= types.memberCount(member)) {
      throw parser.error(`${quoteType(parser, member)} has no member ${index}`, start);
    }
    member = types.member(member, index);
    stack.push(index);
  } while (acceptOperandComma(parser));
  return createFromStack(locals, op, op === Op.InsertValue ? aggregate : member, 0, 0, base, operandCount);
}

function parseVectorAccess(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const { stack, start } = parser;
  const base = stack.length;
  stack.push(locals.parseTypedValue());
  const vector = locals.body.type[stack.last()];
  checkVector(parser, vector, start);
  stack.push(parseNextOperand(locals));
  if (op === Op.ShuffleVector) return createFromStack(locals, op, pushMask(parser, vector), 0, 0, base, 2);
  if (op === Op.InsertElement) stack.push(parseNextOperand(locals));
  return createFromStack(
    locals,
    op,
    op === Op.InsertElement ? vector : parser.module.types.element(vector),
    0,
    0,
    base,
  );
}

/** Returns the type of the shuffle. */
function pushMask(parser: Parser, vector: TypeId): TypeId {
  const { types, constants } = parser.module;
  parser.expect(Token.Comma);
  const start = parser.start;
  const mask = parseTypedConstant(parser);
  const type = constants.type(mask);
  if (!types.isVector(type) || types.element(type) !== Type.I32 || constants.kind(mask) === ConstantKind.Expression) {
    throw parser.error("a shuffle's mask must be a constant vector of 'i32'", start);
  }
  const laneCount = types.isScalable(type) ? 1 : types.elementCount(type);
  for (let lane = 0; lane < laneCount; lane++) {
    const member = constants.member(mask, lane);
    const kind = constants.kind(member);
    const index = kind === ConstantKind.Integer ? constants.payload(member, 0) : -1;
    if (index < 0 && kind !== ConstantKind.Undef && kind !== ConstantKind.Poison) {
      throw parser.error(`element ${lane} of the mask is not the index of a lane`, start);
    }
    parser.stack.push(index);
  }
  return types.withShapeOf(type, types.element(vector));
}

function parseLandingPad(locals: Locals): Value {
  const { parser, body } = locals;
  const { types, constants } = parser.module;
  const base = parser.stack.length;
  const type = parseValueType(parser);
  const flags = parser.acceptWord('cleanup') ? Flag.Cleanup : 0;
  while (parser.isWord('catch') || parser.isWord('filter')) {
    const start = parser.start;
    const isFilter = parser.isWord('filter');
    parser.next();
    const clause = parseTypedConstant(parser);
    const isArray = types.kind(constants.type(clause)) === TypeKind.Array;
    if (isArray !== isFilter) throw parser.error("a 'filter' takes an array, and a 'catch' does not", start);
    parser.stack.push(body.constant(clause));
  }
  return createFromStack(locals, Op.LandingPad, type, flags, 0, base);
}

function parseFuncletPad(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  parser.expectWord('within');
  stack.push(locals.parseValue(Type.Token));
  parser.expect(Token.OpenBracket);
  while (parser.continuesList(Token.CloseBracket, stack.length === base + 1)) stack.push(locals.parseTypedValue());
  return createFromStack(locals, op, Type.Token, 0, 0, base);
}

/** `catchswitch`, `catchret` and `cleanupret`. */
function parseFuncletTerminator(locals: Locals, op: Op): Value {
  const parser = locals.parser;
  const stack = parser.stack;
  const base = stack.length;
  const isSwitch = op === Op.CatchSwitch;
  parser.expectWord(isSwitch ? 'within' : 'from');
  stack.push(locals.parseValue(Type.Token));
  if (isSwitch) pushLabelList(locals, false);
  parser.expectWord(op === Op.CatchReturn ? 'to' : 'unwind');
  const leavesFunction = op !== Op.CatchReturn && parser.accept(Token.To);
  if (leavesFunction) parser.expectWord('caller');
  else stack.push(locals.parseLabel());
  const flags = isSwitch && !leavesFunction ? Flag.HasUnwindTarget : 0;
  return createFromStack(locals, op, isSwitch ? Type.Token : Type.Void, flags, 0, base, 1);
}
