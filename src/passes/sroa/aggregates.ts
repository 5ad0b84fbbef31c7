/** Turns loads and stores of small structs and arrays in a slot into loads and stores of their scalars. */
import { hasFixedSize } from '../../analysis/pointers.js';
import { alignmentLog2Of } from '../../ir/flags.js';
import { NO_CONSTANT, type TypeId, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { Types } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { alignmentAt, offsetPointer } from '../utilities/memory-intrinsics.js';
import { accessedType, AccessKind, type Slots } from './slots.js';

/** Members at all levels. It also bounds the depth of the recursion that counts them. */
const MAX_MEMBERS = 64;

export function isSmallAggregate(types: Types, type: TypeId): boolean {
  return types.isAggregate(type) && spendOnMembers(types, type, MAX_MEMBERS) >= 0 && hasFixedSize(types, type);
}

/** The accesses to members join the end of the slot's chain, where those that are aggregates again are met in turn. */
export function expandAggregateAccesses(context: PassContext, slots: Slots, slot: number): boolean {
  let changed = false;
  for (let access = slots.firstAccess[slot]; access !== 0; access = slots.nextAccess[access]) {
    if (slots.kind[access] > AccessKind.Store) continue;
    const type = accessedType(context.body, slots.instruction[access]);
    if (!isSmallAggregate(context.module.types, type)) continue;
    expand(context, slots, access, type);
    changed = true;
  }
  return changed;
}

function expand(context: PassContext, slots: Slots, access: number, type: TypeId): void {
  const { body, builder } = context;
  const { types, layout } = context.module;
  const instruction = slots.instruction[access];
  const kind = slots.kind[access];
  let whole = kind === AccessKind.Load ? body.undef(type) : body.storedValue(instruction);
  builder.before(instruction);
  for (let index = 0; index < types.memberCount(type); index++) {
    const offset = layout.memberOffset(type, index);
    const address = offsetPointer(context, body.pointerOperand(instruction), offset);
    const alignment = alignmentAt(alignmentLog2Of(body.flags[instruction]), offset);
    if (offset !== 0) slots.pointers.push(address);
    const piece =
      kind === AccessKind.Load
        ? builder.load(types.member(type, index), address, alignment)
        : builder.store(memberOf(context, whole, index), address, alignment);
    if (kind === AccessKind.Load) whole = builder.insertValue(whole, piece, index);
    slots.addAccess(slots.slot[access], kind, piece, slots.offset[access] + offset);
  }
  if (kind === AccessKind.Load) body.replace(instruction, whole);
  else body.erase(instruction);
  slots.kind[access] = AccessKind.Removed;
}

function memberOf({ body, builder, module }: PassContext, aggregate: Value, index: number): Value {
  for (let steps = 0; steps < MAX_MEMBERS && body.op[aggregate] === Op.InsertValue; steps++) {
    if (body.extra(aggregate, 0) !== index) aggregate = body.operand(aggregate, 0);
    else if (body.extraCount[aggregate] === 1) return body.operand(aggregate, 1);
    else break;
  }
  const constant = body.constantOf(aggregate);
  const member = constant === NO_CONSTANT ? NO_CONSTANT : module.constants.member(constant, index);
  return member === NO_CONSTANT ? builder.extractValue(aggregate, index) : body.constant(member);
}

/** Returns what is left of the budget, which is negative if it did not suffice. */
function spendOnMembers(types: Types, type: TypeId, budget: number): number {
  const count = types.isAggregate(type) ? types.memberCount(type) : 0;
  budget -= count;
  for (let index = 0; index < count && budget >= 0; index++) {
    budget = spendOnMembers(types, types.member(type, index), budget);
  }
  return budget;
}
