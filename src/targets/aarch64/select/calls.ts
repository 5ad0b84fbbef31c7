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
import { bankOf, bitOf, type Register } from '../../../mir/registers.js';
import { checkConvention } from '../calling-convention.js';
import { selectInlineAssembly } from '../inline/selection.js';
import { A64Pseudo, Bank, CALLER_SAVED, Field, Reg } from '../machine.js';
import { A64 } from '../opcodes.generated.js';
import { emitBlockCopy, emitStore } from './memory.js';
import type { A64Selector } from './selector.js';
import { fromPassedForm, toPassedForm } from './short-vectors.js';

/** Whether the value is a call that takes the place of the return after it. */
export function isTailCall(selector: A64Selector, value: Value): boolean {
  const { body } = selector;
  if (body.op[value] !== Op.Call || selector.isInlineAssembly(body.callee(value))) return false;
  const kind = body.flags[value] & Flag.TailKind;
  if (kind !== Flag.Tail) return kind === Flag.MustTail;
  return body.op[body.next[value]] === Op.Return && selector.mir.isOptimizing && selector.isSiblingCall(value);
}

export function selectCall(selector: A64Selector, call: Value): void {
  const { body, mir, module, outgoing, liveRegisters } = selector;
  const signature = body.signature(call);
  const symbol = body.calledSymbol(call);
  checkConvention(module.signatures.convention(signature), false);
  checkBundles(body, call);
  if (selector.isInlineAssembly(body.callee(call))) return selectInlineAssembly(selector, call);
  const isTail = isTailCall(selector, call);
  outgoing.begin(resultType(body, call));
  for (let index = 0, count = body.callArgumentCount(call); index < count; index++)
    outgoing.addArgument(body.type[body.callArgument(call, index)], parameterAttributes(body, call, index));
  mir.frame.returnsTwice ||= returnsTwice(body, call);

  let target = symbol === NO_SYMBOL ? selector.use(body.callee(call)) : Reg.Zero;
  liveRegisters[Bank.General] = liveRegisters[Bank.Vector] = 0;
  if (outgoing.stackSize > 0) passOnStack(selector, call, isTail);
  const resultSlot = outgoing.returnsInMemory ? passResultAddress(selector, call, isTail) : NO_SLOT;
  passArguments(selector, call, true);
  if (isTail && module.types.isVariadic(module.signatures.functionType(signature)))
    selector.entry.forwardVariadicRegisters();
  // Leaving the frame restores the registers that the callee saves.
  if (isTail && target !== Reg.Zero) target = selector.emit(A64.ORR_rr, Field.Wide, Reg.X16, Reg.Zero, target);

  const instruction = mir.emit(isTail ? A64Pseudo.TailCall : A64Pseudo.Call, 0, target, 0, 0);
  if (symbol !== NO_SYMBOL) mir.setReference(instruction, ReferenceKind.Symbol, symbol, 0);
  if (body.op[call] === Op.Invoke) mir.immediate[instruction] = call;
  mir.setEffects(instruction, Bank.General, liveRegisters[Bank.General], CALLER_SAVED);
  mir.setEffects(instruction, Bank.Vector, liveRegisters[Bank.Vector], isTail ? 0 : selector.clobberedVectors);
  if (isTail) return;
  mir.frame.makesCalls = true;
  if (body.useCount[call] > 0) receiveResult(selector, call, resultSlot);
  if (body.op[call] === Op.Invoke) selector.finishCallTerminator(call);
}

/** Puts a part of an argument or result in its register, extended if its attributes ask for that. */
export function passInRegister(
  selector: A64Selector,
  place: Register,
  whole: Value,
  part: number,
  attributes: AttributeSetId,
): void {
  const converted = convertForCall(selector, whole, part, attributes);
  if (converted !== Reg.Zero) selector.mir.copy(place, converted);
  else selector.useIn(place, selector.packedPart(whole, part));
  selector.liveRegisters[bankOf(place)] |= bitOf(place);
}

function needsExtension({ body, module }: A64Selector, value: Value, set: AttributeSetId): boolean {
  const { attributes } = module;
  const type = body.type[value];
  if (type >= Type.I32) return false;
  return type === Type.I1 || attributes.has(set, Attribute.SignExtend) || attributes.has(set, Attribute.ZeroExtend);
}

/** Returns no register if the part travels as it is. */
function convertForCall(selector: A64Selector, whole: Value, part: number, attributes: AttributeSetId): Register {
  const value = selector.packedPart(whole, part);
  const leaf = selector.parts.leaf(selector.body.type[whole], part);
  if (selector.outgoing.laneBits(leaf) !== 0) return toPassedForm(selector, leaf, selector.use(value));
  if (!needsExtension(selector, value, attributes)) return Reg.Zero;
  return selector.useExtended(value, selector.module.attributes.has(attributes, Attribute.SignExtend), 32);
}

/** Those that go in registers, or else those that go on the stack. */
function passArguments(selector: A64Selector, call: Value, inRegisters: boolean): void {
  const { body, module, outgoing, parts } = selector;
  for (let index = 0, position = 0; position < outgoing.arguments.length; index++) {
    const argument = body.callArgument(call, index);
    const type = body.type[argument];
    const attributes = parameterAttributes(body, call, index);
    for (let part = 0, count = parts.count(type); part < count; part++) {
      const place = outgoing.arguments.at(position++);
      if (place > 0 !== inRegisters) continue;
      const value = selector.packedPart(argument, part);
      if (inRegisters) passInRegister(selector, place, argument, part, attributes);
      else if (module.attributes.has(attributes, Attribute.ByValue)) {
        const size = module.layout.size(module.attributes.type(attributes, Attribute.ByValue));
        emitBlockCopy(selector, Reg.Sp, ~place, selector.use(value), size);
      } else {
        const stored = Math.max(Type.I32, outgoing.storedType(type, part));
        const register = convertForCall(selector, argument, part, attributes) || selector.use(value);
        emitStore(selector, stored, register, Reg.Sp, ~place);
      }
    }
  }
}

/** A tail call's arguments replace the incoming ones, which they may be made from, so they are copied twice. */
function passOnStack(selector: A64Selector, call: Value, isTail: boolean): void {
  const { frame } = selector.mir;
  const { stackSize } = selector.outgoing;
  frame.outgoingSize = Math.max(frame.outgoingSize, stackSize);
  passArguments(selector, call, false);
  if (isTail)
    emitBlockCopy(selector, selector.addressOf(ReferenceKind.Slot, frame.addIncoming(0)), 0, Reg.Sp, stackSize);
}

function passResultAddress(selector: A64Selector, call: Value, isTail: boolean): Slot {
  const { mir, module, body } = selector;
  const slot = isTail ? NO_SLOT : mir.frame.addLocal(alignUp(module.layout.size(resultType(body, call)), 16), 4);
  mir.copy(Reg.X8, isTail ? selector.entry.resultAddress() : selector.addressOf(ReferenceKind.Slot, slot));
  selector.liveRegisters[Bank.General] |= bitOf(Reg.X8);
  return slot;
}

function receiveResult(selector: A64Selector, call: Value, slot: Slot): void {
  const { results } = selector.outgoing;
  const first = selector.result(call);
  if (slot !== NO_SLOT) selector.addressOf(ReferenceKind.Slot, slot, 0, first);
  for (let index = 0; index < results.length; index++) {
    const place = results.at(index);
    const leaf = selector.parts.leaf(selector.body.type[call], index);
    if (selector.outgoing.laneBits(leaf) === 0) selector.mir.copy(first + index, place);
    else fromPassedForm(selector, leaf, first + index, (target) => selector.mir.copy(target, place));
  }
}
