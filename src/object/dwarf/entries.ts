/** The tree of entries of one unit, in columns. Entries may be described in any order, and are laid out at the end. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import type { Id } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { TupleMap } from '../../arena/tuple-map.js';
import { InputError } from '../../ir/errors.js';
import { Form, type At, type Tag } from './codes.js';

export type Entry = Id<'debug entry'>;
export const NO_ENTRY: Entry = 0;
export const UNIT_ENTRY: Entry = 1;

const enum Word {
  Parent,
  FirstChild,
  LastChild,
  Next,
  Shape,
  /** Of its attributes, in `values`. */
  Start,
  End,
  /** Where its attributes came to lie, and where it starts. */
  ValuesOffset,
  Offset,
  Count,
}

export class Entries {
  /** The values of attributes. Append to it after `attribute`. */
  readonly values = new ByteBuffer();
  private readonly rows = new IntList();
  /** A *shape* is a tag, or another shape and one more attribute. Triples: the shape or 0, the attribute or tag, the form. */
  private readonly shapes = new IntList();
  private readonly shapeNumbers = new TupleMap();
  /** Triples: an entry, a place in `values` among its attributes, and the entry referred to. */
  private readonly references = new IntList();
  private open: Entry = NO_ENTRY;
  private shape = 0;

  constructor() {
    for (let word = 0; word < 3; word++) this.shapes.push(0);
    this.reserve();
    this.reserve();
  }

  reserve(): Entry {
    for (let word = 0; word < Word.Count; word++) this.rows.push(0);
    return this.rows.length / Word.Count - 1;
  }

  /** Makes it the last child of `parent`, unless it has a parent. */
  adopt(parent: Entry, entry: Entry): void {
    const rows = this.rows.items;
    if (rows[entry * Word.Count + Word.Parent] !== NO_ENTRY) return;
    const last = rows[parent * Word.Count + Word.LastChild];
    rows[last === NO_ENTRY ? parent * Word.Count + Word.FirstChild : last * Word.Count + Word.Next] = entry;
    rows[parent * Word.Count + Word.LastChild] = entry;
    rows[entry * Word.Count + Word.Parent] = parent;
  }

  /** The attributes that follow are this entry's. */
  begin(entry: Entry, tag: Tag): void {
    this.close();
    this.open = entry;
    this.shape = this.extend(0, tag, 0);
    this.rows.items[entry * Word.Count + Word.Start] = this.values.length;
  }

  beginChild(parent: Entry, tag: Tag): Entry {
    const entry = this.reserve();
    this.adopt(parent, entry);
    this.begin(entry, tag);
    return entry;
  }

  attribute(name: At, form: Form): void {
    this.shape = this.extend(this.shape, name, form);
  }

  number(name: At, value: number, form = Form.Unsigned): void {
    this.attribute(name, form);
    this.values.unsignedLeb128(value);
  }

  numberUnlessZero(name: At, value: number): void {
    if (value !== 0) this.number(name, value);
  }

  flag(name: At, isSet: boolean | number): void {
    if (isSet) this.attribute(name, Form.Present);
  }

  reference(name: At, target: Entry): void {
    if (target === NO_ENTRY) return;
    this.attribute(name, Form.Reference);
    this.references.push(this.open);
    this.references.push(this.values.length);
    this.references.push(target);
    this.values.int32(0);
  }

  expression(name: At, bytes: Uint8Array, start: number, end: number): void {
    this.number(name, end - start, Form.Expression);
    this.values.append(bytes, start, end);
  }

  /** Appends the tree to a unit's header, and its abbreviations to their table. */
  write(unit: ByteBuffer, abbreviations: ByteBuffer): void {
    this.close();
    const rows = this.rows.items;
    const codes = new Int32Array((this.shapes.length / 3) * 2);
    let codeCount = 0;
    for (let row = UNIT_ENTRY * Word.Count; row !== 0;) {
      const child = rows[row + Word.FirstChild];
      const key = rows[row + Word.Shape] * 2 + (child === NO_ENTRY ? 0 : 1);
      if (codes[key] === 0) this.writeAbbreviation(abbreviations, (codes[key] = ++codeCount), key);
      rows[row + Word.Offset] = unit.length;
      unit.unsignedLeb128(codes[key]);
      rows[row + Word.ValuesOffset] = unit.length;
      unit.append(this.values.bytes, rows[row + Word.Start], rows[row + Word.End]);
      while (child === NO_ENTRY && rows[row + Word.Next] === NO_ENTRY && rows[row + Word.Parent] !== NO_ENTRY) {
        row = rows[row + Word.Parent] * Word.Count;
        unit.byte(0);
      }
      row = (child || rows[row + Word.Next]) * Word.Count;
    }
    abbreviations.byte(0);
    const references = this.references.items;
    for (let at = 0; at < this.references.length; at += 3) {
      const offset = rows[references[at + 2] * Word.Count + Word.Offset];
      if (offset === 0) throw new InputError('a scope of debug information lies within itself');
      if (rows[references[at] * Word.Count + Word.Offset] !== 0)
        unit.setInt32(this.placeOf(references[at], references[at + 1]), offset);
    }
  }

  /** After `write`: where a place in `values` among the entry's attributes lies in the unit. */
  placeOf(entry: Entry, place: number): number {
    const rows = this.rows.items;
    return rows[entry * Word.Count + Word.ValuesOffset] + place - rows[entry * Word.Count + Word.Start];
  }

  private close(): void {
    this.rows.items[this.open * Word.Count + Word.Shape] = this.shape;
    this.rows.items[this.open * Word.Count + Word.End] = this.values.length;
  }

  private extend(shape: number, name: number, form: number): number {
    let longer = this.shapeNumbers.get(shape, name, form);
    if (longer !== 0) return longer;
    this.shapeNumbers.set(shape, name, form, (longer = this.shapes.length / 3));
    this.shapes.push(shape);
    this.shapes.push(name);
    this.shapes.push(form);
    return longer;
  }

  private writeAbbreviation(out: ByteBuffer, code: number, key: number): void {
    const numbers = [0, 0];
    let row = (key >> 1) * 3;
    for (; this.shapes.at(row) !== 0; row = this.shapes.at(row) * 3)
      numbers.push(this.shapes.at(row + 2), this.shapes.at(row + 1));
    numbers.push(key & 1, this.shapes.at(row + 1), code);
    for (const number of numbers.reverse()) out.unsignedLeb128(number);
  }
}
