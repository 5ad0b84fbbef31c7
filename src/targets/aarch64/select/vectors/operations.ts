/**
 * The target-independent operations on vectors. As on x86-64, an instruction's *recipe* serves both the legalizer's
 * question and selection, and whether there is one never depends on the operands.
 */
import type { Body } from '../../../../ir/body.js';
import type { Value } from '../../../../ir/ids.js';
import { Intrinsic } from '../../../../ir/intrinsics.js';
import { Op } from '../../../../ir/opcodes.js';
import { IntPredicate } from '../../../../ir/predicates.js';
import { Type } from '../../../../ir/types.js';
import { uniformShiftCount, VECTOR_BYTES } from '../../../../isel/vector-patterns.js';
import type { Register } from '../../../../mir/registers.js';
import type { FunctionTraits } from '../../function-traits.js';
import { Field } from '../../machine.js';
import { A64 } from '../../opcodes.generated.js';
import type { A64Selector } from '../selector.js';
import { floatLanes, integerLanes, leftShift, rightShift, Size, VectorCode } from './code.js';
import { compareFloats, compareIntegers, laneSigns } from './comparisons.js';
import { extendSigns, reverse, selectShuffle, slide } from './shuffles.js';

/** Emits an operation and returns the register of its result. `use` gives the register of an operand. */
type Recipe = (code: VectorCode, use: (position: number) => Register) => Register;

type Opcodes = Partial<Record<number, A64>>;

const LOGIC: Opcodes = { [Op.And]: A64.AND_v, [Op.Or]: A64.ORR_v, [Op.Xor]: A64.EOR_v };

const SATURATING: Opcodes = {
  [Intrinsic.SAddSaturating]: A64.SQADD_v,
  [Intrinsic.UAddSaturating]: A64.UQADD_v,
  [Intrinsic.SSubSaturating]: A64.SQSUB_v,
  [Intrinsic.USubSaturating]: A64.UQSUB_v,
};

/** The instruction, which 64-bit lanes lack, and the comparison that prefers the first operand. */
const EXTREMES: Partial<Record<number, [A64, IntPredicate]>> = {
  [Intrinsic.SMax]: [A64.SMAX_v, IntPredicate.Sgt],
  [Intrinsic.SMin]: [A64.SMIN_v, IntPredicate.Slt],
  [Intrinsic.UMax]: [A64.UMAX_v, IntPredicate.Ugt],
  [Intrinsic.UMin]: [A64.UMIN_v, IntPredicate.Ult],
};

const EXTREME_REDUCTIONS: Opcodes = {
  [Intrinsic.ReduceSMax]: A64.SMAXV_v,
  [Intrinsic.ReduceSMin]: A64.SMINV_v,
  [Intrinsic.ReduceUMax]: A64.UMAXV_v,
  [Intrinsic.ReduceUMin]: A64.UMINV_v,
};

const LOGIC_REDUCTIONS: Opcodes = {
  [Intrinsic.ReduceAnd]: A64.AND_v,
  [Intrinsic.ReduceOr]: A64.ORR_v,
  [Intrinsic.ReduceXor]: A64.EOR_v,
};

const FLOAT_OPERATIONS: Opcodes = {
  [Op.FAdd]: A64.FADD_v,
  [Op.FSub]: A64.FSUB_v,
  [Op.FMul]: A64.FMUL_v,
  [Op.FDiv]: A64.FDIV_v,
  [Op.FNeg]: A64.FNEG_v,
  [Op.FPToSI]: A64.FCVTZS_v,
  [Op.FPToUI]: A64.FCVTZU_v,
  [Op.SIToFP]: A64.SCVTF_v,
  [Op.UIToFP]: A64.UCVTF_v,
};

const FLOAT_INTRINSICS: Opcodes = {
  [Intrinsic.FAbs]: A64.FABS_v,
  [Intrinsic.Sqrt]: A64.FSQRT_v,
  [Intrinsic.RoundEven]: A64.FRINTN_v,
  [Intrinsic.Ceil]: A64.FRINTP_v,
  [Intrinsic.Floor]: A64.FRINTM_v,
  [Intrinsic.Truncate]: A64.FRINTZ_v,
  [Intrinsic.Round]: A64.FRINTA_v,
  [Intrinsic.Rint]: A64.FRINTX_v,
  [Intrinsic.NearbyInt]: A64.FRINTI_v,
  [Intrinsic.Maximum]: A64.FMAX_v,
  [Intrinsic.Minimum]: A64.FMIN_v,
  [Intrinsic.MaxNum]: A64.FMAXNM_v,
  [Intrinsic.MinNum]: A64.FMINNM_v,
  [Intrinsic.FPToSISaturating]: A64.FCVTZS_v,
  [Intrinsic.FPToUISaturating]: A64.FCVTZU_v,
};

export function supportsVectorOperation(body: Body, instruction: Value, traits: FunctionTraits): boolean {
  return findRecipe(body, instruction, traits) !== undefined;
}

/** False if the instruction is not one of these, such as one that only moves a whole vector. */
export function selectVectorOperation(selector: A64Selector, instruction: Value): boolean {
  const { body } = selector;
  const recipe = findRecipe(body, instruction, selector.traits);
  if (recipe === undefined) return false;
  const result = recipe(new VectorCode(selector), (position) => selector.use(body.operand(instruction, position)));
  selector.mir.copy(selector.result(instruction), result);
  return true;
}

/** Of a scalar, since only the vector unit counts bits. */
export function selectPopulationCount(selector: A64Selector, result: Register, value: Value): void {
  const code = new VectorCode(selector);
  const fields = selector.body.type[value] === Type.I64 ? Field.Wide | Field.Double : 0;
  const bits = code.emit(A64.FMOV_fr, fields, selector.useExtended(value, false, 32));
  selector.emit(A64.FMOV_rf, 0, result, code.emit(A64.ADDV_v, 0, code.emit(A64.CNT_v, 0, bits)));
}

function findRecipe(body: Body, instruction: Value, traits: FunctionTraits): Recipe | undefined {
  const { types, layout } = body.module;
  const source = body.operandCount[instruction] > 0 ? body.type[body.operand(instruction, 0)] : Type.Void;
  if (!types.isVector(source)) return undefined;
  const op = body.op[instruction];
  const size: Size = Math.log2(layout.size(types.element(source)));
  if (op === Op.ShuffleVector) return (code) => selectShuffle(code, size, instruction);
  if (op === Op.Select) return (code, use) => code.bitwise(A64.BSL_v, use(0), use(1), use(2));
  if (op === Op.LaneSigns) return (code, use) => laneSigns(code, size, use(0));
  if (types.isFloat(types.element(source)) || op === Op.SIToFP || op === Op.UIToFP) {
    // Spare lanes and signaling comparisons could raise exceptions that the program did not ask for.
    return size < Size.Word || traits.observesFloatEnvironment ? undefined : floatOperation(body, instruction, size);
  }
  if (op !== Op.Intrinsic) return integerOperation(body, instruction, size);
  const intrinsic = body.intrinsic(instruction);
  return integerIntrinsic(intrinsic, size) ?? reduction(intrinsic, size);
}

function unary(opcode: A64 | undefined, fields: number): Recipe | undefined {
  return opcode === undefined ? undefined : (code, use) => code.emit(opcode, fields, use(0));
}

function binary(opcode: A64 | undefined, fields: number): Recipe | undefined {
  return opcode === undefined ? undefined : (code, use) => code.emit(opcode, fields, use(0), use(1));
}

function integerOperation(body: Body, instruction: Value, size: Size): Recipe | undefined {
  const op: Op = body.op[instruction];
  switch (op) {
    case Op.Add:
    case Op.Sub:
      return (code) => sum(code, size, op === Op.Add, body.operand(instruction, 0), body.operand(instruction, 1));
    case Op.Mul:
      return size === Size.Double ? undefined : binary(A64.MUL_v, integerLanes(size));
    case Op.Shl:
    case Op.LShr:
    case Op.AShr:
      return (code) => shift(code, op, size, body.operand(instruction, 0), body.operand(instruction, 1));
    case Op.ICmp:
      return (code, use) => compareIntegers(code, size, body.predicate(instruction), use(0), use(1));
    default:
      return binary(LOGIC[op], Field.Quad);
  }
}

function sum(code: VectorCode, size: Size, isAddition: boolean, left: Value, right: Value): Register {
  const { selector } = code;
  const { body } = selector;
  const isProduct = (value: Value): boolean => body.op[value] === Op.Mul && selector.isFoldable(value);
  if (isAddition && isProduct(left)) [left, right] = [right, left];
  const first = selector.use(left);
  if (!isProduct(right))
    return code.emit(isAddition ? A64.ADD_v : A64.SUB_v, integerLanes(size), first, selector.use(right));
  const factors = [0, 1].map((index) => selector.use(body.operand(right, index)));
  return code.emit(isAddition ? A64.MLA_v : A64.MLS_v, integerLanes(size), first, ...factors);
}

function shift(code: VectorCode, op: Op, size: Size, shifted: Value, counts: Value): Register {
  const count = uniformShiftCount(code.selector.body, counts, size);
  const mayExtend = op === Op.AShr && size > Size.Byte && count === 4 << size;
  const extended = mayExtend ? extendSigns(code, size - 1, shifted) : undefined;
  if (extended !== undefined) return extended;
  const source = code.selector.use(shifted);
  if (count === 0) return source;
  if (count !== undefined) {
    if (op === Op.Shl) return code.emit(A64.SHL_v, Field.Quad | leftShift(size, count), source);
    return code.emit(op === Op.AShr ? A64.SSHR_v : A64.USHR_v, Field.Quad | rightShift(size, count), source);
  }
  // A negative count shifts right.
  const fields = integerLanes(size);
  const given = code.selector.use(counts);
  const signed = op === Op.Shl ? given : code.emit(A64.NEG_v, fields, given);
  return code.emit(op === Op.AShr ? A64.SSHL_v : A64.USHL_v, fields, source, signed);
}

function integerIntrinsic(intrinsic: Intrinsic, size: Size): Recipe | undefined {
  const fields = integerLanes(size);
  const reverseBits: Recipe = (code, use) => code.bitwise(A64.RBIT_v, reverse(code, Size.Byte, size, use(0)));
  switch (intrinsic) {
    case Intrinsic.Abs:
      return unary(A64.ABS_v, fields);
    case Intrinsic.ByteSwap:
      return (code, use) => reverse(code, Size.Byte, size, use(0));
    case Intrinsic.BitReverse:
      return reverseBits;
    case Intrinsic.LeadingZeros:
      return size === Size.Double ? undefined : unary(A64.CLZ_v, fields);
    case Intrinsic.TrailingZeros:
      return size === Size.Double ? undefined : (code, use) => code.emit(A64.CLZ_v, fields, reverseBits(code, use));
    case Intrinsic.PopulationCount:
      return (code, use) => {
        let counts = code.bitwise(A64.CNT_v, use(0));
        for (let step = Size.Byte; step < size; step++) counts = code.emit(A64.UADDLP_v, integerLanes(step), counts);
        return counts;
      };
    default: {
      const extreme = EXTREMES[intrinsic];
      if (extreme === undefined || size < Size.Double) return binary(extreme?.[0] ?? SATURATING[intrinsic], fields);
      return (code, use) => {
        const [left, right] = [use(0), use(1)];
        return code.bitwise(A64.BSL_v, compareIntegers(code, size, extreme[1], left, right), left, right);
      };
    }
  }
}

function reduction(intrinsic: Intrinsic, size: Size): Recipe | undefined {
  const fields = integerLanes(size);
  if (intrinsic === Intrinsic.ReduceAdd)
    return (code, use) => code.firstLane(size, code.reduce(A64.ADDV_v, A64.ADDP_v, fields, use(0)));
  const across = EXTREME_REDUCTIONS[intrinsic];
  if (across !== undefined && size < Size.Double)
    return (code, use) => code.firstLane(size, code.emit(across, fields, use(0)));
  const logic = LOGIC_REDUCTIONS[intrinsic];
  if (logic === undefined) return undefined;
  return (code, use) => {
    let lanes = use(0);
    for (let distance = VECTOR_BYTES / 2; distance >= 1 << size; distance >>= 1)
      lanes = code.bitwise(logic, lanes, slide(code, distance, lanes, lanes));
    return code.firstLane(size, lanes);
  };
}

function floatOperation(body: Body, instruction: Value, size: Size): Recipe | undefined {
  const op: Op = body.op[instruction];
  const fields = floatLanes(size);
  const plain = body.operandCount[instruction] === 1 ? unary : binary;
  if (op === Op.FCmp) return (code, use) => compareFloats(code, size, body.predicate(instruction), use(0), use(1));
  if (op !== Op.Intrinsic) return plain(FLOAT_OPERATIONS[op], fields);
  const intrinsic = body.intrinsic(instruction);
  if (intrinsic === Intrinsic.FusedMultiplyAdd || intrinsic === Intrinsic.MultiplyAdd)
    return (code, use) => code.emit(A64.FMLA_v, fields, use(2), use(0), use(1));
  if (intrinsic !== Intrinsic.CopySign) return plain(FLOAT_INTRINSICS[intrinsic], fields);
  // The magnitude goes up by a bit, and comes back down under the sign.
  return (code, use) => {
    const magnitude = code.emit(A64.SHL_v, Field.Quad | leftShift(size, 1), use(0));
    return code.emit(A64.SRI_v, Field.Quad | rightShift(size, 1), use(1), magnitude);
  };
}
