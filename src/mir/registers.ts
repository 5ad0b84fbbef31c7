/**
 * A register is 0 for none, a physical one, or a virtual one. Physical registers come in banks of 32, numbered
 * `bank * 32 + index` from bank 1, so a set of registers of one bank is one word.
 */
export type Register = number;

export const enum Registers {
  None = 0,
  Banks = 8,
  FirstVirtual = Banks * 32,
}

export function isVirtual(register: Register): boolean {
  return register >= Registers.FirstVirtual;
}

export function bankOf(physical: Register): number {
  return physical >> 5;
}

/** The register's bit in a set of its bank. */
export function bitOf(physical: Register): number {
  return 1 << (physical & 31);
}

/** The lowest register of a set that is not empty. */
export function lowestRegister(bank: number, set: number): Register {
  return bank * 32 + 31 - Math.clz32(set & -set);
}

export function setOf(registers: readonly Register[]): number {
  return registers.reduce((set, register) => set | bitOf(register), 0);
}

/** Where a virtual register may live. */
export interface RegisterClass {
  readonly bank: number;
  /** The logarithm of the bytes that spilling takes. */
  readonly sizeLog2: number;
}

export interface RegisterFile {
  readonly classes: readonly RegisterClass[];
  /** By bank, the registers that an allocator may hand out. It ignores the others wherever they appear. */
  readonly allocatable: Int32Array;
  /** By bank, the registers that a function must save before it uses them. */
  readonly calleeSaved: Int32Array;
  /** One more than the highest bank. */
  readonly bankLimit: number;
  /** Whether to take free registers in turn, which leaves a later scheduler fewer false dependences. */
  readonly spreadsValues?: boolean;
}
