/** The tables by which the records of one module refer to its types, values and attributes. */
import { IntList } from '../../arena/int-list.js';
import type { Body } from '../../ir/body.js';
import type { AttributeListId, ConstantId, StringId, TypeId, Value } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { corrupt, type Bitstream } from './bitstream.js';
import { MetadataTables } from './metadata.js';

/** Fixed once all that is outside bodies has been read. It passes through `postMessage`. */
export class BitcodeTables {
  types: TypeId[] = [];
  attributeLists: AttributeListId[] = [0];
  bundleTags: StringId[] = [];
  syncScopes: StringId[] = [];
  metadata = new MetadataTables();
  /** By symbol: where its function block starts, in bits, and how long it is. */
  bodyPositions: number[] = [];
  bodyLengths: number[] = [];
  /** By symbol: the blocks whose address is taken outside its body. */
  addressedBlocks = new Map<number, Set<number>>();
}

export class BitcodeContext {
  /** By value number: a constant, or a negated row of the body being read. */
  readonly values = new IntList();

  constructor(
    readonly stream: Bitstream,
    readonly module: Module,
    readonly keepNames: boolean,
    readonly tables = new BitcodeTables(),
  ) {}

  type(index: number): TypeId {
    return lookUp(this.tables.types, index, 'type');
  }

  takeType(): TypeId {
    return this.type(this.stream.take());
  }

  takeAttributes(): AttributeListId {
    return lookUp(this.tables.attributeLists, this.stream.takeOptional(), 'attribute list');
  }

  takeString(length = this.stream.remaining): StringId {
    return this.module.strings.intern(this.stream.takeBytes(length), 0, length);
  }

  constant(index: number): ConstantId {
    const entry = index >>> 0 < this.values.length ? this.values.items[index] : 0;
    if (entry <= 0) throw corrupt(`value ${index} is not a constant`);
    return entry;
  }

  /** Of a value that has been defined. */
  value(body: Body, index: number): Value {
    if (index >>> 0 >= this.values.length) throw corrupt(`value ${index} is not defined`);
    const entry = this.values.items[index];
    return entry < 0 ? -entry : body.constant(entry);
  }
}

export function lookUp<Item>(table: readonly Item[], index: number, what: string): Item {
  const item = table[index];
  if (item === undefined) throw corrupt(`there is no ${what} ${index}`);
  return item;
}
