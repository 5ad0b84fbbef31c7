/**
 * Leads an edge past a branch whose outcome it decides, through a copy of the few instructions before that branch.
 *
 * A round visits the blocks in reverse postorder, so an edge can be led past several branches in turn, and then mends
 * SSA form. The phis which that makes may decide more branches, so a second round follows if there are any.
 * No edge is led through or into a loop header: that would give the loop a second entry.
 */
import { callHas } from '../../analysis/effects.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import { canRedirect, replaceWithJump } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { switchTarget } from '../simplify-flow/switches.js';
import { eraseIfDead, removeUnreachableBlocks } from '../utilities/dead-code.js';
import { FlowGraph, NO_EDGE, type Edge } from '../utilities/flow-graph.js';
import { BlockCopies } from './block-copies.js';
import { PathValues } from './path-values.js';

/** Of the instructions in a copy that make code. */
const MAX_COST = 6;
const MAX_COST_FOR_SIZE = 2;
const CALL_COST = 4;
/** With phis and hints. */
const MAX_LENGTH = 48;

const flow = new FlowGraph();
const paths = new PathValues();
const copies = new BlockCopies();
/** Edges into one block, and where each is known to lead. */
const decidedEdges = new IntList<Edge>();
const destinations = new IntList<Block>();
const group = new IntList<Edge>();
const middles = new IntList<Block>();
const conditions = new IntList<Value>();

export function threadJumps(context: PassContext): boolean {
  const { body } = context;
  if (body.entryBlock === body.lastBlock) return false;
  // Branches may have been inverted since the probabilities of their edges were found.
  if (context.counts.hasRun) context.flowChanged();
  const changed = removeUnreachableBlocks(context);
  if (!runRound(context)) return changed;
  if (mend(context) && runRound(context)) mend(context);
  return true;
}

function runRound(context: PassContext): boolean {
  const { body } = context;
  const order = context.order();
  flow.build(body, order);
  paths.begin(flow);
  copies.begin(context, flow);
  conditions.clear();
  let changed = false;
  for (let index = 1; index < order.count; index++) {
    const block = order.blocks[index];
    const op = body.op[body.lastInstruction[block]];
    if ((op !== Op.Branch && op !== Op.Switch) || flow.isLoopHeader[block] !== 0) continue;
    if (mayBeDecided(block) && threadBlock(context, block)) changed = true;
  }
  return changed;
}

/** Returns whether it made a phi. */
function mend(context: PassContext): boolean {
  context.flowChanged();
  const hasNewPhis = copies.repair();
  removeUnreachableBlocks(context);
  copies.tidy();
  while (conditions.length > 0) eraseIfDead(context, conditions.pop());
  return hasNewPhis;
}

/** What a single way in says of a branch is left to value numbering. */
function mayBeDecided(block: Block): boolean {
  const { body } = flow;
  if (flow.predecessorCount[block] > 1 || body.op[body.firstInstruction[block]] === Op.Phi) return true;
  return body.op[body.operand(body.lastInstruction[block], 0)] === Op.Integer;
}

function threadBlock(context: PassContext, block: Block): boolean {
  const { body } = context;
  const count = flow.predecessorCount[block];
  if (!flow.affordPhis(block, count) || !flow.afford(count * body.operandCount[body.lastInstruction[block]]))
    return false;
  decideEdges(block, NO_BLOCK);
  if (decidedEdges.length === 0 && (count === 1 || body.op[body.firstInstruction[block]] !== Op.Phi)) return false;

  const spare = (context.prefersSize ? MAX_COST_FOR_SIZE : MAX_COST) - copyCost(context, block);
  let changed = false;
  for (let target; (target = takeGroup()) !== NO_BLOCK;) {
    if (group.length === flow.predecessorCount[block]) return foldTerminator(block, target) || changed;
    if (spare < 0 || !mayLead(block, target)) continue;
    copies.copy(block, group, target);
    changed = true;
  }
  if (spare < 0) return changed;

  middles.clear();
  for (let edge = flow.firstEntering[block]; edge !== NO_EDGE; edge = flow.nextEntering[edge])
    if (body.op[body.firstInstruction[flow.source[edge]]] === Op.Phi) middles.push(flow.source[edge]);
  for (let index = 0; index < middles.length; index++) {
    if (threadTwoBlocks(context, middles.at(index), block, spare)) changed = true;
  }
  return changed;
}

/** For a branch that is decided by the phis of a block which jumps to its own. */
function threadTwoBlocks(context: PassContext, middle: Block, block: Block, spare: number): boolean {
  const { body } = context;
  if (body.op[body.lastInstruction[middle]] !== Op.Jump) return false;
  if (
    flow.isLoopHeader[middle] !== 0 ||
    !copies.mayCopy(middle) ||
    !flow.affordPhis(middle, flow.predecessorCount[middle])
  )
    return false;
  decideEdges(block, middle);
  if (decidedEdges.length === 0 || copyCost(context, middle) > spare) return false;
  let changed = false;
  for (let target; (target = takeGroup()) !== NO_BLOCK;) {
    if (!mayLead(block, target)) continue;
    const source = group.length === flow.predecessorCount[middle] ? middle : copies.copy(middle, group, block);
    group.clear();
    group.push(flow.leaving(source, 0));
    copies.copy(block, group, target);
    changed = true;
  }
  return changed;
}

/** Finds the edges into `middle`, or if that is none into `block`, that decide the terminator of `block`. */
function decideEdges(block: Block, middle: Block): void {
  const { body } = flow;
  const terminator = body.lastInstruction[block];
  const condition = body.operand(terminator, 0);
  decidedEdges.clear();
  destinations.clear();
  for (let edge = flow.firstEntering[middle || block]; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    const constant = paths.constantAt(condition, block, middle, edge);
    if (body.op[constant] !== Op.Integer || !canRedirect(body, body.lastInstruction[flow.source[edge]])) continue;
    decidedEdges.push(edge);
    const isBranch = body.op[terminator] === Op.Branch;
    destinations.push(
      isBranch
        ? body.successor(terminator, body.lowWord(constant) !== 0 ? 0 : 1)
        : switchTarget(body, terminator, constant),
    );
  }
}

/** Moves the decided edges that share one destination to `group`, and returns it; none when no edge is left. */
function takeGroup(): Block {
  if (destinations.length === 0) return NO_BLOCK;
  const target = destinations.at(0);
  let count = 0;
  group.clear();
  for (let index = 0; index < destinations.length; index++) {
    if (destinations.at(index) === target) group.push(decidedEdges.at(index));
    else {
      decidedEdges.items[count] = decidedEdges.at(index);
      destinations.items[count++] = destinations.at(index);
    }
  }
  decidedEdges.length = destinations.length = count;
  return target;
}

function mayLead(block: Block, target: Block): boolean {
  const { body } = flow;
  const work = body.operandCount[body.lastInstruction[block]] + flow.predecessorCount[block];
  return flow.isLoopHeader[target] === 0 && copies.mayCopy(block) && flow.affordPhis(target) && flow.afford(work);
}

function foldTerminator(block: Block, target: Block): boolean {
  const { body } = flow;
  if (!flow.affordLeaving(block)) return false;
  const terminator = body.lastInstruction[block];
  conditions.push(body.operand(terminator, 0));
  copies.edgeCounts?.gather(block);
  replaceWithJump(body, terminator, target);
  flow.attach(block);
  return true;
}

/** Infinite if the block must not be copied. */
function copyCost(context: PassContext, block: Block): number {
  const { body } = context;
  const terminator = body.lastInstruction[block];
  // The test goes with the branch, and to be spared a switch is worth more.
  let cost = body.op[terminator] === Op.Switch ? -2 : body.op[terminator] === Op.Branch ? -1 : 0;
  for (let value = body.firstInstruction[block], length = 0; value !== NO_VALUE; value = body.next[value]) {
    const op = body.op[value];
    if (
      ++length > MAX_LENGTH ||
      op === Op.Alloca ||
      (OP_TRAITS[op] & Trait.Pad) !== 0 ||
      body.type[value] === Type.Token
    )
      return Infinity;
    if (op === Op.Call) cost += callCost(context, value);
    else if (value !== terminator && op !== Op.Phi && op !== Op.ExtractValue && op !== Op.Trunc && op !== Op.Freeze)
      cost++;
  }
  return cost;
}

function callCost(context: PassContext, call: Value): number {
  const intrinsic = context.body.intrinsic(call);
  if (intrinsic >= Intrinsic.Assume && intrinsic <= Intrinsic.ExpectWithProbability) return 0;
  const isUnique =
    callHas(context, call, Attribute.NoDuplicate) ||
    callHas(context, call, Attribute.Convergent) ||
    callHas(context, call, Attribute.ReturnsTwice);
  return isUnique ? Infinity : CALL_COST;
}
