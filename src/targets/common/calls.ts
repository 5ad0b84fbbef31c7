/**
 * Both sides of a call: passing and receiving arguments and results, wherever a target's layout puts them. The code
 * for a function's entry is selected last, so it keeps only what the rest of the function has asked for.
 */
import { Attribute } from '../../ir/attribute-kinds.js';
import { expectedTypeId } from '../../ir/call-types.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import { Flag } from '../../ir/flags.js';
import { NO_SYMBOL, NO_VALUE, type AttributeSetId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolKind, SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { checkBundles, parameterAttributes, resultType, returnsTwice } from '../../isel/calls.js';
import { CallMark } from '../../mir/code-protection.js';
import { NO_SLOT, type Slot } from '../../mir/frame.js';
import { ReferenceKind, type Instruction } from '../../mir/machine-function.js';
import { Registers, bankOf, bitOf, type Register } from '../../mir/registers.js';
import type { CommonLayout } from './call-layout.js';
import type { CommonSelector } from './selector.js';

export interface CallFacts {
  /** The first two refer to a symbol or read slot 1. A call's immediate is the `invoke`, if it is one. */
  callOpcode: number;
  tailCallOpcode: number;
  returnOpcode: number;
  /** Where the address of a result in memory is passed. */
  resultRegister: Register;
  /** Where the unwinder leaves the exception and its selector. */
  exceptionRegisters: readonly [Register, Register];
  stackAlignmentLog2: number;
  /** Whether the emitter honours `CallMark`s. */
  takesMarks?: boolean;
}

export abstract class CallLowering<
  TargetSelector extends CommonSelector = CommonSelector,
  Layout extends CommonLayout = CommonLayout,
> {
  /** The optimizing stages supply it. */
  isSiblingCall: (call: Value) => boolean = () => false;
  /** By bank, the registers filled so far for the call or return being selected. */
  protected readonly liveRegisters = new Int32Array(Registers.Banks);
  private hiddenResult: Register = Registers.None;

  constructor(
    protected readonly selector: TargetSelector,
    readonly facts: CallFacts,
    /** Of the call in hand, and of the function itself. */
    readonly outgoing: Layout,
    readonly incoming: Layout,
  ) {}

  protected abstract selectInlineAssembly(call: Value): void;
  /** The registers of a bank that a call leaves nothing of use in. */
  protected abstract clobbered(bank: number): number;
  /** Returns a register that leaving the frame does not restore, with the same value. */
  protected abstract holdTailTarget(target: Register): Register;
  /** The value, of fewer than 32 bits, in 32. */
  protected abstract extend(value: Value, isSigned: boolean): Register;
  /** Offsets count as in `CommonLayout`. */
  protected abstract storeArgument(type: TypeId, source: Register, offset: number): void;
  protected abstract copyArgument(source: Register, size: number, offset: number): void;
  /** Copies the outgoing arguments over the incoming ones. */
  protected abstract replaceIncoming(size: number): void;
  protected abstract loadFromSlot(type: TypeId, target: Register, slot: Slot): void;
  /** Fills whatever else a variadic callee reads. A `musttail` thunk forwards all that it got. */
  protected abstract passVariadicState(isTail: boolean): void;

  beginFunction(): void {
    const { incoming } = this;
    const { body, module } = this.selector;
    const type = module.symbols.valueType[body.symbol];
    this.hiddenResult = Registers.None;
    const convention = module.symbols.property(body.symbol, SymbolProperty.CallingConvention);
    incoming.choose(convention, module.types.isVariadic(type), true);
    incoming.begin(module.types.result(type));
    for (let index = 0; index < body.argumentCount; index++)
      incoming.addArgument(body.type[body.argument(index)], this.attributesOf(index), true);
  }

  /** Where a result goes that has too many parts for registers. */
  resultAddress(): Register {
    return (this.hiddenResult ||= this.selector.temporary(Type.Pointer));
  }

  /** Whether the value is a call that takes the place of the return after it. */
  isTailCall(value: Value): boolean {
    const { selector } = this;
    const { body } = selector;
    if (body.op[value] !== Op.Call) return false;
    const kind = body.flags[value] & Flag.TailKind;
    if (kind !== Flag.Tail) return kind === Flag.MustTail && !selector.isInlineAssembly(body.callee(value));
    return body.op[body.next[value]] === Op.Return && selector.mir.isOptimizing && this.isSiblingCall(value);
  }

  /** Finds the places of a call's arguments and results. They last until the next call is laid out. */
  layOut(call: Value): Layout {
    const { outgoing } = this;
    const { body, module } = this.selector;
    const signature = body.signature(call);
    const type = module.signatures.functionType(signature);
    const named = module.types.parameterCount(type);
    outgoing.choose(module.signatures.convention(signature), module.types.isVariadic(type), false);
    outgoing.begin(resultType(body, call));
    for (let index = 0, count = body.callArgumentCount(call); index < count; index++)
      outgoing.addArgument(
        body.type[body.callArgument(call, index)],
        parameterAttributes(body, call, index),
        index < named,
      );
    return outgoing;
  }

  /** Calls a routine of the run-time library. Each pair is an argument's register and its value. */
  callRoutine(name: string, values: readonly [Register, Register][]): void {
    const { mir, module } = this.selector;
    const type = module.types.function(Type.Void, []);
    const symbol = module.symbols.external(module.strings.internText(name), SymbolKind.Function, type);
    const read = new Int32Array(Registers.Banks);
    for (const [place, value] of values) {
      mir.copy(place, value);
      read[bankOf(place)] |= bitOf(place);
    }
    const call = mir.emit(this.facts.callOpcode, 0, 0, 0, 0);
    mir.setReference(call, ReferenceKind.Symbol, symbol, 0);
    for (let bank = 1; bank < mir.registerFile.bankLimit; bank++)
      mir.setEffects(call, bank, read[bank], this.clobbered(bank));
    mir.frame.makesCalls = true;
  }

  selectCall(call: Value): void {
    const { selector } = this;
    const { body, module } = selector;
    const isVariadic = module.types.isVariadic(module.signatures.functionType(body.signature(call)));
    const isAssembly = selector.isInlineAssembly(body.callee(call));
    checkBundles(body, call, this.facts.takesMarks === true && !isAssembly);
    if (isAssembly) return this.selectInlineAssembly(call);
    const isTail = this.isTailCall(call);
    this.layOut(call);
    selector.mir.frame.returnsTwice ||= returnsTwice(body, call);
    this.emitCall(call, isTail, isVariadic);
    if (body.op[call] === Op.Invoke) selector.finishCallTerminator(call);
  }

  isPassedByValue(argument: number): boolean {
    return this.selector.module.attributes.has(this.attributesOf(argument), Attribute.ByValue);
  }

  /** Whether the argument may be the address of a variable that the caller has made for the call. */
  pointsToObject(argument: number): boolean {
    const { attributes } = this.selector.module;
    const set = this.attributesOf(argument);
    if (attributes.has(set, Attribute.StructReturn)) return true;
    // Clang gives an alignment only to references, which it stores anyway.
    return (
      attributes.has(set, Attribute.Align) && !attributes.has(set, Attribute.NoUndef) && !this.isPassedByValue(argument)
    );
  }

  selectArguments(): void {
    if (this.hiddenResult !== Registers.None) this.selector.mir.copy(this.hiddenResult, this.facts.resultRegister);
    // Registers come first, so that they are free again when the stack is read.
    this.receiveArguments(true);
    if (this.incoming.stackSize > 0) this.receiveArguments(false);
  }

  selectReturn(exit: Value): void {
    const { body, mir } = this.selector;
    if (this.isTailCall(body.previous[exit])) return;
    this.clearLiveRegisters();
    this.passResult(exit);
    this.setEffects(mir.emit(this.facts.returnOpcode, 0, 0, 0, 0), false);
  }

  selectLandingPad(pad: Value): void {
    const { selector } = this;
    if (!selector.isWanted(pad)) return;
    if (selector.parts.count(selector.body.type[pad]) !== 2)
      throw new UnsupportedError('a landingpad that is not a pair');
    this.facts.exceptionRegisters.forEach((place, index) => selector.mir.copy(selector.result(pad) + index, place));
  }

  /** Once `outgoing` has been laid out. */
  protected emitCall(call: Value, isTail: boolean, isVariadic: boolean): void {
    const { selector, outgoing, facts } = this;
    const { body, mir } = selector;
    const symbol = this.callsDirectly() ? body.calledSymbol(call) : NO_SYMBOL;
    let target = symbol === NO_SYMBOL ? selector.use(body.callee(call)) : Registers.None;
    this.clearLiveRegisters();
    if (outgoing.stackSize > 0) {
      mir.frame.outgoingSize = Math.max(mir.frame.outgoingSize, outgoing.stackSize);
      this.passArguments(call, false);
      // A tail call's arguments replace the incoming ones, which they may be made from, so they are copied twice.
      if (isTail) this.replaceIncoming(outgoing.stackSize);
    }
    const resultSlot = outgoing.returnsInMemory ? this.passResultAddress(call, isTail) : NO_SLOT;
    this.passArguments(call, true);
    if (isVariadic) this.passVariadicState(isTail);
    if (isTail && target !== Registers.None) target = this.holdTailTarget(target);

    const instruction = mir.emit(isTail ? facts.tailCallOpcode : facts.callOpcode, 0, target, 0, 0);
    if (symbol !== NO_SYMBOL) mir.setReference(instruction, ReferenceKind.Symbol, symbol, 0);
    if (body.op[call] === Op.Invoke) mir.immediate[instruction] = call;
    if (facts.takesMarks) this.mark(instruction, call, symbol === NO_SYMBOL);
    this.setEffects(instruction, !isTail);
    if (isTail) return;
    mir.frame.makesCalls = true;
    if (resultSlot !== NO_SLOT) selector.addressOfSlot(resultSlot, selector.result(call));
    else if (body.useCount[call] > 0 || this.mustTakeResult()) this.receiveResult(call);
  }

  /** If not, even the address of a known function goes through a register. */
  protected callsDirectly(): boolean {
    return true;
  }

  protected passResult(exit: Value): void {
    const { body, module } = this.selector;
    const { results } = this.incoming;
    if (body.operandCount[exit] === 0) return;
    const attributes = module.attributes.ofResult(module.symbols.attributes[body.symbol]);
    for (let index = results.length - 1; index >= 0; index--)
      this.passInRegister(results.at(index), body.operand(exit, 0), index, attributes);
  }

  protected passInRegister(place: Register, whole: Value, part: number, attributes: AttributeSetId): void {
    const { selector } = this;
    const converted = this.convert(whole, part, attributes);
    if (converted !== Registers.None) selector.mir.copy(place, converted);
    else selector.useIn(place, selector.packedPart(whole, part));
    this.markLive(place);
  }

  /** Makes a part into what travels in a call. Returns no register if it travels as it is. */
  protected convert(whole: Value, part: number, set: AttributeSetId): Register {
    const { body, module } = this.selector;
    const value = this.selector.packedPart(whole, part);
    if (body.type[value] >= Type.I32) return Registers.None;
    const isSigned = module.attributes.has(set, Attribute.SignExtend);
    const isExtended = isSigned || body.type[value] === Type.I1 || module.attributes.has(set, Attribute.ZeroExtend);
    return isExtended ? this.extend(value, isSigned) : Registers.None;
  }

  /** Takes a part of an argument or result of that type from its place. */
  protected receive(target: Register, place: number, type: TypeId, part: number): void {
    const { mir } = this.selector;
    if (place > 0) mir.copy(target, place);
    else this.loadFromSlot(this.incoming.storedType(type, part), target, mir.frame.addIncoming(~place));
  }

  /** Whether the result of the call in hand may not be left where it is, even if nothing uses it. */
  protected mustTakeResult(): boolean {
    return false;
  }

  protected receiveResult(call: Value): void {
    const { selector } = this;
    const { results } = this.outgoing;
    for (let index = 0; index < results.length; index++)
      this.receive(selector.result(call) + index, results.at(index), selector.body.type[call], index);
  }

  protected markLive(place: Register): void {
    this.liveRegisters[bankOf(place)] |= bitOf(place);
  }

  protected attributesOf(argument: number): AttributeSetId {
    const { module, body } = this.selector;
    return module.attributes.ofParameter(module.symbols.attributes[body.symbol], argument);
  }

  /** Those that go in registers, or else those that go on the stack. */
  protected passArguments(call: Value, inRegisters: boolean): void {
    const { selector, outgoing } = this;
    const { body, module, parts } = selector;
    for (let index = 0, position = 0; position < outgoing.arguments.length; index++) {
      const argument = body.callArgument(call, index);
      const type = body.type[argument];
      // Attributes change nothing about a whole word in a register.
      const isPlain = inRegisters && type >= Type.I32 && type <= Type.Double;
      const attributes = isPlain ? 0 : parameterAttributes(body, call, index);
      for (let part = 0, count = parts.count(type); part < count; part++) {
        const place = outgoing.arguments.at(position++);
        if (place > 0 !== inRegisters) continue;
        if (inRegisters) this.passInRegister(place, argument, part, attributes);
        else if (module.attributes.has(attributes, Attribute.ByValue)) {
          const size = module.layout.size(module.attributes.type(attributes, Attribute.ByValue));
          this.copyArgument(selector.use(argument), size, ~place);
        } else {
          const source = this.convert(argument, part, attributes) || selector.use(selector.packedPart(argument, part));
          this.storeArgument(Math.max(Type.I32, outgoing.storedType(type, part)), source, ~place);
        }
      }
    }
  }

  /** The marks are columns of the instruction, so calls that differ in them are never merged. */
  private mark(instruction: Instruction, call: Value, isIndirect: boolean): void {
    const { body, mir } = this.selector;
    if (mir.frame.returnsTwice && returnsTwice(body, call)) mir.modifiers[instruction] = CallMark.ReturnsTwice;
    if (!isIndirect) return;
    if (body.callHas(call, Attribute.NoCfCheck)) mir.modifiers[instruction] |= CallMark.Untracked;
    const id = expectedTypeId(body, call);
    if (id === NO_VALUE) return;
    if (body.op[id] !== Op.Integer) throw new Error('the type id of a call is no longer a constant');
    mir.modifiers[instruction] |= CallMark.ChecksType;
    mir.displacement[instruction] = body.lowWord(id);
    mir.checksCalls = true;
  }

  private clearLiveRegisters(): void {
    for (let bank = 1; bank < this.selector.mir.registerFile.bankLimit; bank++) this.liveRegisters[bank] = 0;
  }

  private setEffects(instruction: Instruction, clobbers: boolean): void {
    const { mir } = this.selector;
    for (let bank = 1; bank < mir.registerFile.bankLimit; bank++)
      mir.setEffects(instruction, bank, this.liveRegisters[bank], clobbers ? this.clobbered(bank) : 0);
  }

  private passResultAddress(call: Value, isTail: boolean): Slot {
    const { selector } = this;
    const { mir, module, body } = selector;
    const { resultRegister, stackAlignmentLog2 } = this.facts;
    const size = alignUp(module.layout.size(resultType(body, call)), 1 << stackAlignmentLog2);
    const slot = isTail ? NO_SLOT : mir.frame.addLocal(size, stackAlignmentLog2);
    mir.copy(resultRegister, isTail ? this.resultAddress() : selector.addressOfSlot(slot));
    this.markLive(resultRegister);
    return slot;
  }

  private receiveArguments(fromRegisters: boolean): void {
    const { selector, incoming } = this;
    const { body, mir, parts } = selector;
    for (let index = 0, position = 0; index < body.argumentCount; index++) {
      const argument = body.argument(index);
      const type = body.type[argument];
      for (let part = 0, count = parts.count(type); part < count; part++) {
        const place = incoming.arguments.at(position++);
        if (place > 0 !== fromRegisters || !selector.isWanted(argument)) continue;
        if (!fromRegisters && this.isPassedByValue(index))
          selector.addressOfSlot(mir.frame.addIncoming(~place), selector.result(argument));
        else this.receive(selector.result(argument) + part, place, type, part);
      }
    }
  }
}
