import type { TypeId, Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import type { Register } from '../../../mir/registers.js';
import { Condition, RegisterClass, Size } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { emitLoad, emitStore } from './memory.js';
import type { X86Selector } from './selector.js';

/** The register save area of a variadic function: the general registers, the XMM ones, and then rax. */
export const enum SaveArea {
  Xmm = 48,
  Rax = 176,
  Size = 192,
}

export const enum VaList {
  GeneralOffset = 0,
  XmmOffset = 4,
  StackArguments = 8,
  SaveArea = 16,
}

export const VA_LIST_SIZE = 24;

/** Chooses between the save area and the stack without a branch. */
export function selectVaArg(selector: X86Selector, vaArg: Value): void {
  const type = selector.body.type[vaArg];
  const list = selector.use(selector.body.operand(vaArg, 0));
  const load = (field: VaList, fieldType: TypeId): Register => {
    const value = selector.general();
    selector.setAddress(list, field);
    emitLoad(selector, fieldType, value);
    return value;
  };
  const compute = (opcode: X86, source: Register, constant: number): Register =>
    selector.emitWithImmediate(opcode + Size.Quad, selector.general(), source, constant);
  const registerClass = selector.classOf(type);
  const stackBytes = registerClass === RegisterClass.Vector ? 16 : 8;
  const stack = load(VaList.StackArguments, Type.Pointer);
  let address = compute(X86.AND_ri, compute(X86.ADD_ri, stack, stackBytes - 1), -stackBytes);
  let nextStack = compute(X86.ADD_ri, address, stackBytes);
  if (type !== Type.X86Fp80) {
    const isGeneral = registerClass === RegisterClass.General;
    const field = isGeneral ? VaList.GeneralOffset : VaList.XmmOffset;
    const offset = load(field, Type.I32);
    const advanced = compute(X86.ADD_ri, offset, isGeneral ? 8 : 16);
    const saved = selector.emit(
      X86.ADD_rr + Size.Quad,
      selector.general(),
      load(VaList.SaveArea, Type.Pointer),
      offset,
    );
    selector.emitWithImmediate(X86.CMP_ri + Size.Long, 0, offset, isGeneral ? SaveArea.Xmm : SaveArea.Rax);
    const choose = (ifOnStack: Register, ifSaved: Register): Register =>
      selector.emitWithCondition(X86.CMOVCC_rr + Size.Quad, Condition.Below, selector.general(), ifOnStack, ifSaved);
    address = choose(address, saved);
    nextStack = choose(nextStack, stack);
    selector.setAddress(list, field);
    emitStore(selector, Type.I32, choose(offset, advanced));
  }
  selector.setAddress(list, VaList.StackArguments);
  emitStore(selector, Type.Pointer, nextStack);
  selector.setAddress(address);
  emitLoad(selector, type, selector.result(vaArg));
}
