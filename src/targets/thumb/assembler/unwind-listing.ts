/** Turns the entries of `.ARM.exidx` and `.ARM.extab` back into directives around their functions. */
import { UnsupportedError } from '../../../ir/errors.js';
import { listAddresses, writeData } from '../../../mc/listing/data.js';
import type { Places } from '../../../mc/listing/places.js';
import type { ListingSyntax } from '../../../mc/listing/syntax.js';
import type { ElfFile, ElfRelocation, ElfSection } from '../../../object/elf/reader.js';
import { Relocation } from '../object-format.js';
import { CANNOT_UNWIND, INDEX_TYPE } from './unwind-directives.js';

interface Place {
  readonly section: ElfSection;
  readonly offset: number;
}

function placeOf({ symbol, addend }: ElfRelocation): Place {
  if (symbol?.section === undefined) throw new UnsupportedError('in assembly, an unwind entry for another object');
  return { section: symbol.section, offset: Number(symbol.value + addend) };
}

function addressesIn({ relocations }: ElfSection): Map<number, ElfRelocation> {
  return new Map(
    relocations.filter(({ type }) => type === Relocation.Relative31).map((one) => [Number(one.offset), one]),
  );
}

/** Those of the words from `start` to `end`, without the first `skipped`. */
function opcodesDirective({ bytes }: ElfSection, start: number, end: number, skipped: number): string {
  const opcodes = Array.from({ length: end - start }, (_, index) => `0x${bytes[start + (index ^ 3)].toString(16)}`);
  return `\t.unwind_raw\t0, ${opcodes.slice(skipped).join(', ')}`;
}

/** Gives the sections that the directives stand for. */
export function markUnwinding(file: ElfFile, places: Places, syntax: ListingSyntax): ElfSection[] {
  const covered = new Set<ElfSection>();
  for (const index of file.sections.filter(({ type }) => type === INDEX_TYPE)) {
    covered.add(index);
    const addresses = addressesIn(index);
    const entries = [...addresses]
      .filter(([at]) => at % 8 === 0)
      .map(([at, relocation]) => {
        const table = addresses.get(at + 4);
        return { at, start: placeOf(relocation), table: table && placeOf(table) };
      })
      .sort((left, right) => left.start.offset - right.start.offset);
    const withTables = entries.flatMap(({ table }) => table ?? []);
    const tables = new TableLister(withTables, places, syntax);
    for (const { section } of withTables) covered.add(section);
    for (const [number, { at, start, table }] of entries.entries()) {
      const { endings } = places.at(start.section, entries.at(number + 1)?.start.offset ?? start.section.size);
      places.at(start.section, start.offset).directives.push('\t.fnstart');
      if (table) tables.list(table, endings);
      else if (index.bytes[at + 4] === CANNOT_UNWIND && index.bytes[at + 7] === 0) endings.push('\t.cantunwind');
      else endings.push(opcodesDirective(index, at + 4, at + 8, 1));
      endings.push('\t.fnend');
    }
  }
  return [...covered];
}

class TableLister {
  /** Where each entry ends, which is where the next begins. */
  private readonly ends = new Map<Place, number>();

  constructor(
    entries: Place[],
    private readonly places: Places,
    private readonly syntax: ListingSyntax,
  ) {
    const sorted = entries.toSorted((left, right) => left.offset - right.offset);
    sorted.forEach((entry, index) => this.ends.set(entry, sorted.at(index + 1)?.offset ?? entry.section.size));
  }

  list(entry: Place, lines: string[]): void {
    const { section, offset } = entry;
    const end = this.ends.get(entry) ?? offset;
    const own = section.relocations.filter((relocation) => relocation.offset >= offset && relocation.offset < end);
    const personality = own.find((relocation) => Number(relocation.offset) === offset);
    if (personality === undefined)
      return void lines.push(opcodesDirective(section, offset, offset + 4 + 4 * section.bytes[offset + 2], 2));
    let position = offset + 8 + 4 * section.bytes[offset + 7];
    lines.push(
      `\t.personality\t${this.places.target(personality, '', 0)}`,
      opcodesDirective(section, offset + 4, position, 1),
      '\t.handlerdata',
    );
    const out = { line: (text: string) => void lines.push(text) };
    const types = { ...section, relocations: own.filter((relocation) => relocation !== personality) };
    for (const item of listAddresses(types, this.places, this.syntax)) {
      writeData(out, section, position, item.offset);
      lines.push(item.text);
      position = item.offset + item.size;
    }
    writeData(out, section, position, end);
  }
}
