/** Rules for code that cannot run, or can only run into undefined behaviour. */
import { Effect, callHas, effectsOf } from '../../analysis/effects.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { makeUnreachable } from '../../ir/control-flow-edits.js';
import { Flag } from '../../ir/flags.js';
import { NO_BLOCK, NO_VALUE, type Block, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import type { FlowSimplifier } from './simplifier.js';

/** Ends blocks at the first call that does not return, or the first use of a pointer that cannot be valid. */
export function cutUndefinedPaths(context: PassContext): boolean {
  const { body } = context;
  let changed = false;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
      const op = body.op[value];
      if (op !== Op.Call && op !== Op.Store) continue;
      const end =
        op === Op.Call ? firstUnreachedAt(context, value) : isUndefinedStore(context, value) ? value : NO_VALUE;
      if (end === NO_VALUE || body.op[end] === Op.Unreachable) continue;
      makeUnreachable(body, end);
      changed = true;
      break;
    }
  }
  if (changed) context.flowChanged();
  return changed;
}

function firstUnreachedAt(context: PassContext, call: Value): Value {
  const { body } = context;
  if (isInvalidPointer(context, body.callee(call))) return call;
  if (body.intrinsic(call) === Intrinsic.Assume) {
    const condition = body.callArgument(call, 0);
    return body.op[condition] === Op.Integer && body.lowWord(condition) === 0 ? call : NO_VALUE;
  }
  const ends = callHas(context, call, Attribute.NoReturn) && (body.flags[call] & Flag.TailKind) !== Flag.MustTail;
  return ends ? body.next[call] : NO_VALUE;
}

function isUndefinedStore(context: PassContext, store: Value): boolean {
  return isInvalidPointer(context, context.body.operand(store, 1)) && (context.body.flags[store] & Flag.Volatile) === 0;
}

function isInvalidPointer(context: PassContext, pointer: Value): boolean {
  const op = context.body.op[pointer];
  if (op !== Op.Null) return op === Op.Undef || op === Op.Poison;
  const { attributes } = context.module;
  return (
    context.body.type[pointer] === Type.Pointer &&
    !attributes.has(attributes.ofFunction(context.attributes), Attribute.NullPointerIsValid)
  );
}

/** Whether to enter the block is undefined. */
export function isDeadEnd(body: Body, block: Block): boolean {
  return body.op[body.firstInstruction[block]] === Op.Unreachable;
}

/** Erases what must go on to the `unreachable` that ends a block. */
export function trimBeforeUnreachable(flow: FlowSimplifier, block: Block): boolean {
  const { body, context } = flow;
  const end = body.lastInstruction[block];
  let changed = false;
  for (let last; (last = body.previous[end]) !== NO_VALUE; changed = true) {
    if (body.useCount[last] !== 0 || (OP_TRAITS[body.op[last]] & Trait.Pad) !== 0) break;
    if (
      (effectsOf(context, last) & (Effect.MayUnwind | Effect.MayNotReturn | Effect.Synchronizes)) !== 0 &&
      body.op[last] === Op.Call
    )
      break;
    if (
      (body.flags[last] & Flag.Volatile) !== 0 ||
      (body.op[last] === Op.Call && callHas(context, last, Attribute.NoReturn))
    )
      break;
    body.erase(last);
  }
  if (changed) flow.revisitPredecessors(block, Infinity);
  return changed;
}
