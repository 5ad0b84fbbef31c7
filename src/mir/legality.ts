/**
 * What a target can select, which is all that the legalizer leaves for it.
 *
 * In *legal form*:
 * - Every value is void or has a legal type, with these exceptions. An argument, call, `landingpad`, `cmpxchg` or
 *   target intrinsic of illegal type is used only by `Part`. A `Pack` is used only as the argument of a call,
 *   `cmpxchg` or target intrinsic, or is returned. `TypeParts` says what the parts of each type are. A promoted integer
 *   that is packed for a `signext` or `zeroext` position has been extended.
 * - A result for which `returnsInMemory` holds has been stored to `ResultAddress`, and the `ret` has no operand. A
 *   call of such a function keeps its signature but yields a pointer to the result, in space that the target provides.
 *   The `ret` after a `musttail` call of illegal type has no operand either.
 * - `i1`, `i8`, `i16` and the powers of two up to `widestInteger` are legal integers, and `i1` takes part only in
 *   `and`, `or`, `xor`, `eq` and `ne` comparisons, extensions, truncations and data movement.
 * - Data movement is legal for every legal type: `phi`, `select` on an `i1`, `freeze`, plain loads and stores, calls,
 *   returns, and `bitcast` between legal types other than `i1`.
 * - On legal integers and pointers, `add`, `sub`, `mul`, logic, shifts, `icmp`, `switch`, extensions, truncations and
 *   `getelementptr` are legal. `ptrtoint` and `inttoptr` do not change the width, except that a pointer of an odd
 *   width goes with the next legal integer. `switch` is not on an `i1`.
 * - Any other instruction has passed `supports`. Calls of intrinsics have become `Intrinsic` rows or been expanded.
 *   `resume`, `extractvalue`, `insertvalue` and `ptrtoaddr` are gone.
 * - An `alloca` is aligned to at most `stackAlignmentLog2`, and its count has a legal type.
 * - A `Constant` row is a floating-point number, a vector of numbers, a block address, inline assembly or the clause
 *   of a `landingpad`. A symbol plus a constant is a `Global` row with an offset.
 * - A thread-local symbol is used only by `Intrinsic.ThreadLocalAddress`, without an offset.
 */
import type { Body } from '../ir/body.js';
import type { Builder } from '../ir/builder.js';
import type { TypeId, Value } from '../ir/ids.js';
import type { CallingConvention } from '../ir/signatures.js';

export interface Legality {
  /** 32 or 64. */
  readonly widestInteger: number;
  readonly stackAlignmentLog2: number;
  /** The width of the vector registers, or 0 if there are none or `holdsVector` says what they hold. */
  readonly vectorBits: number;
  /** The widest load and store that copies memory, if not that. */
  readonly widestCopyBits?: number;
  /** Whether `UMulHigh` and `SMulHigh` are never selected. */
  readonly lacksMultiplyHigh?: boolean;
  /** The type that C's `long double` is, which decides the names of library functions. */
  readonly longDouble: TypeId;
  /** Whether arguments without a parameter are all words in memory, each argument below the one before. */
  readonly unnamedArgumentsDescend?: boolean;
  /** Whether nothing can come between two accesses, so that an atomic operation is plain ones after a fence. */
  readonly hasOneThread?: boolean;
  /** Whether half a vector register counts as a register in calls. */
  readonly passesHalfVectors?: boolean;
  /** Whether the function in hand can select a `cmpxchg` of twice `widestInteger`, whose operands are `Pack`s. */
  readonly exchangesPairs?: boolean;
  /** Whether a volatile, aligned load of a vector of that width is atomic, and as strongly ordered as any load. */
  readonly loadsPairs?: boolean;

  /** Whether a register holds this floating-point type, even if nothing computes with it. If not, integers do. */
  holdsFloat(type: TypeId): boolean;

  /** Whether a vector of this scalar type that is `vectorBits` wide is legal. No other vector is. */
  holdsVectorOf(element: TypeId): boolean;

  /** For registers of several widths: whether this very type is legal. Any other vector goes by lanes. */
  holdsVector?(type: TypeId): boolean;

  /** Whether a function's result of this illegal type has too many parts for registers. */
  returnsInMemory(type: TypeId, convention: CallingConvention, isVariadic: boolean): boolean;

  /** What a load or store of that many bytes must be aligned to, if anything. Others are split. */
  neededAlignmentLog2?(size: number): number;

  /** Emits what does the work of a routine of libgcc's on this target. Undefined to call that routine. */
  replaceRoutine?(builder: Builder, name: string, resultType: TypeId, values: readonly Value[]): Value | undefined;

  /**
   * Whether the target selects this instruction, whose operands and result have legal types. If not, the legalizer
   * expands it into others or into a library call. The answer may depend on the features of the function.
   *
   * Comparisons of vectors are asked about, and selected, in *mask form*: the result is an integer vector with the
   * operands' shape, each lane all ones or all zeros. A `select` on vectors takes such a mask as its condition.
   * `extractelement` and `insertelement` with a constant index in range must be supported.
   */
  supports(body: Body, instruction: Value): boolean;
}
