/**
 * The callee's side of a call: arguments, `va_start` and returns. The code for the entry is selected last, so it
 * keeps only what the rest of the function has asked for.
 */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { UnsupportedError } from '../../../ir/errors.js';
import type { AttributeSetId, Value } from '../../../ir/ids.js';
import { SymbolProperty } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { ARGUMENT_REGISTERS, CallLayout, checkConvention } from '../calling-convention.js';
import { logicalImmediate } from '../immediates.js';
import { A64Pseudo, Bank, Condition, Extend, Field, Reg, RegisterClass } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { isTailCall, passInRegister } from './calls.js';
import { atSlot, emitLoad, emitStore } from './memory.js';
import type { A64Selector } from './selector.js';
import { fromPassedForm } from './short-vectors.js';

/** Where a variadic function keeps its registers: the vector ones, and then x0 to x8. */
const enum SaveArea {
  General = 128,
  GeneralEnd = 192,
  Size = 208,
}

export const enum VaList {
  Stack = 0,
  GeneralTop = 8,
  VectorTop = 16,
  GeneralOffset = 24,
  VectorOffset = 28,
}

export const VA_LIST_SIZE = 32;

export class FunctionEntry {
  private readonly layout: CallLayout;
  private saveArea: Slot = NO_SLOT;
  private hiddenResult: Register = Reg.Zero;

  constructor(private readonly selector: A64Selector) {
    this.layout = new CallLayout(selector.module, selector.parts);
  }

  reset(): void {
    const { body, module } = this.selector;
    this.saveArea = NO_SLOT;
    this.hiddenResult = Reg.Zero;
    checkConvention(module.symbols.property(body.symbol, SymbolProperty.CallingConvention), true);
    this.layout.begin(module.types.result(module.symbols.valueType[body.symbol]));
    for (let index = 0; index < body.argumentCount; index++)
      this.layout.addArgument(body.type[body.argument(index)], this.attributesOf(index));
  }

  /** Where a result goes that has too many parts for registers. */
  resultAddress(): Register {
    return (this.hiddenResult ||= this.selector.general());
  }

  selectArguments(): void {
    if (this.saveArea !== NO_SLOT) this.transferVariadicRegisters(emitStore);
    if (this.hiddenResult !== Reg.Zero) this.selector.mir.copy(this.hiddenResult, Reg.X8);
    this.receiveArguments(true);
    if (this.layout.stackSize > 0) this.receiveArguments(false);
  }

  selectReturn(instruction: Value): void {
    const { selector, layout } = this;
    const { body, mir, module, liveRegisters } = selector;
    if (isTailCall(selector, body.previous[instruction])) return;
    liveRegisters[Bank.General] = liveRegisters[Bank.Vector] = 0;
    const attributes = module.attributes.ofResult(module.symbols.attributes[body.symbol]);
    for (let index = 0; index < layout.results.length && body.operandCount[instruction] > 0; index++)
      passInRegister(selector, layout.results.at(index), body.operand(instruction, 0), index, attributes);
    const exit = mir.emit(A64Pseudo.Return, 0, 0, 0, 0);
    mir.setEffects(exit, Bank.General, liveRegisters[Bank.General], 0);
    mir.setEffects(exit, Bank.Vector, liveRegisters[Bank.Vector], 0);
  }

  selectVaStart(list: Register): void {
    const { selector, layout } = this;
    const setAddress = (field: VaList, slot: Slot, offset: number): void =>
      emitStore(selector, Type.Pointer, selector.addressOf(ReferenceKind.Slot, slot, offset), list, field);
    const setOffset = (field: VaList, bank: Bank, size: number): void =>
      emitStore(
        selector,
        Type.I32,
        selector.constant((layout.taken[bank] - ARGUMENT_REGISTERS) * size, 0),
        list,
        field,
      );
    setAddress(VaList.Stack, selector.mir.frame.addIncoming(layout.stackSize), 0);
    setAddress(VaList.GeneralTop, this.needSaveArea(), SaveArea.GeneralEnd);
    setAddress(VaList.VectorTop, this.needSaveArea(), SaveArea.General);
    setOffset(VaList.GeneralOffset, Bank.General, 8);
    setOffset(VaList.VectorOffset, Bank.Vector, 16);
  }

  /** Gives the argument registers that the named parameters leave free the values they had on entry. */
  forwardVariadicRegisters(): void {
    this.needSaveArea();
    this.transferVariadicRegisters(emitLoad);
  }

  private needSaveArea(): Slot {
    return (this.saveArea ||= this.selector.mir.frame.addLocal(SaveArea.Size, 4));
  }

  private transferVariadicRegisters(transfer: typeof emitStore): void {
    const { selector, layout, saveArea } = this;
    for (let index = layout.taken[Bank.Vector]; index < ARGUMENT_REGISTERS; index++) {
      atSlot(selector, transfer, Type.Fp128, Reg.V0 + index, saveArea, index * 16);
      selector.liveRegisters[Bank.Vector] |= bitOf(Reg.V0 + index);
    }
    // x8 may hold the address for a result that a thunk knows nothing of.
    for (let index = layout.taken[Bank.General]; index <= ARGUMENT_REGISTERS; index++) {
      if (transfer === emitLoad && (selector.liveRegisters[Bank.General] & bitOf(Reg.X0 + index)) !== 0) continue;
      atSlot(selector, transfer, Type.I64, Reg.X0 + index, saveArea, SaveArea.General + index * 8);
      selector.liveRegisters[Bank.General] |= bitOf(Reg.X0 + index);
    }
  }

  private attributesOf(index: number): AttributeSetId {
    const { module, body } = this.selector;
    return module.attributes.ofParameter(module.symbols.attributes[body.symbol], index);
  }

  /** Registers come first, so that they are free again when the stack is read. */
  private receiveArguments(fromRegisters: boolean): void {
    const { selector, layout } = this;
    const { body, parts } = selector;
    for (let index = 0, position = 0; index < body.argumentCount; index++) {
      const argument = body.argument(index);
      const type = body.type[argument];
      for (let part = 0, count = parts.count(type); part < count; part++) {
        const place = layout.arguments.at(position++);
        if (place > 0 !== fromRegisters || !selector.isWanted(argument)) continue;
        const register = selector.result(argument) + part;
        const leaf = parts.leaf(type, part);
        if (layout.laneBits(leaf) === 0) this.receive(register, place, index, part);
        else fromPassedForm(selector, leaf, register, (target) => this.receive(target, place, index, part));
      }
    }
  }

  private receive(register: Register, place: number, argument: number, part: number): void {
    const { selector } = this;
    const { body, mir, module } = selector;
    if (place > 0) return mir.copy(register, place);
    const slot = mir.frame.addIncoming(~place);
    if (module.attributes.has(this.attributesOf(argument), Attribute.ByValue))
      selector.addressOf(ReferenceKind.Slot, slot, 0, register);
    else atSlot(selector, emitLoad, this.layout.storedType(body.type[body.argument(argument)], part), register, slot);
  }
}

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
