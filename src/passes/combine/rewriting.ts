/** What all rules share: small patterns, and ways to change the instruction in hand. */
import { IntList } from '../../arena/int-list.js';
import { lowBitsMask } from '../../arena/word-pair.js';
import { isInteger, truthValue, widthOf } from '../../analysis/integer-constants.js';
import { lacksBits } from '../../analysis/known-bits.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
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

/** Whether an integer has exactly the bits of a pointer, in the address space where pointers are plain numbers. */
export function isWholeAddress(body: Body, integer: Value, pointer: Value): boolean {
  return body.type[pointer] === Type.Pointer && widthOf(body, integer) === body.module.layout.pointerBits();
}

/**
 * Something simpler that agrees with the value on the bits of a sign-extended mask, or else the value. A user that
 * switches to it must drop the flags that speak of the other bits.
 */
export function bypassForBits(body: Body, value: Value, low: number, high: number): Value {
  const op: Op = body.op[value];
  if (op < Op.And || op > Op.Xor) return value;
  const left = body.operand(value, 0);
  const right = body.operand(value, 1);
  if (body.op[right] === Op.Integer) {
    const neutral = op === Op.And ? -1 : 0;
    return ((low & (body.lowWord(right) ^ neutral)) | (high & (body.highWord(right) ^ neutral))) === 0 ? left : value;
  }
  if (op === Op.And) return value;
  return lacksBits(body, right, low, high) ? left : lacksBits(body, left, low, high) ? right : value;
}

/** Makes the first operand one that agrees with it on bits `start` up to `end`, if there is a simpler one. */
export function demandBits(body: Body, instruction: Value, start: number, end: number): Value {
  const operand = body.operand(instruction, 0);
  const low = lowBitsMask(end) & ~lowBitsMask(start);
  const simpler = bypassForBits(body, operand, low, lowBitsMask(end - 32) & ~lowBitsMask(start - 32));
  if (simpler === operand) return NO_VALUE;
  body.flags[instruction] = 0;
  return changeOperand(body, instruction, 0, simpler);
}

/** The inputs for `buildPhiLike`. */
export const phiInputs = new IntList();

/** A phi of `phiInputs` beside another, with the same incoming blocks. */
export function buildPhiLike({ body }: PassContext, model: Value, type: TypeId): Value {
  const count = body.operandCount[model];
  const phi = body.create(Op.Phi, type, 0, 0, count, count);
  for (let index = 0; index < count; index++) {
    body.initOperand(phi, index, phiInputs.at(index));
    body.setIncomingBlock(phi, index, body.incomingBlock(model, index));
  }
  body.location[phi] = body.location[model];
  body.insertBefore(model, phi);
  return phi;
}
