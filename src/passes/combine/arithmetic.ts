/** Rules for addition, subtraction, multiplication and division of scalar integers of at most 64 bits. */
import { foldBinary, foldCast } from '../../analysis/constant-folding.js';
import {
  activeBits,
  addNumber,
  exactLog2,
  isInteger,
  isNegative,
  isSignedMinimum,
  negation,
  shiftCount,
  widthOf,
} from '../../analysis/integer-constants.js';
import { isKnownNonNegative } from '../../analysis/known-bits.js';
import { gepScale, stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { indexTypeOf, sizeConstant } from './addresses.js';
import {
  NO_WRAP,
  become,
  complemented,
  constantOperand,
  hasFlag,
  hasOneUse,
  isWholeAddress,
  negated,
  otherOperand,
} from './rewriting.js';

export function combineAdd({ body }: PassContext, add: Value, left: Value, right: Value): Value {
  if (body.op[right] === Op.Integer) return addConstant(body, add, left, right);
  if (left === right) return become(body, add, Op.Shl, left, body.integer(body.type[add], 1), body.flags[add]);
  return addDifference(body, add, left, right) || addDifference(body, add, right, left);
}

function addConstant(body: Body, add: Value, left: Value, constant: Value): Value {
  if (isInteger(body, constant, 0)) return left;
  const op: Op = body.op[left];
  if (op === Op.Add || (op === Op.Or && hasFlag(body, left, Flag.Disjoint))) {
    const inner = constantOperand(body, left, op);
    if (inner === NO_VALUE) return NO_VALUE;
    const sum = foldBinary(body, Op.Add, inner, constant);
    let flags = body.flags[add] & (op === Op.Add ? body.flags[left] : NO_WRAP);
    if (isNegative(body, inner) === isNegative(body, constant) && isNegative(body, sum) !== isNegative(body, inner)) {
      flags &= ~Flag.NoSignedWrap;
    }
    return become(body, add, Op.Add, body.operand(left, 0), sum, flags);
  }
  if (op === Op.Sub && body.op[body.operand(left, 0)] === Op.Integer) {
    return become(body, add, Op.Sub, foldBinary(body, Op.Add, body.operand(left, 0), constant), body.operand(left, 1));
  }
  const inverted = complemented(body, left);
  return inverted && become(body, add, Op.Sub, addNumber(body, constant, -1), inverted);
}

/** x + (0 - y) and x + (y - x) */
function addDifference(body: Body, add: Value, x: Value, difference: Value): Value {
  if (body.op[difference] !== Op.Sub) return NO_VALUE;
  if (body.operand(difference, 1) === x) return body.operand(difference, 0);
  const y = negated(body, difference);
  return y && become(body, add, Op.Sub, x, y, body.flags[add] & body.flags[difference] & Flag.NoSignedWrap);
}

export function combineSub(context: PassContext, sub: Value, left: Value, right: Value): Value {
  const body = context.body;
  const type = body.type[sub];
  if (body.op[right] === Op.Integer) {
    const flags = isSignedMinimum(body, right) ? 0 : body.flags[sub] & Flag.NoSignedWrap;
    return become(body, sub, Op.Add, left, negation(body, right), flags);
  }
  if (left === right) return body.integer(type, 0);
  if (body.op[left] === Op.PtrToInt && body.op[right] === Op.PtrToInt)
    return subtractAddresses(context, sub, left, right);
  if (isInteger(body, left, -1)) return become(body, sub, Op.Xor, right, left);
  const remainder = otherOperand(body, left, Op.Add, right);
  if (remainder !== NO_VALUE) return remainder;
  const isLeftConstant = body.op[left] === Op.Integer;
  if (body.op[right] === Op.Sub) {
    const x = body.operand(right, 0);
    const y = body.operand(right, 1);
    if (x === left) return y;
    if (isLeftConstant && body.op[x] === Op.Integer)
      return become(body, sub, Op.Add, y, foldBinary(body, Op.Sub, left, x));
    if (isInteger(body, x, 0)) return become(body, sub, Op.Add, left, y);
    if (isInteger(body, left, 0) && hasOneUse(body, right)) return become(body, sub, Op.Sub, y, x);
  } else if (body.op[right] === Op.Add) {
    const x = body.operand(right, 0);
    const y = body.operand(right, 1);
    if (x === left || y === left) return become(body, sub, Op.Sub, body.integer(type, 0), x === left ? y : x);
    if (isLeftConstant && body.op[y] === Op.Integer)
      return become(body, sub, Op.Sub, foldBinary(body, Op.Sub, left, y), x);
    const besideX = otherOperand(body, left, Op.Add, x);
    if (besideX !== NO_VALUE) return become(body, sub, Op.Sub, besideX, y);
    const besideY = otherOperand(body, left, Op.Add, y);
    if (besideY !== NO_VALUE) return become(body, sub, Op.Sub, besideY, x);
  }
  if (body.op[left] !== Op.Sub || body.operand(left, 0) !== right) return NO_VALUE;
  return become(body, sub, Op.Sub, body.integer(type, 0), body.operand(left, 1));
}

/** The distance between two addresses, of which the first is made from the second, or both from a third. */
function subtractAddresses(context: PassContext, sub: Value, left: Value, right: Value): Value {
  const { body, builder } = context;
  const type = body.type[left];
  if (
    !isWholeAddress(body, left, body.operand(left, 0)) ||
    type !== indexTypeOf(context, body.type[body.operand(left, 0)])
  )
    return NO_VALUE;
  const end = stripConstantOffsets(body, body.operand(left, 0));
  const endOffset = stripped.offset;
  const start = stripConstantOffsets(body, body.operand(right, 0));
  const distance = body.integer(type, endOffset - stripped.offset);
  if (start === end) return distance;
  if (body.op[end] !== Op.GetElementPtr || body.operand(end, 0) !== start) return NO_VALUE;
  const scale = gepScale(body, end);
  if (scale === 0 || body.type[body.operand(end, 1)] !== type) return NO_VALUE;
  let flags = body.flags[end] & NO_WRAP;
  // A step that neither wraps as a signed number nor goes backwards does not wrap as an unsigned one.
  const isOneStep = end === body.operand(left, 0) && start === body.operand(right, 0);
  if (isOneStep && flags !== 0) flags |= body.flags[sub] & Flag.NoUnsignedWrap;
  const bytes = builder.binary(Op.Mul, body.operand(end, 1), sizeConstant(body, type, scale), flags);
  return builder.binary(Op.Add, bytes, distance);
}

export function combineMul({ body }: PassContext, mul: Value, left: Value, right: Value): Value {
  if (body.op[right] !== Op.Integer) return NO_VALUE;
  const type = body.type[mul];
  if (isInteger(body, right, 0)) return right;
  if (isInteger(body, right, 1)) return left;
  if (isInteger(body, right, -1))
    return become(body, mul, Op.Sub, body.integer(type, 0), left, body.flags[mul] & Flag.NoSignedWrap);
  const op: Op = body.op[left];
  const inner = op >= Op.Add && op <= Op.Shl ? constantOperand(body, left, op) : NO_VALUE;
  if (inner !== NO_VALUE) {
    const x = body.operand(left, 0);
    if ((op === Op.UDiv || op === Op.SDiv) && inner === right && hasFlag(body, left, Flag.Exact)) return x;
    if (op === Op.Mul || (op === Op.Shl && shiftCount(body, inner) >= 0)) {
      return become(
        body,
        mul,
        Op.Mul,
        x,
        foldBinary(body, op, right, inner),
        body.flags[mul] & body.flags[left] & Flag.NoUnsignedWrap,
      );
    }
  }
  const log2 = exactLog2(body, right);
  if (log2 < 0) return NO_VALUE;
  const flags = body.flags[mul] & (isNegative(body, right) ? Flag.NoUnsignedWrap : NO_WRAP);
  return become(body, mul, Op.Shl, left, body.integer(type, log2), flags);
}

/** For `udiv`, `sdiv`, `urem` and `srem`. */
export function combineDivision(context: PassContext, division: Value, left: Value, right: Value): Value {
  const { body, builder } = context;
  const op: Op = body.op[division];
  const type = body.type[division];
  const isQuotient = op <= Op.SDiv;
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const exact = body.flags[division];
  if (isInteger(body, left, 0)) return left;
  if (left === right) return body.integer(type, isQuotient ? 1 : 0);
  if (isInteger(body, right, 1)) return isQuotient ? left : body.integer(type, 0);
  if (hasFlag(body, left, isSigned ? Flag.NoSignedWrap : Flag.NoUnsignedWrap)) {
    const factor = otherOperand(body, left, Op.Mul, right);
    if (factor !== NO_VALUE) return isQuotient ? factor : body.integer(type, 0);
  }
  const log2 = body.op[right] === Op.Integer ? exactLog2(body, right) : -1;
  if (isSigned) {
    if (isInteger(body, right, -1))
      return isQuotient ? become(body, division, Op.Sub, body.integer(type, 0), left) : body.integer(type, 0);
    if (exact !== 0 && log2 >= 0 && !isNegative(body, right))
      return become(body, division, Op.AShr, left, body.integer(type, log2), exact);
    if (!isKnownNonNegative(body, right) || !isKnownNonNegative(body, left)) return NO_VALUE;
    return become(body, division, isQuotient ? Op.UDiv : Op.URem, left, right, exact);
  }
  if (log2 >= 0 || (body.op[right] === Op.Shl && isInteger(body, body.operand(right, 0), 1))) {
    if (!isQuotient) return become(body, division, Op.And, left, builder.binary(Op.Add, right, body.integer(type, -1)));
    return become(body, division, Op.LShr, left, log2 >= 0 ? body.integer(type, log2) : body.operand(right, 1), exact);
  }
  return body.op[left] === Op.ZExt ? narrowDivision(context, division, body.operand(left, 0), right) : NO_VALUE;
}

/** A narrower division is a faster one, down to 32 bits. */
function narrowDivision({ body, builder }: PassContext, division: Value, dividend: Value, right: Value): Value {
  const type = body.type[dividend];
  const bits = widthOf(body, dividend);
  let divisor = body.op[right] === Op.ZExt ? body.operand(right, 0) : right;
  if (body.op[right] === Op.Integer && activeBits(body, right) <= bits) divisor = foldCast(body, Op.Trunc, right, type);
  if (bits !== 32 || body.type[divisor] !== type) return NO_VALUE;
  return builder.cast(
    Op.ZExt,
    builder.binary(body.op[division], dividend, divisor, body.flags[division]),
    body.type[division],
  );
}
