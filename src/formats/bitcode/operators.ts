/** The numbers of operators, predicates and flags, which instructions and constant expressions share. */
import { Flag } from '../../ir/flags.js';
import type { TypeId } from '../../ir/ids.js';
import { OP_TRAITS, Op, Trait } from '../../ir/opcodes.js';
import { FloatPredicate, IntPredicate } from '../../ir/predicates.js';
import type { Types } from '../../ir/types.js';
import { corrupt, unknown } from './bitstream.js';
import { lookUp } from './context.js';

// prettier-ignore
const INTEGER_OPS = [
  Op.Add, Op.Sub, Op.Mul, Op.UDiv, Op.SDiv, Op.URem, Op.SRem, Op.Shl, Op.LShr, Op.AShr, Op.And, Op.Or, Op.Xor,
];
const FLOAT_OPS = [Op.FAdd, Op.FSub, Op.FMul, undefined, Op.FDiv, undefined, Op.FRem];
// prettier-ignore
const CAST_OPS = [
  Op.Trunc, Op.ZExt, Op.SExt, Op.FPToUI, Op.FPToSI, Op.UIToFP, Op.SIToFP, Op.FPTrunc, Op.FPExt, Op.PtrToInt,
  Op.IntToPtr, Op.BitCast, Op.AddrSpaceCast, Op.PtrToAddr,
];
// prettier-ignore
const INT_PREDICATES = [
  IntPredicate.Eq, IntPredicate.Ne, IntPredicate.Ugt, IntPredicate.Uge, IntPredicate.Ult, IntPredicate.Ule,
  IntPredicate.Sgt, IntPredicate.Sge, IntPredicate.Slt, IntPredicate.Sle,
];
const FIRST_INT_PREDICATE = 32;

export function binaryOp(types: Types, type: TypeId, code: number): Op {
  const op = types.isFloat(types.scalar(type)) ? FLOAT_OPS[code] : INTEGER_OPS[code];
  if (op === undefined) throw unknown('binary operator', code);
  return op;
}

export function castOp(code: number): Op {
  return lookUp(CAST_OPS, code, 'cast');
}

export function comparisonOp(code: number): Op {
  return code >>> 0 <= FloatPredicate.True ? Op.FCmp : Op.ICmp;
}

export function predicate(code: number): number {
  return comparisonOp(code) === Op.FCmp ? code : lookUp(INT_PREDICATES, code - FIRST_INT_PREDICATE, 'predicate');
}

export function operatorFlags(op: Op, bits: number): number {
  if (bits === 0) return 0;
  const traits = OP_TRAITS[op];
  if ((traits & Trait.Wraps) !== 0) return (bits & 1 ? Flag.NoUnsignedWrap : 0) | (bits & 2 ? Flag.NoSignedWrap : 0);
  if ((traits & Trait.FastMath) !== 0) {
    return bits & 1 ? Flag.Fast : ((bits & 0x7e) >> 1) * Flag.NoNaNs + (bits & 0x80 ? Flag.AllowReassociation : 0);
  }
  if ((bits & 1) === 0) return 0;
  if ((traits & Trait.Exact) !== 0) return Flag.Exact;
  if ((traits & Trait.Disjoint) !== 0) return Flag.Disjoint;
  if ((traits & Trait.NonNegative) !== 0) return Flag.NonNegative;
  return op === Op.ICmp ? Flag.SameSign : 0;
}

export function addressFlags(bits: number): number {
  return (bits & 1 ? Flag.InBounds : 0) | (bits & 3 ? Flag.NoSignedWrap : 0) | (bits & 4 ? Flag.NoUnsignedWrap : 0);
}

export function checkVector(types: Types, type: TypeId): TypeId {
  if (!types.isVector(type)) throw corrupt('expected a vector');
  return type;
}
