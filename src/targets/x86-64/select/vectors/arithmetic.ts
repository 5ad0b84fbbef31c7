/** Arithmetic and conversions on vectors that may take more than one instruction. */
import type { Register } from '../../../../mir/registers.js';
import { FloatPredicate } from '../../../../ir/predicates.js';
import { Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { allOnesOf, type VectorCode } from './code.js';
import { compareFloats, signMask } from './comparisons.js';

// By the size of a lane.
export const SUBTRACT = [X86.PSUBB_xx, X86.PSUBW_xx, X86.PSUBD_xx, X86.PSUBQ_xx];
const ABSOLUTE = [X86.PABSB_xx, X86.PABSW_xx, X86.PABSD_xx];

/** The bits of powers of two. */
const FLOAT_2_16 = 0x47800000n;
const FLOAT_2_31 = 0x4f000000n;
const DOUBLE_2_52 = 0x4330000000000000n;
const DOUBLE_2_84 = 0x4530000000000000n;

export function multiply(code: VectorCode, size: Size, left: Register, right: Register): Register {
  const upper = (source: Register): Register => code.withImmediate(X86.PSRLQ_xi, 32, source);
  const widening = (first: Register, second: Register): Register => code.emit(X86.PMULUDQ_xx, first, second);
  switch (size) {
    case Size.Byte: {
      const lowBytes = code.splat(Size.Word, 0xffn);
      const even = code.and(code.emit(X86.PMULLW_xx, left, right), lowBytes);
      const oddFactor = code.emit(X86.PANDN_xx, lowBytes, right);
      return code.or(even, code.emit(X86.PMULLW_xx, code.withImmediate(X86.PSRLW_xi, 8, left), oddFactor));
    }
    case Size.Word:
      return code.emit(X86.PMULLW_xx, left, right);
    case Size.Long: {
      if (code.has('sse4.1')) return code.emit(X86.PMULLD_xx, left, right);
      const even = code.permute(widening(left, right), [0, 2]);
      return code.emit(X86.PUNPCKLDQ_xx, even, code.permute(widening(upper(left), upper(right)), [0, 2]));
    }
    case Size.Quad: {
      const crossed = code.emit(X86.PADDQ_xx, widening(upper(left), right), widening(upper(right), left));
      return code.emit(X86.PADDQ_xx, widening(left, right), code.withImmediate(X86.PSLLQ_xi, 32, crossed));
    }
  }
}

export function absolute(code: VectorCode, size: Size, source: Register): Register {
  if (size !== Size.Quad && code.has('ssse3')) return code.emit(ABSOLUTE[size], source);
  const sign = signMask(code, size, source);
  return code.emit(SUBTRACT[size], code.xor(source, sign), sign);
}

/** `minnum` or `maxnum`. The instruction yields its second operand if either is a NaN. */
export function preferNumber(code: VectorCode, size: Size, opcode: number, left: Register, right: Register): Register {
  const isNaN = compareFloats(code, size, FloatPredicate.Uno, left, left);
  return code.select(isNaN, right, code.emit(opcode, right, left));
}

/** Each half of a lane converts exactly, so only their sum is rounded. */
export function integerToFloat(code: VectorCode, size: Size, isSigned: boolean, source: Register): Register {
  if (size === Size.Long && isSigned) return code.emit(X86.CVTDQ2PS_xx, source);
  const low = code.and(source, code.splat(size, allOnesOf(size - 1)));
  if (size === Size.Long) {
    const high = code.emit(X86.CVTDQ2PS_xx, code.withImmediate(X86.PSRLD_xi, 16, source));
    const scaled = code.emit(X86.MULPS_xx, high, code.splat(size, FLOAT_2_16));
    return code.emit(X86.ADDPS_xx, scaled, code.emit(X86.CVTDQ2PS_xx, low));
  }
  // The halves become the fractions of 2^52 and 2^84. A signed upper half is biased to make it positive.
  const highBase = DOUBLE_2_84 | (isSigned ? 1n << 31n : 0n);
  const high = code.xor(code.withImmediate(X86.PSRLQ_xi, 32, source), code.splat(size, highBase));
  const bothBases = code.splat(size, highBase | (1n << 20n));
  return code.emit(X86.ADDPD_xx, code.emit(X86.SUBPD_xx, high, bothBases), code.or(low, code.splat(size, DOUBLE_2_52)));
}

/** From 2^31 on the signed conversion yields just the top bit, and that of the excess supplies the rest. */
export function floatToUnsigned(code: VectorCode, source: Register): Register {
  const signed = code.emit(X86.CVTTPS2DQ_xx, source);
  const excess = code.emit(X86.CVTTPS2DQ_xx, code.emit(X86.SUBPS_xx, source, code.splat(Size.Long, FLOAT_2_31)));
  return code.or(code.and(excess, signMask(code, Size.Long, signed)), signed);
}
