/**
 * Reads a little-endian ELF64 file. The extent of each section and every index that is followed here are checked; a
 * place that a symbol or relocation gives is not. Section contents are views of the input.
 */
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { EXTENDED_INDEX, FIRST_RESERVED_INDEX, SectionType, Binding, SymbolType } from './constants.js';

const MAGIC = 0x464c457f;
const RELOCATABLE = 1;

const enum RecordSize {
  FileHeader = 64,
  SectionHeader = 64,
  Symbol = 24,
  Relocation = 16,
  RelocationWithAddend = 24,
}

export interface ElfFile {
  machine: number;
  /** If so, symbol values and relocation offsets count from the start of their section; else they are addresses. */
  isRelocatable: boolean;
  sections: ElfSection[];
  /** Those of the full symbol table, or in a stripped file those of the dynamic one. Mapping symbols are left out. */
  symbols: ElfSymbol[];
}

export interface ElfSection {
  name: string;
  type: SectionType;
  flags: number;
  address: bigint;
  size: number;
  link: number;
  info: number;
  alignment: number;
  entrySize: number;
  /** Empty if the section takes no room in the file. */
  bytes: Uint8Array;
  /** Those that apply to this section. */
  relocations: ElfRelocation[];
}

export interface ElfSymbol {
  name: string;
  binding: Binding;
  type: SymbolType;
  visibility: number;
  /** Undefined for an undefined, absolute or common symbol. */
  section: ElfSection | undefined;
  /** The 16-bit field as stored, which tells those three apart. */
  shortIndex: number;
  value: bigint;
  size: bigint;
}

export interface ElfRelocation {
  offset: bigint;
  type: number;
  symbol: ElfSymbol | undefined;
  /** Zero if the file keeps it in the place to be relocated. */
  addend: bigint;
}

export function readElf(bytes: Uint8Array, withRelocations = true): ElfFile {
  const file = viewOf(bytes);
  if (bytes.length < 4 || file.getUint32(0, true) !== MAGIC) throw new InputError('not an ELF file');
  slice(bytes, 0, RecordSize.FileHeader, 'the file header');
  if (bytes[4] !== 2 || bytes[5] !== 1) throw new UnsupportedError('an ELF file that is 32-bit or big-endian');
  const sections = readSections(bytes);
  const tables = new Map<ElfSection, ElfSymbol[]>();
  const [full, dynamic] = [SectionType.SymbolTable, SectionType.DynamicSymbolTable].map((type) => {
    const table = sections.find((section) => section.type === type);
    if (table !== undefined) tables.set(table, readSymbols(table, sections));
    return table && tables.get(table);
  });
  for (const section of withRelocations ? sections : []) {
    if (section.type !== SectionType.Relocations && section.type !== SectionType.RelocationsWithAddends) continue;
    const symbols = tables.get(entry(sections, section.link, 'section')) ?? [];
    readRelocations(section, symbols, entry(sections, section.info, 'section').relocations);
  }
  const isRelocatable = file.getUint16(16, true) === RELOCATABLE;
  return {
    machine: file.getUint16(18, true),
    isRelocatable,
    sections,
    symbols: (full ?? dynamic ?? []).filter((symbol) => !isMapping(symbol)),
  };
}

/** Such a symbol says whether code or data follows, and names nothing. */
function isMapping({ name, binding, type }: ElfSymbol): boolean {
  return binding === Binding.Local && type === SymbolType.None && /^\$[adtx](\.|$)/.test(name);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Rounds a huge value, which then fails any check against the size of a file. */
function sizeAt(view: DataView, offset: number): number {
  return Number(view.getBigUint64(offset, true));
}

function slice(bytes: Uint8Array, offset: number, size: number, what: string): Uint8Array {
  if (offset + size > bytes.length) throw new InputError(`${what} goes past the end of the file`);
  return bytes.subarray(offset, offset + size);
}

function entry<T>(table: T[], index: number, what: string): T {
  if (index >= table.length) throw new InputError(`there is no ${what} ${index}`);
  return table[index];
}

let decoder: InstanceType<typeof TextDecoder> | undefined;

function stringAt({ bytes }: ElfSection, offset: number): string {
  if (offset === 0) return '';
  const end = bytes.indexOf(0, offset);
  if (end < 0) throw new InputError(`the name at offset ${offset} goes past the end of its string table`);
  return (decoder ??= new TextDecoder()).decode(bytes.subarray(offset, end));
}

function recordsOf({ name, bytes }: ElfSection, size: RecordSize): DataView {
  if (bytes.length % size !== 0) throw new InputError(`the size of section '${name}' is no multiple of ${size}`);
  return viewOf(bytes);
}

function readSections(bytes: Uint8Array): ElfSection[] {
  const file = viewOf(bytes);
  const start = sizeAt(file, 40);
  if (start === 0) return [];
  if (file.getUint16(58, true) !== RecordSize.SectionHeader) throw new InputError('section headers have a wrong size');
  // The first header holds the numbers that are too large for the file header.
  const first = viewOf(slice(bytes, start, RecordSize.SectionHeader, 'the section table'));
  const count = file.getUint16(60, true) || sizeAt(first, 32);
  const namesIndex = file.getUint16(62, true) === EXTENDED_INDEX ? first.getUint32(40, true) : file.getUint16(62, true);
  const headers = viewOf(slice(bytes, start, count * RecordSize.SectionHeader, 'the section table'));
  const sections = Array.from({ length: count }, (_, index): ElfSection => {
    const at = index * RecordSize.SectionHeader;
    const type: SectionType = headers.getUint32(at + 4, true);
    const size = sizeAt(headers, at + 32);
    const isEmpty = index === 0 || type === SectionType.NoBits;
    return {
      name: '',
      type,
      flags: headers.getInt32(at + 8, true),
      address: headers.getBigUint64(at + 16, true),
      size,
      link: headers.getUint32(at + 40, true),
      info: headers.getUint32(at + 44, true),
      alignment: sizeAt(headers, at + 48),
      entrySize: sizeAt(headers, at + 56),
      bytes: isEmpty ? bytes.subarray(0, 0) : slice(bytes, sizeAt(headers, at + 24), size, `section ${index}`),
      relocations: [],
    };
  });
  if (namesIndex === 0) return sections;
  const names = entry(sections, namesIndex, 'section');
  for (const [index, section] of sections.entries()) {
    section.name = stringAt(names, headers.getUint32(index * RecordSize.SectionHeader, true));
  }
  return sections;
}

function readSymbols(table: ElfSection, sections: ElfSection[]): ElfSymbol[] {
  const records = recordsOf(table, RecordSize.Symbol);
  const names = entry(sections, table.link, 'section');
  const extension = sections.find(({ type, link }) => type === SectionType.ExtendedIndexes && sections[link] === table);
  const longIndexes = viewOf(extension?.bytes ?? new Uint8Array());
  return Array.from({ length: records.byteLength / RecordSize.Symbol }, (_, index): ElfSymbol => {
    const at = index * RecordSize.Symbol;
    const shortIndex = records.getUint16(at + 6, true);
    let sectionIndex = shortIndex < FIRST_RESERVED_INDEX ? shortIndex : 0;
    if (shortIndex === EXTENDED_INDEX) {
      if (4 * index + 4 > longIndexes.byteLength) throw new InputError(`symbol ${index} lacks its extended index`);
      sectionIndex = longIndexes.getUint32(4 * index, true);
    }
    return {
      name: stringAt(names, records.getUint32(at, true)),
      binding: records.getUint8(at + 4) >> 4,
      type: records.getUint8(at + 4) & 15,
      visibility: records.getUint8(at + 5) & 3,
      section: sectionIndex === 0 ? undefined : entry(sections, sectionIndex, 'section'),
      shortIndex,
      value: records.getBigUint64(at + 8, true),
      size: records.getBigUint64(at + 16, true),
    };
  });
}

function readRelocations(table: ElfSection, symbols: ElfSymbol[], relocations: ElfRelocation[]): void {
  const hasAddends = table.type === SectionType.RelocationsWithAddends;
  const size = hasAddends ? RecordSize.RelocationWithAddend : RecordSize.Relocation;
  const records = recordsOf(table, size);
  for (let at = 0; at < records.byteLength; at += size) {
    const symbolIndex = records.getUint32(at + 12, true);
    relocations.push({
      offset: records.getBigUint64(at, true),
      type: records.getUint32(at + 8, true),
      symbol: symbolIndex === 0 ? undefined : entry(symbols, symbolIndex, 'symbol'),
      addend: hasAddends ? records.getBigInt64(at + 16, true) : 0n,
    });
  }
}
