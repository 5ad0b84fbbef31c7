/** Floating-point operations that need no arithmetic: signs, classes, minima and maxima. All serve vectors too. */
import { NO_VALUE, type TypeId, type Value } from '../../../ir/ids.js';
import { Intrinsic } from '../../../ir/intrinsics.js';
import { Op } from '../../../ir/opcodes.js';
import { FloatPredicate, IntPredicate } from '../../../ir/predicates.js';
import { powerOfTwo, type Emitter } from './emitter.js';
import { formatOf } from './float-formats.js';

export function negate(emit: Emitter, value: Value): Value {
  const type = emit.typeOf(value);
  return emit.cast(Op.BitCast, emit.xor(emit.toBits(value), formatOf(emit, type).signBit), type);
}

/** With no value for `sign`, the result is positive. */
export function copySign(emit: Emitter, value: Value, sign: Value): Value {
  const type = emit.typeOf(value);
  const signBit = formatOf(emit, type).signBit;
  let bits = emit.and(emit.toBits(value), signBit - 1n);
  if (sign !== NO_VALUE) bits = emit.or(bits, emit.and(emit.toBits(sign), signBit));
  return emit.cast(Op.BitCast, bits, type);
}

/** Any of the six, which differ in what they make of NaNs and of zeros with opposite signs. */
export function minimumOrMaximum(emit: Emitter, intrinsic: Intrinsic, left: Value, right: Value): Value {
  const isMinimum =
    intrinsic === Intrinsic.MinNum || intrinsic === Intrinsic.Minimum || intrinsic === Intrinsic.MinimumNum;
  const prefersNaN = intrinsic === Intrinsic.Minimum || intrinsic === Intrinsic.Maximum;
  const ordersZeros = intrinsic !== Intrinsic.MinNum && intrinsic !== Intrinsic.MaxNum;

  let takesRight = emit.compareFloats(isMinimum ? FloatPredicate.Olt : FloatPredicate.Ogt, right, left);
  const tested = prefersNaN ? right : left;
  takesRight = emit.or(takesRight, emit.compareFloats(FloatPredicate.Uno, tested, tested));
  if (ordersZeros) {
    const hasBetterSign = emit.compare(isMinimum ? IntPredicate.Slt : IntPredicate.Sge, emit.toBits(right), 0n);
    takesRight = emit.or(takesRight, emit.and(emit.compareFloats(FloatPredicate.Oeq, left, right), hasBetterSign));
  }
  return emit.select(takesRight, right, left);
}

/** The bits of `llvm.is.fpclass`, in order of magnitude: zero, subnormal, normal, infinite, signaling and quiet NaN. */
const POSITIVE_CLASSES = [0x40, 0x80, 0x100, 0x200, 0x1, 0x2];
const NEGATIVE_CLASSES = [0x20, 0x10, 0x8, 0x4, 0x1, 0x2];

/** Each class is a range of bit patterns, so a run of neighbouring classes takes one comparison. */
export function isInClasses(emit: Emitter, value: Value, classes: number, type: TypeId): Value {
  const format = formatOf(emit, emit.typeOf(value));
  const { infinity, signBit } = format;
  const starts = [
    0n,
    1n,
    format.powerOfTwo(1 - format.bias),
    infinity,
    infinity + 1n,
    infinity | format.quietBit,
    signBit,
  ];
  let bits = emit.toBits(value);
  if (format.storedLeadingBit !== 0n) {
    // A pattern whose leading bit contradicts its exponent is no number.
    const isNormal = emit.compare(IntPredicate.Uge, emit.and(bits, signBit - 1n), powerOfTwo(format.significandBits));
    const hasLeadingBit = emit.compare(IntPredicate.Ne, emit.and(bits, format.storedLeadingBit), 0n);
    bits = emit.select(emit.xor(isNormal, hasLeadingBit), infinity + 1n, bits);
  }

  let result = NO_VALUE;
  const testRuns = (subject: Value, sign: bigint, wanted: readonly boolean[]): void => {
    for (let first = wanted.indexOf(true); first >= 0;) {
      let end = first;
      while (wanted[end]) end++;
      const distance = first === 0 && sign === 0n ? subject : emit.subtract(subject, sign + starts[first]);
      const isInRun = emit.compare(IntPredicate.Ult, distance, starts[end] - starts[first]);
      result = result === NO_VALUE ? isInRun : emit.or(result, isInRun);
      first = wanted.indexOf(true, end);
    }
  };
  const positive = POSITIVE_CLASSES.map((bit) => (classes & bit) !== 0);
  const negative = NEGATIVE_CLASSES.map((bit) => (classes & bit) !== 0);
  if (positive.every((isWanted, index) => isWanted === negative[index])) {
    testRuns(emit.and(bits, signBit - 1n), 0n, positive);
  } else {
    testRuns(bits, 0n, positive);
    testRuns(bits, signBit, negative);
  }
  return result === NO_VALUE ? emit.body.zero(type) : result;
}
