/**
 * The form that loop passes work on: a *preheader*, which is the only way in and ends in a plain jump, and one *latch*,
 * which holds the only back edge. Exits get blocks of their own only where a pass has something to put there.
 */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { NO_LOOP, type Loop, type Loops } from '../../analysis/loops.js';
import type { Body } from '../../ir/body.js';
import { splitEdge, splitPredecessors } from '../../ir/control-flow-edits.js';
import type { ControlFlow } from '../../ir/control-flow.js';
import { NO_BLOCK, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { Pass, PassContext } from '../context.js';
import { removeUnreachableBlocks } from '../utilities/dead-code.js';
import { findCallingLoops, isCallingLoop } from './calling-loops.js';
import { moveLoopHints } from './hints.js';

/** A loop with more is an interpreter or a state machine, which a shared latch would only slow down. */
const MAX_BACK_EDGES = 16;

/** Work on a loop costs as much as all its blocks, so a limit on the nesting inside keeps the sum linear. */
export const MAX_HEIGHT = 8;

/** By loop, as `loopPass` left them. None where indirect edges, pads or the limit above stood in the way, or the loop is skipped. */
export const form: { preheader: Int32Array; latch: Int32Array } = {
  preheader: new Int32Array(INITIAL_CAPACITY),
  latch: new Int32Array(INITIAL_CAPACITY),
};

/** What `form` was last made for. */
const formed: { context: PassContext | undefined; flowVersion: number } = { context: undefined, flowVersion: 0 };

const entries = new IntList<Block>();
const latches = new IntList<Block>();

/** Runs `transform` on simplified loops, if there are any, in a function without unreachable code. */
export function loopPass(transform: (context: PassContext, loops: Loops) => boolean, mergesLatches = true): Pass {
  return (context) => {
    if (context.body.entryBlock === context.body.lastBlock || !context.order().hasCycle) return false;
    let changed = false;
    if (context !== formed.context || context.flowVersion !== formed.flowVersion) {
      changed = removeUnreachableBlocks(context);
      if (findForms(context, true, mergesLatches)) {
        context.flowChanged();
        findForms(context, false, false);
        changed = true;
      }
      formed.context = mergesLatches ? context : undefined;
      formed.flowVersion = context.flowVersion;
    }
    return transform(context, context.loops()) || changed;
  };
}

export function isSimple(loop: Loop): boolean {
  return form.preheader[loop] !== NO_BLOCK && form.latch[loop] !== NO_BLOCK;
}

/** Returns whether it added a block. */
function findForms(context: PassContext, mayEdit: boolean, mergesLatches: boolean): boolean {
  const { body } = context;
  const loops = context.loops();
  const flow = context.flow();
  const blockCount = body.blockCount;
  form.preheader = scratch(form.preheader, loops.count + 1);
  form.latch = scratch(form.latch, loops.count + 1);
  if (context.skipsCallingLoops) findCallingLoops(context);
  for (let loop = 1; loop <= loops.count; loop++) {
    if (context.skipsCallingLoops && isCallingLoop(loop)) {
      form.preheader[loop] = form.latch[loop] = NO_BLOCK;
      continue;
    }
    const header = loops.header[loop];
    sortPredecessors(flow, loops, loop, header);
    const hasPreheader = entries.length === 1 && body.op[body.lastInstruction[entries.at(0)]] === Op.Jump;
    form.preheader[loop] = hasPreheader ? entries.at(0) : NO_BLOCK;
    form.latch[loop] = latches.length === 1 ? latches.at(0) : NO_BLOCK;
    if (!mayEdit || (latches.length > 1 && !mergesLatches)) continue;
    if (!hasPreheader) splitPredecessors(body, header, entries);
    if (latches.length > 1 && latches.length <= MAX_BACK_EDGES) mergeLatches(context, loops, loop);
  }
  return body.blockCount !== blockCount;
}

function sortPredecessors(flow: ControlFlow, loops: Loops, loop: Loop, block: Block): void {
  entries.clear();
  latches.clear();
  for (let edge = 0; edge < flow.predecessorCount(block); edge++) {
    const source = flow.predecessor(block, edge);
    (loops.contains(loop, source) ? latches : entries).push(source);
  }
}

function mergeLatches({ body }: PassContext, loops: Loops, loop: Loop): void {
  const latch = splitPredecessors(body, loops.header[loop], latches);
  if (latch === NO_BLOCK) return;
  body.unlinkBlock(latch);
  body.insertBlockAfter(latches.last(), latch);
  for (let index = 0; index < latches.length; index++) {
    const source = latches.at(index);
    if (loops.loopOf[source] === loop) moveLoopHints(body, body.lastInstruction[source], body.lastInstruction[latch]);
  }
}

/** Leads an edge that leaves a loop to a block that nothing else reaches, and returns that block. */
export function dedicateExit(body: Body, flow: ControlFlow, terminator: Value, edge: number): Block {
  const target = body.successor(terminator, edge);
  const isDedicated = !flow.covers(target) || flow.predecessorCount(target) === 1;
  return isDedicated ? target : splitEdge(body, terminator, edge);
}

/** As a pass of its own, it dedicates every exit too. */
export const simplifyLoopsAndExits = loopPass((context, loops) => {
  const { body } = context;
  const flow = context.flow();
  const order = context.order();
  const blockCount = body.blockCount;
  for (let index = 0; index < order.count; index++) {
    const loop = loops.loopOf[order.blocks[index]];
    const terminator = body.lastInstruction[order.blocks[index]];
    for (let edge = 0; loop !== NO_LOOP && edge < body.successorCount(terminator); edge++) {
      if (!loops.contains(loop, body.successor(terminator, edge))) dedicateExit(body, flow, terminator, edge);
    }
  }
  if (body.blockCount === blockCount) return false;
  context.flowChanged();
  return true;
});
