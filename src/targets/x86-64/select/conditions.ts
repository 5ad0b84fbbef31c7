/** Comparisons, and the instructions that test their flags. Nothing that `use` emits changes the flags. */
import type { Value } from '../../../ir/ids.js';
import { Op, OverflowCheck } from '../../../ir/opcodes.js';
import { FloatPredicate, IntPredicate, swapPredicate } from '../../../ir/predicates.js';
import { Type } from '../../../ir/types.js';
import { Condition, RegisterClass, Size, X86Pseudo, sizeOf, wideSizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { emitWithFloatOperand } from './floats.js';
import { emitWideningMultiply } from './integers.js';
import type { X86Selector } from './selector.js';
import { compareX87 } from './x87.js';

export const INTEGER_CONDITION = new Uint8Array(16);
INTEGER_CONDITION[IntPredicate.Eq] = Condition.Equal;
INTEGER_CONDITION[IntPredicate.Ne] = Condition.NotEqual;
INTEGER_CONDITION[IntPredicate.Ugt] = Condition.Above;
INTEGER_CONDITION[IntPredicate.Uge] = Condition.AboveOrEqual;
INTEGER_CONDITION[IntPredicate.Ult] = Condition.Below;
INTEGER_CONDITION[IntPredicate.Ule] = Condition.BelowOrEqual;
INTEGER_CONDITION[IntPredicate.Sgt] = Condition.Greater;
INTEGER_CONDITION[IntPredicate.Sge] = Condition.GreaterOrEqual;
INTEGER_CONDITION[IntPredicate.Slt] = Condition.Less;
INTEGER_CONDITION[IntPredicate.Sle] = Condition.LessOrEqual;

/** Sets the flags from an `i1`, and returns the condition under which it is true. */
export function emitCondition(selector: X86Selector, value: Value): Condition {
  if (selector.refinements) return selector.refinements.testCondition(value);
  const op = selector.body.op[value];
  if (isComparison(op) && selector.isFoldable(value)) return emitComparison(selector, value);
  selector.emitWithImmediate(X86.TEST_ri + Size.Byte, 0, selector.use(value), 1);
  return Condition.NotEqual;
}

function isComparison(op: Op): boolean {
  return op === Op.ICmp || op === Op.FCmp || op === Op.Overflows;
}

export function selectComparison(selector: X86Selector, comparison: Value): void {
  const condition = selector.refinements?.testCondition(comparison) ?? emitComparison(selector, comparison);
  selector.emitWithCondition(X86.SETCC_r, condition, selector.result(comparison));
}

export function selectBranch(selector: X86Selector, branch: Value): void {
  const body = selector.body;
  selector.branchIf(emitCondition(selector, body.operand(branch, 0)), body.successor(branch, 0));
  selector.emitJump(body.successor(branch, 1));
}

export function selectSelect(selector: X86Selector, select: Value): void {
  const body = selector.body;
  const type = body.type[select];
  const ifTrue = selector.use(body.operand(select, 1));
  const ifFalse = selector.use(body.operand(select, 2));
  const isGeneral = selector.classOf(type) === RegisterClass.General;
  const opcode = isGeneral ? X86.CMOVCC_rr + wideSizeOf(type) : X86Pseudo.SelectVector;
  selector.emitWithCondition(
    opcode,
    emitCondition(selector, body.operand(select, 0)),
    selector.result(select),
    ifFalse,
    ifTrue,
  );
}

export function emitComparison(selector: X86Selector, comparison: Value): Condition {
  const op = selector.body.op[comparison];
  if (op === Op.ICmp) return compareIntegers(selector, comparison);
  return op === Op.FCmp ? compareFloats(selector, comparison) : checkOverflow(selector, comparison);
}

function compareIntegers(selector: X86Selector, comparison: Value): Condition {
  const body = selector.body;
  let predicate: IntPredicate = body.predicate(comparison);
  let left = body.operand(comparison, 0);
  let right = body.operand(comparison, 1);
  // A comparison that is repeated for each user must not load for each.
  const mayLoad = body.useCount[comparison] === 1 || !selector.refinements;
  const loadsLeft = mayLoad && selector.isFoldableLoad(left);
  if (body.op[left] === Op.Integer || (loadsLeft && !body.isInt32(right) && body.op[right] !== Op.Null)) {
    right = left;
    left = body.operand(comparison, 1);
    predicate = swapPredicate(predicate);
  }
  const size = sizeOf(body.type[left]);
  if (body.type[left] === Type.I1) {
    const difference = selector.emit(
      X86.XOR_rr + Size.Long,
      selector.general(),
      selector.use(left),
      selector.use(right),
    );
    selector.emitWithImmediate(X86.TEST_ri + Size.Byte, 0, difference, 1);
  } else if (body.isInt32(right) || body.op[right] === Op.Null) {
    const immediate = body.lowWord(right);
    if (loadsLeft) {
      selector.matchAddress(body.pointerOperand(left));
      selector.emitWithAddress(X86.CMP_mi + size, 0, 0, immediate);
    } else {
      const register = selector.use(left);
      if (immediate === 0) selector.emit(X86.TEST_rr + size, 0, register, register);
      else selector.emitWithImmediate(X86.CMP_ri + size, 0, register, immediate);
    }
  } else if (mayLoad && selector.isFoldableLoad(right)) {
    const register = selector.use(left);
    selector.matchAddress(body.pointerOperand(right));
    selector.emitWithAddress(X86.CMP_rm + size, 0, register);
  } else selector.emit(X86.CMP_rr + size, 0, selector.use(left), selector.use(right));
  return INTEGER_CONDITION[predicate];
}

/** An unordered comparison sets the zero, parity and carry flags, so it reads as both "equal" and "below". */
function compareFloats(selector: X86Selector, comparison: Value): Condition {
  const body = selector.body;
  let predicate: FloatPredicate = body.predicate(comparison);
  const swaps =
    predicate === FloatPredicate.Olt ||
    predicate === FloatPredicate.Ole ||
    predicate === FloatPredicate.Ugt ||
    predicate === FloatPredicate.Uge;
  if (swaps) predicate = swapPredicate(predicate);
  const left = body.operand(comparison, swaps ? 1 : 0);
  const right = body.operand(comparison, swaps ? 0 : 1);
  const type = body.type[left];
  if (type === Type.X86Fp80) compareX87(selector, left, right);
  else
    emitWithFloatOperand(
      selector,
      type === Type.Float ? X86.UCOMISS_xx : X86.UCOMISD_xx,
      type === Type.Float ? X86.UCOMISS_xm : X86.UCOMISD_xm,
      0,
      left,
      right,
    );

  switch (predicate) {
    case FloatPredicate.Ogt:
      return Condition.Above;
    case FloatPredicate.Oge:
      return Condition.AboveOrEqual;
    case FloatPredicate.Ult:
      return Condition.Below;
    case FloatPredicate.Ule:
      return Condition.BelowOrEqual;
    case FloatPredicate.One:
      return Condition.NotEqual;
    case FloatPredicate.Ueq:
      return Condition.Equal;
    case FloatPredicate.Ord:
      return Condition.NoParity;
    case FloatPredicate.Uno:
      return Condition.Parity;
    case FloatPredicate.Oeq:
    case FloatPredicate.Une: {
      const equal = selector.emitWithCondition(X86.SETCC_r, Condition.Equal, selector.general());
      const ordered = selector.emitWithCondition(X86.SETCC_r, Condition.NoParity, selector.general());
      selector.emit(X86.TEST_rr + Size.Byte, 0, equal, ordered);
      return predicate === FloatPredicate.Oeq ? Condition.NotEqual : Condition.Equal;
    }
    default:
      // The comparison always clears the overflow flag.
      return predicate === FloatPredicate.True ? Condition.NoOverflow : Condition.Overflow;
  }
}

function checkOverflow(selector: X86Selector, value: Value): Condition {
  const body = selector.body;
  const check: OverflowCheck = body.detail[value];
  if (check >= OverflowCheck.SignedMul) {
    emitWideningMultiply(selector, value, check === OverflowCheck.SignedMul);
    return Condition.Overflow;
  }
  const size = sizeOf(body.type[body.operand(value, 0)]);
  const left = selector.use(body.operand(value, 0));
  const right = selector.use(body.operand(value, 1));
  if (check <= OverflowCheck.UnsignedAdd) selector.emit(X86.ADD_rr + size, selector.general(), left, right);
  else selector.emit(X86.CMP_rr + size, 0, left, right);
  return check === OverflowCheck.SignedAdd || check === OverflowCheck.SignedSub ? Condition.Overflow : Condition.Below;
}
