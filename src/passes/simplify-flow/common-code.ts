/** Rules that keep one copy of what several paths begin or end with. */
import { IntList } from '../../arena/int-list.js';
import { callParameterHas } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { incomingValue, splitPredecessors } from '../../ir/control-flow-edits.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { mergeLocations } from '../debug/locations.js';
import { NO_EDGE } from '../utilities/flow-graph.js';
import { intersectPromises } from '../utilities/promises.js';
import { isIdentical, isSameOperation, isShareable } from './sameness.js';
import type { FlowSimplifier } from './simplifier.js';

const MAX_SINKING_PREDECESSORS = 64;

/** The last instructions of some predecessors of a block, all alike. */
const group = new IntList<Value>();
const groupBlocks = new IntList<Block>();

export function hoistCommonCode(flow: FlowSimplifier, block: Block): boolean {
  const { body, context } = flow;
  const branch = body.lastInstruction[block];
  const left = body.successor(branch, 0);
  const right = body.successor(branch, 1);
  if (flow.onlyPredecessor(left) !== block || flow.onlyPredecessor(right) !== block) return false;
  for (let changed = false; ; changed = true) {
    const kept = body.firstInstruction[left];
    const removed = body.firstInstruction[right];
    if (!isIdentical(body, kept, removed) || !isShareable(context, kept)) {
      if (changed) flow.revisitSuccessors(block);
      return changed;
    }
    body.unlink(kept);
    body.insertBefore(branch, kept);
    intersectPromises(context, kept, removed);
    mergeLocations(body, kept, removed);
    body.replace(removed, kept);
  }
}

/** Moves into a block what all its predecessors end with. Late, it gives those that agree a block of their own. */
export function sinkCommonCode(flow: FlowSimplifier, block: Block): boolean {
  const count = flow.predecessorCount[block];
  if (count > MAX_SINKING_PREDECESSORS || flow.isLoopHeader[block] !== 0) return false;
  let changed = false;
  for (
    ;
    endAlike(flow, block) && gather(flow, block, flow.firstEntering[block], true) && canSink(flow, block);
    changed = true
  )
    sink(flow, block);
  return changed || (flow.isLate && count > 2 && flow.afford(count * count) && sinkFromSome(flow, block));
}

/** A first look, at the operations that the predecessors end with. */
function endAlike(flow: FlowSimplifier, block: Block): boolean {
  const { body, source, nextEntering } = flow;
  let edge = flow.firstEntering[block];
  const leader = lastBeforeJump(body, source[edge]);
  if (leader === NO_VALUE) return false;
  while ((edge = nextEntering[edge]) !== NO_EDGE) {
    const member = lastBeforeJump(body, source[edge]);
    if (body.op[member] !== body.op[leader] || body.detail[member] !== body.detail[leader]) return false;
  }
  return true;
}

function sinkFromSome(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const count = flow.predecessorCount[block];
  for (let edge = flow.firstEntering[block]; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    const op = body.op[lastBeforeJump(body, flow.source[edge])];
    // A hint is not worth a block, and neither is arithmetic.
    if (
      op !== Op.Store &&
      (op !== Op.Call || body.intrinsic(lastBeforeJump(body, flow.source[edge])) !== Intrinsic.None)
    )
      continue;
    if (!gather(flow, block, edge, false) || group.length === count || !canSink(flow, block)) continue;
    const shared = flow.add(splitPredecessors(body, block, groupBlocks));
    flow.attach(shared);
    for (let index = 0; index < groupBlocks.length; index++) flow.attach(groupBlocks.at(index));
    sink(flow, shared);
    return true;
  }
  return false;
}

function lastBeforeJump(body: Body, block: Block): Value {
  const jump = body.lastInstruction[block];
  return body.op[jump] === Op.Jump ? body.previous[jump] : NO_VALUE;
}

/** Fills `group` from this edge and those after it. Its members differ in one operand at most. */
function gather(flow: FlowSimplifier, block: Block, firstEdge: number, needsAll: boolean): boolean {
  const { body } = flow;
  const leader = lastBeforeJump(body, flow.source[firstEdge]);
  if (leader === NO_VALUE) return false;
  group.clear();
  groupBlocks.clear();
  for (let edge = firstEdge, varying = -1; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    const member = lastBeforeJump(body, flow.source[edge]);
    let isAlike =
      body.detail[member] === body.detail[leader] &&
      member !== NO_VALUE &&
      flow.source[edge] !== block &&
      isSameOperation(body, leader, member);
    let differing = varying;
    for (let index = 0; isAlike && index < body.operandCount[leader]; index++) {
      if (body.operand(leader, index) === body.operand(member, index) || followsDown(body, leader, member, index))
        continue;
      isAlike = (differing < 0 || differing === index) && mayVary(flow, leader, index) && mayVary(flow, member, index);
      differing = index;
    }
    if (isAlike) {
      varying = differing;
      group.push(member);
      groupBlocks.push(flow.source[edge]);
    } else if (needsAll) return false;
  }
  return group.length > 1;
}

/** Whether an operand is computed alike just before both, so that it will be sunk next and needs no phi. */
function followsDown(body: Body, first: Value, second: Value, index: number): boolean {
  const left = body.operand(first, index);
  const right = body.operand(second, index);
  if (body.op[left] !== Op.GetElementPtr || left !== body.previous[first] || right !== body.previous[second])
    return false;
  return body.useCount[left] === 1 && body.useCount[right] === 1 && isIdentical(body, left, right);
}

/** Whether a phi may, and should, take the place of this operand. */
function mayVary(flow: FlowSimplifier, instruction: Value, index: number): boolean {
  const { body, context } = flow;
  const operand = body.operand(instruction, index);
  const op = body.op[instruction];
  if (op === Op.Store) return index === 0 && (flow.isLate || body.op[operand] !== Op.Alloca);
  if (!flow.isLate) return false;
  if (op !== Op.Call) return op >= Op.Add && op <= Op.FRem && !isConstantOp(body.op[operand]);
  return (
    index > 0 &&
    index <= body.callArgumentCount(instruction) &&
    body.type[operand] <= Type.Double &&
    body.op[body.callee(instruction)] !== Op.Constant &&
    body.intrinsic(instruction) === Intrinsic.None &&
    !callParameterHas(context, instruction, index - 1, Attribute.SwiftError) &&
    !callParameterHas(context, instruction, index - 1, Attribute.InAlloca)
  );
}

/** The results must be unused, or all go to the same phi and nowhere else. */
function canSink(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const useCount = body.useCount[group.at(0)];
  if (useCount > 1) return false;
  const phi = useCount === 0 ? NO_VALUE : phiOf(body, block, group.at(0));
  for (let index = 0; index < group.length; index++) {
    const member = group.at(index);
    if (body.useCount[member] !== useCount || !isShareable(flow.context, member)) return false;
    if (useCount === 1 && (phi === NO_VALUE || incomingValue(body, phi, body.block[member]) !== member)) return false;
  }
  return true;
}

function phiOf(body: Body, block: Block, member: Value): Value {
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (incomingValue(body, phi, body.block[member]) === member) return phi;
  }
  return NO_VALUE;
}

function sink(flow: FlowSimplifier, block: Block): void {
  const { body, context } = flow;
  const kept = group.at(0);
  const result = body.useCount[kept] === 0 ? NO_VALUE : phiOf(body, block, kept);
  for (let index = 0; index < body.operandCount[kept]; index++)
    body.setOperand(kept, index, mergedOperand(body, block, index));
  body.unlink(kept);
  body.insertBefore(body.firstNonPhi(block), kept);
  if (result !== NO_VALUE) body.replace(result, kept);
  for (let index = 1; index < group.length; index++) {
    intersectPromises(context, kept, group.at(index));
    mergeLocations(body, kept, group.at(index));
    body.erase(group.at(index));
  }
  for (let index = 0; index < groupBlocks.length; index++) {
    flow.revisit(groupBlocks.at(index));
    flow.revisitPredecessors(groupBlocks.at(index), 1);
  }
}

function mergedOperand(body: Body, block: Block, operandIndex: number): Value {
  const first = body.operand(group.at(0), operandIndex);
  let alike = 1;
  while (alike < group.length && body.operand(group.at(alike), operandIndex) === first) alike++;
  if (alike === group.length) return first;
  const phi = body.create(Op.Phi, body.type[first], 0, 0, group.length, group.length);
  for (let index = 0; index < group.length; index++) {
    body.initOperand(phi, index, body.operand(group.at(index), operandIndex));
    body.setIncomingBlock(phi, index, groupBlocks.at(index));
  }
  body.insertBefore(body.firstInstruction[block], phi);
  return phi;
}
