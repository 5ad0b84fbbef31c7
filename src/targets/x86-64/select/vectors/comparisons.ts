/** Comparisons of vectors, which yield masks, and the operations that SSE2 must build from them. */
import { FloatPredicate, IntPredicate, swapPredicate } from '../../../../ir/predicates.js';
import type { Register } from '../../../../mir/registers.js';
import { Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { signBitOf, type VectorCode } from './code.js';

// By the size of a lane.
const EQUAL = [X86.PCMPEQB_xx, X86.PCMPEQW_xx, X86.PCMPEQD_xx, X86.PCMPEQQ_xx];
const GREATER = [X86.PCMPGTB_xx, X86.PCMPGTW_xx, X86.PCMPGTD_xx, X86.PCMPGTQ_xx];
const SIGNED_MINIMUM = [X86.PMINSB_xx, X86.PMINSW_xx, X86.PMINSD_xx];
const SIGNED_MAXIMUM = [X86.PMAXSB_xx, X86.PMAXSW_xx, X86.PMAXSD_xx];
const UNSIGNED_MINIMUM = [X86.PMINUB_xx, X86.PMINUW_xx, X86.PMINUD_xx];
const UNSIGNED_MAXIMUM = [X86.PMAXUB_xx, X86.PMAXUW_xx, X86.PMAXUD_xx];

/** The immediates of `cmpps` and `cmppd`. */
const FLOAT_TESTS = [
  FloatPredicate.Oeq,
  FloatPredicate.Olt,
  FloatPredicate.Ole,
  FloatPredicate.Uno,
  FloatPredicate.Une,
  FloatPredicate.Uge,
  FloatPredicate.Ugt,
  FloatPredicate.Ord,
];

export function equal(code: VectorCode, size: Size, left: Register, right: Register): Register {
  if (size !== Size.Quad || code.has('sse4.1')) return code.emit(EQUAL[size], left, right);
  const halves = code.emit(X86.PCMPEQD_xx, left, right);
  return code.and(code.permute(halves, [1, 0, 3, 2]), halves);
}

function greater(code: VectorCode, size: Size, isSigned: boolean, left: Register, right: Register): Register {
  const isByHalves = size === Size.Quad && !code.has('sse4.2');
  // Flipping the top bit turns unsigned order into signed. A low half is always unsigned.
  const bias = (isSigned ? 0n : signBitOf(size)) | (isByHalves ? signBitOf(Size.Long) : 0n);
  if (bias !== 0n) {
    const flipped = code.splat(size, bias);
    left = code.xor(left, flipped);
    right = code.xor(right, flipped);
  }
  if (!isByHalves) return code.emit(GREATER[size], left, right);
  const above = code.emit(X86.PCMPGTD_xx, left, right);
  const byLowHalf = code.and(code.emit(X86.PCMPEQD_xx, left, right), code.permute(above, [0, 0, 2, 2]));
  return code.permute(code.or(byLowHalf, above), [1, 1, 3, 3]);
}

/** The mask of the lanes that are negative. */
export function signMask(code: VectorCode, size: Size, source: Register): Register {
  if (size !== Size.Quad) return code.emit(GREATER[size], code.zero(), source);
  return code.withImmediate(X86.PSRAD_xi, 31, code.permute(source, [1, 1, 3, 3]));
}

export function compareIntegers(
  code: VectorCode,
  size: Size,
  predicate: IntPredicate,
  left: Register,
  right: Register,
): Register {
  const isSigned = predicate >= IntPredicate.Sgt;
  switch (predicate) {
    case IntPredicate.Eq:
      return equal(code, size, left, right);
    case IntPredicate.Ne:
      return code.not(equal(code, size, left, right));
    case IntPredicate.Ugt:
    case IntPredicate.Sgt:
      return greater(code, size, isSigned, left, right);
    case IntPredicate.Ult:
    case IntPredicate.Slt:
      return greater(code, size, isSigned, right, left);
    case IntPredicate.Uge:
    case IntPredicate.Sge:
      return atMost(code, size, isSigned, right, left);
    default:
      return atMost(code, size, isSigned, left, right);
  }
}

function atMost(code: VectorCode, size: Size, isSigned: boolean, left: Register, right: Register): Register {
  if (!hasExtremum(code, size, isSigned)) return code.not(greater(code, size, isSigned, left, right));
  return equal(code, size, minimum(code, size, isSigned, left, right), left);
}

function hasExtremum(code: VectorCode, size: Size, isSigned: boolean): boolean {
  return size === (isSigned ? Size.Word : Size.Byte) || (size !== Size.Quad && code.has('sse4.1'));
}

export function minimum(code: VectorCode, size: Size, isSigned: boolean, left: Register, right: Register): Register {
  if (!hasExtremum(code, size, isSigned)) return code.select(greater(code, size, isSigned, left, right), right, left);
  return code.emit((isSigned ? SIGNED_MINIMUM : UNSIGNED_MINIMUM)[size], left, right);
}

export function maximum(code: VectorCode, size: Size, isSigned: boolean, left: Register, right: Register): Register {
  if (!hasExtremum(code, size, isSigned)) return code.select(greater(code, size, isSigned, left, right), left, right);
  return code.emit((isSigned ? SIGNED_MAXIMUM : UNSIGNED_MAXIMUM)[size], left, right);
}

export function compareFloats(
  code: VectorCode,
  size: Size,
  predicate: FloatPredicate,
  left: Register,
  right: Register,
): Register {
  const test = (direct: FloatPredicate, first: Register, second: Register): Register =>
    code.withImmediate(size === Size.Long ? X86.CMPPS_xxi : X86.CMPPD_xxi, FLOAT_TESTS.indexOf(direct), first, second);
  if (FLOAT_TESTS.includes(predicate)) return test(predicate, left, right);
  switch (predicate) {
    case FloatPredicate.False:
      return code.zero();
    case FloatPredicate.True:
      return code.splat(Size.Byte, 0xffn);
    case FloatPredicate.One:
      return code.and(test(FloatPredicate.Une, left, right), test(FloatPredicate.Ord, left, right));
    case FloatPredicate.Ueq:
      return code.or(test(FloatPredicate.Oeq, left, right), test(FloatPredicate.Uno, left, right));
    default:
      return test(swapPredicate(predicate), right, left);
  }
}
