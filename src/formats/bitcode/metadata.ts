/**
 * Reads metadata blocks. Records refer to metadata by its number: first come those of the module's block, then those
 * of the block inside the current function.
 *
 * A function's block has distinct nodes, which must get their ids exactly once, while a body may be loaded many times
 * and on any thread. So these blocks too are read with the module, and bodies only look into `MetadataTables`.
 */
import { IntList } from '../../arena/int-list.js';
import { DebugKind } from '../../ir/debug-info.js';
import { UnsupportedError } from '../../ir/errors.js';
import { NO_METADATA, NO_STRING, type AttachmentsId, type MetadataId } from '../../ir/ids.js';
import type { StringId, SymbolId } from '../../ir/ids.js';
import { ConstantKind } from '../../ir/constants.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { Bitstream, BlockId, Entry, corrupt, unknown } from './bitstream.js';
import type { BitcodeContext } from './context.js';
import { recordLayout } from './metadata-layouts.js';
import { decodeNode, type NodeSource } from './metadata-nodes.js';

// prettier-ignore
const enum Code {
  Value = 2, Tuple, Name, DistinctTuple, Kind, NamedNode = 10, Expression = 29, Strings = 35, GlobalAttachments,
  IndexOffset = 38, Index, ArgumentList = 46,
}

const EXPRESSION_VERSION = 3;
const STRING_LENGTH_WIDTH = 6;

/** What starts an item of `MetadataTables.locals`, unless it is the length of an argument list, whose entries follow. */
export const LOCAL_VALUE = -1;

/** Fixed once all that is outside bodies has been read. It passes through `postMessage`. */
export class MetadataTables {
  /** The module's numbers, then each function's. An entry is a `MetadataId`, or a complemented index of `locals`. */
  entries: Int32Array = new Int32Array(0);
  moduleCount = 0;
  /** By symbol: the range of `entries` that its block defines. */
  functionStarts: number[] = [];
  functionEnds: number[] = [];
  /** What depends on the values of a body: `LOCAL_VALUE`, a type and a value number, or else an argument list. */
  locals: Int32Array = new Int32Array(0);
  kindNames = new Map<number, StringId>();
}

export function kindName(tables: MetadataTables, kind: number): StringId {
  const name = tables.kindNames.get(kind);
  if (name === undefined) throw corrupt(`there is no kind of metadata ${kind}`);
  return name;
}

/** The entry for a number, within a function or with `NO_SYMBOL` outside all. */
export function findEntry(tables: MetadataTables, symbol: SymbolId, number: number): number {
  if (number >>> 0 < tables.moduleCount) return tables.entries[number];
  const index = tables.functionStarts[symbol] + (number >>> 0) - tables.moduleCount;
  if (index < tables.functionEnds[symbol]) return tables.entries[index];
  throw corrupt(`there is no metadata ${number}`);
}

export function expectNode({ metadata }: Module, entry: number): MetadataId {
  if (entry > 0 && (!metadata.isDefined(entry) || metadata.kind(entry) >= MetadataKind.Tuple)) return entry;
  throw corrupt('expected a metadata node');
}

export class MetadataReader implements NodeSource {
  readonly module: Module;
  readonly stream: Bitstream;
  readonly payload = new IntList();
  private readonly entries = new IntList();
  private readonly locals = new IntList();
  /** The nodes of this block that were used ahead of their records, by index of `entries`. */
  private readonly awaited = new Map<number, MetadataId>();
  /** The entries of other functions, which lie between the module's and those of the current block. */
  private skipped = 0;
  private pendingName = NO_STRING;

  constructor(
    private readonly context: BitcodeContext,
    readonly tables: MetadataTables,
  ) {
    this.module = context.module;
    this.stream = context.stream;
  }

  /** Like the other methods that read a block, it expects the block to have been entered. */
  readKinds(): void {
    for (let code = this.stream.nextRecord(); code !== Entry.End; code = this.stream.nextRecord()) {
      if (code === Code.Kind) this.readKind();
    }
  }

  /** The module's symbols and constants must have their value numbers by now. */
  readModuleBlock(): void {
    if (this.entries.length !== this.tables.moduleCount) throw corrupt("the module's metadata follows a function's");
    this.readBlock(false);
    this.tables.moduleCount = this.entries.length;
  }

  /** Passes over a function's block, for its local metadata and for what is attached to the function itself. */
  scanFunction(symbol: SymbolId): void {
    const { stream } = this;
    for (let code = stream.next(); code !== Entry.End; code = stream.next()) {
      if (code !== Entry.Block) continue;
      if (stream.blockId === BlockId.Metadata) {
        stream.enter();
        this.readFunctionBlock(symbol);
      } else if (stream.blockId === BlockId.MetadataAttachments) {
        stream.enter();
        this.readFunctionAttachments(symbol);
      } else stream.skip();
    }
  }

  private readFunctionBlock(symbol: SymbolId): void {
    const { tables, entries } = this;
    if (tables.functionStarts[symbol] !== undefined) throw corrupt('a function has two metadata blocks');
    tables.functionStarts[symbol] = entries.length;
    this.skipped = entries.length - tables.moduleCount;
    this.readBlock(true);
    tables.functionEnds[symbol] = entries.length;
  }

  /** Finds the attachments of the function itself, whose record alone has no instruction number, among its body's. */
  private readFunctionAttachments(symbol: SymbolId): void {
    const { stream, payload, tables, module } = this;
    while (stream.nextRecord() !== Entry.End) {
      if (stream.length % 2 !== 0) continue;
      payload.clear();
      while (stream.remaining > 0) {
        payload.push(kindName(tables, stream.take()));
        payload.push(expectNode(module, findEntry(tables, symbol, stream.take())));
      }
      module.symbols.attachments[symbol] = this.payloadAsAttachments();
    }
  }

  optional(reference: number): MetadataId {
    if (reference === 0) return NO_METADATA;
    const entry = this.entry(reference - 1);
    if (entry < 0) throw corrupt('a metadata node refers to a local value');
    return entry;
  }

  private entry(number: number): number {
    const index = number >>> 0 < this.tables.moduleCount ? number : (number >>> 0) + this.skipped;
    if (index < this.entries.length) return this.entries.items[index];
    let node = this.awaited.get(index);
    if (node === undefined) this.awaited.set(index, (node = this.module.metadata.reserve()));
    return node;
  }

  private readBlock(isInFunction: boolean): void {
    for (let code = this.stream.nextRecord(); code !== Entry.End; code = this.stream.nextRecord()) {
      this.payload.clear();
      const layout = recordLayout(code);
      if (layout === undefined) this.readOtherRecord(code, isInFunction);
      else {
        decodeNode(this, layout);
        this.addNode(layout.kind, (this.stream.low[0] & 1) !== 0);
      }
    }
    if (this.awaited.size > 0) throw corrupt('a metadata node is used but never defined');
    this.tables.entries = this.entries.items;
    this.tables.locals = this.locals.items;
  }

  private readOtherRecord(code: Code, isInFunction: boolean): void {
    const { stream, payload } = this;
    switch (code) {
      case Code.Tuple:
      case Code.DistinctTuple:
        while (stream.remaining > 0) payload.push(this.optional(stream.take()));
        return this.addNode(MetadataKind.Tuple, code === Code.DistinctTuple);
      case Code.Value:
        return this.readValue(isInFunction);
      case Code.Expression:
        return this.readExpression();
      case Code.ArgumentList:
        return this.readArgumentList();
      case Code.Strings:
        return this.readStrings();
      case Code.Name:
        this.pendingName = this.context.takeString();
        return;
      case Code.NamedNode:
        return this.readNamedNode();
      case Code.GlobalAttachments:
        return this.readGlobalAttachments();
      case Code.Kind:
        return this.readKind();
      case Code.IndexOffset:
      case Code.Index:
        return;
      default:
        throw unknown('metadata record', code);
    }
  }

  private addNode(kind: number, isDistinct: boolean): void {
    const { payload, entries, awaited } = this;
    const { metadata } = this.module;
    let node = awaited.get(entries.length) ?? NO_METADATA;
    if (node !== NO_METADATA) awaited.delete(entries.length);
    else if (isDistinct) node = metadata.reserve();
    else return entries.push(metadata.node(kind, payload.items, 0, payload.length));
    metadata.define(node, kind, isDistinct, payload.items, 0, payload.length);
    entries.push(node);
  }

  private readValue(isInFunction: boolean): void {
    const { context, locals } = this;
    const type = context.takeType();
    const number = this.stream.take();
    if (isInFunction && number >= context.values.length) {
      this.entries.push(~locals.length);
      locals.push(LOCAL_VALUE);
      locals.push(type);
      locals.push(number);
    } else this.entries.push(this.module.metadata.constant(context.constant(number)));
  }

  private readExpression(): void {
    const { stream, payload } = this;
    const header = stream.take();
    if (header >> 1 < EXPRESSION_VERSION) throw new UnsupportedError('debug information from before LLVM 14');
    for (let position = 1; position < stream.length; position++) {
      payload.push(stream.low[position]);
      payload.push(stream.high[position]);
    }
    this.addNode(DebugKind.Expression, (header & 1) !== 0);
  }

  private readArgumentList(): void {
    const { stream, locals } = this;
    const { metadata } = this.module;
    const start = locals.length;
    locals.push(stream.length);
    while (stream.remaining > 0) {
      const entry = this.entry(stream.take());
      const isConstant = entry > 0 && metadata.isDefined(entry) && metadata.kind(entry) === MetadataKind.Constant;
      const isLocal = entry < 0 && locals.at(~entry) === LOCAL_VALUE;
      if (!isConstant && !isLocal) throw corrupt('an argument list has something other than values');
      locals.push(entry);
    }
    this.entries.push(~start);
  }

  /** The blob has the lengths of all strings, as a bitstream, and then their bytes. */
  private readStrings(): void {
    const { stream } = this;
    const { metadata, strings } = this.module;
    const count = stream.take() >>> 0;
    let start = stream.blobStart + (stream.take() >>> 0);
    if (start > stream.blobEnd) throw corrupt('metadata strings lie outside their record');
    const lengths = new Bitstream(stream.bytes.subarray(stream.blobStart, start));
    for (let index = 0; index < count; index++) {
      const end = start + (lengths.variable(STRING_LENGTH_WIDTH) >>> 0);
      if (end > stream.blobEnd) throw corrupt('metadata strings lie outside their record');
      this.entries.push(metadata.string(strings.intern(stream.bytes, start, end)));
      start = end;
    }
  }

  private readNamedNode(): void {
    const { stream, module } = this;
    if (this.pendingName === NO_STRING) throw corrupt('named metadata has no name');
    const operands: MetadataId[] = [];
    while (stream.remaining > 0) operands.push(expectNode(module, this.entry(stream.take())));
    module.header.namedMetadata.push({ name: this.pendingName, operands });
    this.pendingName = NO_STRING;
  }

  private readGlobalAttachments(): void {
    const { stream, payload, module } = this;
    const global = this.context.constant(stream.take());
    if (module.constants.kind(global) !== ConstantKind.Global) throw corrupt('metadata is attached to a constant');
    while (stream.remaining > 0) {
      payload.push(kindName(this.tables, stream.take()));
      payload.push(expectNode(module, this.entry(stream.take())));
    }
    module.symbols.attachments[module.constants.symbol(global)] = this.payloadAsAttachments();
  }

  private payloadAsAttachments(): AttachmentsId {
    return this.module.metadata.attachments(this.payload.items, 0, this.payload.length);
  }

  private readKind(): void {
    this.tables.kindNames.set(this.stream.take(), this.context.takeString());
  }
}
