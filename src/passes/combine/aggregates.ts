/** Rules for the members of structs and arrays, and for the lanes of vectors. */
import { constantMember, foldInstruction, isUndefined } from '../../analysis/constant-folding.js';
import { isNeverPoison } from '../../analysis/ranges.js';
import type { Body } from '../../ir/body.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op, isConstantOp } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { MAX_PHI_INPUTS } from './choices.js';
import { extractFromChecked } from './overflow.js';
import { mergePairedPhis } from './pairs.js';
import { buildPhiLike, changeOperand, hasOneUse, phiInputs } from './rewriting.js';

/** Each read of a member walks the chain of insertions. */
const MAX_CHAIN = 16;

export function combineExtractValue(context: PassContext, extract: Value): Value {
  const { body, builder } = context;
  const index = body.extra(extract, 0);
  const aggregate = skipOtherInsertions(body, body.operand(extract, 0), index);
  const op: Op = body.op[aggregate];
  if (isConstantOp(op)) return foldInstruction(body, extract, aggregate, NO_VALUE, NO_VALUE);
  if (op === Op.InsertValue && haveSamePath(body, extract, aggregate)) return body.operand(aggregate, 1);
  if (aggregate !== body.operand(extract, 0)) return changeOperand(body, extract, 0, aggregate);
  if (body.extraCount[extract] !== 1) return NO_VALUE;
  if (op === Op.Call) return extractFromChecked(context, aggregate, index);
  if (op === Op.Phi) return extractFromPhi(context, extract, aggregate, index);
  if (op !== Op.Select) return NO_VALUE;
  const ifTrue = knownMember(body, body.operand(aggregate, 1), index);
  const ifFalse = knownMember(body, body.operand(aggregate, 2), index);
  return ifTrue && ifFalse && builder.select(body.operand(aggregate, 0), ifTrue, ifFalse);
}

function skipOtherInsertions(body: Body, aggregate: Value, index: number): Value {
  for (
    let steps = 0;
    steps < MAX_CHAIN && body.op[aggregate] === Op.InsertValue && body.extra(aggregate, 0) !== index;
    steps++
  ) {
    aggregate = body.operand(aggregate, 0);
  }
  return aggregate;
}

function haveSamePath(body: Body, first: Value, second: Value): boolean {
  if (body.extraCount[first] !== body.extraCount[second]) return false;
  for (let level = 0; level < body.extraCount[first]; level++)
    if (body.extra(first, level) !== body.extra(second, level)) return false;
  return true;
}

/** A member that is at hand without an instruction, or none. */
function knownMember(body: Body, aggregate: Value, index: number): Value {
  aggregate = skipOtherInsertions(body, aggregate, index);
  if (body.op[aggregate] !== Op.InsertValue) return constantMember(body, aggregate, index);
  return body.extraCount[aggregate] === 1 && body.extra(aggregate, 0) === index ? body.operand(aggregate, 1) : NO_VALUE;
}

/** Makes a phi of the member alone, if some input has it at hand and the others are results of plain calls. */
function extractFromPhi(context: PassContext, extract: Value, phi: Value, index: number): Value {
  const { body, builder } = context;
  const count = body.operandCount[phi];
  if (count > MAX_PHI_INPUTS) return NO_VALUE;
  let isAnyKnown = false;
  phiInputs.clear();
  for (let position = 0; position < count; position++) {
    const input = body.operand(phi, position);
    const member = knownMember(body, input, index);
    if (member !== NO_VALUE) isAnyKnown = true;
    else if (body.op[input] !== Op.Call || body.intrinsic(input) !== Intrinsic.None) return NO_VALUE;
    // Two edges from one block must bring the same value.
    else if (body.op[body.lastInstruction[body.incomingBlock(phi, position)]] !== Op.Jump) return NO_VALUE;
    phiInputs.push(member);
  }
  if (!isAnyKnown) return NO_VALUE;
  for (let position = 0; position < count; position++) {
    if (phiInputs.at(position) !== NO_VALUE) continue;
    builder.before(body.lastInstruction[body.incomingBlock(phi, position)]);
    phiInputs.items[position] = builder.extractValue(body.operand(phi, position), index);
  }
  return buildPhiLike(context, phi, body.type[extract]);
}

export function combineInsertValue({ body, module }: PassContext, insert: Value): Value {
  const aggregate = body.operand(insert, 0);
  const member = body.operand(insert, 1);
  if (
    body.op[member] === Op.Poison ||
    (isUndefined(body, member) && (body.op[aggregate] === Op.Undef || isNeverPoison(body, aggregate)))
  )
    return aggregate;
  if (body.op[aggregate] === Op.InsertValue && hasOneUse(body, aggregate) && haveSamePath(body, insert, aggregate)) {
    return changeOperand(body, insert, 0, body.operand(aggregate, 0));
  }
  // An aggregate that is taken apart and put together again.
  if (body.op[member] === Op.Phi && hasOneUse(body, member) && module.types.memberCount(body.type[insert]) === 2) {
    return mergePairedPhis(body, body.type[insert], knownMember(body, insert, 0), knownMember(body, insert, 1));
  }
  if (body.op[member] !== Op.ExtractValue) return NO_VALUE;
  const original = body.operand(member, 0);
  const count = module.types.memberCount(body.type[insert]);
  if (body.type[original] !== body.type[insert] || count > MAX_CHAIN) return NO_VALUE;
  for (let index = 0; index < count; index++) {
    const part = knownMember(body, insert, index);
    if (body.op[part] !== Op.ExtractValue || body.operand(part, 0) !== original || body.extra(part, 0) !== index)
      return NO_VALUE;
  }
  return original;
}

export function combineExtractElement({ body, builder, module }: PassContext, extract: Value): Value {
  const types = module.types;
  const vector = body.operand(extract, 0);
  const lane = laneNumber(body, vector, body.operand(extract, 1));
  if (lane < 0) return NO_VALUE;
  if (body.op[vector] === Op.InsertElement) {
    const written = laneNumber(body, vector, body.operand(vector, 2));
    if (written === lane) return body.operand(vector, 1);
    return written < 0 ? NO_VALUE : changeOperand(body, extract, 0, body.operand(vector, 0));
  }
  if (body.op[vector] !== Op.ShuffleVector) return constantMember(body, vector, lane);
  const source = body.extra(vector, lane);
  if (source < 0) return body.poison(body.type[extract]);
  const count = types.elementCount(body.type[body.operand(vector, 0)]);
  return builder.extractElement(body.operand(vector, source < count ? 0 : 1), body.integer(Type.I64, source % count));
}

/** The value of a constant index within a fixed vector, or else -1. */
function laneNumber(body: Body, vector: Value, index: Value): number {
  const types = body.module.types;
  const type = body.type[vector];
  return body.isInt32(index) && !types.isScalable(type) && body.lowWord(index) < types.elementCount(type)
    ? body.lowWord(index)
    : -1;
}

/** A shuffle that leaves every lane where it is. */
export function combineShuffle({ body, module }: PassContext, shuffle: Value): Value {
  const first = body.operand(shuffle, 0);
  if (body.type[first] !== body.type[shuffle] || module.types.isScalable(body.type[first])) return NO_VALUE;
  for (let lane = 0; lane < body.extraCount[shuffle]; lane++) {
    if (body.extra(shuffle, lane) >= 0 && body.extra(shuffle, lane) !== lane) return NO_VALUE;
  }
  return first;
}
