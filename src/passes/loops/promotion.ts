/**
 * Keeps in a register a place in memory that a loop changes, and reaches only by one fixed address.
 *
 * Its loads can always go. Its stores move to the exits only if that adds no store which could trap or which another
 * thread could see, and if nothing in the loop could notice that they are late. The rewriting is simple: the accesses
 * are led to a new stack slot, which is then promoted like any other.
 */
import { IntList } from '../../arena/int-list.js';
import { MemoryLocation } from '../../analysis/aliasing.js';
import { accessSize } from '../../analysis/dereferenceable.js';
import { Effect, functionHas, isDereferenceable } from '../../analysis/effects.js';
import { isInvariant } from '../../analysis/induction.js';
import { type Loop, type Loops } from '../../analysis/loops.js';
import { stripConstantOffsets, stripped } from '../../analysis/pointers.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { Flag, alignmentLog2Of } from '../../ir/flags.js';
import { NO_METADATA, type MetadataId, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { SlotVariables } from '../debug/slot-variables.js';
import { promoteSlots } from '../sroa/sroa.js';
import { isCoercible } from '../utilities/coerce.js';
import { indexTypeOf } from '../utilities/memory-intrinsics.js';
import { Exits } from './border.js';
import type { LoopEffects } from './loop-effects.js';
import { dedicateExit, form } from './simplify.js';

const MAX_ACCESSES = 128;
const MAX_PLACES = 12;
const MAX_EXITS = 6;

interface Place {
  loop: Loop;
  base: Value;
  offset: number;
  type: TypeId;
  alignmentLog2: number;
  /** Its loads and stores. */
  members: Value[];
  movesStores: boolean;
  needsFirstValue: boolean;
}

export class Promotion {
  private readonly candidates = new IntList<Loop>();
  private readonly members = new IntList<Value>();
  private readonly others = new IntList<Value>();
  /** The accesses that belong to a place already chosen. */
  private readonly taken = new Set<Value>();
  private readonly exits = new Exits();
  private readonly location = new MemoryLocation();
  private places: Place[] = [];

  begin(): void {
    this.candidates.clear();
  }

  /** Notes a loop that stores to a fixed address. */
  consider({ body }: PassContext, loops: Loops, loop: Loop, effects: LoopEffects): void {
    if (effects.accesses.length > MAX_ACCESSES) return;
    for (let index = 0; index < effects.writers.length; index++) {
      if (isFixedStore(body, loops, loop, effects.writers.at(index))) return this.candidates.push(loop);
    }
  }

  /** Outer loops choose first. Nothing changes until all have, so that aliasing stays true. */
  finish(context: PassContext, loops: Loops, effects: LoopEffects): boolean {
    if (this.candidates.length === 0 || functionHas(context, Attribute.PresplitCoroutine)) return false;
    this.places = [];
    this.taken.clear();
    while (this.candidates.length > 0) {
      const loop = this.candidates.pop();
      effects.compute(context, loops, loop);
      this.choosePlaces(context, loops, loop, effects);
    }
    if (this.places.length === 0) return false;
    for (const place of this.places) this.rewrite(context, loops, place);
    context.flowChanged();
    promoteSlots(context);
    return true;
  }

  private choosePlaces(context: PassContext, loops: Loops, loop: Loop, effects: LoopEffects): void {
    const limit = this.places.length + MAX_PLACES;
    for (let index = 0; index < effects.writers.length && this.places.length < limit; index++) {
      const store = effects.writers.at(index);
      if (!isFixedStore(context.body, loops, loop, store) || this.taken.has(store)) continue;
      this.sortAccesses(context.body, effects, store);
      // Each place is judged once, at its first store.
      if (this.firstStore(context.body) !== store || this.isDisturbed(context, false)) continue;
      const place = this.describe(context, loops, loop, effects, store);
      if (place === undefined) continue;
      this.places.push(place);
      for (const member of place.members) this.taken.add(member);
    }
  }

  /** Into those that are just like `store` in address and type, and all others. */
  private sortAccesses(body: Body, { accesses }: LoopEffects, store: Value): void {
    const base = stripConstantOffsets(body, body.pointerOperand(store));
    const { offset } = stripped;
    this.members.clear();
    this.others.clear();
    for (let index = 0; index < accesses.length; index++) {
      const access = accesses.at(index);
      const isMember =
        isPlainAccess(body, access) &&
        accessedType(body, access) === accessedType(body, store) &&
        stripConstantOffsets(body, body.pointerOperand(access)) === base &&
        stripped.offset === offset;
      (isMember ? this.members : this.others).push(access);
    }
  }

  private firstStore(body: Body): Value {
    let index = 0;
    while (body.op[this.members.at(index)] !== Op.Store) index++;
    return this.members.at(index);
  }

  /** Whether anything else in the loop may write the place, or else read it. */
  private isDisturbed(context: PassContext, byReading: boolean): boolean {
    const { body } = context;
    for (let index = 0, previous = -1; index < this.members.length; index++) {
      const member = this.members.at(index);
      if (body.attachments[member] === previous) continue;
      previous = body.attachments[member];
      this.location.setToAccess(member);
      if (this.isLocationDisturbed(context, byReading)) return true;
    }
    return false;
  }

  private isLocationDisturbed({ aliasing }: PassContext, byReading: boolean): boolean {
    for (let index = 0; index < this.others.length; index++) {
      const other = this.others.at(index);
      if (byReading ? aliasing.mayRead(other, this.location) : aliasing.mayWrite(other, this.location)) return true;
    }
    return false;
  }

  private describe(
    context: PassContext,
    loops: Loops,
    loop: Loop,
    effects: LoopEffects,
    store: Value,
  ): Place | undefined {
    const { body, module } = context;
    const members = Array.from(this.members.items.subarray(0, this.members.length));
    const type = accessedType(body, store);
    const pointer = body.pointerOperand(store);
    const alignmentLog2 = Math.min(...members.map((member) => alignmentLog2Of(body.flags[member])));
    const hasLoad = members.some((member) => body.op[member] === Op.Load);
    const isValid = isDereferenceable(context, pointer, accessSize(module, type), alignmentLog2);

    this.exits.find(body, loops, loop);
    const alwaysStores = members.some((member) => body.op[member] === Op.Store && this.precedesExits(context, member));
    const movesStores =
      this.canStoreAtExits(body) &&
      (alwaysStores && (effects.all & Effect.MayUnwind) === 0
        ? !this.isDisturbed(context, true)
        : isValid && this.isPrivate(context, store));
    // If the stores stay, an inner loop may do better.
    if (!movesStores && (!hasLoad || members.some((member) => loops.loopOf[body.block[member]] !== loop))) return;
    const needsFirstValue = hasLoad || !alwaysStores;
    if (needsFirstValue && !isValid && !members.some((member) => effects.isCertain(member))) return;
    const base = stripConstantOffsets(body, pointer);
    return { loop, base, offset: stripped.offset, type, alignmentLog2, members, movesStores, needsFirstValue };
  }

  private precedesExits(context: PassContext, store: Value): boolean {
    const { body } = context;
    for (let exit = 0; exit < this.exits.count; exit++) {
      if (!context.dominators().dominates(body.block[store], this.exits.source(body, exit))) return false;
    }
    return true;
  }

  private canStoreAtExits(body: Body): boolean {
    for (let exit = 0; exit < this.exits.count; exit++)
      if (body.op[this.exits.terminator(exit)] > Op.Switch) return false;
    return this.exits.count > 0 && this.exits.count <= MAX_EXITS;
  }

  /** Whether one more store could not be noticed. Metadata does not count, since no member need ever run. */
  private isPrivate(context: PassContext, store: Value): boolean {
    const { body, module, aliasing } = context;
    this.location.set(body.pointerOperand(store), accessSize(module, accessedType(body, store)));
    const { object } = aliasing.resolve(this.location);
    if (body.op[object] !== Op.Alloca || aliasing.escapes(object)) return false;
    return !this.isLocationDisturbed(context, false) && !this.isLocationDisturbed(context, true);
  }

  private rewrite(context: PassContext, loops: Loops, place: Place): void {
    const { body, builder } = context;
    const { type, alignmentLog2, members } = place;
    const slot = builder.before(body.firstInstruction[body.entryBlock]).alloca(type);
    const typeTag = commonTypeTag(body, members);
    builder.before(body.lastInstruction[form.preheader[place.loop]]);
    if (place.needsFirstValue) builder.store(builder.load(type, addressOf(context, place), alignmentLog2), slot, 0);
    if (place.movesStores) {
      this.exits.find(body, loops, place.loop);
      for (let exit = 0; exit < this.exits.count; exit++) {
        const block = dedicateExit(body, context.flow(), this.exits.terminator(exit), this.exits.edge(exit));
        builder.before(body.firstNonPhi(block));
        const store = builder.store(builder.load(type, slot, 0), addressOf(context, place), alignmentLog2);
        setAttachment(body, store, 'tbaa', typeTag);
      }
    }
    const variables = body.hasRecords && place.movesStores ? new SlotVariables(body) : undefined;
    for (const member of members) {
      builder.before(member);
      if (body.op[member] === Op.Load) body.replace(member, builder.load(type, slot, 0));
      else {
        variables?.loseWrite(member);
        builder.store(body.storedValue(member), slot, 0);
        if (place.movesStores) body.erase(member);
      }
    }
  }
}

function isPlainAccess(body: Body, access: Value): boolean {
  const op = body.op[access];
  return (op === Op.Load || op === Op.Store) && (body.flags[access] & (Flag.Volatile | Flag.Ordering)) === 0;
}

function accessedType(body: Body, access: Value): TypeId {
  return body.type[body.op[access] === Op.Store ? body.storedValue(access) : access];
}

function isFixedStore(body: Body, loops: Loops, loop: Loop, access: Value): boolean {
  if (body.op[access] !== Op.Store || !isPlainAccess(body, access)) return false;
  if (!isCoercible(body.module, accessedType(body, access))) return false;
  return isInvariant(body, loops, loop, stripConstantOffsets(body, body.pointerOperand(access)));
}

function addressOf({ body, builder }: PassContext, { base, offset }: Place): Value {
  base = body.resolve(base);
  return offset === 0 ? base : builder.addBytes(base, body.integer(indexTypeOf(body, base), offset));
}

function commonTypeTag(body: Body, members: readonly Value[]): MetadataId {
  const tag = attachmentOf(body, members[0], 'tbaa');
  return members.every((member) => attachmentOf(body, member, 'tbaa') === tag) ? tag : NO_METADATA;
}
