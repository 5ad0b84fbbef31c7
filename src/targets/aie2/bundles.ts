/** Packs instructions into bundles. A set of slots has the bit `1 << slot` for each. */
import type { ByteBuffer } from '../../arena/byte-buffer.js';
import { encodeInstruction, Slot, slotOf } from './isa.js';
import { Aie } from './opcodes.generated.js';
import { FIELD_RELOCATIONS, FIXED_BITS, FORMATS } from './table.generated.js';
import type { BundleFormat } from './table.js';

export const LARGEST_BUNDLE = 16;

const ALL_SLOTS = (1 << Slot.None) - 1;
/** Sizes are even, so this many differ modulo the largest. */
const SIZE_COUNT = LARGEST_BUNDLE / 2;
/** `orBits` takes a slot in two parts of this many bits. */
const PART_BITS = 21;

const cellOf = (slots: number, size: number) => (slots & ALL_SLOTS) * SIZE_COUNT + (size >> 1) - 1;

/** By set and size: one more than the index of the format with the fewest other slots, or 0. */
function chooseFormats(): Uint8Array {
  const chosen = new Uint8Array((ALL_SLOTS + 1) * SIZE_COUNT);
  const slotCounts = FORMATS.map(({ positions }) => positions.filter((position) => position >= 0).length);
  FORMATS.forEach(({ slots, size }, index) => {
    for (let subset = slots; ; subset = (subset - 1) & slots) {
      const cell = cellOf(subset, size);
      if (chosen[cell] === 0 || slotCounts[index] < slotCounts[chosen[cell] - 1]) chosen[cell] = index + 1;
      if (subset === 0) break;
    }
  });
  return chosen;
}

const CHOSEN_FORMATS = chooseFormats();

/** The next larger size in which these slots can be written with nops, or 0. */
export function nextSize(slots: number, size: number): number {
  while ((size += 2) <= LARGEST_BUNDLE) if (CHOSEN_FORMATS[cellOf(slots, size)] > 0) return size;
  return 0;
}

export const smallestSize = (slots: number): number => nextSize(slots, 0);

/** For each bundle from the last, and each growth modulo 16: the least total growth, and this bundle's size in it. */
const growths: number[] = [];
const choices: number[] = [];

/** Grows `sizes[start..end)`, by as few bytes as it can, until their sum is a multiple of 16. */
export function widenToAlign(slots: ArrayLike<number>, sizes: Uint8Array, start: number, end: number): void {
  let gap = 0;
  for (let index = start; index < end; index++) gap = (gap - sizes[index]) & (LARGEST_BUNDLE - 1);
  const impossible = LARGEST_BUNDLE * (end - start + 1);
  const cell = (row: number, growth: number) => row + ((growth >> 1) & (SIZE_COUNT - 1));
  for (let column = 0; column < SIZE_COUNT; column++) growths[column] = choices[column] = column === 0 ? 0 : impossible;
  let row = 0;
  let index = end;
  // No total can be less than the gap, so the last few bundles usually settle it.
  while (index > start && growths[cell(row, gap)] !== gap) {
    index--;
    const next = row + SIZE_COUNT;
    for (let column = 0; column < SIZE_COUNT; column++) growths[next + column] = choices[next + column] = impossible;
    for (let size = sizes[index]; size > 0; size = nextSize(slots[index], size)) {
      for (let column = 0; column < SIZE_COUNT; column++) {
        const growth = growths[row + column] + size - sizes[index];
        if (growth >= growths[cell(next, growth)]) continue;
        growths[cell(next, growth)] = growth;
        choices[cell(next, growth)] = size;
      }
    }
    row = next;
  }
  for (; index < end; index++, row -= SIZE_COUNT) {
    const size = choices[cell(row, gap)];
    gap -= size - sizes[index];
    sizes[index] = size;
  }
}

/** The type of the relocation for the immediate of an instruction in a format, or -1 if there is none. */
export function relocationIn({ size, positions }: BundleFormat, opcode: Aie): number {
  const position = positions[slotOf(opcode)];
  for (let type = 0; type < FIELD_RELOCATIONS.length; type++) {
    const relocation = FIELD_RELOCATIONS[type];
    if (relocation.size === size && relocation.position === position && relocation.opcodes.includes(opcode))
      return type;
  }
  return -1;
}

function orBits(bytes: Uint8Array, offset: number, position: number, bits: number): void {
  offset += position >> 3;
  for (bits <<= position & 7; bits !== 0; bits >>>= 8) bytes[offset++] |= bits;
}

export class BundleEncoder {
  private slots = 0;
  /** By `Slot`. */
  private readonly words = new Float64Array(Slot.None + 1);

  clear(): void {
    this.slots = 0;
  }

  add(opcode: Aie, operands: ArrayLike<number>, start: number): void {
    const slot = slotOf(opcode);
    if (this.slots & (1 << slot)) throw new Error(`two instructions for AIE2 slot ${slot}`);
    this.slots |= (1 << slot) & ALL_SLOTS;
    this.words[slot] = encodeInstruction(opcode, operands, start);
  }

  /** Slots that the format has to spare get their nops. */
  write(out: ByteBuffer, size: number): void {
    const { bits, positions } = this.format(size);
    out.reserve(size);
    const { bytes, length } = out;
    for (let index = 0; index < size; index++) bytes[length + index] = bits[index];
    for (let slot = 0; slot < positions.length; slot++) {
      const position = positions[slot];
      if (position < 0) continue;
      const word = this.slots & (1 << slot) ? this.words[slot] : FIXED_BITS[Aie.NOPA + slot];
      orBits(bytes, length, position, word & ((1 << PART_BITS) - 1));
      orBits(bytes, length, position + PART_BITS, (word / (1 << PART_BITS)) | 0);
    }
    out.length += size;
  }

  /** For the immediate of an instruction that was added, in the format that `write` uses for that size. */
  relocationFor(opcode: Aie, size: number): number {
    const type = relocationIn(this.format(size), opcode);
    if (type < 0) throw new Error(`no relocation suits AIE2 opcode ${opcode}`);
    return type;
  }

  private format(size: number): BundleFormat {
    const index = CHOSEN_FORMATS[cellOf(this.slots, size)];
    if (index === 0) throw new Error(`no AIE2 format of ${size} bytes has the slots ${this.slots.toString(2)}`);
    return FORMATS[index - 1];
  }
}
