/** Merges short blocks that do the same and go on to the same place: landing pads, and late any others. */
import { mixHash } from '../../arena/hash.js';
import { TupleMap } from '../../arena/tuple-map.js';
import type { Body } from '../../ir/body.js';
import { canRedirect, incomingValue } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { mergeLocations } from '../debug/locations.js';
import { bequeathToBlock, bequeathToInstruction } from '../debug/records.js';
import { NO_EDGE } from '../utilities/flow-graph.js';
import { intersectPromises } from '../utilities/promises.js';
import { onlyFeedsPhis, removeOrphan } from './blocks.js';
import { isSameOperation, isShareable } from './sameness.js';
import type { FlowSimplifier } from './simplifier.js';

const MAX_LENGTH = 12;

/** By successor and hash. A block may have changed since it was put here. */
const seen = new TupleMap();

export function forgetSeenBlocks(): void {
  seen.clear();
}

/** For a block that ends in a jump, a return or `unreachable`. */
export function mergeWithTwin(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const first = body.op[body.firstInstruction[block]];
  if (first !== Op.LandingPad && (!flow.isLate || first === Op.Phi)) return false;
  if (block === body.entryBlock || body.addressKey[block] !== 0 || flow.isLoopHeader[block] !== 0) return false;
  if (body.probes?.has(block)) return false;
  const terminator = body.lastInstruction[block];
  const target = body.op[terminator] === Op.Jump ? body.successor(terminator, 0) : NO_BLOCK;
  if (target !== NO_BLOCK && (flow.isLoopHeader[target] !== 0 || !flow.affordPhis(target))) return false;
  const hash = hashOf(body, block, target);
  if (hash === 0) return false;
  const twin = seen.get(target, hash, 0);
  if (twin !== NO_BLOCK && twin !== block && areTwins(flow, block, twin, target))
    return replaceByTwin(flow, block, twin);
  seen.set(target, hash, 0, block);
  return false;
}

function replaceByTwin(flow: FlowSimplifier, block: Block, twin: Block): boolean {
  const { body } = flow;
  const terminator = body.lastInstruction[block];
  for (let edge = flow.firstEntering[block]; edge !== NO_EDGE; edge = flow.nextEntering[edge]) {
    if (!canRedirect(body, body.lastInstruction[flow.source[edge]])) return false;
  }
  if (!flow.afford(flow.predecessorCount[block])) return false;

  for (
    let value = body.firstInstruction[block], kept = body.firstInstruction[twin];
    value !== terminator;
    value = body.next[value]
  ) {
    intersectPromises(flow.context, kept, value);
    mergeLocations(body, kept, value);
    kept = body.next[kept];
  }
  mergeLocations(body, body.lastInstruction[twin], terminator);
  if (body.hasRecords) {
    bequeathToInstruction(body, twin, terminator);
    bequeathToBlock(body, block, twin);
  }
  for (let edge; (edge = flow.firstEntering[block]) !== NO_EDGE;) {
    flow.revisit(flow.source[edge]);
    flow.redirect(edge, twin);
  }
  flow.revisit(twin);
  removeOrphan(flow, block);
  return true;
}

/** Zero if the block is too long. It depends on no id of the module. */
function hashOf(body: Body, block: Block, target: Block): number {
  let hash = 0;
  for (let value = body.firstInstruction[block], length = 0; value !== NO_VALUE; value = body.next[value]) {
    if (++length > MAX_LENGTH) return 0;
    hash = mixHash(hash, body.op[value]);
    for (let index = 0; index < body.operandCount[value]; index++)
      hash = mixHash(hash, keyOf(body, block, body.operand(value, index)));
  }
  if (target === NO_BLOCK) return hash | 1;
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    hash = mixHash(hash, keyOf(body, block, incomingValue(body, phi, block)));
  }
  return hash | 1;
}

/** A value of the block is known by its place, as a negative number. */
function keyOf(body: Body, block: Block, value: Value): number {
  if (body.block[value] !== block) return value;
  let key = 0;
  for (; value !== NO_VALUE; value = body.previous[value]) key--;
  return key;
}

function areTwins(flow: FlowSimplifier, block: Block, twin: Block, target: Block): boolean {
  const { body } = flow;
  let other = body.firstInstruction[twin];
  for (
    let value = body.firstInstruction[block];
    value !== NO_VALUE;
    value = body.next[value], other = body.next[other]
  ) {
    if (other === NO_VALUE || !isSameOperation(body, value, other)) return false;
    if (body.next[value] !== NO_VALUE && body.op[value] !== Op.LandingPad && !isShareable(flow.context, value))
      return false;
    for (let index = 0; index < body.operandCount[value]; index++) {
      if (keyOf(body, block, body.operand(value, index)) !== keyOf(body, twin, body.operand(other, index)))
        return false;
    }
  }
  if (target === NO_BLOCK) return true;
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
    if (keyOf(body, block, incomingValue(body, phi, block)) !== keyOf(body, twin, incomingValue(body, phi, twin)))
      return false;
  }
  return onlyFeedsPhis(body, block, target) && onlyFeedsPhis(body, twin, target);
}
