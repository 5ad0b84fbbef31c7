/**
 * The target-independent operations on vectors. One lookup finds an instruction's *recipe*, and serves both the
 * legalizer's question and selection, so the two cannot disagree. Whether there is a recipe depends on the operation,
 * its types and the function, and never on the operands, which legalization may yet replace.
 */
import type { Body } from '../../../../ir/body.js';
import type { Value } from '../../../../ir/ids.js';
import { Intrinsic } from '../../../../ir/intrinsics.js';
import { Op } from '../../../../ir/opcodes.js';
import { Type } from '../../../../ir/types.js';
import type { Register } from '../../../../mir/registers.js';
import type { FunctionTraits } from '../../function-traits.js';
import { Size } from '../../machine.js';
import { X86 } from '../../opcodes.generated.js';
import type { X86Selector } from '../selector.js';
import { SUBTRACT, absolute, floatToUnsigned, integerToFloat, multiply, preferNumber } from './arithmetic.js';
import { VectorCode, signBitOf } from './code.js';
import { compareFloats, compareIntegers, maximum, minimum } from './comparisons.js';
import { shift } from './shifts.js';
import { selectShuffle, swapBytes } from './shuffles.js';

/** Emits an operation and returns the register of its result. `use` gives the register of an operand. */
type Recipe = (code: VectorCode, use: (position: number) => Register) => Register;

/** For each size of lane from bytes up, or for float and then double, the one instruction that does it. */
type Opcodes = Partial<Record<number, readonly number[]>>;

const INTEGER_OPERATIONS: Opcodes = {
  [Op.Add]: [X86.PADDB_xx, X86.PADDW_xx, X86.PADDD_xx, X86.PADDQ_xx],
  [Op.Sub]: SUBTRACT,
  [Op.And]: [X86.PAND_xx, X86.PAND_xx, X86.PAND_xx, X86.PAND_xx],
  [Op.Or]: [X86.POR_xx, X86.POR_xx, X86.POR_xx, X86.POR_xx],
  [Op.Xor]: [X86.PXOR_xx, X86.PXOR_xx, X86.PXOR_xx, X86.PXOR_xx],
};

const INTEGER_INTRINSICS: Opcodes = {
  [Intrinsic.SAddSaturating]: [X86.PADDSB_xx, X86.PADDSW_xx],
  [Intrinsic.UAddSaturating]: [X86.PADDUSB_xx, X86.PADDUSW_xx],
  [Intrinsic.SSubSaturating]: [X86.PSUBSB_xx, X86.PSUBSW_xx],
  [Intrinsic.USubSaturating]: [X86.PSUBUSB_xx, X86.PSUBUSW_xx],
};

const FLOAT_OPERATIONS: Opcodes = {
  [Op.FAdd]: [X86.ADDPS_xx, X86.ADDPD_xx],
  [Op.FSub]: [X86.SUBPS_xx, X86.SUBPD_xx],
  [Op.FMul]: [X86.MULPS_xx, X86.MULPD_xx],
  [Op.FDiv]: [X86.DIVPS_xx, X86.DIVPD_xx],
};

/** The immediate of `roundps`: a direction, or 4 for the current one, plus 8 to raise no inexact exception. */
const ROUNDING_MODES: Partial<Record<number, number>> = {
  [Intrinsic.RoundEven]: 8,
  [Intrinsic.Floor]: 9,
  [Intrinsic.Ceil]: 10,
  [Intrinsic.Truncate]: 11,
  [Intrinsic.Rint]: 4,
  [Intrinsic.NearbyInt]: 12,
};

export function supportsVectorOperation(body: Body, instruction: Value, traits: FunctionTraits): boolean {
  return findRecipe(body, instruction, traits) !== undefined;
}

/** False if the instruction is not one of these, such as one that only moves a whole vector. */
export function selectVectorOperation(selector: X86Selector, instruction: Value): boolean {
  const { body } = selector;
  const recipe = findRecipe(body, instruction, selector.traits);
  if (recipe === undefined) return false;
  const result = recipe(new VectorCode(selector), (position) => selector.use(body.operand(instruction, position)));
  selector.mir.copy(selector.result(instruction), result);
  return true;
}

function findRecipe(body: Body, instruction: Value, traits: FunctionTraits): Recipe | undefined {
  const { types, layout } = body.module;
  const source = body.operandCount[instruction] > 0 ? body.type[body.operand(instruction, 0)] : Type.Void;
  const op = body.op[instruction];
  if (!types.isVector(source) || (op === Op.Intrinsic && body.intrinsic(instruction) === Intrinsic.Target)) {
    return undefined;
  }
  const element = types.element(source);
  const size: Size = Math.log2(layout.bits(element) / 8);
  if (op === Op.ShuffleVector) return (code) => selectShuffle(code, size, instruction);
  if (op === Op.Select) return (code, use) => code.select(use(0), use(1), use(2));
  if (op === Op.LaneSigns) return (code, use) => laneSigns(code, size, use(0));
  if (!types.isFloat(element)) {
    if (op === Op.Intrinsic) return integerIntrinsic(body.intrinsic(instruction), size);
    if (op !== Op.SIToFP && op !== Op.UIToFP) return integerOperation(body, instruction, size);
    if (size < Size.Long || traits.observesFloatEnvironment) return undefined;
    return (code, use) => integerToFloat(code, size, op === Op.SIToFP, use(0));
  }
  // Spare lanes and signaling comparisons could raise exceptions that the program did not ask for.
  if (size < Size.Long || traits.observesFloatEnvironment) return undefined;
  if (op === Op.Intrinsic) return floatIntrinsic(body.intrinsic(instruction), size, traits);
  return floatOperation(body, instruction, size);
}

function binary(opcode: number | undefined): Recipe | undefined {
  return opcode === undefined ? undefined : (code, use) => code.emit(opcode, use(0), use(1));
}

function integerOperation(body: Body, instruction: Value, size: Size): Recipe | undefined {
  const op: Op = body.op[instruction];
  switch (op) {
    case Op.Mul:
      return (code, use) => multiply(code, size, use(0), use(1));
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
      return (code, use) => shift(code, op, size, use(0), body.operand(instruction, 1));
    case Op.ICmp:
      return (code, use) => compareIntegers(code, size, body.predicate(instruction), use(0), use(1));
    default:
      return binary(INTEGER_OPERATIONS[op]?.[size]);
  }
}

function integerIntrinsic(intrinsic: Intrinsic, size: Size): Recipe | undefined {
  switch (intrinsic) {
    case Intrinsic.Abs:
      return (code, use) => absolute(code, size, use(0));
    case Intrinsic.SMin:
    case Intrinsic.UMin:
      return (code, use) => minimum(code, size, intrinsic === Intrinsic.SMin, use(0), use(1));
    case Intrinsic.SMax:
    case Intrinsic.UMax:
      return (code, use) => maximum(code, size, intrinsic === Intrinsic.SMax, use(0), use(1));
    case Intrinsic.ByteSwap:
      return (code, use) => swapBytes(code, size, use(0));
    default:
      return binary(INTEGER_INTRINSICS[intrinsic]?.[size]);
  }
}

function floatOperation(body: Body, instruction: Value, size: Size): Recipe | undefined {
  const op: Op = body.op[instruction];
  switch (op) {
    case Op.FNeg:
      return (code, use) => code.emit(X86.XORPS_xx, use(0), code.splat(size, signBitOf(size)));
    case Op.FCmp:
      return (code, use) => compareFloats(code, size, body.predicate(instruction), use(0), use(1));
    case Op.FPToSI:
      return size === Size.Long ? (code, use) => code.emit(X86.CVTTPS2DQ_xx, use(0)) : undefined;
    case Op.FPToUI:
      return size === Size.Long ? (code, use) => floatToUnsigned(code, use(0)) : undefined;
    default:
      return binary(FLOAT_OPERATIONS[op]?.[size - Size.Long]);
  }
}

function floatIntrinsic(intrinsic: Intrinsic, size: Size, traits: FunctionTraits): Recipe | undefined {
  const isFloat = size === Size.Long;
  switch (intrinsic) {
    case Intrinsic.FAbs:
      return (code, use) => code.emit(X86.ANDPS_xx, use(0), code.splat(size, signBitOf(size) - 1n));
    case Intrinsic.CopySign:
      return (code, use) => code.select(code.splat(size, signBitOf(size)), use(1), use(0));
    case Intrinsic.Sqrt:
      return (code, use) => code.emit(isFloat ? X86.SQRTPS_xx : X86.SQRTPD_xx, use(0));
    case Intrinsic.MinNum:
      return (code, use) => preferNumber(code, size, isFloat ? X86.MINPS_xx : X86.MINPD_xx, use(0), use(1));
    case Intrinsic.MaxNum:
      return (code, use) => preferNumber(code, size, isFloat ? X86.MAXPS_xx : X86.MAXPD_xx, use(0), use(1));
    default: {
      const mode = ROUNDING_MODES[intrinsic];
      if (mode === undefined || !traits.features.has('sse4.1')) return undefined;
      return (code, use) => code.withImmediate(isFloat ? X86.ROUNDPS_xxi : X86.ROUNDPD_xxi, mode, use(0));
    }
  }
}

function laneSigns(code: VectorCode, size: Size, source: Register): Register {
  // Saturation keeps the sign of each word.
  if (size === Size.Word) source = code.emit(X86.PACKSSWB_xx, source, code.zero());
  const opcode = size === Size.Quad ? X86.MOVMSKPD_rx : size === Size.Long ? X86.MOVMSKPS_rx : X86.PMOVMSKB_rx;
  return code.selector.emit(opcode, code.selector.general(), source);
}
