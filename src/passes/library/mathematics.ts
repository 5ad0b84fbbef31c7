/** Rules for functions of `float` and `double`. Each gives the same bits as the library, and the same `errno`. */
import { Effect, effectsOf } from '../../analysis/effects.js';
import { floatConstant, floatValue } from '../../analysis/float-folding.js';
import type { Body } from '../../ir/body.js';
import { Flag } from '../../ir/flags.js';
import { NO_VALUE, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { Op } from '../../ir/opcodes.js';
import { Type } from '../../ir/types.js';
import type { PassContext } from '../context.js';
import { callIntrinsic } from '../utilities/intrinsic-calls.js';

/** For the functions that never fail or round, such as `fabs` and `floor`. */
export function foldExact(context: PassContext, call: Value): Value {
  const name = plainName(context, call);
  return name === undefined
    ? NO_VALUE
    : asIntrinsic(context, call, name === 'fmin' ? 'minnum' : name === 'fmax' ? 'maxnum' : name);
}

export function foldSquareRoot(context: PassContext, call: Value): Value {
  const { body } = context;
  const canFail = maySetErrno(context, call) && !isNeverBelowZero(body, body.callArgument(call, 0));
  return canFail || plainName(context, call) !== 'sqrt' ? NO_VALUE : asIntrinsic(context, call, 'sqrt');
}

/** Takes `llvm.pow` too. */
export function foldPower(context: PassContext, call: Value): Value {
  const { body, builder } = context;
  const base = body.callArgument(call, 0);
  const exponent = floatValue(body, body.callArgument(call, 1));
  const one = floatConstant(body, body.type[call], 1);
  if (one === NO_VALUE || body.type[base] !== body.type[call]) return NO_VALUE;
  if (exponent === 0 || base === one) return one;
  if (exponent === 1) return base;
  if ((exponent !== 2 && exponent !== -1) || maySetErrno(context, call)) return NO_VALUE;
  const flags = body.flags[call] & Flag.Fast;
  return exponent === 2 ? builder.binary(Op.FMul, base, base, flags) : builder.binary(Op.FDiv, one, base, flags);
}

/** The name of the callee's `double` form, if all its types are the one that its own name asks for. */
export function plainName({ body, library }: PassContext, call: Value): string | undefined {
  const type = body.type[call];
  for (let index = 0; index < body.callArgumentCount(call); index++) {
    if (body.type[body.callArgument(call, index)] !== type) return undefined;
  }
  const name = library.nameOf(call);
  if (name.endsWith('f')) return type === Type.Float ? name.slice(0, -1) : undefined;
  return type === Type.Double && (name === 'ceil' || !name.endsWith('l')) ? name : undefined;
}

/** Calls `llvm.<stem>` with the same arguments, where the builder stands. */
export function asIntrinsic({ body, builder }: PassContext, call: Value, stem: string): Value {
  const values = Array.from({ length: body.callArgumentCount(call) }, (_, index) => body.callArgument(call, index));
  const result = callIntrinsic(builder, stem, body.type[call], values, [body.type[call]]);
  body.flags[result] = body.flags[call] & Flag.Fast;
  return result;
}

function maySetErrno(context: PassContext, call: Value): boolean {
  return (effectsOf(context, call) & Effect.Writes) !== 0;
}

/** It may be a NaN. */
function isNeverBelowZero(body: Body, value: Value, depth = 0): boolean {
  switch (body.op[value]) {
    case Op.UIToFP:
      return true;
    case Op.Call:
      return body.intrinsic(value) === Intrinsic.FAbs;
    case Op.FMul:
      return body.operand(value, 0) === body.operand(value, 1);
    case Op.FAdd:
      return (
        depth < 3 &&
        isNeverBelowZero(body, body.operand(value, 0), depth + 1) &&
        isNeverBelowZero(body, body.operand(value, 1), depth + 1)
      );
    default:
      return floatValue(body, value) >= 0;
  }
}
