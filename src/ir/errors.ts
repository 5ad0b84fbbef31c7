import { NO_SYMBOL, NO_VALUE, type SymbolId, type Value } from './ids.js';

export const NO_OFFSET = -1;

/**
 * A fault in the input, as opposed to one in the compiler. Whoever throws it says what it knows of the place; the
 * layers above fill in the rest, and the driver turns it into `file:line:column: error: message`.
 */
export class InputError extends Error {
  /** Byte offset into the source text. */
  offset: number;
  /** The function or variable concerned. */
  symbol: SymbolId = NO_SYMBOL;
  /** The instruction concerned, in the body being worked on. */
  value: Value = NO_VALUE;

  constructor(message: string, offset = NO_OFFSET) {
    super(message);
    this.offset = offset;
  }

  atValue(value: Value): this {
    if (this.value === NO_VALUE) this.value = value;
    return this;
  }

  inSymbol(symbol: SymbolId): this {
    if (this.symbol === NO_SYMBOL) this.symbol = symbol;
    return this;
  }
}

/** The input is valid, but uses something that stoa cannot compile. */
export class UnsupportedError extends InputError {
  constructor(construct: string) {
    super(`${construct} is not supported`);
  }
}
