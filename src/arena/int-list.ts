import { resized } from './columns.js';

/** A growable list of 32-bit integers, also used as a stack or worklist. */
export class IntList<Item extends number = number> {
  /** Valid below `length`, and only until the next `push`. */
  items: Int32Array;
  length = 0;

  constructor(capacity = 16) {
    this.items = new Int32Array(capacity);
  }

  push(item: Item): void {
    const index = this.length++;
    if (index === this.items.length) this.grow();
    this.items[index] = item;
  }

  pop(): Item {
    return this.items[--this.length] as Item;
  }

  at(index: number): Item {
    return this.items[index] as Item;
  }

  last(): Item {
    return this.items[this.length - 1] as Item;
  }

  clear(): void {
    this.length = 0;
  }

  private grow(): void {
    this.items = resized(this.items, this.items.length * 2);
  }
}
