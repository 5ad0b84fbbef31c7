/** Lists the code of an ELF file in the layout of `llvm-objdump -d`. */
import { SectionFlag, SymbolType } from '../object/elf/constants.js';
import type { ElfFile, ElfRelocation, ElfSection } from '../object/elf/reader.js';
import { AddressLabels, pageOf, type Label } from './address-labels.js';
import { DataRuns } from './data-runs.js';
import type { DecodedInstruction, Disassembler, Field } from './disassembler.js';

export interface DumpTarget {
  formatName: string;
  disassembler: Disassembler;
  /** By type. */
  relocationNames: readonly string[];
  /** An instruction's bytes are shown as little-endian numbers of this size, by default one. */
  unitSize?: number;
  /** By default eight. */
  addressSize?: number;
  /** What is added to the address of a function's code to make its symbol. */
  functionBit?: number;
  /** What begins a comment, by default `#`. */
  comment?: string;
  /** Whether an instruction may start with a long run of zeros, so that those are no sign of padding. */
  decodesZeros?: boolean;
}

export interface DumpOptions {
  isIntel: boolean;
  showsRelocations: boolean;
  showsBytes: boolean;
}

const BYTES_WIDTH = 29;
const WORD_WIDTH = 13;
const COMMENT_COLUMN = 72;
const COMMENT_COLUMN_WITHOUT_BYTES = 48;
const TAB_WIDTH = 8;
/** A run of this many zeros is padding, and is left out. */
const SHORTEST_GAP = 8;
const DATA_DIRECTIVES: Readonly<Record<number, string>> = { 1: '.byte', 2: '.short', 4: '.word' };

const hex = (value: bigint) => BigInt.asUintN(64, value).toString(16);

function widthOf(text: string): number {
  return text.split('\t').reduce((width, part) => width - (width % TAB_WIDTH) + TAB_WIDTH + part.length, -TAB_WIDTH);
}

/** Long instructions overflow their column by whole tabs. */
function padBytes(text: string): string {
  return text.padEnd(BYTES_WIDTH + TAB_WIDTH * Math.max(0, Math.ceil((text.length - BYTES_WIDTH) / TAB_WIDTH)));
}

function spellUnits(bytes: Uint8Array, size: number): string {
  const digits = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0'));
  const units: string[] = [];
  while (digits.length > 0) units.push(digits.splice(0, size).reverse().join(''));
  return units.join(' ');
}

export class CodeDump {
  private readonly labels: AddressLabels;

  constructor(
    private readonly file: ElfFile,
    private readonly target: DumpTarget,
    private readonly options: DumpOptions,
  ) {
    this.labels = new AddressLabels(file, target.disassembler, target.functionBit);
  }

  *lines(fileName: string): Generator<string> {
    yield `\n${fileName}:\tfile format ${this.target.formatName}`;
    for (const section of this.file.sections) {
      if (section.flags & SectionFlag.Execute && section.bytes.length > 0) yield* this.sectionLines(section);
    }
  }

  private fullAddress(address: bigint): string {
    return hex(address).padStart(2 * (this.target.addressSize ?? 8), '0');
  }

  private *sectionLines(section: ElfSection): Generator<string> {
    yield `\nDisassembly of section ${section.name}:`;
    const base = this.file.isRelocatable ? section.address : 0n;
    // The next one is last.
    const pending = section.relocations.map((relocation) => ({ ...relocation, offset: base + relocation.offset }));
    pending.sort((left, right) => Number(left.offset - right.offset)).reverse();
    const labels = this.labels.of(section);
    const data = new DataRuns(this.file, section);
    for (const [index, label] of labels.entries()) {
      const next = labels.at(index + 1);
      yield `\n${this.fullAddress(label.address)} <${label.name}>:`;
      yield* this.rangeLines(
        section,
        label,
        next ? Number(next.address - section.address) : section.size,
        pending,
        data,
      );
    }
  }

  private *rangeLines(
    section: ElfSection,
    label: Label,
    end: number,
    pending: ElfRelocation[],
    data: DataRuns,
  ): Generator<string> {
    const { bytes, address } = section;
    for (let offset = Number(label.address - address); offset < end;) {
      const nextRelocation = Number((pending.at(-1)?.offset ?? address + BigInt(end)) - address);
      let zeros = 0;
      while (offset + zeros < Math.min(end, nextRelocation) && bytes[offset + zeros] === 0) zeros++;
      if (zeros >= SHORTEST_GAP && (!this.target.decodesZeros || offset + zeros === end)) {
        yield '\t\t...';
        // The last zeros may belong to the next instruction.
        offset += zeros & ~3;
        continue;
      }
      const { disassembler, unitSize = 1 } = this.target;
      const limit = Math.min(end, data.nextChange(offset));
      const dataSize = data.has(offset) ? [4, 2, 1].find((size) => offset + size <= limit) : undefined;
      const instruction = dataSize ? undefined : disassembler.decode(bytes, offset, limit);
      const next = offset + (dataSize ?? instruction?.length ?? disassembler.unknownLength(bytes, offset, limit));
      const own = bytes.subarray(offset, next);
      const raw = spellUnits(own, dataSize ? 1 : unitSize);
      const shown = unitSize > 1 ? raw.padEnd(WORD_WIDTH) : padBytes(raw);
      const place = `${hex(address + BigInt(offset)).padStart(8)}: `;
      const lead = `${place}${this.options.showsBytes ? shown : '     '}\t`;
      if (instruction) yield this.instructionLine(lead, instruction, section, address + BigInt(next));
      else yield lead + (dataSize ? `${DATA_DIRECTIVES[dataSize]}\t0x${spellUnits(own, dataSize)}` : '<unknown>');
      offset = next;
      while (pending.length > 0 && pending[pending.length - 1].offset < address + BigInt(next)) {
        const relocation = pending.pop();
        if (relocation && this.options.showsRelocations) yield this.relocationLine(relocation);
      }
    }
  }

  private instructionLine(
    lead: string,
    instruction: DecodedInstruction,
    section: ElfSection,
    nextAddress: bigint,
  ): string {
    const addressOf = ({ kind, value }: Field) =>
      kind === 'address' ? value : value + (kind === 'page' ? pageOf(nextAddress - 1n) : nextAddress);
    const isPlace = ({ kind }: Field) =>
      kind === 'target' || kind === 'page' || (kind === 'address' && !this.file.isRelocatable);
    const symbolize = (field: Field) => (isPlace(field) ? `0x${hex(addressOf(field))}` : undefined);
    const text = lead + instruction.text({ isIntel: this.options.isIntel, isHexadecimal: true, symbolize });
    const relative = instruction.fields.find((field) => field.isRelative || isPlace(field));
    if (relative === undefined) return text;
    const address = addressOf(relative);
    const label = this.labels.before(address, section);
    const name = label ? ` <${label.name}${label.address < address ? `+0x${hex(address - label.address)}` : ''}>` : '';
    if (isPlace(relative)) return text + name;
    const column = this.options.showsBytes ? COMMENT_COLUMN : COMMENT_COLUMN_WITHOUT_BYTES;
    return `${text}${' '.repeat(Math.max(1, column - widthOf(text)))}${this.target.comment ?? '#'} 0x${hex(address)}${name}`;
  }

  private relocationLine({ offset, type, symbol, addend }: ElfRelocation): string {
    const name = (symbol?.type === SymbolType.Section ? symbol.section?.name : symbol?.name) ?? '*ABS*';
    const distance = addend === 0n ? '' : addend < 0n ? `-0x${hex(-addend)}` : `+0x${hex(addend)}`;
    return `\t\t${this.fullAddress(offset)}:  ${this.target.relocationNames.at(type) ?? 'Unknown'}\t${name}${distance}`;
  }
}
