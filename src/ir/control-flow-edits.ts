import type { IntList } from '../arena/int-list.js';
import { attachmentOf, setAttachment } from './attachments.js';
import type { Body } from './body.js';
import { Flag } from './flags.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type Block, type Value } from './ids.js';
import { OP_TRAITS, Op, Trait } from './opcodes.js';
import { Type } from './types.js';

/**
 * Moves an instruction that is not a phi, and all that follow it, to a new block right after the old one. Phis in the
 * successors learn of the new block. The old block is left open: the caller must give it a terminator. An
 * `alloca` of constant size stays in the entry block, where it is part of the fixed frame.
 */
export function splitBlockBefore(body: Body, instruction: Value): Block {
  const head = body.block[instruction];
  const tail = body.createBlock();
  body.insertBlockAfter(head, tail);

  const previous = body.previous[instruction];
  const terminator = body.lastInstruction[head];
  body.firstInstruction[tail] = instruction;
  body.lastInstruction[tail] = terminator;
  body.previous[instruction] = NO_VALUE;
  body.lastInstruction[head] = previous;
  if (previous === NO_VALUE) body.firstInstruction[head] = NO_VALUE;
  else body.next[previous] = NO_VALUE;
  for (let moved = instruction, next; moved !== NO_VALUE; moved = next) {
    next = body.next[moved];
    body.block[moved] = tail;
    if (head === body.entryBlock && body.op[moved] === Op.Alloca && body.op[body.operand(moved, 0)] === Op.Integer) {
      body.unlink(moved);
      body.append(head, moved);
    }
  }

  for (let index = 0; index < body.successorCount(terminator); index++) {
    renameIncomingBlock(body, body.successor(terminator, index), head, tail);
  }
  body.probes?.split(head, tail, NO_VALUE);
  return tail;
}

/** Makes the phis of `block` take from `replacement` what they took from `old`. */
export function renameIncomingBlock(body: Body, block: Block, old: Block, replacement: Block): void {
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    for (let index = 0; index < body.operandCount[phi]; index++) {
      if (body.incomingBlock(phi, index) === old) body.setIncomingBlock(phi, index, replacement);
    }
  }
}

/** The first entry of a phi for that predecessor, or -1. */
export function incomingIndex(body: Body, phi: Value, block: Block): number {
  for (let index = 0; index < body.operandCount[phi]; index++)
    if (body.incomingBlock(phi, index) === block) return index;
  return -1;
}

/** None if the phi has no entry for that block. */
export function incomingValue(body: Body, phi: Value, block: Block): Value {
  const index = incomingIndex(body, phi, block);
  return index < 0 ? NO_VALUE : body.operand(phi, index);
}

export function addIncoming(body: Body, phi: Value, value: Value, block: Block): void {
  body.appendPair(phi, value, block);
}

/** Takes one edge out of every phi of `block`. The last entry takes its place, and a phi may be left with none. */
export function removeIncoming(body: Body, block: Block, predecessor: Block): void {
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const index = incomingIndex(body, phi, predecessor);
    if (index < 0) continue;
    const last = body.operandCount[phi] - 1;
    moveIncoming(body, phi, last, index);
    body.truncatePairs(phi, last);
  }
}

/** Takes all edges from `predecessor`, but for `keptCount`, out of every phi of `block`. */
export function removeAllIncoming(body: Body, block: Block, predecessor: Block, keptCount = 0): void {
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    let count = body.operandCount[phi];
    for (let index = count - 1, seen = 0; index >= 0; index--) {
      if (body.incomingBlock(phi, index) === predecessor && seen++ >= keptCount)
        moveIncoming(body, phi, --count, index);
    }
    body.truncatePairs(phi, count);
  }
}

/** Overwrites one entry of a phi with another. */
export function moveIncoming(body: Body, phi: Value, from: number, to: number): void {
  if (from === to) return;
  body.setOperand(phi, to, body.operand(phi, from));
  body.setIncomingBlock(phi, to, body.incomingBlock(phi, from));
}

/** Whether only unwinding may enter the block. */
export function isPadBlock(body: Body, block: Block): boolean {
  return (OP_TRAITS[body.op[body.firstNonPhi(block)]] & Trait.Pad) !== 0;
}

/** Whether the edges that leave by this terminator may be led elsewhere, if they do not lead to a pad. */
export function canRedirect(body: Body, terminator: Value): boolean {
  const op = body.op[terminator];
  return op === Op.Jump || op === Op.Branch || op === Op.Switch || op === Op.Invoke || op === Op.CatchReturn;
}

/** Puts a new block on one edge, right after its source. None if the edge is indirect or leads to a pad. */
export function splitEdge(body: Body, terminator: Value, successorIndex: number): Block {
  const source = body.block[terminator];
  const target = body.successor(terminator, successorIndex);
  if (!canRedirect(body, terminator) || isPadBlock(body, target)) return NO_BLOCK;
  const middle = createForwardingBlock(body, source, target, terminator);
  body.setSuccessor(terminator, successorIndex, middle);
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    body.setIncomingBlock(phi, incomingIndex(body, phi, source), middle);
  }
  return middle;
}

const movedPredecessors = new Set<Block>();

/**
 * Leads all edges from these predecessors, of which there must be some, through a new block right before `block`, with
 * phis where they bring different values. None, and nothing changes, if an edge is indirect or `block` is a pad.
 */
export function splitPredecessors(body: Body, block: Block, predecessors: IntList): Block {
  if (isPadBlock(body, block)) return NO_BLOCK;
  movedPredecessors.clear();
  for (let index = 0; index < predecessors.length; index++) {
    if (!canRedirect(body, body.lastInstruction[predecessors.items[index]])) return NO_BLOCK;
  }
  const middle = createForwardingBlock(body, body.previousBlock[block], block, body.firstNonPhi(block));
  let edgeCount = 0;
  for (let index = 0; index < predecessors.length; index++) {
    const predecessor = predecessors.items[index];
    if (movedPredecessors.has(predecessor)) continue;
    movedPredecessors.add(predecessor);
    edgeCount += replaceSuccessor(body, body.lastInstruction[predecessor], block, middle);
  }
  for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    splitPhi(body, phi, middle, edgeCount);
  }
  return middle;
}

/** Moves the entries for `movedPredecessors` to `middle`. */
function splitPhi(body: Body, phi: Value, middle: Block, edgeCount: number): void {
  const part = body.create(Op.Phi, body.type[phi], body.flags[phi], 0, edgeCount, edgeCount);
  body.insertBefore(body.lastInstruction[middle], part);
  let keptCount = 0;
  let isUniform = true;
  for (let index = 0, movedCount = 0; index < body.operandCount[phi]; index++) {
    const source = body.incomingBlock(phi, index);
    if (movedPredecessors.has(source)) {
      body.initOperand(part, movedCount, body.operand(phi, index));
      body.setIncomingBlock(part, movedCount++, source);
      isUniform &&= body.operand(phi, index) === body.operand(part, 0);
    } else moveIncoming(body, phi, index, keptCount++);
  }
  body.setOperand(phi, keptCount, isUniform ? body.operand(part, 0) : part);
  body.setIncomingBlock(phi, keptCount, middle);
  body.truncatePairs(phi, keptCount + 1);
  if (isUniform) body.erase(part);
}

/** Leaves phis alone, and returns the number of edges that changed. */
export function replaceSuccessor(body: Body, terminator: Value, old: Block, replacement: Block): number {
  let count = 0;
  for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) {
    if (body.successor(terminator, edge) !== old) continue;
    body.setSuccessor(terminator, edge, replacement);
    count++;
  }
  return count;
}

/** Makes a terminator that has no result into a jump to one of its successors. The condition is left behind. */
export function replaceWithJump(body: Body, terminator: Value, target: Block): void {
  leaveSuccessors(body, terminator, target);
  body.reshape(terminator, 0, 1);
  body.op[terminator] = Op.Jump;
  body.flags[terminator] = body.detail[terminator] = 0;
  body.setSuccessor(terminator, 0, target);
  if (body.attachments[terminator] === 0) return;
  const loop = attachmentOf(body, terminator, 'llvm.loop');
  body.setAttachments(terminator, 0);
  setAttachment(body, terminator, 'llvm.loop', loop);
}

/** Replaces an instruction that is not a phi or pad, and all after it in its block, with `unreachable`. */
export function makeUnreachable(body: Body, instruction: Value): void {
  const block = body.block[instruction];
  leaveSuccessors(body, body.lastInstruction[block], NO_BLOCK);
  const end = body.create(Op.Unreachable, Type.Void, 0, 0, 0, 0);
  body.location[end] = body.location[instruction];
  body.insertBefore(instruction, end);
  while (body.lastInstruction[block] !== end) discardInstruction(body, body.lastInstruction[block]);
}

/** Erases an instruction that never runs, with its debug records. Whatever still uses it gets poison. */
export function discardInstruction(body: Body, instruction: Value): void {
  if (body.hasRecords) body.firstRecord[instruction] = NO_VALUE;
  body.erase(instruction);
  if (body.useCount[instruction] !== 0) body.replaceAllUses(instruction, body.poison(body.type[instruction]));
}

/** The same row becomes the call, and a jump follows it. */
export function invokeToCall(body: Body, invoke: Value): void {
  const block = body.block[invoke];
  const normal = body.successor(invoke, 0);
  removeIncoming(body, body.successor(invoke, 1), block);
  body.op[invoke] = Op.Call;
  body.flags[invoke] &= ~Flag.TailKind;
  body.extraCount[invoke] = 0;
  setAttachment(body, invoke, 'prof', NO_METADATA);
  appendJump(body, block, normal, invoke);
}

const leftSuccessors = new Set<Block>();

/** Takes a terminator's edges out of the phis of its successors, except for one edge to `kept`. */
function leaveSuccessors(body: Body, terminator: Value, kept: Block): void {
  const count = body.successorCount(terminator);
  for (let edge = 0; edge < count; edge++) {
    const successor = body.successor(terminator, edge);
    if (body.op[body.firstInstruction[successor]] !== Op.Phi) continue;
    if (count > 2) {
      if (leftSuccessors.has(successor)) continue;
      leftSuccessors.add(successor);
    }
    removeAllIncoming(body, successor, body.block[terminator], successor === kept ? 1 : 0);
  }
  if (count > 2) leftSuccessors.clear();
}

function createForwardingBlock(body: Body, after: Block, target: Block, origin: Value): Block {
  const block = body.createBlock();
  body.insertBlockAfter(after, block);
  appendJump(body, block, target, origin);
  return block;
}

function appendJump(body: Body, block: Block, target: Block, origin: Value): void {
  const jump = body.create(Op.Jump, Type.Void, 0, 0, 0, 1);
  body.setSuccessor(jump, 0, target);
  body.location[jump] = body.location[origin];
  body.append(block, jump);
}
