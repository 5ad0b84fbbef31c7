/** The x86-64 side of calls, returns and variadic functions. */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { NO_VALUE, type AttributeSetId, type TypeId, type Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bankOf, type Register } from '../../../mir/registers.js';
import { CallLowering, type CallFacts } from '../../common/calls.js';
import { CallLayout, GENERAL_ARGUMENTS, XMM_ARGUMENT_COUNT } from '../calling-convention.js';
import { selectInlineAssembly } from '../inline/selection.js';
import { ALL_XMM, Bank, CALLER_SAVED, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitBlockCopy, emitLoad, emitStore } from './memory.js';
import { PlainCalls } from './plain-calls.js';
import type { X86Selector } from './selector.js';
import { SaveArea, VaList } from './va-arg.js';
import { popX87, pushX87 } from './x87.js';

const FACTS: CallFacts = {
  callOpcode: X86Pseudo.Call,
  tailCallOpcode: X86Pseudo.TailCall,
  returnOpcode: X86Pseudo.Return,
  resultRegister: Reg.Rdi,
  exceptionRegisters: [Reg.Rax, Reg.Rdx],
  stackAlignmentLog2: 4,
  takesMarks: true,
};

export class X86Calls extends CallLowering<X86Selector, CallLayout> {
  private readonly plainCalls = new PlainCalls(this.selector);
  private saveArea: Slot = NO_SLOT;
  /** The `sret` argument, whose address the function also returns. */
  private structResult: Value = NO_VALUE;

  constructor(selector: X86Selector) {
    const { module, parts } = selector;
    super(selector, FACTS, new CallLayout(module, parts), new CallLayout(module, parts));
  }

  override beginFunction(): void {
    const { body, module } = this.selector;
    super.beginFunction();
    this.saveArea = NO_SLOT;
    this.structResult = NO_VALUE;
    for (let index = 0; index < body.argumentCount; index++)
      if (module.attributes.has(this.attributesOf(index), Attribute.StructReturn))
        this.structResult = body.argument(index);
    if (this.incoming.hasWideVector) this.selector.checkWideVectorCall();
  }

  override selectCall(call: Value): void {
    if (!this.plainCalls.select(call)) super.selectCall(call);
  }

  override selectArguments(): void {
    if (this.saveArea !== NO_SLOT) this.transferVariadicRegisters(false);
    super.selectArguments();
  }

  selectVaStart(list: Register): void {
    const { selector, incoming } = this;
    selector.setAddress(list, VaList.GeneralOffset);
    selector.emitWithAddress(X86.MOV_mi + Size.Long, 0, 0, incoming.generalCount * 8);
    selector.setAddress(list, VaList.XmmOffset);
    selector.emitWithAddress(X86.MOV_mi + Size.Long, 0, 0, SaveArea.Xmm + incoming.xmmCount * 16);
    const stackArguments = selector.addressOfSlot(selector.mir.frame.addIncoming(incoming.stackSize));
    selector.setAddress(list, VaList.StackArguments);
    emitStore(selector, Type.Pointer, stackArguments);
    const saveArea = selector.addressOfSlot(this.needSaveArea());
    selector.setAddress(list, VaList.SaveArea);
    emitStore(selector, Type.Pointer, saveArea);
  }

  protected override selectInlineAssembly(call: Value): void {
    selectInlineAssembly(this.selector, call);
  }

  /** An argument aligned beyond the frame gives its call a stack area of its own. */
  protected override emitCall(call: Value, isTail: boolean, isVariadic: boolean): void {
    const { selector, outgoing } = this;
    const { mir } = selector;
    if (outgoing.hasWideVector) selector.checkWideVectorCall();
    if (outgoing.stackAlignment <= 16 || isTail) return super.emitCall(call, isTail, isVariadic);
    mir.frame.isDynamic = true;
    const saved = selector.general();
    mir.copy(saved, Reg.Rsp);
    const lowered = selector.emitWithImmediate(X86.SUB_ri + Size.Quad, selector.general(), saved, outgoing.stackSize);
    const mask = -outgoing.stackAlignment;
    mir.copy(Reg.Rsp, selector.emitWithImmediate(X86.AND_ri + Size.Quad, selector.general(), lowered, mask));
    super.emitCall(call, isTail, isVariadic);
    mir.copy(Reg.Rsp, saved);
  }

  protected override clobbered(bank: Bank): number {
    return bank === Bank.General ? CALLER_SAVED : ALL_XMM;
  }

  protected override holdTailTarget(target: Register): Register {
    this.selector.mir.copy(Reg.R11, target);
    return Reg.R11;
  }

  protected override extend(value: Value, isSigned: boolean): Register {
    return this.selector.useExtended(value, isSigned, Size.Long);
  }

  protected override storeArgument(type: TypeId, source: Register, offset: number): void {
    this.selector.setAddress(Reg.Rsp, offset);
    emitStore(this.selector, type, source);
  }

  protected override copyArgument(source: Register, size: number, offset: number): void {
    emitBlockCopy(this.selector, Reg.Rsp, offset, source, size);
  }

  protected override replaceIncoming(size: number): void {
    const { selector } = this;
    // That keeps the outgoing arguments out of the red zone.
    selector.mir.frame.makesCalls = true;
    emitBlockCopy(selector, selector.addressOfSlot(selector.mir.frame.addIncoming(0)), 0, Reg.Rsp, size);
  }

  protected override loadFromSlot(type: TypeId, target: Register, slot: Slot): void {
    this.selector.setReferenceAddress(ReferenceKind.Slot, slot);
    emitLoad(this.selector, type, target);
  }

  /** The callee learns from al how many XMM registers are in use. */
  protected override passVariadicState(isTail: boolean): void {
    if (isTail) {
      this.needSaveArea();
      this.transferVariadicRegisters(true);
    } else this.selector.moveImmediate(Reg.Rax, this.outgoing.xmmCount, 0);
    this.markLive(Reg.Rax);
  }

  protected override passResult(exit: Value): void {
    const { selector, structResult } = this;
    if (this.incoming.returnsInMemory) selector.mir.copy(Reg.Rax, this.resultAddress());
    else if (structResult !== NO_VALUE) selector.useIn(Reg.Rax, structResult);
    else return super.passResult(exit);
    this.markLive(Reg.Rax);
  }

  /** Results are passed last first, so the first x87 value ends on top of that stack. */
  protected override passInRegister(place: Register, whole: Value, part: number, attributes: AttributeSetId): void {
    const { selector } = this;
    if (bankOf(place) > Bank.Xmm) pushX87(selector, selector.use(selector.packedPart(whole, part)));
    else super.passInRegister(place, whole, part, attributes);
  }

  protected override mustTakeResult(): boolean {
    const { results } = this.outgoing;
    for (let index = 0; index < results.length; index++) if (bankOf(results.at(index)) > Bank.Xmm) return true;
    return false;
  }

  protected override receive(target: Register, place: number, type: TypeId, part: number): void {
    if (bankOf(place) > Bank.Xmm) popX87(this.selector, target);
    else super.receive(target, place, type, part);
  }

  private needSaveArea(): Slot {
    return (this.saveArea ||= this.selector.mir.frame.addLocal(SaveArea.Size, 4));
  }

  private transferVariadicRegisters(restores: boolean): void {
    const { selector, incoming } = this;
    const transfer = (register: Register, offset: number): void => {
      const type = bankOf(register) === Bank.General ? Type.I64 : Type.Fp128;
      selector.setReferenceAddress(ReferenceKind.Slot, this.saveArea, offset);
      (restores ? emitLoad : emitStore)(selector, type, register);
      this.markLive(register);
    };
    for (let index = incoming.generalCount; index < GENERAL_ARGUMENTS.length; index++)
      transfer(GENERAL_ARGUMENTS[index], index * 8);
    for (let index = incoming.xmmCount; index < XMM_ARGUMENT_COUNT; index++)
      transfer(Reg.Xmm0 + index, SaveArea.Xmm + index * 16);
    transfer(Reg.Rax, SaveArea.Rax);
  }
}
