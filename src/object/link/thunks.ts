/** Sends branches that cannot reach their symbols through thunks. None is ever removed, so layout settles. */
import { SectionFlag, SectionType, SymbolType } from '../elf/constants.js';
import { has, InputSection, symbolAt } from './model.js';
import type { InputFile, LinkSymbol, OutputSection } from './model.js';
import { addendOf } from './relocate.js';
import type { LinkTarget, ThunkForm } from './target.js';

export class Thunks {
  private readonly made = new Map<LinkSymbol, { offset: bigint; entry: LinkSymbol }[]>();

  constructor(
    private readonly target: LinkTarget,
    private readonly file: InputFile,
  ) {}

  /** Follows a pass of layout. Returns whether it added any. */
  update(outputs: OutputSection[]): boolean {
    const count = this.file.sections.length;
    const form = this.target.thunk;
    if (form === undefined) return false;
    for (const output of outputs.filter((section) => has(section, SectionFlag.Execute))) {
      for (const { sections } of output.runs) {
        for (const section of [...sections]) this.serve(section, sections, form);
      }
    }
    return this.file.sections.length > count;
  }

  private serve(section: InputSection, run: InputSection[], form: ThunkForm): void {
    for (const relocation of section.relocations) {
      const rule = this.target.rule(relocation.type);
      const { symbol } = relocation;
      if (rule?.branch === undefined || !symbol.isDefined) continue;
      const { bits, addend } = rule.branch;
      const place = section.address + BigInt(relocation.offset);
      const reaches = (address: bigint) => BigInt.asIntN(bits, address + addend - place) === address + addend - place;
      const offset = addendOf(section, relocation, rule) - addend;
      if (reaches(relocation.thunk?.address ?? symbol.address + offset)) continue;

      const known = this.made.get(symbol) ?? [];
      const shared = known.find(
        (thunk) => thunk.offset === offset && reaches(thunk.entry.address) && this.canShare(thunk.entry, section),
      );
      if (shared) {
        relocation.thunk = shared.entry;
        continue;
      }
      // At the end of the run it parts no sections that fall into each other, as those of `.init` do.
      const neighbour = [run[run.length - 1], section].find(({ end }) => reaches(end + BigInt(form.alignment)));
      const isBefore = neighbour === undefined;
      const address = neighbour?.end ?? section.address - BigInt(form.bytes.length);
      // The relocation will report it.
      if (!reaches(address)) continue;
      const thunk = this.makeThunk(form, symbol, offset);
      Object.assign(thunk.section, { address, output: section.output });
      run.splice(run.lastIndexOf(neighbour ?? section) + (isBefore ? 0 : 1), 0, thunk.section);
      this.made.set(symbol, [...known, { offset, entry: thunk.entry }]);
      relocation.thunk = thunk.entry;
    }
  }

  /** Another output section may not be in memory yet, or any longer, when this code runs. */
  private canShare(entry: LinkSymbol, caller: InputSection): boolean {
    return entry.section?.output === caller.output;
  }

  private makeThunk(form: ThunkForm, symbol: LinkSymbol, addend: bigint): { section: InputSection; entry: LinkSymbol } {
    const { file } = this;
    const flags = SectionFlag.Allocate | SectionFlag.Execute;
    const section = new InputSection(file, '.text.thunk', SectionType.ProgramBits, flags, form.alignment, form.bytes);
    // A plain label or number lacks the bit that a jump through a register needs.
    addend += this.target.functionBit & ~(symbol.address + addend);
    section.relocations = form.relocations.map(({ offset, type }) => ({ offset, type, symbol, addend }));
    const entry = symbolAt(section, Number(this.target.functionBit), `__thunk_${symbol.name || symbol.section?.name}`);
    Object.assign(entry, { type: SymbolType.Function, size: BigInt(section.size) });
    file.sections.push(section);
    file.symbols.push(entry, ...form.mappingSymbols.map(({ offset, name }) => symbolAt(section, offset, name)));
    return { section, entry };
  }
}
