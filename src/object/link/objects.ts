/** Brings an object into the link. What the ELF reader leaves unchecked is checked here, or with the relocations. */
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { Binding, GROUP_COMDAT, SectionFlag, SectionType, SymbolType } from '../elf/constants.js';
import type { ElfSection, ElfSymbol } from '../elf/reader.js';
import { has, InputSection, LinkSymbol, type ObjectFile } from './model.js';
import type { SymbolResolver } from './symbols.js';
import { readInteger } from './target.js';

const COMPRESSED = 0x800;
const ADDRESS_SIGNIFICANCE = 0x6fff4c03;

/** They speak to the linker, and are no part of a program. */
const STRUCTURAL_TYPES = [
  0,
  SectionType.SymbolTable,
  SectionType.StringTable,
  SectionType.Relocations,
  SectionType.RelocationsWithAddends,
  SectionType.Group,
  SectionType.ExtendedIndexes,
  SectionType.DependentLibraries,
  ADDRESS_SIGNIFICANCE,
];
/** A note of properties holds for a program only if all its objects have it, so none is claimed. */
const DROPPED_NAME = /^\.(note\.GNU-stack|note\.gnu\.property|gnu\.warning.*)$/;
const DEBUG_NAME = /^\.(z?debug|stab)/;

export class ObjectLoader {
  private readonly comdats = new Set<string>();

  constructor(
    private readonly resolver: SymbolResolver,
    private readonly dropsDebugSections: boolean,
  ) {}

  load(file: ObjectFile): void {
    const { elf } = file;
    if (!elf.isRelocatable) throw new UnsupportedError('linking a shared library or a program');
    if (elf.symbols.some(({ name }) => name === '__gnu_lto_slim'))
      throw new UnsupportedError("an object that holds only GCC's link-time IR");
    const sections = new Map(elf.sections.map((section) => [section, this.makeSection(file, section)]));
    const sectionAt = (index: number) => sections.get(elf.sections[index]) ?? noSection(index);
    for (const [source, section] of sections) {
      if (!has(source, SectionFlag.LinkOrder) || source.link === 0) continue;
      section.linkedTo = sectionAt(source.link);
      if (has(section.linkedTo, SectionFlag.LinkOrder))
        throw new InputError(`section '${source.name}' is ordered by one that is itself ordered by another`);
      section.linkedTo.dependents.push(section);
    }
    for (const [source, section] of sections) {
      if (source.type === SectionType.Group) this.readGroup(source, sectionAt);
      if (this.isDropped(source)) section.discard();
      else if (has(source, COMPRESSED as SectionFlag))
        throw new UnsupportedError(`the compressed section '${source.name}'`);
    }

    const symbols = new Map<ElfSymbol | undefined, LinkSymbol>([
      [undefined, Object.assign(new LinkSymbol(''), { file })],
    ]);
    for (const source of [...elf.symbols.slice(1), ...elf.mappingSymbols]) {
      symbols.set(source, this.makeSymbol(file, source, source.section && sections.get(source.section)));
    }
    for (const [{ relocations, hasImplicitAddends }, section] of sections) {
      if (section.isDiscarded) continue;
      file.sections.push(section);
      section.relocations = relocations.map(({ offset, type, symbol, addend }) => ({
        offset: Number(offset),
        type,
        symbol: symbols.get(symbol) ?? noSymbol(section),
        addend: hasImplicitAddends ? undefined : addend,
      }));
    }
  }

  private isDropped(section: ElfSection): boolean {
    if (STRUCTURAL_TYPES.includes(section.type) || DROPPED_NAME.test(section.name)) return true;
    if (has(section, SectionFlag.Allocate)) return false;
    return has(section, SectionFlag.Exclude) || (this.dropsDebugSections && DEBUG_NAME.test(section.name));
  }

  private makeSection(file: ObjectFile, { name, type, flags, alignment, bytes, size }: ElfSection): InputSection {
    checkAlignment(alignment, `section '${name}'`);
    // Padding between the records of two objects would read as the end of the table.
    if (name === '.eh_frame') alignment = 4;
    return Object.assign(new InputSection(file, name, type, flags, alignment || 1, bytes), { size });
  }

  private readGroup({ bytes, name, signature }: ElfSection, sectionAt: (index: number) => InputSection): void {
    if (bytes.length < 4 || bytes.length % 4 !== 0) throw new InputError(`the group '${name}' has a wrong size`);
    const [flags, ...indexes] = Array.from({ length: bytes.length / 4 }, (_, index) =>
      readInteger(bytes, 4 * index, 4),
    );
    const members = indexes.map(sectionAt);
    for (const member of members) member.group = members;
    if ((flags & GROUP_COMDAT) === 0) return;
    const key = signature?.name || (signature?.section?.name ?? '');
    if (this.comdats.has(key)) for (const member of members) member.discard();
    this.comdats.add(key);
  }

  private makeSymbol(file: ObjectFile, source: ElfSymbol, section: InputSection | undefined): LinkSymbol {
    const { name, type, value, size, visibility } = source;
    if (type === SymbolType.IndirectFunction) throw new UnsupportedError(`the indirect function '${name}'`);
    let symbol: LinkSymbol;
    if (source.binding === Binding.Local) {
      symbol = new LinkSymbol(type === SymbolType.Section ? '' : name);
      Object.assign(symbol, { file, section, type, value, size, visibility });
    } else if (source.shortIndex === 0) return this.resolver.referFromObject(source);
    // The copy of the comdat that was kept should define it. If not, that is an error even for a weak symbol.
    else if (section?.isDiscarded) return this.resolver.refer(name);
    else {
      symbol = this.resolver.define(source, file, section);
      if (symbol.isCommon) checkAlignment(Number(symbol.value), `the common symbol '${name}'`);
    }
    file.symbols.push(symbol);
    return symbol;
  }
}

function checkAlignment(alignment: number, what: string): void {
  if (alignment > 2 ** 31 || (alignment & (alignment - 1)) !== 0)
    throw new InputError(`${what} has the invalid alignment ${alignment}`);
}

function noSection(index: number): never {
  throw new InputError(`there is no section ${index}`);
}

function noSymbol({ name }: InputSection): never {
  throw new InputError(`a relocation of section '${name}' names a symbol outside the symbol table`);
}
