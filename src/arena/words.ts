/**
 * The signed 64-bit number with these halves, exact if it is a safe integer. A small one comes back unboxed: one boxed
 * number stored in a field makes V8 throw away all code that reads the field.
 */
export function joinWords(low: number, high: number): number {
  return high === low >> 31 ? low : (low >>> 0) + high * 0x100000000;
}

/** The same number, unboxed if it fits in 32 bits. */
export function unboxed(value: number): number {
  return (value | 0) === value ? value | 0 : value;
}
