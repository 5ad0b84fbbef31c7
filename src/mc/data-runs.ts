import type { ElfFile, ElfSection } from '../object/elf/reader.js';

/** The parts of a section that Arm's mapping symbols mark as data. Ask about offsets in rising order. */
export class DataRuns {
  private readonly marks: { offset: number; isData: boolean }[];
  /** The first mark that lies beyond the last offset asked about. */
  private next = 0;

  constructor(file: ElfFile, section: ElfSection) {
    const base = file.isRelocatable ? 0n : section.address;
    this.marks = file.mappingSymbols
      .filter((symbol) => symbol.section === section)
      .map(({ value, name }) => ({ offset: Number(value - base), isData: name[1] === 'd' }))
      .sort((left, right) => left.offset - right.offset);
  }

  /** Where instructions and data give way to each other. */
  get offsets(): number[] {
    return this.marks.map(({ offset }) => offset);
  }

  has(offset: number): boolean {
    this.nextChange(offset);
    return this.next > 0 && this.marks[this.next - 1].isData;
  }

  /** The offset of the first mark beyond this one. */
  nextChange(offset: number): number {
    while (this.next < this.marks.length && this.marks[this.next].offset <= offset) this.next++;
    return this.marks.at(this.next)?.offset ?? Infinity;
  }
}
