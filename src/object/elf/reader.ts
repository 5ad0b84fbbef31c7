/**
 * Reads a little-endian ELF file of 32 or 64 bits. The extent of each section and every index that is followed here
 * are checked; a place that a symbol or relocation gives is not. Section contents are views of the input.
 */
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { EXTENDED_INDEX, FIRST_RESERVED_INDEX, SectionType, Binding, SymbolType } from './constants.js';

const MAGIC = 0x464c457f;
const RELOCATABLE = 1;

type WordSize = 4 | 8;

export interface ElfFile {
  machine: number;
  wordSize: WordSize;
  /** `e_flags`. */
  flags: number;
  entry: bigint;
  /** If so, symbol values and relocation offsets count from the start of their section; else they are addresses. */
  isRelocatable: boolean;
  sections: ElfSection[];
  /** Those of the full symbol table, or in a stripped file those of the dynamic one. Mapping symbols are left out. */
  symbols: ElfSymbol[];
  /** `$t`, `$d` and the like, in the order of the file. Each says whether code or data follows. */
  mappingSymbols: ElfSymbol[];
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
  /** Whether their addends are in the places to be relocated. */
  hasImplicitAddends: boolean;
  /** Of a group, the symbol that names it. */
  signature?: ElfSymbol;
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
  slice(bytes, 0, bytes[4] === 1 ? 52 : 64, 'the file header');
  if (bytes[4] !== 1 && bytes[4] !== 2) throw new InputError('the ELF file is neither 32-bit nor 64-bit');
  if (bytes[5] !== 1) throw new UnsupportedError('a big-endian ELF file');
  const wordSize = bytes[4] === 1 ? 4 : 8;
  const sections = readSections(bytes, wordSize);
  const tables = new Map<ElfSection, ElfSymbol[]>();
  const [full, dynamic] = [SectionType.SymbolTable, SectionType.DynamicSymbolTable].map((type) => {
    const table = sections.find((section) => section.type === type);
    if (table !== undefined) tables.set(table, readSymbols(table, sections, wordSize));
    return table && tables.get(table);
  });
  for (const section of withRelocations ? sections : []) {
    const isGroup = section.type === SectionType.Group;
    if (!isGroup && section.type !== SectionType.Relocations && section.type !== SectionType.RelocationsWithAddends)
      continue;
    const symbols = tables.get(entry(sections, section.link, 'section')) ?? [];
    if (isGroup) section.signature = entry(symbols, section.info, 'symbol');
    else readRelocations(section, symbols, entry(sections, section.info, 'section'), wordSize);
  }
  const symbols = full ?? dynamic ?? [];
  return {
    machine: file.getUint16(18, true),
    wordSize,
    flags: file.getUint32(24 + 3 * wordSize, true),
    entry: wordAt(file, 24, wordSize),
    isRelocatable: file.getUint16(16, true) === RELOCATABLE,
    sections,
    symbols: symbols.filter((symbol) => !isMapping(symbol)),
    mappingSymbols: symbols.filter(isMapping),
  };
}

function isMapping({ name, binding, type }: ElfSymbol): boolean {
  return binding === Binding.Local && type === SymbolType.None && /^\$[adtx](\.|$)/.test(name);
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

function wordAt(view: DataView, offset: number, wordSize: WordSize): bigint {
  return wordSize === 8 ? view.getBigUint64(offset, true) : BigInt(view.getUint32(offset, true));
}

/** Rounds a huge value, which then fails any check against the size of a file. */
function sizeAt(view: DataView, offset: number, wordSize: WordSize): number {
  return wordSize === 8 ? Number(view.getBigUint64(offset, true)) : view.getUint32(offset, true);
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

function recordsOf({ name, bytes }: ElfSection, size: number): DataView {
  if (bytes.length % size !== 0) throw new InputError(`the size of section '${name}' is no multiple of ${size}`);
  return viewOf(bytes);
}

function readSections(bytes: Uint8Array, wordSize: WordSize): ElfSection[] {
  const file = viewOf(bytes);
  const start = sizeAt(file, 24 + 2 * wordSize, wordSize);
  if (start === 0) return [];
  const [headerSize, shortCount, shortNames] = [34, 36, 38].map((at) => file.getUint16(at + 3 * wordSize, true));
  if (headerSize !== 16 + 6 * wordSize) throw new InputError('section headers have a wrong size');
  const [addressAt, offsetAt, sizeField, linkAt] = [1, 2, 3, 4].map((words) => 8 + words * wordSize);
  // The first header holds the numbers that are too large for the file header.
  const first = viewOf(slice(bytes, start, headerSize, 'the section table'));
  const count = shortCount || sizeAt(first, sizeField, wordSize);
  const namesIndex = shortNames === EXTENDED_INDEX ? first.getUint32(linkAt, true) : shortNames;
  const headers = viewOf(slice(bytes, start, count * headerSize, 'the section table'));
  const sections = Array.from({ length: count }, (_, index): ElfSection => {
    const at = index * headerSize;
    const type: SectionType = headers.getUint32(at + 4, true);
    const offset = sizeAt(headers, at + offsetAt, wordSize);
    const size = sizeAt(headers, at + sizeField, wordSize);
    const isEmpty = index === 0 || type === SectionType.NoBits;
    return {
      name: '',
      type,
      flags: headers.getInt32(at + 8, true),
      address: wordAt(headers, at + addressAt, wordSize),
      size,
      link: headers.getUint32(at + linkAt, true),
      info: headers.getUint32(at + linkAt + 4, true),
      alignment: sizeAt(headers, at + linkAt + 8, wordSize),
      entrySize: sizeAt(headers, at + linkAt + 8 + wordSize, wordSize),
      bytes: isEmpty ? bytes.subarray(0, 0) : slice(bytes, offset, size, `section ${index}`),
      relocations: [],
      hasImplicitAddends: false,
    };
  });
  if (namesIndex === 0) return sections;
  const names = entry(sections, namesIndex, 'section');
  for (const [index, section] of sections.entries()) {
    section.name = stringAt(names, headers.getUint32(index * headerSize, true));
  }
  return sections;
}

function readSymbols(table: ElfSection, sections: ElfSection[], wordSize: WordSize): ElfSymbol[] {
  const [recordSize, valueAt, kindAt] = wordSize === 8 ? [24, 8, 4] : [16, 4, 12];
  const records = recordsOf(table, recordSize);
  const names = entry(sections, table.link, 'section');
  const extension = sections.find(({ type, link }) => type === SectionType.ExtendedIndexes && sections[link] === table);
  const longIndexes = viewOf(extension?.bytes ?? new Uint8Array());
  return Array.from({ length: records.byteLength / recordSize }, (_, index): ElfSymbol => {
    const at = index * recordSize;
    const shortIndex = records.getUint16(at + kindAt + 2, true);
    let sectionIndex = shortIndex < FIRST_RESERVED_INDEX ? shortIndex : 0;
    if (shortIndex === EXTENDED_INDEX) {
      if (4 * index + 4 > longIndexes.byteLength) throw new InputError(`symbol ${index} lacks its extended index`);
      sectionIndex = longIndexes.getUint32(4 * index, true);
    }
    return {
      name: stringAt(names, records.getUint32(at, true)),
      binding: records.getUint8(at + kindAt) >> 4,
      type: records.getUint8(at + kindAt) & 15,
      visibility: records.getUint8(at + kindAt + 1) & 3,
      section: sectionIndex === 0 ? undefined : entry(sections, sectionIndex, 'section'),
      shortIndex,
      value: wordAt(records, at + valueAt, wordSize),
      size: wordAt(records, at + valueAt + wordSize, wordSize),
    };
  });
}

function readRelocations(table: ElfSection, symbols: ElfSymbol[], target: ElfSection, wordSize: WordSize): void {
  const hasAddends = table.type === SectionType.RelocationsWithAddends;
  const size = wordSize * (hasAddends ? 3 : 2);
  const records = recordsOf(table, size);
  target.hasImplicitAddends = !hasAddends;
  for (let at = 0; at < records.byteLength; at += size) {
    const info = records.getUint32(at + wordSize, true);
    const symbolIndex = wordSize === 8 ? records.getUint32(at + 12, true) : info >>> 8;
    target.relocations.push({
      offset: wordAt(records, at, wordSize),
      type: wordSize === 8 ? info : info & 0xff,
      symbol: symbolIndex === 0 ? undefined : entry(symbols, symbolIndex, 'symbol'),
      addend: hasAddends ? BigInt.asIntN(8 * wordSize, wordAt(records, at + 2 * wordSize, wordSize)) : 0n,
    });
  }
}
