/** Comparisons in mask form, and the bits that masks stand for. */
import { FloatPredicate, isSignedPredicate, IntPredicate, Outcome } from '../../../../ir/predicates.js';
import { VECTOR_BYTES } from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import { A64 } from '../../opcodes.generated.js';
import { Field } from '../../machine.js';
import { floatLanes, integerLanes, rightShift, Size, type VectorCode } from './code.js';
import { slide } from './shuffles.js';

export function compareIntegers(
  code: VectorCode,
  size: Size,
  predicate: IntPredicate,
  left: Register,
  right: Register,
): Register {
  const fields = integerLanes(size);
  if (predicate === IntPredicate.Eq) return code.emit(A64.CMEQ_v, fields, left, right);
  if (predicate === IntPredicate.Ne) return code.bitwise(A64.MVN_v, code.emit(A64.CMEQ_v, fields, left, right));
  const [strict, orEqual] = isSignedPredicate(predicate) ? [A64.CMGT_v, A64.CMGE_v] : [A64.CMHI_v, A64.CMHS_v];
  if ((predicate & Outcome.Less) !== 0) [left, right] = [right, left];
  return code.emit((predicate & Outcome.Equal) !== 0 ? orEqual : strict, fields, left, right);
}

export function compareFloats(
  code: VectorCode,
  size: Size,
  predicate: FloatPredicate,
  left: Register,
  right: Register,
): Register {
  if ((predicate & Outcome.Unordered) !== 0)
    return code.bitwise(A64.MVN_v, compareFloats(code, size, predicate ^ FloatPredicate.True, left, right));
  if (predicate === FloatPredicate.False) return code.repeatByte(0);
  const fields = floatLanes(size);
  if (predicate === FloatPredicate.Oeq) return code.emit(A64.FCMEQ_v, fields, left, right);
  const opcode = (predicate & Outcome.Equal) !== 0 ? A64.FCMGE_v : A64.FCMGT_v;
  if ((predicate & Outcome.Less) === 0) return code.emit(opcode, fields, left, right);
  const less = code.emit(opcode, fields, right, left);
  if ((predicate & Outcome.Greater) === 0) return less;
  return code.bitwise(A64.ORR_v, less, code.emit(A64.FCMGT_v, fields, left, right));
}

/** Gives each negative lane a bit of its own, and adds them up. */
export function laneSigns(code: VectorCode, size: Size, source: Register): Register {
  const mask = code.emit(A64.SSHR_v, Field.Quad | rightShift(size, (8 << size) - 1), source);
  const weights = code.bytes((position) => (position % (1 << size) === 0 ? 1 << ((position >> size) % 8) : 0));
  let bits = code.bitwise(A64.AND_v, mask, weights);
  if (size === Size.Byte) {
    // Sixteen bits need wider lanes, whose high bytes are the upper eight lanes.
    bits = code.bitwise(A64.ZIP1_v, bits, slide(code, VECTOR_BYTES / 2, bits, bits));
    size = Size.Half;
  }
  return code.firstLane(size, code.reduce(A64.ADDV_v, A64.ADDP_v, integerLanes(size), bits));
}
