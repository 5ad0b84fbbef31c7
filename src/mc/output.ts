/** Turns an assembled unit into the pieces, relocations and symbols of a fragment. */
import { leb128 } from '../arena/leb128.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { NO_SYMBOL, type SymbolId } from '../ir/ids.js';
import type { Module } from '../ir/module.js';
import { Linkage, SymbolKind } from '../ir/symbols.js';
import { Type } from '../ir/types.js';
import type { AssembledPlace } from '../object/assembled.js';
import { Binding, SectionFlag, SectionType, SymbolType } from '../object/elf/constants.js';
import type { ObjectFormat } from '../object/format.js';
import { NO_PIECE, PieceRole, RelocationTarget, type Fragment, type Piece } from '../object/fragment.js';
import { FrameDescription } from '../object/unwind.js';
import { addressOf, evaluate, fits, littleEndian, numberOf } from './expressions.js';
import { layOut, resolve } from './layout.js';
import { locate, type Line } from './lexer.js';
import type { AssemblerSyntax, Fixup } from './syntax.js';
import type { Chunk, Frame, Label, Section, Tail, Unit } from './unit.js';

export type Aliases = ReadonlyMap<string, { kind: RelocationTarget; target: number }>;

export interface AssemblyContext {
  readonly module: Module;
  readonly format: ObjectFormat;
  readonly syntax: AssemblerSyntax;
}

/** Names with this prefix stay out of the symbol table. */
const TEMPORARY_PREFIX = '.L';
const THREAD_LOCAL_MODIFIER = /tls|tpoff|tprel/;
/** These ask only for an address, or a part of one, so they need no symbol. */
const PLACE_MODIFIER = /^(|plt|lo12|pg_hi21|abs_g.*|lower16|upper16|prel31|target1)$/;

export class UnitWriter {
  private readonly pieces = new Map<Section, Piece>();
  /** Relocations of the open function, whose targets get their pieces only after it. */
  private readonly waiting: { relocation: number; section: Section }[] = [];

  constructor(
    private readonly context: AssemblyContext,
    private readonly unit: Unit,
    private readonly fragment: Fragment,
    private readonly aliases: Aliases = new Map(),
  ) {}

  /** Each section becomes a piece. */
  writeWhole(): void {
    layOut(this.unit, 0);
    this.writeRest(NO_SYMBOL);
  }

  /** The first section continues the open piece, and the others follow its function. */
  writeInline(reword: (error: unknown) => unknown): void {
    const { unit, fragment } = this;
    layOut(unit, fragment.offset);
    this.pieces.set(unit.first, fragment.nextPiece - 1);
    fragment.raiseAlignment(unit.first.alignmentLog2);
    this.writeContent(unit.first);
    if (unit.sections.size === 1 && unit.frames.length === 0) return this.writeSymbols();
    const owner = fragment.owner;
    fragment.afterDefinition(() => {
      try {
        this.writeRest(owner);
      } catch (error) {
        const reworded = reword(error);
        throw reworded instanceof InputError ? reworded.inSymbol(owner) : reworded;
      }
    });
  }

  private writeRest(owner: SymbolId): void {
    const { unit, fragment, pieces } = this;
    const sections = [...unit.sections.values()].filter((section) => !pieces.has(section));
    sections.forEach((section, index) => pieces.set(section, fragment.nextPiece + index));
    for (const { relocation, section } of this.waiting) fragment.retarget(relocation, this.pieceOf(section));
    for (const section of sections) {
      const { header, companion } = section;
      fragment.assembled.sections.set(
        fragment.nextPiece,
        companion ? { ...header, companion: this.pieceOf(companion) } : header,
      );
      if (section.header.type === SectionType.NoBits) {
        checkZeros(section);
        fragment.addZeroPiece(owner, section.alignmentLog2, section.size);
      } else {
        fragment.beginPiece(PieceRole.ReadOnly, owner, section.alignmentLog2);
        this.writeContent(section);
        fragment.endPiece();
      }
    }
    for (const frame of unit.frames) this.writeFrame(frame, owner);
    this.writeSymbols();
  }

  private pieceOf(section: Section | undefined): Piece {
    return (section && this.pieces.get(section)) ?? NO_PIECE;
  }

  private writeContent(section: Section): void {
    for (const chunk of section.chunks) {
      this.append(chunk.bytes);
      for (const { fixup, start, line } of chunk.fixups) this.applyFixup(fixup, section, chunk.offset + start, line);
      if (chunk.tail !== undefined) this.writeTail(chunk, chunk.tail);
    }
    const bounds = (section.header.flags & SectionFlag.Execute) !== 0 ? section.dataBounds : [];
    for (let index = 0; index < bounds.length; index += 2) {
      const [start, end] = [bounds[index].offset, bounds[index + 1]?.offset ?? section.size];
      if (end > start) this.fragment.assembled.dataInCode.push({ piece: this.pieceOf(section), start, end });
    }
  }

  private append(bytes: ArrayLike<number>): void {
    for (let index = 0; index < bytes.length; index++) this.fragment.bytes.byte(bytes[index]);
  }

  private writeTail({ section, tailSize }: Chunk, tail: Tail): void {
    if (tail.kind === 'branch' || tail.kind === 'widenable') {
      const start = this.fragment.offset;
      const { bytes, fixups } = tail.kind === 'branch' ? tail.encoding : tail.encode(tailSize);
      this.append(bytes);
      for (const fixup of fixups) this.applyFixup(fixup, section, start, tail.line);
    } else if (tail.kind === 'leb128') this.append(leb128(numberOf(evaluate(tail.value)), tail.isSigned, tailSize));
    else if (tail.kind === 'fill') {
      if (numberOf(evaluate(tail.count)) < 0n) throw locate(new InputError('the size is negative'), tail.line);
      for (let size = 0; size < tailSize; size += tail.pattern.length) this.append(tail.pattern);
    } else if (tail.fill === undefined && (section.header.flags & SectionFlag.Execute) !== 0) {
      this.append(this.context.syntax.padding(tailSize));
    } else this.fragment.bytes.repeat(tail.fill ?? 0, tailSize);
  }

  private applyFixup(fixup: Fixup, section: Section, start: number, line: Line): void {
    const { fragment } = this;
    const place = start + fixup.offset;
    try {
      const sum = evaluate(fixup.value);
      const value = resolve(fixup, sum, section, start);
      if (value !== undefined && fixup.bitField?.insert) {
        const bytes = fixup.bitField.insert(Number(value));
        if (bytes) return fragment.bytes.bytes.set(bytes, fragment.pieceStart + place);
        throw new InputError(`the ${fixup.isRelative ? 'distance' : 'value'} ${value} is out of range or misaligned`);
      }
      if (value !== undefined && fixup.bitField) {
        if (!fixup.isRelative) throw new UnsupportedError('a part of a fixed address');
        if (this.context.format.patch(fragment.bytes.bytes, fragment.pieceStart + place, fixup.kind, Number(value)))
          return;
        throw new InputError(`the distance ${value} is out of range or misaligned`);
      }
      if (value !== undefined) {
        if (!fits(value, fixup.size, fixup.isRelative))
          throw new InputError(`the value ${value} does not fit its field`);
        return fragment.bytes.bytes.set(littleEndian(value, fixup.size), fragment.pieceStart + place);
      }
      const { added, subtracted, modifier = '' } = sum;
      let addend = sum.number + BigInt(fixup.addend);
      if (added === undefined) throw new UnsupportedError('a relative reference to a fixed address');
      if (fixup.bitField?.isLocal) {
        checkDefinedIfAnonymous(added);
        throw new InputError(`'${added.name}' must be ${fixup.isRelative ? 'a label in this section' : 'a constant'}`);
      }
      if (subtracted !== undefined) {
        checkDefinedIfAnonymous(subtracted);
        if (fixup.isRelative || fixup.bitField || subtracted.chunk?.section !== section) {
          throw new UnsupportedError('in ELF, a difference between addresses in different sections');
        }
        addend += BigInt(place - subtracted.offset);
      }
      const isRelative = fixup.isRelative || subtracted !== undefined;
      const type = this.context.syntax.relocationType(fixup.kind, fixup.size, isRelative, modifier);
      if (type === undefined) {
        throw new UnsupportedError(`a relocation of ${fixup.size} bytes${modifier && ` with '@${modifier}'`}`);
      }
      const written = fixup.bitField?.modifier ?? modifier;
      if (THREAD_LOCAL_MODIFIER.test(written)) added.traits.type = SymbolType.ThreadLocal;
      this.relocate(place, type, added, addend, written);
    } catch (error) {
      throw locate(error, line);
    }
  }

  private relocate(place: number, type: number, label: Label, addend: bigint, modifier: string): void {
    const { fragment } = this;
    checkDefinedIfAnonymous(label);
    if (!label.isAnonymous || label.chunk === undefined) {
      const alias = label.isDefined ? undefined : this.aliases.get(label.name);
      const target = alias?.target ?? this.symbolNamed(label.name);
      return fragment.relocateWide(place, type, alias?.kind ?? RelocationTarget.Symbol, target, addend);
    }
    if (!PLACE_MODIFIER.test(modifier)) throw new UnsupportedError(`'@${modifier}' on a label without a name`);
    const { section } = label.chunk;
    // The linker could not follow a merged entry without a symbol.
    section.header.flags &= ~(SectionFlag.Merge | SectionFlag.Strings);
    if (!this.pieces.has(section)) this.waiting.push({ relocation: fragment.nextRelocation, section });
    fragment.relocateWide(place, type, RelocationTarget.Piece, this.pieceOf(section), addend + BigInt(label.offset));
  }

  private symbolNamed(name: string): SymbolId {
    const { symbols, strings } = this.context.module;
    if (name.startsWith(TEMPORARY_PREFIX)) {
      const symbol = symbols.find(strings.findText(name.slice(TEMPORARY_PREFIX.length)));
      if (symbol !== NO_SYMBOL && symbols.linkage[symbol] === Linkage.Private) return symbol;
    }
    return (
      symbols.find(strings.findText(name)) ||
      symbols.find(strings.findText(`\x01${name}`)) ||
      symbols.external(strings.internText(name), SymbolKind.Variable, Type.I8)
    );
  }

  private symbolOf(label: Label): SymbolId {
    const alias = this.aliases.get(label.name);
    return alias?.kind === RelocationTarget.Symbol ? alias.target : this.symbolNamed(label.name);
  }

  private writeSymbols(): void {
    const { symbols } = this.fragment.assembled;
    for (const label of this.unit.labels.values()) {
      if (!label.isDefined && Object.keys(label.traits).length === 0) continue;
      try {
        const traits = { ...label.traits };
        if (label.size !== undefined) traits.size = Number(numberOf(evaluate(label.size)));
        if (label.name.startsWith(TEMPORARY_PREFIX) && label.isDefined) traits.isTemporary = true;
        symbols.push({ symbol: this.symbolOf(label), traits, place: this.placeOf(label) });
      } catch (error) {
        throw label.line ? locate(error, label.line) : error;
      }
    }
    for (const { name, base } of this.unit.versions) {
      symbols.push({
        symbol: this.symbolNamed(name),
        traits: {},
        place: { kind: 'version', base: this.symbolOf(base) },
      });
    }
  }

  private placeOf(label: Label): AssembledPlace | undefined {
    if (label.commonAlignment > 0) return { kind: 'common', alignment: label.commonAlignment };
    if (!label.isDefined) return undefined;
    const sum = evaluate(label.value ?? addressOf(label));
    const { added } = sum;
    const offset = Number(sum.number);
    if (added === undefined || sum.subtracted !== undefined) {
      const isNeeded = (label.traits.binding ?? Binding.Local) !== Binding.Local;
      if (!Number.isSafeInteger(Number(numberOf(sum))) && isNeeded)
        throw new UnsupportedError('a symbol of more than 53 bits');
      return Number.isSafeInteger(offset) ? { kind: 'absolute', offset } : undefined;
    }
    checkDefinedIfAnonymous(added);
    const isAlias = added !== label && !added.isAnonymous;
    // An alias takes the bit from its base, if that has one.
    const lacksBit = !isAlias || (added.chunk !== undefined && added.traits.type !== SymbolType.Function);
    const bit = label.traits.type === SymbolType.Function && lacksBit ? (this.context.format.functionBit ?? 0) : 0;
    const withBit = (address: number) => address + (bit & ~address);
    if (isAlias) return { kind: 'alias', base: this.symbolOf(added), offset: withBit(offset) };
    return { kind: 'piece', piece: this.pieceOf(added.chunk?.section), offset: withBit(added.offset + offset) };
  }

  private writeFrame({ start, end = start, rules, personality, exceptionTable }: Frame, owner: SymbolId): void {
    const description = new FrameDescription(this.context.format);
    if (exceptionTable !== undefined && exceptionTable.chunk === undefined) {
      throw new InputError(`the exception table '${exceptionTable.name}' is not defined`);
    }
    for (const { place, bytes } of rules) {
      description.advanceTo(place.offset - start.offset);
      description.addEncoded(bytes);
    }
    description.emit(
      this.fragment,
      owner,
      this.pieceOf(start.chunk?.section),
      start.offset,
      end.offset - start.offset,
      personality === undefined ? NO_SYMBOL : this.symbolNamed(personality),
      this.pieceOf(exceptionTable?.chunk?.section),
      exceptionTable?.offset,
    );
  }
}

function checkDefinedIfAnonymous(label: Label): void {
  if (label.isAnonymous && !label.isDefined) throw new InputError(`the label '${label.name}' is not defined`);
}

function checkZeros({ chunks, header }: Section): void {
  for (const { bytes, fixups, tail } of chunks) {
    const isBlank = !tail || (tail.kind === 'align' ? !tail.fill : tail.kind === 'fill' && !tail.pattern.some(Boolean));
    if (isBlank && fixups.length === 0 && !bytes.some(Boolean)) continue;
    throw new InputError(`the section '${header.name}' can hold only zeros`);
  }
}
