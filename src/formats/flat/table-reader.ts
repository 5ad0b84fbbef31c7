/**
 * Reads the tables of a `.stoa` file into a module. Each record is checked against its layout and translated to
 * in-memory ids. Only symbols and metadata may be referred to before they are read, so nothing else can form a cycle.
 */
import { DebugKind } from '../../ir/debug-info.js';
import { InputError } from '../../ir/errors.js';
import { MetadataKind } from '../../ir/metadata.js';
import type { Module } from '../../ir/module.js';
import { SymbolFlag, SymbolKind, SymbolProperty, ThreadLocalModel } from '../../ir/symbols.js';
import { TypeKind } from '../../ir/types.js';
import { damaged, type CheckedBuffer, type Column } from './container.js';
import { unpackFlags } from './codes.js';
import { CODES, FLAGS, FormWord, LETTER_TABLE, SymbolWord, Table, layoutOf } from './layouts.js';
import { isSoundConstant, isSoundForm, isSoundSignature, isSoundType } from './soundness.js';

/** Code that walks types and constants recurses. */
const MAX_NESTING = 1000;
/** Choosing a layout looks at up to this many words, which a damaged record may lack. */
const PADDING = 3;
const PLAIN = '.'.charCodeAt(0);
const FIRST_OPTIONAL = 'a'.charCodeAt(0);

export class TableReader {
  /** For each table, the id of each record by its number in the file; 0 until it is read. */
  readonly ids: Int32Array[] = [];
  readonly forms: Int32Array;
  private readonly depths: Int32Array[] = [];
  private readonly root: number;
  private words = new Int32Array(64);
  private readonly decodeAt = (letter: string, index: number): number => decode(letter, this.words[index]);

  constructor(
    private readonly module: Module,
    private readonly buffer: CheckedBuffer,
  ) {
    this.root = buffer.follow(0);
    for (let table = Table.String; table < Table.Count; table++) {
      const count = this.column(table === Table.String ? 1 : table * 2).length + 1;
      this.ids.push(new Int32Array(count));
      if (table <= Table.Constant) this.depths.push(new Int32Array(count));
    }
    this.forms = new Int32Array(this.ids[Table.Form].length * FormWord.Count);
  }

  read(): void {
    this.readStrings();
    this.mentionSymbols();
    for (let table = Table.Type; table < Table.Count; table++) this.readTable(table);
  }

  private column(field: number): Column {
    return this.buffer.column(this.root, field);
  }

  private readStrings(): void {
    const bytes = this.column(0);
    const lengths = this.column(1);
    if (!(bytes instanceof Uint8Array)) damaged('the strings are not bytes');
    for (let index = 0, start = 0; index < lengths.length; index++) {
      const end = start + lengths[index];
      if (end <= start || end > bytes.length) damaged('a string is out of range');
      this.ids[Table.String][index + 1] = this.module.strings.intern(bytes, start, end);
      start = end;
    }
  }

  private mentionSymbols(): void {
    const lengths = this.column(Table.Symbol * 2);
    const words = this.column(Table.Symbol * 2 + 1);
    for (let index = 0, start = 0; index < lengths.length; start += lengths[index++]) {
      const name = this.reference(Table.String, words[start + SymbolWord.Name]);
      if (this.module.symbols.find(name) !== 0) damaged('two symbols have one name');
      this.ids[Table.Symbol][index + 1] = this.module.symbols.mention(name);
    }
  }

  private reference(table: Table, number: number): number {
    if (number === 0) return 0;
    const ids = this.ids[table];
    if (!(number > 0 && number < ids.length)) damaged('a reference is out of range');
    if (ids[number] !== 0) return ids[number];
    return table === Table.Metadata
      ? (ids[number] = this.module.metadata.reserve())
      : damaged('a record is used before it is given');
  }

  private readTable(table: Table): void {
    const lengths = this.column(table * 2);
    const column = this.column(table * 2 + 1);
    for (let index = 0, start = 0; index < lengths.length; index++) {
      const length = lengths[index];
      if (length <= 0 || start + length > column.length) damaged('a record is out of range');
      if (length + PADDING > this.words.length) this.words = new Int32Array(length * 2 + PADDING);
      const words = this.words;
      for (let word = 0; word < length; word++) words[word] = column[start++];
      for (let word = length; word < length + PADDING; word++) words[word] = 0;
      this.translate(table, index + 1, length);
      this.ids[table][index + 1] = this.define(table, index + 1, words, length);
    }
  }

  /** Turns the record in `words` from its stored form into its form in memory. */
  private translate(table: Table, number: number, length: number): void {
    const words = this.words;
    const layout = layoutOf(table, words, length, this.decodeAt);
    const star = layout.indexOf('*');
    const fits =
      star < 0 ? length === layout.length : length >= star && (length - star) % (layout.length - star - 1) === 0;
    if (!fits) damaged('a record has the wrong length');
    let depth = 0;
    for (let index = 0, position = 0; index < length; index++, position++) {
      if (position === star || position === layout.length) position = star + 1;
      const letter = layout.charCodeAt(position);
      const word = words[index];
      const target = LETTER_TABLE[letter];
      if (target < 0) {
        if (letter !== PLAIN) words[index] = decode(layout[position], word);
      } else if (word === 0) {
        if (letter < FIRST_OPTIONAL) damaged('a reference is missing');
      } else {
        words[index] = this.reference(target, word);
        if (target === table && table <= Table.Constant) depth = Math.max(depth, this.depths[table][word] + 1);
      }
    }
    if (depth > MAX_NESTING) throw new InputError(`types or constants are nested more than ${MAX_NESTING} deep`);
    if (depth > 0) this.depths[table][number] = depth;
  }

  private define(table: Table, number: number, words: Int32Array, length: number): number {
    const module = this.module;
    const { types, attributes, symbols } = module;
    switch (table) {
      case Table.Type: {
        if (!isSoundType(types, words, length)) damaged('a type is malformed');
        if (words[0] !== TypeKind.NamedStruct) return types.records.intern(words, 0, length);
        const count = types.records.count;
        const struct = types.namedStruct(words[1], words[2] !== 0);
        if (struct < count) damaged('two types have one name');
        types.setBody(struct, words[3]);
        return struct;
      }
      case Table.Constant:
        if (!isSoundConstant(module, words, length)) damaged('a constant is malformed');
        return module.constants.records.intern(words, 0, length);
      case Table.AttributeSet:
        return attributes.set(words, 0, length);
      case Table.AttributeList:
        return attributes.list(words, 0, length);
      case Table.Signature:
        if (!isSoundSignature(types, words, length)) damaged('a signature is malformed');
        return module.signatures.records.intern(words, 0, length);
      case Table.Metadata:
        return this.defineMetadata(this.ids[table][number], words, length);
      case Table.Attachments:
        return module.metadata.attachments(words, 0, length);
      case Table.Comdat: {
        const comdat = symbols.comdatNamed(words[0]);
        symbols.comdats.note[comdat] = words[1];
        return comdat;
      }
      case Table.Form:
        if (!isSoundForm(module, words)) damaged('an instruction is malformed');
        for (let index = 0; index < length; index++) this.forms[number * FormWord.Count + index] = words[index];
        return number;
      case Table.Symbol:
        return this.defineSymbol(this.ids[table][number], words);
      case Table.NamedMetadata:
        return module.header.namedMetadata.push({ name: words[0], operands: [...words.subarray(1, length)] });
      default:
        Object.assign(module.header, {
          sourceFileName: words[0],
          triple: words[1],
          dataLayout: words[2],
          assembly: words[3],
        });
        return number;
    }
  }

  private defineMetadata(reserved: number, words: Int32Array, length: number): number {
    const metadata = this.module.metadata;
    const kind = words[0];
    const isDistinct = words[1] !== 0;
    if (kind < MetadataKind.Tuple && (reserved !== 0 || isDistinct)) damaged('metadata is malformed');
    for (let index = 2; kind === DebugKind.ArgumentList && index < length; index++) {
      if (!metadata.isDefined(words[index]) || metadata.kind(words[index]) !== MetadataKind.Constant)
        damaged('metadata is malformed');
    }
    if (reserved === 0 && !isDistinct) return metadata.node(kind, words, 2, length);
    const node = reserved || metadata.reserve();
    metadata.define(node, kind, isDistinct, words, 2, length);
    return node;
  }

  private defineSymbol(symbol: number, words: Int32Array): number {
    const { symbols, types } = this.module;
    const type = words[SymbolWord.ValueType];
    if (words[SymbolWord.Kind] === SymbolKind.Function && types.kind(type) !== TypeKind.Function)
      damaged('a function has no function type');
    symbols.declare(symbol, words[SymbolWord.Kind], type);
    symbols.linkage[symbol] = words[SymbolWord.Linkage];
    symbols.flags[symbol] = words[SymbolWord.Flags];
    if (symbols.threadLocalModel(symbol) > ThreadLocalModel.LocalExec) damaged('a thread-local model is unknown');
    symbols.attributes[symbol] = words[SymbolWord.Attributes];
    symbols.initializer[symbol] = words[SymbolWord.Initializer];
    symbols.comdat[symbol] = words[SymbolWord.Comdat];
    symbols.attachments[symbol] = words[SymbolWord.Attachments];
    for (let index = 0; index < SymbolProperty.Count; index++) {
      const property = words[SymbolWord.Properties + index];
      if (property !== 0) symbols.setProperty(symbol, index, property);
    }
    const needsInitializer =
      symbols.kind[symbol] > SymbolKind.Variable ||
      (symbols.kind[symbol] === SymbolKind.Variable && symbols.has(symbol, SymbolFlag.Defined));
    if (needsInitializer !== (symbols.initializer[symbol] !== 0)) damaged('a symbol is malformed');
    return symbol;
  }
}

function decode(letter: string, code: number): number {
  const fields = FLAGS[letter];
  const meaning = fields === undefined ? CODES[letter]?.[code - 1] : unpackFlags(fields, code);
  return meaning ?? damaged(`code ${code} is unknown, unless to a newer stoa`);
}
