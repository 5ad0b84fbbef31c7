/**
 * Which slots and ports are taken in each cycle. Placing an operation here sets its cycle and its opcode. With an
 * interval, as for a loop, cycles that differ by a multiple of it share a row.
 */
import { scratch, withRoom } from '../../arena/columns.js';
import { Choice, type Footprints } from './footprints.js';
import { NO_OPERATION, type Operation } from './operations.js';

/** How many operations may change slots, each making room for the one before. */
const MAX_MOVES = 2;

/** A search of more cycles than this is remembered, so that a run of like operations does not repeat it. */
const SHORT_SEARCH = 3;
const SEARCH_BITS = 6;

/** From `Start` until `End` there was no room for an operation of that kind. */
const enum Search {
  Kind,
  Era,
  Start,
  End,
  Width,
}

export class Reservations {
  private interval = 0;
  /** Rows from here on are empty. */
  private end = 0;
  private busy: Int32Array = new Int32Array(64);
  /** By row, a list of the operations issued there that have alternatives. */
  private firstMovable: Int32Array = new Int32Array(64);
  private nextMovable: Int32Array = new Int32Array(0);
  private readonly searches = new Int32Array(Search.Width << SEARCH_BITS);
  /** Only searches made since this last changed still hold. */
  private era = 0;

  constructor(private readonly footprints: Footprints) {}

  clear(interval = 0): void {
    const { busy, firstMovable } = this;
    for (let row = 0; row < this.end; row++) busy[row] = firstMovable[row] = 0;
    this.end = 0;
    this.era++;
    this.interval = interval;
    this.nextMovable = scratch(this.nextMovable, this.footprints.code.count);
    this.extend(interval);
  }

  at(cycle: number): number {
    const row = this.rowOf(cycle);
    return row < this.end ? this.busy[row] : 0;
  }

  /** The first bundle from which any operation finds all that it claims free. */
  safeFrom(): number {
    const { claimableBy } = this.footprints.model;
    let bundle = 0;
    for (let row = this.end - 1; row >= bundle; row--) {
      const taken = this.busy[row];
      if (taken === 0) continue;
      let step = 0;
      while (step < claimableBy.length && (claimableBy[step] & taken) === 0) step++;
      bundle = Math.max(bundle, row - step + 1);
    }
    return bundle;
  }

  /** For the claims of operations that are placed elsewhere. */
  block(cycle: number, claims: number): void {
    this.extend(cycle + 1);
    this.busy[cycle] |= claims;
  }

  tryPlace(operation: Operation, cycle: number): boolean {
    if (this.placeInFreeSlot(operation, cycle)) return true;
    return this.canMoveAny(this.rowOf(cycle)) && this.displace(operation, cycle, MAX_MOVES);
  }

  /** In the first cycle from `cycle` on that has room, which it returns. Not for a table with an interval. */
  placeFrom(operation: Operation, cycle: number): number {
    for (const end = cycle + SHORT_SEARCH; cycle < end; cycle++) if (this.tryPlace(operation, cycle)) return cycle;
    const { searches } = this;
    const kind = this.kindOf(operation);
    const search = (kind >>> (32 - SEARCH_BITS)) * Search.Width;
    const isKnown = searches[search + Search.Kind] === kind && searches[search + Search.Era] === this.era;
    if (isKnown && cycle >= searches[search + Search.Start] && cycle <= searches[search + Search.End])
      cycle = searches[search + Search.End];
    else searches[search + Search.Start] = cycle;
    while (!this.tryPlace(operation, cycle)) cycle++;
    searches[search + Search.Kind] = kind;
    searches[search + Search.Era] = this.era;
    searches[search + Search.End] = cycle;
    return cycle;
  }

  /** Releases them all, so that the cycles that they filled are searched again. */
  releaseRange(first: Operation, end: Operation): void {
    for (let operation = first; operation < end; operation++) this.release(operation);
    this.era++;
  }

  fits(choice: number, cycle: number): boolean {
    const choices = this.footprints.choices.items;
    for (let step = 0, length = choices[choice + Choice.Length]; step < length; step++)
      if ((this.at(cycle + step) & choices[choice + Choice.Claims + step]) !== 0) return false;
    return !this.meetsItself(choice);
  }

  /** Whether the choice claims something twice in one row. */
  meetsItself(choice: number): boolean {
    const { interval } = this;
    if (interval === 0) return false;
    for (let shift = interval; shift < this.footprints.choices.at(choice + Choice.Length); shift += interval)
      if (this.overlap(choice, choice, shift)) return true;
    return false;
  }

  /** Whether a placed operation is in the way of that choice in that cycle. Only for a table with an interval. */
  obstructs(operation: Operation, choice: number, cycle: number): boolean {
    const { interval } = this;
    const { choices, chosen, code } = this.footprints;
    const placed = chosen[operation];
    const gap = (((cycle - code.cycle[operation]) % interval) + interval) % interval;
    for (let shift = gap; shift < choices.at(placed + Choice.Length); shift += interval)
      if (this.overlap(placed, choice, shift)) return true;
    for (let shift = interval - gap; shift < choices.at(choice + Choice.Length); shift += interval)
      if (this.overlap(choice, placed, shift)) return true;
    return false;
  }

  place(operation: Operation, choice: number, cycle: number): void {
    const { footprints } = this;
    const choices = footprints.choices.items;
    const length = choices[choice + Choice.Length];
    if (this.interval === 0) this.extend(cycle + length);
    for (let step = 0; step < length; step++)
      this.busy[this.rowOf(cycle + step)] |= choices[choice + Choice.Claims + step];
    footprints.chosen[operation] = choice;
    footprints.code.opcode[operation] = choices[choice + Choice.Opcode];
    footprints.code.cycle[operation] = cycle;
    if (!footprints.hasAlternatives(operation)) return;
    const row = this.rowOf(cycle);
    this.nextMovable[operation] = this.firstMovable[row];
    this.firstMovable[row] = operation;
  }

  release(operation: Operation): void {
    const { footprints, nextMovable } = this;
    const choices = footprints.choices.items;
    const choice = footprints.chosen[operation];
    const cycle = footprints.code.cycle[operation];
    for (let step = 0, length = choices[choice + Choice.Length]; step < length; step++)
      this.busy[this.rowOf(cycle + step)] &= ~choices[choice + Choice.Claims + step];
    if (!footprints.hasAlternatives(operation)) return;
    const row = this.rowOf(cycle);
    let before = this.firstMovable[row];
    if (before === operation) this.firstMovable[row] = nextMovable[operation];
    else {
      while (nextMovable[before] !== operation) before = nextMovable[before];
      nextMovable[before] = nextMovable[operation];
    }
  }

  private rowOf(cycle: number): number {
    return this.interval === 0 ? cycle : cycle % this.interval;
  }

  private extend(end: number): void {
    if (end <= this.end) return;
    this.end = end;
    this.busy = withRoom(this.busy, end);
    this.firstMovable = withRoom(this.firstMovable, end);
  }

  /** A hash of all its choices. If two kinds share one, a free slot may be missed, but no more. */
  private kindOf(operation: Operation): number {
    const { choices, firstChoice, choiceEnd } = this.footprints;
    let hash = 0;
    for (let word = firstChoice[operation]; word < choiceEnd[operation]; word++)
      hash = Math.imul(hash ^ (hash >>> 15) ^ choices.at(word), 0x9e3779b1);
    return hash;
  }

  private issueClaims(choice: number): number {
    return this.footprints.choices.items[choice + Choice.Claims];
  }

  /** Whether two choices claim the same thing at once, if `later` issues `shift` cycles after `earlier`. */
  private overlap(earlier: number, later: number, shift: number): boolean {
    const choices = this.footprints.choices.items;
    const length = Math.min(choices[earlier + Choice.Length] - shift, choices[later + Choice.Length]);
    for (let step = 0; step < length; step++)
      if ((choices[earlier + Choice.Claims + shift + step] & choices[later + Choice.Claims + step]) !== 0) return true;
    return false;
  }

  private placeInFreeSlot(operation: Operation, cycle: number): boolean {
    const { footprints } = this;
    const taken = this.at(cycle);
    const end = footprints.choiceEnd[operation];
    for (let choice = footprints.firstChoice[operation]; choice < end; choice = footprints.nextChoice(choice)) {
      if ((taken & this.issueClaims(choice)) !== 0 || !this.fits(choice, cycle)) continue;
      this.place(operation, choice, cycle);
      return true;
    }
    return false;
  }

  /** A chain of moves ends in a free slot. Most full bundles have none, which is quick to see. */
  private canMoveAny(row: number): boolean {
    if (row >= this.end) return false;
    const { footprints } = this;
    for (let other = this.firstMovable[row]; other !== NO_OPERATION; other = this.nextMovable[other]) {
      const chosen = footprints.chosen[other];
      const taken = this.busy[row] & ~this.issueClaims(chosen);
      const end = footprints.choiceEnd[other];
      for (let choice = footprints.firstChoice[other]; choice < end; choice = footprints.nextChoice(choice))
        if (choice !== chosen && (taken & this.issueClaims(choice)) === 0) return true;
    }
    return false;
  }

  /** Takes the slot of an operation that can go into another one of the same bundle. */
  private displace(operation: Operation, cycle: number, moves: number): boolean {
    const { footprints } = this;
    const end = footprints.choiceEnd[operation];
    for (let choice = footprints.firstChoice[operation]; choice < end; choice = footprints.nextChoice(choice)) {
      const other = this.soleHolder(this.rowOf(cycle), this.issueClaims(choice));
      if (other === NO_OPERATION) continue;
      const otherChoice = footprints.chosen[other];
      const otherCycle = footprints.code.cycle[other];
      this.release(other);
      if (this.fits(choice, cycle)) {
        this.place(operation, choice, cycle);
        if (this.placeInFreeSlot(other, otherCycle)) return true;
        if (moves > 1 && this.displace(other, otherCycle, moves - 1)) return true;
        this.release(operation);
      }
      this.place(other, otherChoice, otherCycle);
    }
    return false;
  }

  /** The movable operation of a row that holds all that is taken of `claims`, if there is one. */
  private soleHolder(row: number, claims: number): Operation {
    const wanted = this.busy[row] & claims;
    let other = wanted === 0 ? NO_OPERATION : this.firstMovable[row];
    while (other !== NO_OPERATION && (wanted & ~this.issueClaims(this.footprints.chosen[other])) !== 0)
      other = this.nextMovable[other];
    return other;
  }
}
