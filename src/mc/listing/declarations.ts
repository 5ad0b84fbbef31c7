/** The directives that declare sections and symbols. */
import { Binding, GROUP_COMDAT, SectionFlag, SectionType, SymbolType } from '../../object/elf/constants.js';
import type { ElfFile, ElfSection, ElfSymbol } from '../../object/elf/reader.js';
import { ABSOLUTE_SECTION, COMMON_SECTION } from '../../object/elf/sections.js';
import type { Places } from './places.js';
import { spellName, spellString, type LineWriter } from './text.js';

const FLAG_LETTERS: readonly [SectionFlag, string][] = [
  [SectionFlag.Allocate, 'a'],
  [SectionFlag.Exclude, 'e'],
  [SectionFlag.Write, 'w'],
  [SectionFlag.Execute, 'x'],
  [SectionFlag.Merge, 'M'],
  [SectionFlag.Strings, 'S'],
  [SectionFlag.ThreadLocal, 'T'],
  [SectionFlag.LinkOrder, 'o'],
  [SectionFlag.Group, 'G'],
  [SectionFlag.Retain, 'R'],
];

const SECTION_TYPES: Readonly<Record<number, string | undefined>> = {
  [SectionType.ProgramBits]: 'progbits',
  [SectionType.Note]: 'note',
  [SectionType.NoBits]: 'nobits',
  [SectionType.InitArray]: 'init_array',
  [SectionType.FiniArray]: 'fini_array',
  [SectionType.PreinitArray]: 'preinit_array',
};

const SYMBOL_TYPES: Readonly<Record<number, string | undefined>> = {
  [SymbolType.Object]: 'object',
  [SymbolType.Function]: 'function',
  [SymbolType.ThreadLocal]: 'tls_object',
  [SymbolType.IndirectFunction]: 'gnu_indirect_function',
};

const VISIBILITIES = [undefined, 'internal', 'hidden', 'protected'];

/** The `.section` directive of each of `sections`. */
export function declareSections(file: ElfFile, sections: ElfSection[], places: Places): string[] {
  const groups = groupsOfMembers(file, places);
  const seen = new Set<string>();
  return sections.map((section, index) => {
    const { name, flags, type } = section;
    const letters = FLAG_LETTERS.map(([flag, letter]) => (flags & flag ? letter : '')).join('');
    const parts = [
      spellName(name),
      `"${letters}"`,
      `${places.typePrefix}${SECTION_TYPES[type] ?? `0x${type.toString(16)}`}`,
    ];
    if (flags & SectionFlag.Merge) parts.push(`${section.entrySize}`);
    if (flags & SectionFlag.LinkOrder) parts.push(section.link ? places.label(file.sections[section.link], 0) : '0');
    const group = groups.get(section);
    if (group !== undefined) parts.push(group);
    const key = `${name}\0${group}`;
    if (seen.has(key)) parts.push(`unique,${index}`);
    seen.add(key);
    return `\t.section\t${parts.join(',')}`;
  });
}

function groupsOfMembers({ sections, symbols }: ElfFile, places: Places): Map<ElfSection, string> {
  const groups = new Map<ElfSection, string>();
  for (const { type, bytes, info } of sections) {
    if (type !== SectionType.Group) continue;
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const signature = symbols[info];
    const name = signature.name === '' ? places.name(signature) : spellName(signature.name);
    const text = words.getUint32(0, true) & GROUP_COMDAT ? `${name},comdat` : name;
    for (let at = 4; at < bytes.length; at += 4) groups.set(sections[words.getUint32(at, true)], text);
  }
  return groups;
}

export function declareSymbol(out: LineWriter, symbol: ElfSymbol, places: Places): void {
  const name = places.name(symbol);
  const { binding, type, visibility } = symbol;
  if (binding !== Binding.Local) out.line(`\t${binding === Binding.Weak ? '.weak' : '.globl'}\t${name}`);
  if (visibility !== 0) out.line(`\t.${VISIBILITIES[visibility]}\t${name}`);
  if (SYMBOL_TYPES[type] !== undefined) out.line(`\t.type\t${name},${places.typePrefix}${SYMBOL_TYPES[type]}`);
}

export function declareFile(out: LineWriter, { symbols }: ElfFile): void {
  const source = symbols.find(({ type }) => type === SymbolType.File);
  if (source !== undefined) out.line(`\t.file\t${spellString(new TextEncoder().encode(source.name))}`);
}

/** The undefined, absolute and common symbols. */
export function declareSymbolsWithoutSection(out: LineWriter, { symbols }: ElfFile, places: Places): void {
  for (const symbol of symbols.slice(1)) {
    if (symbol.section !== undefined || symbol.type === SymbolType.File) continue;
    const name = places.name(symbol);
    declareSymbol(out, symbol, places);
    if (symbol.shortIndex === (COMMON_SECTION & 0xffff)) out.line(`\t.comm\t${name},${symbol.size},${symbol.value}`);
    else if (symbol.shortIndex === (ABSOLUTE_SECTION & 0xffff)) out.line(`\t.set\t${name}, ${symbol.value}`);
  }
}
