/**
 * Whether two accesses can touch the same bytes.
 *
 * The tests, cheapest first: offsets from one base, distinct objects, metadata, and objects that do not escape. An SSA
 * value in both addresses is taken to have the same value in both. So an answer holds across the iterations of a loop
 * only if one of the two addresses does not change in it.
 */
import { Attribute } from '../ir/attribute-kinds.js';
import { Flag, Ordering, orderingOf } from '../ir/flags.js';
import { NO_VALUE, type AttachmentsId, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import { Addresses } from './addresses.js';
import { AliasMetadata } from './alias-metadata.js';
import type { Analyses } from './analyses.js';
import { UNKNOWN_SIZE, accessSize } from './dereferenceable.js';
import { ArgumentUse, Effect, argumentUse, callHas, effectsOf, isMemoryIntrinsic } from './effects.js';
import { Escapes } from './escapes.js';
import { Extension, MemoryLocation } from './memory-location.js';

export { MemoryLocation, UNKNOWN_SIZE };

export const enum Alias {
  No,
  May,
  /** The same address and the same, known size. */
  Must,
}

const ERRNO_SIZE = 4;
const UNCHANGING_ARGUMENT = (1 << Attribute.NoAlias) | (1 << Attribute.ReadOnly);

export class Aliasing {
  readonly addresses: Addresses;
  private readonly escaping: Escapes;
  private readonly metadata: AliasMetadata;
  private readonly other = new MemoryLocation();
  private pointerSize = 0;

  constructor(private readonly analyses: Analyses) {
    this.addresses = new Addresses(analyses.body);
    this.escaping = new Escapes(analyses, this.addresses);
    this.metadata = new AliasMetadata(analyses);
  }

  /** Call it before a pass asks, and again after it merges two objects or lets one escape. It takes constant time. */
  begin(): void {
    this.pointerSize ||= accessSize(this.analyses.module, Type.Pointer);
    this.addresses.reset();
    this.escaping.reset();
    this.metadata.reset();
  }

  /** Fills in the fields of a location that has just been set. */
  resolve(location: MemoryLocation): MemoryLocation {
    if (location.isResolved) return location;
    const { body, module } = this.analyses;
    const access = location.access;
    if (access !== NO_VALUE) {
      const isStore = body.op[access] === Op.Store;
      const type = body.type[isStore ? body.operand(access, 0) : access];
      location.pointer = body.operand(access, isStore ? 1 : 0);
      location.size = type === Type.Pointer ? this.pointerSize : accessSize(module, type);
      location.attachments = body.attachments[access];
    } else if (!(location.size >= 0 && location.size < UNKNOWN_SIZE)) location.size = UNKNOWN_SIZE;
    this.addresses.split(location.pointer, location);
    location.isResolved = true;
    return location;
  }

  alias(first: MemoryLocation, second: MemoryLocation): Alias {
    if (!first.isResolved) this.resolve(first);
    if (!second.isResolved) this.resolve(second);
    if (first.base === second.base && first.size !== UNKNOWN_SIZE && second.size !== UNKNOWN_SIZE) {
      const distance = second.offset - first.offset;
      if (first.index === second.index && first.step === second.step) {
        if (distance >= first.size || -distance >= second.size) return Alias.No;
        return distance === 0 && first.size === second.size ? Alias.Must : Alias.May;
      }
      // Whatever the indices, they move the addresses by multiples of this power of two.
      const scales = (first.step | second.step) >> Extension.ScaleShift;
      const period = scales & -scales;
      const phase = distance & (period - 1);
      if (phase >= first.size && phase + second.size <= period) return Alias.No;
    }
    if (first.attachments !== 0 && second.attachments !== 0) {
      const isInSameIteration = first.isInSameIteration || second.isInSameIteration;
      if (this.metadata.areDistinct(first.attachments, second.attachments, isInSameIteration)) return Alias.No;
    }
    return this.areDistinctObjects(first.object, second.object) ? Alias.No : Alias.May;
  }

  /** An ordered atomic operation counts as writing all that other threads can reach. */
  mayWrite(instruction: Value, location: MemoryLocation): boolean {
    return this.mayAccess(instruction, location, Effect.WritesVisible) && !this.isConstant(location);
  }

  /** Whoever catches an exception from the instruction, or gets control from a `ret`, is not considered. */
  mayRead(instruction: Value, location: MemoryLocation): boolean {
    return this.mayAccess(instruction, location, Effect.ReadsVisible);
  }

  /**
   * False for a stack slot, new allocation or `noalias` argument that is never stored, returned, captured by a call or
   * mixed with pointers to something else. Comparing its address does not count.
   */
  escapes(object: Value): boolean {
    return !this.escaping.isConfined(object);
  }

  /** Whether nothing changes the location while the function runs. */
  isConstant(location: MemoryLocation): boolean {
    return this.isConstantObject(this.resolve(location).object, location.attachments);
  }

  /** The same, for an access with that metadata. */
  isConstantObject(object: Value, attachments: AttachmentsId): boolean {
    const { body, module } = this.analyses;
    if (attachments !== 0 && this.metadata.isInvariant(attachments)) return true;
    if (body.op[object] === Op.Global) return module.symbols.has(body.globalSymbol(object), SymbolFlag.Constant);
    if (body.op[object] !== Op.Argument) return false;
    const set = module.attributes.ofParameter(module.symbols.attributes[body.symbol], object - 1);
    return (module.attributes.mask(set) & UNCHANGING_ARGUMENT) === UNCHANGING_ARGUMENT;
  }

  private areDistinctObjects(first: Value, second: Value): boolean {
    const { escaping } = this;
    const body = this.analyses.body;
    first = body.resolve(first);
    second = body.resolve(second);
    if (first === second) return false;
    if (escaping.isLocal(first)) return escaping.isLocal(second) || this.isApartFromLocal(second, first);
    if (escaping.isLocal(second)) return this.isApartFromLocal(first, second);
    return this.isVariable(first) && this.isVariable(second);
  }

  private isApartFromLocal(object: Value, local: Value): boolean {
    const op = this.analyses.body.op[object];
    if (op === Op.Argument || op === Op.Global) return true;
    return this.escaping.isConfined(local) && this.escaping.isTraced(object);
  }

  /** As opposed to an alias, or to a weak declaration, of which several may be null. */
  private isVariable(object: Value): boolean {
    const { body, module } = this.analyses;
    if (body.op[object] !== Op.Global) return false;
    const symbol = body.globalSymbol(object);
    return module.symbols.kind[symbol] === SymbolKind.Variable && module.symbols.linkage[symbol] !== Linkage.ExternWeak;
  }

  /** `wanted` is `ReadsVisible` or `WritesVisible`. */
  private mayAccess(instruction: Value, location: MemoryLocation, wanted: Effect): boolean {
    const body = this.analyses.body;
    const op: Op = body.op[instruction];
    if (op === Op.Load || op === Op.Store) {
      const flags = body.flags[instruction];
      const isOrdered = (flags & Flag.Ordering) !== 0 && orderingOf(flags) > Ordering.Unordered;
      if (isOrdered && this.escapes(this.resolve(location).object)) return true;
      if (!isOrdered && (op === Op.Load) !== (wanted === Effect.ReadsVisible)) return false;
      return this.alias(location, this.other.setToAccess(instruction)) !== Alias.No;
    }
    if ((OP_TRAITS[op] & Trait.Reads) === 0) return false;
    if (!location.isResolved) this.resolve(location);
    if (op === Op.Call || op === Op.Invoke) return this.mayCallAccess(instruction, location, wanted);
    // To be the operand of one of the others is to escape.
    return op !== Op.Resume && this.escapes(location.object);
  }

  private mayCallAccess(call: Value, location: MemoryLocation, wanted: Effect): boolean {
    const { analyses } = this;
    const body = analyses.body;
    const effects = effectsOf(analyses, call) & wanted;
    if (effects === 0) return false;
    const attachments = body.attachments[call];
    if (attachments !== 0 && location.attachments !== 0) {
      if (this.metadata.areDistinct(attachments, location.attachments, location.isInSameIteration)) return false;
    }
    const beyondArguments = effects & ~(Effect.ReadsArgument | Effect.WritesArgument);
    if ((beyondArguments & ~(Effect.ReadsErrno | Effect.WritesErrno)) !== 0) {
      if (this.escapes(location.object) || this.disturbsFrame(call)) return true;
    } else if (beyondArguments !== 0 && this.mayBeErrno(location)) return true;
    return effects !== beyondArguments && this.mayArgumentsAccess(call, location, wanted);
  }

  private disturbsFrame(call: Value): boolean {
    const intrinsic = this.analyses.body.intrinsic(call);
    if (intrinsic === Intrinsic.None) return callHas(this.analyses, call, Attribute.ReturnsTwice);
    return intrinsic === Intrinsic.StackRestore || intrinsic === Intrinsic.BuiltinSetJump;
  }

  private mayBeErrno({ object, size }: MemoryLocation): boolean {
    const { body, module } = this.analyses;
    if (size > ERRNO_SIZE && size !== UNKNOWN_SIZE) return false;
    if (body.op[object] === Op.Global) return !module.symbols.isLocal(body.globalSymbol(object));
    return !this.escaping.isLocal(object);
  }

  private mayArgumentsAccess(call: Value, location: MemoryLocation, wanted: Effect): boolean {
    const { analyses, other } = this;
    const { body, module } = analyses;
    let size = UNKNOWN_SIZE;
    if (isMemoryIntrinsic(body.intrinsic(call)) && body.isInt32(body.callArgument(call, 2))) {
      size = body.lowWord(body.callArgument(call, 2));
    }
    const use = wanted === Effect.ReadsVisible ? ArgumentUse.Reads : ArgumentUse.Writes;
    for (let index = body.operandCount[call] - 2; index >= 0; index--) {
      const argument = body.callArgument(call, index);
      const type = body.type[argument];
      if (type !== Type.Pointer && (type <= Type.I128 || !module.types.isPointer(module.types.scalar(type)))) continue;
      if (this.alias(location, other.set(argument, size)) === Alias.No) continue;
      if ((argumentUse(analyses, call, index) & use) !== 0) return true;
    }
    return false;
  }
}
