/** When one instruction can stand for another on a different path. */
import { callHas } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import type { Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';

/** Whether two instructions do the same to their operands, apart from what they promise. */
export function isSameOperation(body: Body, first: Value, second: Value): boolean {
  if (body.op[first] !== body.op[second] || body.type[first] !== body.type[second]) return false;
  if (body.detail[first] !== body.detail[second] || ((body.flags[first] ^ body.flags[second]) & ~Flag.Promises) !== 0)
    return false;
  if (body.operandCount[first] !== body.operandCount[second] || body.extraCount[first] !== body.extraCount[second])
    return false;
  for (let index = 0; index < body.extraCount[first]; index++) {
    if (body.extra(first, index) !== body.extra(second, index)) return false;
  }
  // A store and a variadic call say nothing else of the types they take.
  for (let index = 0; index < body.operandCount[first]; index++) {
    if (body.type[body.operand(first, index)] !== body.type[body.operand(second, index)]) return false;
  }
  return true;
}

export function isIdentical(body: Body, first: Value, second: Value): boolean {
  if (!isSameOperation(body, first, second)) return false;
  for (let index = 0; index < body.operandCount[first]; index++) {
    if (body.operand(first, index) !== body.operand(second, index)) return false;
  }
  return true;
}

/** Whether an instruction may be merged with its like in another block, and so change blocks. */
export function isShareable(context: PassContext, instruction: Value): boolean {
  const { body } = context;
  const op = body.op[instruction];
  if (op < Op.Call || op === Op.Phi || op === Op.Alloca || (OP_TRAITS[op] & Trait.Pad) !== 0) return false;
  if (op !== Op.Call) return true;
  return (
    body.type[instruction] !== Type.Token &&
    (body.flags[instruction] & Flag.TailKind) !== Flag.MustTail &&
    body.intrinsic(instruction) !== Intrinsic.Target &&
    !callHas(context, instruction, Attribute.NoMerge) &&
    !callHas(context, instruction, Attribute.Convergent) &&
    !callHas(context, instruction, Attribute.ReturnsTwice)
  );
}
