/** Columns laid end to end in one buffer, which crosses to another thread or into a file as a whole. */

export type IntegerColumn = Uint8Array | Uint16Array | Int32Array;

const WORD_SIZE = 4;

const padded = (size: number): number => Math.ceil(size / WORD_SIZE) * WORD_SIZE;

/** The first word counts the columns, and two more for each give its element size and length. */
export function packColumns(columns: IntegerColumn[], isShared: boolean): Uint8Array {
  let offset = (1 + 2 * columns.length) * WORD_SIZE;
  const size = columns.reduce((sum, column) => sum + padded(column.byteLength), offset);
  const bytes = new Uint8Array(isShared ? new SharedArrayBuffer(size) : new ArrayBuffer(size));
  const words = new Int32Array(bytes.buffer);
  words[0] = columns.length;
  columns.forEach((column, index) => {
    words[1 + 2 * index] = column.BYTES_PER_ELEMENT;
    words[2 + 2 * index] = column.length;
    bytes.set(new Uint8Array(column.buffer, column.byteOffset, column.byteLength), offset);
    offset += padded(column.byteLength);
  });
  return bytes;
}

/** Views of `bytes`, which must start on a whole word. Undefined if they are not what `packColumns` makes. */
export function unpackColumns(bytes: Uint8Array): IntegerColumn[] | undefined {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, Math.floor(bytes.length / WORD_SIZE));
  const columns: IntegerColumn[] = [];
  let offset = (1 + 2 * words[0]) * WORD_SIZE;
  for (let index = 0; index < words[0] && offset <= bytes.length; index++) {
    const width = words[1 + 2 * index];
    const length = words[2 + 2 * index];
    const View = width === 1 ? Uint8Array : width === 2 ? Uint16Array : Int32Array;
    if (View.BYTES_PER_ELEMENT !== width || length < 0 || offset + width * length > bytes.length) return undefined;
    columns.push(new View(bytes.buffer as ArrayBuffer, bytes.byteOffset + offset, length));
    offset += padded(width * length);
  }
  return offset === bytes.length ? columns : undefined;
}
