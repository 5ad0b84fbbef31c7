/**
 * What two `!tbaa` tags say about their accesses. A type is a name, then a type and an offset for each field; a scalar
 * has its parent as its one field. Names are compared, since equal nodes need not have been merged.
 *
 * There are far more pairs of tags than tags, so each is decoded once, into the ancestors of the accessed type and the
 * path that leads inwards from the base type. A tag that is not understood aliases everything.
 */
import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import { ConstantKind } from '../ir/constants.js';
import { NO_METADATA, type MetadataId } from '../ir/ids.js';
import { MetadataKind, type Metadata } from '../ir/metadata.js';
import type { Module } from '../ir/module.js';

/** The operands of a tag. */
const enum Tag {
  BaseType,
  AccessType,
  Offset,
}

/** A decoded tag. Then come its steps, and the names of the accessed type and its ancestors; a 0 ends each list. */
const enum Word {
  AccessType,
  /** Where the names start. */
  Ancestors,
  Steps,
}

const enum Step {
  Name,
  Type,
  Offset,
  Count,
}

const enum Relation {
  Unrelated,
  Overlaps,
  OtherField,
}

const MALFORMED = -1;
/** It ends the cycles that malformed types may form. */
const MAX_TYPE_DEPTH = 64;
const MAX_OFFSET = 0x7fffffff;

export class AccessTypes {
  /** By tag: where it starts in `words`. */
  private readonly starts = new TupleMap();
  private readonly words = new IntList();

  constructor(private readonly module: Module) {
    this.words.push(0);
  }

  /** Either tag may be none. */
  areDistinct(firstTag: MetadataId, secondTag: MetadataId): boolean {
    if (firstTag === secondTag || firstTag === NO_METADATA || secondTag === NO_METADATA) return false;
    const first = this.starts.get(firstTag, 0, 0) || this.decode(firstTag);
    const second = this.starts.get(secondTag, 0, 0) || this.decode(secondTag);
    if (first === MALFORMED || second === MALFORMED) return false;
    const words = this.words.items;
    const common = commonAncestor(words, words[first + Word.Ancestors], words[second + Word.Ancestors]);
    if (common === NO_METADATA) return false;
    return (relate(words, first, second, common) || relate(words, second, first, common)) !== Relation.Overlaps;
  }

  private decode(tag: MetadataId): number {
    const { words } = this;
    const metadata = this.module.metadata;
    const start = words.length;
    const accessType = tupleOperand(metadata, tag, Tag.AccessType);
    words.push(accessType);
    words.push(0);
    const isValid = this.addPath(tupleOperand(metadata, tag, Tag.BaseType), this.number(tag, Tag.Offset));
    words.items[start + Word.Ancestors] = words.length;
    for (let depth = 0, type = accessType; depth < MAX_TYPE_DEPTH && this.nameOf(type) !== NO_METADATA; depth++) {
      words.push(this.nameOf(type));
      type = tupleOperand(metadata, type, 1);
    }
    words.push(0);
    this.starts.set(tag, 0, 0, isValid ? start : MALFORMED);
    return isValid ? start : MALFORMED;
  }

  /** Returns whether it leads to a root. */
  private addPath(type: MetadataId, offset: number): boolean {
    const { words } = this;
    const metadata = this.module.metadata;
    for (let depth = 0; depth < MAX_TYPE_DEPTH && offset >= 0 && offset <= MAX_OFFSET; depth++) {
      const name = this.nameOf(type);
      if (name === NO_METADATA) break;
      words.push(name);
      words.push(type);
      words.push(offset);
      const length = metadata.payloadLength(type);
      if (length < 2) {
        words.push(0);
        return true;
      }
      const field = this.fieldAt(type, offset);
      const start = length === 2 ? 0 : this.number(type, field + 1);
      if (start < 0) break;
      offset -= start;
      type = metadata.payload(type, field);
    }
    return false;
  }

  /** The position of the last field that starts at or before the offset. */
  private fieldAt(type: MetadataId, offset: number): number {
    let low = 0;
    let high = (this.module.metadata.payloadLength(type) - 3) >> 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.number(type, middle * 2 + 2) <= offset) low = middle;
      else high = middle - 1;
    }
    return low * 2 + 1;
  }

  /** None if the node is not a type. */
  private nameOf(type: MetadataId): MetadataId {
    const metadata = this.module.metadata;
    const name = tupleOperand(metadata, type, 0);
    return name !== NO_METADATA && metadata.kind(name) === MetadataKind.String ? name : NO_METADATA;
  }

  /** -1 if the operand is not an integer. */
  private number(node: MetadataId, index: number): number {
    const { constants, metadata } = this.module;
    const operand = tupleOperand(metadata, node, index);
    if (operand === NO_METADATA || metadata.kind(operand) !== MetadataKind.Constant) return -1;
    const constant = metadata.payload(operand, 0);
    return constants.kind(constant) === ConstantKind.Integer ? constants.numberValue(constant) : -1;
  }
}

function commonAncestor(words: Int32Array, first: number, second: number): MetadataId {
  for (; words[first] !== 0; first++) {
    for (let other = second; words[other] !== 0; other++) if (words[other] === words[first]) return words[first];
  }
  return NO_METADATA;
}

/** Follows the path of `whole` inwards to the base type of `part`. */
function relate(words: Int32Array, whole: number, part: number, common: MetadataId): Relation {
  const accessType = words[whole + Word.AccessType];
  const wanted = part + Word.Steps;
  let step = whole + Word.Steps;
  if (words[step + Step.Type] === accessType && words[step] === common) return Relation.Overlaps;
  while (words[step] !== 0 && words[step] !== words[wanted]) step += Step.Count;
  if (words[step] === 0) return Relation.Unrelated;
  const type = words[step + Step.Type];
  const isOtherField = type === words[wanted + Step.Type] && words[step + Step.Offset] !== words[wanted + Step.Offset];
  return isOtherField && type !== accessType && type !== words[part + Word.AccessType]
    ? Relation.OtherField
    : Relation.Overlaps;
}

/** 0 for anything but a tuple. */
export function tupleLength(metadata: Metadata, node: MetadataId): number {
  return node !== NO_METADATA && metadata.kind(node) === MetadataKind.Tuple ? metadata.payloadLength(node) : 0;
}

export function tupleOperand(metadata: Metadata, node: MetadataId, index: number): MetadataId {
  return index < tupleLength(metadata, node) ? metadata.payload(node, index) : NO_METADATA;
}
