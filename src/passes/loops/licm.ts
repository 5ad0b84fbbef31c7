/**
 * Loop-invariant code motion. Inner loops go first, so what leaves one may go on to leave the next.
 *
 * A hoisted value holds a register for the whole loop. So what costs nothing in place, such as a constant offset or a
 * comparison for a branch, moves only when something else needs it to; and in a large loop only the blocks that run in
 * every iteration are looked at.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { MemoryLocation } from '../../analysis/aliasing.js';
import { isSafeToLoadBefore } from '../../analysis/assumed-dereferenceable.js';
import { Effect, callHas, effectsOf, functionHas, isSpeculatable } from '../../analysis/effects.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { dropLocation } from '../debug/locations.js';
import { dropPromisesForSpeculation, intersectPromises } from '../utilities/promises.js';
import { isFree } from './copying.js';
import { LoopEffects, runsInEveryIteration } from './loop-effects.js';
import { Promotion } from './promotion.js';
import { MAX_HEIGHT, form, loopPass } from './simplify.js';

const MAX_BLOCKS_TO_SPECULATE = 32;
const MAX_BLOCKS_TO_SPECULATE_AROUND_CALLS = 8;
/** For one loop. */
const MAX_ALIAS_QUERIES = 2000;
const MAX_TWIN_DISTANCE = 16;

const effects = new LoopEffects();
const promotion = new Promotion();
const location = new MemoryLocation();
const pending = new IntList<Value>();
/** By instruction of the loop in hand, once it has been visited: whether it could be hoisted on demand. */
let isMovable: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
let queriesLeft = 0;
let hasMerged = false;

export const hoistInvariants = loopPass((context, loops) => {
  let changed = false;
  context.aliasing.begin();
  promotion.begin();
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.height[loop] > MAX_HEIGHT || form.preheader[loop] === NO_BLOCK) continue;
    effects.compute(context, loops, loop);
    if (hoistFrom(context, loops, loop)) changed = true;
    promotion.consider(context, loops, loop, effects);
  }
  return promotion.finish(context, loops, effects) || changed;
});

function hoistFrom(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  const position = body.lastInstruction[form.preheader[loop]];
  const lastBefore = body.previous[position];
  const blockLimit = effects.regularCallCount > 0 ? MAX_BLOCKS_TO_SPECULATE_AROUND_CALLS : MAX_BLOCKS_TO_SPECULATE;
  const isSmall = loops.blockCount(loop) <= blockLimit;
  isMovable = scratch(isMovable, body.valueCount);
  queriesLeft = MAX_ALIAS_QUERIES;
  hasMerged = false;
  for (let index = 0; index < loops.blockCount(loop); index++) {
    const block = loops.block(loop, index);
    if (loops.loopOf[block] !== loop) continue;
    const isWanted =
      (isSmall && !isRarerThanEntry(context, loop, block)) || runsInEveryIteration(context, loops, loop, block);
    const terminator = body.lastInstruction[block];
    isMovable[terminator] = 0;
    for (let value = body.firstInstruction[block], next; value !== terminator; value = next) {
      next = body.next[value];
      const canHoist = isWanted && hasMovableOperands(body, loops, loop, value) && canMove(context, value, position);
      isMovable[value] = canHoist ? 1 : 0;
      if (canHoist) {
        if (!isFree(body, value) && body.op[value] !== Op.ICmp && body.op[value] !== Op.FCmp)
          hoist(context, loops, loop, value);
      } else if (isWanted && body.op[value] === Op.ICmp) hoistBound(context, loops, loop, value);
    }
  }
  if (hasMerged) removePhisOfTwins(body, loops, loop);
  return hasMerged || body.previous[position] !== lastBefore;
}

function isRarerThanEntry({ counts }: PassContext, loop: Loop, block: Block): boolean {
  return counts.hasRun && counts.ofBlock(block) < counts.ofBlock(form.preheader[loop]);
}

function isWaiting(body: Body, loops: Loops, loop: Loop, value: Value): boolean {
  return loops.loopOf[body.block[value]] === loop && isMovable[value] !== 0;
}

function hasMovableOperands(body: Body, loops: Loops, loop: Loop, user: Value): boolean {
  if (body.op[user] === Op.Phi) return false;
  for (let index = body.operandCount[user] - 1; index >= 0; index--) {
    const value = body.operand(user, index);
    if (loops.contains(loop, body.block[value]) && !isWaiting(body, loops, loop, value)) return false;
  }
  return true;
}

function canMove(context: PassContext, instruction: Value, position: Value): boolean {
  const { body } = context;
  const op = body.op[instruction];
  if (op === Op.Alloca || (OP_TRAITS[op] & Trait.Pad) !== 0) return false;
  if (op === Op.Load) {
    if ((body.flags[instruction] & (Flag.Volatile | Flag.Ordering)) !== 0) return false;
  } else if (op === Op.Call ? !isMovableCall(context, instruction) : body.hasSideEffects(instruction)) return false;
  if (!effects.isCertain(instruction) && !isSpeculatable(context, instruction)) {
    if (op !== Op.Load || !isSafeToLoadBefore(context, instruction, position)) return false;
  }
  return op !== Op.Load || isUnchanged(context, instruction);
}

function isMovableCall(context: PassContext, call: Value): boolean {
  const { body } = context;
  if (body.type[call] === Type.Void || body.type[call] === Type.Token) return false;
  if (body.intrinsic(call) !== Intrinsic.None && isSpeculatable(context, call)) return true;
  const own = effectsOf(context, call);
  if ((own & (Effect.SideEffects | Effect.Synchronizes)) !== 0) return false;
  if ((own & Effect.Reads) !== 0 && (effects.all & Effect.Writes) !== 0) return false;
  const isPinned =
    callHas(context, call, Attribute.Convergent) || callHas(context, call, Attribute.StrictFloatingPoint);
  return !isPinned && !functionHas(context, Attribute.PresplitCoroutine);
}

function isUnchanged({ aliasing }: PassContext, load: Value): boolean {
  const { writers } = effects;
  location.setToAccess(load);
  if (writers.length === 0 || aliasing.isConstant(location)) return true;
  for (let index = 0; index < writers.length; index++) {
    if (--queriesLeft < 0 || aliasing.mayWrite(writers.at(index), location)) return false;
  }
  return true;
}

/** The analysis of counters expects to find the end of a range outside the loop. */
function hoistBound(context: PassContext, loops: Loops, loop: Loop, comparison: Value): void {
  for (let index = 0; index < 2; index++) {
    const value = context.body.operand(comparison, index);
    if (isWaiting(context.body, loops, loop, value)) hoist(context, loops, loop, value);
  }
}

/** With the operands that are still waiting. */
function hoist(context: PassContext, loops: Loops, loop: Loop, instruction: Value): void {
  const { body } = context;
  pending.clear();
  pending.push(instruction);
  while (pending.length > 0) {
    const value = pending.last();
    let index = body.operandCount[value] - 1;
    while (index >= 0 && !isWaiting(body, loops, loop, body.operand(value, index))) index--;
    if (index >= 0) {
      pending.push(body.operand(value, index));
      continue;
    }
    pending.pop();
    if (!effects.isCertain(value)) dropPromisesForSpeculation(context, value);
    const position = body.lastInstruction[form.preheader[loop]];
    const twin = findTwin(body, value, position);
    if (twin === NO_VALUE) {
      body.unlink(value);
      body.insertBefore(position, value);
      dropLocation(body, value);
    } else {
      intersectPromises(context, twin, value);
      context.aliasing.addresses.forgetAll();
      body.replace(value, twin);
      hasMerged = true;
    }
  }
}

/** The same arithmetic, shortly before `position`. */
function findTwin(body: Body, instruction: Value, position: Value): Value {
  const op = body.op[instruction];
  if (op < Op.Add || op > Op.SExt) return NO_VALUE;
  const last = body.operandCount[instruction] - 1;
  let other = body.previous[position];
  for (let steps = 0; steps < MAX_TWIN_DISTANCE && other !== NO_VALUE; steps++, other = body.previous[other]) {
    if (body.op[other] !== op || body.type[other] !== body.type[instruction]) continue;
    if (body.operand(other, 0) !== body.operand(instruction, 0)) continue;
    if (body.operand(other, last) === body.operand(instruction, last)) return other;
  }
  return NO_VALUE;
}

/** A phi of two twins would hide from the later passes that it is invariant. */
function removePhisOfTwins(body: Body, loops: Loops, loop: Loop): void {
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let phi = body.firstInstruction[loops.block(loop, index)]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      const first = body.operand(phi, 0);
      if (body.operandCount[phi] === 2 && body.operand(phi, 1) === first) body.replace(phi, first);
    }
  }
}
