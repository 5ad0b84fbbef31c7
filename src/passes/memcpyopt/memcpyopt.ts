/** Removes and simplifies copies of memory. One sweep finds the work, and a function without any costs no more. */
import { IntList } from '../../arena/int-list.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { isConstantOp, Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { SlotVariables } from '../debug/slot-variables.js';
import { eventLiveness } from '../utilities/event-liveness.js';
import { isCopy, isPlainTransfer } from '../utilities/memory-intrinsics.js';
import { objectUses as uses, Use } from '../utilities/object-uses.js';
import { coalesce } from './coalesce.js';
import { copyAggregate, isSimple, mergeStores, MIN_MERGED_STORES } from './form-transfers.js';
import { forwardCopy } from './forward-copies.js';
import { readOriginal } from './read-only-copies.js';

const copies = new IntList<Value>();
const aggregateStores = new IntList<Value>();
/** Those that enough other constant stores follow in their block. */
const constantStores = new IntList<Value>();

export function optimizeCopies(context: PassContext): boolean {
  const { body, aliasing } = context;
  const hasSlots = findWork(context);
  const variables = body.hasRecords ? new SlotVariables(body) : undefined;
  let changed = false;
  for (let index = 0; index < constantStores.length; index++) {
    const store = constantStores.at(index);
    if (body.block[store] !== NO_BLOCK && mergeStores(context, store, variables)) changed = true;
  }
  variables?.resume();
  if (copies.length > 0 && hasSlots && removeSlots(context)) changed = true;
  aliasing.begin();
  for (let index = 0; index < copies.length; index++) {
    const copy = copies.at(index);
    if (body.block[copy] !== NO_BLOCK && forwardCopy(context, copy)) changed = true;
  }
  for (let index = 0; index < aggregateStores.length; index++) {
    if (copyAggregate(context, aggregateStores.at(index))) changed = true;
  }
  return changed;
}

/** Returns whether the function has stack slots. */
function findWork({ body, module }: PassContext): boolean {
  let hasSlots = false;
  copies.length = aggregateStores.length = constantStores.length = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const earlierStores = constantStores.length;
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op === Op.Alloca) hasSlots = true;
      else if (op === Op.Call) {
        if (isCopy(body.intrinsic(value)) && isPlainTransfer(body, value)) copies.push(value);
      } else if (op === Op.Store && isSimple(body, value)) {
        const stored = body.storedValue(value);
        if (isConstantOp(body.op[stored])) constantStores.push(value);
        else if (body.op[stored] === Op.Load && module.types.isAggregate(body.type[stored]))
          aggregateStores.push(value);
      }
    }
    constantStores.length = Math.max(earlierStores, constantStores.length - (MIN_MERGED_STORES - 1));
  }
  return hasSlots;
}

function removeSlots(context: PassContext): boolean {
  let changed = false;
  uses.compute(context);
  if (uses.hasHiddenEdges) return false;
  eventLiveness.begin(context);
  const variables = context.body.hasRecords ? new SlotVariables(context.body) : undefined;
  for (let write = 2; write < uses.bits.length; write++) {
    if (!isCopyDestination(context, write) || uses.instruction.at(write - 1) !== uses.instruction.at(write)) continue;
    if (coalesce(context, write - 1, write, variables)) changed = true;
  }
  context.aliasing.begin();
  for (let write = 1; write < uses.bits.length; write++) {
    if (isCopyDestination(context, write) && readOriginal(context, write)) changed = true;
  }
  return changed;
}

function isCopyDestination({ body }: PassContext, use: number): boolean {
  const call = uses.instruction.at(use);
  return (uses.bits.at(use) & Use.IsRemovable) !== 0 && body.op[call] === Op.Call && isCopy(body.intrinsic(call));
}
