/** What an instruction may do besides computing its result, and whether it may run where it did not before. */
import { withRoom } from '../arena/columns.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { AttributeSlot } from '../ir/attributes.js';
import type { Body } from '../ir/body.js';
import { Flag, Ordering, orderingOf } from '../ir/flags.js';
import { NO_SYMBOL, type AttributeListId, type SymbolId, type Value } from '../ir/ids.js';
import { INTRINSIC_TRAITS, Intrinsic } from '../ir/intrinsics.js';
import type { Module } from '../ir/module.js';
import { OP_TRAITS, Op, Trait, isTerminatorOp } from '../ir/opcodes.js';
import { SymbolKind } from '../ir/symbols.js';
import type { Analyses } from './analyses.js';
import { isSafeToLoad } from './dereferenceable.js';
import { MemoryAccess, intrinsicAttributes } from './known-attributes.js';
import { LibraryFunction } from './library-functions.js';

export { isDereferenceable } from './dereferenceable.js';

/** The bits for memory are laid out as in `memory(...)`. Test for any bit of a member: some have several. */
export const enum Effect {
  /** Through a pointer operand. This is all that a plain load does. */
  ReadsArgument = 1,
  WritesArgument = 2,
  /** State that no load or store of the program reaches. */
  ReadsInaccessible = 4,
  WritesInaccessible = 8,
  ReadsErrno = 16,
  WritesErrno = 32,
  ReadsOther = 64 | ReadsErrno,
  WritesOther = 128 | WritesErrno,
  Reads = ReadsArgument | ReadsInaccessible | ReadsOther,
  Writes = WritesArgument | WritesInaccessible | WritesOther,
  Memory = Reads | Writes,
  /** Writes that a load could notice. */
  WritesVisible = WritesArgument | WritesOther,
  ReadsVisible = ReadsArgument | ReadsOther,

  MayUnwind = 256,
  MayNotReturn = 512,
  Synchronizes = 1024,
  /** Control may fail to reach the next instruction. */
  MayLeave = MayUnwind | MayNotReturn,
  /** Any of these keeps an instruction whose result is unused. */
  SideEffects = Writes | MayLeave,
  All = 2047,
}

const VOLATILE = Effect.ReadsInaccessible | Effect.WritesInaccessible | Effect.Synchronizes | Effect.MayNotReturn;
/** In the payload of `captures(...)`. */
const CAPTURES_PROVENANCE = 0xcc;
const IS_CACHED = 2048;
/** The caller copies such an argument, whatever the callee does. */
const PASSES_COPY = 4096;
/** An argument of the call says whether it is. */
const MAY_BE_VOLATILE = 8192;
const COPY_ATTRIBUTES = (1 << Attribute.ByValue) | (1 << Attribute.InAlloca) | (1 << Attribute.Preallocated);

/** What is remembered of a callee. It holds for one signature, and while one caller is in hand. */
const enum Callee {
  Generation,
  Signature,
  Attributes,
  Effects,
  Count,
}

/** What the attribute lists of one module say about effects. */
export class EffectCache {
  /** By the value that is called. */
  callees: Int32Array = new Int32Array(64 * Callee.Count);
  private byList: Int32Array = new Int32Array(64);
  /** By symbol: one more than the list. */
  private intrinsicLists: Int32Array = new Int32Array(64);

  constructor(private readonly module: Module) {}

  /** The effects that a list does not rule out. Bits above `Effect.All` are private to this file. */
  ofList(list: AttributeListId): number {
    return list < this.byList.length && this.byList[list] !== 0 ? this.byList[list] : this.decode(list);
  }

  /** Whether the caller copies some argument. */
  passesCopy(list: AttributeListId): boolean {
    return (this.ofList(list) & PASSES_COPY) !== 0;
  }

  attributesOfIntrinsic(symbol: SymbolId): AttributeListId {
    const { module } = this;
    if (symbol >= this.intrinsicLists.length) this.intrinsicLists = withRoom(this.intrinsicLists, symbol + 1);
    this.intrinsicLists[symbol] ||= intrinsicAttributes(module, symbol) + 1;
    return this.intrinsicLists[symbol] - 1;
  }

  private decode(list: AttributeListId): number {
    const attributes = this.module.attributes;
    const set = attributes.ofFunction(list);
    const memory = attributes.has(set, Attribute.Memory) ? attributes.integer(set, Attribute.Memory) : MemoryAccess.All;
    const ofTarget = memory >> MemoryAccess.TargetShift;
    let effects = IS_CACHED | (memory & Effect.Memory) | (((ofTarget << 2) | ofTarget) & MemoryAccess.Inaccessible);
    if (!attributes.has(set, Attribute.NoUnwind)) effects |= Effect.MayUnwind;
    if (!attributes.has(set, Attribute.WillReturn)) effects |= Effect.MayNotReturn;
    const maySynchronize = memory !== 0 || attributes.has(set, Attribute.Convergent);
    if (maySynchronize && !attributes.has(set, Attribute.NoSync)) effects |= Effect.Synchronizes;
    for (let slot: number = AttributeSlot.FirstParameter; slot < attributes.slotCount(list); slot++) {
      if ((attributes.mask(attributes.slot(list, slot)) & COPY_ATTRIBUTES) !== 0) effects |= PASSES_COPY;
    }
    this.byList = withRoom(this.byList, list + 1);
    return (this.byList[list] = effects);
  }
}

/** Bits of `Effect`. Branches and returns have none. */
export function effectsOf(analyses: Analyses, instruction: Value): number {
  const body = analyses.body;
  switch (body.op[instruction]) {
    case Op.Load:
      return Effect.ReadsArgument | orderingEffects(body.flags[instruction]);
    case Op.Store:
      return Effect.WritesArgument | orderingEffects(body.flags[instruction]);
    case Op.Call:
    case Op.Invoke:
      return callEffects(analyses, instruction);
    case Op.Fence:
    case Op.CompareExchange:
    case Op.AtomicUpdate:
      return Effect.Memory | Effect.Synchronizes | orderingEffects(body.flags[instruction]);
    case Op.VaArg:
      return Effect.Memory;
    case Op.Resume:
      return Effect.MayUnwind;
    default:
      return (OP_TRAITS[body.op[instruction]] & Trait.Reads) === 0 ? 0 : Effect.All;
  }
}

function orderingEffects(flags: number): number {
  if ((flags & (Flag.Volatile | Flag.Ordering)) === 0) return 0;
  const effects = (flags & Flag.Volatile) === 0 ? 0 : VOLATILE;
  return orderingOf(flags) > Ordering.Unordered ? effects | Effect.Memory | Effect.Synchronizes : effects;
}

function callEffects(analyses: Analyses, call: Value): number {
  const row = calleeRow(analyses, call);
  const effects = analyses.effectCache.callees[row + Callee.Effects];
  if (effects <= Effect.All) return effects;
  const body = analyses.body;
  return (effects & Effect.All) | (body.lowWord(body.callArgument(call, 3)) !== 0 ? VOLATILE : 0);
}

function calleeRow(analyses: Analyses, call: Value): number {
  const body = analyses.body;
  const callees = analyses.effectCache.callees;
  const row = body.operand(call, 0) * Callee.Count;
  const isKnown =
    row < callees.length && callees[row] === body.generation && callees[row + Callee.Signature] === body.detail[call];
  if (!isKnown) learnCallee(analyses, call, row);
  return row;
}

function learnCallee(analyses: Analyses, call: Value, row: number): void {
  const { body, effectCache } = analyses;
  const attributes = findCalleeAttributes(analyses, call);
  const callees = (effectCache.callees = withRoom(effectCache.callees, row + Callee.Count));
  callees[row + Callee.Generation] = body.generation;
  callees[row + Callee.Signature] = body.signature(call);
  callees[row + Callee.Attributes] = attributes;
  callees[row + Callee.Effects] = allowedEffects(analyses, call, attributes);
}

function allowedEffects(analyses: Analyses, call: Value, attributes: AttributeListId): number {
  const { body, effectCache } = analyses;
  const intrinsic = body.intrinsic(call);
  if (INTRINSIC_TRAITS[intrinsic] === 0) return 0;
  const signatures = analyses.module.signatures;
  const signature = body.signature(call);
  const ofSite = effectCache.ofList(signatures.attributes(signature));
  const ofCallee = effectCache.ofList(attributes);
  let effects = ofSite & ofCallee & Effect.All;
  if (((ofSite | ofCallee) & PASSES_COPY) !== 0) effects |= Effect.ReadsArgument;
  if (signatures.bundleCount(signature) !== 0 && intrinsic !== Intrinsic.Assume) effects |= Effect.Memory;
  return isMemoryIntrinsic(intrinsic) ? effects | MAY_BE_VOLATILE : effects;
}

/** `memcpy`, `memmove` or `memset`: the arguments are destination, source or byte, length and whether it is volatile. */
export function isMemoryIntrinsic(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetInline;
}

/** Those declared, inferred or known of the function that is called. None for an indirect or mistyped call. */
export function calleeAttributes(analyses: Analyses, call: Value): AttributeListId {
  const row = calleeRow(analyses, call);
  return analyses.effectCache.callees[row + Callee.Attributes];
}

function findCalleeAttributes(analyses: Analyses, call: Value): AttributeListId {
  const { body, library } = analyses;
  const { signatures, symbols } = analyses.module;
  const symbol = body.calledSymbol(call);
  if (symbol === NO_SYMBOL || symbols.kind[symbol] !== SymbolKind.Function) return 0;
  if (symbols.intrinsic[symbol] !== Intrinsic.None) return analyses.effectCache.attributesOfIntrinsic(symbol);
  if (signatures.functionType(body.signature(call)) !== symbols.valueType[symbol]) return 0;
  if (library.calledBy(call) !== LibraryFunction.None) return library.attributesOf(symbol);
  return analyses.program.attributesOf(symbol);
}

function callSlotHas(analyses: Analyses, call: Value, slot: number, attribute: Attribute): boolean {
  const { attributes, signatures } = analyses.module;
  return (
    attributes.has(attributes.slot(signatures.attributes(analyses.body.signature(call)), slot), attribute) ||
    attributes.has(attributes.slot(calleeAttributes(analyses, call), slot), attribute)
  );
}

/** Whether the call or its callee has this function attribute. */
export function callHas(analyses: Analyses, call: Value, attribute: Attribute): boolean {
  return callSlotHas(analyses, call, AttributeSlot.Function, attribute);
}

export function callResultHas(analyses: Analyses, call: Value, attribute: Attribute): boolean {
  return callSlotHas(analyses, call, AttributeSlot.Result, attribute);
}

/** `Attribute.Captures` asks for `captures(none)`. */
export function callParameterHas(analyses: Analyses, call: Value, index: number, attribute: Attribute): boolean {
  if (attribute === Attribute.Captures) return (argumentUse(analyses, call, index) & ArgumentUse.Captures) === 0;
  return callSlotHas(analyses, call, AttributeSlot.FirstParameter + index, attribute);
}

export const enum ArgumentUse {
  Reads = 1,
  Writes = 2,
  /** Anything about the pointer outlives the call, if only in its result. */
  Captures = 4,
  /** More than its address does: a copy may be used to reach the memory. */
  Escapes = 8,
  All = 15,
}

/** What the attributes of one argument allow a call to do with it. `index` may be that of a bundle's input. */
export function argumentUse(analyses: Analyses, call: Value, index: number): number {
  const { body, module } = analyses;
  if (index >= body.callArgumentCount(call)) return body.intrinsic(call) === Intrinsic.Assume ? 0 : ArgumentUse.All;
  const ofSite = parameterUse(module, module.signatures.attributes(body.signature(call)), index);
  const ofCallee = parameterUse(module, calleeAttributes(analyses, call), index);
  return ((ofSite | ofCallee) & PASSES_COPY) !== 0 ? ArgumentUse.Reads : ofSite & ofCallee;
}

function parameterUse({ attributes }: Module, list: AttributeListId, index: number): number {
  const set = attributes.ofParameter(list, index);
  if (set === 0) return ArgumentUse.All;
  const mask = attributes.mask(set);
  if ((mask & (1 << Attribute.ByValue)) !== 0) return PASSES_COPY;
  let use: number = ArgumentUse.All;
  if ((mask & ((1 << Attribute.ReadNone) | (1 << Attribute.ReadOnly))) !== 0) use &= ~ArgumentUse.Writes;
  if ((mask & (1 << Attribute.ReadNone)) !== 0 || attributes.has(set, Attribute.WriteOnly)) use &= ~ArgumentUse.Reads;
  if ((mask & (1 << Attribute.Captures)) === 0) return use;
  const captures = attributes.integer(set, Attribute.Captures);
  if ((captures & CAPTURES_PROVENANCE) === 0) use &= ~ArgumentUse.Escapes;
  return captures === 0 ? use & ~ArgumentUse.Captures : use;
}

/** Whether it may run at any point that its operands reach, once `dropPromisesForSpeculation` has been applied. */
export function isSpeculatable(analyses: Analyses, instruction: Value): boolean {
  const body = analyses.body;
  const op: Op = body.op[instruction];
  switch (op) {
    case Op.UDiv:
    case Op.URem:
    case Op.SDiv:
    case Op.SRem:
      return isSafeDivisor(body, body.operand(instruction, 1), op === Op.SDiv || op === Op.SRem);
    case Op.Load:
      return (body.flags[instruction] & (Flag.Volatile | Flag.Ordering)) === 0 && isSafeToLoad(analyses, instruction);
    case Op.Call:
      return isSpeculatableCall(analyses, instruction);
    case Op.Phi:
    case Op.Alloca:
      return false;
    default:
      return !isTerminatorOp(op) && (OP_TRAITS[op] & (Trait.Reads | Trait.Writes | Trait.MayTrap)) === 0;
  }
}

function isSafeDivisor(body: Body, divisor: Value, isSigned: boolean): boolean {
  if (body.op[divisor] !== Op.Integer) return false;
  const low = body.lowWord(divisor);
  return !body.isInt32(divisor) || (low !== 0 && !(isSigned && low === -1));
}

function isSpeculatableCall(analyses: Analyses, call: Value): boolean {
  const { body, module } = analyses;
  if (module.signatures.bundleCount(body.signature(call)) !== 0) return false;
  const intrinsic = body.intrinsic(call);
  if (intrinsic >= Intrinsic.Abs) return INTRINSIC_TRAITS[intrinsic] === 0;
  if (intrinsic === Intrinsic.PointerMask || intrinsic === Intrinsic.Expect) return true;
  if (intrinsic === Intrinsic.ThreadLocalAddress) return !functionHas(analyses, Attribute.PresplitCoroutine);
  return (
    (body.flags[call] & Flag.TailKind) !== Flag.MustTail &&
    effectsOf(analyses, call) === 0 &&
    module.attributes.has(module.attributes.ofFunction(calleeAttributes(analyses, call)), Attribute.Speculatable) &&
    !callHas(analyses, call, Attribute.Convergent)
  );
}

/** Whether the function in hand is declared with this attribute. */
export function functionHas({ body, module }: Analyses, attribute: Attribute): boolean {
  return module.attributes.has(module.attributes.ofFunction(module.symbols.attributes[body.symbol]), attribute);
}
