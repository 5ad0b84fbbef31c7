/**
 * What names a probe: its function's GUID, its index, and the probe of the call at which that function was inlined.
 *
 * LLVM keeps the last, and the probes of calls, in debug locations. So that they need no `-g`, here a call has the
 * attachment `!probe !{i64 guid, i64 index, site or null}`, and an inlined `llvm.pseudoprobe` has its site as `!probe`.
 */
import { attachmentOf } from '../../ir/attachments.js';
import type { Body } from '../../ir/body.js';
import { DebugKind, LocationField } from '../../ir/debug-info.js';
import { NO_METADATA, type ConstantId, type MetadataId, type SymbolId, type Value } from '../../ir/ids.js';
import { Intrinsic } from '../../ir/intrinsics.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { isCallOp } from '../../ir/opcodes.js';
import { SymbolKind } from '../../ir/symbols.js';
import { Type } from '../../ir/types.js';
import { functionAttachment, guidOf } from '../names.js';
import { canonicalName } from '../samples/samples.js';

export const PROBE_ATTACHMENT = 'probe';

export const enum ProbeType {
  Block,
  IndirectCall,
  DirectCall,
}

export interface ProbeName {
  guid: bigint;
  index: number;
  /** The node of the call that was inlined, or none. */
  site: MetadataId;
}

/** The layout of a discriminator that names the probe of a call. */
const enum Discriminator {
  Marker = 7,
  IndexShift = 3,
  ShortIndex = 0x1fff,
  LongIndex = 0xffff,
  FullFactor = 100 << 19,
  TypeShift = 26,
  IsShort = 1 << 28,
}

const enum ScopeField {
  Parent = 0,
  File = 1,
  Discriminator = 2,
  SubprogramName = 0,
  SubprogramLinkageName = 1,
  SubprogramFile = 3,
}

export function declareProbe({ symbols, strings, types }: Module): SymbolId {
  const type = types.function(Type.Void, [Type.I64, Type.I64, Type.I32, Type.I64]);
  return symbols.external(strings.internText('llvm.pseudoprobe'), SymbolKind.Function, type);
}

export function isPlainCall(body: Body, instruction: Value): boolean {
  return isCallOp(body.op[instruction]) && body.intrinsic(instruction) === Intrinsic.None;
}

export function wideConstant({ constants }: Module, value: bigint): ConstantId {
  return constants.integer(Type.I64, Number(BigInt.asIntN(32, value)), Number(BigInt.asIntN(32, value >> 32n)));
}

export function wideValue({ constants }: Module, constant: ConstantId): bigint {
  return (BigInt(constants.payload(constant, 1) >>> 0) << 32n) | BigInt(constants.payload(constant, 0) >>> 0);
}

export function probeNode(module: Module, { guid, index, site }: ProbeName): MetadataId {
  const { metadata, constants } = module;
  const numbers = [wideConstant(module, guid), constants.integer(Type.I64, index, 0)];
  return metadata.node(MetadataKind.Tuple, [...numbers.map((number) => metadata.constant(number)), site]);
}

/** Whether the node is a tuple of three that starts with two `i64`. */
export function startsWithTwoNumbers({ metadata, constants }: Module, node: MetadataId): boolean {
  if (node === NO_METADATA || metadata.kind(node) !== MetadataKind.Tuple || metadata.payloadLength(node) !== 3)
    return false;
  return [0, 1].every((index) => {
    const operand = metadata.payload(node, index);
    return (
      metadata.kind(operand) === MetadataKind.Constant && constants.type(metadata.payload(operand, 0)) === Type.I64
    );
  });
}

export function numberAt(module: Module, node: MetadataId, index: number): bigint {
  return wideValue(module, module.metadata.payload(module.metadata.payload(node, index), 0));
}

/** The probes of the calls that a node stands for, innermost first. It ends at what is not such a node. */
export function stackOf(module: Module, node: MetadataId): ProbeName[] {
  const stack: ProbeName[] = [];
  for (const seen = new Set<MetadataId>(); startsWithTwoNumbers(module, node) && !seen.has(node);) {
    seen.add(node);
    const site = module.metadata.payload(node, 2);
    stack.push({ guid: numberAt(module, node, 0), index: Number(numberAt(module, node, 1) & 0xffffffffn), site });
    node = site;
  }
  return stack;
}

export function callProbeOf(body: Body, call: Value): ProbeName | undefined {
  return stackOf(body.module, attachmentOf(body, call, PROBE_ATTACHMENT)).at(0);
}

/** What a node becomes when its function is inlined at `site`. */
export function nestedIn(module: Module, node: MetadataId, site: MetadataId): MetadataId {
  return stackOf(module, node).reduceRight((outer, name) => probeNode(module, { ...name, site: outer }), site);
}

/** Debug information knows the name from before any renaming. */
export function probedName(module: Module, symbol: SymbolId): string {
  const subprogram = functionAttachment(module, symbol, 'dbg');
  return canonicalName(
    (subprogram && nameOfScope(module, subprogram)) || module.strings.text(module.symbols.name[symbol]),
  );
}

function nameOfScope({ metadata, strings }: Module, scope: MetadataId): string {
  while (metadata.kind(scope) !== DebugKind.Subprogram) {
    scope = metadata.payload(scope, ScopeField.Parent);
    if (scope === NO_METADATA) return '';
  }
  const linkageName = strings.text(metadata.payload(scope, ScopeField.SubprogramLinkageName));
  return linkageName || strings.text(metadata.payload(scope, ScopeField.SubprogramName));
}

/** The node for the call at a location that LLVM has marked, or none. */
export function probeOfLocation(module: Module, location: MetadataId): MetadataId {
  const { metadata } = module;
  const stack: Omit<ProbeName, 'site'>[] = [];
  for (; location !== NO_METADATA; location = metadata.payload(location, LocationField.InlinedAt)) {
    const scope = metadata.payload(location, LocationField.Scope);
    if (metadata.kind(scope) !== DebugKind.LexicalBlockFile) break;
    const bits = metadata.payload(scope, ScopeField.Discriminator);
    if ((bits & Discriminator.Marker) !== Discriminator.Marker) break;
    const mask = bits & Discriminator.IsShort ? Discriminator.ShortIndex : Discriminator.LongIndex;
    stack.push({
      guid: guidOf(canonicalName(nameOfScope(module, scope))),
      index: (bits >> Discriminator.IndexShift) & mask,
    });
  }
  return stack.reduceRight<MetadataId>((site, name) => probeNode(module, { ...name, site }), NO_METADATA);
}

/** The location, marked as LLVM marks that of a call. */
export function markLocation({ metadata }: Module, location: MetadataId, index: number, type: ProbeType): MetadataId {
  const payload = Array.from({ length: metadata.payloadLength(location) }, (_, at) => metadata.payload(location, at));
  const scope = payload[LocationField.Scope];
  const isSubprogram = metadata.kind(scope) === DebugKind.Subprogram;
  const file = metadata.payload(scope, isSubprogram ? ScopeField.SubprogramFile : ScopeField.File);
  const form =
    Discriminator.Marker | Discriminator.FullFactor | (index <= Discriminator.ShortIndex ? Discriminator.IsShort : 0);
  const bits = form | (index << Discriminator.IndexShift) | (type << Discriminator.TypeShift);
  payload[LocationField.Scope] = metadata.node(DebugKind.LexicalBlockFile, [scope, file, bits]);
  return metadata.node(DebugKind.Location, payload);
}
