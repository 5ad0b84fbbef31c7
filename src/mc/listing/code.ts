import type { ElfRelocation, ElfSection } from '../../object/elf/reader.js';
import type { DataRuns } from '../data-runs.js';
import type { DecodedInstruction, Field } from '../disassembler.js';
import { listAddresses } from './data.js';
import type { Item, Places } from './places.js';
import { explicitRelocation, sortedRelocations, spellingOf } from './relocations.js';
import type { ListingSyntax } from './syntax.js';
import { spellBytes } from './text.js';

/** Turns sections of code into instructions, each of which assembles to the length that it had. */
export class CodeLister {
  /** By their bytes, the instructions that refer to no place. Most occur many times. */
  private readonly known = new Map<string, string>();

  constructor(
    private readonly places: Places,
    private readonly syntax: ListingSyntax,
    private readonly codePadding: number,
  ) {}

  /** No instruction spans one of `boundaries`, which are in order. */
  list(section: ElfSection, boundaries: readonly number[], data: DataRuns): Item[] {
    const { bytes } = section;
    const relocations = sortedRelocations(section);
    const items: Item[] = [];
    let next = 0;
    let offset = 0;
    for (const boundary of [...boundaries, bytes.length]) {
      const end = Math.min(boundary, bytes.length);
      if (offset < end && data.has(offset)) {
        const first = next;
        while (relocations[next]?.offset < end) next++;
        items.push(
          ...listAddresses({ ...section, relocations: relocations.slice(first, next) }, this.places, this.syntax),
        );
        offset = end;
      }
      let paddingStart = end;
      while (paddingStart > offset && bytes[paddingStart - 1] === this.codePadding) paddingStart--;
      while (offset < end) {
        if (offset >= paddingStart && !(relocations[next]?.offset < end)) {
          items.push({ offset, size: end - offset, text: `\t.fill\t${end - offset}, 1, ${this.codePadding}` });
          offset = end;
          break;
        }
        const padding = Math.min(this.syntax.paddingPrefixLength(bytes, offset), end - offset);
        const instruction = padding > 0 ? undefined : this.syntax.disassembler.decode(bytes, offset, end);
        const size =
          instruction?.length ??
          Math.max(
            padding,
            this.syntax.rawInstruction ? this.syntax.disassembler.unknownLength(bytes, offset, end) : 1,
          );
        const first = next;
        while (next < relocations.length && Number(relocations[next].offset) < offset + size) next++;
        const own = relocations.slice(first, next);
        const text = instruction && this.instruction(section, offset, instruction, own);
        items.push({ offset, size, text: text ?? this.rawBytes(section, offset, size, own, instruction) });
        offset += size;
      }
    }
    return items;
  }

  private instruction(
    section: ElfSection,
    offset: number,
    instruction: DecodedInstruction,
    relocations: ElfRelocation[],
  ): string | undefined {
    const directive = relocations.length === 1 ? spellingOf(relocations[0], this.syntax).asDirective : undefined;
    if (directive !== undefined) {
      return `\t${directive}\t${this.places.target(relocations[0], '', 0)}\n\t${instruction.text()}`;
    }
    if (relocations.length > 0 || instruction.isInBlock || instruction.fields.some(({ isRelative }) => isRelative)) {
      return this.symbolicInstruction(section, offset, instruction, relocations);
    }
    let key = '';
    for (let index = 0; index < instruction.length; index++) key += String.fromCharCode(section.bytes[offset + index]);
    let text = this.known.get(key);
    if (text === undefined) {
      text = this.symbolicInstruction(section, offset, instruction, relocations);
      if (text !== undefined) this.known.set(key, text);
    }
    return text;
  }

  private symbolicInstruction(
    section: ElfSection,
    offset: number,
    instruction: DecodedInstruction,
    relocations: ElfRelocation[],
  ): string | undefined {
    const { places, syntax } = this;
    const end = offset + instruction.length;
    const expressions = new Map<string, string>();
    const keyOf = (field: Field) => `${field.offset} ${field.relocationType}`;
    const relocated: Field[] = [];
    for (const field of instruction.fields) {
      const relocation = relocations.find(
        ({ offset, type }) => Number(offset) === field.offset && type === (field.relocationType ?? type),
      );
      if (relocation !== undefined) {
        const { size, isRelative, inOperand, inBitField, isParenthesized } = spellingOf(relocation, syntax);
        const prefix = inBitField?.(section.bytes, offset);
        const suffix = prefix === undefined ? inOperand?.[field.kind] : '';
        if (suffix === undefined || size !== field.size || isRelative !== field.isRelative) return undefined;
        const bias = isRelative && prefix === undefined ? end - field.offset : 0;
        const target = places.target(relocation, suffix, bias);
        expressions.set(
          keyOf(field),
          (prefix ?? '') + (isParenthesized && relocation.addend !== 0n ? `(${target})` : target),
        );
        relocated.push(field);
      } else if (field.isRelative) {
        expressions.set(keyOf(field), places.label(section, end + Number(field.value), field.kind === 'target'));
      }
    }
    if (relocated.length < relocations.length) return undefined;
    const pin = syntax.lengthPin(section.bytes, offset, instruction, relocated);
    if (pin === undefined) return undefined;
    return `\t${pin}${instruction.text({ symbolize: (field) => expressions.get(keyOf(field)) })}`;
  }

  private rawBytes(
    { bytes }: ElfSection,
    offset: number,
    size: number,
    relocations: ElfRelocation[],
    instruction: DecodedInstruction | undefined,
  ): string {
    const lines = relocations.map((relocation) => explicitRelocation(relocation, offset, this.places, this.syntax));
    const comment = instruction === undefined ? '' : `\t/* ${instruction.text().replace(/\s+/g, ' ')} */`;
    const raw = bytes.subarray(offset, offset + size);
    const isWhole = size > 1 && size === this.syntax.disassembler.unknownLength(bytes, offset, Infinity);
    return [...lines, ((isWhole ? this.syntax.rawInstruction?.(raw) : undefined) ?? spellBytes(raw)) + comment].join(
      '\n',
    );
  }
}
