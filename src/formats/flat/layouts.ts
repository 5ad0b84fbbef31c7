/**
 * What each word of a record in a `.stoa` file means. The writer and the reader both follow these layouts.
 *
 * A layout has a letter for each word, and what follows a `*` repeats. A capital refers to a record that must be
 * there, a small letter to one that may be none, and `.` is a plain number. The letters are those of `TABLE_LETTERS`,
 * `CODES` and `FLAGS`.
 */
import { ATTRIBUTE_PAYLOAD, AttributePayload } from '../../ir/attribute-kinds.js';
import { ConstantKind } from '../../ir/constants.js';
import { DebugKind, describeNode } from '../../ir/debug-info.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Op, isCallOp, isTerminatorOp } from '../../ir/opcodes.js';
import { TypeKind } from '../../ir/types.js';
import * as codes from './codes.js';

/** In the order of the schema's `Tables`. Table `n` has fields `2n` and `2n + 1`. */
export const enum Table {
  String,
  Type,
  Constant,
  AttributeSet,
  AttributeList,
  Signature,
  Metadata,
  Attachments,
  Comdat,
  Form,
  Symbol,
  NamedMetadata,
  Header,
  Count,
}

/** Indexed by `Table`. */
const TABLE_LETTERS = 'stcalgmhdfy';

/** The table that a letter refers to, by character code, or -1. */
export const LETTER_TABLE = Int8Array.from({ length: 128 }, (_, code) =>
  TABLE_LETTERS.indexOf(String.fromCharCode(code).toLowerCase()),
);

export const CODES: Record<string, readonly number[] | undefined> = {
  o: codes.OPCODES,
  1: codes.TYPE_KINDS,
  2: codes.CONSTANT_KINDS,
  3: codes.ATTRIBUTES,
  4: codes.METADATA_KINDS,
  5: codes.SYMBOL_KINDS,
  6: codes.LINKAGES,
  7: codes.SELECTIONS,
  8: codes.RECORD_KINDS,
  i: codes.INT_PREDICATES,
  r: codes.FLOAT_PREDICATES,
};

export const FLAGS: Record<string, readonly number[] | undefined> = {
  x: codes.INSTRUCTION_FLAGS,
  z: codes.SYMBOL_FLAGS,
  w: codes.ASSEMBLY_FLAGS,
};

/** What rows have in common is stored once, as a form. */
export const enum FormWord {
  Op,
  Type,
  Flags,
  Detail,
  Operands,
  Extras,
  Count,
}

export const enum SymbolWord {
  Kind,
  Name,
  Linkage,
  Flags,
  ValueType,
  Attributes,
  Initializer,
  Comdat,
  Attachments,
  Properties,
}

export const enum Extra {
  Plain,
  Block,
  Metadata,
  AtomicOperation,
}

export function extraKind(op: Op): Extra {
  if (isTerminatorOp(op) || op === Op.Phi) return Extra.Block;
  return op === Op.DebugRecord ? Extra.Metadata : op === Op.AtomicUpdate ? Extra.AtomicOperation : Extra.Plain;
}

/** `decode` gives the in-memory meaning of the code at a position of the record. */
export function layoutOf(
  table: Table,
  words: ArrayLike<number>,
  length: number,
  decode: (letter: string, index: number) => number,
): string {
  switch (table) {
    case Table.Type:
      return typeLayout(decode('1', 0), Math.max(0, Math.min(words[2], length)));
    case Table.Constant: {
      const kind = decode('2', 0);
      return kind === ConstantKind.Expression ? `2Tox${detailLetter(decode('o', 2))}ccC*C` : constantLayout(kind);
    }
    case Table.AttributeSet: {
      let layout = '';
      for (let index = 0; index < length; index += 3) layout += attributeLayout(decode('3', index));
      return layout;
    }
    case Table.AttributeList:
      return '*a';
    case Table.Signature:
      return 'Tl..*s.';
    case Table.Metadata:
      return (metadataLayouts[decode('4', 0)] ??= metadataLayout(decode('4', 0)));
    case Table.Attachments:
      return 'SM*SM';
    case Table.Comdat:
      return 's7';
    case Table.Form:
      return `oTx${detailLetter(decode('o', 0))}..`;
    case Table.Symbol:
      return '5s6zTlcdh..ssssccc';
    case Table.NamedMetadata:
      return 'S*M';
    default:
      return 'ssss';
  }
}

/** `star` is where the layout has its `*`, or -1. */
export function letterAt(layout: string, star: number, index: number): string {
  return layout[star < 0 || index < star ? index : star + 1 + ((index - star) % (layout.length - star - 1))];
}

function typeLayout(kind: TypeKind, typeParameterCount: number): string {
  switch (kind) {
    case TypeKind.Integer:
    case TypeKind.Pointer:
      return '1.';
    case TypeKind.Float:
      return '1..';
    case TypeKind.Vector:
    case TypeKind.Array:
      return '1T..';
    case TypeKind.Struct:
      return '1.*T';
    case TypeKind.NamedStruct:
      return '1s.t';
    case TypeKind.Function:
      return '1T.*T';
    case TypeKind.TargetExtension:
      return `1s.${'T'.repeat(typeParameterCount)}*.`;
    default:
      return '1';
  }
}

function constantLayout(kind: ConstantKind): string {
  switch (kind) {
    case ConstantKind.Integer:
    case ConstantKind.Float:
      return '2T..*.';
    case ConstantKind.Global:
    case ConstantKind.DsoLocalEquivalent:
    case ConstantKind.NoCfi:
      return '2TY';
    case ConstantKind.Aggregate:
    case ConstantKind.PointerAuthentication:
      return '2T*C';
    case ConstantKind.Data:
      return '2TS';
    case ConstantKind.Splat:
      return '2TC';
    case ConstantKind.BlockAddress:
      return '2TYS';
    case ConstantKind.InlineAssembly:
      return '2Tssw';
    default:
      return '2T';
  }
}

function attributeLayout(kind: number): string {
  const payload: AttributePayload = ATTRIBUTE_PAYLOAD[kind];
  if (payload === AttributePayload.None || payload === AttributePayload.Integer) return '3..';
  if (payload === AttributePayload.Type) return '3T.';
  if (payload === AttributePayload.Strings) return '3ss';
  return payload === AttributePayload.Range ? '3CC' : '3C.';
}

const metadataLayouts: string[] = [];

function metadataLayout(kind: number): string {
  switch (kind) {
    case MetadataKind.String:
      return '4.s';
    case MetadataKind.Constant:
      return '4.C';
    case MetadataKind.Tuple:
      return '4.*m';
    case DebugKind.ArgumentList:
      return '4.*M';
    case DebugKind.Expression:
      return '4.*..';
    default:
      return (
        '4.' +
        describeNode(kind)
          .fields.map((field) => '.scm'[field.kind >> 3])
          .join('')
      );
  }
}

function detailLetter(op: Op): string {
  switch (op) {
    case Op.Alloca:
    case Op.GetElementPtr:
      return 'T';
    case Op.Load:
    case Op.Store:
    case Op.Fence:
    case Op.CompareExchange:
    case Op.AtomicUpdate:
      return 's';
    case Op.ICmp:
      return 'i';
    case Op.FCmp:
      return 'r';
    case Op.DebugRecord:
      return '8';
    default:
      return isCallOp(op) ? 'G' : '.';
  }
}
