import type { Builder } from '../../../ir/builder.js';
import type { Value } from '../../../ir/ids.js';
import { OP_SPELLING, Op } from '../../../ir/opcodes.js';
import { FloatPredicate, IntPredicate, invertFloatPredicate, invertIntPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import type { Legality } from '../../../mir/legality.js';
import { extendFloat, floatToInteger, integerToFloat, truncateFloat } from './conversions.js';
import { emitterFor, type Emitter } from './emitter.js';
import { hasHardwareFor, isShortFloat, widenShortFloat } from './float-formats.js';
import { negate } from './floats.js';
import { computeMultiplyHigh, computeOverflow, expandDivision } from './integers.js';
import { modeOf } from './library.js';
import { callMaths } from './maths.js';

/**
 * Emits, before an instruction that the target lacks or whose types are not legal, others that compute the same, and
 * returns the result. They may need legalizing in turn, and may split the block. Returns undefined if there is no
 * expansion, as for any operation on vectors but `fneg`.
 */
export function expandOperation(builder: Builder, instruction: Value, legality: Legality): Value | undefined {
  const emit = emitterFor(builder, legality);
  const body = builder.body;
  const op: Op = body.op[instruction];
  const type = body.type[instruction];
  if (body.operandCount[instruction] === 0) return undefined;
  const left = body.operand(instruction, 0);
  const right = body.operand(instruction, body.operandCount[instruction] - 1);
  if (op === Op.FNeg) return negate(emit, left);
  if (emit.isVector(left) || type === Type.PpcFp128 || body.type[left] === Type.PpcFp128) return undefined;

  switch (op) {
    case Op.UDiv:
    case Op.SDiv:
    case Op.URem:
    case Op.SRem:
      return expandDivision(emit, instruction);
    case Op.UMulHigh:
    case Op.SMulHigh:
      return computeMultiplyHigh(emit, op === Op.SMulHigh, left, right);
    case Op.Overflows:
      return computeOverflow(emit, body.detail[instruction], left, right);
    case Op.FAdd:
    case Op.FSub:
    case Op.FMul:
    case Op.FDiv:
    case Op.FRem:
      return expandArithmetic(emit, op, left, right);
    case Op.FCmp:
      return expandComparison(emit, body.predicate(instruction), left, right);
    case Op.FPExt:
      return extendFloat(emit, left, type);
    case Op.FPTrunc:
      return truncateFloat(emit, left, type);
    case Op.FPToSI:
    case Op.FPToUI:
      return floatToInteger(emit, op === Op.FPToSI, left, type);
    case Op.SIToFP:
    case Op.UIToFP:
      return integerToFloat(emit, op === Op.SIToFP, left, type);
    default:
      return undefined;
  }
}

function expandArithmetic(emit: Emitter, op: Op, left: Value, right: Value): Value | undefined {
  const type = emit.typeOf(left);
  if (isShortFloat(type)) {
    return emit.cast(Op.FPTrunc, emit.binary(op, widenShortFloat(emit, left), widenShortFloat(emit, right)), type);
  }
  if (op === Op.FRem) return callMaths(emit, 'fmod', type, [left, right]);
  if (type === Type.X86Fp80) return undefined;
  return emit.call(`__${OP_SPELLING[op].slice(1)}${modeOf(type)}3`, type, [left, right]);
}

/** The routine that decides a predicate, and how its result then compares with zero. */
const COMPARISON_ROUTINES = new Map<FloatPredicate, readonly [string, IntPredicate]>([
  [FloatPredicate.Oeq, ['eq', IntPredicate.Eq]],
  [FloatPredicate.Ogt, ['gt', IntPredicate.Sgt]],
  [FloatPredicate.Oge, ['ge', IntPredicate.Sge]],
  [FloatPredicate.Olt, ['lt', IntPredicate.Slt]],
  [FloatPredicate.Ole, ['le', IntPredicate.Sle]],
  [FloatPredicate.Uno, ['unord', IntPredicate.Ne]],
]);

function expandComparison(emit: Emitter, predicate: FloatPredicate, left: Value, right: Value): Value | undefined {
  const type = emit.typeOf(left);
  if (predicate === FloatPredicate.False || predicate === FloatPredicate.True) {
    return emit.integer(Type.I1, predicate === FloatPredicate.True ? 1 : 0);
  }
  if (isShortFloat(type))
    return emit.compareFloats(predicate, widenShortFloat(emit, left), widenShortFloat(emit, right));
  if (predicate === FloatPredicate.One || predicate === FloatPredicate.Ueq) {
    const isUnordered = emit.compareFloats(FloatPredicate.Uno, left, right);
    const either = emit.or(isUnordered, emit.compareFloats(FloatPredicate.Oeq, left, right));
    return predicate === FloatPredicate.Ueq ? either : emit.xor(either, 1n);
  }

  // Every other predicate has a routine, or is the inverse of one that has.
  const direct = COMPARISON_ROUTINES.get(predicate);
  const inverse = invertFloatPredicate(predicate);
  if (hasHardwareFor(emit, type)) {
    if (direct === undefined) return emit.xor(emit.compareFloats(inverse, left, right), 1n);
    if (predicate !== FloatPredicate.Oeq) return undefined;
    return emit.and(
      emit.compareFloats(FloatPredicate.Oge, left, right),
      emit.compareFloats(FloatPredicate.Ole, left, right),
    );
  }
  const routine = direct ?? COMPARISON_ROUTINES.get(inverse);
  if (routine === undefined || type === Type.X86Fp80) return undefined;
  const [name, test] = routine;
  const order = emit.call(`__${name}${modeOf(type)}2`, Type.I32, [left, right]);
  return emit.compare(direct === undefined ? invertIntPredicate(test) : test, order, 0n);
}
