/** Evaluates the intrinsics that compute on scalar constants, where the result is the same on every machine. */
import type { Body } from '../ir/body.js';
import { NO_VALUE, type Value } from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { Op } from '../ir/opcodes.js';
import { bigConstant, bigValue } from './constant-folding.js';
import { floatConstant, floatValue } from './float-folding.js';

/** What a call would give on these arguments, of which those it lacks are none: a constant, or none. */
export function foldIntrinsic(body: Body, call: Value, first: Value, second: Value, third: Value): Value {
  const intrinsic = body.intrinsic(call);
  if (body.op[first] === Op.Float) {
    return floatConstant(
      body,
      body.type[call],
      evaluateOnFloats(intrinsic, floatValue(body, first), floatValue(body, second)),
    );
  }
  if (intrinsic < Intrinsic.Abs || intrinsic > Intrinsic.USubSaturating) return NO_VALUE;
  const isSigned = takesSignedArguments(intrinsic);
  const x = bigValue(body, first, isSigned);
  if (x === undefined) return NO_VALUE;
  const y = second === NO_VALUE ? 0n : bigValue(body, second, isSigned);
  const z = third === NO_VALUE ? 0n : bigValue(body, third, isSigned);
  if (y === undefined || z === undefined) return NO_VALUE;
  return bigConstant(
    body,
    body.type[call],
    evaluateOnIntegers(intrinsic, body.module.types.bits(body.type[first]), x, y, z),
  );
}

function takesSignedArguments(intrinsic: Intrinsic): boolean {
  if (intrinsic <= Intrinsic.SMin || intrinsic === Intrinsic.SCompare) return true;
  return intrinsic === Intrinsic.SAddSaturating || intrinsic === Intrinsic.SSubSaturating;
}

function evaluateOnIntegers(intrinsic: Intrinsic, bits: number, x: bigint, y: bigint, z: bigint): bigint {
  const width = BigInt(bits);
  switch (intrinsic) {
    case Intrinsic.Abs:
      return x < 0n ? -x : x;
    case Intrinsic.SMax:
    case Intrinsic.UMax:
      return x > y ? x : y;
    case Intrinsic.SMin:
    case Intrinsic.UMin:
      return x < y ? x : y;
    case Intrinsic.SCompare:
    case Intrinsic.UCompare:
      return x < y ? -1n : x > y ? 1n : 0n;
    case Intrinsic.ByteSwap:
      return reversed(x, width, 8n);
    case Intrinsic.BitReverse:
      return reversed(x, width, 1n);
    case Intrinsic.PopulationCount:
      return BigInt(x.toString(2).replaceAll('0', '').length);
    case Intrinsic.LeadingZeros:
      return x === 0n ? width : BigInt(bits - x.toString(2).length);
    case Intrinsic.TrailingZeros:
      return x === 0n ? width : BigInt((x & -x).toString(2).length - 1);
    case Intrinsic.FunnelShiftLeft:
      return ((x << width) | y) >> (width - (z % width));
    case Intrinsic.FunnelShiftRight:
      return ((x << width) | y) >> (z % width);
    default: {
      const exact = intrinsic <= Intrinsic.UAddSaturating ? x + y : x - y;
      const least = takesSignedArguments(intrinsic) ? -1n << (width - 1n) : 0n;
      const greatest = least + (1n << width) - 1n;
      return exact < least ? least : exact > greatest ? greatest : exact;
    }
  }
}

function reversed(value: bigint, width: bigint, unit: bigint): bigint {
  let result = 0n;
  for (let position = 0n; position < width; position += unit)
    result = (result << unit) | ((value >> position) & ((1n << unit) - 1n));
  return result;
}

/** NaN stands for no answer. */
function evaluateOnFloats(intrinsic: Intrinsic, x: number, y: number): number {
  switch (intrinsic) {
    case Intrinsic.FAbs:
      return Math.abs(x);
    case Intrinsic.CopySign:
      return Math.abs(x) * Math.sign(y === 0 ? 1 / y : y);
    case Intrinsic.Sqrt:
      return Math.sqrt(x);
    case Intrinsic.Floor:
      return Math.floor(x);
    case Intrinsic.Ceil:
      return Math.ceil(x);
    case Intrinsic.Truncate:
      return Math.trunc(x);
    case Intrinsic.MinNum:
    case Intrinsic.Minimum:
      return Math.min(x, y);
    case Intrinsic.MaxNum:
    case Intrinsic.Maximum:
      return Math.max(x, y);
    default:
      return NaN;
  }
}
