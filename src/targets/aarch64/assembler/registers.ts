export interface Register {
  /** The first letter of its usual name. */
  readonly bank: string;
  readonly number: number;
  /** An arrangement with its dot, or empty. */
  readonly suffix: string;
  /** Tells the stack pointer from the zero register. */
  readonly isStack: boolean;
}

export const ZERO_OR_STACK = 31;

const OTHER_NAMES = new Map([
  ['fp', 'x29'],
  ['lr', 'x30'],
  ['ip0', 'x16'],
  ['ip1', 'x17'],
  ['xzr', 'x31'],
  ['wzr', 'w31'],
]);

/** `name` is in lower case. */
export function registerNamed(name: string): Register | undefined {
  if (name === 'sp' || name === 'wsp') {
    return { bank: name === 'sp' ? 'x' : 'w', number: ZERO_OR_STACK, suffix: '', isStack: true };
  }
  const match = /^([xwbhsdqv])([12]?\d|3[01])(\.\d*[bhsdq])?$/.exec(OTHER_NAMES.get(name) ?? name);
  return match ? { bank: match[1], number: Number(match[2]), suffix: match.at(3) ?? '', isStack: false } : undefined;
}

export function isGeneral(bank: string): boolean {
  return bank === 'x' || bank === 'w';
}

export function registerName(bank: string, number: number, isStack = false): string {
  if (number !== ZERO_OR_STACK || !isGeneral(bank)) return `${bank}${number}`;
  return isStack ? (bank === 'x' ? 'sp' : 'wsp') : `${bank}zr`;
}
