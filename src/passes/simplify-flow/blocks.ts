/** Rules that remove a block which does nothing of its own. */
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, canRedirect, incomingValue, renameIncomingBlock } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { bequeathToBlock } from '../debug/records.js';
import { eraseWithDeadOperands } from '../utilities/dead-code.js';
import { NO_EDGE } from '../utilities/flow-graph.js';
import { removeTrivialPhi } from '../utilities/phis.js';
import type { FlowSimplifier } from './simplifier.js';

export function removeOrphan(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  // An address keeps its block, which may already be as empty as it can get.
  if (body.addressKey[block] !== 0 && body.op[body.firstInstruction[block]] === Op.Unreachable) return false;
  // An empty block is more often bypassed than dead.
  if (body.hasRecords && body.op[body.firstNonPhi(block)] === Op.Jump)
    bequeathToBlock(body, block, body.successor(body.lastInstruction[block], 0));
  if (!flow.cutAt(body.lastInstruction[block])) {
    flow.hasOrphans = true;
    return false;
  }
  flow.discard(block);
  return true;
}

/** Removes the phis that are unused or have no choice. */
export function simplifyPhis(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  if (!flow.affordPhis(block)) return false;
  let changed = false;
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (body.block[phi] === NO_BLOCK) continue;
    if (body.useCount[phi] === 0) eraseWithDeadOperands(flow.context, phi);
    else if (!removeTrivialPhi(body, phi)) continue;
    changed = true;
  }
  if (changed) flow.revisitPredecessors(block);
  return changed;
}

/** Appends to a block the one that it alone jumps to. */
export function mergeSuccessor(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const jump = body.lastInstruction[block];
  const tail = body.successor(jump, 0);
  if (flow.onlyPredecessor(tail) !== block || body.addressKey[tail] !== 0 || !flow.affordLeaving(tail)) return false;
  while (body.op[body.firstInstruction[tail]] === Op.Phi) removeTrivialPhi(body, body.firstInstruction[tail]);

  const first = body.firstInstruction[tail];
  const terminator = body.lastInstruction[tail];
  for (let moved = first; moved !== NO_VALUE; moved = body.next[moved]) body.block[moved] = block;
  body.next[jump] = first;
  body.previous[first] = jump;
  body.lastInstruction[block] = terminator;
  body.probes?.move(tail, block, jump);
  body.erase(jump);
  body.firstInstruction[tail] = body.lastInstruction[tail] = NO_VALUE;
  flow.discard(tail);
  flow.attach(block);
  for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
    renameIncomingBlock(body, body.successor(terminator, edge), tail, block);
  }
  flow.revisitSuccessors(block);
  return true;
}

/** Leads the predecessors of a block that holds only phis and a jump straight to its target. */
export function forwardEmptyBlock(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const jump = body.lastInstruction[block];
  const target = body.successor(jump, 0);
  const count = flow.predecessorCount[block];
  if (target === block || count === 0 || body.addressKey[block] !== 0) return false;
  // A loop keeps its one way in and its one way back, and stays apart from a loop nested in it.
  if (count > 1 && (flow.isLoopHeader[block] | flow.isLoopHeader[target]) !== 0) return false;
  return leadPast(flow, block, target);
}

function leadPast(flow: FlowSimplifier, block: Block, target: Block): boolean {
  const { body } = flow;
  const jump = body.lastInstruction[block];
  const count = flow.predecessorCount[block];
  if (!flow.afford(count) || !flow.affordPhis(target, count) || !flow.affordPhis(block, count)) return false;
  if (body.previous[jump] !== NO_VALUE && !onlyFeedsPhis(body, block, target)) return false;
  const loop = attachmentOf(body, jump, 'llvm.loop');
  for (let edge = flow.firstEntering[block]; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    const terminator = body.lastInstruction[flow.source[edge]];
    if (!canRedirect(body, terminator) || !agreesWithOwnEdge(body, flow.source[edge], block, target)) return false;
    if (loop !== NO_METADATA && attachmentOf(body, terminator, 'llvm.loop') !== NO_METADATA) return false;
  }

  if (body.probes !== undefined) saveProbes(flow, block);
  for (let edge; (edge = flow.firstEntering[block]) !== NO_EDGE;) {
    const predecessor = flow.source[edge];
    for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      addIncoming(body, phi, valueThrough(body, phi, block, predecessor), predecessor);
    }
    if (loop !== NO_METADATA) setAttachment(body, body.lastInstruction[predecessor], 'llvm.loop', loop);
    flow.redirect(edge, target);
    flow.revisit(predecessor);
  }
  removeOrphan(flow, block);
  return true;
}

/** Of a block that is about to be bypassed. They can go to its predecessors if none of those leads elsewhere. */
function saveProbes(flow: FlowSimplifier, block: Block): void {
  const { body } = flow;
  for (let edge = flow.firstEntering[block]; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    const exit = body.lastInstruction[flow.source[edge]];
    if (body.op[exit] !== Op.Jump) return body.probes?.drop(block);
    body.probes?.copy(block, flow.source[edge], body.previous[exit]);
  }
}

/** What a phi gets when control comes from `predecessor` by way of `block`. */
export function valueThrough(body: Body, phi: Value, block: Block, predecessor: Block): Value {
  const value = incomingValue(body, phi, block);
  return body.op[value] === Op.Phi && body.block[value] === block ? incomingValue(body, value, predecessor) : value;
}

/** Whether `predecessor` brings the phis of `target` the same by way of `block` as by any edge of its own. */
export function agreesWithOwnEdge(body: Body, predecessor: Block, block: Block, target: Block): boolean {
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const direct = incomingValue(body, phi, predecessor);
    if (direct === NO_VALUE) return true;
    if (direct !== valueThrough(body, phi, block, predecessor)) return false;
  }
  return true;
}

/** Whether the values of a block are used only in it, and by the phis of `target` on the edge from it. */
export function onlyFeedsPhis(body: Body, block: Block, target: Block): boolean {
  let uses = 0;
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    uses += body.useCount[value];
    if (body.op[value] === Op.Phi) continue;
    for (let index = 0; index < body.operandCount[value]; index++)
      if (body.block[body.operand(value, index)] === block) uses--;
  }
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (body.block[incomingValue(body, phi, block)] === block) uses--;
  }
  return uses === 0;
}
