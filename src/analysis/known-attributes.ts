/** Attributes that a declaration has by virtue of its name, whether or not it spells them out. */
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { AttributeListId, AttributeSetId, SymbolId } from '../ir/ids.js';
import { Intrinsic, isPureTargetIntrinsic } from '../ir/intrinsics.js';
import type { Module } from '../ir/module.js';

/** The payload of `memory(...)`. */
export const enum MemoryAccess {
  ReadsArgument = 1,
  WritesArgument = 2,
  Inaccessible = 12,
  WritesErrno = 32,
  TargetShift = 8,
  ReadsAll = 0x555,
  All = 0xfff,
}

/** What a function does besides the accesses through its parameters. Unless it says otherwise, it simply returns. */
export const enum Behaviour {
  Arguments,
  Errno,
  ReadsAnything,
  /** Changes only state that the program cannot see. */
  Hint,
  Allocator,
  ThrowingAllocator,
  Deallocator,
  /** But it does not unwind. */
  Anything,
}

const MEMORY_BY_BEHAVIOUR = [
  0,
  MemoryAccess.WritesErrno,
  MemoryAccess.ReadsAll,
  MemoryAccess.Inaccessible,
  MemoryAccess.Inaccessible | MemoryAccess.WritesErrno,
  // It runs the program's new handler.
  MemoryAccess.All,
  MemoryAccess.Inaccessible | MemoryAccess.WritesErrno,
  MemoryAccess.All,
];

/**
 * Adds to `declared`. The prototype has a letter for the result and for each parameter, of which these matter here:
 * a pointer is only read (`r`), only written (`w`) or both (`u`), and not captured; `R`, `W` and `p` are the same but
 * may be captured; and `a` is a new allocation.
 */
export function attributesFor(
  module: Module,
  declared: AttributeListId,
  prototype: string,
  behaviour: Behaviour,
): AttributeListId {
  const attributes = module.attributes;
  const sets = new Int32Array(Math.max(attributes.slotCount(declared), prototype.length + 1));
  for (let slot = 0; slot < sets.length; slot++) sets[slot] = attributes.slot(declared, slot);
  const add = (slot: number, kind: Attribute, payload = 0): void => {
    sets[slot] = withAttribute(module, sets[slot], kind, payload);
  };
  let memory = MEMORY_BY_BEHAVIOUR[behaviour];
  for (let index = 1; index < prototype.length; index++) {
    const letter = prototype[index];
    const slot = AttributeSlot.Result + index;
    if ('rRup'.includes(letter)) memory |= MemoryAccess.ReadsArgument;
    if ('wWup'.includes(letter)) memory |= MemoryAccess.WritesArgument;
    if ('rwu'.includes(letter)) add(slot, Attribute.Captures);
    if ('rR'.includes(letter)) add(slot, Attribute.ReadOnly);
    if ('wW'.includes(letter)) add(slot, Attribute.WriteOnly);
  }
  if (prototype[0] === 'a') add(AttributeSlot.Result, Attribute.NoAlias);
  const own = sets[AttributeSlot.Function];
  if (attributes.has(own, Attribute.Memory)) memory &= attributes.integer(own, Attribute.Memory);
  add(AttributeSlot.Function, Attribute.Memory, memory);
  if (behaviour !== Behaviour.ThrowingAllocator) add(AttributeSlot.Function, Attribute.NoUnwind);
  if (behaviour !== Behaviour.ThrowingAllocator && behaviour !== Behaviour.Anything) {
    add(AttributeSlot.Function, Attribute.WillReturn);
    add(AttributeSlot.Function, Attribute.NoCallback);
  }
  if (behaviour <= Behaviour.Hint) add(AttributeSlot.Function, Attribute.NoSync);
  if (behaviour <= Behaviour.Allocator) add(AttributeSlot.Function, Attribute.NoFree);
  return attributes.list(sets);
}

/** Replaces any attribute of that kind. */
export function withAttribute(module: Module, set: AttributeSetId, kind: Attribute, payload = 0): AttributeSetId {
  return module.attributes.set([...module.attributes.triples(set), kind, payload, 0]);
}

/** Hand-written and generated declarations of intrinsics often leave their attributes out. */
export function intrinsicAttributes(module: Module, symbol: SymbolId): AttributeListId {
  const { symbols, strings } = module;
  const declared = symbols.attributes[symbol];
  switch (symbols.intrinsic[symbol]) {
    case Intrinsic.Target:
      if (!isPureTargetIntrinsic(strings.text(symbols.name[symbol]))) return declared;
      return attributesFor(module, declared, 'v', Behaviour.Arguments);
    case Intrinsic.MemoryCopy:
    case Intrinsic.MemoryCopyInline:
    case Intrinsic.MemoryMove:
      return attributesFor(module, declared, 'vwr', Behaviour.Arguments);
    case Intrinsic.MemorySet:
    case Intrinsic.MemorySetInline:
      return attributesFor(module, declared, 'vw', Behaviour.Arguments);
    case Intrinsic.LifetimeStart:
    case Intrinsic.LifetimeEnd:
      // Before LLVM 22 a size came first.
      return attributesFor(module, declared, 'vuu', Behaviour.Arguments);
    case Intrinsic.Assume:
    case Intrinsic.NoAliasScopeDeclaration:
    case Intrinsic.SideEffect:
    case Intrinsic.PseudoProbe:
      return attributesFor(module, declared, 'v', Behaviour.Hint);
    default:
      return declared;
  }
}
