/**
 * Numbers the records of a module for a file, by a depth-first walk from its symbols and bodies. The numbers depend
 * on content alone, and what nothing reaches gets none. A record follows all it refers to, except in metadata cycles.
 */
import { RecordTable } from '../../arena/record-table.js';
import type { Body } from '../../ir/body.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { Module } from '../../ir/module.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { TypeKind } from '../../ir/types.js';
import { packFlags } from './codes.js';
import { CODES, FLAGS, FormWord, LETTER_TABLE, Table, layoutOf, letterAt } from './layouts.js';

const IN_PROGRESS = -1;

export class Numbering {
  /** For each table, the ids in the order of the file. */
  readonly order: number[][] = Array.from({ length: Table.Count }, () => []);
  private readonly numbers = this.order.map(() => new Map<number, number>());
  private readonly forms = new RecordTable();
  private readonly staging = new Int32Array(FormWord.Count);

  constructor(private readonly module: Module) {
    const symbols = module.symbols.order.slice(0, module.symbols.declaredCount);
    for (const symbol of symbols) this.assign(Table.Symbol, symbol);
    for (const symbol of symbols) this.walk(Table.Symbol, symbol);
    module.header.namedMetadata.forEach((_, index) => this.number(Table.NamedMetadata, index + 1));
    this.number(Table.Header, 1);
  }

  number(table: Table, id: number): number {
    if (id === 0) return 0;
    const known = this.numbers[table].get(id);
    if (known !== undefined) return known;
    this.walk(table, id);
    return this.numbers[table].get(id) ?? 0;
  }

  form(body: Body, row: number): number {
    const words = this.staging;
    words[FormWord.Op] = body.op[row];
    words[FormWord.Type] = body.type[row];
    words[FormWord.Flags] = body.flags[row];
    words[FormWord.Detail] = body.detail[row];
    words[FormWord.Operands] = body.operandCount[row];
    words[FormWord.Extras] = body.extraCount[row];
    return this.number(Table.Form, this.forms.intern(words, 0, FormWord.Count));
  }

  /** The fields of the schema's `Tables`. */
  columns(): ArrayLike<number>[] {
    const strings = this.module.strings;
    const lengths = this.order[Table.String].map((id) => strings.length[id]);
    const bytes = new Uint8Array(lengths.reduce((sum, length) => sum + length, 0));
    let end = 0;
    for (const id of this.order[Table.String]) {
      bytes.set(strings.bytes(id), end);
      end += strings.length[id];
    }
    const columns: ArrayLike<number>[] = [bytes, lengths];
    for (let table = Table.Type; table < Table.Count; table++) {
      const words: number[] = [];
      const append = (word: number, letter: string) => words.push(this.encode(word, letter));
      columns.push(
        this.order[table].map((id) => this.eachWord(table, id, append)),
        words,
      );
    }
    return columns;
  }

  private encode(word: number, letter: string): number {
    const table = LETTER_TABLE[letter.charCodeAt(0)];
    if (table >= 0) return this.number(table, word);
    const codes = CODES[letter];
    const fields = FLAGS[letter];
    if (codes === undefined) return fields === undefined ? word : packFlags(fields, word);
    if (!codes.includes(word)) throw new UnsupportedError('a construct that has no code in the .stoa format');
    return codes.indexOf(word) + 1;
  }

  private assign(table: Table, id: number): void {
    this.numbers[table].set(id, this.order[table].push(id));
  }

  /** The stack holds pairs of an id and its table. The table is complemented once the references are pushed. */
  private walk(rootTable: Table, root: number): void {
    const stack: number[] = [];
    const push = (word: number, letter: string) => {
      const table = LETTER_TABLE[letter.charCodeAt(0)];
      if (table >= 0 && word !== 0 && !this.numbers[table].has(word)) stack.push(word, table);
    };
    if (rootTable === Table.Symbol) this.eachWord(rootTable, root, push);
    else stack.push(root, rootTable);
    while (stack.length > 0) {
      const table = stack[stack.length - 1];
      const id = stack[stack.length - 2];
      stack.length -= 2;
      if (table < 0) this.assign(~table, id);
      else if (!this.numbers[table].has(id)) {
        this.numbers[table].set(id, IN_PROGRESS);
        stack.push(id, ~table);
        if (table !== Table.String) this.eachWord(table, id, push);
      }
    }
  }

  /** Returns the number of words. */
  private eachWord(table: Table, id: number, visit: (word: number, letter: string) => void): number {
    const words = this.wordsOf(table, id);
    const layout = layoutOf(table, words, words.length, (_, index) => words[index]);
    const star = layout.indexOf('*');
    for (let index = 0; index < words.length; index++) visit(words[index], letterAt(layout, star, index));
    return words.length;
  }

  private wordsOf(table: Table, id: number): ArrayLike<number> {
    const { types, constants, attributes, signatures, metadata, symbols, header } = this.module;
    const of = (records: RecordTable) =>
      records.pool.subarray(records.start[id], records.start[id] + records.length[id]);
    switch (table) {
      case Table.Type:
        return types.kind(id) === TypeKind.NamedStruct
          ? [...of(types.records), types.structBody(id)]
          : of(types.records);
      case Table.Constant:
        return of(constants.records);
      case Table.AttributeSet:
        return attributes.triples(id);
      case Table.AttributeList:
        return of(attributes.lists);
      case Table.Signature:
        return of(signatures.records);
      case Table.Metadata:
        return [metadata.kind(id), +metadata.isDistinct(id), ...of(metadata.records).subarray(1)];
      case Table.Attachments:
        return of(metadata.attachmentLists);
      case Table.Comdat:
        return [symbols.comdatName(id), symbols.comdats.note[id]];
      case Table.Form:
        return of(this.forms);
      case Table.Symbol: {
        const { kind, name, linkage, flags, valueType, initializer, comdat, attachments } = symbols;
        const columns = [kind, name, linkage, flags, valueType, symbols.attributes, initializer, comdat, attachments];
        const properties = Array.from({ length: SymbolProperty.Count }, (_, index) => symbols.property(id, index));
        return [...columns.map((column) => column[id]), ...properties];
      }
      case Table.NamedMetadata:
        return [header.namedMetadata[id - 1].name, ...header.namedMetadata[id - 1].operands];
      default:
        return [header.sourceFileName, header.triple, header.dataLayout, header.assembly];
    }
  }
}
