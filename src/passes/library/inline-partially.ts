/** What is done to library calls last, when nothing more will be learned about their arguments. */
import { LibraryFunction } from '../../analysis/library-functions.js';
import { setBranchWeights } from '../../ir/branch-weights.js';
import { splitBlockBefore } from '../../ir/control-flow-edits.js';
import { NO_BLOCK, NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import { FloatPredicate } from '../../ir/predicates.js';
import type { PassContext } from '../context.js';
import { cloneInstruction } from '../utilities/clone.js';
import { foldChecked } from './copies.js';
import { isReplaceable } from './fold-calls.js';
import { asIntrinsic, plainName } from './mathematics.js';

const FAILURE_WEIGHTS = [1, 2000];

/** The `partially-inline-libcalls` pass. Going backwards, each split moves only what no other split has moved. */
export function inlineLibraryCallsPartially(context: PassContext): boolean {
  const { body, builder, library } = context;
  let changed = false;
  for (let block = body.lastBlock; block !== NO_BLOCK; block = body.previousBlock[block]) {
    for (let call = body.lastInstruction[block], previous; call !== NO_VALUE; call = previous) {
      previous = body.previous[call];
      const kind = body.op[call] === Op.Call ? library.calledBy(call) : LibraryFunction.None;
      if ((kind !== LibraryFunction.Sqrt && kind !== LibraryFunction.Checked) || !isReplaceable(body, call)) continue;
      builder.before(call);
      const result = kind === LibraryFunction.Sqrt ? guardSquareRoot(context, call) : foldChecked(context, call, true);
      if (result === NO_VALUE || result === call) continue;
      body.replace(call, result);
      changed = true;
    }
  }
  return changed;
}

/** Only a negative number needs the library, to set `errno`. */
function guardSquareRoot(context: PassContext, call: Value): Value {
  const { body, builder } = context;
  if (context.prefersSize || plainName(context, call) !== 'sqrt') return NO_VALUE;
  const type = body.type[call];
  const root = asIntrinsic(context, call, 'sqrt');
  const isNegative = builder.compareFloats(FloatPredicate.Olt, body.callArgument(call, 0), body.zero(type));
  const head = body.block[call];
  const tail = splitBlockBefore(body, call);
  const failure = body.createBlock();
  body.insertBlockAfter(head, failure);
  setBranchWeights(body, builder.atEnd(head).branch(isNegative, failure, tail), FAILURE_WEIGHTS);
  const slowRoot = cloneInstruction(body, call);
  body.append(failure, slowRoot);
  builder.atEnd(failure).jump(tail);
  context.flowChanged();
  return builder.before(call).phi(type, [root, slowRoot], [head, failure]);
}
