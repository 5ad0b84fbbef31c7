/** The numbers of the ELF format, from the System V generic ABI and its GNU and LLVM extensions. */

export const enum SectionType {
  ProgramBits = 1,
  SymbolTable = 2,
  StringTable = 3,
  RelocationsWithAddends = 4,
  Note = 7,
  NoBits = 8,
  Relocations = 9,
  DynamicSymbolTable = 11,
  InitArray = 14,
  FiniArray = 15,
  PreinitArray = 16,
  Group = 17,
  ExtendedIndexes = 18,
  DependentLibraries = 0x6fff4c04,
}

export const enum SectionFlag {
  Write = 0x1,
  Allocate = 0x2,
  Execute = 0x4,
  Merge = 0x10,
  Strings = 0x20,
  InfoLink = 0x40,
  LinkOrder = 0x80,
  Group = 0x200,
  ThreadLocal = 0x400,
  Retain = 0x200000,
  Exclude = 1 << 31,
}

/** A 16-bit field holds section indexes below this one. */
export const FIRST_RESERVED_INDEX = 0xff00;
/** In a 16-bit field: the section index is elsewhere. */
export const EXTENDED_INDEX = 0xffff;

/** The flag of a group of which the linker keeps one copy. */
export const GROUP_COMDAT = 1;

export const enum Binding {
  Local,
  Global,
  Weak,
}

export const enum SymbolType {
  None,
  Object,
  Function,
  Section,
  File,
  ThreadLocal = 6,
  IndirectFunction = 10,
}

export const enum Visibility {
  Default,
  Hidden = 2,
  Protected,
}
