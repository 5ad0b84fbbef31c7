/** The numbers that text gives to things without a name. They follow the order of the text, never that of ids. */
import { withRoom, zeroed } from '../../../arena/columns.js';
import { IntList } from '../../../arena/int-list.js';
import { TupleMap } from '../../../arena/tuple-map.js';
import type { Body } from '../../../ir/body.js';
import {
  NO_BLOCK,
  NO_STRING,
  NO_VALUE,
  type Block,
  type StringId,
  type SymbolId,
  type Value,
} from '../../../ir/ids.js';
import type { Module } from '../../../ir/module.js';
import { SymbolKind } from '../../../ir/symbols.js';
import { Type } from '../../../ir/types.js';
import type { Output } from './output.js';

/** Numbers ids from 0, in the order they are first met. */
export class Numbering {
  readonly order = new IntList();
  /** One more than the number. */
  private slots: Int32Array = new Int32Array(256);

  has(id: number): boolean {
    return id < this.slots.length && this.slots[id] !== 0;
  }

  numberOf(id: number): number {
    if (!this.has(id)) {
      this.slots = withRoom(this.slots, id + 1);
      this.order.push(id);
      this.slots[id] = this.order.length;
    }
    return this.slots[id] - 1;
  }
}

/** The symbols of a module, in the groups and the order in which text lists them. */
export function symbolsInTextOrder(
  module: Module,
): Record<'variables' | 'aliases' | 'ifuncs' | 'functions', SymbolId[]> {
  const { order, declaredCount, kind } = module.symbols;
  const declared = Array.from(order.subarray(0, declaredCount));
  const ofKind = (wanted: SymbolKind): SymbolId[] => declared.filter((symbol) => kind[symbol] === wanted);
  return {
    variables: ofKind(SymbolKind.Variable),
    aliases: ofKind(SymbolKind.Alias),
    ifuncs: ofKind(SymbolKind.IFunc),
    functions: ofKind(SymbolKind.Function),
  };
}

/** A name if positive, the complement of a number if negative, and 0 for what is not in the function. */
export type Label = number;

/** What the values and blocks of one body are called. One whose name is already taken gets a number. */
export class LocalLabels {
  private values: Int32Array = new Int32Array(256);
  private blocks: Int32Array = new Int32Array(256);
  private readonly takenNames = new TupleMap();
  private nextNumber = 0;

  assign(body: Body): void {
    this.values = zeroed(this.values, body.valueCount);
    this.blocks = zeroed(this.blocks, body.blockCount);
    this.takenNames.clear();
    this.nextNumber = 0;
    for (let index = 0; index < body.argumentCount; index++) this.assignValue(body, body.argument(index));
    for (let block = body.entryBlock; block !== NO_BLOCK; block = body.nextBlock[block]) {
      this.blocks[block] = this.claim(body.blockName[block]);
      for (let value = body.firstInstruction[block]; value !== NO_VALUE; value = body.next[value]) {
        if (body.type[value] !== Type.Void) this.assignValue(body, value);
      }
    }
  }

  ofValue(value: Value): Label {
    return this.values[value];
  }

  ofBlock(block: Block): Label {
    return this.blocks[block];
  }

  private assignValue(body: Body, value: Value): void {
    this.values[value] = this.claim(body.hasNames ? body.name[value] : NO_STRING);
  }

  private claim(name: StringId): Label {
    if (name === NO_STRING || this.takenNames.get(name, 0, 0) !== 0) return ~this.nextNumber++;
    this.takenNames.set(name, 0, 0, 1);
    return name;
  }
}

/** Without the `%`. */
export function printLabel(out: Output, label: Label): Output {
  return label > 0 ? out.name(label) : label < 0 ? out.number(~label) : out.text('<badref>');
}
