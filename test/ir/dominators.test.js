import fc from 'fast-check';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { ReversePostorder } from '../../build/analysis/reverse-postorder.js';
import { ControlFlow } from '../../build/ir/control-flow.js';
import { Dominators } from '../../build/ir/dominators.js';
import { Op } from '../../build/ir/opcodes.js';
import { Type } from '../../build/ir/types.js';
import { emptyFunction } from './empty-function.js';

const flow = new ControlFlow();
const order = new ReversePostorder();
const dominators = new Dominators();

/** A graph lists the successors of each node. Returns the block of each. */
function analyze(graph, isInOrder = true) {
  const { body, builder, blocks } = emptyFunction(Type.Void, [Type.Pointer], graph.length);
  graph.forEach((successors, node) => {
    const targets = successors.map((successor) => blocks[successor]);
    builder.atEnd(blocks[node]).instruction(Op.IndirectBranch, Type.Void, [body.argument(0)], targets);
  });
  flow.compute(body);
  order.compute(body);
  if (isInOrder) dominators.computeInOrder(body, flow, order.blocks, order.count);
  else dominators.compute(body, flow);
  return blocks;
}

function reachableWithout(graph, removed) {
  const reached = new Set(removed === 0 ? [] : [0]);
  for (const node of reached) for (const next of graph[node]) if (next !== removed) reached.add(next);
  return reached;
}

const graphs = fc.integer({ min: 2, max: 30 }).chain((count) => {
  const successors = fc.array(fc.noBias(fc.integer({ min: 1, max: count - 1 })), { minLength: 1, maxLength: 3 });
  return fc.array(successors, { minLength: count, maxLength: count });
});

test('a block dominates just those that cannot be reached without it', () => {
  const property = fc.property(graphs, fc.boolean(), (graph, isInOrder) => {
    const blocks = analyze(graph, isInOrder);
    blocks.forEach((upper, node) => {
      const reached = reachableWithout(graph, node);
      blocks.forEach((lower, other) => assert.is(dominators.dominates(upper, lower), !reached.has(other)));
    });
    for (let index = 1; index < dominators.reachableCount; index++) {
      const block = dominators.reachableBlock(index);
      const above = (lower) => blocks.filter((upper) => dominators.dominates(upper, lower));
      assert.equal(
        above(dominators.immediateDominator(block)),
        above(block).filter((upper) => upper !== block),
      );
    }
  });
  fc.assert(property, { seed: 1, numRuns: 600 });
});

test('a block has one predecessor for each edge, in order', () => {
  const [entry, loop, exit] = analyze([[2, 1, 2], [1, 2], []]);
  const predecessors = (block) =>
    Array.from({ length: flow.predecessorCount(block) }, (_, n) => flow.predecessor(block, n));
  assert.equal([entry, loop, exit].map(predecessors), [[], [entry, loop], [entry, entry, loop]]);
});

test('a deep chain whose end shares many exits with the entry', () => {
  const length = 50000;
  const exits = Array.from({ length }, (_, index) => length + index);
  const chain = Array.from({ length }, (_, node) =>
    node === 0 ? [1, ...exits] : node === length - 1 ? exits : [node + 1],
  );
  const blocks = analyze([...chain, ...exits.map(() => [])]);
  assert.is(dominators.immediateDominator(blocks[length - 1]), blocks[length - 2]);
  assert.ok(exits.every((exit) => dominators.immediateDominator(blocks[exit]) === blocks[0]));
});

test.run();
