/**
 * Finishes an allocation. It finds where each split variable changes place, gives slots to those that need one, and
 * inserts the moves. Copies that have come to nothing are removed.
 *
 * A variable is stored either after each of its definitions, or wherever it leaves a register that may hold a newer
 * value than its slot, whichever costs less.
 */
import { INITIAL_CAPACITY, withRoom, zeroed } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import { MachineTrait, NO_INSTRUCTION, Pseudo, REGISTER_SLOTS } from '../../mir/machine-function.js';
import { Registers, bankOf, bitOf, type Register } from '../../mir/registers.js';
import type { SpillHooks } from '../../mir/spill-hooks.js';
import type { Liveness } from './liveness.js';
import { Move, Moves } from './moves.js';
import { NO_RANGE, Use, startOfUse, type Range, type Ranges } from './ranges.js';
import { SpillSlots } from './spill-slots.js';
import type { Timeline } from './timeline.js';

/** An interval in a register, cut at block boundaries. */
const enum Piece {
  From,
  To,
  Register,
  Flags,
  Width,
}

const enum PieceFlag {
  /** It starts at the label, or ends with the block. */
  LiveIn = 1,
  LiveOut = 2,
  /** It takes the value over from the piece before. */
  Continues = 4,
  Defines = 8,
  /** The variable is in memory afterwards. */
  Leaves = 16,
  Dirty = 32,
}

const MAX_SWEEPS = 4;
const SORT_INDICES = 2 ** 26;

export class Rewriter {
  readonly slots: SpillSlots;
  private readonly moves: Moves;
  /** The whole ranges of the variables that have been split. */
  private readonly split = new IntList<Range>();
  private isSplit: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  /** By index: the operands that stay in memory. */
  private inMemory: Uint8Array = new Uint8Array(INITIAL_CAPACITY);
  private readonly pieces = new IntList();
  /** Pairs of an offset into `ranges.intervals` and its register, and the keys by which they are sorted. */
  private readonly unsorted = new IntList();
  private keys: Float64Array = new Float64Array(INITIAL_CAPACITY);
  /** By bundle: the latest variable that may be newer in its register than in its slot. */
  private dirty: Int32Array = new Int32Array(INITIAL_CAPACITY);

  constructor(
    private readonly timeline: Timeline,
    private readonly liveness: Liveness,
    private readonly ranges: Ranges,
    private readonly hooks: SpillHooks,
  ) {
    this.slots = new SpillSlots(timeline.mir);
    this.moves = new Moves(timeline, ranges, this.slots);
  }

  reset(): void {
    this.split.clear();
  }

  noteSplit(range: Range): void {
    const { mir, indexCount } = this.timeline;
    if (this.split.length === 0) {
      this.isSplit = zeroed(this.isSplit, mir.registerLimit);
      this.inMemory = zeroed(this.inMemory, indexCount);
    }
    const variable = this.ranges.variable[range];
    if (this.isSplit[variable] === 0) this.split.push(this.ranges.whole[variable]);
    this.isSplit[variable] = 1;
  }

  /** Lets a use of a split variable do without a register, if it can. Only one variable of an instruction may. */
  tryInMemory(variable: Register, use: number): boolean {
    const { mir, instruction: instructions } = this.timeline;
    const index = use >> Use.IndexShift;
    const instruction = instructions[index];
    const recipe = this.ranges.recipe[variable];
    if (this.inMemory[index] !== 0) return false;
    if (instruction !== recipe && mir.opcode[instruction] !== Pseudo.Copy) {
      if (recipe !== 0 || !this.hooks.canFold(instruction, use & Use.Operands, mir.registerClass[variable]))
        return false;
    }
    this.inMemory[index] = use & Use.Operands;
    return true;
  }

  run(): void {
    const { mir } = this.timeline;
    if (this.split.length > 0) this.connectVariables();
    for (let bank = 1; bank < mir.registerFile.bankLimit; bank++) mir.written[bank] = 0;
    for (let block = mir.entryBlock; block !== 0; block = mir.nextBlock[block]) this.tidy(block);
  }

  private connectVariables(): void {
    const { timeline, ranges, split, slots, moves, inMemory } = this;
    this.dirty = zeroed(this.dirty, timeline.rankCount * 2);
    slots.reset();
    moves.reset();
    for (let index = 0; index < split.length; index++) {
      const whole = split.at(index);
      const variable = ranges.variable[whole];
      const isHomed = this.liveness.isHomed[variable] !== 0;
      this.findPieces(whole);
      const usesMemory = this.connectPieces(whole) || isHomed;
      if (!usesMemory || ranges.recipe[variable] !== 0) continue;
      if (isHomed || this.costOfDefinitions(whole, false) <= this.costOfLeaving(variable))
        this.costOfDefinitions(whole, true);
      else this.storeWhereLeaving(variable);
      const from = isHomed ? 0 : ranges.intervals.at(ranges.firstInterval[whole]);
      slots.request(
        variable,
        from,
        isHomed ? timeline.indexCount * 2 : ranges.intervals.at(ranges.endInterval[whole] - 1),
      );
    }
    slots.assign();
    for (let index = 1; index < timeline.indexCount; index++) {
      if (moves.hasAnyAt(index)) moves.emitAt(index);
      if (inMemory[index] !== 0) this.takeFromMemory(index);
    }
  }

  private findPieces(whole: Range): void {
    const { ranges, pieces, unsorted } = this;
    const { start, rank: ranks } = this.timeline;
    const intervals = ranges.intervals.items;
    let count = 0;
    unsorted.clear();
    for (let range = whole; range !== NO_RANGE; range = ranges.nextSibling[range]) {
      if (ranges.register[range] === Registers.None) continue;
      for (let interval = ranges.firstInterval[range]; interval < ranges.endInterval[range]; interval += 2) {
        this.keys = withRoom(this.keys, count + 1);
        this.keys[count] = intervals[interval] * SORT_INDICES + count++;
        unsorted.push(interval);
        unsorted.push(ranges.register[range]);
      }
    }
    if (count > 1) this.keys.subarray(0, count).sort();
    pieces.clear();
    for (let key = 0; key < count; key++) {
      const pair = (this.keys[key] & (SORT_INDICES - 1)) * 2;
      const end = intervals[unsorted.at(pair) + 1];
      for (let from = intervals[unsorted.at(pair)], rank = ranks[from >> 1]; from < end; from = start[++rank]) {
        const to = Math.min(end, start[rank + 1]);
        pieces.push(from);
        pieces.push(to);
        pieces.push(unsorted.at(pair + 1));
        pieces.push((from === start[rank] ? PieceFlag.LiveIn : 0) | (to === start[rank + 1] ? PieceFlag.LiveOut : 0));
      }
    }
  }

  /** Adds the moves and loads that start pieces, and sets their flags. Returns whether the variable is ever in memory. */
  private connectPieces(whole: Range): boolean {
    const { ranges, moves } = this;
    const { items: pieces, length } = this.pieces;
    const intervals = ranges.intervals.items;
    const uses = ranges.uses.items;
    const variable = ranges.variable[whole];
    let interval = ranges.firstInterval[whole];
    let use = ranges.firstUse[whole];
    let covered = 0;
    for (let piece = 0; piece < length; piece += Piece.Width) {
      const from = pieces[piece + Piece.From];
      const to = pieces[piece + Piece.To];
      const register = pieces[piece + Piece.Register];
      let flags = pieces[piece + Piece.Flags];
      covered += to - from;
      if ((flags & PieceFlag.LiveIn) === 0 && (from & 1) === 0) {
        const before = piece - Piece.Width;
        if (piece > 0 && pieces[before + Piece.To] === from) {
          flags |= PieceFlag.Continues;
          pieces[before + Piece.Flags] &= ~PieceFlag.Leaves;
          if (pieces[before + Piece.Register] !== register)
            moves.add(from >> 1, Move.Copy, variable, register, pieces[before + Piece.Register]);
        } else moves.add(from >> 1, Move.Load, variable, register, Registers.None);
      }
      for (; use < ranges.endUse[whole] && startOfUse(uses[use]) < to; use++) {
        if ((uses[use] & Use.Writes) !== 0 && startOfUse(uses[use]) >= from) flags |= PieceFlag.Defines;
      }
      while (intervals[interval + 1] < to) interval += 2;
      if ((flags & PieceFlag.LiveOut) === 0 && intervals[interval + 1] > to) flags |= PieceFlag.Leaves;
      pieces[piece + Piece.Flags] = flags;
    }
    return covered < ranges.size[whole];
  }

  /** The cost of a store after each definition in a register. */
  private costOfDefinitions(whole: Range, addsStores: boolean): number {
    const { ranges, timeline } = this;
    const variable = ranges.variable[whole];
    let cost = 0;
    for (let position = ranges.firstUse[whole]; position < ranges.endUse[whole]; position++) {
      const use = ranges.uses.at(position);
      const index = use >> Use.IndexShift;
      if ((use & Use.Writes) === 0 || (this.inMemory[index] & Use.Writes) !== 0) continue;
      cost += timeline.costAt(index);
      if (!addsStores) continue;
      const register = timeline.mir.registers[timeline.instruction[index] * REGISTER_SLOTS];
      this.moves.add(index + 1, Move.EarlyStore, variable, Registers.None, register);
    }
    return cost;
  }

  /** Marks the pieces that may end with a newer value than the slot's, and adds up the stores that they need. */
  private costOfLeaving(variable: Register): number {
    const { timeline, dirty } = this;
    const { items: pieces, length } = this.pieces;
    let cost = 0;
    for (let sweep = 0, changed = true; changed; sweep++) {
      changed = false;
      for (let piece = 0; piece < length; piece += Piece.Width) {
        const flags = pieces[piece + Piece.Flags];
        if ((flags & PieceFlag.Dirty) !== 0) continue;
        const rank = timeline.rank[pieces[piece + Piece.From] >> 1];
        const isDirty =
          (flags & PieceFlag.Defines) !== 0 ||
          ((flags & PieceFlag.LiveIn) !== 0
            ? sweep >= MAX_SWEEPS || dirty[timeline.entryBundle(rank)] === variable
            : (flags & PieceFlag.Continues) !== 0 &&
              (pieces[piece - Piece.Width + Piece.Flags] & PieceFlag.Dirty) !== 0);
        if (!isDirty) continue;
        pieces[piece + Piece.Flags] = flags | PieceFlag.Dirty;
        if ((flags & PieceFlag.Leaves) !== 0) cost += timeline.cost[rank];
        if ((flags & PieceFlag.LiveOut) === 0) continue;
        dirty[timeline.exitBundle(rank)] = variable;
        changed = true;
      }
    }
    return cost;
  }

  private storeWhereLeaving(variable: Register): void {
    const { items: pieces, length } = this.pieces;
    for (let piece = 0; piece < length; piece += Piece.Width) {
      if ((~pieces[piece + Piece.Flags] & (PieceFlag.Leaves | PieceFlag.Dirty)) !== 0) continue;
      const to = pieces[piece + Piece.To];
      const kind = (to & 1) === 0 ? Move.EarlyStore : Move.LateStore;
      this.moves.add(to >> 1, kind, variable, Registers.None, pieces[piece + Piece.Register]);
    }
  }

  private takeFromMemory(index: number): void {
    const { timeline, moves } = this;
    const mir = timeline.mir;
    const instruction = timeline.instruction[index];
    const operands = this.inMemory[index];
    const first = instruction * REGISTER_SLOTS;
    const variable = mir.registers[first + 31 - Math.clz32(operands)];
    if (mir.opcode[instruction] === Pseudo.Copy) {
      moves.moveTo(index);
      if (operands === Use.Writes) moves.emitStore(variable, mir.registers[first + 1]);
      else moves.emitLoad(variable, mir.registers[first]);
    } else if (instruction !== this.ranges.recipe[variable])
      return this.hooks.fold(instruction, operands, this.slots.of(variable));
    mir.remove(instruction, timeline.block[timeline.rank[index]]);
  }

  /** Also finds the registers that the block writes. */
  private tidy(block: number): void {
    const mir = this.timeline.mir;
    const { registers, opcode, next, traits, effects, written } = mir;
    for (
      let instruction = mir.firstInstruction[block];
      instruction !== NO_INSTRUCTION;
      instruction = next[instruction]
    ) {
      const first = instruction * REGISTER_SLOTS;
      const result = registers[first];
      if (opcode[instruction] === Pseudo.Copy && result === registers[first + 1]) {
        mir.remove(instruction, block);
        continue;
      }
      if (result === registers[first + 2] && (traits[opcode[instruction]] & MachineTrait.Commutative) !== 0) {
        registers[first + 2] = registers[first + 1];
        registers[first + 1] = result;
      }
      if (result !== Registers.None) written[bankOf(result)] |= bitOf(result);
      if (effects[instruction] === 0) continue;
      for (let bank = mir.registerFile.bankLimit - 1; bank > 0; bank--)
        written[bank] |= mir.implicitWrites(instruction, bank);
    }
  }
}
