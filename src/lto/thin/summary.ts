/**
 * All that the serial step knows of a module. Its symbols, without the intrinsics, are numbered from 0 in the module's
 * order. A summary describes bodies as the first round leaves them, so only the build of stoa that made it may use it.
 */
import { packColumns, unpackColumns } from '../../arena/packed-columns.js';
import { Linkage, type SymbolKind } from '../../ir/symbols.js';
import type { VirtualNotes } from '../devirtualization/notes.js';

export interface ModuleSummary {
  notes: Notes;
  /** Those of the symbols that are not local, end to end, as an object file has them. */
  names: Uint8Array;
  /** A row of `SymbolWord`s for each symbol. */
  symbols: Int32Array;
  /** Each is the number of a symbol, shifted left by `USE_BITS`, and its `Use`s. */
  references: Int32Array;
}

/** What is rare, or small. It is stored as JSON. */
export interface Notes {
  build: string;
  sourceFileName: string;
  triple: string;
  dataLayout: string;
  /** The words of all its assembly, and those that it declares global. */
  assemblyNames: string[];
  assemblyDefinitions: string[];
  /** False if a local symbol could not give way to a name that imported code needs. */
  mayImport: boolean;
  virtual?: VirtualNotes;
}

export const enum SymbolWord {
  NameEnd,
  NameHash,
  Traits,
  /** Of a function: instructions, with those of the functions that accompany it. Of a variable: bytes. */
  Size,
  ReferencesEnd,
  Count,
}

export const USE_BITS = 4;
export const USE_MASK = 15;

/** Bits. */
export const enum Trait {
  /** Holds a `SymbolKind`. */
  Kind = 7,
  LinkageShift = 3,
  Linkage = 15 << LinkageShift,
  Defined = 1 << 7,
  Hidden = 1 << 8,
  Constant = 1 << 9,
  /** Something other than the IR may use it, under its name. */
  Pinned = 1 << 10,
  InComdat = 1 << 11,
  /** Its definition cannot be taken or left by itself, so the choice among copies is left to the system's linker. */
  Entangled = 1 << 12,
  /** Its definition means the same in another module. */
  Importable = 1 << 13,
  /** It may be impossible to compile unless inlined, so whoever imports a caller takes it too. */
  Accompanies = 1 << 14,
  HasLoop = 1 << 15,
  /** The loader may replace it. */
  Interposable = 1 << 16,
  /** A variable that is constant if no code writes it. */
  MayBeConstant = 1 << 17,
  /** The `Conduct` of its own instructions, other than plain direct calls. */
  OwnConductShift = 18,
  /** The `Conduct` that its attributes allow. */
  DeclaredConductShift = 22,
  /** A variable that may also be reached under another name. Code that knew only one of them must not meet the other. */
  Aliased = 1 << 26,
  /** A profile gives it a hot entry count. */
  CalledOften = 1 << 27,
}

/** What a call of a function may do. Bits. */
export const enum Conduct {
  Reads = 1,
  Writes = 2,
  Unwinds = 4,
  MayNotReturn = 8,
  All = 15,
}

export function kindOf(traits: number): SymbolKind {
  return traits & Trait.Kind;
}

export function linkageOf(traits: number): Linkage {
  return (traits & Trait.Linkage) >> Trait.LinkageShift;
}

/** Whether its name means nothing to other modules. */
export function isModuleLocal(traits: number): boolean {
  return linkageOf(traits) >= Linkage.Appending;
}

/** Whether the module offers a definition to the link. */
export function isOffered(traits: number): boolean {
  return (traits & Trait.Defined) !== 0 && linkageOf(traits) !== Linkage.AvailableExternally;
}

export function symbolCount({ symbols }: ModuleSummary): number {
  return symbols.length / SymbolWord.Count;
}

export function encodeJson(value: unknown): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(value));
}

export function decodeJson(bytes: ArrayLike<number>): unknown {
  return JSON.parse(new TextDecoder().decode(new Uint8Array(bytes)));
}

export function encodeSummary({ notes, names, symbols, references }: ModuleSummary): Uint8Array {
  return packColumns([encodeJson(notes), names, symbols, references], false);
}

/** Of bytes that this process made, or that `isUsableSummary` has passed. */
export function decodeSummary(bytes: Uint8Array): ModuleSummary {
  const [notes, names, symbols, references] = unpackColumns(bytes) as [Uint8Array, Uint8Array, Int32Array, Int32Array];
  return { notes: decodeJson(notes) as Notes, names, symbols, references };
}

/** Whether bytes from a file are a summary by that build, with every number in range. */
export function isUsableSummary(bytes: Uint8Array, build: string): boolean {
  let summary;
  try {
    summary = decodeSummary(bytes);
    if (summary.notes.build !== build || summary.references.BYTES_PER_ELEMENT !== 4) return false;
  } catch {
    return false;
  }
  const { names, symbols, references } = summary;
  let nameEnd = 0;
  let referencesEnd = 0;
  for (let row = 0; row < symbols.length; row += SymbolWord.Count) {
    if (symbols[row + SymbolWord.NameEnd] < nameEnd || symbols[row + SymbolWord.ReferencesEnd] < referencesEnd)
      return false;
    nameEnd = symbols[row + SymbolWord.NameEnd];
    referencesEnd = symbols[row + SymbolWord.ReferencesEnd];
  }
  const count = symbolCount(summary);
  for (let index = 0; index < references.length; index++) if (references[index] >>> USE_BITS >= count) return false;
  return nameEnd === names.length && referencesEnd === references.length;
}
