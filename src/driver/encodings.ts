/** Text as editors and shells save it, turned into the UTF-8 without a byte-order mark that the reader takes. */
import { InputError } from '../ir/errors.js';
import type { ArrivingBytes } from './input-formats.js';
import { checkedSize, sharedBytes } from './source.js';

/** Anything that needs no decoding, binary formats included, comes back as it is. */
export function decodeText(source: ArrivingBytes): ArrivingBytes {
  const { bytes, waitFor } = source;
  const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const encoding = utf16Encoding(bytes);
  if (!hasUtf8Mark && encoding === undefined) return source;
  waitFor(bytes.length);
  return arrived(encoding === undefined ? bytes.subarray(3) : fromUtf16(bytes, encoding));
}

export function arrived(bytes: Uint8Array): ArrivingBytes {
  return { bytes, waitFor: () => bytes.length };
}

/** Without a mark, UTF-16 shows in the zero half of its first character, which in IR is ASCII. */
function utf16Encoding(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  const isAscii = (byte: number) => byte >= 9 && byte < 127;
  // A FlatBuffer starts with a small 32-bit offset, which would read as a character and then a NUL.
  if (bytes[2] === 0 && bytes[3] === 0) return undefined;
  if ((first === 0xff && second === 0xfe) || (isAscii(first) && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && isAscii(second))) return 'utf-16be';
  return undefined;
}

/** A string holds less than a module may, so text is decoded a piece at a time. */
const PIECE_SIZE = 1 << 24;

function fromUtf16(bytes: Uint8Array, encoding: string): Uint8Array {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const pieces: Uint8Array[] = [];
  try {
    for (let start = 0; start < bytes.length; start += PIECE_SIZE) {
      const end = start + PIECE_SIZE;
      pieces.push(Buffer.from(decoder.decode(bytes.subarray(start, end), { stream: end < bytes.length })));
    }
  } catch {
    throw new InputError('the file starts like UTF-16 text, but is not valid UTF-16');
  }
  const text = sharedBytes(checkedSize(pieces.reduce((sum, piece) => sum + piece.length, 0)));
  let offset = 0;
  for (const piece of pieces) {
    text.set(piece, offset);
    offset += piece.length;
  }
  return text;
}
