/** Removes loops that are sure to end and do nothing but count. Counters that are used afterwards get a formula. */
import { Effect, effectsOf, functionHas } from '../../analysis/effects.js';
import { Counter, ExitTest, UNKNOWN_COUNT, matchCounterOrNext } from '../../analysis/induction.js';
import type { Loop, Loops } from '../../analysis/loops.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { IntList } from '../../arena/int-list.js';
import { addIncoming, incomingValue, removeIncoming } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { bequeathToInstruction } from '../debug/records.js';
import { discardBlock } from '../utilities/dead-code.js';
import { Exits, countOutsideUses } from './border.js';
import { eraseUnusedSince, expandCount, expandCounterAfter } from './expansion.js';
import { hasLoopHint } from './hints.js';
import { MAX_HEIGHT, form, isSimple, loopPass } from './simplify.js';

const exits = new Exits();
const test = new ExitTest();
const counter = new Counter();
/** Pairs of a value that is used after the loop and what it is there. */
const results = new IntList<Value>();

export const deleteLoops = loopPass((context, loops) => {
  const { body } = context;
  let changed = false;
  for (let loop = 1; loop <= loops.count; loop++) {
    if (loops.height[loop] > MAX_HEIGHT || !isSimple(loop) || !isIdle(context, loops, loop)) continue;
    exits.find(body, loops, loop);
    if (!exitsAgree(body)) continue;
    const isCounted = findCountedExit(context, loops, loop);
    if (!isCounted && !mustProgress(context, form.latch[loop])) continue;
    if (!findResults(body, loops, loop, isCounted && exits.count === 1)) continue;
    if (results.length > 0) computeResults(context, loops, loop);
    bypass(context, loops, loop);
    changed = true;
  }
  if (changed) context.flowChanged();
  return changed;
});

function mustProgress(context: PassContext, latch: Block): boolean {
  return (
    functionHas(context, Attribute.MustProgress) ||
    functionHas(context, Attribute.WillReturn) ||
    hasLoopHint(context.body, latch, 'llvm.loop.mustprogress')
  );
}

/** Whether an iteration has no effect, and ends. The blocks of loops already removed are empty. */
function isIdle(context: PassContext, loops: Loops, loop: Loop): boolean {
  const { body } = context;
  const { position } = context.order();
  for (let index = 0; index < loops.blockCount(loop); index++) {
    const block = loops.block(loop, index);
    const terminator = body.lastInstruction[block];
    if (terminator === NO_VALUE) continue;
    if (body.op[terminator] > Op.Switch || body.addressKey[block] !== 0) return false;
    for (let value = body.firstNonPhi(block); value !== terminator; value = body.next[value]) {
      if ((effectsOf(context, value) & (Effect.SideEffects | Effect.Synchronizes)) === 0) continue;
      const intrinsic = body.op[value] === Op.Call ? body.intrinsic(value) : Intrinsic.None;
      if (intrinsic !== Intrinsic.Assume && intrinsic !== Intrinsic.NoAliasScopeDeclaration) return false;
    }
    for (let edge = 0; edge < body.successorCount(terminator); edge++) {
      const target = body.successor(terminator, edge);
      const isInnerCycle = position[target] <= position[block] && target !== loops.header[loop];
      if (isInnerCycle && loops.contains(loop, target) && !mustProgress(context, block)) return false;
    }
  }
  return true;
}

/** Whether it makes no difference which exit is taken. */
function exitsAgree(body: Body): boolean {
  if (exits.count === 0) return false;
  const target = exits.target(body, 0);
  for (let exit = 1; exit < exits.count; exit++) {
    if (exits.target(body, exit) !== target) return false;
    for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      const value = incomingValue(body, phi, exits.source(body, exit));
      if (value !== incomingValue(body, phi, exits.source(body, 0))) return false;
    }
  }
  return true;
}

function findCountedExit(context: PassContext, loops: Loops, loop: Loop): boolean {
  for (let exit = 0; exit < exits.count; exit++) {
    if (!exits.matchTest(context, loops, loop, exit, test)) continue;
    if (test.isCountable(context.body) || test.constantCount(context.body) !== UNKNOWN_COUNT) return true;
  }
  return false;
}

/** Returns whether all of them can be had without the loop. */
function findResults(body: Body, loops: Loops, loop: Loop, hasExactCount: boolean): boolean {
  const outsideUses = countOutsideUses(body, loops, loop);
  results.clear();
  for (let index = 0; index < loops.blockCount(loop); index++) {
    for (let value = body.firstInstruction[loops.block(loop, index)]; value !== NO_VALUE; value = body.next[value]) {
      if (outsideUses[value] === 0) continue;
      if (!hasExactCount || !matchCounterOrNext(counter, body, loops, loop, value)) return false;
      results.push(value);
      results.push(NO_VALUE);
    }
  }
  return true;
}

function computeResults(context: PassContext, loops: Loops, loop: Loop): void {
  const { body, builder } = context;
  const firstNew = body.valueCount;
  builder.before(body.lastInstruction[form.preheader[loop]]);
  const count = expandCount(context, test);
  for (let index = 0; index < results.length; index += 2) {
    matchCounterOrNext(counter, body, loops, loop, results.at(index));
    results.items[index + 1] = expandCounterAfter(context, counter, count, results.at(index) === counter.next);
  }
  for (let index = 0; index < results.length; index += 2) body.replace(results.at(index), results.at(index + 1));
  eraseUnusedSince(context, firstNew);
}

function bypass(context: PassContext, loops: Loops, loop: Loop): void {
  const { body } = context;
  const preheader = form.preheader[loop];
  const target = exits.target(body, 0);
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    addIncoming(body, phi, incomingValue(body, phi, exits.source(body, 0)), preheader);
  }
  for (let exit = 0; exit < exits.count; exit++) removeIncoming(body, target, exits.source(body, exit));
  body.setSuccessor(body.lastInstruction[preheader], 0, target);
  for (let index = loops.blockCount(loop) - 1; index >= 0; index--) {
    const block = loops.block(loop, index);
    body.probes?.drop(block);
    if (body.hasRecords) bequeathToInstruction(body, block, body.lastInstruction[preheader]);
    if (body.lastInstruction[block] !== NO_VALUE) discardBlock(context, block);
  }
  // The loop around may have had its back edge in this one.
  for (let outer = loops.parent[loop]; outer !== 0 && loops.height[outer] <= MAX_HEIGHT; outer = loops.parent[outer]) {
    if (loops.contains(loop, form.latch[outer])) form.latch[outer] = NO_BLOCK;
  }
}
