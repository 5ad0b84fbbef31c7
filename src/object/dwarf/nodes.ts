/**
 * Reads the fields of debug metadata by name. The verifier does not check what such fields refer to, so a field that a
 * node lacks reads as none, whatever the node is.
 */
import { ConstantKind } from '../../ir/constants.js';
import { isSignedEncoding, DebugKind, fieldIndex } from '../../ir/debug-info.js';
import { InputError } from '../../ir/errors.js';
import { NO_METADATA, type MetadataId } from '../../ir/ids.js';
import { MetadataKind, type Metadata } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';

// prettier-ignore
const FIELD_NAMES = [
  'align', 'arg', 'baseType', 'cc', 'checksum', 'checksumkind', 'column', 'containingType', 'count', 'declaration',
  'defaulted', 'directory', 'discriminator', 'elements', 'emissionKind', 'encoding', 'entity', 'enums', 'exportSymbols',
  'expr', 'extraData', 'file', 'filename', 'flags', 'globals', 'imports', 'inlinedAt', 'isDefinition', 'isLocal',
  'isUnsigned', 'language', 'line', 'linkageName', 'lowerBound', 'name', 'offset', 'producer', 'retainedNodes',
  'retainedTypes', 'scope', 'scopeLine', 'size', 'spFlags', 'tag', 'templateParams', 'type', 'types', 'unit',
  'upperBound', 'value', 'var', 'virtualIndex', 'vtableHolder',
] as const;

/** By the kind of node, where in its payload the field is, or -1. */
export type Field = Int8Array;

function locate(name: string): Field {
  return Int8Array.from({ length: DebugKind.End }, (_, kind) =>
    kind < DebugKind.Location ? -1 : fieldIndex(kind, name),
  );
}

export const FIELDS = Object.fromEntries(FIELD_NAMES.map((name) => [name, locate(name)])) as Record<
  (typeof FIELD_NAMES)[number],
  Field
>;

/** `DIFlag*`. */
export const enum NodeFlag {
  Access = 3,
  Declaration = 0x4,
  Virtual = 0x20,
  Artificial = 0x40,
  Explicit = 0x80,
  Prototyped = 0x100,
  Vector = 0x800,
  StaticMember = 0x1000,
  Reference = 0x2000,
  RvalueReference = 0x4000,
  ExportSymbols = 0x8000,
  BitField = 0x80000,
  NoReturn = 0x100000,
  PassedByValue = 0x400000,
  PassedByReference = 0x800000,
  EnumClass = 0x1000000,
}

/** A longer chain of scopes or types is taken for a cycle. */
const LONGEST_CHAIN = 1 << 20;
const NO_NODES: readonly MetadataId[] = [];

export function checkChain(length: number): void {
  if (length > LONGEST_CHAIN) throw new InputError('debug information refers to itself');
}

export class Nodes {
  readonly metadata: Metadata;

  constructor(readonly module: Module) {
    this.metadata = module.metadata;
  }

  /** 0 for no node. */
  kind(node: MetadataId): number {
    return node === NO_METADATA ? 0 : this.metadata.kind(node);
  }

  get(node: MetadataId, field: Field): number {
    const index = field[this.kind(node)];
    return index < 0 ? 0 : this.metadata.payload(node, index);
  }

  /** The members of the tuple in a field. */
  list(node: MetadataId, field: Field): readonly MetadataId[] {
    const tuple = this.get(node, field);
    if (this.kind(tuple) !== MetadataKind.Tuple) return NO_NODES;
    const members: MetadataId[] = [];
    for (let index = 0; index < this.metadata.payloadLength(tuple); index++)
      members.push(this.metadata.payload(tuple, index));
    return members;
  }

  /** The constant in a node if it is a number, or none. */
  numberIn(node: MetadataId): number {
    const constant = this.kind(node) === MetadataKind.Constant ? this.metadata.payload(node, 0) : 0;
    const kind = constant === 0 ? undefined : this.module.constants.kind(constant);
    return kind === ConstantKind.Integer || kind === ConstantKind.Float ? constant : 0;
  }

  /** A size or an offset. One that is computed when the program runs reads as 0. */
  bits(node: MetadataId, field: Field): number {
    const constant = this.numberIn(this.get(node, field));
    return constant === 0 ? 0 : Math.max(0, this.module.constants.numberValue(constant));
  }

  /** A `DILexicalBlockFile` only changes the file within another scope. */
  scopeOf(node: MetadataId): MetadataId {
    let scope = this.get(node, FIELDS.scope);
    for (let length = 0; this.kind(scope) === DebugKind.LexicalBlockFile; checkChain(++length))
      scope = this.get(scope, FIELDS.scope);
    return scope;
  }

  isSigned(type: MetadataId): boolean {
    for (let length = 0; this.get(type, FIELDS.baseType) !== NO_METADATA; checkChain(++length))
      type = this.get(type, FIELDS.baseType);
    return isSignedEncoding(this.get(type, FIELDS.encoding));
  }
}
