/**
 * The callee's side of a call: arguments, `va_start` and returns. The code for the entry is selected last, so it
 * keeps only what the rest of the function has asked for.
 */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { NO_VALUE, type AttributeSetId, type TypeId, type Value } from '../../../ir/ids.js';
import { SymbolProperty } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { Registers, bankOf, bitOf, type Register } from '../../../mir/registers.js';
import { CallLayout, GENERAL_ARGUMENTS, XMM_ARGUMENT_COUNT, checkConvention } from '../calling-convention.js';
import { Bank, Condition, RegisterClass, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { extendForCall, isTailCall } from './calls.js';
import { emitLoad, emitStore } from './memory.js';
import type { X86Selector } from './selector.js';
import { pushX87 } from './x87.js';

/** The register save area of a variadic function: the general registers, the XMM ones, and then rax. */
const enum SaveArea {
  Xmm = 48,
  Rax = 176,
  Size = 192,
}

const enum VaList {
  GeneralOffset = 0,
  XmmOffset = 4,
  StackArguments = 8,
  SaveArea = 16,
}

export const VA_LIST_SIZE = 24;

export class FunctionEntry {
  private readonly layout: CallLayout;
  private saveArea: Slot = NO_SLOT;
  private hiddenResult: Register = Registers.None;
  /** The `sret` argument, whose address the function also returns. */
  private structResult: Value = NO_VALUE;

  constructor(private readonly selector: X86Selector) {
    this.layout = new CallLayout(selector.module, selector.parts);
  }

  reset(): void {
    const { body, module } = this.selector;
    this.saveArea = NO_SLOT;
    this.hiddenResult = Registers.None;
    this.structResult = NO_VALUE;
    checkConvention(module.symbols.property(body.symbol, SymbolProperty.CallingConvention));
    this.layout.begin(module.types.result(module.symbols.valueType[body.symbol]));
    for (let index = 0; index < body.argumentCount; index++) {
      const attributes = this.attributesOf(index);
      this.layout.addArgument(body.type[body.argument(index)], attributes);
      if (module.attributes.has(attributes, Attribute.StructReturn)) this.structResult = body.argument(index);
    }
    if (this.layout.hasWideVector) this.selector.checkWideVectorCall();
  }

  /** Where a result goes that has too many parts for registers. */
  resultAddress(): Register {
    return (this.hiddenResult ||= this.selector.general());
  }

  selectArguments(): void {
    const selector = this.selector;
    if (this.saveArea !== NO_SLOT) this.transferVariadicRegisters(false);
    if (this.hiddenResult !== Registers.None) selector.mir.copy(this.hiddenResult, Reg.Rdi);
    this.receiveArguments(true);
    if (this.layout.stackSize > 0) this.receiveArguments(false);
  }

  selectReturn(instruction: Value): void {
    const { selector, layout } = this;
    const { body, mir, liveRegisters } = selector;
    if (isTailCall(selector, body.previous[instruction])) return;
    liveRegisters[Bank.General] = liveRegisters[Bank.Xmm] = 0;
    if (layout.returnsInMemory) mir.copy(Reg.Rax, this.resultAddress());
    else if (body.operandCount[instruction] > 0) this.returnInRegisters(body.operand(instruction, 0));
    else if (this.structResult !== NO_VALUE) selector.useIn(Reg.Rax, this.structResult);
    if (layout.returnsInMemory || this.structResult !== NO_VALUE) liveRegisters[Bank.General] = bitOf(Reg.Rax);
    const exit = selector.emitWithEffects(X86Pseudo.Return, 0, 0, liveRegisters[Bank.General], 0);
    mir.setEffects(exit, Bank.Xmm, liveRegisters[Bank.Xmm], 0);
  }

  selectVaStart(list: Register): void {
    const { selector, layout } = this;
    selector.setAddress(list, VaList.GeneralOffset);
    selector.emitWithAddress(X86.MOV_mi + Size.Long, 0, 0, layout.generalCount * 8);
    selector.setAddress(list, VaList.XmmOffset);
    selector.emitWithAddress(X86.MOV_mi + Size.Long, 0, 0, SaveArea.Xmm + layout.xmmCount * 16);
    const stackArguments = selector.addressOfSlot(selector.mir.frame.addIncoming(layout.stackSize));
    selector.setAddress(list, VaList.StackArguments);
    emitStore(selector, Type.Pointer, stackArguments);
    const saveArea = selector.addressOfSlot(this.needSaveArea());
    selector.setAddress(list, VaList.SaveArea);
    emitStore(selector, Type.Pointer, saveArea);
  }

  /** Gives the argument registers that the named parameters leave free the values they had on entry. */
  forwardVariadicRegisters(): void {
    this.needSaveArea();
    this.transferVariadicRegisters(true);
  }

  private needSaveArea(): Slot {
    return (this.saveArea ||= this.selector.mir.frame.addLocal(SaveArea.Size, 4));
  }

  private transferVariadicRegisters(restores: boolean): void {
    const { selector, layout } = this;
    const transfer = (register: Register, offset: number): void => {
      const type = bankOf(register) === Bank.General ? Type.I64 : Type.Fp128;
      selector.setReferenceAddress(ReferenceKind.Slot, this.saveArea, offset);
      (restores ? emitLoad : emitStore)(selector, type, register);
      selector.liveRegisters[bankOf(register)] |= bitOf(register);
    };
    for (let index = layout.generalCount; index < GENERAL_ARGUMENTS.length; index++)
      transfer(GENERAL_ARGUMENTS[index], index * 8);
    for (let index = layout.xmmCount; index < XMM_ARGUMENT_COUNT; index++)
      transfer(Reg.Xmm0 + index, SaveArea.Xmm + index * 16);
    transfer(Reg.Rax, SaveArea.Rax);
  }

  private attributesOf(index: number): AttributeSetId {
    const { module, body } = this.selector;
    return module.attributes.ofParameter(module.symbols.attributes[body.symbol], index);
  }

  /** Registers come first, so that they are free again when the stack is read. */
  private receiveArguments(fromRegisters: boolean): void {
    const { selector, layout } = this;
    const { body, mir, parts } = selector;
    let position = 0;
    for (let index = 0; index < body.argumentCount; index++) {
      const argument = body.argument(index);
      const type = body.type[argument];
      const count = type <= Type.Pointer ? 1 : parts.count(type);
      for (let part = 0; part < count; part++) {
        const place = layout.arguments.at(position++);
        if (place > 0 !== fromRegisters || !selector.isWanted(argument)) continue;
        const register = selector.result(argument) + part;
        if (fromRegisters) {
          mir.copy(register, place);
          continue;
        }
        selector.setReferenceAddress(ReferenceKind.Slot, mir.frame.addIncoming(~place));
        const isByValue = selector.module.attributes.has(this.attributesOf(index), Attribute.ByValue);
        if (isByValue) selector.emitWithAddress(X86.LEA_rm + Size.Quad, register);
        else emitLoad(selector, parts.type(type, part), register);
      }
    }
  }

  private returnInRegisters(returned: Value): void {
    const { selector, layout } = this;
    const { module, body } = selector;
    const attributes = module.attributes.ofResult(module.symbols.attributes[body.symbol]);
    // Backwards, so that the first x87 value ends on top of that stack.
    for (let index = layout.results.length - 1; index >= 0; index--) {
      const place = layout.results.at(index);
      const value = selector.packedPart(returned, index);
      if (bankOf(place) > Bank.Xmm) {
        pushX87(selector, selector.use(value));
        continue;
      }
      const extended = extendForCall(selector, value, attributes);
      if (extended === Registers.None) selector.useIn(place, value);
      else selector.mir.copy(place, extended);
      selector.liveRegisters[bankOf(place)] |= bitOf(place);
    }
  }
}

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
