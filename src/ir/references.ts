/** The one place that knows which words of a record or a body's row are ids, and of which table. Id 0 is always none. */
import type { RecordTable } from '../arena/record-table.js';
import { ATTRIBUTE_PAYLOAD, AttributePayload } from './attribute-kinds.js';
import { ConstantKind } from './constants.js';
import { WordKind, payloadWordKind } from './debug-info.js';
import type { Module } from './module.js';
import { Op, isCallOp, isTerminatorOp } from './opcodes.js';
import { SymbolProperty } from './symbols.js';
import { TypeKind } from './types.js';

export const enum Table {
  /** The word is a plain number. */
  None,
  String,
  Symbol,
  // The rest are tables of records.
  Type,
  Constant,
  AttributeSet,
  AttributeList,
  Signature,
  Metadata,
  Attachments,
  Properties,
}

/** Gives the id that stands for `id` elsewhere. It must leave 0 and plain numbers as they are. */
export type Translate = (table: Table, id: number) => number;

/** Indexed by `Table`, less `Table.Type`. */
export function recordTables({ types, constants, attributes, signatures, metadata, symbols }: Module): RecordTable[] {
  return [
    types.records,
    constants.records,
    attributes.sets,
    attributes.lists,
    signatures.records,
    metadata.records,
    metadata.attachmentLists,
    symbols.propertyRecords,
  ];
}

/** What word `index` of a record refers to. The body of a named struct is no word of it, but its note. */
export function wordTable(table: Table, records: RecordTable, id: number, index: number): Table {
  switch (table) {
    case Table.Type:
      return index === 0 ? Table.None : typeWord(records, id, index);
    case Table.Constant:
      return index === 0 ? Table.None : index === 1 ? Table.Type : constantWord(records, id, index - 2);
    case Table.AttributeSet: {
      const position = (index + 2) % 3;
      return index === 0 || position === 0
        ? Table.None
        : attributeWord(records.word(id, index - position), position === 1);
    }
    case Table.AttributeList:
      return Table.AttributeSet;
    case Table.Signature:
      if (index < 2) return index === 0 ? Table.Type : Table.AttributeList;
      return index >= 4 && index % 2 === 0 ? Table.String : Table.None;
    case Table.Metadata:
      return index === 0 ? Table.None : metadataWord(payloadWordKind(records.word(id, 0) & 0xff, index - 1));
    case Table.Attachments:
      return index % 2 === 0 ? Table.String : Table.Metadata;
    default:
      if (index >= SymbolProperty.Personality) return Table.Constant;
      return index >= SymbolProperty.Section ? Table.String : Table.None;
  }
}

/** What the `detail` of a row or a constant expression refers to. */
export function detailTable(op: Op): Table {
  switch (op) {
    case Op.Global:
      return Table.Symbol;
    case Op.Constant:
      return Table.Constant;
    case Op.Metadata:
      return Table.Metadata;
    case Op.Alloca:
    case Op.GetElementPtr:
      return Table.Type;
    case Op.Load:
    case Op.Store:
    case Op.Fence:
    case Op.CompareExchange:
    case Op.AtomicUpdate:
      return Table.String;
    default:
      return isCallOp(op) ? Table.Signature : Table.None;
  }
}

export function hasBlockExtras(op: Op): boolean {
  return op === Op.Phi || isTerminatorOp(op);
}

/** What the extras of a row refer to, where they are not blocks. */
export function extraTable(op: Op): Table {
  return op === Op.DebugRecord ? Table.Metadata : op === Op.Intrinsic ? Table.Symbol : Table.None;
}

function typeWord(records: RecordTable, id: number, index: number): Table {
  switch (records.word(id, 0)) {
    case TypeKind.Vector:
    case TypeKind.Array:
      return index === 1 ? Table.Type : Table.None;
    case TypeKind.Struct:
      return index === 1 ? Table.None : Table.Type;
    case TypeKind.NamedStruct:
      return index === 1 ? Table.String : Table.None;
    case TypeKind.Function:
      return index === 2 ? Table.None : Table.Type;
    case TypeKind.TargetExtension:
      if (index === 1) return Table.String;
      return index > 2 && index < 3 + records.word(id, 2) ? Table.Type : Table.None;
    default:
      return Table.None;
  }
}

function constantWord(records: RecordTable, id: number, payloadIndex: number): Table {
  switch (records.word(id, 0)) {
    case ConstantKind.Global:
    case ConstantKind.BlockAddress:
    case ConstantKind.DsoLocalEquivalent:
    case ConstantKind.NoCfi:
      return payloadIndex === 0 ? Table.Symbol : Table.String;
    case ConstantKind.Aggregate:
    case ConstantKind.Splat:
    case ConstantKind.PointerAuthentication:
      return Table.Constant;
    case ConstantKind.Data:
    case ConstantKind.InlineAssembly:
      return payloadIndex < 2 ? Table.String : Table.None;
    case ConstantKind.Expression:
      if (payloadIndex === 2) return detailTable(records.word(id, 2));
      return payloadIndex < 2 ? Table.None : Table.Constant;
    default:
      return Table.None;
  }
}

function attributeWord(kind: number, isFirst: boolean): Table {
  switch (ATTRIBUTE_PAYLOAD[kind]) {
    case AttributePayload.Type:
      return isFirst ? Table.Type : Table.None;
    case AttributePayload.Range:
      return Table.Constant;
    case AttributePayload.RangeList:
      return isFirst ? Table.Constant : Table.None;
    case AttributePayload.Strings:
      return Table.String;
    default:
      return Table.None;
  }
}

function metadataWord(kind: WordKind): Table {
  if (kind === WordKind.Metadata) return Table.Metadata;
  return kind === WordKind.String ? Table.String : kind === WordKind.Constant ? Table.Constant : Table.None;
}
