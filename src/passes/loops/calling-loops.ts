/**
 * Tells which loops spend their time in calls that may write memory. Little can be moved past such a call, and what can
 * is nothing beside its cost, so those loops do not repay the loop passes.
 */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { Effect, effectsOf } from '../../analysis/effects.js';
import { NO_LOOP, type Loop, type Loops } from '../../analysis/loops.js';
import { NO_VALUE, type Block } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

/** So many calls that only some iterations make count as one that all do. */
const MANY_CALLS = 4;
const CALLS_PER_ROUND = 0.5;

/** By loop, with those inside it. Counting stops at `MANY_CALLS`. */
let callCount: Int32Array = new Int32Array(INITIAL_CAPACITY);

/** As of the last `findCallingLoops`. */
export function isCallingLoop(loop: Loop): boolean {
  return callCount[loop] >= MANY_CALLS;
}

/** Returns whether any loop is not one. */
export function findCallingLoops(context: PassContext): boolean {
  const loops = context.loops();
  let hasOther = false;
  callCount = zeroed(callCount, loops.count + 1);
  if (context.counts.hasRun) return measureCallingLoops(context, loops);
  for (let loop = 1; loop <= loops.count; loop++) {
    for (let index = 0; index < loops.blockCount(loop) && !isCallingLoop(loop); index++) {
      const block = loops.block(loop, index);
      if (loops.loopOf[block] !== loop) index += loops.blockCount(loops.loopOf[block]) - 1;
      else if (hasWritingCall(context, block)) {
        callCount[loop] += precedesEveryBackEdge(context, loops, loop, block) ? MANY_CALLS : 1;
      }
    }
    callCount[loops.parent[loop]] += Math.min(callCount[loop], MANY_CALLS / 2);
    hasOther ||= !isCallingLoop(loop);
  }
  return hasOther;
}

/** With a profile, only the calls that were made count. Nor does a loop that never ran repay the passes. */
function measureCallingLoops(context: PassContext, loops: Loops): boolean {
  const { counts } = context;
  const calls = new Float64Array(loops.count + 1);
  const { blocks, count } = context.order();
  for (const block of blocks.subarray(0, count)) {
    if (loops.loopOf[block] !== NO_LOOP && hasWritingCall(context, block))
      calls[loops.loopOf[block]] += counts.ofBlock(block);
  }
  let hasOther = false;
  for (let loop = 1; loop <= loops.count; loop++) {
    const rounds = counts.ofBlock(loops.header[loop]);
    if (rounds < 1 || calls[loop] >= rounds * CALLS_PER_ROUND) callCount[loop] = MANY_CALLS;
    else hasOther = true;
    calls[loops.parent[loop]] += calls[loop];
  }
  return hasOther;
}

function hasWritingCall(context: PassContext, block: Block): boolean {
  const { body } = context;
  const { op, next } = body;
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = next[value]) {
    if ((op[value] !== Op.Call && op[value] !== Op.Invoke) || body.intrinsic(value) !== Intrinsic.None) continue;
    // Inline assembly is no call, and one that only sets `errno` may well become an instruction.
    if (op[body.callee(value)] === Op.Constant) continue;
    if ((effectsOf(context, value) & Effect.WritesVisible & ~Effect.WritesErrno) !== 0) return true;
  }
  return false;
}

function precedesEveryBackEdge(context: PassContext, loops: Loops, loop: Loop, block: Block): boolean {
  const flow = context.flow();
  const header = loops.header[loop];
  for (let edge = flow.predecessorCount(header) - 1; edge >= 0; edge--) {
    const source = flow.predecessor(header, edge);
    if (loops.contains(loop, source) && !context.dominators().dominates(block, source)) return false;
  }
  return true;
}
