/** Tests the cases that a switch mostly takes before it, which spares them the search or the jump through a table. */
import { branchWeights, setBranchWeights, sumOfWeights } from '../../ir/branch-weights.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import { incomingIndex, splitBlockBefore } from '../../ir/control-flow-edits.js';
import { handOverRecords } from '../../ir/debug-records.js';
import type { Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { IntPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';

/** Of the runs that get as far as the test. */
const LEAST_SHARE = 0.4;
const MOST_PEELED = 3;

export function peelHotCases(context: PassContext): boolean {
  const { body, counts } = context;
  if (!counts.hasRun || context.prefersSize) return false;
  const { blocks, count } = context.order();
  const switches = blocks
    .subarray(0, count)
    .filter((block) => body.op[body.lastInstruction[block]] === Op.Switch && counts.ofBlock(block) > counts.cold)
    .map((block) => body.lastInstruction[block]);
  let changed = false;
  for (let terminator of switches) {
    for (let peeled = 0; peeled < MOST_PEELED && body.operandCount[terminator] > 2; peeled++) {
      const weights = branchWeights(body, terminator);
      if (weights === undefined) break;
      let hottest = 1;
      for (let index = 2; index < weights.length; index++) if (weights[index] > weights[hottest]) hottest = index;
      if (weights[hottest] <= sumOfWeights(weights) * LEAST_SHARE) break;
      terminator = peel(context, terminator, weights, hottest);
      changed = true;
    }
  }
  if (changed) context.flowChanged();
  return changed;
}

/** Returns the switch on the other cases. */
function peel({ body, builder }: PassContext, terminator: Value, weights: number[], peeled: number): Value {
  const head = body.block[terminator];
  const rest = splitBlockBefore(body, terminator);
  const subject = body.operand(terminator, 0);
  const target = body.successor(terminator, peeled);
  const kept = [...weights.keys()].filter((index) => index !== peeled);
  const keptWeights = kept.map((index) => weights[index]);
  const shorter = builder.before(terminator).instruction(
    Op.Switch,
    body.type[terminator],
    kept.map((index) => body.operand(terminator, index)),
    kept.map((index) => body.successor(terminator, index)),
  );
  const test = builder.atEnd(head).compareIntegers(IntPredicate.Eq, subject, body.operand(terminator, peeled));
  setBranchWeights(body, builder.branch(test, target, rest), [weights[peeled], sumOfWeights(keptWeights)]);
  handOverRecords(body, terminator, test);
  setBranchWeights(body, shorter, keptWeights);
  setAttachment(body, shorter, 'llvm.loop', attachmentOf(body, terminator, 'llvm.loop'));
  body.erase(terminator);
  for (let phi = body.firstInstruction[target]; body.op[phi] === Op.Phi; phi = body.next[phi])
    body.setIncomingBlock(phi, incomingIndex(body, phi, rest), head);
  return shorter;
}
