/** Reads all of a bitcode file that is outside function bodies, and notes where those are. */
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { NO_STRING, type StringId } from '../../ir/ids.js';
import { Module } from '../../ir/module.js';
import { SymbolKind } from '../../ir/symbols.js';
import { upgradeModule } from '../upgrade/upgrade.js';
import { readAttributeGroups, readAttributeLists, type AttributeGroups } from './attributes.js';
import { Bitstream, BlockId, Entry, corrupt, unknown } from './bitstream.js';
import { BitcodeBodies } from './bodies.js';
import { readConstants } from './constants.js';
import { BitcodeContext } from './context.js';
import { GlobalReader } from './globals.js';
import { MetadataReader } from './metadata.js';
import { readTypes } from './types.js';

export { attachBitcode, type SharedBitcode } from './bodies.js';

export interface BitcodeOptions {
  /** Whether values and blocks keep their names. Only printing needs them. */
  keepNames: boolean;
  /** The data layout of a module that states none. */
  defaultLayout?: (triple: string) => string;
}

// prettier-ignore
const enum Code {
  Version = 1, Triple, DataLayout, Assembly, Section, Variable = 7, Function, Collector = 11, Comdat, NamesOffset,
  Alias, SourceFileName = 16, Hash, IFunc,
}

const MAGIC = 0xdec04342 | 0;
const WRAPPER_MAGIC = 0x0b17c0de;
const WRAPPER_SIZE = 20;
const MODULE_VERSION = 2;
const EPOCH_RECORD = 2;
/** Fewer bits than this after the last block are padding. */
const SMALLEST_BLOCK = 96;

export function readBitcode(bytes: Uint8Array, options: BitcodeOptions): { module: Module; bodies: BitcodeBodies } {
  const module = new Module();
  const context = new BitcodeContext(new Bitstream(unwrap(bytes)), module, options.keepNames);
  const { position, names } = findModule(context.stream);
  context.stream.seekBlock(position);
  context.stream.enter();
  new ModuleReader(context, new GlobalReader(context, names)).read();
  if (module.header.dataLayout === NO_STRING && options.defaultLayout !== undefined) {
    module.setDataLayout(options.defaultLayout(module.strings.text(module.header.triple)));
  }
  upgradeModule(module);
  const bodies = new BitcodeBodies(context);
  module.bodies = bodies;
  return { module, bodies };
}

/** Apple's tools put a header before the stream. */
function unwrap(bytes: Uint8Array): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < WRAPPER_SIZE || view.getUint32(0, true) !== WRAPPER_MAGIC) return bytes;
  const start = view.getUint32(8, true);
  return bytes.subarray(start, start + view.getUint32(12, true));
}

/** The names of a module's symbols come after it. */
function findModule(stream: Bitstream): { position: number; names: Uint8Array } {
  if (stream.fixed(32) !== MAGIC) throw new InputError('this is not LLVM bitcode');
  let position = 0;
  let names: Uint8Array | undefined;
  while (stream.position + SMALLEST_BLOCK <= stream.bytes.length * 8 && stream.bytes[stream.position / 8] !== 0) {
    if (stream.next() !== Entry.Block) throw corrupt('a record stands outside any block');
    const block = stream.blockId;
    if (block === BlockId.Module) {
      if (position !== 0) throw new UnsupportedError('bitcode with several modules, outside a link,');
      position = stream.blockPosition;
    }
    if (block !== BlockId.StringTable && block !== BlockId.Identification) {
      stream.skip();
      continue;
    }
    stream.enter();
    for (let code = stream.nextRecord(); code !== Entry.End; code = stream.nextRecord()) {
      if (block === BlockId.StringTable) names = stream.bytes.subarray(stream.blobStart, stream.blobEnd);
      else if (code === EPOCH_RECORD && stream.take() !== 0) throw unknown('epoch', stream.low[0]);
    }
  }
  if (position === 0 || names === undefined) throw corrupt('it lacks a module or a string table');
  return { position, names };
}

class ModuleReader {
  private readonly groups: AttributeGroups = new Map();
  private readonly metadata: MetadataReader;
  private bodyCount = 0;

  constructor(
    private readonly context: BitcodeContext,
    private readonly globals: GlobalReader,
  ) {
    this.metadata = new MetadataReader(context, context.tables.metadata);
  }

  read(): void {
    const stream = this.context.stream;
    for (let code = stream.next(); code !== Entry.End; code = stream.next()) {
      if (code === Entry.Block) this.readBlock();
      else this.readRecord(code);
    }
    if (this.bodyCount !== this.globals.definedFunctions.length) throw corrupt('a function lacks its body');
    this.globals.resolveConstants();
  }

  private readBlock(): void {
    const context = this.context;
    const { stream, tables } = context;
    switch (stream.blockId) {
      case BlockId.Info:
        stream.enter();
        return stream.readInfo();
      case BlockId.Types:
        stream.enter();
        return readTypes(context);
      case BlockId.AttributeGroups:
        stream.enter();
        return readAttributeGroups(context, this.groups);
      case BlockId.AttributeLists:
        stream.enter();
        return readAttributeLists(context, this.groups);
      case BlockId.Constants:
        stream.enter();
        return readConstants(context, tables.addressedBlocks);
      case BlockId.BundleTags:
        return this.readStrings(tables.bundleTags);
      case BlockId.SyncScopes:
        return this.readStrings(tables.syncScopes);
      case BlockId.Function:
        return this.noteBody();
      case BlockId.Metadata:
        stream.enter();
        return this.metadata.readModuleBlock();
      case BlockId.MetadataKinds:
        stream.enter();
        return this.metadata.readKinds();
      default:
        // Summaries, indexes and the order of uses say nothing about meaning.
        return stream.skip();
    }
  }

  private readStrings(list: StringId[]): void {
    const stream = this.context.stream;
    stream.enter();
    while (stream.nextRecord() !== Entry.End) list.push(this.context.takeString());
  }

  private noteBody(): void {
    const { stream, tables } = this.context;
    const symbol = this.globals.definedFunctions[this.bodyCount++];
    if (symbol === undefined) throw corrupt('a body belongs to no function');
    const position = (tables.bodyPositions[symbol] = stream.blockPosition);
    stream.enter();
    this.metadata.scanFunction(symbol);
    tables.bodyLengths[symbol] = stream.position - position;
  }

  private readRecord(code: Code): void {
    const { context, globals } = this;
    const { stream, module } = context;
    switch (code) {
      case Code.Version:
        if (stream.take() !== MODULE_VERSION) throw unknown('module version', stream.low[0]);
        break;
      case Code.Triple:
        module.header.triple = context.takeString();
        break;
      case Code.DataLayout:
        return module.setDataLayout(module.strings.text(context.takeString()));
      case Code.Assembly:
        module.header.assembly = context.takeString();
        break;
      case Code.SourceFileName:
        module.header.sourceFileName = context.takeString();
        break;
      case Code.Section:
        globals.sections.push(context.takeString());
        break;
      case Code.Collector:
        globals.collectors.push(context.takeString());
        break;
      case Code.Comdat:
        return globals.readComdat();
      case Code.Variable:
        return globals.readVariable();
      case Code.Function:
        return globals.readFunction();
      case Code.Alias:
        return globals.readIndirect(SymbolKind.Alias);
      case Code.IFunc:
        return globals.readIndirect(SymbolKind.IFunc);
      case Code.NamesOffset:
      case Code.Hash:
        break;
      default:
        throw unknown('module record', code);
    }
  }
}
