/** Which memory can be read at one point, thanks to the assumptions and null tests shortly before it. */
import { alignmentLog2Of } from '../ir/flags.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op, isCallOp } from '../ir/opcodes.js';
import { IntPredicate, isEqualityPredicate } from '../ir/predicates.js';
import type { Body } from '../ir/body.js';
import type { Analyses } from './analyses.js';
import { assumedAmount, forEachAssumed } from './assumptions.js';
import { UNKNOWN_SIZE, accessSize, extent, isMultiple, isSanitized, measure } from './dereferenceable.js';
import { Effect, effectsOf } from './effects.js';
import { stripConstantOffsets, stripped } from './pointers.js';

const MAX_SCAN = 32;

/** What has been learned of the pointer in hand. */
const known = { size: 0, alignmentLog2: 0, isNonNull: false };

/** Whether a plain load could run just before `position`. It asks for the control flow. */
export function isSafeToLoadBefore(analyses: Analyses, load: Value, position: Value): boolean {
  const { body, module } = analyses;
  const base = stripConstantOffsets(body, body.operand(load, 0));
  const offset = stripped.offset;
  const size = accessSize(module, body.type[load]);
  const alignmentLog2 = alignmentLog2Of(body.flags[load]);
  if (offset < 0 || size >= UNKNOWN_SIZE || !isMultiple(offset, alignmentLog2)) return false;
  learnBefore(analyses, base, position);
  if (known.size === 0 && !known.isNonNull) return false;
  measure(analyses, base, known.isNonNull);
  const available = Math.max(known.size, extent.size < UNKNOWN_SIZE ? extent.size : 0);
  const isAligned = alignmentLog2 <= Math.max(known.alignmentLog2, extent.alignmentLog2);
  return offset + size <= available && isAligned && !isSanitized(analyses);
}

function learnBefore(analyses: Analyses, pointer: Value, position: Value): void {
  const { body } = analyses;
  const flow = analyses.flow();
  known.size = known.alignmentLog2 = 0;
  known.isNonNull = false;
  for (let steps = 0; steps < MAX_SCAN && position !== pointer; steps++) {
    const block = body.block[position];
    position = body.previous[position];
    if (position === NO_VALUE) {
      if (flow.predecessorCount(block) !== 1) return;
      position = body.lastInstruction[flow.predecessor(block, 0)];
      if (body.op[position] === Op.Branch)
        learnFromTest(body, pointer, body.operand(position, 0), body.successor(position, 0) === block);
    }
    if (body.op[position] === Op.Call && body.intrinsic(position) === Intrinsic.Assume)
      learnFromAssume(body, pointer, position);
    else if (mayFree(analyses, position)) return;
  }
}

/** Another thread may free memory once this one has synchronized with it. */
function mayFree(analyses: Analyses, instruction: Value): boolean {
  const dangers = isCallOp(analyses.body.op[instruction]) ? Effect.Writes | Effect.Synchronizes : Effect.Synchronizes;
  return (effectsOf(analyses, instruction) & dangers) !== 0;
}

function learnFromTest(body: Body, pointer: Value, condition: Value, isTrue: boolean): void {
  if (body.op[condition] !== Op.ICmp || !isEqualityPredicate(body.predicate(condition))) return;
  if (body.operand(condition, 0) !== pointer || body.op[body.operand(condition, 1)] !== Op.Null) return;
  if (isTrue === (body.predicate(condition) === IntPredicate.Ne)) known.isNonNull = true;
}

function learnFromAssume(body: Body, pointer: Value, assume: Value): void {
  learnFromTest(body, pointer, body.callArgument(assume, 0), true);
  forEachAssumed(body, assume, 'nonnull', (subject) => (known.isNonNull ||= subject === pointer));
  forEachAssumed(body, assume, 'dereferenceable', (subject, size) => {
    if (subject === pointer) known.size = Math.max(known.size, assumedAmount(body, size));
  });
  forEachAssumed(body, assume, 'align', (subject, amount, offset) => {
    const alignment = assumedAmount(body, amount);
    if (subject !== pointer || offset !== NO_VALUE || (alignment & (alignment - 1)) !== 0) return;
    known.alignmentLog2 = Math.max(known.alignmentLog2, 31 - Math.clz32(alignment));
  });
}
