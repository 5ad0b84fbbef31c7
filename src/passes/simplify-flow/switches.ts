/** Rules that take cases from a switch, and turn one with two outcomes into a branch. */
import type { Body } from '../../ir/body.js';
import { setBranchWeights, sumOfWeights } from '../../ir/branch-weights.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import { Cases, adoptTerminator } from './cases.js';
import type { FlowSimplifier } from './simplifier.js';
import { isDeadEnd } from './undefined-paths.js';

/** With fewer cases there will be no table, whose bounds check an unreachable default saves. */
const MIN_TABLE_CASES = 4;

const cases = new Cases();

export function simplifySwitch(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const terminator = body.lastInstruction[block];
  const value = body.operand(terminator, 0);
  const op = body.op[value];
  if (op === Op.Undef || op === Op.Poison) return flow.cutAt(terminator);
  if (!flow.afford(body.operandCount[terminator])) return false;
  if (op === Op.Integer) return flow.jumpTo(block, switchTarget(body, terminator, value));
  if (op === Op.Select && branchOnSelect(flow, terminator, value)) return true;
  return !isTidy(body, terminator) && tidyCases(flow, block);
}

/** Whether the default and all cases are needed, and the cases do not all go one way. */
function isTidy(body: Body, terminator: Value): boolean {
  const count = body.successorCount(terminator);
  const otherwise = body.successor(terminator, 0);
  if (isDeadEnd(body, otherwise) || count - 1 === numberOfValues(body, body.operand(terminator, 0))) return false;
  let isVaried = false;
  for (let edge = 1; edge < count; edge++) {
    const target = body.successor(terminator, edge);
    if (target === otherwise || isDeadEnd(body, target)) return false;
    isVaried ||= target !== body.successor(terminator, 1);
  }
  return isVaried;
}

function tidyCases(flow: FlowSimplifier, block: Block): boolean {
  const { body } = flow;
  const terminator = body.lastInstruction[block];
  const value = body.operand(terminator, 0);
  cases.read(body, terminator);
  const oldLength = cases.length;
  cases.drop((target) => isDeadEnd(body, target));
  if (isDeadEnd(body, cases.targets.at(0)) || coversEveryValue(body, value))
    cases.targets.items[0] = chooseDefault(flow);
  const otherwise = cases.targets.at(0);
  cases.drop((target) => target === otherwise);
  if (cases.length === 1) return flow.jumpTo(block, otherwise);
  const lowest = startOfRange(body);
  if ((lowest === NO_VALUE && cases.length === oldLength) || !flow.affordLeaving(block)) return false;
  if (lowest === NO_VALUE) cases.write(flow, block, value);
  else branchOnRange(flow, terminator, lowest);
  return true;
}

/** Where a switch goes for an `Integer` row. */
export function switchTarget(body: Body, terminator: Value, constant: Value): Block {
  let index = body.operandCount[terminator] - 1;
  while (index > 0 && body.operand(terminator, index) !== constant) index--;
  return body.successor(terminator, index);
}

function branchOnSelect(flow: FlowSimplifier, terminator: Value, select: Value): boolean {
  const { body } = flow;
  const ifTrue = body.operand(select, 1);
  const ifFalse = body.operand(select, 2);
  if (body.op[ifTrue] !== Op.Integer || body.op[ifFalse] !== Op.Integer || !flow.affordLeaving(body.block[terminator]))
    return false;
  const builder = flow.context.builder.before(terminator);
  adoptTerminator(
    flow,
    builder.branch(
      body.operand(select, 0),
      switchTarget(body, terminator, ifTrue),
      switchTarget(body, terminator, ifFalse),
    ),
  );
  return true;
}

/** That an integer can have, by its width before any zero extension. */
function numberOfValues(body: Body, value: Value): number {
  const bits = body.module.types.bits(body.type[body.op[value] === Op.ZExt ? body.operand(value, 0) : value]);
  return bits < 31 ? 1 << bits : Infinity;
}

function coversEveryValue(body: Body, value: Value): boolean {
  const valueCount = numberOfValues(body, value);
  if (cases.length - 1 !== valueCount) return false;
  for (let index = 1; body.op[value] === Op.ZExt && index < cases.length; index++) {
    const constant = cases.constants.at(index);
    if (!body.isInt32(constant) || body.lowWord(constant) >>> 0 >= valueCount) return false;
  }
  return true;
}

/** When the default is never taken, a target may take its place and save a comparison. */
function chooseDefault(flow: FlowSimplifier): Block {
  const { targets } = cases;
  const last = targets.last();
  let other = NO_BLOCK;
  let lastCount = 0;
  for (let index = 1; index < targets.length; index++) {
    if (targets.at(index) === last) lastCount++;
    else if (other === NO_BLOCK) other = targets.at(index);
    else if (other !== targets.at(index))
      return flow.isLate && targets.length <= MIN_TABLE_CASES ? last : targets.at(0);
  }
  return lastCount * 2 >= targets.length - 1 ? last : other;
}

/** The lowest case, if all have one target and leave no gap; else none. */
function startOfRange(body: Body): Value {
  let lowest = cases.constants.at(1);
  if (cases.length === 2) return lowest;
  let highest = lowest;
  for (let index = 1; index < cases.length; index++) {
    const constant = cases.constants.at(index);
    if (cases.targets.at(index) !== cases.targets.at(1) || !body.isInt32(constant)) return NO_VALUE;
    if (body.lowWord(constant) < body.lowWord(lowest)) lowest = constant;
    if (body.lowWord(constant) > body.lowWord(highest)) highest = constant;
  }
  return body.lowWord(highest) - body.lowWord(lowest) === cases.length - 2 ? lowest : NO_VALUE;
}

function branchOnRange(flow: FlowSimplifier, terminator: Value, lowest: Value): void {
  const { body } = flow;
  const builder = flow.context.builder.before(terminator);
  const type = body.type[lowest];
  let value = body.operand(terminator, 0);
  let test: Value;
  if (cases.length === 2) test = builder.compareIntegers(IntPredicate.Eq, value, lowest);
  else {
    const start = body.lowWord(lowest);
    if (start !== 0) value = builder.binary(Op.Add, value, body.integer(type, -start | 0, start > 0 ? -1 : 0));
    test = builder.compareIntegers(IntPredicate.Ult, value, body.integer(type, cases.length - 1));
  }
  const branch = builder.branch(test, cases.targets.at(1), cases.targets.at(0));
  const { weights } = cases;
  if (weights !== undefined) setBranchWeights(body, branch, [sumOfWeights(weights) - weights[0], weights[0]]);
  adoptTerminator(flow, branch);
}
