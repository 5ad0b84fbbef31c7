/** Finds the names by which a disassembly refers to the places in an ELF file. */
import { SectionFlag, SymbolType } from '../object/elf/constants.js';
import type { ElfFile, ElfSection } from '../object/elf/reader.js';
import type { Disassembler } from './disassembler.js';

export interface Label {
  address: bigint;
  name: string;
}

const PLT_ENTRY_SIZE = 16;

export const pageOf = (address: bigint): bigint => address & ~0xfffn;

/** Sorts by address. Of several names for one place, the last in the alphabet stays. */
function distinct(labels: Label[]): Label[] {
  labels.sort((left, right) => Number(left.address - right.address) || (left.name < right.name ? -1 : 1));
  return labels.filter(({ address }, index) => address !== labels.at(index + 1)?.address);
}

function lastUpTo<T extends { address: bigint }>(sorted: T[], address: bigint): T | undefined {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low > 0 ? sorted[low - 1] : undefined;
}

export class AddressLabels {
  private readonly bySection = new Map<ElfSection, Label[]>();
  /** By address, if the file is linked and they share one address space. */
  private readonly loaded: ElfSection[] | undefined;

  constructor(file: ElfFile, disassembler: Disassembler, functionBit = 0) {
    for (const section of file.sections) {
      const isPlt = !file.isRelocatable && /^\.plt(\.got|\.sec)?$/.test(section.name);
      this.bySection.set(section, isPlt ? pltLabels(file, section, disassembler) : []);
    }
    for (const { name, type, section, value } of file.symbols) {
      if (section === undefined || name === '' || type === SymbolType.Section) continue;
      const start = type === SymbolType.Function ? value & ~BigInt(functionBit) : value;
      const offset = file.isRelocatable ? start : start - section.address;
      if (offset >= 0n && offset < section.size) this.of(section).push({ address: section.address + offset, name });
    }
    for (const [section, unsorted] of this.bySection) {
      const labels = distinct(unsorted);
      const { address, name, flags } = section;
      if (flags & SectionFlag.Execute && labels.at(0)?.address !== address) labels.unshift({ address, name });
      this.bySection.set(section, labels);
    }
    if (file.isRelocatable) return;
    this.loaded = file.sections.filter(({ flags, size }) => flags & SectionFlag.Allocate && size > 0);
    this.loaded.sort((left, right) => Number(left.address - right.address));
  }

  /** In order. A section of code has one at its start. */
  of(section: ElfSection): Label[] {
    return this.bySection.get(section) ?? [];
  }

  /** The nearest label at or before an address that code in `section` refers to. */
  before(address: bigint, section: ElfSection): Label | undefined {
    // Data may have the same addresses as code, in a memory of its own.
    const isInside = address >= section.address && address < section.address + BigInt(section.size);
    const home = this.loaded && !isInside ? lastUpTo(this.loaded, address) : section;
    return home && lastUpTo(this.of(home), address);
  }
}

/** An entry of the procedure linkage table is named for the dynamic relocation of the slot it jumps through. */
function pltLabels(file: ElfFile, plt: ElfSection, disassembler: Disassembler): Label[] {
  const slots = new Map<bigint, string | undefined>();
  for (const { relocations } of file.sections)
    for (const { offset, symbol } of relocations) slots.set(offset, symbol?.name);
  const labels: Label[] = [];
  let page: bigint | undefined;
  for (let offset = 0; offset < plt.bytes.length;) {
    const instruction = disassembler.decode(plt.bytes, offset);
    const entry = offset - (offset % (plt.entrySize || PLT_ENTRY_SIZE));
    offset += instruction?.length ?? 1;
    const field = instruction?.fields.at(0);
    const end = plt.address + BigInt(offset);
    // The slot is named relative to the instruction, or to the page that the one before it found.
    const base = field?.kind === 'displacement' && field.isRelative ? end : page;
    const name = field && base !== undefined && slots.get(base + field.value);
    page = field?.kind === 'page' ? pageOf(end - 1n) + field.value : undefined;
    if (name) labels.push({ address: plt.address + BigInt(entry), name: `${name}@plt` });
  }
  return labels;
}
