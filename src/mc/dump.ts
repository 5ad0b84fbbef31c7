/** Lists the code of an ELF file in the layout of `llvm-objdump -d`. */
import { SectionFlag, SymbolType } from '../object/elf/constants.js';
import type { ElfFile, ElfRelocation, ElfSection } from '../object/elf/reader.js';
import { AddressLabels, pageOf, type Label } from './address-labels.js';
import type { DecodedInstruction, Disassembler, Field } from './disassembler.js';

export interface DumpTarget {
  formatName: string;
  disassembler: Disassembler;
  /** By type. */
  relocationNames: readonly string[];
  /** Whether an instruction's bytes are shown as one little-endian number. */
  showsWords?: boolean;
  /** The names that only mark code or data. */
  mappingSymbols?: RegExp;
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

const hex = (value: bigint) => BigInt.asUintN(64, value).toString(16);

function widthOf(text: string): number {
  return text.split('\t').reduce((width, part) => width - (width % TAB_WIDTH) + TAB_WIDTH + part.length, -TAB_WIDTH);
}

/** Long instructions overflow their column by whole tabs. */
function padBytes(text: string): string {
  return text.padEnd(BYTES_WIDTH + TAB_WIDTH * Math.max(0, Math.ceil((text.length - BYTES_WIDTH) / TAB_WIDTH)));
}

export class CodeDump {
  private readonly labels: AddressLabels;

  constructor(
    private readonly file: ElfFile,
    private readonly target: DumpTarget,
    private readonly options: DumpOptions,
  ) {
    this.labels = new AddressLabels(file, target.disassembler, target.mappingSymbols);
  }

  *lines(fileName: string): Generator<string> {
    yield `\n${fileName}:\tfile format ${this.target.formatName}`;
    for (const section of this.file.sections) {
      if (section.flags & SectionFlag.Execute && section.bytes.length > 0) yield* this.sectionLines(section);
    }
  }

  private *sectionLines(section: ElfSection): Generator<string> {
    yield `\nDisassembly of section ${section.name}:`;
    const base = this.file.isRelocatable ? section.address : 0n;
    // The next one is last.
    const pending = section.relocations.map((relocation) => ({ ...relocation, offset: base + relocation.offset }));
    pending.sort((left, right) => Number(left.offset - right.offset)).reverse();
    const labels = this.labels.of(section);
    for (const [index, label] of labels.entries()) {
      const next = labels.at(index + 1);
      yield `\n${hex(label.address).padStart(16, '0')} <${label.name}>:`;
      yield* this.rangeLines(section, label, next ? Number(next.address - section.address) : section.size, pending);
    }
  }

  private *rangeLines(section: ElfSection, label: Label, end: number, pending: ElfRelocation[]): Generator<string> {
    const { bytes, address } = section;
    for (let offset = Number(label.address - address); offset < end;) {
      const nextRelocation = Number((pending.at(-1)?.offset ?? address + BigInt(end)) - address);
      let zeros = 0;
      while (offset + zeros < Math.min(end, nextRelocation) && bytes[offset + zeros] === 0) zeros++;
      if (zeros >= SHORTEST_GAP) {
        yield '\t\t...';
        // The last zeros may belong to the next instruction.
        offset += zeros & ~3;
        continue;
      }
      const instruction = this.target.disassembler.decode(bytes, offset, end);
      const next = offset + (instruction?.length ?? this.target.disassembler.unknownLength(bytes, offset, end));
      const raw = Array.from(bytes.subarray(offset, next), (byte) => byte.toString(16).padStart(2, '0'));
      const shown = this.target.showsWords ? raw.reverse().join('').padEnd(WORD_WIDTH) : padBytes(raw.join(' '));
      const place = `${hex(address + BigInt(offset)).padStart(8)}: `;
      const lead = `${place}${this.options.showsBytes ? shown : '     '}\t`;
      yield instruction ? this.instructionLine(lead, instruction, section, address + BigInt(next)) : `${lead}<unknown>`;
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
    const addressOf = ({ kind, value }: Field) => value + (kind === 'page' ? pageOf(nextAddress - 1n) : nextAddress);
    const isPlace = ({ kind }: Field) => kind === 'target' || kind === 'page';
    const symbolize = (field: Field) => (isPlace(field) ? `0x${hex(addressOf(field))}` : undefined);
    const text = lead + instruction.text({ isIntel: this.options.isIntel, isHexadecimal: true, symbolize });
    const relative = instruction.fields.find((field) => field.isRelative || isPlace(field));
    if (relative === undefined) return text;
    const address = addressOf(relative);
    const label = this.labels.before(address, section);
    const name = label ? ` <${label.name}${label.address < address ? `+0x${hex(address - label.address)}` : ''}>` : '';
    if (isPlace(relative)) return text + name;
    const column = this.options.showsBytes ? COMMENT_COLUMN : COMMENT_COLUMN_WITHOUT_BYTES;
    return `${text}${' '.repeat(Math.max(1, column - widthOf(text)))}# 0x${hex(address)}${name}`;
  }

  private relocationLine({ offset, type, symbol, addend }: ElfRelocation): string {
    const name = (symbol?.type === SymbolType.Section ? symbol.section?.name : symbol?.name) ?? '*ABS*';
    const distance = addend === 0n ? '' : addend < 0n ? `-0x${hex(-addend)}` : `+0x${hex(addend)}`;
    return `\t\t${hex(offset).padStart(16, '0')}:  ${this.target.relocationNames.at(type) ?? 'Unknown'}\t${name}${distance}`;
  }
}
