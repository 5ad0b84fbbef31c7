import { IntList } from '../arena/int-list.js';
import { RecordTable } from '../arena/record-table.js';
import type { StringTable } from '../arena/string-table.js';
import { unboxed } from '../arena/words.js';
import { Attribute } from './attribute-kinds.js';
import type { AttributeListId, AttributeSetId, StringId, TypeId } from './ids.js';

/** The positions of an attribute list. */
export const enum AttributeSlot {
  Function,
  Result,
  FirstParameter,
}

const NOT_FOUND = -1;
const ENTRY_WORDS = 3;

/**
 * The attribute sets and lists of a module; 0 is the empty one of each.
 *
 * A set's record is a mask of the kinds below 32, then a (kind, first, second) triple for each attribute, sorted by
 * kind and, among string attributes, by the bytes of the key. A list's record is one set for each `AttributeSlot`,
 * without trailing empty ones.
 */
export class Attributes {
  readonly sets = new RecordTable();
  readonly lists = new RecordTable();
  private readonly staging = new IntList();

  constructor(private readonly strings: StringTable) {}

  /** The set of the (kind, first, second) triples in `triples`, in any order. Of two alike, the later counts. */
  set(triples: ArrayLike<number>, start = 0, end = triples.length): AttributeSetId {
    if (start === end) return 0;
    const staging = this.staging;
    staging.clear();
    staging.push(0);
    for (let index = start; index < end; index += ENTRY_WORDS) {
      this.insertSorted(triples[index], triples[index + 1], triples[index + 2]);
    }
    return this.sets.intern(staging.items, 0, staging.length);
  }

  /** The list with `sets[start + slot]` in each slot. */
  list(sets: Int32Array, start = 0, end = sets.length): AttributeListId {
    while (end > start && sets[end - 1] === 0) end--;
    return start === end ? 0 : this.lists.intern(sets, start, end);
  }

  /** The list with another set in one slot. */
  withSlot(list: AttributeListId, slot: number, set: AttributeSetId): AttributeListId {
    const sets = new Int32Array(Math.max(this.slotCount(list), slot + 1));
    for (let index = 0; index < sets.length; index++) sets[index] = index === slot ? set : this.slot(list, index);
    return this.list(sets);
  }

  /** The list without an attribute in one slot. */
  without(list: AttributeListId, slot: number, kind: Attribute): AttributeListId {
    const set = this.slot(list, slot);
    const index = this.indexOf(set, kind);
    if (index === NOT_FOUND) return list;
    const kept = this.triples(set).filter((_, word) => Math.floor(word / ENTRY_WORDS) !== index);
    return this.withSlot(list, slot, this.set(kept));
  }

  slotCount(list: AttributeListId): number {
    return this.lists.length[list];
  }

  slot(list: AttributeListId, slot: number): AttributeSetId {
    const { lists } = this;
    return slot < lists.length[list] ? lists.pool[lists.start[list] + slot] : 0;
  }

  ofFunction(list: AttributeListId): AttributeSetId {
    return this.slot(list, AttributeSlot.Function);
  }

  ofResult(list: AttributeListId): AttributeSetId {
    return this.slot(list, AttributeSlot.Result);
  }

  ofParameter(list: AttributeListId, index: number): AttributeSetId {
    return this.slot(list, AttributeSlot.FirstParameter + index);
  }

  /** Bit `kind` is set for each kind below 32 that the set has. */
  mask(set: AttributeSetId): number {
    return set === 0 ? 0 : this.sets.pool[this.sets.start[set]];
  }

  has(set: AttributeSetId, kind: Attribute): boolean {
    if (set === 0) return false;
    const { sets } = this;
    return kind < 32 ? (sets.pool[sets.start[set]] & (1 << kind)) !== 0 : this.indexOf(set, kind) !== NOT_FOUND;
  }

  /** The payload of an integer attribute, or 0 if the set lacks it. */
  integer(set: AttributeSetId, kind: Attribute): number {
    const index = this.indexOf(set, kind);
    return index === NOT_FOUND
      ? 0
      : unboxed((this.firstAt(set, index) >>> 0) + (this.secondAt(set, index) >>> 0) * 0x100000000);
  }

  /** The payload of a type attribute, or none if the set lacks it. */
  type(set: AttributeSetId, kind: Attribute): TypeId {
    const index = this.indexOf(set, kind);
    return index === NOT_FOUND ? 0 : this.firstAt(set, index);
  }

  /** The value of the string attribute with this ASCII key, or undefined if the set lacks it. */
  string(set: AttributeSetId, key: string): StringId | undefined {
    for (let index = this.size(set) - 1; index >= 0 && this.kindAt(set, index) === Attribute.String; index--) {
      if (this.strings.equals(this.firstAt(set, index), key)) return this.secondAt(set, index);
    }
    return undefined;
  }

  size(set: AttributeSetId): number {
    return (this.sets.length[set] / ENTRY_WORDS) | 0;
  }

  kindAt(set: AttributeSetId, index: number): Attribute {
    return this.sets.word(set, 1 + index * ENTRY_WORDS);
  }

  firstAt(set: AttributeSetId, index: number): number {
    return this.sets.word(set, 2 + index * ENTRY_WORDS);
  }

  secondAt(set: AttributeSetId, index: number): number {
    return this.sets.word(set, 3 + index * ENTRY_WORDS);
  }

  /** The triples of a set, as `set` takes them. */
  triples(set: AttributeSetId): Int32Array {
    const start = this.sets.start[set];
    return this.sets.pool.subarray(start + 1, start + 1 + this.size(set) * ENTRY_WORDS);
  }

  private indexOf(set: AttributeSetId, kind: Attribute): number {
    const { pool, start, length } = this.sets;
    for (let at = start[set] + 1, end = start[set] + length[set], index = 0; at < end; at += ENTRY_WORDS, index++) {
      if (pool[at] >= kind) return pool[at] === kind ? index : NOT_FOUND;
    }
    return NOT_FOUND;
  }

  private insertSorted(kind: Attribute, first: number, second: number): void {
    const staging = this.staging;
    let position = staging.length;
    let order = 1;
    for (; position > 1; position -= ENTRY_WORDS) {
      order = kind - staging.items[position - ENTRY_WORDS];
      if (order === 0 && kind === Attribute.String) order = this.compareKeys(first, staging.items[position - 2]);
      if (order >= 0) break;
    }
    if (order === 0) position -= ENTRY_WORDS;
    else {
      for (let word = 0; word < ENTRY_WORDS; word++) staging.push(0);
      for (let index = staging.length - 1; index >= position + ENTRY_WORDS; index--) {
        staging.items[index] = staging.items[index - ENTRY_WORDS];
      }
    }
    const items = staging.items;
    if (kind < 32) items[0] |= 1 << kind;
    items[position] = kind;
    items[position + 1] = first;
    items[position + 2] = second;
  }

  private compareKeys(left: StringId, right: StringId): number {
    const { pool, start, length } = this.strings;
    const common = Math.min(length[left], length[right]);
    for (let index = 0; index < common; index++) {
      const order = pool[start[left] + index] - pool[start[right] + index];
      if (order !== 0) return order;
    }
    return length[left] - length[right];
  }
}
