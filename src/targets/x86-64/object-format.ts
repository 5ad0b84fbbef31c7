import { patchInteger, RelocationClass, type ObjectFormat } from '../../object/format.js';

/** The `R_X86_64_*` types of the System V ABI. */
export const enum Relocation {
  None = 0,
  Absolute64 = 1,
  Pc32 = 2,
  Got32 = 3,
  Plt32 = 4,
  GotPcRel = 9,
  Absolute32 = 10,
  Absolute32Signed = 11,
  Absolute16 = 12,
  Pc16 = 13,
  Absolute8 = 14,
  Pc8 = 15,
  DtpOff64 = 17,
  TpOff64 = 18,
  TlsGd = 19,
  TlsLd = 20,
  DtpOff32 = 21,
  GotTpOff = 22,
  TpOff32 = 23,
  Pc64 = 24,
  GotOff64 = 25,
  GotPc32 = 26,
  Got64 = 27,
  GotPc64 = 29,
  GotPcRelX = 41,
  RexGotPcRelX = 42,
}

function classify(type: Relocation): RelocationClass {
  switch (type) {
    case Relocation.Pc32:
    case Relocation.Plt32:
    case Relocation.Pc64:
    case Relocation.Pc16:
    case Relocation.Pc8:
      return RelocationClass.Relative;
    case Relocation.Absolute64:
    case Relocation.Absolute32:
    case Relocation.Absolute32Signed:
    case Relocation.Absolute16:
    case Relocation.Absolute8:
      return RelocationClass.Absolute;
    default:
      return RelocationClass.Symbolic;
  }
}

/** Addends are explicit, so only relative fields are ever patched. */
function patch(bytes: Uint8Array, offset: number, type: Relocation, value: number): boolean {
  const size = type === Relocation.Pc64 ? 8 : type === Relocation.Pc16 ? 2 : type === Relocation.Pc8 ? 1 : 4;
  return patchInteger(bytes, offset, size, value);
}

const EM_X86_64 = 62;
const SHT_X86_64_UNWIND = 0x70000001;
const INT3 = 0xcc;

export const X86_64_OBJECT_FORMAT: ObjectFormat = {
  machine: EM_X86_64,
  flags: 0,
  wordSize: 8,
  hasExplicitAddends: true,
  absoluteRelocations: {
    1: Relocation.Absolute8,
    2: Relocation.Absolute16,
    4: Relocation.Absolute32,
    8: Relocation.Absolute64,
  },
  relativeRelocations: { 1: Relocation.Pc8, 2: Relocation.Pc16, 4: Relocation.Pc32, 8: Relocation.Pc64 },
  threadOffsetRelocation: Relocation.DtpOff64,
  procedureRelocation: Relocation.Plt32,
  classify,
  patch,
  codePadding: INT3,
  featureProperty: { type: 0xc0000002, flags: ['cf-protection-branch', 'cf-protection-return'] },
  unwind: {
    sectionType: SHT_X86_64_UNWIND,
    codeAlignment: 1,
    dataAlignment: -8,
    returnAddressRegister: 16,
    stackPointerRegister: 7,
    entryFrameOffset: 8,
    returnAddressOffset: -8,
  },
};
