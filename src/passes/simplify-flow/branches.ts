/** Rules for a two-way branch by itself, and for two in a row. */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { branchWeights, setBranchWeights, sumOfWeights } from '../../ir/branch-weights.js';
import { removeIncoming, renameIncomingBlock } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_METADATA, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { invertIntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { cloneInstruction } from '../utilities/clone.js';
import { eraseIfDead } from '../utilities/dead-code.js';
import { agreesWithOwnEdge } from './blocks.js';
import type { FlowSimplifier } from './simplifier.js';
import { isPredictable, speculate, speculationCost } from './speculation.js';
import { isDeadEnd } from './undefined-paths.js';

/** A comparison and one more instruction. */
const MAX_CONDITION_COST = 2;

/** Removes a branch that has no choice, and the negation of a condition. */
export function foldBranch(flow: FlowSimplifier, block: Block, predecessor: Block): boolean {
  const { body } = flow;
  const branch = body.lastInstruction[block];
  const condition = body.operand(branch, 0);
  const ifTrue = body.successor(branch, 0);
  const ifFalse = body.successor(branch, 1);
  const op = body.op[condition];
  if (op === Op.Integer) return flow.jumpTo(block, body.lowWord(condition) !== 0 ? ifTrue : ifFalse);
  if (op === Op.Undef || op === Op.Poison) return flow.cutAt(branch);
  if (ifTrue === ifFalse || isDeadEnd(body, ifFalse)) return flow.jumpTo(block, ifTrue);
  if (isDeadEnd(body, ifTrue)) return flow.jumpTo(block, ifFalse);

  const earlier = body.lastInstruction[predecessor];
  if (predecessor !== NO_BLOCK && body.op[earlier] === Op.Branch && body.operand(earlier, 0) === condition) {
    return flow.jumpTo(block, body.successor(earlier, 0) === block ? ifTrue : ifFalse);
  }
  return op === Op.Xor && removeNegation(flow, block, condition);
}

function removeNegation(flow: FlowSimplifier, block: Block, condition: Value): boolean {
  const { body } = flow;
  if (body.operand(condition, 1) !== body.integer(Type.I1, 1)) return false;
  const branch = body.lastInstruction[block];
  const ifTrue = body.successor(branch, 0);
  const ifFalse = body.successor(branch, 1);
  body.setOperand(branch, 0, body.operand(condition, 0));
  eraseIfDead(flow.context, condition);
  flow.redirect(flow.leaving(block, 0), ifFalse);
  flow.redirect(flow.leaving(block, 1), ifTrue);
  setBranchWeights(body, branch, branchWeights(body, branch)?.reverse());
  return true;
}

/** Joins the conditions of two branches in a row that share a target. A select keeps poison in the second harmless. */
export function foldIntoPredecessor(flow: FlowSimplifier, block: Block, predecessor: Block): boolean {
  const { body, context } = flow;
  const first = body.lastInstruction[predecessor];
  const second = body.lastInstruction[block];
  if (body.op[first] !== Op.Branch) return false;
  const firstExit = body.successor(first, 0) === block ? 1 : 0;
  const common = body.successor(first, firstExit);
  const secondExit = body.successor(second, 0) === common ? 0 : 1;
  const other = body.successor(second, 1 - secondExit);
  if (body.successor(second, secondExit) !== common || other === common || other === block) return false;
  if (speculationCost(context, block, MAX_CONDITION_COST) > MAX_CONDITION_COST) return false;
  return joinBranches(flow, first, firstExit, second, secondExit);
}

/** The two exits lead to the same block. */
function joinBranches(
  flow: FlowSimplifier,
  first: Value,
  firstExit: number,
  second: Value,
  secondExit: number,
): boolean {
  const { body, context } = flow;
  const predecessor = body.block[first];
  const block = body.block[second];
  const common = body.successor(second, secondExit);
  const other = body.successor(second, 1 - secondExit);
  if (body.addressKey[block] !== 0 || isPredictable(body, first, firstExit)) return false;
  // Selection parts the tests again and could only guess their weights, so measured ones are joined only to be folded.
  if (context.counts.hasRun && !testsSameValue(body, first, second)) return false;
  if (!flow.affordLeaving(block) || !agreesWithOwnEdge(body, predecessor, block, common)) return false;
  const loop = attachmentOf(body, second, 'llvm.loop');
  const weights = joinedWeights(body, first, firstExit, second, secondExit);

  speculate(context, block, first);
  const builder = context.builder.before(first);
  let condition = body.operand(first, 0);
  if (firstExit !== secondExit) {
    if (body.op[condition] === Op.ICmp && body.useCount[condition] === 1) condition = invertComparison(body, condition);
    else condition = builder.binary(Op.Xor, condition, body.integer(Type.I1, 1));
  }
  const later = body.operand(second, 0);
  const joined =
    secondExit === 0
      ? builder.select(condition, body.integer(Type.I1, 1), later)
      : builder.select(condition, later, body.integer(Type.I1, 0));
  const former = body.operand(first, 0);
  body.setOperand(first, 0, joined);
  if (body.useCount[former] === 0) body.erase(former);
  flow.redirect(flow.leaving(predecessor, secondExit), common);
  flow.redirect(flow.leaving(predecessor, 1 - secondExit), other);
  setBranchWeights(body, first, weights);
  if (loop !== NO_METADATA) setAttachment(body, first, 'llvm.loop', loop);
  removeIncoming(body, common, block);
  renameIncomingBlock(body, other, block, predecessor);
  flow.discard(block);
  flow.revisitSuccessors(predecessor);
  flow.revisit(predecessor);
  return true;
}

/** A new row, since a debug record may name the old one. */
function invertComparison(body: Body, comparison: Value): Value {
  const inverse = cloneInstruction(body, comparison);
  body.detail[inverse] = invertIntPredicate(body.predicate(comparison));
  if (body.hasNames) body.setName(inverse, body.name[comparison]);
  body.insertBefore(comparison, inverse);
  return inverse;
}

function testsSameValue(body: Body, first: Value, second: Value): boolean {
  const [earlier, later] = [body.operand(first, 0), body.operand(second, 0)];
  if (body.op[earlier] !== Op.ICmp || body.op[later] !== Op.ICmp) return false;
  return body.operand(earlier, 0) === body.operand(later, 0);
}

/** In the order of the second branch's successors. */
function joinedWeights(
  body: Body,
  first: Value,
  firstExit: number,
  second: Value,
  secondExit: number,
): number[] | undefined {
  const knownFirst = branchWeights(body, first);
  const knownSecond = branchWeights(body, second);
  if (knownFirst === undefined && knownSecond === undefined) return undefined;
  const earlier = knownFirst ?? [1, 1];
  const later = knownSecond ?? [1, 1];
  const weights = later.map((weight) => weight * earlier[1 - firstExit]);
  weights[secondExit] += earlier[firstExit] * sumOfWeights(later);
  return weights;
}
