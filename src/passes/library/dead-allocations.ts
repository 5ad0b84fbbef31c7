/** Removes heap memory that is only written, compared with null and freed. The allocation is taken to succeed. */
import { calleeAttributes } from '../../analysis/effects.js';
import { exactLog2, isInteger, truthValue } from '../../analysis/integer-constants.js';
import { LibraryFunction } from '../../analysis/library-functions.js';
import { isNullInvalid } from '../../analysis/ranges.js';
import type { Users } from '../../analysis/users.js';
import { IntList } from '../../arena/int-list.js';
import { AllocationKind, Attribute } from '../../ir/attribute-kinds.js';
import { invokeToCall } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { Transfer, isCopy, isFill, isPlainTransfer } from '../utilities/memory-intrinsics.js';

/** One allocation may be kept only by the store of its address into another. */
const MAX_ROUNDS = 3;

/** Which functions belong together. Any other value is the string of an "alloc-family" attribute. */
const enum Family {
  None = 0,
  Malloc = -1,
  New = -2,
}

const allocations = new IntList<Value>();
/** The allocation in hand and all that goes with it, each after the pointer that it uses. */
const doomed = new IntList<Value>();

/** The `dead-allocations` pass. */
export function removeDeadAllocations(context: PassContext): boolean {
  const { body } = context;
  allocations.clear();
  for (let value = 1; value < body.valueCount; value++) {
    const isCall = body.op[value] === Op.Call || body.op[value] === Op.Invoke;
    if (!isCall || body.type[value] !== Type.Pointer || body.block[value] === NO_BLOCK) continue;
    if (familyOf(context, value, AllocationKind.Allocate) !== Family.None) allocations.push(value);
  }
  if (allocations.length === 0) return false;
  const users = context.findUsers();
  let rounds = 0;
  while (rounds < MAX_ROUNDS && removeUnread(context, users)) rounds++;
  return rounds > 0;
}

function removeUnread(context: PassContext, users: Users): boolean {
  let changed = false;
  for (let index = 0; index < allocations.length; index++) {
    const allocation = allocations.at(index);
    if (context.body.block[allocation] === NO_BLOCK || !collectUsers(context, users, allocation)) continue;
    while (doomed.length > 0) remove(context, doomed.pop());
    changed = true;
  }
  return changed;
}

/** Of a call that allocates, or frees its first argument, as `kind` asks. */
function familyOf(context: PassContext, call: Value, kind: AllocationKind): number {
  const { body, library, module } = context;
  const { attributes, signatures } = module;
  if ((body.flags[call] & Flag.TailKind) === Flag.MustTail || signatures.bundleCount(body.signature(call)) !== 0)
    return Family.None;
  const known = library.calledBy(call);
  if (known > LibraryFunction.Other) {
    if (kind === AllocationKind.Free) {
      return known === LibraryFunction.Free
        ? Family.Malloc
        : known === LibraryFunction.Delete
          ? Family.New
          : Family.None;
    }
    if (known === LibraryFunction.Malloc || known === LibraryFunction.Calloc) return Family.Malloc;
    return known === LibraryFunction.New ? Family.New : Family.None;
  }
  const list = calleeAttributes(context, call);
  const set = attributes.ofFunction(list);
  if ((attributes.integer(set, Attribute.AllocKind) & kind) === 0 || body.callHas(call, Attribute.NoBuiltin))
    return Family.None;
  if (kind === AllocationKind.Free && !attributes.has(attributes.ofParameter(list, 0), Attribute.AllocPointer))
    return Family.None;
  const family = attributes.string(set, 'alloc-family');
  // The C library's functions count only where they are recognized by name, which the caller can forbid.
  return family === undefined || module.strings.equals(family, 'malloc') ? Family.None : family;
}

/** Fills `doomed`, and returns whether nothing else uses the allocation. */
function collectUsers(context: PassContext, users: Users, allocation: Value): boolean {
  const { body } = context;
  doomed.clear();
  doomed.push(allocation);
  for (let index = 0; index < doomed.length; index++) {
    const pointer = doomed.at(index);
    if (pointer !== allocation && body.op[pointer] !== Op.GetElementPtr) continue;
    for (let use = 0; use < users.count(pointer); use++) {
      const user = users.user(pointer, use);
      if (user !== NO_VALUE && body.block[user] === NO_BLOCK) continue;
      if (user === NO_VALUE || !goesWithAllocation(context, user, pointer, allocation)) return false;
      doomed.push(user);
    }
  }
  return true;
}

function goesWithAllocation(context: PassContext, user: Value, pointer: Value, allocation: Value): boolean {
  const { body } = context;
  switch (body.op[user]) {
    case Op.GetElementPtr:
      return body.type[user] === Type.Pointer;
    case Op.Store:
      return body.storedValue(user) !== pointer && (body.flags[user] & (Flag.Volatile | Flag.Ordering)) === 0;
    case Op.ICmp: {
      const isNullTest = isEqualityPredicate(body.predicate(user)) && body.op[body.operand(user, 1)] === Op.Null;
      return isNullTest && pointer === allocation && isNullInvalid(body, pointer) && canSucceed(context, allocation);
    }
    case Op.Call:
    case Op.Invoke: {
      const intrinsic = body.intrinsic(user);
      if (intrinsic === Intrinsic.Assume) return isInteger(body, body.callArgument(user, 0), -1);
      if (isCopy(intrinsic) || isFill(intrinsic)) {
        return isPlainTransfer(body, user) && body.callArgument(user, Transfer.Source) !== pointer;
      }
      if (body.useCount[user] !== 0 || body.callArgumentCount(user) === 0 || body.callArgument(user, 0) !== allocation)
        return false;
      return familyOf(context, user, AllocationKind.Free) === familyOf(context, allocation, AllocationKind.Allocate);
    }
    default:
      return false;
  }
}

/** An allocator must fail for an alignment that is not a power of two. */
function canSucceed(context: PassContext, allocation: Value): boolean {
  const { body, module } = context;
  const list = calleeAttributes(context, allocation);
  for (let index = 0; index < body.callArgumentCount(allocation); index++) {
    if (!module.attributes.has(module.attributes.ofParameter(list, index), Attribute.AllocAlign)) continue;
    const alignment = body.callArgument(allocation, index);
    if (body.op[alignment] !== Op.Integer || exactLog2(body, alignment) < 0) return false;
  }
  return true;
}

function remove(context: PassContext, instruction: Value): void {
  const { body } = context;
  if (body.block[instruction] === NO_BLOCK) return;
  if (body.op[instruction] === Op.Invoke) {
    invokeToCall(body, instruction);
    context.flowChanged();
  }
  if (body.op[instruction] !== Op.ICmp) body.erase(instruction);
  else body.replace(instruction, truthValue(body, body.predicate(instruction) === IntPredicate.Ne));
}
