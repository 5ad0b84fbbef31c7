import { IntList } from '../arena/int-list.js';
import { RecordTable } from '../arena/record-table.js';
import { NO_METADATA, type AttachmentsId, type ConstantId, type MetadataId, type StringId } from './ids.js';

/** A record is a header word (the kind, and `DISTINCT`), then the payload that each kind documents. */
export const enum MetadataKind {
  /** string */
  String = 1,
  /** constant */
  Constant,
  /** operands..., with none for `null` */
  Tuple,
  /** This and all higher kinds are specialized nodes, such as `!DILocation`: see `debug-info.ts`. */
  FirstSpecialized,
}

const DISTINCT = 0x100;

/** The metadata of a module. Nodes may refer to each other in cycles, through ids reserved before they are defined. */
export class Metadata {
  readonly records = new RecordTable();
  /** Pairs of a name (`tbaa`, without `!`) and a node. An instruction's `!dbg` is in its `location` instead. */
  readonly attachmentLists = new RecordTable();
  private readonly staging = new IntList();

  string(string: StringId): MetadataId {
    return this.records.internShort(2, MetadataKind.String, string);
  }

  constant(constant: ConstantId): MetadataId {
    return this.records.internShort(2, MetadataKind.Constant, constant);
  }

  /** A uniqued node. */
  node(kind: number, payload: ArrayLike<number>, start = 0, end = payload.length): MetadataId {
    const staging = this.stage(kind, payload, start, end);
    return this.records.intern(staging.items, 0, staging.length);
  }

  reserve(): MetadataId {
    return this.records.reserve();
  }

  /** Supplies a reserved node. It is not merged with an equal one, even if it is not distinct. */
  define(
    node: MetadataId,
    kind: number,
    isDistinct: boolean,
    payload: ArrayLike<number>,
    start = 0,
    end = payload.length,
  ): void {
    const staging = this.stage(isDistinct ? kind | DISTINCT : kind, payload, start, end);
    this.records.define(node, staging.items, 0, staging.length);
  }

  isDefined(node: MetadataId): boolean {
    return this.records.length[node] !== 0;
  }

  kind(node: MetadataId): number {
    return this.records.word(node, 0) & ~DISTINCT;
  }

  isDistinct(node: MetadataId): boolean {
    return (this.records.word(node, 0) & DISTINCT) !== 0;
  }

  payloadLength(node: MetadataId): number {
    return this.records.length[node] - 1;
  }

  payload(node: MetadataId, index: number): number {
    return this.records.word(node, 1 + index);
  }

  /** From (name, node) pairs, kept in the order given. */
  attachments(pairs: Int32Array, start: number, end: number): AttachmentsId {
    return start === end ? 0 : this.attachmentLists.intern(pairs, start, end);
  }

  attachmentCount(list: AttachmentsId): number {
    return this.attachmentLists.length[list] >> 1;
  }

  attachmentName(list: AttachmentsId, index: number): StringId {
    return this.attachmentLists.word(list, index * 2);
  }

  attachmentNode(list: AttachmentsId, index: number): MetadataId {
    return this.attachmentLists.word(list, index * 2 + 1);
  }

  findAttachment(list: AttachmentsId, name: StringId): MetadataId {
    for (let index = 0; index < this.attachmentCount(list); index++) {
      if (this.attachmentName(list, index) === name) return this.attachmentNode(list, index);
    }
    return NO_METADATA;
  }

  private stage(header: number, payload: ArrayLike<number>, start: number, end: number): IntList {
    const staging = this.staging;
    staging.clear();
    staging.push(header);
    for (let index = start; index < end; index++) staging.push(payload[index]);
    return staging;
  }
}
