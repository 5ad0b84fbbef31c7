/** The entries of types and of their members. */
import { DwarfOperation, DebugKind } from '../../ir/debug-info.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { At, Tag } from './codes.js';
import { NO_ENTRY, type Entry } from './entries.js';
import { FIELDS, NodeFlag, type Field } from './nodes.js';
import type { Unit } from './unit.js';

/** `DW_CC_*`. */
const enum Passing {
  ByReference = 4,
  ByValue = 5,
}

const VIRTUAL = 1;
const POINTER_TAGS = [Tag.Pointer, Tag.Reference, Tag.RvalueReference, Tag.PointerToMember];

export function describeBasicType(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const tag = nodes.get(node, FIELDS.tag);
  entries.begin(entry, tag);
  unit.name(node);
  if (tag === Tag.UnspecifiedType) return;
  entries.numberUnlessZero(At.Encoding, nodes.get(node, FIELDS.encoding));
  entries.number(At.ByteSize, Math.ceil(nodes.bits(node, FIELDS.size) / 8));
}

export function describeDerivedType(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const tag = nodes.get(node, FIELDS.tag);
  entries.begin(entry, tag);
  unit.name(node);
  unit.refer(tag === Tag.Friend ? At.Friend : At.Type, node, FIELDS.baseType);
  unit.position(node);
  unit.traits(node);
  if ((nodes.get(node, FIELDS.flags) & NodeFlag.StaticMember) !== 0) {
    entries.flag(At.External, true);
    entries.flag(At.Declaration, true);
    unit.constant(At.ConstantValue, nodes.get(node, FIELDS.extraData), nodes.isSigned(node));
  } else if (tag === Tag.Member || tag === Tag.Inheritance) placeMember(unit, node);
  else if (tag === Tag.PointerToMember) unit.refer(At.ContainingType, node, FIELDS.extraData);
  else if (tag === Tag.TemplateAlias) addTemplateParameters(unit, entry, node, FIELDS.extraData);
  else if (!POINTER_TAGS.includes(tag))
    entries.numberUnlessZero(At.ByteSize, Math.floor(nodes.bits(node, FIELDS.size) / 8));
}

function placeMember(unit: Unit, node: MetadataId): void {
  const { entries, nodes } = unit;
  const flags = nodes.get(node, FIELDS.flags);
  const offset = nodes.bits(node, FIELDS.offset);
  if ((flags & NodeFlag.Virtual) !== 0) {
    // The offset of a virtual base lies that many bytes before the start of the virtual table.
    const fetch = [
      DwarfOperation.Duplicate,
      DwarfOperation.Dereference,
      DwarfOperation.UnsignedConstant,
      offset,
      DwarfOperation.Minus,
    ];
    unit.shortExpression(At.MemberLocation, [...fetch, DwarfOperation.Dereference, DwarfOperation.Plus]);
    entries.number(At.Virtuality, VIRTUAL);
  } else if ((flags & NodeFlag.BitField) !== 0) {
    entries.number(At.BitSize, nodes.bits(node, FIELDS.size));
    entries.number(At.DataBitOffset, offset);
  } else entries.number(At.MemberLocation, Math.floor(offset / 8));
}

/** Nothing refers to a field, and two types may share one. */
function addField(unit: Unit, parent: Entry, node: MetadataId, entry = unit.entries.reserve()): void {
  unit.entries.adopt(parent, entry);
  describeDerivedType(unit, entry, node);
}

export function describeCompositeType(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const tag = nodes.get(node, FIELDS.tag);
  if (tag === Tag.VariantPart) return describeVariants(unit, entry, node);
  const flags = nodes.get(node, FIELDS.flags);
  entries.begin(entry, tag);
  unit.name(node);
  unit.refer(At.Type, node, FIELDS.baseType);
  unit.refer(At.ContainingType, node, FIELDS.vtableHolder);
  unit.position(node);
  unit.traits(node);
  const size = Math.ceil(nodes.bits(node, FIELDS.size) / 8);
  const isDeclaration = (flags & NodeFlag.Declaration) !== 0;
  const hasSize =
    tag === Tag.Array ? (flags & NodeFlag.Vector) !== 0 : !isDeclaration || (tag === Tag.Enumeration && size > 0);
  if (hasSize) entries.number(At.ByteSize, size);
  entries.flag(At.Declaration, isDeclaration);
  if ((flags & (NodeFlag.PassedByValue | NodeFlag.PassedByReference)) !== 0)
    entries.number(At.CallingConvention, flags & NodeFlag.PassedByValue ? Passing.ByValue : Passing.ByReference);
  addTemplateParameters(unit, entry, node);
  for (const element of nodes.list(node, FIELDS.elements)) {
    const kind = nodes.kind(element);
    if (kind === DebugKind.Enumerator) addEnumerator(unit, entry, element);
    else if (kind === DebugKind.Subrange) addSubrange(unit, entry, element);
    else if (kind === DebugKind.DerivedType && (nodes.get(element, FIELDS.flags) & NodeFlag.StaticMember) === 0)
      addField(unit, entry, element);
    else if (unit.entryOf(element) !== NO_ENTRY && nodes.get(element, FIELDS.tag) === Tag.VariantPart)
      entries.adopt(entry, unit.entryOf(element));
  }
}

/** The cases of a Rust enum. */
function describeVariants(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const discriminator = nodes.get(node, FIELDS.discriminator);
  const field = nodes.kind(discriminator) === DebugKind.DerivedType ? entries.reserve() : NO_ENTRY;
  entries.begin(entry, Tag.VariantPart);
  entries.reference(At.Discriminant, field);
  if (field !== NO_ENTRY) addField(unit, entry, discriminator, field);
  for (const element of nodes.list(node, FIELDS.elements)) {
    if (nodes.kind(element) !== DebugKind.DerivedType) continue;
    const variant = entries.beginChild(entry, Tag.Variant);
    if (field !== NO_ENTRY)
      unit.constant(At.DiscriminantValue, nodes.get(element, FIELDS.extraData), nodes.isSigned(discriminator));
    addField(unit, variant, element);
  }
}

function addEnumerator(unit: Unit, parent: Entry, node: MetadataId): void {
  const { nodes } = unit;
  const { constants, layout } = nodes.module;
  const value = nodes.get(node, FIELDS.value);
  unit.entries.beginChild(parent, Tag.Enumerator);
  unit.name(node);
  if (value === 0) unit.entries.number(At.ConstantValue, 0);
  else
    unit.integer(
      At.ConstantValue,
      constants.bigValue(value),
      layout.bits(constants.type(value)),
      nodes.get(node, FIELDS.isUnsigned) === 0,
    );
}

function addSubrange(unit: Unit, parent: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  entries.beginChild(parent, Tag.Subrange);
  const addBound = (name: At, field: Field): void => {
    const constant = nodes.numberIn(nodes.get(node, field));
    if (constant === 0) return unit.refer(name, node, field);
    // A negative count is an unknown one.
    if (name !== At.Count || nodes.module.constants.numberValue(constant) >= 0)
      unit.constant(name, nodes.get(node, field), true);
  };
  addBound(At.LowerBound, FIELDS.lowerBound);
  addBound(At.UpperBound, FIELDS.upperBound);
  addBound(At.Count, FIELDS.count);
}

export function describeSubroutineType(unit: Unit, entry: Entry, node: MetadataId): void {
  const { entries, nodes } = unit;
  const types = nodes.list(node, FIELDS.types);
  entries.begin(entry, Tag.SubroutineType);
  entries.reference(At.Type, unit.entryOf(types[0] ?? NO_METADATA));
  entries.flag(At.Prototyped, types.length !== 2 || types[1] !== NO_METADATA);
  entries.numberUnlessZero(At.CallingConvention, nodes.get(node, FIELDS.cc));
  entries.flag(At.Reference, nodes.get(node, FIELDS.flags) & NodeFlag.Reference);
  entries.flag(At.RvalueReference, nodes.get(node, FIELDS.flags) & NodeFlag.RvalueReference);
  addParameterTypes(unit, entry, types);
}

/** The first of `types` is the result. */
export function addParameterTypes(unit: Unit, parent: Entry, types: readonly MetadataId[]): void {
  const { entries, nodes } = unit;
  for (let index = 1; index < types.length; index++) {
    entries.beginChild(parent, types[index] === NO_METADATA ? Tag.UnspecifiedParameters : Tag.Parameter);
    entries.reference(At.Type, unit.entryOf(types[index]));
    entries.flag(At.Artificial, nodes.get(types[index], FIELDS.flags) & NodeFlag.Artificial);
  }
}

/** Those in a pack become its children, and are no packs. */
export function addTemplateParameters(
  unit: Unit,
  parent: Entry,
  node: MetadataId,
  field = FIELDS.templateParams,
): void {
  const { entries, nodes } = unit;
  for (const parameter of nodes.list(node, field)) {
    const value = nodes.get(parameter, FIELDS.value);
    const kind = nodes.kind(parameter);
    if (kind !== DebugKind.TemplateTypeParameter && kind !== DebugKind.TemplateValueParameter) continue;
    const entry = entries.beginChild(parent, nodes.get(parameter, FIELDS.tag) || Tag.TemplateType);
    unit.name(parameter);
    unit.refer(At.Type, parameter, FIELDS.type);
    entries.flag(At.DefaultValue, nodes.get(parameter, FIELDS.defaulted));
    if (value === NO_METADATA) continue;
    if (nodes.kind(value) === MetadataKind.String) unit.string(At.TemplateName, nodes.metadata.payload(value, 0));
    unit.constant(At.ConstantValue, value, nodes.isSigned(nodes.get(parameter, FIELDS.type)));
    if (field !== FIELDS.value) addTemplateParameters(unit, entry, parameter, FIELDS.value);
  }
}
