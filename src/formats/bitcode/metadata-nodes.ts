/** Turns the record of a specialized node, such as a `DISubprogram`, into its payload. */
import type { IntList } from '../../arena/int-list.js';
import { DebugKind, FieldKind, fieldIndex, type Field } from '../../ir/debug-info.js';
import { UnsupportedError } from '../../ir/errors.js';
import { NO_CONSTANT, NO_METADATA, NO_STRING, type ConstantId, type MetadataId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { MAX_INTEGER_BITS, Type } from '../../ir/types.js';
import { corrupt, type Bitstream } from './bitstream.js';
import type { RecordLayout } from './metadata-layouts.js';

export interface NodeSource {
  readonly module: Module;
  /** Holds the record. */
  readonly stream: Bitstream;
  readonly payload: IntList;
  /** From an index plus one, or zero for none. */
  optional(reference: number): MetadataId;
}

/** The bits of the header, other than `distinct`, that every writer since LLVM 14 sets. */
const REQUIRED_HEADER_BITS: Partial<Record<DebugKind, number>> = {
  [DebugKind.Subrange]: 4,
  [DebugKind.Enumerator]: 4,
  [DebugKind.Subprogram]: 6,
  [DebugKind.GlobalVariable]: 4,
  [DebugKind.LocalVariable]: 2,
};

/** Leaves the payload in `source.payload`, which must be empty. */
export function decodeNode(source: NodeSource, layout: RecordLayout): void {
  const { stream, payload } = source;
  const { kind, fields, fieldOfOperand } = layout;
  const header = operand(stream, 0);
  const required = REQUIRED_HEADER_BITS[kind] ?? 0;
  if ((header & required) !== required) throw new UnsupportedError('debug information from before LLVM 14');
  for (let index = 0; index < fields.length; index++) payload.push(fields[index].absent);
  const hasMetadataSizes = (header & layout.metadataSizesBit) !== 0;
  const count = Math.min(stream.length - 1, fieldOfOperand.length);
  for (let position = 0; position < count; position++) {
    const index = fieldOfOperand[position];
    if (index >= 0) payload.items[index] = decodeField(source, fields[index], position + 1, hasMetadataSizes);
  }
  decodeIrregularFields(source, kind, header);
}

function decodeField(source: NodeSource, field: Field, position: number, hasMetadataSizes: boolean): number {
  const { stream, module } = source;
  const low = stream.low[position];
  switch (field.kind) {
    case FieldKind.Node:
    case FieldKind.Bound:
    case FieldKind.ExpressionBound:
      return source.optional(low);
    case FieldKind.String:
      return low === 0 ? NO_STRING : module.metadata.payload(stringNode(source, low), 0);
    case FieldKind.OptionalString:
      return low === 0 ? NO_METADATA : stringNode(source, low);
    case FieldKind.Boolean:
      return +(low !== 0);
    case FieldKind.Size:
      return hasMetadataSizes ? noneIfZero(module, source.optional(low)) : size(module, low, stream.high[position]);
    case FieldKind.WideInteger:
      return low === 0 && stream.high[position] === 0 ? NO_CONSTANT : wideInteger(module, word(stream, position));
    default:
      return low;
  }
}

function stringNode(source: NodeSource, reference: number): MetadataId {
  const node = source.optional(reference);
  const { metadata } = source.module;
  if (metadata.isDefined(node) && metadata.kind(node) === MetadataKind.String) return node;
  throw corrupt('a field of a metadata node must be a string');
}

function size({ metadata, constants }: Module, low: number, high: number): MetadataId {
  return (low | high) === 0 ? NO_METADATA : metadata.constant(constants.integer(Type.I64, low, high));
}

function noneIfZero({ metadata, constants }: Module, node: MetadataId): MetadataId {
  const isConstant = metadata.isDefined(node) && metadata.kind(node) === MetadataKind.Constant;
  return isConstant && constants.isZero(metadata.payload(node, 0)) ? NO_METADATA : node;
}

function word(stream: Bitstream, position: number): bigint {
  const low = operand(stream, position);
  return (BigInt(stream.high[position] >>> 0) << 32n) | BigInt(low >>> 0);
}

function wideInteger({ types, constants }: Module, value: bigint): ConstantId {
  if (value === 0n) return NO_CONSTANT;
  const bits = Math.ceil(((value < 0n ? ~value : value).toString(2).length + 1) / 64) * 64;
  return constants.bigInteger(types.integer(bits), value);
}

/** Each operand is 64 bits of the number, lowest first, with its sign rotated into the lowest bit. */
function joinWords(source: NodeSource, start: number, end: number, width: number, isSigned: boolean): ConstantId {
  const { stream } = source;
  if (width < 1 || width > MAX_INTEGER_BITS - 64) throw corrupt('an integer in metadata has an invalid width');
  let bits = 0n;
  for (let position = end - 1; position >= start; position--) {
    const rotated = word(stream, position);
    const value = rotated === 1n ? 1n << 63n : rotated & 1n ? -(rotated >> 1n) : rotated >> 1n;
    bits = (bits << 64n) | BigInt.asUintN(64, value);
  }
  return wideInteger(source.module, isSigned ? BigInt.asIntN(width, bits) : BigInt.asUintN(width, bits));
}

function setField(source: NodeSource, kind: DebugKind, name: string, value: number): void {
  source.payload.items[fieldIndex(kind, name)] = value;
}

function decodeIrregularFields(source: NodeSource, kind: DebugKind, header: number): void {
  const { stream } = source;
  const secondBit = (header >> 1) & 1;
  switch (kind) {
    case DebugKind.Location:
      return setField(source, kind, 'scope', source.optional(operand(stream, 3) + 1));
    case DebugKind.Namespace:
      return setField(source, kind, 'exportSymbols', secondBit);
    case DebugKind.Label:
      return setField(source, kind, 'isArtificial', secondBit);
    case DebugKind.Enumerator:
      setField(source, kind, 'isUnsigned', secondBit);
      return setField(source, kind, 'value', joinWords(source, 3, stream.length, operand(stream, 1), !secondBit));
    case DebugKind.CompileUnit: {
      const language = operand(stream, 1);
      return setField(source, kind, stream.high[1] < 0 ? 'sourceLanguageName' : 'language', language);
    }
    case DebugKind.DerivedType:
      setField(source, kind, 'dwarfAddressSpace', operand(stream, 12) - 1);
      if (stream.length > 14 && stream.low[14] !== 0) decodePointerAuthentication(source, stream.low[14]);
      return;
    case DebugKind.FixedPointType:
      return decodeRatio(source);
    case DebugKind.Generic: {
      const operands: MetadataId[] = [];
      for (let position = 4; position < stream.length; position++) operands.push(source.optional(stream.low[position]));
      if (operands.length === 0) return;
      return setField(source, kind, 'operands', source.module.metadata.node(MetadataKind.Tuple, operands));
    }
  }
}

function decodePointerAuthentication(source: NodeSource, bits: number): void {
  const kind = DebugKind.DerivedType;
  setField(source, kind, 'ptrAuthKey', bits & 0xf);
  setField(source, kind, 'ptrAuthIsAddressDiscriminated', (bits >> 4) & 1);
  setField(source, kind, 'ptrAuthExtraDiscriminator', (bits >> 5) & 0xffff);
  setField(source, kind, 'ptrAuthIsaPointer', (bits >> 21) & 1);
  setField(source, kind, 'ptrAuthAuthenticatesNullValues', (bits >> 22) & 1);
}

/** Each number starts with an operand that has its width in the low half, and its count of words in the high. */
function decodeRatio(source: NodeSource): void {
  const { stream } = source;
  let position = 9;
  for (const name of ['numerator', 'denominator']) {
    const width = operand(stream, position);
    const end = position + 1 + (stream.high[position] >>> 0);
    setField(source, DebugKind.FixedPointType, name, joinWords(source, position + 1, end, width, true));
    position = end;
  }
}

/** The low word of an operand that must be there. */
function operand(stream: Bitstream, position: number): number {
  stream.cursor = position;
  return stream.take();
}
