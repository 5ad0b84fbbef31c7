/** Leads edges past the blocks that only jump, and removes those blocks. */
import { INITIAL_CAPACITY, scratch, zeroed } from '../../arena/columns.js';
import type { Body } from '../../ir/body.js';
import { addressKeyOf } from '../emitter.js';
import { NO_EDGE, type MachineFlow } from '../machine-flow.js';
import type { MachineBlock } from '../machine-function.js';
import { isBranch } from './instructions.js';

let forward: Int32Array = new Int32Array(INITIAL_CAPACITY);
/** By block: the latest edge made to it while rebuilding. */
let latestEdge: Int32Array = new Int32Array(INITIAL_CAPACITY);
let oldEdges: Int32Array = new Int32Array(INITIAL_CAPACITY);

export function forwardJumps(flow: MachineFlow, body: Body): void {
  const mir = flow.mir;
  forward = zeroed(forward, mir.blockCount);
  let hasAny = false;
  for (let block = mir.nextBlock[mir.entryBlock]; block !== 0; block = mir.nextBlock[block]) {
    const first = mir.firstInstruction[block];
    if (first !== mir.lastInstruction[block] || !isBranch(mir, first)) continue;
    const target = resolve(mir.reference[first]);
    if (target === block || mir.blockFlags[block] !== mir.blockFlags[target] || addressKeyOf(body, mir, block) !== 0)
      continue;
    forward[block] = target;
    mir.probes?.drop(block);
    hasAny = true;
  }
  if (!hasAny) return;
  latestEdge = zeroed(latestEdge, mir.blockCount);
  let kept = mir.entryBlock;
  for (let block = kept; block !== 0; block = mir.nextBlock[block]) {
    if (forward[block] !== 0) {
      flow.removeEdge(flow.firstOut[block]);
      mir.nextBlock[kept] = mir.nextBlock[block];
      continue;
    }
    kept = block;
    let edge = flow.firstOut[block];
    while (edge !== NO_EDGE && forward[flow.target[edge]] === 0) edge = flow.nextOut[edge];
    if (edge === NO_EDGE) continue;
    rebuildEdges(flow, block);
    retargetBranches(flow, block);
  }
}

function resolve(block: MachineBlock): MachineBlock {
  while (forward[block] !== 0) {
    const next = forward[block];
    if (forward[next] !== 0) forward[block] = forward[next];
    block = next;
  }
  return block;
}

/** All at once: redirecting the edges of a large switch one by one would take quadratic time. */
function rebuildEdges(flow: MachineFlow, block: MachineBlock): void {
  oldEdges = scratch(oldEdges, flow.edgeCount);
  let count = 0;
  while (flow.firstOut[block] !== NO_EDGE) flow.removeEdge((oldEdges[count++] = flow.firstOut[block]));
  while (count > 0) {
    const edge = oldEdges[--count];
    const old = flow.target[edge];
    const target = resolve(old);
    const twin = latestEdge[target];
    if (flow.isAbnormal[edge] !== 0) {
      if (target !== old) flow.mir.movedPads.set(old, target);
      flow.addEdge(block, target, flow.probability[edge], true);
    } else if (twin !== NO_EDGE && flow.source[twin] === block) flow.probability[twin] += flow.probability[edge];
    else latestEdge[target] = flow.addEdge(block, target, flow.probability[edge]);
  }
}

function retargetBranches(flow: MachineFlow, block: MachineBlock): void {
  const mir = flow.mir;
  const { reference, previous } = mir;
  const entries = mir.readOnly.tableTargets.items;
  for (let entry = flow.tableStart[block]; entry < flow.tableEnd[block]; entry++)
    entries[entry] = resolve(entries[entry]);
  const last = mir.lastInstruction[block];
  for (let branch = last; isBranch(mir, branch); branch = previous[branch]) {
    reference[branch] = resolve(reference[branch]);
    if (branch === previous[last] && reference[branch] === reference[last]) mir.remove(branch, block);
  }
}
