/** The symbols by which Arm's ELF ABIs tell instructions from data. */
import { Binding, SectionFlag, SymbolType, Visibility } from './elf/constants.js';
import type { ElfObject } from './elf/file.js';
import type { Section } from './elf/sections.js';
import type { PlacedFragment } from './fragment.js';

export function addMappingSymbols(object: ElfObject, codeMarker: string, placed: readonly PlacedFragment[]): void {
  const { sections, symbols, names } = object;
  /** By section, the offsets at which instructions and data start in turn. */
  const bounds = new Map<Section, number[]>();
  for (const { fragment, sections: homes, offsets } of placed) {
    for (const { piece, start, end } of fragment.assembled.dataInCode) {
      const own = bounds.get(homes[piece]) ?? [0];
      own.push(offsets[piece] + start, offsets[piece] + end);
      bounds.set(homes[piece], own);
    }
  }
  const markers = [names.addAscii(codeMarker), bounds.size > 0 ? names.addAscii('$d') : 0];
  for (let section = 1; section < sections.count; section++) {
    if (!sections.has(section, SectionFlag.Execute)) continue;
    (bounds.get(section) ?? [0]).forEach((offset, index, all) => {
      if (offset >= (all[index + 1] ?? sections.size[section])) return;
      const symbol = symbols.add(markers[index % 2], Binding.Local, SymbolType.None, Visibility.Default);
      symbols.define(symbol, section, offset, 0);
    });
  }
}
