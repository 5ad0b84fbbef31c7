import { SectionFlag, SectionType, SymbolType } from '../../object/elf/constants.js';
import type { ElfSection } from '../../object/elf/reader.js';
import type { Item, Places } from './places.js';
import { explicitRelocation, sortedRelocations, spellingOf } from './relocations.js';
import type { ListingSyntax } from './syntax.js';
import { spellBytes, spellString, type LineWriter } from './text.js';

const DIRECTIVES: Readonly<Record<number, string>> = { 1: '.byte', 2: '.short', 4: '.long', 8: '.quad' };
const BYTES_PER_LINE = 16;
const CHARACTERS_PER_LINE = 96;
const LEAST_CHARACTERS = 4;
const LEAST_ZEROS = 8;

/** The fields of a data section that the linker fills. */
export function listAddresses(section: ElfSection, places: Places, syntax: ListingSyntax): Item[] {
  let tableStart = 0;
  let tableEnd = -1;
  return sortedRelocations(section).map((relocation) => {
    const offset = Number(relocation.offset);
    const { size, isRelative, inData } = spellingOf(relocation, syntax);
    if (inData === undefined) return { offset, size: 0, text: explicitRelocation(relocation, offset, places, syntax) };
    const { symbol } = relocation;
    let base = isRelative ? '-.' : '';
    let bias = 0;
    // The entries of a jump table count from its start, which code refers to. Any base would give the same bytes.
    const mayBeTable = isRelative && (section.flags & SectionFlag.LinkOrder) === 0;
    if (mayBeTable && symbol?.type === SymbolType.Section && (symbol.section?.flags ?? 0) & SectionFlag.Execute) {
      if (offset !== tableEnd || places.has(section, offset)) tableStart = offset;
      tableEnd = offset + size;
      base = `-${places.label(section, tableStart)}`;
      bias = tableStart - offset;
    }
    return { offset, size, text: `\t${DIRECTIVES[size]}\t${places.target(relocation, inData, bias)}${base}` };
  });
}

/** Writes constant data as strings, runs of zeros and bytes. */
export function writeData(out: Pick<LineWriter, 'line'>, section: ElfSection, start: number, end: number): void {
  if (section.type === SectionType.NoBits) return out.line(`\t.zero\t${end - start}`);
  const bytes = section.bytes.subarray(start, end);
  let pending = 0;
  const flush = (upTo: number) => {
    for (; pending < upTo; pending += BYTES_PER_LINE) {
      out.line(spellBytes(bytes.subarray(pending, Math.min(pending + BYTES_PER_LINE, upTo))));
    }
  };
  for (let offset = 0; offset < bytes.length;) {
    let stop = offset;
    if (bytes[offset] === 0) {
      while (stop < bytes.length && bytes[stop] === 0) stop++;
      if (stop - offset >= LEAST_ZEROS || (pending === offset && stop === bytes.length)) {
        flush(offset);
        out.line(`\t.zero\t${stop - offset}`);
        pending = stop;
      }
    } else {
      while (stop < bytes.length && stop - offset < CHARACTERS_PER_LINE && isText(bytes[stop])) stop++;
      const isTerminated = bytes[stop] === 0;
      if (stop - offset >= LEAST_CHARACTERS || (offset === 0 && isTerminated && stop + 1 === bytes.length)) {
        flush(offset);
        out.line(`\t${isTerminated ? '.asciz' : '.ascii'}\t${spellString(bytes.subarray(offset, stop))}`);
        pending = isTerminated ? ++stop : stop;
      }
    }
    offset = Math.max(stop, offset + 1);
  }
  flush(bytes.length);
}

function isText(byte: number): boolean {
  return (byte >= 0x20 && byte < 0x7f) || byte === 0x0a || byte === 0x09;
}

/** Whether it holds the names of the tools that made the object. GNU as warns if that is declared as a section. */
export function isIdentification({ name, flags }: ElfSection): boolean {
  return name === '.comment' && flags === (SectionFlag.Merge | SectionFlag.Strings);
}

export function writeIdentification(out: LineWriter, { bytes }: ElfSection): void {
  for (let start = 0, end = bytes.indexOf(0); end >= 0; start = end + 1, end = bytes.indexOf(0, start)) {
    if (end > start) out.line(`\t.ident\t${spellString(bytes.subarray(start, end))}`);
  }
}
