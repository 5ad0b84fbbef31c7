/** Rules that gather the tests of one value against several constants into a switch. */
import type { Body } from '../../ir/body.js';
import { branchWeights, sumOfWeights } from '../../ir/branch-weights.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Type } from '../../ir/types.js';
import { bequeathToInstruction } from '../debug/records.js';
import { agreesWithOwnEdge } from './blocks.js';
import { Cases, testedValue } from './cases.js';
import type { FlowSimplifier } from './simplifier.js';

const MIN_JOINED_TESTS = 3;
const MAX_JOINED_TESTS = 64;
const MAX_SHORT_SWITCH = 24;
const MAX_IMBALANCE = 4;

const earlier = new Cases();
const later = new Cases();
const decided = new Set<Value>();
const terms: Value[] = [];

/** Removes a block that only tests further the value that the default of its predecessor leaves open. */
export function mergeIntoPredecessorSwitch(flow: FlowSimplifier, block: Block, predecessor: Block): boolean {
  const { body } = flow;
  const value = testedValue(body, body.lastInstruction[block]);
  if (value === NO_VALUE || testedValue(body, body.lastInstruction[predecessor]) !== value) return false;
  return holdsOnlyTest(body, block) && body.addressKey[block] === 0 && mergeTests(flow, block, predecessor, value);
}

function mergeTests(flow: FlowSimplifier, block: Block, predecessor: Block, value: Value): boolean {
  const { body } = flow;
  const second = body.lastInstruction[block];
  // Each merge writes the switch anew, so a long one grows only in proportion.
  const length = body.successorCount(body.lastInstruction[predecessor]);
  if (length > MAX_SHORT_SWITCH && length > body.successorCount(second) * MAX_IMBALANCE) return false;
  if (!flow.affordLeaving(predecessor) || !flow.affordLeaving(block)) return false;
  earlier.read(body, body.lastInstruction[predecessor]);
  if (earlier.targets.at(0) !== block) return false;
  later.read(body, second);
  for (let index = 0; index < later.length; index++) {
    if (!agreesWithOwnEdge(body, predecessor, block, later.targets.at(index))) return false;
  }

  decided.clear();
  for (let index = 1; index < earlier.length; index++) decided.add(earlier.constants.at(index));
  if (later.weights !== undefined)
    earlier.weights ??= new Array<number>(earlier.length).fill(sumOfWeights(later.weights));
  const { weights } = earlier;
  const shares = later.weights ?? new Array<number>(later.length).fill(1);
  const scale = weights === undefined ? 0 : weights[0] / Math.max(sumOfWeights(shares), 1);
  earlier.targets.items[0] = later.targets.at(0);
  if (weights !== undefined) weights[0] = shares[0] * scale;
  for (let index = 1; index < later.length; index++) {
    if (decided.has(later.constants.at(index))) continue;
    earlier.add(later.constants.at(index), later.targets.at(index));
    weights?.push(shares[index] * scale);
  }
  body.probes?.drop(block);
  if (body.hasRecords) bequeathToInstruction(body, block, body.lastInstruction[predecessor]);
  earlier.write(flow, predecessor, value, block);
  flow.revisit(predecessor);
  return true;
}

function holdsOnlyTest(body: Body, block: Block): boolean {
  const terminator = body.lastInstruction[block];
  const first = body.firstInstruction[block];
  if (first === terminator) return true;
  return (
    body.op[terminator] === Op.Branch &&
    first === body.operand(terminator, 0) &&
    body.next[first] === terminator &&
    body.useCount[first] === 1
  );
}

/** Turns a branch on `x == a || x == b || ...`, or on its negation, into a switch. */
export function convertCompareChain(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const condition = body.operand(body.lastInstruction[block], 0);
  const joiner = joinerOf(body, condition);
  if (joiner === Op.Placeholder) return false;
  // It takes three tests, so one half is joined too.
  const isLong =
    joinerOf(body, body.operand(condition, 0)) === joiner ||
    joinerOf(body, secondTerm(body, condition, joiner)) === joiner;
  return isLong && convertJoinedTests(flow, block, condition, joiner);
}

function secondTerm(body: Body, joined: Value, joiner: Op): Value {
  return body.operand(joined, body.op[joined] === Op.Select && joiner === Op.Or ? 2 : 1);
}

function convertJoinedTests(flow: FlowSimplifier, block: Block, condition: Value, joiner: Op): boolean {
  const { body } = flow;
  const branch = body.lastInstruction[block];
  const match = joiner === Op.Or ? 0 : 1;
  const predicate = joiner === Op.Or ? IntPredicate.Eq : IntPredicate.Ne;
  let value = NO_VALUE;
  earlier.reset(body.successor(branch, 1 - match));
  terms.length = 0;
  terms.push(condition);
  for (let index = 0; index < terms.length; index++) {
    const term = terms[index];
    if (terms.length > MAX_JOINED_TESTS * 2) return false;
    if (joinerOf(body, term) === joiner) {
      terms.push(body.operand(term, 0), secondTerm(body, term, joiner));
      continue;
    }
    if (body.op[term] !== Op.ICmp || body.predicate(term) !== predicate) return false;
    const constant = body.operand(term, 1);
    if (body.op[constant] !== Op.Integer || body.operand(term, 0) !== (value ||= body.operand(term, 0))) return false;
    if (!earlier.constants.items.subarray(0, earlier.length).includes(constant))
      earlier.add(constant, body.successor(branch, match));
  }
  const count = earlier.length - 1;
  if (count < MIN_JOINED_TESTS || !flow.affordLeaving(block)) return false;
  const weights = branchWeights(body, branch);
  if (weights !== undefined)
    earlier.weights = [weights[1 - match] * count, ...new Array<number>(count).fill(weights[match])];
  earlier.write(flow, block, value);
  return true;
}

/** `And` or `Or` for either form of them, if nothing else uses the result. */
function joinerOf(body: Body, condition: Value): Op {
  const op = body.op[condition];
  if (body.useCount[condition] !== 1) return Op.Placeholder;
  if (op === Op.And || op === Op.Or) return op;
  if (op !== Op.Select) return Op.Placeholder;
  if (body.operand(condition, 1) === body.integer(Type.I1, 1)) return Op.Or;
  return body.operand(condition, 2) === body.integer(Type.I1, 0) ? Op.And : Op.Placeholder;
}
