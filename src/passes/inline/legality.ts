/** Whether a call may be inlined at all, whatever it would gain. */
import { Attribute } from '../../ir/attribute-kinds.js';
import { AttributeSlot } from '../../ir/attributes.js';
import { hasOtherBundles } from '../../ir/call-types.js';
import { Flag } from '../../ir/flags.js';
import { type AttributeSetId, type SymbolId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { protectorLevel } from '../../ir/protector-levels.js';
import { SymbolProperty } from '../../ir/symbols.js';
import type { PassContext } from '../context.js';

const TIED_TO_FRAME =
  /^llvm\.(localescape|stackprotector|icall\.branch\.funnel|coro\.|experimental\.(deoptimize|convergence))/;
const SPECIAL_PARAMETERS = (1 << Attribute.InAlloca) | (1 << Attribute.Preallocated) | (1 << Attribute.SwiftError);

/** Code that has one of these loses its meaning or its protection in a function that lacks it. */
const INHERITED = [
  Attribute.NullPointerIsValid,
  Attribute.PresplitCoroutine,
  Attribute.SpeculativeLoadHardening,
  Attribute.NoImplicitFloat,
  Attribute.SafeStack,
  Attribute.ShadowCallStack,
];
const INHERITED_KEYS = /^(no-builtin|probe-stack|no-jump-tables)/;

/** Both functions must agree on these. */
const SHARED = [
  Attribute.NoProfile,
  Attribute.StrictFloatingPoint,
  Attribute.SanitizeAddress,
  Attribute.SanitizeHardwareAddress,
  Attribute.SanitizeMemory,
  Attribute.SanitizeThread,
];
const SHARED_KEYS = [
  'denormal-fp-math',
  'denormal-fp-math-f32',
  'use-soft-float',
  'target-cpu',
  'sign-return-address',
  'sign-return-address-key',
];

/** Whether an instruction keeps its meaning in another function. */
export function mayBeCopied({ body, module }: PassContext, instruction: Value): boolean {
  const op = body.op[instruction];
  if (op === Op.IndirectBranch || op === Op.CallBranch || op === Op.CatchSwitch || op === Op.CleanupPad) return false;
  if (op === Op.Alloca) return (body.flags[instruction] & (Flag.InAlloca | Flag.SwiftError)) === 0;
  if (op !== Op.Call && op !== Op.Invoke) return true;
  if ((body.flags[instruction] & Flag.TailKind) === Flag.MustTail) return false;
  const { symbols, strings } = module;
  const callee = body.calledSymbol(instruction);
  const intrinsic = symbols.intrinsic[callee];
  if (intrinsic === Intrinsic.Target) return !TIED_TO_FRAME.test(strings.text(symbols.name[callee]));
  if (intrinsic !== Intrinsic.None) return intrinsic !== Intrinsic.VaStart && intrinsic !== Intrinsic.BuiltinSetJump;
  return !body.callHas(instruction, Attribute.ReturnsTwice) && !body.callHas(instruction, Attribute.NoDuplicate);
}

/** `personality` is the one that the callee needs, if any. */
export function mayInlineAt(context: PassContext, call: Value, callee: SymbolId, personality: number): boolean {
  const { body, module } = context;
  const { attributes, symbols, signatures } = module;
  const signature = body.signature(call);
  if (signatures.functionType(signature) !== symbols.valueType[callee]) return false;
  if (hasOtherBundles(body, call) || (body.flags[call] & Flag.TailKind) === Flag.MustTail) return false;
  if (signatures.convention(signature) !== symbols.property(callee, SymbolProperty.CallingConvention)) return false;
  if (body.op[call] === Op.Invoke && body.op[body.firstNonPhi(body.successor(call, 1))] !== Op.LandingPad) return false;
  const ownPersonality = symbols.property(body.symbol, SymbolProperty.Personality);
  if (personality !== 0 && ownPersonality !== 0 && personality !== ownPersonality) return false;
  const collector = symbols.property(callee, SymbolProperty.GarbageCollector);
  if (collector !== 0 && collector !== symbols.property(body.symbol, SymbolProperty.GarbageCollector)) return false;

  const declared = symbols.attributes[callee];
  for (let slot = attributes.slotCount(declared) - 1; slot >= AttributeSlot.FirstParameter; slot--) {
    if ((attributes.mask(attributes.slot(declared, slot)) & SPECIAL_PARAMETERS) !== 0) return false;
  }
  const outer = attributes.ofFunction(symbols.attributes[body.symbol]);
  const inner = attributes.ofFunction(declared);
  let answer = context.inlineCompatibility.get(outer, inner, 0);
  if (answer === 0) context.inlineCompatibility.set(outer, inner, 0, (answer = fits(module, inner, outer) ? 1 : -1));
  return answer > 0;
}

function fits(module: Module, inner: AttributeSetId, outer: AttributeSetId): boolean {
  const { attributes, strings } = module;
  if (attributes.has(inner, Attribute.PresplitCoroutine)) return false;
  const agrees = (kind: Attribute): boolean => attributes.has(inner, kind) === attributes.has(outer, kind);
  const isInherited = (kind: Attribute): boolean => !attributes.has(inner, kind) || attributes.has(outer, kind);
  if (!agrees(Attribute.StrictFloatingPoint) || !isInherited(Attribute.NullPointerIsValid)) return false;
  if (attributes.has(inner, Attribute.AlwaysInline)) return true;
  if (!SHARED.every(agrees) || !INHERITED.every(isInherited)) return false;
  // A caller with a stack protector takes on the callee's level, but one without must stay so.
  if (protectorLevel(attributes, inner) && !protectorLevel(attributes, outer)) return false;
  if (SHARED_KEYS.some((key) => attributes.string(inner, key) !== attributes.string(outer, key))) return false;
  for (let index = 0; index < attributes.size(inner); index++) {
    if (attributes.kindAt(inner, index) !== Attribute.String) continue;
    const key = strings.text(attributes.firstAt(inner, index));
    if (INHERITED_KEYS.test(key) && attributes.string(outer, key) !== attributes.secondAt(inner, index)) return false;
  }
  const features = (set: AttributeSetId): string[] =>
    strings.text(attributes.string(set, 'target-features') ?? 0).split(',');
  const [innerFeatures, outerFeatures] = [features(inner), features(outer)];
  return (
    innerFeatures.every((feature) => !feature.startsWith('+') || outerFeatures.includes(feature)) &&
    outerFeatures.every((feature) => !feature.startsWith('-') || innerFeatures.includes(feature))
  );
}
