import { sharedCopy } from '../../arena/columns.js';
import type { SharedNumberTable } from '../../arena/number-table.js';
import type { Body } from '../../ir/body.js';
import { InputError, NO_OFFSET } from '../../ir/errors.js';
import type { SymbolId } from '../../ir/ids.js';
import type { BodySource, Module } from '../../ir/module.js';
import { SymbolFlag, SymbolKind } from '../../ir/symbols.js';
import { upgradeBody } from '../upgrade/upgrade.js';
import { markAddressedBlocks, parseArgumentNames, parseBlocks } from './body-parser.js';
import { Locals } from './locals.js';
import { Parser, type AddressedBlocks } from './parser.js';
import { Stencils } from './stencils.js';

/** The offsets that are kept for each symbol. */
export const enum Extent {
  /** The `(`, or 0 if the parameters are just numbered from 0. */
  Parameters,
  Open,
  Close,
  Width,
}

/** About what Clang writes. */
const BYTES_PER_INSTRUCTION = 40;
/** A body this long gets its rows all at once, rather than by doubling. */
const LONG_BODY = 1 << 16;

/** What another thread needs to parse the same bodies. */
export interface SharedText {
  bytes: Uint8Array;
  keepNames: boolean;
  guessed: boolean;
  extents: Int32Array;
  addressedBlocks: AddressedBlocks;
  tables: SharedNumberTable[];
}

/** The function bodies of a text, unparsed until they are loaded. */
export class TextBodies implements BodySource {
  private readonly addressedBlocks: AddressedBlocks;
  private locals: Locals | undefined = undefined;
  private stencils: Stencils | undefined = undefined;

  /** `parser` has read all that is outside bodies. `guessed` says that some body's end may be wrong. */
  constructor(
    private readonly parser: Parser,
    private readonly extents: Int32Array,
    readonly guessed: boolean,
  ) {
    this.addressedBlocks = parser.addressedBlocks;
    parser.addressedBlocks = new Map();
    parser.isInBody = true;
  }

  load(symbol: SymbolId, body: Body): void {
    if (this.extent(symbol, Extent.Close) === 0) throw new Error('this symbol has no body in the text');
    const locals = (this.locals ??= new Locals(this.parser, body));
    try {
      this.parse(symbol, body, locals);
      upgradeBody(body);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.offset === NO_OFFSET) error.offset = locals.statementStart;
      throw error.inSymbol(symbol);
    }
  }

  weight(symbol: SymbolId): number {
    return 1 + (((this.extent(symbol, Extent.Close) - this.extent(symbol, Extent.Open)) / BYTES_PER_INSTRUCTION) | 0);
  }

  share(): SharedText {
    const { parser, extents, guessed, addressedBlocks } = this;
    const { bytes, keepNames } = parser;
    return {
      bytes: bytes.buffer instanceof SharedArrayBuffer ? bytes : sharedCopy(bytes, bytes.length, bytes.length),
      keepNames,
      guessed,
      extents: sharedCopy(extents, extents.length, extents.length),
      addressedBlocks,
      tables: parser.tables().map((table) => table.share()),
    };
  }

  private extent(symbol: SymbolId, which: Extent): number {
    const index = symbol * Extent.Width + which;
    return index < this.extents.length ? this.extents[index] : 0;
  }

  private parse(symbol: SymbolId, body: Body, locals: Locals): void {
    const parser = this.parser;
    const parameters = this.extent(symbol, Extent.Parameters);
    const open = this.extent(symbol, Extent.Open);
    const close = this.extent(symbol, Extent.Close);
    // An earlier body may have failed midway.
    parser.stack.clear();
    parser.depth = 0;
    if (parser.addressedBlocks.size !== 0) parser.addressedBlocks.clear();
    body.reset(parser.module, symbol);
    if (close - open > LONG_BODY) body.reserveRows(this.weight(symbol));
    locals.reset(body, close - open + body.argumentCount);
    locals.statementStart = open;
    if (parameters !== 0) {
      parser.seek(parameters);
      parseArgumentNames(locals);
    } else {
      for (let index = 0; index < body.argumentCount; index++) {
        locals.defineValue(locals.nextNumber++, body.argument(index), open);
      }
    }
    parser.seek(open + 1);
    // A wrong guess sends the caller back for a careful reading, as does a line that fools a stencil.
    parseBlocks(locals, this.guessed && !locals.hasDebugCalls ? (this.stencils ??= new Stencils(locals)) : undefined);
    if (parser.start !== close) throw parser.error("this '}' does not match the one that opens the function");
    if (this.addressedBlocks.size + parser.addressedBlocks.size !== 0) this.markBlocks(symbol, locals);
  }

  private markBlocks(symbol: SymbolId, locals: Locals): void {
    checkAddressedFunctions(this.parser);
    for (const addressed of [this.addressedBlocks, this.parser.addressedBlocks]) {
      const mentions = addressed.get(symbol);
      if (mentions !== undefined) markAddressedBlocks(locals, mentions);
    }
  }
}

export function checkAddressedFunctions(parser: Parser): void {
  const symbols = parser.module.symbols;
  for (const [symbol, mentions] of parser.addressedBlocks) {
    if (symbols.kind[symbol] === SymbolKind.Function && symbols.has(symbol, SymbolFlag.Defined)) continue;
    throw parser.error(`${symbols.displayName(symbol)} has no blocks`, mentions.values().next().value);
  }
}

/** Opens on this thread the bodies that another has shared, and makes them the module's. */
export function attachText(module: Module, shared: SharedText): TextBodies {
  const parser = new Parser(shared.bytes, module, shared.keepNames);
  parser.tables().forEach((table, index) => table.attach(shared.tables[index]));
  parser.addressedBlocks = shared.addressedBlocks;
  return (module.bodies = new TextBodies(parser, shared.extents, shared.guessed));
}
