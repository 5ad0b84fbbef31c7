import { RelocationClass, type ObjectFormat } from '../../object/format.js';
import { FIELD_RELOCATIONS, OPERANDS } from './table.generated.js';
import type { Operand } from './table.js';

/** The `R_AIE_*` types for data. Those below them are `FIELD_RELOCATIONS`. */
export const enum Relocation {
  Address = 50,
  Word = 51,
  OtherAddress = 52,
  OtherWord = 53,
}

export const EM_AIE = 264;
export const ADDRESS_BITS = 20;

export const relocationName = (type: number): string => `R_AIE_${type}`;

/** A field within the `size` bytes of a relocation, whose pieces count from the bit `position`. */
export interface RelocatedField extends Pick<Operand, 'least' | 'most' | 'pieces'> {
  readonly size: number;
  readonly position: number;
}

const ADDRESS: RelocatedField = {
  size: 4,
  position: 0,
  least: 0,
  most: 2 ** ADDRESS_BITS - 1,
  pieces: [0, ADDRESS_BITS],
};
const WORD: RelocatedField = { size: 4, position: 0, least: -(2 ** 31), most: 2 ** 32 - 1, pieces: [0, 32] };

/** By type. */
export const RELOCATED_FIELDS: readonly RelocatedField[] = [
  ...FIELD_RELOCATIONS.map(({ opcodes, size, position }) => {
    const operands = OPERANDS[opcodes[0]];
    return { ...operands[operands.length - 1], size, position };
  }),
  ADDRESS,
  WORD,
  ADDRESS,
  WORD,
];

/** Replaces the bits of a field, and no others. */
export function insertField(
  bytes: Uint8Array,
  offset: number,
  { position, pieces }: RelocatedField,
  value: number,
): void {
  for (let piece = 0; piece < pieces.length; piece += 2) {
    const first = position + pieces[piece];
    for (let bit = first; bit < first + pieces[piece + 1]; bit++, value >>= 1) {
      const index = offset + (bit >> 3);
      bytes[index] = (bytes[index] & ~(1 << (bit & 7))) | ((value & 1) << (bit & 7));
    }
  }
}

function patch(bytes: Uint8Array, offset: number, type: number, value: number): boolean {
  const field = RELOCATED_FIELDS[type];
  insertField(bytes, offset, field, value);
  return value >= field.least && value <= field.most;
}

const EF_AIE_AIE2 = 2;
const SHT_PROGBITS = 1;

export const AIE2_OBJECT_FORMAT: ObjectFormat = {
  machine: EM_AIE,
  flags: EF_AIE_AIE2,
  wordSize: 4,
  hasExplicitAddends: true,
  absoluteRelocations: { 4: Relocation.Word },
  // The machine has no relative addressing, and so no such relocations.
  relativeRelocations: {},
  procedureRelocation: -1,
  classify: () => RelocationClass.Absolute,
  patch,
  codePadding: 0,
  isStatic: true,
  unwind: {
    sectionType: SHT_PROGBITS,
    codeAlignment: 1,
    dataAlignment: 4,
    returnAddressRegister: 360,
    stackPointerRegister: 363,
    entryFrameOffset: 0,
    returnAddressOffset: undefined,
  },
};
