import { INITIAL_CAPACITY, zeroed } from '../arena/columns.js';
import { IntList } from '../arena/int-list.js';

/** The labels of one function, as offsets into its code, and the places that wait for one to be bound. */
export class Labels {
  /** The offset plus one, or 0 while unbound. */
  private offsets: Int32Array = new Int32Array(INITIAL_CAPACITY);
  /** Pairs: where the field is, and the label. */
  readonly fixups = new IntList();

  reset(count: number): void {
    this.offsets = zeroed(this.offsets, count);
    this.fixups.clear();
  }

  bind(label: number, offset: number): void {
    this.offsets[label] = offset + 1;
  }

  isBound(label: number): boolean {
    return this.offsets[label] !== 0;
  }

  offset(label: number): number {
    return this.offsets[label] - 1;
  }

  addFixup(field: number, label: number): void {
    this.fixups.push(field);
    this.fixups.push(label);
  }
}
