/** The AArch64 side of calls, returns and variadic functions. */
import type { AttributeSetId, TypeId, Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { CallLowering, type CallFacts } from '../../common/calls.js';
import { ARGUMENT_REGISTERS, CallLayout } from '../calling-convention.js';
import { selectInlineAssembly } from '../inline/selection.js';
import { A64Pseudo, Bank, CALLER_SAVED, Field, Reg } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { atSlot, emitBlockCopy, emitLoad, emitStore } from './memory.js';
import type { A64Selector } from './selector.js';
import { fromPassedForm, toPassedForm } from './short-vectors.js';
import { VaList } from './va-arg.js';

const FACTS: CallFacts = {
  callOpcode: A64Pseudo.Call,
  tailCallOpcode: A64Pseudo.TailCall,
  returnOpcode: A64Pseudo.Return,
  resultRegister: Reg.X8,
  exceptionRegisters: [Reg.X0, Reg.X1],
  stackAlignmentLog2: 4,
  takesMarks: true,
};

/** Where a variadic function keeps its registers: the vector ones, and then x0 to x8. */
const enum SaveArea {
  General = 128,
  GeneralEnd = 192,
  Size = 208,
}

export class A64Calls extends CallLowering<A64Selector, CallLayout> {
  private saveArea: Slot = NO_SLOT;

  constructor(selector: A64Selector) {
    const { module, parts } = selector;
    super(selector, FACTS, new CallLayout(module, parts), new CallLayout(module, parts));
  }

  override beginFunction(): void {
    this.saveArea = NO_SLOT;
    super.beginFunction();
  }

  override selectArguments(): void {
    if (this.saveArea !== NO_SLOT) this.transferVariadicRegisters(emitStore);
    super.selectArguments();
  }

  selectVaStart(list: Register): void {
    const { selector, incoming } = this;
    const setAddress = (field: VaList, slot: Slot, offset: number): void =>
      emitStore(selector, Type.Pointer, selector.addressOf(ReferenceKind.Slot, slot, offset), list, field);
    const setOffset = (field: VaList, bank: Bank, size: number): void =>
      emitStore(
        selector,
        Type.I32,
        selector.constant((incoming.taken[bank] - ARGUMENT_REGISTERS) * size, 0),
        list,
        field,
      );
    setAddress(VaList.Stack, selector.mir.frame.addIncoming(incoming.stackSize), 0);
    setAddress(VaList.GeneralTop, this.needSaveArea(), SaveArea.GeneralEnd);
    setAddress(VaList.VectorTop, this.needSaveArea(), SaveArea.General);
    setOffset(VaList.GeneralOffset, Bank.General, 8);
    setOffset(VaList.VectorOffset, Bank.Vector, 16);
  }

  protected override selectInlineAssembly(call: Value): void {
    selectInlineAssembly(this.selector, call);
  }

  protected override clobbered(bank: Bank): number {
    return bank === Bank.General ? CALLER_SAVED : this.selector.clobberedVectors;
  }

  protected override holdTailTarget(target: Register): Register {
    return this.selector.emit(A64.ORR_rr, Field.Wide, Reg.X16, Reg.Zero, target);
  }

  protected override extend(value: Value, isSigned: boolean): Register {
    return this.selector.useExtended(value, isSigned, 32);
  }

  protected override storeArgument(type: TypeId, source: Register, offset: number): void {
    emitStore(this.selector, type, source, Reg.Sp, offset);
  }

  protected override copyArgument(source: Register, size: number, offset: number): void {
    emitBlockCopy(this.selector, Reg.Sp, offset, source, size);
  }

  protected override replaceIncoming(size: number): void {
    const { selector } = this;
    emitBlockCopy(selector, selector.addressOfSlot(selector.mir.frame.addIncoming(0)), 0, Reg.Sp, size);
  }

  protected override loadFromSlot(type: TypeId, target: Register, slot: Slot): void {
    atSlot(this.selector, emitLoad, type, target, slot);
  }

  protected override passVariadicState(isTail: boolean): void {
    if (!isTail) return;
    this.needSaveArea();
    this.transferVariadicRegisters(emitLoad);
  }

  protected override convert(whole: Value, part: number, attributes: AttributeSetId): Register {
    const { selector } = this;
    if (selector.body.type[whole] <= Type.X86Amx) return super.convert(whole, part, attributes);
    const leaf = selector.parts.leaf(selector.body.type[whole], part);
    if (this.outgoing.laneBits(leaf) === 0) return super.convert(whole, part, attributes);
    return toPassedForm(selector, leaf, selector.use(selector.packedPart(whole, part)));
  }

  protected override receive(target: Register, place: number, type: TypeId, part: number): void {
    if (type <= Type.X86Amx) return super.receive(target, place, type, part);
    const leaf = this.selector.parts.leaf(type, part);
    if (this.incoming.laneBits(leaf) === 0) super.receive(target, place, type, part);
    else fromPassedForm(this.selector, leaf, target, (passed) => super.receive(passed, place, type, part));
  }

  private needSaveArea(): Slot {
    return (this.saveArea ||= this.selector.mir.frame.addLocal(SaveArea.Size, 4));
  }

  private transferVariadicRegisters(transfer: typeof emitStore): void {
    const { selector, incoming, saveArea } = this;
    for (let index = incoming.taken[Bank.Vector]; index < ARGUMENT_REGISTERS; index++) {
      atSlot(selector, transfer, Type.Fp128, Reg.V0 + index, saveArea, index * 16);
      this.markLive(Reg.V0 + index);
    }
    // x8 may hold the address for a result that a thunk knows nothing of.
    for (let index = incoming.taken[Bank.General]; index <= ARGUMENT_REGISTERS; index++) {
      if (transfer === emitLoad && (this.liveRegisters[Bank.General] & bitOf(Reg.X0 + index)) !== 0) continue;
      atSlot(selector, transfer, Type.I64, Reg.X0 + index, saveArea, SaveArea.General + index * 8);
      this.markLive(Reg.X0 + index);
    }
  }
}
