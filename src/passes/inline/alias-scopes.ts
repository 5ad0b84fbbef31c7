/**
 * Keeps what `noalias` parameters say after their function is gone. Each becomes an alias scope: an access based only
 * on such parameters is in their scopes, and an access that cannot be based on one is marked as apart from its scope.
 * Which is which is worked out once for each callee, as masks of arguments.
 */
import { ArgumentUse, Effect, argumentUse, effectsOf } from '../../analysis/effects.js';
import { underlyingObject } from '../../analysis/pointers.js';
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { attachmentOf, setAttachment } from '../../ir/attachments.js';
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { NO_BLOCK, NO_METADATA, NO_VALUE, type MetadataId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Op, isCallOp, isInstructionOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callIntrinsic } from '../utilities/intrinsic-calls.js';
import { ScopeRenewer, createScope } from '../utilities/scope-renewer.js';

/** Where a pointer may come from. The lower bits are for the first arguments. */
const enum Origin {
  ArgumentLimit = 24,
  Elsewhere = 1 << ArgumentLimit,
  /** Any pointer that has been captured. */
  Captured = 2 << ArgumentLimit,
}

const enum Access {
  /** Its index among the callee's instructions. */
  Instruction,
  Within,
  Apart,
  Width,
}

/** Deep inlining would pile up scopes, each of them slower to ask about and less likely to matter. */
const MOST_SCOPES = 8;
const MOST_SWEEPS = 5;

let origins: Int32Array = new Int32Array(INITIAL_CAPACITY);
let captured = 0;
const renewer = new ScopeRenewer();
const scopes = new Int32Array(Origin.ArgumentLimit);
const list = new IntList<MetadataId>();

/** Appends an `Access` for each instruction of the function in hand that has something to gain. */
export function summarizeNoAliasAccesses(context: PassContext, words: IntList): void {
  const { body } = context;
  const { attributes } = context.module;
  let restricted = 0;
  for (let index = Math.min(body.argumentCount, Origin.ArgumentLimit) - 1; index >= 0; index--) {
    const isNoAlias = attributes.has(attributes.ofParameter(context.attributes, index), Attribute.NoAlias);
    if (isNoAlias && body.useCount[body.argument(index)] !== 0) restricted |= 1 << index;
  }
  if (restricted === 0 || !findOrigins(context, restricted)) return;

  const start = words.length;
  let allEffects = 0;
  let allWithin = 0;
  let allApart = 0;
  let position = 0;
  for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
    for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value], position++) {
      const origin = originOfAccess(context, value);
      if (origin === 0) continue;
      const within = origin < Origin.Elsewhere ? origin : 0;
      const apart = restricted & ~origin & ~((origin & Origin.Captured) === 0 ? 0 : captured);
      allEffects |= effectsOf(context, value);
      allWithin |= within;
      allApart |= apart;
      words.push(position);
      words.push(within);
      words.push(apart);
    }
  }
  if ((allEffects & Effect.Writes) === 0 || (allWithin & allApart) === 0) words.length = start;
}

/** Fills `origins` and `captured`, unless that takes too long. */
function findOrigins(context: PassContext, restricted: number): boolean {
  const { body } = context;
  origins = zeroed(origins, body.valueCount);
  captured = 0;
  for (let value = 1; value < body.valueCount; value++) {
    const op = body.op[value];
    if (op === Op.Argument && value <= Origin.ArgumentLimit && (restricted & (1 << (value - 1))) !== 0) {
      origins[value] = 1 << (value - 1);
    } else if (op === Op.Alloca || !isInstructionOp(op)) origins[value] = Origin.Elsewhere;
    else if (!passesOn(op)) origins[value] = Origin.Elsewhere | Origin.Captured;
  }
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    let isChanged = false;
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (followOperands(context, value, restricted)) isChanged = true;
      }
    }
    if (!isChanged) return true;
  }
  return false;
}

function passesOn(op: Op): boolean {
  return op === Op.GetElementPtr || op === Op.Phi || op === Op.Select;
}

function followOperands(context: PassContext, instruction: Value, restricted: number): boolean {
  const { body } = context;
  const op = body.op[instruction];
  if (op === Op.Load || op === Op.ICmp || op === Op.Return) return false;
  const before = origins[instruction];
  const count = op === Op.GetElementPtr || op === Op.Store ? 1 : body.operandCount[instruction];
  for (let index = op === Op.Select ? 1 : 0; index < count; index++) {
    const origin = origins[body.operand(instruction, index)];
    if (passesOn(op)) origins[instruction] |= origin;
    else if ((origin & restricted & ~captured) === 0) continue;
    else if (
      !isCallOp(op) ||
      index === 0 ||
      (argumentUse(context, instruction, index - 1) & ArgumentUse.Captures) !== 0
    ) {
      captured |= origin & restricted;
    }
  }
  return origins[instruction] !== before;
}

/** 0 for an instruction that is left unmarked. */
function originOfAccess(context: PassContext, instruction: Value): number {
  const { body, module } = context;
  const op = body.op[instruction];
  if (op === Op.Load || op === Op.Store) return origins[body.pointerOperand(instruction)];
  if (op !== Op.Call && op !== Op.Invoke) return 0;
  const intrinsic = body.intrinsic(instruction);
  if (intrinsic !== Intrinsic.None && (intrinsic < Intrinsic.MemoryCopy || intrinsic > Intrinsic.MemorySet)) return 0;
  const beyondArguments = Effect.Memory & ~(Effect.ReadsArgument | Effect.WritesArgument);
  let origin = (effectsOf(context, instruction) & beyondArguments) === 0 ? 0 : Origin.Elsewhere | Origin.Captured;
  for (let index = 1; index < body.operandCount[instruction]; index++) {
    const argument = body.operand(instruction, index);
    if (module.types.isPointer(module.types.scalar(body.type[argument]))) origin |= origins[argument];
  }
  return origin;
}

/** Renews the scopes that the copies came with. */
export function renewAliasScopes(body: Body, copies: IntList<Value>): void {
  renewer.reset(true);
  for (let index = 0; index < copies.length; index++) {
    if (copies.at(index) !== NO_VALUE) renewer.apply(body, copies.at(index));
  }
}

/** Adds the scopes of the accesses from `summary[first]` on. */
export function addAliasScopes(
  context: PassContext,
  call: Value,
  copies: IntList<Value>,
  summary: Int32Array,
  first: number,
): void {
  const { body, builder, module } = context;
  let within = 0;
  let apart = 0;
  let entry = NO_VALUE;
  for (let at = first; at < summary.length; at += Access.Width) {
    if (copies.at(summary[at + Access.Instruction]) === NO_VALUE) continue;
    within |= summary[at + Access.Within];
    apart |= summary[at + Access.Apart];
  }
  let useful = within & apart;
  for (let index = 0; useful >> index !== 0; index++) {
    if ((useful & (1 << index)) !== 0 && isDistinctAnyway(context, body.callArgument(call, index)))
      useful &= ~(1 << index);
  }
  if (useful === 0) return;

  for (let index = 0; entry === NO_VALUE || body.op[entry] === Op.Alloca; index++) entry = copies.at(index);
  const domain = createScope(module.metadata);
  for (let index = 0; useful >> index !== 0; index++) {
    if ((useful & (1 << index)) === 0) continue;
    scopes[index] = createScope(module.metadata, domain);
    const declared = body.metadata(module.metadata.node(MetadataKind.Tuple, [scopes[index]]));
    callIntrinsic(builder.before(entry), 'experimental.noalias.scope.decl', Type.Void, [declared], []);
  }
  for (let at = first; at < summary.length; at += Access.Width) {
    const copy = copies.at(summary[at + Access.Instruction]);
    if (copy === NO_VALUE) continue;
    // Being in only some of its scopes would claim too much.
    if ((summary[at + Access.Within] & ~useful) === 0)
      addScopes(body, copy, 'alias.scope', summary[at + Access.Within]);
    addScopes(body, copy, 'noalias', summary[at + Access.Apart] & useful);
  }
}

/** Alias analysis tells a slot or a `noalias` argument of the caller from other memory without help. */
function isDistinctAnyway({ body, module, attributes }: PassContext, pointer: Value): boolean {
  const object = underlyingObject(body, pointer);
  if (body.op[object] !== Op.Argument) return body.op[object] === Op.Alloca;
  return module.attributes.has(module.attributes.ofParameter(attributes, body.detail[object]), Attribute.NoAlias);
}

function addScopes(body: Body, access: Value, name: string, mask: number): void {
  if (mask === 0) return;
  const { metadata } = body.module;
  const old = attachmentOf(body, access, name);
  const oldCount = old === NO_METADATA ? 0 : metadata.payloadLength(old);
  if (oldCount >= MOST_SCOPES) return;
  list.clear();
  for (let index = 0; index < oldCount; index++) list.push(metadata.payload(old, index));
  for (let index = 0; mask >> index !== 0; index++) if ((mask & (1 << index)) !== 0) list.push(scopes[index]);
  setAttachment(body, access, name, metadata.node(MetadataKind.Tuple, list.items, 0, list.length));
}
