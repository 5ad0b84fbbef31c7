/** Rules for `llvm.*.with.overflow` on scalars. */
import { bigValue, foldBinary } from '../../analysis/constant-folding.js';
import { complement, isInteger, truthValue, widthOf } from '../../analysis/integer-constants.js';
import { computeKnownBits, knownActiveBits } from '../../analysis/known-bits.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, OverflowCheck } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { hasOneUse } from './rewriting.js';

function checkOf(body: Body, call: Value): OverflowCheck {
  return body.intrinsic(call) - Intrinsic.SAddWithOverflow;
}

function operationOf(check: OverflowCheck): Op {
  return check <= OverflowCheck.UnsignedAdd ? Op.Add : check <= OverflowCheck.UnsignedSub ? Op.Sub : Op.Mul;
}

function isSignedCheck(check: OverflowCheck): boolean {
  return check % 2 === OverflowCheck.SignedAdd;
}

/** Drops a check whose outcome is known. */
export function combineChecked(context: PassContext, call: Value, left: Value, right: Value): Value {
  const { body, builder } = context;
  const check = checkOf(body, call);
  const op = operationOf(check);
  const isSigned = isSignedCheck(check);
  const bits = widthOf(body, left);
  if (bits <= 1) return NO_VALUE;
  const x = body.op[right] === Op.Integer ? bigValue(body, left, isSigned) : undefined;
  const y = x === undefined ? undefined : bigValue(body, right, isSigned);
  if (x !== undefined && y !== undefined) {
    const result = foldBinary(body, op, left, right);
    return buildOutcome(
      context,
      call,
      result,
      bigValue(body, result, isSigned) !== (op === Op.Add ? x + y : op === Op.Sub ? x - y : x * y),
    );
  }
  if (!isInteger(body, right, 0) && !(op === Op.Mul && isInteger(body, right, 1))) {
    computeKnownBits(body, left);
    const leftBits = knownActiveBits(bits);
    if (leftBits === bits || check === OverflowCheck.UnsignedSub) return NO_VALUE;
    computeKnownBits(body, right);
    const rightBits = knownActiveBits(bits);
    if ((op === Op.Mul ? leftBits + rightBits : Math.max(leftBits, rightBits) + 1) > (isSigned ? bits - 1 : bits))
      return NO_VALUE;
  }
  return buildOutcome(
    context,
    call,
    builder.binary(op, left, right, isSigned ? Flag.NoSignedWrap : Flag.NoUnsignedWrap),
    false,
  );
}

function buildOutcome({ body, builder }: PassContext, call: Value, result: Value, overflows: boolean): Value {
  return builder.insertValue(
    builder.insertValue(body.poison(body.type[call]), result, 0),
    truthValue(body, overflows),
    1,
  );
}

/** Where only the result or only the check is wanted. */
export function extractFromChecked({ body, builder }: PassContext, call: Value, index: number): Value {
  const check = checkOf(body, call);
  if (check < OverflowCheck.SignedAdd || check > OverflowCheck.UnsignedMul || !hasOneUse(body, call)) return NO_VALUE;
  const left = body.callArgument(call, 0);
  const right = body.callArgument(call, 1);
  if (index === 0) return builder.binary(operationOf(check), left, right);
  if (check === OverflowCheck.UnsignedSub) return builder.compareIntegers(IntPredicate.Ult, left, right);
  if (isSignedCheck(check) || body.op[right] !== Op.Integer || isInteger(body, right, 0)) return NO_VALUE;
  const greatest =
    check === OverflowCheck.UnsignedAdd
      ? complement(body, right)
      : foldBinary(body, Op.UDiv, body.integer(body.type[left], -1), right);
  return builder.compareIntegers(IntPredicate.Ugt, left, greatest);
}
