/** What the protections of control flow share: a function's KCFI type id, and the places where indirect jumps land. */
import { IntList } from '../../arena/int-list.js';
import { Body } from '../../ir/body.js';
import { InputError, UnsupportedError } from '../../ir/errors.js';
import { NO_BLOCK, NO_CONSTANT, NO_METADATA } from '../../ir/ids.js';
import type { Module } from '../../ir/module.js';
import { Op } from '../../ir/opcodes.js';
import { SymbolProperty } from '../../ir/symbols.js';
import { CallMark, type CodeProtection } from '../../mir/code-protection.js';
import { addressKeyOf } from '../../mir/emitter.js';
import type { Instruction, MachineBlock, MachineFunction } from '../../mir/machine-function.js';
import { SectionFlag, SectionType } from '../../object/elf/constants.js';
import { Fragment, PieceRole, RelocationTarget, type Piece } from '../../object/fragment.js';
import { integerFlag, integerOperand } from '../../object/module-directives.js';
import type { ObjectFormat } from '../../object/format.js';

export abstract class CommonProtection implements CodeProtection {
  protected body: Body;
  protected fragment = new Fragment();
  /** The offsets of the traps that `.kcfi_traps` lists. */
  protected readonly traps = new IntList();
  protected readonly landings = new Set<MachineBlock>();
  private readonly hasTypeIds: boolean;

  constructor(
    protected readonly module: Module,
    protected readonly mir: MachineFunction,
    private readonly format: ObjectFormat,
  ) {
    this.body = new Body(module);
    this.hasTypeIds = Boolean(integerFlag(module, 'kcfi'));
  }

  /** Whether the function in hand marks the places that indirect branches may reach. */
  protected abstract marksLandings(): boolean;
  /** Ends with the id, and keeps the entry after it aligned. */
  protected abstract writeTypeId(id: number, piece: Piece, alignmentLog2: number): void;
  protected abstract markJumpTarget(): void;
  abstract markEntry(): void;
  abstract beforeIndirectCall(call: Instruction): void;

  beforeEntry(body: Body, fragment: Fragment, piece: Piece, alignmentLog2: number): void {
    const { symbols } = this.module;
    this.body = body;
    this.fragment = fragment;
    this.traps.clear();
    this.landings.clear();
    if (this.marksLandings()) {
      if (symbols.property(body.symbol, SymbolProperty.Prologue) !== NO_CONSTANT)
        throw new UnsupportedError('prologue data together with branch protection');
      this.findLandings();
    }
    const id = this.hasTypeIds ? this.typeId() : undefined;
    if (id === undefined) return;
    // Both claim the bytes just before the entry.
    if (symbols.property(body.symbol, SymbolProperty.Prefix) !== NO_CONSTANT)
      throw new UnsupportedError('prefix data together with a KCFI type');
    this.writeTypeId(id, piece, alignmentLog2);
  }

  markBlock(block: MachineBlock): void {
    if (this.landings.has(block)) this.markJumpTarget();
  }

  afterCall(call: Instruction): void {
    if ((this.mir.modifiers[call] & CallMark.ReturnsTwice) !== 0 && this.marksLandings()) this.markJumpTarget();
  }

  move(start: number, moved: (offset: number) => number): void {
    const { items } = this.traps;
    for (let index = this.traps.length - 1; index >= 0 && items[index] >= start; index--)
      items[index] = moved(items[index]);
  }

  finish(code: Piece): void {
    const { fragment, traps } = this;
    if (traps.length === 0) return;
    fragment.assembled.sections.set(fragment.beginPiece(PieceRole.ReadOnly, this.body.symbol, 0), {
      name: '.kcfi_traps',
      type: SectionType.ProgramBits,
      flags: SectionFlag.Allocate | SectionFlag.LinkOrder,
      entrySize: 0,
      group: '',
      companion: code,
    });
    const relative = this.format.relativeRelocations[4] as number;
    for (let index = 0; index < traps.length; index++) {
      fragment.relocate(fragment.offset, relative, RelocationTarget.Piece, code, traps.at(index));
      fragment.bytes.int32(0);
    }
    fragment.endPiece();
  }

  /** Blocks whose address is taken, and landing pads, which the unwinder jumps to. */
  protected findLandings(): void {
    const { body, mir, landings } = this;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block])
      if (addressKeyOf(body, mir, block) !== 0) landings.add(block);
    for (let value = 1; value < body.valueCount; value++) {
      if (body.op[value] === Op.Invoke && body.block[value] !== NO_BLOCK)
        landings.add(mir.landingOf(body.successor(value, 1)));
    }
  }

  private typeId(): number | undefined {
    const { metadata, strings, symbols } = this.module;
    const node = metadata.findAttachment(symbols.attachments[this.body.symbol], strings.internText('kcfi_type'));
    if (node === NO_METADATA) return undefined;
    const id = integerOperand(this.module, node, 0);
    if (id === undefined) throw new InputError("'!kcfi_type' must hold a constant 'i32'");
    return id | 0;
  }
}
