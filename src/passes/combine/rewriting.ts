/** What all rules share: small patterns, and ways to change the instruction in hand. */
import { IntList } from '../../arena/int-list.js';
import { isInteger, truthValue } from '../../analysis/integer-constants.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { IntPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';

/** In place of a replacement: the instruction goes, and nothing stands for it. */
export const ERASED: Value = -1;

export const NO_WRAP = Flag.NoUnsignedWrap | Flag.NoSignedWrap;

/** Values that may have lost their last use in the current rewrite. */
export const orphans = new IntList();

export function hasOneUse(body: Body, value: Value): boolean {
  return body.useCount[value] === 1;
}

export function hasFlag(body: Body, instruction: Value, flag: Flag): boolean {
  return (body.flags[instruction] & flag) !== 0;
}

/** C if the value is `op x, C` with an `Integer` row, or else none. */
export function constantOperand(body: Body, value: Value, op: Op): Value {
  if (body.op[value] !== op) return NO_VALUE;
  const right = body.operand(value, 1);
  return body.op[right] === Op.Integer ? right : NO_VALUE;
}

/** x if the value is `xor x, -1`. */
export function complemented(body: Body, value: Value): Value {
  return body.op[value] === Op.Xor && isInteger(body, body.operand(value, 1), -1) ? body.operand(value, 0) : NO_VALUE;
}

/** x if the value is `sub 0, x`. */
export function negated(body: Body, value: Value): Value {
  return body.op[value] === Op.Sub && isInteger(body, body.operand(value, 0), 0) ? body.operand(value, 1) : NO_VALUE;
}

/** The other operand, if the value is an `op` of which `operand` is one. */
export function otherOperand(body: Body, value: Value, op: Op, operand: Value): Value {
  if (body.op[value] !== op) return NO_VALUE;
  if (body.operand(value, 0) === operand) return body.operand(value, 1);
  return body.operand(value, 1) === operand ? body.operand(value, 0) : NO_VALUE;
}

/** Returns the instruction, as do the other changes in place. */
export function changeOperand(body: Body, instruction: Value, index: number, value: Value): Value {
  orphans.push(body.operand(instruction, index));
  body.setOperand(instruction, index, value);
  return instruction;
}

/** Turns an instruction with two operands into another with the same type. */
export function become(body: Body, instruction: Value, op: Op, left: Value, right: Value, flags = 0): Value {
  body.op[instruction] = op;
  body.flags[instruction] = flags;
  body.detail[instruction] = 0;
  changeOperand(body, instruction, 0, left);
  return changeOperand(body, instruction, 1, right);
}

export function becomeCompare(
  body: Body,
  instruction: Value,
  predicate: IntPredicate,
  left: Value,
  right: Value,
): Value {
  become(body, instruction, Op.ICmp, left, right);
  body.detail[instruction] = predicate;
  return instruction;
}

/** Of a scalar condition. */
export function buildNot({ body, builder }: PassContext, condition: Value): Value {
  return builder.binary(Op.Xor, condition, truthValue(body, true));
}

/** Truncates, or extends with `extension`, or does nothing, as the widths of two integer types ask. */
export function buildResize({ body, builder, module }: PassContext, extension: Op, value: Value, type: TypeId): Value {
  if (body.type[value] === type) return value;
  const types = module.types;
  const isWider = types.bits(types.scalar(type)) > types.bits(types.scalar(body.type[value]));
  return builder.cast(isWider ? extension : Op.Trunc, value, type);
}
