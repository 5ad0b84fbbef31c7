/** A linked program, loaded into the two address spaces. */
import { InputError } from '../../../ir/errors.js';
import { SectionFlag, SectionType, SymbolType } from '../../../object/elf/constants.js';
import type { ElfFile, ElfSection, ElfSymbol } from '../../../object/elf/reader.js';
import { ADDRESS_SPACE, hex, UNDEFINED_WORD } from './state.js';

const isCode = (section: ElfSection | undefined) =>
  section !== undefined && (section.flags & SectionFlag.Execute) !== 0;

export class Image {
  readonly entry: number;
  readonly data: Int32Array;
  private readonly dataBytes: Uint8Array;
  private readonly code: { start: number; bytes: Uint8Array }[] = [];

  constructor(
    private readonly file: ElfFile,
    dataSize: number,
  ) {
    if (file.isRelocatable) throw new InputError('this is an object file: link it with stoa ld');
    this.entry = Number(file.entry);
    this.data = new Int32Array(dataSize >> 2).fill(UNDEFINED_WORD);
    this.dataBytes = new Uint8Array(this.data.buffer);
    for (const section of file.sections)
      if (section.flags & SectionFlag.Allocate && section.size > 0) this.load(section);
  }

  private load(section: ElfSection): void {
    const start = Number(section.address);
    const [space, limit] = isCode(section) ? ['program', ADDRESS_SPACE] : ['data', this.dataBytes.length];
    if (start + section.size > limit) {
      throw new InputError(`section '${section.name}' does not fit in the ${limit} bytes of ${space} memory`);
    }
    if (isCode(section)) this.code.push({ start, bytes: section.bytes });
    else if (section.type === SectionType.NoBits) this.dataBytes.fill(0, start, start + section.size);
    else this.dataBytes.set(section.bytes, start);
  }

  /** From that address to the end of its section. */
  codeAt(address: number): Uint8Array | undefined {
    const section = this.code.find(({ start, bytes }) => address >= start && address < start + bytes.length);
    return section?.bytes.subarray(address - section.start);
  }

  /** An address of the program, with the nearest symbol before it. */
  describe(address: number): string {
    let nearest: ElfSymbol | undefined;
    for (const symbol of this.file.symbols) {
      if (!isCode(symbol.section) || symbol.type === SymbolType.Section || symbol.value > address) continue;
      if (nearest === undefined || symbol.value >= nearest.value) nearest = symbol;
    }
    if (nearest === undefined) return hex(address);
    const distance = address - Number(nearest.value);
    return `${hex(address)} <${nearest.name}${distance > 0 ? `+${hex(distance)}` : ''}>`;
  }

  /** Where a symbol of data memory lies. Without a size, it has its own. */
  locate(name: string, size?: number): { address: number; size: number } {
    // Global symbols follow the local ones.
    const symbol = this.file.symbols.findLast((each) => each.name === name && each.shortIndex !== 0);
    if (symbol === undefined) throw new InputError(`there is no symbol '${name}'`);
    if (isCode(symbol.section)) throw new InputError(`'${name}' is in program memory`);
    if (size === undefined && symbol.size === 0n) throw new InputError(`'${name}' has no size, so it needs one`);
    const place = { address: Number(symbol.value), size: size ?? Number(symbol.size) };
    if (place.address + place.size > this.dataBytes.length) {
      throw new InputError(`${place.size} bytes at '${name}' go past the end of data memory`);
    }
    return place;
  }

  readSymbol(name: string, size?: number): Uint8Array {
    const place = this.locate(name, size);
    return this.dataBytes.slice(place.address, place.address + place.size);
  }
}
