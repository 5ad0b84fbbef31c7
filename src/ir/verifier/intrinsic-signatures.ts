/**
 * The types of the intrinsics, in a small notation: the result, then the parameters, separated by blanks. A bar
 * separates forms that are both in use, the newer first.
 *
 * - `void`, `i1` ... `i64`, `double`, `metadata`, `any`, `vector`, `...`
 * - `int`, `float`, `ptr`: a scalar of that kind; `ints`, `floats`, `ptrs`: that, or a vector of it
 * - `=N`: the type at position N, where the result is 0; `element:N`: the element of that vector
 * - `i1:N`, `ints:N` and so on: a type of that kind with the shape of the one at N
 * - `{a,b}`: a struct; `a&b`: both; a trailing `!`: the argument must be a constant number
 */
import { NO_TYPE, type TypeId } from '../ids.js';
import { Intrinsic } from '../intrinsics.js';
import { Type } from '../types.js';
import { Fact, type TypeFacts } from './type-facts.js';

/** Each row covers the intrinsics from its own up to that of the next row. */
const RUNS: readonly (readonly [Intrinsic, string])[] = [
  [Intrinsic.Assume, 'void i1'],
  [Intrinsic.LifetimeStart, 'void ptr | void i64 ptr'],
  [Intrinsic.InvariantStart, 'ptr i64! ptr'],
  [Intrinsic.InvariantEnd, 'void ptr i64! ptr'],
  [Intrinsic.NoAliasScopeDeclaration, 'void metadata'],
  [Intrinsic.SideEffect, 'void'],
  [Intrinsic.PseudoProbe, 'void i64 i64 i32 i64'],
  [Intrinsic.FakeUse, 'void ...'],
  [Intrinsic.VariableAnnotation, 'void ptr ptr ptr i32 ptr'],
  [Intrinsic.CodeViewAnnotation, 'void metadata'],
  [Intrinsic.DoNothing, 'void'],
  [Intrinsic.DebugDeclare, 'void metadata metadata metadata'],
  [Intrinsic.DebugAssign, 'void metadata metadata metadata metadata metadata metadata'],
  [Intrinsic.DebugLabel, 'void metadata'],
  [Intrinsic.Expect, 'ints =0 =0'],
  [Intrinsic.ExpectWithProbability, 'ints =0 =0 double!'],
  [Intrinsic.Annotation, 'ints =0 ptr ptr i32'],
  [Intrinsic.PointerAnnotation, 'ptr =0 ptr ptr i32 ptr'],
  [Intrinsic.LaunderInvariantGroup, 'ptr =0'],
  [Intrinsic.SsaCopy, 'any =0'],
  [Intrinsic.ArithmeticFence, 'floats =0'],
  [Intrinsic.IsConstant, 'i1 any'],
  [Intrinsic.ObjectSize, 'int ptr i1! i1! i1!'],
  [Intrinsic.AllowRuntimeCheck, 'i1 metadata'],
  [Intrinsic.AllowUbsanCheck, 'i1 i8!'],
  [Intrinsic.ExceptionTypeId, 'i32 ptr'],
  [Intrinsic.TypeTest, 'i1 ptr metadata'],
  [Intrinsic.TypeCheckedLoad, '{ptr,i1} ptr i32 metadata'],
  [Intrinsic.MemoryCopy, 'void ptr ptr int i1!'],
  [Intrinsic.MemorySet, 'void ptr i8 int i1!'],
  [Intrinsic.MemorySetPattern, 'void ptr any int i1!'],
  [Intrinsic.Prefetch, 'void ptr i32! i32! i32!'],
  [Intrinsic.ClearCache, 'void ptr ptr'],
  [Intrinsic.LoadRelative, 'ptr ptr int'],
  [Intrinsic.PointerMask, 'ptrs =0 ints:0'],
  [Intrinsic.ThreadLocalAddress, 'ptr =0'],
  [Intrinsic.ThreadPointer, 'ptr'],
  [Intrinsic.VaStart, 'void ptr'],
  [Intrinsic.VaCopy, 'void ptr =1'],
  [Intrinsic.StackSave, 'ptr'],
  [Intrinsic.StackRestore, 'void ptr'],
  [Intrinsic.StackAddress, 'ptr'],
  [Intrinsic.DynamicAreaOffset, 'int'],
  [Intrinsic.FrameAddress, 'ptr i32!'],
  [Intrinsic.AddressOfReturnAddress, 'ptr'],
  [Intrinsic.DwarfCfa, 'ptr i32'],
  [Intrinsic.UnwindInit, 'void'],
  [Intrinsic.BuiltinSetJump, 'i32 ptr'],
  [Intrinsic.BuiltinLongJump, 'void ptr'],
  [Intrinsic.ReadRegister, 'int metadata'],
  [Intrinsic.WriteRegister, 'void metadata int'],
  [Intrinsic.ReadCycleCounter, 'i64'],
  [Intrinsic.Trap, 'void'],
  [Intrinsic.UbsanTrap, 'void i8!'],
  [Intrinsic.Abs, 'ints =0 i1!'],
  [Intrinsic.SMax, 'ints =0 =0'],
  [Intrinsic.SCompare, 'ints ints:0 =1'],
  [Intrinsic.ByteSwap, 'ints =0'],
  [Intrinsic.LeadingZeros, 'ints =0 i1!'],
  [Intrinsic.FunnelShiftLeft, 'ints =0 =0 =0'],
  [Intrinsic.SAddSaturating, 'ints =0 =0'],
  [Intrinsic.SAddWithOverflow, '{=1,i1:1} ints =1'],
  [Intrinsic.FAbs, 'floats =0'],
  [Intrinsic.CopySign, 'floats =0 =0'],
  [Intrinsic.Sqrt, 'floats =0'],
  [Intrinsic.FusedMultiplyAdd, 'floats =0 =0 =0'],
  [Intrinsic.MinNum, 'floats =0 =0'],
  [Intrinsic.Floor, 'floats =0'],
  [Intrinsic.LRound, 'ints floats:0'],
  [Intrinsic.Canonicalize, 'floats =0'],
  [Intrinsic.IsFpClass, 'i1:1 floats i32!'],
  [Intrinsic.FPToSISaturating, 'ints floats:0'],
  [Intrinsic.ConvertToHalf, 'i16 float'],
  [Intrinsic.ConvertFromHalf, 'float i16'],
  [Intrinsic.Sin, 'floats =0'],
  [Intrinsic.Atan2, 'floats =0 =0'],
  [Intrinsic.Sinh, 'floats =0'],
  [Intrinsic.SinCos, '{=1,=1} floats'],
  [Intrinsic.Pow, 'floats =0 =0'],
  [Intrinsic.PowInteger, 'floats =0 int | floats =0 ints:0'],
  [Intrinsic.Exp, 'floats =0'],
  [Intrinsic.LdExp, 'floats =0 ints:0'],
  [Intrinsic.FrExp, '{=1,ints:1} floats'],
  [Intrinsic.ModF, '{=1,=1} floats'],
  [Intrinsic.GetRounding, 'i32'],
  [Intrinsic.SetRounding, 'void i32'],
  [Intrinsic.ReduceAdd, 'element:1 vector&ints'],
  [Intrinsic.ReduceFAdd, 'element:2 =0 vector&floats'],
  [Intrinsic.ReduceFMax, 'element:1 vector&floats'],
  [Intrinsic.VectorInsert, 'vector =0 vector i64!'],
  [Intrinsic.VectorExtract, 'vector vector i64!'],
  [Intrinsic.VectorReverse, 'vector =0'],
  [Intrinsic.VectorInterleave, 'vector vector =1'],
  [Intrinsic.VectorDeinterleave, '{vector,vector} vector'],
  [Intrinsic.StepVector, 'vector&ints'],
  [Intrinsic.ActiveLaneMask, 'vector&i1:0 int =1'],
  [Intrinsic.TrailingZeroLanes, 'int vector&ints i1!'],
  [Intrinsic.MaskedLoad, 'vector ptr i1:0 =0 | vector ptr i32! i1:0 =0'],
  [Intrinsic.MaskedStore, 'void vector ptr i1:1 | void vector ptr i32! i1:1'],
  [Intrinsic.MaskedGather, 'vector ptrs:0 i1:0 =0 | vector ptrs:0 i32! i1:0 =0'],
  [Intrinsic.MaskedScatter, 'void vector ptrs:1 i1:1 | void vector ptrs:1 i32! i1:1'],
  [Intrinsic.MaskedExpandLoad, 'vector ptr i1:0 =0'],
  [Intrinsic.MaskedCompressStore, 'void vector ptr i1:1'],
];

/** By the operation in the name of a constrained intrinsic. One or two metadata parameters follow these. */
const CONSTRAINED: readonly (readonly [RegExp, string])[] = [
  [/^(?:fma|fmuladd)$/, 'floats =0 =0 =0'],
  [/^(?:fadd|fsub|fmul|fdiv|frem|pow|atan2|maxnum|minnum|maximum|minimum)$/, 'floats =0 =0'],
  [/^fcmps?$/, 'i1:1 floats =1'],
  [/^(?:fpto[su]i|ll?rint|ll?round)$/, 'ints floats:0'],
  [/^[su]itofp$/, 'floats ints:0'],
  [/^(?:fptrunc|fpext)$/, 'floats floats:0'],
  [/^powi$/, 'floats =0 i32'],
  [/^ldexp$/, 'floats =0 ints:0'],
  [/^/, 'floats =0'],
];

const EXACT: Record<string, TypeId | undefined> = {
  void: Type.Void,
  i1: Type.I1,
  i8: Type.I8,
  i16: Type.I16,
  i32: Type.I32,
  i64: Type.I64,
  double: Type.Double,
  metadata: Type.Metadata,
};

const KINDS: Record<string, Fact> = {
  int: Fact.Integer,
  ints: Fact.Integers,
  float: Fact.Float,
  floats: Fact.Floats,
  ptr: Fact.Pointer,
  ptrs: Fact.Pointers,
  vector: Fact.Vector,
  any: Fact.Data,
};

export const NO_MATCH = -1;

/** If the type suits the intrinsic, a mask of the arguments that must be constants; else `NO_MATCH`. */
export function matchIntrinsic(facts: TypeFacts, intrinsic: Intrinsic, name: string, functionType: TypeId): number {
  const types = facts.types;
  const actual = [types.result(functionType)];
  for (let index = 0; index < types.parameterCount(functionType); index++)
    actual.push(types.parameter(functionType, index));
  for (const form of formsOf(intrinsic, name)) {
    const patterns = form.split(' ');
    const isVariadic = patterns.at(-1) === '...';
    if (isVariadic) patterns.pop();
    if (isVariadic !== types.isVariadic(functionType) || patterns.length !== actual.length) continue;
    if (patterns.every((pattern, position) => matches(facts, pattern.replace('!', ''), actual[position], actual))) {
      return patterns
        .slice(1)
        .reduce((mask, pattern, index) => (pattern.endsWith('!') ? mask | (1 << index) : mask), 0);
    }
  }
  return NO_MATCH;
}

function formsOf(intrinsic: Intrinsic, name: string): string[] {
  if (intrinsic !== Intrinsic.Constrained) return RUNS.findLast((run) => run[0] <= intrinsic)?.[1].split(' | ') ?? [];
  const operation = name.split('.')[3] ?? '';
  const values = CONSTRAINED.find((row) => row[0].test(operation))?.[1];
  return [`${values} metadata metadata`, `${values} metadata`];
}

function matches(facts: TypeFacts, pattern: string, type: TypeId, actual: readonly TypeId[]): boolean {
  const types = facts.types;
  if (pattern.startsWith('{')) {
    const fields = pattern.slice(1, -1).split(',');
    if (!types.isStruct(type) || types.fieldCount(type) !== fields.length) return false;
    return fields.every((field, index) => matches(facts, field, types.field(type, index), actual));
  }
  if (pattern.includes('&')) return pattern.split('&').every((part) => matches(facts, part, type, actual));
  if (pattern.startsWith('=')) return type === actual[Number(pattern.slice(1))];
  const [kind, position] = pattern.split(':');
  const other = position === undefined ? NO_TYPE : actual[Number(position)];
  if (kind === 'element') return type === types.scalar(other);
  if (other !== NO_TYPE && !facts.haveSameShape(type, other)) return false;
  const exact = EXACT[kind];
  if (exact === undefined) return facts.has(type, KINDS[kind]);
  return exact === (other === NO_TYPE ? type : types.scalar(type));
}
