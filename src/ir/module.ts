import type { SharedInterner } from '../arena/interner.js';
import type { IntegerColumn } from '../arena/packed-columns.js';
import type { RecordTable } from '../arena/record-table.js';
import { StringTable } from '../arena/string-table.js';
import { Attributes } from './attributes.js';
import type { Body } from './body.js';
import { Constants } from './constants.js';
import { DataLayout } from './data-layout.js';
import { NO_STRING, type MetadataId, type StringId, type SymbolId, type TypeId } from './ids.js';
import { Intrinsic } from './intrinsics.js';
import { Metadata } from './metadata.js';
import { Signatures } from './signatures.js';
import { SymbolProperty, Symbols, type SharedSymbols } from './symbols.js';
import { Type, Types } from './types.js';
import type { VirtualCalls } from './virtual-calls.js';

/** Where a module's function bodies wait until a thread needs one: unparsed text, a file, or frozen columns. */
export interface BodySource {
  /** Resets `body` and fills it with that of a defined function. */
  load(symbol: SymbolId, body: Body): void;
  /** A quick estimate of the number of instructions, for dividing work. */
  weight(symbol: SymbolId): number;
}

/** The parts of a module that are too small to need columns. */
export interface ModuleHeader {
  sourceFileName: StringId;
  triple: StringId;
  dataLayout: StringId;
  /** Module-level assembly, each line ended by a newline. */
  assembly: StringId;
  /** Set by the driver once it has given some functions a private copy. */
  hasLocalCopies?: boolean;
  namedMetadata: { name: StringId; operands: MetadataId[] }[];
  /** Set while reading older IR, whose bodies call intrinsics in ways that must be upgraded. Never stored. */
  hasOutdatedCalls?: boolean;
  /** Set by whole-program analysis, before the optimizer starts. Never stored. */
  virtualCalls?: VirtualCalls;
}

/** What another thread needs to open the same module. It passes through `postMessage` without copying a column. */
export interface SharedModule {
  header: ModuleHeader;
  strings: SharedInterner<Uint8Array>;
  symbols: SharedSymbols;
  records: SharedInterner<Int32Array>[];
}

/** Everything outside function bodies. Bodies refer to it by id. */
export class Module {
  readonly strings = new StringTable();
  readonly types = new Types();
  readonly constants = new Constants(this.types, this.strings);
  readonly attributes = new Attributes(this.strings);
  readonly signatures = new Signatures();
  readonly metadata = new Metadata();
  readonly symbols = new Symbols(this.strings);
  header: ModuleHeader = {
    sourceFileName: NO_STRING,
    triple: NO_STRING,
    dataLayout: NO_STRING,
    assembly: NO_STRING,
    namedMetadata: [],
  };
  /** Follows `header.dataLayout`, or the target's where the module gives none. */
  layout = new DataLayout(this.types, '');
  bodies: BodySource | undefined = undefined;

  /** Opens on this thread a module that another has shared. The caller supplies `bodies`. */
  static attach(shared: SharedModule): Module {
    const module = new Module();
    module.header = shared.header;
    module.strings.attach(shared.strings);
    module.symbols.attach(shared.symbols);
    module.recordTables().forEach((table, index) => table.attach(shared.records[index]));
    module.setDataLayout(module.strings.text(shared.header.dataLayout));
    return module;
  }

  /** The inverse of `columns`, which it takes over. The caller supplies `bodies`. */
  static fromColumns(header: ModuleHeader, columns: IntegerColumn[]): Module {
    const module = new Module();
    let index = 0;
    for (const table of [module.strings, module.symbols, ...module.recordTables()]) table.adopt(() => columns[index++]);
    module.header = header;
    module.setDataLayout(module.strings.text(header.dataLayout));
    return module;
  }

  /** Views of all its tables. */
  columns(): IntegerColumn[] {
    return [this.strings, this.symbols, ...this.recordTables()].flatMap((table) => table.columns());
  }

  /**
   * Moves the tables to shared memory, where they can no longer grow: each gets room for `spare` more entries. From
   * then on threads may intern anything and declare external symbols, but change nothing that exists.
   */
  share(spare: number): SharedModule {
    return {
      header: this.header,
      strings: this.strings.share(spare, spare * 16),
      symbols: this.symbols.share(spare),
      records: this.recordTables().map((table) => {
        // Inlining copies source locations, so metadata may grow to several times its size.
        const room = table === this.metadata.records ? spare + Math.min(table.count * 8, 1 << 24) : spare;
        return table.share(room, room * 8);
      }),
    };
  }

  setDataLayout(text: string): void {
    this.layout = new DataLayout(this.types, text);
    this.header.dataLayout = this.strings.internText(text);
  }

  loadBody(symbol: SymbolId, body: Body): void {
    if (this.bodies === undefined) throw new Error('this module has no function bodies');
    this.bodies.load(symbol, body);
  }

  /** The members of a list such as `!llvm.module.flags`. Empty if there is no such list. */
  namedNodes(name: string): readonly MetadataId[] {
    return this.header.namedMetadata.find((list) => this.strings.equals(list.name, name))?.operands ?? [];
  }

  /** Makes the list if there is none. */
  setNamedNodes(name: string, operands: MetadataId[]): void {
    const list = this.header.namedMetadata.find((each) => this.strings.equals(each.name, name));
    if (list === undefined) this.header.namedMetadata.push({ name: this.strings.internText(name), operands });
    else list.operands = operands;
  }

  /** Whether any function may have pseudo probes. */
  declaresProbes(): boolean {
    return this.symbols.intrinsic.subarray(0, this.symbols.count).includes(Intrinsic.PseudoProbe);
  }

  /** The pointer type that a reference to the symbol has. */
  addressType(symbol: SymbolId): TypeId {
    const addressSpace = this.symbols.property(symbol, SymbolProperty.AddressSpace);
    return addressSpace === 0 ? Type.Pointer : this.types.pointer(addressSpace);
  }

  private recordTables(): RecordTable[] {
    return [
      this.types.records,
      this.constants.records,
      this.attributes.sets,
      this.attributes.lists,
      this.signatures.records,
      this.metadata.records,
      this.metadata.attachmentLists,
      this.symbols.propertyRecords,
      this.symbols.comdats,
    ];
  }
}
