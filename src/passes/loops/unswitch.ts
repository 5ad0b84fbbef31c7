/** Tests an invariant reason to leave a loop once, before it, where nothing with an effect comes before the test. */
import { IntList } from '../../arena/int-list.js';
import { Effect, effectsOf } from '../../analysis/effects.js';
import { isInvariant } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { addIncoming, incomingValue, replaceWithJump, splitBlockBefore } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { forgetVariablesOf } from '../debug/records.js';
import { cloneInstruction } from '../utilities/clone.js';
import { countOutsideUses } from './border.js';
import { dropLoopHints } from './hints.js';
import { MAX_HEIGHT, form, loopPass } from './simplify.js';

const MAX_BLOCKS = 8;

/** The blocks from the header to the branch in hand. */
const path = new IntList<Block>();

export const unswitchExits = loopPass((context, loops) => {
  let changed = false;
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.height[loop] > MAX_HEIGHT || form.preheader[loop] === NO_BLOCK) continue;
    if (unswitch(context, loops, loop)) changed = true;
  }
  if (changed) context.flowChanged();
  return changed;
});

function unswitch(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  let changed = false;
  path.clear();
  for (let block = loops.header[loop]; path.length < MAX_BLOCKS;) {
    const branch = body.lastInstruction[block];
    path.push(block);
    const isTrivial = body.op[branch] === Op.Branch && isInvariantCondition(body, loops, loop, body.operand(branch, 0));
    if ((!isTrivial && body.op[branch] !== Op.Jump) || hasEffect(context, block)) break;
    if (isTrivial) {
      const edge = loops.contains(loop, body.successor(branch, 0)) ? 1 : 0;
      if (!canLeaveEarly(body, loops, loop, block, body.successor(branch, edge))) break;
      hoistExit(body, loops, loop, branch, edge);
      for (let index = 0; index < path.length; index++) body.probes?.drop(path.at(index));
      changed = true;
    }
    block = body.successor(branch, 0);
    if (!context.flow().covers(block) || context.flow().predecessorCount(block) !== 1) break;
  }
  return changed;
}

/** Hoisting leaves comparisons where they are. */
function isInvariantCondition(body: Body, loops: Loops, loop: Loop, condition: Value): boolean {
  if (isInvariant(body, loops, loop, condition)) return body.op[condition] !== Op.Integer;
  if (body.op[condition] !== Op.ICmp && body.op[condition] !== Op.FCmp) return false;
  return (
    isInvariant(body, loops, loop, body.operand(condition, 0)) &&
    isInvariant(body, loops, loop, body.operand(condition, 1))
  );
}

function hasEffect(context: PassContext, block: Block): boolean {
  const { body } = context;
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    if ((effectsOf(context, value) & (Effect.SideEffects | Effect.Synchronizes)) !== 0) return true;
  }
  return false;
}

/** Whether the edge is an exit beyond which nothing needs a value of the loop. */
function canLeaveEarly(body: Body, loops: Loops, loop: Loop, source: Block, target: Block): boolean {
  if (loops.contains(loop, target) || loops.header[loops.loopOf[target]] === target) return false;
  const isDeadEnd = body.successorCount(body.lastInstruction[target]) === 0;
  for (let user = body.firstInstruction[target]; user !== NO_VALUE; user = body.next[user]) {
    if (body.op[user] === Op.Phi) {
      if (!isInvariant(body, loops, loop, incomingValue(body, user, source))) return false;
    } else if (!isDeadEnd) break;
    else if (usesLoop(body, loops, loop, user)) return false;
  }
  if (isDeadEnd) return true;
  const outsideUses = countOutsideUses(body, loops, loop);
  for (let index = 0; index < path.length; index++) {
    for (let value = body.firstInstruction[path.at(index)]; value !== NO_VALUE; value = body.next[value]) {
      if (outsideUses[value] !== 0) return false;
    }
  }
  return true;
}

function usesLoop(body: Body, loops: Loops, loop: Loop, user: Value): boolean {
  for (let index = 0; index < body.operandCount[user]; index++) {
    if (!isInvariant(body, loops, loop, body.operand(user, index))) return true;
  }
  return false;
}

function hoistExit(body: Body, loops: Loops, loop: Loop, branch: Value, edge: number): void {
  const guard = form.preheader[loop];
  const preheader = (form.preheader[loop] = splitBlockBefore(body, body.lastInstruction[guard]));
  loops.adopt(preheader, loops.parent[loop]);
  const test = cloneInstruction(body, branch);
  body.append(guard, test);
  body.setSuccessor(test, 1 - edge, preheader);
  dropLoopHints(body, test);
  // The new exit skips the assignments on the way to the old one.
  for (let index = 0; body.hasRecords && index < path.length; index++) forgetVariablesOf(body, path.at(index), test);
  const condition = body.operand(test, 0);
  if (!isInvariant(body, loops, loop, condition)) {
    body.unlink(condition);
    body.insertBefore(test, condition);
  }
  for (let phi = body.firstInstruction[body.successor(test, edge)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    addIncoming(body, phi, incomingValue(body, phi, body.block[branch]), guard);
  }
  replaceWithJump(body, branch, body.successor(branch, 1 - edge));
}
