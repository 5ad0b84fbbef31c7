/** Gives stack slots to variables. Two of one size share a slot if one's life ends before the other's starts. */
import { INITIAL_CAPACITY, scratch } from '../../arena/columns.js';
import { IntList } from '../../arena/int-list.js';
import type { Slot } from '../../mir/frame.js';
import type { MachineFunction } from '../../mir/machine-function.js';
import type { Register } from '../../mir/registers.js';

/** How many slots are tried for one variable. */
const SEARCH_LIMIT = 64;
const SORT_INDICES = 2 ** 26;

const enum Shared {
  Slot,
  SizeLog2,
  FreeFrom,
  Width,
}

export class SpillSlots {
  private slotOf: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Triples of a variable, and the start and end of its life. */
  private readonly requests = new IntList();
  private keys: Float64Array = new Float64Array(INITIAL_CAPACITY);
  private readonly shared = new IntList();
  /** By register class. */
  private readonly spares: Int32Array;

  constructor(private readonly mir: MachineFunction) {
    this.spares = new Int32Array(mir.registerFile.classes.length);
  }

  reset(): void {
    this.slotOf = scratch(this.slotOf, this.mir.registerLimit);
    this.requests.clear();
    this.shared.clear();
    this.spares.fill(0);
  }

  request(variable: Register, from: number, to: number): void {
    this.requests.push(variable);
    this.requests.push(from);
    this.requests.push(to);
  }

  assign(): void {
    const { mir, requests, shared } = this;
    const count = requests.length / 3;
    const keys = (this.keys = scratch(this.keys, count));
    for (let index = 0; index < count; index++) keys[index] = requests.at(index * 3 + 1) * SORT_INDICES + index;
    if (count > 1) keys.subarray(0, count).sort();
    for (let index = 0; index < count; index++) {
      const request = (keys[index] & (SORT_INDICES - 1)) * 3;
      const variable = requests.at(request);
      const sizeLog2 = this.sizeLog2(variable);
      let place = mir.frame.returnsTwice ? -1 : this.findFree(sizeLog2, requests.at(request + 1));
      if (place < 0) {
        place = shared.length;
        shared.push(mir.frame.addLocal(1 << sizeLog2, sizeLog2));
        shared.push(sizeLog2);
        shared.push(0);
      }
      shared.items[place + Shared.FreeFrom] = requests.at(request + 2);
      this.slotOf[variable] = shared.at(place + Shared.Slot);
    }
  }

  of(variable: Register): Slot {
    return this.slotOf[variable];
  }

  /** A slot that can hold the variable, and is in use only within one gap. */
  spare(variable: Register): Slot {
    const sizeLog2 = this.sizeLog2(variable);
    return (this.spares[this.mir.registerClass[variable]] ||= this.mir.frame.addLocal(1 << sizeLog2, sizeLog2));
  }

  private sizeLog2(variable: Register): number {
    return this.mir.registerFile.classes[this.mir.registerClass[variable]].sizeLog2;
  }

  private findFree(sizeLog2: number, from: number): number {
    const { items, length } = this.shared;
    for (let place = Math.max(0, length - SEARCH_LIMIT * Shared.Width); place < length; place += Shared.Width) {
      if (items[place + Shared.SizeLog2] === sizeLog2 && items[place + Shared.FreeFrom] < from) return place;
    }
    return -1;
  }
}
