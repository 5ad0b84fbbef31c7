/** Integer arithmetic. */
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { matchInsertion } from '../../../isel/bit-fields.js';
import { complemented, isAllOnes, matchCarryChain, shiftAmount } from '../../../isel/integer-patterns.js';
import type { Register } from '../../../mir/registers.js';
import { amountField, constantField, NO_FIT } from '../fields.js';
import { Access, Data, Reg, Shift } from '../machine.js';
import { T } from '../opcodes.generated.js';
import { accessFor, emitAccess } from './memory.js';
import type { ThumbSelector } from './selector.js';

/** From `Op.Shl` on. */
const SHIFTS = [Shift.Left, Shift.Right, Shift.RightSigned];

/** The fields by which a second operand is shifted on its way in, if the value is such a shift. */
function foldedShift(selector: ThumbSelector, value: Value): number {
  const { body } = selector;
  const amount = shiftAmount(selector, value);
  if (amount <= 0 || !selector.isFoldable(value) || (body.op[value] !== Op.Shl && body.type[value] < Type.I32))
    return NO_FIT;
  return SHIFTS[body.op[value] - Op.Shl] | amountField(amount);
}

/** `result = left op right`, where the right operand may be a constant or be shifted. */
export function emitData(
  selector: ThumbSelector,
  fields: Data,
  result: Register,
  left: Register,
  right: Value,
): Register {
  const constant = selector.numberOf(right);
  if (constant !== undefined) {
    // Of a narrow constant, only the low bits matter.
    const low = selector.numberOf(right, false)!;
    return selector.withConstant(fields, result, left, constantField(low) !== NO_FIT ? low : constant);
  }
  const shift = foldedShift(selector, right);
  if (shift === NO_FIT) return selector.emit(T.DATA_rr, fields, result, left, selector.use(right));
  return selector.emit(T.DATA_rr, fields | shift, result, left, selector.use(selector.body.operand(right, 0)));
}

function isWorthSwapping(selector: ThumbSelector, left: Value, right: Value): boolean {
  const { body } = selector;
  if (body.op[right] === Op.Integer) return false;
  if (body.op[left] === Op.Integer || (body.op[left] === Op.Mul && selector.isFoldable(left))) return true;
  return foldedShift(selector, left) !== NO_FIT || complemented(selector, left) !== NO_VALUE;
}

export function selectSum(selector: ThumbSelector, sum: Value): void {
  const { body } = selector;
  if (sum === selector.absorbed || selectWithCarry(selector, sum)) return;
  const isAdd = body.op[sum] === Op.Add;
  const swaps =
    isWorthSwapping(selector, body.operand(sum, 0), body.operand(sum, 1)) &&
    (isAdd || body.op[body.operand(sum, 0)] !== Op.Mul);
  const left = selector.use(body.operand(sum, +swaps));
  const right = body.operand(sum, +!swaps);
  const result = selector.result(sum);
  if (swaps && !isAdd) emitData(selector, Data.Reverse, result, left, right);
  else if (body.op[right] === Op.Integer)
    selector.addOffset(result, left, isAdd ? body.lowWord(right) : -body.lowWord(right));
  else if (body.op[right] === Op.Mul && selector.isFoldable(right))
    selector.emit(
      isAdd ? T.MLA : T.MLS,
      0,
      result,
      selector.use(body.operand(right, 0)),
      selector.use(body.operand(right, 1)),
      left,
    );
  else emitData(selector, isAdd ? Data.Add : Data.Subtract, result, left, right);
}

/** The upper word of a wide sum, and with it the lower one if that comes right before. */
function selectWithCarry(selector: ThumbSelector, sum: Value): boolean {
  const chain = matchCarryChain(selector, sum);
  if (chain === undefined) return false;
  const isAdd = selector.body.op[sum] === Op.Add;
  const { low, left, right } = chain;
  const fields = (isAdd ? Data.Add : Data.Subtract) | Data.SetsFlags;
  emitData(
    selector,
    fields,
    low === NO_VALUE ? Reg.None : selector.result(low),
    selector.use(chain.lowLeft),
    chain.lowRight,
  );
  selector.absorbed = low;
  const operation = isAdd ? Data.AddCarry : Data.SubtractCarry;
  if (right === NO_VALUE) selector.withConstant(operation, selector.result(sum), selector.use(left), 0);
  else emitData(selector, operation, selector.result(sum), selector.use(left), right);
  return true;
}

export function selectMultiply(selector: ThumbSelector, product: Value): void {
  const { body } = selector;
  const left = selector.use(body.operand(product, 0));
  const factor = selector.numberOf(body.operand(product, 1)) ?? 0;
  const result = selector.result(product);
  for (const [power, operation] of [
    [factor - 1, Data.Add],
    [factor + 1, Data.Reverse],
  ]) {
    if (power > 1 && (power & (power - 1)) === 0)
      return void selector.emit(T.DATA_rr, operation | amountField(31 - Math.clz32(power)), result, left, left);
  }
  selector.emit(T.MLA, 0, result, left, selector.use(body.operand(product, 1)));
}

/** The low word goes to r12. */
export function selectMultiplyHigh(selector: ThumbSelector, product: Value): void {
  const { body } = selector;
  const [left, right] = [selector.use(body.operand(product, 0)), selector.use(body.operand(product, 1))];
  selector.emit(body.op[product] === Op.SMulHigh ? T.SMULL : T.UMULL, 0, selector.result(product), left, right, Reg.Ip);
}

export function selectDivision(selector: ThumbSelector, division: Value): void {
  const { body } = selector;
  const op = body.op[division];
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const left = selector.useExtended(body.operand(division, 0), isSigned);
  const right = selector.useExtended(body.operand(division, 1), isSigned);
  const isRemainder = op === Op.URem || op === Op.SRem;
  const result = selector.result(division);
  const quotient = selector.emit(isSigned ? T.SDIV : T.UDIV, 0, isRemainder ? selector.core() : result, left, right);
  if (isRemainder) selector.emit(T.MLS, 0, result, quotient, right, left);
}

export function selectLogic(selector: ThumbSelector, logic: Value, operation: Data): void {
  const { body } = selector;
  const swaps = isWorthSwapping(selector, body.operand(logic, 0), body.operand(logic, 1));
  const left = body.operand(logic, +swaps);
  const right = body.operand(logic, +!swaps);
  const result = selector.result(logic);
  if (operation === Data.And && selectExtraction(selector, logic, left, right)) return;
  if (
    operation === Data.Or &&
    (selectInsertion(selector, result, left, right) || selectInsertion(selector, result, right, left))
  )
    return;
  const inverted = operation === Data.Xor ? NO_VALUE : complemented(selector, right);
  if (operation === Data.Xor && isAllOnes(selector, right)) emitData(selector, Data.OrNot, result, Reg.None, left);
  else if (inverted !== NO_VALUE)
    emitData(selector, operation === Data.And ? Data.AndNot : Data.OrNot, result, selector.use(left), inverted);
  else emitData(selector, operation, result, selector.use(left), right);
}

/** A mask of low bits, perhaps after a shift to the right. */
function selectExtraction(selector: ThumbSelector, and: Value, subject: Value, mask: Value): boolean {
  const { body } = selector;
  const ones = selector.numberOf(mask) ?? 0;
  if (ones <= 0 || (ones & (ones + 1)) !== 0) return false;
  const width = 32 - Math.clz32(ones);
  const amount = body.op[subject] === Op.Shl || !selector.isNearby(subject) ? -1 : shiftAmount(selector, subject);
  const isShifted = amount > 0 && amount + width <= selector.bitsOf(body.type[and]);
  const source = selector.use(isShifted ? body.operand(subject, 0) : subject);
  selector.extract(selector.result(and), source, isShifted ? amount : 0, width, false);
  return true;
}

function selectInsertion(selector: ThumbSelector, result: Register, cleared: Value, inserted: Value): boolean {
  const field = matchInsertion(selector, cleared, inserted);
  if (field === undefined) return false;
  const fields = amountField(field.position) | (field.position + field.width - 1);
  selector.emit(T.BFI, fields, result, selector.use(field.whole), selector.use(field.source));
  return true;
}

/** A shift to the right leaves its result extended. */
export function selectShift(selector: ThumbSelector, shift: Value): void {
  const { body } = selector;
  const op = body.op[shift];
  const kind = SHIFTS[op - Op.Shl];
  const subject = body.operand(shift, 0);
  const result = selector.result(shift);
  const amount = shiftAmount(selector, shift);
  const bits = selector.bitsOf(body.type[shift]);
  const isExtended =
    op === Op.Shl ||
    bits === 32 ||
    (op === Op.AShr ? selector.isSignExtended(subject) : selector.isZeroExtended(subject));
  if (amount < 0) {
    const source = isExtended ? selector.use(subject) : selector.useExtended(subject, op === Op.AShr);
    selector.emit(T.SHIFT_rr, kind << Shift.ToRegisterForm, result, source, selector.use(body.operand(shift, 1)));
  } else if (!isExtended) selector.extract(result, selector.use(subject), amount, bits - amount, op === Op.AShr);
  else if (amount === 0) selector.useIn(result, subject);
  else selector.emit(T.DATA_rr, Data.Or | kind | amountField(amount), result, Reg.None, selector.use(subject));
}

/** The result is extended to the whole register. */
export function selectExtension(selector: ThumbSelector, extension: Value, isSigned: boolean): void {
  const { body } = selector;
  const source = body.operand(extension, 0);
  const type = body.type[source];
  const result = selector.result(extension);
  if (isSigned && type !== Type.I1 && selector.isFoldableLoad(source))
    emitAccess(selector, accessFor(type) | Access.Load | Access.Signed, result, body.pointerOperand(source));
  else if (isSigned ? selector.isSignExtended(source) : selector.isZeroExtended(source)) selector.useIn(result, source);
  else selector.extract(result, selector.use(source), 0, selector.bitsOf(type), isSigned);
}
