/** Physical registers. The low four bits of each are its number in an encoding; its width comes from the opcode. */
// prettier-ignore
export const enum Reg {
  None = 0,
  Rax = 32, Rcx, Rdx, Rbx, Rsp, Rbp, Rsi, Rdi, R8, R9, R10, R11, R12, R13, R14, R15,
  Xmm0 = 64, Xmm1, Xmm2, Xmm3, Xmm4, Xmm5, Xmm6, Xmm7, Xmm8, Xmm9, Xmm10, Xmm11, Xmm12, Xmm13, Xmm14, Xmm15,
  /** The top of the x87 stack, as the place of a result. */
  St0 = 96,
  /** Only as the base of a memory operand. */
  Rip = 128,
  /** These cannot appear in an instruction that needs a REX prefix. */
  Ah = 148, Ch, Dh, Bh,
  Es = 160, Cs, Ss, Ds, Fs, Gs,
  /** The first of sixteen control registers. */
  Cr0 = 176,
  /** The first of sixteen debug registers. */
  Dr0 = 192,
}
