import type { MetadataId, SymbolId } from '../../ir/ids.js';

/** The words of a row of `FunctionRecord.lines`. */
export const enum LineWord {
  /** From the function's entry. */
  Offset,
  /** A `DILocation`, or none for code that belongs to no line. */
  Location,
  Count,
}

/** What the thread that compiled a function tells the join about its code. It is plain data. */
export interface FunctionRecord {
  symbol: SymbolId;
  subprogram: MetadataId;
  /** Where the entry is in the function's piece, and the bytes from there on. */
  entry: number;
  size: number;
  /** In the order of the code. The first is where the prologue ends. */
  lines: Int32Array;
  /** Those of `VariablePlaces`. */
  places: Int32Array;
  expressions: Uint8Array;
}
