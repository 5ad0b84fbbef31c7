/** What assembly text adds to a fragment: sections and symbols that the IR does not describe. */
import type { SymbolId } from '../ir/ids.js';
import type { Binding, SymbolType, Visibility } from './elf/constants.js';
import type { Piece } from './fragment.js';

export interface AssembledSection {
  name: string;
  type: number;
  flags: number;
  entrySize: number;
  /** The name of its comdat group, or empty. */
  group: string;
  /** A piece of code that this describes. Each section of code then has its own, in the same group. */
  companion?: Piece;
}

/** Each one that is given overrides what the IR says. */
export interface SymbolTraits {
  binding?: Binding;
  type?: SymbolType;
  visibility?: Visibility;
  size?: number;
  /** Stays out of the symbol table. */
  isTemporary?: boolean;
}

export type AssembledPlace =
  | { kind: 'piece'; piece: Piece; offset: number }
  | { kind: 'absolute'; offset: number }
  | { kind: 'common'; alignment: number }
  | { kind: 'alias'; base: SymbolId; offset: number }
  /** The name of `base` with a version. If that is undefined, its uses mean this symbol. */
  | { kind: 'version'; base: SymbolId };

export interface AssembledSymbol {
  symbol: SymbolId;
  traits: SymbolTraits;
  /** None if the text only describes the symbol. */
  place: AssembledPlace | undefined;
}

export interface Assembled {
  /** The pieces whose section the text chose. They define no symbol by themselves. */
  sections: Map<Piece, AssembledSection>;
  symbols: AssembledSymbol[];
  /** The runs of bytes among instructions that are none. */
  dataInCode: { piece: Piece; start: number; end: number }[];
}
