/** Takes bundles apart, and spells their instructions. */
import { Slot, slotOf } from '../isa.js';
import { Aie } from '../opcodes.generated.js';
import { CLASS_RUNS, FIXED_BITS, FORMATS, OPERANDS, SLOT_WIDTHS } from '../table.generated.js';
import { NO_CLASS, type BundleFormat, type Operand } from '../table.js';
import { REGISTER_NAMES } from './names.js';
import { FIXED_MASKS, TEXTS } from './texts.generated.js';

export interface Instruction {
  opcode: Aie;
  operands: number[];
  slot: Slot;
}

export interface Bundle {
  size: number;
  instructions: Instruction[];
}

/** By the lowest four bits of a bundle. */
const SIZES = [16, 2, 16, 8, 16, 6, 16, 12, 16, 4, 16, 10, 16, 6, 16, 14];
const HIGH = 2 ** 32;

const OPCODES_BY_SLOT = SLOT_WIDTHS.map((_, slot: Slot) =>
  [...TEXTS.keys()].filter((opcode) => slotOf(opcode) === slot),
);

/** By class and code. */
const REGISTERS = CLASS_RUNS.map(
  (runs) => new Map(runs.flatMap(({ first, codes }) => codes.map((code, index) => [code, first + index]))),
);

export const bundleSize = (firstByte: number): number => SIZES[firstByte & 15];

function readBits(bytes: Uint8Array, offset: number, position: number, width: number): number {
  let word = 0;
  for (let index = (position + width - 1) >> 3; index >= position >> 3; index--)
    word = word * 256 + bytes[offset + index];
  return Math.floor(word / (1 << (position & 7))) % 2 ** width;
}

function decodeOperand({ registers, least, most, scale, pieces }: Operand, word: number): number | undefined {
  let code = 0;
  let range = 1;
  for (let piece = 0; piece < pieces.length; piece += 2) {
    const pieceRange = 1 << pieces[piece + 1];
    code += (Math.floor(word / 2 ** pieces[piece]) % pieceRange) * range;
    range *= pieceRange;
  }
  if (registers !== NO_CLASS) return REGISTERS[registers].get(code);
  const isNegative = most < 0 || (least < 0 && code >= range / 2);
  return (isNegative ? code - range : code) * scale;
}

/** Rows may share their fixed bits, but then the codes that their register classes leave unused tell them apart. */
function decodeSlot(slot: Slot, word: number): Instruction | undefined {
  for (const opcode of OPCODES_BY_SLOT[slot]) {
    const bits = FIXED_BITS[opcode];
    const mask = FIXED_MASKS[opcode];
    if ((word ^ bits) & mask || ((word / HIGH) ^ (bits / HIGH)) & (mask / HIGH)) continue;
    const operands = OPERANDS[opcode].map((operand) => decodeOperand(operand, word));
    if (operands.every((value) => value !== undefined)) return { opcode, operands, slot };
  }
  return undefined;
}

/** With the nops of slots, and in the order of `Slot`. */
export function decodeSlots(
  bytes: Uint8Array,
  offset: number,
  end: number,
): (Bundle & { format: BundleFormat }) | undefined {
  const size = bundleSize(bytes[offset]);
  if (offset + size > end) return undefined;
  const format = FORMATS.find(
    ({ bits, mask }) =>
      bits.length === size && bits.every((byte, index) => (bytes[offset + index] & mask[index]) === byte),
  );
  if (format === undefined) return undefined;
  const instructions: Instruction[] = [];
  for (let slot = Slot.Lda; slot < Slot.None; slot++) {
    const position = format.positions[slot];
    if (position < 0) continue;
    const instruction = decodeSlot(slot, readBits(bytes, offset, position, SLOT_WIDTHS[slot]));
    if (instruction === undefined) return undefined;
    instructions.push(instruction);
  }
  return { size, instructions, format };
}

/** Without the nops. Undefined if the bytes before `end` make no bundle of known instructions. */
export function decodeBundle(bytes: Uint8Array, offset: number, end: number): Bundle | undefined {
  const bundle = decodeSlots(bytes, offset, end);
  return bundle && { size: bundle.size, instructions: bundle.instructions.filter(({ opcode }) => opcode > Aie.NOPXM) };
}

export function instructionText(
  opcode: Aie,
  operands: ArrayLike<number>,
  spell: (immediate: number) => string = String,
): string {
  let index = -1;
  return TEXTS[opcode].replaceAll('%', () =>
    OPERANDS[opcode][++index].registers === NO_CLASS ? spell(operands[index]) : REGISTER_NAMES[operands[index]],
  );
}
