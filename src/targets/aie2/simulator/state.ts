/** What the parts of the simulator share: how values are held, and how a run is stopped. */
import { InputError } from '../../../ir/errors.js';

/** Fills whatever has no defined value. It is odd, so it is neither a valid pointer to a word nor a jump target. */
export const UNDEFINED_WORD = 0xdeadbeef | 0;

export const ADDRESS_SPACE = 1 << 20;
export const ADDRESS_MASK = ADDRESS_SPACE - 1;

/** The program has done something whose outcome is unknown. The core adds where and when. */
export class Fault extends Error {}

export class SimulationError extends InputError {
  constructor(
    message: string,
    /** Of the bundle at fault. */
    readonly address: number,
    readonly cycle: number,
  ) {
    super(message);
  }
}

export const hex = (value: number): string => `0x${(value >>> 0).toString(16)}`;

/** The widest operand is an accumulator of 1024 bits. */
export const LATCH_WORDS = 32;
const LATCH_BYTES = 4 * LATCH_WORDS;
const LATCH_COUNT = 8;

/**
 * The operands of one instruction in flight: those of its text in order, then the implicit ones. The core fills each
 * latch in the cycle in which the operand is read, and copies a result out in the cycle in which it is written.
 */
export class Latches {
  readonly words = new Int32Array(LATCH_COUNT * LATCH_WORDS);
  private readonly view = new DataView(this.words.buffer);
  /** Of a load or store. */
  address = 0;
  /** What a part-word store found at its address. */
  oldWord = 0;

  get(operand: number): number {
    return this.words[operand * LATCH_WORDS];
  }

  set(operand: number, value: number): void {
    this.words[operand * LATCH_WORDS] = value;
  }

  fill(operand: number, word: number): void {
    this.words.fill(word, operand * LATCH_WORDS, (operand + 1) * LATCH_WORDS);
  }

  copy(to: number, from: number): void {
    this.words.copyWithin(to * LATCH_WORDS, from * LATCH_WORDS, (from + 1) * LATCH_WORDS);
  }

  lane(operand: number, bits: number, index: number, isSigned: boolean): number {
    const { view } = this;
    const at = operand * LATCH_BYTES + index * (bits >> 3);
    if (bits === 8) return isSigned ? view.getInt8(at) : view.getUint8(at);
    if (bits === 16) return isSigned ? view.getInt16(at, true) : view.getUint16(at, true);
    return isSigned ? view.getInt32(at, true) : view.getUint32(at, true);
  }

  setLane(operand: number, bits: number, index: number, value: number): void {
    const at = operand * LATCH_BYTES + index * (bits >> 3);
    if (bits === 8) this.view.setInt8(at, value);
    else if (bits === 16) this.view.setInt16(at, value, true);
    else this.view.setInt32(at, value, true);
  }
}
