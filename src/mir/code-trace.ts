/** Where the instructions of a function came to lie, for the tables that describe its code. */
import { IntList } from '../arena/int-list.js';
import type { Body } from '../ir/body.js';
import type { Fragment, Piece } from '../object/fragment.js';
import type { Instruction, MachineFunction } from './machine-function.js';

/** Offsets count from the start of the function's piece. */
export class CodeTrace {
  /**
   * In the order of the code. Where a target writes several instructions of a block as one, or leaves one out, only the
   * first is sure to be here.
   */
  readonly instructions = new IntList<Instruction>();
  /** Where each of those starts. */
  readonly offsets = new IntList();
  /** Where the function's entry is, and where its code ends. */
  start = 0;
  end = 0;
  /** Whether a block may start with a landing mark, which is none of its instructions. */
  marksBlocks = false;

  clear(): void {
    this.instructions.clear();
    this.offsets.clear();
  }

  add(instruction: Instruction, offset: number): void {
    this.instructions.push(instruction);
    this.offsets.push(offset);
  }

  /** Follows the code from `start` on, which has moved. */
  move(start: number, moved: (offset: number) => number): void {
    const { items } = this.offsets;
    for (let index = this.offsets.length - 1; index >= 0 && items[index] >= start; index--)
      items[index] = moved(items[index]);
  }
}

export interface TracedFunction {
  body: Body;
  mir: MachineFunction;
  trace: CodeTrace;
  fragment: Fragment;
  /** Complete, like the function's other pieces. */
  piece: Piece;
}

/** Adds a table about a function's code. */
export interface CodeObserver {
  wants(body: Body): boolean;
  observe(traced: TracedFunction): void;
}
