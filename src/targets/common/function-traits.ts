import { Attribute } from '../../ir/attribute-kinds.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { ProtectorLevel, protectorLevel } from '../../ir/protector-levels.js';

/** Leaving out what these ask for would be wrong code of a quiet kind. See also `refused-hardening.ts`. */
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
  'branch-target-enforcement',
  'sign-return-address',
  'guarded-control-stack',
];

/** What a function's attributes mean for its code. Functions with the same attributes share one. */
export class CommonTraits {
  readonly cpu: string;
  /** The words of `target-features`, each with its sign. */
  readonly featureChanges: readonly string[];
  readonly observesFloatEnvironment: boolean;
  readonly probesStack: boolean;
  readonly mayUseJumpTables: boolean;
  readonly mayUseRedZone: boolean;
  readonly needsUnwindTable: boolean;
  readonly isOptimizedForSize: boolean;
  /** Whether there is a frame pointer: always, and if the function makes calls. */
  readonly keepsFramePointer: boolean;
  readonly keepsFramePointerForCalls: boolean;
  /** Whether the function goes without prologue and epilogue. */
  readonly isNaked: boolean;
  /** Whether it asks for a stack protector or for SafeStack. */
  readonly hardensStack: boolean;
  /** The alignment to which the prologue must bring the stack pointer, or 0 to trust the caller. */
  readonly stackRealignment: number;
  /** Whether the places that indirect branches may reach must be marked. */
  marksBranchTargets = false;

  constructor(
    { attributes, strings }: Module,
    set: AttributeSetId,
    refusedFeatures?: RegExp,
    honoured?: readonly string[],
  ) {
    const text = (key: string): string => strings.text(attributes.string(set, key) ?? 0);
    const refused = REFUSED_STRING_ATTRIBUTES.find(
      (key) =>
        attributes.string(set, key) !== undefined &&
        !/^(0|none|skip|false|xray-never)$/.test(text(key)) &&
        !honoured?.includes(key),
    );
    if (refused) throw new UnsupportedError(`the function attribute '${refused}'`);
    const changes = text('target-features').split(',');
    for (const feature of changes) {
      if (refusedFeatures?.test(feature)) throw new UnsupportedError(`the target feature '${feature}'`);
    }
    this.cpu = text('target-cpu');
    this.featureChanges = changes;
    this.observesFloatEnvironment = attributes.has(set, Attribute.StrictFloatingPoint);
    this.probesStack = attributes.string(set, 'probe-stack') !== undefined;
    this.mayUseJumpTables = text('no-jump-tables') !== 'true';
    this.mayUseRedZone = !attributes.has(set, Attribute.NoRedZone);
    this.needsUnwindTable = attributes.has(set, Attribute.UnwindTable) || !attributes.has(set, Attribute.NoUnwind);
    this.isOptimizedForSize = attributes.has(set, Attribute.OptimizeForSize) || attributes.has(set, Attribute.MinSize);
    this.keepsFramePointerForCalls = !/^(none)?$/.test(text('frame-pointer'));
    this.keepsFramePointer = this.keepsFramePointerForCalls && text('frame-pointer') !== 'non-leaf-no-reserve';
    this.isNaked = attributes.has(set, Attribute.Naked);
    this.hardensStack =
      !this.isNaked &&
      (protectorLevel(attributes, set) !== ProtectorLevel.None || attributes.has(set, Attribute.SafeStack));
    const realigns = attributes.string(set, 'stackrealign') !== undefined;
    this.stackRealignment = attributes.integer(set, Attribute.AlignStack) || (realigns ? 16 : 0);
  }
}
