/**
 * Writes a relocatable ELF file, of 32 or 64 bits. Nothing in this folder knows of the IR.
 *
 * First fill an `ElfObject`: sections with their sizes and counts of relocations, and symbols. An `ElfFile` then fixes
 * the layout, and takes content and relocations in any order.
 *
 * The image of the file is allocated whole, but memory costs only where it is touched. So long stretches of content are
 * not copied: they are *borrowed*, and handed out as chunks between the parts of the image.
 */
import { ByteBuffer, copyBytes } from '../../arena/byte-buffer.js';
import { alignUp } from '../../ir/data-layout.js';
import { UnsupportedError } from '../../ir/errors.js';
import type { ObjectFormat } from '../format.js';
import { FIRST_RESERVED_INDEX, SectionFlag, SectionType } from './constants.js';
import { NameTable } from './names.js';
import { NO_SECTION, SectionTable, type Section } from './sections.js';
import { SymbolTable, type ElfSymbol } from './symbols.js';

/** Copying less than this is cheaper than one more write to the file. */
const MIN_BORROWED_SIZE = 1 << 14;
const MAX_CHUNK_SIZE = 1 << 30;
const MAX_FILE_SIZE = 2 ** 32 - 8;
/** Linkers copy sections, so a greater alignment within the file would only waste space. */
const MAX_FILE_ALIGNMENT_LOG2 = 6;

export class ElfObject {
  readonly names: NameTable;
  readonly sections: SectionTable;
  readonly symbols: SymbolTable;
  /** The section of `names`. It comes first, so that the file's header can always hold its index. */
  readonly nameSection: Section;

  /** Both estimates only save growing. */
  constructor(
    readonly format: ObjectFormat,
    expectedSymbols = 0,
    expectedNameBytes = 0,
  ) {
    this.names = new NameTable(format, expectedNameBytes + 1024);
    this.sections = new SectionTable(this.names);
    this.symbols = new SymbolTable(expectedSymbols + 64);
    this.nameSection = this.sections.add(this.names.addAscii('.strtab'), SectionType.StringTable, 0);
  }
}

export class ElfFile {
  private readonly format: ObjectFormat;
  private readonly sections: SectionTable;
  private readonly symbols: SymbolTable;
  private readonly isWide: boolean;
  private readonly symbolSection: Section;
  private readonly extendedSection: Section;
  private readonly fileOffset: Uint32Array;
  /** For each section, where in `words` its next relocation or its group's next member goes. */
  private readonly cursor: Int32Array;
  private readonly headersOffset: number;
  private readonly image: Uint8Array;
  private readonly words: Int32Array;
  private readonly borrowed: { offset: number; bytes: Uint8Array }[] = [];

  constructor(private readonly object: ElfObject) {
    const { format, sections, symbols, names } = object;
    this.format = format;
    this.sections = sections;
    this.symbols = symbols;
    this.isWide = format.wordSize === 8;

    const symbolSize = this.isWide ? 24 : 16;
    this.symbolSection = this.addTable(names.addAscii('.symtab'), SectionType.SymbolTable, symbolSize, symbols.count);
    sections.link[this.symbolSection] = object.nameSection;
    sections.info[this.symbolSection] = symbols.localCount;
    this.extendedSection = NO_SECTION;
    if (symbols.hasExtendedSections) {
      const name = names.addAscii('.symtab_shndx');
      this.extendedSection = this.addTable(name, SectionType.ExtendedIndexes, 4, symbols.count);
      sections.link[this.extendedSection] = this.symbolSection;
    }
    const firstRelocationSection = sections.count;
    this.addRelocationSections();
    sections.size[object.nameSection] = names.content.length;

    this.fileOffset = new Uint32Array(sections.count);
    this.headersOffset = this.layOutSections();
    const size = this.headersOffset + sections.count * this.sectionHeaderSize;
    if (size > MAX_FILE_SIZE) throw new UnsupportedError('an object file of 4 GiB or more');
    this.image = new Uint8Array(size);
    this.words = new Int32Array(this.image.buffer);
    this.cursor = new Int32Array(firstRelocationSection);
    for (let section = firstRelocationSection; section < sections.count; section++) {
      this.cursor[sections.info[section]] = this.fileOffset[section] >>> 2;
    }
    this.writeGroups();
  }

  /** The caller must leave these bytes alone afterwards. What is never written is zero. */
  write(section: Section, offset: number, bytes: Uint8Array, start: number, end: number): void {
    offset += this.fileOffset[section];
    if (end - start < MIN_BORROWED_SIZE) copyBytes(bytes, start, end, this.image, offset);
    else this.borrowed.push({ offset, bytes: bytes.subarray(start, end) });
  }

  fill(section: Section, start: number, end: number, value: number): void {
    const base = this.fileOffset[section];
    for (let offset = start; offset < end; offset++) this.image[base + offset] = value;
  }

  /** One of the section's `relocationCount`. The addend is dropped if the format keeps it in the content. */
  addRelocation(section: Section, offset: number, type: number, symbol: ElfSymbol, low: number, high: number): void {
    const words = this.words;
    const index = this.symbols.index(symbol);
    let cursor = this.cursor[section];
    words[cursor++] = offset;
    if (this.isWide) {
      words[cursor + 1] = type;
      words[cursor + 2] = index;
      cursor += 3;
    } else words[cursor++] = (index << 8) | type;
    if (this.format.hasExplicitAddends) {
      words[cursor++] = low;
      if (this.isWide) words[cursor++] = high;
    }
    this.cursor[section] = cursor;
  }

  /** The file, in chunks. */
  finish(): Uint8Array[] {
    const { names, nameSection } = this.object;
    this.write(nameSection, 0, names.content.bytes, 0, names.content.length);
    this.writeParts(this.symbolSection, this.symbols.entries(this.format.wordSize));
    if (this.extendedSection !== NO_SECTION) this.writeParts(this.extendedSection, this.symbols.extendedIndexes());
    this.writeFileHeader();
    this.writeSectionHeaders();

    const chunks: Uint8Array[] = [];
    const addChunks = (bytes: Uint8Array): void => {
      for (let start = 0; start < bytes.length; start += MAX_CHUNK_SIZE) {
        chunks.push(bytes.subarray(start, start + MAX_CHUNK_SIZE));
      }
    };
    let position = 0;
    for (const { offset, bytes } of this.borrowed.sort((left, right) => left.offset - right.offset)) {
      addChunks(this.image.subarray(position, offset));
      addChunks(bytes);
      position = offset + bytes.length;
    }
    addChunks(this.image.subarray(position));
    return chunks;
  }

  private get fileHeaderSize(): number {
    return this.isWide ? 64 : 52;
  }

  private get sectionHeaderSize(): number {
    return this.isWide ? 64 : 40;
  }

  private addTable(name: number, type: SectionType, entrySize: number, count: number, group = NO_SECTION): Section {
    const section = this.sections.add(name, type, 0, entrySize, group);
    this.sections.allocate(section, entrySize * count, this.isWide && entrySize > 4 ? 3 : 2);
    return section;
  }

  private addRelocationSections(): void {
    const { sections, format } = this;
    const type = format.hasExplicitAddends ? SectionType.RelocationsWithAddends : SectionType.Relocations;
    const entrySize = format.wordSize * (format.hasExplicitAddends ? 3 : 2);
    let total = sections.count;
    for (let target = 1; target < this.symbolSection; target++) if (sections.relocationCount[target] > 0) total++;
    sections.reserve(total);
    for (let target = 1; target < this.symbolSection; target++) {
      const count = sections.relocationCount[target];
      if (count === 0) continue;
      const name = this.object.names.ofRelocations(sections.name[target]);
      const section = this.addTable(name, type, entrySize, count, sections.group[target]);
      sections.flags[section] |= SectionFlag.InfoLink;
      sections.link[section] = this.symbolSection;
      sections.info[section] = target;
    }
  }

  /** Returns where the section headers go. */
  private layOutSections(): number {
    const sections = this.sections;
    const maxSize = this.isWide ? Number.MAX_SAFE_INTEGER : 0xffffffff;
    let offset = this.fileHeaderSize;
    for (let section = 1; section < sections.count; section++) {
      if (sections.size[section] > maxSize) throw new UnsupportedError(`a section of more than ${maxSize} bytes`);
      offset = alignUp(offset, 1 << Math.min(sections.alignmentLog2[section], MAX_FILE_ALIGNMENT_LOG2));
      this.fileOffset[section] = offset;
      if (sections.type[section] !== SectionType.NoBits) offset += sections.size[section];
    }
    return alignUp(offset, 8);
  }

  /** A group always precedes its members. */
  private writeGroups(): void {
    const { sections, words, cursor } = this;
    for (let section = 1; section < sections.count; section++) {
      const group = sections.group[section];
      if (group !== NO_SECTION) words[cursor[group]++] = section;
      if (sections.type[section] !== SectionType.Group) continue;
      cursor[section] = this.fileOffset[section] >>> 2;
      words[cursor[section]++] = sections.link[section];
      sections.link[section] = this.symbolSection;
      sections.info[section] = this.symbols.index(sections.info[section]);
    }
  }

  private writeParts(section: Section, parts: Int32Array[]): void {
    let offset = 0;
    for (const part of parts) {
      this.write(section, offset, new Uint8Array(part.buffer, part.byteOffset, part.byteLength), 0, part.byteLength);
      offset += part.byteLength;
    }
  }

  private writeFileHeader(): void {
    const { format, sections } = this;
    const header = new ByteBuffer(this.fileHeaderSize);
    const address = (value: number): void => (this.isWide ? header.int64(value) : header.int32(value));
    const retains = (sections.allFlags & SectionFlag.Retain) !== 0;
    const [littleEndian, version, relocatable] = [1, 1, 1];
    const [systemV, gnu] = [0, 3];
    const abi = retains || this.symbols.hasIndirectFunctions ? gnu : systemV;
    for (const byte of [0x7f, 0x45, 0x4c, 0x46, format.wordSize / 4, littleEndian, version, abi]) header.byte(byte);
    header.align(16);
    header.int16(relocatable);
    header.int16(format.machine);
    header.int32(version);
    // There is no entry point, and there are no program headers.
    header.repeat(0, 2 * format.wordSize);
    address(this.headersOffset);
    header.int32(format.flags);
    header.int16(this.fileHeaderSize);
    header.repeat(0, 4);
    header.int16(this.sectionHeaderSize);
    // A count too great for its field is the size of the null section.
    if (sections.count >= FIRST_RESERVED_INDEX) sections.size[NO_SECTION] = sections.count;
    header.int16(sections.count >= FIRST_RESERVED_INDEX ? 0 : sections.count);
    header.int16(this.object.nameSection);
    this.image.set(header.view());
  }

  private writeSectionHeaders(): void {
    const { sections, words } = this;
    let cursor = this.headersOffset >>> 2;
    for (let section = 0; section < sections.count; section++) {
      words[cursor++] = sections.name[section];
      words[cursor++] = sections.type[section];
      cursor = this.writeAddress(cursor, sections.flags[section] >>> 0);
      cursor = this.writeAddress(cursor, 0);
      cursor = this.writeAddress(cursor, this.fileOffset[section]);
      cursor = this.writeAddress(cursor, sections.size[section]);
      words[cursor++] = sections.link[section];
      words[cursor++] = sections.info[section];
      const log2 = sections.alignmentLog2[section];
      cursor = this.writeAddress(cursor, section === NO_SECTION ? 0 : log2 < 31 ? 1 << log2 : 2 ** log2);
      cursor = this.writeAddress(cursor, sections.entrySize[section]);
    }
  }

  private writeAddress(cursor: number, value: number): number {
    this.words[cursor++] = value;
    if (this.isWide) this.words[cursor++] = value / 0x100000000;
    return cursor;
  }
}
