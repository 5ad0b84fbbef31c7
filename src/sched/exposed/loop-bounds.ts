/** Intervals below which no schedule of a loop exists. */
import { countOnes } from '../../arena/bits.js';
import { IntList } from '../../arena/int-list.js';
import { Edge, type Dependences } from './dependences.js';
import { Choice, type Footprints } from './footprints.js';
import type { Operation } from './operations.js';

/** Paths that take more back edges than this are treated as endless, which only costs a longer interval. */
const MAX_SWEEPS = 32;

/** Each iteration claims a set of resources some number of times, however the alternatives are chosen. */
export function resourceBound(footprints: Footprints, first: Operation, end: Operation): number {
  const sets = contestedSets(footprints, first, end);
  let bound = 1;
  for (let index = 0; index < sets.length; index++) {
    const set = sets.at(index);
    let total = 0;
    for (let operation = first; operation < end; operation++) total += fewestClaims(footprints, operation, set);
    bound = Math.max(bound, Math.ceil(total / countOnes(set)));
  }
  return bound;
}

/** Each resource alone, and the slots among which some operation chooses, taking a slot to be its lowest bit. */
function contestedSets(footprints: Footprints, first: Operation, end: Operation): IntList {
  const { choices, firstChoice, choiceEnd } = footprints;
  const sets = new IntList();
  let claimed = 0;
  for (let operation = first; operation < end; operation++) {
    let slots = 0;
    for (let choice = firstChoice[operation]; choice < choiceEnd[operation]; choice = footprints.nextChoice(choice)) {
      slots |= choices.at(choice + Choice.Claims) & -choices.at(choice + Choice.Claims);
      for (let word = choice + Choice.Claims; word < footprints.nextChoice(choice); word++) claimed |= choices.at(word);
    }
    if (countOnes(slots) > 1 && !sets.items.includes(slots)) sets.push(slots);
  }
  for (; claimed !== 0; claimed &= claimed - 1) sets.push(claimed & -claimed);
  return sets;
}

function fewestClaims(footprints: Footprints, operation: Operation, set: number): number {
  const { choices, firstChoice, choiceEnd } = footprints;
  let fewest = Infinity;
  for (let choice = firstChoice[operation]; choice < choiceEnd[operation]; choice = footprints.nextChoice(choice)) {
    let count = 0;
    for (let word = choice + Choice.Claims; word < footprints.nextChoice(choice); word++)
      count += countOnes(choices.at(word) & set);
    fewest = Math.min(fewest, count);
  }
  return fewest;
}

/** The cycles that an edge puts between its ends, in the time of one iteration. */
export function delayOf(edges: Int32Array, edge: number, interval: number): number {
  return edges[edge + Edge.Latency] - interval * edges[edge + Edge.Distance];
}

/** Finds the longest path that ends in each node. Returns false if some recurrence does not fit the interval. */
export function measureDepths(graph: Dependences, interval: number, depth: Int32Array): boolean {
  const edges = graph.edges.items;
  depth.fill(0, 0, graph.nodeCount);
  for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
    let changed = false;
    for (let edge: number = Edge.Width; edge < graph.edges.length; edge += Edge.Width) {
      const length = depth[edges[edge + Edge.Source]] + delayOf(edges, edge, interval);
      if (length <= depth[edges[edge + Edge.Target]]) continue;
      depth[edges[edge + Edge.Target]] = length;
      changed = true;
    }
    if (!changed) return true;
  }
  return false;
}

/** Finds the longest path that starts in each node. */
export function measureHeights(graph: Dependences, interval: number, height: Int32Array): void {
  const edges = graph.edges.items;
  height.fill(0, 0, graph.nodeCount);
  for (let sweep = 0, changed = true; changed && sweep < MAX_SWEEPS; sweep++) {
    changed = false;
    for (let edge = graph.edges.length - Edge.Width; edge > 0; edge -= Edge.Width) {
      const length = height[edges[edge + Edge.Target]] + delayOf(edges, edge, interval);
      if (length <= height[edges[edge + Edge.Source]]) continue;
      height[edges[edge + Edge.Source]] = length;
      changed = true;
    }
  }
}

/** The least interval from `low` to `high` that the recurrences fit, given that they fit `high`. */
export function recurrenceBound(graph: Dependences, low: number, high: number, depth: Int32Array): number {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (measureDepths(graph, middle, depth)) high = middle;
    else low = middle + 1;
  }
  return low;
}
