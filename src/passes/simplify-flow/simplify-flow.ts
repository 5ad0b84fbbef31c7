/**
 * Simplifies the shape of a function's control flow.
 *
 * Each block is offered to the rules for its terminator. A rule that applies wakes the blocks around it, so one run
 * reaches a fixed point, or nearly, in linear time. Cycles that a rule cuts off stay until the end of the run: every
 * rule must be safe in such code, where an instruction may use itself.
 */
import { NO_BLOCK, type Block } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { hasUnreachableBlocks, removeUnreachableBlocks } from '../utilities/dead-code.js';
import { forwardEmptyBlock, mergeSuccessor, removeOrphan, simplifyPhis } from './blocks.js';
import { foldBranch, foldIntoPredecessor } from './branches.js';
import { hoistCommonCode, sinkCommonCode } from './common-code.js';
import { convertCompareChain, mergeIntoPredecessorSwitch } from './compare-chains.js';
import { simplifyInvoke } from './exceptions.js';
import { mergeExits } from './exits.js';
import { forgetSeenBlocks, mergeWithTwin } from './identical-blocks.js';
import { convertToLookup } from './lookup-tables.js';
import { convertToSelects } from './selects.js';
import { FlowSimplifier } from './simplifier.js';
import { simplifySwitch } from './switches.js';
import { cutUndefinedPaths, isDeadEnd, trimBeforeUnreachable } from './undefined-paths.js';

/** Bounds the run even if rules should undo each other in unreachable cycles. */
const MAX_STEPS_PER_VALUE = 8;

const simplifier = new FlowSimplifier();

export function simplifyFlow(context: PassContext): boolean {
  return run(context, false);
}

/** Also makes lookup tables and shares more code, which would hide facts from the passes that come before it. */
export function simplifyFlowLate(context: PassContext): boolean {
  return run(context, true);
}

function run(context: PassContext, isLate: boolean): boolean {
  const { body } = context;
  let changed = cutUndefinedPaths(context);
  if (body.entryBlock === body.lastBlock) return changed;
  if (mergeExits(context)) changed = true;
  if (hasUnreachableBlocks(context) && removeUnreachableBlocks(context)) changed = true;

  simplifier.begin(context, isLate);
  forgetSeenBlocks();
  const hasCycle = context.order().hasCycle;
  const maxSteps = (body.valueCount + body.blockCount) * MAX_STEPS_PER_VALUE;
  let steps = 0;
  for (let block; steps < maxSteps && (block = simplifier.nextBlock()) !== NO_BLOCK;) {
    if (simplifyPhis(simplifier, block)) changed = true;
    if (!simplifyBlock(simplifier, block)) continue;
    steps++;
    simplifier.revisitPredecessors(block);
    simplifier.revisit(block);
  }
  if (steps === 0) return changed;
  context.flowChanged();
  if (hasCycle || simplifier.hasOrphans) removeUnreachableBlocks(context);
  return true;
}

function simplifyBlock(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  if (flow.predecessorCount[block] === 0 && block !== body.entryBlock) return removeOrphan(flow, block);
  const predecessor = flow.onlyPredecessor(block);
  if (predecessor !== NO_BLOCK && body.op[body.lastInstruction[predecessor]] === Op.Jump) flow.revisit(predecessor);
  if (flow.predecessorCount[block] > 1 && sinkCommonCode(flow, block)) return true;

  const terminator = body.lastInstruction[block];
  switch (body.op[terminator]) {
    case Op.Jump:
      if (isDeadEnd(body, body.successor(terminator, 0))) return flow.cutAt(terminator);
      return mergeSuccessor(flow, block) || forwardEmptyBlock(flow, block) || mergeWithTwin(flow, block);
    case Op.Branch:
      return (
        foldBranch(flow, block) ||
        hoistCommonCode(flow, block) ||
        convertToSelects(flow, block) ||
        mergeIntoPredecessorSwitch(flow, block) ||
        foldIntoPredecessor(flow, block) ||
        convertCompareChain(flow, block)
      );
    case Op.Switch:
      return (
        mergeIntoPredecessorSwitch(flow, block) ||
        (flow.isLate && convertToLookup(flow, block)) ||
        simplifySwitch(flow, block)
      );
    case Op.Invoke:
      return simplifyInvoke(flow, block);
    case Op.Unreachable:
      return trimBeforeUnreachable(flow, block) || mergeWithTwin(flow, block);
    case Op.Return:
      return mergeWithTwin(flow, block);
    default:
      return false;
  }
}
