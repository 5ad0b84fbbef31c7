import type { Body } from '../../ir/body.js';
import type { Builder } from '../../ir/builder.js';
import { attachmentOf } from '../../ir/attachments.js';
import { branchWeights, setBranchWeights } from '../../ir/branch-weights.js';
import { addIncoming, incomingValue, renameIncomingBlock } from '../../ir/control-flow-edits.js';
import { NO_METADATA, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';

/** Searching phis this wide for each of their edges would be quadratic. */
const MOST_PHI_INPUTS = 200;
const MOST_SPLITS = 32;

/**
 * Turns a branch on `a && b` or `a || b` into two, which is shorter than computing both as numbers. The new block
 * follows the old one. Returns whether there is any.
 */
export function splitBranch(builder: Builder, branch: Value, isMeasured: boolean): boolean {
  const { body } = builder;
  let splits = 0;
  for (; splits < MOST_SPLITS; splits++) {
    const condition = body.operand(branch, 0);
    const op = body.op[condition];
    if ((op !== Op.And && op !== Op.Or && op !== Op.Select) || body.useCount[condition] !== 1) break;
    // The edge that the first test may take at once, and the one on which it goes to the second.
    let decided = op === Op.And ? 1 : 0;
    let undecided = 1 - decided;
    let second = body.operand(condition, 1);
    if (op === Op.Select) {
      undecided = body.op[second] === Op.Integer ? 1 : 0;
      const constant = body.operand(condition, 2 - undecided);
      if (body.op[constant] !== Op.Integer) break;
      decided = body.lowWord(constant) === 0 ? 1 : 0;
      second = body.operand(condition, 1 + undecided);
    }
    const first = body.operand(condition, 0);
    if (!maySplit(body, branch) || (op !== Op.Select && !isTest(body, first) && !isTest(body, second))) break;

    const block = body.block[branch];
    const shared = body.successor(branch, decided);
    const other = body.successor(branch, 1 - decided);
    const middle = body.createBlock();
    body.insertBlockAfter(block, middle);
    const next = builder
      .before(branch)
      .atEnd(middle)
      .branch(second, body.successor(branch, 0), body.successor(branch, 1));
    const weights = isMeasured ? branchWeights(body, branch) : undefined;
    if (weights !== undefined) divideWeights(body, branch, next, weights, decided, undecided);
    else if (body.attachments[branch] !== 0 && decided !== undecided)
      body.setAttachments(next, body.attachments[branch]);
    else if (body.attachments[branch] !== 0) body.setAttachments(branch, 0);
    renameIncomingBlock(body, other, block, middle);
    for (let phi = body.firstInstruction[shared]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      addIncoming(body, phi, incomingValue(body, phi, block), middle);
    }
    body.setSuccessor(branch, undecided, middle);
    body.setSuccessor(branch, 1 - undecided, shared);
    body.setOperand(branch, 0, first);
    body.erase(condition);
  }
  return splits > 0;
}

/** Each test is taken to decide half of the runs that go to the shared target, which keeps both targets' counts. */
function divideWeights(
  body: Body,
  first: Value,
  second: Value,
  weights: number[],
  decided: number,
  undecided: number,
): void {
  const half = weights[decided] / 2;
  const onward = half + weights[1 - decided];
  setBranchWeights(body, first, undecided === 0 ? [onward, half] : [half, onward]);
  setBranchWeights(body, second, weights.with(decided, half));
}

function isTest(body: Body, value: Value): boolean {
  const op = body.op[value];
  return op === Op.ICmp || op === Op.FCmp || op === Op.Overflows || op === Op.And || op === Op.Or || op === Op.Select;
}

function hasNarrowPhis(body: Body, block: Block): boolean {
  const first = body.firstInstruction[block];
  return first === NO_VALUE || body.op[first] !== Op.Phi || body.operandCount[first] <= MOST_PHI_INPUTS;
}

function maySplit(body: Body, branch: Value): boolean {
  const ifTrue = body.successor(branch, 0);
  const ifFalse = body.successor(branch, 1);
  return (
    ifTrue !== ifFalse &&
    hasNarrowPhis(body, ifTrue) &&
    hasNarrowPhis(body, ifFalse) &&
    attachmentOf(body, branch, 'unpredictable') === NO_METADATA
  );
}
