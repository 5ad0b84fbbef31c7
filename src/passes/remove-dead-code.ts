import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import type { PassContext } from './context.js';
import { eraseWithDeadOperands, isRemovableIfUnused, isTriviallyDead } from './utilities/dead-code.js';

let isLive: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
const pending = new IntList<Value>();

/** Removes the instructions whose results are unused. */
export function removeDeadCode(context: PassContext): boolean {
  const { body } = context;
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (body.block[value] === NO_BLOCK || !isTriviallyDead(context, value)) continue;
      eraseWithDeadOperands(context, value);
      changed = true;
    }
  }
  return changed;
}

/** Keeps only what some effect or branch needs, so values that merely feed each other around a loop go too. */
export function removeUnneededCode(context: PassContext): boolean {
  const { body } = context;
  if (body.entryBlock === body.lastBlock) return removeDeadCode(context);
  if (markLive(context) === 0) return false;
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (isLive[value] !== 0) continue;
      body.erase(value);
      changed = true;
    }
  }
  return changed;
}

/** Returns the number of instructions left unmarked. */
function markLive(context: PassContext): number {
  const { body } = context;
  isLive = zeroed(isLive, body.valueCount);
  let deadCount = 0;
  pending.clear();
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      deadCount++;
      if (isRemovableIfUnused(context, value)) continue;
      isLive[value] = 1;
      pending.push(value);
    }
  }
  while (pending.length > 0) {
    const user = pending.pop();
    if (body.op[user] !== Op.LocalMetadata) deadCount--;
    for (let index = body.operandCount[user] - 1; index >= 0; index--) {
      const operand = body.operand(user, index);
      if (isLive[operand] !== 0 || body.op[operand] < Op.LocalMetadata) continue;
      isLive[operand] = 1;
      pending.push(operand);
    }
  }
  return deadCount;
}
