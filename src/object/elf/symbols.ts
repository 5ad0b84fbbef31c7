/**
 * The symbol table of an object being made.
 *
 * ELF wants local symbols before all others, so there is a list of each, and a symbol's index is known only at the end.
 * The rows have the layout of `Elf64_Sym`: the lists are themselves the output, and a symbol costs no other memory.
 */
import { resized, withRoom, type Id } from '../../arena/columns.js';
import { Binding, EXTENDED_INDEX, FIRST_RESERVED_INDEX, SymbolType, Visibility } from './constants.js';
import type { Section } from './sections.js';

/** A row, times four, plus its `SymbolList`. */
export type ElfSymbol = Id<'ELF symbol'>;
export const NO_ELF_SYMBOL: ElfSymbol = 0;

export const enum SymbolList {
  Local,
  Global,
  /** Labels, which name a place but stay out of the file. */
  Unlisted,
}

const enum Word {
  Name,
  /** From the low end: type (4 bits), binding (4), visibility (8), section (16). */
  Info,
  ValueLow,
  ValueHigh,
  SizeLow,
  SizeHigh,
  Count,
}

class Rows {
  count = 0;
  words: Int32Array;
  /** The sections too high for `Word.Info`. Untouched in most objects. */
  extendedSections: Int32Array;

  constructor(capacity: number) {
    this.words = new Int32Array(capacity * Word.Count);
    this.extendedSections = new Int32Array(capacity);
  }

  add(): number {
    if (this.count === this.extendedSections.length) {
      this.words = resized(this.words, this.count * 2 * Word.Count);
      this.extendedSections = resized(this.extendedSections, this.count * 2);
    }
    return this.count++;
  }

  elf64(): Int32Array {
    return this.words.subarray(0, this.count * Word.Count);
  }

  elf32(): Int32Array {
    const narrow = new Int32Array(this.count * 4);
    for (let to = 0, from = 0; to < narrow.length; from += Word.Count) {
      for (const word of ELF32_WORDS) narrow[to++] = this.words[from + word];
    }
    return narrow;
  }
}

const ELF32_WORDS = [Word.Name, Word.ValueLow, Word.SizeLow, Word.Info];

export class SymbolTable {
  hasExtendedSections = false;
  hasIndirectFunctions = false;
  private readonly lists: Rows[];
  private sectionSymbols: Int32Array = new Int32Array(64);

  /** Room that stays unused costs nothing, so `capacity` should be generous. */
  constructor(capacity: number) {
    this.lists = [new Rows(capacity), new Rows(capacity), new Rows(capacity)];
    this.lists[SymbolList.Local].add();
  }

  /** Counts the null symbol. */
  get localCount(): number {
    return this.lists[SymbolList.Local].count;
  }

  get count(): number {
    return this.localCount + this.lists[SymbolList.Global].count;
  }

  /** An undefined symbol, until `define`. */
  add(name: number, binding: Binding, type: SymbolType, visibility: Visibility): ElfSymbol {
    const list = binding === Binding.Local ? SymbolList.Local : SymbolList.Global;
    return this.addRow(list, name, type | (binding << 4) | (visibility << 8));
  }

  addUnlisted(type: SymbolType): ElfSymbol {
    return this.addRow(SymbolList.Unlisted, 0, type);
  }

  /** A local symbol for the same thing as `original`. */
  addLocalCopy(name: number, original: ElfSymbol): ElfSymbol {
    const copy = this.add(name, Binding.Local, this.type(original), Visibility.Default);
    this.define(copy, this.section(original), this.value(original), this.size(original));
    return copy;
  }

  /** The symbol that stands for the start of a section. */
  ofSection(section: Section): ElfSymbol {
    const symbols = (this.sectionSymbols = withRoom(this.sectionSymbols, section + 1));
    if (symbols[section] === NO_ELF_SYMBOL) {
      symbols[section] = this.add(0, Binding.Local, SymbolType.Section, Visibility.Default);
      this.define(symbols[section], section, 0, 0);
    }
    return symbols[section];
  }

  define(symbol: ElfSymbol, section: Section, value: number, size: number): void {
    const rows = this.lists[symbol & 3];
    const words = rows.words;
    const start = (symbol >> 2) * Word.Count;
    if (section >= FIRST_RESERVED_INDEX) {
      rows.extendedSections[symbol >> 2] = section;
      this.hasExtendedSections = true;
      section = EXTENDED_INDEX;
    }
    words[start + Word.Info] = (words[start + Word.Info] & 0xffff) | (section << 16);
    words[start + Word.ValueLow] = value;
    words[start + Word.ValueHigh] = Math.floor(value / 0x100000000);
    words[start + Word.SizeLow] = size;
    words[start + Word.SizeHigh] = Math.floor(size / 0x100000000);
  }

  list(symbol: ElfSymbol): SymbolList {
    return symbol & 3;
  }

  type(symbol: ElfSymbol): SymbolType {
    return this.word(symbol, Word.Info) & 15;
  }

  binding(symbol: ElfSymbol): Binding {
    return (this.word(symbol, Word.Info) >> 4) & 15;
  }

  section(symbol: ElfSymbol): Section {
    const index = this.word(symbol, Word.Info) >>> 16;
    if (index < FIRST_RESERVED_INDEX) return index;
    return index === EXTENDED_INDEX ? this.lists[symbol & 3].extendedSections[symbol >> 2] : index - 0x10000;
  }

  value(symbol: ElfSymbol): number {
    return (this.word(symbol, Word.ValueLow) >>> 0) + this.word(symbol, Word.ValueHigh) * 0x100000000;
  }

  size(symbol: ElfSymbol): number {
    return (this.word(symbol, Word.SizeLow) >>> 0) + this.word(symbol, Word.SizeHigh) * 0x100000000;
  }

  /** Of a listed symbol, once no local one is left to add. */
  index(symbol: ElfSymbol): number {
    return this.list(symbol) === SymbolList.Local ? symbol >> 2 : (symbol >> 2) + this.localCount;
  }

  /** The content of `.symtab`, in parts. */
  entries(wordSize: number): Int32Array[] {
    return this.listed().map((rows) => (wordSize === 8 ? rows.elf64() : rows.elf32()));
  }

  /** The content of `.symtab_shndx`, in parts. */
  extendedIndexes(): Int32Array[] {
    return this.listed().map((rows) => rows.extendedSections.subarray(0, rows.count));
  }

  private listed(): Rows[] {
    return this.lists.slice(0, SymbolList.Unlisted);
  }

  private word(symbol: ElfSymbol, word: Word): number {
    return this.lists[symbol & 3].words[(symbol >> 2) * Word.Count + word];
  }

  private addRow(list: SymbolList, name: number, info: number): ElfSymbol {
    const rows = this.lists[list];
    const row = rows.add();
    rows.words[row * Word.Count + Word.Name] = name;
    rows.words[row * Word.Count + Word.Info] = info;
    if ((info & 15) === SymbolType.IndirectFunction) this.hasIndirectFunctions = true;
    return row * 4 + list;
  }
}
