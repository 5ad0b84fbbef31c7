/** Decides whether an instruction is in legal form and, if not, which rule rewrites it. */
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_SHAPE, Op, Shape } from '../../ir/opcodes.js';
import { isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { Form } from '../type-parts.js';
import { isMisaligned, splitAccess } from './alignment.js';
import { lowerAtomic } from './atomics.js';
import { lowerCall, lowerReturn } from './calls.js';
import { lowerFloatToInteger, lowerIntegerToFloat, lowerPointerCast, lowerScalarBitCast } from './conversions.js';
import { callLibrary } from './expand/library.js';
import { lowerIntegerBinary, lowerIntegerCompare, lowerResize, lowerSwitch } from './integers.js';
import { lowerIntrinsic, lowerIntrinsicTerminator } from './intrinsic-calls.js';
import { KEEP, type Lowering } from './lowering.js';
import { lowerAlloca, lowerIndices, lowerLoad, lowerStore } from './memory.js';
import { lowerExtractValue, lowerFreeze, lowerInsertValue, lowerPhi, lowerSelect } from './movement.js';
import { lowerExtractElement, lowerInsertElement, lowerShuffle } from './shuffles.js';
import { lowerVectorBitCast } from './vector-bit-casts.js';
import { lowerLaneWise } from './vectors.js';

/** Whether every target selects an instruction whose operands and result are legal scalars. This is the hot path. */
export function isAlwaysLegal(lowering: Lowering, instruction: Value): boolean {
  const body = lowering.body;
  switch (body.op[instruction]) {
    case Op.Return:
    case Op.Jump:
    case Op.Branch:
    case Op.Unreachable:
    case Op.And:
    case Op.Or:
    case Op.Xor:
    case Op.Trunc:
    case Op.ZExt:
    case Op.SExt:
    case Op.Freeze:
    case Op.Select:
    case Op.Phi:
      return true;
    case Op.Load:
    case Op.Store:
      return (body.flags[instruction] & Flag.Ordering) === 0 && !isMisaligned(lowering, instruction);
    case Op.Add:
    case Op.Sub:
    case Op.Mul:
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
    case Op.BitCast:
      return body.type[instruction] !== Type.I1;
    case Op.Invoke:
    case Op.Call:
      return body.intrinsic(instruction) === Intrinsic.None;
    case Op.ICmp:
      return isEqualityPredicate(body.predicate(instruction)) || body.type[body.operand(instruction, 0)] !== Type.I1;
    case Op.Switch:
      return body.type[body.operand(instruction, 0)] !== Type.I1;
    case Op.Alloca:
      return (
        alignmentLog2Of(body.flags[instruction]) <= lowering.legality.stackAlignmentLog2 &&
        body.type[body.operand(instruction, 0)] !== Type.I1
      );
    case Op.GetElementPtr:
      for (let index = body.operandCount[instruction] - 1; index > 0; index--) {
        if (body.type[body.operand(instruction, index)] === Type.I1) return false;
      }
      return true;
    default:
      return false;
  }
}

/** Applies the rule for an instruction whose constants are legal. Returns what a rule does: see `KEEP`. */
export function rewrite(lowering: Lowering, instruction: Value): Value {
  const { body, typeParts } = lowering;
  // The forms are in order of distance from a legal scalar.
  let worst = typeParts.form(body.type[instruction]);
  for (let index = body.operandCount[instruction] - 1; index >= 0; index--) {
    worst = Math.max(worst, typeParts.form(body.type[body.operand(instruction, index)]));
  }
  if (worst === Form.Scalar && isAlwaysLegal(lowering, instruction)) return KEEP;
  const hasLegalTypes = worst <= Form.Vector;
  if (body.op[instruction] === Op.Intrinsic) return lowerIntrinsic(lowering, instruction, hasLegalTypes);
  return (
    rewriteMovement(lowering, instruction, hasLegalTypes) ?? rewriteComputation(lowering, instruction, hasLegalTypes)
  );
}

/** Undefined for an instruction that computes with its operands. */
function rewriteMovement(lowering: Lowering, instruction: Value, hasLegalTypes: boolean): Value | undefined {
  const { body, builder, legality, types } = lowering;
  const op = body.op[instruction];
  switch (op) {
    case Op.Pack:
    case Op.ResultAddress:
    case Op.LandingPad:
      return KEEP;
    case Op.Return:
      return lowerReturn(lowering, instruction);
    case Op.Call:
    case Op.Invoke:
    case Op.CallBranch:
      if (body.intrinsic(instruction) !== Intrinsic.None) return lowerIntrinsicTerminator(lowering, instruction);
      return lowerCall(lowering, instruction);
    case Op.Resume: {
      const exception = body.operand(instruction, 0);
      const pointer = types.isAggregate(body.type[exception]) ? builder.extractValue(exception, 0) : exception;
      callLibrary(lowering, '_Unwind_Resume', Type.Void, [pointer]);
      builder.unreachable();
      return NO_VALUE;
    }
    case Op.Load:
    case Op.Store:
      if ((body.flags[instruction] & Flag.Ordering) !== 0) return lowerAtomic(lowering, instruction);
      if (hasLegalTypes) return isMisaligned(lowering, instruction) ? splitAccess(lowering, instruction) : KEEP;
      return op === Op.Load ? lowerLoad(lowering, instruction) : lowerStore(lowering, instruction);
    case Op.CompareExchange:
    case Op.AtomicUpdate:
      return lowerAtomic(lowering, instruction);
    case Op.Alloca:
      return lowerAlloca(lowering, instruction);
    case Op.Switch:
      return lowerSwitch(lowering, instruction);
    case Op.Phi:
      return hasLegalTypes ? KEEP : lowerPhi(lowering, instruction);
    case Op.Freeze:
      return hasLegalTypes ? KEEP : lowerFreeze(lowering, instruction);
    case Op.Select:
      if (body.type[body.operand(instruction, 0)] !== Type.I1) return undefined;
      return hasLegalTypes ? KEEP : lowerSelect(lowering, instruction);
    case Op.BitCast: {
      const source = body.operand(instruction, 0);
      if (body.type[source] === body.type[instruction]) return source;
      if (hasLegalTypes) return KEEP;
      const hasVector = types.isVector(body.type[source]) || types.isVector(body.type[instruction]);
      return hasVector ? lowerVectorBitCast(lowering, instruction) : lowerScalarBitCast(lowering, instruction);
    }
    case Op.ExtractValue:
      return lowerExtractValue(lowering, instruction);
    case Op.InsertValue:
      return lowerInsertValue(lowering, instruction);
    case Op.ExtractElement:
      return lowerExtractElement(lowering, instruction);
    case Op.InsertElement:
      return lowerInsertElement(lowering, instruction);
    case Op.ShuffleVector:
      return lowerShuffle(lowering, instruction);
    case Op.VaArg:
      if (hasLegalTypes) return legality.supports(body, instruction) ? KEEP : lowering.refuse(instruction);
      return lowerVaArg(lowering, instruction);
    default:
      return undefined;
  }
}

/** Mostly only a value of one part, since a convention may pass several either all in registers or all in memory. */
function lowerVaArg(lowering: Lowering, vaArg: Value): Value {
  const type = lowering.body.type[vaArg];
  const count = lowering.partCount(type);
  const isInWords = lowering.legality.unnamedArgumentsDescend && lowering.typeParts.form(type) === Form.Limbs;
  if (count !== 1 && !isInWords) lowering.refuse(vaArg);
  const take = (): Value => lowering.copy(vaArg, lowering.typeParts.type(type, 0), lowering.operands(vaArg));
  return lowering.join(type, Array.from({ length: count }, take).reverse());
}

function rewriteComputation(lowering: Lowering, instruction: Value, hasLegalTypes: boolean): Value {
  const { body, legality, types } = lowering;
  const op = body.op[instruction];
  if (types.isVector(body.type[instruction])) {
    const mayStay = hasLegalTypes && op !== Op.GetElementPtr && !(op >= Op.PtrToInt && op <= Op.IntToPtr);
    return mayStay && legality.supports(body, instruction) ? KEEP : lowerLaneWise(lowering, instruction);
  }
  const first = body.operandCount[instruction] > 0 ? body.operand(instruction, 0) : instruction;
  const isOdd = (value: Value): boolean =>
    body.type[value] === Type.I1 || !lowering.typeParts.isLegal(body.type[value]);
  if (OP_SHAPE[op] === Shape.IntegerBinary && isOdd(instruction)) return lowerIntegerBinary(lowering, instruction);
  if (op === Op.ICmp) return lowerIntegerCompare(lowering, instruction);
  if (op >= Op.Trunc && op <= Op.SExt) return lowerResize(lowering, instruction);
  if (op === Op.GetElementPtr) return lowerIndices(lowering, instruction);
  if (op >= Op.PtrToInt && op <= Op.IntToPtr) {
    const [pointer, integer] = op === Op.IntToPtr ? [instruction, first] : [first, instruction];
    const keepsWidth = op !== Op.PtrToAddr && lowering.carrierOf(lowering.bitsOf(pointer)) === body.type[integer];
    if (!keepsWidth) return lowerPointerCast(lowering, instruction);
    return hasLegalTypes ? KEEP : lowering.refuse(instruction);
  }
  if ((op === Op.SIToFP || op === Op.UIToFP) && isOdd(first)) return lowerIntegerToFloat(lowering, instruction);
  if ((op === Op.FPToSI || op === Op.FPToUI) && isOdd(instruction)) return lowerFloatToInteger(lowering, instruction);
  if (hasLegalTypes && body.type[first] !== Type.I1 && legality.supports(body, instruction)) return KEEP;
  return lowering.expand(instruction);
}
