import { Effect, effectsOf } from '../../analysis/effects.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { discardInstruction, moveIncoming } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

const pending = new IntList();
let isReached: Uint8Array = new Uint8Array(INITIAL_CAPACITY);

/** Whether an instruction is unused and does nothing else. */
export function isTriviallyDead(context: PassContext, instruction: Value): boolean {
  return context.body.useCount[instruction] === 0 && isRemovableIfUnused(context, instruction);
}

export function isRemovableIfUnused(context: PassContext, instruction: Value): boolean {
  const { body } = context;
  return body.op[instruction] === Op.Call ? isRemovableCall(context, instruction) : !body.hasSideEffects(instruction);
}

function isRemovableCall(context: PassContext, call: Value): boolean {
  const { body } = context;
  switch (body.intrinsic(call)) {
    case Intrinsic.Assume: {
      const condition = body.callArgument(call, 0);
      return body.operandCount[call] === 2 && body.op[condition] === Op.Integer && body.lowWord(condition) !== 0;
    }
    case Intrinsic.LifetimeStart:
    case Intrinsic.LifetimeEnd: {
      const slot = body.op[body.operand(call, body.operandCount[call] - 1)];
      return slot === Op.Poison || slot === Op.Undef;
    }
    case Intrinsic.StackSave:
    case Intrinsic.LaunderInvariantGroup:
    case Intrinsic.AllowRuntimeCheck:
    case Intrinsic.AllowUbsanCheck:
      return true;
    default:
      return (
        (effectsOf(context, call) & Effect.SideEffects) === 0 && (body.flags[call] & Flag.TailKind) !== Flag.MustTail
      );
  }
}

/** Erases an unused instruction, and all that only it kept alive. Through a phi, those may stand later in the block. */
export function eraseWithDeadOperands(context: PassContext, instruction: Value): void {
  const { body } = context;
  pending.clear();
  body.erase(instruction);
  for (let erased = instruction; ; erased = pending.pop()) {
    for (let index = 0; index < body.operandCount[erased]; index++) {
      const operand = body.operand(erased, index);
      if (body.block[operand] === NO_BLOCK || !isTriviallyDead(context, operand)) continue;
      body.erase(operand);
      pending.push(operand);
    }
    if (pending.length === 0) return;
  }
}

/** Takes any value. */
export function eraseIfDead(context: PassContext, value: Value): void {
  if (context.body.block[value] !== NO_BLOCK && isTriviallyDead(context, value)) eraseWithDeadOperands(context, value);
}

/** A block whose address is taken stays for the sake of its label, but holds only `unreachable`. */
export function removeUnreachableBlocks(context: PassContext): boolean {
  const { body } = context;
  if (body.entryBlock === body.lastBlock) return false;
  markReachedBlocks(body);
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    if (isReached[block] !== 0) continue;
    if (body.addressKey[block] !== 0 && body.op[body.firstInstruction[block]] === Op.Unreachable) continue;
    discardBlock(context, block);
    changed = true;
  }
  if (!changed) return false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      let count = 0;
      for (let index = 0; index < body.operandCount[phi]; index++) {
        if (isReached[body.incomingBlock(phi, index)] !== 0) moveIncoming(body, phi, index, count++);
      }
      if (count !== body.operandCount[phi]) body.truncatePairs(phi, count);
    }
  }
  context.flowChanged();
  return true;
}

/** Nearly free for a pass that needs the reverse postorder anyway. */
export function hasUnreachableBlocks(context: PassContext): boolean {
  const { body } = context;
  let count = context.order().count;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) count--;
  return count !== 0;
}

/** Removes a block that never runs. The caller must take it out of the phis of its successors. */
export function discardBlock(context: PassContext, block: Block): void {
  const { body } = context;
  while (body.lastInstruction[block] !== NO_VALUE) discardInstruction(body, body.lastInstruction[block]);
  if (body.addressKey[block] === 0) body.unlinkBlock(block);
  else body.location[context.builder.atEnd(block).unreachable()] = 0;
}

function markReachedBlocks(body: Body): void {
  isReached = zeroed(isReached, body.blockCount);
  isReached[body.entryBlock] = 1;
  pending.clear();
  pending.push(body.entryBlock);
  while (pending.length > 0) {
    const terminator = body.lastInstruction[pending.pop()];
    for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
      const successor = body.successor(terminator, edge);
      if (isReached[successor] === 0) pending.push(successor);
      isReached[successor] = 1;
    }
  }
}
