/** What the object writer must know of a relocation type. */
export const enum RelocationClass {
  /** Means something only with its own symbol, such as a reference to the symbol's slot in the GOT. */
  Symbolic,
  /** The target's address. A place in a section may stand for the symbol. */
  Absolute,
  /** The target's address less that of the place. A constant, if both are fixed in one section. */
  Relative,
}

/** A target's facts for `.eh_frame`. Registers have their DWARF numbers. */
export interface UnwindFacts {
  sectionType: number;
  codeAlignment: number;
  dataAlignment: number;
  returnAddressRegister: number;
  stackPointerRegister: number;
  /** How far the canonical frame address is from the stack pointer on entry to a function. */
  entryFrameOffset: number;
  /** Where a call leaves the return address, from the canonical frame address; undefined if in its register. */
  returnAddressOffset: number | undefined;
  /** In Arm's tables: the relocation by which they name a type, in filters too. */
  typeRelocation?: number;
}

/** A target's facts for little-endian ELF objects. */
export interface ObjectFormat {
  machine: number;
  /** `e_flags`. */
  flags: number;
  /** Chooses between ELF32 and ELF64. */
  wordSize: 4 | 8;
  /** Whether addends are in the relocations (`.rela`), rather than in the bytes relocated (`.rel`). */
  hasExplicitAddends: boolean;
  /** The relocation types for an address in data, by its size in bytes. */
  absoluteRelocations: Readonly<Record<number, number | undefined>>;
  /** The same, for an address less that of the place. */
  relativeRelocations: Readonly<Record<number, number | undefined>>;
  /** The 32-bit relative relocation that may go through the procedure linkage table. */
  procedureRelocation: number;
  /** The 64-bit relocation for a thread-local variable's offset in its module's block, if debuggers can use one. */
  threadOffsetRelocation?: number;
  classify(type: number): RelocationClass;
  /** Stores a relocation's value, or its implicit addend, in the field at `offset`. False if it does not fit. */
  patch(bytes: Uint8Array, offset: number, type: number, value: number): boolean;
  /** Fills the gaps between functions. */
  codePadding: number;
  /** The name of a mapping symbol that marks where instructions start. Linkers fix errata only after one. */
  codeMarker?: string;
  /** Whether programs are linked for fixed addresses, so that nothing relocates them when they start. */
  isStatic?: boolean;
  /** What is added to the address of a function's code to make its symbol. */
  functionBit?: number;
  /** Whether a relocation must name a symbol at its target rather than the section, as its addend is too short. */
  keepsSymbol?(type: number): boolean;
  /** The GNU property that lists an object's protections, and the module flag behind each bit, from the lowest. */
  featureProperty?: { type: number; flags: readonly string[] };
  unwind: UnwindFacts;
}

/** A `patch` for a field that is a plain integer of `size` bytes. */
export function patchInteger(bytes: Uint8Array, offset: number, size: number, value: number): boolean {
  let word = value | 0;
  for (let index = 0; index < size; index++, word >>= 8) {
    if (index === 4) word = Math.floor(value / 0x100000000);
    bytes[offset + index] = word;
  }
  if (size >= 4) return size > 4 || (value | 0) === value;
  const limit = 1 << (size * 8 - 1);
  return value >= -limit && value < limit;
}
