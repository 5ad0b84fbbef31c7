/** The protections and sanitizers that no target has. Whoever asks for one must not get code without it. */
import { ATTRIBUTE_SPELLING, Attribute } from '../../ir/attribute-kinds.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';
import type { AttributeSetId, SymbolId } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { integerFlag } from '../../object/module-directives.js';

const ATTRIBUTES = [
  Attribute.ShadowCallStack,
  Attribute.SpeculativeLoadHardening,
  Attribute.FunctionReturnThunkExtern,
  Attribute.SanitizeAddress,
  Attribute.SanitizeAllocToken,
  Attribute.SanitizeHardwareAddress,
  Attribute.SanitizeMemory,
  Attribute.SanitizeMemoryTag,
  Attribute.SanitizeNumericalStability,
  Attribute.SanitizeRealtime,
  Attribute.SanitizeRealtimeBlocking,
  Attribute.SanitizeThread,
  Attribute.SanitizeType,
];
const STRING_ATTRIBUTES = [
  'zero-call-used-regs',
  'branch-protection-pauth-lr',
  'aarch64-jump-table-hardening',
  'ptrauth-calls',
  'ptrauth-returns',
  'ptrauth-auth-traps',
  'ptrauth-indirect-gotos',
];
const FEATURE = /(?<=^|,)\+(?:retpoline[^,]*|lvi-[^,]*|seses|harden-sls-[^,]*|tagged-globals)(?=,|$)/;
const MODULE_FLAGS = [
  'function_return_thunk_extern',
  'indirect_branch_cs_prefix',
  'kcfi-offset',
  'kcfi-arity',
  'branch-protection-pauth-lr',
  'ptrauth-elf-got',
  'ptrauth-sign-personality',
  'aarch64-elf-pauthabi-platform',
  'cfguard',
  'ehcontguard',
  'Cross-DSO CFI',
];
/** Stack probes are so many bytes apart, which also serves any larger guard area. */
const PROBE_INTERVAL = 4096;

/** Before the optimizer runs, which might inline or drop the function that asks. */
export function refuseMissingHardening(module: Module): void {
  const { symbols, attributes, strings, metadata } = module;
  const flag = MODULE_FLAGS.find((name) => integerFlag(module, name));
  if (flag !== undefined) throw new UnsupportedError(`the module flag '${flag}'`);
  const signatureName = strings.findText('func_sanitize');
  const checked = new Set<AttributeSetId>();
  for (let place = 0; place < symbols.declaredCount; place++) {
    const symbol = symbols.order[place];
    if (!symbols.has(symbol, SymbolFlag.Defined)) continue;
    if (symbols.has(symbol, SymbolFlag.SanitizeMemoryTag))
      throw refusal(`'sanitize_memtag' on ${symbols.displayName(symbol)}`, symbol);
    if (symbols.kind[symbol] !== SymbolKind.Function) continue;
    if (signatureName && metadata.findAttachment(symbols.attachments[symbol], signatureName))
      throw refusal("the attachment '!func_sanitize'", symbol);
    const set = attributes.ofFunction(symbols.attributes[symbol]);
    if (checked.has(set)) continue;
    checked.add(set);
    const request = findRequest(module, set);
    if (request !== undefined) throw refusal(request, symbol);
  }
}

function refusal(request: string, symbol: SymbolId): InputError {
  return new UnsupportedError(request).inSymbol(symbol);
}

function findRequest({ attributes, strings }: Module, set: AttributeSetId): string | undefined {
  const text = (key: string): string => strings.text(attributes.string(set, key) ?? 0);
  const isOn = (key: string): boolean => attributes.string(set, key) !== undefined && !/^(skip|false)$/.test(text(key));
  const kind = ATTRIBUTES.find((each) => attributes.has(set, each));
  const name = kind === undefined ? STRING_ATTRIBUTES.find(isOn) : ATTRIBUTE_SPELLING[kind];
  if (name !== undefined) return `the function attribute '${name}'`;
  if (isOn('probe-stack') && Number(text('stack-probe-size') || PROBE_INTERVAL) < PROBE_INTERVAL)
    return `a 'stack-probe-size' below ${PROBE_INTERVAL}`;
  const feature = FEATURE.exec(text('target-features'));
  return feature === null ? undefined : `the target feature '${feature[0]}'`;
}
