/** Which memory can be read without asking first. */
import { lowBitsMask } from '../arena/word-pair.js';
import { Attribute } from '../ir/attribute-kinds.js';
import { alignmentLog2Of } from '../ir/flags.js';
import {
  NO_METADATA,
  NO_TYPE,
  type AttachmentsId,
  type AttributeSetId,
  type StringId,
  type TypeId,
  type Value,
} from '../ir/ids.js';
import { Intrinsic } from '../ir/intrinsics.js';
import { MetadataKind } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';
import { Op } from '../ir/opcodes.js';
import { Linkage, SymbolFlag, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import type { Analyses } from './analyses.js';
import { hasFixedSize, stripConstantOffsets, stripped } from './pointers.js';

/** Larger than any access, yet small enough for sums of it to stay small integers. */
export const UNKNOWN_SIZE = 1 << 29;

/** The bytes that a load or store of this type touches, or `UNKNOWN_SIZE`. */
export function accessSize(module: Module, type: TypeId): number {
  if (type >= Type.I8 && type <= Type.I64) return 1 << (type - Type.I8);
  return hasFixedSize(module.types, type) ? Math.min(module.layout.storeSize(type), UNKNOWN_SIZE) | 0 : UNKNOWN_SIZE;
}

/** The size of a stack slot or of a variable that nothing can replace, or else `UNKNOWN_SIZE`. */
export function objectSize({ body, module }: Analyses, object: Value): number {
  if (body.op[object] === Op.Alloca) {
    const count = body.operand(object, 0);
    const type = body.elementType(object);
    if (!body.isInt32(count) || body.lowWord(count) < 0 || !hasFixedSize(module.types, type)) return UNKNOWN_SIZE;
    return Math.min(module.layout.size(type) * body.lowWord(count), UNKNOWN_SIZE) | 0;
  }
  if (body.op[object] !== Op.Global) return UNKNOWN_SIZE;
  const symbols = module.symbols;
  const symbol = body.globalSymbol(object);
  const isFinal = symbols.isLocal(symbol) || symbols.linkage[symbol] === Linkage.External;
  if (symbols.kind[symbol] !== SymbolKind.Variable || !symbols.has(symbol, SymbolFlag.Defined) || !isFinal) {
    return UNKNOWN_SIZE;
  }
  const type = symbols.valueType[symbol];
  return hasFixedSize(module.types, type) ? Math.min(module.layout.size(type), UNKNOWN_SIZE) | 0 : UNKNOWN_SIZE;
}

/** What is known about the memory at a pointer: a result of `measure`. */
export const extent = { size: 0, alignmentLog2: 0 };

/** Whether that many bytes at the pointer, so aligned, can be read wherever the pointer is defined. */
export function isDereferenceable(analyses: Analyses, pointer: Value, size: number, alignmentLog2: number): boolean {
  const base = stripConstantOffsets(analyses.body, pointer);
  const offset = stripped.offset;
  if (offset < 0 || size >= UNKNOWN_SIZE || !isMultiple(offset, alignmentLog2)) return false;
  measure(analyses, base, false);
  return extent.size < UNKNOWN_SIZE && offset + size <= extent.size && alignmentLog2 <= extent.alignmentLog2;
}

export function isMultiple(offset: number, alignmentLog2: number): boolean {
  return (offset & lowBitsMask(alignmentLog2)) === 0;
}

const SANITIZERS = [Attribute.SanitizeAddress, Attribute.SanitizeHardwareAddress, Attribute.SanitizeThread];

/** Whether a load could also run, from `pointer`, where the program does not ask for it. */
export function isSafeToLoad(analyses: Analyses, load: Value, pointer = analyses.body.operand(load, 0)): boolean {
  const { body, module } = analyses;
  const size = accessSize(module, body.type[load]);
  return isDereferenceable(analyses, pointer, size, alignmentLog2Of(body.flags[load])) && !isSanitized(analyses);
}

/** A sanitizer would report a load that the program did not ask for. */
export function isSanitized({ body, module }: Analyses): boolean {
  const set = module.attributes.ofFunction(module.symbols.attributes[body.symbol]);
  for (const sanitizer of SANITIZERS) if (module.attributes.has(set, sanitizer)) return true;
  return false;
}

/** Fills `extent`. `isNonNull` says that the caller knows so, beyond what the pointer's definition promises. */
export function measure(analyses: Analyses, base: Value, isNonNull: boolean): void {
  const { body, module, attachmentNames } = analyses;
  const { attributes, signatures, symbols } = module;
  extent.size = extent.alignmentLog2 = 0;
  switch (body.op[base]) {
    case Op.Alloca:
      extent.size = objectSize(analyses, base);
      extent.alignmentLog2 = alignmentLog2Of(body.flags[base]);
      return;
    case Op.Global: {
      const symbol = body.globalSymbol(base);
      if (symbols.kind[symbol] !== SymbolKind.Variable || symbols.linkage[symbol] === Linkage.ExternWeak) return;
      extent.size = accessSize(module, symbols.valueType[symbol]);
      if (extent.size === UNKNOWN_SIZE) return;
      const given = symbols.alignmentLog2(symbol);
      extent.alignmentLog2 = given >= 0 ? given : module.layout.alignmentLog2(symbols.valueType[symbol]);
      return;
    }
    case Op.Argument:
      return measureAttributes(module, attributes.ofParameter(symbols.attributes[body.symbol], base - 1), isNonNull);
    case Op.Call:
    case Op.Invoke:
      if (body.intrinsic(base) === Intrinsic.ThreadLocalAddress && body.op[body.callArgument(base, 0)] === Op.Global) {
        return measure(analyses, body.callArgument(base, 0), isNonNull);
      }
      return measureAttributes(module, attributes.ofResult(signatures.attributes(body.signature(base))), isNonNull);
    case Op.Load:
      if (!hasPromises(analyses, body.attachments[base])) return;
      extent.size = attachedNumber(analyses, base, attachmentNames.dereferenceable);
      if (extent.size === 0 && (isNonNull || isLoadedNonNull(analyses, base))) {
        extent.size = attachedNumber(analyses, base, attachmentNames.dereferenceableOrNull);
      }
      extent.alignmentLog2 = 31 - Math.clz32(attachedNumber(analyses, base, attachmentNames.align) || 1);
  }
}

/** False for the usual lists: none, or only a type tag. */
function hasPromises({ module: { metadata }, attachmentNames }: Analyses, list: AttachmentsId): boolean {
  return (
    list !== 0 && (metadata.attachmentCount(list) > 1 || metadata.attachmentName(list, 0) !== attachmentNames.tbaa)
  );
}

/** Without `!noundef`, a null would only make the result poison. */
function isLoadedNonNull({ body, module: { metadata }, attachmentNames }: Analyses, load: Value): boolean {
  const list = body.attachments[load];
  return (
    metadata.findAttachment(list, attachmentNames.nonNull) !== NO_METADATA &&
    metadata.findAttachment(list, attachmentNames.noUndef) !== NO_METADATA
  );
}

function measureAttributes(module: Module, set: AttributeSetId, isNonNull: boolean): void {
  const attributes = module.attributes;
  const type = attributes.type(set, Attribute.ByValue) || attributes.type(set, Attribute.StructReturn);
  let size = type === NO_TYPE ? attributes.integer(set, Attribute.Dereferenceable) : accessSize(module, type);
  if (isNonNull || attributes.has(set, Attribute.NonNull)) {
    size = Math.max(size, attributes.integer(set, Attribute.DereferenceableOrNull));
  }
  extent.size = Math.min(size, UNKNOWN_SIZE) | 0;
  extent.alignmentLog2 = 31 - Math.clz32(attributes.integer(set, Attribute.Align) || 1);
}

/** The number in metadata such as `!align !{i64 8}`, or 0. */
function attachedNumber({ body, module }: Analyses, load: Value, name: StringId): number {
  const { constants, metadata, types } = module;
  const node = metadata.findAttachment(body.attachments[load], name);
  if (node === NO_METADATA || metadata.kind(node) !== MetadataKind.Tuple || metadata.payloadLength(node) < 1) return 0;
  const operand = metadata.payload(node, 0);
  if (operand === NO_METADATA || metadata.kind(operand) !== MetadataKind.Constant) return 0;
  const constant = metadata.payload(operand, 0);
  const number = types.isInteger(constants.type(constant)) ? constants.numberValue(constant) : 0;
  return number > 0 && number < UNKNOWN_SIZE ? number | 0 : 0;
}
