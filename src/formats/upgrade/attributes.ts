/** Attributes that `memory(...)` and `captures(...)` have replaced. */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';

/** Payloads of `memory(...)`, which has a read bit and a write bit for each kind of memory. */
const enum Effects {
  None = 0,
  Arguments = 0x3,
  Inaccessible = 0xc,
  Read = 0x555,
  Write = 0xaaa,
  Any = Read | Write,
}

/** Each is an old spelling, then the attribute and payload that say the same. */
export const RETIRED_ATTRIBUTES: readonly (readonly [string, Attribute, number])[] = [
  ['nocapture', Attribute.Captures, 0],
  ['argmemonly', Attribute.Memory, Effects.Arguments],
  ['inaccessiblememonly', Attribute.Memory, Effects.Inaccessible],
  ['inaccessiblemem_or_argmemonly', Attribute.Memory, Effects.Arguments | Effects.Inaccessible],
];

/** Merges `readnone`, `readonly` and `writeonly`, which now belong to parameters alone, into `memory(...)`. */
export function upgradeFunctionAttributes({ attributes }: Module, set: AttributeSetId): AttributeSetId {
  let effects: number = Effects.Any;
  if (attributes.has(set, Attribute.ReadNone)) effects = Effects.None;
  if (attributes.has(set, Attribute.ReadOnly)) effects &= Effects.Read;
  if (attributes.has(set, Attribute.WriteOnly)) effects &= Effects.Write;
  if (effects === Effects.Any) return set;
  const triples: number[] = [];
  for (let index = 0; index < attributes.size(set); index++) {
    const kind = attributes.kindAt(set, index);
    if (kind === Attribute.Memory) effects &= attributes.firstAt(set, index);
    else if (kind !== Attribute.ReadNone && kind !== Attribute.ReadOnly && kind !== Attribute.WriteOnly) {
      triples.push(kind, attributes.firstAt(set, index), attributes.secondAt(set, index));
    }
  }
  return attributes.set([...triples, Attribute.Memory, effects, 0]);
}
