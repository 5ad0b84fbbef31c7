/** What the passes after allocation ask about instructions, and how they copy them. */
import type { MachineFlow } from '../machine-flow.js';
import {
  NO_INSTRUCTION,
  REGISTER_SLOTS,
  ReferenceKind,
  type Instruction,
  type MachineBlock,
  type MachineFunction,
} from '../machine-function.js';

/** What those passes need to know of a target. */
export interface LateTarget {
  /** By bank, the registers that only code inside the frame may name, apart from those that it saves. */
  readonly stackRegisters: Int32Array;
  /** Whether the opcode leaves the function, by a return or a tail call. */
  isExit(opcode: number): boolean;
  /** Whether the opcode needs a frame whatever its operands, as a call does. */
  needsFrame(opcode: number): boolean;
  /** Negates the condition of a branch. */
  invert(mir: MachineFunction, branch: Instruction): void;
}

export function isBranch(mir: MachineFunction, instruction: Instruction): boolean {
  return instruction !== NO_INSTRUCTION && mir.referenceKind[instruction] === ReferenceKind.Block;
}

/** Whether the block ends in a jump, with no conditional branch before it. */
export function endsInPlainJump(mir: MachineFunction, block: MachineBlock): boolean {
  const last = mir.lastInstruction[block];
  return isBranch(mir, last) && !isBranch(mir, mir.previous[last]);
}

export function appendJump({ mir, jumpOpcode }: MachineFlow, block: MachineBlock, target: MachineBlock): void {
  mir.currentBlock = block;
  mir.position = NO_INSTRUCTION;
  mir.currentLocation = 0;
  mir.setReference(mir.emit(jumpOpcode, 0, 0, 0, 0), ReferenceKind.Block, target, 0);
}

/** Appends to `block` a copy of every instruction of `original`. */
export function appendCopies(mir: MachineFunction, block: MachineBlock, original: MachineBlock): void {
  mir.currentBlock = block;
  mir.position = NO_INSTRUCTION;
  for (let at = mir.firstInstruction[original]; at !== NO_INSTRUCTION; at = mir.next[at]) {
    const registers = mir.registers;
    const first = at * REGISTER_SLOTS;
    mir.currentLocation = mir.location[at];
    const copy = mir.emit(
      mir.opcode[at],
      registers[first],
      registers[first + 1],
      registers[first + 2],
      registers[first + 3],
    );
    mir.setReference(copy, mir.referenceKind[at], mir.reference[at], mir.displacement[at]);
    mir.immediate[copy] = mir.immediate[at];
    mir.modifiers[copy] = mir.modifiers[at];
    mir.effects[copy] = mir.effects[at];
    mir.listener?.copied(copy, at);
  }
}

/** The number of the block's instructions, or `limit + 1` if there are more than `limit`. */
export function countInstructions(mir: MachineFunction, block: MachineBlock, limit: number): number {
  let count = 0;
  for (let at = mir.firstInstruction[block]; at !== NO_INSTRUCTION && count <= limit; at = mir.next[at]) count++;
  return count;
}
