/** Infers how often each edge was taken from the counts of some blocks. Samples are noisy, so they need not add up. */
import type { Body } from '../../ir/body.js';
import { NO_BLOCK, type Block } from '../../ir/ids.js';
import { successorsOf } from '../probes/insertion.js';

interface Edge {
  source: Block;
  target: Block;
  count: number | undefined;
}

/** By block, a count for each successor. It completes `counts` where it can. */
export function inferEdgeCounts(body: Body, counts: Map<Block, number>): Map<Block, number[]> {
  const leaving = new Map<Block, Edge[]>();
  const entering = new Map<Block, Edge[]>();
  for (let source = body.entryBlock; source !== NO_BLOCK; source = body.nextBlock[source]) {
    leaving.set(
      source,
      [...new Set(successorsOf(body, source))].map((target) => ({ source, target, count: undefined })),
    );
    entering.set(source, []);
  }
  for (const edge of [...leaving.values()].flat()) entering.get(edge.target)!.push(edge);
  const pending = new Set(leaving.keys());
  const decide = (edge: Edge, count: number) => {
    edge.count = Math.max(0, Math.min(count, counts.get(edge.source) ?? count, counts.get(edge.target) ?? count));
    pending.add(edge.source).add(edge.target);
  };
  const balance = (block: Block, edges: Edge[]) => {
    const open = edges.filter((edge) => edge.count === undefined);
    const known = edges.reduce((sum, edge) => sum + (edge.count ?? 0), 0);
    const count = counts.get(block);
    if (count === undefined && open.length === 0 && edges.length > 0) {
      counts.set(block, known);
      pending.add(block);
    } else if (count !== undefined && (open.length === 1 || count <= known)) {
      for (const edge of open) decide(edge, count - known);
    }
  };
  const propagate = () => {
    for (const block of pending) {
      pending.delete(block);
      balance(block, entering.get(block)!);
      balance(block, leaving.get(block)!);
    }
  };
  propagate();
  // What the sums leave open is divided in proportion to the targets' counts.
  for (const [block, edges] of leaving) {
    const open = edges.filter((edge) => edge.count === undefined);
    const count = counts.get(block);
    if (open.length === 0 || count === undefined) continue;
    const rest = Math.max(
      0,
      edges.reduce((left, edge) => left - (edge.count ?? 0), count),
    );
    const shares = open.map(({ target }) => Math.min(rest, counts.get(target) ?? rest / open.length));
    const total = shares.reduce((sum, share) => sum + share, 0);
    open.forEach((edge, index) => decide(edge, total && (rest * shares[index]) / total));
    propagate();
  }
  return new Map([...leaving].map(([block, edges]) => [block, bySuccessor(successorsOf(body, block), edges)]));
}

/** The cases of a switch that share a target share its count. */
function bySuccessor(successors: Block[], edges: Edge[]): number[] {
  const cases = new Map<Block, number>();
  for (const target of successors) cases.set(target, (cases.get(target) ?? 0) + 1);
  const countOf = new Map(edges.map(({ target, count }) => [target, count ?? 0]));
  return successors.map((target) => Math.round(countOf.get(target)! / cases.get(target)!));
}
