/**
 * The join: makes one object file of the fragments that the threads emitted. It is the serial step of a compile, so it
 * makes no string or object for a symbol, and hands out long runs of a fragment's bytes without copying them.
 *
 * Everything it decides follows from the order of pieces and of their relocations. So the file does not depend on where
 * one fragment ends and the next begins, nor on the ids of symbols.
 */
import { UnsupportedError } from '../ir/errors.js';
import type { Module } from '../ir/module.js';
import { ElfFile, ElfObject } from './elf/file.js';
import { NO_SECTION, type Section } from './elf/sections.js';
import type { ObjectFormat } from './format.js';
import { PieceRole, PieceWord, roleOf, sizeOf, type FinishedFragment, type PlacedFragment } from './fragment.js';
import { GeneratedPieces } from './generated-pieces.js';
import { addMappingSymbols } from './mapping-symbols.js';
import { ObjectSymbols } from './object-symbols.js';
import { Placement } from './placement.js';
import { Relocator } from './relocator.js';
import { SectionChooser, SectionKind, type SectionOptions } from './section-chooser.js';

/** Generous, since room that is never touched is free and growing is not. */
const EXPECTED_NAME_SIZE = 64;

/** `fragments` are in the module's order. The chunks returned may share their memory. */
export function writeObject(
  module: Module,
  format: ObjectFormat,
  fragments: readonly FinishedFragment[],
  options: SectionOptions,
): Uint8Array[] {
  if (module.layout.isBigEndian) throw new UnsupportedError('a big-endian data layout');
  const symbolCount = module.symbols.count;
  const object = new ElfObject(format, symbolCount, Math.min(symbolCount * EXPECTED_NAME_SIZE, 1 << 28));
  if (options.functionSections || options.dataSections) object.sections.reserve(symbolCount * 2);
  const symbols = new ObjectSymbols(module, object);
  const chooser = new SectionChooser(module, object, symbols, options);
  const generated = new GeneratedPieces(module, object, chooser);
  const placement = new Placement(module, object, symbols, chooser, generated);
  const relocator = new Relocator(module, object, symbols, placement, generated);

  for (const { assembled } of fragments) for (const symbol of assembled.symbols) symbols.describe(symbol);
  symbols.addFileSymbol();
  chooser.ofKind(SectionKind.Text);
  // Pieces are listed in the order of their addresses, as linkers need the relocations of `.eh_frame` to be.
  for (const fragment of fragments) generated.addCommonUnwindEntries(fragment);
  const placed = [generated.take(), ...fragments.map((fragment) => placement.place(fragment))];
  placement.defineAssembledSymbols();
  symbols.defineAliases();
  symbols.defineAssembledAliases();
  for (const fragment of fragments) for (const symbol of fragment.indirectSymbols) generated.addPointer(symbol);
  generated.addConstructorsAndDestructors();
  generated.addNotes();
  placed.push(generated.take());
  for (const fragment of placed) relocator.run(fragment, undefined);
  chooser.finish();
  if (format.codeMarker !== undefined) addMappingSymbols(object, format.codeMarker, placed);

  const file = new ElfFile(object);
  const content = new ContentWriter(file, object.sections.count, format.codePadding);
  for (const fragment of placed) {
    relocator.run(fragment, file);
    content.write(fragment);
  }
  return file.finish();
}

/** Pieces of one role that lie in their section just as they do in their fragment. */
class Run {
  section: Section = NO_SECTION;
  /** In the fragment's bytes. */
  start = 0;
  end = 0;
  /** Of its start, in the section. */
  offset = 0;
}

/** Hands the bytes of pieces to the file, a run at a time. */
class ContentWriter {
  private readonly runs = Array.from({ length: PieceRole.Count }, () => new Run());
  /** For each section, where the last piece written ends. */
  private readonly sectionEnds: Uint32Array;

  constructor(
    private readonly file: ElfFile,
    sectionCount: number,
    private readonly codePadding: number,
  ) {
    this.sectionEnds = new Uint32Array(sectionCount);
  }

  write({ fragment, sections, offsets }: PlacedFragment): void {
    const { pieces, bytes } = fragment;
    for (let piece = 1; piece < sections.length; piece++) {
      const section = sections[piece];
      if (section === NO_SECTION) continue;
      const row = piece * PieceWord.Count;
      const role = roleOf(pieces, row);
      const offset = offsets[piece];
      const previousEnd = this.sectionEnds[section];
      this.sectionEnds[section] = offset + sizeOf(pieces, row);
      if (role === PieceRole.ZeroData) continue;
      const run = this.runs[role];
      const start = pieces[row + PieceWord.Start];
      const shift = run.offset - run.start;
      if (run.section === section && run.end + shift === previousEnd && start + shift === offset) {
        if (role === PieceRole.Code) for (let gap = run.end; gap < start; gap++) bytes[gap] = this.codePadding;
      } else {
        this.flush(run, bytes);
        if (role === PieceRole.Code) this.file.fill(section, previousEnd, offset, this.codePadding);
        run.section = section;
        run.start = start;
        run.offset = offset;
      }
      run.end = start + pieces[row + PieceWord.Size];
    }
    for (const run of this.runs) this.flush(run, bytes);
  }

  private flush(run: Run, bytes: Uint8Array): void {
    if (run.section !== NO_SECTION) this.file.write(run.section, run.offset, bytes, run.start, run.end);
    run.section = NO_SECTION;
  }
}
