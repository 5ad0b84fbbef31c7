/** Why a compile stopped. An exception loses its class on the way between threads, so this is plain data. */
export interface Failure {
  kind: FailureKind;
  message: string;
  /** Into the source text, or `NO_OFFSET`. */
  offset: number;
}

export const enum FailureKind {
  BadInput,
  Unsupported,
  /** A file could not be read or written. */
  File,
  /** A table shared between threads ran out of room. One thread alone can still compile the module. */
  TableFull,
  Internal,
}

export function isFailure(result: object): result is Failure {
  return 'kind' in result && 'message' in result;
}

/** A failure as the user reads it. */
export interface Diagnostic {
  kind: FailureKind;
  text: string;
}

/** A worker thread ended before its work did, for want of memory perhaps. */
export class WorkerError extends Error {
  constructor(cause: unknown) {
    super(`a worker thread died: ${cause instanceof Error ? cause.message : String(cause)}`, { cause });
  }
}

export function describeInternalError(error: unknown, withBacktrace: boolean): string {
  if (!(error instanceof Error)) return String(error);
  if (withBacktrace) return error.stack ?? error.message;
  return `${error.message}\nThis is a fault in stoa. Set STOA_BACKTRACE=1 to see where it arose.`;
}
