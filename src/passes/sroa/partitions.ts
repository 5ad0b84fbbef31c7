/**
 * Decides how a slot is cut into partitions, and which of them become registers of what type.
 *
 * Every access proposes a cut at both its ends. Copies, fills, integers and short vectors can be taken apart; a cut
 * inside any other load or store is refused, and the narrower accesses there will shift and mask. Bytes that are
 * never read or never written belong to no partition. Counts by byte are kept as differences, so an access costs the
 * same whatever its length.
 */
import { hasFixedSize } from '../../analysis/pointers.js';
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { NO_TYPE, type TypeId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Type } from '../../ir/types.js';
import { isCoercible } from '../utilities/coerce.js';
import { transferLength } from '../utilities/memory-intrinsics.js';
import { accessedType, AccessKind, type Slots } from './slots.js';

/** A larger slot is only removed, if nothing reads it. */
const MAX_SLOT_BYTES = 4096;
/** Bytes that are only copied go through registers up to this length; beyond it the copies are cheaper. */
const MAX_COPIED_BYTES = 16;
const MAX_WIDENED_BYTES = 16;
const MAX_DIVISIBLE_VECTOR_BYTES = 8;
/** Limits the growth of code, where many copies cross many partitions. */
const PIECES_PER_ACCESS = 12;
const SPARE_PIECES = 128;

const enum Counter {
  Cuts,
  /** Accesses that forbid a cut before this byte. */
  Rigid,
  Scalars,
  Reads,
  Writes,
  Width,
}

/** What the accesses to a partition have in common. */
const enum Use {
  /** A load or store overlaps it. */
  Scalar = 1,
  /** Some access is not a load or store of all of it as its `type`. */
  Varied = 2,
  /** Some access has a type that cannot be reinterpreted. */
  Opaque = 4,
}

export class Partitions {
  readonly start = new IntList();
  readonly end = new IntList();
  /** None for one that stays in memory. */
  readonly type = new IntList<TypeId>();
  private readonly uses = new IntList();
  private counters: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** By byte: the first partition that ends after it. */
  private following: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(private readonly slots: Slots) {}

  get count(): number {
    return this.start.length;
  }

  /** The first partition that ends after this offset. */
  firstFrom(offset: number): number {
    return this.count === 0 ? 0 : this.following[offset];
  }

  /** Returns whether splitting is possible and gains anything. `isLastChance` if no neighbour will suggest types. */
  compute(body: Body, slot: number, size: number, isLastChance: boolean): boolean {
    this.start.length = this.end.length = this.type.length = this.uses.length = 0;
    if (!this.isRead(slot)) return true;
    if (size > MAX_SLOT_BYTES || !this.countAccesses(body, slot, size)) return false;
    this.cut(body, slot, size, isLastChance);
    if (!this.chooseTypes(body, slot)) return false;
    return this.count !== 1 || this.type.at(0) !== NO_TYPE || this.end.at(0) - this.start.at(0) < size;
  }

  private isRead(slot: number): boolean {
    const slots = this.slots;
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      if (isReading(slots.kind[access])) return true;
    }
    return false;
  }

  private countAccesses(body: Body, slot: number, size: number): boolean {
    const slots = this.slots;
    const counters = (this.counters = zeroed(this.counters, (size + 2) * Counter.Width));
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      const kind = slots.kind[access];
      if (kind >= AccessKind.LifetimeStart) continue;
      const start = slots.offset[access];
      const end = start + accessSize(body, slots, access);
      if (start < 0 || end < start || end > size) return false;
      if (start === end) continue;
      counters[start * Counter.Width + Counter.Cuts] = counters[end * Counter.Width + Counter.Cuts] = 1;
      this.cover(isReading(kind) ? Counter.Reads : Counter.Writes, start, end);
      if (kind > AccessKind.Store) continue;
      this.cover(Counter.Scalars, start, end);
      if (!isDivisible(body.module, accessedType(body, slots.instruction[access]))) {
        this.cover(Counter.Rigid, start + 1, end);
      }
    }
    return true;
  }

  private cover(counter: Counter, start: number, end: number): void {
    this.counters[start * Counter.Width + counter]++;
    this.counters[end * Counter.Width + counter]--;
  }

  private cut(body: Body, slot: number, size: number, isLastChance: boolean): void {
    const counters = this.counters;
    let start = 0;
    let rigid = 0;
    let scalars = 0;
    let reads = 0;
    let writes = 0;
    let isScalar = false;
    let isRead = false;
    let isWritten = false;
    for (let byte = 0; byte <= size; byte++) {
      const row = byte * Counter.Width;
      if (counters[row + Counter.Cuts] === 0) {
        rigid += counters[row + Counter.Rigid];
        continue;
      }
      if ((rigid += counters[row + Counter.Rigid]) === 0) {
        if (isRead && isWritten) {
          if (isScalar || !isLastChance || byte - start > MAX_COPIED_BYTES) this.add(start, byte, NO_TYPE);
          else this.addWords(body, slot, start, byte);
        }
        start = byte;
        isScalar = isRead = isWritten = false;
      }
      if ((scalars += counters[row + Counter.Scalars]) > 0) isScalar = true;
      if ((reads += counters[row + Counter.Reads]) > 0) isRead = true;
      if ((writes += counters[row + Counter.Writes]) > 0) isWritten = true;
    }
    const following = (this.following = scratch(this.following, size + 1));
    for (let byte = 0, index = 0; byte <= size; index++) {
      for (const end = index < this.count ? this.end.at(index) : size + 1; byte < end; byte++) following[byte] = index;
    }
  }

  private add(start: number, end: number, type: TypeId): void {
    this.start.push(start);
    this.end.push(end);
    this.type.push(type);
    this.uses.push(type === NO_TYPE ? 0 : Use.Scalar);
  }

  /** Covers bytes that are only copied with aligned integers, or pointers where the slot's type has them. */
  private addWords(body: Body, slot: number, start: number, end: number): void {
    const { types, layout } = body.module;
    const declared = body.elementType(this.slots.alloca[slot]);
    while (start < end) {
      let size = layout.pointerBits() > 32 ? 8 : 4;
      while (size > end - start || start % size !== 0) size >>= 1;
      const isPointer = size * 8 === layout.pointerBits() && hasPointerAt(body.module, declared, start);
      this.add(start, start + size, isPointer ? Type.Pointer : types.integer(size * 8));
      start += size;
    }
  }

  private chooseTypes(body: Body, slot: number): boolean {
    const { slots, start, end } = this;
    const module = body.module;
    const chosen = this.type.items;
    const uses = this.uses.items;
    let budget = SPARE_PIECES;
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      if (slots.kind[access] >= AccessKind.LifetimeStart) continue;
      const from = slots.offset[access];
      const to = from + accessSize(body, slots, access);
      const type = slots.kind[access] <= AccessKind.Store ? accessedType(body, slots.instruction[access]) : NO_TYPE;
      budget += PIECES_PER_ACCESS;
      for (let index = this.firstFrom(from); index < this.count && start.at(index) < to; index++) {
        budget--;
        if (type !== NO_TYPE) uses[index] |= isCoercible(module, type) ? Use.Scalar : Use.Scalar | Use.Opaque;
        const isExact = type !== NO_TYPE && start.at(index) === from && end.at(index) === to;
        if (!isExact || (chosen[index] !== NO_TYPE && chosen[index] !== type)) uses[index] |= Use.Varied;
        if (isExact && preference(module, type) > preference(module, chosen[index])) chosen[index] = type;
      }
    }
    for (let index = 0; index < this.count; index++) {
      chosen[index] = registerType(module, chosen[index], uses[index], end.at(index) - start.at(index));
    }
    return budget >= 0;
  }
}

/** Of a load, store, copy or fill; -1 if it is scalable. */
export function accessSize(body: Body, slots: Slots, access: number): number {
  const instruction = slots.instruction[access];
  if (slots.kind[access] > AccessKind.Store) return transferLength(body, instruction);
  const type = accessedType(body, instruction);
  return hasFixedSize(body.module.types, type) ? body.module.layout.storeSize(type) : -1;
}

function isReading(kind: AccessKind): boolean {
  return kind === AccessKind.Load || kind === AccessKind.CopyOut;
}

/** Front ends pass small structs as such types, which says nothing of their fields. */
function isDivisible(module: Module, type: TypeId): boolean {
  const { types, layout } = module;
  if (types.isInteger(type)) return types.bits(type) % 8 === 0;
  return types.isVector(type) && isCoercible(module, type) && layout.storeSize(type) <= MAX_DIVISIBLE_VECTOR_BYTES;
}

/** Pointers come first, as a round trip through an integer would hide what they point to. */
function preference({ types }: Module, type: TypeId): number {
  if (type === NO_TYPE) return 0;
  if (types.isInteger(type)) return 1;
  return types.isPointer(type) ? 3 : 2;
}

function registerType(module: Module, favourite: TypeId, uses: number, size: number): TypeId {
  const { types, layout } = module;
  if ((uses & Use.Scalar) === 0) return NO_TYPE;
  if ((uses & Use.Varied) === 0) return types.isAggregate(favourite) ? NO_TYPE : favourite;
  if ((uses & Use.Opaque) !== 0) return NO_TYPE;
  if (favourite !== NO_TYPE && layout.bits(favourite) === size * 8) return favourite;
  return size <= MAX_WIDENED_BYTES ? types.integer(size * 8) : NO_TYPE;
}

function hasPointerAt({ types, layout }: Module, type: TypeId, offset: number): boolean {
  while (types.isAggregate(type) && offset < layout.size(type)) {
    let index = 0;
    if (!types.isStruct(type)) index = Math.floor(offset / layout.size(types.element(type)));
    else while (index + 1 < types.fieldCount(type) && layout.fieldOffset(type, index + 1) <= offset) index++;
    offset -= layout.memberOffset(type, index);
    type = types.member(type, index);
  }
  return type === Type.Pointer && offset === 0;
}
