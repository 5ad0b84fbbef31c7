import { resized, sharedCopy } from '../arena/columns.js';
import { SharedTableFullError } from '../arena/interner.js';
import { acquireLock, releaseLock } from '../arena/lock.js';
import type { IntegerColumn } from '../arena/packed-columns.js';
import { RecordTable } from '../arena/record-table.js';
import type { StringTable } from '../arena/string-table.js';
import { NO_STRING, NO_SYMBOL, type AttributeListId, type StringId, type SymbolId, type TypeId } from './ids.js';
import { intrinsicNamed } from './intrinsics.js';

export const enum SymbolKind {
  /** Mentioned, but not yet declared. Only a reader sees this. */
  Pending,
  Function,
  Variable,
  Alias,
  IFunc,
}

export const enum Linkage {
  External,
  ExternWeak,
  AvailableExternally,
  LinkOnce,
  LinkOnceOdr,
  Weak,
  WeakOdr,
  Common,
  Appending,
  Internal,
  Private,
}

export const LINKAGE_SPELLING =
  'external extern_weak available_externally linkonce linkonce_odr weak weak_odr common appending internal private'.split(
    ' ',
  );

export const enum SymbolFlag {
  /** A function with a body, a variable with an initializer, an alias or an ifunc. */
  Defined = 1 << 0,
  /** Set also where it is implied, by local linkage or by visibility. */
  DsoLocal = 1 << 1,
  Hidden = 1 << 2,
  Protected = 1 << 3,
  DllImport = 1 << 4,
  DllExport = 1 << 5,
  UnnamedAddress = 1 << 6,
  LocalUnnamedAddress = 1 << 7,
  Constant = 1 << 8,
  ExternallyInitialized = 1 << 9,
  NoSanitizeAddress = 1 << 10,
  NoSanitizeHardwareAddress = 1 << 11,
  SanitizeMemoryTag = 1 << 12,
  SanitizeAddressDynamicInit = 1 << 13,
  ThreadLocalShift = 14,
  /** Holds a `ThreadLocalModel`. */
  ThreadLocal = 7 << ThreadLocalShift,
  AlignmentShift = 17,
  /** Holds the logarithm plus one, or 0 if no alignment was given. */
  Alignment = 63 << AlignmentShift,
  /** Link-time optimization has seen the definition in another module. Never stored. */
  DefinedElsewhere = 1 << 23,
}

/** Stored in `.stoa` files as they are, so only ever append. */
export const enum ThreadLocalModel {
  None,
  GeneralDynamic,
  LocalDynamic,
  InitialExec,
  LocalExec,
}

/** Properties that few symbols have. Each is 0 when absent. */
export const enum SymbolProperty {
  AddressSpace,
  CallingConvention,
  /** string */
  Section,
  /** string */
  Partition,
  /** string */
  CodeModel,
  /** string */
  GarbageCollector,
  /** constant */
  Personality,
  /** constant */
  Prefix,
  /** constant */
  Prologue,
  Count,
}

export const enum ComdatSelection {
  Any = 1,
  ExactMatch,
  Largest,
  NoDeduplicate,
  SameSize,
}

export const COMDAT_SELECTION_SPELLING = ['', 'any', 'exactmatch', 'largest', 'nodeduplicate', 'samesize'];

const enum Counter {
  Symbols,
  Declared,
  Lock,
  Count,
}

const COLUMNS = [
  'kind',
  'linkage',
  'intrinsic',
  'flags',
  'name',
  'valueType',
  'attributes',
  'initializer',
  'comdat',
  'attachments',
  'properties',
  'sourceOffset',
  'order',
] as const;

type SymbolColumns = Pick<Symbols, (typeof COLUMNS)[number]>;
export type SharedSymbols = SymbolColumns & { counters: Int32Array };

const INITIAL_CAPACITY = 64;
/** Untouched room is free, and every copy touches fresh memory. */
const GROWTH = 4;

/**
 * The functions, variables, aliases and ifuncs of a module. Adding a symbol may replace the columns. The note of a
 * string is the symbol with that name.
 */
export class Symbols {
  kind: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  linkage: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** An `Intrinsic`, derived from the name. */
  intrinsic: Uint16Array = new Uint16Array(INITIAL_CAPACITY);
  flags: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** None for a numbered symbol, such as `@0`. */
  name: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The type of what the symbol points to: for a function, its function type. */
  valueType: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** An attribute list. A variable uses only its function slot. */
  attributes: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** A constant: the initializer of a variable, the target of an alias, or the resolver of an ifunc. */
  initializer: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** A record of `comdats`. */
  comdat: Int32Array = new Int32Array(INITIAL_CAPACITY);
  attachments: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** A record of `propertyRecords`: see `property`. */
  properties: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Where the source text declares it, plus one; 0 if that is not known. */
  sourceOffset: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Not a property of symbols but a list of them: the first `declaredCount` are in the module's order. */
  order: Int32Array = new Int32Array(INITIAL_CAPACITY);

  readonly propertyRecords = new RecordTable();
  /** A comdat's record is its name, and its note is its `ComdatSelection`. */
  readonly comdats = new RecordTable();

  private counters: Int32Array = Int32Array.of(1, 0, 0);
  private isShared = false;
  private readonly staging = new Int32Array(SymbolProperty.Count);

  constructor(private readonly strings: StringTable) {}

  /** One more than the highest id. */
  get count(): number {
    return this.counters[Counter.Symbols];
  }

  get declaredCount(): number {
    return this.counters[Counter.Declared];
  }

  find(name: StringId): SymbolId {
    return this.strings.note[name];
  }

  /** The symbol of that name, which is `Pending` if it is new. With no name, always a new one. */
  mention(name: StringId): SymbolId {
    return this.find(name) || this.bind(name, this.add(name));
  }

  /** Gives a pending symbol its kind, and the next place in the module's order. */
  declare(symbol: SymbolId, kind: SymbolKind, valueType: TypeId): void {
    this.kind[symbol] = kind;
    this.valueType[symbol] = valueType;
    this.order[this.counters[Counter.Declared]++] = symbol;
  }

  /**
   * The symbol of that name, declared as external if the module lacks it. This is the one way to add a symbol while
   * the module is shared; the place in `order` then depends on timing.
   */
  external(name: StringId, kind: SymbolKind, valueType: TypeId, attributes: AttributeListId = 0, flags = 0): SymbolId {
    let symbol = this.find(name);
    if (symbol !== NO_SYMBOL) return symbol;
    if (this.isShared) acquireLock(this.counters, Counter.Lock);
    try {
      symbol = this.find(name);
      if (symbol !== NO_SYMBOL) return symbol;
      symbol = this.add(name);
      this.attributes[symbol] = attributes;
      this.flags[symbol] = flags;
      this.declare(symbol, kind, valueType);
      return this.bind(name, symbol);
    } finally {
      if (this.isShared) releaseLock(this.counters, Counter.Lock);
    }
  }

  /** Gives a symbol a name that no other has. The old name still finds it. */
  rename(symbol: SymbolId, name: StringId): void {
    this.name[symbol] = name;
    if (this.strings.startsWith(name, 'llvm.')) this.intrinsic[symbol] = intrinsicNamed(this.strings.text(name));
    this.bind(name, symbol);
  }

  /** Takes declarations that nothing will refer to out of the module. Their ids stay valid. */
  removeFromOrder(removed: ReadonlySet<SymbolId>): void {
    const kept = this.order.subarray(0, this.declaredCount).filter((symbol) => !removed.has(symbol));
    this.order.set(kept);
    this.counters[Counter.Declared] = kept.length;
  }

  has(symbol: SymbolId, flag: SymbolFlag): boolean {
    return (this.flags[symbol] & flag) !== 0;
  }

  isLocal(symbol: SymbolId): boolean {
    return this.linkage[symbol] >= Linkage.Internal;
  }

  /** Whether an object file made from this module holds the symbol's definition. */
  isEmitted(symbol: SymbolId): boolean {
    return this.has(symbol, SymbolFlag.Defined) && this.linkage[symbol] !== Linkage.AvailableExternally;
  }

  threadLocalModel(symbol: SymbolId): ThreadLocalModel {
    return (this.flags[symbol] & SymbolFlag.ThreadLocal) >> SymbolFlag.ThreadLocalShift;
  }

  /** -1 if no alignment was given. */
  alignmentLog2(symbol: SymbolId): number {
    return ((this.flags[symbol] & SymbolFlag.Alignment) >> SymbolFlag.AlignmentShift) - 1;
  }

  setAlignmentLog2(symbol: SymbolId, log2: number): void {
    this.flags[symbol] = (this.flags[symbol] & ~SymbolFlag.Alignment) | ((log2 + 1) << SymbolFlag.AlignmentShift);
  }

  property(symbol: SymbolId, property: SymbolProperty): number {
    const record = this.properties[symbol];
    return record === 0 ? 0 : this.propertyRecords.word(record, property);
  }

  setProperty(symbol: SymbolId, property: SymbolProperty, value: number): void {
    if (value === this.property(symbol, property)) return;
    const words = this.staging;
    for (let index = 0; index < SymbolProperty.Count; index++) words[index] = this.property(symbol, index);
    words[property] = value;
    this.properties[symbol] = this.propertyRecords.intern(words, 0, SymbolProperty.Count);
  }

  comdatNamed(name: StringId): number {
    return this.comdats.internShort(1, name);
  }

  comdatName(comdat: number): StringId {
    return this.comdats.word(comdat, 0);
  }

  /** For messages. */
  displayName(symbol: SymbolId): string {
    return this.name[symbol] === NO_STRING ? '(unnamed)' : `@${this.strings.text(this.name[symbol])}`;
  }

  /** Moves the columns to shared memory, with room for `spare` more symbols. */
  share(spare: number): SharedSymbols {
    const shared: Record<string, unknown> = { counters: sharedCopy(this.counters, Counter.Count, Counter.Count) };
    for (const column of COLUMNS) shared[column] = sharedCopy(this[column], this.count, this.count + spare);
    this.attach(shared as SharedSymbols);
    return shared as SharedSymbols;
  }

  attach(shared: SharedSymbols): void {
    Object.assign(this, shared);
    this.isShared = true;
  }

  /** Views of all that is in use. */
  columns(): IntegerColumn[] {
    return [this.counters, ...COLUMNS.map((column) => this[column].subarray(0, this.count))];
  }

  /** Becomes the table whose `columns` these were. */
  adopt(next: () => IntegerColumn): void {
    this.counters = next() as Int32Array;
    for (const column of COLUMNS) (this[column] as IntegerColumn) = next();
  }

  private add(name: StringId): SymbolId {
    const symbol = this.count;
    if (symbol === this.kind.length) this.grow(symbol * GROWTH);
    this.counters[Counter.Symbols] = symbol + 1;
    this.name[symbol] = name;
    if (this.strings.startsWith(name, 'llvm.')) this.intrinsic[symbol] = intrinsicNamed(this.strings.text(name));
    return symbol;
  }

  /** Makes `name` find the symbol, whatever its own name is. */
  bind(name: StringId, symbol: SymbolId): SymbolId {
    if (name === NO_STRING) return symbol;
    if (this.isShared) Atomics.store(this.strings.note, name, symbol);
    else this.strings.note[name] = symbol;
    return symbol;
  }

  private grow(capacity: number): void {
    if (this.isShared) throw new SharedTableFullError();
    for (const column of COLUMNS) Object.assign(this, { [column]: resized(this[column], capacity) });
  }
}
