/** The intrinsics that stand for functions of the C maths library. Most have the function's name. */
import type { TypeId, Value } from '../../../ir/ids.js';
import { INTRINSIC_NAME, Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { Type } from '../../../ir/types.js';
import { roundToOdd } from './conversions.js';
import type { Emitter } from './emitter.js';
import { isShortFloat, widenShortFloat } from './float-formats.js';
import { truncateSaturating } from './integers.js';
import { modeOf } from './library.js';

/** Calls the variant of a function, such as `sinf` for `sin`, that suits the first argument. */
export function callMaths(
  emit: Emitter,
  name: string,
  resultType: TypeId,
  values: readonly Value[],
): Value | undefined {
  const type = emit.typeOf(values[0]);
  if (type === Type.Double) return emit.call(name, resultType, values);
  if (type === Type.Float) return emit.call(`${name}f`, resultType, values);
  if (type === emit.legality.longDouble) return emit.call(`${name}l`, resultType, values);
  return type === Type.Fp128 ? emit.call(`${name}f128`, resultType, values) : undefined;
}

/** For an intrinsic with one result. */
export function expandMaths(emit: Emitter, intrinsic: Intrinsic, values: Value[], type: TypeId): Value | undefined {
  const [value, exponent] = values;
  if (emit.isVector(value)) return undefined;
  if (isShortFloat(emit.typeOf(value))) {
    if (intrinsic === Intrinsic.FusedMultiplyAdd) return fuseShortFloats(emit, values, type);
    const widened = values.map((operand) => widenShortFloat(emit, operand));
    return emit.cast(Op.FPTrunc, emit.intrinsic(intrinsic, widened, isShortFloat(type) ? Type.Float : type), type);
  }
  const name = INTRINSIC_NAME[intrinsic];
  switch (intrinsic) {
    case Intrinsic.PowInteger:
      if (emit.bitsOf(exponent) > 32 || type === Type.PpcFp128) return undefined;
      return emit.call(`__powi${modeOf(type)}2`, type, [value, emit.resize(exponent, 32, true)]);
    case Intrinsic.LdExp: {
      const int =
        emit.bitsOf(exponent) > 32 ? truncateSaturating(emit, true, exponent, 32) : emit.resize(exponent, 32, true);
      return callMaths(emit, name, type, [value, int]);
    }
    case Intrinsic.LRound:
    case Intrinsic.LLRound:
    case Intrinsic.LRint:
    case Intrinsic.LLRint: {
      const stem = name.replace(/^l+/, '');
      const bits = emit.types.bits(type);
      if (bits > 64) {
        const rounded = callMaths(emit, stem, emit.typeOf(value), values);
        return rounded && emit.cast(Op.FPToSI, rounded, type);
      }
      const result = callMaths(emit, `ll${stem}`, Type.I64, values);
      return result && emit.resize(result, bits);
    }
    default:
      return callMaths(emit, name, type, values);
  }
}

/** The product is exact as a double, and Knuth's two-sum finds what the addition loses. */
function fuseShortFloats(emit: Emitter, values: readonly Value[], type: TypeId): Value {
  const [left, right, addend] = values.map((value) => emit.cast(Op.FPExt, value, Type.Double));
  const minus = (first: Value, second: Value) => emit.binary(Op.FSub, first, second);
  const product = emit.binary(Op.FMul, left, right);
  const sum = emit.binary(Op.FAdd, product, addend);
  const added = minus(sum, product);
  const error = emit.binary(Op.FAdd, minus(product, minus(sum, added)), minus(addend, added));
  return emit.cast(Op.FPTrunc, roundToOdd(emit, sum, error, emit.body.zero(Type.Double)), type);
}

/** `frexp` or `modf`, whose second result C returns through a pointer. */
export function expandDecomposition(
  emit: Emitter,
  intrinsic: Intrinsic,
  value: Value,
  type: TypeId,
): Value | undefined {
  const types = emit.types;
  const secondType = types.field(type, 1);
  const count = emit.isVector(value) ? emit.laneCount(value) : 0;
  if (count === 0) {
    const results = decompose(emit, intrinsic, value, secondType);
    return results && emit.pair(type, results[0], results[1]);
  }
  let firsts = emit.body.poison(emit.typeOf(value));
  let seconds = emit.body.poison(secondType);
  for (let lane = 0; lane < count; lane++) {
    const results = decompose(emit, intrinsic, emit.lane(value, lane), types.element(secondType));
    if (results === undefined) return undefined;
    firsts = emit.withLane(firsts, lane, results[0]);
    seconds = emit.withLane(seconds, lane, results[1]);
  }
  return emit.pair(type, firsts, seconds);
}

function decompose(emit: Emitter, intrinsic: Intrinsic, value: Value, secondType: TypeId): Value[] | undefined {
  const widened = widenShortFloat(emit, value);
  const isExponent = intrinsic === Intrinsic.FrExp;
  const storedType = isExponent ? Type.I32 : emit.typeOf(widened);
  const slot = emit.stackSlot(storedType);
  const first = callMaths(emit, INTRINSIC_NAME[intrinsic], emit.typeOf(widened), [widened, slot]);
  if (first === undefined) return undefined;
  const second = emit.builder.load(storedType, slot, 0);
  return [
    emit.cast(Op.FPTrunc, first, emit.typeOf(value)),
    isExponent ? emit.resize(second, emit.types.bits(secondType), true) : emit.cast(Op.FPTrunc, second, secondType),
  ];
}
