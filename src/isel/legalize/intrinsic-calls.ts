/** Calls of intrinsics: each becomes an `Intrinsic` row, which the target selects or which is expanded. */
import type { Body } from '../../ir/body.js';
import { UnsupportedError } from '../../ir/errors.js';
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

/** Turns a call into an `Intrinsic` row in place. Operand bundles on an intrinsic are only hints. */
export function convertIntrinsicCall(body: Body, call: Value): void {
  const intrinsic = body.intrinsic(call);
  const symbol = body.calledSymbol(call);
  const values = [];
  for (let index = 0; index < body.callArgumentCount(call); index++) values.push(body.callArgument(call, index));
  const needsName = intrinsic === Intrinsic.Target || intrinsic === Intrinsic.Constrained;
  body.reshape(call, values.length, needsName ? 1 : 0);
  for (let index = 0; index < values.length; index++) body.initOperand(call, index, values[index]);
  if (needsName) body.setExtra(call, 0, symbol);
  body.op[call] = Op.Intrinsic;
  body.detail[call] = intrinsic;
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
