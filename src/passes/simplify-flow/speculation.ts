/** Running a block's instructions whether or not its branch is taken. */
import { isSpeculatable } from '../../analysis/effects.js';
import type { Body } from '../../ir/body.js';
import { branchWeights } from '../../ir/branch-weights.js';
import type { Block, Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { dropLocation } from '../debug/locations.js';
import { bequeathToInstruction } from '../debug/records.js';
import { dropPromisesForSpeculation } from '../utilities/promises.js';

const TOO_COSTLY = 100;
const MAX_INSTRUCTIONS = 10;
/** How many times likelier than the other an edge must be for the processor to guess it nearly always. */
const PREDICTABLE_ODDS = 99;

export function isPredictable(body: Body, branch: Value, successorIndex: number): boolean {
  const weights = branchWeights(body, branch);
  return weights !== undefined && weights[successorIndex] > weights[1 - successorIndex] * PREDICTABLE_ODDS;
}

/** Of all but the terminator, in simple instructions. It is above `limit` if they must not be speculated. */
export function speculationCost(context: PassContext, block: Block, limit: number): number {
  const { body } = context;
  const terminator = body.lastInstruction[block];
  let cost = 0;
  for (let value = body.firstInstruction[block], count = 0; value !== terminator; value = body.next[value]) {
    cost += costOf(body, value);
    if (cost > limit || ++count > MAX_INSTRUCTIONS || !isSpeculatable(context, value)) return TOO_COSTLY;
  }
  return cost;
}

function costOf(body: Body, instruction: Value): number {
  const op = body.op[instruction];
  // Other types may take many instructions, or a call.
  const isPlain =
    body.type[instruction] <= Type.Double &&
    (body.operandCount[instruction] === 0 || body.type[body.operand(instruction, 0)] <= Type.Double);
  switch (op) {
    case Op.Trunc:
    case Op.BitCast:
    case Op.PtrToInt:
    case Op.IntToPtr:
    case Op.Freeze:
    case Op.ExtractValue:
    case Op.InsertValue:
      return 0;
    case Op.Phi:
    case Op.Store:
    case Op.UDiv:
    case Op.SDiv:
    case Op.URem:
    case Op.SRem:
    case Op.FDiv:
    case Op.FRem:
      return TOO_COSTLY;
    case Op.Call: {
      const intrinsic = body.intrinsic(instruction);
      const isCheap = (intrinsic >= Intrinsic.Abs && intrinsic <= Intrinsic.UMin) || intrinsic === Intrinsic.FAbs;
      return isCheap && isPlain ? 2 : TOO_COSTLY;
    }
    default:
      return !isPlain ? 4 : op >= Op.FAdd && op <= Op.FMul ? 2 : 1;
  }
}

/** Moves all but the terminator before `position`. */
export function speculate(context: PassContext, block: Block, position: Value): void {
  const { body } = context;
  body.probes?.drop(block);
  for (let value; (value = body.firstInstruction[block]) !== body.lastInstruction[block];) {
    body.unlink(value);
    body.insertBefore(position, value);
    dropPromisesForSpeculation(context, value);
    dropLocation(body, value);
  }
  if (body.hasRecords) bequeathToInstruction(body, block, position);
}
