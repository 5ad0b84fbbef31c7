/** Calls of intrinsics: each becomes an `Intrinsic` row, which the target selects or which is expanded. */
import { Attribute } from '../../ir/attribute-kinds.js';
import type { Body } from '../../ir/body.js';
import { UnsupportedError } from '../../ir/errors.js';
import { alignmentFlags } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import { packOperands } from './calls.js';
import { forgetEdge } from './control-flow.js';
import { expandIntrinsic } from './expand/intrinsics.js';
import { scalarize } from './lanes.js';
import { KEEP, type Lowering } from './lowering.js';
import { byRegisters } from './vectors.js';

/** Turns a call into an `Intrinsic` row in place. Operand bundles on an intrinsic are only hints. A copy or fill keeps its alignment in its flags. */
export function convertIntrinsicCall(body: Body, call: Value): void {
  const intrinsic = body.intrinsic(call);
  const symbol = body.calledSymbol(call);
  const values = [];
  for (let index = 0; index < body.callArgumentCount(call); index++) values.push(body.callArgument(call, index));
  if (intrinsic >= Intrinsic.MemoryCopy && intrinsic <= Intrinsic.MemorySetInline)
    body.flags[call] = alignmentFlags(sharedAlignmentLog2(body, call));
  const needsName = intrinsic === Intrinsic.Target || intrinsic === Intrinsic.Constrained;
  body.reshape(call, values.length, needsName ? 1 : 0);
  for (let index = 0; index < values.length; index++) body.initOperand(call, index, values[index]);
  if (needsName) body.setExtra(call, 0, symbol);
  body.op[call] = Op.Intrinsic;
  body.detail[call] = intrinsic;
}

/** The least that a copy or fill promises of its pointers. */
function sharedAlignmentLog2(body: Body, call: Value): number {
  const { attributes, signatures } = body.module;
  const list = signatures.attributes(body.signature(call));
  const of = (index: number): number => attributes.integer(attributes.ofParameter(list, index), Attribute.Align) || 1;
  return Math.log2(Math.min(of(0), body.intrinsic(call) <= Intrinsic.MemoryMove ? of(1) : Infinity));
}

/** An `invoke` or `callbr` of an intrinsic. The only one known to be allowed there does nothing. */
export function lowerIntrinsicTerminator({ body, builder, module }: Lowering, terminator: Value): Value {
  if (body.op[terminator] !== Op.Invoke || body.intrinsic(terminator) !== Intrinsic.DoNothing) {
    throw new UnsupportedError(
      `ending a block with a call of ${module.symbols.displayName(body.calledSymbol(terminator))}`,
    );
  }
  forgetEdge(body, body.block[terminator], body.successor(terminator, 1));
  builder.jump(body.successor(terminator, 0));
  return NO_VALUE;
}

function computesOnIntegers(intrinsic: Intrinsic): boolean {
  return intrinsic >= Intrinsic.Abs && intrinsic <= Intrinsic.UMulWithOverflow;
}

function isLaneWise(intrinsic: Intrinsic): boolean {
  return (intrinsic >= Intrinsic.Abs && intrinsic <= Intrinsic.ModF) || intrinsic === Intrinsic.PointerMask;
}

export function lowerIntrinsic(lowering: Lowering, call: Value, hasLegalTypes: boolean): Value {
  const { body, builder, legality, types } = lowering;
  const intrinsic = body.intrinsic(call);
  if (intrinsic === Intrinsic.Target) {
    if (legality.supports(body, call)) return packOperands(lowering, call);
  } else if (hasLegalTypes && !(computesOnIntegers(intrinsic) && body.type[body.operand(call, 0)] === Type.I1)) {
    if (legality.supports(body, call)) return KEEP;
  }
  const hasLanes = isLaneWise(intrinsic) && types.isVector(body.type[body.operand(call, 0)]);
  const split = hasLanes && !hasLegalTypes ? byRegisters(lowering, call) : NO_VALUE;
  if (split !== NO_VALUE) return split;
  return expandIntrinsic(builder, call, legality) ?? (hasLanes ? scalarize(lowering, call) : lowering.refuse(call));
}
