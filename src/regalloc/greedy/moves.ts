/** Collects the stores, copies and loads that belong in each gap, and emits them as if they happened at once. */
import { INITIAL_CAPACITY, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Slot } from '../../mir/frame.js';
import { NO_INSTRUCTION, Pseudo, ReferenceKind } from '../../mir/machine-function.js';
import { Registers, type Register } from '../../mir/registers.js';
import type { Ranges } from './ranges.js';
import type { SpillSlots } from './spill-slots.js';
import type { Timeline } from './timeline.js';

/** In the order of emission. */
export const enum Move {
  /** From a register that is given up in the gap. */
  EarlyStore,
  Copy,
  Load,
  /** From a register that the next instruction still reads. */
  LateStore,
  /** What a `Copy` becomes when it has been emitted. */
  Done,
}

const enum Field {
  Next,
  Kind,
  Variable,
  Target,
  Source,
  Width,
}

export class Moves {
  /** By index: the offset of the first move in the gap before it, or 0. */
  private first: Int32Array = new Int32Array(INITIAL_CAPACITY);
  private readonly moves = new IntList();

  constructor(
    private readonly timeline: Timeline,
    private readonly ranges: Ranges,
    private readonly slots: SpillSlots,
  ) {}

  reset(): void {
    this.first = zeroed(this.first, this.timeline.indexCount);
    this.moves.length = 1;
  }

  add(index: number, kind: Move, variable: Register, target: Register, source: Register): void {
    // Only a block without successors can end with a definition.
    if (this.timeline.instruction[index] === NO_INSTRUCTION) return;
    const moves = this.moves;
    moves.push(this.first[index]);
    this.first[index] = moves.length - 1;
    moves.push(kind);
    moves.push(variable);
    moves.push(target);
    moves.push(source);
  }

  hasAnyAt(index: number): boolean {
    return this.first[index] !== 0;
  }

  /** Has new instructions go in the gap before `index`. */
  moveTo(index: number): void {
    const { mir, block, rank, instruction } = this.timeline;
    mir.currentBlock = block[rank[index]];
    mir.position = instruction[index];
    mir.currentLocation = mir.location[mir.position];
  }

  emitAt(index: number): void {
    const moves = this.moves.items;
    this.moveTo(index);
    for (let kind = Move.EarlyStore; kind < Move.Done; kind++) {
      for (let move = this.first[index]; move !== 0; move = moves[move + Field.Next]) {
        if (moves[move + Field.Kind] !== kind) continue;
        if (kind === Move.Copy) this.emitCopies(this.first[index], move);
        else if (kind === Move.Load) this.emitLoad(moves[move + Field.Variable], moves[move + Field.Target]);
        else this.emitStore(moves[move + Field.Variable], moves[move + Field.Source]);
      }
    }
  }

  emitStore(variable: Register, source: Register): void {
    this.transfer(variable, Registers.None, source, this.slots.of(variable));
  }

  emitLoad(variable: Register, target: Register): void {
    const recipe = this.ranges.recipe[variable];
    if (recipe === NO_INSTRUCTION) this.transfer(variable, target, Registers.None, this.slots.of(variable));
    else this.timeline.mir.repeat(recipe, target);
  }

  /**
   * Emits a copy after those that read its target. Each register is read and written at most once, so they form a
   * chain, no longer than a bank is wide, or a cycle, which is broken through memory.
   */
  private emitCopies(first: number, start: number): void {
    const moves = this.moves.items;
    const variable = moves[start + Field.Variable];
    let reader = start;
    do reader = this.findReader(first, moves[reader + Field.Target]);
    while (reader !== 0 && reader !== start);
    if (reader === 0) return this.emitChain(first, start);
    const spare = this.slots.spare(variable);
    this.transfer(variable, Registers.None, moves[start + Field.Source], spare);
    moves[start + Field.Kind] = Move.Done;
    this.emitChain(first, this.findReader(first, moves[start + Field.Target]));
    this.transfer(variable, moves[start + Field.Target], Registers.None, spare);
  }

  private emitChain(first: number, move: number): void {
    const moves = this.moves.items;
    const reader = this.findReader(first, moves[move + Field.Target]);
    if (reader !== 0) this.emitChain(first, reader);
    this.timeline.mir.emit(Pseudo.Copy, moves[move + Field.Target], moves[move + Field.Source], 0, 0);
    moves[move + Field.Kind] = Move.Done;
  }

  private findReader(first: number, register: Register): number {
    const moves = this.moves.items;
    let move = first;
    while (move !== 0 && (moves[move + Field.Kind] !== Move.Copy || moves[move + Field.Source] !== register))
      move = moves[move + Field.Next];
    return move;
  }

  private transfer(variable: Register, target: Register, source: Register, slot: Slot): void {
    const mir = this.timeline.mir;
    const instruction = mir.emit(target === Registers.None ? Pseudo.Spill : Pseudo.Reload, target, source, 0, 0);
    mir.immediate[instruction] = mir.registerClass[variable];
    mir.setReference(instruction, ReferenceKind.Slot, slot, 0);
  }
}
