import { Effect, effectsOf } from '../../analysis/effects.js';
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import { discardInstruction, moveIncoming } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

const pending = new IntList();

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

/**
 * The context must know of all changes to the flow so far. A block whose address is taken stays for the sake of its
 * label, but holds only `unreachable`.
 */
export function removeUnreachableBlocks(context: PassContext): boolean {
  const { body } = context;
  if (body.entryBlock === body.lastBlock) return false;
  const { position } = context.order();
  const { nextBlock } = body;
  let changed = false;
  let feedsPhis = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = nextBlock[block]) {
    if (position[block] !== 0) continue;
    if (body.addressKey[block] !== 0 && body.op[body.firstInstruction[block]] === Op.Unreachable) continue;
    feedsPhis ||= body.successorCount(body.lastInstruction[block]) !== 0;
    discardBlock(context, block);
    changed = true;
  }
  if (feedsPhis) removeUnreachableEntries(body, position);
  if (changed) context.unreachableFlowChanged();
  return changed;
}

function removeUnreachableEntries(body: Body, position: Int32Array): void {
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      let count = 0;
      for (let index = 0; index < body.operandCount[phi]; index++) {
        if (position[body.incomingBlock(phi, index)] === 0) continue;
        if (index !== count) moveIncoming(body, phi, index, count);
        count++;
      }
      if (count !== body.operandCount[phi]) body.truncatePairs(phi, count);
    }
  }
}

/** Removes a block that never runs. The caller must take it out of the phis of its successors. */
export function discardBlock(context: PassContext, block: Block): void {
  const { body } = context;
  while (body.lastInstruction[block] !== NO_VALUE) discardInstruction(body, body.lastInstruction[block]);
  if (body.addressKey[block] === 0) body.unlinkBlock(block);
  else body.location[context.builder.atEnd(block).unreachable()] = 0;
}
