import { patchInteger, RelocationClass, type ObjectFormat } from '../../object/format.js';
import { branchField, halfwordField, patchHalfwords, readHalfwords, reaches } from './fields.js';

/** The `R_ARM_*` types of the ELF ABI. */
export const enum Relocation {
  None = 0,
  Absolute32 = 2,
  Relative32 = 3,
  Absolute16 = 5,
  Absolute8 = 8,
  Call = 10,
  Jump24 = 30,
  /** An address in a table of constructors. */
  Target1 = 38,
  /** A reference to a type in an exception table. */
  Target2 = 41,
  Relative31 = 42,
  MoveLow = 47,
  MoveHigh = 48,
  Jump19 = 51,
  Jump11 = 102,
  Jump8 = 103,
  ThreadOffset = 108,
}

/** The bits of a distance in bytes, by the type of a branch. */
const BRANCH_BITS: Partial<Record<Relocation, number>> = {
  [Relocation.Call]: 25,
  [Relocation.Jump24]: 25,
  [Relocation.Jump19]: 21,
  [Relocation.Jump11]: 12,
  [Relocation.Jump8]: 9,
};

function classify(type: Relocation): RelocationClass {
  if (BRANCH_BITS[type] !== undefined || type === Relocation.Relative32 || type === Relocation.Relative31)
    return RelocationClass.Relative;
  const isSymbolic = type === Relocation.None || type === Relocation.Target2 || type === Relocation.ThreadOffset;
  return isSymbolic ? RelocationClass.Symbolic : RelocationClass.Absolute;
}

/** The field of an instruction must be zero. A branch counts from four bytes on, so its addend is usually -4. */
function patch(bytes: Uint8Array, offset: number, type: Relocation, value: number): boolean {
  const bits = BRANCH_BITS[type];
  if (bits !== undefined) {
    // The lowest bit of a function's address only says that it is Thumb code.
    value -= value & 1;
    if (bits > 16) patchHalfwords(bytes, offset, readHalfwords(bytes, offset) | branchField(value, bits));
    else patchInteger(bytes, offset, 2, (bytes[offset + 1] << 8) | ((value >> 1) & ((1 << (bits - 1)) - 1)));
    return reaches(value, bits);
  }
  if (type === Relocation.MoveLow || type === Relocation.MoveHigh) {
    patchHalfwords(bytes, offset, readHalfwords(bytes, offset) | halfwordField(value));
    return reaches(value, 16);
  }
  if (type === Relocation.None) return true;
  if (type === Relocation.Relative31) return patchInteger(bytes, offset, 4, value & 0x7fffffff) && reaches(value, 31);
  const size = type === Relocation.Absolute8 ? 1 : type === Relocation.Absolute16 ? 2 : 4;
  // Addresses wrap around.
  return patchInteger(bytes, offset, size, size === 4 ? value | 0 : value);
}

const EM_ARM = 40;
const EABI_VERSION_5 = 0x05000000;
const SHT_PROGBITS = 1;

export const THUMB_OBJECT_FORMAT: ObjectFormat = {
  machine: EM_ARM,
  flags: EABI_VERSION_5,
  wordSize: 4,
  hasExplicitAddends: false,
  absoluteRelocations: { 1: Relocation.Absolute8, 2: Relocation.Absolute16, 4: Relocation.Absolute32 },
  relativeRelocations: { 4: Relocation.Relative32 },
  procedureRelocation: Relocation.Relative32,
  classify,
  patch,
  codePadding: 0,
  codeMarker: '$t',
  isStatic: true,
  functionBit: 1,
  keepsSymbol: (type) => type !== Relocation.Absolute32 && type !== Relocation.Relative31,
  unwind: {
    sectionType: SHT_PROGBITS,
    codeAlignment: 1,
    dataAlignment: -4,
    returnAddressRegister: 14,
    stackPointerRegister: 13,
    entryFrameOffset: 0,
    returnAddressOffset: undefined,
    typeRelocation: Relocation.Target2,
  },
};
