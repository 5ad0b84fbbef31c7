/**
 * Gives addresses to sections and values to the script's symbols, in one pass over the steps. An expression may look
 * ahead, and then sees what the pass before found. So passes are repeated until one changes nothing, and only the
 * problems of that last pass count.
 */
import { SectionFlag, SymbolType } from '../elf/constants.js';
import { fail, hex, LinkError, type Problem } from './errors.js';
import { has, larger, roundUp, type LinkSymbol, type OutputSection, type Step, type Value } from './model.js';
import { Region } from './regions.js';
import { evaluate, type Scope } from './script/evaluate.js';
import type { Assertion, Assignment, Expression, Fill, OutputDescription, Script } from './script/syntax.js';
import { writeInteger } from './target.js';

export interface LayoutSettings {
  sectionStarts: Map<string, bigint>;
  pageSize: bigint;
}

/** How a section is loaded apart from where it runs. The next section in the same region goes on likewise. */
interface Loading {
  distance: bigint;
  region?: Region;
}

export class Layout implements Scope {
  readonly sections: OutputSection[];
  /** By name and by alias. */
  regions = new Map<string, Region>();
  problems: Problem[] = [];
  private readonly sectionsByName: Map<string, OutputSection>;
  private readonly assigned = new Set<string>();
  private readonly homes = new Map<OutputDescription, Region | undefined>();
  private readonly loadings = new Map<Region | undefined, Loading | undefined>();
  private dot = 0n;
  private current?: OutputSection;
  private previous?: OutputSection;
  private fill?: Uint8Array;
  private lastState = '';

  constructor(
    private readonly steps: Step[],
    private readonly script: Script,
    private readonly globals: Map<string, LinkSymbol>,
    private readonly settings: LayoutSettings,
  ) {
    this.sections = steps.filter((step) => step.kind === 'section');
    this.sectionsByName = new Map(this.sections.toReversed().map((section) => [section.name, section]));
  }

  /** Returns whether anything changed. */
  runPass(): boolean {
    this.problems = [];
    this.dot = 0n;
    this.previous = undefined;
    this.assigned.clear();
    this.loadings.clear();
    this.makeRegions();
    for (const step of this.steps) {
      if (step.kind === 'section') this.placeSection(step);
      else this.execute(step);
    }
    const state = [
      this.sections.map(({ address, loadAddress, size, inputs }) => [
        address,
        loadAddress,
        size,
        inputs.map(({ end }) => end),
      ]),
      [...this.assigned].map((name) => this.globals.get(name)?.address),
    ].join();
    const hasChanged = state !== this.lastState;
    this.lastState = state;
    return hasChanged;
  }

  symbol(name: string, place: string): Value {
    if (name === '.') return { number: this.dot, isAddress: true, section: this.current ?? this.previous };
    const symbol = this.globals.get(name);
    if (symbol?.assigned && (this.assigned.has(name) || !symbol.file)) return symbol.assigned;
    if (!symbol?.file) fail(`undefined symbol '${name}' in an expression`, place);
    const { section, value, type } = symbol;
    if (section?.isLive === false) fail(`'${name}' is in the discarded section ${section.describe()}`, place);
    return { number: (section?.address ?? 0n) + value, isAddress: !!section, section: section?.output, type };
  }

  query(query: string, name: string, place: string): Value {
    if (query === 'DEFINED') return { number: BigInt(this.assigned.has(name) || !!this.globals.get(name)?.file) };
    if (query === 'ORIGIN') return { number: this.region(name, place).origin, isAddress: true };
    if (query === 'LENGTH') return { number: this.region(name, place).length };
    if (query === 'CONSTANT') {
      if (!/^(MAX|COMMON)PAGESIZE$/.test(name)) fail(`there is no constant '${name}'`, place);
      return { number: this.settings.pageSize };
    }
    const section = this.sectionsByName.get(name);
    if (query === 'SIZEOF') return { number: section?.size ?? 0n };
    if (section === undefined) fail(`there is no output section '${name}'`, place);
    if (query === 'ALIGNOF') return { number: section.alignment };
    if (query === 'LOADADDR') return { number: section.loadAddress, isAddress: true };
    return { number: section.address, isAddress: true, section };
  }

  private region(name: string, place?: string): Region {
    return this.regions.get(name) ?? fail(`there is no memory region '${name}'`, place);
  }

  /** A failure is only noted, since the next pass may know more. */
  private attempt<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof LinkError)) throw error;
      this.problems.push(...error.problems);
      return undefined;
    }
  }

  private numberOf(expression: Expression | undefined): bigint | undefined {
    return expression && this.attempt(() => evaluate(expression, this).number);
  }

  private makeRegions(): void {
    for (const { name, attributes, origin, length } of this.script.regions.values()) {
      this.regions.set(name, new Region(name, attributes, this.numberOf(origin) ?? 0n, this.numberOf(length) ?? 0n));
    }
    for (const { alias, name, place } of this.script.aliases) this.regions.set(alias, this.region(name, place));
  }

  private execute(statement: Assignment | Assertion): void {
    const { place } = statement;
    if (statement.kind === 'assertion') {
      if (this.numberOf(statement.condition) === 0n) this.problems.push({ message: statement.message, place });
      return;
    }
    const value = this.attempt(() => evaluate(statement.value, this));
    if (value === undefined) return;
    const symbol = this.globals.get(statement.name);
    if (statement.name !== '.' && symbol) {
      symbol.assigned = value;
      symbol.type = value.type ?? SymbolType.None;
      this.assigned.add(symbol.name);
    } else if (this.current === undefined) this.dot = value.number;
    else {
      const address = value.isAddress ? value.number : this.current.address + value.number;
      if (address >= this.dot) return this.skipTo(this.current, address);
      const message = `'.' would move backwards in '${this.current.name}', from ${hex(this.dot)} to ${hex(address)}`;
      this.problems.push({ message, place });
    }
  }

  private placeSection(section: OutputSection): void {
    const { description, inputs } = section;
    const inputAlignment = this.numberOf(description.inputAlignment);
    section.alignment = inputs.reduce(
      (most, { alignment }) => larger(most, inputAlignment ?? BigInt(alignment)),
      larger(this.numberOf(description.alignment) ?? 1n, 1n),
    );
    // A thread's block must be aligned for all that is in it.
    if (section === this.sections.find((other) => has(other, SectionFlag.ThreadLocal))) {
      for (const other of this.sections) {
        if (has(other, SectionFlag.ThreadLocal)) section.alignment = larger(section.alignment, other.alignment);
      }
    }
    if ((section.alignment & (section.alignment - 1n)) !== 0n)
      this.problems.push({
        message: `the alignment of '${section.name}' is no power of two`,
        place: description.place,
      });

    const before = this.dot;
    const hasAddress = has(section, SectionFlag.Allocate) || description.type === 'COPY';
    const fixed = this.settings.sectionStarts.get(section.name) ?? this.numberOf(description.address);
    const region = hasAddress ? this.chooseRegion(section, fixed) : undefined;
    this.homes.set(description, region);
    const { previous } = this;
    const followsThreadZeros = has(section, SectionFlag.ThreadLocal) && previous && !previous.takesMemory;
    const start = followsThreadZeros ? previous.end : (region?.next ?? before);
    section.address = hasAddress ? (fixed ?? roundUp(start, section.alignment)) : 0n;
    const loading = hasAddress ? this.chooseLoading(section, region, fixed !== undefined) : undefined;
    section.loadAddress = section.address + (loading?.distance ?? 0n);

    this.placeContents(section, inputAlignment);

    const isVoid = section.size === 0n && inputs.length === 0 && section.items.every(({ kind }) => kind === 'run');
    const setsAddress = this.settings.sectionStarts.has(section.name);
    if (has(section, SectionFlag.Allocate) && section.size > 0n) this.previous = section;
    if (!section.takesMemory || (isVoid && !setsAddress)) {
      this.dot = before;
      return;
    }
    region?.occupy(section, section.address);
    if (section.isLoaded && loading?.region !== region) loading?.region?.occupy(section, section.loadAddress);
    if (section.isLoaded || loading) this.loadings.set(region, loading);
  }

  private chooseRegion(section: OutputSection, fixed: bigint | undefined): Region | undefined {
    const { region, follows, place } = section.description;
    if (region !== undefined) return this.region(region, place);
    const regions = [...this.regions.values()];
    if (fixed !== undefined) return regions.find((candidate) => candidate.contains(fixed));
    const neighbour = follows && this.homes.get(follows);
    const invited = regions.find((candidate) => candidate.accepts(section));
    if (neighbour)
      return neighbour.accepts(section) || !has(section, SectionFlag.Write) ? neighbour : (invited ?? neighbour);
    if (invited === undefined && regions.length > 0 && section.inputs.some(({ size }) => size > 0))
      this.problems.push({ message: `no memory region is given for '${section.name}'`, place });
    return invited;
  }

  private chooseLoading(section: OutputSection, region: Region | undefined, isFixed: boolean): Loading | undefined {
    const { loadAddress, loadRegion, place } = section.description;
    const address = this.numberOf(loadAddress);
    if (address !== undefined) {
      const holder = [...this.regions.values()].find((candidate) => candidate.contains(address));
      return { distance: address - section.address, region: holder };
    }
    const inherited = isFixed || !section.isLoaded ? undefined : this.loadings.get(region);
    const holder = loadRegion === undefined ? inherited?.region : this.region(loadRegion, place);
    if (holder === undefined) return inherited;
    if (holder === region) return undefined;
    // One loop may copy both sections, so they keep their distance unless something else was loaded in between.
    if (loadRegion === undefined && inherited && section.address + inherited.distance >= holder.next) return inherited;
    return { distance: roundUp(holder.next, section.alignment) - section.address, region: holder };
  }

  private placeContents(section: OutputSection, inputAlignment: bigint | undefined): void {
    this.current = section;
    this.dot = section.address;
    this.fill = section.description.fill && this.patternOf(section.description.fill);
    section.literals = [];
    for (const item of section.items) {
      if (item.kind === 'run') {
        for (const input of item.sections) {
          this.skipTo(section, roundUp(this.dot, inputAlignment ?? BigInt(input.alignment)));
          input.address = this.dot;
          this.dot = input.end;
        }
      } else if (item.kind === 'data') {
        const pattern = this.bytesOf(item.value, item.size);
        section.literals.push({ offset: this.dot - section.address, size: BigInt(item.size), pattern });
        this.dot += BigInt(item.size);
      } else if (item.kind === 'fill') this.fill = this.patternOf(item);
      else this.execute(item);
    }
    section.size = this.dot - section.address;
    this.current = undefined;
  }

  private bytesOf(expression: Expression, size: number): Uint8Array {
    const bytes = new Uint8Array(size);
    writeInteger(bytes, 0, size, this.numberOf(expression) ?? 0n);
    return bytes;
  }

  private patternOf({ value, size }: Fill): Uint8Array {
    return this.bytesOf(value, size).reverse();
  }

  private skipTo(section: OutputSection, address: bigint): void {
    if (this.fill && address > this.dot)
      section.literals.push({ offset: this.dot - section.address, size: address - this.dot, pattern: this.fill });
    this.dot = address;
  }
}
