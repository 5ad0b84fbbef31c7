/**
 * Scalar replacement of aggregates, and promotion of stack slots to SSA values.
 *
 * A round finds the accesses to all slots in one sweep, promotes the slots that are used whole, and splits the others
 * into such slots. Another round follows only if there is new work: slots were split, or the address of one no longer
 * passes through memory, a phi or a select. A function with only scalar variables takes one.
 */
import { NO_TYPE } from '../../ir/ids.js';
import type { PassContext } from '../context.js';
import { removeUnreachableBlocks } from '../utilities/dead-code.js';
import { isSmallAggregate } from './aggregates.js';
import { distributeMergedLoads } from './merged-loads.js';
import { Promoter } from './promote.js';
import { MIXED, Slots } from './slots.js';
import { Splitter } from './split.js';
import { Variables } from './variables.js';

const MAX_ROUNDS = 10;
/** In these first rounds, splitting waits while addresses come to light, as it does best with all slots in view. */
const PATIENT_ROUNDS = 3;

const slots = new Slots();
const variables = new Variables(slots);
const promoter = new Promoter(slots, variables);
const splitter = new Splitter(slots, variables);

export function replaceAggregates(context: PassContext): boolean {
  return runRounds(context, true);
}

export function promoteSlots(context: PassContext): boolean {
  return runRounds(context, false);
}

function runRounds(context: PassContext, maySplit: boolean): boolean {
  const body = context.body;
  if (!slots.findAllocas(body)) return false;
  const mayBeUnreachable = body.entryBlock !== body.lastBlock && context.order().count !== body.blockCount - 1;
  let changed = mayBeUnreachable && removeUnreachableBlocks(context);
  if (body.hasRecords) variables.collect(body);
  for (let round = 1; round <= MAX_ROUNDS; round++) {
    slots.findAccesses(context);
    let hasNewWork = maySplit && slots.mergedLoads.length > 0 && distributeMergedLoads(context, slots);
    const hasMixed = promotePlainSlots(context, maySplit);
    hasNewWork ||= promoter.hasRevealedAddress;
    if (maySplit && hasMixed && round < MAX_ROUNDS && (!hasNewWork || round > PATIENT_ROUNDS)) {
      hasNewWork = splitter.run(context) || hasNewWork;
    }
    changed = slots.eraseUnusedPointers(body) || hasNewWork || changed;
    if (!hasNewWork || !slots.findAllocas(body)) break;
  }
  if (body.hasRecords) variables.finish(body);
  return changed;
}

/** Returns whether any slot that has not escaped is left. */
function promotePlainSlots(context: PassContext, maySplit: boolean): boolean {
  let hasMixed = false;
  promoter.begin(context.body);
  for (let slot = 1; slot < slots.count; slot++) {
    if (slots.unexplainedUses[slot] !== 0) continue;
    const type = slots.plainType[slot];
    if (type === MIXED || (maySplit && type !== NO_TYPE && isSmallAggregate(context.module.types, type))) {
      hasMixed = true;
      continue;
    }
    promoter.promote(context, slot);
    slots.firstAccess[slot] = 0;
  }
  promoter.finish(context.body);
  return hasMixed;
}
