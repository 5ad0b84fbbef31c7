/** What the model says of each operation, asked once and kept in columns. */
import { scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { Memory, Reach } from '../../mir/memory-facts.js';
import { Touch, type ExposedModel } from './model.js';
import { Operations, type Operation } from './operations.js';

/** The words of a *choice*: an opcode that an operation may take. `Length` claims follow, one for each cycle. */
export const enum Choice {
  Opcode,
  Length,
  Claims,
}

/** Which other accesses an operation keeps its order with, even if neither writes what the other touches. */
export const enum Ordering {
  None,
  Volatile,
  Barrier,
}

/** 1 if a write and a read on these bypasses meet within one cycle, else 0. */
export function forwarding(writeBypass: number, readBypass: number): number {
  return writeBypass !== 0 && writeBypass === readBypass ? 1 : 0;
}

export class Footprints {
  code = new Operations();
  /** Stands for all of memory in `touches`. An access that keeps its order counts as a write of it. */
  readonly memoryUnit: number;
  /** Rows of `Touch`. */
  readonly touches = new IntList();
  readonly choices = new IntList();

  firstTouch: Int32Array = new Int32Array(0);
  touchEnd: Int32Array = new Int32Array(0);
  firstChoice: Int32Array = new Int32Array(0);
  choiceEnd: Int32Array = new Int32Array(0);
  /** The choice with which it was last placed, or else its first. */
  chosen: Int32Array = new Int32Array(0);
  memoryRead: Uint8Array = new Uint8Array(0);
  memoryWrite: Uint8Array = new Uint8Array(0);
  ordering: Uint8Array = new Uint8Array(0);
  /** The bundles from its issue until its touches are safe from any operation. At least 1. */
  duration: Uint8Array = new Uint8Array(0);

  constructor(readonly model: ExposedModel) {
    this.memoryUnit = model.unitLimit;
  }

  begin(code: Operations): void {
    const { count } = code;
    this.code = code;
    this.touches.length = this.choices.length = 0;
    this.firstTouch = scratch(this.firstTouch, count);
    this.touchEnd = scratch(this.touchEnd, count);
    this.firstChoice = scratch(this.firstChoice, count);
    this.choiceEnd = scratch(this.choiceEnd, count);
    this.chosen = scratch(this.chosen, count);
    this.memoryRead = scratch(this.memoryRead, count);
    this.memoryWrite = scratch(this.memoryWrite, count);
    this.ordering = scratch(this.ordering, count);
    this.duration = scratch(this.duration, count);
  }

  /** Operations that are fixed have only the opcode that they came with. */
  describe(first: Operation, end: Operation, areFixed: boolean): void {
    const { code, model, choices } = this;
    for (let operation = first; operation < end; operation++) {
      this.describeTouches(operation);
      this.firstChoice[operation] = this.chosen[operation] = choices.length;
      if (areFixed) this.addChoice(operation, code.opcode[operation]);
      else {
        const opcodes = model.alternatives(code, operation);
        for (let index = 0; index < opcodes.length; index++) this.addChoice(operation, opcodes[index]);
      }
      this.choiceEnd[operation] = choices.length;
    }
  }

  nextChoice(choice: number): number {
    return choice + Choice.Claims + this.choices.items[choice + Choice.Length];
  }

  hasAlternatives(operation: Operation): boolean {
    return this.nextChoice(this.firstChoice[operation]) < this.choiceEnd[operation];
  }

  /** The first bundle in which any operation at all may issue, after such a touch by one in bundle 0. */
  safeBundle(unit: number, cycle: number, writes: number, bypass: number): number {
    const soonestTouch = unit === this.memoryUnit ? this.model.firstMemoryCycle : 1;
    return cycle - soonestTouch + ((writes | bypass) !== 0 ? 1 : 0);
  }

  private describeTouches(operation: Operation): void {
    const { touches } = this;
    const first = (this.firstTouch[operation] = touches.length);
    this.model.touches(this.code, operation, touches);
    this.describeAccess(operation);
    this.touchEnd[operation] = touches.length;
    const rows = touches.items;
    let duration = 1;
    for (let row = first; row < touches.length; row += Touch.Width) {
      const unit = rows[row + Touch.Unit];
      const safe = this.safeBundle(unit, rows[row + Touch.Cycle], rows[row + Touch.Writes], rows[row + Touch.Bypass]);
      if (safe > duration) duration = safe;
    }
    this.duration[operation] = duration;
  }

  private describeAccess(operation: Operation): void {
    const { code, model } = this;
    const opcode = code.opcode[operation];
    const read = model.memoryRead(opcode);
    let write = model.memoryWrite(opcode);
    let ordering = Ordering.None;
    if (model.isBarrier(opcode)) {
      ordering = Ordering.Barrier;
      write ||= model.firstMemoryCycle;
    } else if (code.memory[operation * Memory.Width + Memory.Reach] === Reach.Volatile) ordering = Ordering.Volatile;
    this.memoryRead[operation] = read;
    this.memoryWrite[operation] = write;
    this.ordering[operation] = ordering;
    if (read !== 0) this.touchMemory(read, ordering === Ordering.None ? 0 : 1);
    if (write !== 0) this.touchMemory(write, 1);
  }

  private touchMemory(cycle: number, writes: number): void {
    const { touches } = this;
    touches.push(this.memoryUnit);
    touches.push(cycle);
    touches.push(writes);
    touches.push(0);
  }

  private addChoice(operation: Operation, opcode: number): void {
    const { choices } = this;
    const claims = this.model.claims(this.code, operation, opcode);
    let { length } = claims;
    while (length > 1 && claims[length - 1] === 0) length--;
    choices.push(opcode);
    choices.push(Math.max(length, 1));
    choices.push(length === 0 ? 0 : claims[0]);
    for (let cycle = 1; cycle < length; cycle++) choices.push(claims[cycle]);
  }
}
