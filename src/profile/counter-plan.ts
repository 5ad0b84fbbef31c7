/**
 * Where a function's counters go. Flow into a block equals flow out of it, so the counts of the edges of a spanning tree
 * follow from those of the others (Knuth and Stevenson, 1973), and only those others get counters. Instrumenting and
 * applying make the same plan from the same body. Stored profiles depend on it: if it changes, so must `VERSION`.
 */
import type { Body } from '../ir/body.js';
import { canRedirect, isPadBlock } from '../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { ConstantKind } from '../ir/constants.js';
import { Op } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';
import { guidOf } from './names.js';

const VERSION = 'stoa 1';
/** LLVM keeps flags in the top four bits. */
const HASH_BITS = 60;

/** Where code runs exactly as often as an edge is taken. */
export const enum Place {
  Source,
  Target,
  /** In a new block. */
  Between,
  Nowhere,
}

/** `NO_BLOCK` stands for the caller, at either end. */
export interface Edge {
  source: Block;
  target: Block;
  /** Among the source's successors. */
  index: number;
  place: Place;
}

export interface CounterPlan {
  hash: bigint;
  /** Those of the reachable blocks, in order. The first enters the function. */
  edges: Edge[];
  /** In the order of their counters, starting with the entry. */
  counted: Edge[];
  tree: Edge[];
  /** Each has a counter of how often its condition holds, after those of the edges. */
  selects: Value[];
  indirectCalls: Value[];
}

export function planCounters(body: Body): CounterPlan {
  const blocks = reachableBlocks(body);
  const rank = new Int32Array(body.blockCount);
  blocks.forEach((block, index) => (rank[block] = index + 1));
  const edges = listEdges(body, blocks);
  const tree = spanningTree(edges, rank);
  const selects: Value[] = [];
  const indirectCalls: Value[] = [];
  const shape: (string | number)[] = [
    VERSION,
    ...edges.map((edge) => `${rank[edge.source]}>${rank[edge.target]}/${edge.place}`),
  ];
  for (const block of blocks) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      if (body.op[value] === Op.Select && body.type[body.operand(value, 0)] === Type.I1) {
        selects.push(value);
        shape.push(`select ${rank[block]}`);
      } else if (isIndirectCall(body, value)) {
        indirectCalls.push(value);
        shape.push(`call ${rank[block]}`);
      }
    }
  }
  // An edge with no place that closes a cycle of such edges is in neither list, and is taken to be unused.
  const counted = edges.filter((edge) => !tree.has(edge) && edge.place !== Place.Nowhere);
  const hash = BigInt.asUintN(HASH_BITS, guidOf(shape.join()));
  return { hash, edges, counted, tree: [...tree], selects, indirectCalls };
}

/**
 * The count of every edge, from those of `plan.counted`. Threads, `longjmp` and exceptions that pass through a call
 * break the balance of a block, so what would be negative is 0.
 */
export function solveEdges(plan: CounterPlan, counts: readonly bigint[], blockCount: number): Map<Edge, number> {
  const solved = new Map<Edge, number>();
  const surplus = new Float64Array(blockCount);
  const settle = (edge: Edge, count: number) => {
    solved.set(edge, Math.max(0, count));
    surplus[edge.target] += count;
    surplus[edge.source] -= count;
  };
  plan.counted.forEach((edge, index) => settle(edge, Number(counts[index])));
  const open = Array.from({ length: blockCount }, () => new Set<Edge>());
  for (const edge of plan.tree) for (const end of [edge.source, edge.target]) open[end].add(edge);
  // Leaves are peeled off towards the caller, whose own balance is the least to be trusted.
  const leaves = [...open.keys()];
  for (const block of leaves) {
    if (block === NO_BLOCK || open[block].size !== 1) continue;
    const [edge] = open[block];
    const other = edge.source === block ? edge.target : edge.source;
    settle(edge, edge.source === block ? surplus[block] : -surplus[block]);
    open[block].clear();
    open[other].delete(edge);
    leaves.push(other);
  }
  return solved;
}

function isIndirectCall(body: Body, value: Value): boolean {
  if (body.op[value] !== Op.Call && body.op[value] !== Op.Invoke) return false;
  const callee = body.callee(value);
  if (body.op[callee] === Op.Global || body.type[callee] !== Type.Pointer) return false;
  return (
    body.op[callee] !== Op.Constant ||
    body.module.constants.kind(body.constantOf(callee)) !== ConstantKind.InlineAssembly
  );
}

/** In the function's order. */
function reachableBlocks(body: Body): Block[] {
  const reached = new Set([body.entryBlock]);
  for (const block of reached) {
    const terminator = body.lastInstruction[block];
    for (let index = 0; index < body.successorCount(terminator); index++)
      reached.add(body.successor(terminator, index));
  }
  const blocks: Block[] = [];
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block])
    if (reached.has(block)) blocks.push(block);
  return blocks;
}

function listEdges(body: Body, blocks: Block[]): Edge[] {
  const edges: Edge[] = [{ source: NO_BLOCK, target: body.entryBlock, index: 0, place: Place.Target }];
  const entering = new Int32Array(body.blockCount);
  for (const source of blocks) {
    const terminator = body.lastInstruction[source];
    for (let index = 0; index < Math.max(1, body.successorCount(terminator)); index++) {
      const target = body.successorCount(terminator) === 0 ? NO_BLOCK : body.successor(terminator, index);
      entering[target]++;
      edges.push({ source, target, index, place: Place.Nowhere });
    }
  }
  // A block that starts with `catchswitch` has room for nothing else.
  const hasRoom = (block: Block) => body.op[body.lastInstruction[block]] !== Op.CatchSwitch;
  for (const edge of edges.slice(1)) {
    const terminator = body.lastInstruction[edge.source];
    if (body.successorCount(terminator) <= 1 && hasRoom(edge.source)) edge.place = Place.Source;
    else if (entering[edge.target] === 1 && hasRoom(edge.target)) edge.place = Place.Target;
    else if (canRedirect(body, terminator) && !isPadBlock(body, edge.target)) edge.place = Place.Between;
  }
  return edges;
}

/** Kruskal's algorithm, dearest edges first: those with no place, then those deep in loops, then those to be split. */
function spanningTree(edges: Edge[], rank: Int32Array): Set<Edge> {
  // Front ends lay a loop out in one piece, so each backward edge is taken to enclose one.
  const depth = new Int32Array(rank.length + 1);
  for (const { source, target } of edges) {
    if (target === NO_BLOCK || rank[target] > rank[source]) continue;
    depth[rank[target]]++;
    depth[rank[source] + 1]--;
  }
  for (let index = 1; index < depth.length; index++) depth[index] += depth[index - 1];
  const cost = ({ source, target, place }: Edge) =>
    place === Place.Nowhere
      ? Number.MAX_SAFE_INTEGER
      : 2 * Math.min(depth[rank[source]], depth[rank[target]]) + (place === Place.Between ? 1 : 0);
  const leader = Int32Array.from(rank.keys());
  const find = (block: Block) => {
    while (leader[block] !== block) block = leader[block] = leader[leader[block]];
    return block;
  };
  const tree = new Set<Edge>();
  for (const edge of edges.slice(1).sort((first, second) => cost(second) - cost(first))) {
    const [from, to] = [find(edge.source), find(edge.target)];
    if (from !== to) tree.add(edge);
    leader[from] = to;
  }
  return tree;
}
