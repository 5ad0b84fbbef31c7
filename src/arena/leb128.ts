/** For numbers too wide for `ByteBuffer`'s own methods. Padded to at least `size` bytes. */
export function leb128(value: bigint, isSigned: boolean, size = 1): number[] {
  const bytes: number[] = [];
  for (let rest = isSigned ? value : BigInt.asUintN(64, value); ;) {
    const low = Number(rest & 0x7fn);
    rest >>= 7n;
    if (rest === (isSigned && low >= 0x40 ? -1n : 0n) && bytes.length + 1 >= size) return [...bytes, low];
    bytes.push(low | 0x80);
  }
}
