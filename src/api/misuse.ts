/** Callers in plain JavaScript have no compiler to check their arguments. */
import { StoaError } from './error.js';

export function wrongArgument(subject: string, expected: string, value: unknown): StoaError {
  return new StoaError('misuse', `${subject} must be ${expected}, not ${describe(value)}`);
}

export function checkString(subject: string, value: unknown): void {
  if (typeof value !== 'string') throw wrongArgument(subject, 'a string', value);
}

export function checkChoice(subject: string, value: unknown, choices: readonly unknown[]): void {
  if (!choices.includes(value)) throw wrongArgument(subject, `one of ${choices.map(describe).join(', ')}`, value);
}

/** Unlike `instanceof`, this also knows the arrays of another realm, such as a test runner's sandbox. */
export function checkBytes(subject: string, value: unknown): void {
  if (classOf(value) !== 'Uint8Array') throw wrongArgument(subject, 'a Uint8Array', value);
}

/** `choices` lists the values of each option. Any may be left out. */
export function checkOptions(options: unknown, choices: Record<string, readonly unknown[]>): void {
  if (classOf(options) !== 'Object') throw wrongArgument('the options', 'an object', options);
  for (const name in options as object) {
    if (!Object.hasOwn(choices, name)) throw new StoaError('misuse', `there is no option ${describe(name)}`);
  }
  for (const [name, values] of Object.entries(choices)) {
    const value = (options as Record<string, unknown>)[name];
    if (value !== undefined) checkChoice(`the option ${name}`, value, values);
  }
}

const LONGEST_QUOTATION = 40;

function describe(value: unknown): string {
  if (typeof value === 'string') return value.length > LONGEST_QUOTATION ? 'a string' : JSON.stringify(value);
  return Object(value) === value ? `an instance of ${classOf(value)}` : String(value);
}

function classOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}
