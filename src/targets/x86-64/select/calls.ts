/** The caller's side of a call. */
import { Attribute } from '../../../ir/attribute-kinds.js';
import { alignUp } from '../../../ir/data-layout.js';
import { Flag } from '../../../ir/flags.js';
import { NO_SYMBOL, type AttributeSetId, type Value } from '../../../ir/ids.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { checkBundles, parameterAttributes, resultType, returnsTwice } from '../../../isel/calls.js';
import { NO_SLOT, type Slot } from '../../../mir/frame.js';
import { ReferenceKind } from '../../../mir/machine-function.js';
import { Registers, bankOf, bitOf, type Register } from '../../../mir/registers.js';
import { checkConvention } from '../calling-convention.js';
import { selectInlineAssembly } from '../inline/selection.js';
import { ALL_XMM, Bank, CALLER_SAVED, Size, X86Pseudo } from '../machine.js';
import { X86 } from '../opcodes.generated.js';
import { Reg } from '../registers.js';
import { emitBlockCopy, emitStore } from './memory.js';
import type { X86Selector } from './selector.js';
import { popX87 } from './x87.js';

/** Whether the value is a call that takes the place of the return after it. */
export function isTailCall({ body, refinements }: X86Selector, value: Value): boolean {
  if (body.op[value] !== Op.Call) return false;
  const kind = body.flags[value] & Flag.TailKind;
  if (kind !== Flag.Tail) return kind === Flag.MustTail;
  return body.op[body.next[value]] === Op.Return && refinements?.isSiblingCall(value) === true;
}

export function selectCall(selector: X86Selector, call: Value): void {
  const { body, mir, module, outgoing } = selector;
  const signature = body.signature(call);
  const symbol = body.calledSymbol(call);
  const isTail = isTailCall(selector, call);
  checkConvention(module.signatures.convention(signature));
  checkBundles(body, call);
  if (selector.isInlineAssembly(body.callee(call))) return selectInlineAssembly(selector, call);

  outgoing.begin(resultType(selector.body, call));
  const count = body.callArgumentCount(call);
  for (let index = 0; index < count; index++) {
    outgoing.addArgument(body.type[body.callArgument(call, index)], parameterAttributes(selector.body, call, index));
  }
  if (outgoing.hasWideVector) selector.checkWideVectorCall();
  mir.frame.returnsTwice ||= returnsTwice(body, call);

  let target = symbol === NO_SYMBOL ? selector.use(body.callee(call)) : Registers.None;
  const savedStack = outgoing.stackAlignment > 16 && !isTail ? realignStack(selector) : Registers.None;
  if (outgoing.stackSize > 0) passOnStack(selector, call, isTail);
  const resultSlot = outgoing.returnsInMemory ? passResultAddress(selector, call, isTail) : NO_SLOT;
  const reads = selector.liveRegisters;
  reads[Bank.General] = outgoing.returnsInMemory ? bitOf(Reg.Rdi) : 0;
  reads[Bank.Xmm] = 0;
  passInRegisters(selector, call);
  if (module.types.isVariadic(module.signatures.functionType(signature))) passVariadicState(selector, isTail);
  if (isTail && target !== Registers.None) {
    // Leaving the frame restores the registers that the callee saves.
    mir.copy(Reg.R11, target);
    target = Reg.R11;
  }

  const instruction = mir.emit(isTail ? X86Pseudo.TailCall : X86Pseudo.Call, 0, target, 0, 0);
  if (symbol !== NO_SYMBOL) mir.setReference(instruction, ReferenceKind.Symbol, symbol, 0);
  if (body.op[call] === Op.Invoke) mir.immediate[instruction] = call;
  mir.setEffects(instruction, Bank.General, reads[Bank.General], CALLER_SAVED);
  mir.setEffects(instruction, Bank.Xmm, reads[Bank.Xmm], ALL_XMM);
  if (isTail) return;
  mir.frame.makesCalls = true;
  mir.frame.outgoingSize = Math.max(mir.frame.outgoingSize, outgoing.stackSize);
  if (body.type[call] !== Type.Void) receiveResult(selector, call, resultSlot);
  if (savedStack !== Registers.None) mir.copy(Reg.Rsp, savedStack);
  if (body.op[call] === Op.Invoke) selector.finishCallTerminator(call);
}

/** A register with the value extended to 32 bits if its attributes ask for that, else none. */
export function extendForCall(selector: X86Selector, value: Value, attributes: AttributeSetId): Register {
  const type = selector.body.type[value];
  if (type >= Type.I32) return Registers.None;
  const isSigned = selector.module.attributes.has(attributes, Attribute.SignExtend);
  const extend = isSigned || type === Type.I1 || selector.module.attributes.has(attributes, Attribute.ZeroExtend);
  return extend ? selector.useExtended(value, isSigned, Size.Long) : Registers.None;
}

/** Gives one call a stack area of its own, for an argument aligned beyond the frame. Returns the old pointer. */
function realignStack(selector: X86Selector): Register {
  const { mir, outgoing } = selector;
  mir.frame.isDynamic = true;
  const saved = selector.general();
  mir.copy(saved, Reg.Rsp);
  const lowered = selector.emitWithImmediate(X86.SUB_ri + Size.Quad, selector.general(), saved, outgoing.stackSize);
  mir.copy(
    Reg.Rsp,
    selector.emitWithImmediate(X86.AND_ri + Size.Quad, selector.general(), lowered, -outgoing.stackAlignment),
  );
  return saved;
}

/** A tail call's arguments replace the incoming ones, which they may be made from, so they are copied twice. */
function passOnStack(selector: X86Selector, call: Value, isTail: boolean): void {
  const { body, module, outgoing, parts } = selector;
  let position = 0;
  for (let index = 0; index < body.callArgumentCount(call); index++) {
    const argument = body.callArgument(call, index);
    const attributes = parameterAttributes(selector.body, call, index);
    for (let part = 0; part < parts.count(body.type[argument]); part++) {
      const place = outgoing.arguments.at(position++);
      if (place > 0) continue;
      const value = selector.packedPart(argument, part);
      const extended = extendForCall(selector, value, attributes);
      const source = extended || selector.use(value);
      if (module.attributes.has(attributes, Attribute.ByValue)) {
        const size = module.layout.size(module.attributes.type(attributes, Attribute.ByValue));
        emitBlockCopy(selector, Reg.Rsp, ~place, source, size);
      } else {
        selector.setAddress(Reg.Rsp, ~place);
        emitStore(selector, extended === Registers.None ? body.type[value] : Type.I32, source);
      }
    }
  }
  if (!isTail) return;
  const frame = selector.mir.frame;
  frame.makesCalls = true;
  frame.outgoingSize = Math.max(frame.outgoingSize, outgoing.stackSize);
  emitBlockCopy(selector, selector.addressOfSlot(frame.addIncoming(0)), 0, Reg.Rsp, outgoing.stackSize);
}

function passResultAddress(selector: X86Selector, call: Value, isTail: boolean): Slot {
  if (isTail) {
    selector.mir.copy(Reg.Rdi, selector.entry.resultAddress());
    return NO_SLOT;
  }
  const slot = selector.mir.frame.addLocal(
    alignUp(selector.module.layout.size(resultType(selector.body, call)), 16),
    4,
  );
  selector.mir.copy(Reg.Rdi, selector.addressOfSlot(slot));
  return slot;
}

function passInRegisters(selector: X86Selector, call: Value): void {
  const { body, outgoing, parts } = selector;
  let position = 0;
  for (let index = 0; position < outgoing.arguments.length; index++) {
    const argument = body.callArgument(call, index);
    const count = body.type[argument] <= Type.Pointer ? 1 : parts.count(body.type[argument]);
    for (let part = 0; part < count; part++) {
      const place = outgoing.arguments.at(position++);
      if (place < 0) continue;
      const value = selector.packedPart(argument, part);
      const extended =
        body.type[value] < Type.I32
          ? extendForCall(selector, value, parameterAttributes(selector.body, call, index))
          : 0;
      if (extended === Registers.None) selector.useIn(place, value);
      else selector.mir.copy(place, extended);
      selector.liveRegisters[bankOf(place)] |= bitOf(place);
    }
  }
}

/** A variadic callee learns from al how many XMM registers are in use. A `musttail` thunk forwards them all. */
function passVariadicState(selector: X86Selector, isTail: boolean): void {
  if (isTail) selector.entry.forwardVariadicRegisters();
  else selector.moveImmediate(Reg.Rax, selector.outgoing.xmmCount, 0);
  selector.liveRegisters[Bank.General] |= bitOf(Reg.Rax);
}

function receiveResult(selector: X86Selector, call: Value, slot: Slot): void {
  const outgoing = selector.outgoing;
  const first = selector.result(call);
  if (slot !== NO_SLOT) {
    selector.mir.copy(first, selector.addressOfSlot(slot));
    return;
  }
  for (let index = 0; index < outgoing.results.length; index++) {
    const place = outgoing.results.at(index);
    if (bankOf(place) <= Bank.Xmm) selector.mir.copy(first + index, place);
    else popX87(selector, first + index);
  }
}
