/** Rules for floating point. They are exact, unless fast-math flags allow more; the payload of a NaN may differ. */
import { floatConstant, floatValue } from '../../analysis/float-folding.js';
import { truthValue } from '../../analysis/integer-constants.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { FloatPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { become, changeOperand, hasFlag, hasOneUse } from './rewriting.js';

export function combineFloatArithmetic(
  { body, builder }: PassContext,
  instruction: Value,
  left: Value,
  right: Value,
): Value {
  const op: Op = body.op[instruction];
  const type = body.type[instruction];
  const flags = body.flags[instruction];
  const number = floatValue(body, right);
  if (op === Op.FAdd || op === Op.FSub) {
    if (number === 0 && (Object.is(number, op === Op.FAdd ? -0 : 0) || hasFlag(body, instruction, Flag.NoSignedZeros)))
      return left;
    if (op === Op.FSub && Object.is(floatValue(body, left), -0)) return builder.unary(Op.FNeg, type, right, flags);
    if (body.op[right] === Op.FNeg)
      return become(body, instruction, op === Op.FAdd ? Op.FSub : Op.FAdd, left, body.operand(right, 0), flags);
    return op === Op.FAdd && body.op[left] === Op.FNeg
      ? become(body, instruction, Op.FSub, right, body.operand(left, 0), flags)
      : NO_VALUE;
  }
  if (op === Op.FRem || Number.isNaN(number)) return NO_VALUE;
  if (number === 1) return left;
  if (number === -1) return builder.unary(Op.FNeg, type, left, flags);
  if (op === Op.FMul || number === 0 || !Number.isFinite(number)) return NO_VALUE;
  const reciprocal =
    isPowerOfTwo(body, right) || hasFlag(body, instruction, Flag.AllowReciprocal)
      ? floatConstant(body, type, 1 / number)
      : NO_VALUE;
  return reciprocal && become(body, instruction, Op.FMul, left, reciprocal, flags);
}

/** Of the magnitude of a normal `float` or `double`: its fraction is zero. */
function isPowerOfTwo(body: Body, constant: Value): boolean {
  if (body.type[constant] === Type.Float) return (body.lowWord(constant) & 0x7fffff) === 0;
  return (body.lowWord(constant) | (body.highWord(constant) & 0xfffff)) === 0;
}

export function combineFloatComparison({ body }: PassContext, compare: Value, left: Value, right: Value): Value {
  const predicate: FloatPredicate = body.predicate(compare);
  if (body.type[compare] !== Type.I1) return NO_VALUE;
  if (predicate === FloatPredicate.False || predicate === FloatPredicate.True)
    return truthValue(body, predicate === FloatPredicate.True);
  if (body.op[left] !== Op.FPExt) return NO_VALUE;
  const x = body.operand(left, 0);
  const y = exactlyIn(body, right, body.type[x]);
  return y && changeOperand(body, changeOperand(body, compare, 0, x), 1, y);
}

/** The same number in a narrower type, if that takes no instruction. */
function exactlyIn(body: Body, value: Value, type: TypeId): Value {
  if (body.op[value] === Op.FPExt)
    return body.type[body.operand(value, 0)] === type ? body.operand(value, 0) : NO_VALUE;
  const number = floatValue(body, value);
  return type === Type.Float && Math.fround(number) === number ? floatConstant(body, type, number) : NO_VALUE;
}

export function combineFloatCast({ body, builder }: PassContext, cast: Value, source: Value): Value {
  const op: Op = body.op[cast];
  const sourceOp: Op = body.op[source];
  const type = body.type[cast];
  if (sourceOp === Op.FPExt && (op === Op.FPExt || op === Op.FPToSI || op === Op.FPToUI)) {
    return changeOperand(body, cast, 0, body.operand(source, 0));
  }
  if (op !== Op.FPTrunc) return NO_VALUE;
  if (sourceOp === Op.FPExt) return exactlyIn(body, source, type);
  // A double has more than twice the digits of a float, so rounding twice does no harm to one basic operation.
  if (sourceOp < Op.FAdd || sourceOp > Op.FDiv || type !== Type.Float || body.type[source] !== Type.Double)
    return NO_VALUE;
  const x = exactlyIn(body, body.operand(source, 0), type);
  const y = exactlyIn(body, body.operand(source, 1), type);
  return x && y && hasOneUse(body, source)
    ? builder.binary(sourceOp, x, y, body.flags[source] & ~Flag.NoInfinities)
    : NO_VALUE;
}
