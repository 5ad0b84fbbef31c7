/** Estimates of code size, in the units of LLVM's inliner so that thresholds compare. */
import type { Body } from '../../ir/body.js';
import type { Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';

export const enum Cost {
  Instruction = 5,
  /** For the registers that a call clobbers. */
  Call = 25,
}

export function instructionCost(body: Body, instruction: Value): number {
  switch (body.op[instruction]) {
    case Op.Return:
    case Op.Jump:
    case Op.Unreachable:
    case Op.Phi:
    case Op.Alloca:
    case Op.Trunc:
    case Op.PtrToInt:
    case Op.IntToPtr:
    case Op.BitCast:
    case Op.Freeze:
    case Op.ExtractValue:
    case Op.InsertValue:
      return 0;
    case Op.GetElementPtr:
      return body.op[body.operand(instruction, body.operandCount[instruction] - 1)] === Op.Integer
        ? 0
        : Cost.Instruction;
    case Op.ZExt:
    case Op.SExt:
      return body.op[body.operand(instruction, 0)] === Op.Load ? 0 : Cost.Instruction;
    case Op.Switch: {
      const cases = body.operandCount[instruction] - 1;
      return Math.min(2 * cases, cases + 4) * Cost.Instruction;
    }
    case Op.Call:
    case Op.Invoke:
      return callCost(body, instruction);
    default:
      return Cost.Instruction;
  }
}

export function callCost(body: Body, call: Value): number {
  const intrinsic = body.intrinsic(call);
  if (intrinsic === Intrinsic.None) return Cost.Call + body.operandCount[call] * Cost.Instruction;
  if (intrinsic >= Intrinsic.Assume && intrinsic <= Intrinsic.ObjectSize) return 0;
  if (intrinsic === Intrinsic.TypeTest || intrinsic === Intrinsic.PublicTypeTest) return 0;
  const isTransfer = intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetPattern;
  return isTransfer ? 3 * Cost.Instruction : Cost.Instruction;
}
