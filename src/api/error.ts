/** What every part of the library throws. Its message starts with as much of `file:line:column:` as is known. */
export class StoaError extends Error {
  /**
   * `invalid`: the input is malformed, or modules conflict. `unsupported`: it is valid, but stoa cannot compile it.
   * `misuse`: the call was wrong. `internal`: a fault in stoa.
   */
  readonly kind: 'invalid' | 'unsupported' | 'misuse' | 'internal';
  /** The name of the module at fault, if there is a single one. */
  readonly file: string | undefined;
  /** From 1. Only text has lines. */
  readonly line: number | undefined;
  /** From 1, in bytes of UTF-8. */
  readonly column: number | undefined;

  constructor(kind: StoaError['kind'], message: string, place: { file?: string; line?: number; column?: number } = {}) {
    const { file, line, column } = place;
    const prefix = [file, line, column].filter((part) => part !== undefined).join(':');
    super(prefix === '' ? message : `${prefix}: ${message}`);
    this.name = 'StoaError';
    this.kind = kind;
    this.file = file;
    this.line = line;
    this.column = column;
  }
}
