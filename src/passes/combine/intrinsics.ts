/** Rules for calls of intrinsics. */
import { foldIntrinsic } from '../../analysis/intrinsic-folding.js';
import { isUndefined } from '../../analysis/constant-folding.js';
import { isFinalVariable, pointsToConstant } from '../../analysis/constant-memory.js';
import { UNKNOWN_SIZE, objectSize } from '../../analysis/dereferenceable.js';
import { floatValue } from '../../analysis/float-folding.js';
import { isInteger, truthValue, widthOf } from '../../analysis/integer-constants.js';
import { isKnownNonNegative } from '../../analysis/known-bits.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { Truth, choosingPredicate, decideComparison, isKnownNonZero } from '../../analysis/ranges.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { swapPredicate, type IntPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { foldPower } from '../library/mathematics.js';
import { splatByte } from '../utilities/coerce.js';
import {
  Transfer,
  argumentAlignmentLog2,
  buildTransfer,
  isFill,
  isPlainTransfer,
  transferLength,
} from '../utilities/memory-intrinsics.js';
import { weighExpectedEdge } from './branches.js';
import { combineChecked } from './overflow.js';
import { ERASED, changeOperand } from './rewriting.js';

const MAX_SCALAR_TRANSFER = 8;

export function combineIntrinsic(context: PassContext, call: Value): Value {
  const body = context.body;
  const intrinsic = body.intrinsic(call);
  if (intrinsic < Intrinsic.Expect) return NO_VALUE;
  if (intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetInline)
    return combineTransfer(context, call, intrinsic);
  if (body.operandCount[call] === 1 || body.callArgumentCount(call) !== body.operandCount[call] - 1) return NO_VALUE;
  const first = body.callArgument(call, 0);
  const second = body.operandCount[call] > 2 ? body.callArgument(call, 1) : NO_VALUE;
  switch (intrinsic) {
    case Intrinsic.Expect:
    case Intrinsic.ExpectWithProbability:
      weighExpectedEdge(
        body,
        call,
        second,
        intrinsic === Intrinsic.Expect ? 1 : floatValue(body, body.callArgument(call, 2)),
      );
      return first;
    case Intrinsic.IsConstant:
      return body.op[first] >= Op.Integer && body.op[first] <= Op.Null ? truthValue(body, true) : NO_VALUE;
    case Intrinsic.Pow:
      return foldPower(context, call) || foldIntrinsic(body, call, first, second, NO_VALUE);
    case Intrinsic.ObjectSize:
      return knownObjectSize(context, call, first);
  }
  if (isCommutative(intrinsic) && isConstantOp(body.op[first]) && !isConstantOp(body.op[second])) {
    body.setOperand(call, 1, second);
    body.setOperand(call, 2, first);
    return withoutParameterAttributes(body, call);
  }
  if (intrinsic >= Intrinsic.SAddWithOverflow && intrinsic <= Intrinsic.UMulWithOverflow)
    return combineChecked(context, call, first, second);
  const folded = foldIntrinsic(
    body,
    call,
    first,
    second,
    body.operandCount[call] > 3 ? body.callArgument(call, 2) : NO_VALUE,
  );
  return folded || (widthOf(body, first) === 0 ? NO_VALUE : combineIntegerIntrinsic(body, call, first, second));
}

function isCommutative(intrinsic: Intrinsic): boolean {
  if (intrinsic >= Intrinsic.SMax && intrinsic <= Intrinsic.UMin) return true;
  if (intrinsic === Intrinsic.SAddWithOverflow || intrinsic === Intrinsic.UAddWithOverflow) return true;
  return intrinsic === Intrinsic.SMulWithOverflow || intrinsic === Intrinsic.UMulWithOverflow;
}

/** They would describe the wrong arguments after a swap. */
function withoutParameterAttributes(body: Body, call: Value): Value {
  const signatures = body.module.signatures;
  const signature = body.signature(call);
  body.detail[call] = signatures.plain(signatures.functionType(signature), 0, signatures.convention(signature));
  return call;
}

function combineIntegerIntrinsic(body: Body, call: Value, first: Value, second: Value): Value {
  const intrinsic = body.intrinsic(call);
  switch (intrinsic) {
    case Intrinsic.SMax:
    case Intrinsic.SMin:
    case Intrinsic.UMax:
    case Intrinsic.UMin: {
      if (body.op[second] !== Op.Integer) return first === second ? first : NO_VALUE;
      const predicate = choosingPredicate(intrinsic);
      if (isCertain(body, predicate, first, second)) return first;
      return isCertain(body, swapPredicate(predicate), first, second) ? second : NO_VALUE;
    }
    case Intrinsic.Abs:
      return isKnownNonNegative(body, first) ? first : NO_VALUE;
    case Intrinsic.ByteSwap:
    case Intrinsic.BitReverse:
      return body.op[first] === Op.Call && body.intrinsic(first) === intrinsic ? body.callArgument(first, 0) : NO_VALUE;
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return isInteger(body, second, 0) && isKnownNonZero(body, first)
        ? changeOperand(body, call, 2, truthValue(body, true))
        : NO_VALUE;
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return !isInteger(body, body.callArgument(call, 2), 0)
        ? NO_VALUE
        : intrinsic === Intrinsic.FunnelShiftLeft
          ? first
          : second;
    default:
      return intrinsic >= Intrinsic.SAddSaturating &&
        intrinsic <= Intrinsic.UShlSaturating &&
        isInteger(body, second, 0)
        ? first
        : NO_VALUE;
  }
}

function isCertain(body: Body, predicate: IntPredicate, value: Value, constant: Value): boolean {
  return decideComparison(body, predicate, value, constant) === Truth.True;
}

function knownObjectSize(context: PassContext, call: Value, pointer: Value): Value {
  const body = context.body;
  const object = stripConstantOffsets(body, pointer);
  const offset = stripped.offset;
  const size =
    body.op[object] === Op.Alloca || isFinalVariable(body, object) ? objectSize(context, object) : UNKNOWN_SIZE;
  if (size >= UNKNOWN_SIZE || widthOf(body, call) < 32) return NO_VALUE;
  return body.integer(body.type[call], offset < 0 || offset > size ? 0 : size - offset);
}

/** For `memcpy`, `memmove` and `memset`. */
function combineTransfer(context: PassContext, call: Value, intrinsic: Intrinsic): Value {
  const { body, builder, module } = context;
  if (!isPlainTransfer(body, call)) return NO_VALUE;
  const destination = body.callArgument(call, Transfer.Destination);
  const source = body.callArgument(call, Transfer.Source);
  const length = transferLength(body, call);
  if (length === 0 || source === destination || (isFill(intrinsic) && isUndefined(body, source))) return ERASED;
  const isScalar = length > 0 && length <= MAX_SCALAR_TRANSFER && (length & (length - 1)) === 0;
  if (!isScalar && !(intrinsic === Intrinsic.MemoryMove && pointsToConstant(body, source))) return NO_VALUE;
  const destinationAlignment = argumentAlignmentLog2(body, call, Transfer.Destination);
  const sourceAlignment = argumentAlignmentLog2(body, call, Transfer.Source);
  if (!isScalar) {
    const size = body.callArgument(call, Transfer.Length);
    buildTransfer(context, Intrinsic.MemoryCopy, destination, destinationAlignment, source, sourceAlignment, size);
    return ERASED;
  }
  const type = module.types.integer(length * 8);
  const value = isFill(intrinsic)
    ? splatByte(context, source, type)
    : keepScopes(body, call, builder.load(type, source, sourceAlignment));
  keepScopes(body, call, builder.store(value, destination, destinationAlignment));
  return ERASED;
}

function keepScopes(body: Body, call: Value, access: Value): Value {
  setAttachment(body, access, 'alias.scope', attachmentOf(body, call, 'alias.scope'));
  setAttachment(body, access, 'noalias', attachmentOf(body, call, 'noalias'));
  return access;
}
