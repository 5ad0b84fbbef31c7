import type { Body } from './body.js';
import { NO_VALUE, type Block, type Value } from './ids.js';
import { Op } from './opcodes.js';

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
