/**
 * Removes a slot that one copy fills and that is then only read, by reading the original. Such slots hold constant
 * tables and arguments passed by value.
 */
import { MemoryLocation } from '../../analysis/aliasing.js';
import { UNKNOWN_OFFSET } from '../../analysis/pointers.js';
import { alignmentLog2Of, Flag } from '../../ir/flags.js';
import type { Value } from '../../ir/ids.js';
import { isInstructionOp, Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';
import {
  argumentAlignmentLog2,
  forgetAliasPromises,
  isUnchangedBetween,
  offsetPointer,
  Transfer,
} from '../utilities/memory-intrinsics.js';
import { objectUses as uses, Use } from '../utilities/object-uses.js';

const MAX_SEARCHED_READS = 16;
const original = new MemoryLocation();

/** `write` is the use that a copy makes of its destination. */
export function readOriginal(context: PassContext, write: number): boolean {
  const { body, builder, aliasing } = context;
  const object = uses.owner.at(write);
  const slot = uses.object.at(object);
  const copy = uses.instruction.at(write);
  const source = body.callArgument(copy, Transfer.Source);
  const size = uses.size.at(object);
  if (body.op[slot] !== Op.Alloca || uses.unexplained.at(object) !== 0 || !uses.overwrites(write, 0, size))
    return false;
  if (body.type[source] !== body.type[slot]) return false;
  if (argumentAlignmentLog2(body, copy, Transfer.Source) < alignmentLog2Of(body.flags[slot])) return false;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) {
    if (use !== write && (uses.bits.at(use) & (Use.Writes | Use.Captures)) !== 0) return false;
  }
  original.set(source, size);
  const isPermanent = !isInstructionOp(body.op[source]) && aliasing.isConstant(original);
  if (!isPermanent && !outlastsReads(context, object, copy)) return false;
  // The original gains reads that its own list lacks.
  if (uses.instruction.at(write - 1) === copy) uses.unexplained.items[uses.owner.at(write - 1)] = 1;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) {
    const instruction = uses.instruction.at(use);
    if (use === write || (uses.bits.at(use) & Use.Marks) !== 0) uses.erase(context, use);
    if (uses.bits.at(use) === 0) continue;
    forgetAliasPromises(context, instruction);
    if (isPermanent) continue;
    builder.before(instruction);
    body.setOperand(instruction, uses.operandIndex.at(use), offsetPointer(context, source, uses.offset.at(use)));
  }
  if (isPermanent) body.replace(slot, source);
  else if (body.useCount[slot] === 0) body.erase(slot);
  return true;
}

function outlastsReads(context: PassContext, object: number, copy: Value): boolean {
  const { body, aliasing } = context;
  let count = 0;
  for (let use = uses.firstUse.at(object); use !== 0; use = uses.nextUse.at(use)) {
    if ((uses.bits.at(use) & Use.Reads) === 0) continue;
    const reader = uses.instruction.at(use);
    const offset = uses.offset.at(use);
    if (++count > MAX_SEARCHED_READS || offset === UNKNOWN_OFFSET || offset > original.size) return false;
    if (body.op[reader] === Op.Call && (body.flags[reader] & Flag.TailKind) === Flag.MustTail) return false;
    if (aliasing.mayWrite(reader, original) || !isUnchangedBetween(context, copy, reader, original)) return false;
  }
  return true;
}
