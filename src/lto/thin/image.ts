/**
 * A module after its first round, as one block of shared memory: its tables and its frozen bodies. Any thread can
 * import from an image where it lies, or take a copy of its tables to compile it. Images never go into files.
 */
import { packColumns, unpackColumns, type IntegerColumn } from '../../arena/packed-columns.js';
import { Header, thawBody, translateFrozen } from '../../ir/frozen-body.js';
import type { Body } from '../../ir/body.js';
import type { SymbolId } from '../../ir/ids.js';
import { Module, type BodySource, type ModuleHeader } from '../../ir/module.js';
import type { Translate } from '../../ir/references.js';
import { Record, type FunctionStore } from '../../passes/module/function-store.js';
import { decodeJson, encodeJson } from './summary.js';

const enum Part {
  Header,
  Listed,
  BodyStarts,
  BodyLengths,
  BodyWords,
  Tables,
}

/** `listed` holds the symbols in the order of the summary. */
export function makeImage(module: Module, listed: Int32Array, store: FunctionStore): Uint8Array {
  const starts = new Int32Array(store.symbolCount);
  const lengths = new Int32Array(store.symbolCount);
  for (let symbol = 1; symbol < store.symbolCount; symbol++) {
    starts[symbol] = store.start(symbol, Record.Body);
    lengths[symbol] = store.length(symbol, Record.Body);
  }
  return packColumns(
    [encodeJson(module.header), listed, starts, lengths, store.usedWords(), ...module.columns()],
    true,
  );
}

export class OpenImage implements BodySource {
  readonly module: Module;
  /** By the numbers of the summary. */
  readonly listed: Int32Array;
  /** The frozen bodies that came from other modules. */
  readonly imported = new Map<SymbolId, Int32Array>();
  private readonly starts: IntegerColumn;
  private readonly lengths: IntegerColumn;
  private readonly words: Int32Array;

  /** Unless `isWritable`, nothing may be added to the module or changed in it. */
  constructor(image: Uint8Array, isWritable: boolean) {
    const parts = unpackColumns(image)!;
    const tables = parts.slice(Part.Tables).map((column) => (isWritable ? column.slice() : column));
    this.module = Module.fromColumns(decodeJson(parts[Part.Header]) as ModuleHeader, tables);
    this.module.bodies = this;
    this.listed = parts[Part.Listed] as Int32Array;
    this.starts = parts[Part.BodyStarts];
    this.lengths = parts[Part.BodyLengths];
    this.words = parts[Part.BodyWords] as Int32Array;
  }

  load(symbol: SymbolId, body: Body): void {
    const imported = this.imported.get(symbol);
    body.reset(this.module, symbol);
    if (imported === undefined) thawBody(this.words, body, this.startOf(symbol));
    else thawBody(imported, body);
  }

  weight(symbol: SymbolId): number {
    return this.imported.get(symbol)?.[Header.Rows] ?? this.words[this.startOf(symbol) + Header.Rows];
  }

  /** A frozen body for another module. */
  translateBody(symbol: SymbolId, translate: Translate): Int32Array {
    const { types, symbols } = this.module;
    const start = this.startOf(symbol);
    const frozen = this.words.slice(start, start + this.lengths[symbol]);
    translateFrozen(frozen, types.parameterCount(symbols.valueType[symbol]), translate);
    return frozen;
  }

  private startOf(symbol: SymbolId): number {
    if (!this.lengths[symbol]) throw new Error(`${this.module.symbols.displayName(symbol)} was not prepared`);
    return this.starts[symbol];
  }
}
