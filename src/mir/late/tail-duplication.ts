/**
 * Replaces a jump to a tiny block with a copy of that block: a short return, the indirect jump of an interpreter, which
 * predicts better when each case has its own, or the test at the end of a hot loop. It runs after placement, so it sees
 * only jumps that are really taken. It comes last, and does not add the edges of its copies.
 */
import type { Body } from '../../ir/body.js';
import { addressKeyOf } from '../emitter.js';
import { NO_EDGE, type MachineFlow } from '../machine-flow.js';
import { BlockFlag, NO_INSTRUCTION, type MachineBlock } from '../machine-function.js';
import { appendCopies, countInstructions, endsInPlainJump, isBranch, type LateTarget } from './instructions.js';

const MAX_DISPATCH_LENGTH = 10;
/** A return this short takes no more room than a jump. */
const FREE_RETURN_LENGTH = 2;
const MAX_RETURN_LENGTH = 5;
const LIKELY_RETURN_FREQUENCY = 0.25;
const MAX_TEST_LENGTH = 5;
const HOT_FREQUENCY = 8;

/** `epilogueLength` counts the instructions that leaving the frame takes. */
export function duplicateTails(flow: MachineFlow, body: Body, target: LateTarget, epilogueLength: number): void {
  const mir = flow.mir;
  let changed = false;
  for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) {
    if (!endsInPlainJump(mir, block) || flow.neverRan(block)) continue;
    const jump = mir.lastInstruction[block];
    const tail = mir.reference[jump];
    if (tail === mir.nextBlock[block] || !isWorthCopying(flow, target, tail, flow.frequency[block], epilogueLength))
      continue;
    mir.probes?.copy(tail, block, mir.previous[jump]);
    mir.remove(jump, block);
    appendCopies(mir, block, tail);
    flow.removeEdge(flow.findEdge(block, tail));
    changed = true;
  }
  for (let block = mir.entryBlock; changed && mir.nextBlock[block] !== 0;) {
    const next = mir.nextBlock[block];
    if (flow.firstIn[next] !== NO_EDGE || addressKeyOf(body, mir, next) !== 0) block = next;
    else mir.nextBlock[block] = mir.nextBlock[next];
  }
}

function isWorthCopying(
  flow: MachineFlow,
  target: LateTarget,
  tail: MachineBlock,
  frequency: number,
  epilogueLength: number,
): boolean {
  const mir = flow.mir;
  if ((mir.blockFlags[tail] & BlockFlag.EntersFrame) !== 0) return false;
  const length = countInstructions(mir, tail, MAX_DISPATCH_LENGTH);
  if (length === 0 || length > MAX_DISPATCH_LENGTH || endsInPlainJump(mir, tail)) return false;
  for (let at = mir.firstInstruction[tail]; at !== NO_INSTRUCTION; at = mir.next[at]) {
    if (target.needsFrame(mir.opcode[at])) return false;
  }
  const last = mir.lastInstruction[tail];
  if (isBranch(mir, last)) return length <= MAX_TEST_LENGTH && flow.isHot(frequency, HOT_FREQUENCY);
  if (!target.isExit(mir.opcode[last])) {
    // A switch is copied only where it is hot, but every `indirectbr` is there for speed.
    if (flow.firstOut[tail] === NO_EDGE) return length === 1;
    return flow.tableEnd[tail] === flow.tableStart[tail] || flow.isHot(frequency, HOT_FREQUENCY);
  }
  const total = length + (mir.blockFlags[tail] & BlockFlag.Frameless ? 0 : epilogueLength);
  return total <= (flow.isHot(frequency, LIKELY_RETURN_FREQUENCY) ? MAX_RETURN_LENGTH : FREE_RETURN_LENGTH);
}
