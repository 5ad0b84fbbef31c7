import { ATTRIBUTE_SPELLING, Attribute } from '../../ir/attribute-kinds.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { enabledFeatures } from './features.js';

/** Leaving out what these ask for would be wrong code of a quiet kind. */
const REFUSED_ATTRIBUTES = [
  Attribute.StackProtect,
  Attribute.StackProtectStrong,
  Attribute.StackProtectRequired,
  Attribute.SafeStack,
  Attribute.ShadowCallStack,
  Attribute.SpeculativeLoadHardening,
  Attribute.FunctionReturnThunkExtern,
  Attribute.SanitizeAddress,
  Attribute.SanitizeHardwareAddress,
  Attribute.SanitizeMemory,
  Attribute.SanitizeMemoryTag,
  Attribute.SanitizeNumericalStability,
  Attribute.SanitizeRealtime,
  Attribute.SanitizeThread,
  Attribute.SanitizeType,
];

const REFUSED_STRING_ATTRIBUTES = [
  'split-stack',
  'patchable-function',
  'patchable-function-entry',
  'patchable-function-prefix',
  'fentry-call',
  'function-instrument',
  'instrument-function-entry',
  'instrument-function-entry-inlined',
  'no_caller_saved_registers',
  'zero-call-used-regs',
];

const REFUSED_FEATURES = /^\+(?:soft-float|retpoline.*|lvi-.*|seses|harden-sls-.*)$|^-sse2?$/;

/** What a function's attributes mean for its code. Functions with the same attributes share one. */
export class FunctionTraits {
  /** Those of `target-cpu` and `target-features` and all that they imply, without the plus sign. */
  readonly features: ReadonlySet<string>;
  readonly observesFloatEnvironment: boolean;
  readonly probesStack: boolean;
  readonly mayUseJumpTables: boolean;
  readonly mayUseRedZone: boolean;
  readonly needsUnwindTable: boolean;
  readonly isOptimizedForSize: boolean;
  /** Whether rbp is kept for a frame pointer: always, and if the function makes calls. */
  readonly keepsFramePointer: boolean;
  readonly keepsFramePointerForCalls: boolean;
  /** Whether the function goes without prologue and epilogue. */
  readonly isNaked: boolean;
  /** The alignment to which the prologue must bring the stack pointer, or 0 to trust the caller. */
  readonly stackRealignment: number;

  constructor({ attributes, strings }: Module, set: AttributeSetId) {
    const text = (key: string): string => strings.text(attributes.string(set, key) ?? 0);
    const refused =
      ATTRIBUTE_SPELLING[REFUSED_ATTRIBUTES.find((kind) => attributes.has(set, kind)) ?? 0] ||
      REFUSED_STRING_ATTRIBUTES.find(
        (key) => attributes.string(set, key) !== undefined && !/^(0|skip|false|xray-never)$/.test(text(key)),
      );
    if (refused) throw new UnsupportedError(`the function attribute '${refused}'`);
    const changes = text('target-features').split(',');
    for (const feature of changes) {
      if (REFUSED_FEATURES.test(feature)) throw new UnsupportedError(`the target feature '${feature}'`);
    }
    this.features = enabledFeatures(text('target-cpu'), changes);
    this.observesFloatEnvironment = attributes.has(set, Attribute.StrictFloatingPoint);
    this.probesStack = attributes.string(set, 'probe-stack') !== undefined;
    this.mayUseJumpTables = text('no-jump-tables') !== 'true';
    this.mayUseRedZone = !attributes.has(set, Attribute.NoRedZone);
    this.needsUnwindTable = attributes.has(set, Attribute.UnwindTable) || !attributes.has(set, Attribute.NoUnwind);
    this.isOptimizedForSize = attributes.has(set, Attribute.OptimizeForSize) || attributes.has(set, Attribute.MinSize);
    this.keepsFramePointerForCalls = !/^(none)?$/.test(text('frame-pointer'));
    this.keepsFramePointer = this.keepsFramePointerForCalls && text('frame-pointer') !== 'non-leaf-no-reserve';
    this.isNaked = attributes.has(set, Attribute.Naked);
    const realigns = attributes.string(set, 'stackrealign') !== undefined;
    this.stackRealignment = attributes.integer(set, Attribute.AlignStack) || (realigns ? 16 : 0);
  }
}
