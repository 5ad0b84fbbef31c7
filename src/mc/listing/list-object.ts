/**
 * Lists an object file as assembly for GNU as and llvm-mc.
 *
 * Working from the finished object costs an ordinary compile nothing, and covers inline assembly. But the object no
 * longer says which of its numbers are distances in code, such as a difference of two block addresses. So the listing
 * keeps every offset: an instruction that an assembler would shorten is pinned to its length or given as bytes, and
 * padding is explicit. Only `.eh_frame` is left for the assembler to lay out.
 *
 * All sections are first turned into items, which asks `Places` for labels. Then items and labels are merged.
 */
import { ByteBuffer } from '../../arena/byte-buffer.js';
import { SectionFlag, SectionType, SymbolType } from '../../object/elf/constants.js';
import { readElf, type ElfFile, type ElfSection } from '../../object/elf/reader.js';
import type { ObjectFormat } from '../../object/format.js';
import { DataRuns } from '../data-runs.js';
import { CodeLister } from './code.js';
import { isIdentification, listAddresses, writeData, writeIdentification } from './data.js';
import { declareFile, declareSections, declareSymbol, declareSymbolsWithoutSection } from './declarations.js';
import { listCallSites, markFrame, readFrames } from './frames.js';
import { Places, type Item, type Mark } from './places.js';
import type { ListingSyntax } from './syntax.js';
import { LineWriter, plus } from './text.js';

/** The sections that an assembler makes by itself. */
const DERIVED_TYPES: readonly SectionType[] = [
  SectionType.SymbolTable,
  SectionType.StringTable,
  SectionType.RelocationsWithAddends,
  SectionType.Relocations,
  SectionType.Group,
  SectionType.ExtendedIndexes,
];

export function listObject(chunks: readonly Uint8Array[], format: ObjectFormat, syntax: ListingSyntax): Uint8Array {
  const object = new ByteBuffer();
  for (const chunk of chunks) object.append(chunk, 0, chunk.length);
  const file = readElf(object.view());
  readStoredParts(file, format, syntax);
  const places = new Places(file, format.functionBit !== undefined, syntax.typePrefix ?? '@');
  const unwind = file.sections.find(({ name }) => name === '.eh_frame');
  const frames = unwind && !places.offsets(unwind).length ? readFrames(unwind, format.unwind) : undefined;
  for (const frame of frames ?? []) markFrame(frame, places);
  markSizes(file, places);
  const replaced = syntax.replaceSections?.(file, places);
  const omitted = new Set(replaced?.sections);
  const sections = file.sections
    .slice(1)
    .filter(
      (section) => !DERIVED_TYPES.includes(section.type) && !(frames && section === unwind) && !omitted.has(section),
    )
    // llvm-mc must already know the section that another is linked to.
    .sort((first, second) => (first.flags & SectionFlag.LinkOrder) - (second.flags & SectionFlag.LinkOrder));

  const items = new Map<ElfSection, Item[]>();
  const code = new CodeLister(places, syntax, format.codePadding);
  const codeSections = sections.filter(({ flags, bytes }) => flags & SectionFlag.Execute && bytes.length > 0);
  const boundaries = codeSections.map((section) => places.offsets(section));
  codeSections.forEach((section, index) => {
    const data = new DataRuns(file, section);
    items.set(
      section,
      code.list(
        section,
        [...boundaries[index], ...data.offsets].sort((first, second) => first - second),
        data,
      ),
    );
  });
  for (const section of sections) if (!items.has(section)) items.set(section, listAddresses(section, places, syntax));
  const listedTables = new Set<Mark>();
  for (const frame of frames ?? []) {
    const { table } = frame;
    if (table === undefined || table.section.flags & SectionFlag.Execute) continue;
    const start = places.at(table.section, table.offset);
    if (listedTables.has(start)) continue;
    listedTables.add(start);
    for (const item of listCallSites(frame, table, places)) items.get(table.section)?.push(item);
  }
  const headers = declareSections(file, sections, places);

  const out = new LineWriter();
  if (syntax.heading !== undefined) out.line(syntax.heading);
  for (const line of replaced?.lines ?? []) out.line(line);
  declareFile(out, file);
  sections.forEach((section, index) => {
    if (isIdentification(section) && places.offsets(section).length === 0) return writeIdentification(out, section);
    out.line(`\n${headers[index]}`);
    if (section.alignment > 1) out.line(`\t.p2align\t${Math.log2(section.alignment)}`);
    writeSection(out, section, items.get(section) ?? [], places);
  });
  out.line('');
  declareSymbolsWithoutSection(out, file, places);
  return out.finish();
}

/** Moves addends out of their fields, and takes off the bit that only tells a function's instruction set. */
function readStoredParts({ sections, symbols }: ElfFile, format: ObjectFormat, syntax: ListingSyntax): void {
  for (const symbol of symbols)
    if (symbol.type === SymbolType.Function && symbol.section) symbol.value &= ~BigInt(format.functionBit ?? 0);
  for (const { bytes, relocations } of format.hasExplicitAddends ? [] : sections) {
    for (const relocation of relocations) {
      relocation.addend = BigInt(
        syntax.relocation(relocation.type)?.storedAddend?.(bytes, Number(relocation.offset)) ?? 0,
      );
    }
  }
}

function markSizes(file: ElfFile, places: Places): void {
  for (const symbol of file.symbols) {
    const { section, value, size, type } = symbol;
    if (section === undefined || size === 0n) continue;
    const name = places.name(symbol);
    const isMeasured = type === SymbolType.Function && value + size <= section.size;
    if (isMeasured) places.at(section, Number(value + size)).endings.push(`\t.size\t${name}, .-${name}`);
    else places.at(section, Number(value)).directives.push(`\t.size\t${name}, ${size}`);
  }
}

function writeSection(out: LineWriter, section: ElfSection, items: Item[], places: Places): void {
  const marked = places.offsets(section);
  let next = 0;
  let position = 0;
  const writeNextMark = () => {
    const offset = marked[next++];
    writeMark(out, places.at(section, offset), offset - position, places);
  };
  const advanceTo = (offset: number) => {
    for (;;) {
      while (marked[next] <= position) writeNextMark();
      if (position >= offset) return;
      const end = Math.min(offset, marked[next] ?? offset);
      writeData(out, section, position, end);
      position = end;
    }
  };
  for (const { offset, size, text } of items.sort((first, second) => first.offset - second.offset)) {
    advanceTo(offset);
    while (marked[next] < offset + size) writeNextMark();
    out.line(text);
    position += size;
  }
  advanceTo(section.size);
  while (next < marked.length) writeNextMark();
}

/** `ahead` is not zero for a place inside the next item, or past the end of the section. */
function writeMark(out: LineWriter, mark: Mark, ahead: number, places: Places): void {
  const define = (name: string) => out.line(ahead === 0 ? `${name}:` : `\t.set\t${name}, ${plus('.', ahead)}`);
  for (const line of mark.endings) out.line(line);
  if (mark.symbols.length > 0) out.line('');
  for (const symbol of mark.symbols) {
    declareSymbol(out, symbol, places);
    define(places.name(symbol));
  }
  if (mark.label !== undefined && !mark.isLabelSymbol) define(mark.label);
  for (const line of mark.directives) out.line(line);
}
