/** Writes an image as an ELF executable. The headers are not loaded. */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { Binding, FIRST_RESERVED_INDEX, SectionFlag, SectionType, SymbolType, Visibility } from '../elf/constants.js';
import { fail } from './errors.js';
import { checkSize, type Image } from './image.js';
import { has, OutputSection, type LinkSymbol } from './model.js';
import { SegmentType, type Segment } from './segments.js';
import { writeInteger } from './target.js';

const EXECUTABLE = 2;
const VERSION = 1;
const LITTLE_ENDIAN = 1;
const ABSOLUTE_INDEX = 0xfff1;

const enum Permission {
  Execute = 1,
  Write = 2,
  Read = 4,
}

type Field = [size: number, value: bigint | number];

function append(buffer: ByteBuffer, ...fields: Field[]): void {
  const bytes = new Uint8Array(8);
  for (const [size, value] of fields) {
    writeInteger(bytes, 0, size, BigInt(value));
    buffer.append(bytes, 0, size);
  }
}

class StringTable {
  readonly content = new ByteBuffer();
  private readonly offsets = new Map<string, number>();
  private readonly encoder = new TextEncoder();

  constructor() {
    this.add('');
  }

  add(text: string): number {
    const known = this.offsets.get(text);
    if (known !== undefined) return known;
    const offset = this.content.length;
    const bytes = this.encoder.encode(`${text}\0`);
    this.content.append(bytes, 0, bytes.length);
    this.offsets.set(text, offset);
    return offset;
  }
}

export function writeElf(image: Image, hasSymbols: boolean): Uint8Array {
  return new ExecutableWriter(image).write(hasSymbols);
}

class ExecutableWriter {
  private readonly word: number;
  private readonly sections: OutputSection[];
  private readonly indexes: Map<OutputSection | undefined, number>;
  private readonly offsets = new Map<OutputSection, number>();
  private readonly links = new Map<OutputSection, { link: number; info?: number; entrySize?: number }>();

  constructor(private readonly image: Image) {
    this.word = image.target.wordSize;
    this.sections = [...image.sections];
    this.indexes = new Map(this.sections.map((section, index) => [section, index + 1]));
    for (const section of this.sections) {
      const link = this.indexes.get(section.inputs.find(({ linkedTo }) => linkedTo)?.linkedTo?.output);
      if (link !== undefined && section.type === image.target.unwindIndex?.sectionType)
        this.links.set(section, { link });
    }
  }

  write(hasSymbols: boolean): Uint8Array {
    const { word, sections } = this;
    const { segments, target, entry } = this.image;
    if (hasSymbols) this.addSymbolTable();
    const names = new StringTable();
    for (const name of [...sections.map(({ name }) => name), '.shstrtab']) names.add(name);
    this.addTable('.shstrtab', SectionType.StringTable, names.content.view());
    if (sections.length + 1 >= FIRST_RESERVED_INDEX) fail(`${sections.length} output sections are too many`);

    const [headerSize, segmentSize, sectionSize] = word === 8 ? [64, 56, 64] : [52, 32, 40];
    const tableOffset = this.placeSections(headerSize + segments.length * segmentSize);
    const head = new ByteBuffer();
    append(head, [4, 0x464c457f], [1, word / 4], [1, LITTLE_ENDIAN], [2, VERSION], [8, 0]);
    append(head, [2, EXECUTABLE], [2, target.machine], [4, VERSION], [word, entry]);
    append(head, [word, segments.length > 0 ? headerSize : 0], [word, tableOffset], [4, target.flags], [2, headerSize]);
    append(
      head,
      [2, segmentSize],
      [2, segments.length],
      [2, sectionSize],
      [2, sections.length + 1],
      [2, sections.length],
    );
    for (const segment of segments) this.appendSegment(head, segment);
    const table = new ByteBuffer();
    table.repeat(0, sectionSize);
    for (const section of sections) this.appendSection(table, section, names.add(section.name));

    checkSize(BigInt(tableOffset + table.length), 'the output');
    const file = new Uint8Array(tableOffset + table.length);
    file.set(head.view());
    for (const [{ bytes }, offset] of this.offsets) if (bytes.length > 0) file.set(bytes, offset);
    file.set(table.view(), tableOffset);
    return file;
  }

  /** Returns where the section table goes. */
  private placeSections(start: number): number {
    let offset = start;
    for (const { type, sections, address, alignment, fileSize } of this.image.segments) {
      if (type !== SegmentType.Load) continue;
      offset += Number((address - BigInt(offset)) & (alignment - 1n));
      for (const section of sections) this.offsets.set(section, offset + Number(section.address - address));
      offset += Number(fileSize);
    }
    const aligned = () => (offset += -offset & (this.word - 1));
    for (const section of this.sections.filter((candidate) => !this.offsets.has(candidate))) {
      this.offsets.set(section, aligned());
      offset += section.bytes.length;
    }
    return aligned();
  }

  private appendSegment(buffer: ByteBuffer, { type, sections, address, size, fileSize, alignment }: Segment): void {
    const { word } = this;
    const allows = (flag: SectionFlag, permission: Permission) =>
      sections.some((section) => has(section, flag)) ? permission : 0;
    const permissions =
      Permission.Read | allows(SectionFlag.Write, Permission.Write) | allows(SectionFlag.Execute, Permission.Execute);
    append(buffer, [4, type], [word === 8 ? 4 : 0, permissions], [word, this.offsets.get(sections[0]) ?? 0]);
    append(buffer, [word, address], [word, sections[0].loadAddress], [word, fileSize], [word, size]);
    append(buffer, [word === 8 ? 0 : 4, permissions], [word, alignment]);
  }

  private appendSection(buffer: ByteBuffer, section: OutputSection, name: number): void {
    const { word } = this;
    const { type, address, size, alignment } = section;
    const { link = 0, info = 0, entrySize = 0 } = this.links.get(section) ?? {};
    const flags = section.flags | (link !== 0 && type !== SectionType.SymbolTable ? SectionFlag.LinkOrder : 0);
    append(buffer, [4, name], [4, type], [word, flags], [word, address], [word, this.offsets.get(section) ?? 0]);
    // A script may give an address that is less aligned than the contents are.
    const actualAlignment = (address | alignment) & -(address | alignment);
    append(buffer, [word, size], [4, link], [4, info], [word, actualAlignment], [word, entrySize]);
  }

  private addTable(name: string, type: SectionType, bytes: Uint8Array): OutputSection {
    const section = new OutputSection({ kind: 'output', name, items: [] });
    this.sections.push(Object.assign(section, { type, bytes, size: BigInt(bytes.length) }));
    return section;
  }

  private addSymbolTable(): void {
    const { files, globals } = this.image;
    const isShown = ({ name, isDead }: LinkSymbol) => name !== '' && !name.startsWith('.L') && !isDead;
    const isHidden = (symbol: LinkSymbol) => symbol.isDefined && symbol.visibility === Visibility.Hidden;
    const locals = [
      ...files.flatMap(({ symbols }) => symbols.filter(({ binding }) => binding === Binding.Local)),
      ...globals.filter(isHidden),
    ].filter(isShown);
    const entrySize = this.word === 8 ? 24 : 16;
    const [entries, names] = [new ByteBuffer(), new StringTable()];
    entries.repeat(0, entrySize);
    for (const symbol of locals) this.appendSymbol(entries, symbol, Binding.Local, names);
    for (const symbol of globals) {
      if (isShown(symbol) && !isHidden(symbol) && (symbol.isDefined || !symbol.isNeeded))
        this.appendSymbol(entries, symbol, symbol.isDefined ? symbol.binding : Binding.Weak, names);
    }
    const table = this.addTable('.symtab', SectionType.SymbolTable, entries.view());
    table.alignment = BigInt(this.word);
    this.addTable('.strtab', SectionType.StringTable, names.content.view());
    this.links.set(table, { link: this.sections.length, info: locals.length + 1, entrySize });
  }

  private appendSymbol(buffer: ByteBuffer, symbol: LinkSymbol, binding: Binding, names: StringTable): void {
    const { word } = this;
    const { type, assigned, section, visibility } = symbol;
    const index = symbol.isDefined
      ? (this.indexes.get(assigned ? assigned.section : section?.output) ?? ABSOLUTE_INDEX)
      : 0;
    const block =
      type === SymbolType.ThreadLocal
        ? this.image.segments.find(({ type }) => type === SegmentType.ThreadLocal)
        : undefined;
    const extent: Field[] = [
      [word, symbol.address - (block?.address ?? 0n)],
      [word, symbol.size],
    ];
    const kind: Field[] = [
      [1, (binding << 4) | type],
      [1, visibility],
      [2, index],
    ];
    append(buffer, [4, names.add(symbol.name)], ...(word === 8 ? [...kind, ...extent] : [...extent, ...kind]));
  }
}
