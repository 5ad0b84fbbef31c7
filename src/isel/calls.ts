/** What every target must ask about a call. */
import { CALLING_CONVENTIONS } from '../formats/text/spellings.js';
import { Attribute, ATTRIBUTE_SPELLING } from '../ir/attribute-kinds.js';
import type { Body } from '../ir/body.js';
import { UnsupportedError } from '../ir/errors.js';
import type { AttributeSetId, TypeId, Value } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import type { CallingConvention } from '../ir/signatures.js';

/** Bundles that only inform the optimizer. */
const HARMLESS_BUNDLES = ['convergencectrl', 'align', 'nonnull'];

/** Of a parameter, as bits of a set's mask. */
export const UNSUPPORTED_ATTRIBUTES =
  (1 << Attribute.InAlloca) |
  (1 << Attribute.Preallocated) |
  (1 << Attribute.SwiftSelf) |
  (1 << Attribute.SwiftAsync) |
  (1 << Attribute.SwiftError);

export function conventionName(convention: CallingConvention): string {
  return (
    Object.keys(CALLING_CONVENTIONS).find((name) => CALLING_CONVENTIONS[name] === convention) ?? `cc ${convention}`
  );
}

export function refuseUnsupportedAttributes({ attributes }: Module, set: AttributeSetId): void {
  const refused = attributes.mask(set) & UNSUPPORTED_ATTRIBUTES;
  if (refused !== 0) throw new UnsupportedError(`the attribute '${ATTRIBUTE_SPELLING[31 - Math.clz32(refused)]}'`);
}

export function checkBundles(body: Body, call: Value, checksTypes: boolean): void {
  const { signatures, strings } = body.module;
  const signature = body.signature(call);
  for (let index = 0; index < signatures.bundleCount(signature); index++) {
    const tag = strings.text(signatures.bundle(signature, index).tag);
    if (!HARMLESS_BUNDLES.includes(tag) && !(checksTypes && tag === 'kcfi'))
      throw new UnsupportedError(`the operand bundle '${tag}'`);
  }
}

/** Not the type of the call itself if the result is returned in memory. */
export function resultType(body: Body, call: Value): TypeId {
  return body.module.types.result(body.module.signatures.functionType(body.signature(call)));
}

export function returnsTwice(body: Body, call: Value): boolean {
  return body.callHas(call, Attribute.ReturnsTwice);
}

/** As in LLVM, what the call does not say of an argument, the callee's declaration may. */
export function parameterAttributes(body: Body, call: Value, index: number): AttributeSetId {
  const { attributes, symbols, signatures } = body.module;
  const own = attributes.ofParameter(signatures.attributes(body.signature(call)), index);
  const symbol = body.calledSymbol(call);
  const placing = (1 << (Attribute.SwiftError + 1)) - 1;
  const isMistyped = symbols.valueType[symbol] !== signatures.functionType(body.signature(call));
  return (attributes.mask(own) & placing) !== 0 || isMistyped
    ? own
    : attributes.ofParameter(symbols.attributes[symbol], index);
}
