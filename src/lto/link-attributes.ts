/** `nocallback` promises that a callee never enters the caller's module, which says nothing of the linked module. */
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { AttributeListId, SignatureId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';

export function allowCallbacks({ attributes }: Module, list: AttributeListId): AttributeListId {
  const set = attributes.ofFunction(list);
  if (!attributes.has(set, Attribute.NoCallback)) return list;
  const kept = attributes.triples(set).filter((_, index, words) => words[index - (index % 3)] !== Attribute.NoCallback);
  const sets = Int32Array.from({ length: attributes.slotCount(list) }, (_, slot) => attributes.slot(list, slot));
  sets[AttributeSlot.Function] = attributes.set(kept);
  return attributes.list(sets);
}

export function allowCallbacksAtCall(module: Module, signature: SignatureId): SignatureId {
  const { signatures } = module;
  const list = allowCallbacks(module, signatures.attributes(signature));
  if (list === signatures.attributes(signature)) return signature;
  const bundles = Array.from({ length: signatures.bundleCount(signature) }, (_, index) =>
    signatures.bundle(signature, index),
  );
  return signatures.withBundles(signatures.functionType(signature), list, signatures.convention(signature), bundles);
}
