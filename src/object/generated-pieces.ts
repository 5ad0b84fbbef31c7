/** The pieces that the join makes itself, as they belong to the whole object rather than to one definition. */
import { IntList } from '../arena/int-list.js';
import { TupleMap } from '../arena/tuple-map.js';
import { NO_SYMBOL, type StringId, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { DataEmitter } from './data.js';
import { Binding, SectionFlag, SectionType, SymbolType, Visibility } from './elf/constants.js';
import type { ElfObject } from './elf/file.js';
import { NO_SECTION, type Section } from './elf/sections.js';
import { NO_ELF_SYMBOL, type ElfSymbol } from './elf/symbols.js';
import {
  Fragment,
  PieceRole,
  PieceWord,
  RelocationTarget,
  roleOf,
  type FinishedFragment,
  type PlacedFragment,
} from './fragment.js';
import { DEFAULT_PRIORITY, integerFlag, listedStrings, structors } from './module-directives.js';
import { SectionKind, WRITABLE, type SectionChooser } from './section-chooser.js';
import { FrameDescription, personalityOfCie, UNWIND_ALIGNMENT_LOG2 } from './unwind.js';

const PRODUCER = 'stoa';
/** The owner and the type of a note of properties. */
const GNU_OWNER = 0x554e47;
const PROPERTY_NOTE = 5;

export class GeneratedPieces {
  /** `.eh_frame`, once it has a common entry. */
  unwindSection: Section = NO_SECTION;
  private readonly fragment = new Fragment();
  private readonly sections = new IntList<Section>();
  private readonly offsets = new IntList();
  /** From a key to one more than the offset of its entry. */
  private readonly commonEntries = new TupleMap();
  private readonly pointers: Int32Array;
  private readonly wordAlignmentLog2: number;

  constructor(
    private readonly module: Module,
    private readonly object: ElfObject,
    private readonly chooser: SectionChooser,
  ) {
    this.pointers = new Int32Array(module.symbols.count);
    this.wordAlignmentLog2 = Math.log2(object.format.wordSize);
    // There is no piece 0.
    this.sections.length = this.offsets.length = 1;
  }

  /** Adds those that a fragment's unwind entries need and that are not there yet. */
  addCommonUnwindEntries({ pieces }: FinishedFragment): void {
    for (let row = PieceWord.Count; row < pieces.length; row += PieceWord.Count) {
      const key = pieces[row + PieceWord.Detail];
      if (roleOf(pieces, row) === PieceRole.Unwind && this.commonUnwindEntry(key) < 0) this.addCommonEntry(key);
    }
  }

  /** The offset in `unwindSection` of the entry with that key, or -1. */
  commonUnwindEntry(key: number): number {
    return this.commonEntries.get(key, 0, 0) - 1;
  }

  /** Where `addPointer` put the address of a symbol. */
  pointerTo(symbol: SymbolId): ElfSymbol {
    return this.pointers[symbol];
  }

  /** Read-only tables reach a symbol of another library through a pointer, which the dynamic linker can write. */
  addPointer(symbol: SymbolId): void {
    if (this.pointers[symbol] !== NO_ELF_SYMBOL) return;
    const label = this.object.symbols.addUnlisted(SymbolType.Object);
    this.definePointer(symbol, label, this.chooser.ofKind(SectionKind.RelocatedReadOnly));
  }

  addConstructorsAndDestructors(): void {
    this.addStructors('llvm.global_ctors', '.init_array', SectionType.InitArray);
    this.addStructors('llvm.global_dtors', '.fini_array', SectionType.FiniArray);
  }

  /** What the object says of itself. */
  addNotes(): void {
    const { module } = this;
    const producers = [...listedStrings(module, 'llvm.ident'), module.strings.internText(PRODUCER)];
    this.addStrings('.comment', SectionType.ProgramBits, producers);
    this.addStrings('.GCC.command.line', SectionType.ProgramBits, listedStrings(module, 'llvm.commandline'));
    this.addStrings('.deplibs', SectionType.DependentLibraries, listedStrings(module, 'llvm.dependent-libraries'));
    this.addFeatureNote();
    // Without this empty section, linkers make the stack executable.
    this.chooser.named('.note.GNU-stack', SectionType.ProgramBits, 0);
  }

  /** The pieces added since the last call. */
  take(): PlacedFragment {
    const placed = {
      fragment: this.fragment.take(),
      sections: this.sections.items.slice(0, this.sections.length),
      offsets: new Uint32Array(this.offsets.items.subarray(0, this.offsets.length)),
    };
    this.sections.length = this.offsets.length = 1;
    return placed;
  }

  /** A linker keeps the bits that all objects have, and the loader turns those protections on. */
  private addFeatureNote(): void {
    const { fragment, module } = this;
    const property = this.object.format.featureProperty;
    const bits = property?.flags.reduce((all, flag, bit) => (integerFlag(module, flag) ? all | (1 << bit) : all), 0);
    if (!property || !bits) return;
    const description = [property.type, 4, bits, 0];
    fragment.beginPiece(PieceRole.Data, NO_SYMBOL, 3);
    for (const word of [4, description.length * 4, PROPERTY_NOTE, GNU_OWNER, ...description])
      fragment.bytes.int32(word);
    fragment.endPiece();
    this.placeLastPiece(this.chooser.named('.note.gnu.property', SectionType.Note, SectionFlag.Allocate), 3);
  }

  private addCommonEntry(key: number): void {
    const format = this.object.format;
    const personality = personalityOfCie(key);
    if (personality !== NO_SYMBOL) this.addPersonalityPointer(personality);
    this.unwindSection ||= this.chooser.named('.eh_frame', format.unwind.sectionType, SectionFlag.Allocate);
    new FrameDescription(format).emitCommonEntry(this.fragment, key);
    this.commonEntries.set(key, 0, 0, this.placeLastPiece(this.unwindSection, UNWIND_ALIGNMENT_LOG2) + 1);
  }

  /** Every compiler names this pointer alike, so that the linker can merge the common entries of all objects. */
  private addPersonalityPointer(personality: SymbolId): void {
    const { strings, symbols } = this.module;
    const { chooser, object } = this;
    if (this.pointers[personality] !== NO_ELF_SYMBOL) return;
    const text = strings.text(symbols.name[personality]);
    const name = `DW.ref.${text}`;
    const isTaken = symbols.find(strings.findText(name)) !== NO_SYMBOL;
    if (symbols.isLocal(personality) || isTaken || !/^[\w.$]+$/.test(text)) return this.addPointer(personality);
    const group = chooser.groupNamed(strings.internText(name));
    const pointer = object.symbols.add(object.names.addAscii(name), Binding.Weak, SymbolType.Object, Visibility.Hidden);
    object.sections.setSignature(group, pointer);
    this.definePointer(
      personality,
      pointer,
      chooser.named(`.data.${name}`, SectionType.ProgramBits, WRITABLE, 0, group),
    );
  }

  private definePointer(target: SymbolId, pointer: ElfSymbol, section: Section): void {
    const fragment = this.fragment;
    const { wordSize, absoluteRelocations } = this.object.format;
    fragment.beginPiece(PieceRole.Data, target, this.wordAlignmentLog2);
    fragment.relocate(0, absoluteRelocations[wordSize] as number, RelocationTarget.Symbol, target, 0);
    fragment.bytes.repeat(0, wordSize);
    fragment.endPiece();
    this.object.symbols.define(pointer, section, this.placeLastPiece(section, this.wordAlignmentLog2), wordSize);
    this.pointers[target] = pointer;
  }

  private addStructors(arrayName: string, sectionName: string, type: SectionType): void {
    const { module, chooser, fragment } = this;
    const symbols = module.symbols;
    const data = new DataEmitter(module, this.object.format);
    for (const { priority, function: target, key } of structors(module, arrayName)) {
      let group = NO_SECTION;
      if (key !== NO_SYMBOL) {
        if (!symbols.isEmitted(key)) continue;
        group = chooser.groupOf(key);
        const hasLinkerName = !symbols.isLocal(key) && symbols.name[key] !== 0;
        if (group === NO_SECTION && hasLinkerName) group = chooser.groupNamed(symbols.name[key]);
      }
      fragment.beginPiece(PieceRole.Data, key, this.wordAlignmentLog2);
      data.writeConstant(target, fragment);
      fragment.endPiece();
      const name = priority === DEFAULT_PRIORITY ? sectionName : `${sectionName}.${priority}`;
      this.placeLastPiece(chooser.named(name, type, WRITABLE, 0, group), this.wordAlignmentLog2);
    }
  }

  private addStrings(sectionName: string, type: SectionType, strings: StringId[]): void {
    if (strings.length === 0) return;
    const fragment = this.fragment;
    fragment.beginPiece(PieceRole.Data, NO_SYMBOL, 0);
    for (const string of new Set(strings)) {
      const bytes = this.module.strings.bytes(string);
      fragment.bytes.append(bytes, 0, bytes.length);
      fragment.bytes.byte(0);
    }
    fragment.endPiece();
    this.placeLastPiece(this.chooser.named(sectionName, type, SectionFlag.Merge | SectionFlag.Strings, 1), 0);
  }

  private placeLastPiece(section: Section, alignmentLog2: number): number {
    const offset = this.object.sections.allocate(section, this.fragment.offset, alignmentLog2);
    this.sections.push(section);
    this.offsets.push(offset);
    return offset;
  }
}
