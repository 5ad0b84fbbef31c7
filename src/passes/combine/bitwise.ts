/** Rules for `and`, `or` and `xor` of scalar integers of at most 64 bits. */
import { foldBinary } from '../../analysis/constant-folding.js';
import { activeBits, complement, isInteger, isSubsetOfBits, widthOf } from '../../analysis/integer-constants.js';
import { computeKnownBits, isOpaque, knownOnes, knownZeros } from '../../analysis/known-bits.js';
import { lowBitsMask } from '../../arena/word-pair.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { invertFloatPredicate, invertIntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { recognizeBitPermutation } from './bit-permutations.js';
import { mergeConditions } from './conditions.js';
import { become, bypassForBits, complemented, constantOperand, hasOneUse, otherOperand } from './rewriting.js';

export function combineBitwise(context: PassContext, instruction: Value, left: Value, right: Value): Value {
  const { body, builder } = context;
  const op: Op = body.op[instruction];
  const type = body.type[instruction];
  if (body.op[right] === Op.Integer) return combineWithConstant(context, instruction, left, right);
  if (left === right) return op === Op.Xor ? body.integer(type, 0) : left;
  const absorbed = absorb(body, op, left, right) || absorb(body, op, right, left);
  if (absorbed !== NO_VALUE) return absorbed;
  if (type === Type.I1 && op !== Op.Xor) {
    const merged = mergeConditions(context, op === Op.And, left, right, false);
    if (merged !== NO_VALUE) return merged;
  }
  const permutation = op === Op.And ? NO_VALUE : recognizeBitPermutation(context, instruction, left, right);
  if (permutation !== NO_VALUE) return permutation;
  const innerOp: Op = body.op[left];
  if (innerOp !== body.op[right] || !hasOneUse(body, left) || !hasOneUse(body, right)) return NO_VALUE;
  if (innerOp === Op.ZExt || innerOp === Op.SExt) {
    const x = body.operand(left, 0);
    const y = body.operand(right, 0);
    return body.type[x] === body.type[y] ? builder.cast(innerOp, builder.binary(op, x, y), type) : NO_VALUE;
  }
  if (innerOp === Op.And && body.operand(left, 0) === body.operand(right, 0)) {
    return become(
      body,
      instruction,
      Op.And,
      body.operand(left, 0),
      builder.binary(op, body.operand(left, 1), body.operand(right, 1)),
    );
  }
  const x = complemented(body, left);
  const y = complemented(body, right);
  if (x === NO_VALUE || y === NO_VALUE) return NO_VALUE;
  if (op === Op.Xor) return become(body, instruction, op, x, y);
  return become(
    body,
    instruction,
    Op.Xor,
    builder.binary(op === Op.And ? Op.Or : Op.And, x, y),
    body.integer(type, -1),
  );
}

/** For `x op other`, where `other` is made from x. */
function absorb(body: Body, op: Op, x: Value, other: Value): Value {
  const otherOp: Op = body.op[other];
  const y = otherOp >= Op.And && otherOp <= Op.Xor ? otherOperand(body, other, otherOp, x) : NO_VALUE;
  if (y === NO_VALUE) return NO_VALUE;
  if (otherOp !== Op.Xor) return op === Op.Xor ? NO_VALUE : op === otherOp ? other : x;
  if (op === Op.Xor) return y;
  return isInteger(body, y, -1) ? body.integer(body.type[x], op === Op.And ? 0 : -1) : NO_VALUE;
}

function combineWithConstant(context: PassContext, instruction: Value, left: Value, constant: Value): Value {
  const { body, builder } = context;
  const op: Op = body.op[instruction];
  if (isInteger(body, constant, 0)) return op === Op.And ? constant : left;
  if (isInteger(body, constant, -1) && op !== Op.Xor) return op === Op.And ? left : constant;
  const inner = constantOperand(body, left, op);
  if (inner !== NO_VALUE)
    return become(body, instruction, op, body.operand(left, 0), foldBinary(body, op, inner, constant));
  if (
    body.op[left] === Op.ZExt &&
    body.type[body.operand(left, 0)] === Type.I1 &&
    op === Op.Xor &&
    isInteger(body, constant, 1)
  ) {
    return builder.cast(Op.ZExt, builder.binary(op, body.operand(left, 0), body.integer(Type.I1, 1)), body.type[left]);
  }
  if (op === Op.And)
    return isPlainMask(body, left, constant) ? NO_VALUE : combineMask(context, instruction, left, constant);
  if (op === Op.Xor) return isInteger(body, constant, -1) ? combineNot(context, instruction, left) : NO_VALUE;
  const simpler = bypassForBits(body, left, ~body.lowWord(constant), ~body.highWord(constant));
  return simpler === left ? NO_VALUE : become(body, instruction, op, simpler, constant);
}

/** Whether it picks some, but not all, of the bits of an unknown value, as a test of flags does. */
function isPlainMask(body: Body, value: Value, mask: Value): boolean {
  if (body.op[value] !== Op.ZExt) return isOpaque(body, value);
  const source = body.operand(value, 0);
  const bits = lowBitsMask(widthOf(body, source));
  const kept = body.lowWord(mask) & bits;
  return kept !== 0 && kept !== bits && isOpaque(body, source);
}

function combineMask({ body, builder }: PassContext, and: Value, left: Value, mask: Value): Value {
  const type = body.type[and];
  const low = body.lowWord(mask);
  const high = body.highWord(mask);
  computeKnownBits(body, left);
  if (((low | knownZeros.low) & (high | knownZeros.high)) === -1) return left;
  if (((low & ~(knownZeros.low | knownOnes.low)) | (high & ~(knownZeros.high | knownOnes.high))) === 0) {
    return body.integer(type, low & knownOnes.low, high & knownOnes.high);
  }
  const simpler = bypassForBits(body, left, low, high);
  if (simpler !== left) return become(body, and, Op.And, simpler, mask);
  if (!hasOneUse(body, left)) return NO_VALUE;
  if (body.op[left] === Op.SExt && activeBits(body, mask) <= widthOf(body, body.operand(left, 0))) {
    return become(body, and, Op.And, builder.cast(Op.ZExt, body.operand(left, 0), type), mask);
  }
  const count = constantOperand(body, left, Op.AShr);
  const shiftedIn = count && foldBinary(body, Op.LShr, body.integer(type, -1), count);
  if (body.op[shiftedIn] !== Op.Integer || !isSubsetOfBits(body, mask, shiftedIn)) return NO_VALUE;
  return become(body, and, Op.And, builder.binary(Op.LShr, body.operand(left, 0), count), mask);
}

function combineNot({ body, builder }: PassContext, not: Value, value: Value): Value {
  if (!hasOneUse(body, value)) return NO_VALUE;
  const op: Op = body.op[value];
  if (op !== Op.ICmp && op !== Op.FCmp && op !== Op.Add && op !== Op.Sub) return NO_VALUE;
  const x = body.operand(value, 0);
  const y = body.operand(value, 1);
  if (op === Op.ICmp) return builder.compareIntegers(invertIntPredicate(body.predicate(value)), x, y);
  if (op === Op.FCmp)
    return builder.compareFloats(invertFloatPredicate(body.predicate(value)), x, y, body.flags[value]);
  if (op === Op.Add) return body.op[y] === Op.Integer ? become(body, not, Op.Sub, complement(body, y), x) : NO_VALUE;
  return body.op[x] === Op.Integer ? become(body, not, Op.Add, y, complement(body, x)) : NO_VALUE;
}
