/** The operands that are written as names: conditions, kinds of prefetch and system registers. */

export type NameKind = 'cond' | 'prefetch' | 'sysreg';

interface Names {
  /** Undefined if the value is written as a number. */
  nameOf(value: number, word: number): string | undefined;
  /** `name` is in lower case. */
  valueOf(name: string, word: number): number | undefined;
}

const CONDITIONS = 'eq ne hs lo mi pl vs vc hi ls ge lt gt le al nv'.split(' ');
const PREFETCHES = ['pld', 'pli', 'pst'].flatMap((use) =>
  [1, 2, 3].flatMap((level) => [`${use}l${level}keep`, `${use}l${level}strm`]).concat('', ''),
);

/** Those that a Linux process can use, each with `op1_CRn_CRm_op2`. All have an `op0` of 3. */
const WRITABLE = `NZCV 3_4_2_0 DAIF 3_4_2_1 DIT 3_4_2_5 SSBS 3_4_2_6 FPCR 3_4_4_0 FPSR 3_4_4_1 TPIDR_EL0 3_13_0_2
  TPIDRRO_EL0 3_13_0_3 CNTFRQ_EL0 3_14_0_0 PMCCNTR_EL0 3_9_13_0 PMUSERENR_EL0 3_9_14_0`;
const READ_ONLY = `MIDR_EL1 0_0_0_0 MPIDR_EL1 0_0_0_5 REVIDR_EL1 0_0_0_6 ID_AA64PFR0_EL1 0_0_4_0 ID_AA64PFR1_EL1 0_0_4_1
  ID_AA64DFR0_EL1 0_0_5_0 ID_AA64ISAR0_EL1 0_0_6_0 ID_AA64ISAR1_EL1 0_0_6_1 ID_AA64ISAR2_EL1 0_0_6_2
  ID_AA64MMFR0_EL1 0_0_7_0 ID_AA64MMFR1_EL1 0_0_7_1 ID_AA64MMFR2_EL1 0_0_7_2 CurrentEL 0_4_2_2 CTR_EL0 3_0_0_1
  DCZID_EL0 3_0_0_7 RNDR 3_2_4_0 RNDRRS 3_2_4_1 CNTPCT_EL0 3_14_0_1 CNTVCT_EL0 3_14_0_2`;
const READS_SYSTEM_REGISTER = 1 << 21;

function packSystemRegister([op0, op1, n, m, op2]: number[]): number {
  return ((op0 - 2) << 14) | (op1 << 11) | (n << 7) | (m << 3) | op2;
}

function systemRegisters(word: number): { name: string; value: number }[] {
  const text = word & READS_SYSTEM_REGISTER ? `${WRITABLE} ${READ_ONLY}` : WRITABLE;
  return Array.from(text.matchAll(/(\w+) (\w+)/g), ([, name, numbers]) => ({
    name,
    value: packSystemRegister([3, ...numbers.split('_').map(Number)]),
  }));
}

function indexIn(names: string[], name: string): number | undefined {
  return name !== '' && names.includes(name) ? names.indexOf(name) : undefined;
}

export const NAMES: Readonly<Record<NameKind, Names>> = {
  cond: {
    nameOf: (value) => CONDITIONS[value],
    valueOf: (name) => indexIn(CONDITIONS, name === 'cs' ? 'hs' : name === 'cc' ? 'lo' : name),
  },
  prefetch: { nameOf: (value) => PREFETCHES.at(value) || undefined, valueOf: (name) => indexIn(PREFETCHES, name) },
  sysreg: {
    nameOf: (value, word) =>
      systemRegisters(word).find((register) => register.value === value)?.name ??
      `S${2 + (value >> 14)}_${(value >> 11) & 7}_C${(value >> 7) & 15}_C${(value >> 3) & 15}_${value & 7}`,
    valueOf(name, word) {
      const numbers = /^s([23])_([0-7])_c(1[0-5]|\d)_c(1[0-5]|\d)_([0-7])$/.exec(name);
      if (numbers) return packSystemRegister(numbers.slice(1).map(Number));
      return systemRegisters(word).find((register) => register.name.toLowerCase() === name)?.value;
    },
  },
};
