/** Shifts of vectors. The hardware shifts all lanes by one count, and has no shift of bytes nor `ashr` of quads. */
import type { Value } from '../../../../ir/ids.js';
import { Op } from '../../../../ir/opcodes.js';
import { VECTOR_BYTES, uniformShiftCount } from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import { Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import { laneSelector, signBitOf, type VectorCode } from './code.js';
import { equal, signMask } from './comparisons.js';

export type ShiftOp = Op.Shl | Op.LShr | Op.AShr;

// From words up.
const BY_IMMEDIATE = {
  [Op.Shl]: [X86.PSLLW_xi, X86.PSLLD_xi, X86.PSLLQ_xi],
  [Op.LShr]: [X86.PSRLW_xi, X86.PSRLD_xi, X86.PSRLQ_xi],
  [Op.AShr]: [X86.PSRAW_xi, X86.PSRAD_xi],
};
const BY_REGISTER = {
  [Op.Shl]: [X86.PSLLW_xx, X86.PSLLD_xx, X86.PSLLQ_xx],
  [Op.LShr]: [X86.PSRLW_xx, X86.PSRLD_xx, X86.PSRLQ_xx],
  [Op.AShr]: [X86.PSRAW_xx, X86.PSRAD_xx],
};

export function shift(code: VectorCode, op: ShiftOp, size: Size, source: Register, counts: Value): Register {
  const count = uniformShiftCount(code.selector.body, counts, size);
  if (count !== undefined) return shiftByConstant(code, op, size, source, count);
  return shiftByVector(code, op, size, source, code.selector.use(counts), isSplat(code, size, counts));
}

function isSplat({ selector: { body } }: VectorCode, size: Size, vector: Value): boolean {
  if (body.op[vector] !== Op.ShuffleVector) return false;
  for (let lane = 1; lane < VECTOR_BYTES >> size; lane++) {
    if (body.extra(vector, lane) >= 0 && body.extra(vector, lane) !== body.extra(vector, 0)) return false;
  }
  return true;
}

function shiftByConstant(code: VectorCode, op: ShiftOp, size: Size, source: Register, count: number): Register {
  if (count === 0) return source;
  if (op === Op.AShr && (size === Size.Byte || size === Size.Quad)) {
    if (count === (8 << size) - 1) return signMask(code, size, source);
    const sign = code.splat(size, signBitOf(size) >> BigInt(count));
    const flipped = code.xor(shiftByConstant(code, Op.LShr, size, source, count), sign);
    return code.emit(size === Size.Byte ? X86.PSUBB_xx : X86.PSUBQ_xx, flipped, sign);
  }
  if (size !== Size.Byte) return code.withImmediate(BY_IMMEDIATE[op][size - Size.Word], count, source);
  const kept = code.bytes(() => (op === Op.Shl ? 0xff << count : 0xff >> count));
  return code.and(shiftByConstant(code, op, Size.Word, source, count), kept);
}

function shiftByVector(
  code: VectorCode,
  op: ShiftOp,
  size: Size,
  source: Register,
  counts: Register,
  isUniform: boolean,
): Register {
  if (size === Size.Byte || (size === Size.Word && !isUniform)) return shiftInSteps(code, op, size, source, counts);
  if (op === Op.AShr && size === Size.Quad) {
    const sign = signMask(code, size, source);
    return code.xor(shiftByVector(code, Op.LShr, size, code.xor(source, sign), counts, isUniform), sign);
  }
  const byLane = (lane: number): Register => {
    let count = lane === 0 ? counts : code.withImmediate(X86.PSRLDQ_xi, lane << size, counts);
    // The count is the whole low quad.
    if (size !== Size.Quad) count = code.and(count, code.splat(Size.Quad, 0xffn));
    return code.emit(BY_REGISTER[op][size - Size.Word], source, count);
  };
  if (isUniform) return byLane(0);
  if (size === Size.Quad) return code.emit(X86.MOVSD_xx, byLane(1), byLane(0));
  const low = code.emit(X86.PUNPCKLQDQ_xx, byLane(0), byLane(1));
  const high = code.emit(X86.PUNPCKHQDQ_xx, byLane(2), byLane(3));
  return code.withImmediate(X86.SHUFPS_xxi, laneSelector([0, 3, 0, 3]), low, high);
}

/** Shifts by each power of two in the lanes whose count has that bit. */
function shiftInSteps(code: VectorCode, op: ShiftOp, size: Size, source: Register, counts: Register): Register {
  for (let step = 1; step < 8 << size; step *= 2) {
    const bit = code.splat(size, BigInt(step));
    const hasBit = equal(code, size, code.and(counts, bit), bit);
    source = code.select(hasBit, shiftByConstant(code, op, size, source, step), source);
  }
  return source;
}
