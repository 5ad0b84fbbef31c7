import { patchInteger, RelocationClass, type ObjectFormat } from '../../object/format.js';

/** The `R_AARCH64_*` types of the ELF ABI. */
export const enum Relocation {
  Absolute64 = 257,
  Absolute32 = 258,
  Absolute16 = 259,
  Relative64 = 260,
  Relative32 = 261,
  Relative16 = 262,
  Page = 275,
  AddLow12 = 277,
  Access8Low12 = 278,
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
  ThreadOffsetLow12 = 551,
  DescriptorPage = 562,
  DescriptorLoadLow12 = 563,
  DescriptorAddLow12 = 564,
  DescriptorCall = 569,
}

function classify(type: Relocation): RelocationClass {
  if (type >= Relocation.Relative64 && type <= Relocation.Relative16) return RelocationClass.Relative;
  if (type === Relocation.Plt32) return RelocationClass.Relative;
  // The linker may have to send a call through a veneer.
  if (type === Relocation.Jump26 || type === Relocation.Call26) return RelocationClass.Symbolic;
  return type <= Relocation.Access128Low12 ? RelocationClass.Absolute : RelocationClass.Symbolic;
}

/** Addends are explicit, so only relative fields are ever patched. */
function patch(bytes: Uint8Array, offset: number, type: Relocation, value: number): boolean {
  return patchInteger(
    bytes,
    offset,
    type === Relocation.Relative64 ? 8 : type === Relocation.Relative16 ? 2 : 4,
    value,
  );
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
