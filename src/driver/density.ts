/** Work is planned in bytes of text. A binary format holds the same module in fewer. */

/** How many first bytes tell the formats apart. */
export const SIGNATURE_SIZE = 8;

export const BITCODE = /^(BC\xc0\xde|\xde\xc0\cW\v)/;
/** A FlatBuffer has its identifier after a 32-bit offset, whose last byte no text has. */
export const FLAT = /^[^]{3}\0STOA/;

const TEXT_PER_BITCODE_BYTE = 7;
const TEXT_PER_FLAT_BYTE = 4;

export function signatureOf(start: Uint8Array): string {
  return String.fromCharCode(...start.subarray(0, SIGNATURE_SIZE));
}

/** About how large a file of `size` bytes that begins with `start` would be as text. */
export function sizeAsText(start: Uint8Array, size: number): number {
  const signature = signatureOf(start);
  if (BITCODE.test(signature)) return size * TEXT_PER_BITCODE_BYTE;
  return FLAT.test(signature) ? size * TEXT_PER_FLAT_BYTE : size;
}
