/** Finds the rules for an instruction. Most instructions match none, so that way is kept short. */
import {
  foldBinary,
  foldCast,
  foldCompare,
  foldInstruction,
  foldLoad,
  isUndefined,
} from '../../analysis/constant-folding.js';
import { narrowBits } from '../../analysis/integer-constants.js';
import { isNeverPoison } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { dropTypeCheckIfDirect } from '../../ir/call-types.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait, isConstantOp } from '../../ir/opcodes.js';
import { swapPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { foldLibraryCall } from '../library/fold-calls.js';
import { combineAddress } from './addresses.js';
import { combineExtractElement, combineExtractValue, combineInsertValue, combineShuffle } from './aggregates.js';
import { combineAdd, combineDivision, combineMul, combineSub } from './arithmetic.js';
import { combineBitwise } from './bitwise.js';
import { combineBranch, combineSwitch } from './branches.js';
import { combineReinterpretation, combineSExt, combineTrunc, combineZExt } from './casts.js';
import { combinePhi, combineSelect, foldIntoChoices, mayFoldIntoChoices } from './choices.js';
import { combineComparison } from './comparisons.js';
import { combineFloatArithmetic, combineFloatCast, combineFloatComparison } from './floats.js';
import { combineIntrinsic } from './intrinsics.js';
import { ERASED, become, changeOperand } from './rewriting.js';
import { combineShift } from './shifts.js';

const NOT_PLAIN = Flag.Volatile | Flag.Ordering;

/** Spots the commonest forms that no rule fits, for less than it costs to try. `indexType` is that of plain pointers. */
export function isPlainlySettled(body: Body, instruction: Value, indexType: TypeId): boolean {
  const op: Op = body.op[instruction];
  if (op === Op.Jump) return true;
  if (op === Op.Branch) return body.op[body.operand(instruction, 0)] !== Op.Xor;
  if (op === Op.Store) return !isUndefined(body, body.operand(instruction, 0));
  if ((op !== Op.Load && op !== Op.GetElementPtr) || body.useCount[instruction] === 0) return false;
  const pointer = body.operand(instruction, 0);
  const pointerOp: Op = body.op[pointer];
  if (isConstantOp(pointerOp)) return false;
  if (op === Op.Load) return pointerOp !== Op.GetElementPtr || !isConstantOp(body.op[body.operand(pointer, 0)]);
  if (pointerOp === Op.GetElementPtr || body.detail[instruction] !== Type.I8 || body.operandCount[instruction] !== 2) {
    return false;
  }
  const offset = body.operand(instruction, 1);
  return (
    body.op[offset] === Op.Integer &&
    body.lowWord(offset) !== 0 &&
    body.type[offset] === indexType &&
    body.type[pointer] === Type.Pointer
  );
}

/** Applies the first rule that fits. */
export function applyRules(context: PassContext, instruction: Value): Value {
  const body = context.body;
  const op: Op = body.op[instruction];
  switch (op) {
    case Op.Load:
      return body.flags[instruction] & NOT_PLAIN
        ? NO_VALUE
        : foldLoad(context, body.operand(instruction, 0), body.type[instruction]);
    case Op.Store:
      return isUndefined(body, body.storedValue(instruction)) && (body.flags[instruction] & NOT_PLAIN) === 0
        ? ERASED
        : NO_VALUE;
    case Op.GetElementPtr:
      return combineAddress(context, instruction);
    case Op.Invoke:
      return dropTypeCheckIfDirect(body, instruction) ? instruction : NO_VALUE;
    case Op.Call:
      if (dropTypeCheckIfDirect(body, instruction)) return instruction;
      return body.intrinsic(instruction) > Intrinsic.Target
        ? combineIntrinsic(context, instruction)
        : foldLibraryCall(context, instruction);
    case Op.Branch:
      return combineBranch(context, instruction);
    case Op.Phi:
      return combinePhi(context, instruction);
    case Op.ICmp:
    case Op.FCmp:
      return combineTwoOperands(context, instruction);
    case Op.Jump:
      return NO_VALUE;
  }
  if (op >= Op.Add && op <= Op.FRem) return combineTwoOperands(context, instruction);
  return op >= Op.Trunc && op <= Op.AddrSpaceCast
    ? combineCast(context, instruction)
    : combineOther(context, instruction);
}

function combineOther(context: PassContext, instruction: Value): Value {
  const body = context.body;
  switch (body.op[instruction]) {
    case Op.Select:
      return combineSelect(context, instruction);
    case Op.Switch:
      return combineSwitch(context, instruction);
    case Op.ExtractValue:
      return combineExtractValue(context, instruction);
    case Op.InsertValue:
      return combineInsertValue(context, instruction);
    case Op.ExtractElement:
      return combineExtractElement(context, instruction);
    case Op.ShuffleVector:
      return combineShuffle(context, instruction);
    case Op.FNeg: {
      const value = body.operand(instruction, 0);
      return body.op[value] === Op.FNeg
        ? body.operand(value, 0)
        : foldInstruction(body, instruction, value, NO_VALUE, NO_VALUE);
    }
    case Op.Freeze: {
      const value = body.operand(instruction, 0);
      return isNeverPoison(body, value) ? value : isUndefined(body, value) ? body.zero(body.type[value]) : NO_VALUE;
    }
    default:
      return NO_VALUE;
  }
}

/** For binary operators and comparisons. The rules it calls find any constant on the right, if it can be there. */
function combineTwoOperands(context: PassContext, instruction: Value): Value {
  const body = context.body;
  const op: Op = body.op[instruction];
  const left = body.operand(instruction, 0);
  const right = body.operand(instruction, 1);
  const leftOp: Op = body.op[left];
  let result = NO_VALUE;
  if (isConstantOp(leftOp) || isUndefined(body, right)) result = placeConstants(body, instruction, left, right);
  else if (isConstantOp(body.op[right]) && mayFoldIntoChoices(body, left)) {
    result = foldIntoChoices(context, instruction, left, right);
  }
  if (result !== NO_VALUE) return result;
  const type = body.type[left];
  if (op === Op.ICmp)
    return body.type[instruction] === Type.I1 ? combineComparison(context, instruction, left, right) : NO_VALUE;
  if (op === Op.FCmp) return combineFloatComparison(context, instruction, left, right);
  if (op >= Op.FAdd) return combineFloatArithmetic(context, instruction, left, right);
  if (narrowBits(body, type) === 0) return dropZeroOperand(body, op, left, right);
  if (op >= Op.And) return combineBitwise(context, instruction, left, right);
  if (type === Type.I1)
    return op <= Op.Mul ? become(body, instruction, op === Op.Mul ? Op.And : Op.Xor, left, right) : NO_VALUE;
  if (op === Op.Add) return combineAdd(context, instruction, left, right);
  if (op === Op.Sub) return combineSub(context, instruction, left, right);
  if (op === Op.Mul) return combineMul(context, instruction, left, right);
  return op >= Op.Shl
    ? combineShift(context, instruction, left, right)
    : combineDivision(context, instruction, left, right);
}

function placeConstants(body: Body, instruction: Value, left: Value, right: Value): Value {
  const op: Op = body.op[instruction];
  const isComparison = op >= Op.ICmp;
  if (isUndefined(body, left) || isUndefined(body, right)) {
    return changeOperand(body, instruction, isUndefined(body, left) ? 0 : 1, body.zero(body.type[left]));
  }
  if (isConstantOp(body.op[right])) {
    const folded = isComparison
      ? foldCompare(body, body.predicate(instruction), left, right)
      : foldBinary(body, op, left, right);
    // Of a number and an address or expression, the number goes on the right.
    if (folded !== NO_VALUE || body.op[left] > Op.Null || body.op[right] <= Op.Null) return folded;
  }
  if (isComparison) body.detail[instruction] = swapPredicate(body.predicate(instruction));
  else if ((OP_TRAITS[op] & Trait.Commutative) === 0) return NO_VALUE;
  body.setOperand(instruction, 0, right);
  body.setOperand(instruction, 1, left);
  return instruction;
}

/** All that is done to the arithmetic of vectors and wide integers. */
function dropZeroOperand(body: Body, op: Op, left: Value, right: Value): Value {
  if (!isConstantOp(body.op[right]) || !body.module.constants.isZero(body.constantOf(right))) return NO_VALUE;
  return op === Op.And || op === Op.Mul ? right : left;
}

function combineCast(context: PassContext, cast: Value): Value {
  const body = context.body;
  const op: Op = body.op[cast];
  const source = body.operand(cast, 0);
  const sourceOp: Op = body.op[source];
  let result = NO_VALUE;
  if (isConstantOp(sourceOp)) result = foldCast(body, op, source, body.type[cast]);
  else if (mayFoldIntoChoices(body, source)) result = foldIntoChoices(context, cast, source, NO_VALUE);
  if (result !== NO_VALUE) return result;
  if (op === Op.ZExt) return combineZExt(context, cast, source);
  if (op === Op.SExt) return combineSExt(context, cast, source);
  if (op === Op.Trunc) return combineTrunc(context, cast, source);
  if (op <= Op.SIToFP) return combineFloatCast(context, cast, source);
  return op === Op.PtrToAddr || op === Op.AddrSpaceCast ? NO_VALUE : combineReinterpretation(context, cast, source);
}
