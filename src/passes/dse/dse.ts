/**
 * Dead store elimination.
 *
 * Writes to an object whose every use is known are decided by its liveness, over any distance and through loops. Any
 * other write gets a short search for what overwrites it, but only if the sweep saw something that could.
 */
import { MemoryLocation, UNKNOWN_SIZE } from '../../analysis/aliasing.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { SlotVariables } from '../debug/slot-variables.js';
import { eraseWithDeadOperands } from '../utilities/dead-code.js';
import { eventLiveness as liveness, Role } from '../utilities/event-liveness.js';
import { isUnchangedBetween } from '../utilities/memory-intrinsics.js';
import { objectUses as uses, Use } from '../utilities/object-uses.js';
import { coveringWrite, isOverwritten, isRemovableWrite, locateWrite } from './overwrites.js';

/** In place of an offset: a copy, a fill or `free`, which may cover writes at any. */
const ANY_OFFSET = -0x40000000;

const writes = new IntList<Value>();
/** How many writes go to a base, index and offset. */
const writeCounts = new TupleMap();
const location = new MemoryLocation();
let variables: SlotVariables | undefined;

export function eliminateDeadStores(context: PassContext): boolean {
  const { body, aliasing } = context;
  aliasing.begin();
  const ownsMemory = findWrites(context);
  if (writes.length === 0) return false;
  variables = body.hasRecords ? new SlotVariables(body) : undefined;
  let changed = ownsMemory && removeUnreadWrites(context);
  for (let index = 0; index < writes.length; index++) {
    const write = writes.at(index);
    if (body.block[write] === NO_BLOCK) continue;
    locateWrite(context, write, location);
    if (!changesNothing(context, write)) {
      if (!mayBeDead(context, write) || !isOverwritten(context, write, location)) continue;
      variables?.loseWrite(write, coveringWrite());
    }
    eraseWithDeadOperands(context, write);
    changed = true;
  }
  variables?.resume();
  return changed;
}

/** Returns whether the function has slots or allocations. */
function findWrites(context: PassContext): boolean {
  const body = context.body;
  let ownsMemory = false;
  writes.clear();
  writeCounts.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.Alloca) ownsMemory = true;
      if (op !== Op.Store && op !== Op.Call) continue;
      if (isRemovableWrite(body, value)) {
        writes.push(value);
        locateWrite(context, value, location);
        count(location.base, location.index, op === Op.Store ? location.offset : ANY_OFFSET);
      } else if (op === Op.Call && body.intrinsic(value) === Intrinsic.None) {
        const known = context.library.calledBy(value);
        if (known === LibraryFunction.Malloc || known === LibraryFunction.Calloc) ownsMemory = true;
        if (known === LibraryFunction.Free) count(body.callArgument(value, 0), NO_VALUE, ANY_OFFSET);
      }
    }
  }
  return ownsMemory;
}

function count(base: Value, index: Value, offset: number): void {
  writeCounts.set(base, index, offset, writeCounts.get(base, index, offset) + 1);
}

function mayBeDead({ body }: PassContext, write: Value): boolean {
  const { base, index, offset, object } = location;
  if (body.op[object] === Op.Alloca || body.op[write] !== Op.Store) return true;
  return writeCounts.get(base, index, offset) > 1 || writeCounts.get(base, index, ANY_OFFSET) > 0;
}

/** A store of an undefined value, or of what was loaded from the same place. */
function changesNothing(context: PassContext, write: Value): boolean {
  const body = context.body;
  if (body.op[write] !== Op.Store) return false;
  const value = body.storedValue(write);
  if (body.op[value] === Op.Undef || body.op[value] === Op.Poison) return true;
  if (body.op[value] !== Op.Load || body.pointerOperand(value) !== location.pointer) return false;
  if ((body.flags[value] & (Flag.Volatile | Flag.Ordering)) !== 0) return false;
  // The store's metadata is left out: it may be what changes the type that the memory has.
  const isUnchanged = isUnchangedBetween(context, value, write, location.set(location.pointer, location.size));
  locateWrite(context, write, location);
  return isUnchanged;
}

/** Later objects go first, since a dead copy to one was a read of an earlier one. */
function removeUnreadWrites(context: PassContext): boolean {
  let changed = false;
  uses.compute(context);
  if (uses.hasHiddenEdges) return false;
  liveness.begin(context);
  for (let object = uses.object.length - 1; object > 0 && !liveness.isExhausted; object--) {
    if (uses.unexplained.at(object) !== 0) continue;
    const summary = uses.summary(object);
    if ((summary & Use.Captures) !== 0) continue;
    if ((summary & Use.IsRemovable) !== 0 && removeWritesTo(context, object)) changed = true;
    if ((summary & Use.Reads) === 0 && removeIfUnused(context, object)) changed = true;
  }
  return changed;
}

function removeWritesTo(context: PassContext, object: number): boolean {
  // An argument may be larger than it promises.
  const size = context.body.op[uses.object.at(object)] === Op.Alloca ? uses.size.at(object) : UNKNOWN_SIZE;
  let changed = false;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) {
    if (uses.bits.at(use) === 0) continue;
    const role = uses.overwrites(use, 0, size) ? Role.Kills : Role.Watches;
    liveness.add(context, uses.instruction.at(use), (uses.bits.at(use) & Use.Reads) !== 0 ? Role.Needs : role);
  }
  liveness.solve(context);
  for (let use = uses.firstUse.at(object), event = 0; use !== 0; use = uses.nextUse.at(use)) {
    const bits = uses.bits.at(use);
    if (bits === 0 || liveness.isLiveAfter(event++) || (bits & Use.IsRemovable) === 0) continue;
    const pointer = context.body.operand(uses.instruction.at(use), uses.operandIndex.at(use));
    variables?.loseWrite(uses.instruction.at(use));
    uses.erase(context, use);
    eraseUnusedAddress(context, pointer);
    changed = true;
  }
  return changed;
}

/** Other dead operands are left alone, as they may be loads that `uses` still lists. */
function eraseUnusedAddress({ body }: PassContext, pointer: Value): void {
  for (; body.op[pointer] === Op.GetElementPtr && body.useCount[pointer] === 0; pointer = body.operand(pointer, 0)) {
    body.erase(pointer);
  }
}

/** A slot that is left with only markers, or an allocation that is only freed. */
function removeIfUnused(context: PassContext, object: number): boolean {
  const body = context.body;
  const value = uses.object.at(object);
  if (body.op[value] === Op.Argument || (uses.summary(object) & Use.Accesses) !== 0) return false;
  let markerCount = 0;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) {
    if (uses.bits.at(use) !== 0 && body.callArgument(uses.instruction.at(use), 0) === value) markerCount++;
  }
  if (markerCount !== body.useCount[value]) return false;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) uses.erase(context, use);
  body.erase(value);
  return true;
}
