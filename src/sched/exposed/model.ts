/**
 * What a target with an exposed pipeline tells the scheduler. Such a machine never waits: each operation reads and
 * writes at fixed cycles, of which its issue is cycle 1. A write lands at the end of its cycle, so a read sees it from
 * the next cycle on, or in the same one if both are on the same bypass. Memory behaves alike, without bypasses.
 */
import type { IntList } from '../../arena/int-list.js';
import type { Operation, Operations } from './operations.js';

/** The words of a row that says when an operation touches a *unit*: a register, or a part of a compound one. */
export const enum Touch {
  Unit,
  Cycle,
  /** 1 or 0. */
  Writes,
  /** 0 for none. */
  Bypass,
  Width,
}

export interface ExposedModel {
  /** One more than the highest unit. */
  readonly unitLimit: number;
  readonly delaySlots: number;
  /** No operation touches or claims anything after this cycle. */
  readonly depth: number;
  /** No operation touches memory before this cycle. A barrier counts as writing all of it then. */
  readonly firstMemoryCycle: number;
  /** For each cycle up to `depth`, from 1: the slots and ports that some operation claims then or sooner. */
  readonly claimableBy: readonly number[];
  /** Appends a row for each unit that the operation reads or writes, implicitly too. None reads its own write. */
  touches(code: Operations, operation: Operation, rows: IntList): void;
  /** The cycle in which an operation with this opcode reads memory, or writes it; 0 if it does not. */
  memoryRead(opcode: number): number;
  memoryWrite(opcode: number): number;
  /** Whether nothing that touches memory may move across it. */
  isBarrier(opcode: number): boolean;
  /**
   * The opcodes that do the same with the same operands and touch them in the same cycles, but in other slots. The best
   * comes first, and the operation's own is among them. The list is not changed or kept.
   */
  alternatives(code: Operations, operation: Operation): readonly number[];
  /**
   * With that opcode, for cycles 1, 2 and so on: the slots and ports that the operation takes, one bit each. No two
   * operations may take the same one in the same cycle. The list is not changed or kept.
   */
  claims(code: Operations, operation: Operation, opcode: number): readonly number[];
}
