import { mixHash } from './hash.js';

const enum Slot {
  Epoch,
  First,
  Second,
  Third,
  Value,
  Width,
}

/**
 * Maps up to three integers to one, by open addressing. Absent keys read as 0. Clearing takes constant time, because
 * a slot counts only if it carries the current epoch.
 */
export class TupleMap {
  private slots = new Int32Array(16 * Slot.Width);
  private mask = 15;
  private epoch = 1;
  private size = 0;

  clear(): void {
    this.epoch++;
    this.size = 0;
  }

  get(first: number, second: number, third: number): number {
    const slot = this.find(first, second, third);
    return this.slots[slot] === this.epoch ? this.slots[slot + Slot.Value] : 0;
  }

  set(first: number, second: number, third: number, value: number): void {
    const slot = this.find(first, second, third);
    const slots = this.slots;
    slots[slot + Slot.Value] = value;
    if (slots[slot] === this.epoch) return;
    slots[slot] = this.epoch;
    slots[slot + Slot.First] = first;
    slots[slot + Slot.Second] = second;
    slots[slot + Slot.Third] = third;
    if (++this.size * 2 > this.mask) this.grow();
  }

  private find(first: number, second: number, third: number): number {
    const { slots, mask, epoch } = this;
    for (let index = mixHash(mixHash(Math.imul(first, 0x85ebca6b), second), third); ; index++) {
      const slot = (index & mask) * Slot.Width;
      if (slots[slot] !== epoch) return slot;
      const matches =
        slots[slot + Slot.First] === first &&
        slots[slot + Slot.Second] === second &&
        slots[slot + Slot.Third] === third;
      if (matches) return slot;
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    this.mask = this.mask * 2 + 1;
    this.size = 0;
    for (let slot = 0; slot < old.length; slot += Slot.Width) {
      if (old[slot] !== this.epoch) continue;
      this.set(old[slot + Slot.First], old[slot + Slot.Second], old[slot + Slot.Third], old[slot + Slot.Value]);
    }
  }
}
