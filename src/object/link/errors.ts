import { InputError } from '../../ir/errors.js';

export interface Problem {
  message: string;
  /** A file, with line and column if it is a script. */
  place?: string;
}

/** One stage of a link reports all that it finds wrong. */
export class LinkError extends InputError {
  constructor(readonly problems: Problem[]) {
    super(problems[0].message);
  }
}

export function fail(message: string, place?: string): never {
  throw new LinkError([{ message, place }]);
}

export function failIfAny(problems: Problem[]): void {
  if (problems.length > 0) throw new LinkError(problems);
}

/** Blames a file for what its reader refuses. */
export function reading<T>(place: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError && !(error instanceof LinkError)) fail(error.message, place);
    throw error;
  }
}

export function hex(value: bigint | number, digits = 1): string {
  return value < 0 ? `-${hex(-value, digits)}` : `0x${value.toString(16).padStart(digits, '0')}`;
}
