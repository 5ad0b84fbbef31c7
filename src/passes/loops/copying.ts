/** What it takes to have an instruction twice. */
import { callHas } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import type { Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait, isCallOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

export function canCopy(context: PassContext, instruction: Value): boolean {
  const { body } = context;
  const op = body.op[instruction];
  if (op === Op.Alloca || op === Op.IndirectBranch || op === Op.CallBranch) return false;
  if ((OP_TRAITS[op] & Trait.Pad) !== 0 || body.type[instruction] === Type.Token) return false;
  return (
    !isCallOp(op) ||
    !(
      callHas(context, instruction, Attribute.Convergent) ||
      callHas(context, instruction, Attribute.NoDuplicate) ||
      callHas(context, instruction, Attribute.ReturnsTwice)
    )
  );
}

/** Whether it costs no machine instruction, by itself or as part of an address. */
export function isFree(body: Body, instruction: Value): boolean {
  switch (body.op[instruction]) {
    case Op.GetElementPtr:
      return body.operandCount[instruction] === 2 && body.isInt32(body.operand(instruction, 1));
    case Op.Phi:
    case Op.Jump:
    case Op.Trunc:
    case Op.PtrToInt:
    case Op.IntToPtr:
    case Op.Freeze:
    case Op.ExtractValue:
      return true;
    default:
      return false;
  }
}

/** Whether it is likely to be a call in machine code too, which ends the life of most registers. */
export function isRealCall(body: Body, instruction: Value): boolean {
  if (!isCallOp(body.op[instruction])) return false;
  const intrinsic = body.intrinsic(instruction);
  const isTransfer = intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetInline;
  return isTransfer ? !body.isInt32(body.callArgument(instruction, 2)) : intrinsic === Intrinsic.None;
}

/** Roughly, in machine instructions. */
export function codeSize(body: Body, instruction: Value): number {
  const op = body.op[instruction];
  if (op === Op.Switch || isRealCall(body, instruction)) return 1 + body.operandCount[instruction];
  if (op !== Op.Call) return isFree(body, instruction) ? 0 : 1;
  const intrinsic = body.intrinsic(instruction);
  return intrinsic >= Intrinsic.Assume && intrinsic < Intrinsic.MemoryCopy ? 0 : 2;
}
