/** The no-operations of one to ten bytes that the processor manuals recommend. */
const NOPS = [
  [0x90],
  [0x66, 0x90],
  [0x0f, 0x1f, 0],
  [0x0f, 0x1f, 0x40, 0],
  [0x0f, 0x1f, 0x44, 0, 0],
  [0x66, 0x0f, 0x1f, 0x44, 0, 0],
  [0x0f, 0x1f, 0x80, 0, 0, 0, 0],
  [0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
  [0x66, 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
  [0x66, 0x2e, 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
];

const MAX_LENGTH = 15;
const OPERAND_SIZE_PREFIX = 0x66;

/** Longer ones are made by repeating a prefix. */
export function padding(count: number): Uint8Array {
  const bytes = new Uint8Array(count).fill(OPERAND_SIZE_PREFIX);
  for (let at = 0; at < count; at += MAX_LENGTH) {
    const length = Math.min(count - at, MAX_LENGTH);
    const nop = NOPS[Math.min(length, NOPS.length) - 1];
    bytes.set(nop, at + length - nop.length);
  }
  return bytes;
}
