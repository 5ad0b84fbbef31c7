/** Integer arithmetic. An operation on 32 bits always ends in an instruction that clears the upper half. */
import { NO_VALUE, type TypeId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { matchInsertion } from '../../../isel/bit-fields.js';
import { complemented, isAllOnes, shiftAmount } from '../../../isel/integer-patterns.js';
import type { Register } from '../../../mir/registers.js';
import { arithmeticImmediate, bitField, logicalImmediate, NO_FIT } from '../immediates.js';
import { A64Pseudo, Access, Extend, Field, Reg, Shift, widthOf } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitAccess } from './addresses.js';
import { accessFor } from './memory.js';
import type { A64Selector } from './selector.js';

const bitsWidthOf = (type: TypeId): number => (type <= Type.I32 ? 0 : Field.WideBits);
const registerBits = (type: TypeId): number => (type <= Type.I32 ? 32 : 64);

/** The fields by which a second operand is shifted on its way in, if the value is such a shift. */
function foldedShift(selector: A64Selector, value: Value): number {
  const { body } = selector;
  const amount = shiftAmount(selector, value);
  if (amount < 0 || !selector.isFoldable(value) || (body.op[value] !== Op.Shl && body.type[value] < Type.I32))
    return NO_FIT;
  const kind = body.op[value] === Op.Shl ? Shift.Left : body.op[value] === Op.LShr ? Shift.Right : Shift.RightSigned;
  return kind | (amount << Shift.AmountShift);
}

/** Likewise for an extension. One of a load is better done by the load. */
function foldedExtension(selector: A64Selector, value: Value): number {
  const { body } = selector;
  const op = body.op[value];
  if ((op !== Op.ZExt && op !== Op.SExt) || !selector.isFoldable(value)) return NO_FIT;
  const source = body.operand(value, 0);
  if (body.type[source] === Type.I1 || body.op[source] === Op.Load) return NO_FIT;
  return (op === Op.SExt ? Extend.Signed : Extend.Unsigned) | ((body.type[source] - Type.I8) << Extend.SizeShift);
}

/** With a second operand that may be shifted. Register 31 is zero in either. */
export function emitShifted(selector: A64Selector, opcode: A64, result: Register, left: Value, right: Value): void {
  const { body } = selector;
  const shift = foldedShift(selector, right);
  const second = shift === NO_FIT ? selector.useOrZero(right) : selector.use(body.operand(right, 0));
  selector.emit(opcode, widthOf(body.type[left]) | Math.max(shift, 0), result, selector.useOrZero(left), second);
}

function isWorthSwapping(selector: A64Selector, left: Value, right: Value): boolean {
  const { body } = selector;
  if (body.op[right] === Op.Integer) return false;
  if (body.op[left] === Op.Integer || (body.op[left] === Op.Mul && selector.isFoldable(left))) return true;
  return (
    foldedShift(selector, left) !== NO_FIT ||
    foldedExtension(selector, left) !== NO_FIT ||
    complemented(selector, left) !== NO_VALUE
  );
}

export function selectSum(selector: A64Selector, sum: Value): void {
  const { body } = selector;
  const isAdd = body.op[sum] === Op.Add;
  const swaps = isAdd && isWorthSwapping(selector, body.operand(sum, 0), body.operand(sum, 1));
  const left = body.operand(sum, +swaps);
  const right = body.operand(sum, +!swaps);
  const width = widthOf(body.type[sum]);
  const result = selector.result(sum);
  const immediate = body.isInt32(right) ? arithmeticImmediate(Math.abs(body.lowWord(right))) : NO_FIT;
  const extension = foldedExtension(selector, right);
  if (immediate !== NO_FIT) {
    selector.emit(
      body.lowWord(right) < 0 === isAdd ? A64.SUB_ri : A64.ADD_ri,
      width | immediate,
      result,
      selector.use(left),
    );
  } else if (body.op[right] === Op.Mul && selector.isFoldable(right)) {
    emitMultiply(selector, isAdd ? A64.MADD : A64.MSUB, result, right, selector.useOrZero(left));
  } else if (extension !== NO_FIT) {
    selector.emit(
      isAdd ? A64.ADD_rx : A64.SUB_rx,
      width | extension,
      result,
      selector.use(left),
      selector.use(body.operand(right, 0)),
    );
  } else emitShifted(selector, isAdd ? A64.ADD_rr : A64.SUB_rr, result, left, right);
}

function emitMultiply(selector: A64Selector, opcode: A64, result: Register, product: Value, addend: Register): void {
  const { body } = selector;
  const [left, right] = [selector.use(body.operand(product, 0)), selector.use(body.operand(product, 1))];
  selector.emit(opcode, widthOf(body.type[product]), result, left, right, addend);
}

export function selectMultiply(selector: A64Selector, product: Value): void {
  const { body } = selector;
  const right = body.operand(product, 1);
  const rest = body.isInt32(right) ? body.lowWord(right) - 1 : 0;
  if (rest <= 0 || (rest & (rest - 1)) !== 0)
    return emitMultiply(selector, A64.MADD, selector.result(product), product, Reg.Zero);
  const left = selector.use(body.operand(product, 0));
  const fields = widthOf(body.type[product]) | ((31 - Math.clz32(rest)) << Shift.AmountShift);
  selector.emit(A64.ADD_rr, fields, selector.result(product), left, left);
}

export function selectMultiplyHigh(selector: A64Selector, product: Value): void {
  const { body } = selector;
  const isSigned = body.op[product] === Op.SMulHigh;
  const [left, right] = [selector.use(body.operand(product, 0)), selector.use(body.operand(product, 1))];
  if (body.type[product] !== Type.I32)
    return void selector.emit(isSigned ? A64.SMULH : A64.UMULH, 0, selector.result(product), left, right);
  const whole = selector.emit(isSigned ? A64.SMADDL : A64.UMADDL, 0, selector.general(), left, right, Reg.Zero);
  selector.emit(A64.UBFM, Field.WideBits | bitField(32, 63), selector.result(product), whole);
}

export function selectDivision(selector: A64Selector, division: Value): void {
  const { body } = selector;
  const op = body.op[division];
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const width = widthOf(body.type[division]);
  const left = selector.useExtended(body.operand(division, 0), isSigned, 32);
  const right = selector.useExtended(body.operand(division, 1), isSigned, 32);
  const isRemainder = op === Op.URem || op === Op.SRem;
  const result = selector.result(division);
  const quotient = selector.emit(
    isSigned ? A64.SDIV : A64.UDIV,
    width,
    isRemainder ? selector.general() : result,
    left,
    right,
  );
  if (isRemainder) selector.emit(A64.MSUB, width, result, quotient, right, left);
}

/** The fields of a constant as the mask of a logical instruction on its type. */
export function maskOf(selector: A64Selector, constant: Value): number {
  const { body } = selector;
  if (body.op[constant] !== Op.Integer) return NO_FIT;
  const bits = selector.bitsOf(body.type[constant]);
  const low = bits < 32 ? body.lowWord(constant) & ((1 << bits) - 1) : body.lowWord(constant);
  return logicalImmediate(low, bits === 64 ? body.highWord(constant) : low);
}

export function selectLogic(selector: A64Selector, logic: Value, plain: A64, inverted: A64, withMask: A64): void {
  const { body } = selector;
  const swaps = isWorthSwapping(selector, body.operand(logic, 0), body.operand(logic, 1));
  const left = body.operand(logic, +swaps);
  const right = body.operand(logic, +!swaps);
  const width = widthOf(body.type[logic]);
  const result = selector.result(logic);
  const mask = maskOf(selector, right);
  if (plain === A64.AND_rr && selectExtraction(selector, logic, left, right)) return;
  if (
    plain === A64.ORR_rr &&
    (selectInsertion(selector, logic, left, right) || selectInsertion(selector, logic, right, left))
  )
    return;
  if (mask !== NO_FIT) selector.emit(withMask, width | mask, result, selector.use(left));
  else if (plain === A64.EOR_rr && isAllOnes(selector, right))
    selector.emit(A64.ORN_rr, width, result, Reg.Zero, selector.use(left));
  else if (complemented(selector, right) !== NO_VALUE)
    emitShifted(selector, inverted, result, left, complemented(selector, right));
  else emitShifted(selector, plain, result, left, right);
}

/** A shift to the right and a mask of low bits. */
function selectExtraction(selector: A64Selector, and: Value, shift: Value, mask: Value): boolean {
  const { body } = selector;
  const ones = body.isInt32(mask) ? body.lowWord(mask) : 0;
  const amount = body.op[shift] === Op.Shl ? -1 : shiftAmount(selector, shift);
  if (amount < 0 || ones <= 0 || (ones & (ones + 1)) !== 0 || !selector.isNearby(shift)) return false;
  const highest = amount + 31 - Math.clz32(ones);
  if (highest >= selector.bitsOf(body.type[and])) return false;
  const fields = bitsWidthOf(body.type[and]) | bitField(amount, highest);
  selector.emit(A64.UBFM, fields, selector.result(and), selector.use(body.operand(shift, 0)));
  return true;
}

/** A run of bits is cleared in one operand, and the other has the low bits of a value moved there. */
function selectInsertion(selector: A64Selector, or: Value, cleared: Value, inserted: Value): boolean {
  const field = matchInsertion(selector, cleared, inserted);
  if (field === undefined) return false;
  const type = selector.body.type[or];
  const fields = bitsWidthOf(type) | bitField(-field.position & (registerBits(type) - 1), field.width - 1);
  selector.emit(A64.BFM, fields, selector.result(or), selector.use(field.whole), selector.use(field.source));
  return true;
}

export function selectShift(selector: A64Selector, shift: Value): void {
  const { body } = selector;
  const op = body.op[shift];
  const type = body.type[shift];
  const subject = body.operand(shift, 0);
  const result = selector.result(shift);
  const amount = shiftAmount(selector, shift);
  if (amount < 0) {
    const source = op === Op.Shl ? selector.use(subject) : selector.useExtended(subject, op === Op.AShr, 32);
    const opcode = op === Op.Shl ? A64.LSLV : op === Op.LShr ? A64.LSRV : A64.ASRV;
    return void selector.emit(opcode, widthOf(type), result, source, selector.use(body.operand(shift, 1)));
  }
  const bits = registerBits(type);
  const field =
    op === Op.Shl ? bitField(-amount & (bits - 1), bits - 1 - amount) : bitField(amount, selector.bitsOf(type) - 1);
  selector.emit(op === Op.AShr ? A64.SBFM : A64.UBFM, bitsWidthOf(type) | field, result, selector.use(subject));
}

/** The result is extended to the whole register. */
export function selectExtension(selector: A64Selector, extension: Value, isSigned: boolean): void {
  const { body } = selector;
  const source = body.operand(extension, 0);
  const type = body.type[source];
  const result = selector.result(extension);
  if (type !== Type.I1 && selector.isFoldableLoad(source)) {
    const access = accessFor(selector, type) | (isSigned ? Access.LoadSigned : Access.Load);
    emitAccess(selector, A64Pseudo.Load, access, result, body.pointerOperand(source));
  } else if (!isSigned && selector.isZeroExtended(source)) selector.useIn(result, source);
  else selector.extend(result, selector.use(source), selector.bitsOf(type), isSigned);
}
