import { resized, type Id } from '../../arena/columns.js';
import { SectionFlag, SectionType } from './constants.js';
import type { NameTable } from './names.js';

/** An index into the section header table, or one of the three below. */
export type Section = Id<'section'>;
export const NO_SECTION: Section = 0;
/** The reserved indexes are negative here, so that no number of sections reaches them. */
export const ABSOLUTE_SECTION: Section = 0xfff1 - 0x10000;
export const COMMON_SECTION: Section = 0xfff2 - 0x10000;

const INITIAL_CAPACITY = 64;
const WORD_COLUMNS = ['name', 'type', 'flags', 'entrySize', 'link', 'info', 'group', 'relocationCount'] as const;

/** The sections of an object being made, without their content. Adding one may replace the columns. */
export class SectionTable {
  /** One more than the highest section. */
  count = 1;
  name: Int32Array = new Int32Array(INITIAL_CAPACITY);
  type: Int32Array = new Int32Array(INITIAL_CAPACITY);
  flags: Int32Array = new Int32Array(INITIAL_CAPACITY);
  entrySize: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** For a group, its flag word until the file is laid out. */
  link: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** For a group, the `ElfSymbol` that is its signature until the file is laid out. */
  info: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The group that has the section as a member. */
  group: Int32Array = new Int32Array(INITIAL_CAPACITY);
  relocationCount: Int32Array = new Int32Array(INITIAL_CAPACITY);
  alignmentLog2: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  size = new Float64Array(INITIAL_CAPACITY);
  /** The union of the flags that sections were added with. */
  allFlags = 0;
  private groupName = 0;

  constructor(private readonly names: NameTable) {}

  add(name: number, type: number, flags: number, entrySize = 0, group = NO_SECTION): Section {
    const section = this.count++;
    if (section === this.name.length) this.reserve(section * 2);
    this.name[section] = name;
    this.type[section] = type;
    this.flags[section] = group === NO_SECTION ? flags : flags | SectionFlag.Group;
    this.allFlags |= flags;
    this.entrySize[section] = entrySize;
    this.group[section] = group;
    if (group !== NO_SECTION) this.size[group] += 4;
    return section;
  }

  /** An empty group. It needs `setSignature` before the file is laid out. */
  addGroup(flagWord: number): Section {
    this.groupName ||= this.names.addAscii('.group');
    const group = this.add(this.groupName, SectionType.Group, 0, 4);
    this.link[group] = flagWord;
    this.allocate(group, 4, 2);
    return group;
  }

  setSignature(group: Section, symbol: number): void {
    this.info[group] = symbol;
  }

  /** Takes `size` bytes at the end of a section, and returns their offset. */
  allocate(section: Section, size: number, alignmentLog2: number): number {
    const end = this.size[section];
    const mask = alignmentLog2 < 32 ? ~(-1 << alignmentLog2) : -1;
    const offset = end + ((-end & mask) >>> 0);
    this.size[section] = offset + size;
    if (alignmentLog2 > this.alignmentLog2[section]) this.alignmentLog2[section] = alignmentLog2;
    return offset;
  }

  has(section: Section, flag: SectionFlag): boolean {
    return (this.flags[section] & flag) !== 0;
  }

  /** Makes room for that many sections in all. */
  reserve(capacity: number): void {
    if (capacity <= this.name.length) return;
    for (const column of WORD_COLUMNS) this[column] = resized(this[column], capacity);
    this.alignmentLog2 = resized(this.alignmentLog2, capacity);
    const size = new Float64Array(capacity);
    size.set(this.size);
    this.size = size;
  }
}
