/** The enumerations of schema/stoa.fbs. A member's code in a file is its position plus one, so only ever append. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { AssemblyFlag, ConstantKind } from '../../ir/constants.js';
import { DebugKind } from '../../ir/debug-info.js';
import { RecordKind } from '../../ir/debug-records.js';
import { AtomicOperation, Flag } from '../../ir/flags.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Op } from '../../ir/opcodes.js';
import { FloatPredicate, IntPredicate } from '../../ir/predicates.js';
import { ComdatSelection, Linkage, SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { TypeKind } from '../../ir/types.js';

// prettier-ignore
export const OPCODES: readonly number[] = [
  Op.LocalMetadata, Op.DebugRecord, Op.Return, Op.Jump, Op.Branch, Op.Switch, Op.IndirectBranch, Op.Resume,
  Op.Unreachable, Op.CatchSwitch, Op.CatchReturn, Op.CleanupReturn, Op.Invoke, Op.CallBranch, Op.Call, Op.Add, Op.Sub,
  Op.Mul, Op.UDiv, Op.SDiv, Op.URem, Op.SRem, Op.Shl, Op.LShr, Op.AShr, Op.And, Op.Or, Op.Xor, Op.FAdd, Op.FSub,
  Op.FMul, Op.FDiv, Op.FRem, Op.Trunc, Op.ZExt, Op.SExt, Op.FPTrunc, Op.FPExt, Op.FPToUI, Op.FPToSI, Op.UIToFP,
  Op.SIToFP, Op.PtrToInt, Op.PtrToAddr, Op.IntToPtr, Op.BitCast, Op.AddrSpaceCast, Op.FNeg, Op.Freeze, Op.ICmp,
  Op.FCmp, Op.Select, Op.Phi, Op.Alloca, Op.Load, Op.Store, Op.GetElementPtr, Op.Fence, Op.CompareExchange,
  Op.AtomicUpdate, Op.ExtractElement, Op.InsertElement, Op.ShuffleVector, Op.ExtractValue, Op.InsertValue, Op.VaArg,
  Op.LandingPad, Op.CatchPad, Op.CleanupPad,
];

// prettier-ignore
export const TYPE_KINDS: readonly number[] = [
  TypeKind.Void, TypeKind.Label, TypeKind.Metadata, TypeKind.Token, TypeKind.X86Amx, TypeKind.Integer, TypeKind.Float,
  TypeKind.Pointer, TypeKind.Vector, TypeKind.Array, TypeKind.Struct, TypeKind.NamedStruct, TypeKind.Function,
  TypeKind.TargetExtension,
];

// prettier-ignore
export const CONSTANT_KINDS: readonly number[] = [
  ConstantKind.Integer, ConstantKind.Float, ConstantKind.Null, ConstantKind.Undef, ConstantKind.Poison,
  ConstantKind.Global, ConstantKind.Aggregate, ConstantKind.Data, ConstantKind.Splat, ConstantKind.Expression,
  ConstantKind.BlockAddress, ConstantKind.DsoLocalEquivalent, ConstantKind.NoCfi, ConstantKind.PointerAuthentication,
  ConstantKind.InlineAssembly,
];

// prettier-ignore
export const ATTRIBUTES: readonly number[] = [
  Attribute.ZeroExtend, Attribute.SignExtend, Attribute.ByValue, Attribute.StructReturn, Attribute.InRegister,
  Attribute.Nest, Attribute.InAlloca, Attribute.Preallocated, Attribute.SwiftSelf, Attribute.SwiftAsync,
  Attribute.SwiftError, Attribute.Align, Attribute.NoAlias, Attribute.NonNull, Attribute.NoUndef, Attribute.ReadNone,
  Attribute.ReadOnly, Attribute.Returned, Attribute.Captures, Attribute.Dereferenceable, Attribute.Memory,
  Attribute.NoUnwind, Attribute.NoReturn, Attribute.WillReturn, Attribute.ReturnsTwice, Attribute.UnwindTable,
  Attribute.NoInline, Attribute.AlwaysInline, Attribute.OptimizeNone, Attribute.Naked, Attribute.Cold,
  Attribute.AlignStack, Attribute.AllocAlign, Attribute.AllocKind, Attribute.AllocPointer, Attribute.AllocSize,
  Attribute.Builtin, Attribute.ByReference, Attribute.Convergent, Attribute.CoroElideSafe,
  Attribute.CoroOnlyDestroyWhenComplete, Attribute.DeadOnReturn, Attribute.DeadOnUnwind,
  Attribute.DereferenceableOrNull, Attribute.DisableSanitizerInstrumentation, Attribute.ElementType,
  Attribute.FunctionReturnThunkExtern, Attribute.Hot, Attribute.HybridPatchable, Attribute.ImmediateArgument,
  Attribute.Initializes, Attribute.InlineHint, Attribute.JumpTable, Attribute.MinSize, Attribute.MustProgress,
  Attribute.NoBuiltin, Attribute.NoCallback, Attribute.NoCfCheck, Attribute.NoCreateUndefOrPoison,
  Attribute.NoDivergenceSource, Attribute.NoDuplicate, Attribute.NoExtend, Attribute.NoFpClass, Attribute.NoFree,
  Attribute.NoImplicitFloat, Attribute.NoMerge, Attribute.NonLazyBind, Attribute.NoProfile, Attribute.NoRecurse,
  Attribute.NoRedZone, Attribute.NoSanitizeBounds, Attribute.NoSanitizeCoverage, Attribute.NoSync,
  Attribute.NullPointerIsValid, Attribute.OptimizeForDebugging, Attribute.OptimizeForFuzzing,
  Attribute.OptimizeForSize, Attribute.PresplitCoroutine, Attribute.Range, Attribute.SafeStack,
  Attribute.SanitizeAddress, Attribute.SanitizeAllocToken, Attribute.SanitizeHardwareAddress,
  Attribute.SanitizeMemory, Attribute.SanitizeMemoryTag, Attribute.SanitizeNumericalStability,
  Attribute.SanitizeRealtime, Attribute.SanitizeRealtimeBlocking, Attribute.SanitizeThread, Attribute.SanitizeType,
  Attribute.ShadowCallStack, Attribute.SkipProfile, Attribute.Speculatable, Attribute.SpeculativeLoadHardening,
  Attribute.StackProtect, Attribute.StackProtectRequired, Attribute.StackProtectStrong, Attribute.StrictFloatingPoint,
  Attribute.VscaleRange, Attribute.Writable, Attribute.WriteOnly, Attribute.String,
];

// prettier-ignore
export const METADATA_KINDS: readonly number[] = [
  MetadataKind.String, MetadataKind.Constant, MetadataKind.Tuple, DebugKind.Location, DebugKind.Expression,
  DebugKind.ArgumentList, DebugKind.AssignId, DebugKind.BasicType, DebugKind.CommonBlock, DebugKind.CompileUnit,
  DebugKind.CompositeType, DebugKind.DerivedType, DebugKind.Enumerator, DebugKind.File, DebugKind.FixedPointType,
  DebugKind.Generic, DebugKind.GenericSubrange, DebugKind.GlobalVariable, DebugKind.GlobalVariableExpression,
  DebugKind.ImportedEntity, DebugKind.Label, DebugKind.LexicalBlock, DebugKind.LexicalBlockFile,
  DebugKind.LocalVariable, DebugKind.Macro, DebugKind.MacroFile, DebugKind.Module, DebugKind.Namespace,
  DebugKind.ObjCProperty, DebugKind.StringType, DebugKind.Subprogram, DebugKind.Subrange, DebugKind.SubrangeType,
  DebugKind.SubroutineType, DebugKind.TemplateTypeParameter, DebugKind.TemplateValueParameter,
];

// prettier-ignore
export const SYMBOL_KINDS: readonly number[] = [
  SymbolKind.Function, SymbolKind.Variable, SymbolKind.Alias, SymbolKind.IFunc,
];

// prettier-ignore
export const LINKAGES: readonly number[] = [
  Linkage.External, Linkage.ExternWeak, Linkage.AvailableExternally, Linkage.LinkOnce, Linkage.LinkOnceOdr,
  Linkage.Weak, Linkage.WeakOdr, Linkage.Common, Linkage.Appending, Linkage.Internal, Linkage.Private,
];

// prettier-ignore
export const SELECTIONS: readonly number[] = [
  ComdatSelection.Any, ComdatSelection.ExactMatch, ComdatSelection.Largest, ComdatSelection.NoDeduplicate,
  ComdatSelection.SameSize,
];

// prettier-ignore
export const ATOMIC_OPERATIONS: readonly number[] = [
  AtomicOperation.Exchange, AtomicOperation.Add, AtomicOperation.Sub, AtomicOperation.And, AtomicOperation.Nand,
  AtomicOperation.Or, AtomicOperation.Xor, AtomicOperation.Max, AtomicOperation.Min, AtomicOperation.UMax,
  AtomicOperation.UMin, AtomicOperation.FAdd, AtomicOperation.FSub, AtomicOperation.FMax, AtomicOperation.FMin,
  AtomicOperation.UIncrementWrap, AtomicOperation.UDecrementWrap, AtomicOperation.USubConditional,
  AtomicOperation.USubSaturating, AtomicOperation.FMaximum, AtomicOperation.FMinimum,
];

// prettier-ignore
export const RECORD_KINDS: readonly number[] = [
  RecordKind.Value, RecordKind.Declare, RecordKind.DeclareValue, RecordKind.Assign, RecordKind.Label,
];

// prettier-ignore
export const INT_PREDICATES: readonly number[] = [
  IntPredicate.Eq, IntPredicate.Ugt, IntPredicate.Uge, IntPredicate.Ult, IntPredicate.Ule, IntPredicate.Ne,
  IntPredicate.Sgt, IntPredicate.Sge, IntPredicate.Slt, IntPredicate.Sle,
];

// prettier-ignore
export const FLOAT_PREDICATES: readonly number[] = [
  FloatPredicate.False, FloatPredicate.Oeq, FloatPredicate.Ogt, FloatPredicate.Oge, FloatPredicate.Olt,
  FloatPredicate.Ole, FloatPredicate.One, FloatPredicate.Ord, FloatPredicate.Uno, FloatPredicate.Ueq,
  FloatPredicate.Ugt, FloatPredicate.Uge, FloatPredicate.Ult, FloatPredicate.Ule, FloatPredicate.Une,
  FloatPredicate.True,
];

// A word of flags is stored as these in-memory fields, side by side from bit 0.

// prettier-ignore
export const INSTRUCTION_FLAGS: readonly number[] = [
  Flag.NoUnsignedWrap, Flag.NoSignedWrap, Flag.Exact, Flag.Disjoint, Flag.NonNegative, Flag.SameSign, Flag.InBounds,
  Flag.AllowReassociation, Flag.NoNaNs, Flag.NoInfinities, Flag.NoSignedZeros, Flag.AllowReciprocal,
  Flag.AllowContraction, Flag.ApproximateFunctions, Flag.Volatile, Flag.TailKind, Flag.Alignment, Flag.Ordering,
  Flag.FailureOrdering,
];

// prettier-ignore
export const SYMBOL_FLAGS: readonly number[] = [
  SymbolFlag.Defined, SymbolFlag.DsoLocal, SymbolFlag.Hidden, SymbolFlag.Protected, SymbolFlag.DllImport,
  SymbolFlag.DllExport, SymbolFlag.UnnamedAddress, SymbolFlag.LocalUnnamedAddress, SymbolFlag.Constant,
  SymbolFlag.ExternallyInitialized, SymbolFlag.NoSanitizeAddress, SymbolFlag.NoSanitizeHardwareAddress,
  SymbolFlag.SanitizeMemoryTag, SymbolFlag.SanitizeAddressDynamicInit, SymbolFlag.ThreadLocal, SymbolFlag.Alignment,
];

// prettier-ignore
export const ASSEMBLY_FLAGS: readonly number[] = [
  AssemblyFlag.SideEffects, AssemblyFlag.AlignStack, AssemblyFlag.IntelDialect, AssemblyFlag.MayUnwind,
];

const lowestBit = (mask: number): number => 31 - Math.clz32(mask & -mask);

export function packFlags(fields: readonly number[], flags: number): number {
  let stored = 0;
  for (let index = 0, position = 0; index < fields.length; index++) {
    const shift = lowestBit(fields[index]);
    stored |= ((flags & fields[index]) >>> shift) << position;
    position += 32 - Math.clz32(fields[index] >>> shift);
  }
  return stored;
}

/** Undefined if a bit is set that no field has. */
export function unpackFlags(fields: readonly number[], stored: number): number | undefined {
  let flags = 0;
  for (let index = 0; index < fields.length && stored !== 0; index++) {
    const shift = lowestBit(fields[index]);
    flags |= (stored << shift) & fields[index];
    stored >>>= 32 - Math.clz32(fields[index] >>> shift);
  }
  return stored === 0 ? flags : undefined;
}
