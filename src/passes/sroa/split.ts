/**
 * Gives each partition of a slot an `alloca` of its own, and rewrites the accesses piece by piece. A partition that
 * is to be a register is then only loaded and stored whole, so the next round promotes it.
 *
 * Splitting a copy between two slots hands the other one loads, stores or shorter copies, which tell it where to cut
 * and what types to use. Its chain of accesses is kept up to date and it is queued again, so that a whole series of
 * copies dissolves without another sweep. Slots with loads and stores of their own therefore go first.
 */
import { objectSize, UNKNOWN_SIZE } from '../../analysis/dereferenceable.js';
import { INITIAL_CAPACITY, withRoom, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { alignmentFlags, alignmentLog2Of } from '../../ir/flags.js';
import { NO_TYPE, NO_VALUE, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { cloneInstruction } from '../utilities/clone.js';
import { extractBytes, insertBytes, splatByte } from '../utilities/coerce.js';
import {
  alignmentAt,
  argumentAlignmentLog2,
  buildTransfer,
  offsetPointer,
  Transfer,
} from '../utilities/memory-intrinsics.js';
import { expandAggregateAccesses } from './aggregates.js';
import { accessSize, Partitions } from './partitions.js';
import { accessedType, AccessKind, type Slots } from './slots.js';
import type { Variables } from './variables.js';

/** Copies at shifting offsets could pass cuts back and forth for long, so the accesses visited are limited. */
const VISITS_PER_ACCESS = 40;
const SPARE_VISITS = 2000;

export class Splitter {
  private context!: PassContext;
  private changed = false;
  private budget = 0;
  private readonly partitions: Partitions;
  private readonly queue = new IntList();
  private isQueued: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  // By partition.
  private readonly allocas = new IntList<Value>();
  /** The new slot of one that stays in memory, or 0. */
  private readonly heirs = new IntList();

  constructor(
    private readonly slots: Slots,
    private readonly variables: Variables,
  ) {
    this.partitions = new Partitions(slots);
  }

  /** Splits what it can of the slots that have accesses and have not escaped. */
  run(context: PassContext): boolean {
    const slots = this.slots;
    this.context = context;
    this.changed = false;
    this.budget = slots.accessCount * VISITS_PER_ACCESS + SPARE_VISITS;
    this.isQueued = zeroed(this.isQueued, this.isQueued.length);
    this.queue.clear();
    for (let slot = 1; slot < slots.count; slot++) if (this.hasScalarAccess(slot)) this.enqueue(slot);
    this.drain();
    for (let slot = 1; slot < slots.count; slot++) {
      this.split(slot, true);
      this.drain();
    }
    return this.changed;
  }

  private hasScalarAccess(slot: number): boolean {
    const slots = this.slots;
    let access = slots.unexplainedUses[slot] === 0 ? slots.firstAccess[slot] : 0;
    while (access !== 0 && slots.kind[access] > AccessKind.Store) access = slots.nextAccess[access];
    return access !== 0;
  }

  private enqueue(slot: number): void {
    this.isQueued = withRoom(this.isQueued, slot + 1);
    if (this.isQueued[slot] === 0) this.queue.push(slot);
    this.isQueued[slot] = 1;
  }

  private drain(): void {
    for (let index = 0; index < this.queue.length; index++) {
      const slot = this.queue.at(index);
      this.isQueued[slot] = 0;
      this.split(slot, false);
    }
    this.queue.clear();
  }

  private split(slot: number, isLastChance: boolean): void {
    const { slots, context } = this;
    const body = context.body;
    if (slots.unexplainedUses[slot] !== 0 || slots.firstAccess[slot] === 0 || this.budget < 0) return;
    const size = objectSize(context, slots.alloca[slot]);
    if (size === UNKNOWN_SIZE) return;
    if (expandAggregateAccesses(context, slots, slot)) this.changed = true;
    let hasNeighbour = false;
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      if (slots.kind[access] !== AccessKind.Removed && this.liveTwin(access) !== 0) hasNeighbour = true;
      this.budget--;
    }
    if (!this.partitions.compute(body, slot, size, isLastChance || !hasNeighbour)) return;
    this.createAllocas(slot);
    for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
      if (slots.kind[access] !== AccessKind.Removed) this.rewrite(access);
    }
    slots.firstAccess[slot] = 0;
    this.changed = true;
  }

  private liveTwin(access: number): number {
    const slots = this.slots;
    const twin = slots.twin[access];
    return twin !== 0 && slots.unexplainedUses[slots.slot[twin]] === 0 ? twin : 0;
  }

  private createAllocas(slot: number): void {
    const { partitions, slots } = this;
    const { body, builder, module } = this.context;
    const original = slots.alloca[slot];
    this.allocas.length = this.heirs.length = 0;
    builder.before(original);
    for (let index = 0; index < partitions.count; index++) {
      const start = partitions.start.at(index);
      const size = partitions.end.at(index) - start;
      const type = partitions.type.at(index);
      const flags = alignmentFlags(alignmentAt(alignmentLog2Of(body.flags[original]), start));
      const one = body.integer(Type.I32, 1);
      const alloca = builder.unary(
        Op.Alloca,
        body.type[original],
        one,
        flags,
        type || module.types.array(Type.I8, size),
      );
      this.allocas.push(alloca);
      this.heirs.push(type === NO_TYPE ? slots.addSlot(alloca) : 0);
      if (body.hasRecords) this.variables.split(body, slot, start, size, alloca);
    }
  }

  private rewrite(access: number): void {
    const { slots, partitions, context } = this;
    const body = context.body;
    const instruction = slots.instruction[access];
    const kind = slots.kind[access];
    context.builder.before(instruction);
    if (kind >= AccessKind.LifetimeStart) return this.rewriteMarker(instruction, kind);
    const from = slots.offset[access];
    const to = from + accessSize(body, slots, access);
    const type = kind <= AccessKind.Store ? accessedType(body, instruction) : NO_TYPE;
    let loaded = kind === AccessKind.Load ? body.undef(type) : NO_VALUE;
    for (let index = partitions.firstFrom(from); index < partitions.count; index++) {
      const start = Math.max(from, partitions.start.at(index));
      const size = Math.min(to, partitions.end.at(index)) - start;
      if (size <= 0) break;
      const offset = start - partitions.start.at(index);
      if (type === NO_TYPE) this.rewriteTransfer(access, start - from, index, offset, size);
      else if (size === to - from) {
        if (kind === AccessKind.Load) loaded = this.read(index, offset, type);
        else this.write(index, offset, body.storedValue(instruction));
      } else if (kind === AccessKind.Load) {
        loaded = insertBytes(context, loaded, start - from, this.read(index, offset, this.pieceType(index, size)));
      } else {
        const piece = extractBytes(context, body.storedValue(instruction), start - from, this.pieceType(index, size));
        this.write(index, offset, piece);
      }
    }
    if (kind === AccessKind.Load) body.replace(instruction, loaded);
    else body.erase(instruction);
    const twin = this.liveTwin(access);
    if (twin === 0) return;
    slots.kind[twin] = AccessKind.Removed;
    this.enqueue(slots.slot[twin]);
  }

  private rewriteMarker(marker: Value, kind: AccessKind): void {
    const body = this.context.body;
    for (let index = 0; index < this.partitions.count; index++) {
      const type = this.partitions.type.at(index);
      if (type === NO_TYPE) {
        const copy = cloneInstruction(body, marker);
        body.setOperand(copy, 1, this.allocas.at(index));
        body.insertBefore(marker, copy);
        this.slots.addAccess(this.heirs.at(index), kind, copy, 0);
      } else if (kind === AccessKind.LifetimeStart) this.write(index, 0, body.undef(type));
    }
    body.erase(marker);
  }

  /** The piece of a copy or fill that starts `skipped` bytes into it, and `offset` bytes into the partition. */
  private rewriteTransfer(access: number, skipped: number, index: number, offset: number, size: number): void {
    const { slots, context } = this;
    const { body, builder } = context;
    const call = slots.instruction[access];
    const kind = slots.kind[access];
    const isOutward = kind === AccessKind.CopyOut;
    const side = isOutward ? Transfer.Destination : Transfer.Source;
    let other = body.callArgument(call, side);
    if (kind !== AccessKind.Fill) other = this.otherAddress(other, skipped, this.liveTwin(access));
    const alignment = alignmentAt(argumentAlignmentLog2(body, call, side), skipped);
    const twin = this.liveTwin(access);
    const twinOffset = slots.offset[twin] + skipped;
    if (this.heirs.at(index) === 0) {
      const type = this.pieceType(index, size);
      if (kind === AccessKind.Fill) return this.write(index, offset, splatByte(context, other, type));
      const piece = isOutward
        ? builder.store(this.read(index, offset, type), other, alignment)
        : builder.load(type, other, alignment);
      if (!isOutward) this.write(index, offset, piece);
      if (twin !== 0)
        slots.addAccess(slots.slot[twin], isOutward ? AccessKind.Store : AccessKind.Load, piece, twinOffset);
      return;
    }
    const own = this.address(index, offset);
    const ownAlignment = this.alignment(index, offset);
    const length = body.integer(body.type[body.callArgument(call, Transfer.Length)], size);
    const piece = isOutward
      ? buildTransfer(context, body.intrinsic(call), other, alignment, own, ownAlignment, length)
      : buildTransfer(context, body.intrinsic(call), own, ownAlignment, other, alignment, length);
    const added = slots.addAccess(this.heirs.at(index), kind, piece, offset);
    if (twin !== 0) slots.link(added, slots.addAccess(slots.slot[twin], slots.kind[twin], piece, twinOffset));
  }

  private otherAddress(pointer: Value, offset: number, twin: number): Value {
    const address = offsetPointer(this.context, pointer, offset);
    if (offset !== 0 && twin !== 0) this.slots.pointers.push(address);
    return address;
  }

  private pieceType(index: number, size: number): TypeId {
    const partitions = this.partitions;
    const isWhole = size === partitions.end.at(index) - partitions.start.at(index);
    return (isWhole && partitions.type.at(index)) || this.context.module.types.integer(size * 8);
  }

  private read(index: number, offset: number, type: TypeId): Value {
    const context = this.context;
    const heir = this.heirs.at(index);
    if (heir === 0) return extractBytes(context, this.loadRegister(index), offset, type);
    const load = context.builder.load(type, this.address(index, offset), this.alignment(index, offset));
    this.slots.addAccess(heir, AccessKind.Load, load, offset);
    return load;
  }

  private write(index: number, offset: number, value: Value): void {
    const context = this.context;
    const { body, builder, module } = context;
    const heir = this.heirs.at(index);
    if (heir !== 0) {
      const store = builder.store(value, this.address(index, offset), this.alignment(index, offset));
      this.slots.addAccess(heir, AccessKind.Store, store, offset);
      return;
    }
    const type = this.partitions.type.at(index);
    // Poison would spread to the neighbours that it is later merged with.
    if (body.op[value] === Op.Poison) value = body.undef(body.type[value]);
    if (body.type[value] !== type) {
      const isWhole = module.layout.storeSize(body.type[value]) === module.layout.storeSize(type);
      value = insertBytes(context, isWhole ? body.undef(type) : this.loadRegister(index), offset, value);
    }
    builder.store(value, this.allocas.at(index), this.alignment(index, 0));
  }

  private loadRegister(index: number): Value {
    return this.context.builder.load(this.partitions.type.at(index), this.allocas.at(index), this.alignment(index, 0));
  }

  private address(index: number, offset: number): Value {
    const address = offsetPointer(this.context, this.allocas.at(index), offset);
    if (offset !== 0) this.slots.pointers.push(address);
    return address;
  }

  private alignment(index: number, offset: number): number {
    return alignmentAt(alignmentLog2Of(this.context.body.flags[this.allocas.at(index)]), offset);
  }
}
