/** Chooses the expansion of each target-independent intrinsic. The commonest, hints and copies, take the shortest way. */
import type { Body } from '../../../ir/body.js';
import type { Builder } from '../../../ir/builder.js';
import { ConstantKind } from '../../../ir/constants.js';
import { NO_CONSTANT, NO_VALUE, type TypeId, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op, OverflowCheck } from '../../../ir/opcodes.js';
import { IntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import type { Legality } from '../../../mir/legality.js';
import { countBits, funnelShift, reverse } from './bits.js';
import { expandConstrained } from './constrained.js';
import { floatToIntegerSaturating } from './conversions.js';
import { emitterFor, type Emitter } from './emitter.js';
import { formatOf } from './float-formats.js';
import { copySign, isInClasses, minimumOrMaximum } from './floats.js';
import { choose, compareThreeWays, saturate, shiftSaturating, withOverflow } from './integers.js';
import { expandDecomposition, expandMaths } from './maths.js';
import { expandCopy, expandFill, expandPatternFill } from './memory.js';
import { expandVectorIntrinsic } from './vectors.js';

/**
 * Emits, before an `Intrinsic` row that the target lacks or whose types are not legal, instructions that do the same.
 * They may need legalizing in turn, and may split the block. Returns the result, no value for a void one, or undefined
 * if there is no expansion at these types.
 */
export function expandIntrinsic(builder: Builder, call: Value, legality: Legality): Value | undefined {
  const body = builder.body;
  const intrinsic = body.intrinsic(call);
  const type = body.type[call];
  if (intrinsic <= Intrinsic.Target) return undefined;
  if (intrinsic <= Intrinsic.DebugLabel) return type === Type.Void ? NO_VALUE : body.zero(type);
  if (intrinsic <= Intrinsic.ArithmeticFence) return body.operand(call, 0);

  const emit = emitterFor(builder, legality);
  if (intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemoryMove) return expandCopy(emit, call, intrinsic);
  if (intrinsic === Intrinsic.MemorySet || intrinsic === Intrinsic.MemorySetInline)
    return expandFill(emit, call, intrinsic);
  if (intrinsic === Intrinsic.Constrained) return expandConstrained(emit, call);

  const values = emit.operands(call);
  if (isScalable(emit, type) || values.some((value) => isScalable(emit, body.type[value]))) return undefined;
  if (intrinsic < Intrinsic.Abs) return expandEnvironment(emit, call, values, type);
  if (intrinsic < Intrinsic.FAbs) return expandInteger(emit, intrinsic, values, type);
  if (intrinsic < Intrinsic.GetRounding) return expandFloat(emit, intrinsic, values, type);
  return intrinsic >= Intrinsic.ReduceAdd ? expandVectorIntrinsic(emit, intrinsic, values, type) : undefined;
}

function isScalable(emit: Emitter, type: TypeId): boolean {
  return emit.types.isVector(type) && emit.types.isScalable(type);
}

/** Questions for the compiler, addresses, and the defaults for what a target may do better. */
function expandEnvironment(emit: Emitter, call: Value, values: Value[], type: TypeId): Value | undefined {
  const { body, builder } = emit;
  const [first, second] = values;
  switch (body.intrinsic(call)) {
    case Intrinsic.IsConstant:
      return body.integer(type, isPlainConstant(body, first) ? 1 : 0);
    case Intrinsic.ObjectSize:
      // "Unknown" is 0 as a lower bound, and all ones as an upper one.
      return emit.integer(type, body.lowWord(second) === 0 ? -1 : 0);
    case Intrinsic.AllowRuntimeCheck:
    case Intrinsic.AllowUbsanCheck:
    case Intrinsic.PublicTypeTest:
      return body.integer(type, 1);
    case Intrinsic.MemorySetPattern:
      return expandPatternFill(emit, call);
    case Intrinsic.Prefetch:
    case Intrinsic.VaEnd:
      return NO_VALUE;
    case Intrinsic.ClearCache:
      emit.call('__clear_cache', Type.Void, values);
      return NO_VALUE;
    case Intrinsic.LoadRelative:
      return builder.addBytes(first, builder.load(Type.I32, builder.addBytes(first, second), 2));
    case Intrinsic.PointerMask: {
      const address = builder.cast(Op.PtrToInt, first, emit.typeOf(second));
      const masked = emit.and(address, second);
      const isWhole = emit.bitsOf(second) === body.module.layout.bits(emit.types.scalar(type));
      return isWhole
        ? builder.cast(Op.IntToPtr, masked, type)
        : builder.addBytes(first, emit.subtract(masked, address));
    }
    case Intrinsic.DynamicAreaOffset:
    case Intrinsic.ReadCycleCounter:
      return body.zero(type);
    case Intrinsic.Trap:
      emit.call('abort', Type.Void, []);
      return NO_VALUE;
    case Intrinsic.DebugTrap:
    case Intrinsic.UbsanTrap:
      emit.intrinsic(Intrinsic.Trap, [], Type.Void);
      return NO_VALUE;
    default:
      return undefined;
  }
}

/** Whether a value is known now, rather than when the program is linked or run. */
function isPlainConstant(body: Body, value: Value): boolean {
  const constants = body.module.constants;
  const pending = [body.constantOf(value)];
  for (let constant = pending.pop(); constant !== undefined; constant = pending.pop()) {
    if (constant === NO_CONSTANT) return false;
    const kind = constants.kind(constant);
    if (kind === ConstantKind.Aggregate) {
      for (let index = 0; index < constants.payloadLength(constant); index++)
        pending.push(constants.member(constant, index));
    } else if (kind > ConstantKind.Poison && kind !== ConstantKind.Data) return false;
  }
  return true;
}

function expandInteger(emit: Emitter, intrinsic: Intrinsic, values: Value[], type: TypeId): Value | undefined {
  const [left, right, third] = values;
  switch (intrinsic) {
    case Intrinsic.Abs:
      return emit.negateWhere(emit.signMask(left), left);
    case Intrinsic.SMax:
      return choose(emit, IntPredicate.Sgt, left, right);
    case Intrinsic.SMin:
      return choose(emit, IntPredicate.Slt, left, right);
    case Intrinsic.UMax:
      return choose(emit, IntPredicate.Ugt, left, right);
    case Intrinsic.UMin:
      return choose(emit, IntPredicate.Ult, left, right);
    case Intrinsic.SCompare:
    case Intrinsic.UCompare:
      return compareThreeWays(emit, intrinsic === Intrinsic.SCompare, left, right, type);
    case Intrinsic.ByteSwap:
    case Intrinsic.BitReverse:
      return reverse(emit, intrinsic, left);
    case Intrinsic.PopulationCount:
    case Intrinsic.LeadingZeros:
    case Intrinsic.TrailingZeros:
      return countBits(emit, intrinsic, left);
    case Intrinsic.FunnelShiftLeft:
    case Intrinsic.FunnelShiftRight:
      return funnelShift(emit, intrinsic === Intrinsic.FunnelShiftLeft, left, right, third);
    case Intrinsic.SAddSaturating:
      return saturate(emit, OverflowCheck.SignedAdd, left, right);
    case Intrinsic.UAddSaturating:
      return saturate(emit, OverflowCheck.UnsignedAdd, left, right);
    case Intrinsic.SSubSaturating:
      return saturate(emit, OverflowCheck.SignedSub, left, right);
    case Intrinsic.USubSaturating:
      return saturate(emit, OverflowCheck.UnsignedSub, left, right);
    case Intrinsic.SShlSaturating:
    case Intrinsic.UShlSaturating:
      return shiftSaturating(emit, intrinsic === Intrinsic.SShlSaturating, left, right);
    default:
      return withOverflow(emit, intrinsic - Intrinsic.SAddWithOverflow, left, right, type);
  }
}

function expandFloat(emit: Emitter, intrinsic: Intrinsic, values: Value[], type: TypeId): Value | undefined {
  const [left, right, third] = values;
  switch (intrinsic) {
    case Intrinsic.FAbs:
      return copySign(emit, left, NO_VALUE);
    case Intrinsic.CopySign:
      return copySign(emit, left, right);
    case Intrinsic.MultiplyAdd:
      return emit.binary(Op.FAdd, emit.binary(Op.FMul, left, right), third);
    case Intrinsic.MinNum:
    case Intrinsic.MaxNum:
    case Intrinsic.Minimum:
    case Intrinsic.Maximum:
    case Intrinsic.MinimumNum:
    case Intrinsic.MaximumNum:
      return minimumOrMaximum(emit, intrinsic, left, right);
    case Intrinsic.Canonicalize:
      return emit.binary(Op.FMul, left, emit.float(type, formatOf(emit, type).powerOfTwo(0)));
    case Intrinsic.IsFpClass:
      return isInClasses(emit, left, emit.body.lowWord(right), type);
    case Intrinsic.FPToSISaturating:
    case Intrinsic.FPToUISaturating:
      return floatToIntegerSaturating(emit, intrinsic === Intrinsic.FPToSISaturating, left, type);
    case Intrinsic.ConvertToHalf:
      return emit.toBits(emit.cast(Op.FPTrunc, left, Type.Half));
    case Intrinsic.ConvertFromHalf:
      return emit.cast(Op.FPExt, emit.cast(Op.BitCast, left, Type.Half), type);
    case Intrinsic.SinCos:
      return emit.pair(type, emit.intrinsic(Intrinsic.Sin, values), emit.intrinsic(Intrinsic.Cos, values));
    case Intrinsic.FrExp:
    case Intrinsic.ModF:
      return expandDecomposition(emit, intrinsic, left, type);
    default:
      return expandMaths(emit, intrinsic, values, type);
  }
}
