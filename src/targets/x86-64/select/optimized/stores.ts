import { Flag } from '../../../../ir/flags.js';
import type { Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import { Size, sizeOf } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import type { X86Selector } from '../selector.js';

/** Updates of memory in place, and floating-point constants as integers. */
export function selectOptimizedStore(selector: X86Selector, store: Value): boolean {
  const { body } = selector;
  if ((body.flags[store] & (Flag.Volatile | Flag.Ordering)) !== 0) return false;
  const value = body.storedValue(store);
  const type = body.type[value];
  const op: Op = body.op[value];
  const pointer = body.pointerOperand(store);
  if (op === Op.Float && (type === Type.Float || type === Type.Double)) {
    if (type === Type.Double && body.highWord(value) !== body.lowWord(value) >> 31) return false;
    selector.matchAddress(pointer);
    selector.emitWithAddress(X86.MOV_mi + (type === Type.Float ? Size.Long : Size.Quad), 0, 0, body.lowWord(value));
    return true;
  }

  const isStep = op === Op.GetElementPtr && body.operandCount[value] === 2 && body.elementType(value) === Type.I8;
  const withRegister = isStep ? X86.ADD_mr : updateOpcode(op, false);
  if (withRegister === 0 || type === Type.I1 || type > Type.Pointer || !selector.isFoldable(value)) return false;

  let other = body.operand(value, 1);
  if (isStep && body.type[other] !== Type.I64) return false;
  if (!loadsFrom(selector, body.operand(value, 0), pointer)) {
    if (op === Op.Sub || isStep || !loadsFrom(selector, other, pointer)) return false;
    other = body.operand(value, 0);
  }
  const source = body.isInt32(other) ? 0 : selector.use(other);
  selector.matchAddress(pointer);
  if (source !== 0) selector.emitWithAddress(withRegister + sizeOf(type), 0, source);
  else selector.emitWithAddress(updateOpcode(isStep ? Op.Add : op, true) + sizeOf(type), 0, 0, body.lowWord(other));
  return true;
}

/** 0 if there is none. */
function updateOpcode(op: Op, isImmediate: boolean): number {
  switch (op) {
    case Op.Add:
      return isImmediate ? X86.ADD_mi : X86.ADD_mr;
    case Op.Sub:
      return isImmediate ? X86.SUB_mi : X86.SUB_mr;
    case Op.And:
      return isImmediate ? X86.AND_mi : X86.AND_mr;
    case Op.Or:
      return isImmediate ? X86.OR_mi : X86.OR_mr;
    case Op.Xor:
      return isImmediate ? X86.XOR_mi : X86.XOR_mr;
    default:
      return 0;
  }
}

function loadsFrom(selector: X86Selector, load: Value, pointer: Value): boolean {
  return selector.isFoldableLoad(load) && selector.body.pointerOperand(load) === pointer;
}
