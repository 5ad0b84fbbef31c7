/** Comparisons, and the instructions that test their flags. Nothing that `use` emits changes flags that are in use. */
import type { Value } from '../../../ir/ids.js';
import { Op, OverflowCheck } from '../../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate, isSignedPredicate, swapPredicate } from '../../../ir/predicates.js';
import { comparesPairs, isAllOnes } from '../../../isel/integer-patterns.js';
import type { Register } from '../../../mir/registers.js';
import { Condition, floatCondition, INTEGER_CONDITION } from '../../common/arm-conditions.js';
import { isShortConstant } from '../encoder.js';
import { amountField } from '../fields.js';
import { Data, Reg, ThumbPseudo } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { emitData } from './integers.js';
import type { ThumbSelector } from './selector.js';

export const COMPARE = Data.Subtract | Data.SetsFlags;

/** Sets the flags from an `i1`, and returns the condition under which it is true. */
function emitCondition(selector: ThumbSelector, value: Value): Condition {
  const { body } = selector;
  const op = body.op[value];
  if (
    op === Op.Xor &&
    isAllOnes(selector, body.operand(value, 1)) &&
    selector.isFoldable(value) &&
    body.op[body.operand(value, 0)] !== Op.Xor
  )
    return emitCondition(selector, body.operand(value, 0)) ^ 1;
  const isComparison = op === Op.ICmp || op === Op.FCmp || op === Op.Overflows || comparesPairs(selector, value);
  if (isComparison && selector.isNearby(value)) return emitComparison(selector, value);
  return testLowBits(selector, value, 1);
}

/** Returns the condition under which any is set. */
function testLowBits(selector: ThumbSelector, value: Value, bits: number): Condition {
  if (selector.isZeroExtended(value)) selector.withConstant(COMPARE, Reg.None, selector.use(value), 0);
  else
    selector.emit(
      T.DATA_rr,
      Data.Or | Data.SetsFlags | amountField(32 - bits),
      selector.core(),
      Reg.None,
      selector.use(value),
    );
  return Condition.NotEqual;
}

export function emitSet(selector: ThumbSelector, result: Register, condition: Condition): void {
  selector.emit(ThumbPseudo.SetIf, condition, result);
}

export function selectComparison(selector: ThumbSelector, comparison: Value): void {
  emitSet(selector, selector.result(comparison), emitComparison(selector, comparison));
}

export function selectBranch(selector: ThumbSelector, branch: Value): void {
  const { body } = selector;
  selector.branchIf(emitCondition(selector, body.operand(branch, 0)), body.successor(branch, 0));
  selector.emitJump(body.successor(branch, 1));
}

export function selectSelect(selector: ThumbSelector, select: Value): void {
  const { body } = selector;
  if (comparesPairs(selector, select)) return selectComparison(selector, select);
  const isShort = (value: Value): boolean =>
    selector.numberOf(value) !== undefined && isShortConstant(selector.numberOf(value)!);
  const swaps = +(!isShort(body.operand(select, 1)) && isShort(body.operand(select, 2)));
  const moved = body.operand(select, 1 + swaps);
  const kept = selector.use(body.operand(select, 2 - swaps));
  const source = isShort(moved) ? Reg.None : selector.use(moved);
  selector.emit(
    ThumbPseudo.MoveIf,
    emitCondition(selector, body.operand(select, 0)) ^ swaps,
    selector.result(select),
    kept,
    source,
  );
  if (source === Reg.None) selector.mir.immediate[selector.latest] = selector.numberOf(moved)!;
}

function emitComparison(selector: ThumbSelector, comparison: Value): Condition {
  const op = selector.body.op[comparison];
  if (op === Op.ICmp) return compareIntegers(selector, comparison);
  if (op === Op.Select) return comparePairs(selector, comparison);
  return op === Op.FCmp ? compareFloats(selector, comparison) : checkOverflow(selector, comparison);
}

function compareIntegers(selector: ThumbSelector, comparison: Value): Condition {
  const { body } = selector;
  const swaps = body.op[body.operand(comparison, 0)] === Op.Integer;
  const predicate: IntPredicate = swaps ? swapPredicate(body.predicate(comparison)) : body.predicate(comparison);
  const left = body.operand(comparison, +swaps);
  const right = body.operand(comparison, +!swaps);
  const bits = selector.bitsOf(body.type[left]);
  const isEquality = isEqualityPredicate(predicate);
  const isSigned = isSignedPredicate(predicate) || (isEquality && selector.isSignExtended(left));
  const constant = selector.numberOf(right, isSigned);
  if (isEquality && constant === 0 && bits < 32) testLowBits(selector, left, bits);
  else if (isEquality && constant === 0 && testLogic(selector, left)) return INTEGER_CONDITION[predicate];
  else if (bits === 32) emitData(selector, COMPARE, Reg.None, selector.use(left), right);
  else if (constant !== undefined)
    selector.withConstant(COMPARE, Reg.None, selector.useExtended(left, isSigned), constant);
  else
    selector.emit(
      T.DATA_rr,
      COMPARE,
      Reg.None,
      selector.useExtended(left, isSigned),
      selector.useExtended(right, isSigned),
    );
  return INTEGER_CONDITION[predicate];
}

/** Sets the zero flag from an `and` or `or` of words that is needed for nothing else. */
function testLogic(selector: ThumbSelector, value: Value): boolean {
  const { body } = selector;
  const op = body.op[value];
  if ((op !== Op.And && op !== Op.Or) || !selector.isFoldable(value)) return false;
  const [fields, result] = op === Op.And ? [Data.And, Reg.None] : [Data.Or, selector.core()];
  emitData(selector, fields | Data.SetsFlags, result, selector.use(body.operand(value, 0)), body.operand(value, 1));
  return true;
}

/** A subtraction of both words leaves the zero flag wrong, so it serves only for "less" and its opposite. */
function comparePairs(selector: ThumbSelector, select: Value): Condition {
  const { body } = selector;
  const [low, high] = [body.operand(select, 1), body.operand(select, 2)];
  const condition: Condition = INTEGER_CONDITION[body.predicate(high)];
  const swaps = +(condition >> 1 === Condition.Higher >> 1 || condition >> 1 === Condition.Greater >> 1);
  emitData(selector, COMPARE, Reg.None, selector.use(body.operand(low, swaps)), body.operand(low, 1 - swaps));
  const upper = selector.use(body.operand(high, swaps));
  emitData(selector, Data.SubtractCarry | Data.SetsFlags, selector.core(), upper, body.operand(high, 1 - swaps));
  return swaps ? INTEGER_CONDITION[swapPredicate(body.predicate(high))] : condition;
}

function compareFloats(selector: ThumbSelector, comparison: Value): Condition {
  const { body } = selector;
  const left = selector.use(body.operand(comparison, 0));
  const right = body.operand(comparison, 1);
  if (body.op[right] === Op.Float && body.lowWord(right) === 0) selector.emit(T.VCMP_zero, 0, Reg.None, left);
  else selector.emit(T.VCMP, 0, Reg.None, left, selector.use(right));
  selector.emit(T.VMRS, 0, Reg.None);
  return floatCondition(body.predicate(comparison));
}

/** Of a sum or difference of words. */
function checkOverflow(selector: ThumbSelector, value: Value): Condition {
  const { body } = selector;
  const check: OverflowCheck = body.detail[value];
  const operation = check <= OverflowCheck.UnsignedAdd ? Data.Add : Data.Subtract;
  emitData(
    selector,
    operation | Data.SetsFlags,
    Reg.None,
    selector.use(body.operand(value, 0)),
    body.operand(value, 1),
  );
  if (check === OverflowCheck.SignedAdd || check === OverflowCheck.SignedSub) return Condition.Overflow;
  return check === OverflowCheck.UnsignedAdd ? Condition.HigherOrSame : Condition.Lower;
}
