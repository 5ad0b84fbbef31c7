import type { Slot } from './frame.js';
import type { Instruction } from './machine-function.js';

/**
 * What a target tells the optimizing allocator of its instructions, so that values without a register cost less.
 * `operands` has a bit for each of an instruction's register slots that names the value in question.
 */
export interface SpillHooks {
  /** Whether the instruction, which reads no register, gives the same result anywhere and changes nothing else. */
  isRematerializable(instruction: Instruction): boolean;
  /** Whether such an instruction takes so much code that its neighbours should share its result. */
  isDear?(instruction: Instruction): boolean;
  /** Whether the instruction has a form that takes these operands in a spill slot for `registerClass`. */
  canFold(instruction: Instruction, operands: number, registerClass: number): boolean;
  /** Turns it into that form. Its other sources keep their order, unless it is commutative. */
  fold(instruction: Instruction, operands: number, slot: Slot): void;
}

/** For a target on which no instruction computes with memory. */
export function withoutFolding(isRematerializable: SpillHooks['isRematerializable']): SpillHooks {
  return {
    isRematerializable,
    canFold: () => false,
    fold() {
      throw new Error('no instruction of this target folds a spill');
    },
  };
}
