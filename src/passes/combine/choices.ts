/** Rules for `select` and `phi`, and for operations on one that chooses between constants. */
import { foldInstruction, isUndefined } from '../../analysis/constant-folding.js';
import { isInteger } from '../../analysis/integer-constants.js';
import { Truth, impliedCondition, isNeverPoison } from '../../analysis/ranges.js';
import { setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { NO_METADATA, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op, isConstantOp, isTerminatorOp } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { mergeConditions } from './conditions.js';
import { buildNot, buildPhiLike, changeOperand, complemented, hasOneUse, phiInputs } from './rewriting.js';

/** Each user of a phi looks at all of its inputs. */
export const MAX_PHI_INPUTS = 32;

export function combineSelect(context: PassContext, select: Value): Value {
  const { body, builder } = context;
  const type = body.type[select];
  const condition = body.operand(select, 0);
  const ifTrue = body.operand(select, 1);
  const ifFalse = body.operand(select, 2);
  if (body.op[condition] === Op.Integer) return isInteger(body, condition, 0) ? ifFalse : ifTrue;
  if (ifTrue === ifFalse || isUndefined(body, condition) || mayStandFor(body, ifFalse, ifTrue)) return ifFalse;
  if (mayStandFor(body, ifTrue, ifFalse)) return ifTrue;
  if (body.type[condition] !== Type.I1) return NO_VALUE;
  if (type === Type.I1) {
    const simpler = selectConditions(context, select, condition, ifTrue, ifFalse);
    if (simpler !== NO_VALUE) return simpler;
  } else if (body.op[ifTrue] === Op.Integer && body.op[ifFalse] === Op.Integer) {
    const isInverted = isInteger(body, ifTrue, 0);
    const other = isInverted ? ifFalse : ifTrue;
    if ((isInverted || isInteger(body, ifFalse, 0)) && (isInteger(body, other, 1) || isInteger(body, other, -1))) {
      return builder.cast(
        isInteger(body, other, 1) ? Op.ZExt : Op.SExt,
        isInverted ? buildNot(context, condition) : condition,
        type,
      );
    }
  }
  const opposite = complemented(body, condition);
  // `select (not c), x, false` stays a conjunction.
  if (opposite !== NO_VALUE && !(type === Type.I1 && (isInteger(body, ifFalse, 0) || isInteger(body, ifTrue, -1)))) {
    setAttachment(body, select, 'prof', NO_METADATA);
    changeOperand(body, select, 0, opposite);
    changeOperand(body, select, 1, ifFalse);
    return changeOperand(body, select, 2, ifTrue);
  }
  const hasInner = body.op[ifTrue] === Op.Select || body.op[ifFalse] === Op.Select;
  const skipped = hasInner ? skipInnerSelect(body, select, 1) || skipInnerSelect(body, select, 2) : NO_VALUE;
  return skipped || selectOnEquality(body, condition, ifTrue, ifFalse);
}

/** Whether `other` is undefined in a way that allows it to be `value`. */
function mayStandFor(body: Body, value: Value, other: Value): boolean {
  return body.op[other] === Op.Poison || (body.op[other] === Op.Undef && isNeverPoison(body, value));
}

function selectConditions(context: PassContext, select: Value, condition: Value, ifTrue: Value, ifFalse: Value): Value {
  const { body, builder } = context;
  if (ifTrue === condition) return changeOperand(body, select, 1, body.integer(Type.I1, 1));
  if (ifFalse === condition) return changeOperand(body, select, 2, body.integer(Type.I1, 0));
  const isAnd = isInteger(body, ifFalse, 0);
  if (isAnd || isInteger(body, ifTrue, -1)) {
    const second = isAnd ? ifTrue : ifFalse;
    if (isNeverPoison(body, second)) return builder.binary(isAnd ? Op.And : Op.Or, condition, second);
    return mergeConditions(context, isAnd, condition, second, true);
  }
  if (body.op[ifTrue] !== Op.Integer && body.op[ifFalse] !== Op.Integer) return NO_VALUE;
  return builder.select(buildNot(context, condition), ifFalse, ifTrue);
}

/** An arm is itself a select, on a condition that the outer one decides. */
function skipInnerSelect(body: Body, select: Value, arm: number): Value {
  const inner = body.operand(select, arm);
  if (body.op[inner] !== Op.Select || body.type[body.operand(inner, 0)] !== Type.I1) return NO_VALUE;
  const truth = impliedCondition(body, body.operand(select, 0), arm === 1, body.operand(inner, 0));
  return truth === Truth.Unknown
    ? NO_VALUE
    : changeOperand(body, select, arm, body.operand(inner, truth === Truth.True ? 1 : 2));
}

/** `x == y ? x : y` is y. Equal pointers may still point into different objects, unless one is null. */
function selectOnEquality(body: Body, condition: Value, ifTrue: Value, ifFalse: Value): Value {
  if (body.op[condition] !== Op.ICmp || !isEqualityPredicate(body.predicate(condition))) return NO_VALUE;
  const x = body.operand(condition, 0);
  const y = body.operand(condition, 1);
  if (!((x === ifTrue && y === ifFalse) || (x === ifFalse && y === ifTrue))) return NO_VALUE;
  const result = body.predicate(condition) === IntPredicate.Eq ? ifFalse : ifTrue;
  return body.module.types.isInteger(body.type[x]) || (body.op[y] === Op.Null && result === x) ? result : NO_VALUE;
}

export function combinePhi({ body }: PassContext, phi: Value): Value {
  let only = NO_VALUE;
  let hole = NO_VALUE;
  for (let index = body.operandCount[phi] - 1; index >= 0; index--) {
    const input = body.operand(phi, index);
    if (input === only || input === phi) continue;
    if (isUndefined(body, input)) hole = body.op[hole] === Op.Undef ? hole : input;
    else if (only === NO_VALUE) only = input;
    else return NO_VALUE;
  }
  if (only === NO_VALUE || hole === NO_VALUE) return only || hole;
  const op: Op = body.op[only];
  const isInEntry = body.block[only] === body.entryBlock && !isTerminatorOp(op);
  return (op === Op.Argument || isConstantOp(op) || isInEntry) && mayStandFor(body, only, hole) ? only : NO_VALUE;
}

export function mayFoldIntoChoices(body: Body, value: Value): boolean {
  if (body.op[value] !== Op.Phi) return body.op[value] === Op.Select;
  if (!hasOneUse(body, value) || body.operandCount[value] > MAX_PHI_INPUTS) return false;
  for (let index = body.operandCount[value] - 1; index >= 0; index--) {
    const op: Op = body.op[body.operand(value, index)];
    if (op !== Op.ZExt && !isConstantOp(op)) return false;
  }
  return true;
}

/** For a cast of what `mayFoldIntoChoices`, or an operation on it and the constant `right`: works on each choice. */
export function foldIntoChoices(context: PassContext, instruction: Value, choice: Value, right: Value): Value {
  const { body, builder } = context;
  const isComparison = body.op[instruction] === Op.ICmp;
  if (body.op[choice] === Op.Phi) {
    phiInputs.clear();
    for (let index = 0; index < body.operandCount[choice]; index++) {
      const result = applyToChoice(body, instruction, body.operand(choice, index), right);
      if (result === NO_VALUE) return NO_VALUE;
      phiInputs.push(result);
    }
    return buildPhiLike(context, choice, body.type[instruction]);
  }
  if (body.type[body.operand(choice, 0)] !== Type.I1 || !(isComparison || hasOneUse(body, choice))) return NO_VALUE;
  if (body.module.types.isVector(body.type[instruction])) return NO_VALUE;
  let ifTrue = applyToChoice(body, instruction, body.operand(choice, 1), right);
  let ifFalse = applyToChoice(body, instruction, body.operand(choice, 2), right);
  if (ifTrue === NO_VALUE || ifFalse === NO_VALUE) {
    if (ifTrue === ifFalse || !isComparison || !hasOneUse(body, choice)) return NO_VALUE;
    ifTrue ||= builder.compareIntegers(body.predicate(instruction), body.operand(choice, 1), right);
    ifFalse ||= builder.compareIntegers(body.predicate(instruction), body.operand(choice, 2), right);
  }
  return builder.select(body.operand(choice, 0), ifTrue, ifFalse);
}

/** The result for one choice if it needs no instruction: a constant, or the `i1` that was extended to make it. */
function applyToChoice(body: Body, instruction: Value, input: Value, right: Value): Value {
  if (isConstantOp(body.op[input])) return foldInstruction(body, instruction, input, right, NO_VALUE);
  if (body.op[input] !== Op.ZExt || body.type[body.operand(input, 0)] !== body.type[instruction]) return NO_VALUE;
  const isTest =
    body.op[instruction] === Op.ICmp && body.predicate(instruction) === IntPredicate.Ne && isInteger(body, right, 0);
  return isTest || body.op[instruction] === Op.Trunc ? body.operand(input, 0) : NO_VALUE;
}
