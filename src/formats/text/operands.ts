/** What the parsers of all instructions share. Operands of varying number wait on the parser's stack. */
import { Flag } from '../../ir/flags.js';
import type { TypeId, Value } from '../../ir/ids.js';
import { OP_SPELLING, OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Char } from './lexer.js';
import type { Locals } from './locals.js';
import type { Parser } from './parser.js';
import { TOKEN_FLAG, TOKEN_FLOAT_PREDICATE, TOKEN_INT_PREDICATE, Token } from './tokens.js';

export function parseFlags(parser: Parser, op: Op): number {
  let flags = 0;
  for (let flag; (flag = TOKEN_FLAG[parser.token]) !== 0; parser.next()) {
    if ((flag & allowedFlags(op)) === 0) throw parser.error(`'${OP_SPELLING[op]}' cannot be '${parser.spelling()}'`);
    flags |= flag;
  }
  return flags;
}

function allowedFlags(op: Op): number {
  const traits = OP_TRAITS[op];
  return (
    (traits & Trait.Wraps ? Flag.NoUnsignedWrap | Flag.NoSignedWrap : 0) |
    (traits & Trait.Exact ? Flag.Exact : 0) |
    (traits & Trait.Disjoint ? Flag.Disjoint : 0) |
    (traits & Trait.NonNegative ? Flag.NonNegative : 0) |
    (traits & Trait.FastMath ? Flag.Fast : 0) |
    (op === Op.ICmp ? Flag.SameSign : 0)
  );
}

export function parsePredicate(parser: Parser, op: Op): number {
  const entry = op === Op.ICmp ? TOKEN_INT_PREDICATE[parser.token] : TOKEN_FLOAT_PREDICATE[parser.token];
  if (entry === 0) throw parser.expected(`a predicate, such as '${op === Op.ICmp ? 'eq' : 'oeq'}'`);
  parser.next();
  return op === Op.ICmp ? entry : entry - 1;
}

/** Reads a comma, unless it starts the instruction's attachments. */
export function acceptOperandComma(parser: Parser): boolean {
  if (parser.token !== Token.Comma || parser.peekByte() === Char.Exclamation) return false;
  parser.next();
  return true;
}

/** `, type value` */
export function parseNextOperand(locals: Locals): Value {
  locals.parser.expect(Token.Comma);
  return locals.parseTypedValue();
}

export function createUnary(locals: Locals, op: Op, type: TypeId, flags: number, detail: number, value: Value): Value {
  const instruction = locals.body.create(op, type, flags, detail, 1, 0);
  locals.body.initOperand(instruction, 0, value);
  return instruction;
}

/** Pops all above `base`: first `operandCount` operands, then the extras. */
export function createFromStack(
  locals: Locals,
  op: Op,
  type: TypeId,
  flags: number,
  detail: number,
  base: number,
  operandCount = locals.parser.stack.length - base,
): Value {
  const body = locals.body;
  const stack = locals.parser.stack;
  const extraCount = stack.length - base - operandCount;
  const instruction = body.create(op, type, flags, detail, operandCount, extraCount);
  for (let index = 0; index < operandCount; index++) body.initOperand(instruction, index, stack.at(base + index));
  for (let index = 0; index < extraCount; index++)
    body.setExtra(instruction, index, stack.at(base + operandCount + index));
  stack.length = base;
  return instruction;
}

/** Pops all above `base`: pairs of an operand and a block. */
export function createFromPairs(locals: Locals, op: Op, type: TypeId, flags: number, base: number): Value {
  const body = locals.body;
  const stack = locals.parser.stack;
  const count = (stack.length - base) >> 1;
  const instruction = body.create(op, type, flags, 0, count, count);
  for (let index = 0; index < count; index++) {
    body.initOperand(instruction, index, stack.at(base + index * 2));
    body.setExtra(instruction, index, stack.at(base + index * 2 + 1));
  }
  stack.length = base;
  return instruction;
}

/** Reads `[label %a, label %b]` onto the stack. */
export function pushLabelList(locals: Locals, isAddressTaken: boolean): void {
  const parser = locals.parser;
  parser.expect(Token.OpenBracket);
  for (let isFirst = true; parser.continuesList(Token.CloseBracket, isFirst); isFirst = false) {
    const block = locals.parseLabel();
    if (isAddressTaken) locals.body.addressKey[block] ||= locals.addressKey(block);
    parser.stack.push(block);
  }
}
