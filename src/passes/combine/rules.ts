import { foldInstruction } from '../../analysis/constant-folding.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Op } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

/** Applies the first rule that fits. */
export function applyRules({ body }: PassContext, instruction: Value): Value {
  const op = body.op[instruction];
  if (op < Op.Add || op > Op.FCmp) return NO_VALUE;
  const second = body.operandCount[instruction] > 1 ? body.operand(instruction, 1) : NO_VALUE;
  return foldInstruction(body, instruction, body.operand(instruction, 0), second, NO_VALUE);
}
