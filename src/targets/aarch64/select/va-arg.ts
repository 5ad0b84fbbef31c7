import { UnsupportedError } from '../../../ir/errors.js';
import type { Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { logicalImmediate } from '../immediates.js';
import { Condition, Extend, Field, Reg, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitLoad, emitStore } from './memory.js';
import type { A64Selector } from './selector.js';

export const enum VaList {
  Stack = 0,
  GeneralTop = 8,
  VectorTop = 16,
  GeneralOffset = 24,
  VectorOffset = 28,
}

export const VA_LIST_SIZE = 32;

/** A negative offset in the list says that saved registers are left. */
export function selectVaArg(selector: A64Selector, vaArg: Value): void {
  const { body } = selector;
  const type = body.type[vaArg];
  // A short vector has been widened by now, but takes less room on the stack.
  if (selector.module.types.isVector(type)) throw new UnsupportedError("'va_arg' of a vector");
  const isGeneral = selector.classOf(type) === RegisterClass.General;
  const offsetField = isGeneral ? VaList.GeneralOffset : VaList.VectorOffset;
  const list = selector.use(body.operand(vaArg, 0));
  const read = (fieldType: Type, field: VaList): Register =>
    emitLoad(selector, fieldType, selector.general(), list, field);
  const plus = (base: Register, bytes: number): Register => selector.addOffset(selector.general(), base, bytes);
  const choose = (ifSaved: Register, ifOnStack: Register): Register =>
    selector.emit(
      A64.CSEL,
      Field.Wide | (Condition.Less << Field.ConditionShift),
      selector.general(),
      ifSaved,
      ifOnStack,
    );

  const offset = read(Type.I32, offsetField);
  const top = read(Type.Pointer, isGeneral ? VaList.GeneralTop : VaList.VectorTop);
  const saved = selector.emit(A64.ADD_rx, Field.Wide | Extend.SignedWord, selector.general(), top, offset);
  const stack = read(Type.Pointer, VaList.Stack);
  const size = type === Type.Fp128 ? 16 : 8;
  const mask = Field.Wide | logicalImmediate(-size, -1);
  const aligned = selector.emit(A64.AND_ri, mask, selector.general(), plus(stack, size - 1));
  selector.emit(A64.SUBS_ri, 0, Reg.Zero, offset);
  emitStore(selector, Type.I32, choose(plus(offset, isGeneral ? 8 : 16), offset), list, offsetField);
  emitStore(selector, Type.Pointer, choose(stack, plus(aligned, size)), list, VaList.Stack);
  emitLoad(selector, type, selector.result(vaArg), choose(saved, aligned));
}
