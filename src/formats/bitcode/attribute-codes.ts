import { Attribute } from '../../ir/attribute-kinds.js';

/** Indexed by the number that bitcode gives an attribute; 0 for those that LLVM has dropped. */
// prettier-ignore
export const ATTRIBUTE_OF_CODE: readonly number[] = [
  0, Attribute.Align, Attribute.AlwaysInline, Attribute.ByValue, Attribute.InlineHint, Attribute.InRegister,
  Attribute.MinSize, Attribute.Naked, Attribute.Nest, Attribute.NoAlias, Attribute.NoBuiltin, 0,
  Attribute.NoDuplicate, Attribute.NoImplicitFloat, Attribute.NoInline, Attribute.NonLazyBind, Attribute.NoRedZone,
  Attribute.NoReturn, Attribute.NoUnwind, Attribute.OptimizeForSize, Attribute.ReadNone, Attribute.ReadOnly,
  Attribute.Returned, Attribute.ReturnsTwice, Attribute.SignExtend, Attribute.AlignStack, Attribute.StackProtect,
  Attribute.StackProtectRequired, Attribute.StackProtectStrong, Attribute.StructReturn, Attribute.SanitizeAddress,
  Attribute.SanitizeThread, Attribute.SanitizeMemory, Attribute.UnwindTable, Attribute.ZeroExtend, Attribute.Builtin,
  Attribute.Cold, Attribute.OptimizeNone, Attribute.InAlloca, Attribute.NonNull, Attribute.JumpTable,
  Attribute.Dereferenceable, Attribute.DereferenceableOrNull, Attribute.Convergent, Attribute.SafeStack, 0,
  Attribute.SwiftSelf, Attribute.SwiftError, Attribute.NoRecurse, 0, 0, Attribute.AllocSize, Attribute.WriteOnly,
  Attribute.Speculatable, Attribute.StrictFloatingPoint, Attribute.SanitizeHardwareAddress, Attribute.NoCfCheck,
  Attribute.OptimizeForFuzzing, Attribute.ShadowCallStack, Attribute.SpeculativeLoadHardening,
  Attribute.ImmediateArgument, Attribute.WillReturn, Attribute.NoFree, Attribute.NoSync, Attribute.SanitizeMemoryTag,
  Attribute.Preallocated, Attribute.NoMerge, Attribute.NullPointerIsValid, Attribute.NoUndef, Attribute.ByReference,
  Attribute.MustProgress, Attribute.NoCallback, Attribute.Hot, Attribute.NoProfile, Attribute.VscaleRange,
  Attribute.SwiftAsync, Attribute.NoSanitizeCoverage, Attribute.ElementType,
  Attribute.DisableSanitizerInstrumentation, Attribute.NoSanitizeBounds, Attribute.AllocAlign, Attribute.AllocPointer,
  Attribute.AllocKind, Attribute.PresplitCoroutine, Attribute.FunctionReturnThunkExtern, Attribute.SkipProfile,
  Attribute.Memory, Attribute.NoFpClass, Attribute.OptimizeForDebugging, Attribute.Writable,
  Attribute.CoroOnlyDestroyWhenComplete, Attribute.DeadOnUnwind, Attribute.Range,
  Attribute.SanitizeNumericalStability, Attribute.Initializes, Attribute.HybridPatchable, Attribute.SanitizeRealtime,
  Attribute.SanitizeRealtimeBlocking, Attribute.CoroElideSafe, Attribute.NoExtend, Attribute.NoDivergenceSource,
  Attribute.SanitizeType, Attribute.Captures, Attribute.DeadOnReturn, Attribute.SanitizeAllocToken,
  Attribute.NoCreateUndefOrPoison,
];
