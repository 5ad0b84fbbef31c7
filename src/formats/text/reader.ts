/**
 * Reads LLVM's text in two steps. This one is serial: it parses everything outside function bodies, and only finds
 * where each body ends. `TextBodies` then parses a body on whichever thread wants it. By that time every global name
 * is known, so threads need agree on nothing but the interned tables of the module.
 */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { withRoom } from '../../arena/columns.js';
import { InputError, NO_OFFSET, UnsupportedError } from '../../ir/errors.js';
import { NO_STRING, NO_TYPE, type MetadataId, type StringId, type SymbolId } from '../../ir/ids.js';
import { MetadataKind } from '../../ir/metadata.js';
import { Module } from '../../ir/module.js';
import { Linkage, SymbolKind } from '../../ir/symbols.js';
import { upgradeModule } from '../upgrade/upgrade.js';
import { parseAttributeGroup } from './attribute-parser.js';
import { NOT_FOUND, findBodyEnd, guessBodyEnd } from './body-extent.js';
import { skipUseListOrder } from './body-parser.js';
import { parseAddressedBlock, parseTypedConstant } from './constant-parser.js';
import { GlobalParser } from './global-parser.js';
import { Char } from './lexer.js';
import { parseNamedMetadata, parseNodeDefinition } from './metadata-parser.js';
import { NodeScanner } from './node-scanner.js';
import { Forward, Parser } from './parser.js';
import { parseSymbolReference } from './symbol-references.js';
import { Extent, TextBodies, checkAddressedFunctions } from './text-bodies.js';
import { Token, spells } from './tokens.js';
import { parseTypeDefinition } from './type-parser.js';

export { TextBodies, attachText, type SharedText } from './text-bodies.js';

export interface ReadOptions {
  /** Whether values and blocks keep their names. Only printing needs them. */
  keepNames: boolean;
  /** Never guess where a body ends. After a wrong guess, reading or loading fails with a misleading `InputError`. */
  careful?: boolean;
  /** The data layout of a module that states none. */
  defaultLayout?: (triple: string) => string;
  /** For a text that is still being read: returns once the bytes up to `offset` are there, and says how many are. */
  waitFor?: (offset: number) => number;
}

/** Below this, an exact scan costs too little to be worth a guess. */
const GUESSING_THRESHOLD = 256 * 1024;
/** How much of a text that is still being read must be there beyond the start of a definition. */
const LOOKAHEAD = 1 << 23;
/** Offsets are kept in 32-bit columns. */
const MAX_LENGTH = 0x7ffffff0;

export function readText(bytes: Uint8Array, options: ReadOptions): { module: Module; bodies: TextBodies } {
  if (bytes.length > MAX_LENGTH) throw new UnsupportedError('a text of more than 2 GiB');
  if (options.careful === true || bytes.at(-1) !== Char.Newline) options.waitFor?.(bytes.length);
  const module = new Module();
  const bodies = new ModuleReader(bytes, module, options).read();
  module.bodies = bodies;
  return { module, bodies };
}

/** A plain array, so that the lexer meets only one kind, which ends in the newline that the lexer needs. */
function terminated(source: Uint8Array): Uint8Array {
  if (source.at(-1) === Char.Newline) return new Uint8Array(source.buffer, source.byteOffset, source.length);
  const copy = new Uint8Array(source.length + 1);
  copy.set(source);
  copy[source.length] = Char.Newline;
  return copy;
}

class ModuleReader {
  private readonly parser: Parser;
  private readonly globals: GlobalParser;
  private readonly definedTypes = new Set<number>();
  private readonly namedMetadata = new Map<StringId, MetadataId[]>();
  private readonly assembly = new ByteBuffer(0);
  private extents: Int32Array = new Int32Array(64 * Extent.Width);
  private nodeScanner: NodeScanner | undefined = undefined;
  private mayGuess: boolean;
  private guessed = false;
  /** How many bytes of the source have been read. */
  private present = 0;

  constructor(
    private readonly source: Uint8Array,
    private readonly module: Module,
    private readonly options: ReadOptions,
  ) {
    this.parser = new Parser(terminated(source), module, options.keepNames);
    this.globals = new GlobalParser(this.parser);
    this.mayGuess = source.length > GUESSING_THRESHOLD && options.careful !== true;
  }

  read(): TextBodies {
    const { parser, module, assembly } = this;
    this.parseEntities();
    this.checkForwards();
    this.globals.applyAttributeGroups();
    parser.isInBody = true;
    if (parser.keepNames) this.findBlockAddresses();
    checkAddressedFunctions(parser);
    const header = module.header;
    header.assembly = module.strings.intern(assembly.bytes, 0, assembly.length);
    header.namedMetadata = Array.from(this.namedMetadata, ([name, operands]) => ({ name, operands }));
    if (header.dataLayout === NO_STRING && this.options.defaultLayout !== undefined) {
      module.setDataLayout(this.options.defaultLayout(module.strings.text(header.triple)));
    }
    upgradeModule(module);
    return new TextBodies(parser, this.extents, this.guessed);
  }

  private parseEntities(): void {
    const parser = this.parser;
    this.waitFor(LOOKAHEAD);
    parser.seek(0);
    for (;;) {
      if (this.present < this.source.length) {
        if (parser.position >= this.present - 1) throw parser.error('this ran into text that had not been read yet');
        if (parser.position + LOOKAHEAD > this.present) this.waitFor(parser.position + LOOKAHEAD);
      }
      if (parser.token === Token.End) return;
      this.parseEntity();
    }
  }

  private waitFor(offset: number): void {
    this.present = this.options.waitFor?.(offset) ?? this.source.length;
  }

  private parseEntity(): void {
    const parser = this.parser;
    switch (parser.token) {
      case Token.Define:
        return this.skipBody(this.globals.parseFunction());
      case Token.MetadataNumber:
        return this.parseNodes();
      case Token.GlobalName:
      case Token.GlobalNumber:
        return this.globals.parseGlobal();
      case Token.Declare:
        return void this.globals.parseFunction();
      case Token.LocalName:
      case Token.LocalNumber:
        return parseTypeDefinition(parser, this.definedTypes);
      case Token.ComdatName:
        return this.globals.parseComdat();
      default:
        return this.parseRareEntity();
    }
  }

  private parseNodes(): void {
    const { parser } = this;
    if (this.nodeScanner?.scanRun() === true) return;
    const number = parser.value;
    parseNodeDefinition(parser);
    // Only debug information is long enough to repay the scanner.
    if (this.module.metadata.kind(parser.numberedMetadata.get(number)) >= MetadataKind.FirstSpecialized)
      this.nodeScanner ??= new NodeScanner(parser);
  }

  private parseRareEntity(): void {
    const { parser, module } = this;
    if (parser.at(Token.MetadataName)) {
      const name = parser.internText();
      const operands = this.namedMetadata.get(name) ?? [];
      this.namedMetadata.set(name, operands);
      parseNamedMetadata(parser, operands);
    } else if (parser.acceptWord('attributes')) parseAttributeGroup(parser);
    else if (parser.acceptWord('source_filename')) module.header.sourceFileName = this.parseAssignedString();
    else if (parser.acceptWord('target')) this.parseTarget();
    else if (parser.acceptWord('module')) this.parseModuleAssembly();
    else if (parser.accept(Token.Caret)) this.skipSummaryEntry();
    else if (parser.acceptWord('uselistorder')) {
      parseTypedConstant(parser);
      skipUseListOrder(parser);
    } else if (parser.acceptWord('uselistorder_bb')) {
      parseSymbolReference(parser, NO_TYPE);
      parser.expect(Token.Comma);
      if (!parser.accept(Token.LocalName)) throw parser.expected('the name of a block');
      skipUseListOrder(parser);
    } else throw parser.expected('a definition or a declaration');
  }

  private parseAssignedString(): StringId {
    this.parser.expect(Token.Equals);
    return this.parser.parseString();
  }

  private parseTarget(): void {
    const { parser, module } = this;
    const start = parser.start;
    if (parser.acceptWord('triple')) module.header.triple = this.parseAssignedString();
    else if (parser.acceptWord('datalayout')) {
      try {
        module.setDataLayout(module.strings.text(this.parseAssignedString()));
      } catch (error) {
        if (error instanceof InputError && error.offset === NO_OFFSET) error.offset = start;
        throw error;
      }
    } else throw parser.expected("'triple' or 'datalayout'");
  }

  private parseModuleAssembly(): void {
    const { parser, assembly } = this;
    parser.expectWord('asm');
    const line = this.module.strings.bytes(parser.parseString());
    assembly.append(line, 0, line.length);
    if (assembly.length > 0 && assembly.bytes[assembly.length - 1] !== Char.Newline) assembly.byte(Char.Newline);
  }

  /** `^0 = kind: (...)`. Summaries are computed afresh wherever they are needed. */
  private skipSummaryEntry(): void {
    const parser = this.parser;
    parser.parseUnsigned();
    parser.expect(Token.Equals);
    if (!parser.accept(Token.Label)) throw parser.expected("a kind of summary entry, such as 'gv:'");
    if (parser.accept(Token.Integer)) return;
    parser.expect(Token.OpenParenthesis);
    for (let depth = 1; depth > 0; parser.next()) {
      if (parser.at(Token.End)) throw parser.expected("')'");
      if (parser.at(Token.OpenParenthesis)) depth++;
      else if (parser.at(Token.CloseParenthesis)) depth--;
    }
  }

  private skipBody(symbol: SymbolId): void {
    const parser = this.parser;
    if (parser.token !== Token.OpenBrace) throw parser.expected("'{'");
    const open = parser.start;
    let close = this.findClose(symbol, open);
    if (this.present < this.source.length && (close === NOT_FOUND || close > open + LOOKAHEAD / 2)) {
      this.waitFor(this.source.length);
      close = this.findClose(symbol, open);
    }
    if (close === NOT_FOUND) throw parser.error("this '{' is never closed");
    const index = symbol * Extent.Width;
    const extents = (this.extents = withRoom(this.extents, index + Extent.Width));
    extents[index + Extent.Parameters] = this.globals.parametersStart;
    extents[index + Extent.Open] = open;
    extents[index + Extent.Close] = close;
    parser.seek(close + 1);
  }

  private findClose(symbol: SymbolId, open: number): number {
    const bytes = this.parser.bytes;
    // Only loading a body shows that its guess was wrong, and one that is available externally may never be loaded.
    const isGuessable =
      bytes[open + 1] <= Char.Return && this.module.symbols.linkage[symbol] !== Linkage.AvailableExternally;
    if (!this.mayGuess || !isGuessable) {
      const close = findBodyEnd(bytes, open);
      if (close !== NOT_FOUND) return close;
      // The body is faulty. If it has a likely end, parsing it will say better what is wrong.
      this.mayGuess = true;
    }
    this.guessed = true;
    return guessBodyEnd(this.source, bytes, open);
  }

  private checkForwards(): void {
    const { parser, module } = this;
    const { forwards } = parser;
    const symbols = module.symbols;
    for (let index = 0; index < forwards.length; index += 3) {
      const kind: Forward = forwards.at(index);
      if (this.isDefined(kind, forwards.at(index + 1))) continue;
      parser.seek(forwards.at(index + 2));
      const what =
        kind === Forward.Comdat ? 'this comdat' : `${kind === Forward.Type ? 'the type ' : ''}'${parser.spelling()}'`;
      throw parser.error(`${what} is never defined`);
    }
    for (let symbol = 1; symbols.declaredCount < symbols.count - 1; symbol++) {
      if (symbols.kind[symbol] !== SymbolKind.Pending) continue;
      parser.seek(symbols.sourceOffset[symbol] - 1);
      throw parser.error(`'${parser.spelling()}' is never declared`);
    }
  }

  private isDefined(kind: Forward, id: number): boolean {
    if (kind === Forward.Metadata) return this.module.metadata.isDefined(id);
    return kind === Forward.Type ? this.definedTypes.has(id) : this.module.symbols.comdats.note[id] !== 0;
  }

  /** Records the `blockaddress` constants inside bodies, so that a body knows of those in the others. */
  private findBlockAddresses(): void {
    const { parser, extents } = this;
    const symbols = this.module.symbols;
    let candidate = this.nextBlockAddress(0);
    for (let index = 0; index < symbols.declaredCount && candidate !== NOT_FOUND; index++) {
      const row = symbols.order[index] * Extent.Width;
      const close = row < extents.length ? extents[row + Extent.Close] : 0;
      if (close < candidate) continue;
      // The word may be in a comment or a string, which only the lexer can tell.
      for (parser.seek(extents[row + Extent.Open]); parser.start < close;) {
        if (parser.isWord('blockaddress')) parseAddressedBlock(parser, NO_TYPE);
        else parser.next();
      }
      candidate = this.nextBlockAddress(close);
    }
  }

  /** Searches by the word's rarest letter. */
  private nextBlockAddress(from: number): number {
    const word = 'blockaddress';
    const rarest = word.indexOf('k');
    for (let position = from; ; position++) {
      position = this.source.indexOf(word.charCodeAt(rarest), position);
      const start = position - rarest;
      if (position === NOT_FOUND || spells(this.parser.bytes, start, start + word.length, word)) return position;
    }
  }
}
