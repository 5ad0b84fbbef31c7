/** What a target tells the scheduler: when each instruction touches its operands, and which units it occupies. */
import type { Instruction, MachineFunction } from '../mir/machine-function.js';

export const enum Behavior {
  Loads = 1,
  Stores = 2,
  /** Nothing moves across it: calls, branches, and whatever touches state that no operand names. */
  Barrier = 4,
  ReadsFlags = 8,
  /** It may change some flags and keep others. */
  ChangesFlags = 16,
  /** No flag keeps its value. */
  ReplacesFlags = 32,
}

/** A claim on any one of a set of units. The claims of one class are on disjoint sets, or for different cycles. */
export interface Claim {
  /** A bit for each unit: an issue slot, a port, a divider. */
  readonly units: number;
  readonly start: number;
  readonly length: number;
}

/**
 * Cycles count from the instruction's issue. A value written at cycle `w` is seen by reads at `w` and later, and an
 * instruction writes later than it reads.
 */
export interface SchedulingClass {
  /** For each register slot: when slot 0 is written, and when the others are read. */
  readonly operands: readonly number[];
  /** When memory is accessed. A store is seen from the next cycle on. */
  readonly memory: number;
  readonly claims: readonly Claim[];
}

export interface SchedulingModel {
  classOf(mir: MachineFunction, instruction: Instruction): SchedulingClass;
  /** `Behavior`s. Reading memory that never changes does not count as loading. */
  behaviorOf(mir: MachineFunction, instruction: Instruction): number;
}
