/** What an emitter asks of the protections of control flow, in a function that has any. */
import type { Body } from '../ir/body.js';
import type { Fragment, Piece } from '../object/fragment.js';
import type { Instruction, MachineBlock } from './machine-function.js';

/** The `modifiers` of a call or tail call, on the targets that have protections. */
export const enum CallMark {
  /** Its target must have the type id that is the call's `displacement`. */
  ChecksType = 1,
  /** Its target need not start with a landing mark. */
  Untracked = 2,
  /** The second return is an indirect jump. */
  ReturnsTwice = 4,
}

/** Each method appends to the function's code, and they are called in this order. */
export interface CodeProtection {
  /** Writes the function's type id into its piece, which is still empty. */
  beforeEntry(body: Body, fragment: Fragment, piece: Piece, alignmentLog2: number): void;
  markEntry(): void;
  /** Marks the block if an indirect jump may land in it. */
  markBlock(block: MachineBlock): void;
  beforeIndirectCall(call: Instruction): void;
  afterCall(call: Instruction): void;
  /** Follows the code from `start` on, which has moved within the piece. */
  move(start: number, moved: (offset: number) => number): void;
  /** Adds any tables, once the function's other pieces are complete. */
  finish(piece: Piece): void;
}
