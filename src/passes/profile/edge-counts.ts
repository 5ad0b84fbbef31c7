/** Keeps branch weights true while jump threading leads runs past the branches that they were counted at. */
import type { IntList } from '../../arena/int-list.js';
import { setBranchWeights } from '../../ir/branch-weights.js';
import type { Block } from '../../ir/ids.js';
import type { PassContext } from '../context.js';
import type { Edge, FlowGraph } from '../utilities/flow-graph.js';

/** An inlined callee's weights are an average over all its callers, so more may seem to leave an edge than took it. */
const LEAST_SHARE_LEFT = 1 / 64;
/** Weights are whole numbers, and these counts are not. */
const PRECISION = 16;

export class EdgeCounts {
  private readonly counts: number[] = [];

  constructor(
    context: PassContext,
    private readonly flow: FlowGraph,
  ) {
    const { body } = context;
    const frequencies = context.frequencies();
    const { blocks, count } = context.order();
    for (const block of blocks.subarray(0, count)) {
      for (let index = 0; index < body.successorCount(body.lastInstruction[block]); index++)
        this.counts[flow.leaving(block, index)] = frequencies.ofEdge(block, index) * context.counts.entry;
    }
  }

  /** Before the block's terminator becomes a jump. */
  gather(block: Block): void {
    const { counts, flow } = this;
    const successorCount = flow.body.successorCount(flow.body.lastInstruction[block]);
    for (let index = 1; index < successorCount; index++)
      counts[flow.leaving(block, 0)] += counts[flow.leaving(block, index)];
  }

  /** The runs on `edges` now reach `target` through `copy` and not through `block`. */
  divert(edges: IntList<Edge>, block: Block, copy: Block, target: Block): void {
    const { counts, flow } = this;
    const { body } = flow;
    let diverted = 0;
    for (let index = 0; index < edges.length; index++) diverted += counts[edges.at(index)];
    counts[flow.leaving(copy, 0)] = diverted;
    const terminator = body.lastInstruction[block];
    const weights = Array.from({ length: body.successorCount(terminator) }, (_, index) => {
      const edge = flow.leaving(block, index);
      if (body.successor(terminator, index) === target) {
        const taken = Math.min(diverted, counts[edge] * (1 - LEAST_SHARE_LEFT));
        counts[edge] -= taken;
        diverted -= taken;
      }
      return Math.round(counts[edge] * PRECISION);
    });
    if (weights.length > 1 && weights.some((weight) => weight > 0)) setBranchWeights(body, terminator, weights);
  }
}
