/** The new blocks that some rewrites need. */
import type { Body } from '../../ir/body.js';
import type { Builder } from '../../ir/builder.js';
import { splitBlockBefore } from '../../ir/control-flow-edits.js';
import type { Block, Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

const MAX_RUN = 256;

function blockAfter(body: Body, position: Block): Block {
  const block = body.createBlock();
  body.insertBlockAfter(position, block);
  return block;
}

/** Makes one entry of each phi in `target` that names `old` name `replacement`. */
function redirectPhis(body: Body, target: Block, old: Block, replacement: Block): void {
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    body.setIncomingBlock(phi, incomingIndex(body, phi, old), replacement);
  }
}

function incomingIndex(body: Body, phi: Value, block: Block): number {
  let index = 0;
  while (body.incomingBlock(phi, index) !== block) index++;
  return index;
}

/**
 * Cuts what follows an instruction in its block into short blocks. A split costs as much as what follows it, so a long
 * block that needs many loops would otherwise take quadratic time.
 */
export function shortenRest(builder: Builder, instruction: Value): void {
  const body = builder.body;
  const block = body.block[instruction];
  let length = 0;
  for (let row = body.lastInstruction[block], previous; row !== instruction; row = previous) {
    previous = body.previous[row];
    if (++length % MAX_RUN !== 0) continue;
    builder.before(row).atEnd(block).jump(splitBlockBefore(body, row));
  }
}

/** Puts a new block, which it returns, on one edge. */
export function splitEdge(builder: Builder, source: Block, target: Block): Block {
  const body = builder.body;
  const block = blockAfter(body, source);
  const terminator = body.lastInstruction[source];
  let index = 0;
  while (body.successor(terminator, index) !== target) index++;
  body.setSuccessor(terminator, index, block);
  redirectPhis(body, target, source, block);
  builder.atEnd(block).jump(target);
  return block;
}

/** Takes out of the phis of `target` their entry for an edge from `source` that is going away. */
export function forgetEdge(body: Body, source: Block, target: Block): void {
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    const gone = incomingIndex(body, phi, source);
    const entries: [Value, Block][] = [];
    for (let index = 0; index < body.operandCount[phi]; index++) {
      if (index !== gone) entries.push([body.operand(phi, index), body.incomingBlock(phi, index)]);
    }
    body.reshape(phi, entries.length, entries.length);
    entries.forEach(([value, block], index) => {
      body.initOperand(phi, index, value);
      body.setIncomingBlock(phi, index, block);
    });
  }
}

/** Emits before `position` a loop that runs at least once, and returns what its last round made of its variables. */
export function emitLoop(
  builder: Builder,
  position: Value,
  initial: readonly Value[],
  round: (variables: Value[]) => { next: Value[]; repeats: Value },
): Value[] {
  const body = builder.body;
  const head = body.block[position];
  const exit = splitBlockBefore(body, position);
  const loop = blockAfter(body, head);
  builder.atEnd(head).jump(loop);
  builder.atEnd(loop);
  const variables = initial.map((value) => builder.phi(body.type[value], [value, value], [head, loop]));
  const { next, repeats } = round(variables);
  variables.forEach((phi, index) => body.setOperand(phi, 1, next[index]));
  builder.branch(repeats, loop, exit);
  builder.before(position);
  return next;
}
