/** The three attributes that ask for a stack protector, as one scale. */
import { Attribute } from './attribute-kinds.js';
import { AttributeSlot, type Attributes } from './attributes.js';
import type { AttributeListId, AttributeSetId } from './ids.js';

export const enum ProtectorLevel {
  None,
  Basic,
  Strong,
  Required,
}

/** By level, from `Basic`. */
const ATTRIBUTES = [Attribute.StackProtect, Attribute.StackProtectStrong, Attribute.StackProtectRequired];

export function protectorLevel(attributes: Attributes, set: AttributeSetId): ProtectorLevel {
  let level = ProtectorLevel.Required;
  while (level !== ProtectorLevel.None && !attributes.has(set, ATTRIBUTES[level - 1])) level--;
  return level;
}

/** A caller's attributes once it holds the code of `callee`. One without a level may run before there is a guard. */
export function raiseProtectorLevel(
  attributes: Attributes,
  caller: AttributeListId,
  callee: AttributeSetId,
): AttributeListId {
  const own = protectorLevel(attributes, attributes.ofFunction(caller));
  const needed = own === ProtectorLevel.None ? own : protectorLevel(attributes, callee);
  if (needed <= own) return caller;
  const rest = attributes.ofFunction(attributes.without(caller, AttributeSlot.Function, ATTRIBUTES[own - 1]));
  const raised = attributes.set([...attributes.triples(rest), ATTRIBUTES[needed - 1], 0, 0]);
  return attributes.withSlot(caller, AttributeSlot.Function, raised);
}
