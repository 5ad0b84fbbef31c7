/**
 * Copies types, constants, attributes and metadata from one module to another, on demand. A record is interned after
 * all it refers to, so equal records of different modules become one. Distinct nodes get their id first and their
 * content in `finish`, which breaks most cycles; a cycle of uniqued nodes is broken where the walk meets itself.
 */
import { IntList } from '../arena/int-list.js';
import type { RecordTable } from '../arena/record-table.js';
import { DebugKind, describeNode } from '../ir/debug-info.js';
import { InputError } from '../ir/errors.js';
import { NO_TYPE, type MetadataId, type SymbolId, type TypeId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Table, recordTables, wordTable, type Translate } from '../ir/references.js';
import { TypeKind } from '../ir/types.js';

const ENTERED = -1;
const UNIT_LISTS = ['enums', 'retainedTypes', 'globals', 'imports', 'macros'];

/** Structs of the same name are one type if their bodies agree or one is opaque. Otherwise the later is renamed. */
export class StructMerger {
  private readonly renamed = new Map<string, TypeId>();
  private suffix = 0;

  constructor(private readonly module: Module) {}

  merge(name: number, isNumbered: boolean, body: TypeId): TypeId {
    const { types, strings } = this.module;
    const key = `${name} ${isNumbered} ${body}`;
    let type = this.renamed.get(key) ?? types.namedStruct(name, isNumbered);
    if (body === NO_TYPE) return type;
    while (types.structBody(type) !== NO_TYPE && types.structBody(type) !== body) {
      type = types.namedStruct(strings.internText(`${isNumbered ? 'anon' : strings.text(name)}.${this.suffix++}`));
    }
    types.setBody(type, body);
    this.renamed.set(key, type);
    return type;
  }
}

export class RecordMover {
  private readonly from: RecordTable[];
  private readonly to: RecordTable[];
  private readonly moved: Int32Array[];
  private readonly strings: number[] = [];
  private readonly unfilled: MetadataId[] = [];
  private readonly words = new IntList();

  /**
   * `moveSymbol` may move strings, but no records. With `importsOnly`, a compile unit comes without its lists of
   * variables and types, which its own module describes.
   */
  constructor(
    private readonly source: Module,
    private readonly target: Module,
    private readonly structs: StructMerger,
    private readonly moveSymbol: (symbol: SymbolId) => SymbolId,
    private readonly importsOnly = false,
  ) {
    this.from = recordTables(source);
    this.to = recordTables(target);
    this.moved = this.from.map(() => new Int32Array(0));
  }

  readonly move: Translate = (table, id) => {
    if (id === 0 || table === Table.None) return id;
    if (table === Table.Symbol) return this.moveSymbol(id);
    if (table === Table.String) {
      const { pool, start, length } = this.source.strings;
      return (this.strings[id] ??= this.target.strings.intern(pool, start[id], start[id] + length[id]));
    }
    if (this.lookUp(table, id) === 0) this.walk(table, id);
    return this.lookUp(table, id);
  };

  /** Supplies the content of the distinct nodes met so far. */
  finish(): void {
    for (let node = this.unfilled.pop(); node !== undefined; node = this.unfilled.pop())
      this.walkBelow([Table.Metadata, node, 0]);
  }

  /** Loading a body adds to the source's tables, so the maps grow too. */
  private lookUp(table: Table, id: number): number {
    const slot = table - Table.Type;
    if (id >= this.moved[slot].length) {
      const grown = new Int32Array(this.from[slot].count * 2);
      grown.set(this.moved[slot]);
      this.moved[slot] = grown;
    }
    return this.moved[slot][id];
  }

  private walk(table: Table, id: number): void {
    const stack: number[] = [];
    this.enter(stack, table, id);
    this.walkBelow(stack);
  }

  private enter(stack: number[], table: Table, id: number): void {
    const state = this.lookUp(table, id);
    if (state > 0) return;
    const moved = this.moved[table - Table.Type];
    if (state === ENTERED) {
      if (table !== Table.Metadata) throw new InputError('a type contains itself');
      moved[id] = this.target.metadata.reserve();
    } else if (table === Table.Metadata && this.source.metadata.isDistinct(id)) {
      moved[id] = this.target.metadata.reserve();
      this.unfilled.push(id);
    } else {
      moved[id] = ENTERED;
      stack.push(table, id, 0);
      const body = this.namedBody(table, id);
      if (body) this.enter(stack, Table.Type, body);
    }
  }

  /** The stack holds a table, an id and the next word for each record that waits for others. */
  private walkBelow(stack: number[]): void {
    while (stack.length > 0) {
      const top = stack.length - 3;
      const table = stack[top];
      const id = stack[top + 1];
      const index = stack[top + 2]++;
      const records = this.from[table - Table.Type];
      if (index === records.length[id]) {
        stack.length = top;
        this.copy(table, records, id);
      } else {
        const child = wordTable(table, records, id, index);
        const word = child < Table.Type ? 0 : this.wordToMove(table, records, id, index);
        if (word !== 0) this.enter(stack, child, word);
      }
    }
  }

  private copy(table: Table, records: RecordTable, id: number): void {
    const words = this.words;
    words.clear();
    for (let index = 0; index < records.length[id]; index++)
      words.push(this.move(wordTable(table, records, id, index), this.wordToMove(table, records, id, index)));
    const slot = table - Table.Type;
    const body = this.namedBody(table, id);
    const moved = this.moved[slot];
    if (body !== undefined)
      moved[id] = this.structs.merge(words.items[1], words.items[2] !== 0, this.move(Table.Type, body));
    else if (moved[id] === ENTERED && !this.staysApart(table, id))
      moved[id] = this.to[slot].intern(words.items, 0, words.length);
    else {
      if (moved[id] === ENTERED) moved[id] = this.target.metadata.reserve();
      this.to[slot].define(moved[id], words.items, 0, words.length);
    }
  }

  /**
   * Whether an equal node of the target could be found depends on the format that it was read from. An imported type or
   * scope of debug information is never merged, so that the object does not depend on that too.
   */
  private staysApart(table: Table, id: number): boolean {
    return this.importsOnly && table === Table.Metadata && this.source.metadata.kind(id) >= DebugKind.BasicType;
  }

  private wordToMove(table: Table, records: RecordTable, id: number, index: number): number {
    const isUnit =
      this.importsOnly && table === Table.Metadata && this.source.metadata.kind(id) === DebugKind.CompileUnit;
    if (isUnit && index > 0 && UNIT_LISTS.includes(describeNode(DebugKind.CompileUnit).fields[index - 1].name))
      return 0;
    return records.word(id, index);
  }

  private namedBody(table: Table, id: number): TypeId | undefined {
    const types = this.source.types;
    return table === Table.Type && types.kind(id) === TypeKind.NamedStruct ? types.structBody(id) : undefined;
  }
}
