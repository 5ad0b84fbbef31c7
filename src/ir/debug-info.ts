/**
 * The specialized metadata nodes, such as `!DILocation`. A node's payload is one word for each of its fields, in the
 * order of the table here, which is also the order they are printed in. Two kinds have a list instead of fields.
 * `.stoa` files keep fields in this order too, so changing it takes a new format version.
 */
import * as names from './debug-enumerations.js';
import type { Enumeration } from './debug-enumerations.js';
import type { MetadataId } from './ids.js';
import { MetadataKind, type Metadata } from './metadata.js';

/** Continues `MetadataKind`. */
export const enum DebugKind {
  Location = MetadataKind.FirstSpecialized,
  /** The low and high word of each element. */
  Expression,
  /** `MetadataKind.Constant` nodes. A list with local values exists only as the operands of a debug record. */
  ArgumentList,
  AssignId,
  BasicType,
  CommonBlock,
  CompileUnit,
  CompositeType,
  DerivedType,
  Enumerator,
  File,
  FixedPointType,
  Generic,
  GenericSubrange,
  GlobalVariable,
  GlobalVariableExpression,
  ImportedEntity,
  Label,
  LexicalBlock,
  LexicalBlockFile,
  LocalVariable,
  Macro,
  MacroFile,
  Module,
  Namespace,
  ObjCProperty,
  StringType,
  Subprogram,
  Subrange,
  SubrangeType,
  SubroutineType,
  TemplateTypeParameter,
  TemplateValueParameter,
  End,
}

/** The fields of a `DILocation` that every stage may want. */
export const enum LocationField {
  Line,
  Column,
  Scope,
  InlinedAt,
}

/** What a word of a payload holds. */
export const enum WordKind {
  Plain,
  String,
  Constant,
  Metadata,
}

/** How a field is written. The bits above the lowest three are its `WordKind`. */
export const enum FieldKind {
  /** Up to the field's `limit`. */
  Unsigned = WordKind.Plain << 3,
  Signed,
  Boolean,
  /** A number, or a name from the field's `names`. */
  Enumerated,
  /** Several of those, joined by `|`. */
  Flags,
  String = WordKind.String << 3,
  /** An integer constant of a multiple of 64 bits whose signed value is the number, or none for zero. */
  WideInteger = WordKind.Constant << 3,
  Node = WordKind.Metadata << 3,
  /** A node, or an unsigned number kept as an `i64` constant. Zero is kept as none. */
  Size,
  /** A node, or a signed number kept as an `i64` constant. */
  Bound,
  /** A node, or a signed number kept as the expression `DW_OP_consts, number`. */
  ExpressionBound,
  /** A `MetadataKind.String`, so that the empty string differs from none. */
  OptionalString,
  /** A tuple, written without its `!`. */
  Operands,
}

export const enum Presence {
  /** Printed unless it has its default. */
  Optional,
  AlwaysPrinted,
  Required,
}

export interface Field {
  readonly name: string;
  readonly kind: FieldKind;
  readonly presence: Presence;
  /** The word of a field that is left out. */
  readonly absent: number;
  readonly limit: number;
  readonly names: Enumeration | undefined;
}

export interface NodeDescription {
  /** Without the `!`. */
  readonly name: string;
  readonly fields: readonly Field[];
}

/** The default of a number for which zero and absence differ. */
export const NOT_GIVEN = -1;

const UINT16 = 0xffff;
const UINT32 = 0xffffffff;

function field(name: string, kind: FieldKind, absent = 0, limit = UINT32, enumeration?: Enumeration): Field {
  return { name, kind, presence: Presence.Optional, absent, limit, names: enumeration };
}

const node = (name: string): Field => field(name, FieldKind.Node);
const nodes = (list: string): Field[] => list.split(' ').map(node);
const string = (name: string): Field => field(name, FieldKind.String);
const strings = (list: string): Field[] => list.split(' ').map(string);
const unsigned = (name: string, limit = UINT32): Field => field(name, FieldKind.Unsigned, 0, limit);
const boolean = (name: string, absent = false): Field => field(name, FieldKind.Boolean, +absent);
const wide = (name: string): Field => field(name, FieldKind.WideInteger);
const bounds = (kind: FieldKind, list: string): Field[] => list.split(' ').map((name) => field(name, kind));
const named = (name: string, enumeration: Enumeration, absent = 0): Field =>
  field(name, FieldKind.Enumerated, absent, UINT16, enumeration);
const tag = (absent = 0): Field => named('tag', names.DWARF_TAGS, absent);
const always = (optional: Field): Field => ({ ...optional, presence: Presence.AlwaysPrinted });
const required = (optional: Field): Field => ({ ...optional, presence: Presence.Required });

const enum Tag {
  StringType = 0x12,
  BaseType = 0x24,
  TemplateValueParameter = 0x30,
}

const START_FILE = 3;

function describeNodes(): NodeDescription[] {
  const NAME = string('name');
  const [SCOPE, FILE, TYPE, BASE_TYPE, ELEMENTS, ANNOTATIONS] = nodes('scope file type baseType elements annotations');
  const LINE = unsigned('line');
  const COLUMN = unsigned('column', UINT16);
  const SIZE = field('size', FieldKind.Size);
  const OFFSET = field('offset', FieldKind.Size);
  const ALIGN = unsigned('align');
  const FLAGS = field('flags', FieldKind.Flags, 0, UINT32, names.NODE_FLAGS);
  const ENCODING = named('encoding', names.DWARF_ENCODINGS);
  const INHABITANTS = unsigned('num_extra_inhabitants');
  const RANGE = 'count lowerBound upperBound stride';

  // prettier-ignore
  const table: [DebugKind, string, ...Field[]][] = [
    [DebugKind.Location, 'DILocation', always(LINE), COLUMN, required(SCOPE), node('inlinedAt'),
      boolean('isImplicitCode'), wide('atomGroup'), unsigned('atomRank', 0xff)],
    [DebugKind.Expression, 'DIExpression'],
    [DebugKind.ArgumentList, 'DIArgList'],
    [DebugKind.AssignId, 'DIAssignID'],
    [DebugKind.BasicType, 'DIBasicType', tag(Tag.BaseType), NAME, SIZE, ALIGN, unsigned('dataSize'), ENCODING,
      INHABITANTS, FLAGS],
    [DebugKind.CommonBlock, 'DICommonBlock', required(SCOPE), always(node('declaration')), NAME, FILE, LINE],
    [DebugKind.CompileUnit, 'DICompileUnit', named('language', names.DWARF_LANGUAGES, NOT_GIVEN),
      named('sourceLanguageName', names.DWARF_LANGUAGE_NAMES, NOT_GIVEN), unsigned('sourceLanguageVersion'),
      required(FILE), string('producer'), always(boolean('isOptimized')), string('flags'),
      always(unsigned('runtimeVersion')), string('splitDebugFilename'),
      always(named('emissionKind', names.EMISSION_KINDS)), ...nodes('enums retainedTypes globals imports macros'),
      wide('dwoId'), boolean('splitDebugInlining', true), boolean('debugInfoForProfiling'),
      named('nameTableKind', names.NAME_TABLE_KINDS), boolean('rangesBaseAddress'), ...strings('sysroot sdk')],
    [DebugKind.CompositeType, 'DICompositeType', required(tag()), NAME, SCOPE, FILE, LINE, BASE_TYPE, SIZE, ALIGN,
      OFFSET, INHABITANTS, FLAGS, ELEMENTS, named('runtimeLang', names.DWARF_LANGUAGES),
      ...nodes('vtableHolder templateParams'), string('identifier'),
      ...nodes('discriminator dataLocation associated allocated'), field('rank', FieldKind.Bound), ANNOTATIONS,
      node('specification'), named('enumKind', names.ENUM_KINDS, NOT_GIVEN), node('bitStride')],
    [DebugKind.DerivedType, 'DIDerivedType', required(tag()), NAME, SCOPE, FILE, LINE, required(BASE_TYPE), SIZE, ALIGN,
      OFFSET, FLAGS, node('extraData'), field('dwarfAddressSpace', FieldKind.Unsigned, NOT_GIVEN), ANNOTATIONS,
      unsigned('ptrAuthKey', 7), boolean('ptrAuthIsAddressDiscriminated'),
      unsigned('ptrAuthExtraDiscriminator', UINT16), boolean('ptrAuthIsaPointer'),
      boolean('ptrAuthAuthenticatesNullValues')],
    [DebugKind.Enumerator, 'DIEnumerator', required(NAME), required(wide('value')), boolean('isUnsigned')],
    [DebugKind.File, 'DIFile', ...strings('filename directory').map(required),
      named('checksumkind', names.CHECKSUM_KINDS), string('checksum'), field('source', FieldKind.OptionalString)],
    [DebugKind.FixedPointType, 'DIFixedPointType', tag(Tag.BaseType), NAME, SIZE, ALIGN, ENCODING, FLAGS,
      always(named('kind', names.FIXED_POINT_KINDS)), field('factor', FieldKind.Signed), wide('numerator'),
      wide('denominator')],
    [DebugKind.Generic, 'GenericDINode', required(tag()), string('header'), field('operands', FieldKind.Operands)],
    [DebugKind.GenericSubrange, 'DIGenericSubrange', ...bounds(FieldKind.ExpressionBound, RANGE)],
    [DebugKind.GlobalVariable, 'DIGlobalVariable', NAME, string('linkageName'), always(SCOPE), FILE, LINE, TYPE,
      always(boolean('isLocal')), always(boolean('isDefinition', true)), ...nodes('declaration templateParams'), ALIGN,
      ANNOTATIONS],
    [DebugKind.GlobalVariableExpression, 'DIGlobalVariableExpression', ...nodes('var expr').map(required)],
    [DebugKind.ImportedEntity, 'DIImportedEntity', required(tag()), NAME, required(SCOPE), node('entity'), FILE, LINE,
      ELEMENTS],
    [DebugKind.Label, 'DILabel', ...[SCOPE, NAME, FILE, LINE].map(required), COLUMN, boolean('isArtificial'),
      field('coroSuspendIdx', FieldKind.Unsigned, NOT_GIVEN)],
    [DebugKind.LexicalBlock, 'DILexicalBlock', required(SCOPE), FILE, LINE, COLUMN],
    [DebugKind.LexicalBlockFile, 'DILexicalBlockFile', required(SCOPE), FILE, required(unsigned('discriminator'))],
    [DebugKind.LocalVariable, 'DILocalVariable', NAME, unsigned('arg', UINT16), required(SCOPE), FILE, LINE, TYPE,
      FLAGS, ALIGN, ANNOTATIONS],
    [DebugKind.Macro, 'DIMacro', required(named('type', names.DWARF_MACRO_KINDS)), LINE, required(NAME),
      string('value')],
    [DebugKind.MacroFile, 'DIMacroFile', named('type', names.DWARF_MACRO_KINDS, START_FILE), LINE, required(FILE),
      node('nodes')],
    [DebugKind.Module, 'DIModule', required(SCOPE), required(NAME), ...strings('configMacros includePath apinotes'),
      FILE, LINE, boolean('isDecl')],
    [DebugKind.Namespace, 'DINamespace', NAME, required(SCOPE), boolean('exportSymbols')],
    [DebugKind.ObjCProperty, 'DIObjCProperty', NAME, FILE, LINE, ...strings('setter getter'), unsigned('attributes'),
      TYPE],
    [DebugKind.StringType, 'DIStringType', tag(Tag.StringType), NAME,
      ...nodes('stringLength stringLengthExpression stringLocationExpression'), SIZE, ALIGN, ENCODING],
    [DebugKind.Subprogram, 'DISubprogram', NAME, string('linkageName'), always(SCOPE), FILE, LINE, TYPE,
      unsigned('scopeLine'), node('containingType'), unsigned('virtualIndex'),
      field('thisAdjustment', FieldKind.Signed), FLAGS,
      always(field('spFlags', FieldKind.Flags, 0, UINT32, names.SUBPROGRAM_FLAGS)),
      ...nodes('unit templateParams declaration retainedNodes thrownTypes'), ANNOTATIONS, string('targetFuncName'),
      boolean('keyInstructions')],
    [DebugKind.Subrange, 'DISubrange', ...bounds(FieldKind.Bound, RANGE)],
    [DebugKind.SubrangeType, 'DISubrangeType', NAME, SCOPE, FILE, LINE, SIZE, ALIGN, FLAGS, BASE_TYPE,
      ...bounds(FieldKind.Bound, 'lowerBound upperBound stride bias')],
    [DebugKind.SubroutineType, 'DISubroutineType', FLAGS, named('cc', names.DWARF_CONVENTIONS), required(node('types'))],
    [DebugKind.TemplateTypeParameter, 'DITemplateTypeParameter', NAME, required(TYPE), boolean('defaulted')],
    [DebugKind.TemplateValueParameter, 'DITemplateValueParameter', tag(Tag.TemplateValueParameter), NAME, TYPE,
      boolean('defaulted'), required(node('value'))],
  ];
  const byKind: NodeDescription[] = [];
  for (const [kind, name, ...fields] of table) byKind[kind] = { name, fields };
  return byKind;
}

let descriptions: NodeDescription[] | undefined;

/** The table is built on first use, since most modules have no debug information. */
export function describeNode(kind: DebugKind): NodeDescription {
  return (descriptions ??= describeNodes())[kind];
}

/** Where a field is in the payload, or -1 if that kind has no such field. It searches, so ask once. */
export function fieldIndex(kind: DebugKind, name: string): number {
  return describeNode(kind).fields.findIndex((each) => each.name === name);
}

/** What word `index` of the payload holds, for metadata of any kind. */
export function payloadWordKind(kind: number, index: number): WordKind {
  switch (kind) {
    case MetadataKind.String:
      return WordKind.String;
    case MetadataKind.Constant:
      return WordKind.Constant;
    case MetadataKind.Tuple:
    case DebugKind.ArgumentList:
      return WordKind.Metadata;
    case DebugKind.Expression:
      return WordKind.Plain;
    default:
      return describeNode(kind).fields[index].kind >> 3;
  }
}

/** The bits of a subprogram's `spFlags`. */
export const enum SubprogramFlag {
  Virtuality = 3,
  LocalToUnit = 4,
  Definition = 8,
  Optimized = 16,
  Main = 0x100,
  Deleted = 0x200,
}

/** The payload of an expression that is only a fragment: the operation, its first bit and its size. */
export const FRAGMENT_WORDS = 6;

export function makeLocation(
  metadata: Metadata,
  line: number,
  column: number,
  scope: MetadataId,
  inlinedAt: MetadataId,
): MetadataId {
  return metadata.node(DebugKind.Location, [line, column, scope, inlinedAt, 0, 0, 0]);
}

/** `DW_OP_*`. From `Fragment` on they are LLVM's own. */
// prettier-ignore
export const enum DwarfOperation {
  Dereference = 0x06, Unsigned64 = 0x0e, UnsignedConstant = 0x10, SignedConstant, Duplicate, Drop, Over, Swap = 0x16,
  And = 0x1a, Divide, Minus, Modulo, Multiply, Negate, Not, Or, Plus, PlusConstant,
  ShiftLeft = 0x24, ShiftRight, ShiftRightSigned, Xor, Equal = 0x29, NotEqual = 0x2e,
  FirstLiteral = 0x30, LastLiteral = 0x4f, FirstRegister = 0x50, FirstBaseRegister = 0x70,
  Register = 0x90, FrameOffset, BaseRegister, Piece, DereferenceSize,
  ThreadAddress = 0x9b, FrameAddress, BitPiece, ImplicitValue, StackValue, AddressIndex = 0xa1,
  Fragment = 0x1000, Convert, TagOffset, Argument = 0x1005, ExtractSigned, ExtractUnsigned,
}

/** `DW_ATE_signed` and `DW_ATE_signed_char`. */
export function isSignedEncoding(encoding: number): boolean {
  return encoding === 5 || encoding === 6;
}

/** How many of the elements after an operation in a `DIExpression` are its arguments. */
export function operationArgumentCount(operation: number): number {
  const name = names.DWARF_OPERATIONS.nameOf(operation) ?? '';
  if (/_(convert|fragment|extract_bits_.ext)$/.test(name) && name.includes('LLVM')) return 2;
  if (name === 'DW_OP_bregx') return 2;
  return /OP_(const[us]|deref_size|plus_uconst|regx|breg\d+|LLVM_(tag_offset|entry_value|arg))$/.test(name) ? 1 : 0;
}

export function expressionLength(metadata: Metadata, expression: MetadataId): number {
  return metadata.payloadLength(expression) >> 1;
}

export function expressionElement(metadata: Metadata, expression: MetadataId, index: number): bigint {
  const high = BigInt(metadata.payload(expression, index * 2 + 1) >>> 0);
  return (high << 32n) | BigInt(metadata.payload(expression, index * 2) >>> 0);
}
