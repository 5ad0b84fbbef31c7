/** The names of registers and conditions. */

export const SP = 13;
export const PC = 15;

export interface Register {
  /** The first letter of its plain name. */
  readonly bank: string;
  readonly number: number;
}

/** Beside `r0` and the like, the names of the procedure call standard. */
const CORE_NAMES = ['a1 a2 a3 a4 v1 v2 v3 v4 v5 v6 v7 v8', '- - - - - - - - - sb sl fp ip sp lr pc'].map((names) =>
  names.split(' '),
);

/** `name` is in lower case. */
export function registerNamed(name: string): Register | undefined {
  const match = /^([rsdqcp]|cr)([12]?\d|3[01])$/.exec(name);
  if (match)
    return /[sd]/.test(match[1]) || Number(match[2]) < 16 ? { bank: name[0], number: Number(match[2]) } : undefined;
  const number = name === '-' ? -1 : Math.max(...CORE_NAMES.map((names) => names.indexOf(name)));
  return number < 0 ? undefined : { bank: 'r', number };
}

export function registerName(bank: string, number: number): string {
  return bank === 'r' && number >= SP ? CORE_NAMES[1][number] : `${bank}${number}`;
}

export const CONDITIONS = 'eq ne hs lo mi pl vs vc hi ls ge lt gt le al'.split(' ');
export const ALWAYS = 14;

export function conditionNamed(name: string): number | undefined {
  const number = CONDITIONS.indexOf(name === 'cs' ? 'hs' : name === 'cc' ? 'lo' : name);
  return number < 0 ? undefined : number;
}

const STATUS = ['apsr', 'iapsr', 'eapsr', 'xpsr'];
const NON_SECURE = 0x80;
const BANKED = { msp: 8, psp: 9, msplim: 10, psplim: 11, primask: 16, basepri: 17, faultmask: 19, control: 20 };

/** The special registers of `mrs`. */
const READABLE = new Map([
  ...STATUS.map((name, number) => [name, number] as const),
  ...Object.entries({ ipsr: 5, epsr: 6, iepsr: 7, basepri_max: 18, sp_ns: 0x98, ...BANKED }),
  ...Object.entries(BANKED).map(([name, number]) => [`${name}_ns`, number | NON_SECURE] as const),
]);

/** Those of `msr`, with the mask that chooses among the flags above them. The first name of a number is printed. */
const WRITABLE = new Map([
  ...STATUS.flatMap((name, number) =>
    ['g', 'nzcvq', 'nzcvqg'].map((flags, index) => [`${name}_${flags}`, ((index + 1) << 8) | number] as const),
  ),
  ...Array.from(READABLE, ([name, number]) => [name, 0x200 | number] as const),
]);

export const SPECIAL_REGISTERS = { readable: READABLE, writable: WRITABLE };
