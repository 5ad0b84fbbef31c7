/** Comparisons, and the instructions that test their flags. Nothing that `use` emits changes the flags. */
import type { Value } from '../../../ir/ids.js';
import { Op, OverflowCheck } from '../../../ir/opcodes.js';
import {
  FloatPredicate,
  IntPredicate,
  isEqualityPredicate,
  isSignedPredicate,
  swapPredicate,
} from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { floatCondition, INTEGER_CONDITION } from '../../common/arm-conditions.js';
import { arithmeticImmediate, bitField, logicalImmediate, NO_FIT } from '../immediates.js';
import { A64Pseudo, Condition, Extend, Field, precisionOf, Reg, RegisterClass, Shift, widthOf } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitShifted, maskOf } from './integers.js';
import type { A64Selector } from './selector.js';

const OVERFLOW_FLAG = 1;

/** Sets the flags from an `i1`, and returns the condition under which it is true. */
function emitCondition(selector: A64Selector, value: Value): Condition {
  const op = selector.body.op[value];
  const mayRepeat = op === Op.Overflows ? selector.isFoldable(value) : selector.isNearby(value);
  if ((op === Op.ICmp || op === Op.FCmp || op === Op.Overflows) && mayRepeat) return emitComparison(selector, value);
  selector.emit(A64.ANDS_ri, logicalImmediate(1, 1), Reg.Zero, selector.use(value));
  return Condition.NotEqual;
}

export function emitSet(selector: A64Selector, result: Register, condition: Condition): void {
  selector.emit(A64.CSINC, (condition ^ 1) << Field.ConditionShift, result, Reg.Zero, Reg.Zero);
}

export function selectComparison(selector: A64Selector, comparison: Value): void {
  emitSet(selector, selector.result(comparison), emitComparison(selector, comparison));
}

export function selectBranch(selector: A64Selector, branch: Value): void {
  const { body } = selector;
  selector.branchIf(emitCondition(selector, body.operand(branch, 0)), body.successor(branch, 0));
  selector.emitJump(body.successor(branch, 1));
}

export function selectSelect(selector: A64Selector, select: Value): void {
  const { body } = selector;
  const type = body.type[select];
  const registerClass = selector.classOf(type);
  if (registerClass === RegisterClass.General) return selectInteger(selector, select);
  const [ifTrue, ifFalse] = [selector.use(body.operand(select, 1)), selector.use(body.operand(select, 2))];
  const condition = emitCondition(selector, body.operand(select, 0));
  if (registerClass === RegisterClass.Vector)
    selector.emit(A64Pseudo.SelectVector, condition, selector.result(select), ifTrue, ifFalse);
  else
    selector.emit(
      A64.FCSEL,
      Field.Double | (condition << Field.ConditionShift),
      selector.result(select),
      ifTrue,
      ifFalse,
    );
}

/** The second source may be 1 or -1, made of the zero register. */
function selectInteger(selector: A64Selector, select: Value): void {
  const { body } = selector;
  const isUnit = (value: Value): boolean => body.isInt32(value) && Math.abs(body.lowWord(value)) === 1;
  const swaps = +isUnit(body.operand(select, 1));
  const other = body.operand(select, 2 - swaps);
  const first = selector.useOrZero(body.operand(select, 1 + swaps));
  const second = isUnit(other) ? Reg.Zero : selector.useOrZero(other);
  const opcode = !isUnit(other) ? A64.CSEL : body.lowWord(other) === 1 ? A64.CSINC : A64.CSINV;
  const condition = emitCondition(selector, body.operand(select, 0)) ^ swaps;
  selector.emit(
    opcode,
    widthOf(body.type[select]) | (condition << Field.ConditionShift),
    selector.result(select),
    first,
    second,
  );
}

function emitComparison(selector: A64Selector, comparison: Value): Condition {
  const op = selector.body.op[comparison];
  if (op === Op.ICmp) return compareIntegers(selector, comparison);
  return op === Op.FCmp ? compareFloats(selector, comparison) : checkOverflow(selector, comparison);
}

/** `high` is the constant's upper word. */
export function compareWithConstant(
  selector: A64Selector,
  width: number,
  subject: Register,
  low: number,
  high = low >> 31,
): void {
  const immediate = width === 0 || high === low >> 31 ? arithmeticImmediate(Math.abs(low)) : NO_FIT;
  if (immediate !== NO_FIT) selector.emit(low < 0 ? A64.ADDS_ri : A64.SUBS_ri, width | immediate, Reg.Zero, subject);
  else selector.emit(A64.SUBS_rr, width, Reg.Zero, subject, selector.constant(low, width === 0 ? 0 : high));
}

function compareIntegers(selector: A64Selector, comparison: Value): Condition {
  const { body } = selector;
  const swaps = body.op[body.operand(comparison, 0)] === Op.Integer;
  const predicate: IntPredicate = swaps ? swapPredicate(body.predicate(comparison)) : body.predicate(comparison);
  const left = body.operand(comparison, +swaps);
  const right = body.operand(comparison, +!swaps);
  const type = body.type[left];
  const bits = selector.bitsOf(type);
  const isSigned = isSignedPredicate(predicate);
  if (isEqualityPredicate(predicate) && selector.isZero(right) && testMask(selector, left))
    return INTEGER_CONDITION[predicate];
  if (body.op[right] === Op.Integer || body.op[right] === Op.Null) {
    const low = bits < 32 && !isSigned ? body.lowWord(right) & ((1 << bits) - 1) : body.lowWord(right);
    // Not being below zero is a test of one bit.
    const isSignTest = predicate === IntPredicate.Sgt && low === -1 && body.isInt32(right);
    const subject = selector.useExtended(left, isSigned, 32);
    compareWithConstant(selector, widthOf(type), subject, isSignTest ? 0 : low, isSignTest ? 0 : body.highWord(right));
    if (isSignTest) return Condition.GreaterOrEqual;
  } else if (bits >= 32) emitShifted(selector, A64.SUBS_rr, Reg.Zero, left, right);
  else
    selector.emit(
      A64.SUBS_rr,
      0,
      Reg.Zero,
      selector.useExtended(left, isSigned, 32),
      selector.useExtended(right, isSigned, 32),
    );
  return INTEGER_CONDITION[predicate];
}

/** Sets the zero flag for a value that is masked, or that is narrow and would have to be. */
function testMask(selector: A64Selector, value: Value): boolean {
  const { body } = selector;
  const type = body.type[value];
  const isMasked = body.op[value] === Op.And && body.useCount[value] === 1 && selector.isNearby(value);
  const mask = isMasked ? maskOf(selector, body.operand(value, 1)) : NO_FIT;
  if (mask !== NO_FIT) selector.emit(A64.ANDS_ri, widthOf(type) | mask, Reg.Zero, selector.use(body.operand(value, 0)));
  else if (isMasked && type >= Type.I32)
    emitShifted(selector, A64.ANDS_rr, Reg.Zero, body.operand(value, 0), body.operand(value, 1));
  else if (type < Type.I32 && !selector.isZeroExtended(value))
    selector.emit(A64.ANDS_ri, bitField(0, selector.bitsOf(type) - 1), Reg.Zero, selector.use(value));
  else return false;
  return true;
}

function compareFloats(selector: A64Selector, comparison: Value): Condition {
  const { body } = selector;
  const predicate: FloatPredicate = body.predicate(comparison);
  const isOpposite = predicate >= FloatPredicate.Uno;
  const ordered = isOpposite ? FloatPredicate.True - predicate : predicate;
  const right = body.operand(comparison, 1);
  const precision = precisionOf(body.type[right]);
  const isZero = body.op[right] === Op.Float && body.lowWord(right) === 0 && body.highWord(right) === 0;
  if (ordered === FloatPredicate.False) selector.emit(A64.SUBS_rr, 0, Reg.Zero, Reg.Zero, Reg.Zero);
  else if (isZero && ordered !== FloatPredicate.One)
    selector.emit(A64.FCMP_zero, precision, Reg.Zero, selector.use(body.operand(comparison, 0)));
  else {
    const [first, second] = [selector.use(body.operand(comparison, 0)), selector.use(right)];
    selector.emit(A64.FCMP, precision, Reg.Zero, first, second);
    // No condition means "less or greater", so equality is made to look like being unordered.
    const fields = precision | (Condition.NotEqual << Field.ConditionShift) | OVERFLOW_FLAG;
    if (ordered === FloatPredicate.One) selector.emit(A64.FCCMP, fields, Reg.Zero, first, second);
  }
  return floatCondition(predicate);
}

function checkOverflow(selector: A64Selector, value: Value): Condition {
  const { body } = selector;
  const check: OverflowCheck = body.detail[value];
  const type = body.type[body.operand(value, 0)];
  if (check >= OverflowCheck.SignedMul) return checkProduct(selector, value, check === OverflowCheck.SignedMul);
  // At the top of a register, a narrow number sets the flags like a wide one.
  const shift = Math.max(0, 32 - selector.bitsOf(type));
  const fields = widthOf(type) | (shift << Shift.AmountShift);
  let left = selector.use(body.operand(value, 0));
  if (shift > 0) left = selector.emit(A64.ORR_rr, fields, selector.general(), Reg.Zero, left);
  const opcode = check <= OverflowCheck.UnsignedAdd ? A64.ADDS_rr : A64.SUBS_rr;
  selector.emit(opcode, fields, Reg.Zero, left, selector.use(body.operand(value, 1)));
  if (check === OverflowCheck.SignedAdd || check === OverflowCheck.SignedSub) return Condition.Overflow;
  return check === OverflowCheck.UnsignedAdd ? Condition.HigherOrSame : Condition.Lower;
}

function checkProduct(selector: A64Selector, value: Value, isSigned: boolean): Condition {
  const { body } = selector;
  const type = body.type[body.operand(value, 0)];
  const left = selector.useExtended(body.operand(value, 0), isSigned, 32);
  const right = selector.useExtended(body.operand(value, 1), isSigned, 32);
  if (type <= Type.I32) {
    const product = selector.emit(isSigned ? A64.SMADDL : A64.UMADDL, 0, selector.general(), left, right, Reg.Zero);
    const extension = (isSigned ? Extend.Signed : Extend.Unsigned) | ((type - Type.I8) << Extend.SizeShift);
    selector.emit(A64.SUBS_rx, Field.Wide | extension, Reg.Zero, product, product);
    return Condition.NotEqual;
  }
  const high = selector.emit(isSigned ? A64.SMULH : A64.UMULH, 0, selector.general(), left, right);
  const low = isSigned ? selector.emit(A64.MADD, Field.Wide, selector.general(), left, right, Reg.Zero) : Reg.Zero;
  selector.emit(A64.SUBS_rr, Field.Wide | Shift.RightSigned | (63 << Shift.AmountShift), Reg.Zero, high, low);
  return Condition.NotEqual;
}
