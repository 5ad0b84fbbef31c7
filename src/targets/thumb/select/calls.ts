/** The Thumb side of calls, returns and variadic functions. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { AttributeSetId, TypeId, Value } from '../../../ir/ids.js';
import { Type } from '../../../ir/types.js';
import type { Slot } from '../../../mir/frame.js';
import { bitOf, type Register } from '../../../mir/registers.js';
import { CallLowering, type CallFacts } from '../../common/calls.js';
import { CallLayout, CORE_ARGUMENTS } from '../calling-convention.js';
import { selectInlineAssembly } from '../inline/selection.js';
import { Access, Bank, Data, Reg, REGISTER_HOMES, RegisterSet, ThumbPseudo } from '../machine.js';
import { amountField } from '../fields.js';
import { T } from '../opcodes.generated.js';
import { accessFor, ALIGNED_WORD, emitAccessAt, emitSlotAccess } from './memory.js';
import type { ThumbSelector } from './selector.js';

const FACTS: CallFacts = {
  callOpcode: ThumbPseudo.Call,
  tailCallOpcode: ThumbPseudo.TailCall,
  returnOpcode: ThumbPseudo.Return,
  resultRegister: Reg.R0,
  exceptionRegisters: [Reg.R0, Reg.R1],
  stackAlignmentLog2: 3,
};

/** A longer `byval` argument is copied by `memcpy`. */
const MOST_COPIED_INLINE = 32;

export class ThumbCalls extends CallLowering<ThumbSelector, CallLayout> {
  private readsUnnamed = false;
  /** Pairs: an argument register, and the word of a `byval` argument that it is to get. */
  private readonly copiedWords: [Register, Register][] = [];

  constructor(selector: ThumbSelector) {
    const { module, parts } = selector;
    super(selector, FACTS, new CallLayout(module, parts), new CallLayout(module, parts));
  }

  override beginFunction(): void {
    this.readsUnnamed = false;
    super.beginFunction();
  }

  /** The argument registers that the prologue must put below the arguments on the stack, as a set. */
  homedRegisters(): number {
    const first = Math.min(this.incoming.firstHomed, this.readsUnnamed ? this.incoming.coreCount : CORE_ARGUMENTS);
    return RegisterSet.Arguments & (-1 << first);
  }

  /** The address of the first argument without a parameter. */
  unnamedArguments(): Register {
    const { coreCount, nextOffset } = this.incoming;
    this.readsUnnamed = true;
    return this.selector.addressOfSlot(
      this.selector.mir.frame.addIncoming(coreCount < CORE_ARGUMENTS ? coreCount * 4 : nextOffset),
    );
  }

  /** Whether a call that is not variadic needs no stack, and gives its result where this function does. */
  fitsRegisters(call: Value): boolean {
    const { stackSize, usesFloatRegisters } = this.layOut(call);
    return stackSize === 0 && usesFloatRegisters === this.incoming.usesFloatRegisters;
  }

  protected override selectInlineAssembly(call: Value): void {
    selectInlineAssembly(this.selector, call);
  }

  protected override emitCall(call: Value, isTail: boolean, isVariadic: boolean): void {
    const { body, module } = this.selector;
    const set = module.attributes.ofFunction(module.signatures.attributes(body.signature(call)));
    if (module.attributes.string(set, 'cmse_nonsecure_call') !== undefined)
      throw new UnsupportedError("the attribute 'cmse_nonsecure_call'");
    super.emitCall(call, isTail, isVariadic);
  }

  protected override callsDirectly(): boolean {
    return !this.selector.traits.hasLongCalls;
  }

  protected override clobbered(bank: Bank): number {
    return bank === Bank.Core ? RegisterSet.Clobbered : RegisterSet.ClobberedFloats;
  }

  protected override holdTailTarget(target: Register): Register {
    return this.selector.emit(T.DATA_rr, Data.Or, Reg.Ip, Reg.None, target);
  }

  protected override extend(value: Value, isSigned: boolean): Register {
    return this.selector.useExtended(value, isSigned);
  }

  protected override storeArgument(_: TypeId, source: Register, offset: number): void {
    emitAccessAt(this.selector, ALIGNED_WORD, source, Reg.Sp, offset - REGISTER_HOMES);
  }

  /** What goes in registers waits in `copiedWords`, since later arguments may still need calls. */
  protected override copyArgument(source: Register, size: number, offset: number): void {
    const { selector } = this;
    const isLong = offset + size - Math.max(offset, REGISTER_HOMES) > MOST_COPIED_INLINE;
    let done = 0;
    for (; done < size && (offset + done < REGISTER_HOMES || !isLong); done += 4) {
      const word = this.loadWord(source, done, size - done);
      if (offset + done < REGISTER_HOMES) this.copiedWords.push([Reg.R0 + (offset + done) / 4, word]);
      else this.storeArgument(Type.I32, word, offset + done);
    }
    if (!isLong) return;
    const target = selector.emitWithImmediate(
      ThumbPseudo.AddConstant,
      0,
      selector.core(),
      Reg.Sp,
      offset + done - REGISTER_HOMES,
    );
    this.callRoutine('memcpy', [
      [Reg.R0, target],
      [Reg.R1, selector.addOffset(selector.core(), source, done)],
      [Reg.R0 + 2, selector.constant(size - done)],
    ]);
  }

  protected override passArguments(call: Value, inRegisters: boolean): void {
    super.passArguments(call, inRegisters);
    if (!inRegisters || this.copiedWords.length === 0) return;
    for (const [place, word] of this.copiedWords.splice(0)) {
      this.selector.mir.copy(place, word);
      this.markLive(place);
    }
  }

  protected override replaceIncoming(size: number): void {
    const { selector } = this;
    for (let offset = REGISTER_HOMES; offset < size; offset += 4) {
      const word = emitAccessAt(selector, ALIGNED_WORD | Access.Load, selector.core(), Reg.Sp, offset - REGISTER_HOMES);
      emitSlotAccess(selector, ALIGNED_WORD, word, selector.mir.frame.addIncoming(offset));
    }
  }

  protected override loadFromSlot(type: TypeId, target: Register, slot: Slot): void {
    // A narrow argument is read whole, as the caller has extended it.
    emitSlotAccess(this.selector, accessFor(Math.max(type, Type.I32)) | Access.MayPair | Access.Load, target, slot);
  }

  protected override passVariadicState(isTail: boolean): void {
    if (!isTail) return;
    this.readsUnnamed = true;
    for (let index = this.incoming.coreCount; index < CORE_ARGUMENTS; index++) {
      if ((this.liveRegisters[Bank.Core] & bitOf(Reg.R0 + index)) !== 0) continue;
      this.loadFromSlot(Type.I32, Reg.R0 + index, this.selector.mir.frame.addIncoming(index * 4));
      this.markLive(Reg.R0 + index);
    }
  }

  protected override passInRegister(place: Register, whole: Value, part: number, attributes: AttributeSetId): void {
    const { selector } = this;
    const value = selector.packedPart(whole, part);
    if (selector.isFloat(place) === (selector.body.type[value] === Type.Float))
      return super.passInRegister(place, whole, part, attributes);
    selector.move(place, selector.use(value));
    this.markLive(place);
  }

  protected override receive(target: Register, place: number, type: TypeId, part: number): void {
    if (place > 0) this.selector.move(target, place);
    else super.receive(target, place, type, part);
  }

  /** Reads no further than `left` bytes, and a byte at a time where the function may not assume more. */
  private loadWord(source: Register, offset: number, left: number): Register {
    const { selector } = this;
    const load = (access: Access, at: number): Register =>
      emitAccessAt(selector, access | Access.Load, selector.core(), source, at);
    if (left >= 4 && !selector.traits.features.others.has('strict-align')) return load(Access.Word, offset);
    let word = load(Access.Byte, offset);
    for (let index = 1; index < Math.min(left, 4); index++)
      word = selector.emit(
        T.DATA_rr,
        Data.Or | amountField(index * 8),
        selector.core(),
        word,
        load(Access.Byte, offset + index),
      );
    return word;
  }
}
