/** Checks relocations before layout, and applies them after it. */
import { SectionFlag, SectionType, SymbolType } from '../elf/constants.js';
import { failIfAny, type Problem } from './errors.js';
import { has, InputSection, symbolAround } from './model.js';
import type { InputFile, LinkRelocation, LinkSymbol, OutputSection } from './model.js';
import type { Segment } from './segments.js';
import type { SymbolResolver } from './symbols.js';
import { writeInteger, type LinkTarget, type RelocationRule } from './target.js';

const MOST_REFERENCES_SHOWN = 3;

export function addendOf(section: InputSection, { addend, offset }: LinkRelocation, rule: RelocationRule): bigint {
  return addend ?? BigInt(rule.readAddend?.(section.bytes, offset) ?? 0);
}

export class Relocator {
  /** A static link knows every address, so the table is filled in here and never relocated. */
  private readonly got: InputSection;
  private readonly slots = { address: new Map<LinkSymbol, number>(), 'thread-offset': new Map<LinkSymbol, number>() };

  constructor(
    private readonly target: LinkTarget,
    file: InputFile,
    resolver: SymbolResolver,
  ) {
    this.got = new InputSection(
      file,
      '.got',
      SectionType.ProgramBits,
      SectionFlag.Allocate,
      target.wordSize,
      new Uint8Array(),
    );
    this.got.isLive = false;
    file.sections.push(this.got);
    const base = resolver.globals.get('_GLOBAL_OFFSET_TABLE_');
    if (base?.isDefined !== false) return;
    Object.assign(base, { file, section: this.got });
    this.got.isLive = true;
  }

  /** Refuses what could not be applied wherever it lay, and sizes the GOT. */
  scan(sections: InputSection[]): void {
    const problems: Problem[] = [];
    for (const section of sections.filter(({ isLive }) => isLive)) {
      for (const relocation of section.relocations) {
        const rule = this.target.rule(relocation.type);
        let fault: string | undefined;
        if (rule === undefined) fault = 'is not supported';
        else if (relocation.offset + rule.size > section.bytes.length) fault = 'lies outside its section';
        else if (relocation.addend === undefined && !rule.readAddend) fault = 'lacks its addend';
        else if (rule.got !== undefined) fault = this.reserveSlot(rule.got, relocation.symbol);
        if (fault !== undefined) problems.push(this.describe(section, relocation, fault));
      }
    }
    failIfAny(problems);
  }

  /** Only what the program holds must be defined: neither dead code nor debug information counts. */
  checkSymbols(sections: InputSection[]): void {
    const problems: Problem[] = [];
    const missing = new Map<LinkSymbol, [InputSection, number][]>();
    for (const section of sections) {
      if (!section.isLive || !has(section, SectionFlag.Allocate)) continue;
      for (const relocation of section.relocations) {
        const { symbol } = relocation;
        if (!symbol.isDefined && symbol.isNeeded) {
          if (!missing.has(symbol)) missing.set(symbol, []);
          missing.get(symbol)?.push([section, relocation.offset]);
        } else if (symbol.isDead && !describesCode(section)) {
          problems.push(this.describe(section, relocation, `refers to the discarded ${symbol.section?.describe()}`));
        }
      }
    }
    for (const [{ name }, references] of missing) {
      const shown = references.slice(0, MOST_REFERENCES_SHOWN);
      const lines = shown.map(
        ([section, offset]) => `referenced by ${section.describe(offset)}${this.within(section, offset)}`,
      );
      if (references.length > shown.length) lines.push(`and ${references.length - shown.length} more`);
      problems.push({ message: [`undefined symbol '${name}'`, ...lines].join('\n  ') });
    }
    failIfAny(problems);
  }

  /** Fills in the bytes of the output sections. */
  apply(outputs: OutputSection[], threadData: Segment | undefined): void {
    const { target, got } = this;
    const threadBlock = threadData?.address ?? 0n;
    const threadPointer = threadBlock + target.threadPointerOffset(threadData?.size ?? 0n, threadData?.alignment ?? 1n);
    got.bytes = new Uint8Array(got.size);
    for (const [symbol, at] of this.slots.address) writeInteger(got.bytes, at, target.wordSize, symbol.address);
    for (const [symbol, at] of this.slots['thread-offset'])
      writeInteger(got.bytes, at, target.wordSize, symbol.address - threadPointer);

    const problems: Problem[] = [];
    for (const output of outputs.filter(({ type }) => type !== SectionType.NoBits)) {
      const bytes = (output.bytes = literalBytes(output));
      for (const section of output.inputs) {
        const start = Number(section.address - output.address);
        bytes.set(section.bytes, start);
        for (const relocation of section.relocations) {
          const rule = target.rule(relocation.type) as RelocationRule;
          const at = start + relocation.offset;
          const symbol = relocation.thunk ?? relocation.symbol;
          if (symbol.isDead) {
            // In these lists a pair of zeros is the end.
            writeInteger(bytes, at, rule.size, /^\.debug_(loc|ranges)$/.test(section.name) ? 1n : 0n);
            continue;
          }
          const addend = relocation.thunk && rule.branch ? rule.branch.addend : addendOf(section, relocation, rule);
          const slot = rule.got && rule.got !== 'base' ? this.slots[rule.got].get(symbol) : undefined;
          const fault = rule.apply(bytes, at, {
            target: symbol.address + addend,
            addend,
            place: section.address + BigInt(relocation.offset),
            isFunction: symbol.type === SymbolType.Function,
            isAbsent: !symbol.isDefined,
            got: got.address,
            slot: got.address + BigInt(slot ?? 0),
            threadBlock,
            threadPointer,
          });
          if (fault !== undefined) problems.push(this.describe(section, relocation, fault));
        }
      }
    }
    failIfAny(problems);
  }

  private reserveSlot(kind: NonNullable<RelocationRule['got']>, symbol: LinkSymbol): string | undefined {
    if (this.got.isDiscarded) return "needs '.got', which the script discards";
    this.got.isLive = true;
    if (kind === 'base' || this.slots[kind].has(symbol)) return undefined;
    this.slots[kind].set(symbol, this.got.size);
    this.got.size += this.target.wordSize;
    return undefined;
  }

  private within(section: InputSection, offset: number): string {
    const symbol = symbolAround(section, BigInt(offset), this.target.functionBit);
    return symbol ? ` in '${symbol.name}'` : '';
  }

  private describe(section: InputSection, { type, offset, symbol }: LinkRelocation, fault: string): Problem {
    const name = this.target.relocationName(type);
    const message = `relocation ${name} against ${symbol.describe()}${this.within(section, offset)} ${fault}`;
    return { message, place: section.describe(offset) };
  }
}

/** Such a table may outlive the code. An unwinder skips a frame whose address is zero. */
function describesCode({ name }: InputSection): boolean {
  return name === '.eh_frame' || name.startsWith('.gcc_except_table');
}

function literalBytes({ size, literals }: OutputSection): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Number(size));
  for (const { offset, size, pattern } of literals) {
    const stretch = bytes.subarray(Number(offset), Number(offset + size));
    for (let index = 0; index < stretch.length; index++) stretch[index] = pattern[index % pattern.length];
  }
  return bytes;
}
