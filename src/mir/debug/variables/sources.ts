/** What the search for variables asks of the stages that come after `mir/`. */
import type { IntList } from '../../../arena/int-list.js';
import type { Body } from '../../../ir/body.js';
import type { Block, TypeId, Value } from '../../../ir/ids.js';
import type { Slot } from '../../frame.js';
import type { MachineBlock, MachineFunction } from '../../machine-function.js';
import type { Register } from '../../registers.js';

/** A selector that has just run. */
export interface Selection {
  readonly body: Body;
  readonly mir: MachineFunction;
  readonly postorder: IntList<Block>;
  /** Pairs: an instruction of the IR, and the first machine instruction made for it. */
  roots: IntList | undefined;
  readonly parts: {
    isLegal(type: TypeId): boolean;
    count(type: TypeId): number;
    type(type: TypeId, index: number): TypeId;
  };
  readonly calls: {
    /** For each part of each argument: a register, or `~offset` into the stack arguments. */
    readonly incoming: { readonly arguments: IntList };
    readonly facts: { readonly returnOpcode: number; readonly tailCallOpcode: number };
    isPassedByValue(index: number): boolean;
  };
  classOf(type: TypeId): number;
  /** Its first register, `~slot` for a static alloca, or 0. */
  placeOf(value: Value): number;
  phiInput(phi: Value): Register;
}

/** The optimizing allocator, when it has just run. */
export interface Allocation {
  /** Where a virtual register is at the start of a block: a physical one, `~slot`, or 0. */
  placeOnEntry(register: Register, block: MachineBlock): number;
}

/** A target's frame, once the function is emitted. */
export interface DescribedFrame {
  dwarfNumber(register: Register): number;
  offsetFromFrameAddress(slot: Slot): number;
}

/** Bounds the work on one function. When it runs out, only the variables that never move have places. */
export class Budget {
  left = 0;

  reset(instructionCount: number): void {
    this.left = 200_000 + instructionCount * 400;
  }
}
