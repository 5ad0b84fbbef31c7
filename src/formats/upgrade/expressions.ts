/**
 * Constant expressions that LLVM has removed, such as `icmp`, `select` and `mul`. A reader builds them like any other,
 * with the flags, detail and operands of the instruction. In a body they become instructions before each use. Outside
 * one nothing can compute them, so they are refused, as LLVM refuses them.
 */
import type { Body } from '../../ir/body.js';
import { Builder } from '../../ir/builder.js';
import { ConstantKind, type Constants } from '../../ir/constants.js';
import { setRecordValue } from '../../ir/debug-records.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { NO_BLOCK, NO_CONSTANT, type Block, type ConstantId, type Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { OP_SPELLING, OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';

/** Constants are searched and expanded by recursion. */
const MAX_NESTING = 1000;
const CONSTANT_PROPERTIES = [SymbolProperty.Personality, SymbolProperty.Prefix, SymbolProperty.Prologue];

/** For each compound constant that has been searched, the opcode of a removed expression in it, or 0. */
const searched = new WeakMap<Constants, Map<ConstantId, number>>();

/** Whether LLVM 22 still has constant expressions with this opcode. */
export function isExpressionOp(op: Op): boolean {
  return (
    op === Op.GetElementPtr ||
    op === Op.Add ||
    op === Op.Sub ||
    op === Op.Xor ||
    op === Op.Trunc ||
    (op >= Op.PtrToInt && op <= Op.AddrSpaceCast) ||
    (op >= Op.ExtractElement && op <= Op.ShuffleVector)
  );
}

export function checkSymbolConstants({ symbols, constants }: Module): void {
  for (let symbol = 1; symbol < symbols.count; symbol++) {
    let op = removedOpIn(constants, symbols.initializer[symbol], 0);
    if (symbols.properties[symbol] !== 0) {
      for (const property of CONSTANT_PROPERTIES) op ||= removedOpIn(constants, symbols.property(symbol, property), 0);
    }
    if (op === 0) continue;
    const error = new UnsupportedError(`a constant '${OP_SPELLING[op]}' in ${symbols.displayName(symbol)}`);
    error.offset = symbols.sourceOffset[symbol] - 1;
    throw error;
  }
}

export function upgradeConstantOperands(body: Body): void {
  // The native search keeps a body without compound constants from paying for a sweep.
  for (let row = body.valueCount; (row = body.op.lastIndexOf(Op.Constant, row - 1)) > 0;) {
    if (isOutdated(body, row)) return expandOperands(body);
  }
}

function isOutdated(body: Body, value: Value): boolean {
  return body.op[value] === Op.Constant && removedOpIn(body.module.constants, body.detail[value], 0) !== 0;
}

function partsOf(constants: Constants, constant: ConstantId): ConstantId[] {
  const isExpression = constants.kind(constant) === ConstantKind.Expression;
  const count = isExpression ? constants.expressionOperandCount(constant) : constants.payloadLength(constant);
  const parts: ConstantId[] = [];
  for (let index = 0; index < count; index++) {
    parts.push(isExpression ? constants.expressionOperand(constant, index) : constants.payload(constant, index));
  }
  return parts;
}

/** A division is named before any other opcode, since it may trap. */
function removedOpIn(constants: Constants, constant: ConstantId, depth: number): number {
  if (constant === NO_CONSTANT) return 0;
  const kind = constants.kind(constant);
  if (kind !== ConstantKind.Expression && kind !== ConstantKind.Aggregate) return 0;
  let results = searched.get(constants);
  if (results === undefined) searched.set(constants, (results = new Map<ConstantId, number>()));
  let found = results.get(constant);
  if (found !== undefined) return found;
  if (depth > MAX_NESTING) throw new InputError(`a constant is nested more than ${MAX_NESTING} levels deep`);
  const isRemoved = kind === ConstantKind.Expression && !isExpressionOp(constants.expressionOp(constant));
  found = isRemoved ? constants.expressionOp(constant) : 0;
  for (const part of partsOf(constants, constant)) {
    const op = removedOpIn(constants, part, depth + 1);
    if (found === 0 || mayTrap(op)) found = op;
  }
  results.set(constant, found);
  return found;
}

function mayTrap(op: Op): boolean {
  return (OP_TRAITS[op] & Trait.MayTrap) !== 0;
}

function expandOperands(body: Body): void {
  const builder = new Builder(body);
  // Phi entries for the same predecessor must agree.
  const expandedAtEnd = new Map<Block, Map<ConstantId, Value>>();
  for (let user = 1, end = body.valueCount; user < end; user++) {
    for (let index = 0; index < body.operandCount[user]; index++) {
      const operand = body.operand(user, index);
      if (!isOutdated(body, operand)) continue;
      const constant = body.detail[operand];
      if (body.op[user] === Op.DebugRecord) setRecordValue(body, user, index, body.poison(body.type[operand]));
      else if (body.op[user] === Op.Phi) {
        const block = body.incomingBlock(user, index);
        const expanded = expandedAtEnd.get(block) ?? new Map<ConstantId, Value>();
        expandedAtEnd.set(block, expanded);
        const terminator = body.lastInstruction[block];
        const op = removedOpIn(body.module.constants, constant, 0);
        if (mayTrap(op) && body.successorCount(terminator) > 1) {
          throw new UnsupportedError(`a constant '${OP_SPELLING[op]}' on a conditional edge to a phi`);
        }
        body.setOperand(user, index, expand(builder.before(terminator), constant, expanded));
      } else if (body.block[user] !== NO_BLOCK) {
        body.setOperand(user, index, expand(builder.before(user), constant, new Map()));
      }
    }
  }
}

function expand(builder: Builder, constant: ConstantId, expanded: Map<ConstantId, Value>): Value {
  const { body } = builder;
  const { constants, types } = body.module;
  if (removedOpIn(constants, constant, 0) === 0) return body.constant(constant);
  let value = expanded.get(constant);
  if (value !== undefined) return value;
  const type = constants.type(constant);
  const parts = partsOf(constants, constant).map((part) => expand(builder, part, expanded));
  if (constants.kind(constant) === ConstantKind.Expression) value = instructionFor(builder, constant, parts);
  else {
    value = parts.reduce(
      (whole, part, index) =>
        types.isVector(type)
          ? builder.insertElement(whole, part, body.integer(Type.I32, index))
          : builder.insertValue(whole, part, index),
      body.poison(type),
    );
  }
  expanded.set(constant, value);
  return value;
}

function instructionFor(builder: Builder, expression: ConstantId, operands: readonly Value[]): Value {
  const { body } = builder;
  const { constants } = body.module;
  const op = constants.expressionOp(expression);
  if (op === Op.ShuffleVector) {
    return builder.shuffle(
      operands[0],
      operands[1],
      shuffleMask(body.module, constants.expressionOperand(expression, 2)),
    );
  }
  const flags = constants.expressionFlags(expression);
  const detail = constants.expressionDetail(expression);
  const instruction = builder.start(op, constants.type(expression), flags, detail, operands.length, 0);
  operands.forEach((operand, index) => body.initOperand(instruction, index, operand));
  return instruction;
}

function shuffleMask({ constants, types }: Module, mask: ConstantId): number[] {
  const type = constants.type(mask);
  return Array.from({ length: types.isScalable(type) ? 1 : types.elementCount(type) }, (_, index) => {
    const lane = constants.member(mask, index);
    if (lane === NO_CONSTANT) throw new InputError('the mask of a shufflevector must be a plain vector');
    return constants.kind(lane) === ConstantKind.Integer ? constants.numberValue(lane) : -1;
  });
}
