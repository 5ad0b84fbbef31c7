import { InputError } from '../errors.js';
import { NO_VALUE, type Value } from '../ids.js';

/** Without an instruction, the fault is put down to whatever is being verified. */
export function fail(message: string, instruction: Value = NO_VALUE): never {
  throw new InputError(message).atValue(instruction);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
