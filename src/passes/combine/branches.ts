/** Rules for the conditions of branches and switches. They keep every edge. */
import { foldBinary, foldCast, foldInstruction } from '../../analysis/constant-folding.js';
import { isInteger, widthOf } from '../../analysis/integer-constants.js';
import { attachmentOf } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { branchWeights, setBranchWeights } from '../../ir/branch-weights.js';
import { NO_METADATA, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import { changeOperand, complemented, constantOperand } from './rewriting.js';

const EXPECTED_WEIGHT = 2000;
const MAX_STEPS_FROM_HINT = 6;

export function combineBranch({ body }: PassContext, branch: Value): Value {
  const opposite = complemented(body, body.operand(branch, 0));
  if (opposite === NO_VALUE) return NO_VALUE;
  const ifTrue = body.successor(branch, 0);
  body.setSuccessor(branch, 0, body.successor(branch, 1));
  body.setSuccessor(branch, 1, ifTrue);
  setBranchWeights(body, branch, branchWeights(body, branch)?.reverse());
  return changeOperand(body, branch, 0, opposite);
}

/** Undoes a constant addend or an extension on the cases instead. */
export function combineSwitch({ body }: PassContext, terminator: Value): Value {
  const value = body.operand(terminator, 0);
  const op: Op = body.op[value];
  const count = body.operandCount[terminator];
  const addend = constantOperand(body, value, Op.Add);
  if ((addend === NO_VALUE && op !== Op.ZExt && op !== Op.SExt) || widthOf(body, value) === 0) return NO_VALUE;
  const source = body.operand(value, 0);
  const type = body.type[source];
  for (let index = 1; index < count && addend === NO_VALUE; index++) {
    const label = body.operand(terminator, index);
    if (foldCast(body, op, foldCast(body, Op.Trunc, label, type), body.type[value]) !== label) return NO_VALUE;
  }
  for (let index = 1; index < count; index++) {
    const label = body.operand(terminator, index);
    body.setOperand(
      terminator,
      index,
      addend === NO_VALUE ? foldCast(body, Op.Trunc, label, type) : foldBinary(body, Op.Sub, label, addend),
    );
  }
  return changeOperand(body, terminator, 0, source);
}

/** Weighs the edges at the end of a block in which `hint` is expected to be a constant, if that decides between them. */
export function weighExpectedEdge(body: Body, hint: Value, expected: Value, probability: number): void {
  const terminator = body.lastInstruction[body.block[hint]];
  const op: Op = body.op[terminator];
  if ((op !== Op.Branch && op !== Op.Switch) || attachmentOf(body, terminator, 'prof') !== NO_METADATA) return;
  const outcome = evaluateWith(body, body.operand(terminator, 0), hint, expected, MAX_STEPS_FROM_HINT);
  if (body.op[outcome] !== Op.Integer) return;
  const count = body.successorCount(terminator);
  let taken = op === Op.Branch && isInteger(body, outcome, 0) ? 1 : 0;
  for (let index = 1; index < body.operandCount[terminator]; index++)
    if (body.operand(terminator, index) === outcome) taken = index;
  const weights = new Array<number>(count).fill(Math.ceil(((1 - probability) * EXPECTED_WEIGHT) / count) || 1);
  weights[taken] = Math.ceil(probability * EXPECTED_WEIGHT) || 1;
  setBranchWeights(body, terminator, weights);
}

function evaluateWith(body: Body, value: Value, hint: Value, expected: Value, stepsLeft: number): Value {
  if (value === hint) return expected;
  const op: Op = body.op[value];
  if (stepsLeft === 0 || (op !== Op.ICmp && op !== Op.Xor && (op < Op.Trunc || op > Op.SExt))) return NO_VALUE;
  const left = evaluateWith(body, body.operand(value, 0), hint, expected, stepsLeft - 1);
  return (
    left &&
    foldInstruction(body, value, left, body.operandCount[value] > 1 ? body.operand(value, 1) : NO_VALUE, NO_VALUE)
  );
}
