/**
 * Joins `.ARM.exidx`. An entry is two words: the address from which it holds, and how to unwind. It holds up to the next
 * entry, so code without one needs an entry that says "cannot unwind", and so does the end of the code.
 */
import { SectionFlag } from '../../../object/elf/constants.js';
import { InputSection, symbolAt, type InputFile } from '../../../object/link/model.js';
import { readInteger, type UnwindIndex } from '../../../object/link/target.js';
import { Relocation } from '../object-format.js';

/** The type of both the section and its segment. */
const INDEX_TYPE: number = 0x70000001;
const ENTRY_SIZE = 8;
const CANNOT_UNWIND = 1;
const REACH = 1n << 30n;

export const UNWIND_INDEX: UnwindIndex = {
  sectionType: INDEX_TYPE,
  sectionNames: ['.ARM.extab', '.ARM.exidx'],
  segmentType: INDEX_TYPE,
  bounds: ['__exidx_start', '__exidx_end'],
  arrange,
};

function arrange(code: InputSection[], address: bigint, file: InputFile): InputSection[] {
  const table: InputSection[] = [];
  let last: InputSection | undefined;
  // An address before the first entry cannot be unwound either.
  let current: number | undefined = CANNOT_UNWIND;
  for (const section of code) {
    const own = section.dependents.find(({ type, isLive, size }) => type === INDEX_TYPE && isLive && size > 0);
    const actions = own ? actionsOf(own) : [CANNOT_UNWIND];
    const isFar = section.address - address < -REACH || section.end - address >= REACH;
    if (isFar && actions.every((action) => action === CANNOT_UNWIND)) continue;
    last = section;
    // Entries that repeat the one before them say nothing.
    if (current !== undefined && actions.every((action) => action === current)) continue;
    table.push(own ?? barrier(section, 0, file));
    current = actions.at(-1);
  }
  if (last !== undefined) table.push(barrier(last, last.size, file));
  return table;
}

/** The second word of each entry, or undefined where that points into `.ARM.extab`. */
function actionsOf({ bytes }: InputSection): (number | undefined)[] {
  return Array.from({ length: Math.floor(bytes.length / ENTRY_SIZE) }, (_, index) => {
    const word = readInteger(bytes, index * ENTRY_SIZE + 4, 4);
    return word < 0 || word === CANNOT_UNWIND ? word : undefined;
  });
}

function barrier(code: InputSection, offset: number, file: InputFile): InputSection {
  const bytes = Uint8Array.of(0, 0, 0, 0, CANNOT_UNWIND, 0, 0, 0);
  const section = new InputSection(file, '.ARM.exidx', INDEX_TYPE, SectionFlag.Allocate, 4, bytes);
  section.linkedTo = code;
  section.relocations = [{ offset: 0, type: Relocation.Relative31, symbol: symbolAt(code, offset), addend: 0n }];
  return section;
}
