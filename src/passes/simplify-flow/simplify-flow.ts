/**
 * Simplifies the shape of a function's control flow.
 *
 * Each block is offered to the rules for its terminator. A rule that applies wakes the blocks around it, so one run
 * reaches a fixed point, or nearly, in linear time. Cycles that a rule cuts off stay until the end of the run: every
 * rule must be safe in such code, where an instruction may use itself.
 */
import { NO_BLOCK, NO_VALUE, type Block } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { removeUnreachableBlocks } from '../utilities/dead-code.js';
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
  let changed = !isLate && cutUndefinedPaths(context);
  if (body.entryBlock === body.lastBlock) return changed;
  if (mergeExits(context)) changed = true;
  if (removeUnreachableBlocks(context)) changed = true;

  simplifier.begin(context, isLate);
  forgetSeenBlocks();
  const hasCycle = context.order().hasCycle;
  const maxSteps = (body.instructionRows + body.blockCount) * MAX_STEPS_PER_VALUE;
  let steps = 0;
  for (let block; steps < maxSteps && (block = simplifier.nextBlock()) !== NO_BLOCK;) {
    if (body.op[body.firstInstruction[block]] === Op.Phi && simplifyPhis(simplifier, block)) changed = true;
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
  const { op, lastInstruction } = body;
  const count = flow.predecessorCount[block];
  let predecessor = NO_BLOCK;
  if (count === 1) {
    predecessor = flow.onlyPredecessor(block);
    if (op[lastInstruction[predecessor]] === Op.Jump) flow.revisit(predecessor);
  } else if (count === 0) {
    if (block !== body.entryBlock) return removeOrphan(flow, block);
  } else if (sinkCommonCode(flow, block)) return true;

  const terminator = lastInstruction[block];
  switch (op[terminator]) {
    case Op.Jump: {
      const target = body.successor(terminator, 0);
      if (isDeadEnd(body, target)) return flow.cutAt(terminator);
      if (flow.predecessorCount[target] === 1 && mergeSuccessor(flow, block)) return true;
      const last = body.previous[terminator];
      if ((last === NO_VALUE || op[last] === Op.Phi) && forwardEmptyBlock(flow, block)) return true;
      return (flow.isLate || op[body.firstInstruction[block]] === Op.LandingPad) && mergeWithTwin(flow, block);
    }
    case Op.Branch:
      return foldBranch(flow, block, predecessor) || simplifyBranch(flow, block, predecessor);
    case Op.Switch:
      return (
        (predecessor !== NO_BLOCK && mergeIntoPredecessorSwitch(flow, block, predecessor)) ||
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

/** Most branches fit no rule, which a glance at the shape around them shows. */
function simplifyBranch(flow: FlowSimplifier, block: Block, predecessor: Block): boolean {
  const { body, predecessorCount } = flow;
  const { op, firstInstruction, lastInstruction } = body;
  const branch = lastInstruction[block];
  const ifTrue = body.successor(branch, 0);
  const ifFalse = body.successor(branch, 1);
  const ownsTrue = predecessorCount[ifTrue] === 1;
  const ownsFalse = predecessorCount[ifFalse] === 1;
  const startAlike = ownsTrue && ownsFalse && op[firstInstruction[ifTrue]] === op[firstInstruction[ifFalse]];
  if (startAlike && hoistCommonCode(flow, block)) return true;
  const hasArm =
    (ownsTrue && op[lastInstruction[ifTrue]] === Op.Jump) || (ownsFalse && op[lastInstruction[ifFalse]] === Op.Jump);
  if (hasArm && convertToSelects(flow, block)) return true;
  const condition = body.operand(branch, 0);
  if (predecessor !== NO_BLOCK) {
    const first = firstInstruction[block];
    if ((first === condition || first === branch) && mergeIntoPredecessorSwitch(flow, block, predecessor)) return true;
    if (!(ownsTrue && ownsFalse) && foldIntoPredecessor(flow, block, predecessor)) return true;
  }
  const joiner = op[condition];
  return (joiner === Op.Select || joiner === Op.And || joiner === Op.Or) && convertCompareChain(flow, block);
}
