/** One compile unit while it is being built: its entries, its tables, and the attributes that many kinds of entry have. */
import { IntList } from '../../arena/int-list.js';
import { leb128 } from '../../arena/leb128.js';
import { TupleMap } from '../../arena/tuple-map.js';
import { DebugKind } from '../../ir/debug-info.js';
import type { MetadataId, StringId, SymbolId } from '../../ir/ids.js';
import type { ObjectFormat } from '../format.js';
import { At, Form } from './codes.js';
import { Entries, NO_ENTRY, UNIT_ENTRY, type Entry } from './entries.js';
import { LineTable } from './line-table.js';
import { checkChain, FIELDS, NodeFlag, type Field, type Nodes } from './nodes.js';
import { AddressTable, ListTable, StringTable } from './tables.js';

/** From `DIFlag` to `DW_ACCESS`. */
const ACCESSIBILITY = [0, 3, 2, 1];

/** The kinds of node that nothing can refer to as an entry. */
const WITHOUT_ENTRIES = new Set([
  DebugKind.CompileUnit,
  DebugKind.File,
  DebugKind.LexicalBlockFile,
  DebugKind.Macro,
  DebugKind.MacroFile,
]);

/** Units share nothing: each has its own entries for the types and the inlined functions that it needs. */
export class Unit {
  readonly entries = new Entries();
  readonly strings: StringTable;
  readonly addresses = new AddressTable();
  readonly ranges = new ListTable('rnglists');
  readonly locations = new ListTable('loclists');
  readonly lines: LineTable;
  /** Pairs: an entry that has been asked for, and its node. */
  readonly pending = new IntList();
  /** The subprograms whose entries are abstract, as they are inlined somewhere. */
  readonly inlined = new Set<MetadataId>();
  /** The offsets of thread-local variables that entries hold, at those places in `entries.values`. */
  readonly threadOffsets: { entry: Entry; place: number; symbol: SymbolId }[] = [];
  private readonly known = new TupleMap();

  constructor(
    readonly nodes: Nodes,
    readonly format: ObjectFormat,
    readonly node: MetadataId,
  ) {
    this.strings = new StringTable(nodes.module.strings);
    this.lines = new LineTable(nodes, format.wordSize, nodes.get(node, FIELDS.file));
  }

  /** It is described later, so that the depth of types costs no stack. */
  entryOf(node: MetadataId): Entry {
    const kind = this.nodes.kind(node);
    if (kind < DebugKind.BasicType || WITHOUT_ENTRIES.has(kind)) return NO_ENTRY;
    let entry = this.known.get(node, 0, 0);
    if (entry !== NO_ENTRY) return entry;
    this.known.set(node, 0, 0, (entry = this.entries.reserve()));
    this.pending.push(entry);
    this.pending.push(node);
    return entry;
  }

  /** Gives a node an entry even if nothing refers to it. An import of what is gone has none. */
  keep(node: MetadataId): void {
    const { nodes } = this;
    if (nodes.kind(node) !== DebugKind.ImportedEntity || this.entryOf(nodes.get(node, FIELDS.entity)) !== NO_ENTRY)
      this.entryOf(node);
  }

  /** Lets an entry with code stand for its node, unless another does. */
  claim(node: MetadataId, entry: Entry): void {
    if (this.known.get(node, 0, 0) === NO_ENTRY) this.known.set(node, 0, 0, entry);
  }

  /** The entry within which a node's belongs. */
  parentOf(node: MetadataId): Entry {
    const { nodes } = this;
    const scope = nodes.scopeOf(node);
    let outer = scope;
    let nearest = NO_ENTRY;
    for (let length = 0; nodes.kind(outer) === DebugKind.LexicalBlock; checkChain(++length)) {
      nearest ||= this.known.get(outer, 0, 0);
      outer = nodes.scopeOf(outer);
    }
    return (this.inlined.has(outer) ? this.entryOf(scope) : nearest || this.entryOf(outer)) || UNIT_ENTRY;
  }

  // These add to the open entry, and leave out what the node does not have.

  string(name: At, string: StringId): void {
    if (this.nodes.module.strings.length[string] !== 0)
      this.entries.number(name, this.strings.indexOf(string), Form.StringIndex);
  }

  name(node: MetadataId): void {
    this.string(At.Name, this.nodes.get(node, FIELDS.name));
  }

  refer(name: At, node: MetadataId, field: Field): void {
    this.entries.reference(name, this.entryOf(this.nodes.get(node, field)));
  }

  position(node: MetadataId): void {
    const line = this.nodes.get(node, FIELDS.line) >>> 0;
    if (line === 0) return;
    this.entries.number(At.File, this.lines.indexOf(this.nodes.get(node, FIELDS.file)));
    this.entries.number(At.Line, line);
  }

  /** Its alignment, and the flags that mean the same on every kind of node. */
  traits(node: MetadataId): void {
    const { entries, nodes } = this;
    entries.numberUnlessZero(At.Alignment, nodes.get(node, FIELDS.align) >>> 3);
    const flags = nodes.get(node, FIELDS.flags);
    if (flags === 0) return;
    entries.numberUnlessZero(At.Accessibility, ACCESSIBILITY[flags & NodeFlag.Access]);
    entries.flag(At.Artificial, flags & NodeFlag.Artificial);
    entries.flag(At.Explicit, flags & NodeFlag.Explicit);
    entries.flag(At.Prototyped, flags & NodeFlag.Prototyped);
    entries.flag(At.Vector, flags & NodeFlag.Vector);
    entries.flag(At.Reference, flags & NodeFlag.Reference);
    entries.flag(At.RvalueReference, flags & NodeFlag.RvalueReference);
    entries.flag(At.ExportSymbols, flags & NodeFlag.ExportSymbols);
    entries.flag(At.NoReturn, flags & NodeFlag.NoReturn);
    entries.flag(At.EnumClass, flags & NodeFlag.EnumClass);
  }

  integer(name: At, value: bigint, bits: number, isSigned: boolean): void {
    const { entries } = this;
    value = isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
    if (value === (isSigned ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value))) {
      entries.attribute(name, isSigned ? Form.Signed : Form.Unsigned);
      for (const byte of leb128(value, isSigned)) entries.values.byte(byte);
      return;
    }
    entries.number(name, Math.ceil(bits / 8), Form.Block);
    for (let bit = 0; bit < bits; bit += 8) entries.values.byte(Number((value >> BigInt(bit)) & 0xffn));
  }

  /** The number in a node. */
  constant(name: At, node: MetadataId, isSigned: boolean): void {
    const { constants, layout } = this.nodes.module;
    const constant = this.nodes.numberIn(node);
    if (constant !== 0)
      this.integer(name, constants.bigValue(constant), layout.bits(constants.type(constant)), isSigned);
  }

  /** Each number is written as an unsigned one, which an operation below 128 also is. */
  shortExpression(name: At, numbers: readonly number[]): void {
    const { values } = this.entries;
    this.entries.number(name, 0, Form.Expression);
    const start = values.length;
    for (const number of numbers) values.unsignedLeb128(number);
    values.bytes[start - 1] = values.length - start;
  }
}
