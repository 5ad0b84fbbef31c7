/** Marks as `tail` the calls that cannot reach the frame of their caller. */
import { ArgumentUse, argumentUse, callHas, isMemoryIntrinsic } from '../../analysis/effects.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { hasOtherBundles } from '../../ir/call-types.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isCallOp } from '../../ir/opcodes.js';
import type { PassContext } from '../context.js';

/** Parameters that live in the frame, or in one that a callee must not take over. */
export const FRAME_PARAMETERS =
  (1 << Attribute.ByValue) | (1 << Attribute.InAlloca) | (1 << Attribute.Preallocated) | (1 << Attribute.SwiftError);

/** By value: whether it is known to point into the frame. Any other use of such a value lets the frame escape. */
let isInFrame: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
/** By block: whether the frame may have escaped before it. */
let isExposed: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
const candidates = new IntList<Value>();
const exposing = new IntList<Block>();

export function markTailCalls(context: PassContext): boolean {
  const { body } = context;
  const { attributes } = context.module;
  const order = context.order();
  isInFrame = zeroed(isInFrame, body.valueCount);
  isExposed = zeroed(isExposed, body.blockCount);
  candidates.clear();
  exposing.clear();
  for (let index = 0; index < body.argumentCount; index++) {
    if ((attributes.mask(attributes.ofParameter(context.attributes, index)) & FRAME_PARAMETERS) !== 0)
      isInFrame[body.argument(index)] = 1;
  }
  for (let index = 0; index < order.count; index++) if (!scanBlock(context, order.blocks[index])) return false;
  if (order.hasCycle) exposeThroughBackEdges(context);
  while (exposing.length > 0) {
    const terminator = body.lastInstruction[exposing.pop()];
    for (let edge = body.successorCount(terminator) - 1; edge >= 0; edge--) expose(body.successor(terminator, edge));
  }

  let changed = false;
  for (let index = 0; index < candidates.length; index++) {
    const call = candidates.at(index);
    if (isExposed[body.block[call]] !== 0) continue;
    body.flags[call] |= Flag.Tail;
    changed = true;
  }
  return changed;
}

function expose(block: Block): void {
  if (isExposed[block] === 0) exposing.push(block);
  isExposed[block] = 1;
}

/** Returns false if the function may come back to its frame from anywhere, as after `setjmp`. */
function scanBlock(context: PassContext, block: Block): boolean {
  const { body } = context;
  let hasEscaped = false;
  for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
    const op = body.op[value];
    if (op === Op.Alloca) isInFrame[value] = 1;
    else if (isCallOp(op)) {
      const intrinsic = body.intrinsic(value);
      if (intrinsic === Intrinsic.BuiltinSetJump || callHas(context, value, Attribute.ReturnsTwice)) return false;
      if (hasEscaped) continue;
      if (!usesFrame(body, value)) {
        if (op === Op.Call && mayMark(context, value)) candidates.push(value);
      } else hasEscaped = capturesFrame(context, value);
      hasEscaped ||=
        intrinsic === Intrinsic.Target ||
        (intrinsic >= Intrinsic.VaStart && intrinsic <= Intrinsic.ReadVolatileRegister);
    } else if (op === Op.Store) hasEscaped ||= isInFrame[body.storedValue(value)] !== 0;
    else if (op !== Op.Load && op !== Op.ICmp && usesFrame(body, value)) {
      if (op === Op.GetElementPtr || op === Op.Phi || op === Op.Select) isInFrame[value] = 1;
      else hasEscaped = true;
    }
  }
  if (hasEscaped) exposing.push(block);
  return true;
}

/** The sweep cannot have seen a pointer that reaches a phi only around a cycle. */
function exposeThroughBackEdges(context: PassContext): void {
  const { body } = context;
  const order = context.order();
  for (let index = 0; index < order.count; index++) {
    const block = order.blocks[index];
    for (let phi = body.firstInstruction[block]; body.op[phi] === Op.Phi; phi = body.next[phi]) {
      if (isInFrame[phi] === 0 && usesFrame(body, phi)) expose(block);
    }
  }
}

function usesFrame(body: Body, instruction: Value): boolean {
  for (let index = body.operandCount[instruction] - 1; index >= 0; index--)
    if (isInFrame[body.operand(instruction, index)] !== 0) return true;
  return false;
}

function capturesFrame(context: PassContext, call: Value): boolean {
  const { body } = context;
  for (let index = 1; index < body.operandCount[call]; index++) {
    if (
      isInFrame[body.operand(call, index)] !== 0 &&
      (argumentUse(context, call, index - 1) & ArgumentUse.Captures) !== 0
    )
      return true;
  }
  return isInFrame[body.callee(call)] !== 0;
}

function mayMark(context: PassContext, call: Value): boolean {
  const { body } = context;
  const intrinsic = body.intrinsic(call);
  if ((body.flags[call] & Flag.TailKind) !== 0 || (intrinsic !== Intrinsic.None && !isMemoryIntrinsic(intrinsic)))
    return false;
  return body.op[body.callee(call)] !== Op.Constant && !hasOtherBundles(body, call);
}
