import { ByteBuffer } from '../../arena/byte-buffer.js';
import { IntList } from '../../arena/int-list.js';
import type { MetadataId } from '../../ir/ids.js';

/** The words of a row of `VariablePlaces.rows`. */
export const enum PlaceWord {
  /** A `DILocalVariable` or `DILabel`. */
  Variable,
  /** The `DILocation` of the call that it was inlined at, or none. */
  InlinedAt,
  /** Offsets in the function's piece. An end of `WHOLE_SCOPE` says that the place never changes. */
  Start,
  End,
  /** Where its DWARF expression ends in `expressions`. It starts where that of the row before ends. */
  ExpressionEnd,
  Count,
}

export const WHOLE_SCOPE = -1;

/**
 * Where the variables of one function are. The rows of a variable lie together, in the order of their addresses, and do
 * not overlap. A variable that is nowhere has one row, with an empty expression. The frame base is the canonical frame
 * address.
 */
export class VariablePlaces {
  readonly rows = new IntList();
  readonly expressions = new ByteBuffer();

  clear(): void {
    this.rows.clear();
    this.expressions.length = 0;
  }

  /** For the expression just written. */
  add(variable: MetadataId, inlinedAt: MetadataId, start: number, end: number): void {
    const { rows } = this;
    rows.push(variable);
    rows.push(inlinedAt);
    rows.push(start);
    rows.push(end);
    rows.push(this.expressions.length);
  }
}
