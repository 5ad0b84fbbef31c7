/** Rules for casts between integers and pointers. Those that look at widths or constants are for scalars only. */
import { foldCast } from '../../analysis/constant-folding.js';
import { bitMask, isInteger, narrowBits, shiftCount, widthOf } from '../../analysis/integer-constants.js';
import { computeKnownBits, isKnownNonNegative, knownActiveBits } from '../../analysis/known-bits.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import {
  buildResize,
  changeOperand,
  constantOperand,
  demandBits,
  hasFlag,
  hasOneUse,
  isWholeAddress,
} from './rewriting.js';

const MAX_NARROWING_DEPTH = 5;
const CANNOT_NARROW = 100;

export function combineTrunc(context: PassContext, trunc: Value, source: Value): Value {
  const body = context.body;
  const type = body.type[trunc];
  const op: Op = body.op[source];
  if (op === Op.Trunc) {
    body.flags[trunc] &= body.flags[source];
    return changeOperand(body, trunc, 0, body.operand(source, 0));
  }
  if (op === Op.ZExt || op === Op.SExt) return buildResize(context, op, body.operand(source, 0), type);
  const bits = narrowBits(body, type);
  if (bits === 0 || op < Op.Add || op > Op.Select) return NO_VALUE;
  if (widthOf(body, source) !== 0 && demandBits(body, trunc, 0, bits) !== NO_VALUE) return trunc;
  // Arithmetic on odd widths would only be widened again.
  if ((bits & (bits - 1)) !== 0) return NO_VALUE;
  const allowed = type === Type.I1 || hasFlag(body, trunc, Flag.Promises) ? 0 : 1;
  if (narrowingCost(body, source, type, 0) <= allowed && isNarrowable(body, source, bits))
    return buildNarrow(context, source, type, 0);
  return NO_VALUE;
}

/** Whether the low `bits` of an instruction used once follow from the low `bits` of its operands. */
function isNarrowable(body: Body, value: Value, bits: number): boolean {
  if (!hasOneUse(body, value)) return false;
  const op: Op = body.op[value];
  if (op < Op.Shl || op > Op.AShr)
    return (op >= Op.Add && op <= Op.Mul) || (op >= Op.And && op <= Op.Xor) || op === Op.Select;
  const count = shiftCount(body, body.operand(value, 1));
  if (count < 0 || count >= bits) return false;
  const shifted = body.operand(value, 0);
  if (op === Op.Shl) return true;
  return body.op[shifted] === (op === Op.LShr ? Op.ZExt : Op.SExt) && widthOf(body, body.operand(shifted, 0)) <= bits;
}

/** How many casts it would add to compute the value in a narrower type. */
function narrowingCost(body: Body, value: Value, type: TypeId, depth: number): number {
  const op: Op = body.op[value];
  if (op === Op.Integer) return 0;
  if (op >= Op.Trunc && op <= Op.SExt)
    return body.type[body.operand(value, 0)] === type || hasOneUse(body, value) ? 0 : 1;
  if (depth >= MAX_NARROWING_DEPTH || !isNarrowable(body, value, narrowBits(body, type)))
    return depth > 1 ? CANNOT_NARROW : 1;
  const first = op === Op.Select ? 1 : 0;
  return (
    narrowingCost(body, body.operand(value, first), type, depth + 1) +
    narrowingCost(body, body.operand(value, first + 1), type, depth + 1)
  );
}

function buildNarrow(context: PassContext, value: Value, type: TypeId, depth: number): Value {
  const { body, builder } = context;
  const op: Op = body.op[value];
  if (op === Op.Integer) return foldCast(body, Op.Trunc, value, type);
  if (op >= Op.Trunc && op <= Op.SExt) return buildResize(context, op, body.operand(value, 0), type);
  if (depth >= MAX_NARROWING_DEPTH || !isNarrowable(body, value, narrowBits(body, type)))
    return builder.cast(Op.Trunc, value, type);
  const first = op === Op.Select ? 1 : 0;
  const left = buildNarrow(context, body.operand(value, first), type, depth + 1);
  const right = buildNarrow(context, body.operand(value, first + 1), type, depth + 1);
  return op === Op.Select ? builder.select(body.operand(value, 0), left, right) : builder.binary(op, left, right);
}

export function combineZExt(context: PassContext, zext: Value, source: Value): Value {
  const { body, builder } = context;
  const type = body.type[zext];
  const op: Op = body.op[source];
  if (op === Op.ZExt) {
    body.flags[zext] = body.flags[source];
    return changeOperand(body, zext, 0, body.operand(source, 0));
  }
  if (op === Op.Trunc && hasFlag(body, source, Flag.NoUnsignedWrap))
    return buildResize(context, Op.ZExt, body.operand(source, 0), type);
  if (narrowBits(body, type) === 0) return NO_VALUE;
  if (op === Op.ICmp) return extendComparison(context, source, type);
  const mask = constantOperand(body, source, Op.And);
  const trunc = mask !== NO_VALUE && hasOneUse(body, source) ? body.operand(source, 0) : source;
  if (body.op[trunc] !== Op.Trunc) return NO_VALUE;
  const wide = body.operand(trunc, 0);
  if (trunc !== source)
    return body.type[wide] === type ? builder.binary(Op.And, wide, foldCast(body, Op.ZExt, mask, type)) : NO_VALUE;
  const isBetween = widthOf(body, wide) !== 0 && widthOf(body, wide) < narrowBits(body, type) && hasOneUse(body, trunc);
  if (body.type[wide] !== type && !isBetween) return NO_VALUE;
  return buildResize(
    context,
    Op.ZExt,
    builder.binary(Op.And, wide, bitMask(body, body.type[wide], 0, widthOf(body, trunc))),
    type,
  );
}

/** A test of the sign, or of the only bit that may be set, is that bit. */
function extendComparison(context: PassContext, comparison: Value, type: TypeId): Value {
  const { body, builder } = context;
  const x = body.operand(comparison, 0);
  const predicate: IntPredicate = body.predicate(comparison);
  if (!isInteger(body, body.operand(comparison, 1), 0) || !hasOneUse(body, comparison)) return NO_VALUE;
  const bits = widthOf(body, x);
  if (predicate === IntPredicate.Slt && body.type[x] === type)
    return builder.binary(Op.LShr, x, body.integer(type, bits - 1));
  if (predicate !== IntPredicate.Ne) return NO_VALUE;
  computeKnownBits(body, x);
  return knownActiveBits(bits) === 1 ? buildResize(context, Op.ZExt, x, type) : NO_VALUE;
}

export function combineSExt(context: PassContext, sext: Value, source: Value): Value {
  const body = context.body;
  const op: Op = body.op[source];
  if (op === Op.SExt) return changeOperand(body, sext, 0, body.operand(source, 0));
  if (op === Op.Trunc && hasFlag(body, source, Flag.NoSignedWrap))
    return buildResize(context, Op.SExt, body.operand(source, 0), body.type[sext]);
  if (op !== Op.ZExt && !isKnownNonNegative(body, source)) return NO_VALUE;
  body.op[sext] = Op.ZExt;
  body.flags[sext] = Flag.NonNegative;
  return sext;
}

/** For `ptrtoint`, `inttoptr` and `bitcast`, which undo one another. */
export function combineReinterpretation({ body }: PassContext, cast: Value, source: Value): Value {
  const op: Op = body.op[cast];
  if (op === Op.BitCast && body.type[source] === body.type[cast]) return source;
  if (body.op[source] !== (op === Op.BitCast ? op : op === Op.PtrToInt ? Op.IntToPtr : Op.PtrToInt)) return NO_VALUE;
  const original = body.operand(source, 0);
  if (op === Op.BitCast) return body.type[source] === Type.X86Amx ? NO_VALUE : changeOperand(body, cast, 0, original);
  if (body.type[original] !== body.type[cast]) return NO_VALUE;
  return (op === Op.PtrToInt ? isWholeAddress(body, cast, source) : isWholeAddress(body, source, cast))
    ? original
    : NO_VALUE;
}
