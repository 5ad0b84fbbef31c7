/**
 * The entries of `.eh_frame`, as the Linux Standard Base describes them. Each function gets a frame description entry
 * (FDE) that points to a common information entry (CIE). The join makes one CIE for each `cieKey`.
 */
import { ByteBuffer } from '../arena/byte-buffer.js';
import { IntList } from '../arena/int-list.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import { SectionType } from './elf/constants.js';
import type { ObjectFormat, UnwindFacts } from './format.js';
import { NO_PIECE, PieceRole, RelocationTarget, type Fragment, type Piece } from './fragment.js';

/** `DW_EH_PE_*` */
export const enum PointerEncoding {
  Absolute = 0x00,
  UnsignedLeb128 = 0x01,
  Relative32 = 0x1b,
  IndirectRelative32 = 0x9b,
  Omitted = 0xff,
}

/** `DW_CFA_*`. The last three hold an operand in their low six bits. */
export const enum FrameOp {
  Nop = 0x00,
  Advance1 = 0x02,
  Advance2 = 0x03,
  Advance4 = 0x04,
  RestoreExtended = 0x06,
  Undefined = 0x07,
  SameValue = 0x08,
  Register = 0x09,
  RememberState = 0x0a,
  RestoreState = 0x0b,
  DefineFrame = 0x0c,
  DefineFrameRegister = 0x0d,
  DefineFrameOffset = 0x0e,
  OffsetExtendedSigned = 0x11,
  /** AArch64's: the return address is now signed if it was not, and the reverse. */
  NegateSigning = 0x2d,
  Advance = 0x40,
  Offset = 0x80,
  Restore = 0xc0,
}

const INLINE_OPERAND_LIMIT = 64;
export const UNWIND_ALIGNMENT_LOG2 = 2;
/** Where an FDE holds its distance back to its CIE, measured from that field. */
export const CIE_POINTER_OFFSET = 4;

const enum CieKey {
  HasTable = 1,
  UsesKeyB = 2,
  PersonalityShift = 2,
}

function cieKey(personality: SymbolId, hasExceptionTable: boolean, usesKeyB: boolean): number {
  return (
    (personality << CieKey.PersonalityShift) |
    (hasExceptionTable ? CieKey.HasTable : 0) |
    (usesKeyB ? CieKey.UsesKeyB : 0)
  );
}

export function personalityOfCie(key: number): SymbolId {
  return key >> CieKey.PersonalityShift;
}

function writeAdvance(bytes: ByteBuffer, delta: number): void {
  if (delta === 0) return;
  if (delta < INLINE_OPERAND_LIMIT) bytes.byte(FrameOp.Advance | delta);
  else if (delta <= 0xff) {
    bytes.byte(FrameOp.Advance1);
    bytes.byte(delta);
  } else if (delta <= 0xffff) {
    bytes.byte(FrameOp.Advance2);
    bytes.int16(delta);
  } else {
    bytes.byte(FrameOp.Advance4);
    bytes.int32(delta);
  }
}

/** How to unwind one function. The rules start as they are on entry; each call changes them from `advanceTo` on. */
export class FrameDescription {
  /** On AArch64: whether the return address is signed with the second key. */
  usesKeyB = false;
  private readonly rules = new ByteBuffer(64);
  private readonly facts: UnwindFacts;
  private readonly relative32: number;
  /** Pairs: a place in `rules`, and the offset in the code from which the rules after it hold. */
  private readonly rows = new IntList();

  constructor(private readonly format: ObjectFormat) {
    this.facts = format.unwind;
    this.relative32 = format.relativeRelocations[4] as number;
  }

  reset(): void {
    this.usesKeyB = false;
    this.rules.length = 0;
    this.rows.clear();
  }

  /** `codeOffset` counts from the `startOffset` given to `emit`, and never decreases. */
  advanceTo(codeOffset: number): void {
    this.rows.push(this.rules.length);
    this.rows.push(codeOffset);
  }

  /** Follows the code after `codeOffset` to a new place. */
  moveRows(codeOffset: number, moved: (codeOffset: number) => number): void {
    const rows = this.rows.items;
    for (let at = this.rows.length - 1; at > 0 && rows[at] > codeOffset; at -= 2) rows[at] = moved(rows[at]);
  }

  /** The canonical frame address is `register` plus `offset`. */
  defineFrame(register: number, offset: number): void {
    this.rules.byte(FrameOp.DefineFrame);
    this.rules.unsignedLeb128(register);
    this.rules.unsignedLeb128(offset);
  }

  defineFrameOffset(offset: number): void {
    this.rules.byte(FrameOp.DefineFrameOffset);
    this.rules.unsignedLeb128(offset);
  }

  defineFrameRegister(register: number): void {
    this.rules.byte(FrameOp.DefineFrameRegister);
    this.rules.unsignedLeb128(register);
  }

  /** The caller's value of `register` is at the canonical frame address plus `offset`. */
  saved(register: number, offset: number): void {
    const rules = this.rules;
    const factored = (offset / this.facts.dataAlignment) | 0;
    if (register < INLINE_OPERAND_LIMIT && factored >= 0) {
      rules.byte(FrameOp.Offset | register);
      rules.unsignedLeb128(factored);
    } else {
      rules.byte(FrameOp.OffsetExtendedSigned);
      rules.unsignedLeb128(register);
      rules.signedLeb128(factored);
    }
  }

  /** `register` is again where it was on entry. */
  restored(register: number): void {
    if (register < INLINE_OPERAND_LIMIT) return this.rules.byte(FrameOp.Restore | register);
    this.rules.byte(FrameOp.RestoreExtended);
    this.rules.unsignedLeb128(register);
  }

  rememberState(): void {
    this.rules.byte(FrameOp.RememberState);
  }

  restoreState(): void {
    this.rules.byte(FrameOp.RestoreState);
  }

  negateSigning(): void {
    this.rules.byte(FrameOp.NegateSigning);
  }

  addEncoded(rule: readonly number[]): void {
    for (const byte of rule) this.rules.byte(byte);
  }

  /** Adds the FDE for the `size` bytes at `startOffset` in `code`. */
  emit(
    fragment: Fragment,
    owner: SymbolId,
    code: Piece,
    startOffset: number,
    size: number,
    personality: SymbolId,
    exceptionTable: Piece,
    tableOffset = 0,
  ): void {
    const bytes = fragment.bytes;
    const hasTable = exceptionTable !== NO_PIECE;
    this.beginEntry(fragment, owner);
    fragment.setDetail(cieKey(personality, hasTable, this.usesKeyB));
    this.writePointer(fragment, RelocationTarget.Piece, code, startOffset);
    bytes.int32(size);
    bytes.byte(hasTable ? 4 : 0);
    if (hasTable) this.writePointer(fragment, RelocationTarget.Piece, exceptionTable, tableOffset);
    this.endEntry(fragment);
  }

  /** Adds the CIE for the FDEs with that key. Discards the rules so far. */
  emitCommonEntry(fragment: Fragment, key: number): void {
    const bytes = fragment.bytes;
    const personality = personalityOfCie(key);
    const hasPersonality = personality !== NO_SYMBOL;
    const hasTable = (key & CieKey.HasTable) !== 0;
    this.beginEntry(fragment, NO_SYMBOL);
    const version = 1;
    bytes.byte(version);
    const augmentation = `z${hasPersonality ? 'P' : ''}${hasTable ? 'L' : ''}R${key & CieKey.UsesKeyB ? 'B' : ''}\0`;
    for (const letter of augmentation) bytes.byte(letter.charCodeAt(0));
    this.writeFactors(bytes);
    bytes.byte((hasPersonality ? 5 : 0) + (hasTable ? 1 : 0) + 1);
    if (hasPersonality) {
      bytes.byte(PointerEncoding.IndirectRelative32);
      this.writePointer(fragment, RelocationTarget.IndirectSymbol, personality, 0);
    }
    if (hasTable) bytes.byte(PointerEncoding.Relative32);
    bytes.byte(PointerEncoding.Relative32);
    this.describeEntry();
    this.endEntry(fragment);
  }

  /** Adds an FDE to `.debug_frame`, with a CIE of its own. */
  emitForDebugger(fragment: Fragment, owner: SymbolId, code: Piece, startOffset: number, size: number): void {
    const { wordSize, absoluteRelocations } = this.format;
    const { bytes } = fragment;
    const begin = (): Piece => {
      const piece = fragment.beginPiece(PieceRole.ReadOnly, owner, Math.log2(wordSize));
      const section = { name: '.debug_frame', type: SectionType.ProgramBits, flags: 0, entrySize: 0, group: '' };
      fragment.assembled.sections.set(piece, section);
      bytes.int32(0);
      return piece;
    };
    const common = new FrameDescription(this.format);
    const commonPiece = begin();
    const [marker, version, augmentation] = [-1, 1, 0];
    bytes.int32(marker);
    bytes.byte(version);
    bytes.byte(augmentation);
    common.writeFactors(bytes);
    common.describeEntry();
    common.endEntry(fragment, wordSize);

    begin();
    fragment.relocate(fragment.offset, absoluteRelocations[4]!, RelocationTarget.Piece, commonPiece, 0);
    bytes.int32(0);
    fragment.relocate(fragment.offset, absoluteRelocations[wordSize]!, RelocationTarget.Piece, code, startOffset);
    bytes.repeat(0, wordSize * 2);
    bytes.setInt32(bytes.length - wordSize, size);
    this.endEntry(fragment, wordSize);
  }

  private writeFactors(bytes: ByteBuffer): void {
    bytes.unsignedLeb128(this.facts.codeAlignment);
    bytes.signedLeb128(this.facts.dataAlignment);
    bytes.byte(this.facts.returnAddressRegister);
  }

  private describeEntry(): void {
    const { facts } = this;
    this.reset();
    this.defineFrame(facts.stackPointerRegister, facts.entryFrameOffset);
    if (facts.returnAddressOffset !== undefined) this.saved(facts.returnAddressRegister, facts.returnAddressOffset);
  }

  /** Leaves room for the length, and for the word that is 0 in a CIE and points to one in an FDE. */
  private beginEntry(fragment: Fragment, owner: SymbolId): void {
    fragment.beginPiece(PieceRole.Unwind, owner, UNWIND_ALIGNMENT_LOG2);
    fragment.bytes.repeat(0, 8);
  }

  private endEntry(fragment: Fragment, alignment = 4): void {
    const bytes = fragment.bytes;
    const { rules, rows } = this;
    let written = 0;
    let codeOffset = 0;
    for (let at = 0; at < rows.length; at += 2) {
      bytes.append(rules.bytes, written, (written = rows.at(at)));
      writeAdvance(bytes, ((rows.at(at + 1) - codeOffset) / this.facts.codeAlignment) | 0);
      codeOffset = rows.at(at + 1);
    }
    bytes.append(rules.bytes, written, rules.length);
    bytes.repeat(FrameOp.Nop, -fragment.offset & (alignment - 1));
    bytes.setInt32(fragment.pieceStart, fragment.offset - 4);
    fragment.endPiece();
  }

  private writePointer(fragment: Fragment, kind: RelocationTarget, target: number, addend: number): void {
    fragment.relocate(fragment.offset, this.relative32, kind, target, addend);
    fragment.bytes.int32(0);
  }
}
