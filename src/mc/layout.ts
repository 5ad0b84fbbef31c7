/**
 * Gives chunks their offsets. Branches start short, and each round lengthens those that do not reach, until no size
 * changes. Branches and LEB128 numbers only grow, so only a fill whose count depends on itself can fail to settle.
 */
import { leb128 } from '../arena/leb128.js';
import { InputError, UnsupportedError } from '../ir/errors.js';
import { Binding, SymbolType } from '../object/elf/constants.js';
import { evaluate, fits, numberOf, type Sum } from './expressions.js';
import { locate } from './lexer.js';
import type { Fixup } from './syntax.js';
import type { Chunk, Section, Tail, Unit } from './unit.js';
import { widen, type WidenableChunk } from './widening.js';

/** After this many rounds every branch is made long, which keeps the cost linear. */
const PATIENT_ROUNDS = 32;
const MAX_SECTION_SIZE = 2 ** 30;

/** The first section starts at `start`. */
export function layOut(unit: Unit, start: number): void {
  for (let round = 0; ; round++) {
    for (const section of unit.sections.values()) assignOffsets(section, section === unit.first ? start : 0);
    let changed: Tail | undefined;
    for (const section of unit.sections.values()) {
      for (const chunk of section.chunks) {
        const { tail } = chunk;
        if (tail === undefined || tail.kind === 'align' || tail.kind === 'widenable') continue;
        try {
          const size = tailSize(chunk, tail, round);
          if (size !== chunk.tailSize) changed = tail;
          chunk.tailSize = size;
        } catch (error) {
          throw locate(error, tail.line);
        }
      }
    }
    if (changed === undefined) return;
    if (round > 2 * PATIENT_ROUNDS) throw locate(new InputError('this size depends on itself'), changed.line);
  }
}

function assignOffsets(section: Section, offset: number): void {
  const { chunks } = section;
  let widenable: WidenableChunk[] = [];
  for (const chunk of chunks) if (chunk.tail?.kind === 'widenable') chunk.tailSize = chunk.tail.sizes[0];
  for (let index = 0, runStart = 0; index < chunks.length; index++) {
    const chunk = chunks[index];
    const { tail } = chunk;
    chunk.offset = offset;
    offset += chunk.bytes.length;
    if (tail?.kind === 'widenable') widenable.push(chunk as WidenableChunk);
    else if (tail?.kind === 'align') {
      const gap = () => -offset & (tail.alignment - 1);
      const isWanted = widenable.length > 0 && tail.fill === undefined && gap() <= tail.limit;
      if (isWanted && widen(widenable, gap(), tail.alignment, tail.limit)) offset = closeUp(chunks, runStart, index);
      chunk.tailSize = gap() <= tail.limit ? gap() : 0;
      // What lies before an alignment must not move again.
      widenable = [];
      runStart = index + 1;
    } else if (tail?.kind === 'branch') chunk.tailSize = tail.encoding.bytes.length;
    offset += chunk.tailSize;
    if (tail && offset > MAX_SECTION_SIZE)
      throw locate(new UnsupportedError('a section of more than 1 GiB'), tail.line);
  }
  section.size = offset;
}

/** Moves chunks behind those that grew, and returns where the tail of the last starts. */
function closeUp(chunks: readonly Chunk[], first: number, last: number): number {
  for (let index = first; index < last; index++) {
    const { offset, bytes, tailSize } = chunks[index];
    chunks[index + 1].offset = offset + bytes.length + tailSize;
  }
  return chunks[last].offset + chunks[last].bytes.length;
}

function tailSize(chunk: Chunk, tail: Exclude<Tail, { kind: 'align' | 'widenable' }>, round: number): number {
  if (tail.kind === 'fill') return Math.max(0, Number(numberOf(evaluate(tail.count)))) * tail.pattern.length;
  if (tail.kind === 'leb128') return leb128(numberOf(evaluate(tail.value)), tail.isSigned, chunk.tailSize).length;
  const reaches = (fixup: Fixup): boolean => {
    const value = resolve(fixup, evaluate(fixup.value), chunk.section, chunk.offset + chunk.bytes.length);
    if (value === undefined) return false;
    const insert = fixup.bitField?.insert;
    return insert ? insert(Number(value)) !== undefined : fits(value, fixup.size, true);
  };
  if (round >= PATIENT_ROUNDS || !tail.encoding.fixups.every(reaches)) tail.encoding = tail.relaxed;
  return tail.encoding.bytes.length;
}

/** The value of a fixup of the instruction at `start`, unless it is left to the linker. */
export function resolve(fixup: Fixup, sum: Sum, section: Section, start: number): bigint | undefined {
  const { added, modifier } = sum;
  if (sum.subtracted !== undefined || (modifier && modifier !== 'plt')) return undefined;
  const number = sum.number + BigInt(fixup.addend);
  if (!fixup.isRelative) return added === undefined ? number : undefined;
  if (added?.chunk?.section !== section) return undefined;
  const { binding = Binding.Local, type } = added.traits;
  const { isLocal = false, countsFromWord = false, functionBit = 0 } = fixup.bitField ?? {};
  if ((binding !== Binding.Local && !isLocal) || type === SymbolType.IndirectFunction) return undefined;
  const base = (start + fixup.offset) & (countsFromWord ? ~3 : ~0);
  return (number + BigInt(added.offset - base)) | BigInt(type === SymbolType.Function ? functionBit : 0);
}
