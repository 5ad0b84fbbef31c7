/** Folds one word into a running hash. */
export function mixHash(hash: number, word: number): number {
  const mixed = Math.imul(hash ^ word, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}

export function hashWords(words: ArrayLike<number>, start: number, end: number): number {
  let hash = end - start;
  for (let index = start; index < end; index++) hash = mixHash(hash, words[index]);
  return hash;
}

/** The hash of a string is `Math.imul(hash, BYTE_HASH_FACTOR) + byte` over its bytes, so a lexer can fold it in. */
export const BYTE_HASH_FACTOR = 0x01000193;

export function hashBytes(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let index = start; index < end; index++) hash = (Math.imul(hash, BYTE_HASH_FACTOR) + bytes[index]) | 0;
  return hash;
}
