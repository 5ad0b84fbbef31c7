/** Puts numbers into the operands of a word, and reads those that are encoded. */
import { solve } from '../../../mc/table/forms.js';
import { branchField, constantField, immediateOf, NO_FIT, reaches } from '../fields.js';
import { Relocation } from '../object-format.js';
import { sizeOf, type Operand } from './forms.js';

/** An instruction reads the program counter as its own address and this. */
export const PC_BIAS = 4;
/** Where the instructions that reach both ways from the program counter say which. */
const DIRECTION_BITS = 0x00a00000;
const REPEATS = [1, 0x10001, 0x1000100, 0x1010101];

/** The value of twelve bits that stand for a shifted or repeated byte, or undefined if they stand for none. */
export function expandConstant(field: number): number | undefined {
  if (field >= 0x400) return ((0x80 | (field & 0x7f)) << (32 - (field >> 7))) >>> 0;
  return field > 0 && (field & 0xff) === 0 ? undefined : (field & 0xff) * REPEATS[field >> 8];
}

/** The relocation for the label of a branch. `cbz` has none. */
export function branchRelocation(word: number): Relocation {
  if (sizeOf(word) === 4)
    return word & 0x4000 ? Relocation.Call : word & 0x1000 ? Relocation.Jump24 : Relocation.Jump19;
  return word >> 12 === 0xe ? Relocation.Jump11 : word >> 12 === 0xd ? Relocation.Jump8 : Relocation.None;
}

/** Sets the bits `free` of the word, which are zero. Undefined if the operand cannot have the value. */
export function insertNumber(operand: Operand, value: number, word: number, free: number): number | undefined {
  if (value < -(2 ** 31) || value >= 2 ** 32) return undefined;
  value |= 0;
  switch (operand.kind) {
    case 'constant':
    case 'negated':
    case 'inverted': {
      const field = constantField(operand.kind === 'constant' ? value : operand.kind === 'negated' ? -value : ~value);
      return field === NO_FIT ? undefined : solve(operand, immediateOf(field), word, free);
    }
    case 'minus':
      return solve(operand, -value, word, free);
    case 'nonzero':
      return value === 0 ? undefined : solve(operand, value, word, free);
    case 'label': {
      if (sizeOf(word) === 2) return solve(operand, value, word, free);
      const bits = branchRelocation(word) === Relocation.Jump19 ? 21 : 25;
      return value % 2 === 0 && reaches(value, bits) ? word | branchField(value, bits) : undefined;
    }
    case 'literal': {
      const direction = free & DIRECTION_BITS;
      const isForwardWithout = operand.read(word | 1) > 0;
      return solve(operand, value, isForwardWithout === value >= 0 ? word : word | direction, free & ~direction);
    }
    default:
      return solve(operand, value, word, free);
  }
}
