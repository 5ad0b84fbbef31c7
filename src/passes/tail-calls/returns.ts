/** Brings returns next to the tail calls before them. */
import type { Body } from '../../ir/body.js';
import { incomingValue, removeIncoming } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

/** How many blocks that only pass the result on may stand between a call and the return. */
const MAX_JUMPS = 4;
const MAX_PHI_ENTRIES = 256;
const MAX_MARKERS = 16;

export function isTailCall(body: Body, instruction: Value): boolean {
  return body.op[instruction] === Op.Call && (body.flags[instruction] & Flag.TailKind) === Flag.Tail;
}

function endsLifetime(body: Body, instruction: Value): boolean {
  return body.op[instruction] === Op.Call && body.intrinsic(instruction) === Intrinsic.LifetimeEnd;
}

/** The instruction before this one, not counting ends of lifetimes, which a return makes needless. */
export function previousWork(body: Body, instruction: Value): Value {
  do instruction = body.previous[instruction];
  while (endsLifetime(body, instruction));
  return instruction;
}

/** Whether nothing happens after the terminator of a block but that the function returns `value`, or returns nothing. */
export function onlyReturns(body: Body, block: Block, value: Value): boolean {
  for (let jumps = 0; jumps <= MAX_JUMPS; jumps++) {
    const terminator = body.lastInstruction[block];
    if (body.op[terminator] === Op.Return)
      return body.operandCount[terminator] === 0 || body.operand(terminator, 0) === value;
    if (body.op[terminator] !== Op.Jump) return false;
    const next = body.successor(terminator, 0);
    let instruction = body.firstInstruction[next];
    if (body.op[instruction] === Op.Phi) {
      if (body.operandCount[instruction] > MAX_PHI_ENTRIES || incomingValue(body, instruction, block) !== value)
        return false;
      value = instruction;
      instruction = body.next[instruction];
    }
    for (let count = 0; count < MAX_MARKERS && endsLifetime(body, instruction); count++)
      instruction = body.next[instruction];
    if (instruction !== body.lastInstruction[next]) return false;
    block = next;
  }
  return false;
}

/** Whether some call is the last thing that the function does. */
export function endsWithCall(body: Body): boolean {
  for (let block = body.lastBlock; block !== NO_BLOCK; block = body.previousBlock[block]) {
    const terminator = body.lastInstruction[block];
    if (body.op[body.previous[terminator]] !== Op.Call || body.successorCount(terminator) > 1) continue;
    const call = previousWork(body, terminator);
    if (body.op[call] === Op.Call && onlyReturns(body, block, call)) return true;
  }
  return false;
}

/** Erases the terminator of a block for which `onlyReturns` holds, and the markers before it. */
export function openBlock(body: Body, block: Block): void {
  const terminator = body.lastInstruction[block];
  while (endsLifetime(body, body.previous[terminator])) body.erase(body.previous[terminator]);
  for (let exit = terminator; body.probes !== undefined && body.op[exit] === Op.Jump;) {
    body.probes.copy(body.successor(exit, 0), block, body.previous[terminator]);
    exit = body.lastInstruction[body.successor(exit, 0)];
  }
  if (body.op[terminator] === Op.Jump) removeIncoming(body, body.successor(terminator, 0), block);
  body.erase(terminator);
}

/** The back end can turn a call into a jump only if the return follows it directly. */
export function duplicateReturns(context: PassContext): boolean {
  const { body, module } = context;
  const returnsNothing = module.types.result(module.symbols.valueType[body.symbol]) === Type.Void;
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    const terminator = body.lastInstruction[block];
    if (body.op[body.previous[terminator]] !== Op.Call) continue;
    const call = previousWork(body, terminator);
    if (!isTailCall(body, call) || (body.op[terminator] === Op.Return && body.next[call] === terminator)) continue;
    if (!onlyReturns(body, block, call)) continue;
    const builder = context.builder.before(terminator).atEnd(block);
    openBlock(body, block);
    builder.return(returnsNothing ? NO_VALUE : call);
    changed = true;
  }
  return changed;
}
