/** The AIE2 side of calls, returns and variadic functions. */
import { UnsupportedError } from '../../../ir/errors.js';
import type { TypeId, Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import type { Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import type { Register } from '../../../mir/registers.js';
import { CallLowering, type CallFacts } from '../../common/calls.js';
import { CallLayout } from '../calling-convention.js';
import { Access, AiePseudo, Bank, REGISTER_FILE, STACK_ALIGNMENT_LOG2 } from '../machine.js';
import { Reg } from '../registers.js';
import { accessFor, emitAccess } from './memory.js';
import type { AieSelector } from './selector.js';

const FACTS: CallFacts = {
  callOpcode: AiePseudo.Call,
  tailCallOpcode: AiePseudo.TailCall,
  returnOpcode: AiePseudo.Return,
  resultRegister: Reg.P0,
  exceptionRegisters: [Reg.P0, Reg.R0],
  stackAlignmentLog2: STACK_ALIGNMENT_LOG2,
};

const LAST_POINTER_ARGUMENT = 5;

export class AieCalls extends CallLowering<AieSelector, CallLayout> {
  constructor(selector: AieSelector) {
    const { module, parts } = selector;
    super(selector, FACTS, new CallLayout(module, parts), new CallLayout(module, parts));
  }

  /** Where the first argument without a parameter ends. */
  unnamedArguments(): Register {
    return this.selector.addressOfSlot(this.selector.mir.frame.addIncoming(this.incoming.stackSize));
  }

  protected override selectInlineAssembly(): void {
    throw new UnsupportedError('on AIE2, inline assembly');
  }

  protected override emitCall(call: Value, isTail: boolean, isVariadic: boolean): void {
    if (this.selector.body.op[call] !== Op.Call) throw new UnsupportedError("on AIE2, 'invoke'");
    super.emitCall(call, isTail, isVariadic);
  }

  protected override clobbered(bank: Bank): number {
    return REGISTER_FILE.allocatable[bank] & ~REGISTER_FILE.calleeSaved[bank];
  }

  protected override holdTailTarget(target: Register): Register {
    if (this.outgoing.taken[Bank.Pointer] > LAST_POINTER_ARGUMENT)
      throw new UnsupportedError('an indirect tail call with six pointers');
    this.selector.mir.copy(Reg.P0 + LAST_POINTER_ARGUMENT, target);
    return Reg.P0 + LAST_POINTER_ARGUMENT;
  }

  protected override extend(value: Value, isSigned: boolean): Register {
    return this.selector.useExtended(value, isSigned);
  }

  protected override storeArgument(type: TypeId, source: Register, offset: number): void {
    const place = { kind: ReferenceKind.OutgoingEnd, offset: -offset };
    emitAccess(this.selector, AiePseudo.Store, accessFor(this.selector, type), source, place);
  }

  protected override copyArgument(source: Register, size: number, offset: number): void {
    const { selector } = this;
    const target = selector.addressOf(ReferenceKind.OutgoingEnd, 0, -offset);
    this.callRoutine('memcpy', [
      [Reg.P0 + 1, target],
      [Reg.P0 + 2, source],
      [Reg.R0, selector.constant(size)],
    ]);
  }

  protected override replaceIncoming(size: number): void {
    const { selector } = this;
    for (let offset = 4; offset <= size; offset += 4) {
      const word = emitAccess(selector, AiePseudo.Load, Access.Word, selector.fresh(), {
        kind: ReferenceKind.OutgoingEnd,
        offset: -offset,
      });
      emitAccess(selector, AiePseudo.Store, Access.Word, word, {
        kind: ReferenceKind.Slot,
        reference: selector.mir.frame.addIncoming(offset),
      });
    }
  }

  protected override loadFromSlot(type: TypeId, target: Register, slot: Slot): void {
    const access = accessFor(this.selector, Math.max(type, Type.I32));
    emitAccess(this.selector, AiePseudo.Load, access, target, { kind: ReferenceKind.Slot, reference: slot });
  }

  /** Unnamed arguments are on the stack, where a thunk leaves them. */
  protected override passVariadicState(): void {}
}
