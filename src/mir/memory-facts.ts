/** The words of a row that describes a load or store to a scheduler. They are all zero if nothing is known. */
export const enum Memory {
  /** A `Reach`. */
  Reach,
  /** Tells the objects of one `Reach` apart. */
  Object,
  /** Names a pointer, or is 0. Accesses with the same one, in one segment, lie `Offset` bytes after it. */
  Base,
  Offset,
  Size,
  /** In a loop: the bytes by which `Base` moves in each iteration, or `UNKNOWN_STRIDE`. */
  Stride,
  Width,
}

export const UNKNOWN_STRIDE = -0x80000000;

/** What an access may touch. */
export const enum Reach {
  Anything,
  /** Likewise, and two such accesses keep their order even if both are loads. */
  Volatile,
  /** Anything but `Own` and `Hidden` objects, as through a plain argument. */
  Outside,
  /** One variable, which `Outside` and `Anything` may touch too. */
  Global,
  /** A local variable or what a `noalias` argument points to, which only `Anything` may touch too. */
  Own,
  /** A slot whose address is never taken. */
  Hidden,
}
