/** Parses the bundle formats and the relocations of the AIE2 table. */
import { INSTRUCTIONS, SLOT_WIDTHS, SLOTS } from './instructions.js';
import { fixedBits, fixedMask, readRows, wordsOf } from './table.js';

/** From the lowest. */
const bytesOf = (digits) => Array.from(digits.match(/.{8}/g), (byte) => parseInt(byte, 2)).reverse();

function parseFormat([pattern]) {
  const positions = SLOTS.slice(0, -1).fill(-1);
  let bits = '';
  let slots = 0;
  for (const word of wordsOf(pattern).reverse()) {
    const slot = SLOTS.indexOf(word);
    if (slot >= 0) {
      positions[slot] = bits.length;
      slots |= 1 << slot;
    }
    bits = (slot >= 0 ? '-'.repeat(SLOT_WIDTHS[word]) : word) + bits;
  }
  if (bits.length % 16 !== 0) throw new Error(`the format '${pattern}' has ${bits.length} bits`);
  return { size: bits.length / 8, slots, positions, bits: bytesOf(fixedBits(bits)), mask: bytesOf(fixedMask(bits)) };
}

export const FORMATS = readRows('formats.txt').map(parseFormat);

export const RELOCATIONS = readRows('relocations.txt').flatMap(([names, places]) => {
  const opcodes = wordsOf(names).map((name) => INSTRUCTIONS.findIndex((row) => row.name === name));
  const { slot, operands } = INSTRUCTIONS[opcodes[0]];
  const [highest, width] = operands.at(-1).pieces.slice(-2);
  const relocations = wordsOf(places).map((place) => {
    const [size, depth] = place.split('@').map(Number);
    return { opcodes, size, position: 8 * size - depth - highest - width };
  });
  for (const { size, positions } of FORMATS.filter(({ slots }) => slots & (1 << slot))) {
    if (!relocations.some((relocation) => relocation.size === size && relocation.position === positions[slot]))
      throw new Error(`${names}: no relocation suits bit ${positions[slot]} of ${size} bytes`);
  }
  return relocations;
});
