/**
 * Infers from a body what its callers may assume. One sweep gathers the effects of all instructions and the uses of all
 * pointer arguments. A call of the function itself is taken to do no more than the rest does, which holds by induction.
 */
import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { TupleMap } from '../arena/tuple-map.js';
import { ArgumentUse, Effect, argumentUse, callHas, callResultHas, effectsOf } from '../analysis/effects.js';
import { MemoryAccess, withAttribute } from '../analysis/known-attributes.js';
import { isInterposable } from '../analysis/linkage.js';
import { underlyingObject } from '../analysis/pointers.js';
import { isKnownNonZero } from '../analysis/ranges.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type AttributeSetId, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import type { Module } from '../ir/module.js';
import { OP_TRAITS, Op, Trait, isCallOp } from '../ir/opcodes.js';
import { Linkage, SymbolFlag } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import type { PassContext } from './context.js';

/** Beyond the bits of `ArgumentUse`. */
const IS_RETURNED = 16;
/** In the payload of `captures(...)`. */
const CAPTURES_ADDRESS = 0x33;
const CAPTURES_ALL_IN_RESULT = 0x0f;

const PASSED_IN_MEMORY =
  (1 << Attribute.ByValue) | (1 << Attribute.StructReturn) | (1 << Attribute.InAlloca) | (1 << Attribute.Preallocated);

const VISIBLE_MEMORY = Effect.ReadsVisible | Effect.WritesVisible;
const ARGUMENT_MEMORY = Effect.ReadsArgument | Effect.WritesArgument;
/** Times an access to argument memory, this gives the same access to other memory. */
const AS_OTHER = Effect.ReadsOther;
const OTHER_SHIFT = 6;

const found = {
  effects: 0,
  /** What a unit of access through its arguments would mean in the calls of the function to itself. */
  recursiveAccess: 0,
  mayFree: false,
  mayRecurse: false,
  returnCount: 0,
  /** What every `ret` returns, or none. */
  result: NO_VALUE,
  isResultNonNull: false,
};
/** By object. */
let uses: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
let sets: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** By set, attribute and payload: the set with that attribute. */
const extendedSets = new WeakMap<Module, TupleMap>();

/** The `function-attrs` pass. */
export function inferAttributes(context: PassContext): boolean {
  const { body, module } = context;
  const attributes = module.attributes;
  if (!isExact(context)) return false;
  sweep(context);
  const slotCount = Math.max(
    AttributeSlot.FirstParameter + body.argumentCount,
    attributes.slotCount(context.attributes),
  );
  sets = zeroed(sets, slotCount);
  for (let slot = 0; slot < slotCount; slot++) sets[slot] = attributes.slot(context.attributes, slot);
  describeParameters(context);
  describeResult(context);
  describeFunction(context);
  const before = context.attributes;
  context.attributes = attributes.list(sets, 0, slotCount);
  return context.attributes !== before;
}

/** Another copy of an inline function means the same, but may have been optimized less, and so do more. */
function isExact({ body, module, attributes: list }: PassContext): boolean {
  const { attributes, symbols } = module;
  if (!symbols.isLocal(body.symbol) && symbols.linkage[body.symbol] !== Linkage.External) return false;
  const set = attributes.ofFunction(list);
  return (
    !isInterposable(module, body.symbol) &&
    !attributes.has(set, Attribute.Naked) &&
    !attributes.has(set, Attribute.OptimizeNone) &&
    !attributes.has(set, Attribute.PresplitCoroutine)
  );
}

function sweep(context: PassContext): void {
  const { body, module } = context;
  context.aliasing.begin();
  uses = zeroed(uses, body.valueCount);
  found.effects = found.recursiveAccess = found.returnCount = 0;
  found.mayFree = found.mayRecurse = false;
  found.isResultNonNull = true;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let user = body.firstInstruction[block]; user !== NO_VALUE; user = body.next[user]) {
      const op: Op = body.op[user];
      const effects = (OP_TRAITS[op] & (Trait.Reads | Trait.Writes)) === 0 ? 0 : ownEffects(context, user);
      found.effects |= effects & ~ARGUMENT_MEMORY;
      if (op === Op.Return) noteReturn(body, user);
      for (let index = body.operandCount[user] - 1; index >= 0; index--) {
        const type = body.type[body.operand(user, index)];
        if (type === Type.Pointer) notePointer(context, user, index, effects);
        else if (type > Type.I128 && module.types.isPointer(module.types.scalar(type))) {
          found.effects |= anywhere(effects & ARGUMENT_MEMORY);
          if (isCallOp(op)) found.recursiveAccess = AS_OTHER;
        }
      }
    }
  }
  found.effects |= (found.effects & ARGUMENT_MEMORY) * found.recursiveAccess;
}

/** An access through a pointer that may or may not come from an argument. */
function anywhere(access: number): number {
  return access | (access * AS_OTHER);
}

function isSelfCall({ body, module }: PassContext, call: Value): boolean {
  const { signatures, symbols } = module;
  return (
    body.calledSymbol(call) === body.symbol &&
    signatures.functionType(body.signature(call)) === symbols.valueType[body.symbol] &&
    signatures.bundleCount(body.signature(call)) === 0
  );
}

function ownEffects(context: PassContext, instruction: Value): number {
  const { body } = context;
  let effects = effectsOf(context, instruction);
  if (isCallOp(body.op[instruction])) {
    const intrinsic = body.intrinsic(instruction);
    if (intrinsic === Intrinsic.Assume || intrinsic === Intrinsic.NoAliasScopeDeclaration) return 0;
    if (isSelfCall(context, instruction)) {
      found.mayRecurse = true;
      return Effect.MayNotReturn;
    }
    if (intrinsic === Intrinsic.None || intrinsic === Intrinsic.Target) {
      found.mayRecurse ||=
        !callHas(context, instruction, Attribute.NoRecurse) && !isLeafDeclaration(context, instruction);
      found.mayFree ||= (effects & Effect.Writes) !== 0 && !callHas(context, instruction, Attribute.NoFree);
    }
    if (body.op[instruction] === Op.Invoke && catchesAll(body, instruction)) effects &= ~Effect.MayUnwind;
  }
  // What is reached by other means may still be an argument that has escaped.
  found.effects |= (effects >> OTHER_SHIFT) & ARGUMENT_MEMORY;
  return effects;
}

function isLeafDeclaration(context: PassContext, call: Value): boolean {
  const isDefined = context.module.symbols.has(context.body.calledSymbol(call), SymbolFlag.Defined);
  return !isDefined && callHas(context, call, Attribute.NoCallback);
}

/** Otherwise the search for a handler goes on to the callers. */
function catchesAll(body: Body, invoke: Value): boolean {
  const pad = body.firstNonPhi(body.successor(invoke, 1));
  if (body.op[pad] !== Op.LandingPad || body.operandCount[pad] === 0) return false;
  const clause = body.operand(pad, body.operandCount[pad] - 1);
  return body.op[clause] === Op.Null && body.type[clause] === Type.Pointer;
}

function noteReturn(body: Body, instruction: Value): void {
  const value = body.operandCount[instruction] === 0 ? NO_VALUE : body.operand(instruction, 0);
  found.result = found.returnCount++ === 0 || found.result === value ? value : NO_VALUE;
  found.isResultNonNull &&= value !== NO_VALUE && body.type[value] === Type.Pointer && isKnownNonZero(body, value);
}

function objectOf({ body, aliasing }: PassContext, pointer: Value): Value {
  const object = underlyingObject(body, pointer);
  return body.op[object] === Op.Phi || body.op[object] === Op.Select ? aliasing.addresses.objectOf(object) : object;
}

function notePointer(context: PassContext, user: Value, index: number, effects: number): void {
  const { body, module } = context;
  const op: Op = body.op[user];
  if (index === 0 && isCallOp(op) && body.op[body.callee(user)] === Op.Global) return;
  const object = objectOf(context, body.operand(user, index));
  const kind: Op = body.op[object];
  if (kind === Op.Alloca) return;
  // Most pointers of a large function are loaded ones, and tell nothing new.
  if (kind === Op.Load && (found.effects & VISIBLE_MEMORY) === VISIBLE_MEMORY) return;
  let use: number = ArgumentUse.All;
  let access = effects & ARGUMENT_MEMORY;
  if (op === Op.Load || (op === Op.Store && index === 1)) {
    if ((body.flags[user] & Flag.Volatile) === 0) use = op === Op.Load ? ArgumentUse.Reads : ArgumentUse.Writes;
  } else if (op === Op.Store) access = 0;
  else if (op === Op.GetElementPtr || op === Op.Phi || op === Op.Select) {
    if (objectOf(context, user) === object) use = 0;
  } else if (op === Op.ICmp) use = ArgumentUse.Captures;
  else if (op === Op.Return) use = IS_RETURNED;
  else if (isCallOp(op) && index > 0) {
    if (isSelfCall(context, user)) {
      if (kind !== Op.Argument) found.recursiveAccess = AS_OTHER;
      if (object === index && body.type[user] !== Type.Pointer) use = 0;
      // The copy for a `byval` parameter is made here.
      access = argumentUse(context, user, index - 1) === ArgumentUse.Reads ? Effect.ReadsArgument : 0;
      use |= access;
    } else {
      use = argumentUse(context, user, index - 1);
      access &= use;
      use = (use & ArgumentUse.Escapes) !== 0 ? ArgumentUse.All : (use & ArgumentUse.Captures) | access;
    }
  }
  if (object < uses.length) uses[object] |= use;
  if (kind === Op.Argument) found.effects |= access;
  else if (kind !== Op.Global) found.effects |= anywhere(access);
  else if (!module.symbols.has(body.globalSymbol(object), SymbolFlag.Constant)) found.effects |= access * AS_OTHER;
}

function describeParameters({ body, module }: PassContext): void {
  const attributes = module.attributes;
  let mayReturnOne = body.op[found.result] === Op.Argument && found.returnCount > 0;
  for (let index = 0; index < body.argumentCount; index++) {
    const slot = AttributeSlot.FirstParameter + index;
    const set = sets[slot];
    // These say that the callee owns, or may write, the memory.
    const isSpecial =
      attributes.has(set, Attribute.Writable) ||
      attributes.has(set, Attribute.InAlloca) ||
      attributes.has(set, Attribute.Preallocated) ||
      attributes.has(set, Attribute.SwiftError);
    if (isSpecial) found.effects |= ARGUMENT_MEMORY;
    if (attributes.has(set, Attribute.Returned)) mayReturnOne = false;
    if (body.type[body.argument(index)] !== Type.Pointer) continue;
    const use = uses[body.argument(index)];
    if ((use & ArgumentUse.Escapes) !== 0) continue;
    const captures =
      ((use & ArgumentUse.Captures) !== 0 ? CAPTURES_ADDRESS : 0) |
      ((use & IS_RETURNED) !== 0 ? CAPTURES_ALL_IN_RESULT : 0);
    const declared = attributes.has(set, Attribute.Captures) ? attributes.integer(set, Attribute.Captures) : -1;
    add(module, slot, Attribute.Captures, captures & declared);
    if (!isSpecial && !hasAccessAttribute(module, set) && (use & ARGUMENT_MEMORY) !== ARGUMENT_MEMORY) {
      add(module, slot, [Attribute.ReadNone, Attribute.ReadOnly, Attribute.WriteOnly][use & ARGUMENT_MEMORY]);
    }
  }
  const slot = AttributeSlot.FirstParameter + found.result - 1;
  // An argument that is passed in memory is not the pointer that the caller gave.
  const isPlain = (attributes.mask(mayReturnOne ? sets[slot] : 0) & PASSED_IN_MEMORY) === 0;
  if (mayReturnOne && isPlain) add(module, slot, Attribute.Returned);
}

function hasAccessAttribute({ attributes }: Module, set: AttributeSetId): boolean {
  return (
    attributes.has(set, Attribute.ReadNone) ||
    attributes.has(set, Attribute.ReadOnly) ||
    attributes.has(set, Attribute.WriteOnly)
  );
}

function describeResult(context: PassContext): void {
  const { body, module } = context;
  if (found.returnCount === 0) return;
  if (found.isResultNonNull) add(module, AttributeSlot.Result, Attribute.NonNull);
  const result = found.result;
  if (!isCallOp(body.op[result]) || body.type[result] !== Type.Pointer) return;
  if ((uses[result] & ArgumentUse.Escapes) === 0 && callResultHas(context, result, Attribute.NoAlias)) {
    add(module, AttributeSlot.Result, Attribute.NoAlias);
  }
}

function describeFunction(context: PassContext): void {
  const { module } = context;
  const attributes = module.attributes;
  const slot = AttributeSlot.Function;
  const effects = found.effects;
  const inaccessible = effects & MemoryAccess.Inaccessible;
  let memory = (effects & Effect.Memory) | (((inaccessible >> 2) | inaccessible) << MemoryAccess.TargetShift);
  if (attributes.has(sets[slot], Attribute.Memory)) memory &= attributes.integer(sets[slot], Attribute.Memory);
  if (memory !== MemoryAccess.All) add(module, slot, Attribute.Memory, memory);
  if ((effects & Effect.MayUnwind) === 0) add(module, slot, Attribute.NoUnwind);
  if ((effects & Effect.Synchronizes) === 0) add(module, slot, Attribute.NoSync);
  if (!found.mayFree) add(module, slot, Attribute.NoFree);
  if (!found.mayRecurse) add(module, slot, Attribute.NoRecurse);
  if (found.returnCount === 0) return add(module, slot, Attribute.NoReturn);
  const endsByRule = (effects & Effect.Writes) === 0 && attributes.has(sets[slot], Attribute.MustProgress);
  const runsStraight = (effects & Effect.MayNotReturn) === 0 && !context.order().hasCycle;
  if (endsByRule || runsStraight) add(module, slot, Attribute.WillReturn);
}

function add(module: Module, slot: number, kind: Attribute, payload = 0): void {
  let known = extendedSets.get(module);
  if (known === undefined) extendedSets.set(module, (known = new TupleMap()));
  const set = sets[slot];
  sets[slot] = known.get(set, kind, payload);
  if (sets[slot] === 0) known.set(set, kind, payload, (sets[slot] = withAttribute(module, set, kind, payload)));
}
