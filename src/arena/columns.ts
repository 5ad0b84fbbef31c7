/**
 * A number that names a row of one kind of table. Plain numbers convert freely, so reading a column needs no cast,
 * but an id of one kind is refused where another kind is expected.
 */
export type Id<Kind extends string> = number & { readonly idOf?: Kind };

/**
 * Working columns start this short so that they grow while V8 is still learning. Optimized code that has never seen a
 * column replaced is thrown away when that first happens.
 */
export const INITIAL_CAPACITY = 16;

export type Column = Uint8Array | Uint16Array | Int32Array | Float64Array;

type ColumnConstructor<C> = { new (lengthOrBuffer: number | ArrayBufferLike): C };

/** Making a column costs as much as clearing a few thousand rows, so short ones grow in long strides. */
const SHORT_COLUMN = 4096;

function grownLength(oldLength: number, needed: number): number {
  return needed < SHORT_COLUMN ? needed * 4 : Math.max(needed, oldLength * 2);
}

/** A longer copy of `column`. Views of the old one go stale. */
export function resized<C extends Column>(column: C, length: number): C {
  const copy = new (column.constructor as ColumnConstructor<C>)(length);
  copy.set(column);
  return copy;
}

/** `column` if it has room for `length` rows, else a copy that has. */
export function withRoom<C extends Column>(column: C, length: number): C {
  return length <= column.length ? column : resized(column, grownLength(column.length, length));
}

/** Scratch space for `length` rows, whose content is unspecified. */
export function scratch<C extends Column>(column: C, length: number): C {
  if (length <= column.length) return column;
  return new (column.constructor as ColumnConstructor<C>)(grownLength(column.length, length));
}

/** Scratch space whose first `length` rows are zero. */
export function zeroed<C extends Column>(column: C, length: number): C {
  if (length > column.length) return scratch(column, length);
  // Calling `fill` costs as much as a few dozen stores.
  if (length > 32) column.fill(0, 0, length);
  else for (let row = 0; row < length; row++) column[row] = 0;
  return column;
}

/** The first `used` rows of `column`, in shared memory with room for `length`. Untouched room costs nothing. */
export function sharedCopy<C extends Column>(column: C, used: number, length: number): C {
  // A column that is all zeros, as many are, need not be touched.
  while (used > 0 && column[used - 1] === 0) used--;
  const memory = new SharedArrayBuffer(length * column.BYTES_PER_ELEMENT);
  const copy = new (column.constructor as ColumnConstructor<C>)(memory);
  copy.set(column.subarray(0, used));
  return copy;
}
