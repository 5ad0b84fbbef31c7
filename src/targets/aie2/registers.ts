/** The numbers of AIE2's registers. Those below 256 are the ones that machine IR allocates, in banks of 32. */
export const enum Reg {
  None = 0,
  R0 = 32,
  P0 = 64,
  M0 = 96,
  Dj0 = 128,
  X0 = 160,
  Cm0 = 192,
  /** The halves of x0 to x11. */
  Wl0 = 256,
  Wh0 = Wl0 + 16,
  /** The quarters of cm0 to cm8, from the lowest. */
  Amll0 = Wh0 + 16,
  Amlh0 = Amll0 + 16,
  Amhl0 = Amlh0 + 16,
  Amhh0 = Amhl0 + 16,
  Sp = Amhh0 + 16,
  Lr,
  Ls,
  Le,
  Lc,
}
