/** Integer arithmetic and conversions. Narrow types are computed in 32 bits wherever their upper bits do not matter. */
import { NO_VALUE, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { Size, sizeOf, wideSizeOf } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitCondition } from './conditions.js';
import type { X86Selector } from './selector.js';
import { selectVectorOperation } from './vectors/operations.js';

const RAX_AND_RDX = bitOf(Reg.Rax) | bitOf(Reg.Rdx);

/** Takes the opcodes for a right operand in a register, in memory and as an immediate. */
export function selectArithmetic(
  selector: X86Selector,
  value: Value,
  onRegister: X86,
  onMemory: X86,
  onImmediate: X86,
): void {
  const body = selector.body;
  const type = body.type[value];
  if (type > Type.Pointer && selectVectorOperation(selector, value)) return;
  const size = wideSizeOf(type);
  const result = selector.result(value);
  let left = body.operand(value, 0);
  let right = body.operand(value, 1);
  const loadsLeft = selector.mir.isOptimizing && !body.isInt32(right) && selector.isFoldableLoad(left);
  if ((body.op[left] === Op.Integer || loadsLeft) && body.op[value] !== Op.Sub) {
    right = left;
    left = body.operand(value, 1);
  }
  const source = selector.use(left);
  if (body.isInt32(right)) selector.emitWithImmediate(onImmediate + size, result, source, body.lowWord(right));
  else if (type >= Type.I32 && selector.isFoldableLoad(right)) {
    selector.matchAddress(body.pointerOperand(right));
    selector.emitWithAddress(onMemory + size, result, source);
  } else selector.emit(onRegister + size, result, source, selector.use(right));
}

export function selectShift(selector: X86Selector, shift: Value, byCount: X86, byImmediate: X86): void {
  const body = selector.body;
  const op = body.op[shift];
  const size = wideSizeOf(body.type[shift]);
  const amount = body.operand(shift, 1);
  const operand = body.operand(shift, 0);
  const isExtended = op === Op.Shl || (op === Op.LShr && selector.refinements?.isZeroExtended(operand, NO_VALUE, 0));
  const source = isExtended ? selector.use(operand) : selector.useExtended(operand, op === Op.AShr, size);
  if (body.op[amount] === Op.Integer) {
    selector.emitWithImmediate(byImmediate + size, selector.result(shift), source, body.lowWord(amount) & 63);
  } else {
    selector.useIn(Reg.Rcx, amount);
    selector.emitWithEffects(byCount + size, selector.result(shift), source, bitOf(Reg.Rcx), 0);
  }
}

export function selectDivision(selector: X86Selector, division: Value): void {
  const { body, mir } = selector;
  const op = body.op[division];
  const isSigned = op === Op.SDiv || op === Op.SRem;
  const isRemainder = op === Op.URem || op === Op.SRem;
  const size = wideSizeOf(body.type[division]);
  const result = selector.result(division);
  const dividend = selector.useExtended(body.operand(division, 0), isSigned, size);
  const right = body.operand(division, 1);
  const constant = body.isInt32(right) ? body.lowWord(right) : 0;
  if (constant > 1 && (constant & (constant - 1)) === 0) {
    return divideByPowerOfTwo(selector, result, dividend, constant, size, isSigned, isRemainder);
  }
  const divisor = selector.useExtended(right, isSigned, size);
  mir.copy(Reg.Rax, dividend);
  if (isSigned) selector.emitWithEffects(size === Size.Quad ? X86.CQO : X86.CDQ, 0, 0, bitOf(Reg.Rax), bitOf(Reg.Rdx));
  else selector.moveImmediate(Reg.Rdx, 0, 0);
  selector.emitWithEffects((isSigned ? X86.IDIV_r : X86.DIV_r) + size, 0, divisor, RAX_AND_RDX, RAX_AND_RDX);
  mir.copy(result, isRemainder ? Reg.Rdx : Reg.Rax);
}

function divideByPowerOfTwo(
  selector: X86Selector,
  result: Register,
  dividend: Register,
  divisor: number,
  size: Size,
  isSigned: boolean,
  isRemainder: boolean,
): void {
  const log2 = 31 - Math.clz32(divisor);
  if (!isSigned) {
    if (isRemainder) selector.emitWithImmediate(X86.AND_ri + size, result, dividend, divisor - 1);
    else selector.emitWithImmediate(X86.SHR_ri + size, result, dividend, log2);
    return;
  }
  // Adding divisor - 1 to a negative dividend makes the shift round towards zero.
  const bits = 8 << size;
  const sign = selector.emitWithImmediate(X86.SAR_ri + size, selector.general(), dividend, bits - 1);
  const bias = selector.emitWithImmediate(X86.SHR_ri + size, selector.general(), sign, bits - log2);
  const biased = selector.emit(X86.ADD_rr + size, selector.general(), bias, dividend);
  if (isRemainder) {
    const multiple = selector.emitWithImmediate(X86.AND_ri + size, selector.general(), biased, -divisor);
    selector.emit(X86.SUB_rr + size, result, dividend, multiple);
  } else selector.emitWithImmediate(X86.SAR_ri + size, result, biased, log2);
}

/** Multiplies both operands of `value` into rdx:rax, or into ax for bytes, and sets the overflow flag. */
export function emitWideningMultiply(selector: X86Selector, value: Value, isSigned: boolean): void {
  const body = selector.body;
  const size = sizeOf(body.type[body.operand(value, 0)]);
  const right = selector.use(body.operand(value, 1));
  selector.useIn(Reg.Rax, body.operand(value, 0));
  selector.emitWithEffects((isSigned ? X86.IMUL_r : X86.MUL_r) + size, 0, right, bitOf(Reg.Rax), RAX_AND_RDX);
}

export function selectExtension(selector: X86Selector, extension: Value, isSigned: boolean): void {
  const body = selector.body;
  const operand = body.operand(extension, 0);
  const from = body.type[operand];
  const size = wideSizeOf(body.type[extension]);
  const result = selector.result(extension);
  if (from === Type.I1 && !isSigned && body.op[operand] === Op.ICmp && selector.isFoldable(operand)) {
    const flag = selector.emitWithCondition(X86.SETCC_r, emitCondition(selector, operand), selector.general());
    selector.extend(result, flag, Type.I8, false, size);
  } else if (from !== Type.I1 && selector.isFoldableLoad(operand)) {
    selector.matchAddress(body.pointerOperand(operand));
    const signed = from === Type.I8 ? X86.MOVSX8_rm : from === Type.I16 ? X86.MOVSX16_rm : X86.MOVSX32_rm;
    const unsigned = from === Type.I8 ? X86.MOVZX8_rm : from === Type.I16 ? X86.MOVZX16_rm : X86.MOV_rm;
    selector.emitWithAddress(isSigned ? signed + size : unsigned + Size.Long, result);
  } else selector.extend(result, selector.use(operand), from, isSigned, size);
}
