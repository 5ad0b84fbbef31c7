import { Attribute } from '../../ir/attribute-kinds.js';
import type { AttributeListId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { CallingConvention } from '../../ir/signatures.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import type { Selector } from '../selector.js';

const EXTENSIONS = (1 << Attribute.ZeroExtend) | (1 << Attribute.SignExtend);
const PLACING = ((1 << (Attribute.SwiftError + 1)) - 1) & ~EXTENSIONS;

/** Whether a call marked `tail`, right before a return, can become a jump: it must need nothing on the stack.
 * The limits count the registers for arguments. */
export function isSiblingCall(selector: Selector, call: Value, generalLimit: number, floatLimit: number): boolean {
  const { body, module } = selector;
  const exit = body.next[call];
  if (selector.isInlineAssembly(body.callee(call))) return false;
  const { attributes, signatures, symbols, types } = module;
  const signature = body.signature(call);
  const result = types.result(signatures.functionType(signature));
  const ownResult = types.result(symbols.valueType[body.symbol]);
  const lists = [
    symbols.attributes[body.symbol],
    signatures.attributes(signature),
    symbols.attributes[body.calledSymbol(call)],
  ];
  if (!isInRegister(result) || !isInRegister(ownResult) || lists.some((list) => placesArguments(module, list)))
    return false;
  if (ownResult !== Type.Void) {
    const [own, atCall, declared] = lists.map((list) => attributes.mask(attributes.ofResult(list)) & EXTENSIONS);
    if (body.operand(exit, 0) !== call || (own !== 0 && own !== (atCall | declared))) return false;
  }
  if (!isOrdinary(signatures.convention(signature)) || types.isVariadic(signatures.functionType(signature)))
    return false;
  if (!isOrdinary(symbols.property(body.symbol, SymbolProperty.CallingConvention))) return false;
  if (lists.some((list) => attributes.has(attributes.ofFunction(list), Attribute.ReturnsTwice))) return false;
  const ban = attributes.string(attributes.ofFunction(lists[0]), 'disable-tail-calls');
  if (ban !== undefined && module.strings.equals(ban, 'true')) return false;

  let general = 0;
  const count = body.callArgumentCount(call);
  for (let index = 0; index < count; index++) {
    const type = body.type[body.callArgument(call, index)];
    if (!isInRegister(type)) return false;
    if (type <= Type.Pointer) general++;
  }
  return general <= generalLimit && count - general <= floatLimit;
}

function isInRegister(type: number): boolean {
  return type <= Type.Pointer || type === Type.Float || type === Type.Double;
}

function isOrdinary(convention: number): boolean {
  return convention === CallingConvention.C || convention === CallingConvention.Fast;
}

function placesArguments({ attributes }: Module, list: AttributeListId): boolean {
  for (let slot = attributes.slotCount(list) - 1; slot > 0; slot--) {
    if ((attributes.mask(attributes.slot(list, slot)) & PLACING) !== 0) return true;
  }
  return false;
}
