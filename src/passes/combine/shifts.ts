/** Rules for shifts of scalar integers of at most 64 bits. */
import { foldBinary } from '../../analysis/constant-folding.js';
import { isInteger, shiftCount, widthOf } from '../../analysis/integer-constants.js';
import { computeKnownBits, isOpaque, knownActiveBits } from '../../analysis/known-bits.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { become, constantOperand, demandBits, hasFlag, hasOneUse } from './rewriting.js';

export function combineShift(context: PassContext, shift: Value, left: Value, right: Value): Value {
  const { body, builder } = context;
  const op: Op = body.op[shift];
  const type = body.type[shift];
  const bits = widthOf(body, shift);
  const count = shiftCount(body, right);
  if (count === 0 || isInteger(body, left, 0) || (op === Op.AShr && isInteger(body, left, -1))) return left;
  if (count < 0 && body.op[right] === Op.Integer) return body.poison(type);
  const leftOp: Op = body.op[left];
  if (count > 0) {
    const merged = leftOp >= Op.Shl && leftOp <= Op.AShr ? mergeShifts(context, shift, left, count) : NO_VALUE;
    if (merged !== NO_VALUE) return merged;
    if (demandBits(body, shift, op === Op.Shl ? 0 : count, op === Op.Shl ? bits - count : bits) !== NO_VALUE)
      return shift;
  }
  if (op !== Op.Shl) {
    if (isOpaque(body, left)) return NO_VALUE;
    computeKnownBits(body, left);
    const active = knownActiveBits(bits);
    if (active <= count) return body.integer(type, 0);
    return op === Op.AShr && active < bits ? become(body, shift, Op.LShr, left, right, body.flags[shift]) : NO_VALUE;
  }
  if (count < 0 || (leftOp !== Op.Mul && leftOp !== Op.Add) || !hasOneUse(body, left)) return NO_VALUE;
  const constant = constantOperand(body, left, leftOp);
  if (constant === NO_VALUE) return NO_VALUE;
  // An addend moves outwards, towards other constants and offsets, unless that loses what widening needs to know.
  if (leftOp === Op.Add && body.flags[shift] !== 0 && bits < 64) return NO_VALUE;
  const x = leftOp === Op.Mul ? body.operand(left, 0) : builder.binary(Op.Shl, body.operand(left, 0), right);
  return become(body, shift, leftOp, x, foldBinary(body, Op.Shl, constant, right));
}

function mergeShifts({ body, builder }: PassContext, outer: Value, inner: Value, count: number): Value {
  const op: Op = body.op[outer];
  const innerOp: Op = body.op[inner];
  const type = body.type[outer];
  const bits = widthOf(body, outer);
  const x = body.operand(inner, 0);
  const innerCount = shiftCount(body, body.operand(inner, 1));
  if (innerCount <= 0) return NO_VALUE;
  if (op === innerOp) {
    const total = count + innerCount;
    if (total < bits)
      return become(body, outer, op, x, body.integer(type, total), body.flags[outer] & body.flags[inner]);
    return op === Op.AShr ? become(body, outer, op, x, body.integer(type, bits - 1)) : body.integer(type, 0);
  }
  if (op !== Op.Shl && innerOp !== Op.Shl) {
    return op === Op.LShr && count === bits - 1 ? become(body, outer, op, x, body.operand(outer, 1)) : NO_VALUE;
  }
  // The two go opposite ways.
  const distance = body.integer(type, Math.abs(count - innerCount));
  const netOp = count > innerCount ? op : innerOp;
  if (hasFlag(body, inner, op === Op.Shl ? Flag.Exact : op === Op.LShr ? Flag.NoUnsignedWrap : Flag.NoSignedWrap)) {
    return become(body, outer, netOp, x, distance, body.flags[count > innerCount ? outer : inner]);
  }
  if (op === Op.AShr) {
    const isExtension =
      count === innerCount && body.op[x] === Op.ZExt && widthOf(body, body.operand(x, 0)) === bits - count;
    return isExtension ? builder.cast(Op.SExt, body.operand(x, 0), type) : NO_VALUE;
  }
  if (count !== innerCount && !hasOneUse(body, inner)) return NO_VALUE;
  const kept = foldBinary(body, innerOp, body.integer(type, -1), body.operand(inner, 1));
  return become(
    body,
    outer,
    Op.And,
    builder.binary(netOp, x, distance),
    foldBinary(body, op, kept, body.operand(outer, 1)),
  );
}
