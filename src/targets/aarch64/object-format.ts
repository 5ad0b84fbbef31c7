import { patchInteger, RelocationClass, type ObjectFormat } from '../../object/format.js';

/** The `R_AARCH64_*` types of the ELF ABI. */
export const enum Relocation {
  Absolute64 = 257,
  Absolute32 = 258,
  Absolute16 = 259,
  Relative64 = 260,
  Relative32 = 261,
  Relative16 = 262,
  Move0 = 263,
  Move0Unchecked = 264,
  Move1 = 265,
  Move1Unchecked = 266,
  Move2 = 267,
  Move2Unchecked = 268,
  Move3 = 269,
  Literal19 = 273,
  Address21 = 274,
  Page = 275,
  AddLow12 = 277,
  Access8Low12 = 278,
  Branch14 = 279,
  Branch19 = 280,
  Jump26 = 282,
  Call26 = 283,
  Access16Low12 = 284,
  Access32Low12 = 285,
  Access64Low12 = 286,
  Access128Low12 = 299,
  GotPage = 311,
  GotLow12 = 312,
  Plt32 = 314,
  GotThreadOffsetPage = 541,
  GotThreadOffsetLow12 = 542,
  ThreadOffsetHigh12 = 549,
  ThreadOffset12 = 550,
  ThreadOffsetLow12 = 551,
  DescriptorPage = 562,
  DescriptorLoadLow12 = 563,
  DescriptorAddLow12 = 564,
  DescriptorCall = 569,
}

const RELATIVE_TYPES: readonly Relocation[] = [
  Relocation.Call26,
  Relocation.Jump26,
  Relocation.Relative32,
  Relocation.Relative64,
  Relocation.Relative16,
  Relocation.Plt32,
  Relocation.Branch19,
  Relocation.Branch14,
  Relocation.Literal19,
  Relocation.Address21,
];

function classify(type: Relocation): RelocationClass {
  if (RELATIVE_TYPES.includes(type)) return RelocationClass.Relative;
  return type <= Relocation.Access128Low12 ? RelocationClass.Absolute : RelocationClass.Symbolic;
}

function insertSigned(word: number, value: number, width: number, shift: number): number | undefined {
  return (value << (32 - width)) >> (32 - width) === value ? word | ((value & ((1 << width) - 1)) << shift) : undefined;
}

/** Puts a distance in an instruction whose field is zero. Undefined if it does not fit, or the type is no distance. */
export function insertRelocated(word: number, type: Relocation, distance: number): number | undefined {
  if (type === Relocation.Jump26 || type === Relocation.Call26) return insertSigned(word, distance / 4, 26, 0);
  if (type === Relocation.Branch19 || type === Relocation.Literal19) return insertSigned(word, distance / 4, 19, 5);
  if (type === Relocation.Branch14) return insertSigned(word, distance / 4, 14, 5);
  if (type !== Relocation.Address21 || !Number.isInteger(distance)) return undefined;
  return insertSigned(word | ((distance & 3) << 29), Math.floor(distance / 4), 19, 5);
}

/** Addends are explicit, so only relative fields are ever patched. */
function patch(bytes: Uint8Array, offset: number, type: Relocation, value: number): boolean {
  if (type <= Relocation.Relative16 || type === Relocation.Plt32) {
    const isWide = type === Relocation.Relative64 || type === Relocation.Absolute64;
    const isNarrow = type === Relocation.Relative16 || type === Relocation.Absolute16;
    return patchInteger(bytes, offset, isWide ? 8 : isNarrow ? 2 : 4, value);
  }
  const field = insertRelocated(0, type, value);
  if (field === undefined) return false;
  for (let index = 0; index < 4; index++) bytes[offset + index] |= field >> (index * 8);
  return true;
}

const EM_AARCH64 = 183;
const SHT_PROGBITS = 1;

export const AARCH64_OBJECT_FORMAT: ObjectFormat = {
  machine: EM_AARCH64,
  flags: 0,
  wordSize: 8,
  hasExplicitAddends: true,
  absoluteRelocations: { 2: Relocation.Absolute16, 4: Relocation.Absolute32, 8: Relocation.Absolute64 },
  relativeRelocations: { 2: Relocation.Relative16, 4: Relocation.Relative32, 8: Relocation.Relative64 },
  procedureRelocation: Relocation.Plt32,
  classify,
  patch,
  // Four of them are an undefined instruction.
  codePadding: 0,
  codeMarker: '$x',
  featureProperty: {
    type: 0xc0000000,
    flags: ['branch-target-enforcement', 'sign-return-address', 'guarded-control-stack'],
  },
  unwind: {
    sectionType: SHT_PROGBITS,
    codeAlignment: 1,
    dataAlignment: -4,
    returnAddressRegister: 30,
    stackPointerRegister: 31,
    entryFrameOffset: 0,
    returnAddressOffset: undefined,
  },
};
