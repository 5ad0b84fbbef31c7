import type { Aie } from '../../opcodes.generated.js';
import type { Reg } from '../../registers.js';
import type { Latches } from '../state.js';

/** What an instruction can reach besides its operands. */
export interface Surroundings {
  /** Data memory, as words. */
  readonly memory: Int32Array;
  /** Starts the delay slots, after which control goes to the target if the branch is taken. */
  branch(kind: 'jump' | 'call' | 'return', target: number, isTaken: boolean): void;
  /** Of the bundle after the delay slots of the one being issued. */
  returnAddress(): number;
  halt(): void;
}

export type Action = (latches: Latches, surroundings: Surroundings) => void;

/** What an instruction does. When it does so is for the timing table to say. */
export interface Meaning {
  /** The registers that its syntax fixes or leaves out. Their latches follow those of the operands, in this order. */
  implicit?: readonly Reg[];
  /** Runs in its first cycle. */
  issue?: Action;
  /** Runs once the last operand has been read. */
  compute?: Action;
  /** Run in the cycles in which it reads and writes memory. */
  load?: Action;
  store?: Action;
  /** How many bytes it stores. */
  size?: number;
}

export type Meanings = [Aie, Meaning][];
