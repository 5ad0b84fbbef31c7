/**
 * Orders the blocks of a function whose frequencies were measured, after Pettis and Hansen, "Profile Guided Code
 * Positioning". Edges are taken from the most frequent down, and each joins two chains if it leads from the end of one
 * to the start of the other. The chains then go from hot to cold, and those that never ran come last.
 */
import type { IntList } from '../../arena/int-list.js';
import { NO_EDGE, type Edge, type MachineFlow } from '../machine-flow.js';
import { BlockFlag, type MachineBlock } from '../machine-function.js';

/** A block with one successor saves a whole instruction by falling through, and not only a taken branch. */
const JUMP_WEIGHT = 2;
/** Chains within this factor of each other keep the order of the source, in which branches tend to be short. */
const HEAT_STEP = 16;
/** Padding runs when control falls into it, so a loop must go round this often for each such entry. */
const LEAST_ROUNDS_TO_ALIGN = 4;

export function orderByCounts(flow: MachineFlow, order: IntList<MachineBlock>, mayAlign: boolean): void {
  const { mir } = flow;
  const blocks: MachineBlock[] = [];
  for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) blocks.push(block);
  const next = new Int32Array(mir.blockCount);
  const previous = new Int32Array(mir.blockCount);
  // For the first and the last block of each chain.
  const otherEnd = Int32Array.from(next.keys());
  for (const edge of candidateEdges(flow, blocks)) {
    const source = flow.source[edge];
    const target = flow.target[edge];
    if (next[source] !== 0 || previous[target] !== 0 || otherEnd[source] === target) continue;
    next[source] = target;
    previous[target] = source;
    const [first, last] = [otherEnd[source], otherEnd[target]];
    otherEnd[first] = last;
    otherEnd[last] = first;
  }
  const chains = blocks
    .filter((block) => previous[block] === 0)
    .map((first) => ({ first, heat: heatOf(flow, first, next) }));
  for (const { first } of chains.sort((left, right) => right.heat - left.heat)) {
    for (let block = first; block !== 0; block = next[block]) order.push(block);
  }
  if (mayAlign) alignLoops(flow, order);
}

/** Those that could fall through, the most valuable first. */
function candidateEdges(flow: MachineFlow, blocks: MachineBlock[]): Edge[] {
  const edges: Edge[] = [];
  const gain = new Float64Array(flow.edgeCount);
  for (const block of blocks) {
    if (flow.tableEnd[block] !== flow.tableStart[block]) continue;
    const start = edges.length;
    for (let edge = flow.firstOut[block]; edge !== NO_EDGE; edge = flow.nextOut[edge])
      if (flow.isAbnormal[edge] === 0) edges.push(edge);
    for (const edge of edges.slice(start)) {
      // Between equals, the order of the source decides.
      const bias = flow.mir.nextBlock[block] === flow.target[edge] ? 1.01 : 1;
      gain[edge] = flow.edgeFrequency(edge) * bias * (edges.length === start + 1 ? JUMP_WEIGHT : 1);
    }
  }
  const mayJoin = (edge: Edge): boolean =>
    flow.target[edge] !== flow.mir.entryBlock && flow.neverRan(flow.source[edge]) === flow.neverRan(flow.target[edge]);
  return edges.filter(mayJoin).sort((left, right) => gain[right] - gain[left]);
}

function heatOf(flow: MachineFlow, first: MachineBlock, next: Int32Array): number {
  if (first === flow.mir.entryBlock) return Number.MAX_VALUE;
  if (flow.neverRan(first)) return -Number.MAX_VALUE;
  let highest = 0;
  for (let block = first; block !== 0; block = next[block]) highest = Math.max(highest, flow.frequency[block]);
  let heat = 0;
  for (let step = flow.frequencyOfOneRun; step < highest; step *= HEAT_STEP) heat++;
  return heat;
}

function alignLoops(flow: MachineFlow, order: IntList<MachineBlock>): void {
  const isEarlier = new Uint8Array(flow.mir.blockCount);
  isEarlier[order.at(0)] = 1;
  for (let index = 1; index < order.length; index++) {
    const block = order.at(index);
    let backward = 0;
    let forward = 0;
    for (let edge = flow.firstIn[block]; edge !== NO_EDGE; edge = flow.nextIn[edge]) {
      if (isEarlier[flow.source[edge]] === 0) backward += flow.edgeFrequency(edge);
      else forward += flow.edgeFrequency(edge);
    }
    if (backward >= flow.hotFrequency && backward >= forward * LEAST_ROUNDS_TO_ALIGN)
      flow.mir.blockFlags[block] |= BlockFlag.Aligned;
    isEarlier[block] = 1;
  }
}
