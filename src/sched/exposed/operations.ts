/**
 * Allocated code for an exposed pipeline, in columns. Until it is scheduled it means what it would if each operation
 * ended before the next began. Afterwards the operations of a segment that have the same `cycle` are one bundle.
 */
import { INITIAL_CAPACITY, resized, type Id } from '../../arena/columns.js';
import { Memory } from '../../mir/memory-facts.js';

export type Operation = Id<'operation'>;

export const NO_OPERATION: Operation = 0;
export const MAX_OPERANDS = 6;

export class Operations {
  /** One more than the highest operation. Adding one may replace every column. */
  count = 1;
  opcode: Uint16Array = new Uint16Array(INITIAL_CAPACITY);
  /** `MAX_OPERANDS` for each: registers and numbers, as the target's table lists them. */
  operands: Int32Array = new Int32Array(INITIAL_CAPACITY * MAX_OPERANDS);
  /** `Memory.Width` for each. */
  memory: Int32Array = new Int32Array(INITIAL_CAPACITY * Memory.Width);
  /** The target's own, such as the machine instruction that it came from. */
  tag: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** The bundle of its segment in which it issues, from 0. */
  cycle: Int32Array = new Int32Array(INITIAL_CAPACITY);

  clear(): void {
    this.count = 1;
  }

  /** Its other columns start as zero. */
  add(opcode: number, first = 0, second = 0, third = 0, fourth = 0, fifth = 0): Operation {
    const operation = this.count++;
    if (operation === this.opcode.length) this.grow(operation * 2);
    const { operands, memory } = this;
    const row = operation * MAX_OPERANDS;
    operands[row] = first;
    operands[row + 1] = second;
    operands[row + 2] = third;
    operands[row + 3] = fourth;
    operands[row + 4] = fifth;
    operands[row + 5] = 0;
    for (let word = 0; word < Memory.Width; word++) memory[operation * Memory.Width + word] = 0;
    this.opcode[operation] = opcode;
    this.tag[operation] = this.cycle[operation] = 0;
    return operation;
  }

  /** Adds one like it. */
  repeat(original: Operation): Operation {
    const copy = this.add(0);
    this.overwrite(copy, original);
    return copy;
  }

  overwrite(target: Operation, source: Operation): void {
    this.operands.copyWithin(target * MAX_OPERANDS, source * MAX_OPERANDS, (source + 1) * MAX_OPERANDS);
    this.memory.copyWithin(target * Memory.Width, source * Memory.Width, (source + 1) * Memory.Width);
    this.opcode[target] = this.opcode[source];
    this.tag[target] = this.tag[source];
    this.cycle[target] = this.cycle[source];
  }

  operand(operation: Operation, index: number): number {
    return this.operands[operation * MAX_OPERANDS + index];
  }

  private grow(capacity: number): void {
    this.opcode = resized(this.opcode, capacity);
    this.operands = resized(this.operands, capacity * MAX_OPERANDS);
    this.memory = resized(this.memory, capacity * Memory.Width);
    this.tag = resized(this.tag, capacity);
    this.cycle = resized(this.cycle, capacity);
  }
}

/** A run of operations that is entered only at its start, and has at most one branch, call or return: its last. */
export interface Segment {
  first: Operation;
  end: Operation;
  /** Whether the last operation transfers control, and so is followed by exactly the model's delay slots. */
  endsInTransfer: boolean;
  /** Indexes of the segments that may run right after it. None after a call, whose callee does. */
  successors: number[];
  /** Whether code that the scheduler does not see may run right after it, as after a call or a return. */
  isExit: boolean;
  /** Its cycles and length are given, and already right among themselves and with any fixed segment that follows. */
  isFixed: boolean;
  /** In bundles, once it is scheduled. */
  length: number;
}
