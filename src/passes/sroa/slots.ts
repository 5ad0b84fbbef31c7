/**
 * The stack slots of a function and the accesses to each, found in one sweep.
 *
 * The sweep looks only at the operands that it understands: addresses of simple loads and stores, of copies and fills
 * of constant length, of lifetime markers, and bases of constant offsets. It ticks these off against the use counts of
 * the slot and the pointers derived from it. A slot with uses left over has escaped.
 */
import { constantGepOffset, UNKNOWN_OFFSET } from '../../analysis/pointers.js';
import { INITIAL_CAPACITY, resized, scratch, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_TYPE, NO_VALUE, type Block, type TypeId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { isCopy, isFill, isPlainTransfer, Transfer, transferLength } from '../utilities/memory-intrinsics.js';

export const enum AccessKind {
  Load,
  Store,
  /** The slot is the source of a copy. */
  CopyOut,
  CopyIn,
  Fill,
  LifetimeStart,
  LifetimeEnd,
  Removed,
}

/** The `plainType` of a slot that is not just loaded and stored whole, as one type. */
export const MIXED = -1;
const MAX_OFFSET = 0x1fffffff;

/** Slots and accesses are numbered from 1. A slot's accesses are chained, at first in reverse postorder. */
export class Slots {
  count = 1;
  alloca: Int32Array = new Int32Array(INITIAL_CAPACITY);
  unexplainedUses: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** None while it has only lifetime markers. */
  plainType: Int32Array = new Int32Array(INITIAL_CAPACITY);
  firstAccess: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private lastAccess: Int32Array = new Int32Array(INITIAL_CAPACITY);

  accessCount = 1;
  kind: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  instruction: Int32Array = new Int32Array(INITIAL_CAPACITY);
  offset: Int32Array = new Int32Array(INITIAL_CAPACITY);
  slot: Int32Array = new Int32Array(INITIAL_CAPACITY);
  nextAccess: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** For a copy between slots, the access at its other end. */
  twin: Int32Array = new Int32Array(INITIAL_CAPACITY);

  /** Loads whose address is a phi or a select. */
  readonly mergedLoads = new IntList<Value>();
  /** The slots and the pointers derived from them, each after its base. */
  readonly pointers = new IntList<Value>();

  // By value, for those that the sweep saw.
  private slotByValue: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private offsetByValue: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private sweptValues = 0;

  /** Returns whether there is any slot. */
  findAllocas(body: Body): boolean {
    this.count = this.accessCount = 1;
    this.pointers.clear();
    for (let value = body.firstInstruction[body.entryBlock]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] !== Op.Alloca || (body.flags[value] & (Flag.InAlloca | Flag.SwiftError)) !== 0) continue;
      if (body.isInt32(body.operand(value, 0))) this.addSlot(value);
    }
    return this.count > 1;
  }

  findAccesses(context: PassContext): void {
    const body = context.body;
    this.sweptValues = body.valueCount;
    this.slotByValue = zeroed(this.slotByValue, body.valueCount);
    this.offsetByValue = scratch(this.offsetByValue, body.valueCount);
    this.mergedLoads.clear();
    for (let slot = 1; slot < this.count; slot++) {
      const alloca = this.alloca[slot];
      this.slotByValue[alloca] = slot;
      this.offsetByValue[alloca] = 0;
      this.unexplainedUses[slot] = body.useCount[alloca];
    }
    if (body.entryBlock === body.lastBlock) return this.sweep(body, body.entryBlock);
    const order = context.order();
    for (let index = 0; index < order.count; index++) this.sweep(body, order.blocks[index]);
  }

  /** The slot that a value pointed into at the time of the sweep, or 0. */
  slotOf(value: Value): number {
    return value < this.sweptValues ? this.slotByValue[value] : 0;
  }

  addSlot(alloca: Value): number {
    const slot = this.count++;
    if (slot === this.alloca.length) this.growSlots(slot * 2);
    this.alloca[slot] = alloca;
    this.unexplainedUses[slot] = this.firstAccess[slot] = 0;
    this.plainType[slot] = NO_TYPE;
    this.pointers.push(alloca);
    return slot;
  }

  addAccess(slot: number, kind: AccessKind, instruction: Value, offset: number): number {
    const access = this.accessCount++;
    if (access === this.kind.length) this.growAccesses(access * 2);
    this.kind[access] = kind;
    this.instruction[access] = instruction;
    this.offset[access] = offset;
    this.slot[access] = slot;
    this.nextAccess[access] = this.twin[access] = 0;
    if (this.firstAccess[slot] === 0) this.firstAccess[slot] = access;
    else this.nextAccess[this.lastAccess[slot]] = access;
    return (this.lastAccess[slot] = access);
  }

  link(access: number, twin: number): void {
    this.twin[access] = twin;
    this.twin[twin] = access;
  }

  /** Erases the slots and derived pointers that nothing uses any more. */
  eraseUnusedPointers(body: Body): boolean {
    let changed = false;
    for (let index = this.pointers.length - 1; index >= 0; index--) {
      const pointer = this.pointers.at(index);
      if (body.useCount[pointer] !== 0) continue;
      body.erase(pointer);
      changed = true;
    }
    return changed;
  }

  private sweep(body: Body, block: Block): void {
    const slotByValue = this.slotByValue;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.Load || op === Op.Store) {
        if ((body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0) continue;
        const isLoad = op === Op.Load;
        const pointer = body.operand(value, isLoad ? 0 : 1);
        if (slotByValue[pointer] !== 0) {
          const type = body.type[isLoad ? value : body.storedValue(value)];
          this.explain(pointer, isLoad ? AccessKind.Load : AccessKind.Store, value, type);
        } else if (isLoad && (body.op[pointer] === Op.Phi || body.op[pointer] === Op.Select)) {
          this.mergedLoads.push(value);
        }
      } else if (op === Op.GetElementPtr || op === Op.BitCast) {
        if (slotByValue[body.operand(value, 0)] !== 0) this.derive(body, value);
      } else if (op === Op.Call) {
        const intrinsic = body.intrinsic(value);
        if (intrinsic !== Intrinsic.None) this.visitIntrinsic(body, value, intrinsic);
      }
    }
  }

  /** `type` is none for a marker. */
  private explain(pointer: Value, kind: AccessKind, instruction: Value, type: TypeId): number {
    const slot = this.slotByValue[pointer];
    const offset = this.offsetByValue[pointer];
    const known = this.plainType[slot];
    this.unexplainedUses[slot]--;
    if (offset !== 0) this.plainType[slot] = MIXED;
    else if (type !== known && type !== NO_TYPE) this.plainType[slot] = known === NO_TYPE ? type : MIXED;
    return this.addAccess(slot, kind, instruction, offset);
  }

  private derive(body: Body, pointer: Value): void {
    const base = body.operand(pointer, 0);
    const step = body.op[pointer] === Op.BitCast ? 0 : constantGepOffset(body, pointer);
    const offset = this.offsetByValue[base] + step;
    if (step === UNKNOWN_OFFSET || Math.abs(offset) > MAX_OFFSET || body.type[pointer] !== body.type[base]) return;
    const slot = (this.slotByValue[pointer] = this.slotByValue[base]);
    this.offsetByValue[pointer] = offset;
    this.unexplainedUses[slot] += body.useCount[pointer] - 1;
    this.pointers.push(pointer);
  }

  private visitIntrinsic(body: Body, call: Value, intrinsic: Intrinsic): void {
    const slotByValue = this.slotByValue;
    if (intrinsic === Intrinsic.LifetimeStart || intrinsic === Intrinsic.LifetimeEnd) {
      const pointer = body.callArgument(call, 0);
      if (slotByValue[pointer] === 0 || this.offsetByValue[pointer] !== 0 || body.operandCount[call] !== 2) return;
      const kind = intrinsic === Intrinsic.LifetimeStart ? AccessKind.LifetimeStart : AccessKind.LifetimeEnd;
      this.explain(pointer, kind, call, NO_TYPE);
      return;
    }
    if (!isCopy(intrinsic) && !isFill(intrinsic)) return;
    const destination = body.callArgument(call, Transfer.Destination);
    const source = body.callArgument(call, Transfer.Source);
    // A copy within one slot is left unexplained.
    if (slotByValue[destination] === slotByValue[source]) return;
    if (!isPlainTransfer(body, call) || transferLength(body, call) < 0) return;
    const writing = isFill(intrinsic) ? AccessKind.Fill : AccessKind.CopyIn;
    const write = slotByValue[destination] && this.explain(destination, writing, call, MIXED);
    const read = slotByValue[source] && this.explain(source, AccessKind.CopyOut, call, MIXED);
    if (write !== 0 && read !== 0) this.link(write, read);
  }

  private growSlots(capacity: number): void {
    this.alloca = resized(this.alloca, capacity);
    this.unexplainedUses = resized(this.unexplainedUses, capacity);
    this.plainType = resized(this.plainType, capacity);
    this.firstAccess = resized(this.firstAccess, capacity);
    this.lastAccess = resized(this.lastAccess, capacity);
  }

  private growAccesses(capacity: number): void {
    this.kind = resized(this.kind, capacity);
    this.instruction = resized(this.instruction, capacity);
    this.offset = resized(this.offset, capacity);
    this.slot = resized(this.slot, capacity);
    this.nextAccess = resized(this.nextAccess, capacity);
    this.twin = resized(this.twin, capacity);
  }
}

/** Of a load or store. */
export function accessedType(body: Body, instruction: Value): TypeId {
  return body.type[body.op[instruction] === Op.Store ? body.storedValue(instruction) : instruction];
}
