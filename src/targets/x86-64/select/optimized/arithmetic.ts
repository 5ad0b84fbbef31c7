/** Integer patterns. Each writes a 32-bit result with a 32-bit instruction, which clears the upper half. */
import type { Body } from '../../../../ir/body.js';
import { Flag } from '../../../../ir/flags.js';
import { NO_VALUE, type Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import { bitOf } from '../../../../mir/registers.js';
import { Size, wideSizeOf } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { Reg } from '../../registers.js';
import type { X86Selector } from '../selector.js';

export function selectOptimizedArithmetic(selector: X86Selector, value: Value): boolean {
  const { body } = selector;
  const op = body.op[value];
  const size = wideSizeOf(body.type[value]);
  const left = body.operand(value, 0);
  const right = body.operand(value, 1);
  if (isSum(body, value)) return selectSum(selector, value, size);
  if (op === Op.Sub && body.isInt32(left) && body.lowWord(left) === 0)
    return unary(selector, X86.NEG_r + size, value, right);
  if (body.op[right] !== Op.Integer) return false;
  if (op === Op.And) return selectMask(selector, value, left, right);
  if (!body.isInt32(right)) return false;
  if (op === Op.Xor) return body.lowWord(right) === -1 && unary(selector, X86.NOT_r + size, value, left);
  if (op !== Op.Mul) return false;
  selector.multiply(selector.result(value), selector.use(left), body.lowWord(right), size);
  return true;
}

function unary(selector: X86Selector, opcode: number, value: Value, operand: Value): true {
  selector.emit(opcode, selector.result(value), selector.use(operand));
  return true;
}

function selectMask(selector: X86Selector, value: Value, operand: Value, mask: Value): boolean {
  const { body } = selector;
  const low = body.lowWord(mask);
  if (body.highWord(mask) !== 0) return false;
  if (low === 0xff) return unary(selector, X86.MOVZX8_rr + Size.Long, value, operand);
  if (low === 0xffff) return unary(selector, X86.MOVZX16_rr + Size.Long, value, operand);
  if (low === -1) return unary(selector, X86.MOV_rr + Size.Long, value, operand);
  selector.emitWithImmediate(X86.AND_ri + Size.Long, selector.result(value), selector.use(operand), low);
  return true;
}

function isSum(body: Body, value: Value): boolean {
  return body.op[value] === Op.Add || (body.op[value] === Op.Or && (body.flags[value] & Flag.Disjoint) !== 0);
}

/** 0 unless the value is a shift that an address can do. */
function scaleLog2Of(selector: X86Selector, value: Value): number {
  const { body } = selector;
  if (body.op[value] !== Op.Shl || !selector.isFoldable(value) || !body.isInt32(body.operand(value, 1))) return 0;
  const amount = body.lowWord(body.operand(value, 1));
  return amount >= 1 && amount <= 3 ? amount : 0;
}

/** `lea`, where it does the work of two instructions or more. */
function selectSum(selector: X86Selector, sum: Value, size: Size): boolean {
  const { body } = selector;
  let base = body.operand(sum, 0);
  let index = body.operand(sum, 1);
  let displacement = 0;
  let folds = false;
  if (body.isInt32(index)) {
    displacement = body.lowWord(index);
    index = NO_VALUE;
    if (isSum(body, base) && selector.isFoldable(base) && !hasMemoryOperand(selector, base)) {
      index = body.operand(base, 1);
      base = body.operand(base, 0);
      folds = true;
    }
  } else if (hasMemoryOperand(selector, sum) && scaleLog2Of(selector, base) + scaleLog2Of(selector, index) === 0) {
    return false;
  }
  if (scaleLog2Of(selector, base) !== 0 && (index === NO_VALUE || scaleLog2Of(selector, index) === 0)) {
    const shifted = base;
    base = index;
    index = shifted;
  }
  const scaleLog2 = index === NO_VALUE ? 0 : scaleLog2Of(selector, index);
  if (scaleLog2 !== 0) index = body.operand(index, 0);
  else if (!folds) return false;
  selector.setAddress(base === NO_VALUE ? 0 : selector.use(base), displacement, selector.use(index), scaleLog2);
  selector.emitWithAddress(X86.LEA_rm + size, selector.result(sum));
  return true;
}

function hasMemoryOperand(selector: X86Selector, value: Value): boolean {
  const { body } = selector;
  return selector.isFoldableLoad(body.operand(value, 0)) || selector.isFoldableLoad(body.operand(value, 1));
}

/** The hardware reads only the low five or six bits of a count, so what changes none of those can go. */
export function selectOptimizedShift(selector: X86Selector, shift: Value): boolean {
  const { body } = selector;
  const type = body.type[shift];
  let count = body.operand(shift, 1);
  if (type < Type.I32 || body.op[count] === Op.Integer) return false;
  const mask = type === Type.I64 ? 63 : 31;
  for (let steps = 0; steps < 3; steps++) {
    const op = body.op[count];
    const isMask = op === Op.And && body.op[body.operand(count, 1)] === Op.Integer;
    if (isMask ? (body.lowWord(body.operand(count, 1)) & mask) !== mask : op !== Op.ZExt && op !== Op.SExt) break;
    if (body.type[body.operand(count, 0)] === Type.I1) break;
    count = body.operand(count, 0);
  }
  const op = body.op[shift];
  const size = wideSizeOf(type);
  const source = selector.use(body.operand(shift, 0));
  if (selector.traits.features.has('bmi2')) {
    const opcode = op === Op.Shl ? X86.SHLX_rrr : op === Op.LShr ? X86.SHRX_rrr : X86.SARX_rrr;
    selector.emit(opcode + size, selector.result(shift), source, selector.use(count));
  } else {
    const opcode = op === Op.Shl ? X86.SHL_rc : op === Op.LShr ? X86.SHR_rc : X86.SAR_rc;
    selector.useIn(Reg.Rcx, count);
    selector.emitWithEffects(opcode + size, selector.result(shift), source, bitOf(Reg.Rcx), 0);
  }
  return true;
}
