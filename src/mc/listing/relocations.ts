import { UnsupportedError } from '../../ir/errors.js';
import type { ElfRelocation, ElfSection } from '../../object/elf/reader.js';
import type { Places } from './places.js';
import type { ListingSyntax, RelocationSpelling } from './syntax.js';
import { plus } from './text.js';

export function sortedRelocations(section: ElfSection): ElfRelocation[] {
  return section.relocations.toSorted((first, second) => Number(first.offset - second.offset));
}

export function spellingOf({ type }: ElfRelocation, syntax: ListingSyntax): RelocationSpelling {
  const spelling = syntax.relocation(type);
  if (spelling === undefined) throw new UnsupportedError(`in assembly, relocation type ${type}`);
  return spelling;
}

/** For a relocation that no operand or data directive can ask for. The line stands at the offset `here`. */
export function explicitRelocation(
  relocation: ElfRelocation,
  here: number,
  places: Places,
  syntax: ListingSyntax,
): string {
  const place = plus('.', Number(relocation.offset) - here);
  return `\t.reloc\t${place}, ${spellingOf(relocation, syntax).name}, ${places.target(relocation, '', 0)}`;
}
