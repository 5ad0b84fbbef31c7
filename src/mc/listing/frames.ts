/** Reads `.eh_frame` back as `.cfi` directives, and the call sites of exception tables as differences of labels. */
import { SymbolType } from '../../object/elf/constants.js';
import type { ElfRelocation, ElfSection } from '../../object/elf/reader.js';
import type { UnwindFacts } from '../../object/format.js';
import { FrameOp, PointerEncoding } from '../../object/unwind.js';
import type { Item, Places } from './places.js';

class Cursor {
  constructor(
    private readonly bytes: Uint8Array,
    public offset: number,
  ) {}

  byte(): number {
    return this.bytes[this.offset++] ?? 0;
  }

  integer(size: number): number {
    let value = 0;
    for (let index = 0; index < size; index++) value += this.byte() * 256 ** index;
    return value;
  }

  leb128(isSigned = false): number {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return isSigned && byte >= 0x40 ? value - scale * 128 : value;
    }
  }
}

interface Place {
  section: ElfSection;
  offset: number;
}

type Rule = [codeOffset: number, directive: string];

interface CommonEntry {
  personality: ElfRelocation | undefined;
  hasTable: boolean;
  usesKeyB: boolean;
}

export interface Frame extends Place {
  size: number;
  personality: ElfRelocation | undefined;
  table: Place | undefined;
  rules: Rule[];
}

/** Undefined if some entry has no directives, so that the section must be listed as data. */
export function readFrames(section: ElfSection, facts: UnwindFacts): Frame[] | undefined {
  const relocations = new Map(section.relocations.map((relocation) => [Number(relocation.offset), relocation]));
  const commonEntries = new Map<number, CommonEntry | undefined>();
  const frames: Frame[] = [];
  const cursor = new Cursor(section.bytes, 0);
  while (cursor.offset < section.size) {
    const start = cursor.offset;
    const end = start + 4 + cursor.integer(4);
    const distance = cursor.integer(4);
    if (end > section.size) return undefined;
    if (distance === 0) commonEntries.set(start, readCommonEntry(cursor, end, relocations, facts));
    else {
      const common = commonEntries.get(start + 4 - distance);
      const code = placeOf(relocations.get(cursor.offset));
      cursor.offset += 4;
      const size = cursor.integer(4);
      const extraSize = cursor.leb128();
      const table = common?.hasTable ? placeOf(relocations.get(cursor.offset)) : undefined;
      cursor.offset += extraSize;
      const rules = readRules(cursor, end, facts);
      if (!common || !code || !rules || (common.hasTable && !table)) return undefined;
      if (common.usesKeyB) rules.unshift([0, 'b_key_frame']);
      frames.push({ ...code, size, personality: common.personality, table, rules });
    }
    cursor.offset = end;
  }
  return frames;
}

function placeOf(relocation: ElfRelocation | undefined): Place | undefined {
  const section = relocation?.symbol?.section;
  if (!relocation?.symbol || !section) return undefined;
  return { section, offset: Number(relocation.symbol.value + relocation.addend) };
}

/** Undefined unless it is one that `.cfi_startproc` makes. */
function readCommonEntry(
  cursor: Cursor,
  end: number,
  relocations: Map<number, ElfRelocation>,
  facts: UnwindFacts,
): CommonEntry | undefined {
  if (cursor.byte() !== 1) return undefined;
  let augmentation = '';
  for (let letter = cursor.byte(); letter !== 0; letter = cursor.byte()) augmentation += String.fromCharCode(letter);
  if (!/^zP?L?RB?$/.test(augmentation)) return undefined;
  if (cursor.leb128() !== facts.codeAlignment || cursor.leb128(true) !== facts.dataAlignment) return undefined;
  if (cursor.byte() !== facts.returnAddressRegister) return undefined;
  cursor.leb128();
  let personality: ElfRelocation | undefined;
  if (augmentation.includes('P')) {
    if (cursor.byte() !== PointerEncoding.IndirectRelative32) return undefined;
    personality = relocations.get(cursor.offset);
    if (personality?.addend !== 0n && personality?.symbol?.type !== SymbolType.Section) return undefined;
    cursor.offset += 4;
  }
  const hasTable = augmentation.includes('L');
  if (hasTable && cursor.byte() !== PointerEncoding.Relative32) return undefined;
  if (cursor.byte() !== PointerEncoding.Relative32) return undefined;
  const usual: Rule[] = [[0, `def_cfa\t${facts.stackPointerRegister}, ${facts.entryFrameOffset}`]];
  if (facts.returnAddressOffset !== undefined) {
    usual.push([0, `offset\t${facts.returnAddressRegister}, ${facts.returnAddressOffset}`]);
  }
  return readRules(cursor, end, facts)?.join() === usual.join()
    ? { personality, hasTable, usesKeyB: augmentation.endsWith('B') }
    : undefined;
}

function readRules(cursor: Cursor, end: number, facts: UnwindFacts): Rule[] | undefined {
  const rules: Rule[] = [];
  let codeOffset = 0;
  while (cursor.offset < end) {
    const byte = cursor.byte();
    const op: FrameOp = byte & 0xc0 || byte;
    if (op === FrameOp.Advance) codeOffset += (byte & 0x3f) * facts.codeAlignment;
    else if (op >= FrameOp.Advance1 && op <= FrameOp.Advance4) {
      codeOffset += cursor.integer(1 << (op - FrameOp.Advance1)) * facts.codeAlignment;
    } else if (op !== FrameOp.Nop) {
      const directive = readDirective(op, byte & 0x3f, cursor, facts.dataAlignment);
      if (directive === undefined) return undefined;
      rules.push([codeOffset, directive]);
    }
  }
  return rules;
}

function readDirective(op: FrameOp, operand: number, cursor: Cursor, dataAlignment: number): string | undefined {
  switch (op) {
    case FrameOp.Offset:
      return `offset\t${operand}, ${cursor.leb128() * dataAlignment}`;
    case FrameOp.OffsetExtendedSigned:
      return `offset\t${cursor.leb128()}, ${cursor.leb128(true) * dataAlignment}`;
    case FrameOp.Restore:
      return `restore\t${operand}`;
    case FrameOp.RestoreExtended:
      return `restore\t${cursor.leb128()}`;
    case FrameOp.NegateSigning:
      return 'negate_ra_state';
    case FrameOp.RememberState:
      return 'remember_state';
    case FrameOp.RestoreState:
      return 'restore_state';
    case FrameOp.DefineFrame:
      return `def_cfa\t${cursor.leb128()}, ${cursor.leb128()}`;
    case FrameOp.DefineFrameRegister:
      return `def_cfa_register\t${cursor.leb128()}`;
    case FrameOp.DefineFrameOffset:
      return `def_cfa_offset\t${cursor.leb128()}`;
    default:
      return undefined;
  }
}

export function markFrame({ section, offset, size, personality, table, rules }: Frame, places: Places): void {
  const directivesAt = (codeOffset: number) => {
    const mark = places.at(section, offset + codeOffset);
    return codeOffset === size && size > 0 ? mark.endings : mark.directives;
  };
  const opening = directivesAt(0);
  opening.push('\t.cfi_startproc');
  if (personality) {
    opening.push(`\t.cfi_personality\t${PointerEncoding.IndirectRelative32}, ${places.target(personality, '', 0)}`);
  }
  if (table) opening.push(`\t.cfi_lsda\t${PointerEncoding.Relative32}, ${places.label(table.section, table.offset)}`);
  for (const [codeOffset, directive] of rules) directivesAt(Math.min(codeOffset, size)).push(`\t.cfi_${directive}`);
  directivesAt(size).push('\t.cfi_endproc');
}

/** The header and call sites of the frame's exception table. Empty if it has another form than this compiler's. */
export function listCallSites(frame: Frame, table: Place, places: Places): Item[] {
  const cursor = new Cursor(table.section.bytes, table.offset);
  const items: Item[] = [];
  const inCode = (offset: number) => places.label(frame.section, frame.offset + offset);
  const distance = () => {
    const offset = cursor.offset;
    const value = cursor.leb128();
    const [from, to] = [0, value].map((ahead) => places.label(table.section, cursor.offset + ahead));
    items.push({ offset, size: cursor.offset - offset, text: `\t.uleb128\t${to}-${from}` });
    return value;
  };
  if (cursor.byte() !== PointerEncoding.Omitted) return [];
  if (cursor.byte() !== PointerEncoding.Omitted) distance();
  if (cursor.byte() !== PointerEncoding.UnsignedLeb128) return [];
  const end = distance() + cursor.offset;
  if (end > table.section.size) return [];
  while (cursor.offset < end) {
    const offset = cursor.offset;
    const [start, length, pad, action] = [cursor.leb128(), cursor.leb128(), cursor.leb128(), cursor.leb128()];
    const range = `${inCode(start)}-${inCode(0)}, ${inCode(start + length)}-${inCode(start)}`;
    const text = `\t.uleb128\t${range}, ${pad === 0 ? 0 : `${inCode(pad)}-${inCode(0)}`}, ${action}`;
    items.push({ offset, size: cursor.offset - offset, text });
  }
  return items;
}
