/**
 * Regroups chains of one associative operation, so that constants combine, equal terms cancel, and what a loop does
 * not change is computed apart, where `licm` can hoist it.
 *
 * A chain is a tree within one block whose inner nodes have one use. Its leaves become terms, ranked by the depth of
 * the loop in which they vary. Rebuilding loses most wrap flags, so it is done only where it saves an operation, in
 * all or in the innermost loop.
 */
import { foldBinary } from '../analysis/constant-folding.js';
import { widthOf } from '../analysis/integer-constants.js';
import type { Loops } from '../analysis/loops.js';
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import { Flag } from '../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../ir/ids.js';
import { Op } from '../ir/opcodes.js';
import { Type } from '../ir/types.js';
import type { PassContext } from './context.js';

const MAX_NODES = 15;
const REGROUPABLE = Flag.AllowReassociation | Flag.NoSignedZeros;
const NO_CHAIN = Op.Placeholder;

/** The inner nodes of the chain in hand, each before its operands. */
const nodes = new IntList<Value>();
const terms = new Int32Array(MAX_NODES + 1);
/** How often each term counts; negative if it is subtracted. */
const weights = new Int32Array(MAX_NODES + 1);
const ranks = new Int32Array(MAX_NODES + 1);

const chain = {
  op: NO_CHAIN as Op,
  /** Those that all nodes have. */
  flags: 0,
  termCount: 0,
  /** All constant leaves together, or none. */
  constant: NO_VALUE,
  /** The rank of what varies in the innermost loop around the chain; 0 outside loops. */
  depth: 0,
  /** The largest subtrees that do not vary there. */
  invariantParts: 0,
};

/** What a subtree depends on. */
const enum Variance {
  Constant,
  Invariant,
  Varying,
}

/** The `reassociate` pass. */
export function reassociate(context: PassContext): boolean {
  const { body } = context;
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let root = body.lastInstruction[block]; root !== NO_VALUE; root = body.previous[root]) {
      chain.op = chainOp(body, root);
      if (chain.op === NO_CHAIN || body.block[root] === NO_BLOCK || body.useCount[root] === 0) continue;
      if (!isInnerNode(body, body.operand(root, 0), block) && !isInnerNode(body, body.operand(root, 1), block))
        continue;
      if (regroup(context, root)) changed = true;
    }
  }
  return changed;
}

function chainOp(body: Body, value: Value): Op {
  const op: Op = body.op[value];
  if (op < Op.Add || op > Op.FMul || (op > Op.Mul && op < Op.And)) return NO_CHAIN;
  if (op < Op.FAdd) return widthOf(body, value) === 0 ? NO_CHAIN : op === Op.Sub ? Op.Add : op;
  return (body.flags[value] & REGROUPABLE) !== REGROUPABLE ? NO_CHAIN : op === Op.FSub ? Op.FAdd : op;
}

function isInnerNode(body: Body, value: Value, block: Block): boolean {
  return body.useCount[value] === 1 && body.block[value] === block && chainOp(body, value) === chain.op;
}

function regroup(context: PassContext, root: Value): boolean {
  const { body } = context;
  const block = body.block[root];
  // Unreachable code may be made from itself.
  if (block !== body.entryBlock && context.order().position[block] === 0) return false;
  const loops = block !== body.entryBlock && context.order().hasCycle ? context.loops() : undefined;
  chain.depth = loops === undefined || loops.loopOf[block] === 0 ? 0 : loops.depth[loops.loopOf[block]];
  chain.flags = Flag.Promises;
  chain.termCount = chain.invariantParts = 0;
  chain.constant = NO_VALUE;
  nodes.clear();
  collect(body, loops, root, block, 1);
  dropCancelledTerms();
  const hoists = chain.invariantParts > 1 && chain.termCount > 0 && ranks[0] < chain.depth;
  if (!hoists && operationCount() >= nodes.length) return false;
  context.builder.before(root);
  body.replace(root, rebuild(context, root, hoists));
  for (let index = 1; index < nodes.length; index++) body.erase(nodes.at(index));
  return true;
}

function collect(body: Body, loops: Loops | undefined, value: Value, block: Block, sign: number): Variance {
  if (nodes.length === MAX_NODES || (nodes.length > 0 && !isInnerNode(body, value, block))) {
    if (addConstant(body, value, sign)) return Variance.Constant;
    const rank = loops === undefined ? 0 : rankOf(body, loops, value, block);
    addTerm(value, sign, rank);
    return rank < chain.depth ? Variance.Invariant : Variance.Varying;
  }
  nodes.push(value);
  const subtracts = body.op[value] !== chain.op;
  chain.flags &= body.op[value] === Op.Sub ? 0 : body.flags[value];
  const left = collect(body, loops, body.operand(value, 0), block, sign);
  const right = collect(body, loops, body.operand(value, 1), block, subtracts ? -sign : sign);
  const steadier: Variance = Math.min(left, right);
  if (steadier !== Variance.Varying && Math.max(left, right) === Variance.Varying) {
    // An added constant is no reason to regroup: it usually ends up in an address, for free.
    if (steadier === Variance.Invariant || chain.op !== Op.Add) chain.invariantParts++;
  }
  return Math.max(left, right);
}

/** The depth of the innermost loop that holds both the value and the block. */
function rankOf(body: Body, loops: Loops, value: Value, block: Block): number {
  if (body.block[value] === NO_BLOCK) return 0;
  let loop = loops.loopOf[block];
  while (loop !== 0 && !loops.contains(loop, body.block[value])) loop = loops.parent[loop];
  return loop === 0 ? 0 : loops.depth[loop];
}

function addConstant(body: Body, value: Value, sign: number): boolean {
  if (body.op[value] !== Op.Integer && body.op[value] !== Op.Float) return false;
  const folded =
    sign < 0
      ? foldBinary(body, subtraction(), chain.constant || body.zero(body.type[value]), value)
      : chain.constant === NO_VALUE
        ? value
        : foldBinary(body, chain.op, chain.constant, value);
  if (folded !== NO_VALUE) chain.constant = folded;
  return folded !== NO_VALUE;
}

/** Keeps the terms in the order of their ranks. */
function addTerm(value: Value, sign: number, rank: number): void {
  // Equal factors save nothing, and an infinity does not cancel.
  if (chain.op !== Op.Mul && chain.op < Op.FAdd) {
    for (let index = 0; index < chain.termCount; index++) {
      if (terms[index] !== value) continue;
      if (chain.op === Op.Add) weights[index] += sign;
      else if (chain.op === Op.Xor) weights[index] ^= 1;
      return;
    }
  }
  let place = chain.termCount++;
  for (; place > 0 && ranks[place - 1] > rank; place--) moveTerm(place - 1, place);
  terms[place] = value;
  weights[place] = sign;
  ranks[place] = rank;
}

function moveTerm(from: number, to: number): void {
  terms[to] = terms[from];
  weights[to] = weights[from];
  ranks[to] = ranks[from];
}

function dropCancelledTerms(): void {
  let count = 0;
  for (let index = 0; index < chain.termCount; index++) if (weights[index] !== 0) moveTerm(index, count++);
  chain.termCount = count;
}

/** Of the chain once it is rebuilt. */
function operationCount(): number {
  let count = chain.termCount;
  let needsStart = true;
  for (let index = 0; index < chain.termCount; index++) {
    if (Math.abs(weights[index]) > 1) count++;
    if (weights[index] !== -1) needsStart = false;
  }
  return needsStart || chain.constant !== NO_VALUE ? count : count - 1;
}

function subtraction(): Op {
  return chain.op === Op.Add ? Op.Sub : Op.FSub;
}

/** The partial result of `rebuild`, or its negation. */
const total = { value: NO_VALUE, isNegated: false };

function rebuild(context: PassContext, root: Value, startsWithConstant: boolean): Value {
  const { body, builder } = context;
  const type = body.type[root];
  // No part of a sum exceeds the whole, if that is unsigned. Other partial results may overflow where none did.
  if (chain.op >= Op.FAdd) chain.flags &= ~(Flag.NoNaNs | Flag.NoInfinities);
  else if (chain.op !== Op.Add || (chain.flags & Flag.NoUnsignedWrap) === 0 || type === Type.I1) chain.flags = 0;
  total.value = NO_VALUE;
  for (let index = 0; index < chain.termCount; index++) {
    const weight = weights[index];
    const isScaled = Math.abs(weight) > 1;
    const term = isScaled ? builder.binary(Op.Mul, terms[index], body.integer(type, weight)) : terms[index];
    accumulate(context, term, weight === -1);
    if (index === 0 && startsWithConstant) accumulate(context, chain.constant, false);
  }
  if (!startsWithConstant) accumulate(context, chain.constant, false);
  if (total.value === NO_VALUE) return body.zero(type);
  return total.isNegated ? builder.binary(subtraction(), body.zero(type), total.value, chain.flags) : total.value;
}

function accumulate({ builder }: PassContext, term: Value, isNegated: boolean): void {
  if (term === NO_VALUE) return;
  if (total.value === NO_VALUE) {
    total.value = term;
    total.isNegated = isNegated;
  } else if (total.isNegated === isNegated) total.value = builder.binary(chain.op, total.value, term, chain.flags);
  else {
    total.value = builder.binary(
      subtraction(),
      isNegated ? total.value : term,
      isNegated ? term : total.value,
      chain.flags,
    );
    total.isNegated = false;
  }
}
