/** Chooses the section for each piece, with the names and flags that linkers expect of position-independent code. */
import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { NO_METADATA, NO_STRING, NO_SYMBOL, type MetadataId, type StringId, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { COMDAT_SELECTION_SPELLING, ComdatSelection, SymbolProperty } from '../ir/symbols.js';
import type { AssembledSection } from './assembled.js';
import { GROUP_COMDAT, SectionFlag, SectionType } from './elf/constants.js';
import type { ElfObject } from './elf/file.js';
import { NO_SECTION, type Section, type SectionTable } from './elf/sections.js';
import { Merge } from './fragment.js';
import { retainedSymbols, stringOperand, symbolOperand } from './module-directives.js';
import type { ObjectSymbols } from './object-symbols.js';

export interface SectionOptions {
  /** Gives each function a section of its own, so that the linker can drop the unused ones. */
  functionSections: boolean;
  /** The same for variables. */
  dataSections: boolean;
}

/** An index into `KINDS`. */
export const enum SectionKind {
  Text,
  ReadOnly,
  /** Read-only once the dynamic linker has relocated it. */
  RelocatedReadOnly,
  Data,
  Zeros,
  ThreadData,
  ThreadZeros,
  ExceptionTable,
}

interface KindFacts {
  name: string;
  type: SectionType;
  flags: number;
  /** The attribute by which `#pragma clang section` renames it. */
  attribute?: string;
}

export const WRITABLE = SectionFlag.Allocate | SectionFlag.Write;

const KINDS: readonly KindFacts[] = [
  {
    name: '.text',
    type: SectionType.ProgramBits,
    flags: SectionFlag.Allocate | SectionFlag.Execute,
    attribute: 'implicit-section-name',
  },
  { name: '.rodata', type: SectionType.ProgramBits, flags: SectionFlag.Allocate, attribute: 'rodata-section' },
  { name: '.data.rel.ro', type: SectionType.ProgramBits, flags: WRITABLE, attribute: 'relro-section' },
  { name: '.data', type: SectionType.ProgramBits, flags: WRITABLE, attribute: 'data-section' },
  { name: '.bss', type: SectionType.NoBits, flags: WRITABLE, attribute: 'bss-section' },
  { name: '.tdata', type: SectionType.ProgramBits, flags: WRITABLE | SectionFlag.ThreadLocal },
  { name: '.tbss', type: SectionType.NoBits, flags: WRITABLE | SectionFlag.ThreadLocal },
  { name: '.gcc_except_table', type: SectionType.ProgramBits, flags: SectionFlag.Allocate },
];

/** Names that fix the type, and perhaps the flags, of an explicit section. */
const RESERVED_NAMES: readonly (readonly [RegExp, SectionType, number?])[] = [
  [/^\.(s?bss(\.|$)|(gnu|llvm)\.linkonce\.s?b\.)/, SectionType.NoBits, WRITABLE],
  [/^\.(tdata(\.|$)|(gnu|llvm)\.linkonce\.td\.)/, SectionType.ProgramBits, WRITABLE | SectionFlag.ThreadLocal],
  [/^\.(tbss(\.|$)|(gnu|llvm)\.linkonce\.tb\.)/, SectionType.NoBits, WRITABLE | SectionFlag.ThreadLocal],
  [/^(\.llvmbc|\.llvmcmd|__llvm_cov(map|fun|data|names))$/, SectionType.ProgramBits, 0],
  [/^\.note/, SectionType.Note],
  [/^\.init_array(\.|$)/, SectionType.InitArray],
  [/^\.fini_array(\.|$)/, SectionType.FiniArray],
  [/^\.preinit_array(\.|$)/, SectionType.PreinitArray],
];

/** The type and flags that assembly text implies by a section's name alone. */
export function defaultsOfSection(name: string): { type: number; flags: number } {
  const base = name.replace(/^\.(init|fini)$/, '.text').replace(/^\.(ctors|dtors|(preinit|init|fini)_array)/, '.data');
  const kind = KINDS.find((facts) => `${base}.`.startsWith(`${facts.name}.`));
  const reserved = RESERVED_NAMES.find(([pattern]) => pattern.test(name) && name !== '.note.GNU-stack');
  return { type: reserved?.[1] ?? SectionType.ProgramBits, flags: reserved?.[2] ?? kind?.flags ?? 0 };
}

/** The first word of a key of `known`, other than the name of a section. */
const enum Known {
  Group = -1,
  Merged = -2,
  /** The row of `RESERVED_NAMES` that a name matches, plus two. */
  Reserved = -3,
  /** The name that an attribute list gives a kind, plus one. */
  Renamed = -4,
  /** By a section of code and a name. */
  Companion = -5,
}

export class SectionChooser {
  private readonly sections: SectionTable;
  private readonly known = new TupleMap();
  private readonly standard = new Int32Array(KINDS.length);
  private readonly isRetained: Uint8Array;
  private readonly comdatGroups: Int32Array;
  /** Pairs of a group and its name. */
  private readonly groups = new IntList();
  /** Pairs of a section and the symbol that it lives and dies with. */
  private readonly associations = new IntList();
  /** For each kind, the last function that got a section of its own for it, and that section. */
  private readonly lastOwner = new Int32Array(KINDS.length);
  private readonly lastOwned = new Int32Array(KINDS.length);
  private readonly attachmentNames: Record<'associated' | 'exclude' | 'prefix', StringId>;

  constructor(
    private readonly module: Module,
    private readonly object: ElfObject,
    private readonly symbols: ObjectSymbols,
    private readonly options: SectionOptions,
  ) {
    const strings = module.strings;
    this.sections = object.sections;
    this.comdatGroups = new Int32Array(module.symbols.comdats.count);
    this.isRetained = new Uint8Array(module.symbols.count);
    for (const symbol of retainedSymbols(module)) this.isRetained[symbol] = 1;
    this.attachmentNames = {
      associated: strings.findText('associated'),
      exclude: strings.findText('exclude'),
      prefix: strings.findText('section_prefix'),
    };
  }

  /** For the body of a function or variable. `merge` is a `Merge`. */
  forDefinition(symbol: SymbolId, kind: SectionKind, merge: number, alignmentLog2: number): Section {
    const symbols = this.module.symbols;
    const name = symbols.property(symbol, SymbolProperty.Section) || this.renamed(symbol, kind);
    const flags = this.extraFlags(symbol);
    const group = this.groupOf(symbol);
    if (name !== NO_STRING) return this.explicit(symbol, name, kind, flags, group);
    const needsOwn = flags !== 0 || group !== NO_SECTION;
    if (merge !== 0 && !needsOwn) return this.merged(merge, alignmentLog2);
    const prefix = stringOperand(this.module, this.attachment(symbol, this.attachmentNames.prefix), 1);
    if (needsOwn || (kind === SectionKind.Text ? this.options.functionSections : this.options.dataSections)) {
      return this.associate(this.own(symbol, kind, prefix, flags, group), symbol);
    }
    if (prefix === NO_STRING) return this.ofKind(kind);
    return this.named(`${KINDS[kind].name}.${this.module.strings.text(prefix)}.`, KINDS[kind].type, KINDS[kind].flags);
  }

  /** For a table that belongs to a function, and must not keep it alive or outlive it. */
  forTable(owner: SymbolId, kind: SectionKind): Section {
    const group = this.groupOf(owner);
    if (group === NO_SECTION && !this.options.functionSections) return this.ofKind(kind);
    if (this.lastOwner[kind] !== owner) {
      this.lastOwner[kind] = owner;
      this.lastOwned[kind] = this.own(owner, kind, NO_STRING, 0, group);
    }
    return this.lastOwned[kind];
  }

  forAssembly({ name, type, flags, entrySize, group }: AssembledSection): Section {
    if (group === '') return this.named(name, type, flags, entrySize);
    const { strings, symbols } = this.module;
    const signature = strings.internText(group);
    const leader = symbols.find(signature);
    const isDeclared = symbols.comdat[leader] !== 0 && symbols.comdatName(symbols.comdat[leader]) === signature;
    return this.named(name, type, flags, entrySize, isDeclared ? this.groupOf(leader) : this.groupNamed(signature));
  }

  /** The section of that name that lives and dies with a section of code. */
  beside(code: Section, { name, type, flags }: AssembledSection): Section {
    const { sections, known } = this;
    const string = this.module.strings.internText(name);
    let section = known.get(Known.Companion, code, string);
    if (section !== NO_SECTION) return section;
    section = sections.add(this.addName(string), type, flags, 0, sections.group[code]);
    if ((flags & SectionFlag.LinkOrder) !== 0) sections.link[section] = code;
    known.set(Known.Companion, code, string, section);
    return section;
  }

  ofKind(kind: SectionKind): Section {
    return (
      this.standard[kind] || (this.standard[kind] = this.named(KINDS[kind].name, KINDS[kind].type, KINDS[kind].flags))
    );
  }

  /** The one section with this name, flags and group. */
  named(name: string, type: number, flags: number, entrySize = 0, group = NO_SECTION): Section {
    return this.shared(this.module.strings.internText(name), type, flags, entrySize, group);
  }

  /** None if the symbol is in no comdat. */
  groupOf(symbol: SymbolId): Section {
    const symbols = this.module.symbols;
    const comdat = symbols.comdat[symbol];
    if (comdat === 0 || this.comdatGroups[comdat] !== NO_SECTION) return this.comdatGroups[comdat];
    const selection = symbols.comdats.note[comdat];
    if (selection !== ComdatSelection.Any && selection !== ComdatSelection.NoDeduplicate) {
      throw new UnsupportedError(`in ELF, comdat selection '${COMDAT_SELECTION_SPELLING[selection]}'`).inSymbol(symbol);
    }
    const flagWord = selection === ComdatSelection.Any ? GROUP_COMDAT : 0;
    return (this.comdatGroups[comdat] = this.addGroup(symbols.comdatName(comdat), flagWord));
  }

  /** A comdat group that the module does not declare. */
  groupNamed(name: StringId): Section {
    let group = this.known.get(Known.Group, name, 0);
    if (group === NO_SECTION) this.known.set(Known.Group, name, 0, (group = this.addGroup(name, GROUP_COMDAT)));
    return group;
  }

  /** Fills in what depends on symbols, once all exist. */
  finish(): void {
    const { sections, symbols, groups, associations } = this;
    for (let index = 0; index < groups.length; index += 2) {
      const group = groups.at(index);
      if (sections.info[group] === 0) sections.setSignature(group, symbols.signature(groups.at(index + 1), group));
    }
    for (let index = 0; index < associations.length; index += 2) {
      const section = this.object.symbols.section(symbols.find(associations.at(index + 1)));
      sections.link[associations.at(index)] = Math.max(section, NO_SECTION);
    }
  }

  private addGroup(name: StringId, flagWord: number): Section {
    const group = this.sections.addGroup(flagWord);
    this.groups.push(group);
    this.groups.push(name);
    return group;
  }

  private attachment(symbol: SymbolId, name: StringId): MetadataId {
    if (name === NO_STRING) return NO_METADATA;
    return this.module.metadata.findAttachment(this.module.symbols.attachments[symbol], name);
  }

  /** The flags that apply to one symbol alone, and so call for a section of its own. */
  private extraFlags(symbol: SymbolId): number {
    const isAssociated = this.attachment(symbol, this.attachmentNames.associated) !== NO_METADATA;
    return (this.isRetained[symbol] !== 0 ? SectionFlag.Retain : 0) | (isAssociated ? SectionFlag.LinkOrder : 0);
  }

  private associate(section: Section, symbol: SymbolId): Section {
    if (!this.sections.has(section, SectionFlag.LinkOrder)) return section;
    const target = symbolOperand(this.module, this.attachment(symbol, this.attachmentNames.associated), 0);
    if (target === NO_SYMBOL) return section;
    this.associations.push(section);
    this.associations.push(target);
    return section;
  }

  private renamed(symbol: SymbolId, kind: SectionKind): StringId {
    const { attributes, symbols } = this.module;
    const list = symbols.attributes[symbol];
    if (list === 0) return NO_STRING;
    let entry = this.known.get(Known.Renamed, list, kind);
    if (entry === 0) {
      const key = KINDS[kind].attribute;
      entry = 1 + ((key === undefined ? undefined : attributes.string(attributes.ofFunction(list), key)) ?? NO_STRING);
      this.known.set(Known.Renamed, list, kind, entry);
    }
    return entry - 1;
  }

  private explicit(symbol: SymbolId, name: StringId, kind: SectionKind, extraFlags: number, group: Section): Section {
    const strings = this.module.strings;
    let entry = this.known.get(Known.Reserved, name, 0);
    if (entry === 0) {
      if (strings.bytes(name).includes(0)) throw new InputError('a section name holds a null byte').inSymbol(symbol);
      const text = strings.text(name);
      entry = 2 + RESERVED_NAMES.findIndex(([pattern]) => pattern.test(text));
      this.known.set(Known.Reserved, name, 0, entry);
    }
    const reserved = entry > 1 ? RESERVED_NAMES[entry - 2] : undefined;
    // Zeros share a section with other data, unless a pragma named one for zeros alone.
    const isPragma = this.module.symbols.property(symbol, SymbolProperty.Section) === NO_STRING;
    const type = reserved?.[1] ?? (isPragma ? KINDS[kind].type : SectionType.ProgramBits);
    const isExcluded = this.attachment(symbol, this.attachmentNames.exclude) !== NO_METADATA;
    const flags = isExcluded ? SectionFlag.Exclude : (reserved?.[2] ?? KINDS[kind].flags);
    const needsOwn = extraFlags !== 0 || (kind === SectionKind.Text && this.options.functionSections);
    if (!needsOwn) return this.shared(name, type, flags, 0, group);
    return this.associate(this.sections.add(this.addName(name), type, flags | extraFlags, 0, group), symbol);
  }

  private shared(name: StringId, type: number, flags: number, entrySize: number, group: Section): Section {
    // No flag of a shared section has this bit.
    const key = type === SectionType.NoBits ? flags | SectionFlag.Group : flags;
    let section = this.known.get(name, key, group);
    if (section === NO_SECTION) {
      section = this.sections.add(this.addName(name), type, flags, entrySize, group);
      this.known.set(name, key, group, section);
    }
    return section;
  }

  private merged(merge: number, alignmentLog2: number): Section {
    let section = this.known.get(Known.Merged, merge, alignmentLog2);
    if (section !== NO_SECTION) return section;
    const size = merge & Merge.EntrySize;
    const flags = SectionFlag.Allocate | SectionFlag.Merge;
    section =
      (merge & Merge.Strings) !== 0
        ? this.named(
            `.rodata.str${size}.${2 ** alignmentLog2}`,
            SectionType.ProgramBits,
            flags | SectionFlag.Strings,
            size,
          )
        : this.named(`.rodata.cst${size}`, SectionType.ProgramBits, flags, size);
    this.known.set(Known.Merged, merge, alignmentLog2, section);
    return section;
  }

  /** A new section named after a symbol, such as `.text.unlikely.f`. */
  private own(symbol: SymbolId, kind: SectionKind, prefix: StringId, extraFlags: number, group: Section): Section {
    const names = this.object.names;
    const name = names.beginSectionName();
    names.appendAscii(KINDS[kind].name);
    names.appendAscii('.');
    if (prefix !== NO_STRING) {
      names.appendString(this.module.strings, prefix);
      names.appendAscii('.');
    }
    this.symbols.appendName(symbol);
    return this.sections.add(name, KINDS[kind].type, KINDS[kind].flags | extraFlags, 0, group);
  }

  private addName(string: StringId): number {
    const name = this.object.names.beginSectionName();
    this.object.names.appendString(this.module.strings, string);
    this.object.names.end();
    return name;
  }
}
